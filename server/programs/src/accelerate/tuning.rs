//! The limits of `accelerate`. None bears on soundness.

use std::time::Duration;

use crate::tuning::MOST_STEPS;

/// A backward search that goes on for longer has met a loop with no closure, and diverges.
pub const MOST_CUBES_PER_LOCATION: u64 = 40;

/// The paths to the error that are solved exactly, and the time for each query about one.
pub const MOST_PATHS: u64 = 64;
pub const PATH_TIME_LIMIT: Duration = Duration::from_millis(300);
/// Short runs read better, so the number of rounds in each loop is held below these in turn.
pub const ROUND_LIMITS: [i64; 5] = [3, 40, 2_000, 250_000, MOST_STEPS as i64 / 2];
/// The further rounds whose guards a query may be given, for each of those limits.
pub const MOST_GUARD_INSTANCES: usize = 12;
/// How many steps a run may take on its own once it has left its path.
pub const FREE_STEPS: usize = 1_000;
