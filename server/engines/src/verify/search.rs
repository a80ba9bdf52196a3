//! One race of the portfolio, with the check of its answer.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use mcmt_evidence::{Budget, Counterexample, Proof};
use mcmt_search::{Answer, Board, Reason, lock};
use mcmt_system::{Lemma, Pattern, Trace};
use tracing::{info, info_span};

use super::Session;
use crate::portfolio::{self, Entry, Options};

/// What the reports name as the engine when the evidence was there before any search.
pub const REUSED: &str = "reuse";

/// An answer that has passed its check, with the name of the engine that gave it.
pub enum Evidence<'a> {
    Safe(Proof<'a>, &'static str),
    Unsafe(Counterexample<'a>, &'static str),
}

/// What the portfolio is asked, and for how long.
pub struct Question<'a> {
    pub bad: &'a [Pattern],
    pub board: Arc<Board>,
    pub engine: Option<&'a str>,
    pub time: Duration,
    /// The search ends once this says that its answer is no longer needed.
    pub is_moot: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Session<'a> {
    /// A question for the engines that were asked for, which may take all the time that is left.
    pub(super) fn question<'b>(&'b self, bad: &'b [Pattern]) -> Question<'b> {
        let board = Arc::new(Board::default());
        board.share(&self.proved());
        let (engine, time) = (self.request.engine.as_deref(), self.time_left());
        Question { bad, board, engine, time, is_moot: &|| false }
    }

    pub(super) fn time_left(&self) -> Duration {
        self.budget.time_left().unwrap_or(self.request.timeout)
    }

    /// Gives `settled` the evidence as soon as there is any, before the other engines have stopped.
    pub(super) fn search(
        &self,
        Question { bad, board, engine, time, is_moot }: Question,
        settled: &(dyn Fn(&Evidence) + Sync),
    ) -> Result<Evidence<'a>, Reason> {
        let (system, cancel) = (self.system, &self.budget.cancel);
        let entry = Entry {
            system: system.clone(),
            bad: bad.to_vec(),
            guesses: self.guesses.clone(),
            board: board.clone(),
        };
        let is_moot = &|| cancel.load(Ordering::Relaxed) || is_moot();
        let deadline = Instant::now() + time.min(self.time_left());
        let check = |engine: &'static str, answer: &Answer| {
            let _span = info_span!("check").entered();
            let evidence = match answer {
                Answer::Unsafe(trace) => {
                    self.replay(trace, bad, engine, board.progress().safe_steps)
                }
                Answer::Safe(lemmas) => self.prove(bad, lemmas, &board, engine),
                Answer::Bounded(steps) => {
                    let proof = Proof::by_exhaustion(system, bad, *steps, &self.budget);
                    let proof = proof.inspect(|proof| self.add_proved(proof.excluded()));
                    proof.map(|proof| Evidence::Safe(proof, engine))
                }
                Answer::Unknown(_) => None,
            };
            evidence.inspect(settled)
        };
        portfolio::solve(
            entry,
            Options { jobs: self.request.jobs, engine, deadline, is_moot },
            &check,
        )
    }

    /// For hints and goals: the runs that are known, and then the whole portfolio, whichever engine
    /// was asked for.
    pub(super) fn settle_aside(&self, bad: &[Pattern], budget: &Budget) -> Option<Evidence<'a>> {
        self.replay_known(bad).or_else(|| {
            let time = budget.time_left().filter(|time| !time.is_zero())?;
            let is_moot = &|| budget.is_spent();
            self.search(Question { engine: None, time, is_moot, ..self.question(bad) }, &|_| ())
                .ok()
        })
    }

    /// Tries the runs that are already known.
    pub(super) fn replay_known(&self, bad: &[Pattern]) -> Option<Evidence<'a>> {
        let traces = lock(&self.traces).clone();
        traces.iter().find_map(|trace| self.replay(trace, bad, REUSED, None))
    }

    fn replay(
        &self,
        trace: &Trace,
        bad: &[Pattern],
        engine: &'static str,
        safe_steps: Option<u32>,
    ) -> Option<Evidence<'a>> {
        let counterexample = passed(Counterexample::of(self.system, trace, bad, &self.budget))?;
        info!("replayed {} steps", counterexample.trace().steps.len());
        Some(Evidence::Unsafe(counterexample.given_safe_steps(safe_steps), engine))
    }

    fn prove(
        &self,
        bad: &[Pattern],
        lemmas: &[Lemma],
        board: &Board,
        engine: &'static str,
    ) -> Option<Evidence<'a>> {
        let mut seen: rustc_hash::FxHashSet<_> = bad.iter().cloned().collect();
        let mut offered = [lemmas, &board.proved()].concat();
        offered.retain(|lemma| seen.insert(lemma.clone()));
        let (start, calls) = (Instant::now(), mcmt_smt::total_calls());
        let proof = passed(Proof::of(self.system, bad, &offered, &self.budget))?;
        let (time, queries) = (start.elapsed(), mcmt_smt::total_calls() - calls);
        let needed = proof.excluded().len() - bad.len();
        info!(queries, "proved with {needed} of {} lemmas in {time:.1?}", offered.len());
        self.add_proved(proof.excluded());
        Some(Evidence::Safe(proof, engine))
    }
}

fn passed<T>(check: Result<T, impl std::fmt::Display>) -> Option<T> {
    check.inspect_err(|cause| info!("rejected: {cause}")).ok()
}
