//! What the server says of its own accord.
//!
//! Notifications leave in order. A request waits for its answer in a task of its own, so a client
//! that never answers holds up nothing else.

use std::sync::Arc;
use std::time::Duration;

use mcmt_ide::verdict::words::printable;
use tokio::sync::{Notify, watch};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::{self as lsp, MessageType};

use super::protocol::Status;
use super::{Shared, settings};

/// A run that ends sooner than this shows no progress, which would only flicker.
const PROGRESS_DELAY: Duration = Duration::from_millis(300);
const PROGRESS_PREFIX: &str = "mcmt/";

pub enum Outgoing {
    Diagnostics(lsp::PublishDiagnosticsParams),
    Status(Status),
    Message(MessageType, String),
    RefreshLenses,
    RefreshInlayHints,
    AskForSettings,
    Show(lsp::ShowDocumentParams),
    Edit(lsp::WorkspaceEdit),
    /// Reports on a worker until the sender of its reports is dropped.
    Progress {
        attempt: u64,
        title: String,
        reports: watch::Receiver<String>,
    },
}

pub struct Outbox {
    client: Client,
    session: Shared,
    stale_lenses: Arc<Notify>,
}

impl Outbox {
    pub fn new(client: Client, session: Shared) -> Outbox {
        let stale_lenses = Arc::new(Notify::new());
        let (refresher, stale) = (client.clone(), stale_lenses.clone());
        // All the changes that happen while one refresh is under way share the next.
        tokio::spawn(async move {
            loop {
                stale.notified().await;
                let _ = refresher.code_lens_refresh().await;
            }
        });
        Outbox { client, session, stale_lenses }
    }

    pub async fn send(&self, message: Outgoing) {
        let client = self.client.clone();
        let abilities = self.session.with(|session| session.client).unwrap_or_default();
        match message {
            Outgoing::Diagnostics(it) => {
                client.publish_diagnostics(it.uri, it.diagnostics, it.version).await;
            }
            Outgoing::Status(status) => client.send_notification::<Status>(status).await,
            Outgoing::Message(kind, text) => client.show_message(kind, inert(&text)).await,
            Outgoing::RefreshLenses if abilities.refreshes_lenses => self.stale_lenses.notify_one(),
            Outgoing::RefreshInlayHints if abilities.refreshes_inlay_hints => {
                tokio::spawn(async move { client.inlay_hint_refresh().await });
            }
            Outgoing::AskForSettings => {
                _ = tokio::spawn(fetch_settings(client, self.session.clone()))
            }
            Outgoing::Show(params) => {
                _ = tokio::spawn(async move { client.show_document(params).await })
            }
            Outgoing::Edit(edit) => _ = tokio::spawn(async move { client.apply_edit(edit).await }),
            Outgoing::Progress { attempt, title, reports } if abilities.shows_progress => {
                tokio::spawn(report_progress(client, attempt, inert(&title), reports));
            }
            Outgoing::RefreshLenses | Outgoing::RefreshInlayHints | Outgoing::Progress { .. } => {}
        }
    }
}

/// VS Code turns `[text](target)` in a notification into a link, even one that runs a command.
fn inert(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n").replace("](", "] (")
}

async fn fetch_settings(client: Client, session: Shared) {
    let item = lsp::ConfigurationItem { scope_uri: None, section: Some(settings::SECTION.into()) };
    let answer = client.configuration(vec![item]).await.unwrap_or_default();
    session.with(|session| session.configure(answer.first().unwrap_or_default()));
}

async fn report_progress(
    client: Client,
    attempt: u64,
    title: String,
    mut reports: watch::Receiver<String>,
) {
    let token = lsp::ProgressToken::String(format!("{PROGRESS_PREFIX}{attempt}"));
    tokio::time::sleep(PROGRESS_DELAY).await;
    if reports.has_changed().is_err()
        || client.create_work_done_progress(token.clone()).await.is_err()
    {
        return;
    }
    let progress = client.progress(token, title).with_cancel_button().begin().await;
    while reports.changed().await.is_ok() {
        let message = reports.borrow_and_update().clone();
        progress.report_with_message(message, None).await;
    }
    progress.finish().await;
}

/// The attempt that a progress token reports on.
pub fn attempt_of(token: &lsp::ProgressToken) -> Option<u64> {
    let lsp::ProgressToken::String(token) = token else { return None };
    token.strip_prefix(PROGRESS_PREFIX)?.parse().ok()
}
