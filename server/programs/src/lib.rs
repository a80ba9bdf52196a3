//! The engines for sequential programs over arrays, and the control-flow view that they share.

pub mod accelerate;
pub mod candidates;
mod program;
pub mod refine;

pub use program::is_reached_at_random;
