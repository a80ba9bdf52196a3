//! The packed states of a store, turned so that one word holds one bit of each of 64 states.

use crate::explore::Store;

#[derive(Default)]
pub(crate) struct BitPlanes {
    /// For each group of 64 states, a square for each word of a packed state.
    squares: Vec<[u64; 64]>,
    states: usize,
}

impl BitPlanes {
    pub(crate) fn update(&mut self, store: &Store) {
        if self.states == store.len() {
            return;
        }
        let (whole, words) = (self.states / 64, store.words());
        self.squares.truncate(whole * words);
        for group in store.packed()[64 * whole * words..].chunks(64 * words) {
            for word in 0..words {
                let row = |state: usize| group.get(state * words + word).copied().unwrap_or(0);
                self.squares.push(transposed(std::array::from_fn(row)));
            }
        }
        self.states = store.len();
    }

    /// The states of the group in which the cell has one of the values.
    pub(crate) fn among(&self, store: &Store, group: usize, cell: usize, values: &[i32]) -> u64 {
        let field = store.field(cell);
        let square = &self.squares[group * store.words() + field.word as usize];
        let planes = &square[field.shift.into()..][..field.mask.count_ones() as usize];
        let equal = |value: &i32| {
            let stored = value.wrapping_sub(field.low) as u64;
            let agree = |(bit, plane): (usize, &u64)| plane ^ (stored >> bit & 1).wrapping_sub(1);
            planes.iter().enumerate().map(agree).fold(u64::MAX, |all, agree| all & agree)
        };
        values.iter().map(equal).fold(0, |any, equal| any | equal)
    }
}

/// Swaps the two off-diagonal blocks of the square, then those of each quarter, and so on.
fn transposed(mut square: [u64; 64]) -> [u64; 64] {
    let mut mask = u64::MAX;
    for half in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << half;
        for block in square.chunks_exact_mut(2 * half) {
            let (upper, lower) = block.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let change = (*upper >> half ^ *lower) & mask;
                *upper ^= change << half;
                *lower ^= change;
            }
        }
    }
    square
}

#[test]
fn a_bit_changes_its_row_for_its_column() {
    let mut random = fastrand::Rng::with_seed(1);
    let square = [(); 64].map(|()| random.u64(..));
    let turned = transposed(square);
    for (row, column) in (0..64).flat_map(|row| (0..64).map(move |column| (row, column))) {
        assert_eq!(square[row] >> column & 1, turned[column] >> row & 1);
    }
}
