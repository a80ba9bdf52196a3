//! Tells the states that show a new pair of values, after Lipovetzky and Geffner.

use fixedbitset::FixedBitSet;

use super::layout::{CellRange, Layout};
use super::tuning::{MOST_CHANGES, MOST_FEATURES, NOVEL_NUMBERS};
use crate::bits::bits;

const BITS: [u32; 32] = {
    let (mut bits, mut at) = ([0; 32], 0);
    while at < 32 {
        bits[at] = 1 << at;
        at += 1;
    }
    bits
};

pub(crate) struct Novelty {
    /// For each cell, the least and greatest value that are told apart, and the least one's feature.
    cells: Vec<(i32, i32, usize)>,
    /// The state noted last, which the next differs little from, and its features.
    last: Vec<i32>,
    present: FixedBitSet,
    /// For each feature, those that stood beside it when a step brought it about.
    seen: Vec<FixedBitSet>,
}

impl Novelty {
    pub(crate) fn new(layout: &Layout) -> Novelty {
        let mut features = 0;
        let place = |range: &CellRange| {
            let least = if range.lazy { range.open() } else { range.low };
            let [low, high] =
                [least, range.high].map(|it| it.clamp(NOVEL_NUMBERS.0, NOVEL_NUMBERS.1));
            let first = features;
            features += (high - low) as usize + 1;
            (low, high, first)
        };
        let cells: Vec<_> = layout.ranges.iter().map(|range| &**range).map(place).collect();
        let present = FixedBitSet::with_capacity(features.min(MOST_FEATURES));
        Novelty { last: vec![i32::MIN; cells.len()], cells, present, seen: Vec::new() }
    }

    /// Whether a cell that changed now stands beside a value of another that it never stood beside.
    pub(crate) fn note(&mut self, state: &[i32], next: &[i32]) -> bool {
        self.seen.resize(self.present.len(), FixedBitSet::new());
        let feature = |(low, high, first): (i32, i32, usize), value: i32| {
            (first + (value.max(low).min(high) - low) as usize) % MOST_FEATURES
        };
        let count = self.cells.len();
        for cell in differences(&self.last, &next[..count]) {
            let [old, new] = [self.last[cell], next[cell]].map(|it| feature(self.cells[cell], it));
            self.present.remove(old);
            self.present.insert(new);
        }
        self.last.copy_from_slice(&next[..count]);
        let mut is_novel = false;
        for cell in differences(&state[..count], &next[..count]).take(MOST_CHANGES) {
            let seen = &mut self.seen[feature(self.cells[cell], next[cell])];
            if !self.present.is_subset(seen) {
                is_novel = true;
                seen.union_with(&self.present);
            }
        }
        is_novel
    }
}

/// The positions at which two states differ. They are compared 32 cells at a time, in vector code.
fn differences<'a>(one: &'a [i32], other: &'a [i32]) -> impl Iterator<Item = usize> + 'a {
    one.chunks(32).zip(other.chunks(32)).enumerate().flat_map(|(chunk, (one, other))| {
        let pairs = one.iter().zip(other).zip(&BITS);
        let mask =
            pairs.fold(0, |mask, ((one, other), bit)| mask | if one != other { *bit } else { 0 });
        bits(mask.into()).map(move |bit| 32 * chunk + bit as usize)
    })
}
