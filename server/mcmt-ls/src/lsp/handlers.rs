//! The protocol's methods, each passed on to the session. None of them awaits.

use serde_json::Value;
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;

use super::commands::{self, COMMANDS};
use super::features::View;
use super::protocol::Target;
use super::session::Session;
use super::{Shared, capabilities, outbox};

/// The protocol's code for a sound request that cannot be granted.
const REQUEST_FAILED: i64 = -32803;

pub struct Handlers(pub(super) Shared);

fn refusal(message: String) -> Error {
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into(), data: None }
}

impl Handlers {
    fn session<T>(&self, work: impl FnOnce(&mut Session) -> T) -> Result<T> {
        self.0.with(work).ok_or_else(Error::internal_error)
    }

    /// The answer is null for a document that is not open, or not ours.
    fn view<T>(
        &self,
        document: &TextDocumentIdentifier,
        feature: impl FnOnce(View) -> Option<T>,
    ) -> Result<Option<T>> {
        self.session(|session| {
            let client = session.client;
            feature(View::new(session.document(&document.uri)?, client)?)
        })
    }

    fn view_at<T>(
        &self,
        place: &TextDocumentPositionParams,
        feature: impl FnOnce(View, usize) -> Option<T>,
    ) -> Result<Option<T>> {
        self.view(&place.text_document, |view| feature(view, view.convert.offset(place.position)))
    }

    pub async fn trace(&self, target: Target) -> Result<Option<Value>> {
        self.session(|session| session.trace(&target))
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.0.with(|session| {
            let attempt = outbox::attempt_of(&params.token);
            attempt.and_then(|it| session.document_of(it)).into_iter().for_each(commands::cancel);
            session.wake();
        });
    }
}

impl LanguageServer for Handlers {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let only = params.initialization_options.as_ref().and_then(|it| it["only"].as_str());
        self.session(|session| {
            session.initialize(&params);
            InitializeResult {
                capabilities: capabilities::announced(session.client, only == Some("c")),
                server_info: Some(ServerInfo {
                    name: env!("CARGO_PKG_NAME").to_owned(),
                    version: Some(env!("CARGO_PKG_VERSION").to_owned()),
                }),
                ..Default::default()
            }
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.0.with(Session::ask_for_settings);
    }

    async fn shutdown(&self) -> Result<()> {
        self.session(|session| _ = session.shut_down())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.0.with(|session| {
            session.configure(&params.settings);
            session.ask_for_settings();
        });
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.0.with(|session| session.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.0.with(|session| session.change(&params));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.0.with(|session| session.save(&params.text_document.uri));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.0.with(|session| session.close(&params.text_document.uri));
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let Some((_, run)) = COMMANDS.iter().find(|(name, _)| *name == params.command) else {
            return Err(Error::invalid_params(format!("There is no command {}.", params.command)));
        };
        let target = Target::from_arguments(params.arguments).map_err(Error::invalid_params)?;
        let answer = self.session(|session| {
            session.wake();
            run(session, &target)
        });
        answer?.map(Some).map_err(refusal)
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.view_at(&params.text_document_position_params, |view, offset| view.hover(offset))
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.view(&params.text_document, |view| Some(view.lenses()))
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.view(&params.text_document, |view| Some(view.actions(params.range, &params.context)))
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.view(&params.text_document, |view| Some(view.inlay_hints(params.range)))
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.view_at(&params.text_document_position, |view, offset| Some(view.completions(offset)))
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.view_at(&params.text_document_position_params, |view, offset| view.definition(offset))
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.view_at(&params.text_document_position, |view, offset| {
            Some(view.references(offset, params.context.include_declaration))
        })
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.view_at(&params.text_document_position_params, |view, offset| {
            Some(view.highlights(offset))
        })
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        let answer = self.view_at(&params, |view, offset| Some(view.prepare_rename(offset)))?;
        answer.transpose().map_err(refusal)
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let (place, name) = (&params.text_document_position, &params.new_name);
        let answer = self.view_at(place, |view, offset| Some(view.rename(offset, name)))?;
        answer.transpose().map_err(refusal)
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.view(&params.text_document, |view| Some(view.symbols()))
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.view(&params.text_document, |view| Some(view.folding_ranges()))
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        self.view(&params.text_document, |view| {
            Some(params.positions.iter().map(|it| view.selection_range(*it)).collect())
        })
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.view(&params.text_document, |view| Some(view.semantic_tokens(None).into()))
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        self.view(&params.text_document, |view| {
            Some(view.semantic_tokens(Some(params.range)).into())
        })
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.view(&params.text_document, |view| view.formatting())
    }
}
