//! The cells of one instance, and the values that each is tried with.
//!
//! Unbounded data is cut to a few values, chosen from what [`ValueClasses`] knows of its class. A variable
//! that the initial condition leaves free is lazy: its cells stay open, standing for all their
//! values at once, until a step reads or writes them.

use std::collections::BTreeSet;
use std::sync::Arc;

use mcmt_search::interpreter;
use mcmt_system::{
    Bounds, Expr, IndexSet, Kind, Number, Role, Sort, State, System, Value, Variable,
};

use super::tuning::{
    self, FINEST_SCALE, LARGE_VALUES, MOST_CELLS, MOST_CONSTANT_SAMPLES, MOST_TABULATED,
};
use crate::value_classes::{Interval, ValueClass, ValueClasses};

/// Counters stop here, which leaves room to add and multiply them in 64 bits.
const LARGEST: i32 = 1 << 30;

/// What one cell or one choice can hold.
#[derive(Debug, Clone)]
pub(crate) struct CellRange {
    pub(crate) low: i32,
    pub(crate) high: i32,
    /// The values to try where it is free, the plainest first.
    pub(crate) samples: Vec<i32>,
    /// Whether every value behaves as one of the samples does.
    pub(crate) exact: bool,
    /// Whether it may hold a process.
    pub(crate) holds_processes: bool,
    pub(crate) lazy: bool,
}

impl CellRange {
    /// What a lazy cell holds while it is open.
    pub(crate) fn open(&self) -> i32 {
        self.low - 1
    }

    /// Whether its values are few enough to have a table.
    pub(crate) fn is_narrow(&self) -> bool {
        self.high.abs_diff(self.low) < MOST_TABULATED
    }
}

/// What a universal guard does when a process fails it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Semantics {
    /// It blocks the step.
    Exact,
    /// The process crashes and takes no further part: the stopping failures of monotonic abstraction.
    Crashing,
}

pub(crate) struct Layout {
    /// The set P, in ascending order.
    pub(crate) identifiers: Vec<i32>,
    /// The first cell of each variable. The last subscript varies fastest.
    pub(crate) starts: Vec<u32>,
    pub(crate) ranges: Vec<Arc<CellRange>>,
    /// A real is stored as this multiple of its value.
    pub(crate) scale: i64,
    /// Under the abstraction, the first of the cells that tell whether each process is still alive.
    pub(crate) alive: Option<u32>,
}

/// The sets of identifiers worth trying for so many processes. Where identifiers meet constants,
/// both sets that hold those constants and a set that avoids them are.
pub(crate) fn identifier_sets(
    system: &System,
    classes: &ValueClasses,
    count: usize,
) -> Vec<Vec<i32>> {
    let from = |first: i32| (first..).take(count).collect::<Vec<_>>();
    let class = classes.processes();
    if let IndexSet::Exactly(exact) = system.index_set {
        return if exact as usize == count { vec![from(1)] } else { Vec::new() };
    }
    let constants: Vec<i32> = small_integers(&class.constants)
        .filter(|constant| *constant >= 0 || system.index_set == IndexSet::Integers)
        .collect();
    let mut sets = vec![from(constants.last().map_or(1, |last| (last + 1).max(1)))];
    if class.arithmetic || (class.ordered && !constants.is_empty()) {
        sets.extend([from(0), from(1)]);
    }
    if let Some(first) = constants.first() {
        let fresh = (*first..).filter(|identifier| !constants.contains(identifier));
        let mut set: Vec<_> = constants.iter().copied().chain(fresh).take(count).collect();
        set.sort_unstable();
        sets.push(set);
    }
    let mut seen = BTreeSet::new();
    sets.retain(|set| seen.insert(set.clone()));
    sets
}

fn small_integers(numbers: &BTreeSet<Number>) -> impl Iterator<Item = i32> {
    numbers.iter().filter_map(|number| small(number.to_i64()?))
}

fn small(value: i64) -> Option<i32> {
    i32::try_from(value).ok().filter(|value| value.unsigned_abs() < LARGEST as u32 / 2)
}

