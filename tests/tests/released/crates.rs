//! The crates' stable items: the grammars, and the way from a text to an outcome.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use mcmt_analysis::{Language, lower_text};
use mcmt_engines::{Mode, Request, verify};
use mcmt_system::{Outcome, Verdict};
use tree_sitter::{Parser, Query};

use crate::specs::{self, CUBICLE, MCMT};

/// Each of our specs has one property.
fn verdict(language: Language, text: &str, mode: Mode) -> Option<Verdict> {
    let lowered = lower_text(language, text).unwrap();
    let timeout = Duration::from_secs(60);
    let request = Request { timeout, jobs: 1, engine: None, mode, ..Request::default() };
    let (outcome, cancel) = (Mutex::new(Outcome::open(1)), Arc::new(AtomicBool::new(false)));
    verify(&lowered.system, &request, &cancel, &|event| outcome.lock().unwrap().record(event));
    outcome.into_inner().unwrap().verdicts.remove(0)
}

#[test]
fn a_text_is_lowered_and_verified() {
    let languages = [Language::Cubicle, Language::Mcmt, Language::C];
    for (language, (_, safe, faulty)) in languages.into_iter().zip(specs::each_language()) {
        assert!(matches!(verdict(language, safe, Mode::EveryProperty), Some(Verdict::Safe(_))));
        assert!(matches!(verdict(language, &faulty, Mode::UntilUnsafe), Some(Verdict::Unsafe(_))));
        assert!(verdict(language, safe, Mode::LintsOnly).is_none());
    }
}

#[test]
fn a_faulty_text_gives_its_errors() {
    let text = CUBICLE.replace("Held := True", "Hold := True");
    let errors = lower_text(Language::Cubicle, &text).unwrap_err();
    assert_eq!(errors[0].code.as_str(), "name");
    assert_eq!(&text[errors[0].span.start..errors[0].span.end], "Hold");
    assert!(!errors[0].message.is_empty());
}

#[test]
fn the_grammars_parse_and_highlight() {
    use tree_sitter_mcmt::*;
    let grammars = [
        (LANGUAGE_MCMT, MCMT_HIGHLIGHTS_QUERY, MCMT_NODE_TYPES, MCMT),
        (LANGUAGE_CUBICLE, CUBICLE_HIGHLIGHTS_QUERY, CUBICLE_NODE_TYPES, CUBICLE),
    ];
    for (language, highlights, node_types, text) in grammars {
        let (language, mut parser) = (language.into(), Parser::new());
        parser.set_language(&language).unwrap();
        let tree = parser.parse(text, None).unwrap();
        assert!(!tree.root_node().has_error());
        assert!(Query::new(&language, highlights).unwrap().capture_names().contains(&"keyword"));
        let kinds = node_types.parse().unwrap();
        assert!(crate::support::find(&kinds, "type", tree.root_node().kind()).is_some());
    }
}
