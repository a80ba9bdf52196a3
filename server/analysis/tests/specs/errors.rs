//! The place and the wording of each diagnostic.

use mcmt_analysis::{Code, Language, TextEdit, analyze};

/// Each faulty text, followed by what it adds to the diagnostics of the clean start.
fn report(language: Language, start: &str, faults: &[&str]) -> String {
    assert_eq!(analyze(language, start).diagnostics, []);
    let mut report = String::new();
    for fault in faults {
        let text = format!(
            "{start}{}",
            if language == Language::Mcmt { fault.replace(" ; ", "\n") } else { fault.to_string() }
        );
        let analysis = analyze(language, &text);
        let has_error = analysis.diagnostics.iter().any(|it| it.is_error());
        assert_eq!(analysis.lowered.is_none(), has_error);
        report += &format!("{fault}\n");
        for it in analysis.diagnostics.iter().filter(|it| !has_error || it.code != Code::Unused) {
            report +=
                &format!("    {} «{}» {}\n", it.code.as_str(), &text[it.span.range()], it.message);
            for fix in &it.fixes {
                let mended =
                    analyze(language, &TextEdit::apply_all(&text, &fix.edits)).lowered.is_some();
                report +=
                    &format!("        {}{}\n", fix.title, if mended { " (mends it)" } else { "" });
            }
        }
    }
    report
}

#[test]
fn mcmt() {
    let start = ":smt (define-type place (subrange 1 3))\n:local at place\n:global busy bool\n\
                 :initial\n:var x\n:cnj (= at[x] 1) (= busy false)\n:u_cnj (= at[z1] 3)\n";
    let report = report(
        Language::Mcmt,
        start,
        &[
            ":u_cnj (= at[z1] 3",
            ":u_cnj (= at[z1 3)",
            ":u_cnj (= at[z1] 3))",
            ":u_cnj (at[z1] 3)",
            ":u_cnj ()",
            ":u_cnj (= at[] 3)",
            ":u_cnj true :u_cnj true",
            "at[x]",
            ":local b",
            ":local b int int",
            ":smt (define N nat)",
            ":smt (assert true)",
            ":index real",
            ":index nat ; :index int",
            ":local b plaec",
            ":global at int",
            ":global true bool",
            ":smt (define-type int)",
            ":smt (define-type t (subrange 3 1))",
            ":smt (define-type t u) ; :smt (define-type u int)",
            ":local f (-> int int)",
            ":smt (define (f p::int)::bool (f p))",
            ":smt (define (f p::int)::bool (+ p 1)) ; :u_cnj (f 1)",
            ":smt (define (f p::int)::bool (= q 1)) ; :u_cnj (f 1) (f true)",
            ":u_cnj (= bussy true) (= at[w] 1)",
            ":u_cnj (= at true)",
            ":u_cnj (= at[z1] true) (< busy busy) at[z1]",
            ":u_cnj (not busy busy) (nto busy) (busy 1)",
            ":u_cnj (= (div 1.5 2) 1/0)",
            ":eevar e int ; :u_cnj (= e 1)",
            ":initial ; :cnj true",
            ":unsafe ; :var x ; :var x ; :cnj true ; :cnj true",
            ":unsafe ; :var x",
            ":val 1",
            ":suggested_negated_invariants ; :cnj true",
            ":transition ; :var j ; :guard (= at[j] 1) ; :numcases 1 ; :case ; :val 1 ; :val busy",
            ":transition ; :var j ; :ugaurd (= at[j] 1) ; :numcases 1 ; :case ; :val 1 ; :val busy",
            ":transition ; :var j ; :numcases 2 ; :case ; :val 1 ; :val busy",
            ":transition ; :var j ; :case ; :val 1 ; :val busy",
            ":transition ; :var j ; :numcases 0",
            ":transition ; :var j ; :numcases 1 ; :case ; :val 1",
            ":transition ; :var j ; :numcases 1 ; :case ; :val 1 ; :val busy ; :val 2",
            ":transition ; :var j ; :numcases 1 ; :case ; :val busy ; :val (not",
            ":transition ; :var j ; :numcases 1 ; :case ; :val at[(+ j 1)] ; :val busy",
            ":transition ; :var j ; :numcases 1 ; :case ; :val 1 ; :val (= at[j] 1)",
            ":transition ; :var x ; :var j ; :numcases 2 ; :case (= x j) ; :val 1 ; :val true ; :case ; :val 1 ; :val busy",
            ":transition ; :var j ; :numcases 1 ; :case ; :val 4 ; :val busy",
            ":global spare int ; :transition ; :var j ; :numcases 1 ; :case ; :val 1 ; :val busy ; :val spare[j]",
            ":key_serch at",
            ":frobnicate (",
            ":transtion ; :var j ; :numcases 1",
        ],
    );
    insta::assert_snapshot!(report);
}

