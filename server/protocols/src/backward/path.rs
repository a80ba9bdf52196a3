//! A path through cubes, and the search for a run that takes it.
//!
//! The explorer tries first, in an instance with just the path's processes, since that takes
//! microseconds. The solver finds the runs that need particular numbers, or further processes.

use std::rc::Rc;

use mcmt_search::{Reason, Task};
use mcmt_system::{Trace, TransitionId};

use super::nodes::{Node, NodeId, Nodes, Origin};
use super::tuning::{MOST_ORDERS, MOST_SIMULATED_PROCESSES, MOST_SIMULATIONS};
use crate::cubes::{Cube, CubeSystem, IDENTITY, Renaming, Term, Valuation};
use crate::explore::{
    Code, Compiler, InitialStates, Instance, Move, Semantics, process_extents, tuples,
};

pub(crate) struct Path<'a> {
    system: &'a CubeSystem<'a>,
    /// Each step leads from one of these cubes into the next.
    cubes: Vec<Rc<Cube>>,
    /// The arguments are positions among the processes of the first cube.
    steps: Vec<(TransitionId, Vec<usize>)>,
}

/// A run of one instance that follows a path as far as it can.
pub(crate) struct Simulation {
    /// Each move leads from one of these states to the next.
    pub(crate) states: Vec<Vec<i32>>,
    moves: Vec<Move>,
    /// Whether it comes to the end of the path.
    pub(crate) is_whole: bool,
    pub(crate) has_crash: bool,
}

impl Simulation {
    fn is_real(&self) -> bool {
        self.is_whole && !self.has_crash
    }
}

impl<'a> Path<'a> {
    pub(super) fn new(system: &'a CubeSystem<'a>, nodes: &Nodes, start: NodeId) -> Self {
        let step = |node: &Node| {
            let Origin::Preimage { rule, slots, .. } = node.origin else { return None };
            let rule = &system.rules[rule as usize];
            let arguments = slots[..rule.arity.distinct.into()].iter().map(|it| usize::from(*it));
            Some((rule.transition, arguments.collect()))
        };
        let cubes = nodes.ancestry(start).map(|node| node.cube.clone()).collect();
        Path { system, cubes, steps: nodes.ancestry(start).filter_map(step).collect() }
    }

    /// The path of no steps.
    pub(crate) fn at(system: &'a CubeSystem<'a>, cube: Rc<Cube>) -> Self {
        Path { system, cubes: vec![cube], steps: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    /// The size of the smallest instance that may take the path.
    pub(crate) fn processes(&self) -> u8 {
        let fixed = self.system.most_processes;
        if fixed < u8::MAX { fixed } else { self.cubes[0].processes.max(1) }
    }

    /// Why the abstraction takes the path and no run does. `crash` is a transition before the path
    /// whose guard is known to be to blame.
    pub(crate) fn why_spurious(&self, crash: Option<TransitionId>) -> Reason {
        let mut transitions = self.steps.iter().map(|(id, _)| *id).chain(crash);
        let weakened =
            transitions.rfind(|id| self.system.system.transition(*id).guard.has_quantifier());
        weakened.map_or(Reason::SpuriousPath, Reason::WeakenedGuard)
    }

    pub(super) fn run_by_solver(&self, task: Task) -> Option<Trace> {
        crate::bounded::concretize(task, &self.steps, self.cubes[0].processes.max(1).into())
    }

    pub(super) fn run_by_simulation(&self, task: Task) -> Option<Trace> {
        let CubeSystem { system, classes, .. } = self.system;
        let processes = Some(self.processes()).filter(|it| *it <= MOST_SIMULATED_PROCESSES)?;
        let mut random = fastrand::Rng::with_seed(0);
        process_extents(system, classes, processes.into()).into_iter().find_map(|extent| {
            let instance = Instance::new(system, classes, task.bad, extent, Semantics::Exact)?;
            let run = self.simulate(&instance, &mut random).pop().filter(Simulation::is_real)?;
            // A cube holds more states than a property that speaks of all processes.
            let is_bad = instance.is_bad(run.states.last()?);
            is_bad.then(|| instance.trace(system, &run.states[0], &run.moves))
        })
    }

    /// Follows the path from a few initial states in its first cube, until a real run takes it.
    pub(crate) fn simulate(
        &self,
        instance: &Instance,
        random: &mut fastrand::Rng,
    ) -> Vec<Simulation> {
        let (start, symbols) = (&self.cubes[0], &self.system.symbols);
        let valuation = Valuation { layout: &instance.layout, symbols };
        let class = self.system.classes.processes();
        let is_symmetric = class.is_symbolic() && class.constants.is_empty();
        let orders = tuples(instance.processes(), start.processes.into(), true).take(MOST_ORDERS);
        let renamings = orders.map(|images| {
            std::array::from_fn(|it| images.get(it).map_or(IDENTITY[it], |image| *image as u8))
        });
        let fitting = renamings.filter(|renaming| {
            let mut on_order = start.literals.iter().filter(|it| it.terms().all(Term::is_process));
            on_order.all(|literal| valuation.holds(&literal.renamed(renaming), &[]))
        });
        let mut simulations = Vec::new();
        for renaming in fitting.take(if is_symmetric { 1 } else { MOST_SIMULATIONS }) {
            let identifier = |image: u8| instance.layout.identifiers[usize::from(image)];
            let mut compiler = Compiler::new(&instance.layout);
            let images = renaming[..start.processes.into()].iter();
            compiler.locals =
                (0..).zip(images.map(|it| Code::Constant(identifier(*it).into()))).collect();
            let formulas: Vec<_> = start.literals.iter().map(|it| symbols.formula(it)).collect();
            let initial = InitialStates::new(instance, compiler.conjuncts(&formulas));
            let state = [0.0, 0.5, 1.0].into_iter().find_map(|plain| initial.sample(random, plain));
            simulations.extend(state.map(|state| self.follow(instance, state, &renaming)));
            if simulations.last().is_some_and(Simulation::is_real) {
                break;
            }
        }
        simulations
    }

    /// Follows the path from a state in which the renaming places its first cube.
    pub(crate) fn follow(
        &self,
        instance: &Instance,
        state: Vec<i32>,
        renaming: &Renaming,
    ) -> Simulation {
        let valuation = Valuation { layout: &instance.layout, symbols: &self.system.symbols };
        let (mut next, mut states, mut moves) = (state.clone(), vec![state], Vec::new());
        for ((transition, arguments), into) in self.steps.iter().zip(&self.cubes[1..]) {
            let state = &states[moves.len()];
            let arguments: Vec<_> = arguments.iter().map(|it| usize::from(renaming[*it])).collect();
            let mut actions = instance.actions.iter();
            let action =
                actions.position(|it| it.transition == *transition && it.arguments == arguments);
            let taken = action.into_iter().flat_map(|it| instance.moves(state, it)).find(|step| {
                instance.apply(state, *step, &mut next)
                    && into.literals.iter().all(|it| valuation.holds(&it.renamed(renaming), &next))
            });
            let Some(taken) = taken else { break };
            moves.push(taken);
            states.push(next.clone());
        }
        let has_crash = instance.crashes(&states[moves.len()]) > 0;
        Simulation { is_whole: moves.len() == self.steps.len(), has_crash, states, moves }
    }
}
