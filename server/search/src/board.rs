//! What the engines on one task tell each other and the user.

use std::sync::Mutex;
use std::thread::{self, ThreadId};

use mcmt_system::{Lemma, Progress, Stats};

use crate::lock;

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

    /// Records that no run of at most so many steps is bad, whatever its processes.
    pub fn clear_steps(&self, steps: Option<u32>) {
        self.update(|progress| progress.safe_steps = progress.safe_steps.max(steps));
    }

    /// Records the running totals of the search on this thread.
    pub fn report(&self, stats: Stats) {
        let search = thread::current().id();
        let mut all = lock(&self.stats);
        all.retain(|(other, _)| *other != search);
        all.push((search, stats));
    }

    pub fn prefer_own_stats(&self) {
        *lock(&self.preferred) = Some(thread::current().id());
    }
}
