//! What each construct lowers to, above all where a slip would give a wrong verdict.

use mcmt_analysis::Language::{Cubicle, Mcmt};
use mcmt_analysis::lower_text;
use mcmt_system::{IndexSet, Printer, Role, System};

use crate::system;

const CUBICLE: &str = "type s = I | H  array A[proc] : s  array L[proc, proc] : bool
    var P : proc  var N : int  var B : bool  const K : int
    init { B = False }  unsafe { B = True }\n";

const MCMT: &str = ":local a int\n:global g int\n:initial\n:cnj true\n:u_cnj (= a[z1] 1)\n";

/// The last transition as `guard; variable := value; …`.
pub fn step(system: &System) -> String {
    let (printer, transition) = (Printer::new(system), system.transitions.last().unwrap());
    let updates = transition.updates.iter().map(|update| {
        format!("; {} := {}", system.variable(update.variable).name, printer.expr(&update.value))
    });
    printer.expr(&transition.guard) + &updates.collect::<String>()
}

pub fn bad(system: &System) -> String {
    Printer::new(system).expr(&system.properties.last().unwrap().closed())
}

fn cubicle(rest: &str) -> System {
    system(Cubicle, &format!("{CUBICLE}{rest}"))
}

/// Lines may be parted by ` ; `.
fn mcmt(rest: &str) -> System {
    system(Mcmt, &format!("{MCMT}{}", rest.replace(" ; ", "\n")))
}

#[test]
fn quantifiers_exclude_what_they_should() {
    let guard =
        |guard: &str| step(&cubicle(&format!("transition t (i k) requires {{ {guard} }} {{}}")));
    assert_eq!(guard("forall_other j. A[j] = I"), "∀ j. j = i ∨ j = k ∨ A[j] = I");
    assert_eq!(guard("forall j. A[j] = I"), "∀ j. A[j] = I");
    assert_eq!(guard("exists_other j. A[j] = I"), "∃ j. j ≠ i ∧ j ≠ k ∧ A[j] = I");
    assert_eq!(guard("forall x <> y. L[x, y] = True"), "∀ x, y. y = x ∨ L[x, y]");
    // Two distinct processes must exist, though the body names only one.
    assert_eq!(guard("exists x <> y. A[x] = H"), "∃ x, y. y ≠ x ∧ A[x] = H");
    assert_eq!(
        bad(&cubicle("unsafe (z) { forall_other j. L[z, j] = True }")),
        "∃ z. ∀ j. j = z ∨ L[z, j]"
    );
}

#[test]
fn cubicle_precedence_runs_from_quantifiers_to_not() {
    let formula = |text: &str| bad(&cubicle(&format!("unsafe {{ {text} }}")));
    assert_eq!(formula("N = 1 || N = 2 && not N = 3"), "N = 1 ∨ N = 2 ∧ N ≠ 3");
    assert_eq!(formula("N = 1 => N = 2 => N = 3 || N = 4"), "N ≠ 1 ∨ N ≠ 2 ∨ N = 3 ∨ N = 4");
    assert_eq!(
        formula("if N = 1 then N = 2 else N = 3 && N = 4"),
        "(if N = 1 then N = 2 else N = 3) ∧ N = 4"
    );
    assert_eq!(formula("N = 1 && forall j. A[j] = I || N = 2"), "N = 1 ∧ (∀ j. A[j] = I ∨ N = 2)");
    assert_eq!(formula("N -1 - 2 * K >= -3"), "-3 ≤ N - 1 - 2 * K");
    assert_eq!(formula("N = 1 (* a (* nested *) comment *) <=> N = 2"), "N = 1 ↔ N = 2");
}

#[test]
fn predicates_capture_no_argument() {
    let lowered = cubicle("predicate p(x) { exists y. L[x, y] = True }  unsafe (y) { p(y) }");
    let expected = cubicle("unsafe (y) { exists w. L[y, w] = True }");
    let rename = |text: String| text.replace('w', "y");
    assert_eq!(bad(&lowered), rename(bad(&expected)));
    let property = lowered.properties.last().unwrap();
    assert!(property.formula.mentions_local(property.processes[0].id));

    let other =
        "predicate alone() { forall_other j. A[j] = I } transition t (i) requires { alone() } {}";
    assert_eq!(step(&cubicle(other)), "∀ j. j = i ∨ A[j] = I");
}

