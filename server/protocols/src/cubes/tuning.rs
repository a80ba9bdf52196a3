//! The limits and heuristics of the procedures on cubes. Past a limit they answer less exactly.

use mcmt_search::Heuristic;

/// A product is made linear where an axiom fixes one of its factors.
pub(super) const KNOWN_FACTORS: Heuristic = Heuristic::named("cubes.known_factors");

/// With a fixed number of processes up to this one, bad cubes name all of them, and so no universal
/// guard is weakened.
pub(super) const FEW_PROCESSES: u32 = 4;
/// A formula that expands to more cubes than this is beyond the search.
pub(super) const MOST_CUBES: usize = 20_000;
/// A sum whose terms a step may set in more ways than this is not followed through the step.
pub(super) const MOST_CASES: usize = 2000;
/// The nodes of one transition or pattern that are translated. The rest counts as unknown.
pub(super) const MOST_TRANSLATED: u32 = 200_000;
/// Many processes that look alike can be matched in factorially many ways. So many are tried.
pub(super) const MOST_PLACEMENTS: u32 = 2000;
/// The instantiations that one test of cover may use.
pub(super) const MOST_CLAUSES: usize = 20_000;

/// An array with more combinations of enumerated subscripts is not split.
pub(super) const MOST_PARTS: usize = 64;
