//! The search for an inductive invariant that the three engines share.
//!
//! It keeps conjectures, each that no reachable state is in some cube, and looks for a
//! counterexample to induction: an edge into a cube from a state that is in none. The engines
//! differ in what they make of one. Only the conjectures that the error's rests on, by unsat cores,
//! are ever examined, and only those are in the final proof.

mod houdini;
mod implicant;
mod model;
mod scalar_candidates;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Expr, Lemma, Stats};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::control_flow::{ERROR, Location, Program};
use crate::logic::{Cube, Literal, cells_of, collect, is_cell, is_product, simplify};
use crate::tuning::QUERY_TIME_LIMIT;
pub(crate) use implicant::Implicant;
pub(crate) use model::Model;
pub(crate) use scalar_candidates::{phases, scalar_candidates};

/// A position in [`Induction::conjectures`].
pub(crate) type ConjectureId = usize;

/// The conjecture that the error is unreachable.
pub(crate) const ROOT: ConjectureId = 0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    /// It is retracted as soon as it fails.
    Candidate,
    /// It is inductive together with the others of this status.
    Invariant,
    /// A proof obligation: its counterexamples to induction go to the engine.
    Obligation,
    Retracted,
}

pub(crate) struct Conjecture {
    pub cube: Cube,
    formula: Expr,
    status: Status,
    /// The length of the chain of counterexamples that led to it.
    depth: u64,
    /// How many links at the end of that chain are rounds of one loop.
    unrolling: usize,
    /// For each edge that is known not to lead into the cube, the conjectures that show it.
    support: FxHashMap<usize, Vec<ConjectureId>>,
}

/// An edge that leads into the cube of an obligation.
pub(crate) struct CounterexampleToInduction {
    pub obligation: ConjectureId,
    pub edge: usize,
    pub pre_image: Expr,
    /// A state of the pre-image that is in no cube. `None` if the solver could not tell.
    pub model: Option<Model>,
}

pub(crate) enum Cover {
    /// The states lie in the cubes of these conjectures.
    Covered(Vec<ConjectureId>),
    Uncovered(Model),
    Unknown,
}

pub(crate) struct Induction<'a> {
    task: Task<'a>,
    program: &'a Program<'a>,
    solver: Solver,
    pub conjectures: Vec<Conjecture>,
    pub stats: Stats,
    gave_up: bool,
}

