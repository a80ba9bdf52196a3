//! Zones: conjunctions of bounds on variables and on their differences, kept as a matrix (Miné,
//! *A New Numerical Abstract Domain Based on Difference-Bound Matrices*, 2001).
//!
//! An array counts as one variable, and what is said of it holds of every cell. A zone says nothing
//! of a variable that it does not list.

use mcmt_system::VariableId;

use super::interval::{INFINITY, Interval, rounded_up};

/// Each operation takes time in the square of this.
const MOST_VARIABLES: usize = 32;
/// The variables of a longer sum are bounded one by one, and not in pairs.
const LONGEST_PAIRED_SUM: usize = 5;
const LARGEST_COEFFICIENT: i128 = 1 << 16;

/// The row and the column of the constant 0.
const ZERO: usize = 0;

/// Multiples of scalars, plus a constant that may be infinite.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sum {
    terms: Vec<(VariableId, i128)>,
    constant: i128,
}

/// A sum serves as an upper bound, so each operation rounds it up.
impl Sum {
    pub fn constant(constant: i128) -> Sum {
        Sum { terms: Vec::new(), constant: rounded_up(constant) }
    }

    pub fn multiple(variable: VariableId, coefficient: i128) -> Sum {
        Sum { terms: vec![(variable, coefficient)], constant: 0 }
    }

    pub fn plus(&self, other: &Sum) -> Sum {
        let mut terms = self.terms.clone();
        for &(variable, coefficient) in &other.terms {
            match terms.iter_mut().find(|term| term.0 == variable) {
                Some(term) => term.1 += coefficient,
                None => terms.push((variable, coefficient)),
            }
        }
        terms.retain(|term| term.1 != 0);
        Sum { terms, constant: rounded_up(self.constant + other.constant) }
    }

    /// The factor is not negative.
    pub fn scaled(&self, factor: i128) -> Sum {
        let terms = self.terms.iter().map(|term| (term.0, term.1.saturating_mul(factor)));
        let terms: Vec<_> = terms.filter(|term| term.1 != 0).collect();
        match terms.iter().all(|term| term.1.saturating_abs() <= LARGEST_COEFFICIENT) {
            true => Sum { terms, constant: rounded_up(self.constant.saturating_mul(factor)) },
            false => Sum::constant(INFINITY),
        }
    }

    fn with(&self, variable: Option<VariableId>, coefficient: i128) -> Sum {
        variable.map_or_else(|| self.clone(), |it| self.plus(&Sum::multiple(it, coefficient)))
    }
}

/// The default says nothing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Zone {
    /// Ascending. The variable at position `k` has the row and the column `k + 1`.
    variables: Vec<VariableId>,
    /// The cell in the row of `x` and the column of `y` is an upper bound of `x - y`.
    matrix: Vec<i128>,
}

impl Default for Zone {
    fn default() -> Zone {
        Zone { variables: Vec::new(), matrix: vec![0] }
    }
}

impl Zone {
    fn width(&self) -> usize {
        self.variables.len() + 1
    }

    pub(super) fn size(&self) -> usize {
        self.matrix.len()
    }

    fn position(&self, variable: VariableId) -> Option<usize> {
        self.variables.binary_search(&variable).ok().map(|position| position + 1)
    }

    fn variable(&self, position: usize) -> Option<VariableId> {
        position.checked_sub(1).map(|position| self.variables[position])
    }

    fn bound(&self, row: usize, column: usize) -> i128 {
        self.matrix[row * self.width() + column]
    }

    /// An upper bound of `x - y`, where `None` stands for 0.
    fn difference(&self, x: Option<VariableId>, y: Option<VariableId>) -> i128 {
        let position = |it: Option<VariableId>| it.map_or(Some(ZERO), |it| self.position(it));
        position(x).zip(position(y)).map_or(INFINITY, |(row, column)| self.bound(row, column))
    }

    fn from_bounds(
        variables: Vec<VariableId>,
        mut bound: impl FnMut(Option<VariableId>, Option<VariableId>) -> i128,
    ) -> Zone {
        let all = || std::iter::once(None).chain(variables.iter().copied().map(Some));
        let pairs = all().flat_map(|x| all().map(move |y| (x, y)));
        let matrix = pairs.map(|(x, y)| if x == y { 0 } else { bound(x, y) }).collect();
        Zone { variables, matrix }
    }

    pub(super) fn interval_of(&self, variable: VariableId) -> Interval {
        Interval::new(-self.difference(None, Some(variable)), self.difference(Some(variable), None))
    }

    /// Whether a sum of multiples of scalars is known to be at most the limit.
    pub fn is_at_most(&self, terms: &[(VariableId, i128)], limit: i128) -> bool {
        let add = |sum: Sum, term: &(VariableId, i128)| sum.with(Some(term.0), term.1);
        self.greatest(&terms.iter().fold(Sum::constant(0), add)) <= limit.min(INFINITY - 1)
    }

    pub fn lists(&self, variable: VariableId) -> bool {
        self.position(variable).is_some()
    }

    /// An upper bound of the sum.
    pub(super) fn greatest(&self, sum: &Sum) -> i128 {
        rounded_up(self.greatest_of(&sum.terms) + sum.constant)
    }

