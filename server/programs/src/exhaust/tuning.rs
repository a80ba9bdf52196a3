//! The limits of `exhaust`.

use std::time::Duration;

/// The runs are given up after so many symbolic states, or so many queries on whether one is reached.
pub(super) const MOST_SYMBOLIC_STATES: usize = 2500;
pub(super) const MOST_QUERIES: u64 = 600;
/// Or after this time, which is the short one where the states could be listed.
pub(super) const TIME: Duration = Duration::from_secs(8);
pub(super) const SHORT_TIME: Duration = Duration::from_millis(200);

/// No more states than this are listed, each with the values of no more scalars and cells than this.
pub(super) const MOST_LISTED_STATES: usize = 1500;
pub(super) const MOST_PLACES: usize = 24;
/// One step is split at so many of its tests of inputs.
pub(super) const MOST_SPLITS: usize = 6;
