//! Where the samples come from: random walks, and steps that a counterexample to induction suggests.

use mcmt_search::{Cancelled, Task};
use mcmt_system::Sizes;

use super::cube::Cube;
use super::diagram::Diagram;
use super::induction::Step;
use super::instance::States;
use super::lanes::Lanes;
use super::language::Language;
use super::samples::{Samples, lane_in};
use super::tuning::{
    BLOCKS_AFTER_A_FIND, BLOCKS_PER_WALK, LONGEST_WALK, MOST_SAMPLE_BYTES, PURSUED_MATCHES,
};
use super::walk::Walker;

pub(super) struct Sampler<'a> {
    task: Task<'a>,
    language: Language<'a>,
    pub(super) samples: Samples,
    /// In the order of the samples' instances.
    walkers: Vec<Walker<'a>>,
    /// The instances, which take turns.
    rota: Vec<Sizes>,
    turn: usize,
    random: fastrand::Rng,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(task: Task<'a>, language: Language<'a>) -> Sampler<'a> {
        let random = fastrand::Rng::with_seed(0);
        let (rota, samples) = (language.sampled_sizes(), Samples::default());
        Sampler { task, language, samples, walkers: Vec::new(), rota, turn: 0, random }
    }

    /// Walks in the instance whose turn it is.
    pub(super) fn explore(&mut self) -> Result<(), Cancelled> {
        let walkers: usize = self.walkers.iter().map(Walker::bytes).sum();
        if self.rota.is_empty() || walkers + self.samples.bytes > MOST_SAMPLE_BYTES {
            return Ok(());
        }
        let place = self.turn % self.rota.len();
        let Some(index) = self.open(&self.rota[place].clone()) else {
            self.rota.remove(place);
            return Ok(());
        };
        if !self.walkers[index].start_afresh()? {
            self.rota.remove(place);
            return self.explore();
        }
        self.turn += 1;
        self.walk_on(index, BLOCKS_PER_WALK, LONGEST_WALK)
    }

    /// Makes this one of the instances that are explored, and walks in it if it is new.
    pub(super) fn include(&mut self, sizes: &Sizes) -> Result<(), Cancelled> {
        if self.walkers.iter().any(|it| it.instance.layout.sizes == *sizes) {
            return Ok(());
        }
        self.rota.retain(|it| it != sizes);
        self.turn = self.turn.checked_rem(self.rota.len()).unwrap_or(0);
        self.rota.insert(self.turn, sizes.clone());
        self.explore()
    }

    /// Adds an initial state that the walks have missed. It tells whether it could.
    pub(super) fn add_initial(&mut self, sizes: &Sizes, state: &States) -> Result<bool, Cancelled> {
        let Some(index) = self.open(sizes) else { return Ok(false) };
        self.walk_from(index, state, 0).map(|()| true)
    }

    /// Takes the state before the step for a reachable one, until the doubtful samples are dropped,
    /// unless a walk from it comes into a bad cube. It tells whether it did, and so has a sample in the `cube`.
    pub(super) fn admit(
        &mut self,
        sizes: &Sizes,
        step: &Step,
        cube: &Cube,
        bad: &[Cube],
    ) -> Result<bool, Cancelled> {
        let Some(index) = self.open(sizes) else { return Ok(false) };
        let walker = &mut self.walkers[index];
        walker.start_in(&step.before, 0, Lanes::ALL);
        walker.take(step.transition, &step.arguments);
        walker.start_in(&step.before, 0, Lanes::random(&mut self.random, 1) & !Lanes::only(0));
        let blocks = walker.walk(self.task, BLOCKS_PER_WALK, LONGEST_WALK)?;
        let meet = |cube| {
            blocks.iter().any(|(_, atoms)| lane_in(cube, &walker.instance.index, atoms).is_some())
        };
        let is_harmless = meet(cube) && !bad.iter().any(meet);
        for (states, atoms) in blocks.into_iter().filter(|_| is_harmless) {
            self.samples.add(index, states, atoms, true);
        }
        Ok(is_harmless)
    }

    /// Tries the step from the samples that are like the state before it, and tells whether one of
    /// them leads into the cube. That is how a false guess is usually found out.
    pub(super) fn pursue(
        &mut self,
        diagram: &Diagram,
        step: &Step,
        cube: &Cube,
    ) -> Result<bool, Cancelled> {
        for found in self.samples.real_matches(&diagram.preimage(), PURSUED_MATCHES) {
            let index = self.samples.instance_of(found.block);
            let walker = &mut self.walkers[index];
            let layout = &walker.instance.layout;
            let value = |(variable, own): (&Option<usize>, &i64)| {
                variable.map_or(*own, |it| {
                    layout.elements(diagram.sorts[it]).start + found.positions[it] as i64
                })
            };
            let arguments: Vec<_> =
                diagram.arguments.iter().zip(&step.arguments).map(value).collect();
            walker.states.clone_from(self.samples.states(found.block));
            walker.take(step.transition, &arguments);
            let (states, atoms) = walker.snapshot();
            if let Some(lane) = lane_in(cube, &walker.instance.index, &atoms) {
                return self.walk_from(index, &states, lane).map(|()| true);
            }
        }
        Ok(false)
    }

    fn open(&mut self, sizes: &Sizes) -> Option<usize> {
        let known = self.walkers.iter().position(|it| it.instance.layout.sizes == *sizes);
        known.or_else(|| {
            let instance = self.language.instance(sizes)?;
            self.samples.open(instance.index.clone());
            self.walkers.push(Walker::new(self.task, instance, self.random.fork()));
            Some(self.walkers.len() - 1)
        })
    }

    fn walk_from(&mut self, index: usize, states: &States, lane: usize) -> Result<(), Cancelled> {
        self.walkers[index].start_in(states, lane, Lanes::ALL);
        self.walk_on(index, BLOCKS_AFTER_A_FIND, BLOCKS_AFTER_A_FIND.pow(2))
    }

    fn walk_on(&mut self, index: usize, blocks: usize, sweeps: usize) -> Result<(), Cancelled> {
        for (states, atoms) in self.walkers[index].walk(self.task, blocks, sweeps)? {
            self.samples.add(index, states, atoms, false);
        }
        Ok(())
    }
}
