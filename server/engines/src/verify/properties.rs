//! Giving each property its own verdict.

use std::sync::Arc;
use std::time::{Duration, Instant};

use mcmt_evidence::{inductive_subset, shrink};
use mcmt_search::lock;
use mcmt_system::{Counterexample, Event, Lemma, Pattern, Proof, PropertyId, Unknown, Verdict};

use super::search::{Evidence, REUSED, Search};
use super::shorten::shorten;
use super::{Mode, Session};

/// The most time for checking the hints and the last proof, before any search.
const REUSE_TIME: Duration = Duration::from_secs(10);

/// The least time that the other properties get on the command line after one is unsafe.
const LEAST_GRACE: Duration = Duration::from_millis(80);

/// In an editor, properties that are still open after this long each get a quick turn alone.
const FIRST_ROUND: Duration = Duration::from_secs(4);
const QUICK_TURNS: Duration = Duration::from_secs(1);

pub fn settle(session: &Session, open: Vec<PropertyId>) {
    let mut properties = Properties { session, open, refuted: Vec::new(), grace_ends: None };
    if session.request.engine.is_none() {
        properties.replay_known_traces();
        properties.prove_from_guesses();
    }
    if session.request.mode == Mode::EveryProperty && session.time_left() > 4 * FIRST_ROUND {
        properties.settle_the_easy();
    }
    properties.search_together_then_alone();
    if session.request.engine.is_none() {
        for counterexample in &properties.refuted {
            let asked = Vec::from_iter(counterexample.property);
            let found = |evidence: &Evidence| announce(session, &asked, evidence);
            shorten(session, &patterns(session, &asked), counterexample, &found);
        }
    }
}

struct Properties<'s, 'a> {
    session: &'s Session<'a>,
    open: Vec<PropertyId>,
    refuted: Vec<Counterexample>,
    grace_ends: Option<Instant>,
}

impl Properties<'_, '_> {
    fn replay_known_traces(&mut self) {
        while !self.open.is_empty()
            && let Some(evidence) = self.session.replay_known(&patterns(self.session, &self.open))
        {
            let asked = self.open.clone();
            announce(self.session, &asked, &evidence);
            self.close(&asked, evidence);
        }
    }

    /// Keeps the inductive part of the hints and of the last proof, which may be a proof again.
    fn prove_from_guesses(&mut self) {
        let Session { system, guesses, budget, .. } = self.session;
        if guesses.is_empty() || self.open.is_empty() {
            return;
        }
        let mut candidates = patterns(self.session, &self.open);
        let mut seen: rustc_hash::FxHashSet<_> = candidates.iter().cloned().collect();
        candidates.extend(guesses.iter().filter(|it| seen.insert((*it).clone())).cloned());
        let budget = budget.within(REUSE_TIME.min(self.time_left() / 4));
        let inductive = inductive_subset(system, &[], &candidates, &budget);
        self.session.add_proved(&inductive);
        let mut proved = self.open.clone();
        proved.retain(|id| inductive.contains(system.property(*id)));
        if proved.is_empty() {
            return;
        }
        let bad = patterns(self.session, &proved);
        let mut lemmas: Vec<Lemma> = inductive.into_iter().filter(|it| !bad.contains(it)).collect();
        // A proof that is carried over whole was shrunk when it was found.
        if lemmas.len() + bad.len() < candidates.len() || self.session.request.previous.is_none() {
            lemmas = shrink(system, &bad, &lemmas, &budget).unwrap_or(lemmas);
        }
        let evidence = Evidence::Safe { lemmas, engine: REUSED };
        announce(self.session, &proved, &evidence);
        self.close(&proved, evidence);
    }

    /// Spares the author a wait of nearly the whole time limit for properties that take no time.
    fn settle_the_easy(&mut self) {
        while self.open.len() > 1 && self.search(self.open.clone(), FIRST_ROUND).is_ok() {}
        let waiting = if self.open.len() > 1 { self.open.clone() } else { Vec::new() };
        for id in &waiting {
            if !self.time_left().is_zero() {
                let _ = self.search(vec![*id], QUICK_TURNS / waiting.len() as u32);
            }
        }
    }

