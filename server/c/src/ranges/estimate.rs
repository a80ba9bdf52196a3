//! What a zone says of a term, and what a condition says of a zone.

use super::interval::{INFINITY, Interval};
use super::zone::{Sum, Zone};
use crate::{Form, Integer, MOST_EXACT_SHIFT, Operator, Relation, Term};

/// Bounds on a value: by constants, and by sums of variables.
#[derive(Debug, Clone)]
pub struct Estimate {
    pub interval: Interval,
    /// The opposite of the value is at most this.
    pub(super) below: Sum,
    /// The value is at most this.
    pub(super) above: Sum,
}

impl Estimate {
    pub fn within(interval: Interval) -> Estimate {
        Estimate {
            interval,
            below: Sum::constant(-interval.low),
            above: Sum::constant(interval.high),
        }
    }

    /// Where the value is known to lie in the interval too.
    pub fn clamped(self, interval: Interval) -> Estimate {
        Estimate { interval: self.interval.meet(interval), ..self }
    }

    fn plus(&self, other: &Estimate) -> Estimate {
        let (below, above) = (self.below.plus(&other.below), self.above.plus(&other.above));
        Estimate { interval: self.interval.plus(other.interval), below, above }
    }

    fn shifted(&self, constant: i128) -> Estimate {
        self.plus(&Estimate::within(Interval::point(constant)))
    }

    fn opposite(&self) -> Estimate {
        Estimate {
            interval: self.interval.opposite(),
            below: self.above.clone(),
            above: self.below.clone(),
        }
    }

    fn times(&self, other: &Estimate) -> Estimate {
        let interval = self.interval.times(other.interval);
        let (value, factor) = match (self.interval.as_point(), other.interval.as_point()) {
            (_, Some(factor)) => (self, factor),
            (Some(factor), _) => (other, factor),
            _ => return Estimate::within(interval),
        };
        let value = if factor < 0 { value.opposite() } else { value.clone() };
        Estimate {
            interval,
            below: value.below.scaled(factor.abs()),
            above: value.above.scaled(factor.abs()),
        }
    }

    /// A value in the interval that is no greater than this one, unless this one may be negative.
    fn reduced_to(&self, interval: Interval) -> Estimate {
        let reduced = Estimate::within(interval);
        if self.interval.low < 0 {
            reduced
        } else {
            Estimate { above: self.above.clone(), ..reduced }
        }
    }

    /// The value of the type that has the same low bits.
    fn wrapped(self, integer: Integer) -> Estimate {
        let range = Interval::of_type(integer);
        let period = |end: i128| (end - range.low) >> integer.bits;
        match self.interval.is_bounded() && period(self.interval.low) == period(self.interval.high)
        {
            true => self.shifted(-period(self.interval.low) << integer.bits),
            false => Estimate::within(range),
        }
    }
}

impl Zone {
    pub fn estimate(&self, term: &Term) -> Estimate {
        let integer = term.integer();
        let held = |variable| self.interval_of(variable).meet(Interval::of_variable(integer));
        match term.form() {
            Form::Constant(value) => Estimate::within(Interval::of_number(value)),
            Form::Scalar(variable) => {
                let (below, above) = (Sum::multiple(*variable, -1), Sum::multiple(*variable, 1));
                Estimate { interval: held(*variable), below, above }
            }
            Form::Fold(..) => Estimate::within(Interval::ALL),
            Form::Cell(array, ..) => Estimate::within(held(*array)),
            Form::Widen(inner) | Form::Guarded(_, inner, ..) => self.estimate(inner),
            Form::Binary(operator, left, right, _) if !term.wraps() => {
                self.exact(*operator, integer, &self.estimate(left), &self.estimate(right))
            }
            Form::Wrap(_) | Form::Binary(..) => self.congruent(term, integer.bits).wrapped(integer),
            Form::Compare(..)
            | Form::Not(_)
            | Form::And(..)
            | Form::Or(..)
            | Form::Quantified(..) => Estimate::within(Interval::new(0, 1)),
            Form::Conditional(condition, then, otherwise) => {
                let arms = self.split(condition).into_iter().zip([then, otherwise]);
                let arms = arms.filter_map(|(zone, arm)| Some(zone?.estimate(arm)));
                let either =
                    arms.reduce(|one, other| Estimate::within(one.interval.hull(other.interval)));
                either.unwrap_or_else(|| Estimate::within(Interval::of_variable(integer)))
            }
        }
    }

    /// A value that has so many low bits in common with the term's: that of the term without the
    /// wrapping that changes none of them. So `n - 1 - i + 2` wraps only if its result does.
    pub fn congruent(&self, term: &Term, bits: u32) -> Estimate {
        match term.form() {
            _ if term.wraps() && term.integer().bits < bits => self.estimate(term),
            Form::Widen(inner) | Form::Wrap(inner) => self.congruent(inner, bits),
            Form::Binary(operator, left, right, _) => {
                let operand = |it| {
                    if operator.is_modular() { self.congruent(it, bits) } else { self.estimate(it) }
                };
                self.exact(*operator, term.integer(), &operand(left), &operand(right))
            }
            _ => self.estimate(term),
        }
    }