    /// Tries each way to pair a variable that is added with one that is taken away.
    fn greatest_of(&self, terms: &[(VariableId, i128)]) -> i128 {
        let [(first, coefficient), rest @ ..] = terms else { return 0 };
        let against = |other: Option<VariableId>| {
            let (x, y) =
                if *coefficient > 0 { (Some(*first), other) } else { (other, Some(*first)) };
            rounded_up(self.difference(x, y).saturating_mul(coefficient.abs()))
        };
        let mut least = against(None) + self.greatest_of(rest);
        for (position, (other, opposite)) in rest.iter().enumerate() {
            if *opposite == -coefficient && terms.len() <= LONGEST_PAIRED_SUM {
                let others = [&rest[..position], &rest[position + 1..]].concat();
                least = least.min(against(Some(*other)) + self.greatest_of(&others));
            }
        }
        rounded_up(least)
    }

    /// The zone in which the variable lies in the interval, is at most `above`, and has an
    /// opposite that is at most `below`. The sums speak of the values before.
    pub(super) fn assigned(
        &self,
        variable: VariableId,
        interval: Interval,
        [below, above]: [&Sum; 2],
    ) -> Zone {
        let mut variables = self.variables.clone();
        if let Err(position) = variables.binary_search(&variable)
            && variables.len() < MOST_VARIABLES
        {
            variables.insert(position, variable);
        }
        Zone::from_bounds(variables, |x, y| match (x == Some(variable), y == Some(variable)) {
            (true, _) => (self.greatest(&above.with(y, -1)))
                .min(rounded_up(interval.high + self.difference(None, y))),
            (_, true) => (self.greatest(&below.with(x, 1)))
                .min(rounded_up(self.difference(x, None) - interval.low)),
            _ => self.difference(x, y),
        })
    }

    /// The part of the zone in which the sum is not negative. `None` if there is no such part.
    pub(super) fn where_natural(mut self, sum: &Sum) -> Option<Zone> {
        (self.greatest(sum) >= 0).then_some(())?;
        let with_sign = |is_added: bool| {
            let terms = sum.terms.iter().filter(move |term| (term.1 > 0) == is_added);
            terms.map(|term| (Some(term.0), Some(term.1.abs()))).chain([(None, None)])
        };
        for (x, taken) in with_sign(false) {
            for (y, added) in with_sign(true) {
                let Some(factor) =
                    taken.or(added).filter(|it| added.is_none_or(|added| added == *it))
                else {
                    continue;
                };
                // From `sum ≥ 0` follows `factor · (x - y) ≤ sum + factor · (x - y)`.
                let rest = self.greatest(&sum.with(x, factor).with(y, -factor));
                if rest < INFINITY {
                    self.tighten(x, y, rest.div_euclid(factor))?;
                }
            }
        }
        Some(self)
    }

    /// Adds `x - y ≤ bound`, and what follows from it. `None` if nothing is left.
    fn tighten(&mut self, x: Option<VariableId>, y: Option<VariableId>, bound: i128) -> Option<()> {
        let position = |it: Option<VariableId>| it.map_or(Some(ZERO), |it| self.position(it));
        let (Some(x), Some(y)) = (position(x), position(y)) else { return Some(()) };
        (bound + self.bound(y, x) >= 0).then_some(())?;
        if bound < self.bound(x, y) {
            self.relax(x, bound, y);
        }
        Some(())
    }

    /// Shortens each path that can take an edge of this length from `x` to `y`.
    fn relax(&mut self, x: usize, length: i128, y: usize) {
        let width = self.width();
        for row in 0..width {
            let start = self.bound(row, x) + length;
            for column in 0..width {
                let path = rounded_up(start + self.bound(y, column));
                let cell = &mut self.matrix[row * width + column];
                *cell = path.min(*cell);
            }
        }
    }

    /// The same zone, with each bound as tight as the others allow.
    pub(super) fn closed(mut self) -> Zone {
        (0..self.width()).for_each(|through| self.relax(through, 0, through));
        self
    }

    /// `None` if it lists no other variables already.
    pub(super) fn restricted(&self, is_kept: impl Fn(VariableId) -> bool) -> Option<Zone> {
        let kept: Vec<_> = self.variables.iter().copied().filter(|it| is_kept(*it)).collect();
        (kept.len() < self.variables.len())
            .then(|| Zone::from_bounds(kept, |x, y| self.difference(x, y)))
    }

    /// A zone that includes both.
    pub(super) fn join(&self, other: &Zone) -> Zone {
        self.widen(other, |_, _, bound| bound)
    }

    /// Like [`Zone::join`], but a bound of `x - y` that must rise goes to `raise(x, y, bound)`.
    pub(super) fn widen(
        &self,
        other: &Zone,
        raise: impl Fn(Option<VariableId>, Option<VariableId>, i128) -> i128,
    ) -> Zone {
        let shared = (1..self.width()).filter_map(|it| self.variable(it));
        let shared = shared.filter(|it| other.position(*it).is_some()).collect();
        Zone::from_bounds(shared, |x, y| {
            let (old, new) = (self.difference(x, y), other.difference(x, y));
            if new > old { raise(x, y, new) } else { old }
        })
    }
}
