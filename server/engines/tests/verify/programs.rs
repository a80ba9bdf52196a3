//! The array engines, each on its own. Every verdict here has passed the separate check.

use std::sync::Arc;
use std::time::Duration;

use mcmt_analysis::{Language, lower_text};
use mcmt_engines::Request;
use mcmt_programs::accelerate;
use mcmt_search::sequential::is_program;
use mcmt_system::{Printer, System, Verdict};

use crate::{LOCK, outcome, system};

const INIT_AND_TEST: &str = include_str!("../../../../examples/init_and_test.in");
const FAULTY_INIT_AND_TEST: &str = include_str!("../../../../examples/init_and_test_buggy.in");
const ENGINES: [&str; 3] = ["accelerate", "refine", "candidates"];

/// A C program with a length `n`, in which `EACH(i)` is a loop over `0 ≤ i < n`.
fn c(body: &str) -> Arc<System> {
    let mut body = body.replace("INPUT", "__VERIFIER_nondet_int()");
    for counter in ["i", "j", "k"] {
        let head = format!("for (int {counter} = 0; {counter} < n; {counter}++)");
        body = body.replace(&format!("EACH({counter})"), &head);
    }
    let text = format!(
        "int main(void) {{ int n = __VERIFIER_nondet_int(); __VERIFIER_assume(n > 0); {body} }}"
    );
    lower_text(Language::C, &text).unwrap().system
}

fn verdict_within(system: &System, engine: &str, timeout: Duration) -> Option<Verdict> {
    let request = Request { engine: Some(engine.to_owned()), timeout, ..Request::default() };
    outcome(system, request).verdicts.remove(0)
}

fn verdict(system: &System, engine: &str) -> Option<Verdict> {
    verdict_within(system, engine, Duration::from_secs(60))
}

#[track_caller]
fn invariants(system: &System, engine: &str) -> Vec<String> {
    match verdict(system, engine) {
        Some(Verdict::Safe(proof)) => {
            proof.lemmas.iter().map(|lemma| Printer::new(system).invariant(lemma)).collect()
        }
        other => panic!("{engine} gave {other:?}"),
    }
}

#[track_caller]
fn steps(system: &System, engine: &str) -> usize {
    match verdict(system, engine) {
        Some(Verdict::Unsafe(run)) => run.trace.steps.len(),
        other => panic!("{engine} gave {other:?}"),
    }
}

#[test]
fn each_engine_proves_what_plain_backward_search_cannot() {
    let system = system(INIT_AND_TEST);
    let plain = verdict_within(&system, "backward", Duration::from_secs(1));
    assert!(matches!(plain, None | Some(Verdict::Unknown(_))), "{plain:?}");
    for engine in ENGINES {
        assert!(invariants(&system, engine).iter().any(|it| it.contains('∀')), "{engine}");
    }
}

#[test]
fn each_engine_finds_the_fault() {
    for engine in ENGINES {
        assert!(steps(&system(FAULTY_INIT_AND_TEST), engine) > 0);
    }
}

#[test]
fn invariants_read_like_a_textbook_s() {
    let found = invariants(
        &c("int a[n], v = INPUT; EACH(i) a[i] = v; EACH(i) assert(a[i] == v);"),
        "refine",
    );
    assert!(found.contains(&"pc = 1 → ∀ k. 0 ≤ k < i → a[k] = v".to_owned()), "{found:?}");
}

#[test]
fn refinement_proves_sorts() {
    let swap = "{ int t = a[i]; a[i] = a[j]; a[j] = t; }";
    let swap_next = "{ int t = a[j]; a[j] = a[j + 1]; a[j + 1] = t; more = 1; }";
    for sort in [
        format!("EACH(i) {{ int j = i; for (int k = i + 1; k < n; k++) if (a[k] < a[j]) j = k; {swap} }}"),
        format!("while (more) {{ more = 0; for (int j = 0; j + 1 < n; j++) if (a[j] > a[j + 1]) {swap_next} }}"),
        format!("EACH(i) for (int j = 0; j < n - i - 1; j++) if (a[j] > a[j + 1]) {swap_next}"),
        "EACH(i) { int v = a[i], j = i; for (; j > 0 && a[j - 1] > v; j--) a[j] = a[j - 1]; a[j] = v; }".into(),
    ] {
        let check = "EACH(k) for (int q = k + 1; q < n; q++) assert(a[k] <= a[q]);";
        invariants(&c(&format!("int a[n], more = 1; {sort} {check}")), "refine");
    }
}