    /// The result of an operation before it wraps. One that has no settled value lies in its type.
    pub fn exact(
        &self,
        operator: Operator,
        integer: Integer,
        left: &Estimate,
        right: &Estimate,
    ) -> Estimate {
        let (one, other) = (left.interval, right.interval);
        let is_settled = match operator {
            Operator::Divide | Operator::Remainder => !other.contains(0),
            _ if operator.is_shift() => other.is_within(Interval::new(0, MOST_EXACT_SHIFT.into())),
            _ => true,
        };
        let counts = other.meet(Interval::new(0, MOST_EXACT_SHIFT.into()));
        let powers = || counts.map(|count| 1 << count.clamp(0, MOST_EXACT_SHIFT.into()));
        let estimate = match operator {
            Operator::Add => left.plus(right),
            Operator::Subtract => left.plus(&right.opposite()),
            Operator::Multiply => left.times(right),
            Operator::Divide if other.low > 0 => left.reduced_to(
                one.map(|it| it / other.low).hull(one.map(|it| it / other.high.max(1))),
            ),
            Operator::Divide => Estimate::within(Interval::new(-one.magnitude(), one.magnitude())),
            Operator::Remainder => {
                let size = other.magnitude() - 1;
                let interval = one.hull(Interval::point(0)).meet(Interval::new(-size, size));
                match other.low > 0 {
                    true => right.shifted(-1).reduced_to(interval),
                    false => Estimate::within(interval),
                }
            }
            Operator::ShiftLeft => left.times(&Estimate::within(powers())),
            Operator::ShiftRight => {
                let by = |power: i128| one.map(|it| it.div_euclid(power));
                left.reduced_to(by(powers().low).hull(by(powers().high)))
            }
            Operator::BitAnd if one.low >= 0 || other.low >= 0 => {
                let naturals = [one, other].into_iter().filter(|it| it.low >= 0);
                let high = naturals.map(|it| it.high).fold(INFINITY, i128::min);
                if other.low >= 0 { right } else { left }.reduced_to(Interval::new(0, high))
            }
            Operator::BitAnd | Operator::BitOr | Operator::BitXor => {
                let (both, size) = (one.hull(other), 1 << one.hull(other).bits());
                Estimate::within(Interval::new(if both.low < 0 { -size } else { 0 }, size - 1))
            }
        };
        match is_settled {
            true => self.sharpened(estimate),
            false => Estimate::within(estimate.interval.hull(Interval::of_type(integer))),
        }
    }

    fn sharpened(&self, estimate: Estimate) -> Estimate {
        let implied =
            Interval::new(-self.greatest(&estimate.below), self.greatest(&estimate.above));
        estimate.clamped(implied)
    }

    /// The values of `left - right`.
    pub fn gap(&self, left: &Estimate, right: &Estimate) -> Interval {
        self.sharpened(left.plus(&right.opposite())).interval
    }

    /// The part of the zone where the condition holds, and the part where it does not.
    pub fn split(&self, condition: &Term) -> [Option<Zone>; 2] {
        let within =
            |zone: Option<Zone>, condition| zone.map_or([None, None], |it| it.split(condition));
        match condition.form() {
            Form::Widen(inner) => self.split(inner),
            Form::Not(inner) => {
                let [holds, fails] = self.split(inner);
                [fails, holds]
            }
            Form::And(left, right) => {
                let [first_holds, first_fails] = self.split(left);
                let [holds, fails] = within(first_holds, right);
                [holds, either(first_fails, fails)]
            }
            Form::Or(left, right) => {
                let [first_holds, first_fails] = self.split(left);
                let [holds, fails] = within(first_fails, right);
                [either(first_holds, holds), fails]
            }
            Form::Compare(relation, left, right) => {
                let excess = self.estimate(right).plus(&self.estimate(left).opposite());
                match relation {
                    Relation::Less => self.split_at_zero(&excess.shifted(-1)),
                    Relation::LessOrEqual => self.split_at_zero(&excess),
                    Relation::Equal => self.split_on_zero(&excess),
                }
            }
            _ => {
                let [zero, other] = self.split_on_zero(&self.estimate(condition));
                [other, zero]
            }
        }
    }

    fn at_least_zero(self, value: &Estimate) -> Option<Zone> {
        self.where_natural(&value.above).filter(|_| value.interval.high >= 0)
    }

    /// Where the value is at least 0, and where it is less.
    fn split_at_zero(&self, value: &Estimate) -> [Option<Zone>; 2] {
        [value.clone(), value.opposite().shifted(-1)].map(|it| self.clone().at_least_zero(&it))
    }

    /// Where the value is 0, and where it is not.
    fn split_on_zero(&self, value: &Estimate) -> [Option<Zone>; 2] {
        let [natural, negative] = self.split_at_zero(value);
        let zero = natural.and_then(|zone| zone.at_least_zero(&value.opposite()));
        [zero, either(negative, self.clone().at_least_zero(&value.shifted(-1)))]
    }
}

fn either(one: Option<Zone>, other: Option<Zone>) -> Option<Zone> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.join(&other)),
        (one, other) => one.or(other),
    }
}
