//! Explicit-state search of the instances with 1, 2, 3… processes and values of each sort, as in
//! Dill's Murφ.
//!
//! Each instance is searched breadth first, with random walks beside it once that takes long. A
//! larger instance is opened when the smaller ones are exhausted, or have had their share of the
//! time. This finds the shallow bugs that most edits bring, with no solver. The same state spaces
//! are the oracle of [`crate::brab`].

mod action;
mod code;
mod extent;
mod guard_index;
mod initial;
mod instance;
mod layout;
mod orbits;
mod samples;
mod space;
mod store;
mod symmetry;
mod tuning;

use std::ops::RangeInclusive;

use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{IndexSet, Stats, System, Trace};

use crate::value_classes::ValueClasses;
pub(crate) use code::{Code, Compiler};
pub(crate) use extent::process_extents;
use extent::{Extent, extents};
pub(crate) use initial::InitialStates;
pub(crate) use instance::{Instance, Move};
pub(crate) use layout::{Layout, Semantics, tuples};
pub(crate) use samples::Samples;
pub use samples::{is_safe_in_instance, random_initial_state};
pub(crate) use space::StateSpace;
pub(crate) use store::{StateId, Store};
use tuning::{
    HEAD_START, MOST_BYTES, MOST_EXTENTS, MOST_FIXED_PROCESSES, MOST_PROCESSES, STRIDE, WALK_STRIDE,
};

pub fn run(task: Task) -> Answer {
    explore(task).map_or_else(|answer| answer, Answer::Unsafe)
}

/// An instance has a few values of a data sort, and so cannot tell what holds of all of them.
pub fn takes(system: &System) -> bool {
    !system.behaviour().any(|expr| expr.quantifies_over_values(|sort| !sort.is_finite_in_a_run()))
}

fn explore(task: Task) -> Result<Trace, Answer> {
    let classes = ValueClasses::of(task.system, task.bad).ok_or(Reason::NotApplicable)?;
    let mut sizes = sizes(task);
    let (smallest, mut largest) = (*sizes.start(), 0);
    let mut open: Vec<InstanceSearch> = Vec::new();
    // The least size of which some run is not represented.
    let (mut retired_states, mut first_gap) = (0, usize::MAX);
    for round in 1usize.. {
        // Each further size that is open at once has to wait four times as long for its turn.
        let open_sizes = open.chunk_by(|one, next| one.size == next.size).count();
        if round >= 1 << (2 * open_sizes).saturating_sub(2)
            && let Some(size) = sizes.next()
        {
            let (extents, are_all) = extents(task.system, &classes, size);
            let mut is_whole = are_all;
            largest = size;
            for extent in extents {
                task.checkpoint()?;
                tracing::debug!(?extent, "new instance");
                let search = InstanceSearch::new(task, &classes, extent, size);
                is_whole &= search.is_some();
                open.extend(search);
            }
            first_gap = first_gap.min(if is_whole { usize::MAX } else { size });
        }
        for search in &mut open {
            task.checkpoint()?;
            if let Some(trace) = search.advance(task, &classes) {
                let (depth, nodes) = (trace.steps.len() as u64, search.states() as u64);
                task.board.report(Stats { depth, nodes, ..Stats::default() });
                return Ok(trace);
            }
        }
        for done in open.extract_if(.., |search| search.breadth_first.is_exhausted()) {
            retired_states += done.states();
            first_gap = first_gap.min(if done.breadth_first.is_complete() {
                usize::MAX
            } else {
                done.size
            });
        }
        let first_open = open.first().map_or(largest + 1, |search| search.size);
        let safe = Some(first_gap.min(first_open) - 1).filter(|size| *size >= smallest);
        task.board.update(|it| it.safe_processes = it.safe_processes.max(safe.map(|it| it as u32)));
        let states = retired_states + open.iter().map(InstanceSearch::states).sum::<usize>();
        task.board.update(|progress| progress.states = states as u64);
        let bytes = open.iter().flat_map(InstanceSearch::spaces).map(|space| space.store.bytes());
        if (open.is_empty() && sizes.is_empty()) || bytes.sum::<usize>() > MOST_BYTES {
            break;
        }
    }
    Err(Reason::Exhausted.into())
}

