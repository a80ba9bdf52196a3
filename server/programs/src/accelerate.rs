//! Acceleration: loops are replaced by their closures, as in Alberti, Ghilardi and Sharygina's
//! "Monotonic abstraction techniques: from parametric to software model checking".
//!
//! The closures serve twice. Taken exactly, as in Booster, they give a real run to the error,
//! however long. Under monotonic abstraction, as in MCMT, they make backward search end, and its
//! cubes are the invariant.
//!
//! Booster also proves programs from the exact closures, by a decision procedure for their
//! quantifiers. Here those are only instantiated, so the exact part finds faults and proves nothing.

mod backward;
mod closure;
mod exact;
mod hints;
mod nests;
mod summary;
#[cfg(test)]
mod tests;
mod tuning;

use mcmt_search::{Answer, Cancelled, Task};

pub(crate) use closure::{Closure, choice_array};
pub use hints::hints;
pub(crate) use summary::round;

use crate::control_flow::{Program, Vocabulary};
use crate::passes::solve_exactly;

pub fn run(task: Task) -> Answer {
    solve_exactly(task, &accelerate)
}

fn accelerate(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut fresh = program.fresh.clone();
    let summaries = summary::summarize(program, &vocabulary.loops, &mut fresh);
    let closures = summaries.iter().filter(|summary| summary.closure.is_ok()).count();
    tracing::debug!(loops = vocabulary.loops.len(), closures, "accelerate");
    match exact::PathSearch::new(task, program, &vocabulary, &summaries).find_trace()? {
        Some(trace) => Ok(Answer::Unsafe(trace)),
        None => backward::backward_search(task, program, &summaries, &fresh),
    }
}
