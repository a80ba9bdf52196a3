//! Telling the author where things stand while the search goes on: the status of each hint, the
//! lemmas proved so far, and a counterexample to induction for what is not proved.
//!
//! It works in rounds, which grow further apart, so that it takes little from the search.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use mcmt_evidence::{Budget, Consecution, Proof, breaking_step};
use mcmt_search::lock;
use mcmt_system::{Event, Guidance, HintId, Lemma, Obstacle, Pattern, Subject};

use super::{Mode, Session, hints};
use crate::obstacles;
use crate::wording::without_the_implied;

/// How long the first round waits for the verdicts, in an editor and on the command line.
const FIRST_WAIT_IN_EDITOR: Duration = Duration::from_millis(100);
const FIRST_WAIT: Duration = Duration::from_secs(1);
/// It waits this long at most for the first check of the hints, which it would only repeat.
const FIRST_CHECK: Duration = Duration::from_secs(2);
/// Each pause is this many times as long as all that came before it.
const PAUSE: u32 = 2;
const POLL: Duration = Duration::from_millis(20);

/// The time for a search on the open hints: in the first round, in the second, and after the
/// verdicts on the command line.
const GLANCE: Duration = Duration::from_millis(200);
const SEARCH: Duration = Duration::from_secs(3);
const LAST_SEARCH: Duration = Duration::from_millis(400);
/// The least time in a round for checking lemmas, and for the counterexamples to induction.
const CHECKING: Duration = Duration::from_millis(500);
const OBSTACLES: Duration = Duration::from_millis(1500);
/// A longer list will not be read lemma by lemma, and is left as it is.
const MOST_READ: usize = 20;

pub fn follow(session: &Session) {
    let is_editor = session.request.mode == Mode::EveryProperty;
    let wait = if is_editor { FIRST_WAIT_IN_EDITOR } else { FIRST_WAIT };
    session.wait_for_verdicts(wait.min(session.request.timeout / 16));
    pause(session, FIRST_CHECK, || session.has_checked_guesses.load(Ordering::Relaxed));
    let mut guide = Guide {
        session,
        budget: Budget { cancel: session.has_finished.clone(), ..session.budget.clone() },
        advised: BTreeSet::new(),
        attempts: BTreeMap::new(),
        guidance: Guidance::default(),
        told: Guidance::default(),
        false_hints: BTreeSet::new(),
        assumed: Vec::new(),
        lemmas_seen: 0,
    };
    for round in 0.. {
        let is_last = session.wait_for_verdicts(Duration::ZERO);
        if is_last {
            guide.budget = session.budget.clone();
        }
        let search = match (is_last, round) {
            (true, _) if is_editor => SEARCH,
            (true, _) => LAST_SEARCH,
            (false, 0) => GLANCE,
            (false, 1) => SEARCH.min(session.request.timeout / 8),
            (false, _) => Duration::ZERO,
        };
        let settled = || {
            let proved = lock(&session.proved).len();
            (proved, lock(&session.refuted).len())
        };
        // The first check has done that for what was proved then.
        if is_last || round > 0 || session.request.engine.is_some() {
            guide.prove_easy_hints();
        }
        guide.search_hints(search);
        let before = settled();
        guide.find_obstacles();
        if is_last {
            return;
        }
        pause(session, session.started.elapsed() * PAUSE, || settled() != before);
    }
}

/// Ends early with the verdicts, or once the condition holds.
fn pause(session: &Session, time: Duration, is_over: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_over() && start.elapsed() < time && !session.wait_for_verdicts(POLL) {}
}

struct Guide<'s, 'a> {
    session: &'s Session<'a>,
    /// The verdicts cut a round short, but for the one that comes after them.
    budget: Budget,
    /// The subjects whose counterexample to induction has its extras.
    advised: BTreeSet<Subject>,
    /// In how many rounds each subject has had its turn.
    attempts: BTreeMap<Subject, usize>,
    guidance: Guidance,
    /// What the caller has last heard.
    told: Guidance,
    false_hints: BTreeSet<HintId>,
    /// The patterns that the obstacles assume to be unreachable.
    assumed: Vec<Pattern>,
    /// How many lemmas the engines had shared when those were last checked.
    lemmas_seen: usize,
}

impl Guide<'_, '_> {
    fn tell(&mut self) {
        if self.guidance != self.told {
            self.told = self.guidance.clone();
            (self.session.emit)(Event::Guidance(self.guidance.clone()));
        }
    }

    /// Takes note of the hints that are proved by now, and gives those that are not settled.
    fn open_hints(&mut self) -> Vec<HintId> {
        let (proved, hints) = (self.session.proved(), &self.session.system.hints);
        let all = (0..hints.len() as u32).map(HintId).filter(|it| !self.false_hints.contains(it));
        let (proved, open): (Vec<_>, _) =
            all.partition(|it| proved.contains(&hints[it.0 as usize]));
        self.guidance.proved_hints.extend(proved);
        self.guidance.obstacles.retain(|subject, _| match subject {
            Subject::Hint(hint) => open.contains(hint),
            Subject::Property(_) => true,
        });
        open
    }

