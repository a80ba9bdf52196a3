//! Differential tests on random specs that use what is added to Cubicle's language: sorts, typed
//! parameters and quantifiers, constant arrays, axioms, `always`, `lemma`, `reachable`, updates of
//! rows and of two cells, division, `count` and `sum`. Their oracle shares no code with the product either.

pub mod counting;
mod generate;
mod judge;
mod oracle;
mod print;
mod spec;

pub use generate::generate;
pub use judge::{judge, judge_run};
pub use spec::Spec;
