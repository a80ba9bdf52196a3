//! Typed terms as terms over the integers.
//!
//! Wrapping and the rounding of a quotient are written out only where the ranges of the operands
//! leave room for them.

use mcmt_c::{
    Aggregation, Form, Integer, Interval, MOST_EXACT_SHIFT, Operator, Relation, Term, Zone,
    power_of_two,
};
use mcmt_system::{
    self as system, Aggregate, Domain, Expr, Fold, Linear, Local, Range, Sort, VariableId,
};

use super::bits::{self, Ranged};
use super::commands::{cell, scalar};
use super::truth::{as_number, as_truth, equal};

/// A larger term is wrapped by a remainder, which names it only once.
const LARGEST_REPEATED: u32 = 12;

pub fn number(term: &Term, zone: &Zone) -> Expr {
    as_number(lower(term, zone))
}

pub fn numbers(terms: &[Term], zone: &Zone) -> Vec<Expr> {
    terms.iter().map(|term| number(term, zone)).collect()
}

pub fn truth(term: &Term, zone: &Zone) -> Expr {
    as_truth(lower(term, zone))
}

/// The zones in which a condition holds and fails. One that is empty is taken to say nothing.
pub fn arms(condition: &Term, zone: &Zone) -> [Zone; 2] {
    zone.split(condition).map(Option::unwrap_or_default)
}

/// A formula, if the term's form shows that it is 0 or 1.
fn lower(term: &Term, zone: &Zone) -> Expr {
    match term.form() {
        Form::Constant(value) => Expr::number(value.clone()),
        Form::Scalar(variable) => scalar(*variable),
        Form::Cell(array, indexes, _) => cell(*array, numbers(indexes, zone)),
        Form::Widen(inner) | Form::Guarded(_, inner, ..) => lower(inner, zone),
        Form::Binary(operator, left, right, _) if !term.wraps() => {
            exact(*operator, left, right, zone)
        }
        Form::Wrap(_) | Form::Binary(..) => {
            let integer = term.integer();
            wrapped(
                congruent(term, integer.bits, zone),
                zone.congruent(term, integer.bits).interval,
                integer,
            )
        }
        Form::Compare(relation, left, right) => compare(*relation, left, right, zone),
        Form::Not(inner) => truth(inner, zone).negated(),
        Form::And(left, right) => {
            Expr::and([truth(left, zone), truth(right, &arms(left, zone)[0])])
        }
        Form::Or(left, right) => Expr::or([truth(left, zone), truth(right, &arms(left, zone)[1])]),
        Form::Conditional(condition, then, otherwise) => {
            let [holds, fails] = arms(condition, zone);
            Expr::ite(truth(condition, zone), number(then, &holds), number(otherwise, &fails))
        }
        Form::Quantified(quantifier, variable, body) => {
            let (local, body) = bound(*variable, truth(body, zone));
            Expr::quantified(*quantifier, Domain::Values, local, body)
        }
        Form::Fold(aggregation, variable, [first, last, body]) => {
            let (first, (local, body)) =
                (number(first, zone), bound(*variable, number(body, zone)));
            let seed = body.substitute(&[(local.id, first.clone())]);
            let aggregate = match aggregation {
                Aggregation::Sum | Aggregation::Count => Aggregate::Sum,
                Aggregation::Max => Aggregate::Max(seed),
                Aggregation::Min => Aggregate::Min(seed),
            };
            let end = Linear::of(&number(last, zone).plus(Expr::number(1))).expr();
            Fold { aggregate, range: Range::Between(first, end), local, body }.expr()
        }
    }
}

/// The body with a local in the place of the variable.
fn bound(variable: VariableId, body: Expr) -> (Local, Expr) {
    let local = Local::new(body.unused_local(), Sort::Int, "k");
    let body = body.replace_reads(0, &mut |read, _| (read == variable).then(|| local.expr()));
    (local, body)
}

/// The value that [`Zone::congruent`] bounds.
fn congruent(term: &Term, bits: u32, zone: &Zone) -> Expr {
    match term.form() {
        _ if term.wraps() && term.integer().bits < bits => lower(term, zone),
        Form::Widen(inner) | Form::Wrap(inner) => congruent(inner, bits, zone),
        Form::Binary(operator, left, right, _) if operator.is_modular() => {
            let [left, right] = [left, right].map(|it| as_number(congruent(it, bits, zone)));
            modular(*operator, left, right)
        }
        Form::Binary(operator, left, right, _) => exact(*operator, left, right, zone),
        _ => lower(term, zone),
    }
}

fn modular(operator: Operator, left: Expr, right: Expr) -> Expr {
    match operator {
        Operator::Add => left.plus(right),
        Operator::Subtract => left.minus(right),
        _ => left.times(right),
    }
}

