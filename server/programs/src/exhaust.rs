//! Small programs are simply run, on all inputs at once, until no run goes on.
//!
//! The work is that of [`mcmt_evidence::exhaustion`], since the check of such a proof is to do it again.
//! What is left to this engine is to take turns with the others, and to give up on a long program.

use mcmt_evidence::Budget;
use mcmt_evidence::exhaustion::Runs;
use mcmt_search::{Answer, Reason, Task};

use crate::tuning::{MOST_EXHAUSTED_QUERIES, MOST_EXHAUSTED_STATES};

pub fn run(task: Task) -> Answer {
    exhaust(task).map_or_else(|answer| answer, Answer::Bounded)
}

fn exhaust(task: Task) -> Result<u32, Answer> {
    let budget = Budget::new(task.cancel);
    let mut runs = Runs::new(task.system, task.bad, &budget).ok_or(Reason::NotApplicable)?;
    while runs.advance() {
        task.checkpoint()?;
        if runs.states() > MOST_EXHAUSTED_STATES || runs.queries() > MOST_EXHAUSTED_QUERIES {
            return Err(Reason::Exhausted.into());
        }
    }
    tracing::debug!(steps = runs.steps(), states = runs.states(), "no run goes on");
    runs.are_safe(|| task.checkpoint().is_ok())
        .then(|| runs.steps())
        .ok_or(Reason::Exhausted.into())
}
