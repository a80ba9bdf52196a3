//! The system with one fixed set of processes, as a finite list of ground actions.

use mcmt_system::{
    Bounds, Expr, Kind, Local, Number, Pattern, Quantifier, Step, System, Trace, TransitionId,
};

use super::code::{Code, Compiler};
use super::layout::{Layout, Semantics, tuples};
use crate::flow::Flow;

/// How many combinations of an action's choices are tried in one state.
const MOST_CHOICES: usize = 256;

/// A transition with its parameters fixed.
pub(crate) struct Action {
    pub(crate) transition: TransitionId,
    /// Positions among the identifiers.
    pub(crate) arguments: Vec<usize>,
    /// The conjuncts of the guard that read no choice.
    guard: Vec<Code>,
    choice_guard: Vec<Code>,
    /// The values to try for each choice.
    choices: Vec<Vec<i32>>,
    writes: Vec<(u32, Code)>,
}

impl Action {
    pub(crate) fn combinations(&self) -> usize {
        self.choices.iter().fold(1, |count, values| (count * values.len()).min(MOST_CHOICES))
    }
}

/// An action, by position, with one combination of its choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Move {
    pub(crate) action: usize,
    pub(crate) combination: usize,
}

/// A state is a slice of [`Instance::width`] integers: the cells, then room for a step's choices.
pub(crate) struct Instance {
    pub(crate) layout: Layout,
    pub(crate) actions: Vec<Action>,
    /// For each action, a cell and the value that it needs. Most actions fail this first test.
    keys: Vec<(u32, i32)>,
    /// The conjuncts of the axioms and of the initial condition.
    pub(crate) initial: Vec<Code>,
    axioms: Vec<Code>,
    bad: Code,
    limits: Vec<(i32, i32)>,
    /// The cells of each process, which are wiped when it crashes.
    owned: Vec<Vec<usize>>,
    pub(crate) width: usize,
    /// Whether the sampled values stand for all.
    pub(crate) exact: bool,
}

impl Instance {
    /// `None` if the instance is too large to compile.
    pub(crate) fn new(
        system: &System,
        flow: &Flow,
        bad: &[Pattern],
        identifiers: Vec<i32>,
        semantics: Semantics,
    ) -> Option<Instance> {
        let layout = Layout::new(system, flow, identifiers, semantics)?;
        let cells = layout.ranges.len();
        let mut compiler = Compiler::new(&layout);
        let mut conjuncts = |formulas: &[Expr]| -> Vec<Code> {
            formulas.iter().flat_map(|formula| compiler.compile(formula).into_conjuncts()).collect()
        };
        let axioms = conjuncts(&system.axioms);
        let initial = [conjuncts(&system.initial), axioms.clone()].concat();
        let mut exact = layout.ranges.iter().all(|range| range.exact) && is_plain(system, flow);
        let mut violations = Vec::new();
        for pattern in bad {
            for positions in tuples(layout.identifiers.len(), pattern.processes.len(), true) {
                compiler.locals = bind(&layout, &pattern.processes, &positions);
                violations.push(compiler.compile(&pattern.formula));
                (!compiler.is_exhausted()).then_some(())?;
            }
        }
        let mut actions = Vec::new();
        for (id, transition) in system.transitions() {
            let ranges = transition.choices.iter().enumerate();
            let ranges: Vec<_> = ranges
                .map(|(at, it)| layout.range(it.sort, &Bounds::default(), flow.choice(id, at)))
                .collect();
            let combinations = ranges
                .iter()
                .fold(1usize, |count, range| count.saturating_mul(range.samples.len()));
            exact &= ranges.iter().all(|range| range.exact) && combinations <= MOST_CHOICES;
            let choices: Vec<_> = ranges.into_iter().map(|range| range.samples).collect();
            for arguments in tuples(layout.identifiers.len(), transition.parameters.len(), true) {
                actions.extend(ground(system, &layout, &mut compiler, id, arguments, &choices));
                (!compiler.is_exhausted()).then_some(())?;
            }
        }
        // The last integer of a state is always 0, which gives a key to actions that have none.
        let width =
            cells + system.transitions.iter().map(|it| it.choices.len()).max().unwrap_or(0) + 1;
        let keys = actions
            .iter_mut()
            .map(|action| take_key(action, &layout).unwrap_or((width as u32 - 1, 0)))
            .collect();
        let limits = layout.ranges.iter().map(|range| (range.low, range.high)).collect();
        // A run is real only if no process has crashed.
        let alive = (0..layout.identifiers.len()).map(|position| compiler.alive(position));
        let bad = Code::connect(true, alive.chain([Code::connect(false, violations)]));
        let owned = (0..layout.identifiers.len())
            .map(|position| owned_cells(system, &layout, position))
            .collect();
        Some(Instance { layout, actions, keys, initial, axioms, bad, limits, owned, width, exact })
    }

