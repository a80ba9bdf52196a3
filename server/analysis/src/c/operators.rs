//! What C's operators mean on mathematical integers.
//!
//! A C value is kept as a formula for as long as it is known to be 0 or 1, so that conditions
//! reach the engines as formulas and not as arithmetic.

use mcmt_system::{Comparison, Expr, Kind, Number, Operator, Sort};

use super::integer::{Integer, power_of_two};

pub fn as_number(value: Expr) -> Expr {
    match value.sort() {
        Sort::Bool => Expr::ite(value, Expr::number(1), Expr::number(0)),
        _ => value,
    }
}

pub fn as_truth(value: Expr) -> Expr {
    match value.sort() {
        Sort::Bool => value,
        _ => equal(value, Expr::number(0)).negated(),
    }
}

/// The value that a variable of the type takes on assignment.
pub fn convert(value: Expr, to: Integer) -> Expr {
    as_number(if to == Integer::BOOL { as_truth(value) } else { value })
}

/// `left == right`, seeing through a truth that was made a number, and through a test for
/// divisibility, to which the direction of rounding does not matter.
pub fn equal(left: Expr, right: Expr) -> Expr {
    if let (Kind::If(condition, then, otherwise), Some(wanted)) = (left.kind(), right.as_number()) {
        if let (Some(then), Some(otherwise)) = (then.as_number(), otherwise.as_number()) {
            return match (then == wanted, otherwise == wanted) {
                (true, false) => condition.clone(),
                (false, true) => condition.negated(),
                (both, _) => Expr::bool(both),
            };
        }
        if let Kind::Arithmetic(Operator::Remainder, dividend, divisor) = then.kind()
            && wanted.is_zero()
            && left == truncated(Operator::Remainder, dividend.clone(), divisor.clone())
        {
            return Expr::equal(then.clone(), right);
        }
    }
    Expr::equal(left, right)
}

/// Euclidean division rounds toward zero when the dividend is not negative.
fn truncated(operator: Operator, dividend: Expr, divisor: Expr) -> Expr {
    let mirrored = Expr::arithmetic(operator, opposite(dividend.clone()), divisor.clone());
    Expr::ite(
        Expr::less_or_equal(Expr::number(0), dividend.clone()),
        Expr::arithmetic(operator, dividend, divisor),
        opposite(mirrored),
    )
}

fn opposite(value: Expr) -> Expr {
    Expr::number(0).minus(value)
}

pub fn unary(operator: &str, value: Expr) -> Expr {
    match operator {
        "!" => as_truth(value).negated(),
        "-" => opposite(as_number(value)),
        "~" => Expr::number(-1).minus(as_number(value)),
        _ => value,
    }
}

/// `None` for an operation on bits that has no counterpart in arithmetic.
pub fn binary(operator: &str, left: Expr, right: Expr) -> Option<Expr> {
    if left.sort() == Sort::Bool && right.sort() == Sort::Bool {
        match operator {
            "&" => return Some(Expr::and([left, right])),
            "|" => return Some(Expr::or([left, right])),
            "^" => return Some(Expr::not_equal(left, right)),
            _ => {}
        }
    }
    let (left, right) = (as_number(left), as_number(right));
    Some(match operator {
        "+" => left.plus(right),
        "-" => left.minus(right),
        "*" => left.times(right),
        "/" => truncated(Operator::Quotient, left, right),
        "%" => truncated(Operator::Remainder, left, right),
        "==" => equal(left, right),
        "!=" => equal(left, right).negated(),
        "<" => Expr::less(left, right),
        ">" => Expr::less(right, left),
        "<=" => Expr::compare(Comparison::LessOrEqual, left, right),
        ">=" => Expr::compare(Comparison::LessOrEqual, right, left),
        _ => return bitwise(operator, left, right),
    })
}

fn bitwise(operator: &str, left: Expr, right: Expr) -> Option<Expr> {
    let constant = right.as_number().and_then(Number::to_i64)?;
    let power = |exponent: i64| {
        (0..64).contains(&exponent).then(|| Expr::number(power_of_two(exponent as u32)))
    };
    Some(match (operator, left.as_number().and_then(Number::to_i64)) {
        ("<<", _) => left.times(power(constant)?),
        (">>", _) => Expr::arithmetic(Operator::Quotient, left, power(constant)?),
        ("&", Some(left)) => Expr::number(left & constant),
        ("|", Some(left)) => Expr::number(left | constant),
        ("^", Some(left)) => Expr::number(left ^ constant),
        ("&", None) if constant.count_ones() == constant.trailing_ones() => {
            Expr::arithmetic(Operator::Remainder, left, power(constant.count_ones().into())?)
        }
        _ => return None,
    })
}
