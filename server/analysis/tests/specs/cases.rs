//! The tidied updates of an MCMT transition mean what its table of cases says, in every state.

use mcmt_analysis::Language;
use mcmt_system::{Evaluator, Number, State, Value, VariableId};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{seeded, system};

/// The indexes `j`, `x` and `y`, and the array.
type Situation = (i64, i64, i64, [i64; 3]);

/// A term as it is written, and what it means.
type Term<T> = (&'static str, fn(Situation) -> T);

const CONDITIONS: [Term<bool>; 10] = [
    ("(= x j)", |(j, x, ..)| j == x),
    ("(= j x)", |(j, x, ..)| j == x),
    ("(= y j)", |(j, _, y, _)| j == y),
    ("(= j a[x])", |(j, x, _, a)| j == a[x as usize]),
    ("(< j x)", |(j, x, ..)| j < x),
    ("(<= (+ x 1) j)", |(j, x, ..)| x < j),
    ("(= a[j] 0)", |(j, .., a)| a[j as usize] == 0),
    ("(= 1 a[j])", |(j, .., a)| a[j as usize] == 1),
    ("(> a[j] 1)", |(j, .., a)| a[j as usize] > 1),
    ("(< (* 2 a[j]) 3)", |(j, .., a)| 2 * a[j as usize] < 3),
];

const VALUES: [Term<i64>; 7] = [
    ("a[j]", |(j, .., a)| a[j as usize]),
    ("a[j]", |(j, .., a)| a[j as usize]),
    ("a[x]", |(_, x, _, a)| a[x as usize]),
    ("a[y]", |(.., y, a)| a[y as usize]),
    ("j", |(j, ..)| j),
    ("x", |(_, x, ..)| x),
    ("1", |_| 1),
];

fn number(value: i64) -> Value {
    Value::Number(value.into())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_first_matching_case_applies_and_a_gap_disables_the_step(
        cases in prop::collection::vec(
            (prop::collection::vec((select(&CONDITIONS[..]), any::<bool>()), 0..3), select(&VALUES[..])),
            1..6,
        ),
    ) {
        let mut text = format!(
            ":local a (subrange 0 2)\n:initial\n:cnj true\n:u_cnj false\n\
             :transition\n:var x\n:var y\n:var j\n:numcases {}\n",
            cases.len()
        );
        for (literals, (value, _)) in &cases {
            let spell = |((atom, _), holds): &((&str, _), bool)| if *holds { atom.to_string() } else { format!("(not {atom})") };
            text += &format!(":case {}\n:val {value}\n", literals.iter().map(spell).collect::<String>());
        }
        let system = system(Language::Mcmt, &text);
        let (transition, array) = (&system.transitions[0], VariableId(0));
        let evaluator = Evaluator::new(&system, &[0, 1, 2].map(Number::from)).unwrap();
        for (code, (x, y)) in (0..27).flat_map(|code| [(0, 1), (1, 0), (2, 0), (1, 2)].map(|it| (code, it))) {
            let cells = [code % 3, code / 3 % 3, code / 9];
            let mut state = State::of(&system);
            for (index, cell) in (0..).zip(cells) {
                state.set(array, [number(index)].into_iter().collect(), number(cell));
            }
            let written = |j: i64| {
                let situation = (j, x, y, cells);
                let case = cases.iter().find(|(literals, _)| literals.iter().all(|((_, test), holds)| test(situation) == *holds));
                case.map(|(_, (_, value))| number(value(situation)))
            };
            let locals = [(transition.parameters[0].id, number(x)), (transition.parameters[1].id, number(y))];
            let lowered = |j: i64| {
                let cell = transition.after(&system.read(array, vec![mcmt_system::Expr::number(j)]));
                evaluator.value(&cell, &state, &locals).unwrap()
            };
            let is_enabled = evaluator.holds(&transition.guard, &state, &locals).unwrap();
            let expected: Option<Vec<Value>> = (0..3).map(written).collect();
            prop_assert_eq!(is_enabled.then(|| (0..3).map(lowered).collect()), expected, "{}", text);
        }
    }
}