impl Layout {
    pub(crate) fn new(
        system: &System,
        classes: &ValueClasses,
        identifiers: Vec<i32>,
        semantics: Semantics,
    ) -> Option<Layout> {
        let mut layout = Layout {
            identifiers,
            starts: Vec::new(),
            ranges: Vec::new(),
            scale: scale_of(system),
            alive: None,
        };
        let constrained: BTreeSet<_> =
            system.initial.iter().chain(&system.axioms).flat_map(Expr::variables).collect();
        for (id, variable) in system.variables() {
            let cells = layout.identifiers.len().checked_pow(variable.dimensions.len() as u32)?;
            let range = layout.variable_range(variable, classes.variable(id));
            // What no step writes is read all over, and is quicker to fix at the start.
            let lazy = tuning::LAZY_CELLS.is_on()
                && range.samples.len() > 1
                && !classes.variable(id).arithmetic
                && !constrained.contains(&id)
                && system.transitions.iter().any(|it| it.update(id).is_some());
            let range = Arc::new(CellRange { lazy, ..range });
            if cells > MOST_CELLS - layout.ranges.len() || range.samples.is_empty() {
                return None;
            }
            layout.starts.push(layout.ranges.len() as u32);
            layout.ranges.extend(std::iter::repeat_n(range, cells));
        }
        if semantics == Semantics::Crashing
            && system.transitions.iter().any(|it| it.guard.has_quantifier())
        {
            layout.alive = Some(layout.ranges.len() as u32);
            let range = Arc::new(CellRange { samples: vec![1], ..finite(2) });
            layout.ranges.extend(std::iter::repeat_n(range, layout.identifiers.len()));
        }
        Some(layout)
    }

    pub(crate) fn cell(
        &self,
        variable: usize,
        positions: impl IntoIterator<Item = usize>,
    ) -> usize {
        let offset = positions
            .into_iter()
            .fold(0, |offset, position| offset * self.identifiers.len() + position);
        self.starts[variable] as usize + offset
    }

    pub(crate) fn is_lazy(&self, cell: usize) -> bool {
        self.ranges.get(cell).is_some_and(|range| range.lazy)
    }

    /// Whether the cell still stands for all its values.
    #[inline]
    pub(crate) fn is_open(&self, cell: usize, state: &[i32]) -> bool {
        state[cell] == self.ranges[cell].open()
    }

    pub(crate) fn encode(&self, number: &Number, sort: Sort) -> Option<i64> {
        if sort == Sort::Real { (number * &self.scale.into()).to_i64() } else { number.to_i64() }
    }

    pub(crate) fn decode(&self, stored: i32, sort: Sort) -> Value {
        let real = || Number::from(i64::from(stored)).divide(&self.scale.into());
        let real = (sort == Sort::Real).then(real).flatten();
        real.map_or_else(|| interpreter::decode(stored.into(), sort), Value::from)
    }

    pub(crate) fn decode_state(&self, system: &System, cells: &[i32]) -> State {
        let mut state = State::of(system);
        for (id, variable) in system.variables() {
            let is_indexed = variable.role != Role::Function
                || variable.dimensions.iter().all(|it| it.is_integer());
            for positions in tuples(self.identifiers.len(), variable.dimensions.len(), false)
                .filter(|_| is_indexed)
            {
                let indexes =
                    positions.iter().map(|position| i64::from(self.identifiers[*position]).into());
                let stored = cells[self.cell(id.0 as usize, positions.iter().copied())];
                state.set(id, indexes.collect(), self.decode(stored, variable.sort));
            }
        }
        state
    }

    fn variable_range(&self, variable: &Variable, class: &ValueClass) -> CellRange {
        let mut range = self.range(variable.sort, &variable.bounds, class);
        if tuning::LARGE_SAMPLES.is_on()
            && class.arithmetic
            && class.intervals.is_none()
            && !class.has_processes
        {
            let unit = if variable.sort == Sort::Real { self.scale as i32 } else { 1 };
            let large = LARGE_VALUES.map(|value| value * unit).into_iter();
            let large: Vec<_> = large
                .filter(|it| (range.low..=range.high).contains(it) && !range.samples.contains(it))
                .collect();
            range.samples.extend(large);
        }
        range
    }

