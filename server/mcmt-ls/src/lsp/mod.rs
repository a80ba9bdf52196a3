//! The language server.
//!
//! All state is in one [`Session`], and every handler runs to its end without awaiting, so edits
//! apply in the order of their arrival. Handlers only record what happened. One task, the pump,
//! then analyses the edited documents, starts and stops workers, and tells the client. It waits
//! until the messages at hand are handled, so a burst of edits costs one analysis.

mod actions;
mod capabilities;
mod commands;
mod convert;
mod document;
mod editing;
mod features;
mod handlers;
mod markup;
mod outbox;
mod pages;
mod protocol;
mod schedule;
mod session;
mod settings;
mod spellings;
mod transport;
mod verification;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tower_lsp_server::{Client, LspService, Server};

use self::handlers::Handlers;
use self::outbox::Outbox;
use self::session::{Session, Signal};

/// Even under a flood of messages, the client hears from the pump after this many.
const LONGEST_BURST: usize = 500;

#[derive(Clone)]
struct Shared(Arc<Mutex<Session>>);

impl Shared {
    /// `None` if the work panicked, which costs one answer and not the server.
    fn with<T>(&self, work: impl FnOnce(&mut Session) -> T) -> Option<T> {
        let mut session = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        catch_unwind(AssertUnwindSafe(|| work(&mut session))).ok()
    }
}

pub fn serve() -> ExitCode {
    if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        eprintln!("mcmt-ls is waiting for an editor. To verify a spec: mcmt-ls check FILE");
    }
    let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_time().build() else {
        return ExitCode::FAILURE;
    };
    let (sender, signals) = unbounded_channel();
    let session = Shared(Arc::new(Mutex::new(Session::new(sender))));
    runtime.block_on(async {
        let (service, socket) = LspService::build(|client| {
            tokio::spawn(pump(session.clone(), signals, client));
            Handlers(session.clone())
        })
        .custom_method(protocol::TRACE_REQUEST, Handlers::trace)
        .custom_method("window/workDoneProgress/cancel", Handlers::cancel_progress)
        .finish();
        let spellings = spellings::Spellings::default();
        let (input, output) =
            (transport::Input::start(spellings.clone()), transport::Output::new(spellings));
        Server::new(input, output, socket).concurrency_level(1).serve(service).await;
    });
    runtime.shutdown_background();
    // The protocol asks for status 1 from a server that ends with no `shutdown` before.
    match session.with(|session| session.shut_down()) {
        Some(true) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}

async fn pump(session: Shared, mut signals: UnboundedReceiver<Signal>, client: Client) {
    let outbox = Outbox::new(client, session.clone());
    let mut alarm: Option<std::time::Instant> = None;
    loop {
        let mut next = match alarm {
            Some(alarm) => {
                tokio::time::timeout_at(alarm.into(), signals.recv()).await.ok().flatten()
            }
            None => signals.recv().await,
        };
        for _ in 0..LONGEST_BURST {
            let Some(signal) = next.take() else { break };
            session.with(|session| session.receive(signal));
            next = next_at_hand(&mut signals).await;
        }
        let settled = session.with(|session| {
            next.into_iter().for_each(|signal| session.receive(signal));
            session.settle()
        });
        let (messages, next_alarm) = settled.unwrap_or_default();
        alarm = next_alarm;
        for message in messages {
            outbox.send(message).await;
        }
    }
}

/// Lets the handlers take the messages that have arrived, and waits for no others.
async fn next_at_hand(signals: &mut UnboundedReceiver<Signal>) -> Option<Signal> {
    // A message passes through the decoder and a queue before it reaches its handler.
    const TURNS: usize = 4;
    for _ in 0..TURNS {
        if let Ok(signal) = signals.try_recv() {
            return Some(signal);
        }
        tokio::task::yield_now().await;
    }
    signals.try_recv().ok()
}
