//! What the forms that are added to Cubicle's language lower to.

use mcmt_analysis::Language::Cubicle;
use mcmt_analysis::{analyze, goes_beyond_cubicle, lemma_source};
use mcmt_system::{Printer, Role, System};

use crate::meaning::{bad, step};
use crate::system;

const START: &str = "sort node  type colour = Red | Blue  type data
    array A[node, proc] : colour  array L[node, node] : bool  array C[colour, bool] : node
    array Next[proc] : proc  const F[node] : node  var N : int  var D : data
    const K : int = 2 * Half  const Half : int = 2
    init { N = 0 }\n";

fn spec(rest: &str) -> System {
    system(Cubicle, &format!("{START}{rest}"))
}

#[test]
fn no_word_is_reserved() {
    let text = "type sort = S  type lemma  var X : sort
        lemma
          lemma { X = S }
        sort always  sort axiom  array A[always, axiom] : lemma
        predicate reachable(lemma) { lemma = lemma }
        transition
        lemma (sort axiom) requires {
        reachable(sort) && always(axiom) } { }
        predicate always(p) { true }
        reachable reachable (sort) { X = S }  always axiom { X = S }  init (axiom) { X = S }";
    let lowered = system(Cubicle, text);
    assert_eq!(lowered.index_sorts, ["always".into(), "axiom".into()]);
    assert_eq!(&*lowered.transitions[0].name, "lemma");
    assert_eq!([&lowered.hints, &lowered.goals, &lowered.properties].map(Vec::len), [1, 1, 1]);
}

#[test]
fn an_open_brace_does_not_swallow_the_next_declaration() {
    let analysis =
        analyze(Cubicle, "var X : int init { X = 0\nlemma a { Y = 0\nsort s\nlemma { Z = 0 }");
    let messages: Vec<_> =
        analysis.diagnostics.iter().filter(|it| it.is_error()).map(|it| &it.message[..9]).collect();
    assert_eq!(messages, ["this `{` ", "this `{` ", "unknown n"]);
}

#[test]
fn typed_variables_may_be_equal_and_untyped_parameters_may_not() {
    assert_eq!(
        bad(&spec("unsafe (p q, n: node, r: proc) { A[n, p] = A[n, q] && p = r }")),
        "∃ p, q. p ≠ q ∧ (∃ n: node. ∃ r. A[n, p] = A[n, q] ∧ p = r)"
    );
    assert_eq!(
        bad(&spec("unsafe { exists m: node, n: node. L[m, n] }")),
        "∃ m: node, n: node. L[m, n]"
    );
    assert_eq!(
        bad(&spec("unsafe { exists k: node, m: node <> n: node. L[m, n] && L[k, k] }")),
        "∃ k: node, m: node, n: node. n ≠ m ∧ L[m, n] ∧ L[k, k]"
    );
    assert_eq!(
        step(&spec("transition t (p: proc, q) requires { forall_other j. Next[j] = p } { }")),
        "(∀ j. j = p ∨ j = q ∨ Next[j] = p) ∧ p ∈ P"
    );
}

#[test]
fn always_and_lemma_name_the_good_states() {
    let lowered = spec(
        "always { forall n: node. L[n, F[n]] => exists c: colour. C[c, N > 0] = n }
        lemma { forall n: node. L[n, F[n]] => exists c: colour. C[c, N > 0] = n }",
    );
    assert_eq!(bad(&lowered), "∃ n: node. L[n, F[n]] ∧ (∀ c: colour. C[c, 0 < N] ≠ n)");
    assert_eq!(lowered.hints, lowered.properties);
}

#[test]
fn a_process_that_is_a_subscript_must_be_in_the_run() {
    assert_eq!(
        bad(&spec("unsafe (p, n: node) { A[n, Next[p]] = Red }")),
        "∃ p. ∃ n: node. A[n, Next[p]] = Red ∧ Next[p] ∈ P"
    );
}

#[test]
fn several_inits_and_axioms_all_hold() {
    let lowered =
        spec("init (n: node, p, d: int) { A[n, p] = Red } axiom { N >= 0 } axiom a { K > N }");
    let printed = |formulas: &[_]| {
        formulas.iter().map(|it| Printer::new(&lowered).expr(it)).collect::<Vec<_>>()
    };
    assert_eq!(printed(&lowered.initial), ["N = 0", "∀ p. ∀ n: node. A[n, p] = Red"]);
    assert_eq!(printed(&lowered.axioms), ["0 ≤ N", "N < 4"]);
}

#[test]
fn a_number_or_a_datum_that_a_property_asks_for_is_a_constant() {
    let lowered = spec(
        "unsafe (n: node, d: int, e: data) { N = 2 * d && D <> e && L[n, n] } reachable (d: int) { N = d }",
    );
    assert_eq!(bad(&lowered), "∃ n: node. N = 2 * d ∧ D ≠ e ∧ L[n, n]");
    let constants =
        lowered.variables.iter().filter(|it| it.role == Role::Constant).map(|it| &*it.name);
    assert_eq!(constants.collect::<Vec<_>>(), ["F", "d", "e", "d'"]);
}

#[test]
fn division_rounds_down() {
    assert_eq!(
        bad(&spec("unsafe { N = -7 / 2 + -7 % K && N / K * 2 = 1 }")),
        "N = -3 ∧ N div 4 * 2 = 1"
    );
}

