//! One attempt: the loop that answers each counterexample to induction with a guess or a retraction.

use std::time::Instant;

use mcmt_evidence::Budget;
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Lemma, Sizes, Sort};
use tracing::debug;

use super::cube::Cube;
use super::diagram::Diagram;
use super::induction::{Consecution, Induction, Step};
use super::language::Language;
use super::lemma::lemma;
use super::sampling::Sampler;
use super::separation::separate;
use super::support::Supports;
use super::tuning::{
    self, Attempt, LARGEST_DETOUR, LEAST_CHECKING_TIME, MOST_BORROWED, MOST_BORROWED_PROCESSES,
    MOST_DETOURS, USUAL_SIZE,
};
use super::widen::widen;
use crate::conjectures::{Conjectures, Status};

pub(super) struct Search<'s, 'a> {
    task: Task<'a>,
    language: Language<'a>,
    attempt: &'s Attempt,
    sampler: &'s mut Sampler<'a>,
    conjectures: Conjectures<'a, Cube>,
    /// No conjecture has a sample in the blocks before this one.
    checked: usize,
    /// A harmless state is admitted if it would cost more than this to exclude it.
    tolerance: usize,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(
        task: Task<'a>,
        language: Language<'a>,
        attempt: &'s Attempt,
        sampler: &'s mut Sampler<'a>,
    ) -> Self {
        let mut conjectures = Conjectures::new(task);
        for (conjecture, cube) in conjectures.all.iter_mut().zip(&language.vocabulary.given) {
            conjecture.guess = Some(cube.clone());
        }
        sampler.samples.drop_doubtful();
        Search {
            task,
            language,
            attempt,
            sampler,
            conjectures,
            checked: 0,
            tolerance: attempt.tolerances[0],
        }
    }

    /// Lemmas that prove the properties for all sizes. The search began at `start`.
    pub(super) fn prove(&mut self, start: Instant) -> Result<Option<Vec<Lemma>>, Answer> {
        for &size in self.attempt.sizes {
            self.conjectures.roots.truncate(self.task.bad.len());
            let (mut next, mut tried) = (self.language.inhabited(self.task, size)?, Vec::new());
            while let Some(instance) = next {
                let sizes = tried.push_mut(instance.layout.sizes.clone());
                debug!(?sizes, "induction");
                self.sampler.include(sizes)?;
                let mut induction = Induction::new(self.task, self.language.vocabulary, instance)?;
                let is_inductive = self.make_inductive(&mut induction)?;
                if is_inductive {
                    self.supports(&mut induction).prune()?;
                }
                let time = start.elapsed().max(LEAST_CHECKING_TIME);
                let proved = self.conjectures.prove_for_all_sizes(is_inductive, Some(time));
                let is_proof = self.task.bad.iter().all(|bad| proved.contains(bad));
                if is_proof || !is_inductive {
                    return Ok(is_proof.then_some(proved));
                }
                self.tolerance = self.attempt.tolerances[1];
                self.conjectures.roots = self.conjectures.needed();
                let may_go_on = tried.len() <= MOST_DETOURS;
                let failing = may_go_on.then(|| self.failing_sizes(&proved)).flatten();
                next = failing
                    .filter(|it| !tried.contains(it))
                    .and_then(|it| self.language.instance(&it));
            }
        }
        Ok(None)
    }

    /// Those of an instance in which the needed conjectures are not inductive, if the check has one.
    /// It has where they rest on the sizes, as on there being just one cell more than threads.
    fn failing_sizes(&self, proved: &[Lemma]) -> Option<Sizes> {
        tuning::DETOURS.is_on().then_some(())?;
        let needed = self.conjectures.needed().into_iter();
        let lemmas = Vec::from_iter(needed.map(|id| self.conjectures.all[id].lemma.clone()));
        let budget = Budget::new(self.task.cancel).within(LEAST_CHECKING_TIME);
        let mut check = mcmt_evidence::Consecution::new(self.task.system, &lemmas)?;
        let trace =
            (0..lemmas.len()).filter(|it| !proved.contains(&lemmas[*it])).find_map(|position| {
                let transition = *check.doubts(position, &budget)?.refuted.first()?;
                check.small_step(position, transition, &budget)
            })?;
        let size = |sort| match sort {
            Sort::Index => trace.processes.len() as u32,
            _ => trace.sizes.get(&sort).copied().unwrap_or(USUAL_SIZE as u32),
        };
        (trace.size() <= LARGEST_DETOUR).then(|| self.language.sizes(size))
    }

