//! The explorer and the two backward searches, each alone.

use mcmt_engines::Request;
use mcmt_system::{Outcome, Printer, Verdict};

use crate::{FAULTY_LOCK, LOCK, outcome, summary, system};

fn alone(engine: &str, text: &str) -> Outcome {
    let timeout = std::time::Duration::from_secs(20);
    outcome(
        &system(text),
        Request { engine: Some(engine.to_owned()), timeout, ..Request::default() },
    )
}

fn invariants(engine: &str, text: &str) -> Vec<String> {
    let Some(Verdict::Safe(proof)) = alone(engine, text).verdicts.remove(0) else {
        panic!("not safe")
    };
    proof.lemmas.iter().map(|lemma| Printer::new(&system(text)).invariant(lemma)).collect()
}

const NEEDS_A_WITNESS: &str = "
    type s = Idle | Helper | Ready | Hot
    array A[proc] : s
    init (z) { A[z] = Idle }
    unsafe (x) { A[x] = Hot }
    transition pair (i k) requires { A[i] = Idle && A[k] = Idle }
    { A[j] := case | j = i : Ready | j = k : Helper | _ : A[j] }
    transition enter (i) requires { A[i] = Ready && forall_other j. A[j] <> Helper } { A[i] := Hot }";

#[test]
fn each_engine_finds_the_shortest_bug() {
    for engine in ["explore", "backward", "invariants"] {
        assert_eq!(summary(&alone(engine, FAULTY_LOCK)), ["4 steps"], "{engine}");
    }
}

#[test]
fn the_invariant_of_the_lock_reads_as_people_write_it() {
    assert_eq!(invariants("invariants", LOCK), ["∀ p. At[p] = Crit → Busy"]);
}

#[test]
fn a_spurious_trace_names_its_guard_and_is_no_bug() {
    let Some(Verdict::Unknown(unknown)) = alone("backward", NEEDS_A_WITNESS).verdicts.remove(0)
    else {
        panic!("decided")
    };
    assert!(unknown.reason.contains("universal guard of enter"), "{}", unknown.reason);
}

#[test]
fn an_invariant_may_say_that_some_process_exists() {
    for engine in ["quantified", "invariants"] {
        let invariants = invariants(engine, NEEDS_A_WITNESS);
        assert!(
            invariants.iter().any(|text| text.contains('∃') && text.contains("Helper")),
            "{invariants:?}"
        );
    }
}

#[test]
fn guesses_do_not_drift_with_a_counter() {
    let text = "
        var A : int  var B : int
        init () { A = 1 && B = 0 }
        unsafe () { A = 0 && B = 0 }
        transition go () requires { 1 <= A } { A := A - 1; B := B + 1 }
        transition back () requires { 1 <= B } { A := A + 1; B := B - 1 }";
    assert_eq!(summary(&alone("invariants", text)), ["safe"]);
}

#[test]
fn a_trace_starts_with_the_free_values_that_its_steps_need() {
    let text = "
        type colour = Red | Green | Blue
        array C[proc] : colour  var Next : proc  var Seen : colour  var Done : bool
        init (z) { Done = False }
        unsafe (x) { Done = True && Seen = Blue && C[x] = Green }
        transition look (i) requires { Next = i } { Seen := C[i]; C[i] := Red; Next := .; Done := True }";
    assert_eq!(summary(&alone("explore", text)), ["1 steps"]);
}

#[test]
fn a_bug_that_needs_many_processes_outlives_the_guesses() {
    let steps = (0..5).map(|level| {
        format!("transition up{level} (i k) requires {{ A[i] = L{level} && A[k] = L0 }} {{ A[j] := case | j = i : L{} | j = k : Spent | _ : A[j] }}\n", level + 1)
    });
    let text = "type s = L0 | L1 | L2 | L3 | L4 | L5 | Spent array A[proc] : s init (z) { A[z] = L0 } unsafe (x) { A[x] = L5 }\n";
    assert_eq!(
        summary(&alone("invariants", &steps.fold(text.to_owned(), |text, step| text + &step))),
        ["5 steps"]
    );
}

#[test]
fn identifiers_are_ignored_unless_they_meet_a_number_or_a_pointer_is_ordered() {
    let cubicle = |bad: &str| {
        let state = "var X : proc  array A[proc] : proc  init (p) { A[p] = p }";
        system(&format!("{state}  unsafe (p q) {{ {bad} }}")).ignores_identifiers()
    };
    assert!(cubicle("p < q && X = p && A[X] <> q && forall r. r <= q"));
    assert!(!cubicle("p < X && X < q") && !cubicle("A[p] < A[q]"));
    let mcmt = |bad: &str| {
        let state = ":local a int\n:initial\n:var x\n:cnj (= a[x] 0)";
        system(&format!("{state}\n:unsafe\n:var x\n:var y\n:cnj {bad}\n")).ignores_identifiers()
    };
    assert!(mcmt("(< x y) (= a[x] 3)"));
    for bad in ["(= x 3)", "(= a[x] y)", "(= (+ x 1) y)", "(< 0 x)"] {
        assert!(!mcmt(bad), "{bad}");
    }
}
