//! The engines for systems of many processes.

pub mod backward;
mod bits;
pub mod bounded;
pub mod explore;
mod flow;
