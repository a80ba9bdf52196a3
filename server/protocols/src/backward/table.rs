//! The explored states of one instance, as a bitset for each literal that has been asked about.

use std::ops::RangeInclusive;

use mcmt_system::Sort;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitset::{Bitset, Placement, Plan};
use super::literal::{Constraint, Cube, IDENTITY, Literal, NONE, Renaming, Term};
use super::planes::Planes;
use super::symbols::Symbols;
use crate::explore::space::Space;
use crate::explore::store::StateId;

/// In a large instance, a cube of many processes is tried in no more ways than this.
const MOST_PLACEMENTS: usize = 600;
/// Two cells with up to this many pairs of values are compared in 64 states at once.
const MOST_PAIRS: usize = 64;

pub(crate) struct Table {
    pub(crate) space: Space,
    planes: Planes,
    positions: FxHashMap<Literal, usize>,
    /// The first ones, one for each process, tell where it is alive.
    bitsets: Vec<Bitset>,
    plan: Plan,
}

impl Table {
    pub(crate) fn new(space: Space) -> Table {
        let bitsets = (0..space.instance.processes()).map(|_| Bitset::default()).collect();
        Table {
            space,
            planes: Planes::default(),
            positions: FxHashMap::default(),
            bitsets,
            plan: Plan::default(),
        }
    }

    pub(crate) fn processes(&self) -> u8 {
        self.space.instance.processes() as u8
    }

    /// A state from `first` on that lies in the cube, and where the cube's processes are in it.
    pub(crate) fn find(
        &mut self,
        cube: &Cube,
        first: usize,
        symbols: &Symbols,
    ) -> Option<(StateId, Renaming)> {
        if cube.processes > self.processes() || first >= self.space.store.len() {
            return None;
        }
        self.planes.update(&self.space.store);
        let mut plan = std::mem::take(&mut self.plan);
        plan.placements.clear();
        plan.bitsets.clear();
        self.place(cube, 0, &mut IDENTITY.clone(), &mut plan, symbols);
        let found = plan.search(&self.bitsets, first, self.space.store.len());
        self.plan = plan;
        found.filter(|(state, renaming)| self.can_settle(cube, renaming, *state, symbols))
    }

    /// Whether the open cells of the state can take values that satisfy the constraints together.
    fn can_settle(
        &self,
        cube: &Cube,
        renaming: &Renaming,
        state: StateId,
        symbols: &Symbols,
    ) -> bool {
        let constraints =
            cube.literals.iter().filter(|literal| matches!(literal, Literal::Linear(_)));
        let constraints: Vec<_> = constraints.map(|literal| literal.renamed(renaming)).collect();
        constraints.len() < 2
            || self.settle(&constraints, &mut self.space.state(state), symbols, &mut 200)
    }

    fn settle(
        &self,
        constraints: &[Literal],
        state: &mut [i32],
        symbols: &Symbols,
        fuel: &mut u32,
    ) -> bool {
        let layout = &self.space.instance.layout;
        if !constraints.iter().all(|literal| self.holds(literal, state, symbols)) {
            return false;
        }
        let cells = constraints.iter().flat_map(Literal::terms).filter(|term| !term.is_process());
        let Some(cell) = cells
            .map(|term| self.cell(term))
            .find(|cell| *fuel > 0 && layout.is_open(*cell, state))
        else {
            return true;
        };
        *fuel -= 1;
        let found = layout.ranges[cell].samples.iter().any(|value| {
            state[cell] = *value;
            self.settle(constraints, state, symbols, fuel)
        });
        state[cell] = layout.ranges[cell].open();
        found
    }

    /// Adds to the plan the literals of this level, and each place for the processes after it.
    fn place(
        &mut self,
        cube: &Cube,
        level: u8,
        renaming: &mut Renaming,
        plan: &mut Plan,
        symbols: &Symbols,
    ) {
        let (own, start) = (plan.placements.len(), plan.bitsets.len());
        plan.bitsets
            .extend(level.checked_sub(1).and_then(|last| self.alive(renaming[usize::from(last)])));
        for literal in cube
            .literals
            .iter()
            .filter(|literal| literal.is_within(level) && literal.level() == level)
        {
            plan.bitsets.push(self.bitset(literal.renamed(renaming), symbols));
        }
        let taken =
            renaming[..usize::from(level)].iter().fold(0u16, |taken, image| taken | 1 << image);
        let free = (0..self.processes()).filter(|image| taken >> image & 1 == 0);
        let is_whole = level == cube.processes;
        for literal in free.clone().filter(|_| is_whole).flat_map(|process| cube.others_at(process))
        {
            plan.bitsets.push(self.bitset(literal, symbols));
        }
        let (bitsets, whole) = (start..plan.bitsets.len(), is_whole.then_some(*renaming));
        plan.placements.push(Placement { level: level.into(), bitsets, end: own + 1, whole });
        for image in free.filter(|_| !is_whole) {
            if plan.placements.len() < MOST_PLACEMENTS {
                renaming[usize::from(level)] = image;
                self.place(cube, level + 1, renaming, plan, symbols);
            }
        }
        plan.placements[own].end = plan.placements.len();
    }

