//! The system with fixed sets of processes and values, as a finite list of ground actions.

use std::cell::RefCell;

use mcmt_system::{
    Bounds, Domain, Expr, Kind, Number, Operator, Pattern, Sort, Step, System, Trace,
};

use super::action::{GroundAction, bind};
use super::code::{Code, Compiler};
use super::extent::Extent;
use super::guard_index::GuardIndex;
use super::layout::{Layout, Semantics, is_listed, tuples};
use super::tuning::{LONGEST_SHORTENED, MOST_ACTIONS};
use crate::value_classes::ValueClasses;

/// An action, by position, with one combination of its free values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Move {
    pub(crate) action: usize,
    pub(crate) combination: usize,
}

/// A state is a slice of [`Instance::width`] integers: the cells, then room for a step's choices.
pub(crate) struct Instance {
    pub(crate) layout: Layout,
    pub(crate) actions: Vec<GroundAction>,
    action_index: GuardIndex,
    /// The conjuncts of the axioms and of the initial condition.
    pub(crate) initial: Vec<Code>,
    axioms: Vec<Code>,
    violations: Vec<GroundAction>,
    violation_index: GuardIndex,
    limits: Vec<(i32, i32)>,
    /// The cells of each process, which are wiped when it crashes.
    owned: Vec<Vec<usize>>,
    pub(crate) width: usize,
    /// Whether the sampled values stand for all.
    pub(crate) exact: bool,
    scratch: RefCell<Vec<i32>>,
}

impl Instance {
    /// `None` if the instance is too large to compile.
    pub(crate) fn new(
        system: &System,
        classes: &ValueClasses,
        bad: &[Pattern],
        extent: Extent,
        semantics: Semantics,
    ) -> Option<Instance> {
        let layout = Layout::new(system, classes, extent, semantics)?;
        let processes = layout.identifiers.len();
        let mut compiler = Compiler::new(&layout);
        let may_break = |axiom: &&Expr| {
            let mut updates = system.transitions.iter().flat_map(|it| &it.updates);
            layout.alive.is_some() || updates.any(|update| axiom.mentions_variable(update.variable))
        };
        let axioms = compiler.conjuncts(system.axioms.iter().filter(may_break));
        let initial = Compiler::without_crashes(&layout)
            .conjuncts(system.initial.iter().chain(&system.axioms));
        let mut exact = layout.ranges.iter().all(|range| range.exact) && is_plain(system, classes);
        let mut violations = Vec::new();
        for pattern in bad {
            for positions in tuples(processes, pattern.processes.len(), true) {
                compiler.locals = bind(&layout, &pattern.processes, &positions);
                violations.extend(GroundAction::test(&layout, compiler.compile(&pattern.formula)));
                (!compiler.is_exhausted()).then_some(())?;
            }
        }
        let mut actions = Vec::new();
        for (id, transition) in system.transitions() {
            let ranges = transition.choices.iter().enumerate();
            let ranges: Vec<_> = ranges
                .map(|(at, it)| layout.range(it.sort, &Bounds::default(), classes.choice(id, at)))
                .collect();
            exact &= ranges.iter().all(|range| range.exact);
            // A choice from an index sort is a subscript in all likelihood, so it is fixed too.
            let options = ranges.into_iter().zip(&transition.choices).map(|(range, choice)| {
                match choice.sort {
                    Sort::Finite(_) => range.samples.into_iter().map(|value| vec![value]).collect(),
                    _ => vec![range.samples],
                }
            });
            let options: Vec<Vec<Vec<i32>>> = options.collect();
            (options.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_ACTIONS)
                .then_some(())?;
            let options = mcmt_system::tuples(options);
            for arguments in tuples(processes, transition.parameters.len(), true) {
                for choices in &options {
                    let arguments = arguments.clone();
                    actions.extend(GroundAction::of_transition(
                        system,
                        &layout,
                        &mut compiler,
                        id,
                        arguments,
                        choices,
                    ));
                    (!compiler.is_exhausted()).then_some(())?;
                }
            }
        }
        let choices = system.transitions.iter().map(|it| it.choices.len()).max().unwrap_or(0);
        let width = layout.ranges.len() + choices;
        Some(Instance {
            action_index: GuardIndex::new(&layout, &actions),
            violation_index: GuardIndex::new(&layout, &violations),
            limits: layout.ranges.iter().map(|range| (range.low, range.high)).collect(),
            owned: (0..processes).map(|position| owned_cells(system, &layout, position)).collect(),
            exact: exact
                && actions.iter().chain(&violations).all(|action| action.is_exhaustive(&layout)),
            scratch: RefCell::new(vec![0; width]),
            layout,
            actions,
            initial,
            axioms,
            violations,
            width,
        })
    }

