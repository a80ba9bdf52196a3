//! Random specs with counters, `count` and `sum`.
//!
//! Each has a counter that most of its transitions keep equal to the size of a set, and a total that
//! most keep equal to a sum. So many of its claims are true for a reason that takes counting.

use fastrand::Rng;

use super::oracle::Sample;
use super::spec::{
    Assignment, Claim, Condition, Keyword, Operator, Parameter, Spec, Term, Transition, Type,
    Variable,
};

const COLOUR: usize = 0;
const AMOUNT: usize = 1;
const COUNTER: usize = 2;
const TOTAL: usize = 3;
const MARKED: usize = 4;

pub fn generate(seed: u64) -> Spec {
    let sort = if seed.is_multiple_of(3) { Type::Node } else { Type::Proc };
    let mut random = Rng::with_seed(seed);
    let counted = [false, random.u8(..4) > 0, random.bool()];
    let mut it = Generator { random, sort, counted, depth: 0 };
    let variable = |arity, contents, is_constant| Variable {
        subscripts: vec![sort; arity],
        contents,
        is_constant,
    };
    let variables = vec![
        variable(1, Type::Colour, false),
        variable(1, Type::Int, false),
        variable(0, Type::Int, false),
        variable(0, Type::Int, false),
        variable(1, Type::Bool, true),
    ];
    let start = |(position, it): (usize, &Variable)| Condition {
        parameters: it
            .subscripts
            .iter()
            .map(|sort| Parameter { sort: *sort, is_typed: true })
            .collect(),
        formula: equal(
            Term::Read(position, (0..it.subscripts.len()).map(Term::Local).collect()),
            Term::Value(it.contents, 0),
        ),
    };
    let initial = variables[..MARKED].iter().enumerate().map(start).collect();
    let transitions = (0..3).map(|from| it.transition(from)).collect();
    it.depth = 0;
    let few_marked = Term::binary(Operator::Less, it.count(|_, x| cell(MARKED, x)), number(2));
    let axioms = Vec::from_iter((it.random.u8(..4) == 0).then_some(few_marked));
    let behaviour =
        Spec { sorts: vec![sort], variables, axioms, initial, transitions, claims: Vec::new() };
    let (sample, mut spec) = (Sample::small(&behaviour), behaviour.clone());
    for keyword in [Keyword::Unsafe, Keyword::Invariant] {
        let is_reached = it.random.u8(..3) == 0;
        let mut candidates = (0..25).map(|_| it.states());
        let found = candidates.find(|it| sample.reaches(it) == is_reached && !sample.starts_in(it));
        let states = found.or_else(|| (keyword == Keyword::Unsafe).then(|| it.states()));
        spec.claims.extend(states.map(|states| Claim { keyword, states }));
    }
    spec
}

struct Generator {
    random: Rng,
    sort: Type,
    /// The colours that the counter is meant to count.
    counted: [bool; 3],
    /// How many variables are in scope. All are of the sort.
    depth: usize,
}

fn number(value: i64) -> Term {
    Term::Value(Type::Int, value)
}

fn cell(variable: usize, local: usize) -> Term {
    Term::Read(variable, vec![Term::Local(local)])
}

fn scalar(variable: usize) -> Term {
    Term::Read(variable, Vec::new())
}

fn equal(left: Term, right: Term) -> Term {
    Term::binary(Operator::Equal, left, right)
}

fn plus(term: Term, amount: i64) -> Term {
    Term::binary(
        if amount < 0 { Operator::Minus } else { Operator::Plus },
        term,
        number(amount.abs()),
    )
}

fn assignment(variable: usize, place: Vec<Option<Term>>, value: Term) -> Assignment {
    Assignment { variable, place, branches: vec![(Term::Value(Type::Bool, 1), Some(value))] }
}

impl Generator {
    fn fold(&mut self, is_count: bool, body: impl FnOnce(&mut Self, usize) -> Term) -> Term {
        self.depth += 1;
        let body = body(self, self.depth - 1);
        self.depth -= 1;
        Term::Fold(is_count, self.sort, Box::new(body))
    }

    fn count(&mut self, formula: impl FnOnce(&mut Self, usize) -> Term) -> Term {
        self.fold(true, formula)
    }

