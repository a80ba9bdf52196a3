//! Quick fixes: those that diagnostics carry, and the ones that need a look at the whole spec.

use mcmt_analysis::{Analysis, Diagnostic};
use mcmt_syntax::tokens::is_blank;
use mcmt_syntax::{Span, TextEdit, limits, quoted};

use crate::alignment::Alignment;
use crate::spec::{CaseView, ItemView, Spec};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QuickFix {
    pub title: String,
    pub edits: Vec<TextEdit>,
    /// What it mends.
    pub diagnostic: Option<Diagnostic>,
}

/// The fixes for the lines that a span touches.
pub fn quick_fixes(analysis: &Analysis, span: Span) -> Vec<QuickFix> {
    let text = &analysis.parse.text;
    let lines =
        text.line_span(text.line_of(span.start)).cover(text.line_span(text.line_of(span.end)));
    let mut fixes = Vec::new();
    for diagnostic in analysis.diagnostics.iter().filter(|it| it.span.meets(lines)) {
        fixes.extend(diagnostic.fixes.iter().map(|fix| QuickFix {
            title: fix.title.clone(),
            edits: fix.edits.clone(),
            diagnostic: Some(diagnostic.clone()),
        }));
    }
    if let Some(spec) = Spec::of(analysis).filter(|spec| spec.is_mcmt()) {
        fixes.extend(missing_values(analysis, spec, lines));
    }
    fixes
}

/// Offered on a case that lacks values, and on a declaration while any case does.
fn missing_values(analysis: &Analysis, spec: Spec, lines: Span) -> Vec<QuickFix> {
    let cases = spec
        .transitions()
        .flat_map(|(_, view)| view.cases().into_iter().map(move |case| (view, case)));
    let short: Vec<_> =
        cases.filter(|(_, case)| case.values.len() < spec.scope.state.len()).collect();
    let here = short.iter().find(|(view, case)| case.span().shifted(view.start).meets(lines));
    let declarations =
        spec.scope.state.iter().filter_map(|id| spec.model.definitions[id.0 as usize]);
    let is_on_declaration = declarations.into_iter().any(|(_, span)| span.meets(lines));
    if here.is_none() && (short.is_empty() || !is_on_declaration) {
        return Vec::new();
    }
    let alignment = Alignment::new(spec);
    let diagnostic = here.and_then(|(view, case)| {
        let keyword = case.head.keyword_span().shifted(view.start);
        analysis.diagnostics.iter().find(|it| it.span == keyword).cloned()
    });
    let mut fixes = Vec::new();
    let fits = short.len().saturating_mul(spec.scope.state.len()) <= limits::MOST_BYTES / 8;
    if fits && (short.len() > 1 || here.is_none()) {
        let edits =
            short.iter().flat_map(|(view, case)| insertions(spec, &alignment, *view, case).1);
        let title = "Add the missing `:val` lines in every case".to_owned();
        fixes.push(QuickFix { title, edits: edits.collect(), diagnostic: diagnostic.clone() });
    }
    if let Some((view, case)) = here {
        let (terms, edits) = insertions(spec, &alignment, *view, case);
        let title = match terms.as_slice() {
            [term] => format!("Add {} to this case", quoted(&format!(":val {term}"))),
            _ => "Add the missing `:val` lines in this case".to_owned(),
        };
        fixes.push(QuickFix { title, edits, diagnostic });
    }
    fixes
}

/// The terms that a case lacks, and the edits that put each in its place.
fn insertions(
    spec: Spec,
    alignment: &Alignment,
    view: ItemView,
    case: &CaseView,
) -> (Vec<String>, Vec<TextEdit>) {
    let (text, newline) = (&spec.parse.text, spec.newline());
    let line_of = |node| text.line_span(text.line_of(view.span(node).start));
    let indentation = case.values.first().map_or(" ", |first| {
        let line = &spec.parse.source[line_of(*first).range()];
        &line[..line.len() - line.trim_start_matches(is_blank).len()]
    });
    let (mut terms, mut edits, mut next) = (Vec::new(), Vec::new(), 0);
    let ends = alignment.columns(case).into_iter().chain([spec.scope.state.len()]);
    for (after, end) in std::iter::once(&case.head).chain(&case.values).zip(ends) {
        let missing: Vec<String> =
            spec.scope.state[next..end].iter().map(|id| spec.unchanged(*id)).collect();
        if !missing.is_empty() {
            let lines: String =
                missing.iter().flat_map(|term| [newline, indentation, ":val ", term]).collect();
            edits.push(TextEdit::new(Span::at(line_of(*after).end), lines));
        }
        terms.extend(missing);
        next = end + 1;
    }
    (terms, edits)
}
