//! Finding a combination of sums that a model gets wrong.
//!
//! The sums of a real state lie in the cone that the shares of its points span. A model gives a value
//! to each sum, and the shares at the few points that it names. If those values are outside the cone of
//! those shares, a hyperplane parts them, and its coefficients are worth an instance of a law. This is
//! the refinement of Levatich, Bjørner, Piskac and Shoham's solver for LIA*, with small coefficients
//! tried in turn in place of interpolation. Nothing here is trusted, so it may round.

/// A coefficient for each of some positions.
pub type Combination = Vec<(usize, i64)>;

/// For each number of sums in a combination, from one on, the most sums to choose them from.
const MOST_SUMS: [usize; 5] = [usize::MAX, usize::MAX, 60, 24, 14];
const MOST_COMBINATIONS: usize = 6;
const LARGEST_FACTOR: f64 = 1e9;
const ROUNDING: f64 = 1e-9;

/// Some shortest combinations that are negative on the `sums`, and on none of the `shares`.
pub fn separating(sums: &[f64], shares: &[&[f64]]) -> Vec<Combination> {
    let mut search = Search { sums, shares, found: Vec::new() };
    for (length, _) in (1..).zip(MOST_SUMS).filter(|(_, most)| sums.len() <= *most) {
        search.extend(&mut Vec::new(), length);
        if length == 2 && search.found.is_empty() {
            search.try_ratios();
        }
        if !search.found.is_empty() {
            break;
        }
    }
    search.found
}

struct Search<'a> {
    sums: &'a [f64],
    shares: &'a [&'a [f64]],
    found: Vec<Combination>,
}

impl Search<'_> {
    fn extend(&mut self, chosen: &mut Combination, room: usize) {
        if room == 0 {
            return self.consider(chosen);
        }
        for position in chosen.last().map_or(0, |last| last.0 + 1)..self.sums.len() {
            for sign in [1, -1] {
                chosen.push((position, sign));
                self.extend(chosen, room - 1);
                chosen.pop();
            }
        }
    }

    /// Pairs of sums in the ratio that their shares have at some point, as for `100 * count(p. true)`.
    fn try_ratios(&mut self) {
        let is_factor =
            |share: f64| share.fract() == 0.0 && (1.0..LARGEST_FACTOR).contains(&share.abs());
        for shares in self.shares {
            for (one, other) in (0..shares.len()).flat_map(|one| (0..one).map(move |it| (one, it)))
            {
                for sign in [1, -1]
                    .into_iter()
                    .filter(|_| is_factor(shares[one]) && is_factor(shares[other]))
                {
                    self.consider(&vec![
                        (other, sign * shares[one] as i64),
                        (one, -sign * shares[other] as i64),
                    ]);
                }
            }
        }
    }

    fn consider(&mut self, combination: &Combination) {
        let is_negative = |values: &[f64]| {
            combination.iter().map(|(at, factor)| values[*at] * *factor as f64).sum::<f64>()
                < -ROUNDING
        };
        if self.found.len() < MOST_COMBINATIONS
            && is_negative(self.sums)
            && !self.shares.iter().any(|shares| is_negative(shares))
            && !self.found.contains(combination)
        {
            self.found.push(combination.clone());
        }
    }
}
