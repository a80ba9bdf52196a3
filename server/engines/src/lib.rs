//! From a system to its verdicts: the portfolio of engines, the check of their answers, and the lints.
//!
//! The engines themselves are in `mcmt-protocols` and `mcmt-programs`, and cannot import this crate.

mod lints;
mod obstacles;
pub mod portfolio;
pub mod simulate;
mod verify;
mod wording;

pub use verify::{Mode, Previous, Request, verify};
