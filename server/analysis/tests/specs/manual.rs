//! The specs in the language references are whole and clean.

use mcmt_analysis::{Language, analyze};

#[test]
fn the_opening_examples_have_no_diagnostic() {
    let pages = [
        (Language::Mcmt, include_str!("../../../../docs/mcmt.md")),
        (Language::Cubicle, include_str!("../../../../docs/cubicle.md")),
    ];
    for (language, page) in pages {
        let example = page.split("```").nth(1).unwrap().strip_prefix(language.id()).unwrap();
        assert_eq!(analyze(language, example).diagnostics, []);
    }
}
