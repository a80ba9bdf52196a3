//! Small programs are simply run: on all inputs at once until no run goes on, or else
//! [state by state](values).
//!
//! The first is the work of [`mcmt_evidence::exhaustion`], since the check of such a proof is to do it
//! again. What is left to this engine is to take turns with the others, and to give up on a long program.

mod tuning;
mod values;

use mcmt_evidence::Budget;
use mcmt_evidence::exhaustion::Runs;
use mcmt_search::{Answer, Cancelled, Reason, Task};

use crate::control_flow::Program;
use crate::passes::solve_exactly;
use tuning::{MOST_QUERIES, MOST_SYMBOLIC_STATES, SHORT_TIME, TIME};

pub fn run(task: Task) -> Answer {
    solve_exactly(task, &exhaust)
}

/// A proof by short runs reads better than a list of states, so it has a try even where there is one.
fn exhaust(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let listed = values::invariant(task, program)?;
    let budget = Budget::new(task.cancel).within(if listed.is_some() { SHORT_TIME } else { TIME });
    let bounded = longest_run(task, &budget)?.map(Answer::Bounded);
    Ok(bounded.or(listed.map(Answer::Safe)).unwrap_or(Reason::Exhausted.into()))
}

/// `None` unless all runs are short, and none is bad.
fn longest_run(task: Task, budget: &Budget) -> Result<Option<u32>, Cancelled> {
    let Some(mut runs) = Runs::new(task.system, task.bad, budget) else { return Ok(None) };
    while runs.advance() {
        task.checkpoint()?;
        if runs.states() > MOST_SYMBOLIC_STATES
            || runs.queries() > MOST_QUERIES
            || budget.is_spent()
        {
            return Ok(None);
        }
    }
    tracing::debug!(steps = runs.steps(), states = runs.states(), "no run goes on");
    Ok(runs.are_safe(|| task.checkpoint().is_ok()).then(|| runs.steps()))
}
