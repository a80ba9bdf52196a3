use mcmt_ide::{hover, variable_at};
use mcmt_system::VariableId;

use crate::{CUBICLE, MCMT, at_cursor, within};

#[test]
fn everything_has_a_hover() {
    let places = [
        (CUBICLE, "{ $0At[i]"),
        (CUBICLE, "&& $0Turn"),
        (CUBICLE, ":= $0Crit"),
        (CUBICLE, "$0idle(i)"),
        (CUBICLE, "Turn = $0i"),
        (CUBICLE, "transition $0enter"),
        (CUBICLE, "$0requires"),
        (MCMT, "(= a$0t[x] 1)"),
        (MCMT, ":v$0al true"),
        (MCMT, ":trans$0ition"),
        (MCMT, ":ug$0uard"),
        (MCMT, "(= x $0j)"),
        (MCMT, "sub$0range"),
        (":key_search a", ":key$0_search"),
    ];
    let show = |(spec, place): (&str, &str)| {
        let (analysis, offset) = within(spec, place);
        let hover = hover(&analysis, offset).unwrap();
        format!("== «{}»\n{}\n", &spec[hover.span.range()], hover.markdown)
    };
    insta::assert_snapshot!(places.map(show).concat());
}

#[test]
fn odd_names_stay_text() {
    let (analysis, offset) = at_cursor(":comment <b>[x](y)\n:map_back *_`\n:global $0``` int\n");
    let text = hover(&analysis, offset).unwrap().markdown;
    assert!(text.starts_with("````text\n:global ``` int\n````"), "{text}");
    assert!(text.contains(r"**\*\_\`**") && text.contains(r"\<b>[x]\(y)"), "{text}");
}

#[test]
fn the_variable_under_the_cursor() {
    let variable = |place: &str| {
        let (analysis, offset) = within(MCMT, place);
        variable_at(&analysis, offset)
    };
    assert_eq!(
        [variable("(= $0busy"), variable(":val$0 3"), variable(":var $0x")],
        [Some(VariableId(1)), Some(VariableId(0)), None]
    );
}
