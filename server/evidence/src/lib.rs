//! The checks that stand between an engine's answer and a verdict.
//!
//! A trace becomes a [`Counterexample`] by being [`replay`]ed under the exact semantics. Lemmas
//! become a [`Proof`] by being [`check`]ed to be inductive, and a [`certificate`] lets any solver
//! check them again. Those two types alone give the verdicts "unsafe" and "safe". Nothing here knows
//! how an answer was found.

mod budget;
mod certificate;
mod circuit;
mod claim;
mod consecution;
mod counterexample;
#[cfg(test)]
mod differential;
mod examiner;
pub mod exhaustion;
mod finite;
mod folds;
mod herbrand;
mod induction;
mod known;
mod proof;
mod prover;
mod replay;
mod sat;
mod shrink;
mod skolem;
mod symbolic;

pub use budget::Budget;
pub use certificate::{CERTIFICATE_OPENING, certificate};
pub use consecution::{Consecution, Doubts, breaking_step};
pub use counterexample::Counterexample;
pub use examiner::{Examiner, Possibility};
pub use induction::{CheckError, check, inductive_subset, inductive_subset_patiently};
pub use proof::Proof;
pub use replay::{ReplayError, replay, replay_to_the_end};
pub use shrink::shrink;
