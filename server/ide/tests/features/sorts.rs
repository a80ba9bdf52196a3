//! Each feature on a spec with sorts.

use mcmt_analysis::{Language, Span, analyze};
use mcmt_ide::{TokenKind, format, hover, references, rename, semantic_tokens, symbols};

use crate::completion::{accept, labels};
use crate::{edited, marked, within};

const SPEC: &str = "sort node
sort key
type colour = Red | Blue
const Home[key] : node
const Most : int = 3
array Has[node, key] : bool
axiom homes { forall k: key. exists n: node. Home[k] = n }
init (n: node, k: key) { Has[n, k] <=> n = Home[k] }
always single { forall m: node, n: node, k: key. Has[m, k] && Has[n, k] => m = n }
lemma { Most > 0 }
reachable moved (k: key) { not Has[Home[k], k] }
transition take (n: node, k: key) { Has[x, k] := x = n }
";

#[test]
fn completion_knows_sorts() {
    let labels = |typed: &str| labels(SPEC, typed);
    assert_eq!(labels("array A[node, $0"), "node key colour bool proc");
    assert_eq!(labels("transition t (n: $0"), "node key colour bool int real proc");
    assert_eq!(labels("lemma { forall k: key, n: $0"), "node key colour bool proc");
    assert_eq!(labels("lemma { forall k: key, n: node. Has[$0"), "n Home");
    assert_eq!(labels("lemma { forall k: key, n: node. Has[Home[k], $0"), "k");
    assert!(labels("const C : colour = $0").starts_with("Red Blue"));
    assert!(labels("le$0").ends_with("sort axiom always lemma reachable"));
    assert!(labels("sort value\n$0").starts_with("transition"));
    for nothing in ["sort $0", "lemma $0", "lemma { forall k: key, $0"] {
        assert_eq!(labels(nothing), "", "{nothing}");
    }
    let step = "transition t (k: key, n: node) { ";
    assert_eq!(accept(SPEC, &format!("{step}H$0 }}"), "Has"), format!("{step}Has[n, k] :=  }}"));
    assert_eq!(accept(SPEC, "lemma { f$0 }", "forall"), "lemma { forall x: node.  }");
}

#[test]
fn the_additions_have_hovers() {
    let places = [
        "$0sort node",
        "Has[$0node,",
        "const $0Home",
        "{ $0Most",
        "$0axiom",
        "$0always",
        "$0lemma",
        "$0reachable",
        "exists $0n",
        "take ($0n",
        "Has[$0x,",
        "transition $0take",
    ];
    let show = |place: &str| {
        let (analysis, offset) = within(SPEC, place);
        let hover = hover(&analysis, offset).unwrap();
        format!("== «{}»\n{}\n", &SPEC[hover.span.range()], hover.markdown)
    };
    insta::assert_snapshot!(places.map(show).concat());
}

#[test]
fn sorts_variables_and_labels_are_renamed() {
    let renamed = |place: &str, name: &str| {
        let (analysis, offset) = within(SPEC, place);
        rename(&analysis, offset, name).map(|edits| edited(&analysis, &edits))
    };
    assert_eq!(renamed("(n: $0node", "lemma"), Ok(SPEC.replace("node", "lemma")));
    assert_eq!(renamed("Has[$0x,", "y"), Ok(SPEC.replace("[x, k] := x", "[y, k] := y")));
    assert_eq!(renamed("$0single", "One"), Ok(SPEC.replace("single", "One")));
    assert_eq!(renamed("$0single", "moved"), Err("`moved` is already taken".to_owned()));
    assert_eq!(renamed("sort $0key", "node"), Err("`node` is already taken".to_owned()));
    let (analysis, offset) = within(SPEC, "moved ($0k");
    assert_eq!(marked(&analysis, references(&analysis, offset, false)).len(), 2);
}

#[test]
fn the_outline_names_the_formulas() {
    let names: Vec<_> =
        symbols(&analyze(Language::Cubicle, SPEC)).into_iter().map(|it| it.name).collect();
    assert_eq!(
        names.join(", "),
        "node, key, colour, Home, Most, Has, axiom homes, init, always single, lemma, reachable moved, take"
    );
}

#[test]
fn a_word_is_a_keyword_only_where_it_opens_a_declaration() {
    let text = "sort sort lemma lemma { forall always: sort. always = always";
    for text in [format!("{text} }}"), text.to_owned()] {
        let tokens = semantic_tokens(&analyze(Language::Cubicle, &text), Span::new(0, text.len()));
        let kinds: Vec<_> = tokens.iter().map(|token| token.kind).collect();
        use TokenKind::{Function, Keyword, Parameter, Type};
        assert_eq!(
            kinds,
            [Keyword, Type, Keyword, Function, Keyword, Parameter, Type, Parameter, Parameter]
        );
    }
}

#[test]
fn the_formatter_spaces_them() {
    let squeezed =
        SPEC.replace(": ", ":").replace(", ", " ,").replace(" {", "{").replace(". ", " .");
    let analysis = analyze(Language::Cubicle, &squeezed.replacen('\n', "  ", 2));
    assert_eq!(format(&analysis).unwrap(), SPEC);
}

#[test]
fn count_is_a_keyword_only_where_it_counts() {
    let spec = "sort node\narray On[node] : bool\nlemma { count(n: node. On[n]) >= 0 }\ntransition count () { }\n";
    let (analysis, offset) = within(spec, "{ $0count");
    assert!(hover(&analysis, offset).unwrap().markdown.starts_with("How many"));
    let tokens = semantic_tokens(&analysis, Span::new(0, spec.len()));
    let kinds = tokens.iter().filter(|it| &spec[it.span.range()] == "count").map(|it| it.kind);
    assert_eq!(kinds.collect::<Vec<_>>(), [TokenKind::Keyword, TokenKind::Function]);
    let (analysis, offset) = within(spec, "On[$0n]");
    assert_eq!(
        edited(&analysis, &rename(&analysis, offset, "m").unwrap()),
        spec.replace("(n: node. On[n])", "(m: node. On[m])")
    );
    let untidy = analyze(
        Language::Cubicle,
        &spec.replace("count(n: node. On[n])", "count ( n : node .On[n] )"),
    );
    assert_eq!(format(&untidy).unwrap(), spec);
    assert_eq!(accept(spec, "lemma { c$0 }", "count"), "lemma { count(x: node. ) }");
}
