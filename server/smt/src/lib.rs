//! The solver binding: the only crate that names Z3.
//!
//! Terms are [`mcmt_system::Expr`]s. A read of a variable is an application of an unknown function,
//! a local that nothing binds is an unknown constant, and `Member` is an unknown predicate within
//! the system's index set. Nothing needs declaring. Z3 has no folds, so a query with one is
//! answered `Unknown`.
//!
//! [`Solver`] is Z3 with scopes, cores, models and interruption. [`QuantifiedSolver`] has the same
//! methods, and instantiates quantifiers itself, so that Z3 sees none.

mod context;
mod dump;
mod ground;
mod model;
mod quantified;
mod signature;
mod solver;
mod translate;
mod triggers;
mod watchdog;

pub use context::warm_up;
pub use ground::{FIRST_RESERVED_LOCAL, skolemize};
pub use quantified::QuantifiedSolver;
pub use solver::{Satisfiability, Solver, total_calls};

/// The version of the Z3 that is in use.
pub fn version() -> &'static str {
    z3::full_version().trim_start_matches("Z3 ")
}

/// About how much memory all the solvers of this process hold.
pub fn bytes_in_use() -> u64 {
    // SAFETY: it takes no argument, and only reads a counter.
    unsafe { z3_sys::Z3_get_estimated_alloc_size() }
}
