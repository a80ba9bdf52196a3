//! Intervals of integers, wide enough for any machine type.

use mcmt_system::Number;

use crate::Integer;

/// It stands for no bound. It is far enough from every bound to stay so when a few are added.
pub const INFINITY: i128 = 1 << 120;
const LARGEST_BOUND: i128 = 1 << 100;

/// An upper bound that is no less than the value.
pub fn rounded_up(value: i128) -> i128 {
    if value > LARGEST_BOUND { INFINITY } else { value.max(-LARGEST_BOUND) }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ALL: Interval = Interval { low: -INFINITY, high: INFINITY };
    pub const NATURALS: Interval = Interval { low: 0, high: INFINITY };

    pub fn new(low: i128, high: i128) -> Interval {
        Interval { low: -rounded_up(low.saturating_neg()), high: rounded_up(high) }
    }

    pub fn point(value: i128) -> Interval {
        Interval::new(value, value)
    }

    pub fn of_number(value: &Number) -> Interval {
        value.to_i128().map_or(Interval::ALL, Interval::point)
    }

    pub fn of_type(integer: Integer) -> Interval {
        if integer == Integer::EXACT {
            return Interval::ALL;
        }
        let size = 1 << (integer.bits - u32::from(integer.is_signed));
        Interval { low: if integer.is_signed { -size } else { 0 }, high: size - 1 }
    }

    /// What a variable of the type can hold, in a run with overflows too.
    pub fn of_variable(integer: Integer) -> Interval {
        if integer.can_overflow() { Interval::ALL } else { Interval::of_type(integer) }
    }

    pub fn as_point(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn is_within(self, other: Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn is_bounded(self) -> bool {
        -INFINITY < self.low && self.high < INFINITY
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// It may be empty, with its ends crossed.
    pub fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn plus(self, other: Interval) -> Interval {
        Interval::new(self.low + other.low, self.high + other.high)
    }

    pub fn opposite(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }

    pub fn times(self, other: Interval) -> Interval {
        let from = |end: i128| {
            let (one, two) = (end.saturating_mul(other.low), end.saturating_mul(other.high));
            Interval::new(one.min(two), one.max(two))
        };
        from(self.low).hull(from(self.high))
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> i128 {
        self.high.max(-self.low)
    }

    /// Each end is moved as a function that never falls moves it.
    pub fn map(self, monotone: impl Fn(i128) -> i128) -> Interval {
        let end = |end: i128| if end.abs() == INFINITY { end } else { monotone(end) };
        Interval::new(end(self.low), end(self.high))
    }

    /// The least `n` for which every value lies in `-2ⁿ..2ⁿ`.
    pub fn bits(self) -> u32 {
        i128::BITS - self.high.max(!self.low).max(0).leading_zeros()
    }
}
