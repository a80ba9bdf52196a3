//! The explored states of one instance, as a bitset for each literal that has been asked about.

use mcmt_system::Sort;
use rustc_hash::FxHashMap;

use super::literal::{Constraint, Cube, IDENTITY, Literal, NONE, Renaming, Term};
use super::symbols::Symbols;
use crate::explore::space::Space;
use crate::explore::store::StateId;

/// So many words of each bitset are intersected at a time, which the compiler turns into vector code.
const BLOCK: usize = 16;
const BLOCK_STATES: usize = 64 * BLOCK;

type Block = [u64; BLOCK];

#[derive(Default)]
struct Bitset {
    blocks: Vec<Block>,
    states: usize,
}

pub(crate) struct Table {
    pub(crate) space: Space,
    /// For each cell, its value in each state; for a finite domain, the value's position.
    columns: Vec<Vec<i32>>,
    positions: FxHashMap<Literal, usize>,
    /// The first ones, one for each process, tell where it is alive.
    bitsets: Vec<Bitset>,
}

impl Table {
    pub(crate) fn new(space: Space) -> Table {
        let columns = vec![Vec::new(); space.instance.cells()];
        let bitsets = (0..space.instance.processes()).map(|_| Bitset::default()).collect();
        Table { space, columns, positions: FxHashMap::default(), bitsets }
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
        self.extend(cube, 0, &mut IDENTITY.clone(), &mut Vec::new(), first, symbols)
    }

    /// Tries each place for the processes from `level` on, with the bitsets of the literals so far.
    fn extend(
        &mut self,
        cube: &Cube,
        level: u8,
        renaming: &mut Renaming,
        chosen: &mut Vec<usize>,
        first: usize,
        symbols: &Symbols,
    ) -> Option<(StateId, Renaming)> {
        let outer = chosen.len();
        chosen
            .extend(level.checked_sub(1).and_then(|last| self.alive(renaming[usize::from(last)])));
        for literal in cube.literals.iter().filter(|literal| literal.level() == level) {
            chosen.push(self.bitset(literal.renamed(renaming), symbols));
        }
        let placed = renaming[..usize::from(level)].to_vec();
        let mut free = (0..self.processes()).filter(|image| !placed.contains(image));
        let found = if level == cube.processes {
            let others: Vec<_> = free.flat_map(|process| cube.others_at(process)).collect();
            chosen.extend(others.into_iter().map(|literal| self.bitset(literal, symbols)));
            self.common(chosen, first).map(|state| (state, *renaming))
        } else if level >= 2 && self.common(chosen, first).is_none() {
            None
        } else {
            free.find_map(|image| {
                renaming[usize::from(level)] = image;
                self.extend(cube, level + 1, renaming, chosen, first, symbols)
            })
        };
        chosen.truncate(outer);
        found
    }

    /// A state that is in all the bitsets, from the block of `first` on.
    fn common(&self, bitsets: &[usize], first: usize) -> Option<StateId> {
        if bitsets.is_empty() {
            return Some(0);
        }
        (first / BLOCK_STATES..self.space.store.len().div_ceil(BLOCK_STATES)).find_map(|block| {
            let mut common = [u64::MAX; BLOCK];
            for bitset in bitsets {
                common
                    .iter_mut()
                    .zip(&self.bitsets[*bitset].blocks[block])
                    .for_each(|(common, word)| *common &= word);
                (common.iter().fold(0, |any, word| any | word) != 0).then_some(())?;
            }
            let word = common.iter().position(|word| *word != 0)?;
            Some((block * BLOCK_STATES + word * 64) as StateId + common[word].trailing_zeros())
        })
    }

    fn cell(&self, term: Term) -> usize {
        let subscripts = term
            .at
            .iter()
            .filter(|position| **position != NONE)
            .map(|position| usize::from(*position));
        self.space.instance.layout.cell(term.symbol() - 1, subscripts)
    }

    /// Whether a literal over the instance's own processes holds in the state.
    pub(crate) fn holds(&self, literal: &Literal, state: &[i32], symbols: &Symbols) -> bool {
        match literal {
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
            let column = &mut self.columns[cell];
            column.extend(store.column(cell, column.len()));
            self.bitsets[position]
                .fill(store.len(), |range| pack(column[range].iter().map(|alive| *alive == 1)));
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
        let states = self.space.store.len();
        if self.bitsets[position].states == states {
            return position;
        }
        for term in literal.terms().filter(|term| !term.is_process()) {
            let (cell, symbol) = (self.cell(term), symbols.of(term));
            let values = self.space.store.column(cell, self.columns[cell].len());
            match symbol.pieces.is_empty() {
                true => self.columns[cell].extend(values),
                false => self.columns[cell]
                    .extend(values.map(|value| symbol.position(value.into()) as i32)),
            }
        }
        let mut bitset = std::mem::take(&mut self.bitsets[position]);
        match &literal {
            Literal::In(term, mask) => {
                let column = &self.columns[self.cell(*term)];
                bitset.fill(states, |range| {
                    pack(column[range].iter().map(|value| mask >> (value & 63) & 1 == 1))
                });
            }
            Literal::Linear(constraint) => {
                let (constant, cells) = self.linear(constraint, symbols);
                bitset.fill(states, |range| {
                    // Wrapping can only mislead a guess.
                    let mut sums = [constant as i64; 64];
                    for (cell, factor) in &cells {
                        let values = sums.iter_mut().zip(&self.columns[*cell][range.clone()]);
                        values.for_each(|(sum, value)| {
                            *sum = sum.wrapping_add(factor.wrapping_mul((*value).into()))
                        });
                    }
                    pack(
                        sums[..range.len()]
                            .iter()
                            .map(|sum| constraint.relation.holds((*sum).into())),
                    )
                });
            }
        }
        self.bitsets[position] = bitset;
        position
    }
}

impl Bitset {
    fn fill(&mut self, states: usize, word: impl Fn(std::ops::Range<usize>) -> u64) {
        self.blocks.resize(states.div_ceil(BLOCK_STATES), [0; BLOCK]);
        for position in self.states / 64..states.div_ceil(64) {
            self.blocks[position / BLOCK][position % BLOCK] =
                word(64 * position..states.min(64 * position + 64));
        }
        self.states = states;
    }
}

fn pack(bits: impl DoubleEndedIterator<Item = bool>) -> u64 {
    bits.rev().fold(0, |word, bit| word << 1 | u64::from(bit))
}
