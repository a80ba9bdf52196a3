//! The features that need the text alone: navigation, completion, colours and layout.

use mcmt_analysis::Span;
use mcmt_ide::{Completion, CompletionKind, OutlineKind, OutlineSymbol};
use tower_lsp_server::ls_types::{self as lsp, CompletionItemKind, SymbolKind};

use super::features::View;
use super::markup::markup;

impl View<'_> {
    pub fn definition(&self, offset: usize) -> Option<lsp::GotoDefinitionResponse> {
        Some(self.convert.location(mcmt_ide::definition(self.analysis, offset)?).into())
    }

    pub fn references(&self, offset: usize, with_definition: bool) -> Vec<lsp::Location> {
        let spans = mcmt_ide::references(self.analysis, offset, with_definition);
        spans.into_iter().map(|span| self.convert.location(span)).collect()
    }

    pub fn highlights(&self, offset: usize) -> Vec<lsp::DocumentHighlight> {
        let highlight = |it: mcmt_ide::Highlight| lsp::DocumentHighlight {
            range: self.convert.range(it.span),
            kind: Some(match it.is_write {
                true => lsp::DocumentHighlightKind::WRITE,
                false => lsp::DocumentHighlightKind::READ,
            }),
        };
        mcmt_ide::highlights(self.analysis, offset).into_iter().map(highlight).collect()
    }

    pub fn prepare_rename(&self, offset: usize) -> Result<lsp::PrepareRenameResponse, String> {
        let span = mcmt_ide::prepare_rename(self.analysis, offset)?;
        Ok(lsp::PrepareRenameResponse::Range(self.convert.range(span)))
    }

    pub fn rename(&self, offset: usize, name: &str) -> Result<lsp::WorkspaceEdit, String> {
        let edits = mcmt_ide::rename(self.analysis, offset, name)?;
        Ok(self.convert.workspace_edit(&edits, self.client))
    }

    pub fn symbols(&self) -> lsp::DocumentSymbolResponse {
        let symbols = mcmt_ide::symbols(self.analysis);
        if self.client.takes_symbol_trees {
            return symbols
                .iter()
                .map(|symbol| self.symbol_tree(symbol))
                .collect::<Vec<_>>()
                .into();
        }
        let all = symbols.iter().flat_map(|symbol| {
            let children = symbol.children.iter().map(|child| (child, Some(symbol.name.clone())));
            [(symbol, None)].into_iter().chain(children)
        });
        #[expect(deprecated, reason = "the type has no constructor that leaves the field out")]
        let flat = all.map(|(symbol, container_name)| lsp::SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.kind),
            location: self.convert.location(symbol.span),
            container_name,
            tags: None,
            deprecated: None,
        });
        flat.collect::<Vec<_>>().into()
    }

    #[expect(deprecated, reason = "the type has no constructor that leaves the field out")]
    fn symbol_tree(&self, symbol: &OutlineSymbol) -> lsp::DocumentSymbol {
        lsp::DocumentSymbol {
            name: symbol.name.clone(),
            detail: symbol.detail.clone(),
            kind: symbol_kind(symbol.kind),
            range: self.convert.range(symbol.span),
            selection_range: self.convert.range(symbol.selection),
            children: Some(symbol.children.iter().map(|child| self.symbol_tree(child)).collect()),
            tags: None,
            deprecated: None,
        }
    }

    pub fn folding_ranges(&self) -> Vec<lsp::FoldingRange> {
        let range = |fold: mcmt_ide::Fold| lsp::FoldingRange {
            start_line: fold.first_line,
            end_line: fold.last_line,
            kind: fold.is_comment.then_some(lsp::FoldingRangeKind::Comment),
            ..Default::default()
        };
        mcmt_ide::folding_ranges(self.analysis).into_iter().map(range).collect()
    }

    pub fn selection_range(&self, position: lsp::Position) -> lsp::SelectionRange {
        // Clients parse JSON only so deep, and each range nests in the next.
        const MOST_NESTED: usize = 60;
        let spans = mcmt_ide::selection_ranges(self.analysis, self.convert.offset(position));
        let innermost = spans.into_iter().take(MOST_NESTED).rev().fold(None, |parent, span| {
            let parent: Option<lsp::SelectionRange> = parent;
            Some(lsp::SelectionRange {
                range: self.convert.range(span),
                parent: parent.map(Box::new),
            })
        });
        innermost.unwrap_or(lsp::SelectionRange {
            range: lsp::Range::new(position, position),
            parent: None,
        })
    }

    /// A token that spans lines is cut at each line's end, since not every client takes it whole.
    pub fn semantic_tokens(&self, range: Option<lsp::Range>) -> lsp::SemanticTokens {
        let text = self.convert.text;
        let within = range.map_or(Span::new(0, text.len()), |range| self.convert.span(range));
        let (mut data, mut last) = (Vec::new(), lsp::Position::default());
        for token in mcmt_ide::semantic_tokens(self.analysis, within) {
            let whole = self.convert.range(token.span);
            for line in whole.start.line..=whole.end.line {
                let start = whole.start.max(lsp::Position::new(line, 0));
                let end = match line == whole.end.line {
                    true => whole.end,
                    false => self.convert.position(text.line_span(line).end),
                };
                if last <= start && start < end {
                    data.push(lsp::SemanticToken {
                        delta_line: line - last.line,
                        delta_start: start.character
                            - if line == last.line { last.character } else { 0 },
                        length: end.character - start.character,
                        token_type: token.kind as u32,
                        token_modifiers_bitset: token.modifiers(),
                    });
                    last = start;
                }
            }
        }
        lsp::SemanticTokens { result_id: None, data }
    }

    pub fn completions(&self, offset: usize) -> lsp::CompletionResponse {
        let ranked = mcmt_ide::completions(self.analysis, offset).into_iter().enumerate();
        ranked
            .map(|(rank, completion)| self.completion(rank, completion))
            .collect::<Vec<_>>()
            .into()
    }

    fn completion(&self, rank: usize, completion: Completion) -> lsp::CompletionItem {
        let snippet = completion.snippet.filter(|_| self.client.takes_snippets);
        lsp::CompletionItem {
            label: completion.label,
            kind: Some(match completion.kind {
                CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                CompletionKind::Snippet => CompletionItemKind::SNIPPET,
                CompletionKind::Type => CompletionItemKind::ENUM,
                CompletionKind::Constructor => CompletionItemKind::ENUM_MEMBER,
                CompletionKind::Variable => CompletionItemKind::VARIABLE,
                CompletionKind::Constant => CompletionItemKind::CONSTANT,
                CompletionKind::Function => CompletionItemKind::FUNCTION,
                CompletionKind::Operator => CompletionItemKind::OPERATOR,
                CompletionKind::Value => CompletionItemKind::VALUE,
            }),
            detail: completion.detail,
            documentation: completion.documentation.map(|text| {
                match markup(text, self.client.takes_markdown_in_completions) {
                    plain if plain.kind == lsp::MarkupKind::PlainText => {
                        lsp::Documentation::String(plain.value)
                    }
                    marked => lsp::Documentation::MarkupContent(marked),
                }
            }),
            sort_text: Some(format!("{rank:06}")),
            insert_text_format: snippet.is_some().then_some(lsp::InsertTextFormat::SNIPPET),
            text_edit: Some(lsp::CompletionTextEdit::Edit(lsp::TextEdit::new(
                self.convert.range(completion.span),
                snippet.unwrap_or(completion.text),
            ))),
            ..Default::default()
        }
    }

    pub fn formatting(&self) -> Option<Vec<lsp::TextEdit>> {
        let edits = mcmt_ide::format_edits(self.analysis)?;
        Some(edits.iter().map(|edit| self.convert.edit(edit)).collect())
    }
}

fn symbol_kind(kind: OutlineKind) -> SymbolKind {
    match kind {
        OutlineKind::Type => SymbolKind::ENUM,
        OutlineKind::Constructor => SymbolKind::ENUM_MEMBER,
        OutlineKind::Variable => SymbolKind::VARIABLE,
        OutlineKind::Array => SymbolKind::ARRAY,
        OutlineKind::Constant => SymbolKind::CONSTANT,
        OutlineKind::Function => SymbolKind::FUNCTION,
        OutlineKind::Transition => SymbolKind::METHOD,
        OutlineKind::Formula => SymbolKind::PROPERTY,
    }
}