    /// Tells whether the properties, and all that they rest on, became inductive in the instance.
    fn make_inductive(&mut self, induction: &mut Induction<'a>) -> Result<bool, Answer> {
        self.conjectures.reopen(|_| true);
        let sizes = induction.instance.layout.sizes.clone();
        loop {
            self.retract_refuted()?;
            self.conjectures.borrow(MOST_BORROWED, MOST_BORROWED_PROCESSES);
            let Some(id) = self.conjectures.next_open() else { return Ok(true) };
            let cube = self.conjectures.all[id].guess.clone().ok_or(Reason::Exhausted)?;
            let fits = |id: usize| {
                self.conjectures.all[id].guess.iter().all(|it| induction.has_room_for(it))
            };
            if !self.conjectures.standing().all(fits) {
                return Ok(false);
            }
            if let Some(state) = induction.initiation(&cube)? {
                self.sampler.add_initial(&sizes, &state)?.then_some(()).ok_or(Reason::Exhausted)?;
                continue;
            }
            let Consecution::Fails(step) = self.supports(induction).find(id, &cube)? else {
                continue;
            };
            if !self.answer(id, &cube, &step, induction)? {
                return Ok(false);
            }
        }
    }

    /// Answers a step that breaks the conjecture with a sample in its cube, or with a guess that
    /// excludes the state before. It tells whether it could.
    fn answer(
        &mut self,
        id: usize,
        cube: &Cube,
        step: &Step,
        induction: &mut Induction,
    ) -> Result<bool, Answer> {
        let Language { system, vocabulary, .. } = self.language;
        let (transition, broken) =
            (&system.transitions[step.transition], &self.conjectures.all[id]);
        debug!(
            transition = &*transition.name,
            lemma = self.conjectures.shown(&broken.lemma),
            "breaks"
        );
        let causes = induction.causes(step, cube);
        let diagram = Diagram::new(vocabulary, &induction.instance, step, cube, causes);
        if tuning::PURSUIT.is_on() && self.sampler.pursue(&diagram, step, cube)? {
            return Ok(true);
        }
        if self.conjectures.stats.nodes >= self.attempt.most_guesses {
            return Ok(false);
        }
        let found = separate(self.task, &diagram, &mut self.sampler.samples, self.attempt)?;
        let is_dear = found.as_ref().is_none_or(|(cost, _)| *cost > self.tolerance);
        let (sizes, bad) =
            (&induction.instance.layout.sizes, &vocabulary.given[..self.task.bad.len()]);
        if is_dear && tuning::ADMISSION.is_on() && self.sampler.admit(sizes, step, cube, bad)? {
            debug!("the state is harmless, and is taken for reachable");
            return Ok(true);
        }
        let Some((_, guess)) = found else { return Ok(false) };
        let guess = widen(self.task, vocabulary, &mut self.sampler.samples, guess)?;
        self.conjectures.add(lemma(system, vocabulary, &guess), guess);
        self.sampler.explore()?;
        Ok(true)
    }

    fn supports<'t>(&'t mut self, induction: &'t mut Induction<'a>) -> Supports<'t, 'a> {
        Supports {
            vocabulary: self.language.vocabulary,
            conjectures: &mut self.conjectures,
            induction,
        }
    }

    fn retract_refuted(&mut self) -> Result<(), Answer> {
        let samples = &self.sampler.samples;
        let first = std::mem::replace(&mut self.checked, samples.len());
        for id in Vec::from_iter(self.conjectures.standing()) {
            self.task.checkpoint()?;
            let conjecture = &self.conjectures.all[id];
            let cube = conjecture.guess.as_ref().filter(|_| conjecture.status != Status::Proved);
            if cube.is_some_and(|it| samples.refute(it, first)) {
                // A property is false. The engines that look for bugs will give the run.
                (id >= self.task.bad.len()).then_some(()).ok_or(Reason::Exhausted)?;
                self.conjectures.retract(id);
            }
        }
        Ok(())
    }
}
