//! Takes the edges of a program, and turns a run into a trace of its system.

use std::collections::BTreeSet;
use std::rc::Rc;

use mcmt_search::interpreter::decode;
use mcmt_system::{Cells, Expr, IndexSet, Role, State, Step, Trace, Update, Value};
use smallvec::SmallVec;

use super::memory::{Array, Fill, Locals, Memory};
use crate::control_flow::{ENTRY, Location, Program};
use crate::logic::written_subscripts;
use crate::tuning::WINDOW;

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
    start: Rc<Memory>,
    history: Option<Rc<History>>,
}

impl Run {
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
        let edges = program.edges.iter();
        let writes = edges.map(|edge| edge.step.updates.iter().map(written_subscripts).collect());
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
                    let filled = Array { fill: Fill::constant(value), ..Array::default() };
                    *memory.array(update.variable) = filled;
                }
            }
        }
        Some(())
    }

    /// The run in the system's terms.
    pub fn trace(&self, run: &Run) -> Option<Trace> {
        let (program, system) = (self.program, self.program.system);
        let mut memory = (*run.start).clone();
        let history: Vec<_> = run.steps().collect();
        let (mut processes, mut steps, mut initial) = (BTreeSet::new(), Vec::new(), None);
        for History { edge: id, choices, .. } in history.into_iter().rev() {
            let edge = &program.edges[*id];
            processes.extend(edge.members.iter().filter_map(|term| memory.value(term, choices)));
            let input = |term: &Expr| decode(memory.value(term, choices).unwrap_or(0), term.sort());
            let inputs: Vec<_> = edge.inputs.iter().map(input).collect();
            self.apply(&mut memory, *id, choices)?;
            initial.get_or_insert_with(|| (memory.clone(), edge.target));
            let Some(transition) = edge.origin else { continue };
            let mut choices = inputs;
            let arguments = choices.drain(..system.transition(transition).parameters.len());
            let arguments = arguments.filter_map(|value| value.as_number().cloned()).collect();
            steps.push(Step::new(transition, arguments, choices));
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
                state.set(id, Vec::new(), decode(memory.scalars[position], variable.sort));
                continue;
            }
            if variable.dimensions.len() > 1 {
                continue;
            }
            let within = |value: i64| {
                let value = decode(value, variable.sort);
                value.as_number().is_none_or(|it| variable.bounds.contains(it)).then_some(value)
            };
            let array = memory.arrays[position].as_deref();
            let usual = array.map_or(0, |array| array.fill.at(0));
            if let Some(value) = within(usual) {
                state.0[position] = Cells::filled(value);
            }
            let written = array.iter().flat_map(|array| array.cells.keys());
            // A function is also read outside P.
            let outside = WINDOW.filter(|_| variable.role == Role::Function);
            for index in processes.iter().chain(written).copied().chain(outside) {
                if let Some(value) =
                    memory.cell(id, index).filter(|it| *it != usual).and_then(within)
                {
                    state.set(id, vec![Value::from(index)], value);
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
