use mcmt_analysis::Span;
use mcmt_ide::{folding_ranges, inlay_hints, selection_ranges, semantic_tokens, symbols};

use crate::{CUBICLE, MCMT, at_cursor, within};

const ALL: Span = Span { start: 0, end: usize::MAX };

#[test]
fn outline() {
    let outline = |text: &str| {
        let line = |it: &mcmt_ide::OutlineSymbol| {
            let children: String =
                it.children.iter().map(|child| format!(" {}", child.name)).collect();
            format!("{:?} {}{children}: {}", it.kind, it.name, it.detail.as_deref().unwrap_or(""))
        };
        symbols(&at_cursor(text).0).iter().map(line).collect::<Vec<_>>().join("\n")
    };
    insta::assert_snapshot!(format!("{}\n\n{}", outline(CUBICLE), outline(MCMT)));
}

#[test]
fn folds() {
    let folds = |text: &str| -> Vec<_> {
        folding_ranges(&at_cursor(text).0)
            .iter()
            .map(|it| (it.first_line, it.last_line, it.is_comment))
            .collect()
    };
    assert_eq!(
        folds(MCMT),
        [(1, 2, false), (4, 6, false), (9, 20, false), (15, 17, false), (18, 20, false)]
    );
    assert_eq!(
        folds("(* a *)\n(* b\n*)\n\n(* c *)\ninit {\ntrue }"),
        [(0, 2, true), (5, 6, false)]
    );
}

#[test]
fn selections_grow_from_the_name_to_the_file() {
    let (analysis, offset) = within(MCMT, ":val at[$0j]");
    let spans = selection_ranges(&analysis, offset);
    let texts: Vec<&str> = spans.iter().map(|span| &MCMT[span.range()]).collect();
    assert_eq!(texts[..4], ["j", "at[j]", ":val at[j]", ":case\n :val at[j]\n :val true"]);
    assert!(texts[4].starts_with(":transition") && texts[5] == MCMT && texts.len() == 6);
}

#[test]
fn tokens_know_what_names_mean() {
    let text =
        "type t = A (* a\r\nb *) const K : int var V : t transition go (p) { V := A; Odd := K";
    let tokens = semantic_tokens(&at_cursor(text).0, ALL);
    let spelled = tokens
        .iter()
        .map(|it| format!("{}:{:?}:{}", &text[it.span.range()], it.kind, it.modifiers()));
    assert_eq!(
        spelled.collect::<Vec<_>>().join(" "),
        "type:Keyword:0 t:Type:1 A:Constructor:1 (* a:Comment:0 b *):Comment:0 const:Keyword:0 K:Variable:3 \
         int:Type:0 var:Keyword:0 V:Variable:1 t:Type:0 transition:Keyword:0 go:Function:0 p:Parameter:1 \
         V:Variable:4 A:Constructor:0 K:Variable:2"
    );
}

#[test]
fn inlay_hints_name_transitions_and_values() {
    let labels = |text: &str| -> Vec<String> {
        inlay_hints(&at_cursor(text).0, ALL).into_iter().map(|it| it.label).collect()
    };
    let expected = ["t1", "at (Place):", "busy:", "at (Place):", "busy:"];
    assert_eq!(labels(MCMT), expected);
    // They stay with their values while a new variable still lacks its lines.
    assert_eq!(labels(&format!(":global new int\n{MCMT}")), expected);
}