    /// A formula about one variable, and perhaps about an outer one.
    fn test(&mut self, local: usize) -> Term {
        let other = self.random.usize(..=local);
        let test = match self.random.u8(..10) {
            0 => cell(MARKED, local),
            1 => Term::binary(Operator::Less, number(0), cell(AMOUNT, local)),
            2 if other < local => equal(cell(COLOUR, local), cell(COLOUR, other)),
            3 if other < local => {
                Term::binary(Operator::Less, Term::Local(other), Term::Local(local))
            }
            4 => Term::binary(Operator::And, self.test(local), self.test(local)),
            _ => equal(cell(COLOUR, local), Term::Value(Type::Colour, self.random.i64(0..3))),
        };
        if self.random.u8(..4) == 0 { test.negated() } else { test }
    }

    fn quantity(&mut self) -> Term {
        match self.random.u8(..16) {
            0..4 => scalar(COUNTER),
            4 | 5 => scalar(TOTAL),
            6 | 7 => number(self.random.i64(0..4)),
            8 if self.depth > 0 => cell(AMOUNT, self.random.usize(..self.depth)),
            9 => self.count(|_, _| Term::Value(Type::Bool, 1)),
            10 => self.fold(false, |_, x| cell(AMOUNT, x)),
            11 if self.depth < 2 => self.fold(false, |it, _| it.count(Self::test)),
            12 => Term::binary(Operator::Plus, self.quantity(), self.quantity()),
            _ => self.count(Self::test),
        }
    }

    fn comparison(&mut self) -> Term {
        let operator = if self.random.u8(..3) == 0 { Operator::Equal } else { Operator::Less };
        let comparison = Term::binary(operator, self.quantity(), self.quantity());
        if self.random.u8(..3) == 0 { comparison.negated() } else { comparison }
    }

    fn parameters(&mut self, count: usize) -> Vec<Parameter> {
        self.depth = count;
        vec![Parameter { sort: self.sort, is_typed: self.sort != Type::Proc }; count]
    }

    fn states(&mut self) -> Condition {
        let count = self.random.usize(..3);
        let (parameters, comparison) = (self.parameters(count), self.comparison());
        let formula =
            (0..count).fold(comparison, |all, x| Term::binary(Operator::And, self.test(x), all));
        Condition { parameters, formula }
    }

    /// One value changes its colour. The counter and the total follow, but for a slip now and then.
    fn transition(&mut self, from: usize) -> Transition {
        let (parameters, to) = (self.parameters(1), (from + self.random.usize(1..3)) % 3);
        let colour = |position: usize| Term::Value(Type::Colour, position as i64);
        let mut formula = equal(cell(COLOUR, 0), colour(from));
        if self.random.u8(..3) == 0 {
            formula = Term::binary(Operator::And, formula, self.comparison());
        }
        let slip = |random: &mut Rng| if random.u8(..12) == 0 { random.i64(-1..2) } else { 0 };
        let change =
            i64::from(self.counted[to]) - i64::from(self.counted[from]) + slip(&mut self.random);
        let counter = if self.random.u8(..12) == 0 {
            self.count(Self::test)
        } else {
            plus(scalar(COUNTER), change)
        };
        let here = || vec![Some(Term::Local(0))];
        let mut assignments =
            vec![assignment(COLOUR, here(), colour(to)), assignment(COUNTER, Vec::new(), counter)];
        match self.random.u8(..6) {
            0 | 1 => assignments.extend([
                assignment(AMOUNT, here(), plus(cell(AMOUNT, 0), 1)),
                assignment(TOTAL, Vec::new(), plus(scalar(TOTAL), 1 + slip(&mut self.random))),
            ]),
            2 => assignments.extend([
                assignment(AMOUNT, here(), number(0)),
                assignment(
                    TOTAL,
                    Vec::new(),
                    Term::binary(Operator::Minus, scalar(TOTAL), cell(AMOUNT, 0)),
                ),
            ]),
            3 if self.random.bool() => {
                assignments.extend([
                    assignment(AMOUNT, vec![None], number(0)),
                    assignment(TOTAL, Vec::new(), number(0)),
                ]);
            }
            _ => {}
        }
        Transition { guard: Condition { parameters, formula }, assignments }
    }
}
