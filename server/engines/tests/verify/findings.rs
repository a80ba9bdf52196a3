use mcmt_engines::Request;
use mcmt_system::{Finding, HintId, PropertyId, TransitionId, VariableId};

use crate::{FAULTY_LOCK, LOCK, outcome, summary, system};

fn findings(text: &str) -> Vec<Finding> {
    outcome(&system(text), Request::default()).findings
}

fn dead(transition: u32, by_invariant: bool) -> Finding {
    Finding::DeadTransition { transition: TransitionId(transition), by_invariant }
}

fn with_cases(sort: &str, guard: &str, cases: &[(&str, &str)]) -> String {
    let written: String =
        cases.iter().map(|(when, value)| format!(":case {when}\n:val {value}\n")).collect();
    format!(
        ":local a {sort}\n:initial\n:var x\n:cnj (= a[x] 1)\n:unsafe\n:var x\n:cnj (= a[x] 1)
        :transition\n:var x\n:var j\n:guard {guard}\n:numcases {}\n{written}",
        cases.len()
    )
}

#[test]
fn a_sound_spec_has_none() {
    assert_eq!(findings(LOCK), []);
    assert_eq!(findings(FAULTY_LOCK), []);
}

#[test]
fn a_spec_with_no_initial_state_gets_no_verdict() {
    let spec = "array A[proc] : int   init (p q) { A[p] < A[q] }   unsafe (p) { A[p] = 1 }";
    let outcome = outcome(&system(spec), Request::default());
    assert_eq!(outcome.findings, [Finding::Vacuous { axiom: None }]);
    assert_eq!(summary(&outcome), ["open"]);
    let axioms = ":local a nat\n:system_axiom\n:var x\n:cnj (< a[x] 9)\n:system_axiom\n:var x\n:cnj (< a[x] 0)
        :initial\n:var x\n:cnj (= a[x] 1)\n:unsafe\n:var x\n:cnj (= a[x] 2)";
    assert_eq!(findings(axioms), [Finding::Vacuous { axiom: Some(1) }]);
}

#[test]
fn an_initial_state_may_be_hard_to_guess_or_need_several_processes() {
    let conditions =
        ["X + Y = 7 && X - Y = 3", "exists p <> q. A[p] < A[q]", "forall p. Home <> p"];
    for condition in conditions {
        let spec = format!(
            "var X : int  var Y : int  var Home : proc  var Bad : bool  array A[proc] : int
            init () {{ Bad = False && {condition} }}   unsafe () {{ Bad = True }}"
        );
        assert_eq!(summary(&outcome(&system(&spec), Request::default())), ["safe"], "{condition}");
    }
}

#[test]
fn a_spec_whose_initial_states_are_all_infinite_is_not_safe() {
    let spec = "var Bad : bool   init () { Bad = False && forall p. exists q. p < q }   unsafe () { Bad = True }";
    assert_ne!(summary(&outcome(&system(spec), Request::default())), ["safe"]);
}

#[test]
fn a_false_hint_is_reported_with_its_run_and_not_used() {
    let hints = "invariant (p) { At[p] = Crit && Busy = False }   invariant (p) { At[p] = Crit }";
    for (spec, verdict, expected) in [(LOCK, "safe", vec![1]), (FAULTY_LOCK, "4 steps", vec![0, 1])]
    {
        let outcome = outcome(&system(&[spec, hints].concat()), Request::default());
        assert_eq!(summary(&outcome), [verdict]);
        let refuted = outcome.findings.iter().map(|finding| match finding {
            Finding::FalseHint { hint: HintId(hint), counterexample }
                if counterexample.trace.steps.len() >= 2 =>
            {
                *hint
            }
            other => panic!("{other:?}"),
        });
        let mut refuted: Vec<_> = refuted.collect();
        refuted.sort_unstable();
        assert_eq!(refuted, expected);
    }
}

#[test]
fn a_property_that_no_state_can_violate_is_reported() {
    let spec = [LOCK, "unsafe (p q) { p < q && q < p }"].concat();
    assert_eq!(findings(&spec), [Finding::ContradictoryProperty(PropertyId(1))]);
}

#[test]
fn a_transition_is_dead_by_its_guard_or_by_an_invariant() {
    let with = |guard: &str| {
        findings(&format!("{LOCK} transition t (p q) requires {{ {guard} }} {{ At[p] := Idle }}"))
    };
    assert_eq!(with("At[p] = Idle && At[p] = Want"), [dead(3, false)]);
    assert_eq!(with("At[p] = Crit && Busy = False"), [dead(3, true)]);
    assert_eq!(with("At[p] = Idle && At[q] = Want"), []);
}

#[test]
fn a_value_that_nothing_writes_kills_all_that_waits_for_it() {
    let spec = "type s = A | B | C | D   array At[proc] : s   var Bad : bool
        init (p) { At[p] = A && Bad = False }   unsafe () { Bad = True }
        transition one (p) requires { At[p] = B } { At[p] := C }
        transition two (p) requires { At[p] = C } { At[p] := D }
        transition three (p) requires { At[p] = A } { At[p] := A }";
    assert_eq!(findings(spec), [dead(0, true), dead(1, true)]);
}

#[test]
fn a_transition_that_only_raises_the_alarm_is_meant_to_be_dead() {
    let alarm = "unsafe () { Alarm = True }
        transition check (p) requires { At[p] = Crit && Busy = False } { Alarm := True }";
    let spec = LOCK
        .replace("var Busy", "var Alarm : bool  var Busy")
        .replace("init (p) {", "init (p) { Alarm = False &&");
    assert_eq!(findings(&(spec + alarm)), []);
}

#[test]
fn gaps_and_overlaps_in_cases_are_found() {
    let with = |cases| findings(&with_cases("int", "(= a[x] 1)", cases));
    let transition = TransitionId(0);
    assert_eq!(with(&[("(< a[j] 2)", "2"), ("(> a[j] 2)", "3")]), [Finding::CaseGap(transition)]);
    assert_eq!(with(&[("(< a[j] 2)", "2"), ("(>= a[j] 2)", "3")]), []);
    let overlap = Finding::CaseOverlap { transition, first: 0, second: 1 };
    assert_eq!(with(&[("(= j x)", "2"), ("(< a[j] 2)", "3"), ("", "4")]), [overlap]);
    assert_eq!(with(&[("(= j x)", "2"), ("(< a[j] 2)", "2"), ("", "4")]), []);
    assert_eq!(with(&[("(= j x)", "2"), ("(> a[j] 1)", "3"), ("", "4")]), []);
}

#[test]
fn a_value_that_can_leave_its_range_is_found() {
    let with =
        |guard| findings(&with_cases("nat", guard, &[("(= j x)", "(- a[j] 1)"), ("", "a[j]")]));
    let out_of_range = Finding::OutOfRange { transition: TransitionId(0), variable: VariableId(0) };
    assert_eq!(with("(< a[x] 5)"), [out_of_range]);
    assert_eq!(with("(> a[x] 0)"), []);
}
