use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use mcmt_smt::Satisfiability::{Sat, Unknown, Unsat};
use mcmt_smt::{QuantifiedSolver, Solver};
use mcmt_system::{
    Domain, Expr, IndexSet, Local, Number, Quantifier, Sort, System, Value, VariableId,
};

fn solver() -> Solver {
    Solver::new(&System::default(), &Arc::default())
}

fn quantified() -> QuantifiedSolver {
    QuantifiedSolver::new(&System::default(), &Arc::default())
}

fn int(id: u32) -> Expr {
    Local::new(id, Sort::Int, format!("x{id}")).expr()
}

fn cell(array: u32, index: Expr) -> Expr {
    Expr::read(VariableId(array), Sort::Int, vec![index])
}

fn for_range(end: Expr, body: impl Fn(Expr) -> Expr) -> Expr {
    let k = Local::new(9, Sort::Int, "k");
    let range =
        Expr::and([Expr::less_or_equal(Expr::number(0), k.expr()), Expr::less(k.expr(), end)]);
    Expr::quantified(
        Quantifier::Forall,
        Domain::Values,
        k.clone(),
        Expr::implies(range, body(k.expr())),
    )
}

/// Thirty pigeons in twenty-nine holes, which no resolution proof refutes in a lifetime.
fn pigeons() -> Expr {
    let sits = |pigeon: u32, hole: u32| Local::new(pigeon * 30 + hole, Sort::Bool, "sits").expr();
    let housed = (0..30).map(|pigeon| Expr::or((0..29).map(|hole| sits(pigeon, hole))));
    let pairs =
        (0..29).flat_map(|hole| (0..30).flat_map(move |a| (0..a).map(move |b| (hole, a, b))));
    Expr::and(
        housed.chain(pairs.map(|(hole, a, b)| Expr::and([sits(a, hole), sits(b, hole)]).negated())),
    )
}

#[test]
fn scopes_take_back_assertions_and_assumptions() {
    let (mut solver, less) = (solver(), Expr::less(int(0), int(1)));
    solver.assert(&less.negated());
    solver.push();
    solver.assert(&Expr::less(int(2), int(3)));
    assert_eq!(solver.check_assuming(std::slice::from_ref(&less)), Unsat);
    solver.pop();
    assert_eq!(solver.check_assuming(&[Expr::less(int(3), int(2))]), Sat);
    assert_eq!(solver.check_assuming(&[less]), Unsat);
    assert_eq!(solver.calls(), 3);
}

#[test]
fn a_core_names_the_assumptions_in_conflict() {
    let mut solver = solver();
    let less = |left, right| Expr::less(int(left), int(right));
    assert_eq!(solver.check_assuming(&[less(0, 1), less(2, 3), less(1, 0)]), Unsat);
    assert_eq!(solver.core(), [0, 2]);
}

#[test]
fn models_are_exact_in_every_sort() {
    let mut solver = solver();
    let colour = Sort::Enum { id: 0, size: 3 };
    let paint = Expr::read(VariableId(0), colour, vec![int(0)]);
    let third = Local::new(1, Sort::Real, "r").expr();
    let huge = Number::parse("-1234567890123456789012345678901234567890").unwrap();
    solver.assert(&Expr::equal(int(0), Expr::number(huge.clone())));
    solver.assert(&Expr::equal(third.times(Expr::number(3)), int(0).plus(Expr::number(1))));
    (0..2).for_each(|it| {
        solver.assert(&Expr::not_equal(paint.clone(), Expr::constructor(colour, it)))
    });
    assert_eq!(solver.check(), Sat);
    assert_eq!(solver.value(&paint), Some(Value::Constructor(2)));
    assert_eq!(solver.number(&third), (&huge + &Number::ONE).divide(&3.into()));
    assert!(solver.value(&int(7)).is_some());
}

#[test]
fn members_lie_in_the_index_set() {
    let check = |index_set, index| {
        let mut solver = Solver::new(&System { index_set, ..System::default() }, &Arc::default());
        solver.check_assuming(&[Expr::member(Expr::number(index))])
    };
    assert_eq!([-1, 0].map(|it| check(IndexSet::Naturals, it)), [Unsat, Sat]);
    assert_eq!([0, 1, 2, 3].map(|it| check(IndexSet::Exactly(2), it)), [Unsat, Sat, Sat, Unsat]);
    assert_eq!(check(IndexSet::Integers, -1), Sat);
}

