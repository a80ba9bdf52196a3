//! Explicit search of the instances with 1, 2, 3… processes.
//!
//! It finds the shallow bugs that most edits bring, with no solver. The same state spaces serve the
//! invariant search as its oracle.

mod action;
pub(crate) mod code;
pub(crate) mod initial;
pub(crate) mod instance;
pub(crate) mod layout;
mod novelty;
pub(crate) mod space;
pub(crate) mod store;
mod symmetry;
mod triggers;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{IndexSet, Stats, Trace};

use crate::flow::Flow;
use instance::{Instance, Move};
use layout::Semantics;
use space::Space;

const MOST_PROCESSES: usize = 12;

const MOST_BYTES: usize = 400 << 20;
/// The steps between two checkpoints.
const STRIDE: usize = 1000;
/// The strides that breadth-first search of an instance takes before random walks join it.
const HEAD_START: usize = 12;

/// One instance, searched in two ways. The two keep their states apart, so that the breadth-first
/// runs stay shortest.
struct Search {
    wide: Space,
    deep: Option<Space>,
    strides: usize,
}

pub fn run(task: Task) -> Answer {
    let Some(flow) = Flow::of(task.system, task.bad) else { return Reason::NotApplicable.into() };
    match explore(task, &flow) {
        Ok(Some(trace)) => Answer::Unsafe(trace),
        Ok(None) => Reason::Exhausted.into(),
        Err(cancelled) => cancelled.into(),
    }
}

fn explore(task: Task, flow: &Flow) -> Result<Option<Trace>, Cancelled> {
    let mut sizes = sizes(task);
    let mut searches: Vec<Search> = Vec::new();
    let (mut retired_states, mut all_complete) = (0, true);
    for round in 1usize.. {
        // Each further instance that is open at once has to wait four times as long for its turn.
        let open_sizes = searches
            .chunk_by(|a, b| a.wide.instance.processes() == b.wide.instance.processes())
            .count();
        if round >= 1 << (2 * open_sizes).saturating_sub(2) {
            let Some(size) = sizes.next().or((!searches.is_empty()).then_some(0)) else { break };
            for identifiers in
                layout::identifier_sets(task.system, flow, size).into_iter().filter(|_| size > 0)
            {
                task.checkpoint()?;
                let wide = Space::new(task.system, flow, task.bad, identifiers, Semantics::Exact);
                all_complete &= wide.is_some();
                searches.extend(wide.map(|wide| Search { wide, deep: None, strides: 0 }));
            }
        }
        for search in &mut searches {
            task.checkpoint()?;
            if let Some(trace) = search.advance(task, flow) {
                let stats = Stats {
                    depth: trace.steps.len() as u64,
                    nodes: search.states() as u64,
                    ..Stats::default()
                };
                task.board.report(stats);
                return Ok(Some(trace));
            }
        }
        while searches.first().is_some_and(|search| search.wide.is_exhausted()) {
            let done = searches.remove(0);
            retired_states += done.states();
            all_complete &= done.wide.is_complete();
            if all_complete {
                task.board.update(|progress| {
                    progress.safe_processes = Some(done.wide.instance.processes() as u32)
                });
            }
        }
        let states = retired_states + searches.iter().map(Search::states).sum::<usize>();
        task.board.update(|progress| progress.states = states as u64);
        if searches.iter().map(Search::bytes).sum::<usize>() > MOST_BYTES {
            break;
        }
    }
    Ok(None)
}

/// The numbers of processes to try.
fn sizes(task: Task) -> std::ops::RangeInclusive<usize> {
    let system = task.system;
    let has_arrays = system.variables.iter().any(|variable| !variable.dimensions.is_empty());
    let parameters = system.transitions.iter().map(|transition| transition.parameters.len());
    let most_named =
        parameters.chain(task.bad.iter().map(|pattern| pattern.processes.len())).max().unwrap_or(0);
    match system.index_set {
        IndexSet::Exactly(count) if count as usize <= 4 * MOST_PROCESSES => {
            count as usize..=count as usize
        }
        _ if has_arrays => 1..=MOST_PROCESSES,
        _ => 1..=(most_named + 1).min(MOST_PROCESSES),
    }
}

impl Search {
    fn states(&self) -> usize {
        self.wide.store.len() + self.deep.as_ref().map_or(0, |deep| deep.store.len())
    }

    fn bytes(&self) -> usize {
        self.wide.store.bytes() + self.deep.as_ref().map_or(0, |deep| deep.store.bytes())
    }

    fn advance(&mut self, task: Task, flow: &Flow) -> Option<Trace> {
        let is_open = self.wide.widen(STRIDE);
        self.strides += if is_open { 1 } else { HEAD_START };
        if self.wide.bad.is_none() && !self.wide.is_exhausted() && self.strides >= HEAD_START {
            if self.deep.is_none() {
                let identifiers = self.wide.instance.layout.identifiers.clone();
                self.deep = Space::new(task.system, flow, task.bad, identifiers, Semantics::Exact);
            }
            self.deep.as_mut()?.wander(STRIDE / 4);
        }
        let space = [Some(&mut self.wide), self.deep.as_mut()]
            .into_iter()
            .flatten()
            .find(|it| it.bad.is_some())?;
        let bad = space.bad.take()?;
        let (initial, moves) = space.run_to(bad)?;
        Some(space.instance.trace(task.system, &initial, &pruned(&space.instance, &initial, moves)))
    }
}

/// Drops from a bad run each step that it can do without, with the steps that this disables.
pub(crate) fn pruned(instance: &Instance, initial: &[i32], mut moves: Vec<Move>) -> Vec<Move> {
    const LONGEST: usize = 2000;
    let without = |moves: &[Move], dropped: usize| {
        let (mut state, mut next) = (initial.to_vec(), initial.to_vec());
        let mut kept = Vec::new();
        for (_, step) in moves.iter().enumerate().filter(|(position, _)| *position != dropped) {
            if step.combination < instance.moves(&state, step.action).len()
                && instance.apply(&state, *step, &mut next)
            {
                std::mem::swap(&mut state, &mut next);
                kept.push(*step);
                if instance.is_bad(&state) {
                    return Some(kept);
                }
            }
        }
        None
    };
    let mut length = LONGEST;
    while moves.len() < length {
        length = moves.len();
        for dropped in (0..length).rev() {
            if let Some(shorter) =
                (dropped < moves.len()).then(|| without(&moves, dropped)).flatten()
            {
                moves = shorter;
            }
        }
    }
    moves
}
