//! The formatter. It changes only the blanks between tokens, so no comment can be lost.

mod cubicle;
mod mcmt;

use mcmt_analysis::{Analysis, Code};
use mcmt_syntax::{Span, TextEdit};

use crate::spec::Spec;

/// The formatted text, with the line ends that the text had. `None` for a spec with a syntax
/// error, and for C.
pub fn format(analysis: &Analysis) -> Option<String> {
    let spec = Spec::of(analysis)?;
    // An error without a span says that a whole declaration is missing, as it may be in a draft.
    let is_malformed =
        analysis.diagnostics.iter().any(|it| it.code == Code::Syntax && !it.span.is_empty());
    if is_malformed
        || spec.parse.has_syntax_error()
        || spec.model.items.len() < spec.parse.items.len()
    {
        return None;
    }
    let lines = if spec.is_mcmt() { mcmt::lines(spec) } else { cubicle::lines(spec) };
    let newline = spec.newline();
    Some(lines.iter().flat_map(|line| [line, newline]).collect())
}

/// The same as edits, which touch only the blanks that change and so leave cursors in place.
pub fn format_edits(analysis: &Analysis) -> Option<Vec<TextEdit>> {
    let (old, new) = (&*analysis.parse.source, format(analysis)?);
    let is_blank = mcmt_syntax::tokens::is_blank;
    let (mut edits, mut rest, mut wanted) = (Vec::new(), old, new.as_str());
    loop {
        let (code, wanted_code) =
            (rest.trim_start_matches(is_blank), wanted.trim_start_matches(is_blank));
        let span = Span::new(old.len() - rest.len(), old.len() - code.len());
        let blanks = &wanted[..wanted.len() - wanted_code.len()];
        if old[span.range()] != *blanks {
            edits.push(TextEdit::new(span, blanks));
        }
        let Some(character) = code.chars().next() else {
            return wanted_code.is_empty().then_some(edits);
        };
        (rest, wanted) = (code.strip_prefix(character)?, wanted_code.strip_prefix(character)?);
    }
}
