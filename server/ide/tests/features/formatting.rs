use mcmt_analysis::{Language, analyze};
use mcmt_ide::{format, format_edits};
use mcmt_syntax::Kind;
use mcmt_syntax::tokens::{is_blank, tokens};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{CUBICLE, MCMT, at_cursor, edited, seeded, specs};

fn formatted(text: &str) -> Option<String> {
    format(&at_cursor(text).0)
}

#[test]
fn mcmt_layout() {
    let text = formatted(
        "\n\n  :smt ( define  N :: nat )\n:local\ta   int :comment  why \n:key_search   a\n\n\n\n:global g int\n\
         :comment first\n:initial\n:cnj (=  a[ 0 ] 1)( = g 2 )\n:transition\n:var j\n:numcases 1\n  :case\n\
         :comment about a\n:val a[j]\n\t\t:val  g\n:comment loose\n\n:u_cnj true",
    );
    insta::assert_snapshot!(text.unwrap());
}

#[test]
fn cubicle_layout() {
    let text = formatted(
        "type t=A|B\n|C var X:int array L[proc,proc]:t (* kept *)\n\n\n  predicate p (a,b){L[a,b]=A}\n\
         init(z){X=-1&&\nL[z,z]=A}\nunsafe{\n\tforall x<>y .(p (x,y)||\n(* why *)\nX-1>- X)\n  }\n\
         \ttransition t(i)\n  requires{not X=0}\n  {\nX:=. ;\n(* all\n     cells *)\nL[a,b]:=case\n|a=i&&\nb=i:B\n\
         |_:L[a,b];\n(* end *)\n}transition u(){let v=X in\nX:=v+\n1}",
    );
    insta::assert_snapshot!(text.unwrap());
}

#[test]
fn the_examples_are_formatted() {
    for (language, text) in specs().into_iter().filter(|(_, text)| text != MCMT) {
        assert_eq!(format(&analyze(language, &text)).as_ref(), Some(&text));
    }
}

#[test]
fn line_ends_stay_and_syntax_errors_stop_it() {
    for newline in ["\r\n", "\r"] {
        let text = format!("(* a\n b *)\n{CUBICLE}").replace('\n', newline);
        assert_eq!(formatted(&text), Some(text));
    }
    assert_eq!(formatted("var  X :"), None);
    assert_eq!(formatted(":local  a int\n:ugaurd true"), None);
    assert_eq!(formatted("var  X : unknown").as_deref(), Some("var X : unknown\n"));
}

/// The spec with other blanks and with comments wherever the language allows them.
fn scrambled(language: Language, text: &str, choices: &[usize]) -> String {
    let (mut result, mut end) = (String::new(), 0);
    for (token, choice) in tokens(language, text).zip(choices.iter().cycle()) {
        let gap = &text[end..token.span.start];
        let gaps = match language {
            Language::Mcmt if gap.contains('\n') => {
                ["\n", "\n\n\n", " \n\t", "\n:comment  a \n", "\n\n :comment\n\n"]
            }
            Language::Mcmt => [gap, gap, " ", "\t ", "\u{a0}"],
            _ => [gap, " ", "\n", " (* a *)\n\n\t", "\n(* a\n (* b *) *)"],
        };
        result.extend([gaps[choice % gaps.len()], token.text]);
        end = token.span.end;
    }
    result
}

fn comments(language: Language, text: &str) -> Vec<&str> {
    tokens(language, text)
        .filter(|it| it.kind == Kind::Comment)
        .map(|it| it.text.trim_end_matches(is_blank))
        .collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn formatting_is_idempotent_and_keeps_the_system_and_the_comments(
        (language, clean) in select(specs()),
        choices in prop::collection::vec(0..5usize, 1..40),
    ) {
        let text = scrambled(language, &clean, &choices);
        let before = analyze(language, &text);
        let once = format(&before).unwrap();
        let after = analyze(language, &once);
        prop_assert_eq!(format(&after).unwrap(), &*once);
        prop_assert_eq!(&after.lowered.as_ref().unwrap().system, &before.lowered.as_ref().unwrap().system);
        prop_assert_eq!(comments(language, &once), comments(language, &text));
        prop_assert_eq!(edited(&before, &format_edits(&before).unwrap()), once);
    }
}
