//! The engines, and the portfolio that runs them.
//!
//! An engine takes a [`Task`] and gives an [`Answer`]. Nothing that it says is trusted: a trace is
//! replayed and a set of lemmas is checked by `mcmt-evidence` before anyone is told.

pub mod accelerate;
pub mod backward;
mod bits;
pub mod bounded;
pub mod candidates;
pub mod explore;
mod flow;
mod lints;
pub mod portfolio;
pub mod program;
pub mod refine;
mod task;
mod verify;

pub use task::{Answer, Board, Cancelled, Task};
pub use verify::{Mode, Previous, Request, verify};
