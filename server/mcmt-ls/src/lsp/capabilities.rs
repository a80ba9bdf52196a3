//! What the client can do, and what we announce.

use mcmt_ide::{SemanticToken, TRIGGER_CHARACTERS, TokenKind};
use mcmt_syntax::PositionEncoding;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{self as lsp, OneOf};

use super::commands::COMMANDS;

#[derive(Debug, Clone, Copy)]
pub struct ClientAbilities {
    pub encoding: PositionEncoding,
    pub gives_configuration: bool,
    pub refreshes_lenses: bool,
    pub refreshes_inlay_hints: bool,
    pub shows_progress: bool,
    pub shows_documents: bool,
    pub applies_edits: bool,
    pub takes_versioned_edits: bool,
    /// Without this, a code action is just a command.
    pub takes_action_literals: bool,
    pub takes_preferred_actions: bool,
    pub takes_markdown_in_hovers: bool,
    pub takes_markdown_in_completions: bool,
    pub takes_snippets: bool,
    pub takes_symbol_trees: bool,
}

impl Default for ClientAbilities {
    fn default() -> ClientAbilities {
        ClientAbilities::of(&lsp::ClientCapabilities::default())
    }
}

impl ClientAbilities {
    pub fn of(capabilities: &lsp::ClientCapabilities) -> ClientAbilities {
        let all = json!(capabilities);
        let has = |pointer: &str| all.pointer(pointer) == Some(&Value::Bool(true));
        // Formats are listed in the order of the client's preference.
        let prefers_markdown =
            |pointer: &str| all.pointer(pointer).is_some_and(|formats| formats[0] == "markdown");
        let offered =
            capabilities.general.iter().flat_map(|it| it.position_encodings.iter().flatten());
        let mut known = offered.filter_map(|kind| match kind.as_str() {
            "utf-8" => Some(PositionEncoding::Utf8),
            "utf-16" => Some(PositionEncoding::Utf16),
            "utf-32" => Some(PositionEncoding::Utf32),
            _ => None,
        });
        ClientAbilities {
            encoding: known.next().unwrap_or(PositionEncoding::Utf16),
            gives_configuration: has("/workspace/configuration"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            refreshes_inlay_hints: has("/workspace/inlayHint/refreshSupport"),
            shows_progress: has("/window/workDoneProgress"),
            shows_documents: has("/window/showDocument/support"),
            applies_edits: has("/workspace/applyEdit"),
            takes_action_literals: all
                .pointer("/textDocument/codeAction/codeActionLiteralSupport")
                .is_some_and(Value::is_object),
            takes_preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            takes_markdown_in_hovers: prefers_markdown("/textDocument/hover/contentFormat"),
            takes_markdown_in_completions: prefers_markdown(
                "/textDocument/completion/completionItem/documentationFormat",
            ),
            takes_versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            takes_symbol_trees: has(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ),
            takes_snippets: has("/textDocument/completion/completionItem/snippetSupport"),
        }
    }
}

/// An instance for C alone announces only what adds to another server, such as clangd.
pub fn announced(client: ClientAbilities, is_only_for_c: bool) -> lsp::ServerCapabilities {
    let verdicts = lsp::ServerCapabilities {
        position_encoding: Some(match client.encoding {
            PositionEncoding::Utf8 => lsp::PositionEncodingKind::UTF8,
            PositionEncoding::Utf16 => lsp::PositionEncodingKind::UTF16,
            PositionEncoding::Utf32 => lsp::PositionEncodingKind::UTF32,
        }),
        text_document_sync: Some(lsp::TextDocumentSyncCapability::Options(
            lsp::TextDocumentSyncOptions {
                open_close: Some(true),
                change: Some(lsp::TextDocumentSyncKind::INCREMENTAL),
                save: Some(true.into()),
                ..Default::default()
            },
        )),
        hover_provider: Some(true.into()),
        code_lens_provider: Some(lsp::CodeLensOptions { resolve_provider: Some(false) }),
        code_action_provider: Some(true.into()),
        execute_command_provider: Some(lsp::ExecuteCommandOptions {
            commands: COMMANDS.iter().map(|(name, _)| (*name).to_owned()).collect(),
            ..Default::default()
        }),
        ..Default::default()
    };
    if is_only_for_c {
        return verdicts;
    }
    let tokens = lsp::SemanticTokensOptions {
        legend: lsp::SemanticTokensLegend {
            token_types: TokenKind::NAMES.map(Into::into).to_vec(),
            token_modifiers: SemanticToken::MODIFIERS.map(Into::into).to_vec(),
        },
        range: Some(true),
        full: Some(lsp::SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    lsp::ServerCapabilities {
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: Some(TRIGGER_CHARACTERS.map(String::from).to_vec()),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(lsp::RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..verdicts
    }
}