impl<'a> Induction<'a> {
    pub fn new(task: Task<'a>, program: &'a Program<'a>) -> Induction<'a> {
        let mut solver = Solver::new(task.system, task.cancel);
        solver.set_time_limit(Some(QUERY_TIME_LIMIT));
        solver.assert(&program.assumptions);
        let (conjectures, stats) = (Vec::new(), Stats::default());
        let mut induction = Induction { task, program, solver, conjectures, stats, gave_up: false };
        induction.add(Cube::new(ERROR, []), Status::Obligation, 0, 0);
        induction
    }

    /// Adds a conjecture, and tells whether it is new.
    fn add(&mut self, cube: Cube, status: Status, depth: u64, unrolling: usize) -> bool {
        if self.standing(cube.location).any(|(_, known)| known.cube == cube) {
            return false;
        }
        self.stats.nodes += 1;
        self.stats.depth = self.stats.depth.max(depth);
        let (formula, support) = (cube.formula(), FxHashMap::default());
        self.conjectures.push(Conjecture { cube, formula, status, depth, unrolling, support });
        true
    }

    /// Adds the obligation that answers a counterexample, and tells whether it is new.
    pub fn oblige(&mut self, cube: Cube, cause: &CounterexampleToInduction) -> bool {
        tracing::debug!(location = cube.location, cube = ?cube.formula(), "block");
        let depth = self.conjectures[cause.obligation].depth + 1;
        self.add(cube, Status::Obligation, depth, self.unrolling(cause))
    }

    /// How many rounds of one loop the obligations have gone back, up to this counterexample.
    pub fn unrolling(&self, counterexample: &CounterexampleToInduction) -> usize {
        let edge = &self.program.edges[counterexample.edge];
        let before = self.conjectures[counterexample.obligation].unrolling;
        if edge.source == edge.target { before + 1 } else { 0 }
    }

    pub fn retract(&mut self, id: ConjectureId) {
        self.conjectures[id].status = Status::Retracted;
        self.stats.deleted += 1;
        for conjecture in &mut self.conjectures {
            conjecture.support.retain(|_, support| !support.contains(&id));
        }
    }

    /// Retracts every obligation but the error's, and gives their cubes.
    pub fn retract_obligations(&mut self) -> Vec<Cube> {
        let is_obligation = |id: &ConjectureId| self.conjectures[*id].status == Status::Obligation;
        let obligations: Vec<_> =
            (ROOT + 1..self.conjectures.len()).filter(is_obligation).collect();
        obligations.iter().for_each(|id| self.retract(*id));
        obligations.iter().map(|id| self.conjectures[*id].cube.clone()).collect()
    }

    /// The conjectures at the location that have not been retracted.
    fn standing(&self, location: Location) -> impl Iterator<Item = (ConjectureId, &Conjecture)> {
        let all = self.conjectures.iter().enumerate();
        all.filter(move |(_, it)| it.cube.location == location && it.status != Status::Retracted)
    }

    /// What the conjectures about scalars say of a model at the location.
    pub fn facts(&self, location: Location, model: &Model) -> Vec<Literal> {
        let fact = |(_, conjecture): (ConjectureId, &Conjecture)| {
            let literals = conjecture.cube.literals.iter();
            let mut failing = literals.filter(|it| model.value(&it.expr()) != Some(1));
            let only = failing.next().filter(|_| failing.next().is_none())?;
            (!only.has_cell()).then(|| only.negated())
        };
        self.standing(location).filter(|(_, it)| it.cube.arity == 0).filter_map(fact).collect()
    }

    fn after(&self, edge: usize, id: ConjectureId) -> Expr {
        simplify(&self.program.edges[edge].step.after(&self.conjectures[id].formula))
    }

    /// The conjecture at the edge's source whose cube is just this formula.
    fn twin(&self, edge: usize, formula: &Expr) -> Option<ConjectureId> {
        let mut known = self.standing(self.program.edges[edge].source);
        known.find(|(_, conjecture)| conjecture.formula == *formula).map(|(id, _)| id)
    }

    /// For each conjecture at the location, its instances at the cells of the formula.
    fn instances(&self, location: Location, formula: &Expr) -> (Vec<ConjectureId>, Vec<Expr>) {
        let known = self.standing(location).flat_map(|(_, it)| cells_of(&it.cube.literals));
        let ground: Vec<_> = known.filter(|cell| cell.unused_local() == 0).collect();
        let cells = collect([formula].into_iter().chain(&ground), is_cell);
        let instances = self.standing(location).map(|(id, conjecture)| {
            let matches = conjecture.cube.matches(&cells);
            let denials = matches.iter().map(|it| conjecture.formula.substitute(it).negated());
            (id, Expr::and(denials))
        });
        instances.filter(|(_, formula)| formula.as_bool() != Some(true)).unzip()
    }

    fn check(&mut self, assumptions: &[Expr]) -> Result<Satisfiability, Cancelled> {
        self.task.checkpoint()?;
        let answer = self.solver.check_assuming(assumptions);
        self.gave_up |= answer == Satisfiability::Unknown;
        self.stats.smt_calls = self.solver.calls();
        self.task.board.report(self.stats);
        Ok(answer)
    }

    /// The fixpoint test: whether the states of the formula at the location all lie in cubes.
    pub fn fixpoint_test(
        &mut self,
        location: Location,
        formula: &Expr,
    ) -> Result<Cover, Cancelled> {
        let (ids, instances) = self.instances(location, formula);
        self.solver.push();
        self.solver.assert(formula);
        let cover = self.check(&instances).map(|answer| match answer {
            Satisfiability::Unsat => {
                Cover::Covered(self.solver.core().iter().map(|at| ids[*at]).collect())
            }
            Satisfiability::Sat => Model::of(&mut self.solver, self.program.system, formula)
                .map_or(Cover::Unknown, Cover::Uncovered),
            Satisfiability::Unknown => Cover::Unknown,
        });
        self.solver.pop();
        cover
    }

    /// The conjectures that the error's rests on, breadth first.
    fn needed(&self) -> Vec<ConjectureId> {
        let (mut order, mut seen) = (vec![ROOT], FxHashSet::from_iter([ROOT]));
        let mut position = 0;
        while let Some(id) = order.get(position) {
            let support = self.conjectures[*id].support.values().flatten();
            order.extend(support.filter(|id| seen.insert(**id)));
            position += 1;
        }
        order
    }

    /// Checks conjectures until an obligation fails. `None` if none does, and the proof is complete.
    pub fn next_counterexample(&mut self) -> Result<Option<CounterexampleToInduction>, Cancelled> {
        while let Some((id, edge)) = self.next_unchecked_edge() {
            let after = self.after(edge, id);
            let pre_image = Expr::and([self.program.edges[edge].step.guard.clone(), after.clone()]);
            let cover = match self.twin(edge, &after) {
                _ if after.as_bool() == Some(false) => Cover::Covered(Vec::new()),
                Some(twin) => Cover::Covered(vec![twin]),
                None => self.fixpoint_test(self.program.edges[edge].source, &pre_image)?,
            };
            let model = match cover {
                Cover::Covered(support) => {
                    self.conjectures[id].support.insert(edge, support);
                    continue;
                }
                Cover::Uncovered(model) => Some(model),
                Cover::Unknown => None,
            };
            if self.conjectures[id].status == Status::Obligation {
                return Ok(Some(CounterexampleToInduction {
                    obligation: id,
                    edge,
                    pre_image,
                    model,
                }));
            }
            self.retract(id);
        }
        Ok(None)
    }

    /// An edge into a needed cube that has not been checked. Edges into a loop come before those
    /// within it, since a false conjecture soonest fails there.
    fn next_unchecked_edge(&self) -> Option<(ConjectureId, usize)> {
        self.needed().into_iter().find_map(|id| {
            let conjecture = &self.conjectures[id];
            let edges = self.program.edges_to(conjecture.cube.location);
            let open = edges.filter(|(edge, _)| !conjecture.support.contains_key(edge));
            Some((id, open.min_by_key(|(_, edge)| edge.source)?.0))
        })
    }

    /// The answer once [`Self::next_counterexample`] has found none.
    pub fn proof(&mut self) -> Answer {
        let mut needed = self.needed().split_off(1);
        needed.sort_by_key(|id| {
            (self.conjectures[*id].cube.location, self.conjectures[*id].cube.arity)
        });
        self.stats.invariants = needed.len() as u64;
        self.task.board.report(self.stats);
        let lemmas = needed.iter().map(|id| self.program.lemma(&self.conjectures[*id].cube));
        let says_something = |lemma: &Lemma| lemma.formula.as_bool() != Some(false);
        Answer::Safe(lemmas.filter(says_something).collect())
    }

    /// Offers the invariants to the other engines.
    pub fn share(&self) {
        self.task
            .board
            .share(&self.invariants().map(|it| self.program.lemma(it)).collect::<Vec<_>>());
    }

    /// The cubes that Houdini has shown no run to enter.
    pub fn invariants(&self) -> impl Iterator<Item = &Cube> {
        self.conjectures.iter().filter(|it| it.status == Status::Invariant).map(|it| &it.cube)
    }

    /// The answer of an engine that has run out of ideas.
    pub fn unknown(&self, reason: Reason) -> Answer {
        let is_nonlinear = self.gave_up && self.program.exprs().any(|expr| expr.any(&is_product));
        Answer::Unknown(if is_nonlinear { Reason::NonlinearArithmetic } else { reason })
    }
}
