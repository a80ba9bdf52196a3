//! The loop that the array engines share: keep a set of cubes that are thought unreachable, and
//! look for an edge that leads into one of them from a state that is in none.
//!
//! The engines differ in what they make of such a failure. Only the cubes that the error's cube
//! rests on, by unsat cores, are ever examined, and only those are in the final proof.

use std::collections::VecDeque;
use std::time::Duration;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Expr, Lemma, Stats, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cube::{Cube, cells_of};
use super::draft::Point;
use super::literal::{Literal, simplify};
use super::machine::{Memory, encode};
use super::{ERROR, Location, Program, as_cell, collect, is_cell, is_product, loops};

const QUERY_TIME_LIMIT: Duration = Duration::from_millis(400);

/// A position in [`Search::conjectures`].
pub(crate) type ConjectureId = usize;

/// The conjecture that the error is unreachable.
pub(crate) const ROOT: ConjectureId = 0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    /// It is withdrawn as soon as it fails.
    Guess,
    /// A guess that is inductive together with the others of this status.
    Established,
    /// Its failures go to the engine.
    Goal,
    Withdrawn,
}

pub(crate) struct Conjecture {
    pub cube: Cube,
    formula: Expr,
    pub status: Status,
    /// The length of the chain of failures that led to it.
    pub depth: u64,
    /// For each edge that is known not to lead into the cube, the conjectures that show it.
    support: FxHashMap<usize, Vec<ConjectureId>>,
}

/// An edge that leads into the cube of a goal.
pub(crate) struct Failure {
    pub goal: ConjectureId,
    pub edge: usize,
    pub pre_image: Expr,
    /// A state of the pre-image that is in no cube. `None` if the solver could not tell.
    pub point: Option<Point>,
}

pub(crate) enum Cover {
    /// The states lie in the cubes of these conjectures.
    Covered(Vec<ConjectureId>),
    Uncovered(Point),
    Unknown,
}

pub(crate) struct Search<'a> {
    task: Task<'a>,
    program: &'a Program<'a>,
    solver: Solver,
    pub conjectures: Vec<Conjecture>,
    pub stats: Stats,
    gave_up: bool,
}

