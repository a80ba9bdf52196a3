//! Solving in a process of its own: this binary, under a hidden subcommand.
//!
//! A process can be killed in the middle of any solver call, its memory can be capped, and its
//! crash takes nothing else along. It gets one [`Order`] and answers with a stream of events. A
//! simulation asks a worker for each of its moves, since those may need the solver too.

mod child;
mod log;
mod parent;
mod wire;

use std::sync::Arc;
use std::time::Duration;

pub use child::{peak_resident_bytes, serve};
use mcmt_engines::{Mode, Previous, simulate};
use mcmt_system::System;
pub use parent::{Canceller, Ending, Worker, own_executable};
use serde::{Deserialize, Serialize};

pub const SUBCOMMAND: &str = "worker";

/// The exit status of a worker that passed its cap on memory.
const OUT_OF_MEMORY: i32 = 75;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub time: Duration,
    /// Zero stands for every core.
    pub jobs: usize,
    pub mebibytes: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { time: Duration::from_secs(60), jobs: 0, mebibytes: 4096 }
    }
}

impl Limits {
    /// A time limit from a positive number of seconds, cut to a year so that no deadline overflows.
    pub fn time(seconds: f64) -> Option<Duration> {
        (seconds > 0.0).then(|| Duration::from_secs_f64(seconds.min(365.0 * 86_400.0)))
    }

    /// The search ends a little before the kill, so that the engines can still give their reasons.
    fn search_time(&self) -> Duration {
        self.time - (self.time / 20).min(Duration::from_millis(100))
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Order {
    pub system: Arc<System>,
    pub limits: Limits,
    pub mode: Mode,
    pub engine: Option<String>,
    pub previous: Option<Previous>,
    /// Yield the cores to whatever the user is waiting for.
    pub in_background: bool,
    /// To be carried out in place of the verification.
    pub simulation: Option<simulate::Request>,
}

impl Order {
    pub fn new(system: &Arc<System>, limits: Limits) -> Order {
        Order {
            system: system.clone(),
            limits,
            mode: Mode::EveryProperty,
            engine: None,
            previous: None,
            in_background: false,
            simulation: None,
        }
    }
}
