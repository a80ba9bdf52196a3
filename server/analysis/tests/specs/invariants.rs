//! A lemma's source says the lemma.

use mcmt_analysis::Language::{self, Cubicle, Mcmt};
use mcmt_analysis::invariant_source;
use mcmt_system::{Expr, Lemma, Sort};

use crate::system;

const CUBICLE: &str = "number_procs 2 type s = I | H  array A[proc] : s  array L[proc, proc] : bool
    var P : proc  var N : int  var M : int  var R : real  init { true }\n";

const MCMT: &str = ":local a int\n:local b bool\n:global z1 real\n:global i int\n\
                    :smt (define f::(-> int bool))\n:initial\n:cnj true\n";

/// The source of the property as a lemma, after a check that the spec still reads with it.
fn source(language: Language, property: &str) -> Option<String> {
    let text = format!("{}{property}\n", if language == Mcmt { MCMT } else { CUBICLE });
    let lowered = system(language, &text);
    let source = invariant_source(language, &lowered, &lowered.properties[0])?;
    let extended = system(language, &format!("{text}{source}"));
    if let [hint] = extended.hints.as_slice() {
        assert_eq!(invariant_source(language, &extended, hint).as_ref(), Some(&source));
    }
    Some(source)
}

#[test]
fn cubicle_gets_only_what_cubicle_reads() {
    let source = |formula: &str| source(Cubicle, &format!("unsafe (p q) {{ {formula} }}"));
    let invariant = |formula: &str| Some(format!("invariant (z1 z2) {{ {formula} }}"));
    assert_eq!(
        source("A[p] <> H && L[p, q] = False && P < q"),
        invariant("A[z1] <> H && L[z1, z2] = False && P < z2")
    );
    assert_eq!(
        source("not (N < 1 && A[#1] = I) && P = #2"),
        invariant("(N >= 1 || A[#1] <> I) && P = #2")
    );
    assert_eq!(
        source("1 + N < M - 2 && N + 3 = 0 && 2 <= R"),
        invariant("N + 3 < M && N = -3 && R >= 2.0")
    );
    for beyond in ["N + M = 1", "2 * N = M", "A[P] = I", "forall j. A[j] = I", "R < N"] {
        assert_eq!(source(beyond), None, "{beyond}");
    }
}

#[test]
fn a_leading_witness_may_or_may_not_be_a_process_of_the_lemma() {
    let expected = "invariant (z1 z2) { L[z1, z2] = True }\ninvariant (z1) { L[z1, z1] = True }";
    assert_eq!(
        source(Cubicle, "unsafe (p) { exists q. L[p, q] = True }").as_deref(),
        Some(expected)
    );
}

#[test]
fn mcmt_gets_a_block_whose_variables_are_new() {
    let property =
        ":unsafe\n:var x\n:var y\n:cnj (= b[x] false) (< a[(+ i 1)] (* 2 x)) (f i) (= z1 0.5)";
    let expected = ":suggested_negated_invariants\n:var z2\n:var z3\n\
                    :cnj (= b[z2] false) (< a[(+ i 1)] (* 2 z2)) (f i) (= z1 (/ 1 2)) (= z3 z3)\n\
                    :end_of_suggested_negated_invariants";
    assert_eq!(source(Mcmt, property).as_deref(), Some(expected));
}

#[test]
fn membership_that_no_subscript_implies_cannot_be_said() {
    let lowered = system(Mcmt, &format!("{MCMT}:u_cnj true"));
    let counter = Expr::read(mcmt_system::VariableId(3), Sort::Int, Vec::new());
    let lemma = Lemma { processes: Vec::new(), formula: Expr::member(counter) };
    assert_eq!(invariant_source(Mcmt, &lowered, &lemma), None);
}
