//! All of the server's state.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcmt_analysis::c::Buffers;
use mcmt_system::Event;
use serde_json::Value;
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::{self as lsp, MessageType, Uri};

use super::capabilities::ClientAbilities;
use super::document::{Document, Trigger, file_path};
use super::outbox::Outgoing;
use super::pages::Pages;
use super::schedule::Workers;
use super::settings::Settings;
use crate::worker::Ending;

/// Verification waits this long for the client's settings, which may forbid it.
const PATIENCE_FOR_SETTINGS: Duration = Duration::from_secs(1);

/// Headers are read again this often, since not every client watches files for us.
const HEADER_INTERVAL: Duration = Duration::from_millis(500);

/// What wakes the pump. A number names the attempt that a worker belongs to.
pub enum Signal {
    Changed,
    Event(u64, Event),
    Ended(u64, Ending),
}

pub struct Session {
    pub documents: BTreeMap<Uri, Document>,
    pub settings: Settings,
    /// The open C files, which others may include.
    pub buffers: Buffers,
    pub client: ClientAbilities,
    pub pages: Pages,
    /// The settings of `initializationOptions`, which the editor's own settings override.
    initial_settings: Settings,
    complaints: Vec<String>,
    settings_due: Option<Instant>,
    workers: Workers,
    outgoing: Vec<Outgoing>,
    signals: UnboundedSender<Signal>,
    is_shut_down: bool,
}

impl Session {
    pub fn new(signals: UnboundedSender<Signal>) -> Session {
        Session {
            documents: BTreeMap::new(),
            settings: Settings::default(),
            buffers: Buffers::new(),
            client: ClientAbilities::default(),
            pages: Pages::default(),
            initial_settings: Settings::default(),
            complaints: Vec::new(),
            settings_due: None,
            workers: Workers::new(signals.clone()),
            outgoing: Vec::new(),
            signals,
            is_shut_down: false,
        }
    }

    pub fn wake(&self) {
        // The pump ends only with the process.
        let _ = self.signals.send(Signal::Changed);
    }

    pub fn send(&mut self, message: Outgoing) {
        self.outgoing.push(message);
        self.wake();
    }

    pub fn initialize(&mut self, params: &lsp::InitializeParams) {
        self.client = ClientAbilities::of(&params.capabilities);
        let options = params.initialization_options.as_ref().unwrap_or(&Value::Null);
        for complaint in self.initial_settings.update(options) {
            self.outgoing.push(Outgoing::Message(MessageType::WARNING, complaint));
        }
        let folders = params.workspace_folders.iter().flatten().map(|folder| &folder.uri);
        #[expect(deprecated, reason = "older clients name their workspace only so")]
        let root = folders.chain(&params.root_uri).next();
        self.initial_settings.root = root.and_then(file_path);
        self.settings = self.initial_settings.clone();
    }

    pub fn ask_for_settings(&mut self) {
        if self.client.gives_configuration {
            self.settings_due = Some(Instant::now() + PATIENCE_FOR_SETTINGS);
            self.send(Outgoing::AskForSettings);
        }
        self.wake();
    }

    pub fn configure(&mut self, given: &Value) {
        self.settings_due = None;
        self.wake();
        if !given.is_object() {
            return;
        }
        let mut settings = self.initial_settings.clone();
        let complaints = settings.update(given);
        let new = complaints.iter().filter(|complaint| !self.complaints.contains(complaint));
        self.outgoing.extend(new.map(|it| Outgoing::Message(MessageType::WARNING, it.clone())));
        self.complaints = complaints;
        if std::mem::replace(&mut self.settings, settings) != self.settings {
            for document in self.documents.values_mut() {
                document.trigger = document.trigger.max(Some(Trigger::Change));
            }
        }
    }

    pub fn open(&mut self, item: lsp::TextDocumentItem) {
        self.close(&item.uri);
        if let Some(document) = Document::open(item, self.client.encoding) {
            self.buffers.extend(document.buffer());
            self.documents.insert(document.uri.clone(), document);
        }
        self.wake();
    }

    pub fn change(&mut self, params: &lsp::DidChangeTextDocumentParams) {
        let Some(document) = self.documents.get_mut(&params.text_document.uri) else { return };
        params.content_changes.iter().for_each(|change| document.edit(change));
        document.version = params.text_document.version;
        document.touch(Trigger::Change);
        self.buffers.extend(document.buffer());
        self.wake();
    }

    pub fn save(&mut self, uri: &Uri) {
        if let Some(document) = self.documents.get_mut(uri) {
            document.touch(Trigger::Save);
            self.wake();
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        self.outgoing.extend(self.documents.remove(uri).and_then(Document::close));
        self.buffers = self.documents.values().filter_map(Document::buffer).collect();
        self.pages.forget(uri);
        self.wake();
    }

    /// Stops every worker and removes our temporary files. Tells whether that was done before.
    pub fn shut_down(&mut self) -> bool {
        self.documents.clear();
        self.pages = Pages::default();
        std::mem::replace(&mut self.is_shut_down, true)
    }

    /// An open document, up to date with its text.
    pub fn document(&mut self, uri: &Uri) -> Option<&mut Document> {
        let document = self.documents.get_mut(uri)?;
        document.refresh(&self.settings, &self.buffers);
        if self.settings_due.is_none() {
            document.act_on_trigger(&self.settings);
        }
        Some(document)
    }

    /// The document whose worker this is. A worker for older text has none.
    pub fn document_of(&mut self, attempt: u64) -> Option<&mut Document> {
        self.documents.values_mut().find(|document| {
            let current = document.verification.run.as_ref().and_then(|run| run.attempt());
            current.is_some_and(|current| current.id == attempt)
        })
    }

    pub fn receive(&mut self, signal: Signal) {
        let (Signal::Event(attempt, _) | Signal::Ended(attempt, _)) = signal else { return };
        if matches!(signal, Signal::Ended(..)) {
            self.workers.release();
        }
        let Some(document) = self.document_of(attempt) else { return };
        document.has_news = true;
        // A property's counterexample to induction changes its lenses alone.
        let changes_lenses = matches!(signal, Signal::Event(_, Event::Guidance(_)));
        match (signal, &mut document.verification.run) {
            (Signal::Event(_, event), Some(run)) => run.record(event),
            (Signal::Ended(_, ending), Some(run)) => run.end(ending),
            _ => {}
        }
        self.outgoing.extend(changes_lenses.then_some(Outgoing::RefreshLenses));
    }

    /// Does all that is due. Returns the messages for the client, and when to be called again if
    /// nothing happens before.
    pub fn settle(&mut self) -> (Vec<Outgoing>, Option<Instant>) {
        self.settings_due = self.settings_due.filter(|due| Instant::now() < *due);
        for uri in self.documents.keys().cloned().collect::<Vec<_>>() {
            self.document(&uri);
        }
        let mut messages = std::mem::take(&mut self.outgoing);
        let alarm = self.workers.schedule(&mut self.documents, &mut messages);
        messages.extend(self.documents.values_mut().flat_map(Document::news));
        let has_headers =
            self.documents.values().filter_map(Document::analysis).any(|it| !it.headers.is_empty());
        let look_again = has_headers.then(|| Instant::now() + HEADER_INTERVAL);
        (messages, [alarm, self.settings_due, look_again].into_iter().flatten().min())
    }
}
