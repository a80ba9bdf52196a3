//! Between C's truth values, which are numbers, and formulas.
//!
//! A C value is kept as a formula for as long as it is known to be 0 or 1, so that conditions
//! reach the engines as formulas and not as arithmetic.

use mcmt_system::{Expr, Kind, Operator, Sort};

use super::arithmetic::truncated;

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
