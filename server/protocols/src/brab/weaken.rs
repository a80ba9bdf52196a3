//! Weaker constraints to guess with.
//!
//! Pre-images of counters and clocks drift: `x ≥ 1`, `x ≥ 2`, `t + k < c`, `t + 2k < c`. A guess
//! made of a cube's own literals would drift with them. So the guess may also use what the
//! constraints imply with a term eliminated, or with the constant moved towards zero.

use mcmt_search::projection::eliminate;

use crate::cubes::{Constraint, Relation, Sum, Symbol, Symbols, Term, Theory};

/// Constraints that follow from the theory, the plainest first.
pub(super) fn consequences(theory: &Theory, symbols: &Symbols) -> Vec<Constraint> {
    let mut found = theory.consequences();
    let general = theory.assumed.iter().filter(|constraint| constraint.as_difference().is_none());
    let mut terms: Vec<Term> =
        general.flat_map(|constraint| &constraint.terms).map(|(term, _)| *term).collect();
    terms.sort_unstable();
    terms.dedup();
    for term in terms {
        let mut rest = theory.assumed.clone();
        eliminate(&mut rest, term);
        found.extend(rest);
    }
    found.extend(theory.assumed.iter().cloned());
    let mut found: Vec<_> =
        found.iter().flat_map(halves).flat_map(|it| nearer_zero(&it).chain([it])).collect();
    found.retain(|constraint| is_natural(constraint, symbols));
    found.sort_by_cached_key(|constraint| (complexity(constraint, symbols), constraint.clone()));
    found.dedup();
    found
}

/// The constraint, and for an equation its two inequalities.
fn halves(constraint: &Constraint) -> impl Iterator<Item = Constraint> {
    let half = |sign: i128| {
        let mut sum = Sum::constant(0);
        sum.add(sign, constraint);
        sum.compare(Relation::AtMost).open().filter(|_| constraint.relation == Relation::Equal)
    };
    [Some(constraint.clone()), half(1), half(-1)].into_iter().flatten()
}

/// From `x ≥ 7`, the inequalities `x ≥ 0`, `x > 0` and `x ≥ 2`.
fn nearer_zero(constraint: &Constraint) -> impl Iterator<Item = Constraint> + use<> {
    let weaker = [(0, Relation::AtMost), (0, Relation::Below), (2, Relation::AtMost)].map(
        |(constant, relation)| {
            let is_weaker = constraint.relation.is_order() && constraint.constant > constant;
            is_weaker.then(|| {
                Sum { constant: constant.into(), ..constraint.sum() }.compare(relation).open()
            })?
        },
    );
    weaker.into_iter().flatten()
}

/// How far the constraint is from a plain comparison. The further, the likelier it is to drift.
pub(super) fn complexity(constraint: &Constraint, symbols: &Symbols) -> u32 {
    if constraint.terms.iter().all(|(term, _)| !symbols.of(*term).arithmetic) {
        return 0;
    }
    let factors = constraint
        .terms
        .iter()
        .map(|(_, factor)| 2 + 6 * (factor.unsigned_abs() - 1).min(4))
        .sum::<u32>();
    let constant = constraint.constant.unsigned_abs().clamp(1, 5) as u32 - 1;
    factors.saturating_sub(4) + 2 * constant + u32::from(!constraint.relation.is_order())
}

/// Whether the constraint does no more with its terms than the system itself does.
fn is_natural(constraint: &Constraint, symbols: &Symbols) -> bool {
    let all = |test: fn(&Symbol) -> bool| {
        constraint.terms.iter().all(|(term, _)| test(symbols.of(*term)))
    };
    let first = symbols.of(constraint.terms[0].0).class;
    constraint.terms.iter().all(|(term, _)| symbols.of(*term).class == first)
        && match constraint.relation.is_order() {
            _ if all(|symbol| symbol.arithmetic) => true,
            true => {
                all(|symbol| symbol.ordered)
                    && constraint.terms.len() == 2
                    && (0..=1).contains(&constraint.constant)
            }
            false => constraint.constant == 0,
        }
}
