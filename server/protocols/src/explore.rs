//! Explicit-state search of the instances with 1, 2, 3… processes, as in Dill's Murφ.
//!
//! Each instance is searched breadth first, with random walks beside it once that takes long. A
//! larger instance is opened when the smaller ones are exhausted, or have had their share of the
//! time. This finds the shallow bugs that most edits bring, with no solver. The same state spaces
//! are the oracle of [`crate::brab`].

mod action;
mod code;
mod guard_index;
mod initial;
mod instance;
mod layout;
mod space;
mod store;
mod symmetry;
mod tuning;

use std::ops::RangeInclusive;

use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{IndexSet, Stats, System, Trace};

use crate::value_classes::ValueClasses;
pub(crate) use code::{Code, Compiler};
pub(crate) use initial::InitialStates;
pub(crate) use instance::{Instance, Move};
pub(crate) use layout::{Layout, Semantics, identifier_sets, tuples};
pub(crate) use space::StateSpace;
pub(crate) use store::{StateId, Store};
use tuning::{HEAD_START, MOST_BYTES, MOST_FIXED_PROCESSES, MOST_PROCESSES, STRIDE, WALK_STRIDE};

pub fn run(task: Task) -> Answer {
    explore(task).map_or_else(|answer| answer, Answer::Unsafe)
}

fn explore(task: Task) -> Result<Trace, Answer> {
    let classes = ValueClasses::of(task.system, task.bad).ok_or(Reason::NotApplicable)?;
    let mut sizes = sizes(task);
    let mut open: Vec<InstanceSearch> = Vec::new();
    let (mut retired_states, mut all_complete) = (0, true);
    for round in 1usize.. {
        // Each further size that is open at once has to wait four times as long for its turn.
        let open_sizes = open.chunk_by(|one, next| one.processes() == next.processes()).count();
        if round >= 1 << (2 * open_sizes).saturating_sub(2)
            && let Some(size) = sizes.next()
        {
            tracing::debug!(processes = size, "new instance");
            for identifiers in identifier_sets(task.system, &classes, size) {
                task.checkpoint()?;
                let search = InstanceSearch::new(task, &classes, identifiers);
                all_complete &= search.is_some();
                open.extend(search);
            }
        }
        for search in &mut open {
            task.checkpoint()?;
            if let Some(trace) = search.advance(task, &classes) {
                let (depth, nodes) = (trace.steps.len() as u64, search.states() as u64);
                task.board.report(Stats { depth, nodes, ..Stats::default() });
                return Ok(trace);
            }
        }
        while open.first().is_some_and(|search| search.breadth_first.is_exhausted()) {
            let done = open.remove(0);
            retired_states += done.states();
            all_complete &= done.breadth_first.is_complete();
            if all_complete {
                task.board.update(|it| it.safe_processes = Some(done.processes() as u32));
            }
        }
        let states = retired_states + open.iter().map(InstanceSearch::states).sum::<usize>();
        task.board.update(|progress| progress.states = states as u64);
        let bytes = open.iter().flat_map(InstanceSearch::spaces).map(|space| space.store.bytes());
        if (open.is_empty() && sizes.is_empty()) || bytes.sum::<usize>() > MOST_BYTES {
            break;
        }
    }
    Err(Reason::Exhausted.into())
}

/// A run of no steps in the smallest instance, if the sampled values allow one.
pub fn initial_state(system: &System) -> Option<Trace> {
    let (axioms, initial) = (system.axioms.clone(), system.initial.clone());
    let (index_set, variables) = (system.index_set, system.variables.clone());
    let bare = System { index_set, variables, axioms, initial, ..System::default() };
    let size = if let IndexSet::Exactly(count) = index_set { count as usize } else { 1 };
    let classes = ValueClasses::of(&bare, &[])?;
    let identifiers = identifier_sets(&bare, &classes, size).into_iter().next()?;
    let instance = Instance::new(&bare, &classes, &[], identifiers, Semantics::Exact)?;
    let state =
        InitialStates::new(&instance, Vec::new()).sample(&mut fastrand::Rng::with_seed(0), 1.0)?;
    Some(instance.trace(&bare, &state, &[]))
}

/// The numbers of processes to try.
fn sizes(task: Task) -> RangeInclusive<usize> {
    let system = task.system;
    let has_arrays = system.variables.iter().any(|variable| !variable.dimensions.is_empty());
    let parameters = system.transitions.iter().map(|transition| transition.parameters.len());
    let most_named =
        parameters.chain(task.bad.iter().map(|pattern| pattern.processes.len())).max().unwrap_or(0);
    match system.index_set {
        IndexSet::Exactly(count) => count as usize..=MOST_FIXED_PROCESSES.min(count as usize),
        _ if has_arrays => 1..=MOST_PROCESSES,
        _ => 1..=(most_named + 1).min(MOST_PROCESSES),
    }
}

/// One instance, searched in two ways. The two keep their states apart, so that the breadth-first
/// runs stay shortest.
struct InstanceSearch {
    breadth_first: StateSpace,
    walks: Option<StateSpace>,
    strides: usize,
}

impl InstanceSearch {
    fn new(task: Task, classes: &ValueClasses, identifiers: Vec<i32>) -> Option<InstanceSearch> {
        let space = StateSpace::new(task.system, classes, task.bad, identifiers, Semantics::Exact)?;
        Some(InstanceSearch { breadth_first: space, walks: None, strides: 0 })
    }

    fn processes(&self) -> usize {
        self.breadth_first.instance.processes()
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
            let identifiers = self.breadth_first.instance.layout.identifiers.clone();
            self.walks =
                StateSpace::new(task.system, classes, task.bad, identifiers, Semantics::Exact);
        }
        let walks = self.walks.as_mut()?;
        walks.walk_randomly(WALK_STRIDE);
        walks.take_bad_run(task.system)
    }
}