#[test]
fn cubicle() {
    let start = "type place = Idle | Crit\narray At[proc] : place\nvar Turn : proc\n\
                 init (p) { At[p] = Idle }\nunsafe (p) { At[p] = Crit && Turn <> p }\n";
    let report = report(
        Language::Cubicle,
        start,
        &[
            "unsafe (p) { At[p] = Crit",
            "unsafe (p) { At[p = Crit }",
            "unsafe (p) { (At[p] = Crit }",
            "unsafe (p) { At[p] = }",
            "unsafe (p) { At[p] == Crit }",
            "unsafe (p) { At[p] != Crit }",
            "unsafe (p) { At[p] = Crit & At[p] = Idle }",
            "unsafe (p) { At[p] = Crit At[p] = Idle }",
            "unsafe (p,, q) { At[p] = Crit }",
            "unsafe (p) { forall q At[q] = Crit }",
            "unsafe (p q) { p < q < Turn }",
            "(* never (* closed *)",
            "trans",
            "var x : int",
            "var X int",
            "var X :",
            "type t = A | | B",
            "transition t (p) requires { true { Turn := p }",
            "transition t (p) { Turn := p At[p] := Crit }",
            "transition t (p) { Turn = p }",
            "transition t (p) { Turn := }",
            "transition t { Turn := Turn }",
            "transition t (p) require { true } { Turn := p }",
            "transition t (p) { At[j] := case j = p : Crit | _ : Idle }",
            "var X : plaec",
            "var Idle : int",
            "array X[int] : bool",
            "number_procs 0",
            "unsafe { At[#1] = Crit }",
            "number_procs 2 unsafe { At[#3] = Crit }",
            "unsafe (p p) { At[p] = Crti }",
            "unsafe (p) { At = Crit && Turn[p] = p && At[p, p] = Crit }",
            "unsafe (p) { At[p] = 1 && Turn + 1 = p && At[p] < Crit && Turn }",
            "array Next[proc] : proc unsafe { forall p. At[Next[p]] = Crit }",
            "predicate busy(p) { At[p] = Crit } unsafe (p) { busy(Idle) && busy(p, p) && bussy(p) }",
            "predicate loop(p) { loop(p) } unsafe (p) { loop(p) }",
            "predicate busy() { At[q] = Crit } unsafe (q) { busy() } unsafe (p) { busy() }",
            "predicate busy() { At[q] = Crti && q = trun } unsafe (q) { busy() }",
            "transition t (p) requires { forall_other p. At[p] = Idle } { At[p] := Crit }",
            "predicate all(p) { forall p. At[p] = Idle } unsafe (q) { all(q) }",
            "predicate all() { forall p. At[p] = Idle } unsafe (p) { all() }",
            "array M[proc, proc] : bool transition t () { M[j, j] := case | _ : True }",
            "array M[proc, proc] : bool transition t (p) { M[p, p] := case | _ : True }",
            "transition t (p) { Turn := q }",
            "transition t (p) { At[p] := Crit; At[Turn] := Idle }",
            "transition t (p) { At := Crit; Idle := Crit; Turn := Idle }",
            "var N : int const K : real transition t () { N := K; K := 1.0 }",
            "type spare = One var Spare : int predicate never() { true }",
        ],
    );
    insta::assert_snapshot!(report);
}

#[test]
fn spellings_from_other_languages() {
    let start = "array On[proc] : bool\narray Link[proc, proc] : bool\nvar N : int\n\
                 init (p) { not On[p] && N = 0 }\nunsafe (p q) { Link[p, q] }\n";
    let report = report(
        Language::Cubicle,
        start,
        &[
            "unsafe { N != 1 && N != 2 }",
            "unsafe { N == 1 || N == 2 }",
            "unsafe (p) { !On[p] && !(N = 1) }",
            "unsafe { N /= 1 }",
            "unsafe { N =< 1 }",
            "unsafe { N := 1 }",
            "unsafe { N = 1 and N = 2 }",
            "unsafe { N = 1 | N = 2 }",
            "unsafe { N = 1 /\\ N = 2 }",
            "unsafe { N = 1 -> N = 2 }",
            "unsafe { N = 1 ==> N = 2 }",
            "unsafe { N = 1 <-> N = 2 }",
            "unsafe { N mod 2 = 1 }",
            "unsafe { N ≠ 1 }",
            "unsafe { ∀ p. On[p] }",
            "unsafe { forall p :: On[p] }",
            "unsafe { forall p: On[p] }",
            "unsafe (p) { On(p) }",
            "unsafe (p q) { Link[p][q] }",
            "unsafe (p) { On[p] = true }",
            "unsafe (p) { On[p] = TRUE }",
            "unsafe (p) { On[p] = Ture }",
            "transition t (p) { On[p] := false }",
            "transition t (p) { On[p] = True }",
            "transition t (p) { N <- 1 }",
            "transition t (p) { N := 1, On[p] := True }",
            "transition t (p) { N := 1 && On[p] := True }",
            "transition t (p) when { N = 1 } { N := 2 }",
            "action t (p) { N := 2 }",
            "unsafe { forall p q. Link[p, q] }",
            "unsafe { N = 1 } // never",
            "/* never */",
            "var count : int",
            "type Place = Here",
            "type place = here",
        ],
    );
    insta::assert_snapshot!(report);
}

