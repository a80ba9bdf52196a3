//! What is known to be reachable: the states explored in small instances.
//!
//! The oracle grows with the search's own work, and learns from each wrong guess the run that
//! refuted it. It only guides; nothing that it says is taken as proved.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Pattern, Trace, TransitionId};

use super::literal::{Cube, IDENTITY, Literal, Renaming};
use super::model::Model;
use super::table::Table;
use crate::explore::code::{Code, Compiler};
use crate::explore::initial::Initial;
use crate::explore::instance::Move;
use crate::explore::layout::{Semantics, identifier_sets, tuples};
use crate::explore::pruned;
use crate::explore::space::Space;
use crate::explore::store::StateId;

/// Runs with more processes than this are not simulated.
const MOST_PROCESSES: u8 = 9;
pub(crate) const MOST_EXPLORED: u8 = 6;
/// A table stops growing at so many states times cells.
const MOST_VALUES: usize = 60 << 20;
/// Breadth-first search is pressed on the smallest open instance until it has so many states.
const MOST_FINISHED: usize = 100_000;
/// An instance of this many states is rich enough to show most of what larger ones do.
const LARGE: usize = 20_000;
const STRIDE: usize = 500;
/// Larger instances are opened until this many sizes have states left to find.
const UNFINISHED_SIZES: usize = 2;

/// A state that lies in a cube.
pub(crate) struct Witness {
    pub(crate) table: usize,
    pub(crate) state: StateId,
    /// Where the cube's processes are in it.
    pub(crate) renaming: Renaming,
}

/// One step of a path through cubes.
pub(crate) struct Link<'a> {
    pub(crate) transition: TransitionId,
    /// Positions among the processes of the path's first cube.
    pub(crate) arguments: Vec<usize>,
    pub(crate) into: &'a Cube,
}

