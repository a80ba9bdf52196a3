//! The features in which verdicts have a part: hover, lenses, code actions and inlay hints.

use mcmt_analysis::{Diagnostic, Snapshot, TextEdit};
use mcmt_ide::verdict::{Claim, Lens};
use tower_lsp_server::ls_types::{self as lsp, CodeActionKind};

use super::capabilities::ClientAbilities;
use super::commands::command;
use super::convert::{Converter, markdown};
use super::document::Document;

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
        let contents = lsp::HoverContents::Markup(markdown(text));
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

    pub fn actions(
        &self,
        range: lsp::Range,
        context: &lsp::CodeActionContext,
    ) -> lsp::CodeActionResponse {
        let selection = self.convert.span(range);
        let fixes = mcmt_ide::quick_fixes(self.analysis, selection);
        let mut actions: Vec<_> =
            fixes.iter().map(|it| self.fix(&it.title, &it.edits, it.diagnostic.as_ref())).collect();
        if let Some(report) = self.document.report() {
            let mut proved = report.properties().filter(|it| report.proof(*it).is_some());
            if proved.any(|it| report.place(Claim::Property(it)).span.meets(selection))
                || report.loops().iter().any(|it| it.span.meets(selection))
            {
                actions.extend(
                    report
                        .insert_invariants(None)
                        .map(|fix| self.fix(&fix.title, &fix.edits, None)),
                );
            }
            actions.extend(report.actions(selection).into_iter().map(|(title, action)| {
                lsp::CodeAction {
                    title: title.to_owned(),
                    kind: Some(CodeActionKind::QUICKFIX),
                    command: Some(command(self.convert.uri, title.to_owned(), action)),
                    ..Default::default()
                }
            }));
        }
        actions.retain(|action| {
            let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
            context
                .only
                .as_ref()
                .is_none_or(|only| only.iter().any(|it| kind.starts_with(it.as_str())))
        });
        actions.into_iter().map(Into::into).collect()
    }

    fn fix(&self, title: &str, edits: &[TextEdit], mended: Option<&Diagnostic>) -> lsp::CodeAction {
        lsp::CodeAction {
            title: title.to_owned(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: mended.map(|diagnostic| vec![self.convert.diagnostic(diagnostic)]),
            edit: Some(self.convert.workspace_edit(edits, self.client)),
            is_preferred: mended.map(|diagnostic| diagnostic.fixes.len() == 1),
            ..Default::default()
        }
    }

    pub fn inlay_hints(&self, range: lsp::Range) -> Vec<lsp::InlayHint> {
        let span = self.convert.span(range);
        let hints = mcmt_ide::inlay_hints(self.analysis, span).into_iter();
        let mut labels: Vec<_> = hints.map(|hint| (hint.offset, hint.label)).collect();
        if let Some((report, trace, step)) = self.document.stepping() {
            labels.extend(report.step_labels(&trace, step));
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
