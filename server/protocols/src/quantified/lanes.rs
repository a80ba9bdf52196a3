//! One bit for each of many states, so that a single operation works on all of them.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not};

const WORDS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Lanes([u64; WORDS]);

impl Lanes {
    pub(super) const COUNT: usize = 64 * WORDS;
    pub(super) const NONE: Lanes = Lanes([0; WORDS]);
    pub(super) const ALL: Lanes = Lanes([!0; WORDS]);

    pub(super) fn all_if(is_set: bool) -> Lanes {
        if is_set { Lanes::ALL } else { Lanes::NONE }
    }

    pub(super) fn only(lane: usize) -> Lanes {
        Lanes(from_fn(|word| u64::from(word == lane / 64) << (lane % 64)))
    }

    /// Each lane is set with a chance of one in two to the power of `halvings`.
    pub(super) fn random(random: &mut fastrand::Rng, halvings: u32) -> Lanes {
        Lanes(from_fn(|_| (0..halvings).fold(!0, |word, _| word & random.u64(..))))
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    pub(super) fn has(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub(super) fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|word| *word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    /// These lanes if `keeps`, and otherwise the others.
    #[inline]
    pub(super) fn signed(self, keeps: bool) -> Lanes {
        let flip = u64::from(keeps).wrapping_sub(1);
        Lanes(self.0.map(|word| word ^ flip))
    }

    /// Takes over the bits of `new` in the `chosen` lanes.
    #[inline]
    pub(super) fn set(&mut self, chosen: Lanes, new: Lanes) {
        *self = (*self & !chosen) | (new & chosen);
    }
}

impl BitAnd for Lanes {
    type Output = Lanes;

    #[inline]
    fn bitand(self, other: Lanes) -> Lanes {
        Lanes(from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Lanes {
    type Output = Lanes;

    #[inline]
    fn bitor(self, other: Lanes) -> Lanes {
        Lanes(from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl Not for Lanes {
    type Output = Lanes;

    #[inline]
    fn not(self) -> Lanes {
        self.signed(false)
    }
}
