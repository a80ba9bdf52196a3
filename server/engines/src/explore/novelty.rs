//! Tells the states that show a new pair of values, after Lipovetzky and Geffner.

use super::layout::Layout;

/// Past this many values of cells, several share a feature.
const MOST_FEATURES: usize = 2048;
/// The values of a number that are told apart.
const NUMBERS: (i32, i32) = (-2, 40);
const MOST_CHANGES: usize = 4;

pub(crate) struct Novelty {
    /// For each cell, the least and greatest value that are told apart, and the least one's feature.
    cells: Vec<(i32, i32, usize)>,
    /// The features of the state in hand.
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
        let cells = layout.ranges.iter().map(|range| &**range).map(place).collect();
        let present = vec![0; features.min(MOST_FEATURES).div_ceil(64)];
        Novelty { cells, present, seen: Vec::new() }
    }

    /// Whether a cell that changed now stands beside a value of another that it never stood beside.
    pub(crate) fn note(&mut self, state: &[i32], next: &[i32]) -> bool {
        let words = self.present.len();
        self.seen.resize(64 * words * words, 0);
        let feature = |(low, high, first): (i32, i32, usize), value: i32| {
            (first + (value.max(low).min(high) - low) as usize) % MOST_FEATURES
        };
        self.present.fill(0);
        for (cell, value) in self.cells.iter().zip(next) {
            let feature = feature(*cell, *value);
            self.present[feature / 64] |= 1 << (feature % 64);
        }
        let changes = self.cells.iter().zip(next).zip(state).filter(|((_, new), old)| new != old);
        let mut unseen = 0;
        for ((cell, value), _) in changes.take(MOST_CHANGES) {
            let row = &mut self.seen[feature(*cell, *value) * words..][..words];
            for (seen, present) in row.iter_mut().zip(&self.present) {
                unseen |= present & !*seen;
                *seen |= present;
            }
        }
        unseen != 0
    }
}
