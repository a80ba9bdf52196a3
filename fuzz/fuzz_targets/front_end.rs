//! Any bytes as a spec, through decoding, the three grammars, the lowering and the editor features.
//!
//! Besides crashes and hangs it finds spans outside the text, edits that give something other than
//! a fresh open gives, formatting that changes the system, and invariants that cannot be appended.

#![no_main]

use mcmt_analysis::{Analysis, Analyzer, Language, Span, TextEdit, analyze, invariant_source};
use mcmt_ide as ide;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = mcmt_syntax::decode(bytes).text;
    // The content picks the language, so that the examples serve as seeds as they are.
    let language = match text.as_str() {
        text if mcmt_syntax::looks_like_mcmt(text) => Language::Mcmt,
        text if text.contains("main") => Language::C,
        _ => Language::Cubicle,
    };
    let sum: usize = bytes.iter().map(|byte| usize::from(*byte)).sum();
    let cursor = text.floor_char_boundary(sum % (text.len() + 1));
    let analysis = analyze(language, &text);
    assert_eq!(analysis.lowered.is_none(), analysis.diagnostics.iter().any(|it| it.is_error()));
    check_spans(&analysis, cursor);
    check_edit(&analysis, cursor);
    check_formatting(&analysis);
    check_invariant(&analysis);
});

fn check_spans(analysis: &Analysis, cursor: usize) {
    let all = Span::new(0, analysis.parse.source.len());
    let mut spans: Vec<Span> = analysis.diagnostics.iter().map(|it| it.span).collect();
    spans.extend(ide::semantic_tokens(analysis, all).iter().map(|it| it.span));
    spans.extend(ide::inlay_hints(analysis, all).iter().map(|it| Span::at(it.offset)));
    spans.extend(ide::quick_fixes(analysis, all).iter().flat_map(|it| &it.edits).map(|it| it.span));
    spans.extend(ide::symbols(analysis).iter().flat_map(|it| [it.span, it.selection]));
    spans.extend(ide::selection_ranges(analysis, cursor));
    spans.extend(ide::definition(analysis, cursor));
    spans.extend(ide::references(analysis, cursor, true));
    spans.extend(ide::hover(analysis, cursor).map(|it| it.span));
    spans.extend(ide::completions(analysis, cursor).iter().map(|it| it.span));
    spans.extend(ide::rename(analysis, cursor, "New").iter().flatten().map(|it| it.span));
    assert!(spans.iter().all(|span| analysis.parse.source.get(span.range()).is_some()));
    assert!(
        ide::folding_ranges(analysis)
            .iter()
            .all(|it| it.last_line < analysis.parse.text.line_count())
    );
}

/// Reaches the same text by typing a piece of it.
fn check_edit(fresh: &Analysis, cursor: usize) {
    let text = &fresh.parse.source;
    let end = text.floor_char_boundary(cursor + 7);
    let mut analyzer =
        Analyzer::new(fresh.parse.language, &[&text[..cursor], &text[end..]].concat());
    analyzer.snapshot();
    analyzer.edit(Span::at(cursor), &text[cursor..end]);
    let edited = analyzer.snapshot();
    assert_eq!(edited.diagnostics, fresh.diagnostics);
    assert_eq!(edited.lowered, fresh.lowered);
}

fn check_formatting(before: &Analysis) {
    let Some(formatted) = ide::format(before) else { return };
    let after = analyze(before.parse.language, &formatted);
    assert_eq!(ide::format(&after).as_ref(), Some(&formatted));
    assert_eq!(
        before.lowered.as_ref().map(|it| &it.system),
        after.lowered.as_ref().map(|it| &it.system)
    );
    let edits = ide::format_edits(before).expect("formatting changes only blanks");
    assert_eq!(TextEdit::apply_all(&before.parse.source, &edits), formatted);
}

fn check_invariant(analysis: &Analysis) {
    let (Some(lowered), language) = (&analysis.lowered, analysis.parse.language) else { return };
    let last = lowered.system.properties.last();
    let Some(source) = last.and_then(|it| invariant_source(language, &lowered.system, it)) else {
        return;
    };
    let extended = analyze(language, &format!("{}\n{source}", analysis.parse.source));
    assert!(extended.lowered.is_some(), "{source}\n{:?}", extended.diagnostics);
}
