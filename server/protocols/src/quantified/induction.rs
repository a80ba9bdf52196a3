//! Induction in one instance, by the SAT solver.
//!
//! One circuit holds a step by any transition with any arguments. A cube is assumed through a
//! switch on the clauses of all its instances, and asked about at one tuple of each orbit.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Lemma, Sort};
use rustc_hash::FxHashMap;

use super::circuit::Signal;
use super::cube::{Cube, Join, Literal};
use super::ground::Grounder;
use super::instance::{Instance, States};
use super::lanes::Lanes;
use super::layout::{Cases, constant, count_tuples};
use super::solver::Solver;
use super::tuning::{MOST_CLAUSES, MOST_INSTANCES};
use super::vocabulary::Vocabulary;

pub(super) enum Consecution {
    /// No step leads into the cube, given the conjectures with these ids.
    Holds(Vec<usize>),
    Fails(Step),
}

/// A counterexample to induction.
pub(super) struct Step {
    /// The state before it, in each lane.
    pub(super) before: States,
    pub(super) transition: usize,
    pub(super) arguments: Vec<i64>,
    /// Where the variables of the cube are after it.
    pub(super) positions: Vec<usize>,
}

pub(super) struct Induction<'a> {
    task: Task<'a>,
    vocabulary: &'a Vocabulary,
    pub(super) instance: Instance<'a>,
    solver: Solver,
    is_initial: Signal,
    is_stepping: Signal,
    /// For each transition, whether it is the one taken, and its arguments.
    moves: Vec<(Signal, Vec<Cases>)>,
    next: Vec<Cases>,
    /// The atoms after the step, by their positions.
    next_atoms: FxHashMap<usize, Signal>,
    /// By the id of the conjecture.
    switches: FxHashMap<usize, Signal>,
    symmetric: Vec<Sort>,
}

impl<'a> Induction<'a> {
    pub(super) fn new(
        task: Task<'a>,
        vocabulary: &'a Vocabulary,
        mut instance: Instance<'a>,
    ) -> Result<Self, Cancelled> {
        let (mut constraints, mut moves) = (vec![instance.constraint()], Vec::new());
        let mut branches = vec![Vec::new(); instance.layout.cells.len()];
        for (id, transition) in task.system.transitions() {
            task.checkpoint()?;
            let mut arguments = Vec::new();
            for (_, values) in instance.layout.arguments(id) {
                let inputs: Vec<_> = values.iter().map(|_| instance.circuit.input()).collect();
                constraints.push(instance.circuit.exactly_one(&inputs));
                arguments.push(values.into_iter().zip(inputs).collect::<Cases>());
            }
            let (is_taken, guard) =
                (instance.circuit.input(), instance.guard(transition, &arguments));
            let (writes, is_possible) = instance.effect(transition, &arguments);
            constraints.extend([guard, is_possible].map(|it| instance.circuit.or([!is_taken, it])));
            writes.into_iter().for_each(|(cell, value)| branches[cell].push((is_taken, value)));
            moves.push((is_taken, arguments));
        }
        let mut next = instance.layout.cells.clone();
        for (id, variable) in task.system.variables() {
            for cell in instance.layout.cells_of(id) {
                let is_kept = instance.circuit.and(branches[cell].iter().map(|it| !it.0));
                branches[cell].push((is_kept, next[cell].clone()));
                next[cell] = instance.grounder().select(&branches[cell], variable.sort);
            }
        }
        let mut solver = Solver::new(task.cancel, None);
        constraints.into_iter().for_each(|it| solver.add(&instance.circuit, &[it]));
        let sorts = instance.layout.sizes.keys().copied();
        Ok(Induction {
            symmetric: sorts.filter(|sort| instance.layout.is_symmetric(*sort)).collect(),
            is_initial: instance.initial(),
            is_stepping: instance.circuit.exactly_one(&Vec::from_iter(moves.iter().map(|it| it.0))),
            next_atoms: FxHashMap::default(),
            switches: FxHashMap::default(),
            task,
            vocabulary,
            instance,
            solver,
            moves,
            next,
        })
    }

