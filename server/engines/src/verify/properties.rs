//! Giving each property its own verdict.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use mcmt_evidence::Proof;
use mcmt_search::{Reason, lock};
use mcmt_system::{Event, Pattern, Progress, PropertyId, Trace, Unknown, Verdict};

use super::search::{Evidence, Question, REUSED};
use super::shorten::shorten;
use super::{Mode, Session};

/// The most time for checking the hints and the last proof, before any search.
const REUSE_TIME: Duration = Duration::from_secs(10);

/// A proof from those is shrunk only if it took less than this to check.
const SHRINKING_TIME: Duration = Duration::from_millis(100);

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
        for (id, trace, engine) in &properties.refuted {
            let found = |evidence: &Evidence| announce(session, &[*id], evidence);
            shorten(session, &patterns(session, &[*id]), (trace, engine), &found);
        }
    }
}

struct Properties<'s, 'a> {
    session: &'s Session<'a>,
    open: Vec<PropertyId>,
    /// Each with its trace, and the engine that found it.
    refuted: Vec<(PropertyId, Trace, &'static str)>,
    grace_ends: Option<Instant>,
}

/// Why a search ended without a verdict, and how far its bounded searches got.
struct Undecided {
    reason: Reason,
    progress: Progress,
}

impl Undecided {
    fn out_of_time() -> Undecided {
        Undecided { reason: Reason::Cancelled, progress: Progress::default() }
    }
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
        let bad = patterns(self.session, &self.open);
        let mut seen: rustc_hash::FxHashSet<_> = bad.iter().collect();
        let guesses: Vec<_> = guesses.iter().filter(|it| seen.insert(it)).cloned().collect();
        let (start, time) = (Instant::now(), REUSE_TIME.min(self.time_left() / 2));
        let [all, mut proof] = Proof::of_guesses(system, &bad, &guesses, &budget.within(time));
        tracing::info!(
            "kept {} of {} guesses and properties in {:.1?}",
            all.excluded().len(),
            bad.len() + guesses.len(),
            start.elapsed()
        );
        self.session.add_proved(all.excluded());
        let mut proved = self.open.clone();
        proved.retain(|id| proof.excluded().contains(system.property(*id)));
        if proved.is_empty() {
            return;
        }
        // A proof that is carried over whole was shrunk when it was found.
        let is_whole = all.excluded().len() == bad.len() + guesses.len();
        if is_whole && self.session.request.previous.is_some() {
            proof = all;
        } else if start.elapsed() < SHRINKING_TIME {
            let (bad, mut lemmas) = (patterns(self.session, &proved), proof.excluded().to_vec());
            lemmas.retain(|lemma| !bad.contains(lemma));
            proof = Proof::of(system, &bad, &lemmas, &budget.within(3 * SHRINKING_TIME))
                .unwrap_or(proof);
        }
        let evidence = Evidence::Safe(proof, REUSED);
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
        let mut together = Undecided::out_of_time();
        while !self.open.is_empty() && !self.time_left().is_zero() {
            let left = self.time_left();
            let time =
                if self.open.len() > 1 && self.grace_ends.is_none() { left / 8 * 7 } else { left };
            if let Err(undecided) = self.search(self.open.clone(), time) {
                together = undecided;
                break;
            }
        }
        if let [id] = self.open[..] {
            return self.give_up(id, together);
        }
        for id in self.open.clone() {
            let later = self.open.iter().filter(|other| **other >= id).count().max(1);
            let time = self.time_left() / later as u32;
            let alone = if time.is_zero() {
                Err(Undecided::out_of_time())
            } else {
                self.search(vec![id], time)
            };
            if let Err(mut alone) = alone {
                // What bounds all the properties bounds this one.
                let (own, shared) = (&mut alone.progress, &together.progress);
                own.safe_processes = own.safe_processes.max(shared.safe_processes);
                own.safe_steps = own.safe_steps.max(shared.safe_steps);
                self.give_up(id, alone);
            }
        }
    }

    fn search(&mut self, asked: Vec<PropertyId>, time: Duration) -> Result<(), Undecided> {
        let (session, bad) = (self.session, patterns(self.session, &asked));
        let question = Question { time, ..session.question(&bad) };
        let board = question.board.clone();
        lock(&session.boards).push((board.clone(), asked == self.open));
        let outcome = session.search(question, &|evidence| announce(session, &asked, evidence));
        session.emit_progress();
        self.close(
            &asked,
            outcome.map_err(|reason| Undecided { reason, progress: board.progress() })?,
        );
        Ok(())
    }

    fn close(&mut self, asked: &[PropertyId], evidence: Evidence) {
        match evidence {
            Evidence::Safe(..) => self.open.retain(|id| !asked.contains(id)),
            Evidence::Unsafe(counterexample, engine) => {
                let (refuted, trace) = (asked[counterexample.position()], counterexample.trace());
                self.open.retain(|id| *id != refuted);
                if engine != REUSED && !self.session.system.hints.is_empty() {
                    lock(&self.session.traces).push(trace.clone());
                }
                self.session.is_refuted.store(true, Ordering::Relaxed);
                self.refuted.push((refuted, trace.clone(), engine));
                if self.session.request.mode == Mode::UntilUnsafe {
                    let grace = LEAST_GRACE.max(self.session.started.elapsed() / 8);
                    self.grace_ends.get_or_insert(Instant::now() + grace);
                }
            }
        }
    }

    /// The caller knows best how to say that time ran out, so that takes no verdict.
    fn give_up(&self, id: PropertyId, Undecided { reason, progress }: Undecided) {
        let text = match (reason.explain(self.session.system), &self.session.request.engine) {
            (Some(text), _) => text,
            _ if self.session.budget.is_spent() => return,
            _ if self.grace_ends.is_some() => {
                "the search ended when another property was found unsafe".to_owned()
            }
            (None, Some(engine)) => format!("the {engine} engine cannot decide this spec alone"),
            (None, None) if reason == Reason::NotApplicable => {
                "no engine takes this spec".to_owned()
            }
            (None, None) => "its share of the time limit was used up".to_owned(),
        };
        let unknown = Unknown {
            reason: text,
            weakened: if let Reason::WeakenedGuard(id) = reason { Some(id) } else { None },
            safe_processes: progress.safe_processes,
            safe_steps: progress.safe_steps,
        };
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
        Evidence::Unsafe(counterexample, engine) => {
            let id = asked[counterexample.position()];
            (vec![id], counterexample.verdict(id, engine))
        }
        Evidence::Safe(proof, engine) if session.has_initial_state => {
            (asked.to_vec(), proof.verdict(asked, engine))
        }
        Evidence::Safe(..) => {
            let reason = "no bad state is reachable, but no initial state was found either";
            let unknown = Unknown { reason: reason.to_owned(), ..Unknown::default() };
            (asked.to_vec(), Some(Verdict::Unknown(unknown)))
        }
    };
    session.emit_progress();
    if let Some(verdict) = verdict {
        (session.emit)(Event::Verdict(properties, verdict));
    }
}
