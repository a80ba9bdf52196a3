//! How guesses of each shape have fared.
//!
//! A long guess is worth much where the oracle is good, and wastes the search's time where it is
//! not. Only experience can tell which, so a shape that fails too often is given up for a while.

use super::tuning::{self, FEW_PROCESSES, MOST_LITERALS, SURE_LITERALS, TOLERATED_GUESSES};
use crate::cubes::Cube;

/// How many literals a guess may have: one about few processes, and one about more.
#[derive(Clone, Copy)]
pub(super) struct LengthLimits([u32; 2]);

impl LengthLimits {
    /// Guesses of any length about few processes, and none about more.
    pub(super) const NARROW: LengthLimits = LengthLimits([u32::MAX, 0]);

    pub(super) fn of(self, processes: u32) -> u32 {
        self.0[usize::from(processes > FEW_PROCESSES.into())]
    }
}

#[derive(Default, Clone, Copy)]
struct Tally {
    made: u32,
    wrong: u32,
}

impl Tally {
    /// Whether half were wrong, beyond a few that may be bad luck.
    fn is_poor(self) -> bool {
        self.wrong > self.made / 2 + TOLERATED_GUESSES && tuning::SUCCESS_RATES.is_on()
    }
}

#[derive(Default)]
pub(super) struct SuccessRates {
    /// By width and then by length, the last for all longer ones.
    tallies: [[Tally; MOST_LITERALS as usize + 2]; 2],
}

impl SuccessRates {
    fn tally(&mut self, guess: &Cube) -> &mut Tally {
        let width = usize::from(guess.processes > FEW_PROCESSES);
        &mut self.tallies[width][guess.literals.len().min(MOST_LITERALS as usize + 1)]
    }

    pub(super) fn note_made(&mut self, guess: &Cube) {
        self.tally(guess).made += 1;
    }

    pub(super) fn note_wrong(&mut self, guess: &Cube) {
        self.tally(guess).wrong += 1;
    }

    /// Forgets some of the past, since the oracle has grown.
    pub(super) fn fade(&mut self) {
        for tally in self.tallies.iter_mut().flatten() {
            *tally = Tally { made: tally.made / 2, wrong: tally.wrong / 2 };
        }
    }

    pub(super) fn limits(&self) -> LengthLimits {
        let [narrow, wide] = self.tallies.map(|tallies| {
            let is_poor = |length: &u32| tallies[*length as usize].is_poor();
            (SURE_LITERALS + 1..=MOST_LITERALS + 1)
                .find(is_poor)
                .map_or(u32::MAX, |length| length - 1)
        });
        LengthLimits([narrow, wide.min(narrow)])
    }
}