    /// Whether the clauses against the cube would be few enough.
    pub(super) fn has_room_for(&self, cube: &Cube) -> bool {
        let instances = count_tuples(&self.instance.layout.sizes, cube.sorts.iter().copied());
        instances <= MOST_INSTANCES && self.solver.clauses() <= MOST_CLAUSES
    }

    /// Makes the conjecture one that can be assumed. One that is no cube is taken as it stands.
    pub(super) fn introduce(&mut self, id: usize, lemma: &Lemma, cube: Option<&Cube>) {
        if self.switches.contains_key(&id) {
            return;
        }
        let switch = match cube {
            Some(cube) => self.switch_against(cube),
            None => {
                let switch = self.instance.circuit.input();
                let mut grounder = self.instance.grounder();
                let matches = grounder.formula(&lemma.closed());
                if !grounder.is_exhausted() {
                    self.solver.add(&self.instance.circuit, &[!switch, !matches]);
                }
                switch
            }
        };
        self.switches.insert(id, switch);
    }

    /// An initial state in the cube.
    pub(super) fn initiation(&mut self, cube: &Cube) -> Result<Option<States>, Cancelled> {
        let lengths = self.instance.index.lengths(cube);
        for positions in self.placements(cube) {
            let literals = cube.literals.iter().map(|it| self.signal(it, &positions, &lengths));
            let assumed: Vec<_> = [self.is_initial].into_iter().chain(literals).collect();
            if self.solve(&assumed)? {
                return Ok(Some(self.state()));
            }
        }
        Ok(None)
    }

    /// The `assumed` conjectures must have been introduced, and include the cube's own.
    pub(super) fn consecution(
        &mut self,
        cube: &Cube,
        assumed: &[usize],
    ) -> Result<Consecution, Cancelled> {
        let switches: Vec<_> = assumed.iter().map(|id| self.switches[id]).collect();
        let mut is_blamed = vec![false; assumed.len()];
        for positions in self.placements(cube) {
            let query = self.entering(cube, &positions);
            if query.contains(&Signal::FALSE) {
                continue;
            }
            if self.solve(&[&query[..], &switches].concat())? {
                return Ok(Consecution::Fails(self.step(positions)));
            }
            for (is_blamed, switch) in is_blamed.iter_mut().zip(&switches) {
                *is_blamed |= self.solver.blames(*switch);
            }
        }
        Ok(Consecution::Holds(
            assumed.iter().zip(is_blamed).filter(|it| it.1).map(|it| *it.0).collect(),
        ))
    }

    /// The signals of the step's guard, and of its leading into the cube, in terms of the state before.
    pub(super) fn causes(&mut self, step: &Step, cube: &Cube) -> [Signal; 2] {
        let transition = &self.task.system.transitions[step.transition];
        let arguments: Vec<_> = step.arguments.iter().copied().map(constant).collect();
        let guard = self.instance.guard(transition, &arguments);
        let (writes, _) = self.instance.effect(transition, &arguments);
        let next = self.instance.after(&writes);
        let literals = cube.literals.iter().map(|it| {
            ground(self.vocabulary, &mut self.instance, &next, it, &step.positions).signed(it.holds)
        });
        let literals: Vec<_> = literals.collect();
        [guard, self.instance.circuit.and(literals)]
    }

    /// A new input that keeps the state out of the cube.
    fn switch_against(&mut self, cube: &Cube) -> Signal {
        let (switch, lengths) = (self.instance.circuit.input(), self.instance.index.lengths(cube));
        self.exclude(&Join::of(cube), 0, &lengths, &mut vec![0; lengths.len()], &mut vec![!switch]);
        switch
    }

    /// That a step leads into the cube, with its variables at these positions.
    fn entering(&mut self, cube: &Cube, positions: &[usize]) -> Vec<Signal> {
        let (lengths, is_stepping) = (self.instance.index.lengths(cube), self.is_stepping);
        let literals = cube.literals.iter().map(|it| self.signal_after(it, positions, &lengths));
        [is_stepping].into_iter().chain(literals).collect()
    }

