//! The engines for sequential programs over arrays: [`refine`], [`accelerate`], [`candidates`],
//! [`sums`] and [`exhaust`].
//!
//! They stand on these modules, each of which uses only those before it:
//!
//! - `logic`: literals, cubes and guarded assignments;
//! - `control_flow`: the view of a system as a graph of locations;
//! - `concrete`: runs of that graph on machine integers;
//! - `induction`: the search for a set of cubes that no edge leads into;
//! - `passes`: the rewritings of a system that the engines run under.

pub mod accelerate;
pub mod candidates;
mod concrete;
mod control_flow;
pub mod exhaust;
mod induction;
mod logic;
mod passes;
pub mod refine;
pub mod sums;
mod tuning;

pub use passes::is_reached_at_random;