#[test]
fn refinement_proves_programs_of_many_kinds() {
    for body in [
        "EACH(i) a[i] = 1; for (int i = 0; i < n; i += 2) a[i] = 0; EACH(k) assert(a[k] == k % 2);",
        "EACH(i) b[i] = a[i]; for (int i = 0; i < n / 2; i++) { int t = a[i]; a[i] = a[n - 1 - i]; \
         a[n - 1 - i] = t; } EACH(k) assert(a[k] == b[n - 1 - k]);",
        "EACH(i) a[i] = INPUT ? 2 : 1; int s = 0; EACH(i) s += a[i]; assert(n <= s && s <= 2 * n);",
        "int j = 0; EACH(i) if (a[i] > 0) b[j++] = i; for (int k = 0; k < j; k++) assert(a[b[k]] > 0);",
        "int same = 1; for (int i = 0; i < 100000; i++) if (a[i] != b[i]) same = 0; \
         if (same) for (int k = 0; k < 100000; k++) assert(a[k] == b[k]);",
        "a[n - 1] = 3; int i = 0; while (a[i] != 3) i++; assert(i < n);",
        "EACH(i) a[i] = 0; EACH(i) EACH(j) a[j]++; EACH(k) assert(a[k] == n);",
        "int s = 0; EACH(i) { s += i; a[i] = s; } EACH(k) assert(2 * a[k] == k * (k + 1));",
    ] {
        invariants(&c(&format!("int a[n], b[n]; {body}")), "refine");
    }
}

#[test]
fn a_proof_may_rest_on_the_value_of_a_large_constant() {
    invariants(
        &c(
            "int a[100]; for (int i = 0; i < 100; i++) a[i] = i; for (int k = 0; k < 100; k++) assert(a[k] * 3 < 299);",
        ),
        "refine",
    );
}

#[test]
fn a_local_array_holds_anything_in_each_round() {
    invariants(&c("EACH(i) { int t[n]; EACH(j) t[j] = i; EACH(j) assert(t[j] == i); }"), "refine");
    for claim in ["t[j] == t[0]", "i == 0 || t[j] == 1"] {
        let faulty =
            c(&format!("EACH(i) {{ int t[n]; EACH(j) assert({claim}); EACH(j) t[j] = 1; }}"));
        assert!(steps(&faulty, "refine") > 0, "{claim}");
    }
}

#[test]
fn a_wrong_declaration_of_locations_gives_no_wrong_verdict() {
    let faulty = c("int a[n]; EACH(i) a[i] = i; EACH(i) assert(a[i] < 3);");
    for missing in 0..faulty.transitions.len() {
        let mut system = (*faulty).clone();
        system.locations.as_mut().unwrap().jumps.remove(missing);
        let verdict = verdict(&system, "refine");
        assert!(!matches!(verdict, Some(Verdict::Safe(_))), "without jump {missing}");
    }
}

#[test]
fn exact_acceleration_finds_a_fault_100_000_rounds_deep() {
    let system = c(
        "int a[n]; EACH(i) a[i] = 2 * i; int k = INPUT; if (0 <= k && k < n) assert(a[k] != 200000);",
    );
    assert!(steps(&system, "accelerate") > 100_000);
}

#[test]
fn a_fault_at_a_small_size_is_carried_over_to_the_actual_size() {
    let system = c(
        "int m = 0; for (int i = 0; i < 5000; i++) { int v = INPUT; if (v > m) m = v; } assert(m != 777777);",
    );
    assert!(steps(&system, "refine") > 5000);
}

