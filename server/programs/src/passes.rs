//! The [passes](mcmt_search::pass) that the engines for programs run under.

mod fixed_cells;
mod machine_limits;
mod scaling;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use mcmt_search::pass::run_under;
use mcmt_search::{Answer, Cancelled, Reason, Task};

use fixed_cells::FixedCells;
use machine_limits::WithoutMachineLimits;
use scaling::ScaledConstants;

use crate::concrete::Samples;
use crate::control_flow::{Program, Vocabulary};
use crate::tuning::{DROP_MACHINE_LIMITS, FIXED_CELLS, SCALE_CONSTANTS};

/// An engine on the control-flow view of its task.
pub(crate) trait Solve: Fn(Task, &Program) -> Result<Answer, Cancelled> {}

impl<T: Fn(Task, &Program) -> Result<Answer, Cancelled>> Solve for T {}

/// Under no pass.
pub(crate) fn solve_exactly(task: Task, solve: &impl Solve) -> Answer {
    match Program::of(task.system, task.bad) {
        Some(program) => solve(task, &program).unwrap_or_else(Answer::from),
        None => Reason::NotApplicable.into(),
    }
}

/// Under all passes, and then without one if the runs that it adds are in the way.
pub(crate) fn solve_abstracted(task: Task, solve: &impl Solve) -> Answer {
    match FixedCells::of(task.system).filter(|_| FIXED_CELLS.is_on()) {
        Some(pass) => run_under(&pass, task, |task| solve_unlimited(task, solve)),
        None => solve_unlimited(task, solve),
    }
}

fn solve_unlimited(task: Task, solve: &impl Solve) -> Answer {
    let Some(pass) = WithoutMachineLimits::of(task.system).filter(|_| DROP_MACHINE_LIMITS.is_on())
    else {
        return solve_scaled(task, solve);
    };
    match run_under(&pass, task, |task| solve_scaled(task, solve)) {
        Answer::Unknown(Reason::SpuriousPath) => solve_exactly(task, solve),
        answer => answer,
    }
}

fn solve_scaled(task: Task, solve: &impl Solve) -> Answer {
    let pass = ScaledConstants::of(task.system, task.bad).filter(|_| SCALE_CONSTANTS.is_on());
    match pass.map(|pass| run_under(&pass, task, |task| solve_exactly(task, solve))) {
        Some(answer @ (Answer::Safe(_) | Answer::Unsafe(_))) => answer,
        Some(Answer::Unknown(Reason::Cancelled)) => Cancelled.into(),
        // Safety may rest on the values of the constants.
        _ => solve_exactly(task, solve),
    }
}

/// Whether a random run, on arrays that may be shorter than the program's, reaches a bad state.
/// That is a hint, and no evidence.
pub fn is_reached_at_random(task: Task) -> bool {
    let is_reached = Cell::new(false);
    solve_abstracted(task, &|task: Task, program: &Program| {
        is_reached.set(Samples::new(task, program, &Vocabulary::of(program))?.bad_run().is_some());
        // No answer is wanted, and no second try.
        Err(Cancelled)
    });
    is_reached.get()
}
