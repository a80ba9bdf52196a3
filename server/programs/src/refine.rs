//! Lazy abstraction with term abstraction, after Alberti, Bruttomesso, Ghilardi, Ranise and
//! Sharygina's SAFARI.
//!
//! Each location starts with no label but a few facts about scalars. Where an edge leads into a cube
//! that should be unreachable, the path is refined by one more cube: an interpolant that holds in
//! the pre-image and in no reachable state. Term abstraction first takes the loop's counters out of
//! the subscripts, so that the label speaks of a range of cells rather than of the current one.
//!
//! Concrete runs stand in for the reachable states, as in Cubicle's BRAB. A label that was too bold
//! is traced back to the entry, which yields the run that the random ones missed.

mod abstraction;
mod interpolate;
mod worth;

use fastrand::Rng;
use mcmt_search::{Answer, Cancelled, Reason, Task};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::cube::Cube;
use crate::program::draft::{Draft, Point};
use crate::program::machine::{Locals, Run};
use crate::program::samples::Samples;
use crate::program::search::{Failure, ROOT, Search, Status};
use crate::program::vocabulary::Vocabulary;
use crate::program::{ENTRY, Program, scalars};
use interpolate::Strategy;

const ATTEMPTS: u64 = 24;

/// A longer chain of cubes, each the pre-image of the last under the same loop, seldom ends.
const LONGEST_STREAK: u64 = 4;

pub fn run(task: Task) -> Answer {
    let Some(program) = Program::of(task.system, task.bad) else {
        return Reason::NotApplicable.into();
    };
    program.solve_at_any_size(|program| solve(task, program))
}

fn solve(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut refinement = Refinement {
        program,
        vocabulary: &vocabulary,
        samples: Samples::new(task, program, &vocabulary)?,
        search: Search::new(task, program),
        refuted: FxHashSet::default(),
    };
    for attempt in 0..ATTEMPTS {
        if refinement.samples.failure().is_none() && refinement.attempt(task, attempt)? {
            return Ok(refinement.search.proof());
        }
        if let Some(run) = refinement.samples.failure() {
            let trace = refinement.samples.runner.realize(task, &run)?;
            return Ok(trace.map_or(Answer::Unknown(Reason::Exhausted), Answer::Unsafe));
        }
    }
    Ok(refinement.search.unknown(Reason::RefinementFailed))
}

struct Refinement<'a> {
    program: &'a Program<'a>,
    vocabulary: &'a Vocabulary,
    samples: Samples<'a>,
    search: Search<'a>,
    /// Cubes that were given up, though no table may have a row in them.
    refuted: FxHashSet<Cube>,
}

impl Refinement<'_> {
    /// Refines from the established facts on, for a while, and tells whether that made a proof.
    /// One poor interpolant can start an endless chain, so it pays to start afresh in another way.
    fn attempt(&mut self, task: Task, attempt: u64) -> Result<bool, Cancelled> {
        let mut guesses = self.search.withdraw_goals();
        if attempt < 2 {
            guesses.extend(scalars::guesses(self.program, self.vocabulary, &mut self.samples));
        }
        let bad = if attempt > 0 { task.bad } else { &[] };
        let lemmas = [task.guesses, bad, &task.board.proved()].concat();
        let offered = lemmas.iter().flat_map(|lemma| Cube::of_lemma(self.program, lemma));
        guesses.extend(offered.filter(|cube| self.samples.witness(cube).is_none()));
        self.search.establish(guesses)?;
        let mut streaks = FxHashMap::default();
        let mut strategy = Strategy {
            trusts_model: attempt % 2 == 1,
            separates: attempt % 4 == 2,
            trusts_runs: attempt % 3 != 1,
            shuffle: (attempt >= 2).then(|| Rng::with_seed(attempt)),
        };
        let places = self.program.places().len() as u64;
        for _ in 0..(20 + 6 * places) * (2 + attempt) / 2 {
            let Some(failure) = self.search.next_failure()? else { return Ok(true) };
            self.search.stats.refinements += 1;
            let edge = &self.program.edges[failure.edge];
            let before = streaks.get(&failure.goal).copied().unwrap_or(0);
            let streak = if edge.source == edge.target { before + 1 } else { 0 };
            if streak > LONGEST_STREAK + attempt {
                break;
            }
            streaks.insert(self.search.conjectures.len(), streak);
            let goal = failure.goal;
            if self.refine(failure, &mut strategy).is_none() {
                if goal == ROOT || self.samples.failure().is_some() {
                    break;
                }
                self.refuted.insert(self.search.conjectures[goal].cube.clone());
                self.search.withdraw(goal);
            }
        }
        Ok(false)
    }

    /// Adds a cube that excludes the failure. `None` if the goal has to go instead.
    fn refine(&mut self, failure: Failure, strategy: &mut Strategy) -> Option<()> {
        let edge = &self.program.edges[failure.edge];
        let point = failure.point?;
        if edge.source == ENTRY {
            self.learn_start(failure.edge, &point);
            return None;
        }
        let facts = self.search.facts(edge.source, &point);
        let mut draft = Draft::new(&failure.pre_image, point, &edge.step.choices)?;
        abstraction::abstract_counters(&mut draft, &self.vocabulary.places[edge.source], &facts)?;
        draft.normalize()?;
        abstraction::separate_cells(&mut draft, strategy.separates)?;
        let exact = Cube::new(edge.source, draft.literals.clone());
        if let Some((mut run, locals)) = self.samples.witness(&exact) {
            let values =
                draft.witnesses.iter().map(|it| run.memory.value(it, &locals).unwrap_or(0));
            let choices: Locals = edge.step.choices.iter().map(|it| it.id).zip(values).collect();
            if self.samples.runner.machine.take(&mut run, failure.edge, &choices) {
                self.samples.learn(run);
            }
            return None;
        }
        let predicates =
            abstraction::predicates(&draft, self.vocabulary, edge.source, &facts, strategy);
        let general = interpolate::generalize(
            edge.source,
            &predicates,
            &draft.point,
            self.vocabulary,
            &mut self.samples,
            strategy,
        );
        let depth = self.search.conjectures[failure.goal].depth + 1;
        let mut cubes = general.into_iter().chain([exact]).filter(|it| !self.refuted.contains(it));
        cubes.any(|cube| self.search.add(cube, Status::Goal, depth)).then_some(())
    }

    /// Runs the program from an initial state that the solver found.
    fn learn_start(&mut self, edge: usize, point: &Point) {
        for _ in 0..3 {
            let mut memory = point.memory.clone();
            self.samples.runner.scatter(&mut memory);
            let mut run = Run::new(memory);
            if self.samples.runner.machine.take(&mut run, edge, &point.locals) {
                self.samples.learn(run);
            }
        }
    }
}
