//! Fourier-Motzkin elimination, for the choices of a step and for constraints that are no differences.
//!
//! Where it cannot be exact it keeps too many solutions, never too few. That can cost the search
//! time, and cannot cost it soundness.

use super::literal::{Constraint, Normal, Relation, Sum, Term};

/// Past so many constraints, a system is taken to have a solution.
const MOST_CONSTRAINTS: usize = 300;

/// Removes the term from the constraints. Answers false if they turn out to have no solution.
pub(crate) fn eliminate(constraints: &mut Vec<Constraint>, term: Term) -> bool {
    let with: Vec<_> =
        constraints.extract_if(.., |constraint| constraint.factor(term) != 0).collect();
    let mut combine = |one: &Constraint, other: &Constraint, relation: Relation| {
        let (own, theirs) = (i128::from(one.factor(term)), i128::from(other.factor(term)));
        let mut sum = Sum::default();
        sum.add(own.abs(), other);
        sum.add(-theirs * own.signum(), one);
        match sum.compare(relation) {
            Normal::Settled(holds) => return holds,
            Normal::Open(constraint) => insert(constraints, constraint),
            Normal::TooLarge => {}
        }
        true
    };
    let equations = with.iter().filter(|constraint| constraint.relation == Relation::Equal);
    if let Some(equation) = equations.min_by_key(|it| (it.factor(term).abs(), it.terms.len())) {
        return with.iter().all(|other| {
            std::ptr::eq(other, equation) || combine(equation, other, other.relation)
        });
    }
    let bounds = |sign: i32| {
        with.iter().filter(move |it| it.relation.is_order() && it.factor(term).signum() == sign)
    };
    bounds(1).all(|upper| {
        bounds(-1).all(|lower| combine(upper, lower, upper.relation.max(lower.relation)))
    })
}

fn insert(constraints: &mut Vec<Constraint>, constraint: Constraint) {
    let is_akin = |other: &Constraint| other.terms[0].0 == constraint.terms[0].0;
    if !constraints.iter().any(|other| is_akin(other) && other.implies(&constraint)) {
        constraints.retain(|other| !(is_akin(other) && constraint.implies(other)));
        constraints.push(constraint);
    }
}

/// Answers false only if the constraints have no solution.
pub(crate) fn may_be_solvable(mut constraints: Vec<Constraint>) -> bool {
    let mut counts: Vec<(Term, [usize; 2])> = Vec::new();
    while (2..MOST_CONSTRAINTS).contains(&constraints.len()) {
        if let Some(equation) = constraints.iter().find(|it| it.relation == Relation::Equal) {
            let term = equation
                .terms
                .iter()
                .min_by_key(|(term, factor)| (!term.is_real(), factor.abs()))
                .map(|it| it.0);
            if term.is_some_and(|term| !eliminate(&mut constraints, term)) {
                return false;
            }
            continue;
        }
        constraints.retain(|constraint| constraint.relation.is_order());
        counts.clear();
        for (term, factor) in constraints.iter().flat_map(|constraint| &constraint.terms) {
            let position =
                counts.iter().position(|(other, _)| other == term).unwrap_or_else(|| {
                    counts.push((*term, [0, 0]));
                    counts.len() - 1
                });
            counts[position].1[usize::from(*factor > 0)] += 1;
        }
        // A term that is bounded on one side only can satisfy all of its constraints.
        let before = constraints.len();
        let is_free =
            |term: &Term| counts.iter().any(|(other, sides)| other == term && sides.contains(&0));
        constraints.retain(|constraint| !constraint.terms.iter().any(|(term, _)| is_free(term)));
        let cheapest = counts.iter().min_by_key(|(_, [lower, upper])| lower * upper);
        if constraints.len() == before
            && cheapest.is_some_and(|(term, _)| !eliminate(&mut constraints, *term))
        {
            return false;
        }
    }
    true
}
