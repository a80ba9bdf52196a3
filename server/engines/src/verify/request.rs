//! What a caller asks of [`super::verify`].

use std::sync::Arc;
use std::time::Duration;

use mcmt_system::{Finding, Lemma, Outcome, System, Trace, Verdict};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    pub timeout: Duration,
    /// How many threads may work at once.
    pub jobs: usize,
    /// The one engine to run, in place of the portfolio.
    pub engine: Option<String>,
    pub mode: Mode,
    pub previous: Option<Previous>,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            timeout: Duration::from_secs(60),
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            engine: None,
            mode: Mode::EveryProperty,
            previous: None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// Findings and accelerations, and no verdict.
    LintsOnly,
    /// One unsafe property settles the file, so the others then get only a moment more.
    UntilUnsafe,
    /// Each property may take all the time there is.
    EveryProperty,
}

/// The evidence for an earlier version of the spec. It is checked again before any of it is used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Previous {
    /// The system that the lemmas and traces speak of.
    pub system: Arc<System>,
    pub lemmas: Vec<Lemma>,
    pub traces: Vec<Trace>,
}

impl Previous {
    /// `None` if the outcome holds no evidence, in which case an older one is more use.
    pub fn of(system: &Arc<System>, outcome: &Outcome) -> Option<Previous> {
        let (mut lemmas, mut traces) = (Vec::new(), Vec::new());
        let mut verdicts: Vec<_> = outcome.verdicts.iter().flatten().collect();
        verdicts.dedup();
        for verdict in verdicts {
            match verdict {
                Verdict::Safe(proof) => {
                    lemmas.extend(proof.properties.iter().map(|id| system.property(*id).clone()));
                    lemmas.extend(proof.lemmas.iter().cloned());
                }
                Verdict::Unsafe(counterexample) => traces.push(counterexample.trace.clone()),
                Verdict::Unknown(_) => {}
            }
        }
        traces.extend(outcome.findings.iter().filter_map(|finding| match finding {
            Finding::FalseHint { counterexample: run, .. } | Finding::Reached { run, .. } => {
                Some(run.trace.clone())
            }
            _ => None,
        }));
        let is_empty = lemmas.is_empty() && traces.is_empty();
        (!is_empty).then(|| Previous { system: system.clone(), lemmas, traces })
    }
}
