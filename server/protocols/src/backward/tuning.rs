//! The limits and heuristics of the backward search.

use mcmt_search::Heuristic;

use crate::cubes::Effort;

/// The fixpoint test looks for cover by several cubes, and not just for one that subsumes.
pub(super) const JOINT_COVER: Heuristic = Heuristic::named("backward.joint_cover");
/// A cube loses the constraints that follow from its others, and from what is proved of scalars.
pub(super) const SIMPLIFICATION: Heuristic = Heuristic::named("backward.simplification");
/// The lemmas that other engines have proved count as visited cubes.
pub(super) const PROVED_LEMMAS: Heuristic = Heuristic::named("backward.proved_lemmas");

/// A cube that the plain search does not see to be covered costs it a whole subtree.
pub(super) const FIXPOINT_EFFORT: Effort =
    Effort { most_open: 6, decisions: 200, exhaustive: false };
/// A cube that is not seen to be free of initial states costs the proof.
pub(super) const SAFETY_EFFORT: Effort =
    Effort { most_open: usize::MAX, decisions: 5000, exhaustive: true };
/// The search ends when it has made so many cubes.
pub(super) const MOST_NODES: usize = 3_000_000;
/// The cubes that are taken between two looks at the board.
pub(super) const ROUNDS_PER_REPORT: usize = 64;

/// A path with more processes than this is left to the solver.
pub(crate) const MOST_SIMULATED_PROCESSES: u8 = 9;
/// Where processes are ordered, so many ways to place those of a path are simulated.
pub(super) const MOST_SIMULATIONS: usize = 6;
/// So many ways are looked at, to find those whose order fits the path.
pub(super) const MOST_ORDERS: usize = 5040;
