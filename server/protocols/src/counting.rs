//! Lemmas that count and sum: `Count = count(j. Pc[j] = Owner)`.
//!
//! The engine keeps conjectures, at first the properties, and asks for a counterexample to induction
//! in a small instance. It answers each with the cheapest lemma that excludes that state and no explored
//! one. A lemma is a few literals, and at most one linear relation among the spec's numbers and the
//! sizes of sets. A conjecture whose counterexample has no such answer is retracted.
//!
//! Inferring from small instances is the way of Pnueli, Ruah and Zuck's invisible invariants, and of
//! IC3PO. What is inductive in one is then tried for all sizes, with the laws of counting.

mod cube;
mod frame;
mod instance;
mod mining;
mod oracle;
mod relation;
mod row;
mod selection;
mod table;
mod tuning;
mod vocabulary;

use mcmt_evidence::{Budget, inductive_subset_patiently};
use mcmt_search::schedule::with_all_cores;
use mcmt_search::sequential::is_program;
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Evaluator, Lemma, Printer, Stats, System, Trace};
use tracing::debug;

use crate::explore;
use crate::value_classes::ValueClasses;
use instance::{Consecution, Instance};
use oracle::{Oracle, has_threshold};
use selection::{Guess, Step};
use tuning::{INDUCTION_SIZES, MOST_BORROWED, MOST_COUNTING_VARIABLES, MOST_GUESSES};
use vocabulary::{Words, is_arithmetic};

/// Whether it is a protocol that counts: in a term, or by adding to a variable.
pub fn takes(system: &System) -> bool {
    let mut updates = system.transitions.iter().flat_map(|transition| &transition.updates);
    explore::takes(system)
        && (system.has_folds()
            || (!is_program(system) && updates.any(|it| it.value.any(&is_arithmetic))))
}

pub fn run(task: Task) -> Answer {
    infer(task).map_or_else(|answer| answer, Answer::Safe)
}

fn infer(task: Task) -> Result<Vec<Lemma>, Answer> {
    let patterns = [task.bad, task.guesses].concat();
    let classes = ValueClasses::of(task.system, &patterns).ok_or(Reason::NotApplicable)?;
    let oracle = Oracle::new(task, Words::new(task.system, &classes, &patterns))?;
    oracle.has_samples().then_some(()).ok_or(Reason::NotApplicable)?;
    let mut search = Search { task, oracle, conjectures: Vec::new(), stats: Stats::default() };
    patterns.iter().for_each(|lemma| search.conjecture(lemma.clone(), None));
    let is_symmetric =
        classes.processes().is_symbolic() && classes.processes().constants.is_empty();
    let anywhere = task.system.starting_outside(&[]);
    for size in INDUCTION_SIZES.into_iter().skip(usize::from(has_threshold(task.system))) {
        debug!(size, "induction");
        let mut instance =
            Instance::new(task, &anywhere, size, is_symmetric).ok_or(Reason::Exhausted)?;
        let is_inductive = search.make_inductive(&mut instance)?;
        let proved = search.prove_for_all_sizes(is_inductive);
        if task.bad.iter().all(|bad| proved.contains(bad)) {
            return Ok(proved);
        }
        if !is_inductive {
            break;
        }
    }
    Err(Reason::Exhausted.into())
}

struct Search<'a> {
    task: Task<'a>,
    oracle: Oracle<'a>,
    /// The bad states come first.
    conjectures: Vec<Conjecture>,
    stats: Stats,
}

struct Conjecture {
    lemma: Lemma,
    guess: Option<Guess>,
    status: Status,
}

#[derive(PartialEq)]
enum Status {
    Open,
    /// It is inductive in the instance, given these conjectures.
    Supported(Vec<usize>),
    /// It holds for all sizes.
    Proved,
    Retracted,
}

