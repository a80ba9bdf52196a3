//! Small protocols whose verdicts are known, each with a faulty twin.

use std::sync::Arc;
use std::time::Duration;

use mcmt_evidence::{Budget, CheckError, Counterexample, Proof};
use mcmt_system::{Expr, Finding, Printer, Role, Run, Sort, System, Trace, Value, Verdict};

use crate::build::{always, assign, declare, exists, forall, transition, variables};
use crate::{assert_solvers_accept, outcome};

const NODE: Sort = Sort::Finite(0);
const VALUE: Sort = Sort::Finite(1);
const QUORUM: Sort = Sort::Finite(2);
const TIME: Duration = Duration::from_secs(60);

fn assert_proved(system: &System) {
    let Some(Verdict::Safe(invariant)) = outcome(system, TIME).verdicts.remove(0) else { panic!() };
    assert_solvers_accept(system, &invariant);
}

fn bad_run(system: &System) -> Arc<Run> {
    let Some(Verdict::Unsafe(run)) = outcome(system, TIME).verdicts.remove(0) else { panic!() };
    run
}

/// A value is decided once a quorum has voted for it. The proof needs "some quorum".
fn consensus(quorums_meet: bool) -> System {
    let index_sorts = ["node", "value", "quorum"].map(Into::into).into();
    let mut system = System { index_sorts, ..System::default() };
    let member = declare(&mut system, ("Member", Role::Constant), &[NODE, QUORUM], Sort::Bool);
    let vote = declare(&mut system, ("Vote", Role::State), &[NODE, VALUE], Sort::Bool);
    let decided = declare(&mut system, ("Decided", Role::State), &[VALUE], Sort::Bool);
    let [n] = &variables(0, NODE, ["n"]);
    let [v, w] = &variables(1, VALUE, ["v", "w"]);
    let [q, r] = &variables(3, QUORUM, ["q", "r"]);
    let other = if quorums_meet { r } else { q };
    let shared = Expr::and([member(&[n, q]), member(&[n, other])]);
    system.axioms = vec![forall(&[q, r], exists(&[n], shared))];
    let nothing = Expr::or([vote(&[n, v]), decided(&[v])]).negated();
    system.initial = vec![forall(&[n, v], nothing)];
    let backs = forall(&[n], Expr::implies(member(&[n, q]), vote(&[n, v])));
    let (yes, is_undecided) = (Expr::bool(true), forall(&[w], vote(&[n, w]).negated()));
    system.transitions = vec![
        transition("vote", &[n, v], is_undecided, vec![assign(vote(&[n, v]), yes.clone())]),
        transition("decide", &[v, q], backs.clone(), vec![assign(decided(&[v]), yes)]),
    ];
    let same = |both: [Expr; 2]| Expr::implies(Expr::and(both), Expr::equal(v.clone(), w.clone()));
    system.properties = vec![always(forall(&[v, w], same([decided(&[v]), decided(&[w])])))];
    system.hints = vec![
        always(forall(&[n, v, w], same([vote(&[n, v]), vote(&[n, w])]))),
        always(forall(&[v], Expr::implies(decided(&[v]), exists(&[q], backs)))),
    ];
    system
}

#[test]
fn consensus_is_proved_from_a_lemma_with_alternating_quantifiers() {
    assert_proved(&consensus(true));
}

#[test]
fn consensus_needs_each_lemma() {
    let system = consensus(true);
    for hint in system.hints.chunks(1) {
        let proof = Proof::of(&system, &system.properties, hint, &Budget::default());
        assert!(matches!(proof, Err(CheckError::NotInductive { lemma: 0, .. })));
    }
}

#[test]
fn quorums_that_need_not_meet_decide_twice() {
    let system = consensus(false);
    let run = bad_run(&system);
    assert_eq!(run.trace.steps.len(), 4);
    assert_eq!(run.trace.sizes.values().collect::<Vec<_>>(), [&2, &2, &2]);
    assert_eq!(run.frames[4].state.0[1].cells.len(), 4);
    assert_eq!(Printer::new(&system).value(&Value::from(1), NODE), "node2");
}

#[test]
fn a_trace_must_keep_within_its_sizes() {
    let system = consensus(false);
    let trace = &bad_run(&system).trace;
    let replays = |change: &dyn Fn(&mut Trace)| {
        let mut trace = trace.clone();
        change(&mut trace);
        Counterexample::of(&system, &trace, &system.properties, &Budget::default()).is_ok()
    };
    assert!(replays(&|_| ()));
    assert!(!replays(&|trace| _ = trace.sizes.remove(&QUORUM)));
    for size in [0, 1] {
        assert!(!replays(&|trace| _ = trace.sizes.insert(NODE, size)));
    }
    assert!(!replays(&|trace| trace.steps[0].choices[0] = Value::from(-1)));
}

