use mcmt_evidence::certificate;
use mcmt_system::{InductiveInvariant, Lemma, System};
use mcmt_tests::solver_answers;

use crate::{LOCK, LOCK_LEMMA, REVERSE, cubicle, mcmt, over_values, proved_specs};

#[expect(clippy::disallowed_methods, reason = "solvers are given false invariants too")]
fn script(system: &System, lemmas: &[Lemma]) -> String {
    let properties: Vec<_> = system.properties().map(|(id, _)| id).collect();
    certificate(system, &[&InductiveInvariant::checked(&properties, lemmas.to_vec(), None, "")])
}

fn assert_accepted(system: &System, lemmas: &[Lemma]) {
    let script = script(system, lemmas);
    let queries = 1 + system.transitions.len() + system.properties.len();
    for (solver, answers) in solver_answers(&script) {
        assert_eq!(answers, vec!["unsat"; queries], "{solver} on\n{script}");
    }
}

#[test]
fn solvers_accept_certificates() {
    for system in proved_specs().iter().map(|spec| cubicle(spec)) {
        assert_accepted(&system, &system.hints);
    }
    let program = mcmt(REVERSE);
    assert_accepted(&program, &[over_values(&program, 1)]);
}

#[test]
fn the_hints_suffice_where_nothing_names_a_process() {
    let system = cubicle(
        "var On : bool   var Bad : bool   array A[proc] : bool
        init (p) { On = False && Bad = False && A[p] = False }
        unsafe () { Bad = True }
        invariant (p) { A[p] = True }   invariant (p) { On = True && A[p] = False }
        transition fail () requires { On = True } { Bad := True }",
    );
    assert_accepted(&system, &system.hints);
}

#[test]
fn the_hints_name_the_parameter_that_a_part_is_needed_at() {
    let system = cubicle(
        "array A[proc] : bool   init (p) { A[p] = False }   unsafe (p) { A[p] = True }
        transition copy (p q r) requires { A[r] = True } { A[p] := True }",
    );
    assert_accepted(&system, &[]);
}

#[test]
fn a_free_choice_of_any_sort_is_declared() {
    let system = cubicle(
        "var On : bool   var Up : bool   var R : real   init () { Up = False }
        unsafe () { Up = True }   transition t () { On := .; R := . }",
    );
    assert_accepted(&system, &[]);
}

#[test]
fn solvers_reject_the_certificate_of_a_weakened_or_false_invariant() {
    let outside = "var Home : proc   var Bad : bool   init () { Bad = False }
        unsafe () { Bad = True }
        transition fail () requires { forall_other j. Home <> j } { Bad := True }";
    let cases = [
        (LOCK.to_owned(), 2),
        ([LOCK, LOCK_LEMMA, "invariant () { true }"].concat(), 0),
        (outside.to_owned(), 1),
    ];
    for (spec, query) in cases {
        let system = cubicle(&spec);
        for (solver, answers) in solver_answers(&script(&system, &system.hints)) {
            let failures: Vec<_> =
                (0..answers.len()).filter(|at| answers[*at] != "unsat").collect();
            assert_eq!(failures, [query], "{solver} on {spec}");
        }
    }
}

#[test]
fn odd_names_stay_names() {
    let mut system = (*cubicle(&[LOCK, LOCK_LEMMA].concat())).clone();
    assert!(script(&system, &system.hints).contains("(= (At p) Crit)"));
    let odd = [
        "and",
        "select",
        "P",
        "z1",
        "p",
        "a|b",
        "1",
        "x) (exit",
        "é\n",
        "Int",
        "At'",
        "bvadd",
        ":k",
        "_",
        "invariant",
        "lemma_1",
        "sqrt",
        "Tuple",
        "exp",
        "set.union",
        "@a",
        ".b",
    ];
    for names in odd.chunks(2) {
        system.variables[0].name = names[0].into();
        system.variables[1].name = names[1].into();
        system.enumerations[0].name = names[1].into();
        system.enumerations[0].constructors[0] = names[0].into();
        system.transitions[0].name = "t\n(assert false)".into();
        assert!(!script(&system, &system.hints).contains("\n(assert false)"));
        assert_accepted(&system, &system.hints);
    }
}

/// Z3 is lenient about sorts and empty conjunctions, and other solvers are not.
#[test]
fn the_script_keeps_to_the_sorts_and_is_laid_out_for_reading() {
    let system = mcmt(
        ":smt (define rate::(-> real real))\n:local fuel nat\n:global bvtime real\n:global n int
        :initial\n:var x\n:cnj (= bvtime 0)\n:unsafe\n:var x\n:cnj (< fuel[x] 0)
        :transition\n:var x\n:var j\n:guard (< n bvtime)\n:uguard (<= fuel[j] fuel[x])
        :numcases 1\n:case\n:val (- fuel[j] 1)\n:val (+ (rate n) 1)\n:val n
        :transition\n:var x\n:var j\n:guard (= fuel[x] 0)
        :numcases 1\n:case\n:val fuel[j]\n:val 0\n:val n",
    );
    assert_accepted(&system, &[]);
    insta::assert_snapshot!(script(&system, &[]));
    assert!(certificate(&system, &[]).contains("Bool\n  true)"));
}