impl Search<'_> {
    fn conjecture(&mut self, lemma: Lemma, guess: Option<Guess>) {
        self.conjectures.push(Conjecture { lemma, guess, status: Status::Open });
    }

    /// Tells whether the properties, and all that they rest on, became inductive in the instance.
    fn make_inductive(&mut self, instance: &mut Instance) -> Result<bool, Answer> {
        self.reopen(|_| true);
        loop {
            self.borrow_lemmas();
            self.task.board.report(self.stats);
            let is_open = |id: &usize| self.conjectures[*id].status == Status::Open;
            let Some(id) = self.needed().into_iter().find(is_open) else { return Ok(true) };
            if !self.support(id, instance)? {
                if id < self.task.bad.len() || self.stats.nodes as usize > MOST_GUESSES {
                    return Ok(false);
                }
                self.retract(id);
            }
        }
    }

    fn retract(&mut self, id: usize) {
        debug!(lemma = self.shown(&self.conjectures[id].lemma), "retract");
        self.conjectures[id].status = Status::Retracted;
        self.stats.deleted += 1;
        self.reopen(|support| support.contains(&id));
    }

    /// Finds the support of a conjecture, or makes a guess that may become part of it. It tells
    /// whether it did either.
    fn support(&mut self, id: usize, instance: &mut Instance) -> Result<bool, Answer> {
        let (system, Conjecture { lemma, guess, .. }) = (self.task.system, &self.conjectures[id]);
        let evaluator = |trace: &Trace| {
            Evaluator::with_sizes(system, &trace.processes, &trace.sizes)
                .ok()
                .ok_or(Reason::Exhausted)
        };
        if let Some(trace) = instance.initiation(lemma)? {
            self.oracle.learn(&evaluator(&trace)?, &trace.initial);
            return Ok(false);
        }
        let mut others: Vec<_> = (0..self.conjectures.len()).collect();
        others.retain(|other| *other != id && self.conjectures[*other].status != Status::Retracted);
        let assumed: Vec<_> = others.iter().map(|other| &self.conjectures[*other].lemma).collect();
        self.stats.smt_calls += 2;
        let is_inequality =
            guess.as_ref().and_then(|it| it.cube.denied.as_ref()).is_some_and(|it| !it.is_equality);
        let within = if is_inequality { instance.step_within(lemma, &assumed)? } else { None };
        let consecution = within
            .map_or_else(|| instance.consecution(lemma, &assumed), |it| Ok(Consecution::Fails(it)));
        let trace = match consecution? {
            Consecution::Fails(trace) => trace,
            Consecution::Holds(core) => {
                self.conjectures[id].status =
                    Status::Supported(core.iter().map(|it| others[*it]).collect());
                return Ok(true);
            }
        };
        let (evaluator, mut after) = (evaluator(&trace)?, trace.initial.clone());
        evaluator.step(&mut after, &trace.steps[0]).ok().ok_or(Reason::Exhausted)?;
        let transition = system.transition(trace.steps[0].transition);
        debug!(transition = &*transition.name, lemma = self.shown(lemma), "breaks");
        let relevant =
            [transition.guard.variables(), transition.after(&lemma.formula).variables()].concat();
        let step =
            Step { evaluator, before: trace.initial, after, relevant, broken: guess.as_ref() };
        let guess = self.oracle.guess(&step)?.filter(|_| self.stats.nodes as usize <= MOST_GUESSES);
        let Some((guess, lemma)) = guess else { return Ok(false) };
        debug!(lemma = self.shown(&lemma), "guess");
        self.stats.nodes += 1;
        if guess.is_tighter {
            self.retract(id);
        }
        self.conjecture(lemma, Some(guess));
        Ok(true)
    }

    fn reopen(&mut self, is_broken: impl Fn(&[usize]) -> bool) {
        for conjecture in &mut self.conjectures {
            if matches!(&conjecture.status, Status::Supported(support) if is_broken(support)) {
                conjecture.status = Status::Open;
            }
        }
    }

    /// The properties and what they rest on, the nearest first.
    fn needed(&self) -> Vec<usize> {
        let (mut needed, mut done): (Vec<_>, _) = ((0..self.task.bad.len()).collect(), 0);
        while let Some(id) = needed.get(done) {
            if let Status::Supported(support) = &self.conjectures[*id].status {
                let new: Vec<_> =
                    support.iter().filter(|it| !needed.contains(it)).copied().collect();
                needed.extend(new);
            }
            done += 1;
        }
        needed
    }

    fn borrow_lemmas(&mut self) {
        let narrow = self
            .task
            .board
            .proved()
            .into_iter()
            .filter(|it| it.processes.len() <= MOST_COUNTING_VARIABLES);
        for lemma in narrow.take(MOST_BORROWED) {
            match self.conjectures.iter_mut().find(|it| it.lemma == lemma) {
                Some(known) => known.status = Status::Proved,
                None => {
                    self.conjectures.push(Conjecture { lemma, guess: None, status: Status::Proved })
                }
            }
        }
    }

    /// Shares those of the supported conjectures that are inductive for all sizes. It gives them,
    /// and what they rest on. They are complete if they prove the properties in the instance.
    fn prove_for_all_sizes(&mut self, is_complete: bool) -> Vec<Lemma> {
        let needed: Vec<_> = self.needed().into_iter().map(|id| &self.conjectures[id]).collect();
        let with = |is_wanted: fn(&Status) -> bool| -> Vec<Lemma> {
            needed.iter().filter(|it| is_wanted(&it.status)).map(|it| it.lemma.clone()).collect()
        };
        let (lemmas, proved) =
            (with(|it| matches!(it, Status::Supported(_))), with(|it| *it == Status::Proved));
        let Task { system, board, cancel, .. } = self.task;
        let check = |jobs| {
            let budget = Budget { jobs, ..Budget::new(cancel) };
            inductive_subset_patiently(system, &proved, &lemmas, &budget)
        };
        let kept = if is_complete { with_all_cores(check) } else { check(1) };
        debug!("{} of {} lemmas hold for all sizes", kept.len(), lemmas.len());
        self.stats.invariants += kept.len() as u64;
        board.share(&kept);
        [proved, kept].concat()
    }

    fn shown(&self, lemma: &Lemma) -> String {
        Printer::new(self.task.system).invariant(lemma)
    }
}