    pub(crate) fn cells(&self) -> usize {
        self.limits.len()
    }

    pub(crate) fn processes(&self) -> usize {
        self.layout.identifiers.len()
    }

    /// Whether the state is bad, for some values of its open cells, at the end of a real run.
    pub(crate) fn is_bad(&self, state: &[i32]) -> bool {
        self.crashes(state) == 0 && self.instantiate_bad(state, &mut self.scratch.borrow_mut())
    }

    fn instantiate_bad(&self, state: &[i32], instantiated: &mut [i32]) -> bool {
        let (layout, mut is_bad) = (&self.layout, false);
        self.violation_index.each(state, |position| {
            let test = &self.violations[position];
            is_bad = is_bad
                || test.passes_other_tests(layout, state)
                    && (0..test.combinations(layout, state)).any(|combination| {
                        test.instantiate(layout, state, combination, instantiated)
                    });
        });
        is_bad
    }

    /// How many processes have crashed.
    pub(crate) fn crashes(&self, state: &[i32]) -> usize {
        self.layout.alive.map_or(0, |alive| {
            state[alive as usize..self.cells()].iter().filter(|it| **it == 0).count()
        })
    }

    /// Lists the actions that may fire.
    pub(crate) fn enabled(&self, state: &[i32], found: &mut Vec<usize>) {
        found.clear();
        self.action_index.each(state, |action| {
            if self.actions[action].passes_other_tests(&self.layout, state) {
                found.push(action);
            }
        });
    }

    /// The number of moves of an action that may fire.
    pub(crate) fn combinations(&self, state: &[i32], action: usize) -> usize {
        self.actions[action].combinations(&self.layout, state)
    }

    /// The moves of an action, if it may fire.
    pub(crate) fn moves(
        &self,
        state: &[i32],
        action: usize,
    ) -> impl ExactSizeIterator<Item = Move> + use<> {
        let own = &self.actions[action];
        let count = if own.may_fire(&self.layout, state) {
            own.combinations(&self.layout, state)
        } else {
            0
        };
        (0..count).map(move |combination| Move { action, combination })
    }

    /// Takes a move of an action that may fire, and tells whether it did.
    pub(crate) fn apply(&self, state: &[i32], step: Move, next: &mut [i32]) -> bool {
        let action = &self.actions[step.action];
        let mut instantiated = self.scratch.borrow_mut();
        let is_determined = action.is_determined(&self.layout, state);
        if !is_determined
            && !action.instantiate(&self.layout, state, step.combination, &mut instantiated)
        {
            return false;
        }
        let state = if is_determined { state } else { &instantiated };
        next.copy_from_slice(state);
        if !is_determined {
            next[self.cells()..].fill(0);
        }
        for (cell, code) in &action.writes {
            let (low, high) = self.limits[*cell as usize];
            match code.value(state) {
                Some(value) if i64::from(low) <= value && value <= i64::from(high) => {
                    next[*cell as usize] = value as i32
                }
                _ => return false,
            }
        }
        if let Some(alive) = self.layout.alive {
            for (position, cells) in self.owned.iter().enumerate() {
                if next[alive as usize + position] == 0 {
                    cells.iter().for_each(|cell| next[*cell] = self.limits[*cell].0);
                }
            }
        }
        self.layout.inputs.iter().for_each(|cell| next[*cell] = self.layout.ranges[*cell].open());
        self.axioms.iter().all(|axiom| axiom.holds(next))
    }

