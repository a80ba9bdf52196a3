//! How guesses of each shape have fared.
//!
//! A long guess is worth much where the oracle is good, and wastes the search's time where it is
//! not. Only the record can tell which, so a shape that fails too often is given up for a while.

use super::literal::Cube;

/// The longest guesses that are sought by their cost. Longer ones come from dropping literals in turn.
pub(crate) const MOST_LITERALS: u32 = 5;
/// Guesses up to this length are always allowed.
const SURE_LITERALS: u32 = 3;
/// Guesses about more processes than this have a record of their own.
pub(crate) const FEW_PROCESSES: u8 = 2;

/// How many literals a guess may have.
#[derive(Clone, Copy)]
pub(crate) struct Limits([u32; 2]);

impl Limits {
    /// Guesses of any length about few processes, and none about more.
    pub(crate) const NARROW: Limits = Limits([u32::MAX, 0]);

    pub(crate) fn of(self, processes: u32) -> u32 {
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
        2 * self.wrong > self.made + 8
    }
}

#[derive(Default)]
pub(crate) struct Record {
    /// By width and then by length, the last for all longer ones.
    tallies: [[Tally; MOST_LITERALS as usize + 2]; 2],
}

impl Record {
    fn tally(&mut self, guess: &Cube) -> &mut Tally {
        let width = usize::from(guess.processes > FEW_PROCESSES);
        &mut self.tallies[width][guess.literals.len().min(MOST_LITERALS as usize + 1)]
    }

    pub(crate) fn note_made(&mut self, guess: &Cube) {
        self.tally(guess).made += 1;
    }

    pub(crate) fn note_wrong(&mut self, guess: &Cube) {
        self.tally(guess).wrong += 1;
    }

    /// Forgets some of the past, since the oracle has grown.
    pub(crate) fn fade(&mut self) {
        for tally in self.tallies.iter_mut().flatten() {
            *tally = Tally { made: tally.made / 2, wrong: tally.wrong / 2 };
        }
    }

    pub(crate) fn limits(&self) -> Limits {
        let [narrow, wide] = self.tallies.map(|tallies| {
            let is_poor = |length: &u32| tallies[*length as usize].is_poor();
            (SURE_LITERALS + 1..=MOST_LITERALS + 1)
                .find(is_poor)
                .map_or(u32::MAX, |length| length - 1)
        });
        Limits([narrow, wide.min(narrow)])
    }
}