/// The system does not know the types, so what they alone decide is decided here.
fn compare(relation: Relation, left: &Term, right: &Term, zone: &Zone) -> Expr {
    let anywhere = Zone::default();
    let gap = anywhere.gap(&anywhere.estimate(left), &anywhere.estimate(right));
    let (left, right) = (number(left, zone), number(right, zone));
    match relation {
        _ if gap.low > 0 => Expr::bool(false),
        _ if gap.high < 0 => Expr::bool(relation != Relation::Equal),
        Relation::Less if gap.low == 0 => Expr::bool(false),
        Relation::LessOrEqual if gap.high == 0 => Expr::bool(true),
        Relation::Equal => equal(left, right),
        Relation::Less => Expr::less(left, right),
        Relation::LessOrEqual => Expr::less_or_equal(left, right),
    }
}

/// The result of an operation, before it wraps.
pub fn exact(operator: Operator, left: &Term, right: &Term, zone: &Zone) -> Expr {
    let (one, other) = (lower(left, zone), lower(right, zone));
    match (operator, one.sort(), other.sort()) {
        (Operator::BitAnd, Sort::Bool, Sort::Bool) => return Expr::and([one, other]),
        (Operator::BitOr, Sort::Bool, Sort::Bool) => return Expr::or([one, other]),
        (Operator::BitXor, Sort::Bool, Sort::Bool) => return Expr::not_equal(one, other),
        _ => {}
    }
    let (one, other) = (as_number(one), as_number(other));
    let range = |term: &Term| zone.estimate(term).interval;
    let common = || {
        let both = [(&one, left), (&other, right)];
        bits::and(both.map(|(value, term)| Ranged { value: value.clone(), range: range(term) }))
    };
    match operator {
        Operator::Add | Operator::Subtract | Operator::Multiply => modular(operator, one, other),
        Operator::Divide => divided(system::Operator::Quotient, one, range(left), other),
        Operator::Remainder => divided(system::Operator::Remainder, one, range(left), other),
        Operator::ShiftLeft => shifted(system::Operator::Multiply, one, other, range(right)),
        Operator::ShiftRight => shifted(system::Operator::Quotient, one, other, range(right)),
        Operator::BitAnd => common(),
        Operator::BitOr => one.plus(other.clone()).minus(common()),
        Operator::BitXor => one.plus(other.clone()).minus(Expr::number(2).times(common())),
    }
}

/// The value of the type that has the same low bits as a value in the range.
fn wrapped(value: Expr, range: Interval, integer: Integer) -> Expr {
    let (limits, size) = (Interval::of_type(integer), 1 << integer.bits);
    if range.is_within(limits) || value.sort() == Sort::Bool {
        return value;
    }
    let period = Expr::number(power_of_two(integer.bits));
    let [least, greatest] = [integer.least(), integer.greatest()].map(Expr::number);
    let is_near = range.is_within(Interval::new(limits.low - size, limits.high + size));
    if is_near && value.size() <= LARGEST_REPEATED {
        let beyond =
            |is_possible: bool, condition: Expr| Expr::and([Expr::bool(is_possible), condition]);
        let is_above = beyond(range.high > limits.high, Expr::less(greatest, value.clone()));
        let is_below = beyond(range.low < limits.low, Expr::less(value.clone(), least));
        let rest = Expr::ite(is_above, value.minus(period.clone()), value.clone());
        return Expr::ite(is_below, value.plus(period), rest);
    }
    let remainder = |value: Expr| Expr::arithmetic(system::Operator::Remainder, value, period);
    let half = Expr::number(power_of_two(integer.bits - 1));
    if integer.is_signed {
        remainder(value.plus(half.clone())).minus(half)
    } else {
        remainder(value)
    }
}

fn divided(operator: system::Operator, dividend: Expr, range: Interval, divisor: Expr) -> Expr {
    match range.low >= 0 {
        true => Expr::arithmetic(operator, dividend, divisor),
        false => truncated(operator, dividend, divisor),
    }
}

/// Euclidean division rounds toward zero when the dividend is not negative.
pub fn truncated(operator: system::Operator, dividend: Expr, divisor: Expr) -> Expr {
    let opposite = |value: Expr| Expr::number(0).minus(value);
    let mirrored = Expr::arithmetic(operator, opposite(dividend.clone()), divisor.clone());
    Expr::ite(
        Expr::less_or_equal(Expr::number(0), dividend.clone()),
        Expr::arithmetic(operator, dividend, divisor),
        opposite(mirrored),
    )
}

/// One case for each count in the range. Any other count leaves the value as unsettled as a
/// division by zero does.
fn shifted(operator: system::Operator, value: Expr, count: Expr, range: Interval) -> Expr {
    let by =
        |bits: u32| Expr::arithmetic(operator, value.clone(), Expr::number(power_of_two(bits)));
    let mut counts = (0..=MOST_EXACT_SHIFT).rev().filter(|bits| range.contains((*bits).into()));
    let is_settled = range.is_within(Interval::new(0, MOST_EXACT_SHIFT.into()));
    let last = if is_settled { counts.next().map(by) } else { None };
    let unsettled = || Expr::arithmetic(system::Operator::Quotient, value.clone(), Expr::number(0));
    counts.fold(last.unwrap_or_else(unsettled), |others, bits| {
        Expr::ite(Expr::equal(count.clone(), Expr::number(i64::from(bits))), by(bits), others)
    })
}
