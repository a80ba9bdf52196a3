//! The explored states, against which each guess is tried.

use std::cell::OnceCell;

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Evaluator, Expr, IndexSet, Lemma, Local, Sizes, Sort, State, System};
use rustc_hash::FxHashSet;

use super::frame::Frame;
use super::selection::{Guess, Selection, Step};
use super::tuning::{LARGE_SAMPLED_SIZE, SAMPLED_SIZES, WALK_STEPS};
use super::vocabulary::Words;
use crate::explore::{Samples, StateSpace};

pub(super) struct Oracle<'a> {
    task: Task<'a>,
    words: Words<'a>,
    samples: Vec<Samples>,
    /// Each is made when a cube of its variables is first looked for.
    frames: Vec<(Vec<Local>, OnceCell<Frame>)>,
    /// The lemmas that were guessed or given before.
    tried: FxHashSet<Lemma>,
}

impl<'a> Oracle<'a> {
    pub fn new(task: Task<'a>, words: Words<'a>) -> Result<Oracle<'a>, Cancelled> {
        let mut samples = Vec::new();
        for (processes, sizes) in instances(task.system) {
            task.checkpoint()?;
            let size = sizes
                .values()
                .map(|it| *it as usize)
                .fold(processes, usize::max)
                .min(SAMPLED_SIZES.len());
            let walk = |space: &mut StateSpace| space.walk_in_a_swarm(WALK_STEPS << size);
            samples.extend(Samples::by(task.system, task.bad, processes, &sizes, walk));
        }
        let frames = words.frames().into_iter().map(|it| (it, OnceCell::new())).collect();
        Ok(Oracle { task, words, samples, frames, tried: task.guesses.iter().cloned().collect() })
    }

    pub fn has_samples(&self) -> bool {
        self.samples.iter().any(|samples| !samples.states.is_empty())
    }

    /// A lemma that excludes the state before the step, and no explored state.
    pub fn guess(&mut self, step: &Step) -> Result<Option<(Guess, Lemma)>, Cancelled> {
        // A further row makes no cube cheaper, so the search goes on at the cost of the refuted one.
        let mut least = 0;
        loop {
            let frame = |position: usize| {
                let (variables, frame) = &self.frames[position];
                frame.get_or_init(|| Frame::new(self.words.vocabulary(variables), &self.samples))
            };
            let arities = self.frames.iter().map(|(variables, _)| variables.len()).collect();
            let selection = Selection::new(self.task, arities, &frame, &self.tried, step);
            let Some((cost, guess)) = selection.cheapest(least)? else { return Ok(None) };
            least = cost;
            let Some(frame) = self.frames[guess.frame].1.get_mut() else { return Ok(None) };
            if frame.confirm(&guess.cube, &self.samples) {
                let lemma = guess.cube.lemma(&frame.vocabulary);
                self.tried.insert(lemma.clone());
                return Ok(Some((guess, lemma)));
            }
        }
    }

    /// Takes the state for a reachable one from now on.
    pub fn learn(&mut self, evaluator: &Evaluator, state: &State) {
        for frame in self.frames.iter_mut().filter_map(|(_, frame)| frame.get_mut()) {
            let rows = frame.rows_of(evaluator, state);
            frame.table.extend(rows);
        }
    }
}

/// Whether an axiom counts.
pub(super) fn has_threshold(system: &System) -> bool {
    system.axioms.iter().any(Expr::has_fold)
}

/// The number of processes and the sizes of the sorts in each sampled instance. Where there are
/// several sets, one at a time is large.
fn instances(system: &System) -> Vec<(usize, Sizes)> {
    let sorts = (0..system.index_sorts.len() as u32).map(Sort::Finite);
    let sets: Vec<_> = sorts.clone().chain(system.has_processes().then_some(Sort::Index)).collect();
    let all = SAMPLED_SIZES.into_iter().chain(has_threshold(system).then_some(LARGE_SAMPLED_SIZE));
    let mut instances = Vec::new();
    for (size, large) in all.flat_map(|size| sets.iter().map(move |it| (size, *it))) {
        let of = |sort: Sort| if sort == large { size } else { size.min(2) };
        let processes = match system.index_set {
            IndexSet::Exactly(count) => count as usize,
            _ if system.has_processes() => of(Sort::Index),
            _ => 1,
        };
        let instance = (processes, sorts.clone().map(|sort| (sort, of(sort) as u32)).collect());
        instances.extend((!instances.contains(&instance)).then_some(instance));
    }
    instances
}
