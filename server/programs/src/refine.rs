//! Refinement of an invariant by counterexamples to induction.
//!
//! The invariant starts as a few facts about scalars. Where an edge leads into a cube that has to
//! be unreachable, a cube of the pre-image has to be unreachable too. That cube is generalized
//! before it is added: term abstraction takes the loop's counters out of its subscripts, so that it
//! can speak of a range of cells, and it keeps as few literals as exclude every sampled state.
//!
//! Term abstraction is from Alberti, Bruttomesso, Ghilardi, Ranise and Sharygina's SAFARI. But
//! SAFARI unwinds the program into a tree, and labels the nodes with interpolants of infeasible
//! paths. Here there is no tree and no interpolation: each location has one set of cubes, and
//! concrete runs judge a generalization, as in Cubicle's BRAB. So a cube may turn out reachable.
//! It is then retracted, and the run that reaches it joins the samples.

mod abstraction;
mod generalize;
mod predicates;
mod preference;
mod tuning;

use fastrand::Rng;
use mcmt_search::{Answer, Cancelled, Reason, Task};
use rustc_hash::FxHashSet;

use crate::concrete::{Run, Samples};
use crate::control_flow::{ENTRY, Program, Vocabulary};
use crate::induction::{
    CounterexampleToInduction, Implicant, Induction, Model, ROOT, scalar_candidates,
};
use crate::logic::Cube;
use crate::passes::solve_abstracted;
use abstraction::abstract_terms;
use generalize::Generalizer;
use predicates::predicates;
use tuning::Strategy;

pub fn run(task: Task) -> Answer {
    solve_abstracted(task, &refine)
}

fn refine(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = &Vocabulary::of(program);
    let mut search = Refinement::new(task, program, vocabulary)?;
    // One poor generalization can start an endless chain, so it pays to start afresh.
    for restart in 0..tuning::RESTARTS {
        if search.samples.bad_run().is_some() {
            break;
        }
        let strategy = &Strategy::of(restart, program.inner_locations().len());
        search.restart(task, strategy)?;
        for _ in 0..strategy.refinements {
            let Some(counterexample) = search.induction.next_counterexample()? else {
                return Ok(search.induction.proof());
            };
            search.induction.stats.refinements += 1;
            let obligation = counterexample.obligation;
            if search.induction.unrolling(&counterexample) > strategy.longest_unrolling {
                break;
            } else if search.block(counterexample, strategy).is_some() {
                continue;
            } else if obligation == ROOT || search.samples.bad_run().is_some() {
                break;
            }
            search.retract(obligation);
        }
    }
    let refutation = search.samples.refutation();
    Ok(refutation.unwrap_or_else(|| search.induction.unknown(Reason::RefinementFailed)))
}

struct Refinement<'a> {
    program: &'a Program<'a>,
    vocabulary: &'a Vocabulary,
    samples: Samples<'a>,
    induction: Induction<'a>,
    /// These cubes are not tried again, though no sampled state may be in them.
    retracted: FxHashSet<Cube>,
    random: Rng,
}

impl<'a> Refinement<'a> {
    fn new(
        task: Task<'a>,
        program: &'a Program<'a>,
        vocabulary: &'a Vocabulary,
    ) -> Result<Self, Cancelled> {
        let samples = Samples::new(task, program, vocabulary)?;
        let (induction, retracted) = (Induction::new(task, program), FxHashSet::default());
        Ok(Refinement {
            program,
            vocabulary,
            samples,
            induction,
            retracted,
            random: Rng::with_seed(1),
        })
    }

    /// Keeps what is inductive of the obligations so far, and of the lemmas on offer.
    fn restart(&mut self, task: Task, strategy: &Strategy) -> Result<(), Cancelled> {
        tracing::debug!(?strategy, "start afresh");
        let mut candidates = self.induction.retract_obligations();
        if strategy.guesses_scalar_facts {
            candidates.extend(scalar_candidates(self.program, self.vocabulary, &mut self.samples));
        }
        let lemmas = [task.guesses, &task.board.proved()].concat();
        let offered = lemmas.iter().flat_map(|lemma| self.program.cubes(lemma));
        candidates.extend(offered.filter(|cube| self.samples.witness(cube).is_none()));
        self.induction.houdini(candidates)
    }

    /// Adds an obligation that excludes the counterexample. `None` if there is none, mostly because
    /// the counterexample is reachable. The samples then gain a run through it.
    fn block(
        &mut self,
        counterexample: CounterexampleToInduction,
        strategy: &Strategy,
    ) -> Option<()> {
        let (id, model) = (counterexample.edge, counterexample.model.clone()?);
        let edge = &self.program.edges[id];
        if edge.source == ENTRY {
            self.sample_from_start(id, &model);
            return None;
        }
        let (vocabulary, location) = (self.vocabulary, edge.source);
        let facts = self.induction.facts(location, &model);
        let mut implicant =
            Implicant::new(self.program, &counterexample.pre_image, model, &edge.step.choices)?;
        abstract_terms(&mut implicant, &vocabulary.scopes[location].counters)?;
        implicant.project()?;
        let exact = Cube::new(location, implicant.literals.clone());
        if let Some((run, locals)) = self.samples.witness(&exact) {
            let values =
                implicant.witnesses.iter().map(|it| run.memory.value(it, &locals).unwrap_or(0));
            let choices = edge.step.choices.iter().map(|it| it.id).zip(values).collect();
            self.samples.extend(run, id, &choices);
            return None;
        }
        let predicates = predicates(&implicant, vocabulary, location, &facts, strategy.orders_data);
        let random = strategy.shuffles.then_some(&mut self.random);
        let general = Generalizer { vocabulary, location, random }.generalize(
            self.program,
            &predicates,
            &implicant.model,
            &mut self.samples,
        );
        let mut cubes =
            general.into_iter().chain([exact]).filter(|it| !self.retracted.contains(it));
        cubes.any(|cube| self.induction.oblige(cube, &counterexample)).then_some(())
    }

    fn retract(&mut self, obligation: usize) {
        let cube = self.induction.conjectures[obligation].cube.clone();
        tracing::debug!(location = cube.location, cube = ?cube.formula(), "retract");
        self.retracted.insert(cube);
        self.induction.retract(obligation);
    }

    /// Runs the program from an initial state that the solver found.
    fn sample_from_start(&mut self, edge: usize, model: &Model) {
        for _ in 0..tuning::RUNS_FROM_A_MODEL {
            let mut memory = model.memory.clone();
            self.samples.runner.scatter(&mut memory);
            self.samples.extend(Run::new(memory), edge, &model.locals);
        }
    }
}