#[test]
fn an_ill_sorted_term_gives_unknown() {
    assert_eq!(solver().check_assuming(&[Expr::and([int(0), int(1)])]), Unknown);
}

#[test]
fn a_solver_works_on_after_its_time_limit() {
    let mut solver = solver();
    solver.assert(&Expr::less(int(1000), int(1001)));
    solver.push();
    solver.assert(&pigeons());
    solver.set_time_limit(Some(Duration::from_millis(20)));
    assert_eq!(solver.check(), Unknown);
    solver.set_time_limit(None);
    solver.pop();
    assert_eq!(solver.check(), Sat);
    assert_eq!(solver.check_assuming(&[Expr::less(int(1001), int(1000))]), Unsat);
}

#[test]
fn cancelling_stops_a_query_before_and_during_it() {
    let cancel = Arc::new(AtomicBool::new(false));
    let mut solver = Solver::new(&System::default(), &cancel);
    solver.assert(&pigeons());
    let running = std::thread::spawn(move || (solver.check(), solver.check()));
    std::thread::sleep(Duration::from_millis(200));
    cancel.store(true, Ordering::Relaxed);
    assert_eq!(running.join().unwrap(), (Unknown, Unknown));
}

#[test]
fn processes_are_never_none_and_need_not_be_all_identifiers() {
    let p = Local::new(0, Sort::Index, "p");
    let mut solver = quantified();
    solver.assert(&Expr::forall(p.clone(), Expr::not_equal(p.expr(), int(1))));
    assert_eq!(solver.check(), Sat);
    assert_eq!(solver.processes().len(), 1);
    solver.assert(&Expr::forall(p.clone(), Expr::equal(p.expr(), int(1))));
    assert_eq!(solver.check(), Unsat);
}

#[test]
fn a_quantifier_in_a_condition_counts_both_ways() {
    let p = Local::new(0, Sort::Index, "p");
    let zero = |index| Expr::equal(cell(0, index), Expr::number(0));
    let all = Expr::forall(p.clone(), zero(p.expr()));
    let flag = Expr::ite(all.clone(), Expr::number(1), Expr::number(2));
    let is = |value| Expr::equal(flag.clone(), Expr::number(value));
    let exception = Expr::exists(p.clone(), zero(p.expr()).negated());
    let answers =
        [[is(1), exception.clone()], [is(2), all.clone()], [is(1), all], [is(2), exception]];
    assert_eq!(answers.map(|it| quantified().check_assuming(&it)), [Unsat, Unsat, Sat, Sat]);
}

#[test]
fn subscripts_are_matched_with_offsets_and_factors() {
    let (n, one) = (int(0), Expr::number(1));
    let mirror = |k: Expr| n.minus(one.clone()).minus(k);
    let reversed = |from, to| {
        for_range(n.clone(), |k| Expr::equal(cell(to, k.clone()), cell(from, mirror(k))))
    };
    let copied = for_range(n.clone(), |k| Expr::equal(cell(2, k.clone()), cell(0, k)));
    let doubled = for_range(n.clone(), |k| Expr::equal(cell(3, k.times(Expr::number(2))), k));
    let mut solver = quantified();
    assert_eq!(
        solver.check_assuming(&[reversed(0, 1), doubled.clone(), reversed(1, 2), copied.negated()]),
        Unsat
    );
    assert_eq!(solver.core(), [0, 2, 3]);
    assert_eq!(quantified().check_assuming(&[reversed(0, 1), copied.negated()]), Sat);
    let even = Expr::equal(int(1), int(2).plus(int(2)));
    let within = Expr::and([Expr::less(Expr::number(0), int(2)), Expr::less(int(2), n.clone())]);
    let negative = Expr::less(cell(3, int(1)), Expr::number(0));
    assert_eq!(quantified().check_assuming(&[doubled, even, within, negative]), Unsat);
}
