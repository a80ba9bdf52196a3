//! The features in which verdicts have a part: hover, lenses and inlay hints.

use mcmt_analysis::Snapshot;
use mcmt_ide::verdict::{Claim, Lens};
use tower_lsp_server::ls_types as lsp;

use super::capabilities::ClientAbilities;
use super::commands::command;
use super::convert::Converter;
use super::document::Document;
use super::markup::markup;

/// A document that is ours and up to date, as one client sees it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub document: &'a Document,
    pub analysis: &'a Snapshot,
    pub convert: Converter<'a>,
    pub client: ClientAbilities,
}

impl<'a> View<'a> {
    pub fn new(document: &'a Document, client: ClientAbilities) -> Option<View<'a>> {
        Some(View { document, analysis: document.analysis()?, convert: document.convert(), client })
    }

    pub fn hover(&self, offset: usize) -> Option<lsp::Hover> {
        let report = self.document.report();
        let verdict = report.and_then(|report| report.hover(offset));
        let plain = mcmt_ide::hover(self.analysis, offset).map(|it| (it.span, it.markdown));
        let span = verdict.as_ref().or(plain.as_ref())?.0;
        let proved = report.and_then(|report| {
            report.invariants_about(mcmt_ide::variable_at(self.analysis, offset)?)
        });
        let parts = verdict.into_iter().chain(plain).map(|(_, text)| text).chain(proved);
        let text = parts.collect::<Vec<_>>().join("\n\n---\n\n");
        let contents =
            lsp::HoverContents::Markup(markup(text, self.client.takes_markdown_in_hovers));
        Some(lsp::Hover { contents, range: Some(self.convert.range(span)) })
    }

    pub fn lenses(&self) -> Vec<lsp::CodeLens> {
        let lens = |lens: Lens| lsp::CodeLens {
            range: self.convert.range(lens.span),
            command: Some(command(self.convert.uri, lens.title, lens.action)),
            data: None,
        };
        self.document.lenses().into_iter().map(lens).collect()
    }

    pub fn inlay_hints(&self, range: lsp::Range) -> Vec<lsp::InlayHint> {
        let span = self.convert.span(range);
        let hints = mcmt_ide::inlay_hints(self.analysis, span).into_iter();
        let mut labels: Vec<_> = hints.map(|hint| (hint.offset, hint.label)).collect();
        if let Some((report, trace, step)) = self.document.stepping() {
            labels.extend(report.step_labels(&trace, step));
        }
        if let Some(report) = self.document.report()
            && let Some(trace) = report.trace(Claim::Simulation)
        {
            labels.extend(report.step_labels(&trace, trace.steps.len() - 1));
        }
        let hint = |(offset, label): (usize, String)| lsp::InlayHint {
            position: self.convert.position(offset),
            label: label.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: None,
            data: None,
        };
        labels.into_iter().filter(|(offset, _)| span.touches(*offset)).map(hint).collect()
    }
}