#[test]
fn a_predicate_may_use_the_variables_of_its_caller() {
    let cases = [
        ("unsafe (y z) { at() }", "unsafe (y z) { A[z] = I }"),
        ("unsafe (y) { exists z. at() }", "unsafe (y) { exists z. A[z] = I }"),
        // The nearest caller that binds the name gives it its meaning.
        ("predicate via(z) { at() } unsafe (y z) { via(y) }", "unsafe (y z) { A[y] = I }"),
        ("predicate via(x) { at() } unsafe (y z) { via(y) }", "unsafe (y z) { A[z] = I }"),
    ];
    for (called, pasted) in cases {
        let called = cubicle(&format!("predicate at() {{ A[z] = I }} {called}"));
        assert_eq!(bad(&called), bad(&cubicle(pasted)));
    }
}

#[test]
fn cubicle_updates() {
    let updates = |text: &str| step(&cubicle(&format!("transition t (i k) {{ {text} }}")));
    assert_eq!(updates("A[i] := H; N := N"), "True; A := if j = i then H else A[j]");
    assert_eq!(
        updates("A[j] := case | j < i : H | j = k : I"),
        "True; A := if j < i then H else I"
    );
    assert_eq!(
        updates("N := case | B = True : 1 | _ : N + K;"),
        "True; N := if B then 1 else N + K"
    );
    assert_eq!(updates("L[i, q] := case | _ : True"), "True; L := if j = i then True else L[j, q]");
    assert_eq!(
        updates("let v = P in A[v] := H; P := i"),
        "P ∈ P; A := if j = P then H else A[j]; P := i"
    );
    let chosen = cubicle("transition t () { N := .; P := ? }");
    assert_eq!(step(&chosen), "True; N := new_N; P := new_P");
    assert_ne!(chosen.transitions[0].choices[0].id, chosen.transitions[0].choices[1].id);
}

#[test]
fn initial_variables_need_not_differ_and_those_of_a_property_must() {
    let text =
        "array L[proc, proc] : bool init (x y) { L[x, y] = False } unsafe (x y) { L[x, x] = True }";
    let system = system(Cubicle, text);
    assert_eq!(Printer::new(&system).expr(&system.initial[0]), "∀ x, y. ¬L[x, y]");
    assert_eq!(bad(&system), "∃ x, y. x ≠ y ∧ L[x, x]");
}

#[test]
fn numbered_processes() {
    let system = cubicle("number_procs 2 transition t () requires { A[#2] = I } { P := #1 }");
    assert_eq!(
        (system.index_set, step(&system).as_str()),
        (IndexSet::Exactly(2), "A[2] = I; P := 1")
    );
}

#[test]
fn mcmt_parameters_and_universal_guards() {
    let system = mcmt(
        ":transition ; :var j ; :var w ; :var y ; :var x ; :guard (= a[x] g[j])(< y w)
         :uguard (= a[j] 1) (< j x) ; :uguard (= a[j] 2) ; :numcases 1 ; :case ; :val a[j] ; :val g[x]",
    );
    let names: Vec<&str> = system.transitions[0].parameters.iter().map(|it| &*it.name).collect();
    assert_eq!((names, &*system.transitions[0].name), (vec!["x", "y", "w"], "t1"));
    assert_eq!(
        step(&system),
        "a[x] = g ∧ y < w ∧ (∀ j. j = x ∨ j = y ∨ j = w ∨ a[j] = 1 ∧ j < x ∨ a[j] = 2)"
    );
}

#[test]
fn mcmt_cases_become_point_updates() {
    let cases = |text: &str| {
        let count = text.matches(":case").count();
        step(&mcmt(&format!(":transition ; :var x ; :var y ; :var j ; :numcases {count} ; {text}")))
    };
    assert_eq!(
        cases(
            ":case (not (= x j)) ; :val a[j] ; :val g ; :case (= j x) ; :val (+ a[j] 1) ; :val g"
        ),
        "true; a := if j = x then a[x] + 1 else a[j]"
    );
    assert_eq!(
        cases(
            ":case (= x j) ; :val a[x] ; :val a[j] ; :case (= y j) ; :val 2 ; :val a[x] ; :case ; :val a[j] ; :val a[j]"
        ),
        "true; a := if j = y then 2 else a[j]; g := a[x]"
    );
    assert_eq!(
        cases(":case (< j x) ; :val 1 ; :val g ; :case (>= j x) ; :val 2 ; :val g"),
        "true; a := if j < x then 1 else 2"
    );
    assert_eq!(
        cases(":case (< j x) ; :val 1 ; :val g ; :case (> j x) ; :val 2 ; :val g"),
        "∀ j. j < x ∨ x < j; a := if j < x then 1 else 2"
    );
}

