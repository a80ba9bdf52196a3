//! Acceleration: loops are replaced by their closures, as in Alberti, Ghilardi and Sharygina's
//! "Monotonic abstraction techniques: from parametric to software model checking".
//!
//! The closures serve twice. Taken exactly, they give a real run to the error, however long. Under
//! monotonic abstraction they make backward search end, and its cubes are the invariant.

mod backward;
mod closure;
mod exact;
mod hints;
mod summary;
#[cfg(test)]
mod tests;

use mcmt_search::{Answer, Cancelled, Reason, Task};

pub use hints::hints;

use crate::program::Program;
use crate::program::vocabulary::Vocabulary;

pub fn run(task: Task) -> Answer {
    let Some(program) = Program::of(task.system, task.bad) else {
        return Reason::NotApplicable.into();
    };
    solve(task, &program).unwrap_or_else(Answer::from)
}

fn solve(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let summaries: Vec<_> =
        vocabulary.loops.iter().flat_map(|found| summary::summarize(program, found)).collect();
    match exact::Exact::new(task, program, &vocabulary, &summaries).find_trace()? {
        Some(trace) => Ok(Answer::Unsafe(trace)),
        None => backward::search(task, program, &summaries),
    }
}
