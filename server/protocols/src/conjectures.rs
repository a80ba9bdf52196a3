//! The lemmas that an engine believes, and which of them rest on which in one instance.
//!
//! Only those that the properties rest on are ever examined, so a guess that turns out idle costs nothing.

use std::time::Duration;

use mcmt_evidence::{Budget, inductive_subset_patiently};
use mcmt_search::Task;
use mcmt_search::schedule::with_all_cores;
use mcmt_system::{Lemma, Printer, Stats};
use tracing::debug;

/// A `Guess` is an engine's own form of a lemma that it has thought of.
pub(crate) struct Conjectures<'a, Guess> {
    task: Task<'a>,
    /// The bad states come first, and the task's guesses next.
    pub(crate) all: Vec<Conjecture<Guess>>,
    /// Those that are needed whatever rests on them in this instance. The bad states come first.
    pub(crate) roots: Vec<usize>,
    pub(crate) stats: Stats,
}

pub(crate) struct Conjecture<Guess> {
    pub(crate) lemma: Lemma,
    pub(crate) guess: Option<Guess>,
    pub(crate) status: Status,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Status {
    Open,
    /// It is inductive in the instance, given these conjectures.
    Supported(Vec<usize>),
    /// It holds for all sizes.
    Proved,
    Retracted,
}

impl<'a, Guess> Conjectures<'a, Guess> {
    pub(crate) fn new(task: Task<'a>) -> Self {
        let given = task.bad.iter().chain(task.guesses).cloned();
        let all = given.map(|lemma| Conjecture { lemma, guess: None, status: Status::Open });
        Conjectures {
            task,
            all: all.collect(),
            roots: (0..task.bad.len()).collect(),
            stats: Stats::default(),
        }
    }

    pub(crate) fn add(&mut self, lemma: Lemma, guess: Guess) {
        debug!(lemma = self.shown(&lemma), "guess");
        self.stats.nodes += 1;
        self.all.push(Conjecture { lemma, guess: Some(guess), status: Status::Open });
    }

    pub(crate) fn retract(&mut self, id: usize) {
        debug!(lemma = self.shown(&self.all[id].lemma), "retract");
        self.all[id].status = Status::Retracted;
        self.roots.retain(|root| *root != id);
        self.stats.deleted += 1;
        self.reopen(|support| support.contains(&id));
    }

    /// Forgets each support that passes the test.
    pub(crate) fn reopen(&mut self, is_broken: impl Fn(&[usize]) -> bool) {
        for conjecture in &mut self.all {
            if matches!(&conjecture.status, Status::Supported(support) if is_broken(support)) {
                conjecture.status = Status::Open;
            }
        }
    }

    /// Those that are not retracted.
    pub(crate) fn standing(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|id| self.all[*id].status != Status::Retracted)
    }

    /// The roots and what they rest on, the nearest first.
    pub(crate) fn needed(&self) -> Vec<usize> {
        let (mut needed, mut done) = (self.roots.clone(), 0);
        while let Some(id) = needed.get(done) {
            if let Status::Supported(support) = &self.all[*id].status {
                let new: Vec<_> =
                    support.iter().filter(|it| !needed.contains(it)).copied().collect();
                needed.extend(new);
            }
            done += 1;
        }
        needed
    }

    /// The nearest that is needed and has no support.
    pub(crate) fn next_open(&self) -> Option<usize> {
        self.task.board.report(self.stats);
        self.needed().into_iter().find(|id| self.all[*id].status == Status::Open)
    }

    /// Assumes the first so many of the board's lemmas that have at most so many processes.
    pub(crate) fn borrow(&mut self, most: usize, most_processes: usize) {
        let proved = self.task.board.proved().into_iter();
        for lemma in proved.filter(|it| it.processes.len() <= most_processes).take(most) {
            match self.all.iter_mut().find(|it| it.lemma == lemma) {
                Some(known) => known.status = Status::Proved,
                None => self.all.push(Conjecture { lemma, guess: None, status: Status::Proved }),
            }
        }
    }

    /// Shares those of the supported conjectures that are inductive for all sizes. It gives them,
    /// and what they rest on. They are complete if they prove the properties in the instance.
    pub(crate) fn prove_for_all_sizes(
        &mut self,
        is_complete: bool,
        time: Option<Duration>,
    ) -> Vec<Lemma> {
        let needed: Vec<_> = self.needed().into_iter().map(|id| &self.all[id]).collect();
        let with = |is_wanted: fn(&Status) -> bool| -> Vec<Lemma> {
            needed.iter().filter(|it| is_wanted(&it.status)).map(|it| it.lemma.clone()).collect()
        };
        let (lemmas, proved) =
            (with(|it| matches!(it, Status::Supported(_))), with(|it| *it == Status::Proved));
        let Task { system, board, cancel, .. } = self.task;
        let check = |jobs| {
            let budget =
                Budget { jobs, ..Budget::new(cancel).within(time.unwrap_or(Duration::MAX)) };
            inductive_subset_patiently(system, &proved, &lemmas, &budget)
        };
        let kept = if is_complete { with_all_cores(check) } else { check(1) };
        debug!("{} of {} lemmas hold for all sizes", kept.len(), lemmas.len());
        self.stats.invariants += kept.len() as u64;
        board.share(&kept);
        [proved, kept].concat()
    }

    pub(crate) fn shown(&self, lemma: &Lemma) -> String {
        Printer::new(self.task.system).invariant(lemma)
    }
}
