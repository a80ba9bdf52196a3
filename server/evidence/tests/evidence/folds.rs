//! What follows from the laws of counting, and what must not.

use mcmt_analysis::{Language, lower_text};
use mcmt_evidence::{Budget, Examiner, Possibility, check};

const WORLD: &str = "sort node  type colour = Red | Green | Blue
    array A[proc] : bool  array B[proc] : bool  array C[proc] : colour  array W[proc] : int
    array R[node, node] : bool  array X[proc] : real  var K : int  var Owner : proc  init { true }\n";

fn is_valid(formula: &str) -> bool {
    let system =
        lower_text(Language::Cubicle, &format!("{WORLD}always {{ {formula} }}")).unwrap().system;
    Examiner::new(&system, &[], &Budget::default()).examine(&system.properties[0], &[])
        == Possibility::Impossible
}

/// Each true statement has a false one beside it, with `new` in the place of `old`.
#[test]
fn facts_of_counting_are_proved_and_their_neighbours_are_not() {
    for (fact, old, new) in [
        ("count(p. A[p]) >= 0", ">=", ">"),
        ("count(p. true) >= 1", "1", "2"),
        ("count(p. A[p]) <= count(p. true)", "<=", "<"),
        ("count(p. A[p]) + count(p. not A[p]) = count(p. true)", "not A", "not B"),
        ("count(p. A[p]) > 0 => exists p. A[p]", "> 0", ">= 0"),
        ("count(p. A[p]) >= 2 => exists p <> q. A[p] && A[q]", "2", "1"),
        ("forall p <> q. A[p] && A[q] => count(j. A[j]) >= 2", "p <> q", "p, q"),
        ("(forall p. A[p] => p = Owner) => count(p. A[p]) <= 1", "<= 1", "= 1"),
        (
            "count(p. A[p]) + count(p. B[p]) > count(p. true) => exists p. A[p] && B[p]",
            ") > ",
            ") >= ",
        ),
        (
            "count(p. A[p] || B[p]) + count(p. A[p] && B[p]) = count(p. A[p]) + count(p. B[p])",
            "&&",
            "||",
        ),
        (
            "count(p. C[p] = Red) + count(p. C[p] = Green) = count(p. C[p] <> Blue)",
            "<> Blue",
            "<> Red",
        ),
        ("count(c: colour. exists p. C[p] = c) >= 1", "1", "2"),
        ("(forall p. W[p] >= 0) => forall p. W[p] <= sum(q. W[q])", ">= 0", ">= -1"),
        ("(forall p. W[p] = 7) => sum(p. W[p]) = 7 * count(p. true)", "7 *", "6 *"),
        ("(forall p. W[p] <= K) => sum(p. W[p]) <= K * count(p. true)", "K *", "(K - 1) *"),
        ("(forall p. X[p] >= 0.5) => sum(p. X[p]) >= 0.5", ") >= 0.5", ") >= 0.6"),
        ("forall m: node. R[m, m] => count(n: node. R[m, n]) >= 1", "R[m, m]", "true"),
        ("sum(m: node. count(n: node. R[m, n])) >= 0", ">= 0", ">= 1"),
    ] {
        assert!(is_valid(fact), "{fact}");
        assert_eq!(fact.matches(old).count(), 1, "{fact}");
        assert!(!is_valid(&fact.replace(old, new)), "{fact} with {new}");
    }
}

#[test]
fn a_counter_is_inductive_only_if_each_step_keeps_it() {
    let passes = |step: &str| {
        let text = format!(
            "array In[proc] : bool  var N : int  init (p) {{ not In[p] && N = 0 }}
             always {{ N = count(p. In[p]) }}  transition t {step}"
        );
        let system = lower_text(Language::Cubicle, &text).unwrap().system;
        check(&system, &system.properties, &Budget::default()).is_ok()
    };
    assert!(passes("(p) requires { not In[p] } { In[p] := True; N := N + 1 }"));
    assert!(!passes("(p) { In[p] := True; N := N + 1 }"));
    assert!(passes(
        "(p q) requires { not In[p] && not In[q] } { In[j] := In[j] || j = p || j = q; N := N + 2 }"
    ));
    assert!(!passes(
        "(p: proc, q: proc) requires { not In[p] && not In[q] } { In[j] := In[j] || j = p || j = q; N := N + 2 }"
    ));
    assert!(passes("() { In[j] := not In[j]; N := count(p. true) - N }"));
    assert!(!passes("() { In[j] := not In[j]; N := count(p. true) }"));
    assert!(!passes("() { In[j] := . }"));
}
