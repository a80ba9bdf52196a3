//! A fast interpreter for programs, on machine integers. Nothing rests on it: its runs guide the
//! search, and a trace that it finds is replayed exactly.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::rc::Rc;

use mcmt_system::{
    Cells, Comparison, Expr, IndexSet, Kind, Linear, Operator, Sort, State, Step, Trace, Update,
    Value, VariableId,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::literal::{polynomial, simplify, solve};
use super::{ENTRY, Location, Program, cell_index, collect, rewrite};

/// The cells that an update visits when it may change any cell.
const WINDOW: std::ops::Range<i64> = -4..40;

/// The contents of the cells that nothing has written: a line, plus two kinds of noise.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fill {
    pub start: i64,
    pub slope: i64,
    /// Each cell is raised by at most this much, by `seed`.
    pub spread: u64,
    pub seed: u64,
    /// If there is one, it picks a few cells to be off by one. Arrays that are otherwise alike
    /// then agree on long stretches, and yet not everywhere.
    pub flaws: Option<u64>,
}

impl Fill {
    pub fn constant(start: i64) -> Fill {
        Fill { start, ..Fill::default() }
    }

    pub fn at(&self, index: i64) -> i64 {
        let noise = |seed: u64, most: u64| {
            fastrand::Rng::with_seed(FxBuildHasher.hash_one((seed, index))).u64(..=most) as i64
        };
        let flaw = match self.flaws.map(|seed| noise(seed, 11)) {
            Some(0) => -1,
            Some(1) => 1,
            _ => 0,
        };
        let raise = if self.spread > 0 { noise(self.seed, self.spread) } else { 0 };
        self.start.wrapping_add(self.slope.wrapping_mul(index)).wrapping_add(raise + flaw)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Array {
    pub fill: Fill,
    pub cells: FxHashMap<i64, i64>,
}

/// The values of all variables. Truth values and constructors are small integers.
#[derive(Debug, Clone)]
pub(crate) struct Memory {
    pub scalars: Vec<i64>,
    arrays: Vec<Option<Rc<Array>>>,
}

/// The values of locals, by id.
pub(crate) type Locals = SmallVec<[(u32, i64); 4]>;

impl Memory {
    /// All variables are zero.
    pub fn new(program: &Program) -> Memory {
        let count = program.variable_count();
        Memory { scalars: vec![0; count], arrays: vec![None; count] }
    }

    pub fn cell(&self, array: VariableId, index: i64) -> Option<i64> {
        let Some(array) = self.arrays.get(array.0 as usize)? else { return Some(0) };
        Some(array.cells.get(&index).copied().unwrap_or_else(|| array.fill.at(index)))
    }

    pub fn array(&mut self, id: VariableId) -> &mut Array {
        let position = id.0 as usize;
        if self.arrays.len() <= position {
            self.arrays.resize(position + 1, None);
        }
        let empty = || Rc::new(Array { fill: Fill::constant(0), cells: FxHashMap::default() });
        Rc::make_mut(self.arrays[position].get_or_insert_with(empty))
    }

    pub fn holds(&self, formula: &Expr, locals: &[(u32, i64)]) -> bool {
        self.value(formula, locals) == Some(1)
    }

    pub fn sum(&self, sum: &Linear, locals: &[(u32, i64)]) -> Option<i64> {
        sum.terms.iter().try_fold(sum.constant.to_i64()?, |total, (atom, factor)| {
            total.checked_add(factor.to_i64()?.checked_mul(self.value(atom, locals)?)?)
        })
    }

    /// `None` on overflow, on division by zero, and where a local has no value.
    pub fn value(&self, expr: &Expr, locals: &[(u32, i64)]) -> Option<i64> {
        let value = |expr: &Expr| self.value(expr, locals);
        match expr.kind() {
            Kind::Bool(truth) => Some(i64::from(*truth)),
            Kind::Number(number) => number.to_i64(),
            Kind::Constructor { position, .. } => Some(i64::from(*position)),
            Kind::Local(local) => locals.iter().rfind(|(id, _)| *id == local.id).map(|it| it.1),
            Kind::Read { variable, indexes, .. } => match indexes.first() {
                None => self.scalars.get(variable.0 as usize).copied(),
                Some(index) => self.cell(*variable, value(index)?),
            },
            Kind::Not(inner) => Some(1 - value(inner)?),
            Kind::And(parts) => {
                parts.iter().map(value).find(|it| *it != Some(1)).unwrap_or(Some(1))
            }
            Kind::Or(parts) => parts.iter().map(value).find(|it| *it != Some(0)).unwrap_or(Some(0)),
            Kind::If(condition, then, otherwise) => {
                value(if value(condition)? == 1 { then } else { otherwise })
            }
            Kind::Compare(comparison, left, right) => {
                let side =
                    |it: &Expr| value(it).map(i128::from).or_else(|| it.as_number()?.to_i128());
                let (left, right) = (side(left)?, side(right)?);
                Some(i64::from(match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Less => left < right,
                    Comparison::LessOrEqual => left <= right,
                }))
            }
            // C's widest integers wrap at a constant that the machine cannot hold.
            Kind::Arithmetic(Operator::Remainder, left, right)
                if right.as_number().is_some_and(|it| it.to_i64().is_none()) =>
            {
                value(left).filter(|left| *left >= 0)
            }
            Kind::Arithmetic(operator, left, right) => {
                let (left, right) = (value(left)?, value(right)?);
                match operator {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    Operator::Multiply => left.checked_mul(right),
                    Operator::Quotient => left.checked_div_euclid(right),
                    Operator::Remainder => left.checked_rem_euclid(right),
                    Operator::Divide => None,
                }
            }
            Kind::Member(_) | Kind::Quantified { .. } => None,
        }
    }
}

/// The subscripts at which an update of an array writes, if it leaves all other cells alone.
pub(crate) fn written_subscripts(update: &Update) -> Option<Vec<Expr>> {
    let index = cell_index().expr();
    let target = |node: &Expr| match node.kind() {
        Kind::Compare(Comparison::Equal, left, right) if left.sort().is_integer() => {
            solve(&polynomial(left).minus(&polynomial(right)), &index).map(|term| term.expr())
        }
        _ => None,
    };
    let tests = collect([&update.value], |node| target(node).is_some());
    let elsewhere =
        rewrite(&update.value, &mut |node| tests.contains(node).then(|| Expr::bool(false)));
    let keeps = super::as_cell(&simplify(&elsewhere)) == Some((update.variable, &index));
    let mut targets: Vec<_> = tests.iter().filter_map(target).collect();
    targets.sort();
    targets.dedup();
    keeps.then_some(targets)
}

/// One step of a run, and those before it.
struct History {
    edge: usize,
    choices: Locals,
    earlier: Option<Rc<History>>,
}

impl Drop for History {
    /// The derived destructor would recurse once for each step of a long run.
    fn drop(&mut self) {
        let mut next = self.earlier.take();
        while let Some(mut history) = next.and_then(Rc::into_inner) {
            next = history.earlier.take();
        }
    }
}

/// A reachable state, with the run that leads to it.
#[derive(Clone)]
pub(crate) struct Run {
    pub location: Location,
    pub memory: Memory,
    /// The memory at the entry.
    pub start: Rc<Memory>,
    history: Option<Rc<History>>,
}

impl Run {
    /// The choices of each step, from the last step back.
    pub fn choices(&self) -> impl Iterator<Item = &Locals> {
        self.steps().map(|step| &step.choices)
    }

