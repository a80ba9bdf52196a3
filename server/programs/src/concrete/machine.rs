//! Takes the edges of a program, and turns a run into a trace of its system.

use std::rc::Rc;

use mcmt_search::interpreter::decode;
use mcmt_system::{
    Cells, Expr, IndexSet, Role, State, Step, Trace, Update, Value, VariableId, tuples,
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::memory::{Array, Fill, Locals, Memory, Subscripts};
use super::writes::{self, Writes};
use crate::control_flow::{ENTRY, ERROR, Location, Program};
use crate::logic::{as_cell, collect, is_cell, step_exprs, subscripts_of};
use crate::tuning::window;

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

/// Cells that a run has read.
type Used = FxHashSet<(VariableId, Subscripts)>;

enum Change {
    All(i64),
    Copy(Option<Rc<Array>>),
    Cell(Subscripts, i64),
}

pub(crate) struct Machine<'a> {
    pub program: &'a Program<'a>,
    /// For each update of each edge.
    writes: Vec<Vec<Writes>>,
    /// For each edge, the cells with several subscripts that it reads.
    reads: Vec<Vec<Expr>>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program<'a>) -> Machine<'a> {
        let edges = program.edges.iter();
        let writes = edges.map(|edge| edge.step.updates.iter().map(Writes::of).collect());
        let is_wide =
            |node: &Expr| as_cell(node).is_some_and(|(_, subscripts)| subscripts.len() > 1);
        let reads = program.edges.iter().map(|edge| collect(step_exprs(&edge.step), is_wide));
        Machine { program, writes: writes.collect(), reads: reads.collect() }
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
        let mut changes: SmallVec<[(&Update, Change); 6]> = SmallVec::new();
        let mut locals = choices.clone();
        for (update, writes) in self.program.edges[edge].step.updates.iter().zip(&self.writes[edge])
        {
            match writes {
                Writes::All => {
                    changes.push((update, Change::All(memory.value(&update.value, choices)?)))
                }
                Writes::Copy(source) => {
                    changes.push((
                        update,
                        Change::Copy(memory.arrays.get(source.0 as usize)?.clone()),
                    ));
                }
                Writes::Cells(extents) => {
                    for cell in writes::cells(extents, memory, choices)? {
                        locals.extend(
                            update.indexes.iter().map(|it| it.id).zip(cell.iter().copied()),
                        );
                        changes.push((
                            update,
                            Change::Cell(cell, memory.value(&update.value, &locals)?),
                        ));
                        locals.truncate(choices.len());
                    }
                }
            }
        }
        for (Update { variable, indexes, .. }, change) in changes {
            match change {
                Change::Cell(cell, value) => _ = memory.array(*variable).cells.insert(cell, value),
                Change::All(value) if indexes.is_empty() => {
                    memory.scalars[variable.0 as usize] = value
                }
                Change::All(value) => {
                    *memory.array(*variable) =
                        Array { fill: Fill::constant(value), ..Array::default() };
                }
                Change::Copy(source) => memory.arrays[variable.0 as usize] = source,
            }
        }
        Some(())
    }

    /// The run in the system's terms.
    pub fn trace(&self, run: &Run) -> Option<Trace> {
        let (program, system) = (self.program, self.program.system);
        let mut memory = (*run.start).clone();
        let history: Vec<_> = run.steps().collect();
        let (mut processes, mut steps, mut initial) = (Vec::new(), Vec::new(), None);
        let mut used = Used::default();
        for History { edge: id, choices, .. } in history.into_iter().rev() {
            let edge = &program.edges[*id];
            processes.extend(edge.members.iter().filter_map(|term| memory.value(term, choices)));
            if edge.target == ERROR {
                // A pattern may read cells that no conjunct of it puts in P.
                let cells = collect([&edge.step.guard], is_cell);
                processes
                    .extend(subscripts_of(&cells).filter_map(|(_, it)| memory.value(it, choices)));
            }
            used.extend(self.reads[*id].iter().filter_map(as_cell).filter_map(
                |(array, subscripts)| {
                    Some((
                        array,
                        subscripts
                            .iter()
                            .map(|it| memory.value(it, choices))
                            .collect::<Option<_>>()?,
                    ))
                },
            ));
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
        processes.sort_unstable();
        processes.dedup();
        processes.retain(|index| *index >= 0 || system.index_set != IndexSet::Naturals);
        if processes.is_empty() {
            processes.push(0);
        }
        let (memory, location) = initial?;
        let initial = self.state(&memory, location, &processes, &used);
        Some(Trace {
            sizes: Default::default(),
            processes: processes.into_iter().map(Into::into).collect(),
            initial,
            steps,
        })
    }

    fn state(&self, memory: &Memory, location: Location, processes: &[i64], used: &Used) -> State {
        let mut state = State::of(self.program.system);
        for (id, variable) in self.program.system.variables() {
            let position = id.0 as usize;
            if variable.dimensions.is_empty() {
                state.set(id, Vec::new(), decode(memory.scalars[position], variable.sort));
                continue;
            }

            let within = |value: i64| {
                let value = decode(value, variable.sort);
                value.as_number().is_none_or(|it| variable.bounds.contains(it)).then_some(value)
            };
            let array = memory.arrays[position].as_deref();
            let rank = variable.dimensions.len();
            let usual = array.map_or(0, |array| array.fill.at(&vec![0; rank]));
            if let Some(value) = within(usual) {
                state.0[position] = Cells::filled(value);
            }
            let written = array.iter().flat_map(|array| array.cells.keys()).cloned();
            let read = used.iter().filter(|(array, _)| *array == id).map(|(_, cell)| cell.clone());
            // An update of many cells also reads some that no edge names.
            let near =
                tuples(vec![window(rank).collect(); rank]).into_iter().map(Subscripts::from_vec);
            let is_needed = |cell: &Subscripts| {
                variable.role == Role::Function
                    || cell.iter().all(|it| processes.binary_search(it).is_ok())
            };
            let all =
                processes.iter().filter(|_| rank == 1).map(|it| Subscripts::from_slice(&[*it]));
            for cell in all.chain(written).chain(read).chain(near.filter(is_needed)) {
                if let Some(value) =
                    memory.cell(id, &cell).filter(|it| *it != usual).and_then(within)
                {
                    state.set(id, cell.into_iter().map(Value::from).collect(), value);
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
