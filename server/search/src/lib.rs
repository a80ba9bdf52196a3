//! What the engines share: the question, the answer, and the tools that more than one of them uses.
//!
//! An engine is a function from a [`Task`] to an [`Answer`]. Nothing that it says is trusted: a
//! trace is replayed and a set of lemmas is checked by `mcmt-evidence` before anyone is told.

mod answer;
mod board;
mod heuristic;
pub mod interpreter;
mod null_space;
pub mod pass;
pub mod projection;
pub mod schedule;
pub mod sequential;
mod task;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use answer::{Answer, Reason};
pub use board::Board;
pub use heuristic::Heuristic;
pub use null_space::null_space;
pub use task::{Cancelled, Task};

/// An engine that panics leaves plain data behind, which the others can still use.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
