//! The limits and heuristics of `candidates`. None bears on soundness.

use std::time::Duration;

use mcmt_search::Heuristic;

/// Seed with the linear equalities that the sampled cells of a range obey.
pub const EQUALITIES: Heuristic = Heuristic::named("candidates.equalities");
/// Seed with each way in which a cell may compare with a scalar or another cell.
pub const ORDERS: Heuristic = Heuristic::named("candidates.orders");
/// Lift seeds to every second cell, or third, and so on, of a range too.
pub const STRIDES: Heuristic = Heuristic::named("candidates.strides");
/// When the candidates are too weak, look for a fault with a few long random runs.
pub const LONG_RUNS: Heuristic = Heuristic::named("candidates.long_runs");

/// A range in which fewer cells were seen says too little.
pub const FEWEST_CELLS_SEEN: usize = 12;
pub const MOST_RANGES_PER_SEED: usize = 3;
pub const MOST_CANDIDATES_PER_LOCATION: usize = 120;
/// The cells that are compared with each other.
pub const MOST_CELLS: usize = 8;
pub const LARGEST_STRIDE: i64 = 8;
/// The lengths of the arrays in the long runs.
pub const LONG_LENGTHS: [i64; 6] = [60, 60, 2_500, 2_500, 20_000, 120_000];

/// The facts that are tried on the iteration spaces of nested loops.
pub const MOST_SWEPT_SEEDS: usize = 40;

/// The degree of a polynomial that is fitted to the samples, and how many scalars it may be made of.
pub const HIGHEST_DEGREE: usize = 3;
pub const MOST_UNKNOWNS: usize = 3;

/// The time for checking the author's invariants together with those that were found.
pub const CHECK_TIME: Duration = Duration::from_secs(3);
