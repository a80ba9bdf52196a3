//! Differential tests on random protocols.
//!
//! A [`Spec`] is a syntax tree of this module's own. It is printed in either language and given to
//! the binary; and it is run by a small exhaustive oracle, which shares no code with the product.

mod campaign;
mod generate;
mod judge;
mod mutate;
mod oracle;
mod print;
pub mod protocols;
pub mod sorted;
mod spec;

pub use campaign::{Campaign, Case, Fault, Tally};
pub use generate::generate;
pub use judge::{Judgement, judge};
pub use mutate::mutants;
pub use oracle::Oracle;
pub use print::{Language, Style};
pub use spec::Spec;
