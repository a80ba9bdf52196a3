//! Rewriting a formula and then evaluating it must agree with evaluating it in the changed world.

use mcmt_system::{
    Comparison, Evaluator, Expr, Linear, Local, Number, Operator, Sort, State, Step, System,
    TransitionId, Value,
};
use proptest::prelude::*;

use crate::evaluator::{ARRAY, SCALAR, cell, scalar, system, transition, update};

/// So few ids that binders and free locals keep meeting.
fn local() -> impl Strategy<Value = Local> {
    (0..3u32).prop_map(|id| Local::new(id, Sort::Index, "p"))
}

fn term() -> impl Strategy<Value = Expr> {
    let leaf = prop_oneof![
        (0..3i64).prop_map(Expr::number),
        Just(scalar()),
        local().prop_map(|it| it.expr()),
        local().prop_map(|it| cell(it.expr())),
    ];
    leaf.prop_recursive(2, 4, 2, |term| {
        let operator =
            prop::sample::select(vec![Operator::Add, Operator::Subtract, Operator::Multiply]);
        (operator, term.clone(), term).prop_map(|(operator, a, b)| Expr::arithmetic(operator, a, b))
    })
}

fn formula() -> impl Strategy<Value = Expr> {
    let comparison =
        prop::sample::select(vec![Comparison::Equal, Comparison::Less, Comparison::LessOrEqual]);
    let atom = (comparison, term(), term()).prop_map(|(it, a, b)| Expr::compare(it, a, b));
    atom.prop_recursive(4, 12, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Expr::implies(a, b)),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Expr::equal(a, b)),
            (local(), inner.clone()).prop_map(|(local, body)| Expr::forall(local, body)),
            (local(), inner).prop_map(|(local, body)| Expr::exists(local, body)),
        ]
    })
}

fn world(system: &System, values: [i64; 7]) -> (Evaluator<'_>, State, Vec<(u32, Value)>) {
    let mut state = State::of(system);
    state.set(SCALAR, vec![], values[6].into());
    (0..3).for_each(|index| state.set(ARRAY, vec![index.into()], values[index as usize].into()));
    let locals = (0..).zip(values[3..6].iter().map(|value| Value::from(*value))).collect();
    (Evaluator::new(system, &[0, 1, 2].map(Number::from)).unwrap(), state, locals)
}

fn values() -> impl Strategy<Value = [i64; 7]> {
    prop::array::uniform7(0..3i64)
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn substitution_captures_nothing(formula in formula(), to in [local(), local()], values in values()) {
        let system = system(vec![]);
        let (evaluator, state, locals) = world(&system, values);
        let substituted = formula.substitute(&[(0, to[0].expr()), (1, to[1].expr())]);
        let mut changed = locals.clone();
        (0..2).for_each(|at| changed[at].1 = locals[to[at].id as usize].1.clone());
        prop_assert_eq!(evaluator.holds(&substituted, &state, &locals).unwrap(), evaluator.holds(&formula, &state, &changed).unwrap());
    }

    #[test]
    fn a_formula_after_a_step_is_its_value_in_the_next_state(
        formula in formula(), condition in formula(), new in [term(), term()], values in values(),
    ) {
        let [parameter, index, other] = [0, 1, 2].map(|id| Local::new(id, Sort::Index, "p"));
        let over = |expr: &Expr, index: &Local| expr.substitute(&[(1, index.expr()), (other.id, parameter.expr())]);
        let updates = vec![
            update(ARRAY, Some(&index), over(&Expr::ite(condition, new[0].clone(), cell(index.expr())), &index)),
            update(SCALAR, None, over(&new[1], &parameter)),
        ];
        let system = system(vec![transition(std::slice::from_ref(&parameter), Expr::bool(true), updates)]);
        let (evaluator, mut state, locals) = world(&system, values);
        let before = evaluator.holds(&system.transitions[0].after(&formula), &state, &locals).unwrap();
        let step = Step::new(TransitionId(0), vec![values[3].into()], vec![]);
        evaluator.step(&mut state, &step).unwrap();
        prop_assert_eq!(before, evaluator.holds(&formula, &state, &locals).unwrap());
    }

    #[test]
    fn the_linear_form_of_a_term_has_its_value(term in term(), values in values()) {
        let system = system(vec![]);
        let (evaluator, state, locals) = world(&system, values);
        let value = |term: &Expr| evaluator.value(term, &state, &locals).unwrap();
        prop_assert_eq!(value(&Linear::of(&term).expr()), value(&term));
    }
}
