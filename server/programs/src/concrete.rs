//! Concrete runs of a program, on machine integers.
//!
//! Nothing rests on them: their states guide the search, and a trace that they find is replayed
//! exactly. They are seeded, so that a verification repeats.

mod equalities;
mod machine;
mod memory;
mod runner;
mod samples;
mod writes;

pub(crate) use equalities::equalities;
pub(crate) use machine::Run;
pub(crate) use memory::{Array, Fill, Locals, Memory, Subscripts};
pub(crate) use runner::Runner;
pub(crate) use samples::{Rows, Samples, Table};