    fn steps(&self) -> impl Iterator<Item = &History> {
        std::iter::successors(self.history.as_deref(), |step| step.earlier.as_deref())
    }

    pub fn new(memory: Memory) -> Run {
        Run { location: ENTRY, start: Rc::new(memory.clone()), memory, history: None }
    }
}

pub(crate) struct Machine<'a> {
    pub program: &'a Program<'a>,
    /// For each update of each edge, the subscripts that it writes, where those are known.
    writes: Vec<Vec<Option<Vec<Expr>>>>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program<'a>) -> Machine<'a> {
        let subscripts =
            |update: &Update| update.indexes.first().and_then(|_| written_subscripts(update));
        let edges = program.edges.iter();
        let writes = edges.map(|edge| edge.step.updates.iter().map(subscripts).collect());
        Machine { program, writes: writes.collect() }
    }

    /// Extends the run by the edge, and tells whether it could. If not, the run is unchanged.
    pub fn take(&self, run: &mut Run, edge: usize, choices: &Locals) -> bool {
        let taken = &self.program.edges[edge];
        let is_enabled =
            taken.source == run.location && run.memory.holds(&taken.step.guard, choices);
        if !is_enabled || self.apply(&mut run.memory, edge, choices).is_none() {
            return false;
        }
        run.location = taken.target;
        let earlier = run.history.take();
        run.history = Some(Rc::new(History { edge, choices: choices.clone(), earlier }));
        true
    }

