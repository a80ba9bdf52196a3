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

use mcmt_search::sequential::is_program;
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Evaluator, Lemma, System, Trace};
use tracing::debug;

use crate::conjectures::{Conjecture, Conjectures, Status};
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
    let mut search = Search { task, oracle, conjectures: Conjectures::new(task) };
    let is_symmetric =
        classes.processes().is_symbolic() && classes.processes().constants.is_empty();
    let anywhere = task.system.starting_outside(&[]);
    for size in INDUCTION_SIZES.into_iter().skip(usize::from(has_threshold(task.system))) {
        debug!(size, "induction");
        let mut instance =
            Instance::new(task, &anywhere, size, is_symmetric).ok_or(Reason::Exhausted)?;
        let is_inductive = search.make_inductive(&mut instance)?;
        let proved = search.conjectures.prove_for_all_sizes(is_inductive, None);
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
    conjectures: Conjectures<'a, Guess>,
}

impl Search<'_> {
    /// Tells whether the properties, and all that they rest on, became inductive in the instance.
    fn make_inductive(&mut self, instance: &mut Instance) -> Result<bool, Answer> {
        self.conjectures.reopen(|_| true);
        loop {
            self.conjectures.borrow(MOST_BORROWED, MOST_COUNTING_VARIABLES);
            let Some(id) = self.conjectures.next_open() else { return Ok(true) };
            if !self.support(id, instance)? {
                if id < self.task.bad.len() || self.conjectures.stats.nodes as usize > MOST_GUESSES
                {
                    return Ok(false);
                }
                self.conjectures.retract(id);
            }
        }
    }

    /// Finds the support of a conjecture, or makes a guess that may become part of it. It tells
    /// whether it did either.
    fn support(&mut self, id: usize, instance: &mut Instance) -> Result<bool, Answer> {
        let (system, Conjecture { lemma, guess, .. }) =
            (self.task.system, &self.conjectures.all[id]);
        let evaluator = |trace: &Trace| {
            Evaluator::with_sizes(system, &trace.processes, &trace.sizes)
                .ok()
                .ok_or(Reason::Exhausted)
        };
        if let Some(trace) = instance.initiation(lemma)? {
            self.oracle.learn(&evaluator(&trace)?, &trace.initial);
            return Ok(false);
        }
        let others: Vec<_> = self.conjectures.standing().filter(|other| *other != id).collect();
        let assumed: Vec<_> =
            others.iter().map(|other| &self.conjectures.all[*other].lemma).collect();
        self.conjectures.stats.smt_calls += 2;
        let is_inequality =
            guess.as_ref().and_then(|it| it.cube.denied.as_ref()).is_some_and(|it| !it.is_equality);
        let within = if is_inequality { instance.step_within(lemma, &assumed)? } else { None };
        let consecution = within
            .map_or_else(|| instance.consecution(lemma, &assumed), |it| Ok(Consecution::Fails(it)));
        let trace = match consecution? {
            Consecution::Fails(trace) => trace,
            Consecution::Holds(core) => {
                self.conjectures.all[id].status =
                    Status::Supported(core.iter().map(|it| others[*it]).collect());
                return Ok(true);
            }
        };
        let (evaluator, mut after) = (evaluator(&trace)?, trace.initial.clone());
        evaluator.step(&mut after, &trace.steps[0]).ok().ok_or(Reason::Exhausted)?;
        let transition = system.transition(trace.steps[0].transition);
        debug!(transition = &*transition.name, lemma = self.conjectures.shown(lemma), "breaks");
        let relevant =
            [transition.guard.variables(), transition.after(&lemma.formula).variables()].concat();
        let step =
            Step { evaluator, before: trace.initial, after, relevant, broken: guess.as_ref() };
        let guess = self
            .oracle
            .guess(&step)?
            .filter(|_| self.conjectures.stats.nodes as usize <= MOST_GUESSES);
        let Some((guess, lemma)) = guess else { return Ok(false) };
        if guess.is_tighter {
            self.conjectures.retract(id);
        }
        self.conjectures.add(lemma, guess);
        Ok(true)
    }
}
