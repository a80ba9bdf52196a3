//! Which documents get a worker.
//!
//! A few run at a time. Those that have not yet had a turn go first, so a hard spec never keeps an
//! easy one waiting; among equals, the one that the user touched last.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcmt_ide::verdict::Activity;
use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::watch;
use tower_lsp_server::ls_types::Uri;

use super::document::Document;
use super::outbox::Outgoing;
use super::session::Signal;
use super::verification::{Attempt, Phase};
use crate::STACK_BYTES;
use crate::worker::{Ending, Worker};

/// Each worker uses every core, and may use all of its cap on memory.
const MOST_WORKERS: usize = 2;
const TURN: Duration = Duration::from_secs(2);
/// The first edit starts a worker at once. While edits keep coming, workers start this far apart.
const LAUNCH_INTERVAL: Duration = Duration::from_millis(60);

pub struct Workers {
    /// The processes that are not reaped yet, those that were told to stop included.
    alive: usize,
    attempts: u64,
    signals: UnboundedSender<Signal>,
}

impl Workers {
    pub fn new(signals: UnboundedSender<Signal>) -> Workers {
        Workers { alive: 0, attempts: 0, signals }
    }

    pub fn release(&mut self) {
        self.alive -= 1;
    }

    /// Returns the time at which the choice may change by itself.
    pub fn schedule(
        &mut self,
        documents: &mut BTreeMap<Uri, Document>,
        messages: &mut Vec<Outgoing>,
    ) -> Option<Instant> {
        let now = Instant::now();
        let mut alarms = Vec::new();
        let mut queue = Vec::new();
        for document in documents.values_mut() {
            let Some(run) = &mut document.verification.run else { continue };
            if let Some(end_of_turn) = run.attempt().map(|attempt| attempt.since + TURN) {
                run.has_had_turn |= end_of_turn <= now;
                alarms.push(end_of_turn);
            }
            if run.activity() != Activity::Idle {
                let rank = (run.has_had_turn, Reverse(document.last_touched));
                queue.push((rank, run.activity(), run.limits, document));
            }
        }
        queue.sort_by_key(|(rank, ..)| *rank);
        for (place, (_, activity, limits, document)) in queue.into_iter().enumerate() {
            let earliest = document.last_launched.map_or(now, |last| last + LAUNCH_INTERVAL);
            match (activity, place < MOST_WORKERS) {
                (Activity::Running, false) => {
                    document.verification.resume(limits);
                    document.has_news = true;
                }
                (Activity::Waiting, true) if now < earliest => alarms.push(earliest),
                (Activity::Waiting, true) if self.alive < MOST_WORKERS => {
                    messages.extend(self.launch(document));
                }
                _ => {}
            }
        }
        alarms.into_iter().filter(|alarm| now < *alarm).min()
    }

    fn launch(&mut self, document: &mut Document) -> Option<Outgoing> {
        let order = document.verification.order()?;
        let run = document.verification.run.as_mut()?;
        self.attempts += 1;
        let (id, signals, worker) = (self.attempts, self.signals.clone(), Worker::start());
        let (progress, reports) = watch::channel(String::new());
        let since = Instant::now();
        run.phase = Phase::Running(Attempt { id, since, canceller: worker.canceller(), progress });
        (document.last_launched, document.has_news) = (Some(since), true);
        let supervisor = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let ending = worker.run(order, |event| _ = signals.send(Signal::Event(id, event)));
            let _ = signals.send(Signal::Ended(id, ending));
        });
        match supervisor {
            Ok(_) => self.alive += 1,
            Err(error) => run.end(Ending::Failed(format!("could not be started: {error}"))),
        }
        Some(Outgoing::Progress {
            attempt: id,
            title: format!("Verifying {}", document.name),
            reports,
        })
    }
}
