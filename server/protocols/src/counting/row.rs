//! What each word of a vocabulary is worth in a state, for some values of its variables.

use super::tuning::MOST_ATOMS;
use crate::bits::bits;

/// A bit for each atom.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Atoms([u64; MOST_ATOMS / 64]);

impl Atoms {
    pub fn with(mut self, atom: usize) -> Atoms {
        self.0[atom / 64] |= 1 << (atom % 64);
        self
    }

    pub fn has(self, atom: usize) -> bool {
        self.0[atom / 64] >> (atom % 64) & 1 == 1
    }

    pub fn combined(self, other: Atoms, combine: impl Fn(u64, u64) -> u64) -> Atoms {
        Atoms(std::array::from_fn(|word| combine(self.0[word], other.0[word])))
    }

    pub fn meets(self, other: Atoms) -> bool {
        self.combined(other, |one, other| one & other) != Atoms::default()
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn members(self) -> impl Iterator<Item = usize> {
        let of_word = |(word, mask)| bits(mask).map(move |bit| 64 * word + bit as usize);
        self.0.into_iter().enumerate().flat_map(of_word)
    }
}

impl FromIterator<bool> for Atoms {
    fn from_iter<I: IntoIterator<Item = bool>>(truths: I) -> Atoms {
        let holding = truths.into_iter().enumerate().filter(|(_, holds)| *holds);
        holding.fold(Atoms::default(), |atoms, (atom, _)| atoms.with(atom))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Row {
    pub truths: Atoms,
    /// In the units of the explorer's reals.
    pub quantities: Vec<i64>,
    /// For each set, a bit for each of its members.
    pub members: Vec<u64>,
    /// How many of those units make one.
    pub unit: i64,
}
