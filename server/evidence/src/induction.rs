//! Checking that lemmas are inductive, and finding the part of them that is.
//!
//! A lemma has one obligation for the initial states, and one for each transition that writes
//! what it reads. Each proof names the lemmas that it rests on. So only those that the goals need
//! are ever checked, and when a lemma fails, only the proofs that rested on it are done again. The
//! latter is Houdini (Flanagan and Leino, 2001).

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use mcmt_system::{Lemma, Pattern, System, TransitionId};

use crate::Budget;
use crate::claim::{Claim, Move, Origin, fits};
use crate::prover::{Attempt, Effort, Obligation, Prover, Use};

/// Expressions nest up to a thousand deep, and the provers recurse over them.
const STACK_BYTES: usize = 64 << 20;

/// A second thread has its own prover to set up, which a short check does not repay.
const SOLO_TIME: Duration = Duration::from_millis(25);

/// A lemma is given by its position, counting the properties first. No `transition` means the
/// initial states.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CheckError {
    #[error("lemma {0} is not a formula of the system")]
    Malformed(usize),
    #[error("lemma {lemma} is not inductive")]
    NotInductive { lemma: usize, transition: Option<TransitionId> },
    #[error("the solver could not settle lemma {lemma}")]
    Undecided { lemma: usize, transition: Option<TransitionId> },
    #[error("the check was stopped")]
    Stopped,
}

/// Succeeds if no initial state matches a lemma, and no step leads from a state that matches none
/// to a state that matches one. The properties must be among the lemmas.
pub fn check(system: &System, lemmas: &[Lemma], budget: &Budget) -> Result<(), CheckError> {
    Induction::new(system, lemmas.iter(), budget).settle(
        lemmas.len(),
        lemmas.len(),
        Effort::Thorough,
    )
}

/// The candidates that are inductive together, given that the `proved` lemmas hold. One that is
/// hard to check may be left out, and all are if the budget runs out.
pub fn inductive_subset(
    system: &System,
    proved: &[Lemma],
    candidates: &[Lemma],
    budget: &Budget,
) -> Vec<Lemma> {
    houdini(system, proved, candidates, budget, Effort::Quick)
}

/// The same with more time for each candidate that is hard to check.
pub fn inductive_subset_patiently(
    system: &System,
    proved: &[Lemma],
    candidates: &[Lemma],
    budget: &Budget,
) -> Vec<Lemma> {
    houdini(system, proved, candidates, budget, Effort::Patient)
}

pub(crate) fn houdini(
    system: &System,
    proved: &[Lemma],
    candidates: &[Lemma],
    budget: &Budget,
    effort: Effort,
) -> Vec<Lemma> {
    let mut induction = Induction::new(system, candidates.iter().chain(proved), budget);
    induction.proofs[candidates.len()..].fill_with(|| Some(Vec::new()));
    match induction.settle(candidates.len(), 0, effort) {
        Ok(()) => select(candidates, &induction.standing),
        Err(_) => Vec::new(),
    }
}

pub(crate) fn select(lemmas: &[Lemma], chosen: &[bool]) -> Vec<Lemma> {
    lemmas.iter().zip(chosen).filter(|(_, chosen)| **chosen).map(|(it, _)| it.clone()).collect()
}

/// A lemma after a move, both by position.
type Job = (usize, usize);

/// The proofs of a lemma's obligations, by move, but for those that rest on nothing else.
pub(crate) type Proofs = Vec<(usize, Vec<Use>)>;

pub(crate) struct Induction<'a> {
    system: &'a System,
    budget: Budget,
    start: Instant,
    pub claims: Vec<Claim>,
    pub moves: Vec<Move>,
    /// The lemmas that have not failed.
    standing: Vec<bool>,
    /// `None` for a lemma that has not been looked at.
    pub proofs: Vec<Option<Proofs>>,
    provers: Vec<Prover<'a>>,
}

