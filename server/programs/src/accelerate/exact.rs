//! Exact acceleration, after Alberti, Ghilardi and Sharygina's Booster.
//!
//! With each loop replaced by its closure, a flat program has finitely many paths, and each is one
//! query, however many rounds its loops take. A model gives the inputs and the numbers of rounds.
//! The program is then run on them; where a guard fails in a round that the query left out, the
//! query gets that instance too.

use mcmt_search::{Cancelled, Task};
use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Expr, Local, Stats, Trace, Transition};

use super::closure::{Closure, choice_array};
use super::summary::{Cycle, Summary};
use super::tuning::{FREE_STEPS, MOST_GUARD_INSTANCES, MOST_PATHS, PATH_TIME_LIMIT, ROUND_LIMITS};
use crate::concrete::{Fill, Locals, Memory, Run, Runner};
use crate::control_flow::{ENTRY, ERROR, Location, Program, Vocabulary};
use crate::induction::Model;
use crate::logic::{as_cell, assignment, bounded, collect, compose, is_cell};

#[derive(Clone)]
enum Leg<'a> {
    Edge(usize),
    /// Some rounds, which may be none, from the state that `before` leads to.
    Rounds {
        summary: &'a Summary,
        closure: &'a Closure,
        before: Transition,
    },
}

/// A path from the entry, and the one step that it comes to.
#[derive(Clone)]
struct Path<'a> {
    legs: Vec<Leg<'a>>,
    visited: Vec<Location>,
    step: Transition,
}

pub(super) struct PathSearch<'a> {
    task: Task<'a>,
    program: &'a Program<'a>,
    summaries: &'a [Summary],
    runner: Runner<'a>,
    solver: Solver,
    stats: Stats,
}

