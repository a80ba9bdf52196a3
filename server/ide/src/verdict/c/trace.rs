//! A counterexample with the variables that are in scope after each step.

use std::collections::{BTreeMap, BTreeSet};

use mcmt_analysis::c::{Caveat, Machine, Program, Shown};
use mcmt_system::{Counterexample, Name, Number, Role, Step, VariableId};

use crate::verdict::trace::NO_VALUE;
use crate::verdict::{Cell, Report, TraceView, VariableView};

/// Of a longer array, a trace shows only the cells that the violation needs.
const MOST_CELLS: usize = 1000;

/// A variable's listed cells, and the value of a scalar or of all the other cells.
#[derive(Clone, Default)]
struct Contents {
    cells: BTreeMap<Number, Number>,
    rest: Option<Number>,
}

/// A name, and whether it is an array's.
type Key = (Name, bool);

impl Report<'_> {
    /// Puts the program's variables and inputs in the place of the system's.
    pub(in crate::verdict) fn retell(
        &self,
        run: &Counterexample,
        view: &mut TraceView,
    ) -> Option<()> {
        let (states, machine) = follow(self.program()?, run, view)?;
        let mut keys: Vec<&Key> = Vec::new();
        let mut indexes = BTreeSet::new();
        for (key, contents) in states.iter().flatten() {
            indexes.extend(contents.cells.keys());
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        if indexes.len() > MOST_CELLS || run.processes.len() < run.trace.processes.len() {
            indexes = run.processes.iter().collect();
        }
        let variable = |((name, is_array), spare): (&&Key, u32)| VariableView {
            id: (self.system.variables().find(|(_, variable)| variable.name == *name))
                .map_or(VariableId(spare), |(id, _)| id),
            name: name.to_string(),
            dimensions: usize::from(*is_array),
            role: Role::State,
        };
        view.variables =
            keys.iter().zip(self.system.variables.len() as u32..).map(variable).collect();
        view.processes = indexes.iter().map(ToString::to_string).collect();
        view.caveats = machine.caveats.iter().map(|caveat| self.caveat(caveat)).collect();
        // A variable that is out of scope keeps the value that it was last seen with.
        let (mut latest, unset) = (BTreeMap::new(), Contents::default());
        for (step, state) in view.steps.iter_mut().zip(&states) {
            latest.extend(state.iter().map(|(key, contents)| (key, contents)));
            let cells = |key: &&Key| cells(latest.get(key).unwrap_or(&&unset), key.1, &indexes);
            step.state = keys.iter().map(cells).collect();
        }
        Some(())
    }

    pub(super) fn caveat(&self, caveat: &Caveat) -> String {
        let (Caveat::Uninitialized { span, .. }
        | Caveat::Overflow { span, .. }
        | Caveat::OutOfBounds { span, .. }
        | Caveat::DivisionByZero { span }) = caveat;
        let line = self.line(span.start);
        let cause = match caveat {
            Caveat::Uninitialized { name, value, .. } => {
                format!(
                    "rests on an uninitialised value: at line {line}, `{name}` happens to hold {value}"
                )
            }
            Caveat::Overflow { name, value, .. } => {
                format!(
                    "overflows: at line {line}, `{name}` is given {value}, which its type cannot hold"
                )
            }
            Caveat::OutOfBounds { name, .. } => {
                format!("uses `{name}` at line {line}, out of bounds")
            }
            Caveat::DivisionByZero { .. } => format!("divides by zero at line {line}"),
        };
        format!("this run {cause}, so the compiled program may take another")
    }
}

type States = Vec<Vec<(Key, Contents)>>;

/// The variables at each frame. It also gives each step of the view its inputs.
fn follow<'a>(
    program: &'a Program,
    run: &'a Counterexample,
    view: &mut TraceView,
) -> Option<(States, Machine<'a>)> {
    let mut machine = Machine::new(program, &run.trace.initial);
    let (mut rest, mut states, mut inputs) = (run.trace.steps.as_slice(), Vec::new(), Vec::new());
    for frame in &run.frames {
        let length = frame.repeat.map_or(Some(usize::from(frame.step.is_some())), |rounds| {
            loop_length(rest, usize::try_from(rounds).ok()?)
        })?;
        let (steps, known) = (rest.split_off(..length)?, machine.inputs.len());
        steps.iter().try_for_each(|step| machine.step(step))?;
        let read = machine.inputs.iter().zip(1..).skip(known).filter(|_| frame.repeat.is_none());
        inputs.push(
            read.map(|(it, number)| (format!("input {number}"), it.value.to_string())).collect(),
        );
        let variables = machine.variables().into_iter().map(|(name, shown)| match shown {
            Shown::Scalar(value) => {
                ((name, false), Contents { rest: value.cloned(), ..Contents::default() })
            }
            Shown::Array(mut cells, rest) => {
                if cells.len() > MOST_CELLS {
                    cells.retain(|(index, _)| run.processes.binary_search(index).is_ok());
                }
                let cells = cells.into_iter().map(|(index, value)| (index.clone(), value.clone()));
                ((name, true), Contents { cells: cells.collect(), rest: rest.cloned() })
            }
        });
        states.push(variables.collect());
    }
    view.steps.iter_mut().zip(inputs).for_each(|(step, inputs)| step.choices = inputs);
    Some((states, machine))
}

/// The steps that the rounds of a folded loop take together.
fn loop_length(steps: &[Step], rounds: usize) -> Option<usize> {
    let repeats = |period: &usize| {
        let pairs = steps[..period * rounds].iter().zip(&steps[*period..period * rounds]);
        pairs.into_iter().all(|(one, other)| one.transition == other.transition)
    };
    (1..=steps.len().checked_div(rounds)?).find(repeats).map(|period| period * rounds)
}

fn cells(contents: &Contents, is_array: bool, indexes: &BTreeSet<&Number>) -> Vec<Cell> {
    let cell = |index: Option<&Number>| {
        let value = index.and_then(|index| contents.cells.get(index)).or(contents.rest.as_ref());
        Cell {
            indexes: index.iter().map(ToString::to_string).collect(),
            value: value.map_or_else(|| NO_VALUE.to_owned(), ToString::to_string),
        }
    };
    if is_array {
        indexes.iter().map(|index| cell(Some(index))).collect()
    } else {
        vec![cell(None)]
    }
}