impl<'a> Induction<'a> {
    pub fn new<'l>(
        system: &'a System,
        lemmas: impl Iterator<Item = &'l Lemma>,
        budget: &Budget,
    ) -> Induction<'a> {
        let start = Instant::now();
        let nothing = Pattern { processes: Vec::new(), formula: mcmt_system::Expr::bool(false) };
        let prepare = |lemma| match fits(system, lemma) {
            true => (Claim::new(lemma), true),
            false => (Claim::new(&nothing), false),
        };
        let (claims, standing): (Vec<_>, Vec<_>) = lemmas.map(prepare).unzip();
        Induction {
            system,
            budget: budget.clone(),
            start,
            moves: Move::all(system),
            proofs: claims.iter().map(|_| None).collect(),
            claims,
            standing,
            provers: Vec::new(),
        }
    }

    /// Goes on until the first `goals` lemmas, and all that they rest on, are proved or have
    /// failed. The failure of one of the first `required` lemmas is an error.
    pub fn settle(
        &mut self,
        goals: usize,
        required: usize,
        effort: Effort,
    ) -> Result<(), CheckError> {
        if let Some(lemma) =
            self.standing[..required.min(goals)].iter().position(|standing| !standing)
        {
            return Err(CheckError::Malformed(lemma));
        }
        loop {
            let jobs = self.open_jobs(goals);
            if jobs.is_empty() {
                return Ok(());
            }
            let failures = self.run(jobs, effort, required)?;
            for ((step, lemma), attempt) in failures {
                let transition = match self.moves[step].origin {
                    Origin::Transition(id) => Some(id),
                    Origin::Initial | Origin::Anywhere => None,
                };
                tracing::debug!(lemma, ?transition, ?attempt, "an obligation fails");
                match attempt {
                    _ if lemma >= required => self.standing[lemma] = false,
                    Attempt::Refuted => return Err(CheckError::NotInductive { lemma, transition }),
                    _ => return Err(CheckError::Undecided { lemma, transition }),
                }
            }
        }
    }

    /// The standing lemmas that the goals rest on, as far as the proofs have got.
    pub fn needed(&self, goals: usize) -> Vec<bool> {
        let mut needed = vec![false; self.claims.len()];
        let mut pending: Vec<_> = (0..goals).collect();
        while let Some(lemma) = pending.pop() {
            if self.standing[lemma] && !std::mem::replace(&mut needed[lemma], true) {
                let uses = self.proofs[lemma].iter().flatten().flat_map(|(_, uses)| uses);
                pending.extend(uses.map(|it| it.hypothesis).filter(|it| !needed[*it]));
            }
        }
        needed
    }

    /// The needed obligations that have no proof, or one that rests on a lemma that has failed.
    fn open_jobs(&mut self, goals: usize) -> Vec<Job> {
        let mut jobs = Vec::new();
        for (lemma, _) in self.needed(goals).into_iter().enumerate().filter(|(_, needed)| *needed) {
            if let Some(proofs) = &self.proofs[lemma] {
                let is_broken = |uses: &[Use]| uses.iter().any(|it| !self.standing[it.hypothesis]);
                jobs.extend(proofs.iter().filter(|it| is_broken(&it.1)).map(|it| (it.0, lemma)));
            } else {
                let matters = |step: &usize| self.moves[*step].can_establish(&self.claims[lemma]);
                jobs.extend((0..self.moves.len()).filter(matters).map(|step| (step, lemma)));
                self.proofs[lemma] = Some(Vec::new());
            }
        }
        jobs.sort_unstable();
        jobs
    }

    /// Drops each lemma in turn, the largest first, and takes it back if some proof then fails.
    pub fn trim(&mut self, goals: usize, time: Duration) {
        self.budget = Budget { jobs: 1, ..self.budget.within(time) };
        let mut order: Vec<_> = (goals..self.claims.len()).collect();
        order
            .sort_by_key(|it| (self.claims[*it].variables.len(), self.claims[*it].conjuncts.len()));
        for lemma in order.into_iter().rev() {
            if self.budget.is_spent() {
                return;
            }
            self.standing = self.needed(goals);
            if std::mem::replace(&mut self.standing[lemma], false) {
                self.standing[lemma] = self.settle(goals, usize::MAX, Effort::Quick).is_err();
            }
        }
    }

    /// Records the proofs that it finds, and gives the failures. A job is left undone only if its
    /// lemma, or one below `required`, has failed.
    fn run(
        &mut self,
        jobs: Vec<Job>,
        effort: Effort,
        required: usize,
    ) -> Result<Vec<(Job, Attempt)>, CheckError> {
        let threads = self.budget.jobs.max(1);
        while self.provers.len() < threads {
            self.provers.push(Prover::new(self.system));
        }
        let wave = Wave {
            claims: &self.claims,
            moves: &self.moves,
            budget: &self.budget,
            effort,
            required,
            groups: jobs.chunk_by(|one, other| one.0 == other.0).collect(),
            next_group: AtomicUsize::new(0),
            standing: self.standing.iter().map(|it| AtomicBool::new(*it)).collect(),
            lost: AtomicBool::new(false),
        };
        let results = wave.share(&mut self.provers[..threads], self.start + SOLO_TIME);
        let results = results.filter(|_| !self.budget.is_spent()).ok_or(CheckError::Stopped)?;
        let mut failures = Vec::new();
        for ((step, lemma), attempt) in results {
            let Attempt::Proved(mut uses) = attempt else {
                failures.push(((step, lemma), attempt));
                continue;
            };
            uses.retain(|it| it.hypothesis != lemma || !it.terms.is_empty());
            uses.sort_unstable();
            uses.dedup();
            let proofs = self.proofs[lemma].get_or_insert_default();
            proofs.retain(|(other, _)| *other != step);
            proofs.extend((!uses.is_empty()).then_some((step, uses)));
        }
        Ok(failures)
    }
}

