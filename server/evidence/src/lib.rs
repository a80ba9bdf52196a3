//! The checks that stand between an engine's answer and a verdict.
//!
//! A trace is [`replay`]ed under the exact semantics. Lemmas are [`check`]ed to be inductive, or
//! checked and cut down at once by [`shrink`], and a [`certificate`] lets any solver check them
//! again. Nothing here knows how an answer was found.

mod budget;
mod certificate;
mod claim;
#[cfg(test)]
mod differential;
mod examiner;
mod finite;
mod induction;
mod prover;
mod replay;
mod shrink;
mod symbolic;

pub use budget::Budget;
pub use certificate::{CERTIFICATE_OPENING, certificate};
pub use examiner::{Examiner, Possibility};
pub use induction::{Failure, check, inductive_subset};
pub use replay::{ReplayError, replay};
pub use shrink::shrink;
