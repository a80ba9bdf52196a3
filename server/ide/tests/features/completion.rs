use mcmt_analysis::{TextEdit, analyze};
use mcmt_ide::completions;

use crate::{CUBICLE, MCMT, at_cursor, edited};

pub fn labels(spec: &str, typed: &str) -> String {
    let (analysis, offset) = at_cursor(&format!("{spec}{typed}"));
    completions(&analysis, offset).iter().map(|it| it.label.as_str()).collect::<Vec<_>>().join(" ")
}

/// The text after the completion is taken, as a client without snippets inserts it.
pub fn accept(spec: &str, typed: &str, label: &str) -> String {
    let (analysis, offset) = at_cursor(&format!("{spec}{typed}"));
    let chosen = completions(&analysis, offset).into_iter().find(|it| it.label == label).unwrap();
    edited(&analysis, &[TextEdit::new(chosen.span, chosen.text)])[spec.len()..].to_owned()
}

#[test]
fn cubicle_knows_the_place_and_the_type() {
    let labels = |typed: &str| labels(CUBICLE, typed);
    assert_eq!(labels("unsafe (a b) { At[a] = $0"), "Idle Crit At");
    assert_eq!(labels("unsafe (a b) { At[a] <> C$0 }"), "Idle Crit At");
    assert_eq!(labels("unsafe (a b) { At[$0] = Idle }"), "a b Turn");
    assert_eq!(labels("unsafe (a) { (exists b. b = a) && At[c$0] = Idle }"), "a Turn");
    assert_eq!(labels("unsafe (a) { forall_other b. Turn = $0"), "a b Turn");
    assert_eq!(labels("transition t (i) { Count := 0; $0"), "At Turn At case");
    assert_eq!(labels("transition t (i) { Count := $0 }"), "Count case .");
    assert_eq!(labels("transition t (i) { At[j] := case | j = i : $0"), "Idle Crit At .");
    assert_eq!(labels("transition t (i) r$0"), "requires");
    assert_eq!(labels("var X : $0"), "place bool int real proc");
    assert!(labels("init { $0").starts_with("At Turn Count Idle Crit idle forall_other"));
    assert!(labels("tr$0").starts_with("transition unsafe"));
    assert!(labels("var X : int\nva$0").starts_with("transition unsafe"));
    for nothing in ["(* At$0", "var $0", "transition t ($0", "unsafe { forall $0"] {
        assert_eq!(labels(nothing), "", "{nothing}");
    }
    assert_eq!(accept(CUBICLE, "transition t (i) { A$0 }", "At"), "transition t (i) { At[i] :=  }");
    assert_eq!(
        accept(CUBICLE, "transition t () { } tra$0", "transition"),
        "transition t () { } transition name (p)\nrequires { true }\n{  }"
    );
}

#[test]
fn mcmt_knows_the_place_and_the_type() {
    let labels = |typed: &str| labels(MCMT, typed);
    assert!(
        labels(":$0").starts_with(":val :case :var :guard :uguard :numcases :comment :transition")
    );
    assert!(labels(":unsafe\n:c$0").starts_with(":var :cnj :comment"));
    assert!(!labels(":unsafe\n$0").contains(":val"));
    assert_eq!(labels(":local b $0"), "place bool int real nat");
    assert_eq!(labels(":unsafe\n:var x\n:cnj (= at[x] $0"), "1 2 3 at x");
    assert_eq!(labels(":unsafe\n:var x\n:cnj (not (= busy $0))"), "true false busy");
    assert_eq!(labels(":unsafe\n:var x\n:cnj (= at[$0"), "x at");
    assert_eq!(labels(":case\n :val $0"), "at[j] 1 2 3 at x j");
    assert_eq!(labels(":case\n :val 1\n :val $0"), "busy true false");
    assert_eq!(labels(":case\n :val ($0"), "+ - * div mod ite if let");
    assert_eq!(labels(":transition\n:var x\n:var $0"), "y j");
    assert_eq!(labels(":comment (= $0"), "");
}

#[test]
fn a_new_mcmt_transition_changes_nothing_yet() {
    let spec = format!(":global $odd}} int\n{}", &MCMT[..MCMT.find(":comment").unwrap()]);
    let added = accept(&spec, ":tr$0", ":transition");
    assert_eq!(added.matches(" :val $odd}\n :val at[j]\n :val busy").count(), 2, "{added}");
    let analysis = analyze(mcmt_analysis::Language::Mcmt, &format!("{spec}{added}"));
    assert_eq!(analysis.lowered.as_ref().unwrap().system.transitions[0].updates, []);
}
