use mcmt_analysis::Span;
use mcmt_ide::quick_fixes;

use crate::{CUBICLE, MCMT, at_cursor, edited};

/// The title of the first fix at the cursor, and the text after it.
fn fix(text: &str) -> (String, String) {
    let (analysis, offset) = at_cursor(text);
    let first = quick_fixes(&analysis, Span::at(offset)).remove(0);
    (first.title, edited(&analysis, &first.edits))
}

#[test]
fn a_new_declaration_gets_its_value_in_every_case() {
    let first = fix(&format!(":local $0new int\n{MCMT}"));
    let expected = MCMT
        .replace("j)\n :val", "j)\n :val new[j]\n :val")
        .replace(":case\n", ":case\n :val new[j]\n");
    assert_eq!(
        first,
        (
            "Add the missing `:val` lines in every case".to_owned(),
            format!(":local new int\n{expected}")
        )
    );

    let last = MCMT.replace(":initial", ":global $0new int\n:initial").replace('\n', "\r\n");
    assert_eq!(fix(&last).1, last.replace("$0", "").replace(":val true", ":val true\r\n :val new"));
}

#[test]
fn a_literal_goes_to_a_variable_of_its_type() {
    let middle = MCMT.replace(":global busy", ":global $0new int\n:global busy");
    assert_eq!(
        fix(&middle).1,
        middle.replace("$0", "").replace(" :val true", " :val new\n :val true")
    );
}

#[test]
fn one_case_gets_the_value_that_it_lost() {
    let (title, text) = fix(&MCMT.replace(":case\n :val at[j]\n", ":case$0\n"));
    assert_eq!((title.as_str(), text.as_str()), ("Add `:val at[j]` to this case", MCMT));
}

#[test]
fn counts_and_names_are_corrected() {
    assert_eq!(fix(&MCMT.replace(":numcases 2", "$0:numcases 7")).1, MCMT);
    assert_eq!(fix(&MCMT.replace(":uguard", ":ugaurd$0")).1, MCMT);
    assert_eq!(fix(&CUBICLE.replace("Turn = i", "Trun$0 = i")).1, CUBICLE);
    assert_eq!(quick_fixes(&at_cursor(MCMT).0, Span::new(0, MCMT.len())), []);
}
