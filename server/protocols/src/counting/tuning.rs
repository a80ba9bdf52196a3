//! The limits, costs and heuristics of `counting`.

use mcmt_search::Heuristic;

/// Equalities are also looked for among the rows in which one literal holds.
pub(super) const CONDITIONAL_EQUALITIES: Heuristic =
    Heuristic::named("counting.conditional_equalities");
/// Equalities may count the values that satisfy two literals.
pub(super) const PAIRED_SETS: Heuristic = Heuristic::named("counting.paired_sets");
/// An inequality that a step breaks takes in a set that the step makes smaller.
pub(super) const TIGHTENING: Heuristic = Heuristic::named("counting.tightening");
/// Cubes about the numbers that the broken step reads come first.
pub(super) const RELEVANCE: Heuristic = Heuristic::named("counting.relevance");
/// A lemma that the others make needless is left out of a proof's support.
pub(super) const SMALL_CORES: Heuristic = Heuristic::named("counting.small_cores");

/// The sizes of the instances that are sampled, and of those in which induction is tried.
pub(super) const SAMPLED_SIZES: [usize; 5] = [1, 2, 3, 4, 5];
pub(super) const INDUCTION_SIZES: [usize; 3] = [3, 4, 5];
/// An axiom such as `n > 3 * t` leaves small instances no faulty process. Induction then starts with
/// the second size, and this one is sampled too.
pub(super) const LARGE_SAMPLED_SIZE: usize = 7;
/// The steps of random walks in a sampled instance are this many, times two for each process.
pub(super) const WALK_STEPS: usize = 2000;
/// A table starts with so many states of each instance. Others join it when they refute a cube.
pub(super) const FIRST_STATES: usize = 250;
/// The search gives up after so many guesses.
pub(super) const MOST_GUESSES: usize = 400;
/// So many of the other engines' lemmas are assumed.
pub(super) const MOST_BORROWED: usize = 100;

/// The most variables of a cube, and of a cube that has a relation.
pub(super) const MOST_VARIABLES: usize = 3;
pub(super) const MOST_COUNTING_VARIABLES: usize = 2;
pub(super) const MOST_ATOMS: usize = 256;
pub(super) const MOST_SETS: usize = 96;
pub(super) const MOST_SUMS: usize = 32;
pub(super) const MOST_PAIRED_SETS: usize = 120;
/// So many of the constants that a number meets are compared with it.
pub(super) const MOST_CONSTANTS: usize = 4;
/// An equality needs so many rows to be believed, and has no larger coefficient than this.
pub(super) const FEWEST_ROWS: usize = 8;
pub(super) const LARGEST_COEFFICIENT: u64 = 1000;
/// Inequalities of three terms are tried among at most so many.
pub(super) const MOST_TERMS_FOR_TRIPLES: usize = 28;

/// A number is compared with counts if it is constant, or never farther from zero than this.
pub(super) const LARGEST_TALLY: i64 = 12;

/// The cheapest cube that no sample is in is guessed. These are the costs of its parts.
pub(super) const LITERAL_COST: usize = 4;
/// By the number of its variables. A third is seldom needed, and lets small instances mislead.
pub(super) const VARIABLES_COST: [usize; MOST_VARIABLES + 1] = [0, 1, 2, 11];
pub(super) const EQUALITY_COST: usize = 2;
/// An equality pays for each term after so many, and for each paired set.
pub(super) const FREE_TERMS: usize = 5;
pub(super) const TERM_COST: usize = 5;
pub(super) const PAIR_COST: usize = 9;
pub(super) const TRIPLE_COST: usize = 11;
/// An inequality among numbers that the spec itself adds or scales in a comparison.
pub(super) const STATED_TRIPLE_COST: usize = 3;
/// An inequality that an earlier guess had.
pub(super) const REUSE_COST: usize = 3;
/// What is added if the cube speaks of numbers that the broken step does not read.
pub(super) const IRRELEVANCE_COST: usize = 10;
/// What is added if a relation has none of the numbers that the state holds.
pub(super) const ONLY_COUNTS_COST: usize = 8;
/// The whole cost of a tightened cube.
pub(super) const TIGHTENING_COST: usize = 11;
pub(super) const HIGHEST_COST: usize = 34;
/// A guess with no relation is retracted rather than defended by a cube that costs more than this.
pub(super) const HIGHEST_COST_OF_HELP: usize = 22;
pub(super) const MOST_LITERALS: usize = 5;
/// The nodes that the search for one cube may visit.
pub(super) const MOST_NODES: usize = 400_000;
