//! The engines for systems of many processes.
//!
//! [`explore`] and [`bounded`] search forward, for bugs. [`backward`] is backward reachability over
//! the sets of states in `cubes`, and [`brab`] is a loop around it that guesses invariants, with
//! the explorer's states as its oracle. [`counting`] uses those to infer lemmas that count and sum, and
//! [`generalize`] to suggest a lemma to the author. [`quantified`] infers lemmas with ∀ and ∃ over any sorts.
//! [`database`] has the searches for a system over a read-only database.

pub mod backward;
mod bits;
pub mod bounded;
pub mod brab;
mod conjectures;
pub mod counting;
mod cubes;
pub mod database;
pub mod explore;
pub mod generalize;
pub mod induction;
mod naming;
pub mod quantified;
mod value_classes;