    pub(crate) fn cells(&self) -> usize {
        self.limits.len()
    }

    pub(crate) fn processes(&self) -> usize {
        self.layout.identifiers.len()
    }

    pub(crate) fn is_bad(&self, state: &[i32]) -> bool {
        self.bad.holds(state)
    }

    /// Lists the actions whose guards hold, as far as that does not depend on their choices.
    pub(crate) fn enabled(&self, state: &[i32], found: &mut Vec<usize>) {
        found.clear();
        for (position, (cell, value)) in self.keys.iter().enumerate() {
            if state[*cell as usize] == *value
                && self.actions[position].guard.iter().all(|test| test.holds(state))
            {
                found.push(position);
            }
        }
    }

    pub(crate) fn is_enabled(&self, state: &[i32], action: usize) -> bool {
        let (cell, value) = self.keys[action];
        state[cell as usize] == value
            && self.actions[action].guard.iter().all(|test| test.holds(state))
    }

    /// Takes a move of an enabled action from `state`, in which it notes the choices, to `next`.
    pub(crate) fn apply(&self, state: &mut [i32], step: Move, next: &mut [i32]) -> bool {
        let action = &self.actions[step.action];
        for (slot, value) in state[self.cells()..].iter_mut().zip(chosen(action, step.combination))
        {
            *slot = value;
        }
        if !action.choice_guard.iter().all(|test| test.holds(state)) {
            return false;
        }
        next.copy_from_slice(state);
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
        self.axioms.iter().all(|axiom| axiom.holds(next))
    }

    /// Whether a process crashed between the two states.
    pub(crate) fn crashed(&self, state: &[i32], next: &[i32]) -> bool {
        self.layout.alive.is_some_and(|alive| {
            state[alive as usize..self.cells()] != next[alive as usize..self.cells()]
        })
    }

    pub(crate) fn trace(&self, system: &System, initial: &[i32], moves: &[Move]) -> Trace {
        let processes: Vec<Number> =
            self.layout.identifiers.iter().map(|it| i64::from(*it).into()).collect();
        let step = |step: &Move| {
            let action = &self.actions[step.action];
            let sorts =
                system.transition(action.transition).choices.iter().map(|choice| choice.sort);
            Step {
                transition: action.transition,
                arguments: action
                    .arguments
                    .iter()
                    .map(|position| processes[*position].clone())
                    .collect(),
                choices: chosen(action, step.combination)
                    .zip(sorts)
                    .map(|(value, sort)| self.layout.decode(value, sort))
                    .collect(),
            }
        };
        let steps = moves.iter().map(step).collect();
        Trace { initial: self.layout.decode_state(system, initial), steps, processes }
    }
}

/// The values of the choices in one combination. If there are too many to try all, the
/// combinations are spread over them by a large odd stride.
fn chosen(action: &Action, combination: usize) -> impl Iterator<Item = i32> {
    let mut rest = combination as u64;
    if action.combinations() == MOST_CHOICES {
        rest = rest.wrapping_mul(2_654_435_761);
    }
    action.choices.iter().map(move |values| {
        let value = values[(rest % values.len() as u64) as usize];
        rest /= values.len() as u64;
        value
    })
}

