//! The linear constraints against brute force, on seeded random conjunctions.

use mcmt_search::projection::may_be_solvable;

use super::literal::{Constraint, IDENTITY, NONE, Normal, Relation, Sum, Term};
use super::theory::Theory;

const RELATIONS: [Relation; 4] =
    [Relation::Equal, Relation::NotEqual, Relation::AtMost, Relation::Below];

/// Three terms, each from -4 to 4.
fn points() -> impl Iterator<Item = [i128; 3]> {
    (0..9 * 9 * 9).map(|code| [code % 9 - 4, code / 9 % 9 - 4, code / 81 - 4])
}

fn holds(constraint: &Constraint, point: [i128; 3]) -> bool {
    let sum = constraint
        .terms
        .iter()
        .map(|(term, factor)| i128::from(*factor) * point[term.symbol() - 1]);
    constraint.relation.holds(sum.sum::<i128>() + i128::from(constraint.constant))
}

/// A random constraint, whose normal form is first seen to mean what was asked for.
fn constraint(random: &mut fastrand::Rng, largest: i128) -> Option<Constraint> {
    let factors = [0; 3].map(|_| random.i128(-largest..=largest));
    let (constant, relation) = (random.i128(-2..=2), RELATIONS[random.usize(..4)]);
    let terms =
        (1..).zip(factors).map(|(symbol, factor)| (Term::new(symbol, false, [NONE; 2]), factor));
    let meant = |point: [i128; 3]| {
        relation.holds((0..3).map(|it| factors[it] * point[it]).sum::<i128>() + constant)
    };
    match (Sum { terms: terms.collect(), constant }).compare(relation) {
        Normal::Open(normal) => {
            assert!(
                points().all(|it| holds(&normal, it) == meant(it)
                    && holds(&normal.negated(), it) != meant(it))
            );
            Some(normal)
        }
        Normal::Settled(truth) => {
            assert!(points().all(|point| meant(point) == truth));
            None
        }
        Normal::TooLarge => panic!("the numbers are small"),
    }
}

#[test]
fn what_the_theory_calls_evident_holds_in_every_solution() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut theory = Theory::new(4);
    let (mut evident, mut refuted) = (0, 0);
    for round in 0..600 {
        theory.undo(Default::default());
        let mut solutions: Vec<_> = points().collect();
        for next in (0..8).filter_map(|_| constraint(&mut random, 1 + round % 2)) {
            if let Some(truth) = theory.truth(&next, &IDENTITY) {
                assert!(
                    solutions.iter().all(|it| holds(&next, *it) == truth),
                    "{:?} {next:?}",
                    theory.assumed
                );
                evident += 1;
                continue;
            }
            solutions.retain(|point| holds(&next, *point));
            if !(theory.assume(&next) && may_be_solvable(theory.assumed.clone())) {
                assert!(solutions.is_empty(), "{:?}", theory.assumed);
                refuted += 1;
                break;
            }
        }
    }
    assert!(evident > 100 && refuted > 100, "{evident} evident, {refuted} refuted");
}