    fn apply(&self, memory: &mut Memory, edge: usize, choices: &Locals) -> Option<()> {
        let mut changes: SmallVec<[(&Update, Option<i64>, i64); 8]> = SmallVec::new();
        let mut locals = choices.clone();
        for (update, writes) in self.program.edges[edge].step.updates.iter().zip(&self.writes[edge])
        {
            let index =
                update.indexes.first().filter(|index| update.value.mentions_local(index.id));
            let Some(index) = index else {
                changes.push((update, None, memory.value(&update.value, choices)?));
                continue;
            };
            let cells: SmallVec<[i64; 4]> = match writes {
                Some(terms) => {
                    terms.iter().filter_map(|term| memory.value(term, choices)).collect()
                }
                None => WINDOW.collect(),
            };
            for cell in cells {
                locals.push((index.id, cell));
                changes.push((update, Some(cell), memory.value(&update.value, &locals)?));
                locals.pop();
            }
        }
        for (update, cell, value) in changes {
            match cell {
                Some(cell) => drop(memory.array(update.variable).cells.insert(cell, value)),
                None if update.indexes.is_empty() => {
                    memory.scalars[update.variable.0 as usize] = value
                }
                None => {
                    let filled = Array { fill: Fill::constant(value), cells: FxHashMap::default() };
                    *memory.array(update.variable) = filled;
                }
            }
        }
        Some(())
    }

    /// The run in the system's terms. `None` unless the sizes have their actual values.
    pub fn trace(&self, run: &Run) -> Option<Trace> {
        let (program, system) = (self.program, self.program.system);
        let mut memory = (*run.start).clone();
        let is_actual =
            |size: &super::scale::Size| memory.scalars[size.variable.0 as usize] == size.actual;
        program.sizes.iter().all(is_actual).then_some(())?;
        let history: Vec<_> = run.steps().collect();
        let (mut processes, mut steps, mut initial) = (BTreeSet::new(), Vec::new(), None);
        for History { edge: id, choices, .. } in history.into_iter().rev() {
            let edge = &program.edges[*id];
            processes.extend(edge.members.iter().filter_map(|term| memory.value(term, choices)));
            let input = |term: &Expr| exact(memory.value(term, choices).unwrap_or(0), term.sort());
            let inputs: Vec<_> = edge.inputs.iter().map(input).collect();
            self.apply(&mut memory, *id, choices)?;
            initial.get_or_insert_with(|| (memory.clone(), edge.target));
            let Some(transition) = edge.origin else { continue };
            let mut choices = inputs;
            let arguments = choices.drain(..system.transition(transition).parameters.len());
            let arguments = arguments.filter_map(|value| value.as_number().cloned()).collect();
            steps.push(Step { transition, arguments, choices });
        }
        processes.retain(|index| *index >= 0 || system.index_set != IndexSet::Naturals);
        if processes.is_empty() {
            processes.insert(0);
        }
        let (memory, location) = initial?;
        let initial = self.state(&memory, location, &processes);
        Some(Trace {
            sizes: Default::default(),
            processes: processes.into_iter().map(Into::into).collect(),
            initial,
            steps,
        })
    }

    fn state(&self, memory: &Memory, location: Location, processes: &BTreeSet<i64>) -> State {
        let mut state = State::of(self.program.system);
        for (id, variable) in self.program.system.variables() {
            let position = id.0 as usize;
            if variable.dimensions.is_empty() {
                state.set(id, Vec::new(), exact(memory.scalars[position], variable.sort));
                continue;
            }
            if variable.dimensions.len() > 1 {
                continue;
            }
            let within = |value: i64| {
                let value = exact(value, variable.sort);
                value.as_number().is_none_or(|it| variable.bounds.contains(it)).then_some(value)
            };
            let array = memory.arrays[position].as_deref();
            let usual = array.map_or(0, |array| array.fill.at(0));
            if let Some(value) = within(usual) {
                state.0[position] = Cells::filled(value);
            }
            for index in processes.iter().chain(array.iter().flat_map(|array| array.cells.keys())) {
                if let Some(value) =
                    memory.cell(id, *index).filter(|it| *it != usual).and_then(within)
                {
                    state.set(id, vec![Value::from(*index)], value);
                }
            }
        }
        let value = self.program.locations[location].as_ref().and_then(Expr::as_value);
        if let (Some(counter), Some(value)) = (self.program.counter, value) {
            state.set(counter, Vec::new(), value);
        }
        state
    }
}

/// The exact value that the machine holds as this integer.
pub(crate) fn exact(value: i64, sort: Sort) -> Value {
    match sort {
        Sort::Bool => Value::Bool(value != 0),
        Sort::Enum { .. } => Value::Constructor(value as u32),
        _ => value.into(),
    }
}

/// How the machine holds an exact value.
pub(crate) fn encode(value: &Value) -> Option<i64> {
    match value {
        Value::Bool(truth) => Some(i64::from(*truth)),
        Value::Number(number) => number.to_i64(),
        Value::Constructor(position) => Some(i64::from(*position)),
    }
}
