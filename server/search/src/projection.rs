//! Fourier-Motzkin elimination: projects an unknown out of a conjunction of linear constraints.
//!
//! An equation that has the unknown is solved for it. If there is none, each upper bound on the
//! unknown is paired with each lower bound: `x ≤ y` and `y < 3` give `x < 3`.
//!
//! Where it cannot be exact, as on the integers or with numbers that grow too large, it keeps too
//! many solutions and never too few. So all that it derives does follow. That can cost a search
//! time, and cannot cost it soundness.

mod constraint;

pub use constraint::{Constraint, Normal, Relation, Sum, Unknown};

/// Further consequences are left out, which only makes the result coarser.
const MOST_CONSTRAINTS: usize = 300;

/// Removes the unknown from the constraints. Answers false if they turn out to have no solution.
pub fn eliminate<V: Unknown>(constraints: &mut Vec<Constraint<V>>, unknown: V) -> bool {
    let with: Vec<_> = constraints.extract_if(.., |it| it.factor(unknown) != 0).collect();
    let mut combine = |one: &Constraint<V>, other: &Constraint<V>, relation: Relation| {
        let (own, theirs) = (i128::from(one.factor(unknown)), i128::from(other.factor(unknown)));
        let mut sum = Sum::constant(0);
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
    if let Some(equation) = equations.min_by_key(|it| (it.factor(unknown).abs(), it.terms.len())) {
        return with.iter().all(|other| {
            std::ptr::eq(other, equation) || combine(equation, other, other.relation)
        });
    }
    let bounds = |sign: i32| {
        with.iter().filter(move |it| it.relation.is_order() && it.factor(unknown).signum() == sign)
    };
    bounds(1).all(|upper| {
        bounds(-1).all(|lower| combine(upper, lower, upper.relation.max(lower.relation)))
    })
}

fn insert<V: Unknown>(constraints: &mut Vec<Constraint<V>>, constraint: Constraint<V>) {
    let is_akin = |other: &Constraint<V>| other.terms[0].0 == constraint.terms[0].0;
    if constraints.len() < MOST_CONSTRAINTS
        && !constraints.iter().any(|other| is_akin(other) && other.implies(&constraint))
    {
        constraints.retain(|other| !(is_akin(other) && constraint.implies(other)));
        constraints.push(constraint);
    }
}

/// Answers false only if the constraints have no solution.
pub fn may_be_solvable<V: Unknown>(mut constraints: Vec<Constraint<V>>) -> bool {
    eliminate_others(&mut constraints, None)
}

/// The least and the greatest value of an integer unknown, as far as they are found. To bound a
/// sum, equate it with a new unknown.
pub fn bounds<V: Unknown>(
    mut constraints: Vec<Constraint<V>>,
    unknown: V,
) -> (Option<i64>, Option<i64>) {
    eliminate_others(&mut constraints, Some(unknown));
    let limits = |sign: i32| {
        constraints.iter().filter_map(move |it| match (&it.terms[..], it.relation) {
            ([(term, _)], Relation::Equal) if *term == unknown => Some(-it.constant),
            (terms, Relation::AtMost) if terms == [(unknown, sign)] => {
                Some(-i64::from(sign) * it.constant)
            }
            _ => None,
        })
    };
    (limits(-1).max(), limits(1).min())
}

/// Eliminates all the unknowns but `kept`, the cheapest first, while the constraints are neither
/// too many nor just one. Answers false if they turn out to have no solution.
fn eliminate_others<V: Unknown>(constraints: &mut Vec<Constraint<V>>, kept: Option<V>) -> bool {
    let is_other = |(term, _): &&(V, i32)| Some(*term) != kept;
    // For each unknown, how many lower bounds and how many upper bounds it has.
    let mut counts: Vec<(V, [usize; 2])> = Vec::new();
    while (2..MOST_CONSTRAINTS).contains(&constraints.len()) {
        let mut equations = constraints.iter().filter(|it| it.relation == Relation::Equal);
        let solved = equations.find_map(|equation| {
            let terms = equation.terms.iter().filter(is_other);
            terms.min_by_key(|(term, factor)| (!term.is_real(), factor.abs())).copied()
        });
        if let Some((unknown, _)) = solved {
            if !eliminate(constraints, unknown) {
                return false;
            }
            continue;
        }
        constraints.retain(|constraint| constraint.relation != Relation::NotEqual);
        counts.clear();
        for (term, factor) in constraints.iter().flat_map(|it| &it.terms).filter(is_other) {
            let position =
                counts.iter().position(|(other, _)| other == term).unwrap_or_else(|| {
                    counts.push((*term, [0, 0]));
                    counts.len() - 1
                });
            counts[position].1[usize::from(*factor > 0)] += 1;
        }
        let Some((cheapest, _)) = counts.iter().min_by_key(|(_, [lower, upper])| lower * upper)
        else {
            break;
        };
        // An unknown that is bounded on one side only can satisfy all of its constraints.
        let before = constraints.len();
        let is_free =
            |term: &V| counts.iter().any(|(other, sides)| other == term && sides.contains(&0));
        constraints.retain(|constraint| !constraint.terms.iter().any(|(term, _)| is_free(term)));
        if constraints.len() == before && !eliminate(constraints, *cheapest) {
            return false;
        }
    }
    true
}

#[test]
fn bounds_pass_through_other_unknowns() {
    let constraint = |terms: &[(usize, i128)], constant, relation| {
        Sum { terms: terms.into(), constant }.compare(relation).open().unwrap()
    };
    // x = y + z, 1 ≤ y < z and 2z ≤ 9.
    let mut constraints = vec![
        constraint(&[(0, 1), (1, -1), (2, -1)], 0, Relation::Equal),
        constraint(&[(1, -1)], 1, Relation::AtMost),
        constraint(&[(1, 1), (2, -1)], 0, Relation::Below),
    ];
    assert_eq!(bounds(constraints.clone(), 0), (Some(3), None));
    constraints.push(constraint(&[(2, 2)], -9, Relation::AtMost));
    assert_eq!(bounds(constraints.clone(), 0), (Some(3), Some(7)));
    constraints.push(constraint(&[(0, -1)], 8, Relation::AtMost));
    assert!(!may_be_solvable(constraints));
}