    /// Drops from a bad run each step that it can do without, with the steps that this disables.
    pub(crate) fn shortened(&self, initial: &[i32], mut moves: Vec<Move>) -> Vec<Move> {
        let without = |moves: &[Move], dropped: usize| {
            let (mut state, mut next) = (initial.to_vec(), initial.to_vec());
            let mut kept = Vec::new();
            for (_, step) in moves.iter().enumerate().filter(|(position, _)| *position != dropped) {
                if step.combination < self.moves(&state, step.action).len()
                    && self.apply(&state, *step, &mut next)
                {
                    std::mem::swap(&mut state, &mut next);
                    kept.push(*step);
                    if self.is_bad(&state) {
                        return Some(kept);
                    }
                }
            }
            None
        };
        let mut length = LONGEST_SHORTENED;
        while moves.len() < length {
            length = moves.len();
            for dropped in (0..length).rev() {
                if let Some(shorter) =
                    (dropped < moves.len()).then(|| without(&moves, dropped)).flatten()
                {
                    moves = shorter;
                }
            }
        }
        moves
    }

    /// The run of these moves. A lazy cell starts with the value that it is later found to have.
    pub(crate) fn trace(&self, system: &System, initial: &[i32], moves: &[Move]) -> Trace {
        let processes: Vec<Number> =
            self.layout.identifiers.iter().map(|it| i64::from(*it).into()).collect();
        let [mut first, mut state, mut instantiated, mut next] = [initial; 4].map(<[i32]>::to_vec);
        let mut note = |state: &[i32], instantiated: &[i32]| {
            (0..self.cells())
                .filter(|cell| self.layout.is_open(*cell, state))
                .for_each(|cell| first[cell] = instantiated[cell]);
        };
        let mut steps = Vec::new();
        for step in moves {
            let action = &self.actions[step.action];
            action.instantiate(&self.layout, &state, step.combination, &mut instantiated);
            note(&state, &instantiated);
            let choices = system
                .transition(action.transition)
                .choices
                .iter()
                .zip(&instantiated[self.cells()..]);
            let inputs = system.inputs(action.transition);
            steps.push(Step {
                transition: action.transition,
                inputs: inputs
                    .map(|(id, _)| (id, self.layout.decode_cells(system, id, &instantiated)))
                    .collect(),
                arguments: action
                    .arguments
                    .iter()
                    .map(|position| processes[*position].clone())
                    .collect(),
                choices: choices
                    .map(|(choice, value)| self.layout.decode(*value, choice.sort))
                    .collect(),
            });
            self.apply(&state, *step, &mut next);
            std::mem::swap(&mut state, &mut next);
        }
        if self.instantiate_bad(&state, &mut instantiated) {
            note(&state, &instantiated);
        }
        Trace {
            sizes: self.layout.sizes.clone(),
            initial: self.layout.decode_state(system, &first),
            steps,
            processes,
        }
    }
}

/// Whether the values of the identifiers are of no account, and all arithmetic has a result.
fn is_plain(system: &System, classes: &ValueClasses) -> bool {
    let class = classes.processes();
    let is_odd = |node: &Expr| match node.kind() {
        Kind::Number(number) => number.bits() > 28,
        Kind::Arithmetic(operator, ..) => !matches!(operator, Operator::Add | Operator::Subtract),
        Kind::Read { indexes, .. } => {
            indexes.iter().any(|index| index.as_local().is_none() && !is_listed(index.sort()))
        }
        Kind::Quantified { domain: Domain::Values, local, .. } => !is_listed(local.sort),
        _ => false,
    };
    !class.arithmetic && class.constants.is_empty() && !system.exprs().any(|expr| expr.any(&is_odd))
}

fn owned_cells(system: &System, layout: &Layout, process: usize) -> Vec<usize> {
    let cells = system.variables.iter().enumerate().filter(|_| layout.alive.is_some()).flat_map(
        |(id, variable)| {
            let all = tuples(layout.identifiers.len(), variable.dimensions.len(), false);
            all.filter(move |positions| positions.contains(&process))
                .map(move |positions| layout.cell(id, positions))
        },
    );
    cells.collect()
}
