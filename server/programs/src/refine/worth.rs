//! Which of many interpolants is likely to be part of an inductive invariant.

use mcmt_system::{Expr, Linear};

use crate::program::as_scalar;
use crate::program::cube::{cells_of, locals_of};
use crate::program::literal::{Literal, opposite};
use crate::program::vocabulary::{Place, Vocabulary};

/// A case of the model is kept only where it can stand in for what is said of the counters alone.
pub(super) const CASE_WORTH: i32 = 15;
pub(super) const PARTIAL_RESULT_WORTH: i32 = 85;
pub(super) const CONGRUENCE_WORTH: i32 = 150;

/// An equality that all runs obey is preferred to a literal of the pre-image that is like it.
pub(super) const SEEN_BONUS: i32 = 12;

/// How likely a literal is to belong in an invariant. Those of least worth are dropped first: what
/// says where the counters stand now, then the more entangled facts about data, then the ranges.
pub(super) fn worth(literal: &Literal, vocabulary: &Vocabulary, place: &Place) -> i32 {
    let is_counter = |node: &Expr| place.counters.contains(node);
    let has_counter = i32::from(literal.any(is_counter));
    let is_inequality = i32::from(matches!(literal, Literal::AtMost(_)));
    let atoms = literal.atoms().count() as i32;
    if !vocabulary.is_positional(literal) {
        let cells = cells_of([literal]).len() as i32;
        let data = literal.atoms().filter(|it| as_scalar(it).is_some() && !vocabulary.is_index(it));
        return match cells {
            0 => 30 - 10 * has_counter - atoms,
            _ => 80 - 20 * has_counter - 4 * cells - 4 * data.count() as i32 - atoms,
        };
    }
    let drift = 8 * drift(literal);
    match locals_of([literal]).len() {
        0 => 10 - 10 * has_counter - is_inequality,
        _ if literal.has_remainder() => CONGRUENCE_WORTH,
        1 => 120 - 20 * has_counter - is_inequality - drift,
        _ => 130 - is_inequality - 4 * drift,
    }
}

/// `k < i` and `k ≤ i` are what invariants say. A bound like `k < i - 3` has drifted from those.
fn drift(literal: &Literal) -> i32 {
    let offset =
        literal.sum().and_then(|sum| sum.constant.to_i64()).unwrap_or(0).clamp(-4, 5) as i32;
    (offset - 1).max(-offset)
}

/// Counts the signs that a cube describes a few rounds of a loop, and not all of them.
pub(super) fn blemishes(literals: &[Literal], vocabulary: &Vocabulary, place: &Place) -> usize {
    let bounds = literals.iter().filter(|it| vocabulary.is_positional(it) && !it.has_remainder());
    let blemish = |bound: &Literal| {
        let is_about_counters = !bound.has_local() && bound.any(|it| place.counters.contains(it));
        2 * drift(bound) as usize + 2 * usize::from(is_about_counters && literals.len() > 1)
    };
    bounds.map(blemish).sum::<usize>() + 3 * usize::from(pins(literals, place).is_some())
}

/// Whether the literal compares a subscript with a counter.
pub(super) fn is_moving_bound(literal: &Literal, place: &Place) -> bool {
    literal.has_local() && !literal.has_cell() && literal.any(|node| place.counters.contains(node))
}

/// Two bounds that hold a subscript within a constant distance of a counter: it covers no range.
pub(super) fn pins(literals: &[Literal], place: &Place) -> Option<[Linear; 2]> {
    let bounds =
        || literals.iter().filter(|it| is_moving_bound(it, place)).filter_map(Literal::sum);
    let with_opposite = |one: &Linear| {
        Some([one.clone(), bounds().find(|other| opposite(one).terms == other.terms)?.clone()])
    };
    bounds().find_map(with_opposite)
}
