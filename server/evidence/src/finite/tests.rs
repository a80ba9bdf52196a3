//! The encoding of formulas, and its arithmetic against trying every value.

use fastrand::Rng;
use mcmt_analysis::{Language, lower_text};
use mcmt_system::{
    Comparison, Evaluator, Expr, Local, Number, Operator, Pattern, Sort, State, System, Value,
    VariableId,
};

use super::encode::{Encoder, process};
use crate::Budget;
use crate::sat::Solution;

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

#[test]
fn a_constant_factor_is_multiplied_out() {
    let x = Local::new(0, Sort::Real, "x").expr();
    let number = |value: i64| Expr::number(value);
    let three = Expr::ite(Expr::equal(x.clone(), number(3)), number(3), number(1));
    let sixes = [
        number(2).times(x.clone()),
        x.clone().times(number(2)),
        Expr::arithmetic(
            Operator::Divide,
            x.clone(),
            Expr::number(Number::ONE.divide(&2.into()).unwrap()),
        ),
        Expr::arithmetic(Operator::Quotient, number(20), three),
    ];
    for six in sixes {
        let system = System::default();
        let mut encoder = Encoder::new(&system, 1);
        let facts = [Expr::equal(x.clone(), number(3)), Expr::equal(six, number(6)).negated()];
        let literals = facts.map(|fact| encoder.formula(&fact));
        assert_eq!(encoder.solve(&literals, &Budget::default()), Solution::Refuted(Vec::new()));
    }
}

/// What the encoder makes of the formula, in a universe of one process `p`.
fn outcome(formula: &str) -> Option<bool> {
    let spec = format!(
        "type colour = Red | Green | Blue
        var C : colour   var X : int   var Y : int   var Turn : proc   var On : bool   var Up : bool
        array A[proc] : int   array B[proc] : bool   array D[proc] : colour
        init () {{ true }}   unsafe (p) {{ {formula} }}"
    );
    let system = lower_text(Language::Cubicle, &spec).unwrap().system;
    let Pattern { processes, formula } = &system.properties[0];
    let mut encoder = Encoder::new(&system, 1);
    let literal = encoder.formula(&formula.substitute(&[(processes[0].id, process(0))]));
    match encoder.solve(&[literal], &Budget::default()) {
        Solution::Satisfied => encoder.model_is_real().then_some(true),
        solution => (solution != Solution::Abandoned).then_some(false),
    }
}

#[test]
fn each_kind_of_formula_is_decided_or_left_open() {
    let cases = [
        ("C <> Red && C <> Green", Some(true)),
        ("C <> Red && C <> Green && C <> Blue", Some(false)),
        ("On = Up && On = True && Up = False", Some(false)),
        ("(if On = True then X = 1 else X = 2) && X = 2", Some(true)),
        ("(if On = True then X = 1 else X = 2) && X = 3", Some(false)),
        ("X = Y && Y = A[p] && A[p] = X + 1", Some(false)),
        ("X = Y && Y = A[p] && A[p] <> X", Some(false)),
        ("A[p] = 1 && exists q. A[q] = 1", Some(true)),
        ("A[p] = 1 && not (exists q. A[q] = 1)", Some(false)),
        ("A[p] = 0 && exists q. A[q] = 1", None),
        // These cannot hold, for reasons that it does not know.
        ("Turn = p && A[Turn] = 1 && A[p] = 0", None),
        ("Turn = p && B[Turn] = True && B[p] = False", None),
        ("Turn = p && D[Turn] = Red && D[p] = Blue", None),
        ("X + Y + Y = 1 && X = 0", None),
    ];
    for (formula, expected) in cases {
        assert_eq!(outcome(formula), expected, "{formula}");
    }
}

#[test]
fn a_bounded_cell_has_just_its_values() {
    for (low, high) in [(2, 4), (-1, 3), (2, 400)] {
        let spec = format!(
            ":smt (define-type few (subrange {low} {high}))\n:local a few\n:initial\n:cnj true
            :unsafe\n:var x\n:cnj (= a[x] 0)"
        );
        let system = lower_text(Language::Mcmt, &spec).unwrap().system;
        let mut encoder = Encoder::new(&system, 1);
        let mut can_hold = |at: Expr, value: i64| {
            let cell = system.read(VariableId(0), vec![at]);
            let literal = encoder.formula(&Expr::equal(cell, Expr::number(value)));
            encoder.solve(&[literal], &Budget::default()) == Solution::Satisfied
        };
        let inside = [low - 1, low, high, high + 1].map(|value| can_hold(process(0), value));
        assert_eq!(inside, [false, true, true, false]);
        assert!(can_hold(Local::new(0, Sort::Int, "outside").expr(), low - 1));
    }
}