#[test]
fn new_names_range_and_terms_fix_their_place() {
    let updates = |text: &str| step(&spec(&format!("transition t (p q, n: node, m: node) {text}")));
    assert_eq!(updates("{ A[n, r] := Red }"), "True; A := if j = n then Red else A[j, r]");
    assert_eq!(
        updates("{ L[F[x], x] := forall y: node. L[x, y] }"),
        "True; L := if j = F[x] then (∀ y: node. L[x, y]) else L[j, x]"
    );
    assert_eq!(
        updates("{ A[x, p] := Red; A[n, q] := Blue }"),
        "True; A := if j = p then Red else if x = n ∧ j = q then Blue else A[x, j]"
    );
    assert_eq!(
        updates("requires { m < n } { L[m, x] := True; L[n, y] := L[y, y] }"),
        "m < n; L := if j = m then True else if j = n then L[x, x] else L[j, x]"
    );
}

#[test]
fn one_free_cell_takes_a_choice_and_a_free_row_an_input() {
    let lowered =
        spec("transition t (p, n: node) { A[n, p] := case | N = 0 : . | _ : Red; L[n, x] := . }");
    assert_eq!(
        step(&lowered),
        "True; A := if j = n ∧ k = p then (if N = 0 then new_A else Red) else A[j, k]; \
         L := if j = n then new_L[j, x] else L[j, x]"
    );
    assert_eq!(lowered.transitions[0].choices.len(), 2);
    let inputs = lowered.variables.iter().filter(|it| it.role == Role::Input);
    assert_eq!(inputs.map(|it| &*it.name).collect::<Vec<_>>(), ["new_L"]);
}

#[test]
fn the_source_of_a_lemma_says_that_lemma() {
    let source = |property: &str| {
        let lowered = spec(property);
        let source = lemma_source(&lowered, &lowered.hints[0]).unwrap();
        let again = spec(&source);
        assert_eq!(lemma_source(&again, &again.hints[0]).as_ref(), Some(&source));
        source
    };
    for same in [
        "lemma { forall n: node. L[n, n] && 0 < N => exists c: colour. C[c, True] = F[n] }",
        "lemma { N / 4 - (N - 1) * 2 <= N % 3 => forall b: bool. C[Red, b] = C[Blue, not b] }",
        "invariant (p q, n: node) { A[n, Next[p]] = A[n, q] }",
        "invariant (d: int) { N = 2 * d + 1 }",
    ] {
        assert_eq!(source(same), same);
    }
    assert_eq!(
        source("invariant (p q) { Next[p] = q && forall p. Next[p] <> q }"),
        "lemma { forall p: proc, q: proc. p <> q && Next[p] = q => exists p1: proc. Next[p1] = q }"
    );
}

#[test]
fn a_file_is_plain_until_it_uses_an_addition() {
    let plain = "type lemma  array A[proc] : lemma  const K : int  init (p) { K = 0 }\n";
    let is_beyond =
        |rest: &str| goes_beyond_cubicle(&analyze(Cubicle, &format!("{plain}{rest}")).parse);
    assert!(!is_beyond("transition sort (p q) { A[p] := . }"));
    for added in [
        "sort s",
        "lemma { true }",
        "unsafe (p: proc) { true }",
        "const F[proc] : int",
        "array B[bool] : int",
        "const L : int = 1",
        "unsafe { K % 2 = 0 }",
    ] {
        assert!(is_beyond(added), "{added}");
    }
}

#[test]
fn counts_and_sums_range_over_all_values_and_are_no_keywords() {
    let lowered = spec(
        "predicate count(p) { Next[p] = p }
         unsafe (p) { count(p) && count(q. Next[q] = p) < sum(n: node. count(m: node. L[n, m])) }
         transition sum () { N := count(c: colour. true) }",
    );
    assert_eq!(
        Printer::new(&lowered).expr(&lowered.properties[0].formula),
        "Next[p] = p ∧ count(q. Next[q] = p) < sum(n: node. count(m: node. L[n, m]))"
    );
    let source = lemma_source(&lowered, &lowered.properties[0]).unwrap();
    assert!(
        source.ends_with("count(q. Next[q] = p) >= sum(n: node. count(m: node. L[n, m])) }"),
        "{source}"
    );
}

#[test]
fn a_wrong_fold_says_what_is_wrong() {
    for (term, message) in [
        (
            "sum(p. Next[p] = p)",
            "`sum` adds numbers; to tell how often a formula holds, use `count`",
        ),
        ("cuont(p. true)", "only `count` and `sum` bind a variable, and `cuont` does not"),
        ("count(d: data. true)", "the type of a counted variable is a sort"),
        ("count(p, Next[p] = p)", "`count` takes a variable and a dot, as in `count(p. A[p])`"),
        ("count(p. N)", "`int`"),
        ("sum(p. Next[p])", "`proc`"),
    ] {
        let analysis = analyze(Cubicle, &format!("{START}unsafe {{ N = {term} }}"));
        let errors: Vec<_> = analysis.diagnostics.iter().filter(|it| it.is_error()).collect();
        assert!(
            matches!(&errors[..], [only] if only.message.contains(message)),
            "{term}: {errors:?}"
        );
    }
}
