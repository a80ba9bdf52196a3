//! The parent's side: start a worker, relay its events, and kill it when its time is up.

use std::io::{self, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Instant;

use mcmt_engines::simulate::Request;
use mcmt_system::{Event, Outcome, Simulation, System, Verdict};

use super::wire::{self, Reply};
use super::{Limits, OUT_OF_MEMORY, Order, SUBCOMMAND};
use crate::STACK_BYTES;

/// Why a run ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    Finished,
    TimedOut,
    Cancelled,
    OutOfMemory,
    Failed(String),
}

impl Ending {
    fn reason(&self, limits: Limits) -> String {
        match self {
            Ending::Finished => "no engine could decide it".to_owned(),
            Ending::TimedOut => {
                format!("the time limit of {} s was reached", limits.time.as_secs_f64())
            }
            Ending::Cancelled => "the search was cancelled".to_owned(),
            Ending::OutOfMemory => {
                format!("the memory limit of {} MiB was reached", limits.mebibytes)
            }
            Ending::Failed(cause) => format!("the solving process {cause}"),
        }
    }

    /// Marks what is still open as unknown, for this reason.
    pub fn conclude(&self, outcome: &mut Outcome, limits: Limits) {
        let is_refuted = outcome.verdicts.iter().any(|it| matches!(it, Some(Verdict::Unsafe(_))));
        let reason = match self {
            Ending::Finished if is_refuted => "the search stopped at another violation".to_owned(),
            _ => self.reason(limits),
        };
        // An engine's own reason does not tell that others were still at work, so that more time may help.
        for verdict in outcome.verdicts.iter_mut().filter(|_| *self == Ending::TimedOut) {
            if let Some(Verdict::Unknown(unknown)) = verdict {
                unknown.reason = match unknown.is_vague {
                    true => reason.clone(),
                    false => format!("{reason}; {}", unknown.reason),
                };
            }
        }
        outcome.give_up(&reason);
    }
}

enum Message {
    Reply(Reply),
    Closed,
    Cancel,
}

/// Stops a run from another thread.
#[derive(Clone)]
pub struct Canceller(Sender<Message>);

impl Canceller {
    pub fn cancel(&self) {
        // A run that is over has nothing left to cancel.
        let _ = self.0.send(Message::Cancel);
    }
}

/// A process that waits for its order. Dropping it kills and reaps the process.
pub struct Worker {
    process: io::Result<Child>,
    sender: Sender<Message>,
    messages: Receiver<Message>,
}

impl Worker {
    /// A failure to start is reported by [`Worker::run`], like any other failure.
    pub fn start() -> Worker {
        let process = Command::new(own_executable())
            .arg(SUBCOMMAND)
            .env("RUST_MIN_STACK", STACK_BYTES.to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn();
        let (sender, messages) = mpsc::channel();
        Worker { process, sender, messages }
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(self.sender.clone())
    }

    /// Blocks until the run ends, at most for the order's time. The process is gone by then.
    pub fn run(self, order: Order, mut on_event: impl FnMut(Event)) -> Ending {
        self.converse(order, |reply| {
            if let Reply::Event(event) = reply {
                on_event(event);
            }
        })
    }

    /// Blocks like [`Worker::run`]. The error is a phrase for the user.
    pub fn simulate(
        self,
        system: &Arc<System>,
        request: Request,
        limits: Limits,
    ) -> Result<Simulation, String> {
        let (order, mut answer) =
            (Order { simulation: Some(request), ..Order::new(system, limits) }, None);
        let ending = self.converse(order, |reply| {
            if let Reply::Simulated(simulated) = reply {
                answer = Some(simulated.map_err(|failure| failure.to_string()));
            }
        });
        answer.filter(|_| ending == Ending::Finished).unwrap_or_else(|| Err(ending.reason(limits)))
    }

    fn converse(mut self, order: Order, mut on_reply: impl FnMut(Reply)) -> Ending {
        let (started, limits) = (Instant::now(), order.limits);
        if let Err(error) = self.relay(order) {
            return Ending::Failed(format!("could not be started: {error}"));
        }
        loop {
            let Some(left) = limits.time.checked_sub(started.elapsed()) else {
                return Ending::TimedOut;
            };
            match self.messages.recv_timeout(left) {
                Ok(Message::Reply(Reply::Finished))
                    if started.elapsed() >= limits.search_time() =>
                {
                    return Ending::TimedOut;
                }
                Ok(Message::Reply(Reply::Finished)) => return Ending::Finished,
                Ok(Message::Reply(reply)) => on_reply(reply),
                Ok(Message::Cancel) => return Ending::Cancelled,
                Err(RecvTimeoutError::Timeout) => return Ending::TimedOut,
                Ok(Message::Closed) | Err(RecvTimeoutError::Disconnected) => {
                    return cause_of_death(self.reap());
                }
            }
        }
    }

    /// All traffic is on a thread of its own, so that a stuck pipe cannot outlast the time limit.
    fn relay(&mut self, order: Order) -> io::Result<()> {
        let process = self.process.as_mut().map_err(|error| io::Error::other(error.to_string()))?;
        let (Some(mut input), Some(output)) = (process.stdin.take(), process.stdout.take()) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let sender = self.sender.clone();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            // The input stays open to the end: the worker takes its closing for our death.
            if wire::send(&mut input, &order).is_ok() {
                let mut output = BufReader::new(output);
                while let Ok(reply) = wire::receive(&mut output) {
                    let _ = sender.send(Message::Reply(reply));
                }
            }
            let _ = sender.send(Message::Closed);
        })?;
        Ok(())
    }

    fn reap(&mut self) -> Option<ExitStatus> {
        let process = self.process.as_mut().ok()?;
        // A process that is already on its way out keeps its own status.
        let _ = process.kill();
        process.wait().ok()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.reap();
    }
}

fn cause_of_death(status: Option<ExitStatus>) -> Ending {
    match status {
        Some(status) if status.code() == Some(OUT_OF_MEMORY) => Ending::OutOfMemory,
        Some(status) if status.signal() == Some(libc::SIGINT) => Ending::Cancelled,
        Some(status) => Ending::Failed(format!("crashed ({status})")),
        None => Ending::Failed("crashed".to_owned()),
    }
}

/// A server can outlive its binary on disk, after an upgrade; Linux then still has the old one.
pub fn own_executable() -> PathBuf {
    std::env::current_exe()
        .ok()
        .filter(|path| path.exists())
        .unwrap_or_else(|| "/proc/self/exe".into())
}
