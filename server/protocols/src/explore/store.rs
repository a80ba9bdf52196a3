//! A set of states, each packed into as few bits as its cells need, with the state that led to it.

use std::ops::Range;

use super::layout::Layout;

pub(crate) type StateId = u32;

const EMPTY: u64 = u64::MAX;

/// Where a cell is in a packed state, which holds its value less `low`.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) word: u32,
    pub(crate) shift: u8,
    pub(crate) mask: u32,
    pub(crate) low: i32,
}

impl Field {
    #[inline]
    pub(crate) fn read(self, row: &[u64]) -> i32 {
        self.low.wrapping_add(((row[self.word as usize] >> self.shift) as u32 & self.mask) as i32)
    }
}

pub(crate) struct Store {
    fields: Vec<Field>,
    /// The cells of each word of a packed state.
    words: Vec<Range<usize>>,
    packed: Vec<u64>,
    /// An initial state is its own parent.
    parents: Vec<StateId>,
    /// Open addressing. An entry is the high half of a hash above an id.
    table: Vec<u64>,
}

impl Store {
    pub(crate) fn new(layout: &Layout) -> Store {
        let (mut word, mut used) = (0, 0);
        let mut fields = Vec::new();
        for range in &layout.ranges {
            let low = if range.lazy { range.open() } else { range.low };
            let bits = (32 - range.high.abs_diff(low).leading_zeros()).max(1);
            if used + bits > 64 {
                (word, used) = (word + 1, 0);
            }
            fields.push(Field { word, shift: used as u8, mask: u32::MAX >> (32 - bits), low });
            used += bits;
        }
        let end = |word: u32| fields.partition_point(|field| field.word < word);
        Store {
            words: (0..=word).map(|word| end(word)..end(word + 1)).collect(),
            fields,
            packed: Vec::new(),
            parents: Vec::new(),
            table: vec![EMPTY; 256],
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.parents.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        8 * (self.packed.capacity() + self.table.len()) + 4 * self.parents.capacity()
    }

    pub(crate) fn parent(&self, id: StateId) -> Option<StateId> {
        Some(self.parents[id as usize]).filter(|parent| *parent != id)
    }

    pub(crate) fn words(&self) -> usize {
        self.words.len()
    }

    /// The states in order, each of [`Store::words`] words.
    pub(crate) fn packed(&self) -> &[u64] {
        &self.packed
    }

    pub(crate) fn field(&self, cell: usize) -> Field {
        self.fields[cell]
    }

    pub(crate) fn load(&self, id: StateId, state: &mut [i32]) {
        let row = &self.packed[id as usize * self.words()..][..self.words()];
        state.iter_mut().zip(&self.fields).for_each(|(value, field)| *value = field.read(row));
    }

    /// The state's id, and whether it is new.
    pub(crate) fn insert(&mut self, state: &[i32], parent: Option<StateId>) -> (StateId, bool) {
        let start = self.packed.len();
        self.packed.extend(self.words.iter().map(|cells| {
            let fields = state[cells.clone()].iter().zip(&self.fields[cells.clone()]);
            fields.fold(0, |word, (value, field)| {
                word | u64::from(value.wrapping_sub(field.low) as u32) << field.shift
            })
        }));
        let (stored, row) = self.packed.split_at(start);
        let mix = |hash: u64, word: &u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let hash = row.iter().fold(0, mix);
        let tag = mix(hash, &(hash >> 32)) >> 32;
        let mut slot = tag as usize & (self.table.len() - 1);
        while self.table[slot] != EMPTY {
            let id = self.table[slot] as StateId;
            if self.table[slot] >> 32 == tag
                && stored[id as usize * row.len()..]
                    .iter()
                    .zip(row)
                    .all(|(one, other)| one == other)
            {
                self.packed.truncate(start);
                return (id, false);
            }
            slot = (slot + 1) & (self.table.len() - 1);
        }
        let id = self.parents.len() as StateId;
        self.table[slot] = tag << 32 | u64::from(id);
        self.parents.push(parent.unwrap_or(id));
        if 3 * self.parents.len() > 2 * self.table.len() {
            self.grow();
        }
        (id, true)
    }

    fn grow(&mut self) {
        let mut table = vec![EMPTY; 2 * self.table.len()];
        for entry in self.table.iter().filter(|entry| **entry != EMPTY) {
            let mut slot = (entry >> 32) as usize & (table.len() - 1);
            while table[slot] != EMPTY {
                slot = (slot + 1) & (table.len() - 1);
            }
            table[slot] = *entry;
        }
        self.table = table;
    }
}
