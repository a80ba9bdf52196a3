//! The cells of one instance, and the values that each is tried with.
//!
//! Unbounded data is cut to a few values, chosen from what [`ValueClasses`] knows of its class. A variable
//! that the initial condition leaves free is lazy: its cells stay open, standing for all their
//! values at once, until a step reads or writes them.

use std::collections::BTreeSet;
use std::sync::Arc;

use mcmt_search::interpreter;
use mcmt_system::{
    Bounds, Cells, Expr, Kind, Number, Role, Sizes, Sort, State, System, Value, Variable,
    VariableId,
};

use super::extent::Extent;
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
    pub(crate) sizes: Sizes,
    /// The first cell of each variable. The last subscript varies fastest.
    pub(crate) starts: Vec<u32>,
    /// For each variable, the type of each subscript. A function is tabulated on the processes.
    pub(crate) axes: Vec<Vec<Sort>>,
    /// The cells of the inputs, which are open again after each step.
    pub(crate) inputs: Vec<usize>,
    pub(crate) ranges: Vec<Arc<CellRange>>,
    /// A real is stored as this multiple of its value.
    pub(crate) scale: i64,
    /// Under the abstraction, the first of the cells that tell whether each process is still alive.
    pub(crate) alive: Option<u32>,
}

pub(super) fn small(value: i64) -> Option<i32> {
    i32::try_from(value).ok().filter(|value| value.unsigned_abs() < LARGEST as u32 / 2)
}

impl Layout {
    pub(crate) fn new(
        system: &System,
        classes: &ValueClasses,
        Extent { identifiers, sizes }: Extent,
        semantics: Semantics,
    ) -> Option<Layout> {
        let mut layout = Layout {
            identifiers,
            sizes,
            starts: Vec::new(),
            axes: Vec::new(),
            inputs: Vec::new(),
            ranges: Vec::new(),
            scale: scale_of(system),
            alive: None,
        };
        let constrained: BTreeSet<_> =
            system.initial.iter().chain(&system.axioms).flat_map(Expr::variables).collect();
        for (id, variable) in system.variables() {
            let axis =
                |sort: &Sort| if variable.role == Role::Function { Sort::Index } else { *sort };
            let axes: Vec<Sort> = variable.dimensions.iter().map(axis).collect();
            let cells =
                axes.iter().try_fold(1usize, |cells, it| cells.checked_mul(layout.length(*it)))?;
            let range = layout.variable_range(variable, classes.variable(id));
            // What no step writes is read all over, and is quicker to fix at the start.
            let lazy = tuning::LAZY_CELLS.is_on()
                && range.samples.len() > 1
                && !classes.variable(id).arithmetic
                && !constrained.contains(&id)
                && system.transitions.iter().any(|it| it.update(id).is_some());
            let is_input = variable.role == Role::Input;
            let range = Arc::new(CellRange { lazy: lazy || is_input, ..range });
            if cells > MOST_CELLS - layout.ranges.len() || range.samples.is_empty() {
                return None;
            }
            layout.inputs.extend((layout.ranges.len()..).take(if is_input { cells } else { 0 }));
            layout.starts.push(layout.ranges.len() as u32);
            layout.axes.push(axes);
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
        let positions = positions.into_iter().zip(&self.axes[variable]);
        let offset =
            positions.fold(0, |offset, (position, sort)| offset * self.length(*sort) + position);
        self.starts[variable] as usize + offset
    }

    /// How many values a subscript or a quantified variable of the sort takes.
    pub(crate) fn length(&self, sort: Sort) -> usize {
        match sort {
            Sort::Bool => 2,
            Sort::Enum { size, .. } => size as usize,
            Sort::Finite(_) => self.sizes.get(&sort).map_or(1, |size| *size as usize),
            _ => self.identifiers.len(),
        }
    }

    /// The one of those values at this position.
    pub(crate) fn element(&self, sort: Sort, position: usize) -> i32 {
        if is_listed(sort) { position as i32 } else { self.identifiers[position] }
    }

    /// The positions of the subscripts of each of a variable's cells, in their order.
    pub(crate) fn places(&self, variable: usize) -> Vec<Vec<usize>> {
        mcmt_system::tuples(self.axes[variable].iter().map(|it| (0..self.length(*it)).collect()))
    }

    pub(crate) fn extent(&self) -> Extent {
        Extent { identifiers: self.identifiers.clone(), sizes: self.sizes.clone() }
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
        State(system.variables().map(|(id, _)| self.decode_cells(system, id, cells)).collect())
    }

    /// The contents of one variable. A cell that is open gets its plainest value.
    pub(crate) fn decode_cells(&self, system: &System, id: VariableId, cells: &[i32]) -> Cells {
        let (variable, at) = (system.variable(id), id.0 as usize);
        let mut contents = Cells::of(variable);
        let is_indexed =
            variable.role != Role::Function || variable.dimensions.iter().all(|it| it.is_integer());
        for (place, cell) in
            self.places(at).into_iter().zip(self.starts[at] as usize..).filter(|_| is_indexed)
        {
            let indexes = place.into_iter().zip(&self.axes[at]);
            let indexes =
                indexes.map(|(position, sort)| self.decode(self.element(*sort, position), *sort));
            let stored =
                if self.is_open(cell, cells) { self.ranges[cell].samples[0] } else { cells[cell] };
            contents.set(indexes.collect(), self.decode(stored, variable.sort));
        }
        contents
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
            _ if is_listed(sort) => return finite(self.length(sort) as u32),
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

/// Whether the values of the sort are stored as their positions, and an instance has all of them.
pub(super) fn is_listed(sort: Sort) -> bool {
    sort.is_enumerated() || matches!(sort, Sort::Finite(_))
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
