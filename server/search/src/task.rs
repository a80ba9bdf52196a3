//! What an engine is given.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use mcmt_system::{Lemma, Pattern, System};

use crate::Board;

/// One question: can the system reach one of the bad states?
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub system: &'a System,
    pub bad: &'a [Pattern],
    /// Lemmas that may well hold, and are not proved: the author's hints, and the last proof.
    pub guesses: &'a [Lemma],
    /// Set when the answer is no longer wanted.
    pub cancel: &'a Arc<AtomicBool>,
    pub board: &'a Board,
}

/// The answer is no longer wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cancelled;

impl Task<'_> {
    /// Engines call this every millisecond or so, and between any two solver calls. It is also
    /// where the portfolio makes an engine wait for its turn.
    pub fn checkpoint(&self) -> Result<(), Cancelled> {
        crate::schedule::checkpoint();
        if self.cancel.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }
}
