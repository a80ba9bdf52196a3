//! What is known about a document's system, and what is being done to know more.
//!
//! An outcome is only ever stored beside the system that it is about, and is current only while the
//! text lowers to an equal system. That is why no verdict can appear on other text.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use mcmt_engines::Previous;
use mcmt_ide::verdict::{Activity, Claim, words};
use mcmt_system::{Event, Outcome, System, Verdict};
use tokio::sync::watch;

use crate::worker::{Canceller, Ending, Limits, Order};

/// So many finished runs are remembered, so that an undo or a mended slip costs no solving.
const REMEMBERED_RUNS: usize = 4;
/// So many lemmas of older proofs are carried through versions that have no proof.
const CARRIED_LEMMAS: usize = 2000;

#[derive(Default)]
pub struct Verification {
    /// `None` while the text has errors.
    pub run: Option<Run>,
    remembered: VecDeque<Run>,
    previous: Option<Previous>,
}

pub struct Run {
    pub system: Arc<System>,
    pub outcome: Outcome,
    pub limits: Limits,
    pub phase: Phase,
    /// Whether it has run for a while, and is thus known not to be quick.
    pub has_had_turn: bool,
    /// The step that the user has walked to.
    pub cursor: Option<(Claim, usize)>,
    pub helm: Helm,
}

/// How the simulation in the outcome was started, and how it is shown.
#[derive(Debug, Clone, Copy, Default)]
pub struct Helm {
    pub seed: u64,
    pub page: usize,
    /// How often it has changed.
    pub revision: u64,
}

pub enum Phase {
    Unrequested,
    Waiting,
    Running(Attempt),
    Ended(Ending),
}

/// A live worker. Dropping this kills it, and ends its progress report.
pub struct Attempt {
    pub id: u64,
    pub since: Instant,
    pub canceller: Canceller,
    pub progress: watch::Sender<String>,
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.canceller.cancel();
    }
}

impl Verification {
    /// Makes `system` the current one. For an equal system nothing changes.
    pub fn follow(&mut self, system: Option<&Arc<System>>) {
        if self.run.as_ref().map(|run| &run.system) == system {
            return;
        }
        self.keep_evidence();
        let known = self.remembered.iter().position(|run| Some(&run.system) == system);
        let next = known.and_then(|it| self.remembered.remove(it)).or_else(|| system.map(Run::new));
        if let Some(mut old) = std::mem::replace(&mut self.run, next).filter(Run::is_conclusive) {
            (old.cursor, old.outcome.simulation) = (None, None);
            self.remembered.push_front(old);
            self.remembered.truncate(REMEMBERED_RUNS);
        }
    }

    /// Asks for a verdict, unless there is one that these limits would not improve. A run that was
    /// cancelled or that crashed starts again only if the user `insists`.
    pub fn request(&mut self, limits: Limits, insists: bool) {
        let Some(run) = &self.run else { return };
        let is_wanted = match run.phase {
            Phase::Unrequested => true,
            Phase::Waiting | Phase::Running(_) => false,
            Phase::Ended(_) if !run.has_unknowns() => false,
            Phase::Ended(Ending::Finished) => false,
            Phase::Ended(Ending::TimedOut) => limits.time > run.limits.time,
            Phase::Ended(Ending::OutOfMemory) => limits.mebibytes > run.limits.mebibytes,
            Phase::Ended(Ending::Cancelled | Ending::Failed(_)) => insists,
        };
        if is_wanted {
            self.resume(limits);
        }
    }

    /// Waits for a new worker. What is decided stays on show meanwhile.
    pub fn resume(&mut self, limits: Limits) {
        self.keep_evidence();
        let Some(run) = &mut self.run else { return };
        for verdict in &mut run.outcome.verdicts {
            verdict.take_if(|verdict| matches!(verdict, Verdict::Unknown(_)));
        }
        run.outcome.findings.clear();
        (run.outcome.progress, run.outcome.guidance) = Default::default();
        (run.limits, run.phase) = (limits, Phase::Waiting);
    }

    /// Withdraws the verdicts, and waits for a new worker.
    pub fn restart(&mut self, limits: Limits) {
        self.keep_evidence();
        self.run = self.run.as_ref().map(|run| Run::new(&run.system));
        self.resume(limits);
    }

    pub fn order(&self) -> Option<Order> {
        let run = self.run.as_ref()?;
        let previous = self.previous.clone();
        Some(Order { previous, in_background: true, ..Order::new(&run.system, run.limits) })
    }

    fn keep_evidence(&mut self) {
        let Some(run) = &self.run else { return };
        let Some(mut newer) = Previous::of(&run.system, &run.outcome) else { return };
        let is_proved = run.outcome.verdicts.iter().all(|it| matches!(it, Some(Verdict::Safe(_))));
        // When a bug is brought in and then mended, the proof from before the bug is the best guess.
        if let Some(older) = self.previous.take().filter(|_| !is_proved)
            && (&older.system.variables, &older.system.enumerations)
                == (&run.system.variables, &run.system.enumerations)
        {
            let mut carried = older.lemmas;
            carried.truncate(CARRIED_LEMMAS);
            carried.retain(|lemma| !newer.lemmas.contains(lemma));
            newer.lemmas.extend(carried);
        }
        self.previous = Some(newer);
    }
}

impl Run {
    fn new(system: &Arc<System>) -> Run {
        Run {
            system: system.clone(),
            outcome: Outcome::open(system.properties.len()),
            limits: Limits::default(),
            phase: Phase::Unrequested,
            has_had_turn: false,
            cursor: None,
            helm: Helm::default(),
        }
    }

    pub fn attempt(&self) -> Option<&Attempt> {
        if let Phase::Running(attempt) = &self.phase { Some(attempt) } else { None }
    }

    pub fn activity(&self) -> Activity {
        match self.phase {
            Phase::Unrequested | Phase::Ended(_) => Activity::Idle,
            Phase::Waiting => Activity::Waiting,
            Phase::Running(_) => Activity::Running,
        }
    }

    pub fn record(&mut self, event: Event) {
        if let (Event::Progress(progress), Some(attempt)) = (&event, self.attempt()) {
            attempt.progress.send_replace(words::progress(progress));
        }
        self.outcome.record(event);
    }

    /// Does nothing to a run that is not under way.
    pub fn end(&mut self, ending: Ending) {
        if self.activity() != Activity::Idle {
            ending.conclude(&mut self.outcome, self.limits);
            self.phase = Phase::Ended(ending);
        }
    }

    fn has_unknowns(&self) -> bool {
        self.outcome.verdicts.iter().any(|it| matches!(it, Some(Verdict::Unknown(_))))
    }

    fn is_conclusive(&self) -> bool {
        matches!(
            self.phase,
            Phase::Ended(Ending::Finished | Ending::TimedOut | Ending::OutOfMemory)
        )
    }
}
