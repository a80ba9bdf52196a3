//! A set of states, each packed into as few bits as its cells need, with the state that led to it.

use super::layout::Layout;

pub(crate) type StateId = u32;

const EMPTY: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u8,
    mask: u32,
    low: i32,
}

pub(crate) struct Store {
    fields: Vec<Field>,
    words: usize,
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
        Store {
            fields,
            words: word as usize + 1,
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

    pub(crate) fn load(&self, id: StateId, state: &mut [i32]) {
        let row = &self.packed[id as usize * self.words..][..self.words];
        for (value, field) in state.iter_mut().zip(&self.fields) {
            *value = field.low.wrapping_add(
                ((row[field.word as usize] >> field.shift) as u32 & field.mask) as i32,
            );
        }
    }

    /// The values of one cell in the states from `first` on.
    pub(crate) fn column(&self, cell: usize, first: usize) -> impl Iterator<Item = i32> {
        let field = self.fields[cell];
        let rows = self.packed[first * self.words..].chunks_exact(self.words);
        rows.map(move |row| {
            field.low.wrapping_add(
                ((row[field.word as usize] >> field.shift) as u32 & field.mask) as i32,
            )
        })
    }

    /// The state's id, and whether it is new.
    pub(crate) fn insert(&mut self, state: &[i32], parent: Option<StateId>) -> (StateId, bool) {
        let start = self.packed.len();
        let mut word = 0u64;
        for (position, (value, field)) in state.iter().zip(&self.fields).enumerate() {
            if field.shift == 0 && position > 0 {
                self.packed.push(std::mem::take(&mut word));
            }
            word |= u64::from(value.wrapping_sub(field.low) as u32) << field.shift;
        }
        self.packed.push(word);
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
                && stored[id as usize * self.words..][..self.words] == *row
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
