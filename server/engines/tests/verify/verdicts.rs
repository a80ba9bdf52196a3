use std::time::Duration;

use mcmt_engines::{Mode, Previous, Request};
use mcmt_system::{Outcome, PropertyId, Verdict};

use crate::{FAULTY_LOCK, LOCK, outcome, summary, system};

fn engine(outcome: &Outcome) -> &str {
    match &outcome.verdicts[0] {
        Some(Verdict::Safe(proof)) => &proof.engine,
        Some(Verdict::Unsafe(run)) => &run.engine,
        other => panic!("{other:?}"),
    }
}

fn after_edit(before: &str, after: &str) -> Outcome {
    let old = system(before);
    let previous = Previous::of(&old, &outcome(&old, Request::default()));
    outcome(&system(after), Request { previous, ..Request::default() })
}

#[test]
fn an_unsafe_property_hides_no_other() {
    let more = "unsafe (p) { At[p] = Want }  unsafe (p) { At[p] = Crit && Busy = False }  unsafe () { Busy = True }";
    let outcome = outcome(&system(&[LOCK, more].concat()), Request::default());
    assert_eq!(summary(&outcome), ["safe", "1 steps", "safe", "2 steps"]);
    let Some(Verdict::Unsafe(run)) = &outcome.verdicts[3] else { unreachable!() };
    assert_eq!(run.property, Some(PropertyId(3)));
}

#[test]
fn a_property_that_cannot_be_decided_hides_no_other() {
    // Only Fermat's theorem for cubes rules out the second.
    let spec = ":global a int\n:global b int\n:global c int\n:global done bool
        :initial\n:var x\n:cnj (< 0 a) (< 0 b) (= done false)
        :unsafe\n:var x\n:cnj (= done true)
        :u_cnj (= (+ (* a a a) (* b b b)) (* c c c))";
    let request = Request { timeout: Duration::from_secs(4), ..Request::default() };
    let mut outcome = outcome(&system(spec), request);
    outcome.give_up("out of time");
    assert_eq!(summary(&outcome), ["safe", "unknown"]);
}

#[test]
fn the_trace_is_shortest_even_if_that_takes_more_processes() {
    let spec = "type s = A | B | C | Bad   array At[proc] : s
        init (p) { At[p] = A }   unsafe (p) { At[p] = Bad }
        transition one (p) requires { At[p] = A } { At[p] := B }
        transition two (p) requires { At[p] = B } { At[p] := C }
        transition three (p) requires { At[p] = C } { At[p] := Bad }
        transition crowd (p q r) requires { At[q] = A && At[r] = A } { At[p] := Bad }";
    assert_eq!(summary(&outcome(&system(spec), Request::default())), ["1 steps"]);
}

#[test]
fn no_verdict_comes_without_time_or_when_only_lints_are_asked() {
    let requests = [
        Request { timeout: Duration::ZERO, ..Request::default() },
        Request { mode: Mode::LintsOnly, ..Request::default() },
    ];
    for request in requests {
        assert_eq!(summary(&outcome(&system(LOCK), request)), ["open"]);
    }
}

#[test]
fn the_last_proof_is_carried_over_by_name() {
    let edited = (LOCK.replace("Idle | Want | Crit", "Crit | Spare | Idle | Want"))
        .replace("var Busy", "var Other : int  var Busy");
    let outcome = after_edit(LOCK, &edited);
    assert_eq!((summary(&outcome), engine(&outcome)), (vec!["safe".to_owned()], "reuse"));
}

#[test]
fn the_last_trace_is_carried_over_by_name() {
    let edited = FAULTY_LOCK.replacen(
        "transition request",
        "transition idle () { Busy := Busy }\ntransition request",
        1,
    );
    let outcome = after_edit(FAULTY_LOCK, &edited);
    assert_eq!((summary(&outcome), engine(&outcome)), (vec!["4 steps".to_owned()], "reuse"));
}

#[test]
fn old_evidence_is_not_trusted() {
    assert_eq!(summary(&after_edit(LOCK, FAULTY_LOCK)), ["4 steps"]);
    assert_eq!(summary(&after_edit(FAULTY_LOCK, LOCK)), ["safe"]);
}