impl<'a> PathSearch<'a> {
    pub fn new(
        task: Task<'a>,
        program: &'a Program<'a>,
        vocabulary: &'a Vocabulary,
        summaries: &'a [Summary],
    ) -> PathSearch<'a> {
        let mut solver = Solver::new(task.system, task.cancel);
        solver.set_time_limit(Some(PATH_TIME_LIMIT));
        let runner = Runner::new(program, vocabulary);
        PathSearch { task, program, summaries, runner, solver, stats: Stats::default() }
    }

    /// A run to the error along a path on which loops with no closure take no round.
    pub fn find_trace(&mut self) -> Result<Option<Trace>, Cancelled> {
        let step = assignment(Vec::new(), Expr::bool(true), Vec::new());
        let mut open = vec![(ENTRY, Path { legs: Vec::new(), visited: Vec::new(), step })];
        while let Some((location, mut path)) = open.pop().filter(|_| self.stats.nodes < MOST_PATHS)
        {
            self.task.checkpoint()?;
            if location == ERROR {
                self.stats.nodes += 1;
                self.stats.depth = self.stats.depth.max(path.legs.len() as u64);
                self.solver.push();
                let trace = self.solve(&path)?;
                self.solver.pop();
                if trace.is_some() {
                    return Ok(trace);
                }
                continue;
            }
            path.visited.push(location);
            let mut here =
                self.summaries.iter().filter(|it| it.head == location && it.is_innermost);
            let Some(path) = here.try_fold(path, with_rounds) else { continue };
            for (id, edge) in self.program.edges_from(location) {
                if !path.visited.contains(&edge.target)
                    && let Some(step) = bounded(compose(&path.step, &edge.step))
                {
                    let legs = path.legs.iter().cloned().chain([Leg::Edge(id)]).collect();
                    open.push((edge.target, Path { legs, visited: path.visited.clone(), step }));
                }
            }
        }
        Ok(None)
    }

    fn check(&mut self, assumptions: &[Expr]) -> Result<bool, Cancelled> {
        self.task.checkpoint()?;
        let answer = self.solver.check_assuming(assumptions);
        self.stats.smt_calls = self.solver.calls();
        self.task.board.report(self.stats);
        Ok(answer == Satisfiability::Sat)
    }

    fn solve(&mut self, path: &Path) -> Result<Option<Trace>, Cancelled> {
        let mut formulas = vec![path.step.guard.clone()];
        let cells = collect(&formulas, is_cell);
        let mut counts = Vec::new();
        for leg in &path.legs {
            if let Leg::Rounds { closure, .. } = leg {
                formulas.extend(
                    closure.rounds_that_read(&cells).iter().filter_map(|it| leg.instance(it)),
                );
                counts.push(closure.rounds.count.expr());
            }
        }
        formulas.iter().for_each(|formula| self.solver.assert(formula));
        if !self.check(&[])? {
            return Ok(None);
        }
        for limit in ROUND_LIMITS.map(Expr::number) {
            let short =
                Expr::and(counts.iter().map(|it| Expr::less_or_equal(it.clone(), limit.clone())));
            for _ in 0..MOST_GUARD_INSTANCES {
                if !self.check(std::slice::from_ref(&short))? {
                    break;
                }
                let all = Expr::and(formulas.iter().cloned());
                let Some(model) = Model::of(&mut self.solver, self.program.system, &all) else {
                    return Ok(None);
                };
                let (run, instance) =
                    self.follow(path, filled(model.memory, &all), &model.locals)?;
                if let Some(trace) = self.runner.finish(self.task, run, FREE_STEPS)? {
                    return Ok(Some(trace));
                }
                let Some(instance) = instance.filter(|it| !formulas.contains(it)) else {
                    return Ok(None);
                };
                self.solver.assert(&instance);
                formulas.push(instance);
            }
        }
        Ok(None)
    }

    /// Runs along the path as far as it can. If a round fails, gives the guard of that round too.
    fn follow(
        &self,
        path: &Path,
        inputs: Memory,
        locals: &Locals,
    ) -> Result<(Run, Option<Expr>), Cancelled> {
        let value = |local: &Local| locals.iter().find(|it| it.0 == local.id).map_or(0, |it| it.1);
        let (machine, mut run) = (&self.runner.machine, Run::new(inputs.clone()));
        for leg in &path.legs {
            let (summary, count) = match leg {
                Leg::Rounds { summary, closure, .. } => (summary, value(&closure.rounds.count)),
                Leg::Edge(edge) => {
                    let choices = self.program.edges[*edge].step.choices.iter();
                    if machine.take(
                        &mut run,
                        *edge,
                        &choices.map(|it| (it.id, value(it))).collect(),
                    ) {
                        continue;
                    }
                    break;
                }
            };
            for number in 0..count {
                if number % 4096 == 0 {
                    self.task.checkpoint()?;
                }
                let chosen = |it: &Local| {
                    inputs.cell(choice_array(self.program, it), &[number]).unwrap_or(0)
                };
                let taken = summary.cycles.iter().enumerate().find_map(|(position, cycle)| {
                    let choices: Locals =
                        cycle.step.choices.iter().map(|it| (it.id, chosen(it))).collect();
                    let switch = summary.switches.get(position).and_then(Option::as_ref);
                    let is_open = switch.is_none_or(|switch| chosen(switch) == 1);
                    (is_open && run.memory.holds(&cycle.step.guard, &choices))
                        .then_some((cycle, choices))
                });
                let take = |(cycle, choices): (&Cycle, Locals)| {
                    cycle.edges.iter().all(|edge| machine.take(&mut run, *edge, &choices))
                };
                if !taken.is_some_and(take) {
                    return Ok((run, leg.instance(&Expr::number(number))));
                }
            }
        }
        Ok((run, None))
    }
}

impl Leg<'_> {
    /// The guard of one round, in terms of the state at the entry.
    fn instance(&self, number: &Expr) -> Option<Expr> {
        let Leg::Rounds { closure, before, .. } = self else { return None };
        Some(before.after(&closure.guard_at(number)))
    }
}

/// The path with any number of the summary's rounds at its end. `None` if it grows too large.
fn with_rounds<'a>(mut path: Path<'a>, summary: &'a Summary) -> Option<Path<'a>> {
    let Ok(closure) = &summary.closure else { return Some(path) };
    let none = Expr::equal(closure.rounds.count.expr(), Expr::number(0));
    let guard = Expr::or([none, closure.guard_at_extremes(|_| true)]);
    let step = Transition { guard, ..closure.effect_of_any_rounds() };
    let after = bounded(compose(&path.step, &step))?;
    let before = std::mem::replace(&mut path.step, after);
    path.legs.push(Leg::Rounds { summary, closure, before });
    Some(path)
}

/// The model speaks of a few cells. The others copy the first of those in each array, since that
/// one satisfies the guard of its round.
fn filled(mut memory: Memory, formula: &Expr) -> Memory {
    for (id, _) in collect([formula], is_cell).iter().filter_map(as_cell) {
        let array = memory.array(id);
        array.fill = Fill::constant(array.cells.iter().min().map_or(0, |(_, value)| *value));
    }
    memory
}
