//! Two rewritings of a comparison that make it easier to check, and to read.

use mcmt_search::Cancelled;
use mcmt_system::{Aggregate, Expr, Fold, Kind, Linear, Range};

use super::normal_form::Simplifier;
use crate::logic::{Literal, factors, opposite, polynomial};

/// The comparison with polynomials for the sums of `k` and of `k * k`.
pub(super) fn with_closed_forms(
    simplifier: &mut Simplifier,
    formula: &Expr,
) -> Result<Expr, Cancelled> {
    let literal = Literal::of(formula);
    let Some(mut sum) = literal.sum().map(|it| it.scaled(&6.into())) else {
        return Ok(formula.clone());
    };
    for (atom, factor) in literal.sum().into_iter().flat_map(|it| &it.terms) {
        let (folds, others): (Vec<_>, Vec<_>) =
            factors(atom).into_iter().partition(|it| it.as_fold().is_some());
        if let [fold] = &folds[..]
            && let Some(Fold {
                aggregate: Aggregate::Sum,
                range: Range::Between(low, high),
                local,
                body,
            }) = fold.as_fold()
            && let Some(degree) = Some(factors(body))
                .filter(|it| it.iter().all(|it| *it == local.expr()))
                .map(|it| it.len())
            && degree <= 2
            && simplifier.implies(&Expr::less_or_equal(low.clone(), high.clone()))?
        {
            // Six times the sum from zero up to, and without, `n`.
            let sixfold = |n: &Expr| {
                let last = if degree == 1 {
                    Expr::number(3)
                } else {
                    n.plus(n.clone()).minus(Expr::number(1))
                };
                n.times(n.minus(Expr::number(1))).times(last)
            };
            let closed = others
                .into_iter()
                .fold(sixfold(high).minus(sixfold(low)), |product, it| product.times(it));
            sum.terms.remove(atom);
            sum = sum.plus(&polynomial(&closed).scaled(factor));
        }
    }
    Ok(literal.with_sum(sum).expr())
}

/// `a ≠ b` in the place of `f(a) ≠ f(b)`, which implies it.
pub(super) fn without_common_context(formula: &Expr) -> Expr {
    match Literal::of(formula) {
        Literal::NonZero(sum) if formula.has_fold() => {
            Literal::zero(innermost(sum)).negated().expr()
        }
        _ => formula.clone(),
    }
}

/// A difference that is zero wherever the one that it gives is.
fn innermost(difference: Linear) -> Linear {
    let terms: Vec<_> = difference.terms.iter().collect();
    let [(one, factor), (other, opposed)] = terms[..] else { return difference };
    let mut inner = Vec::new();
    let is_pair = difference.constant.is_zero()
        && (factor + opposed).is_zero()
        && differences(one, other, &mut inner);
    inner.retain(|it| it.as_constant().is_none_or(|it| !it.is_zero()));
    match inner.first() {
        Some(first) if is_pair && inner.iter().all(|it| it == first || *it == opposite(first)) => {
            first.clone()
        }
        _ => difference,
    }
}

/// Collects the differences of the operands, and tells whether the two have the same operator.
fn differences(one: &Expr, other: &Expr, found: &mut Vec<Linear>) -> bool {
    let is_alike = match (one.kind(), other.kind()) {
        _ if one == other => return true,
        (Kind::Compare(..), Kind::Compare(..)) => {
            let (one, other) = (Literal::of(one), Literal::of(other));
            found.extend(
                one.sum().zip(other.sum()).map(|(one, other)| innermost(one.clone().minus(other))),
            );
            return one.sum().is_some()
                && std::mem::discriminant(&one) == std::mem::discriminant(&other);
        }
        (Kind::Arithmetic(one, ..), Kind::Arithmetic(other, ..)) => one == other,
        (Kind::If(..), Kind::If(..)) | (Kind::Not(_), Kind::Not(_)) => true,
        _ => false,
    };
    is_alike
        && one.children().zip(other.children()).all(|(one, other)| {
            let is_number = one.sort().is_integer();
            found.extend(is_number.then(|| innermost(polynomial(one).minus(&polynomial(other)))));
            is_number || differences(one, other, found)
        })
}
