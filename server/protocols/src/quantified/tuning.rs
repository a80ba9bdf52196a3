//! The limits, costs and heuristics of `quantified`.

use std::time::Duration;

use mcmt_search::Heuristic;

/// What a guard said of a step's arguments is a predicate, with some of them quantified.
pub(super) const GUARD_PROJECTIONS: Heuristic = Heuristic::named("quantified.guard_projections");
/// A universal formula is also a predicate with "or may yet" added, from the guard that brings it about.
pub(super) const WIDENING: Heuristic = Heuristic::named("quantified.widening");
/// A formula that could keep the check for all sizes from ending costs more.
pub(super) const STRATIFICATION: Heuristic = Heuristic::named("quantified.stratification");
/// Facts that the broken step rests on cost less than others.
pub(super) const RELEVANCE: Heuristic = Heuristic::named("quantified.relevance");
/// A variable of a guess becomes two where the samples allow it.
pub(super) const SPLITTING: Heuristic = Heuristic::named("quantified.splitting");
/// A guess about one value of an enumeration takes in the others that the samples allow.
pub(super) const VALUE_SETS: Heuristic = Heuristic::named("quantified.value_sets");
/// Before a guess is defended, the broken step is tried from the samples that come closest.
pub(super) const PURSUIT: Heuristic = Heuristic::named("quantified.pursuit");
/// A state that is hard to exclude, and leads to no bad one, is taken for reachable.
pub(super) const ADMISSION: Heuristic = Heuristic::named("quantified.admission");
/// A support does without the dearest lemmas that it can, so that those need no proof.
pub(super) const SMALL_SUPPORTS: Heuristic = Heuristic::named("quantified.small_supports");
/// Induction goes on in an instance where the check for all sizes fails.
pub(super) const DETOURS: Heuristic = Heuristic::named("quantified.detours");
/// A proof in an instance loses each lemma that the others make needless.
pub(super) const PRUNING: Heuristic = Heuristic::named("quantified.pruning");

/// Which universal predicates there are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Richness {
    /// Those that the spec suggests.
    Plain,
    /// Also those of any two literals.
    Rich,
}

impl Richness {
    /// In an instance of the [`USUAL_SIZE`].
    pub(super) fn most_derived_atoms(self) -> usize {
        if self == Richness::Rich { 6000 } else { 2000 }
    }
}

/// One search, from the properties on. It keeps the samples and the proved lemmas of those before.
#[derive(Debug)]
pub(super) struct Attempt {
    pub(super) richness: Richness,
    /// The walks that it begins with. One more follows each guess.
    pub(super) walks: usize,
    /// The size of all sorts in each instance where induction is tried.
    pub(super) sizes: &'static [u32],
    pub(super) most_guesses: u64,
    /// No guess costs more.
    pub(super) highest_cost: usize,
    /// A harmless state is admitted if it would cost more than this to exclude it: in the first
    /// instance, and in the others. A lemma that needs more help in each has no proof for all.
    pub(super) tolerances: [usize; 2],
    /// The rows that the search for one cube may look at.
    pub(super) effort: usize,
}

const NEVER: usize = usize::MAX;
const FIRST: Attempt = Attempt {
    richness: Richness::Plain,
    walks: 3,
    sizes: &[3],
    most_guesses: 150,
    highest_cost: 40,
    tolerances: [NEVER, 12],
    effort: 300_000,
};
const THOROUGH: Attempt = Attempt {
    walks: 20,
    sizes: &[3, 4],
    most_guesses: 300,
    highest_cost: 50,
    tolerances: [NEVER, 22],
    effort: 2_000_000,
    ..FIRST
};
const RICH: Attempt = Attempt { richness: Richness::Rich, walks: 60, ..THOROUGH };

/// The strongest lemmas are the easiest to find, but some of them are true and have no proof. So
/// attempts with a low tolerance, which settle for weaker ones, come in between.
pub(super) const ATTEMPTS: [Attempt; 7] = [
    FIRST,
    Attempt { tolerances: [16, 16], most_guesses: 60, ..FIRST },
    THOROUGH,
    Attempt { tolerances: [22, 22], sizes: &[4, 5], ..THOROUGH },
    RICH,
    Attempt { tolerances: [26, 16], sizes: &[2, 3, 4], ..RICH },
    Attempt {
        tolerances: [NEVER; 2],
        sizes: &[4, 5],
        most_guesses: 800,
        highest_cost: 60,
        effort: 8_000_000,
        ..RICH
    },
];

