//! Sets of explored states, and the search for a state that is in several of them.
//!
//! The sets are not `fixedbitset`'s, which intersects whole sets. Here all the placements of a cube
//! are tried on one block of states before the next, so a search ends at the first block with a hit.

use std::ops::Range;

use crate::cubes::{MOST_PROCESSES, Renaming};
use crate::explore::StateId;

/// So many words of each bitset are intersected at a time, which the compiler turns into vector code.
const BLOCK: usize = 16;
const BLOCK_STATES: usize = 64 * BLOCK;

type Block = [u64; BLOCK];

#[derive(Default)]
pub(crate) struct StateSet {
    blocks: Vec<Block>,
    /// How many states it has an answer for.
    pub(crate) states: usize,
}

impl StateSet {
    /// Extends the set to so many states. `word` answers for the group of 64 states with that number.
    pub(crate) fn fill(&mut self, states: usize, word: impl Fn(usize) -> u64) {
        self.blocks.resize(states.div_ceil(BLOCK_STATES), [0; BLOCK]);
        for group in self.states / 64..states.div_ceil(64) {
            let absent = (64 * (group + 1)).saturating_sub(states);
            self.blocks[group / BLOCK][group % BLOCK] = word(group) & u64::MAX >> absent;
        }
        self.states = states;
    }
}

/// One more process of a cube, put in one place of an instance.
pub(crate) struct Placement {
    pub(crate) level: usize,
    /// The part of [`Plan::bitsets`] that this adds.
    pub(crate) bitsets: Range<usize>,
    /// The first placement that does not build on this one.
    pub(crate) end: usize,
    /// Where all the processes are, if this is the last.
    pub(crate) whole: Option<Renaming>,
}

/// The ways to put a cube in an instance, as a tree in prefix order.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) placements: Vec<Placement>,
    pub(crate) bitsets: Vec<usize>,
}

impl Plan {
    /// A state, from the block of `first` on, that is in all the bitsets along some branch.
    pub(crate) fn search(
        &self,
        bitsets: &[StateSet],
        first: usize,
        states: usize,
    ) -> Option<(StateId, Renaming)> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been seen to have the instructions.
            return unsafe { self.search_with_avx2(bitsets, first, states) };
        }
        self.search_blocks(bitsets, first, states)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn search_with_avx2(
        &self,
        bitsets: &[StateSet],
        first: usize,
        states: usize,
    ) -> Option<(StateId, Renaming)> {
        self.search_blocks(bitsets, first, states)
    }

    #[inline(always)]
    fn search_blocks(
        &self,
        bitsets: &[StateSet],
        first: usize,
        states: usize,
    ) -> Option<(StateId, Renaming)> {
        let mut common = [[u64::MAX; BLOCK]; MOST_PROCESSES + 2];
        for block in first / BLOCK_STATES..states.div_ceil(BLOCK_STATES) {
            let mut next = 0;
            while let Some(placement) = self.placements.get(next) {
                let mut words = common[placement.level];
                for bitset in &self.bitsets[placement.bitsets.clone()] {
                    let other = &bitsets[*bitset].blocks[block];
                    for position in 0..BLOCK {
                        words[position] &= other[position];
                    }
                }
                if words.iter().fold(0, |any, word| any | word) == 0 {
                    next = placement.end;
                    continue;
                }
                common[placement.level + 1] = words;
                if let Some(renaming) = placement.whole {
                    let words = &common[placement.level + 1];
                    let word = words.iter().position(|word| *word != 0)?;
                    return Some((
                        (block * BLOCK_STATES + word * 64) as StateId
                            + words[word].trailing_zeros(),
                        renaming,
                    ));
                }
                next += 1;
            }
        }
        None
    }
}
