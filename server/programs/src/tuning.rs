//! The limits and heuristics that the three engines share. None bears on soundness.

use std::ops::Range;
use std::time::Duration;

use mcmt_search::Heuristic;

/// Search without the bounds that C's types put on inputs.
pub const DROP_MACHINE_LIMITS: Heuristic = Heuristic::named("programs.drop_machine_limits");
/// Search with a scalar for each cell of an array that has only constant subscripts.
pub const FIXED_CELLS: Heuristic = Heuristic::named("programs.fixed_cells");
/// Search with large constants as parameters first.
pub const SCALE_CONSTANTS: Heuristic = Heuristic::named("programs.scale_constants");
/// A parameter keeps its constant's remainder by the strides of the program.
pub const KEEP_REMAINDERS: Heuristic = Heuristic::named("programs.keep_remainders");
/// A run through nested loops is lifted on sorted arrays first, which keep a sort's run short.
pub const SORTED_INPUTS: Heuristic = Heuristic::named("programs.sorted_inputs");
/// Put a few cells of a sampled array off by one, so that like arrays differ somewhere.
pub const FLAWS: Heuristic = Heuristic::named("programs.flaws");
/// Some lengths are multiples of a stride, or a loop in fives would never take a second round.
pub const WHOLE_STRIDES: Heuristic = Heuristic::named("programs.whole_strides");
/// Look for equalities that hold under one branch of a loop only.
pub const PHASES: Heuristic = Heuristic::named("programs.phases");
/// Look for congruences of the counters, such as `i mod 2 = 0`.
pub const CONGRUENCES: Heuristic = Heuristic::named("programs.congruences");

/// The quantified subscripts of a cube.
pub const MOST_VARIABLES: u32 = 5;
/// The cubes that one lemma is split into, at one location.
pub const MOST_CASES: usize = 16;
/// The instances of one cube in one query.
pub const MOST_INSTANCES: usize = 400;
pub const QUERY_TIME_LIMIT: Duration = Duration::from_millis(400);
/// A product with more terms than this is not multiplied out.
pub const LONGEST_PRODUCT: usize = 32;
/// In nodes of one expression.
pub const LARGEST_COMPOSED_STEP: u32 = 5_000;
/// A loop with more ways through its body than this is not taken apart.
pub const MOST_CYCLES: usize = 16;
/// The terms that a range of cells may begin or end at, for each location.
pub const MOST_RANGE_ENDS: usize = 12;
/// The largest stride or divisor that congruences are tried for.
pub const LARGEST_MODULUS: i64 = 16;

/// The cells of one array that become scalars.
pub const MOST_FIXED_CELLS: usize = 4;

/// Runs reach constants up to this one as they are, and larger ones become parameters.
pub const LARGEST_SMALL_CONSTANT: i64 = 24;
/// A constant is written as `factor · parameter + offset` within these.
pub const LARGEST_FACTOR: i64 = 16;
pub const LARGEST_OFFSET: i64 = 8;
/// How far the normal form of a comparison is taken to move the constant that was written.
pub const LARGEST_NORMAL_SHIFT: i64 = 2;
/// The largest divisor by which a parameter keeps its remainder.
pub const LARGEST_PERIOD: i64 = 6;
/// How far the least value of a parameter lies above the next smaller constant.
pub const PARAMETER_GAP: i64 = 3;
/// How many inputs of a short bad run its lifting tries again.
pub const MOST_REUSED_INPUTS: usize = 32;

/// The longest run that is worth replaying.
pub const MOST_STEPS: usize = 4_000_000;
/// A run ends at an update that may change more cells than this.
pub const MOST_WRITTEN_CELLS: usize = 1 << 21;

/// The subscripts that a run visits for an update that may change any cell of an array of this rank.
pub fn window(rank: usize) -> Range<i64> {
    match rank {
        ..=1 => -4..40,
        2 => -1..10,
        _ => 0..4,
    }
}

/// Most of the subscripts and lengths that a run picks.
pub const USUAL_LENGTHS: Range<i64> = 0..7;
/// The same where a cell has three subscripts or more.
pub const SHORT_LENGTHS: Range<i64> = 0..4;
/// How many strides such a multiple has.
pub const USUAL_STRIDES: Range<i64> = 1..4;
/// Each run takes its data from one of these. Equal cells need a narrow one, distinct cells a wide.
pub const DATA_RANGES: [Range<i64>; 6] = [0..2, -1..2, -3..5, -3..5, -12..18, -100..100];
/// How often the choices of an edge are picked before the next edge gets its turn, and in all.
pub const TRIES_PER_EDGE: [u32; 2] = [4, 60];

pub const SAMPLED_RUNS: usize = 150;
/// For each location: how often a sampled run may pass it, and how many of those states are kept.
pub const MOST_VISITS: usize = 64;
pub const STATES_PER_RUN: usize = 6;
/// Even a small matrix of several dimensions has many cells. No run starts after so many steps in all.
pub const MOST_VISITS_OF_MATRICES: usize = 1500;
pub const MOST_SAMPLED_STEPS: usize = 60_000;
/// The states of one location that judge a candidate for nested loops.
pub const SWEPT_STATES: usize = 48;
/// Cubes with more variables are not looked up in the samples.
pub const LARGEST_ARITY: usize = 3;
/// By arity: how many rows the random states may fill, and how many subscripts each may have.
pub const MOST_ROWS: [usize; LARGEST_ARITY + 1] = [4_000, 12_000, 24_000, 40_000];
pub const MOST_SUBSCRIPTS: [i64; LARGEST_ARITY + 1] = [0, 48, 20, 10];

/// An equality is taken for an accident if it has fewer rows, or a larger coefficient.
pub const FEWEST_ROWS: usize = 8;
pub const LARGEST_COEFFICIENT: u64 = 100;
/// The largest `c` of a candidate `x - y ≤ c`.
pub const LARGEST_BOUND: u64 = 2;
/// The scalars that are compared in pairs, of those that are no subscripts.
pub const MOST_COMPARED_DATA: usize = 6;
/// The conditions of one loop that equalities are sought under.
pub const MOST_PHASES: usize = 4;