/// Whether the values of the identifiers are of no account, and all arithmetic has a result.
fn is_plain(system: &System, flow: &Flow) -> bool {
    let class = flow.processes();
    let is_odd = |node: &Expr| match node.kind() {
        Kind::Number(number) => number.bits() > 28,
        Kind::Arithmetic(operator, ..) => {
            !matches!(operator, mcmt_system::Operator::Add | mcmt_system::Operator::Subtract)
        }
        Kind::Read { indexes, .. } => indexes.iter().any(|index| index.as_local().is_none()),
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

fn bind(layout: &Layout, locals: &[Local], positions: &[usize]) -> Vec<(u32, Code)> {
    let identifiers =
        positions.iter().map(|position| Code::Constant(layout.identifiers[*position].into()));
    locals.iter().map(|local| local.id).zip(identifiers).collect()
}

fn ground(
    system: &System,
    layout: &Layout,
    compiler: &mut Compiler,
    id: TransitionId,
    arguments: Vec<usize>,
    choices: &[Vec<i32>],
) -> Option<Action> {
    let transition = system.transition(id);
    let cells = layout.ranges.len() as u32;
    compiler.locals = bind(layout, &transition.parameters, &arguments);
    compiler.locals.extend(
        transition.choices.iter().zip(cells..).map(|(choice, cell)| (choice.id, Code::Cell(cell))),
    );
    let mut tests: Vec<_> = arguments.iter().map(|position| compiler.alive(*position)).collect();
    let mut survives: Vec<_> =
        (0..layout.identifiers.len()).map(|position| vec![compiler.alive(position)]).collect();
    for conjunct in transition.guard.conjuncts() {
        match conjunct.kind() {
            Kind::Quantified { quantifier: Quantifier::Forall, local, body, .. }
                if layout.alive.is_some() =>
            {
                for (position, own) in survives.iter_mut().enumerate() {
                    let owner = if arguments.contains(&position) { &mut tests } else { own };
                    owner.push(compiler.instance(local, body, position));
                }
            }
            _ => tests.push(compiler.compile(conjunct)),
        }
    }
    let guard = Code::connect(true, tests);
    if guard == Code::Constant(0) {
        return None;
    }
    let (choice_guard, guard) = guard.into_conjuncts().into_iter().partition(|test| {
        let mut reads_choice = false;
        test.cells(&mut |cell| reads_choice |= cell >= cells);
        reads_choice
    });
    let outer = compiler.locals.len();
    let fates = (layout.alive.unwrap_or(0)..).zip(survives).filter(|(_, tests)| tests.len() > 1);
    let mut writes: Vec<_> =
        fates.map(|(cell, tests)| (cell, Code::connect(true, tests))).collect();
    for update in &transition.updates {
        for positions in tuples(layout.identifiers.len(), update.indexes.len(), false) {
            compiler.locals.extend(bind(layout, &update.indexes, &positions));
            let code = compiler.compile_as(&update.value, system.variable(update.variable).sort);
            compiler.locals.truncate(outer);
            let cell = layout.cell(update.variable.0 as usize, positions) as u32;
            let is_flag = system.variable(update.variable).sort == mcmt_system::Sort::Bool;
            if code != Code::Cell(cell) && !(is_flag && code == Code::Is(cell, 1, true)) {
                writes.push((cell, code));
            }
        }
    }
    Some(Action {
        transition: id,
        arguments,
        guard,
        choice_guard,
        choices: choices.to_vec(),
        writes,
    })
}

/// Takes from the guard the test of the cell with the most values, which is the likeliest to fail.
fn take_key(action: &mut Action, layout: &Layout) -> Option<(u32, i32)> {
    let keys = action.guard.iter().enumerate().filter_map(|(position, test)| match test {
        Code::Is(cell, value, true) => Some((position, *cell, *value)),
        _ => None,
    });
    let (position, cell, value) =
        keys.rev().max_by_key(|(_, cell, _)| layout.ranges[*cell as usize].samples.len())?;
    action.guard.remove(position);
    Some((cell, value))
}
