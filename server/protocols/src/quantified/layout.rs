//! The cells of one instance, and the inputs of a circuit that hold them.
//!
//! A Boolean cell is one input. Any other has an input for each of its values, of which one is true.
//! Numbers are cut to a few integers, and a step that leaves those is disabled.

use std::collections::BTreeSet;
use std::ops::Range;

use mcmt_system::{Bounds, Local, Number, Sizes, Sort, System, TransitionId, VariableId};
use smallvec::{SmallVec, smallvec};

use super::circuit::{Circuit, Signal};
use super::tuning::{MOST_CELLS, MOST_NUMBERS};
use crate::value_classes::{ValueClass, ValueClasses};

/// A term: each value that it may have, with the condition that it does. It has none where it is
/// undefined. False is 0, and true is 1.
pub(super) type Cases = SmallVec<[(i64, Signal); 2]>;

pub(super) fn constant(value: i64) -> Cases {
    smallvec![(value, Signal::TRUE)]
}

pub(super) fn boolean(signal: Signal) -> Cases {
    let mut cases: Cases = smallvec![(0, !signal), (1, signal)];
    cases.retain(|(_, condition)| *condition != Signal::FALSE);
    cases
}

/// The condition that the term has this value.
pub(super) fn condition(cases: &Cases, value: i64) -> Signal {
    cases.iter().find(|(it, _)| *it == value).map_or(Signal::FALSE, |(_, condition)| *condition)
}

/// What a subscript or a quantified variable of the sort ranges over. Processes count from one.
pub(super) fn elements(sizes: &Sizes, sort: Sort) -> Range<i64> {
    let size = || i64::from(sizes.get(&sort).copied().unwrap_or(1));
    match sort {
        Sort::Bool => 0..2,
        Sort::Enum { size, .. } => 0..size.into(),
        Sort::Index => 1..size() + 1,
        _ => 0..size(),
    }
}

pub(super) fn count_tuples(sizes: &Sizes, sorts: impl Iterator<Item = Sort>) -> usize {
    sorts.map(|sort| elements(sizes, sort).count()).fold(1, usize::saturating_mul)
}

pub(super) struct Layout<'a> {
    pub(super) system: &'a System,
    classes: &'a ValueClasses,
    /// Those of the declared sorts, and under [`Sort::Index`] the number of processes.
    pub(super) sizes: Sizes,
    /// The first cell of each variable, and then their number. The last subscript varies fastest.
    starts: Vec<usize>,
    pub(super) cells: Vec<Cases>,
    /// The nodes before this one are the constant and the cells.
    pub(super) width: usize,
}

impl<'a> Layout<'a> {
    /// The circuit must be new. `None` if the cells are too many.
    pub(super) fn new(
        system: &'a System,
        classes: &'a ValueClasses,
        sizes: Sizes,
        circuit: &mut Circuit,
    ) -> Option<Layout<'a>> {
        let (starts, cells) = (vec![0], Vec::new());
        let mut layout = Layout { system, classes, sizes, starts, cells, width: 0 };
        for (id, variable) in system.variables() {
            let count = count_tuples(&layout.sizes, variable.dimensions.iter().copied());
            let values = layout.values(variable.sort, &variable.bounds, classes.variable(id));
            (count <= MOST_CELLS - layout.cells.len() && !values.is_empty()).then_some(())?;
            layout.cells.extend((0..count).map(|_| match variable.sort {
                Sort::Bool => boolean(circuit.input()),
                _ => values.iter().map(|value| (*value, circuit.input())).collect(),
            }));
            layout.starts.push(layout.cells.len());
        }
        Some(Layout { width: circuit.len(), ..layout })
    }

    pub(super) fn elements(&self, sort: Sort) -> Range<i64> {
        elements(&self.sizes, sort)
    }

    /// The choices of values for the locals, in lexicographic order.
    pub(super) fn tuples(&self, locals: &[Local]) -> Vec<Vec<i64>> {
        mcmt_system::tuples(locals.iter().map(|it| self.elements(it.sort).collect()))
    }

    pub(super) fn cells_of(&self, variable: VariableId) -> Range<usize> {
        self.starts[variable.0 as usize]..self.starts[variable.0 as usize + 1]
    }

    /// `None` unless each subscript is known, and is among the elements of its sort.
    pub(super) fn cell(
        &self,
        variable: VariableId,
        subscripts: impl Iterator<Item = Option<i64>>,
    ) -> Option<usize> {
        let mut offset = 0;
        for (subscript, sort) in subscripts.zip(&self.system.variable(variable).dimensions) {
            let elements = self.elements(*sort);
            let position = subscript.filter(|it| elements.contains(it))? - elements.start;
            offset = offset * (elements.end - elements.start) + position;
        }
        Some(self.cells_of(variable).start + offset as usize)
    }

    /// The inputs that hold the cell, each with the value that it stands for.
    pub(super) fn inputs(&self, cell: usize) -> impl Iterator<Item = (i64, Signal)> {
        self.cells[cell].iter().copied().filter(|(_, signal)| signal.is_positive())
    }

    /// The parameters and then the choices of a transition, each with its values.
    pub(super) fn arguments(&self, id: TransitionId) -> Vec<(Local, Vec<i64>)> {
        let transition = self.system.transition(id);
        let processes = transition.parameters.iter();
        let processes = processes.map(|it| (it.clone(), self.elements(Sort::Index).collect()));
        let choices = transition.choices.iter().enumerate().map(|(position, it)| {
            (
                it.clone(),
                self.values(it.sort, &Bounds::default(), self.classes.choice(id, position)),
            )
        });
        processes.chain(choices).collect()
    }

    /// Whether no formula of the system tells the values of the sort apart.
    pub(super) fn is_symmetric(&self, sort: Sort) -> bool {
        let processes = self.classes.processes();
        match sort {
            Sort::Index => processes.is_symbolic() && processes.constants.is_empty(),
            _ => !super::vocabulary::is_ordered(self.system, sort),
        }
    }

    /// What a variable or a choice is tried with. Zero stands for all that is not a process.
    fn values(&self, sort: Sort, bounds: &Bounds, class: &ValueClass) -> Vec<i64> {
        if !matches!(sort, Sort::Int | Sort::Real | Sort::Index) {
            return self.elements(sort).collect();
        }
        let small =
            |numbers: &BTreeSet<Number>| Vec::from_iter(numbers.iter().filter_map(Number::to_i64));
        let (mut centres, largest) = (small(&class.constants), self.sizes.values().max());
        centres.extend(bounds.low.as_ref().and_then(Number::to_i64).into_iter().chain([0]));
        let values: Vec<i64> = match &class.intervals {
            Some(intervals) => intervals.iter().map(|it| it.representative()).collect(),
            None if class.has_processes => self.elements(Sort::Index).chain(centres).collect(),
            None => {
                let reach =
                    i64::from(largest.copied().unwrap_or(1)) * (1 + i64::from(class.arithmetic));
                let offsets = [0, 1, -1].into_iter().chain(2..=reach);
                offsets.flat_map(|by| centres.iter().map(move |it| it.saturating_add(by))).collect()
            }
        };
        let (mut chosen, is_finite) = (BTreeSet::new(), class.intervals.is_some());
        for value in values.into_iter().filter(|it| bounds.contains(&(*it).into())) {
            chosen.extend((is_finite || chosen.len() < MOST_NUMBERS).then_some(value));
        }
        chosen.into_iter().collect()
    }
}
