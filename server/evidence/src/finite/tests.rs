//! The arithmetic of the prover, against trying every value.

use fastrand::Rng;
use mcmt_system::{
    Comparison, Evaluator, Expr, Local, Number, Operator, Sort, State, System, Value,
};

use super::encode::{Encoder, process};
use super::sat::Solution;
use crate::Budget;

const UNKNOWNS: u32 = 3;
const COMPARISONS: [Comparison; 3] = [Comparison::Equal, Comparison::Less, Comparison::LessOrEqual];

struct Generator {
    random: Rng,
    sort: Sort,
    /// Whether each comparison is between two unknowns, give or take a constant.
    only_differences: bool,
}

impl Generator {
    fn unknown(&self, id: u32) -> Expr {
        match self.sort {
            Sort::Index => process(id as usize),
            sort => Local::new(id, sort, format!("x{id}")).expr(),
        }
    }

    fn term(&mut self) -> Expr {
        let [one, other] = [(); 2].map(|()| self.random.u32(..UNKNOWNS)).map(|id| self.unknown(id));
        let constant = Expr::number(self.random.i64(-1..=1));
        let factor = Expr::number([-1, 2, 3][self.random.usize(..3)]);
        let division = if self.sort == Sort::Real { Operator::Divide } else { Operator::Quotient };
        match self.random.u8(if self.only_differences { ..6 } else { ..12 }) {
            0 => constant,
            1..4 => one,
            4 => one.plus(constant),
            5 => one.minus(constant),
            6 | 7 => one.plus(other),
            8 => one.minus(other),
            9 => factor.times(one),
            10 => one.times(if self.random.bool() { factor } else { other }),
            _ => Expr::arithmetic(division, one, factor),
        }
    }

    fn literal(&mut self) -> Expr {
        let atom = Expr::compare(COMPARISONS[self.random.usize(..3)], self.term(), self.term());
        if self.random.bool() { atom } else { atom.negated() }
    }

    fn clause(&mut self) -> Expr {
        Expr::or((0..self.random.u8(1..=2)).map(|_| self.literal()))
    }

    /// That each unknown is between 0 and 2.
    fn bounds(&self) -> Expr {
        let within = |unknown: Expr| {
            let (low, high) = (Expr::number(0), Expr::number(2));
            [Expr::less_or_equal(low, unknown.clone()), Expr::less_or_equal(unknown, high)]
        };
        Expr::and((0..UNKNOWNS).flat_map(|id| within(self.unknown(id))))
    }

    /// Quarters can put the fractional parts of three reals in every order, so these points meet
    /// every satisfiable conjunction of differences within the bounds.
    fn points(&self) -> Vec<Vec<(u32, Value)>> {
        let parts = if self.sort == Sort::Real { 4 } else { 1 };
        let count = 2 * parts + 1_i64;
        let value = |steps: i64| Number::from(steps % count).divide(&parts.into()).unwrap().into();
        let binding =
            |at: i64, id: u32| (self.unknown(id).as_local().unwrap().id, value(at / count.pow(id)));
        let point = |at: i64| (0..UNKNOWNS).map(|id| binding(at, id)).collect();
        let is_allowed = |point: &Vec<(u32, Value)>| {
            let are_distinct = (0..3).all(|at| point[at].1 != point[(at + 1) % 3].1);
            self.sort != Sort::Index || are_distinct
        };
        (0..count.pow(UNKNOWNS)).map(point).filter(is_allowed).collect()
    }
}

#[test]
fn nothing_satisfiable_is_refuted_and_differences_are_decided() {
    let system = System::default();
    let (evaluator, state) = (Evaluator::growing(&system, &[]), State::of(&system));
    let mut refuted = 0;
    for seed in 0..240 {
        let sort = [Sort::Real, Sort::Int, Sort::Int, Sort::Index, Sort::Index][seed as usize % 5];
        let mut generator =
            Generator { random: Rng::with_seed(seed), sort, only_differences: seed % 2 == 0 };
        let (mut encoder, points) = (Encoder::new(&system, UNKNOWNS as usize), generator.points());
        // What one query teaches the solver must hold for the next.
        for _ in 0..8 {
            let formula = Expr::and((0..4).map(|_| generator.clause()));
            let literals = [&generator.bounds(), &formula].map(|it| encoder.formula(it));
            let is_met = points.iter().any(|it| evaluator.holds(&formula, &state, it).unwrap());
            let solution = encoder.solve(&literals, &Budget::default());
            let is_refuted = matches!(solution, Solution::Refuted(_));
            refuted += u32::from(is_refuted);
            assert!(!(is_met && is_refuted), "seed {seed}: {formula:?}");
            if generator.only_differences {
                let is_satisfied = solution == Solution::Satisfied && encoder.model_is_real();
                assert_eq!((is_satisfied, is_refuted), (is_met, !is_met), "seed {seed}");
            }
        }
    }
    assert!(refuted > 400, "{refuted}");
}

#[test]
fn what_is_known_of_a_summand_is_known_of_the_sum() {
    let system = System::default();
    let [x, y, z] = [0, 1, 2].map(|id| Local::new(id, Sort::Int, "x").expr());
    let mut encoder = Encoder::new(&system, 1);
    let facts = [
        Expr::less(Expr::number(0), y.clone()),
        Expr::less_or_equal(x.clone().plus(y), z.clone()),
        Expr::less_or_equal(z, x),
    ];
    let literals = facts.map(|fact| encoder.formula(&fact));
    assert_eq!(encoder.solve(&literals[1..], &Budget::default()), Solution::Satisfied);
    assert_eq!(encoder.solve(&literals, &Budget::default()), Solution::Refuted(Vec::new()));
}