pub(crate) struct Oracle<'a> {
    model: &'a Model<'a>,
    bad: &'a [Pattern],
    semantics: Semantics,
    pub(crate) tables: Vec<Table>,
    /// A bit for each number of processes that tables were made for.
    sizes: u16,
    /// The largest number of processes whose instances are explored.
    pub(crate) explored: u8,
    /// How many wrong guesses were refuted within those instances, and how many only beyond them.
    lessons: [u32; 2],
    random: fastrand::Rng,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(
        model: &'a Model<'a>,
        bad: &'a [Pattern],
        semantics: Semantics,
        seed: u64,
    ) -> Self {
        Oracle {
            model,
            bad,
            semantics,
            tables: Vec::new(),
            sizes: 0,
            explored: 0,
            lessons: [0, 0],
            random: fastrand::Rng::with_seed(seed),
        }
    }

    fn open(&mut self, processes: u8) {
        if processes <= MOST_PROCESSES && self.sizes >> processes & 1 == 0 {
            self.sizes |= 1 << processes;
            let Model { system, flow, .. } = self.model;
            let sets = identifier_sets(system, flow, processes.into()).into_iter();
            let spaces =
                sets.filter_map(|set| Space::new(system, flow, self.bad, set, self.semantics));
            self.tables
                .extend(spaces.map(|space| Table::new(space.with_random(self.random.fork()))));
        }
    }

    /// Explores the instances with up to so many processes, for about so many steps in all.
    /// If they run out of states, it goes on up to `most` processes.
    pub(crate) fn grow(
        &mut self,
        processes: u8,
        most: u8,
        steps: usize,
        task: Task,
    ) -> Result<(), Cancelled> {
        self.explored = self.explored.max(processes.min(MOST_PROCESSES));
        (1..=self.explored).for_each(|processes| self.open(processes));
        let mut taken = 0;
        while taken < steps {
            let before = taken;
            let mut is_smallest = true;
            for table in &mut self.tables {
                let space = &mut table.space;
                let is_full = space.store.len() * space.instance.cells().max(16) > MOST_VALUES;
                if space.instance.processes() <= self.explored.into()
                    && !space.is_exhausted()
                    && !is_full
                {
                    task.checkpoint()?;
                    // Breadth-first search is what finishes a small instance; a large one needs walks.
                    let may_finish = space.can_finish()
                        && space.store.len() < MOST_FINISHED
                        && std::mem::take(&mut is_smallest);
                    space.widen(if may_finish { 6 * STRIDE } else { STRIDE / 2 });
                    space.wander(STRIDE);
                    taken += STRIDE;
                }
            }
            let is_unfinished = |size: &u8| {
                self.tables.iter().any(|it| it.processes() == *size && !it.space.is_exhausted())
            };
            let unfinished = (1..=self.explored).filter(is_unfinished).count();
            // Where instances are this small, a larger one is cheap.
            let wants_larger = taken == before || unfinished < UNFINISHED_SIZES;
            if wants_larger && self.explored < most && self.model.most_processes == u8::MAX {
                self.explored += 1;
                self.open(self.explored);
            } else if taken == before {
                break;
            }
        }
        Ok(())
    }

    /// A state often needs a process or two beside those that a cube names, to bring it about.
    pub(crate) fn widest_guess(&self) -> u8 {
        let finished = self
            .tables
            .iter()
            .filter(|table| table.space.is_exhausted() && table.space.store.len() > LARGE);
        let beyond_finished = finished.map(|table| table.processes() + 1).max().unwrap_or(0);
        beyond_finished.max(3).max(self.explored.saturating_sub(2)).min(self.explored)
    }

    /// Whether the oracle has seen enough states with so many processes for its silence to count.
    pub(crate) fn knows(&self, processes: u8) -> bool {
        processes <= self.widest_guess()
            && self.tables.iter().any(|it| it.processes() >= processes && it.space.store.len() > 0)
    }

    pub(crate) fn find(&mut self, cube: &Cube) -> Option<Witness> {
        self.find_since(cube, &[])
    }

    /// The number of states in each table.
    pub(crate) fn extent(&self) -> Vec<usize> {
        self.tables.iter().map(|table| table.space.store.len()).collect()
    }

    /// Looks among the states that came after the oracle had the given extent.
    pub(crate) fn find_since(&mut self, cube: &Cube, extent: &[usize]) -> Option<Witness> {
        self.tables.iter_mut().enumerate().find_map(|(position, table)| {
            let (state, renaming) = table.find(
                cube,
                extent.get(position).copied().unwrap_or(0),
                &self.model.symbols,
            )?;
            Some(Witness { table: position, state, renaming })
        })
    }

    /// A run to a bad state, if exploring has come upon one.
    pub(crate) fn bug(&mut self) -> Option<Trace> {
        self.tables.iter_mut().find_map(|Table { space, .. }| {
            let bad = space.bad.take()?;
            let (initial, moves) = space.run_to(bad)?;
            Some(space.instance.trace(
                self.model.system,
                &initial,
                &pruned(&space.instance, &initial, moves),
            ))
        })
    }

    /// Follows the path from the witness, keeps the states on the way, and walks on from them.
    /// Tells whether it came to the end of the path, with a crash on the way.
    pub(crate) fn learn(&mut self, witness: &Witness, path: &[Link]) -> bool {
        let state = self.tables[witness.table].space.state(witness.state);
        let steps = self.follow(witness.table, state.clone(), &witness.renaming, path);
        let instance = &self.tables[witness.table].space.instance;
        let is_followed = steps.len() == path.len()
            && instance.crashes(steps.last().map_or(&state, |(_, last)| last)) > 0;
        self.keep(witness.table, witness.state, steps);
        is_followed
    }

    /// The transition that made the first process crash on the way to the witness.
    pub(crate) fn first_crash(&self, witness: &Witness) -> Option<TransitionId> {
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

    /// Notes the state, if any, that showed a guess to be wrong.
    pub(crate) fn note_lesson(&mut self, witness: Option<Witness>) {
        let is_beyond =
            witness.is_none_or(|witness| self.tables[witness.table].processes() > self.explored);
        self.lessons[usize::from(is_beyond)] += 1;
    }

    /// One more process than so far, if too many guesses fail only in larger instances.
    pub(crate) fn wanted_processes(&mut self) -> u8 {
        let [within, beyond] = self.lessons;
        let is_short = beyond >= 3 && 6 * beyond > within && self.explored < MOST_EXPLORED;
        if is_short {
            self.lessons = [0, 0];
        }
        self.explored + u8::from(is_short)
    }

    fn keep(&mut self, table: usize, mut parent: StateId, steps: Vec<(Move, Vec<i32>)>) {
        let space = &mut self.tables[table].space;
        for (_, mut state) in steps {
            parent = space.insert(&mut state, Some(parent)).0;
        }
        space.favour(parent);
        for _ in 0..4 {
            space.walk(parent, 12);
        }
    }

    /// A run that starts in the cube, with just its processes, and follows the whole path. With
    /// `learn`, the oracle keeps its states.
    pub(crate) fn realize(&mut self, cube: &Cube, path: &[Link], learn: bool) -> Option<Trace> {
        let Model { system, symbols, most_processes, .. } = self.model;
        let processes =
            if *most_processes < u8::MAX { *most_processes } else { cube.processes.max(1) };
        self.open(processes);
        let is_ordered = !self.model.flow.processes().is_symbolic()
            || !self.model.flow.processes().constants.is_empty();
        for table in 0..self.tables.len() {
            if self.tables[table].processes() != processes {
                continue;
            }
            let mut tries = if is_ordered { 6 } else { 1 };
            for images in tuples(processes.into(), cube.processes.into(), true).take(5040) {
                let mut renaming = IDENTITY;
                renaming
                    .iter_mut()
                    .zip(&images)
                    .for_each(|(image, position)| *image = *position as u8);
                let is_plain = |literal: &&Literal| literal.terms().all(|term| term.is_process());
                let holds = |literal: &Literal| {
                    self.tables[table].holds(&literal.renamed(&renaming), &[], symbols)
                };
                if !cube.literals.iter().filter(is_plain).all(holds) {
                    continue;
                }
                let instance = &self.tables[table].space.instance;
                let mut compiler = Compiler::new(&instance.layout);
                compiler.locals = (0..)
                    .zip(
                        images
                            .iter()
                            .map(|it| Code::Constant(instance.layout.identifiers[*it].into())),
                    )
                    .collect();
                let tests = cube.literals.iter().flat_map(|literal| {
                    compiler.compile(&symbols.formula(literal)).into_conjuncts()
                });
                let initial = Initial::new(instance, tests.collect());
                if let Some(mut state) =
                    (0..3).find_map(|round| initial.sample(&mut self.random, round as f32 / 2.0))
                {
                    let steps = self.follow(table, state.clone(), &renaming, path);
                    let moves: Vec<_> = steps.iter().map(|(step, _)| *step).collect();
                    let is_real = moves.len() == path.len()
                        && steps.last().is_none_or(|(_, last)| instance.crashes(last) == 0);
                    let trace = is_real.then(|| instance.trace(system, &state, &moves));
                    if learn {
                        let start = self.tables[table].space.insert(&mut state, None).0;
                        self.keep(table, start, steps);
                    }
                    if trace.is_some() {
                        return trace;
                    }
                }
                tries -= 1;
                if tries == 0 {
                    break;
                }
            }
        }
        None
    }

    /// The moves and states along the path, as far as the instance can follow it.
    fn follow(
        &self,
        table: usize,
        mut state: Vec<i32>,
        renaming: &Renaming,
        path: &[Link],
    ) -> Vec<(Move, Vec<i32>)> {
        let table = &self.tables[table];
        let instance = &table.space.instance;
        let mut next = state.clone();
        let step = |link: &Link| {
            let arguments: Vec<_> =
                link.arguments.iter().map(|position| usize::from(renaming[*position])).collect();
            let action = instance
                .actions
                .iter()
                .position(|it| it.transition == link.transition && it.arguments == arguments)?;
            let taken =
                instance.moves(&state, action).find(|step| {
                    instance.apply(&state, *step, &mut next)
                        && link.into.literals.iter().all(|it| {
                            table.holds(&it.renamed(renaming), &next, &self.model.symbols)
                        })
                })?;
            state.clone_from(&next);
            Some((taken, next.clone()))
        };
        path.iter().map_while(step).collect()
    }
}
