//! The bounds that a quantifier's body puts on its integer variable.
//!
//! `∃ k. 0 ≤ k < n ∧ F` can be decided by trying each `k` between those bounds, and so can
//! `∀ k. 0 ≤ k < n → F`.

use crate::{Comparison, Expr, Kind, Linear, Local, Number, Quantifier};

/// One elimination keeps no more constraints than this. To drop one only loosens the bounds.
const MOST_CONSTRAINTS: usize = 64;

/// Terms that are free of the variable. Each value that decides the quantifier is at least each of the
/// first, and at most each of the second.
pub fn enclosure(quantifier: Quantifier, local: &Local, body: &Expr) -> [Vec<Expr>; 2] {
    let constraints = implied(body, quantifier == Quantifier::Exists);
    let [lows, highs] = bounds(&constraints, local);
    [lows, highs].map(|ends| ends.iter().map(Linear::expr).collect())
}

/// Sums that are at most 0 wherever the formula has this truth value.
fn implied(formula: &Expr, truth: bool) -> Vec<Linear> {
    let one = Linear::constant(Number::ONE);
    match (formula.kind(), truth) {
        (Kind::Not(inner), _) => implied(inner, !truth),
        (Kind::And(parts), true) | (Kind::Or(parts), false) => {
            parts.iter().flat_map(|part| implied(part, truth)).collect()
        }
        (Kind::Compare(comparison, left, right), _)
            if left.sort().is_integer() && right.sort().is_integer() =>
        {
            let (excess, lack) = (Linear::difference(left, right), Linear::difference(right, left));
            match (comparison, truth) {
                (Comparison::Equal, true) => vec![excess, lack],
                (Comparison::Equal, false) => Vec::new(),
                (Comparison::Less, true) => vec![excess.plus(&one)],
                (Comparison::Less, false) => vec![lack],
                (Comparison::LessOrEqual, true) => vec![excess],
                (Comparison::LessOrEqual, false) => vec![lack.plus(&one)],
            }
        }
        (Kind::Quantified { quantifier, local, body, .. }, _)
            if truth == (*quantifier == Quantifier::Exists) =>
        {
            let constraints = implied(body, truth);
            let [lows, highs] = bounds(&constraints, local);
            let joined =
                lows.iter().flat_map(|low| highs.iter().map(|high| low.clone().minus(high)));
            let apart =
                constraints.iter().filter(|it| !it.expr().mentions_local(local.id)).cloned();
            apart.chain(joined).take(MOST_CONSTRAINTS).collect()
        }
        _ => Vec::new(),
    }
}

/// The lower and the upper bounds that the constraints give the local.
fn bounds(constraints: &[Linear], local: &Local) -> [Vec<Linear>; 2] {
    [Number::from(-1), Number::ONE].map(|sign| {
        let bound = |constraint: &Linear| {
            let mut rest = constraint.clone();
            (rest.terms.remove(&local.expr())? == sign && !rest.expr().mentions_local(local.id))
                .then(|| rest.scaled(&-&sign))
        };
        constraints.iter().filter_map(bound).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sort;

    #[test]
    fn bounds_come_by_way_of_an_inner_quantifier() {
        let [i, j, n] = [0, 1, 2].map(|id| Local::new(id, Sort::Int, "x"));
        let ordered = Expr::and([
            Expr::less_or_equal(Expr::number(0), i.expr()),
            Expr::less(i.expr(), j.expr()),
            Expr::less_or_equal(j.expr(), n.expr()),
        ]);
        let body = Expr::over(Quantifier::Exists, &[j], ordered);
        let [lows, highs] = enclosure(Quantifier::Exists, &i, &body);
        let at_five = |ends: Vec<Expr>| -> Vec<Expr> {
            ends.iter().map(|end| end.substitute(&[(n.id, Expr::number(5))])).collect()
        };
        assert_eq!([at_five(lows), at_five(highs)], [[Expr::number(0)], [Expr::number(4)]]);
        // A value outside those bounds makes the body false, and so decides a `∀`.
        assert_eq!(enclosure(Quantifier::Forall, &i, &body), [[], []]);
    }
}