/// Jobs that threads take one move at a time.
struct Wave<'w> {
    claims: &'w [Claim],
    moves: &'w [Move],
    budget: &'w Budget,
    effort: Effort,
    required: usize,
    groups: Vec<&'w [Job]>,
    next_group: AtomicUsize,
    standing: Vec<AtomicBool>,
    lost: AtomicBool,
}

impl Wave<'_> {
    /// `None` if a thread died, and its jobs with it.
    fn share(&self, provers: &mut [Prover], solo_until: Instant) -> Option<Vec<(Job, Attempt)>> {
        let (first, others) = provers.split_first_mut()?;
        let mut results = self.work(first, Some(solo_until));
        if self.next_group.load(Ordering::Relaxed) >= self.groups.len() {
            return Some(results);
        }
        std::thread::scope(|scope| {
            let spawn = |prover| {
                let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
                builder.spawn_scoped(scope, || self.work(prover, None)).ok()
            };
            let helpers: Vec<_> =
                others.iter_mut().take(self.groups.len() - 1).filter_map(spawn).collect();
            results.extend(self.work(first, None));
            let shares: Vec<_> = helpers.into_iter().map(|helper| helper.join().ok()).collect();
            results.extend(shares.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flatten());
            Some(results)
        })
    }

    fn work(&self, prover: &mut Prover, until: Option<Instant>) -> Vec<(Job, Attempt)> {
        let mut results = Vec::new();
        while until.is_none_or(|until| Instant::now() < until)
            && let Some(group) = self.groups.get(self.next_group.fetch_add(1, Ordering::Relaxed))
        {
            let assumed: Vec<_> =
                self.standing.iter().map(|it| it.load(Ordering::Relaxed)).collect();
            for &(step, lemma) in group.iter().filter(|(_, lemma)| assumed[*lemma]) {
                if self.lost.load(Ordering::Relaxed) || self.budget.is_spent() {
                    return results;
                }
                let obligation = Obligation {
                    step: &self.moves[step],
                    goal: &self.claims[lemma],
                    assumed: &assumed,
                    effort: self.effort,
                    budget: self.budget,
                };
                let attempt = prover.prove(self.claims, obligation);
                if !matches!(attempt, Attempt::Proved(_)) {
                    self.standing[lemma].store(false, Ordering::Relaxed);
                    self.lost.fetch_or(lemma < self.required, Ordering::Relaxed);
                }
                results.push(((step, lemma), attempt));
            }
        }
        results
    }
}