    fn prove_easy_hints(&mut self) {
        let open = self.open_hints();
        self.tell();
        if !open.is_empty() {
            hints::prove_the_easy(self.session, &open, &self.budget.within(CHECKING));
        }
    }

    fn search_hints(&mut self, search: Duration) {
        let session = self.session;
        let budget = self.budget.within(search);
        loop {
            let open = self.open_hints();
            self.tell();
            let refuted = (!open.is_empty()).then(|| hints::refute_one(session, &open, &budget));
            let Some(hint) = refuted.flatten() else { break };
            self.false_hints.insert(hint);
        }
        self.open_hints();
        self.tell();
    }

    /// The time for one part of a round.
    fn budget(&self, least: Duration) -> Budget {
        let time = least.max(self.session.started.elapsed() / 8);
        Budget { jobs: 1, ..self.budget.within(time) }
    }

    /// Checks the lemmas that the engines have shared.
    fn collect_lemmas(&mut self) {
        let Session { system, boards, .. } = self.session;
        let mut shared: Vec<Lemma> = lock(boards).iter().flat_map(|it| it.0.proved()).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        shared.retain(|lemma| seen.insert(lemma.clone()));
        if shared.len() > self.lemmas_seen {
            let budget = self.budget(CHECKING);
            let [proof, _] = Proof::of_guesses(system, &[], &shared, &budget);
            if !budget.is_spent() {
                let is_found = |lemma: &&Lemma| system.patterns().all(|stated| stated != *lemma);
                let found: Vec<_> = proof.excluded().iter().filter(is_found).cloned().collect();
                self.guidance.lemmas = match found.len() {
                    0..=MOST_READ => without_the_implied(system, found, &budget),
                    _ => found,
                };
                self.lemmas_seen = shared.len();
            }
        }
    }

    fn find_obstacles(&mut self) {
        let session = self.session;
        let mut subjects: Vec<_> = self.open_hints().into_iter().map(Subject::Hint).collect();
        let open = session.open_properties();
        if !open.is_empty() && session.request.engine.is_none() && !session.is_hurried() {
            self.collect_lemmas();
            subjects.splice(..0, open.into_iter().map(Subject::Property));
        }
        // In a program with no loop invariant, the step would only say that a loop may leave anything.
        subjects.retain(|_| session.system.locations.is_none() || !session.system.hints.is_empty());
        self.guidance.obstacles.retain(|subject, _| subjects.contains(subject));
        if !subjects.is_empty() {
            self.assume(&subjects);
            self.examine(&subjects);
        }
        self.tell();
    }

    /// Drops the obstacles that do not stand under today's assumptions. The subjects come first in those.
    fn assume(&mut self, subjects: &[Subject]) {
        let (system, open) = (self.session.system, self.session.open_properties());
        let stated = subjects.iter().map(|subject| subject.pattern(system));
        let mut assumed: Vec<Pattern> = stated.cloned().collect();
        let mut seen: rustc_hash::FxHashSet<_> = assumed.iter().cloned().collect();
        let others = open.into_iter().map(|id| system.property(id).clone());
        let others = others.chain(self.session.proved()).chain(self.guidance.lemmas.clone());
        assumed.extend(others.filter(|pattern| seen.insert(pattern.clone())));
        if assumed != self.assumed {
            self.guidance.obstacles.retain(|subject, obstacle| match obstacle {
                Obstacle::Step(step) => {
                    breaking_step(system, &assumed, subject.pattern(system), &step.run.trace)
                        .is_some()
                }
                Obstacle::Assumptions => self.assumed.iter().all(|it| seen.contains(it)),
            });
            self.assumed = assumed;
        }
    }

    /// Every subject gets its obstacle before any gets the extras.
    fn examine(&mut self, subjects: &[Subject]) {
        let (system, budget) = (self.session.system, self.budget(OBSTACLES));
        let Some(mut consecution) = Consecution::new(system, &self.assumed) else { return };
        // One that is hard must not take the time of the others in each round.
        let mut turns: Vec<_> = subjects.iter().enumerate().collect();
        turns.sort_by_key(|(_, subject)| self.attempts.get(*subject).copied());
        for (position, subject) in turns.into_iter().take_while(|_| !budget.is_spent()) {
            *self.attempts.entry(*subject).or_default() += 1;
            if !self.guidance.obstacles.contains_key(subject)
                && let Some(obstacle) =
                    obstacles::find(system, &self.assumed, position, &mut consecution, &budget)
            {
                self.guidance.obstacles.insert(*subject, obstacle);
                self.advised.remove(subject);
                self.tell();
            }
        }
        let budget = self.budget(OBSTACLES);
        let can_explore = system.locations.is_none() && system.database.is_none();

        for subject in subjects.iter().take_while(|_| can_explore && !budget.is_spent()) {
            if !self.advised.contains(subject)
                && let Some(Obstacle::Step(step)) = self.guidance.obstacles.get_mut(subject)
            {
                let (step, goal) = (Arc::make_mut(step), subject.pattern(system));
                obstacles::advise(system, &self.assumed, goal, step, &budget);
                self.advised.extend((!budget.is_spent()).then_some(*subject));
                self.tell();
            }
        }
    }
}
