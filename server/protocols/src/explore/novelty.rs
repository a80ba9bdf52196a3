//! Tells the states that show a new pair of values, after Lipovetzky and Geffner.

use super::layout::Layout;
use crate::bits::bits;

/// Past this many values of cells, several share a feature.
const MOST_FEATURES: usize = 2048;
/// The values of a number that are told apart.
const NUMBERS: (i32, i32) = (-2, 40);
const MOST_CHANGES: usize = 4;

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
    present: Vec<u64>,
    /// For each feature, those that stood beside it when a step brought it about.
    seen: Vec<u64>,
}

impl Novelty {
    pub(crate) fn new(layout: &Layout) -> Novelty {
        let mut features = 0;
        let place = |range: &super::layout::Range| {
            let least = if range.lazy { range.open() } else { range.low };
            let [low, high] = [least, range.high].map(|it| it.clamp(NUMBERS.0, NUMBERS.1));
            let first = features;
            features += (high - low) as usize + 1;
            (low, high, first)
        };
        let cells: Vec<_> = layout.ranges.iter().map(|range| &**range).map(place).collect();
        let present = vec![0; features.min(MOST_FEATURES).div_ceil(64)];
        Novelty { last: vec![i32::MIN; cells.len()], cells, present, seen: Vec::new() }
    }

    /// Whether a cell that changed now stands beside a value of another that it never stood beside.
    pub(crate) fn note(&mut self, state: &[i32], next: &[i32]) -> bool {
        let words = self.present.len();
        self.seen.resize(64 * words * words, 0);
        let feature = |(low, high, first): (i32, i32, usize), value: i32| {
            (first + (value.max(low).min(high) - low) as usize) % MOST_FEATURES
        };
        let count = self.cells.len();
        for cell in differences(&self.last, &next[..count]) {
            let [old, new] = [self.last[cell], next[cell]].map(|it| feature(self.cells[cell], it));
            self.present[old / 64] &= !(1 << (old % 64));
            self.present[new / 64] |= 1 << (new % 64);
        }
        self.last.copy_from_slice(&next[..count]);
        let mut unseen = 0;
        for cell in differences(&state[..count], &next[..count]).take(MOST_CHANGES) {
            let row = &mut self.seen[feature(self.cells[cell], next[cell]) * words..][..words];
            for (seen, present) in row.iter_mut().zip(&self.present) {
                unseen |= present & !*seen;
                *seen |= present;
            }
        }
        unseen != 0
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
