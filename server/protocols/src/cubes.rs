//! Sets of states as unions of cubes, `∃ z1…zn distinct. literals`, and their decision procedures.
//!
//! A literal is a mask of values for a term of finite domain, or a linear constraint. Terms are
//! packed into 32 bits, and name a cube's processes by position. No solver is called: the procedures
//! may fail to see a contradiction, and never invent one.
//!
//! [`CubeSystem`] is a system in these terms, [`preimage`] steps back along one of its rules, and
//! [`cover`] decides whether a cube lies within a [`CubeSet`].

mod context;
mod cover;
mod formula;
mod index;
mod known_factors;
mod lemma;
mod literal;
mod preimage;
mod split_arrays;
mod symbols;
mod system;
#[cfg(test)]
mod tests;
mod theory;
mod translate;
mod tuning;
mod valuation;

use mcmt_search::pass::run_under;
use mcmt_search::{Answer, Reason, Task};

pub(crate) use context::Context;
pub(crate) use cover::{Effort, cover};
pub(crate) use index::CubeSet;
use known_factors::KnownFactors;
pub(crate) use literal::{
    Constraint, Cube, IDENTITY, Literal, MOST_PROCESSES, NONE, Relation, Renaming, Sum, Term,
};
pub(crate) use preimage::preimage;
use split_arrays::SplitArrays;
pub(crate) use symbols::{Symbol, Symbols};
pub(crate) use system::CubeSystem;
pub(crate) use theory::Theory;
pub(crate) use valuation::Valuation;

/// Runs an engine on the task's system in terms of cubes, if they can say it.
pub(crate) fn run_on_cubes(task: Task, engine: impl Fn(Task, &CubeSystem) -> Answer) -> Answer {
    let run = |task: Task| match CubeSystem::new(task.system, task.bad) {
        Some(system) => engine(task, &system),
        None => Reason::NotApplicable.into(),
    };
    let linear = |task: Task| match KnownFactors::of(task.system)
        .filter(|_| tuning::KNOWN_FACTORS.is_on())
    {
        Some(pass) => run_under(&pass, task, run),
        None => run(task),
    };
    match SplitArrays::of(task) {
        Some(pass) => run_under(&pass, task, linear),
        None => linear(task),
    }
}
