//! What an engine is given, and what it gives back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use mcmt_system::{Lemma, Pattern, Progress, Stats, System, Trace, Unknown};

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
        crate::portfolio::schedule::checkpoint();
        if self.cancel.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }
}

#[derive(Debug, Clone)]
pub enum Answer {
    /// A run that ends in one of the bad states.
    Unsafe(Trace),
    /// Lemmas that are inductive together with the bad states' negation. They include any proved
    /// lemma of the board that they rest on.
    Safe(Vec<Lemma>),
    /// The engine cannot go on. An empty reason means that it does not apply, or was cancelled.
    Unknown(Unknown),
}

impl Answer {
    pub fn unknown(reason: impl Into<String>) -> Answer {
        Answer::Unknown(Unknown { reason: reason.into(), ..Unknown::default() })
    }
}

impl From<Cancelled> for Answer {
    fn from(_: Cancelled) -> Answer {
        Answer::Unknown(Unknown::default())
    }
}

/// What the engines on one task tell each other and the user.
#[derive(Default)]
pub struct Board {
    proved: Mutex<Vec<Lemma>>,
    progress: Mutex<Progress>,
    /// Each search has a thread of its own.
    stats: Mutex<Vec<(ThreadId, Stats)>>,
    preferred: Mutex<Option<ThreadId>>,
}

impl Board {
    /// Adds lemmas that are inductive together with those already here.
    pub fn share(&self, lemmas: &[Lemma]) {
        let mut proved = lock(&self.proved);
        for lemma in lemmas {
            if !proved.contains(lemma) {
                proved.push(lemma.clone());
            }
        }
    }

    /// The lemmas shared so far, which are inductive together. The list only grows.
    pub fn proved(&self) -> Vec<Lemma> {
        lock(&self.proved).clone()
    }

    /// The lemmas that were shared after the first so many.
    pub fn proved_since(&self, count: usize) -> Vec<Lemma> {
        lock(&self.proved).get(count..).unwrap_or_default().to_vec()
    }

    /// The statistics are those of the engine that answered last, or else of the busiest.
    pub fn progress(&self) -> Progress {
        let preferred = *lock(&self.preferred);
        let all = lock(&self.stats).clone();
        let shown =
            all.into_iter().max_by_key(|(search, stats)| (Some(*search) == preferred, stats.nodes));
        Progress {
            stats: shown.map(|(_, stats)| stats).unwrap_or_default(),
            ..lock(&self.progress).clone()
        }
    }

    /// Lets an engine record how far the bounded searches got.
    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut lock(&self.progress));
    }

    /// Records the running totals of the search on this thread.
    pub fn report(&self, stats: Stats) {
        let search = thread::current().id();
        let mut all = lock(&self.stats);
        all.retain(|(other, _)| *other != search);
        all.push((search, stats));
    }

    pub(crate) fn prefer_own_stats(&self) {
        *lock(&self.preferred) = Some(thread::current().id());
    }
}

/// An engine that panics leaves plain data behind, which the others can still use.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
