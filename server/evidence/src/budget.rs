//! How long a check may go on, and on how many cores.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The default has no limit, and one thread.
#[derive(Debug, Clone, Default)]
pub struct Budget {
    pub cancel: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
    /// The most threads to use. Zero counts as one.
    pub jobs: usize,
}

impl Budget {
    pub fn new(cancel: &Arc<AtomicBool>) -> Budget {
        Budget { cancel: cancel.clone(), ..Budget::default() }
    }

    /// The same budget, ending at most this long from now.
    pub fn within(&self, limit: Duration) -> Budget {
        let ends = self.deadline.into_iter().chain(Instant::now().checked_add(limit));
        Budget { deadline: ends.min(), ..self.clone() }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn is_spent(&self) -> bool {
        self.cancel.load(Ordering::Relaxed) || self.time_left().is_some_and(|left| left.is_zero())
    }
}
