//! The limits and heuristics of `sums`.

use std::time::Duration;

use mcmt_search::Heuristic;

/// Where the facts about scalars are not enough, those about ranges of cells are tried too.
pub(super) const RANGE_FACTS: Heuristic = Heuristic::named("sums.range_facts");
/// That `f(a)` differs from `f(b)` is widened to `a ≠ b`, which spares the solver a wrap or a division.
pub(super) const CONGRUENCE: Heuristic = Heuristic::named("sums.congruence");
/// The sums of `k` and of `k * k` over a range are written as polynomials.
pub(super) const CLOSED_FORMS: Heuristic = Heuristic::named("sums.closed_forms");

/// A location has no more cubes than this, and a cube no more nodes.
pub(super) const MOST_CUBES: usize = 32;
pub(super) const LARGEST_CUBE: u32 = 3000;
/// A sum of so many cells is written out.
pub(super) const LONGEST_WRITTEN_OUT: i64 = 2;
/// How often the ranges of one term may be split.
pub(super) const MOST_SPLITS: usize = 400;
/// The time for the check of the lemmas.
pub(super) const CHECK_TIME: Duration = Duration::from_secs(6);