#[test]
fn additions_to_cubicle() {
    let start = "sort node\nsort key\narray Has[node, key] : bool\nvar N : int\n\
                 init (n: node, k: key) { not Has[n, k] }\nalways named { N = 0 }\n";
    let report = report(
        Language::Cubicle,
        start,
        &[
            "unsafe (n: node, k: key) { Has[k, n] }",
            "unsafe (n: node, k: key) { n = k }",
            "unsafe { exists n: node <> k: key. Has[n, k] }",
            "unsafe { exists n, k: key. Has[n, k] }",
            "unsafe (m n: node, k: key) { Has[m, k] && Has[n, k] }",
            "unsafe (n: nod, k: key) { Has[n, k] }",
            "unsafe (n: node) { n + 1 = n }",
            "unsafe { exists d: int. N = d }",
            "type data array Seen[data] : bool",
            "unsafe { forall_other n: node. N = 0 }",
            "init (d: int) { N <> d }",
            "lemma named { N = 0 }",
            "lemma { Has[n, k] }",
            "lemma { N / 0 = N % N }",
            "var R : real lemma { R / 2 = 1 }",
            "const K : int = N",
            "const K : int = True",
            "const K : int = L const L : int = K",
            "const K : int = 1 transition t () { K := 2 }",
            "const F[node] : key transition t (n: node, k: key) { F[n] := k }",
            "transition t (m: node, n: node, k: key) { Has[m, k] := True; Has[n, k] := False }",
            "transition t (n: node) { Has[n, k] := True; Has[m, k] := False }",
            "transition t () { N := 1; N := 2 }",
            "sort node",
            "sort int",
            "sort spare",
            "lemma",
            "reachable (n: node",
        ],
    );
    insta::assert_snapshot!(report);
}

#[test]
fn a_spec_without_a_first_state_is_refused() {
    for (language, text) in [
        (Language::Mcmt, ""),
        (Language::Cubicle, "(* to do *)"),
        (Language::Cubicle, "unsafe { false }"),
    ] {
        let analysis = analyze(language, text);
        assert!(
            analysis.lowered.is_none()
                && analysis.diagnostics[0].message.contains("the spec has no")
        );
    }
}

#[test]
fn a_spec_without_a_property_is_lowered_with_a_warning() {
    for (language, text) in
        [(Language::Mcmt, ":initial\n:cnj true\n"), (Language::Cubicle, "init { true }")]
    {
        let analysis = analyze(language, text);
        let codes: Vec<Code> = analysis.diagnostics.iter().map(|it| it.code).collect();
        assert_eq!(codes, [Code::NoProperty]);
        assert!(analysis.lowered.is_some());
    }
}

#[test]
fn sally_is_recognised() {
    let analysis = analyze(
        Language::Mcmt,
        ";; A counter\n(define-state-type s ((x Real)))\n(query T (> x 0))\n",
    );
    let [only] = analysis.diagnostics.as_slice() else { panic!("{:?}", analysis.diagnostics) };
    assert!(only.code == Code::Unsupported && only.message.contains("Sally"));
}

#[test]
fn an_error_hides_no_other_item() {
    let text = "var X : int\nvar Y :\ninit { X = \nunsafe { Y = 1 && Z = 1 }\ntransition t () { X := True }";
    let codes: Vec<Code> =
        analyze(Language::Cubicle, text).diagnostics.iter().map(|it| it.code).collect();
    assert_eq!(codes, [Code::Syntax, Code::Syntax, Code::Name, Code::Type]);
}

#[test]
fn a_constructor_is_unused_only_if_no_run_can_produce_it() {
    let unused = |initial: &str, update: &str| {
        let text = format!(
            "type t = A | B  array V[proc] : t  init (p) {{ {initial} }}  unsafe (p) {{ V[p] <> A }}
             transition go (p) {{ {update} }}"
        );
        analyze(Language::Cubicle, &text)
            .diagnostics
            .iter()
            .map(|it| it.message.clone())
            .collect::<String>()
    };
    assert_eq!(unused("V[p] = A", ""), "`B` is never used");
    assert_eq!(unused("V[p] <> A", ""), "");
    assert_eq!(unused("V[p] = A", "V[p] := ."), "");
}