    fn solve(&mut self, assumed: &[Signal]) -> Result<bool, Cancelled> {
        if assumed.contains(&Signal::FALSE) {
            return Ok(false);
        }
        self.task.checkpoint()?;
        self.solver.solve(&self.instance.circuit, assumed)
    }

    /// Values for the cube's variables, up to symmetry. Those that differ most come first, since they
    /// give the most general counterexamples.
    fn placements(&self, cube: &Cube) -> Vec<Vec<usize>> {
        let mut all = vec![Vec::new()];
        for (sort, length) in cube.sorts.iter().zip(self.instance.index.lengths(cube)) {
            let longer = |prefix: Vec<usize>| {
                let used = prefix
                    .iter()
                    .zip(&cube.sorts)
                    .filter(|it| it.1 == sort)
                    .map(|it| it.0 + 1)
                    .max();
                let end =
                    if self.symmetric.contains(sort) { used.unwrap_or(0) + 1 } else { length };
                (0..end.min(length)).map(move |position| [&prefix[..], &[position]].concat())
            };
            all = all.into_iter().flat_map(longer).collect();
        }
        all.sort_by_cached_key(|positions| {
            let values: std::collections::BTreeSet<_> = positions.iter().zip(&cube.sorts).collect();
            std::cmp::Reverse(values.len())
        });
        all
    }

    fn exclude(
        &mut self,
        join: &Join,
        bound: usize,
        lengths: &[usize],
        positions: &mut [usize],
        clause: &mut Vec<Signal>,
    ) {
        let kept = clause.len();
        clause.extend(join.due[bound].iter().map(|it| !self.signal(it, positions, lengths)));
        match join.order.get(bound) {
            _ if clause[kept..].contains(&Signal::TRUE) => {}
            None => self.solver.add(&self.instance.circuit, clause),
            Some(&variable) => {
                for position in 0..lengths[variable] {
                    positions[variable] = position;
                    self.exclude(join, bound + 1, lengths, positions, clause);
                }
            }
        }
        clause.truncate(kept);
    }

    fn signal(&self, literal: &Literal, positions: &[usize], lengths: &[usize]) -> Signal {
        self.instance.atoms[self.instance.index.of(literal, positions, lengths)]
            .signed(literal.holds)
    }

    fn signal_after(
        &mut self,
        literal: &Literal,
        positions: &[usize],
        lengths: &[usize],
    ) -> Signal {
        let known = self.next_atoms.entry(self.instance.index.of(literal, positions, lengths));
        known
            .or_insert_with(|| {
                ground(self.vocabulary, &mut self.instance, &self.next, literal, positions)
            })
            .signed(literal.holds)
    }

    fn state(&self) -> States {
        let value = |node| self.solver.value(Signal::of_node(node)) == Some(true);
        (0..self.instance.layout.width).map(|node| Lanes::all_if(value(node))).collect()
    }

    fn step(&self, positions: Vec<usize>) -> Step {
        let holds = |signal: Signal| self.solver.value(signal) == Some(true);
        let transition = self.moves.iter().position(|it| holds(it.0)).unwrap_or_default();
        let value = |cases: &Cases| cases.iter().find(|it| holds(it.1)).map_or(0, |it| it.0);
        let arguments = self.moves[transition].1.iter().map(value).collect();
        Step { before: self.state(), transition, arguments, positions }
    }
}

/// The literal's atom in the state of these cells.
fn ground(
    vocabulary: &Vocabulary,
    instance: &mut Instance,
    cells: &[Cases],
    literal: &Literal,
    positions: &[usize],
) -> Signal {
    let (predicate, layout) = (&vocabulary.predicates[literal.predicate], &instance.layout);
    let arguments = literal.arguments.iter().zip(&predicate.parameters);
    let values = arguments
        .map(|(it, local)| layout.elements(local.sort).start + positions[usize::from(*it)] as i64);
    Grounder::new(layout, &mut instance.circuit, cells).at(
        &predicate.body,
        &predicate.parameters,
        &Vec::from_iter(values),
    )
}
