//! Finding the long loops of a run, so that each can be shown as one step.

use std::ops::Range;

use mcmt_system::TransitionId;
use rustc_hash::FxHashMap;

/// A loop of up to this many rounds is shown in full.
const MOST_SHOWN_ROUNDS: usize = 100;

const LONGEST_ROUND: usize = 256;

/// Past this many steps shown, loops whose rounds take different branches are folded too.
const MOST_SHOWN_STEPS: usize = 1000;

/// One step, or the rounds of a loop.
#[derive(Debug, PartialEq, Eq)]
pub struct Stretch {
    pub steps: Range<usize>,
    pub rounds: Option<u64>,
}

pub fn stretches(run: &[TransitionId]) -> Vec<Stretch> {
    // For each length of a round, the first step from here on that the next round does not repeat.
    let mut differs_at = [0; LONGEST_ROUND + 1];
    let regular = cover(run.len(), |start| {
        let longest = LONGEST_ROUND.min((run.len() - start) / (MOST_SHOWN_ROUNDS + 1));
        (1..=longest).find_map(|length| {
            let at = &mut differs_at[length];
            *at = start.max(*at);
            while run.get(*at + length) == Some(&run[*at]) {
                *at += 1;
            }
            let rounds = (*at - start) / length + 1;
            (rounds > MOST_SHOWN_ROUNDS).then_some((start + rounds * length, rounds))
        })
    });
    if regular.len() <= MOST_SHOWN_STEPS { regular } else { returning(run) }
}

/// Takes as a round whatever lies between a step and the next of the same transition.
fn returning(run: &[TransitionId]) -> Vec<Stretch> {
    let mut loops = vec![(0, 0); run.len()];
    let mut next_of = FxHashMap::default();
    for (start, transition) in run.iter().enumerate().rev() {
        loops[start] = match next_of.insert(transition, start) {
            Some(next) if next - start <= LONGEST_ROUND => (loops[next].0, loops[next].1 + 1),
            _ => (start, 0),
        };
    }
    cover(run.len(), |start| Some(loops[start]).filter(|(_, rounds)| *rounds > MOST_SHOWN_ROUNDS))
}

/// `loop_at` gives the end and the rounds of the loop to fold that starts at a step.
fn cover(length: usize, mut loop_at: impl FnMut(usize) -> Option<(usize, usize)>) -> Vec<Stretch> {
    let (mut stretches, mut start) = (Vec::new(), 0);
    while start < length {
        let found = loop_at(start);
        let end = found.map_or(start + 1, |(end, _)| end);
        stretches.push(Stretch { steps: start..end, rounds: found.map(|(_, it)| it as u64) });
        start = end;
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(parts: &[(&[u32], usize)]) -> Vec<(Range<usize>, u64)> {
        let run = parts.iter().flat_map(|(round, times)| round.repeat(*times)).map(TransitionId);
        let run: Vec<_> = run.collect();
        let stretches = stretches(&run);
        assert!(stretches.iter().flat_map(|it| it.steps.clone()).eq(0..run.len()));
        stretches.into_iter().filter_map(|it| Some((it.steps, it.rounds?))).collect()
    }

    #[test]
    fn a_loop_folds_from_its_hundred_and_first_round() {
        assert_eq!(folded(&[(&[0], 1), (&[1], 100), (&[2], 1)]), []);
        assert_eq!(folded(&[(&[0], 1), (&[1], 101), (&[2], 1)]), [(1..102, 101)]);
        assert_eq!(folded(&[(&[1], 101)]), [(0..101, 101)]);
    }

    #[test]
    fn a_round_may_have_several_steps() {
        let run: [(&[u32], _); 4] = [(&[0], 1), (&[1, 2, 2], 150), (&[1], 1), (&[3], 200)];
        assert_eq!(folded(&run), [(1..451, 150), (452..652, 200)]);
    }

    #[test]
    fn a_round_has_at_most_256_steps() {
        let round: Vec<_> = (0..257).collect();
        assert_eq!(folded(&[(&round[1..], 101)]), [(0..256 * 101, 101)]);
        assert_eq!(folded(&[(&round, 200)]), []);
    }

    #[test]
    fn rounds_that_differ_fold_only_in_a_very_long_run() {
        let round =
            |at: usize| if at.count_ones().is_multiple_of(2) { &[0, 1][..] } else { &[0, 2] };
        let run = |rounds| (0..rounds).map(|at| (round(at), 1)).collect::<Vec<_>>();
        assert_eq!(folded(&run(500)), []);
        assert_eq!(folded(&run(501)), [(0..1000, 500)]);
    }
}