/// A run of no steps in one of the smallest instances, if the sampled values allow one.
pub fn initial_state(system: &System) -> Option<Trace> {
    let (axioms, initial) = (system.axioms.clone(), system.initial.clone());
    let (index_set, variables) = (system.index_set, system.variables.clone());
    let index_sorts = system.index_sorts.clone();
    let bare = System { index_set, index_sorts, variables, axioms, initial, ..System::default() };
    let classes = ValueClasses::of(&bare, &[])?;
    let (sizes, most) = match index_set {
        // Axioms often ask for several values of a sort.
        _ if !bare.index_sorts.is_empty() => (1..=3, MOST_EXTENTS),
        IndexSet::Exactly(count) => (count as usize..=count as usize, 1),
        _ => (1..=1, 1),
    };
    sizes.flat_map(|size| extents(&bare, &classes, size).0).take(most).find_map(|extent| {
        let instance = Instance::new(&bare, &classes, &[], extent, Semantics::Exact)?;
        let random = &mut fastrand::Rng::with_seed(0);
        let state = InitialStates::new(&instance, Vec::new()).sample(random, 1.0)?;
        Some(instance.trace(&bare, &state, &[]))
    })
}

/// The numbers of processes to try, or the sizes of the largest sort.
fn sizes(task: Task) -> RangeInclusive<usize> {
    let system = task.system;
    let has_arrays = system.variables.iter().any(|variable| !variable.dimensions.is_empty());
    let parameters = system.transitions.iter().map(|transition| transition.parameters.len());
    let most_named =
        parameters.chain(task.bad.iter().map(|pattern| pattern.processes.len())).max().unwrap_or(0);
    match system.index_set {
        _ if !system.index_sorts.is_empty() => 1..=MOST_PROCESSES,
        IndexSet::Exactly(count) => count as usize..=MOST_FIXED_PROCESSES.min(count as usize),
        _ if has_arrays || system.has_folds() => 1..=MOST_PROCESSES,
        _ => 1..=(most_named + 1).min(MOST_PROCESSES),
    }
}

/// One instance, searched in two ways. The two keep their states apart, so that the breadth-first
/// runs stay shortest.
struct InstanceSearch {
    /// That of its largest set.
    size: usize,
    breadth_first: StateSpace,
    walks: Option<StateSpace>,
    strides: usize,
}

impl InstanceSearch {
    fn new(
        task: Task,
        classes: &ValueClasses,
        extent: Extent,
        size: usize,
    ) -> Option<InstanceSearch> {
        let space = StateSpace::new(task.system, classes, task.bad, extent, Semantics::Exact)?;
        Some(InstanceSearch { size, breadth_first: space, walks: None, strides: 0 })
    }

    fn spaces(&self) -> impl Iterator<Item = &StateSpace> {
        std::iter::once(&self.breadth_first).chain(&self.walks)
    }

    fn states(&self) -> usize {
        self.spaces().map(|space| space.store.len()).sum()
    }

    /// Takes one stride of each search.
    fn advance(&mut self, task: Task, classes: &ValueClasses) -> Option<Trace> {
        let has_frontier = self.breadth_first.search_breadth_first(STRIDE);
        self.strides += if has_frontier { 1 } else { HEAD_START };
        let trace = self.breadth_first.take_bad_run(task.system);
        if trace.is_some() || self.breadth_first.is_exhausted() || self.strides < HEAD_START {
            return trace;
        }
        if self.walks.is_none() {
            let extent = self.breadth_first.instance.layout.extent();
            self.walks = StateSpace::new(task.system, classes, task.bad, extent, Semantics::Exact);
        }
        let walks = self.walks.as_mut()?;
        walks.walk_randomly(WALK_STRIDE);
        walks.take_bad_run(task.system)
    }
}
