//! The limits and heuristics of the explorer.

use mcmt_search::Heuristic;

/// States that differ by a renaming of the processes are stored once.
pub(super) const SYMMETRY: Heuristic = Heuristic::named("explore.symmetry");
/// A variable that the initial condition leaves free gets its value when a step first reads it.
pub(super) const LAZY_CELLS: Heuristic = Heuristic::named("explore.lazy_cells");
/// Random walks go deep where breadth-first search drowns.
pub(super) const RANDOM_WALKS: Heuristic = Heuristic::named("explore.random_walks");
/// A number that is used in arithmetic is also tried with [`LARGE_VALUES`], since a parameter such
/// as a timeout may have to be larger than many steps together.
pub(super) const LARGE_SAMPLES: Heuristic = Heuristic::named("explore.large_samples");

pub(super) const LARGE_VALUES: [i32; 4] = [4, 6, 9, 20];

/// The largest instance that is tried, unless the spec fixes the number of processes.
pub(super) const MOST_PROCESSES: usize = 12;
/// The largest fixed number of processes.
pub(super) const MOST_FIXED_PROCESSES: usize = 48;
/// Of the instances whose largest sort has some size, all are tried if they are no more than this.
pub(super) const MOST_EXTENTS: usize = 20;
/// An instance in which one transition has more ways to choose from the sorts is not explored.
pub(super) const MOST_ACTIONS: usize = 8192;
/// The explorer ends when its states take this much memory.
pub(super) const MOST_BYTES: usize = 400 << 20;
/// An instance with more cells is not explored.
pub(super) const MOST_CELLS: usize = 20_000;
/// The most nodes that one instance compiles to. Nested quantifiers unroll exponentially.
pub(super) const MOST_CODE: u32 = 4_000_000;
/// The tests of a cell with fewer values than this are answered from a table.
pub(super) const MOST_TABULATED: u32 = 256;
/// The finest fraction that reals are multiples of.
pub(super) const FINEST_SCALE: i64 = 10_000;
/// So many of the constants that a number meets are tried as its values.
pub(super) const MOST_CONSTANT_SAMPLES: usize = 8;
/// How many combinations of an action's free values are tried in one state.
pub(super) const MOST_COMBINATIONS: usize = 256;
/// With more initial states than this, the search starts from a few, and the walks draw others.
pub(super) const MOST_INITIAL_STATES: usize = 512;
/// How many those few are.
pub(super) const SAMPLED_INITIAL_STATES: usize = 16;
/// Up to this many initial states are listed where the symmetry of the sorts may leave few enough.
pub(super) const MOST_LISTED_STATES: usize = 8192;
/// The renamings of the sorts' values that are tried on them.
pub(super) const MOST_SORT_RENAMINGS: usize = 600;

/// The breadth-first steps between two checkpoints.
pub(super) const STRIDE: usize = 1000;
/// The steps of random walks that go with each stride.
pub(super) const WALK_STRIDE: usize = 250;
/// The strides that breadth-first search of an instance takes before random walks join it.
pub(super) const HEAD_START: usize = 12;
pub(super) const WALK_LENGTH: usize = 120;
/// A walk ends after so many known states in a row.
pub(super) const STALE_STEPS: usize = 10;
/// A walk tries so many combinations of an action's free values before it turns to another.
pub(super) const WALK_COMBINATIONS: usize = 4;
/// A walk takes one in so many of the steps in which a process crashes. If it took them all, it
/// would soon have no process left.
pub(super) const CRASH_ODDS: u8 = 12;

/// In a swarm of walks, the odds of two transitions differ by up to this factor.
pub(super) const SWARM_ODDS: f32 = 50.0;
pub(super) const SWARM_WALK_LENGTH: usize = 20;
/// A walk of the swarm starts from the rarest of so many kinds of states.
pub(super) const SWARM_DRAWS: usize = 8;

/// A bad run with this many steps is reported as it is.
pub(super) const LONGEST_SHORTENED: usize = 2000;
/// The renamings that are tried to match two stored states along a run.
pub(super) const MOST_RENAMINGS: usize = 50_000;

/// The steps of breadth-first search, and of random walks, that a sample takes in each instance.
pub(super) const SAMPLE_STEPS: usize = 6000;
/// The attempts at drawing one initial state, each with plainer values than the last.
pub(super) const INITIAL_ATTEMPTS: usize = 8;
