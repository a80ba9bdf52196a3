//! Giving each property its own verdict.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use mcmt_evidence::{Counterexample, Proof};
use mcmt_search::{Reason, lock};
use mcmt_system::{Event, Pattern, Progress, PropertyId, Unknown, Verdict};

use super::search::{Evidence, Question, REUSED};
use super::shorten::shorten;
use super::{Mode, Session};
use crate::wording::reword;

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
    session.has_checked_guesses.store(true, Ordering::Relaxed);
    if session.request.mode == Mode::EveryProperty && session.time_left() > 4 * FIRST_ROUND {
        properties.settle_the_easy();
    }
    properties.search_together_then_alone();
    if session.request.engine.is_none() {
        for (id, run, engine) in properties.refuted {
            let found = |run: &Counterexample, engine| announce_run(session, id, run, engine);
            shorten(session, &patterns(session, &[id]), (run, engine), found);
        }
    }
}

struct Properties<'s, 'a> {
    session: &'s Session<'a>,
    open: Vec<PropertyId>,
    /// Each with its run, and the engine that found it.
    refuted: Vec<(PropertyId, Counterexample<'a>, &'static str)>,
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

impl<'a> Properties<'_, 'a> {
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
            if let Err(alone) = alone {
                self.give_up(id, alone);
            }
        }
    }

    fn search(&mut self, asked: Vec<PropertyId>, time: Duration) -> Result<(), Undecided> {
        let (session, bad) = (self.session, patterns(self.session, &asked));
        // The proof of an instance may come upon a bad run.
        let is_moot = || lock(&session.refuted).iter().any(|id| asked.contains(id));
        let question = Question { time, is_moot: &is_moot, ..session.question(&bad) };
        let board = question.board.clone();
        lock(&session.boards).push((board.clone(), asked == self.open));
        let outcome = session.search(question, &|evidence| announce(session, &asked, evidence));
        let outcome = outcome.or_else(|reason| {
            is_moot().then(|| session.replay_known(&bad)).flatten().ok_or(reason)
        });
        session.emit_progress();
        self.close(
            &asked,
            outcome.map_err(|reason| Undecided { reason, progress: board.progress() })?,
        );
        Ok(())
    }

    fn close(&mut self, asked: &[PropertyId], evidence: Evidence<'a>) {
        match evidence {
            Evidence::Safe(proof, engine) => {
                self.open.retain(|id| !asked.contains(id));
                let (session, bad) = (self.session, patterns(self.session, asked));
                if engine != REUSED
                    && let Some(plainer) = reword(
                        session.system,
                        &bad,
                        (&proof, session.started.elapsed()),
                        &session.budget,
                    )
                {
                    session.add_proved(plainer.excluded());
                    announce(session, asked, &Evidence::Safe(plainer, engine));
                }
            }
            Evidence::Unsafe(counterexample, engine) => {
                let refuted = asked[counterexample.position()];
                self.open.retain(|id| *id != refuted);
                self.refuted.push((refuted, counterexample, engine));
                if self.session.request.mode == Mode::UntilUnsafe {
                    let grace = LEAST_GRACE.max(self.session.started.elapsed() / 8);
                    self.grace_ends.get_or_insert(Instant::now() + grace);
                }
            }
        }
    }

    /// The caller knows best how to say that time ran out, so that takes no verdict.
    fn give_up(&self, id: PropertyId, Undecided { reason, progress }: Undecided) {
        if lock(&self.session.refuted).contains(&id) {
            return;
        }
        let engine = &self.session.request.engine;
        let weakened = if let Reason::WeakenedGuard(id) = reason { Some(id) } else { None };
        // What stopped one engine of many is for the log, unless it says something of the spec.
        let is_told = engine.is_some() || reason.concerns_the_author();
        let text = match (reason.explain(self.session.system).filter(|_| is_told), engine) {
            (Some(text), _) => text,
            _ if self.session.budget.is_spent() && weakened.is_none() => return,
            _ if self.grace_ends.is_some() => {
                "the search ended when another property was found unsafe".to_owned()
            }
            (None, Some(engine)) => format!("the {engine} engine cannot decide this spec alone"),
            (None, None) if reason == Reason::NotApplicable => {
                "no engine takes this spec".to_owned()
            }
            (None, None) if reason <= Reason::Cancelled => {
                "its share of the time limit was used up".to_owned()
            }
            (None, None) => "no invariant was found".to_owned(),
        };
        let unknown = Unknown {
            reason: text,
            is_vague: !is_told && self.grace_ends.is_none(),
            weakened,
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

pub fn announce(session: &Session, asked: &[PropertyId], evidence: &Evidence) {
    let verdict = match evidence {
        Evidence::Unsafe(run, engine) => {
            return announce_run(session, asked[run.position()], run, engine);
        }
        Evidence::Safe(proof, engine) if session.has_initial_state => proof.verdict(asked, engine),
        Evidence::Safe(..) => {
            let reason = "no bad state is reachable, but no initial state was found either";
            Some(Verdict::Unknown(Unknown { reason: reason.to_owned(), ..Unknown::default() }))
        }
    };
    emit(session, asked, verdict);
}

fn announce_run(session: &Session, id: PropertyId, run: &Counterexample, engine: &str) {
    // The run may break hints and reach goals too, of which a compiled program has none.
    if engine != REUSED && session.system.locations.is_none() {
        lock(&session.traces).push(run.trace().clone());
    }
    lock(&session.refuted).insert(id);
    emit(session, &[id], run.verdict(id, engine));
}

fn emit(session: &Session, properties: &[PropertyId], verdict: Option<Verdict>) {
    session.emit_progress();
    if let Some(verdict) = verdict {
        (session.emit)(Event::Verdict(properties.to_vec(), verdict));
    }
}
