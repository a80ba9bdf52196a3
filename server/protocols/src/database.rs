//! The search over a read-only database, after Calvanese, Ghilardi, Gianola, Montali and Rivkin,
//! "Quantifier Elimination for Database Driven Verification" (2018).
//!
//! [`backward`] is backward reachability with monotonic abstraction, as [`crate::backward`] is. Its literals are
//! equations between terms with functions, and a pre-image is replaced by its cover. [`bounded`] and [`explore`] are the
//! usual searches for bugs, on the system without the database's axioms.

mod closure;
mod completion;
mod cover;
mod formula;
mod literal;
mod numbered;
mod runs;
mod search;
mod steps;
mod terms;
mod tuning;
mod visited;

use std::time::{Duration, Instant};

use mcmt_search::pass::run_under;
use mcmt_search::{Answer, Reason, Task};

use numbered::Numbered;
pub use runs::{initial_state, plain_initial_state, step_into};
use terms::Terms;

pub fn backward(task: Task) -> Answer {
    let Some(database) = &task.system.database else { return Reason::NotApplicable.into() };
    search::search(task, &Terms::new(task.system, database)).unwrap_or_else(|answer| answer)
}

/// Most bugs are found backward at once, and the run along their path then needs Z3. So this first starts
/// Z3, and leaves it to that search for a moment.
pub fn bounded(task: Task) -> Answer {
    let start = Instant::now();
    mcmt_smt::warm_up();
    while start.elapsed() < tuning::HEAD_START && task.checkpoint().is_ok() {
        std::thread::sleep(Duration::from_millis(1));
    }

    forward(task, crate::bounded::run)
}

pub fn explore(task: Task) -> Answer {
    forward(task, crate::explore::run)
}

fn forward(task: Task, engine: fn(Task) -> Answer) -> Answer {
    Numbered::of(task.system)
        .map_or(Reason::NotApplicable.into(), |pass| run_under(&pass, task, engine))
}
