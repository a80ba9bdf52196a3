//! One race of the portfolio, with the check of its answer.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mcmt_evidence::{replay, shrink};
use mcmt_search::lock;
use mcmt_search::{Answer, Board, Task};
use mcmt_system::{Counterexample, Lemma, Pattern, Trace, Unknown};

use super::{Session, log};
use crate::portfolio::{self, Options};

/// What the reports name as the engine when the evidence was there before any search.
pub const REUSED: &str = "reuse";

/// An answer that has passed its check.
pub enum Evidence {
    Safe {
        lemmas: Vec<Lemma>,
        engine: &'static str,
    },
    /// The run matches the pattern at that position.
    Unsafe(usize, Counterexample),
}

pub struct Search<'a> {
    pub bad: &'a [Pattern],
    pub board: Arc<Board>,
    pub engine: Option<&'a str>,
    pub time: Duration,
}

impl<'a> Session<'a> {
    /// A search by the engines that were asked for, which may take all the time that is left.
    pub(super) fn search<'b>(&'b self, bad: &'b [Pattern]) -> Search<'b> {
        let board = Arc::new(Board::default());
        board.share(&self.proved());
        Search { bad, board, engine: self.request.engine.as_deref(), time: self.time_left() }
    }

    pub(super) fn time_left(&self) -> Duration {
        self.budget.time_left().unwrap_or(self.request.timeout)
    }

    /// Gives `settled` the evidence as soon as there is any, before the other engines have stopped.
    pub(super) fn run(
        &self,
        Search { bad, board, engine, time }: Search,
        settled: &(dyn Fn(&Evidence) + Sync),
    ) -> Result<Evidence, Unknown> {
        let (system, cancel) = (self.system, &self.budget.cancel);
        let task = Task { system, bad, guesses: &self.guesses, cancel, board: &board };
        let deadline = Instant::now() + time.min(self.time_left());
        let accepted = Mutex::new(None);
        let accept = |engine: &'static str, answer: &Answer| {
            let evidence = match answer {
                Answer::Unsafe(trace) => self.replay(trace, bad, engine),
                Answer::Safe(lemmas) => self.prove(bad, lemmas, &board, engine),
                Answer::Unknown(_) => None,
            };
            evidence.inspect(settled).map(|it| *lock(&accepted) = Some(it)).is_some()
        };
        portfolio::solve(task, Options { jobs: self.request.jobs, engine, deadline }, &accept)?;
        lock(&accepted).take().ok_or_else(Unknown::default)
    }

    /// Tries the runs that are already known.
    pub(super) fn replay_known(&self, bad: &[Pattern]) -> Option<Evidence> {
        let traces = lock(&self.traces).clone();
        traces.iter().find_map(|trace| self.replay(trace, bad, REUSED))
    }

    pub(super) fn replay(&self, trace: &Trace, bad: &[Pattern], engine: &str) -> Option<Evidence> {
        let (position, counterexample) =
            passed(engine, replay(self.system, trace, bad, &self.budget))?;
        Some(Evidence::Unsafe(
            position,
            Counterexample { engine: engine.to_owned(), ..counterexample },
        ))
    }

    fn prove(
        &self,
        bad: &[Pattern],
        lemmas: &[Lemma],
        board: &Board,
        engine: &'static str,
    ) -> Option<Evidence> {
        let mut seen: rustc_hash::FxHashSet<_> = bad.iter().cloned().collect();
        let mut offered = [lemmas, &board.proved()].concat();
        offered.retain(|lemma| seen.insert(lemma.clone()));
        let (start, calls) = (Instant::now(), mcmt_smt::total_calls());
        let lemmas = passed(engine, shrink(self.system, bad, &offered, &self.budget))?;
        let (time, calls) = (start.elapsed(), mcmt_smt::total_calls() - calls);
        log(format_args!(
            "checked {} of {} lemmas in {time:.1?}, with {calls} calls",
            lemmas.len(),
            offered.len()
        ));
        self.add_proved(bad.iter().chain(&lemmas));
        Some(Evidence::Safe { lemmas, engine })
    }
}

fn passed<T>(engine: &str, check: Result<T, impl std::fmt::Display>) -> Option<T> {
    check.inspect_err(|cause| log(format_args!("rejected the answer of {engine}: {cause}"))).ok()
}