#[test]
fn a_faulty_sort_of_a_long_array_gets_a_run_of_linear_length() {
    let system = c("int a[5000], more = 1; while (more) { more = 0; \
        for (int i = 1; i < 5000; i++) if (a[i - 1] < a[i]) { \
        int t = a[i]; a[i] = a[i - 1]; a[i - 1] = t; more = 1; } } \
        for (int k = 1; k < 5000; k++) assert(a[k - 1] <= a[k]);");
    assert!(steps(&system, "refine") < 20_000);
}

/// Adds up the cells of an array of naturals, which it reaches through a parameter, as MCMT does.
const SUM_THROUGH_A_PARAMETER: &str = "
    :local a nat\n:local b int\n:global i nat\n:global sum int
    :initial\n:var x\n:cnj (= i 0) (= sum 0) (= b[x] 0)
    :unsafe\n:var z\n:cnj (or (< sum 0) (and (< z i) (< b[z] 1)) (and (<= i z) (< 0 b[z])))
    :transition\n:var x\n:var j\n:guard (= x i)\n:numcases 2
    :case (= x j)\n:val a[j]\n:val (+ a[x] 1)\n:val (+ i 1)\n:val (+ sum a[x])
    :case\n:val a[j]\n:val b[j]\n:val (+ i 1)\n:val (+ sum a[x])";

#[test]
fn a_parameter_may_stand_for_a_subscript_and_cells_may_have_bounds() {
    invariants(&system(SUM_THROUGH_A_PARAMETER), "refine");
    let faulty = SUM_THROUGH_A_PARAMETER.replace("(< sum 0)", "(< 9 sum)");
    assert!(steps(&system(&faulty), "refine") > 0);
}

#[test]
fn a_protocol_is_no_program() {
    assert!(is_program(&system(INIT_AND_TEST)));
    assert!(!is_program(&system(LOCK)));
    assert!(accelerate::hints(&system(LOCK)).is_empty());
}

#[test]
fn a_hint_gives_the_closure_in_words_and_as_a_formula() {
    let hints = accelerate::hints(&c("int a[n], v = INPUT; EACH(i) a[i] = v; assert(a[0] == v);"));
    assert_eq!(hints[0].text, "after m rounds, a[i … i + m) holds v, and i is i + m");
    assert_eq!(
        hints[0].closure.as_deref().unwrap(),
        "∃ m > 0. (∀ r. 0 ≤ r < m → i + r < n) ∧ i′ = i + m \
         ∧ (∀ k. a′[k] = if i ≤ k < i + m then v else a[k])"
    );
}

#[test]
fn a_hint_says_why_a_loop_has_no_closure() {
    for (body, reason) in [
        (
            "for (int i = 0; a[i] != 0; i++) a[i + 1] = n;",
            "the guard reads a cell that the loop writes",
        ),
        ("EACH(i) a[i + 1] = a[i] + 1;", "the body reads a cell that the loop writes"),
        ("for (int i = 1; i < n; i *= 2) a[i] = 0;", "the loop reads i, and does not move it"),
        ("EACH(i) a[0] = i;", "the loop writes a[0], whose subscript does not follow a counter"),
        ("EACH(i) EACH(j) a[j] = i;", "one round may change any number of cells of a"),
        ("EACH(i) EACH(j) a[i] += j;", "the loop contains another, which has no closure"),
    ] {
        let hint = &accelerate::hints(&c(&format!("int a[n]; {body} assert(a[0] == 0);")))[0];
        assert!(hint.text.starts_with(reason), "{body}: {}", hint.text);
        assert!(hint.closure.is_none() && hint.advice.is_some());
    }
}

/// With one block in every sample, "this is the first round" would pass for an invariant.
#[test]
fn blocks_longer_than_the_usual_samples_are_proved() {
    let program = c("__VERIFIER_assume(n % 6 == 0); int a[n];
        for (int i = 0; i < n / 6; i++) for (int j = 0; j < 6; j++) a[6 * i + j] = j + 1;
        EACH(k) assert(a[k] > 0);");
    assert!(!invariants(&program, "refine").is_empty());
}