#[test]
fn a_term_as_subscript_is_an_index_of_the_run() {
    assert_eq!(
        bad(&mcmt(":u_cnj (not (= a[(+ g 1)] a[z2]))")),
        "∃ z2. a[g + 1] ≠ a[z2] ∧ g + 1 ∈ P"
    );
    let written =
        mcmt(":transition ; :var j ; :numcases 1 ; :case ; :val (ite (= j g) a[0] a[j]) ; :val g");
    assert_eq!(step(&written), "0 ∈ P; a := if j = g then a[0] else a[j]");
}

#[test]
fn axioms_on_an_eevar_constrain_steps() {
    let with = |axiom: &str, value: &str| {
        mcmt(&format!(
            ":eevar e nat ; :system_axiom ; :var x ; :cnj (> a[x] 0) {axiom}
             :transition ; :var x ; :numcases 1 ; :case ; :val a[x] ; :val {value}"
        ))
    };
    let used = with("(< e 5)", "e");
    assert_eq!(Printer::new(&used).expr(&used.axioms[0]), "∀ x. 0 < a[x]");
    assert_eq!(step(&used), "0 ≤ e < 5; a := a[x]; g := e");
    assert_eq!(with("(< e 5)", "g").transitions[0].choices, []);
    // A step needs some choice even where it does not use one.
    assert_eq!(step(&with("(< e g)", "g")), "0 ≤ e < g; a := a[x]");
    assert_eq!(step(&with("(< e 0)", "g")), "0 ≤ e < 0; a := a[x]");
    assert_eq!(step(&with("(< e a[x])", "g")), "0 ≤ e ∧ (∀ x. e < a[x]); a := a[x]");
}

#[test]
fn mcmt_definitions_and_terms() {
    let formula = |text: &str| {
        bad(&mcmt(&format!(
            ":smt (define-type colour (scalar red green)) ; :smt (define N::nat) ; :smt (define two::int 2)
             :smt (define f::(-> int colour)) ; :smt (define (above p::int)::bool (let ((g 7)) (> p g)))
             :smt (define next::(-> int int) (lambda (p::int) (+ p g))) ; :u_cnj {text}"
        )))
    };
    assert_eq!(formula("(above g)"), "7 < g");
    assert_eq!(formula("(let ((g 1) (h::int (+ g two))) (= (next h) N))"), "3 + g = N");
    assert_eq!(formula("(/= (f (- g)) red)"), "f(-g) ≠ red");
    assert_eq!(
        formula("(= (/ 9 10) 9/10) (= 0.9 9/10) (< (- g 1 2) (* 2 3 -1))"),
        "g - 1 - 2 < -6"
    );
    assert_eq!(
        formula("(= (div -7 2) -4) (= (mod -7 2) 1) (=> false (if true false true))"),
        "true"
    );
    assert_eq!(
        formula("(= g 1000000000000000000000000000000000000001)"),
        "g = 1000000000000000000000000000000000000001"
    );
    let roles = mcmt(":smt (define N::nat) ; :smt (define f::(-> int bool))").variables;
    assert_eq!([roles[2].role, roles[3].role], [Role::Constant, Role::Function]);
    assert!(!roles[2].bounds.contains(&(-1).into()) && roles[2].bounds.contains(&0.into()));
}

#[test]
fn a_suggestion_has_the_variables_that_it_names() {
    let system = mcmt(
        ":suggested_negated_invariants ; :var z1 ; :var z2 ; :cnj (= a[z1] 2) ; :cnj (< a[z1] a[z2])
         :end_of_suggested_negated_invariants ; :key_search a",
    );
    assert_eq!(system.hints.iter().map(|hint| hint.processes.len()).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn the_source_map_runs_parallel_to_the_system() {
    let text = format!(
        "{MCMT}:transition\n:var j\n:uguard (> a[j] 0)\n:numcases 1\n:case\n :val a[j]\n :val 3\n:comment end"
    );
    let map = lower_text(Mcmt, &text).unwrap().source_map;
    let at = |span: mcmt_analysis::Span| &text[span.range()];
    let transition = &map.transitions[0];
    assert_eq!(
        [at(map.variables[1]), at(map.initial[0].span), at(map.properties[0].keyword)],
        ["g", ":initial\n:cnj true", ":u_cnj"]
    );
    assert_eq!([at(transition.cases[0]), at(transition.updates[0].1)], [":case", ":val 3"]);
    assert_eq!(transition.universal_guard.map(at), Some(":uguard (> a[j] 0)"));
    assert!(at(transition.place.span).ends_with(":val 3"));
}
