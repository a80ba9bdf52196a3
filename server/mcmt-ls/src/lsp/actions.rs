//! Code actions, in the form that the client takes.

use mcmt_analysis::{Diagnostic, Span, TextEdit};
use mcmt_ide::verdict::Claim;
use tower_lsp_server::ls_types::{self as lsp, CodeActionKind, CodeActionOrCommand};

use super::commands::{command, fix_command};
use super::features::View;
use super::protocol::FixTarget;

/// An action that changes the text.
pub struct Offer {
    title: String,
    pub edits: Vec<TextEdit>,
    mended: Option<Diagnostic>,
}

impl View<'_> {
    pub fn actions(
        &self,
        range: lsp::Range,
        context: &lsp::CodeActionContext,
    ) -> lsp::CodeActionResponse {
        let is_ours = |kind: &CodeActionKind| {
            [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind)
        };
        if context.only.as_ref().is_some_and(|only| !only.iter().any(is_ours)) {
            return Vec::new();
        }
        let selection = self.convert.span(range);
        let offers = self.offers(selection).into_iter().enumerate();
        let fixes = offers.filter_map(|(position, offer)| self.fix(offer, range, position));
        let others = self.document.report().into_iter().flat_map(|it| it.actions(selection));
        let others = others.map(|(title, action)| {
            let command = command(self.convert.uri, title.to_owned(), action);
            match self.client.takes_action_literals {
                true => lsp::CodeAction { command: Some(command), ..literal(title) }.into(),
                false => command.into(),
            }
        });
        fixes.chain(others).collect()
    }

    pub fn offers(&self, selection: Span) -> Vec<Offer> {
        let fixes = mcmt_ide::quick_fixes(self.analysis, selection).into_iter();
        let fixes =
            fixes.map(|it| Offer { title: it.title, edits: it.edits, mended: it.diagnostic });
        let at_a_proof = self.document.report().filter(|report| {
            let mut proved = report.properties().filter(|it| report.proof(*it).is_some());
            proved.any(|it| report.place(Claim::Property(it)).span.meets(selection))
                || report.loops().iter().any(|it| it.span.meets(selection))
        });
        let insertions = at_a_proof.into_iter().flat_map(|report| {
            report
                .insert_invariants(None)
                .into_iter()
                .chain(report.insert_invariants_beyond_cubicle())
        });
        let suggestions =
            self.document.report().into_iter().flat_map(|it| it.suggestions(selection));
        let additions = suggestions.chain(insertions);
        fixes
            .chain(additions.map(|it| Offer { title: it.title, edits: it.edits, mended: None }))
            .collect()
    }

    /// `None` for a client that has no way to apply an edit of ours.
    fn fix(&self, offer: Offer, range: lsp::Range, position: usize) -> Option<CodeActionOrCommand> {
        let Offer { title, edits, mended } = offer;
        if !self.client.takes_action_literals {
            let target = FixTarget { version: self.convert.version, range, position };
            return self
                .client
                .applies_edits
                .then(|| fix_command(self.convert.uri, title, target).into());
        }
        let is_only_fix = mended.as_ref().map(|diagnostic| diagnostic.fixes.len() == 1);
        let action = lsp::CodeAction {
            diagnostics: mended.map(|diagnostic| vec![self.convert.diagnostic(&diagnostic)]),
            edit: Some(self.convert.workspace_edit(&edits, self.client)),
            is_preferred: is_only_fix.filter(|_| self.client.takes_preferred_actions),
            ..literal(&title)
        };
        Some(action.into())
    }
}

fn literal(title: &str) -> lsp::CodeAction {
    let (title, kind) = (title.to_owned(), Some(CodeActionKind::QUICKFIX));
    lsp::CodeAction { title, kind, ..Default::default() }
}