/// The check for all sizes may take as long as the search has so far, and at least this.
pub(super) const LEAST_CHECKING_TIME: Duration = Duration::from_millis(300);
/// After each of an attempt's sizes, so many instances may follow in which that check fails.
pub(super) const MOST_DETOURS: usize = 3;
pub(super) const LARGEST_DETOUR: u32 = 7;
/// So many of the author's lemmas are assumed, and so many of the other engines', if they have few processes.
pub(super) const MOST_BORROWED: usize = 100;
pub(super) const MOST_BORROWED_PROCESSES: usize = 3;

// What can be said.
pub(super) const USUAL_SIZE: usize = 3;
/// The most parameters of a derived predicate, and of a conjunct of the task's patterns.
pub(super) const MOST_PARAMETERS: usize = 4;
pub(super) const MOST_GIVEN_PARAMETERS: usize = 7;
/// Any subset of the first so many conjuncts of a guard may be quantified.
pub(super) const MOST_FACTS: usize = 5;
pub(super) const MOST_PAIRED_LITERALS: usize = 100;
/// So many of the constants that a number meets are compared with it.
pub(super) const MOST_CONSTANTS: usize = 4;
pub(super) const MOST_VARIABLES: usize = 12;
pub(super) const MOST_VARIABLES_OF_A_SORT: usize = 5;
pub(super) const MOST_SPLIT_OCCURRENCES: usize = 7;

// An instance that is larger than this is left out.
pub(super) const MOST_CELLS: usize = 10_000;
pub(super) const MOST_ATOMS: usize = 60_000;
pub(super) const MOST_GROUNDING_STEPS: usize = 2_000_000;
/// The most clauses for one cube, and for all.
pub(super) const MOST_INSTANCES: usize = 600_000;
pub(super) const MOST_CLAUSES: u64 = 3_000_000;
/// The values that an unbounded number is cut to.
pub(super) const MOST_NUMBERS: usize = 12;

// Sampling. In a sweep, each lane may take each transition once.
pub(super) const MOST_SAMPLE_BYTES: usize = 160 << 20;
/// The sizes that all sorts have together, and those that one has while the others have the first.
pub(super) const SMALL_SIZES: [u32; 3] = [2, 3, 1];
pub(super) const LARGE_SIZES: [u32; 2] = [4, 5];
/// The lanes of a walk share so many solutions of the initial condition.
pub(super) const STARTS_PER_WALK: usize = 16;
/// In sweeps.
pub(super) const LONGEST_WALK: usize = 32;
pub(super) const BLOCKS_PER_WALK: usize = 6;
/// The blocks that are kept of a walk from a state that refuted a guess.
pub(super) const BLOCKS_AFTER_A_FIND: usize = 3;
/// A lane's odds for a transition are halved up to so many times.
pub(super) const ODDS_HALVINGS: usize = 3;
/// The partial choices of arguments that one transition gets in a sweep.
pub(super) const MOST_TRIES: usize = 400;
pub(super) const PURSUED_MATCHES: usize = 16;

// The cost of a cube is that of its variables and of its facts.
pub(super) const VARIABLE_COST: usize = 1;
/// A fact that the step rests on, one about the values that the step names, and any other.
pub(super) const RELEVANT_COST: usize = 4;
pub(super) const NEAR_COST: usize = 7;
pub(super) const FAR_COST: usize = 9;
pub(super) const DIFFERENCE_COST: usize = 2;
/// `Pred[p] = q` costs less, since it is no more than a subscript in `Busy[Pred[p]]`.
pub(super) const NAMING_DISCOUNT: usize = 2;

// The surcharge of a derived predicate, by where it comes from.
pub(super) const NESTED_COST: usize = 3;
pub(super) const WIDENED_COST: usize = 3;
pub(super) const GUARD_COST: usize = 4;
pub(super) const STATED_COST: usize = 5;
pub(super) const PROJECTION_COST: usize = 6;
pub(super) const ANY_PAIR_COST: usize = 8;
/// What is added if it says that some cell is false, if it brings a cycle, and for its length.
pub(super) const NEGATION_COST: usize = 4;
pub(super) const CYCLE_COST: usize = 8;
pub(super) const NODES_PER_COST: usize = 12;

// The search for a cube.
/// Its bound rises by this much at a time.
pub(super) const COST_STEP: usize = 3;
/// It branches on the shortest of so many rows.
pub(super) const COMPARED_ROWS: usize = 12;
pub(super) const MOST_ROWS: usize = 4096;
pub(super) const DEAD_END_EFFORT: usize = 2000;
