//! Finds the actions that may fire, without looking at each.
//!
//! Most conjuncts of a guard test one cell. So each value of a cell has a row of bits, one for each
//! action whose tests it passes, and the rows of a state are intersected.

use rustc_hash::FxHashMap;

use super::action::GroundAction;
use super::layout::Layout;
use crate::bits::bits;

/// A row is an array and no `FixedBitSet`, so that the intersection stays in registers.
const WORDS: usize = 4;

type Row = [u64; WORDS];

pub(crate) struct GuardIndex {
    groups: Vec<Group>,
}

/// As many actions as a row has bits.
struct Group {
    all: Row,
    /// The cells that they test, each with what turns its value into the position of a row.
    cells: Vec<(u32, i32)>,
    rows: Vec<Row>,
}

impl GuardIndex {
    pub(crate) fn new(layout: &Layout, actions: &[GroundAction]) -> GuardIndex {
        GuardIndex { groups: actions.chunks(64 * WORDS).map(|it| Group::new(layout, it)).collect() }
    }

    /// Calls `visit` with the position of each action whose tests of single cells all pass.
    #[inline]
    pub(crate) fn each(&self, state: &[i32], mut visit: impl FnMut(usize)) {
        for (group, first) in self.groups.iter().zip((0..).step_by(64 * WORDS)) {
            let mut passed = group.all;
            for (cell, offset) in &group.cells {
                let row = &group.rows[(state[*cell as usize] + offset) as usize];
                passed = std::array::from_fn(|word| passed[word] & row[word]);
            }
            for (word, first) in passed.into_iter().zip((first..).step_by(64)) {
                bits(word).for_each(|bit| visit(first + bit as usize));
            }
        }
    }
}

impl Group {
    fn new(layout: &Layout, actions: &[GroundAction]) -> Group {
        let (mut all, mut rows, mut offsets) = ([0; WORDS], Vec::new(), FxHashMap::default());
        let mut state = vec![0; layout.ranges.len()];
        for (position, action) in actions.iter().enumerate() {
            let (word, bit) = (position / 64, 1 << (position % 64));
            all[word] |= bit;
            for (cell, test) in action.cell_tests() {
                let range = &layout.ranges[cell as usize];
                let offset = *offsets.entry(cell).or_insert_with(|| {
                    let offset = rows.len() as i32 - range.open();
                    rows.extend((range.open()..=range.high).map(|_| [u64::MAX; WORDS]));
                    offset
                });
                for value in range.low..=range.high {
                    state[cell as usize] = value;
                    if !test.holds(&state) {
                        rows[(value + offset) as usize][word] &= !bit;
                    }
                }
            }
        }
        let mut cells: Vec<_> = offsets.into_iter().collect();
        cells.sort_unstable();
        Group { all, cells, rows }
    }
}
