//! The explored states of one instance, as a bitset for each literal that has been asked about.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::planes::BitPlanes;
use super::state_set::{Placement, Plan, StateSet};
use crate::brab::tuning::{self, MOST_PLACEMENTS};
use crate::cubes::{Cube, IDENTITY, Literal, Renaming, Symbols, Valuation};
use crate::explore::{StateId, StateSpace};

pub(crate) struct StateTable<'a> {
    pub(crate) space: StateSpace,
    symbols: &'a Symbols,
    planes: BitPlanes,
    positions: FxHashMap<Literal, usize>,
    /// The first ones, one for each process, tell where it is alive.
    bitsets: Vec<StateSet>,
    plan: Plan,
}

impl<'a> StateTable<'a> {
    pub(crate) fn new(space: StateSpace, symbols: &'a Symbols) -> Self {
        let bitsets = (0..space.instance.processes()).map(|_| StateSet::default()).collect();
        StateTable {
            space,
            symbols,
            planes: BitPlanes::default(),
            positions: FxHashMap::default(),
            bitsets,
            plan: Plan::default(),
        }
    }

    pub(crate) fn valuation(&self) -> Valuation<'_> {
        Valuation { layout: &self.space.instance.layout, symbols: self.symbols }
    }

    pub(crate) fn processes(&self) -> u8 {
        self.space.instance.processes() as u8
    }

    /// A state from `first` on that lies in the cube, and where the cube's processes are in it.
    pub(crate) fn find(&mut self, cube: &Cube, first: usize) -> Option<(StateId, Renaming)> {
        if cube.processes > self.processes() || first >= self.space.store.len() {
            return None;
        }
        self.planes.update(&self.space.store);
        let mut plan = std::mem::take(&mut self.plan);
        plan.placements.clear();
        plan.bitsets.clear();
        self.place(cube, 0, &mut IDENTITY.clone(), &mut plan);
        let found = plan.search(&self.bitsets, first, self.space.store.len());
        self.plan = plan;
        found
    }

    /// Adds to the plan the literals of this level, and each place for the processes after it.
    fn place(&mut self, cube: &Cube, level: u8, renaming: &mut Renaming, plan: &mut Plan) {
        let (own, start) = (plan.placements.len(), plan.bitsets.len());
        plan.bitsets
            .extend(level.checked_sub(1).and_then(|last| self.alive(renaming[usize::from(last)])));
        for literal in cube
            .literals
            .iter()
            .filter(|literal| literal.is_within(level) && literal.level() == level)
        {
            plan.bitsets.push(self.bitset(literal.renamed(renaming)));
        }
        let taken =
            renaming[..usize::from(level)].iter().fold(0u16, |taken, image| taken | 1 << image);
        let free = (0..self.processes()).filter(|image| taken >> image & 1 == 0);
        let is_whole = level == cube.processes;
        for literal in free.clone().filter(|_| is_whole).flat_map(|process| cube.others_at(process))
        {
            plan.bitsets.push(self.bitset(literal));
        }
        let (bitsets, whole) = (start..plan.bitsets.len(), is_whole.then_some(*renaming));
        plan.placements.push(Placement { level: level.into(), bitsets, end: own + 1, whole });
        for image in free.filter(|_| !is_whole) {
            if plan.placements.len() < MOST_PLACEMENTS {
                renaming[usize::from(level)] = image;
                self.place(cube, level + 1, renaming, plan);
            }
        }
        plan.placements[own].end = plan.placements.len();
    }

    /// Whether the process has not crashed in the state.
    pub(crate) fn is_alive(&self, process: u8, state: &[i32]) -> bool {
        self.space
            .instance
            .layout
            .alive
            .is_none_or(|start| state[start as usize + usize::from(process)] == 1)
    }

    /// The position of the bitset of the states in which the process has not crashed, if any can.
    fn alive(&mut self, process: u8) -> Option<usize> {
        let (position, store) = (usize::from(process), &self.space.store);
        let cell = self.space.instance.layout.alive? as usize + position;
        if self.bitsets[position].states < store.len() {
            self.bitsets[position]
                .fill(store.len(), |group| self.planes.among(store, group, cell, &[1]));
        }
        Some(position)
    }

    /// The position of the literal's bitset, which this brings up to date.
    fn bitset(&mut self, literal: Literal) -> usize {
        let position = self.positions.get(&literal).copied().unwrap_or_else(|| {
            self.positions.insert(literal.clone(), self.bitsets.len());
            self.bitsets.push(StateSet::default());
            self.bitsets.len() - 1
        });

        if self.bitsets[position].states < self.space.store.len() {
            let mut bitset = std::mem::take(&mut self.bitsets[position]);
            self.fill(&mut bitset, &literal);
            self.bitsets[position] = bitset;
        }
        position
    }

    /// Extends the set to all the states. A state whose cell is still open may satisfy any literal.
    fn fill(&self, bitset: &mut StateSet, literal: &Literal) {
        let (store, layout) = (&self.space.store, &self.space.instance.layout);
        let valuation = self.valuation();
        let cells = literal.terms().filter(|term| !term.is_process()).map(|it| valuation.cell(it));
        let cells: SmallVec<[usize; 2]> = cells.collect();
        let in_rows = |bitset: &mut StateSet, holds: &dyn Fn(&[u64]) -> bool| {
            bitset.fill(store.len(), |group| {
                let rows = store.packed()[64 * group * store.words()..].chunks_exact(store.words());
                rows.zip(0..64).fold(0, |word, (row, bit)| word | u64::from(holds(row)) << bit)
            });
        };
        match (literal, &cells[..]) {
            (_, &[cell]) if layout.ranges[cell].is_narrow() && tuning::BIT_PLANES.is_on() => {
                let mut state = vec![0; cell + 1];
                let holds = |value: &i32| {
                    state[cell] = *value;
                    valuation.holds(literal, &state)
                };
                let values = store.field(cell).low..=layout.ranges[cell].high;
                let values: Vec<_> = values.filter(holds).collect();
                bitset.fill(store.len(), |group| self.planes.among(store, group, cell, &values));
            }
            (Literal::In(term, mask), _) => {
                let (field, open) = (store.field(cells[0]), layout.ranges[cells[0]].open());
                in_rows(bitset, &|row| {
                    let value = field.read(row);
                    value == open || mask >> self.symbols.of(*term).position(value.into()) & 1 == 1
                });
            }
            (Literal::Linear(constraint), _) => {
                let (constant, cells) = valuation.linear(constraint);
                let part = |(cell, factor): (usize, i64)| {
                    (store.field(cell), layout.ranges[cell].open(), i128::from(factor))
                };
                let parts: Vec<_> = cells.into_iter().map(part).collect();
                in_rows(bitset, &|row| {
                    let sum = parts.iter().try_fold(constant, |sum, (field, open, factor)| {
                        let value = field.read(row);
                        (value != *open).then(|| sum + factor * i128::from(value))
                    });
                    sum.is_none_or(|sum| constraint.relation.holds(sum))
                });
            }
        }
    }
}
