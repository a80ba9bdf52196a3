//! Which of many generalizations is likely to be part of an inductive invariant.

use mcmt_system::Expr;

use super::tuning::{self, OVERFITTING_COST, PIN_COST};
use crate::control_flow::{Scope, Vocabulary};
use crate::logic::{Literal, cells_of, locals_of, opposite};

/// What a literal speaks of. The earlier kinds are dropped from a cube first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// Where the counters stand, as in `i = n`.
    Counters,
    /// Where the model happens to put a subscript, though the pre-image leaves that open.
    Case,
    /// Scalars that hold data, as in `sum < 0`.
    Data,
    Cells,
    /// What a loop has computed so far.
    PartialResult,
    /// A bound on a subscript, as in `k < i`.
    Range,
    /// The remainder of a subscript.
    Stride,
}

/// Literals are dropped in ascending order of rank. Ranks compare field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub subject: Subject,
    /// What mentions no counter stays true when the loop goes on.
    pub is_stable: bool,
    /// It denies an equality that all the samples obey.
    pub is_observed: bool,
    pub simplicity: i32,
}

impl Rank {
    pub fn of_subject(subject: Subject) -> Rank {
        Rank { subject, is_stable: true, is_observed: false, simplicity: 0 }
    }

    pub fn of(literal: &Literal, vocabulary: &Vocabulary, scope: &Scope) -> Rank {
        let subject = match vocabulary.is_positional(literal) {
            false if literal.has_cell() => Subject::Cells,
            false => Subject::Data,
            true if !literal.has_local() => Subject::Counters,
            true if literal.has_remainder() => Subject::Stride,
            true => Subject::Range,
        };
        let complexity = match subject {
            _ if !tuning::PREFER_SIMPLE.is_on() => 0,
            Subject::Range => 2 * drift(literal) + usize::from(locals_of([literal]).len() < 2),
            _ => literal.atoms().count() + cells_of([literal]).len(),
        };
        let is_stable = !has_counter(literal, scope);
        Rank { subject, is_stable, is_observed: false, simplicity: -(complexity as i32) }
    }
}

fn has_counter(literal: &Literal, scope: &Scope) -> bool {
    literal.any(|node: &Expr| scope.counters.contains(node))
}

/// `k < i` and `k ≤ i` are what invariants say. A bound like `k < i - 3` has drifted from those.
fn drift(literal: &Literal) -> usize {
    let offset = literal.sum().and_then(|sum| sum.constant.to_i64()).unwrap_or(0).clamp(-4, 5);
    (offset - 1).max(-offset) as usize
}

/// The cost of the signs that a cube describes a few rounds of a loop, and not all of them.
pub(super) fn overfitting(literals: &[Literal], vocabulary: &Vocabulary, scope: &Scope) -> usize {
    let bounds = literals.iter().filter(|it| vocabulary.is_positional(it) && !it.has_remainder());
    let signs = |bound: &Literal| {
        let is_about_counters = !bound.has_local() && has_counter(bound, scope);
        drift(bound) + usize::from(is_about_counters && literals.len() > 1)
    };
    OVERFITTING_COST * bounds.map(signs).sum::<usize>()
        + PIN_COST * usize::from(is_pinned(literals, scope))
}

/// Whether two bounds hold a subscript at a constant distance from a counter: it covers no range.
pub(super) fn is_pinned(literals: &[Literal], scope: &Scope) -> bool {
    let is_moving = |it: &&Literal| it.has_local() && !it.has_cell() && has_counter(it, scope);
    let bounds = || literals.iter().filter(is_moving).filter_map(Literal::sum);
    bounds().any(|one| bounds().any(|other| opposite(one).terms == other.terms))
}
