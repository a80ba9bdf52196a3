//! Between the editor layer's plain data and the protocol's types. Every position goes through here.

use std::collections::HashMap;

use mcmt_analysis::{Code, Diagnostic, Severity, Span, TextEdit};
use mcmt_syntax::{Position, PositionEncoding, Text};
use tower_lsp_server::ls_types::{self as lsp, Uri};

use super::capabilities::ClientAbilities;

#[derive(Clone, Copy)]
pub struct Converter<'a> {
    pub uri: &'a Uri,
    pub version: i32,
    pub text: &'a Text,
    pub encoding: PositionEncoding,
}

impl Converter<'_> {
    pub fn offset(&self, position: lsp::Position) -> usize {
        self.text
            .offset(Position { line: position.line, column: position.character }, self.encoding)
    }

    /// A range that is given backwards is turned round.
    pub fn span(&self, range: lsp::Range) -> Span {
        Span::at(self.offset(range.start)).cover(Span::at(self.offset(range.end)))
    }

    pub fn position(&self, offset: usize) -> lsp::Position {
        let Position { line, column } = self.text.position(offset, self.encoding);
        lsp::Position::new(line, column)
    }

    pub fn range(&self, span: Span) -> lsp::Range {
        lsp::Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn location(&self, span: Span) -> lsp::Location {
        lsp::Location::new(self.uri.clone(), self.range(span))
    }

    pub fn edit(&self, edit: &TextEdit) -> lsp::TextEdit {
        lsp::TextEdit::new(self.range(edit.span), edit.text.clone())
    }

    /// Where the client can take it, the edit names its version, so it never lands on newer text.
    pub fn workspace_edit(
        &self,
        edits: &[TextEdit],
        client: ClientAbilities,
    ) -> lsp::WorkspaceEdit {
        let edits = edits.iter().map(|edit| self.edit(edit));
        if !client.takes_versioned_edits {
            return lsp::WorkspaceEdit::new(HashMap::from([(self.uri.clone(), edits.collect())]));
        }
        let edit = lsp::TextDocumentEdit {
            text_document: lsp::OptionalVersionedTextDocumentIdentifier::new(
                self.uri.clone(),
                self.version,
            ),
            edits: edits.map(lsp::OneOf::Left).collect(),
        };
        let document_changes = Some(lsp::DocumentChanges::Edits(vec![edit]));
        lsp::WorkspaceEdit { document_changes, ..Default::default() }
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let related =
            diagnostic.related.iter().map(|(span, message)| lsp::DiagnosticRelatedInformation {
                location: self.location(*span),
                message: message.clone(),
            });
        let is_idle = matches!(diagnostic.code, Code::Unused | Code::DeadTransition);
        lsp::Diagnostic {
            range: self.range(diagnostic.span),
            severity: Some(match diagnostic.severity() {
                Severity::Error => lsp::DiagnosticSeverity::ERROR,
                Severity::Warning => lsp::DiagnosticSeverity::WARNING,
                Severity::Information => lsp::DiagnosticSeverity::INFORMATION,
                Severity::Hint => lsp::DiagnosticSeverity::HINT,
            }),
            code: Some(lsp::NumberOrString::String(diagnostic.code.as_str().to_owned())),
            source: Some("mcmt".to_owned()),
            message: diagnostic.message.clone(),
            related_information: (related.len() > 0 || diagnostic.code == Code::Unsafe)
                .then(|| related.collect()),
            tags: is_idle.then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        }
    }
}
