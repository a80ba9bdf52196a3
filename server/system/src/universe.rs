//! The sets that one run chooses: its processes, and the values of each declared sort.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use crate::{Domain, IndexSet, Indexes, Number, Sizes, Sort, System, Value, Variable, tuples};

pub struct Universe {
    index_set: IndexSet,
    processes: RefCell<BTreeSet<Number>>,
    /// Some of the processes, which follow each other. In a long run of a program that is nearly all.
    stretch: Range<i64>,
    sizes: Sizes,
    growing: bool,
}

impl Universe {
    /// `None` if the system does not allow these sets.
    pub fn new(system: &System, processes: &[Number], sizes: &Sizes) -> Option<Universe> {
        let set: BTreeSet<_> = processes.iter().cloned().collect();
        let is_complete = match system.index_set {
            IndexSet::Exactly(count) => set.len() == count as usize,
            IndexSet::Integers | IndexSet::Naturals => !set.is_empty(),
        };
        let processes_fit = is_complete
            && set.len() == processes.len()
            && set.iter().all(|index| may_be_process(system.index_set, index));
        let sizes_fit = sizes.iter().all(|(sort, size)| sort.is_declared() && *size > 0)
            && (0..system.index_sorts.len() as u32).all(|id| sizes.contains_key(&Sort::Finite(id)));
        let numbers: Vec<i64> = set.iter().filter_map(Number::to_i64).collect();
        let longest = numbers.chunk_by(|one, next| one + 1 == *next).max_by_key(|it| it.len());
        let stretch = longest.map_or(0..0, |it| it[0]..it[it.len() - 1].saturating_add(1));
        let (index_set, processes, sizes) = (system.index_set, RefCell::new(set), sizes.clone());
        (processes_fit && sizes_fit).then_some(Universe {
            index_set,
            processes,
            stretch,
            sizes,
            growing: false,
        })
    }

    /// A universe that adds to P each index that it is asked about.
    pub(crate) fn growing(system: &System, processes: &[Number]) -> Universe {
        let processes = RefCell::new(processes.iter().cloned().collect());
        Universe {
            index_set: system.index_set,
            processes,
            stretch: 0..0,
            sizes: Sizes::new(),
            growing: true,
        }
    }

    /// P, in ascending order.
    pub fn processes(&self) -> Vec<Number> {
        self.processes.borrow().iter().cloned().collect()
    }

    pub fn is_process(&self, index: &Number) -> bool {
        if index.to_i64().is_some_and(|it| self.stretch.contains(&it)) {
            return true;
        } else if self.growing && may_be_process(self.index_set, index) {
            self.processes.borrow_mut().insert(index.clone());
        }
        self.processes.borrow().contains(index)
    }

    pub fn contains(&self, domain: Domain, sort: Sort, value: &Value) -> bool {
        match domain {
            Domain::Processes => value.as_number().is_some_and(|index| self.is_process(index)),
            Domain::Values => sort.contains(value, &self.sizes),
        }
    }

    /// What a variable of the sort ranges over, in ascending order. `None` if that is infinite.
    pub fn values(&self, domain: Domain, sort: Sort) -> Option<Vec<Value>> {
        match domain {
            Domain::Processes => Some(self.processes().into_iter().map(Value::Number).collect()),
            Domain::Values => sort.values(&self.sizes),
        }
    }

    /// The subscripts of each cell of the variable. `None` if they are infinitely many.
    pub fn cells(&self, variable: &Variable) -> Option<Vec<Indexes>> {
        let ranges = variable.dimensions.iter().map(|it| self.values(variable.domain(*it), *it));
        Some(tuples(ranges.collect::<Option<Vec<_>>>()?))
    }
}

fn may_be_process(index_set: IndexSet, index: &Number) -> bool {
    index.is_integer()
        && match index_set {
            IndexSet::Integers => true,
            IndexSet::Naturals => !index.is_negative(),
            IndexSet::Exactly(count) => Number::ONE <= *index && *index <= i64::from(count).into(),
        }
}