impl<'a> Search<'a> {
    pub fn new(task: Task<'a>, program: &'a Program<'a>) -> Search<'a> {
        let mut solver = Solver::new(task.system, task.cancel);
        solver.set_time_limit(Some(QUERY_TIME_LIMIT));
        solver.assert(&program.size_facts());
        let (conjectures, stats) = (Vec::new(), Stats::default());
        let mut search = Search { task, program, solver, conjectures, stats, gave_up: false };
        search.add(Cube::new(ERROR, []), Status::Goal, 0);
        search
    }

    /// Adds a conjecture, and tells whether it is new.
    pub fn add(&mut self, cube: Cube, status: Status, depth: u64) -> bool {
        if self.standing(cube.location).any(|(_, known)| known.cube == cube) {
            return false;
        }
        self.stats.nodes += 1;
        self.stats.depth = self.stats.depth.max(depth);
        let (formula, support) = (cube.formula(), FxHashMap::default());
        self.conjectures.push(Conjecture { cube, formula, status, depth, support });
        true
    }

    pub fn withdraw(&mut self, id: ConjectureId) {
        self.conjectures[id].status = Status::Withdrawn;
        self.stats.deleted += 1;
        for conjecture in &mut self.conjectures {
            conjecture.support.retain(|_, support| !support.contains(&id));
        }
    }

    /// Withdraws every goal but the error's, and gives their cubes.
    pub fn withdraw_goals(&mut self) -> Vec<Cube> {
        let is_goal = |id: &ConjectureId| self.conjectures[*id].status == Status::Goal;
        let goals: Vec<_> = (ROOT + 1..self.conjectures.len()).filter(is_goal).collect();
        goals.iter().for_each(|id| self.withdraw(*id));
        goals.iter().map(|id| self.conjectures[*id].cube.clone()).collect()
    }

    /// The conjectures at the location that have not been withdrawn.
    pub fn standing(
        &self,
        location: Location,
    ) -> impl Iterator<Item = (ConjectureId, &Conjecture)> {
        let all = self.conjectures.iter().enumerate();
        all.filter(move |(_, it)| it.cube.location == location && it.status != Status::Withdrawn)
    }

    /// What the established conjectures about scalars say of a point at the location.
    pub fn facts(&self, location: Location, point: &Point) -> Vec<Literal> {
        let fact = |(_, conjecture): (ConjectureId, &Conjecture)| {
            let literals = conjecture.cube.literals.iter();
            let mut failing = literals.filter(|it| point.value(&it.expr()) != Some(1));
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
    pub fn cover(&mut self, location: Location, formula: &Expr) -> Result<Cover, Cancelled> {
        let (ids, instances) = self.instances(location, formula);
        self.solver.push();
        self.solver.assert(formula);
        let cover = self.check(&instances).map(|answer| match answer {
            Satisfiability::Unsat => {
                Cover::Covered(self.solver.core().iter().map(|at| ids[*at]).collect())
            }
            Satisfiability::Sat => point_of(&mut self.solver, self.program, formula)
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

    /// Checks conjectures until a goal fails. `None` if none does, and the proof is complete.
    pub fn next_failure(&mut self) -> Result<Option<Failure>, Cancelled> {
        while let Some((id, edge)) = self.next_obligation() {
            let after = self.after(edge, id);
            let pre_image = Expr::and([self.program.edges[edge].step.guard.clone(), after.clone()]);
            let cover = match self.twin(edge, &after) {
                _ if after.as_bool() == Some(false) => Cover::Covered(Vec::new()),
                Some(twin) => Cover::Covered(vec![twin]),
                None => self.cover(self.program.edges[edge].source, &pre_image)?,
            };
            let point = match cover {
                Cover::Covered(support) => {
                    self.conjectures[id].support.insert(edge, support);
                    continue;
                }
                Cover::Uncovered(point) => Some(point),
                Cover::Unknown => None,
            };
            if self.conjectures[id].status == Status::Goal {
                return Ok(Some(Failure { goal: id, edge, pre_image, point }));
            }
            self.withdraw(id);
        }
        Ok(None)
    }

    /// An edge into a needed cube that has not been checked. Edges into a loop come before those
    /// within it, since a false conjecture soonest fails there.
    fn next_obligation(&self) -> Option<(ConjectureId, usize)> {
        self.needed().into_iter().find_map(|id| {
            let conjecture = &self.conjectures[id];
            let edges = self.program.edges_to(conjecture.cube.location);
            let open = edges.filter(|(edge, _)| !conjecture.support.contains_key(edge));
            Some((id, open.min_by_key(|(_, edge)| edge.source)?.0))
        })
    }

    /// Establishes the largest subset of the guesses that is inductive, as Flanagan and Leino's
    /// Houdini does, and withdraws the rest. No goal but the error's may be standing.
    pub fn establish(&mut self, guesses: Vec<Cube>) -> Result<(), Cancelled> {
        guesses.into_iter().for_each(|cube| _ = self.add(cube, Status::Guess, 0));
        let leaving = |location| self.program.edges_from(location).map(|(edge, _)| edge);
        let mut open: VecDeque<_> =
            loops::reverse_postorder(self.program).into_iter().flat_map(leaving).collect();
        while let Some(edge) = open.pop_front() {
            let broken = self.broken_guesses(edge)?;
            broken.iter().for_each(|id| self.withdraw(*id));
            let edges = self.program.edges_from(self.program.edges[edge].target);
            for (next, _) in edges.filter(|_| !broken.is_empty()) {
                if !open.contains(&next) {
                    open.push_front(next);
                }
            }
        }
        for conjecture in self.conjectures.iter_mut().filter(|it| it.status == Status::Guess) {
            conjecture.status = Status::Established;
            self.stats.invariants += 1;
        }
        Ok(())
    }

    /// The guesses that the edge does not keep.
    fn broken_guesses(&mut self, edge: usize) -> Result<Vec<ConjectureId>, Cancelled> {
        let taken = &self.program.edges[edge];
        let guesses = self.standing(taken.target).filter(|(_, it)| it.status == Status::Guess);
        let mut open: Vec<_> = guesses.map(|(id, _)| (id, self.after(edge, id))).collect();
        open.retain(|(_, after)| {
            after.as_bool() != Some(false) && self.twin(edge, after).is_none()
        });
        let any = |open: &[(ConjectureId, Expr)]| Expr::or(open.iter().map(|it| it.1.clone()));
        let everything = open.iter().map(|it| it.1.clone()).chain([taken.step.guard.clone()]);
        let cells = Expr::new(mcmt_system::Kind::And(everything.collect()));
        let instances = self.instances(taken.source, &cells).1;
        self.solver.push();
        self.solver.assert(&Expr::and(instances.into_iter().chain([taken.step.guard.clone()])));
        let mut broken = Vec::new();
        while !open.is_empty() {
            let before = broken.len();
            match self.check(&[any(&open)])? {
                Satisfiability::Unsat => break,
                Satisfiability::Sat => broken.extend(
                    open.extract_if(.., |(_, after)| self.solver.holds(after) != Some(false))
                        .map(|it| it.0),
                ),
                Satisfiability::Unknown => {}
            }
            if broken.len() == before {
                broken.extend(open.drain(..).map(|(id, _)| id));
            }
        }
        self.solver.pop();
        Ok(broken)
    }

    /// The answer once [`Self::next_failure`] has found no failure.
    pub fn proof(&mut self) -> Answer {
        let mut needed = self.needed().split_off(1);
        needed.sort_by_key(|id| {
            (self.conjectures[*id].cube.location, self.conjectures[*id].cube.arity)
        });
        self.stats.invariants = needed.len() as u64;
        self.task.board.report(self.stats);
        let lemmas = needed.iter().map(|id| self.conjectures[*id].cube.lemma(self.program));
        let says_something = |lemma: &Lemma| lemma.formula.as_bool() != Some(false);
        Answer::Safe(lemmas.filter(says_something).collect())
    }

    /// Offers the established conjectures to the other engines.
    pub fn share(&self) {
        let established = self.conjectures.iter().filter(|it| it.status == Status::Established);
        self.task
            .board
            .share(&established.map(|it| it.cube.lemma(self.program)).collect::<Vec<_>>());
    }

    /// The answer of an engine that has run out of ideas.
    pub fn unknown(&self, reason: Reason) -> Answer {
        let is_nonlinear = self.gave_up && self.program.exprs().any(|expr| expr.any(&is_product));
        Answer::Unknown(if is_nonlinear { Reason::NonlinearArithmetic } else { reason })
    }
}

/// The solver's model, as far as the scalars and the formula go.
pub(crate) fn point_of(solver: &mut Solver, program: &Program, formula: &Expr) -> Option<Point> {
    let mut point = Point { memory: Memory::new(program), locals: Default::default() };
    let mut value = |term: &Expr| encode(&solver.value(term)?);
    for (id, scalar) in (0..).map(VariableId).zip(&mut point.memory.scalars) {
        if !program.is_array(id) {
            *scalar = value(&program.scalar(id))?;
        }
    }
    for node in collect([formula], |node| is_cell(node) || node.as_local().is_some()) {
        if let Some((array, subscript)) = as_cell(&node) {
            point.memory.array(array).cells.insert(value(subscript)?, value(&node)?);
        } else if let Some(local) = node.as_local() {
            point.locals.push((local.id, value(&node)?));
        }
    }
    Some(point)
}
