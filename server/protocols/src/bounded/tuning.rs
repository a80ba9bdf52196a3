//! The limits of bounded model checking.

use std::time::Duration;

/// The longest run that is tried.
pub const MOST_STEPS: usize = 1000;

/// How many numbers of processes are tried. Each has a solver of its own.
pub const MOST_LANES: usize = 7;

/// Lanes are given up while the solvers hold more than this.
pub const MOST_BYTES: u64 = 250 << 20;

/// The time that a lane counts as having had before it starts.
pub const ENTRY_FEE: Duration = Duration::from_millis(5);

/// The most processes that [`super::concretize`] adds to those of the path.
pub const MOST_SPARE_PROCESSES: usize = 12;

/// The most ways to give one transition or pattern its processes.
pub const MOST_TUPLES: usize = 5000;

/// A counterexample to induction is sought among at most so many processes, and values of each sort.
pub const LARGEST_STEP: usize = 6;
