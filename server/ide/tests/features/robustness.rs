//! On half-typed text every feature answers, with spans that a client can use.

use mcmt_analysis::{Span, analyze};
use mcmt_ide as ide;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{seeded, specs};

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_span_lies_on_characters_of_the_text(
        (language, mut text) in select(specs()),
        place in any::<Index>(),
        removed in 0..200usize,
        typed in select(&["", "é😀", "(", "[", "}", ":", "\r", "\r\n", "(* ", ":val ", " = ", "\u{0}"][..]),
    ) {
        let start = text.floor_char_boundary(place.index(text.len()));
        text.replace_range(start..text.floor_char_boundary(start + removed), typed);
        let (analysis, all) = (analyze(language, &text), Span::new(0, text.len()));
        let tokens: Vec<Span> = ide::semantic_tokens(&analysis, all).iter().map(|it| it.span).collect();
        prop_assert!(tokens.windows(2).all(|pair| pair[0].end <= pair[1].start));
        let mut spans = tokens;
        spans.extend(analysis.diagnostics.iter().map(|it| it.span));
        spans.extend(ide::inlay_hints(&analysis, all).iter().map(|it| Span::at(it.offset)));
        spans.extend(ide::quick_fixes(&analysis, all).iter().flat_map(|it| &it.edits).map(|it| it.span));
        for symbol in ide::symbols(&analysis) {
            prop_assert!(!symbol.name.is_empty() && symbol.span.cover(symbol.selection) == symbol.span);
        }
        prop_assert!(ide::folding_ranges(&analysis).iter().all(|it| it.last_line < analysis.parse.text.line_count()));
        for offset in (start.saturating_sub(4)..start + 8).chain([0, text.len()]).filter(|it| text.is_char_boundary(*it)) {
            let selections = ide::selection_ranges(&analysis, offset);
            prop_assert!(selections.windows(2).all(|pair| pair[1].cover(pair[0]) == pair[1]));
            spans.extend(selections);
            spans.extend(ide::definition(&analysis, offset));
            spans.extend(ide::references(&analysis, offset, true));
            spans.extend(ide::hover(&analysis, offset).map(|it| it.span));
            spans.extend(ide::completions(&analysis, offset).iter().map(|it| it.span));
            spans.extend(ide::rename(&analysis, offset, "New").iter().flatten().map(|it| it.span));
        }
        prop_assert!(spans.iter().all(|span| text.get(span.range()).is_some()));
    }
}
