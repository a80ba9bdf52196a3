//! A set of states, each packed into as few bits as its cells need, with the state that led to it.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::hash_table::{Entry, HashTable};
use rustc_hash::FxBuildHasher;

use super::layout::Layout;

pub(crate) type StateId = u32;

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
    /// Each id is kept with a part of its hash, so that the table grows without reading a state.
    table: HashTable<(u32, StateId)>,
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
            table: HashTable::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.parents.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        8 * self.packed.capacity() + self.table.allocation_size() + 4 * self.parents.capacity()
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
        let tag = FxBuildHasher.hash_one(row) as u32;
        let is_same = |(other, id): &(u32, StateId)| {
            *other == tag && stored[*id as usize * row.len()..].iter().zip(row).all(|(a, b)| a == b)
        };
        match self.table.entry(spread(tag), is_same, |(tag, _)| spread(*tag)) {
            Entry::Occupied(known) => {
                self.packed.truncate(start);
                (known.get().1, false)
            }
            Entry::Vacant(place) => {
                let id = self.parents.len() as StateId;
                place.insert((tag, id));
                self.parents.push(parent.unwrap_or(id));
                (id, true)
            }
        }
    }
}

/// The table looks at both ends of a hash.
fn spread(tag: u32) -> u64 {
    u64::from(tag) << 32 | u64::from(tag)
}