/// A node becomes the leader if it is the greatest.
fn election(compares: bool) -> System {
    let mut system = System { index_sorts: vec!["node".into()], ..System::default() };
    let leader = declare(&mut system, ("Leader", Role::State), &[NODE], Sort::Bool);
    let [n, m] = &variables(0, NODE, ["n", "m"]);
    system.initial = vec![forall(&[n], leader(&[n]).negated())];
    let is_greatest = forall(&[m], Expr::less(n.clone(), m.clone()).negated());
    let guard = if compares { is_greatest.clone() } else { Expr::bool(true) };
    system.transitions =
        vec![transition("win", &[n], guard, vec![assign(leader(&[n]), Expr::bool(true))])];
    let both = Expr::and([leader(&[n]), leader(&[m])]);
    let unique = Expr::implies(both, Expr::equal(n.clone(), m.clone()));
    system.properties = vec![always(forall(&[n, m], unique))];
    system.hints = vec![always(forall(&[n], Expr::implies(leader(&[n]), is_greatest)))];
    system
}

/// Among the integers no node is the greatest, and the guard would be false.
#[test]
fn an_index_sort_is_ordered_and_has_a_greatest_value() {
    assert_proved(&election(true));
    assert_eq!(bad_run(&election(false)).trace.steps.len(), 2);
    let mut system = election(true);
    let nobody_wins = always(system.initial[0].clone());
    system.properties = vec![nobody_wins];
    assert_eq!(bad_run(&system).trace.steps.len(), 1);
}

/// An order is shipped only with a customer, where a function from orders to customers keeps null.
fn orders(keeps_null: bool) -> System {
    let (order, customer) = (Sort::Data(0), Sort::Data(1));
    let mut system =
        System { data_sorts: vec!["order".into(), "customer".into()], ..System::default() };
    let no_order = declare(&mut system, ("NoOrder", Role::Constant), &[], order)(&[]);
    let nobody = declare(&mut system, ("Nobody", Role::Constant), &[], customer)(&[]);
    let buyer = declare(&mut system, ("buyer", Role::Function), &[order], customer);
    let paid = declare(&mut system, ("paid", Role::Function), &[customer, order], Sort::Bool);
    let shipped = declare(&mut system, ("Shipped", Role::State), &[], order)(&[]);
    let [o] = &variables(0, order, ["o"]);
    let is_null = |it: &Expr| Expr::equal(it.clone(), no_order.clone());
    let is_orphan = |it: &Expr| Expr::equal(buyer(&[it]), nobody.clone());
    system.axioms.extend(keeps_null.then(|| forall(&[o], Expr::equal(is_null(o), is_orphan(o)))));
    system.initial = vec![is_null(&shipped)];
    let guard = Expr::and([is_null(o).negated(), paid(&[&buyer(&[o]), o])]);
    system.transitions =
        vec![transition("ship", &[o], guard, vec![assign(shipped.clone(), o.clone())])];
    system.properties = vec![always(Expr::implies(is_orphan(&shipped), is_null(&shipped)))];
    system
}

#[test]
fn data_sorts_have_functions_relations_and_axioms() {
    assert_proved(&orders(true));
    assert_eq!(bad_run(&orders(false)).trace.steps.len(), 1);
}

/// Among the integers the axiom would have no model.
#[test]
fn a_data_sort_may_have_a_single_value() {
    let mut system = orders(false);
    let [x, y] = &variables(0, Sort::Data(1), ["x", "y"]);
    system.axioms = vec![forall(&[x, y], Expr::equal(x.clone(), y.clone()))];
    assert_eq!(bad_run(&system).trace.sizes[&Sort::Data(1)], 1);
    system.axioms.push(exists(&[x, y], Expr::not_equal(x.clone(), y.clone())));
    assert!(matches!(outcome(&system, TIME).findings[..], [Finding::Vacuous { .. }]));
}

#[test]
fn a_lemma_that_mixes_sorts_is_refused() {
    let system = consensus(true);
    let [q] = &variables(0, QUORUM, ["q"]);
    let decided = |index: &Expr| system.read(mcmt_system::VariableId(2), vec![index.clone()]);
    for formula in [forall(&[q], decided(q)), decided(&Expr::number(0))] {
        let proof = Proof::of(&system, &[always(formula)], &[], &Budget::default());
        assert!(matches!(proof, Err(CheckError::Malformed(0))));
    }
}
