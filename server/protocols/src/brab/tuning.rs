//! The limits and heuristics of BRAB.

use std::time::Duration;

use mcmt_search::Heuristic;

use crate::cubes::Effort;

// The search.

/// A cube waits [`PROCESS_PENALTY`] levels of depth for each of its processes.
pub(super) const FEW_PROCESSES_FIRST: Heuristic = Heuristic::named("brab.few_processes_first");
/// The pre-images of a guess are all tested at once, before anything is guessed on top of them.
pub(super) const SCREENING: Heuristic = Heuristic::named("brab.screening");
/// After a retraction, guesses that no bad cube rests on any more are put aside.
pub(super) const IDLE_GUESSES: Heuristic = Heuristic::named("brab.idle_guesses");
/// The narrow search retracts a guess with more than [`MOST_EXACT_NODES`] uncovered pre-images.
pub(super) const ABANDONMENT: Heuristic = Heuristic::named("brab.abandonment");

/// A cube that is not seen to be covered costs only a guess.
pub(super) const FIXPOINT_EFFORT: Effort =
    Effort { most_open: 3, decisions: 30, exhaustive: false };
pub(super) const PROCESS_PENALTY: u32 = 3;
/// The pre-images of a true guess are nearly all covered, by it or by further guesses. One with more
/// that are not is most often wrong, in a way that would take thousands of nodes to show.
pub(super) const MOST_EXACT_NODES: usize = 4;
/// While a search has fewer nodes than this, following such a guess costs less than replacing it.
pub(super) const PATIENT_NODES: u64 = 200;
/// Where more guesses are abandoned than are refuted, and this many besides, narrow ones do not suit
/// the system, and the time is better spent by the other searches.
pub(super) const MOST_ABANDONED: u64 = 24;
/// A wrong guess that teaches the oracle nothing is likely to be followed by others like it, so
/// after this many a node is left exact.
pub(super) const MOST_BLIND_RETRACTIONS: u8 = 2;
/// Finding the idle guesses takes a pass over all nodes, so it waits one round for so many nodes.
pub(super) const NODES_PER_IDLE_ROUND: usize = 200;
/// Proved guesses are first shared after so many rounds, and then after each further quarter.
pub(super) const FIRST_SHARING: usize = 64;
/// The time for trying the properties and the hints as they stand.
pub(super) const INDUCTION_TIME: Duration = Duration::from_secs(2);

// The guesses.

/// The wide search gives up a length of guess that is wrong half of the time, for a while.
pub(super) const SUCCESS_RATES: Heuristic = Heuristic::named("brab.success_rates");
/// A literal of a guess takes in each further value that no known state objects to.
pub(super) const MORE_VALUES: Heuristic = Heuristic::named("brab.more_values");
/// A guess may use what the cube's constraints imply, and not just those constraints.
pub(super) const CONSEQUENCES: Heuristic = Heuristic::named("brab.consequences");
/// A constraint costs more the further it is from a plain comparison.
pub(super) const PLAIN_CONSTRAINTS: Heuristic = Heuristic::named("brab.plain_constraints");
/// Where no short guess is found, literals are dropped from the whole cube in turn.
pub(super) const LONG_GUESSES: Heuristic = Heuristic::named("brab.long_guesses");

/// A narrow guess is about at most so many processes.
pub(super) const FEW_PROCESSES: u8 = 2;
/// The longest guesses that are sought by their cost.
pub(super) const MOST_LITERALS: u32 = 5;
/// Guesses up to this length are always allowed.
pub(super) const SURE_LITERALS: u32 = 3;
/// So many wrong guesses of one shape may be bad luck.
pub(super) const TOLERATED_GUESSES: u32 = 4;
/// The cost of a guess is this for each literal, and [`PROCESS_COST`] for each process.
pub(super) const LITERAL_COST: u32 = 4;
pub(super) const PROCESS_COST: u32 = 6;
/// So many subsets of one cube are put to the oracle.
pub(super) const MOST_QUESTIONS: usize = 50;
/// The branches that the search for one hitting set may take.
pub(super) const MOST_BRANCHES: u32 = 500;

// The oracle.

/// A process that fails a universal guard crashes, so that the oracle agrees with the abstraction.
pub(super) const CRASHES: Heuristic = Heuristic::named("brab.crashes");
/// The run that refutes a guess joins the oracle's states, and walks start from its end.
pub(super) const LEARNING: Heuristic = Heuristic::named("brab.learning");
/// The instances gain a process when many guesses are refuted only in larger ones.
pub(super) const MORE_PROCESSES: Heuristic = Heuristic::named("brab.more_processes");
/// A literal on one cell is evaluated in 64 states at once.
pub(super) const BIT_PLANES: Heuristic = Heuristic::named("brab.bit_planes");

/// The oracle starts with as many processes as the bad cubes have, within these bounds.
pub(super) const FIRST_PROCESSES: (u8, u8) = (3, 4);
/// The largest instance that is explored. Larger ones hold only the runs that were learnt.
pub(super) const MOST_EXPLORED: u8 = 6;
/// The steps that the oracle takes before the search starts.
pub(super) const FIRST_STEPS: usize = 3000;
/// It grows after so many rounds of the search, and then after each further half.
pub(super) const FIRST_GROWTH: usize = 300;
/// The steps that it then takes for each round so far.
pub(super) const STEPS_PER_ROUND: usize = 8;
/// The steps of random walks in one instance between two checkpoints.
pub(super) const STRIDE: usize = 500;
/// The breadth-first steps that go with those: in the smallest open instance, and in the others.
pub(super) const BREADTH_FIRST_STRIDES: (usize, usize) = (3000, 250);
/// Breadth-first search is pressed on the smallest open instance until it has so many states.
pub(super) const MOST_FINISHED: usize = 100_000;
/// Larger instances are opened until this many sizes have states left to find.
pub(super) const UNFINISHED_SIZES: usize = 2;
/// An instance stops growing at so many states times cells.
pub(super) const MOST_VALUES: usize = 60 << 20;
/// A guess may always be about so many processes, if they are explored.
pub(super) const TRUSTED_PROCESSES: u8 = 3;
/// A state often needs so many processes beside those that a cube names, to bring it about.
pub(super) const HELPING_PROCESSES: u8 = 2;
/// A process is gained once so many guesses were refuted only in larger instances…
pub(super) const FEWEST_MISSES: u32 = 3;
/// …and that is more than one for so many that the explored ones refuted.
pub(super) const HITS_PER_MISS: u32 = 6;
/// The walks from the end of a learnt run, and the length of each.
pub(super) const LEARNING_WALKS: (usize, usize) = (4, 12);
/// In a large instance, a cube of many processes is tried in no more ways than this.
pub(super) const MOST_PLACEMENTS: usize = 600;