    pub(crate) fn range(&self, sort: Sort, bounds: &Bounds, class: &ValueClass) -> CellRange {
        let (mut samples, exact) = match sort {
            Sort::Bool => return finite(2),
            Sort::Enum { size, .. } => return finite(size),
            _ => self.samples(sort, bounds, class),
        };
        let limit = |bound: &Option<Number>, default: i32| {
            bound.as_ref().and_then(|bound| small(bound.to_i64()?)).unwrap_or(default)
        };
        let (mut low, mut high) = (limit(&bounds.low, -LARGEST), limit(&bounds.high, LARGEST));
        let mut seen = BTreeSet::new();
        samples
            .retain(|sample| bounds.contains(&i64::from(*sample).into()) && seen.insert(*sample));
        if let (false, Some(first), Some(last)) =
            (class.arithmetic || sort == Sort::Real, seen.first(), seen.last())
        {
            // Without arithmetic no new value is ever made, so a narrow range packs tighter.
            (low, high) = (low.max(first - 4), high.min(last + 4));
        }
        CellRange { low, high, samples, exact, holds_processes: class.has_processes, lazy: false }
    }

    fn samples(&self, sort: Sort, bounds: &Bounds, class: &ValueClass) -> (Vec<i32>, bool) {
        if let Some(intervals) = &class.intervals {
            let (mut points, mut gaps): (Vec<Interval>, Vec<Interval>) =
                intervals.iter().partition(|interval| interval.low == interval.high);
            gaps.retain(|gap| bounds.contains(&gap.representative().into()));
            let kept = if class.ordered { 0 } else { gaps.len().saturating_sub(1) };
            points.extend(&gaps[kept..]);
            return (
                points.iter().map(|interval| interval.representative() as i32).collect(),
                true,
            );
        }
        let unit = if sort == Sort::Real { self.scale as i32 } else { 1 };
        let encoded = |numbers: &BTreeSet<Number>| -> Vec<i32> {
            numbers.iter().filter_map(|number| small(self.encode(number, sort)?)).collect()
        };
        let mut samples = if class.has_processes {
            self.identifiers.iter().map(|it| it * unit).collect()
        } else {
            Vec::new()
        };
        let constants = encoded(&class.constants);
        let floor = bounds.low.as_ref().and_then(|low| small(low.to_i64()?)).unwrap_or(0);
        if !class.arithmetic && (class.has_processes || !class.ordered) {
            samples.extend(&constants);
            let above = samples.iter().map(|sample| sample + unit).fold(floor, i32::max);
            let below = samples.iter().min().map(|least| least - unit);
            samples.push(above);
            samples.extend((!class.has_processes).then_some(above + unit));
            samples.extend(below.filter(|_| class.ordered));
            let exact = class.is_symbolic()
                && !class.related
                && class.constants.is_empty()
                && bounds.high.is_none();
            return (samples, exact);
        }
        samples.extend([
            floor,
            floor + unit,
            floor + 2 * unit,
            floor + unit / 2,
            floor + 3 * unit,
            floor - unit,
        ]);
        let notable =
            constants.into_iter().chain(encoded(&class.offsets)).take(MOST_CONSTANT_SAMPLES);
        samples.extend(notable.flat_map(|constant| [constant, constant + unit]));
        (samples, false)
    }
}

fn finite(size: u32) -> CellRange {
    let size = size as i32;
    CellRange {
        low: 0,
        high: size - 1,
        samples: (0..size).collect(),
        exact: true,
        holds_processes: false,
        lazy: false,
    }
}

/// Twice a common denominator of the system's constants, so that there are values between them.
fn scale_of(system: &System) -> i64 {
    let mut scale = 1;
    for expr in system.exprs() {
        expr.walk(&mut |node| {
            if let Kind::Number(number) = node.kind()
                && !number.is_integer()
                && let Some(missing) = (number * &scale.into()).denominator().to_i64()
                && missing <= FINEST_SCALE / scale
            {
                scale *= missing;
            }
        });
    }
    2 * scale
}

/// The tuples of `length` positions below `count`, in lexicographic order.
pub(crate) fn tuples(
    count: usize,
    length: usize,
    distinct: bool,
) -> impl Iterator<Item = Vec<usize>> {
    let mut pending = vec![Vec::new()];
    std::iter::from_fn(move || {
        loop {
            let prefix: Vec<usize> = pending.pop()?;
            if prefix.len() == length {
                return Some(prefix);
            }
            let free = (0..count).rev().filter(|position| !distinct || !prefix.contains(position));
            pending.extend(free.map(|position| [prefix.as_slice(), &[position]].concat()));
        }
    })
}
