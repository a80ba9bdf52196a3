//! What is known to be reachable: the states explored in small instances.
//!
//! The oracle grows with the search's own work, and learns from each wrong guess the run that
//! refuted it. It only guides; nothing that it says is taken as proved.

mod planes;
mod state_set;
mod table;

use mcmt_search::{Answer, Cancelled, Task};
use mcmt_system::TransitionId;

use super::tuning::{
    self, BREADTH_FIRST_STRIDES, FEWEST_MISSES, FIRST_PROCESSES, FIRST_STEPS, HELPING_PROCESSES,
    HITS_PER_MISS, LEARNING_WALKS, MOST_EXPLORED, MOST_FINISHED, MOST_VALUES, STRIDE,
    TRUSTED_PROCESSES, UNFINISHED_SIZES,
};
use crate::backward::{MOST_SIMULATED_PROCESSES, Path, Simulation};
use crate::cubes::{Cube, CubeSystem, Renaming};
use crate::explore::{Semantics, StateId, StateSpace, process_extents};
use table::StateTable;

/// A state that lies in a cube.
pub(super) struct Witness {
    pub(super) table: usize,
    pub(super) state: StateId,
    /// Where the cube's processes are in it.
    pub(super) renaming: Renaming,
}

pub(super) struct Oracle<'a> {
    task: Task<'a>,
    system: &'a CubeSystem<'a>,
    semantics: Semantics,
    pub(super) tables: Vec<StateTable<'a>>,
    /// A bit for each number of processes that tables were made for.
    sizes: u16,
    /// The largest number of processes whose instances are explored.
    explored: u8,
    /// How many wrong guesses those instances refuted, and how many they did not.
    hits: u32,
    misses: u32,
    /// The number of states in each table at the last [`Oracle::take_mark`].
    mark: Vec<usize>,
    random: fastrand::Rng,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(
        task: Task<'a>,
        system: &'a CubeSystem<'a>,
        semantics: Semantics,
        seed: u64,
    ) -> Self {
        let (tables, mark, random) = (Vec::new(), Vec::new(), fastrand::Rng::with_seed(seed));
        Oracle {
            task,
            system,
            semantics,
            tables,
            sizes: 0,
            explored: 0,
            hits: 0,
            misses: 0,
            mark,
            random,
        }
    }

    /// A known state that lies in the cube.
    pub(super) fn find(&mut self, cube: &Cube) -> Option<Witness> {
        self.find_since(cube, &[])
    }

    /// The same among the states that came after a mark.
    pub(super) fn find_since(&mut self, cube: &Cube, mark: &[usize]) -> Option<Witness> {
        self.tables.iter_mut().enumerate().find_map(|(position, table)| {
            let (state, renaming) = table.find(cube, mark.get(position).copied().unwrap_or(0))?;
            Some(Witness { table: position, state, renaming })
        })
    }

    /// Sets a mark after the states that are known now, and gives the one before.
    pub(super) fn take_mark(&mut self) -> Vec<usize> {
        let now = self.tables.iter().map(|table| table.space.store.len()).collect();
        std::mem::replace(&mut self.mark, now)
    }

    /// The most processes that a guess may be about.
    pub(super) fn widest_guess(&self) -> u8 {
        self.explored.saturating_sub(HELPING_PROCESSES).max(TRUSTED_PROCESSES).min(self.explored)
    }

    /// Whether the oracle has seen enough states with so many processes for its silence to count.
    pub(super) fn knows(&self, processes: u8) -> bool {
        processes <= self.widest_guess()
            && self.tables.iter().any(|it| it.processes() >= processes && it.space.store.len() > 0)
    }

    /// Ends the search with a run to a bad state, if exploring has come upon one.
    pub(super) fn report_bug(&mut self) -> Result<(), Answer> {
        let trace = self.tables.iter_mut().find_map(|it| it.space.take_bad_run(self.task.system));
        trace.map_or(Ok(()), |trace| Err(Answer::Unsafe(trace)))
    }

    /// Finds the first states, for bad cubes of up to so many processes.
    pub(super) fn start(&mut self, processes: u8) -> Result<(), Answer> {
        let (fixed, (least, most)) = (self.system.most_processes, FIRST_PROCESSES);
        let processes = if fixed < u8::MAX { fixed } else { processes.clamp(least, most) };
        self.explored = processes.min(MOST_SIMULATED_PROCESSES);
        self.explore(FIRST_STEPS, processes)?;
        self.take_mark();
        self.report_bug()
    }

    /// Explores for about so many steps more.
    pub(super) fn grow(&mut self, steps: usize) -> Result<(), Cancelled> {
        let is_short = self.misses >= FEWEST_MISSES && HITS_PER_MISS * self.misses > self.hits;
        if is_short && self.explored < MOST_EXPLORED && tuning::MORE_PROCESSES.is_on() {
            (self.explored, self.hits, self.misses) = (self.explored + 1, 0, 0);
        }
        self.explore(steps, MOST_EXPLORED)
    }

    /// Notes the state, if any, that showed a guess to be wrong.
    pub(super) fn note_refutation(&mut self, witness: Option<&Witness>) {
        match witness {
            Some(witness) if self.tables[witness.table].processes() <= self.explored => {
                self.hits += 1
            }
            _ => self.misses += 1,
        }
    }

    /// If the instances run out of states, it goes on to larger ones, up to `most` processes.
    fn explore(&mut self, steps: usize, most: u8) -> Result<(), Cancelled> {
        (1..=self.explored).for_each(|processes| self.open(processes));
        let mut taken = 0;
        while taken < steps {
            let before = taken;
            let mut is_smallest = true;
            for table in self.tables.iter_mut().filter(|it| it.processes() <= self.explored) {
                let space = &mut table.space;
                let is_full = space.store.len() * space.instance.cells().max(16) > MOST_VALUES;
                if !space.is_exhausted() && !is_full {
                    self.task.checkpoint()?;
                    // Breadth-first search is what finishes a small instance; a large one needs walks.
                    let may_finish = space.can_finish()
                        && space.store.len() < MOST_FINISHED
                        && std::mem::take(&mut is_smallest);
                    let (long, short) = BREADTH_FIRST_STRIDES;
                    space.search_breadth_first(if may_finish { long } else { short });
                    space.walk_randomly(STRIDE);
                    taken += STRIDE;
                }
            }
            let is_unfinished = |size: &u8| {
                self.tables.iter().any(|it| it.processes() == *size && !it.space.is_exhausted())
            };
            let unfinished = (1..=self.explored).filter(is_unfinished).count();
            // Where instances are this small, a larger one is cheap.
            let wants_larger = taken == before || unfinished < UNFINISHED_SIZES;
            if wants_larger && self.explored < most && self.system.most_processes == u8::MAX {
                self.explored += 1;
                self.open(self.explored);
            } else if taken == before {
                break;
            }
        }
        Ok(())
    }

    /// Makes the tables for so many processes, unless they are there.
    fn open(&mut self, processes: u8) {
        if processes <= MOST_SIMULATED_PROCESSES && self.sizes >> processes & 1 == 0 {
            tracing::debug!(processes, "new instance");
            self.sizes |= 1 << processes;
            let CubeSystem { system, classes, symbols, .. } = self.system;
            for extent in process_extents(system, classes, processes.into()) {
                let space = StateSpace::new(system, classes, self.task.bad, extent, self.semantics);
                let space = space.map(|space| space.with_random(self.random.fork()));
                self.tables.extend(space.map(|space| StateTable::new(space, symbols)));
            }
        }
    }

    /// Learns the runs that follow the path from initial states.
    pub(super) fn learn_from_initial(&mut self, path: &Path) {
        self.open(path.processes());
        for table in self.tables.iter_mut().filter(|it| it.processes() == path.processes()) {
            for simulation in path.simulate(&table.space.instance, &mut self.random) {
                learn(&mut table.space, simulation);
            }
        }
    }

    /// Learns the run that follows the path from the witness. Tells whether it comes to the end of
    /// the path, but only with a crash on the way.
    pub(super) fn learn_from(&mut self, witness: &Witness, path: &Path) -> bool {
        let space = &mut self.tables[witness.table].space;
        let simulation =
            path.follow(&space.instance, space.state(witness.state), &witness.renaming);
        let is_spurious = simulation.is_whole && simulation.has_crash;
        learn(space, simulation);
        is_spurious
    }

    /// The transition that made the first process crash on the way to the witness.
    pub(super) fn first_crash(&self, witness: &Witness) -> Option<TransitionId> {
        let space = &self.tables[witness.table].space;
        let (mut state, moves) = space.run_to(witness.state)?;
        let mut next = state.clone();
        let crash = moves.into_iter().find(|step| {
            space.instance.apply(&state, *step, &mut next);
            std::mem::swap(&mut state, &mut next);
            space.instance.crashes(&state) > 0
        })?;
        Some(space.instance.actions[crash.action].transition)
    }
}

/// Keeps the states of a run that starts in a known or an initial state, and walks on from the last.
fn learn(space: &mut StateSpace, simulation: Simulation) {
    if !tuning::LEARNING.is_on() {
        return;
    }
    let states = simulation.states.into_iter();
    let last = states.fold(None, |parent, mut state| Some(space.insert(&mut state, parent).0));
    let (Some(last), (walks, length)) = (last, LEARNING_WALKS) else { return };
    space.favour(last);
    for _ in 0..walks {
        space.walk(last, length);
    }
}
