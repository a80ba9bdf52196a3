//! States of a few instances, against which each guess is tried.
//!
//! They lie in blocks, with one lane for each state. So a cube is looked for in a whole block with a
//! few operations for each choice of values for its variables.

use std::ops::ControlFlow;

use super::cube::{Cube, Join, Literal};
use super::instance::{AtomIndex, States};
use super::lanes::Lanes;

#[derive(Default)]
pub(super) struct Samples {
    instances: Vec<AtomIndex>,
    blocks: Vec<Block>,
    /// The order in which the blocks are tried. One that has refuted a cube moves to the front.
    order: Vec<usize>,
    pub(super) bytes: usize,
}

struct Block {
    instance: usize,
    states: States,
    atoms: Vec<Lanes>,
    /// Whether its states are only taken for reachable.
    is_doubtful: bool,
}

/// States that satisfy a cube.
pub(super) struct Match {
    pub(super) block: usize,
    pub(super) lanes: Lanes,
    /// For each variable, the position of its value among those of its sort, and their number.
    pub(super) positions: Vec<usize>,
    pub(super) lengths: Vec<usize>,
}

impl Samples {
    /// The number of blocks.
    pub(super) fn len(&self) -> usize {
        self.blocks.len()
    }

    pub(super) fn open(&mut self, instance: AtomIndex) {
        self.instances.push(instance);
    }

    pub(super) fn add(
        &mut self,
        instance: usize,
        states: States,
        atoms: Vec<Lanes>,
        is_doubtful: bool,
    ) {
        self.bytes += size_of::<Lanes>() * (atoms.len() + states.len());
        self.order.push(self.blocks.len());
        self.blocks.push(Block { instance, states, atoms, is_doubtful });
    }

    pub(super) fn drop_doubtful(&mut self) {
        self.order.retain(|block| !self.blocks[*block].is_doubtful);
    }

    pub(super) fn states(&self, block: usize) -> &States {
        &self.blocks[block].states
    }

    pub(super) fn instance_of(&self, block: usize) -> usize {
        self.blocks[block].instance
    }

    pub(super) fn first_match(&mut self, cube: &Cube) -> Option<Match> {
        let found = self.matches(cube, self.order.iter().copied(), 1).pop()?;
        let place = self.order.iter().position(|block| *block == found.block)?;
        self.order[..=place].rotate_right(1);
        Some(found)
    }

    /// At most so many, among the reachable states.
    pub(super) fn real_matches(&self, cube: &Cube, most: usize) -> Vec<Match> {
        self.matches(cube, (0..self.len()).filter(|it| !self.blocks[*it].is_doubtful), most)
    }

    /// Whether a sample from this block on is in the cube.
    pub(super) fn refute(&self, cube: &Cube, first_block: usize) -> bool {
        !self
            .matches(cube, self.order.iter().copied().filter(|it| *it >= first_block), 1)
            .is_empty()
    }

    /// The lanes of the match that also satisfy a literal, at the match's positions.
    #[inline]
    pub(super) fn narrowed(&self, found: &Match, literal: &Literal) -> Lanes {
        let block = &self.blocks[found.block];
        let atom = self.instances[block.instance].of(literal, &found.positions, &found.lengths);
        found.lanes & block.atoms[atom].signed(literal.holds)
    }

    fn matches(&self, cube: &Cube, blocks: impl Iterator<Item = usize>, most: usize) -> Vec<Match> {
        let (join, mut positions) = (Join::of(cube), vec![0; cube.sorts.len()]);
        let (mut all_lengths, mut found) = (vec![None; self.instances.len()], Vec::new());
        for block in blocks {
            let Block { instance, atoms, .. } = &self.blocks[block];
            let index = &self.instances[*instance];
            let lengths: &Vec<_> =
                all_lengths[*instance].get_or_insert_with(|| index.lengths(cube));
            let scan = Scan { join: &join, index, atoms, lengths };
            let flow = scan.from(0, Lanes::ALL, &mut positions, &mut |lanes, positions| {
                found.push(Match {
                    block,
                    lanes,
                    positions: positions.to_vec(),
                    lengths: lengths.clone(),
                });
                if found.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            if flow.is_break() {
                break;
            }
        }
        found
    }
}

/// A lane in which the atoms satisfy the cube.
pub(super) fn lane_in(cube: &Cube, index: &AtomIndex, atoms: &[Lanes]) -> Option<usize> {
    let scan = Scan { join: &Join::of(cube), index, atoms, lengths: &index.lengths(cube) };
    let mut lane = None;
    let _ = scan.from(0, Lanes::ALL, &mut vec![0; cube.sorts.len()], &mut |lanes, _| {
        lane = lanes.first();
        ControlFlow::Break(())
    });
    lane
}

/// The search for a cube in one block.
struct Scan<'s> {
    join: &'s Join<'s>,
    index: &'s AtomIndex,
    atoms: &'s [Lanes],
    lengths: &'s [usize],
}

impl Scan<'_> {
    /// Visits each way to give values to the variables after the first so many.
    fn from(
        &self,
        bound: usize,
        mut alive: Lanes,
        positions: &mut [usize],
        visit: &mut impl FnMut(Lanes, &[usize]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        for literal in &self.join.due[bound] {
            let atom = self.index.of(literal, positions, self.lengths);
            alive = alive & self.atoms[atom].signed(literal.holds);
            if alive.is_empty() {
                return ControlFlow::Continue(());
            }
        }
        let Some(&variable) = self.join.order.get(bound) else { return visit(alive, positions) };
        (0..self.lengths[variable]).try_for_each(|position| {
            positions[variable] = position;
            self.from(bound + 1, alive, positions, visit)
        })
    }
}