    /// Properties help each other's proofs, so they go together. But one that is hard must not
    /// hide the others, so each then has its turn.
    fn search_together_then_alone(&mut self) {
        let mut unknown = Unknown::default();
        while !self.open.is_empty() && !self.time_left().is_zero() {
            let left = self.time_left();
            let time =
                if self.open.len() > 1 && self.grace_ends.is_none() { left / 8 * 7 } else { left };
            if let Err(reason) = self.search(self.open.clone(), time) {
                unknown = reason;
                break;
            }
        }
        if let [id] = self.open[..] {
            return self.give_up(id, unknown);
        }
        for id in self.open.clone() {
            let later = self.open.iter().filter(|other| **other >= id).count().max(1);
            let time = self.time_left() / later as u32;
            let alone =
                if time.is_zero() { Err(Unknown::default()) } else { self.search(vec![id], time) };
            if let Err(mut alone) = alone {
                // What bounds all the properties bounds this one.
                alone.safe_processes = alone.safe_processes.max(unknown.safe_processes);
                alone.safe_steps = alone.safe_steps.max(unknown.safe_steps);
                self.give_up(id, alone);
            }
        }
    }

    fn search(&mut self, asked: Vec<PropertyId>, time: Duration) -> Result<(), Unknown> {
        let (session, bad) = (self.session, patterns(self.session, &asked));
        let search = Search { time, ..session.search(&bad) };
        lock(&session.boards).push((search.board.clone(), asked == self.open));
        let outcome = session.run(search, &|evidence| announce(session, &asked, evidence));
        session.emit_progress();
        self.close(&asked, outcome?);
        Ok(())
    }

    fn close(&mut self, asked: &[PropertyId], evidence: Evidence) {
        match evidence {
            Evidence::Safe { .. } => self.open.retain(|id| !asked.contains(id)),
            Evidence::Unsafe(position, counterexample) => {
                self.open.retain(|id| *id != asked[position]);
                if counterexample.engine != REUSED && !self.session.system.hints.is_empty() {
                    lock(&self.session.traces).push(counterexample.trace.clone());
                }
                self.refuted
                    .push(Counterexample { property: Some(asked[position]), ..counterexample });
                if self.session.request.mode == Mode::UntilUnsafe {
                    let grace = LEAST_GRACE.max(self.session.started.elapsed() / 8);
                    self.grace_ends.get_or_insert(Instant::now() + grace);
                }
            }
        }
    }

    /// The caller knows best how to say that time ran out, so that takes no verdict.
    fn give_up(&self, id: PropertyId, mut unknown: Unknown) {
        if unknown.reason.is_empty() {
            unknown.reason = match &self.session.request.engine {
                _ if self.session.budget.is_spent() => return,
                _ if self.grace_ends.is_some() => {
                    "the search ended when another property was found unsafe".to_owned()
                }
                Some(engine) => format!("the {engine} engine cannot decide this spec alone"),
                None => "its share of the time limit was used up".to_owned(),
            };
        }
        (self.session.emit)(Event::Verdict(vec![id], Verdict::Unknown(unknown)));
    }

    fn time_left(&self) -> Duration {
        let grace = self.grace_ends.map(|end| end.saturating_duration_since(Instant::now()));
        match self.session.budget.is_spent() {
            true => Duration::ZERO,
            false => self.session.time_left().min(grace.unwrap_or(Duration::MAX)),
        }
    }
}

fn patterns(session: &Session, ids: &[PropertyId]) -> Vec<Pattern> {
    ids.iter().map(|id| session.system.property(*id).clone()).collect()
}

fn announce(session: &Session, asked: &[PropertyId], evidence: &Evidence) {
    let (properties, verdict) = match evidence {
        Evidence::Unsafe(position, counterexample) => {
            let id = asked[*position];
            let counterexample = Counterexample { property: Some(id), ..counterexample.clone() };
            (vec![id], Verdict::Unsafe(Arc::new(counterexample)))
        }
        Evidence::Safe { lemmas, engine } if session.has_initial_state => {
            let (properties, engine) = (asked.to_vec(), (*engine).to_owned());
            let proof = Proof { properties, lemmas: lemmas.clone(), engine };
            (asked.to_vec(), Verdict::Safe(Arc::new(proof)))
        }
        Evidence::Safe { .. } => {
            let reason = "no bad state is reachable, but no initial state was found either";
            let unknown = Unknown { reason: reason.to_owned(), ..Unknown::default() };
            (asked.to_vec(), Verdict::Unknown(unknown))
        }
    };
    session.emit_progress();
    (session.emit)(Event::Verdict(properties, verdict));
}