    fn cell(&self, term: Term) -> usize {
        let subscripts = term
            .at
            .iter()
            .filter(|position| **position != NONE)
            .map(|position| usize::from(*position));
        self.space.instance.layout.cell(term.symbol() - 1, subscripts)
    }

    /// Whether a literal over the instance's own processes holds in the state, or may.
    pub(crate) fn holds(&self, literal: &Literal, state: &[i32], symbols: &Symbols) -> bool {
        let is_open = |term: Term| {
            !term.is_process() && self.space.instance.layout.is_open(self.cell(term), state)
        };
        match literal {
            _ if literal.terms().any(is_open) => true,
            Literal::In(term, mask) => {
                mask >> symbols.of(*term).position(state[self.cell(*term)].into()) & 1 == 1
            }
            Literal::Linear(constraint) => {
                let (constant, cells) = self.linear(constraint, symbols);
                let products = cells
                    .iter()
                    .map(|(cell, factor)| i128::from(state[*cell]) * i128::from(*factor));
                constraint.relation.holds(constant + products.sum::<i128>())
            }
        }
    }

    /// The constraint's sum in the units of the instance: a constant, and cells with their factors.
    fn linear(&self, constraint: &Constraint, symbols: &Symbols) -> (i128, Vec<(usize, i64)>) {
        let layout = &self.space.instance.layout;
        let mut constant = i128::from(constraint.constant) * i128::from(layout.scale);
        let mut cells = Vec::new();
        for (term, factor) in &constraint.terms {
            let factor = i64::from(*factor)
                * if symbols.of(*term).sort == Sort::Real { 1 } else { layout.scale };
            if term.is_process() {
                constant +=
                    i128::from(factor) * i128::from(layout.identifiers[usize::from(term.at[0])]);
            } else {
                cells.push((self.cell(*term), factor));
            }
        }
        (constant, cells)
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
    fn bitset(&mut self, literal: Literal, symbols: &Symbols) -> usize {
        let position = self.positions.get(&literal).copied().unwrap_or_else(|| {
            self.positions.insert(literal.clone(), self.bitsets.len());
            self.bitsets.push(Bitset::default());
            self.bitsets.len() - 1
        });

        if self.bitsets[position].states < self.space.store.len() {
            let mut bitset = std::mem::take(&mut self.bitsets[position]);
            self.fill(&mut bitset, &literal, symbols);
            self.bitsets[position] = bitset;
        }
        position
    }

    /// All that a cell can hold in a stored state.
    fn values(&self, cell: usize) -> RangeInclusive<i32> {
        self.space.store.field(cell).low..=self.space.instance.layout.ranges[cell].high
    }

    /// The values of the cell that make the literal hold, where the rest of the state is given.
    fn satisfying(
        &self,
        literal: &Literal,
        cell: usize,
        state: &mut [i32],
        symbols: &Symbols,
    ) -> Vec<i32> {
        let holds = |value: &i32| {
            state[cell] = *value;
            self.holds(literal, state, symbols)
        };
        self.values(cell).filter(holds).collect()
    }

    fn fill(&self, bitset: &mut Bitset, literal: &Literal, symbols: &Symbols) {
        let (store, layout) = (&self.space.store, &self.space.instance.layout);
        let cells = literal.terms().filter(|term| !term.is_process()).map(|term| self.cell(term));
        let cells: SmallVec<[usize; 2]> = cells.collect();
        let in_rows = |bitset: &mut Bitset, holds: &dyn Fn(&[u64]) -> bool| {
            bitset.fill(store.len(), |group| {
                let rows = store.packed()[64 * group * store.words()..].chunks_exact(store.words());
                rows.zip(0..64).fold(0, |word, (row, bit)| word | u64::from(holds(row)) << bit)
            });
        };
        let count = |cell: usize| self.values(cell).size_hint().0;
        match (literal, &cells[..]) {
            (_, &[cell]) if layout.ranges[cell].is_narrow() => {
                let values = self.satisfying(literal, cell, &mut vec![0; cell + 1], symbols);
                bitset.fill(store.len(), |group| self.planes.among(store, group, cell, &values));
            }
            (_, &[one, other]) if count(one).saturating_mul(count(other)) <= MOST_PAIRS => {
                let mut state = vec![0; one.max(other) + 1];
                let partners = self.values(one).map(|value| {
                    state[one] = value;
                    (value, self.satisfying(literal, other, &mut state, symbols))
                });
                let partners: Vec<_> = partners.collect();
                bitset.fill(store.len(), |group| {
                    partners.iter().fold(0, |any, (value, partners)| {
                        any | self.planes.among(store, group, one, &[*value])
                            & self.planes.among(store, group, other, partners)
                    })
                });
            }
            (Literal::In(term, mask), _) => {
                let (field, open) = (store.field(cells[0]), layout.ranges[cells[0]].open());
                in_rows(bitset, &|row| {
                    let value = field.read(row);
                    value == open || mask >> symbols.of(*term).position(value.into()) & 1 == 1
                });
            }
            (Literal::Linear(constraint), _) => {
                let (constant, cells) = self.linear(constraint, symbols);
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
