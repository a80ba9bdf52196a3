//! The limits and heuristics of `refine`. None bears on soundness.

use mcmt_search::Heuristic;

/// Start from the candidates about scalars that are inductive.
pub const SCALAR_FACTS: Heuristic = Heuristic::named("refine.scalar_facts");
/// Offer the side of each range's end that the model puts a subscript on.
pub const CASES: Heuristic = Heuristic::named("refine.cases");
/// Offer what a loop has computed so far: `s ≠ n` at the end of a sum gives `s ≠ i`.
pub const PARTIAL_RESULTS: Heuristic = Heuristic::named("refine.partial_results");
/// Offer the linear equalities that the samples obey and the model does not.
pub const EQUALITIES: Heuristic = Heuristic::named("refine.equalities");
/// Offer the remainders of a subscript, if it would otherwise cover no range.
pub const CONGRUENCES: Heuristic = Heuristic::named("refine.congruences");
/// On every other restart, offer the order that the model gives to data.
pub const DATA_ORDER: Heuristic = Heuristic::named("refine.data_order");
/// Among literals of one subject, drop the more entangled first.
pub const PREFER_SIMPLE: Heuristic = Heuristic::named("refine.prefer_simple");
/// Move each bound of a generalization as far as the samples allow.
pub const WEAKEN_BOUNDS: Heuristic = Heuristic::named("refine.weaken_bounds");
/// On later restarts, drop variables and literals of equal standing in a random order.
pub const SHUFFLE: Heuristic = Heuristic::named("refine.shuffle");

pub const RESTARTS: usize = 24;
/// The restarts that guess facts about scalars, and shuffle nothing.
const EARLY_RESTARTS: usize = 2;
/// How often the program is run from an initial state that the solver found.
pub const RUNS_FROM_A_MODEL: usize = 3;
/// A bound is weakened by at most this much, unless it lands this near to its term.
pub const LARGEST_SHIFT: i64 = 2;
/// The most that shuffling adds to the simplicity of a literal, or takes from it.
pub const NOISE: i32 = 15;
/// What a generalization costs beside its literals, which cost one each: for each variable, for each
/// sign that it fits a few rounds only, and for a subscript that is pinned to a counter.
pub const VARIABLE_COST: usize = 2;
pub const OVERFITTING_COST: usize = 2;
pub const PIN_COST: usize = 3;

/// How the search goes on from one restart to the next.
#[derive(Debug)]
pub struct Strategy {
    pub guesses_scalar_facts: bool,
    pub orders_data: bool,
    pub shuffles: bool,
    /// How many counterexamples to induction it may meet.
    pub refinements: usize,
    /// A longer chain of cubes, each in the pre-image of the last under one loop, seldom ends.
    pub longest_unrolling: usize,
}

impl Strategy {
    /// Each restart is more patient than the last.
    pub fn of(restart: usize, locations: usize) -> Strategy {
        Strategy {
            guesses_scalar_facts: restart < EARLY_RESTARTS && SCALAR_FACTS.is_on(),
            orders_data: !restart.is_multiple_of(2) && DATA_ORDER.is_on(),
            shuffles: restart >= EARLY_RESTARTS && SHUFFLE.is_on(),
            refinements: (10 + 3 * locations) * (2 + restart),
            longest_unrolling: 4 + restart,
        }
    }
}
