//! Whether a subscript in a loop's invariant is known to stay within its array.

use mcmt_system::{Kind, Linear, Number, VariableId};

use super::program::{Location, Program};

/// So many premises are tried, alone and in pairs.
const MOST_PREMISES: usize = 8;

impl Program {
    /// Whether the index, at this position among the array's, is not negative, and whether it is below
    /// the length, at a loop where each of the premises is at most 0. All are in the terms of the system.
    pub fn is_within(
        &self,
        location: &Location,
        (array, position): (VariableId, usize),
        index: &Linear,
        premises: &[Linear],
    ) -> [bool; 2] {
        let source = |variable: VariableId| {
            Some(location.names.iter().find(|it| it.variable == variable)?.source)
        };
        let is_at_most_zero = |sum: Linear, length: Option<VariableId>| {
            let term = |(atom, factor): (&mcmt_system::Expr, &Number)| match atom.kind() {
                Kind::Read { variable, indexes, .. } if indexes.is_empty() => {
                    Some((source(*variable)?, factor.to_i64()?.into()))
                }
                _ => None,
            };
            let terms = sum.terms.iter().map(term).chain(length.map(|it| Some((it, -1))));
            let terms: Option<Vec<_>> = terms.collect();
            terms
                .zip(sum.constant.to_i128())
                .is_some_and(|(terms, constant)| location.zone.is_at_most(&terms, -constant))
        };
        let none = [Linear::constant(Number::ZERO)];
        let tried = || none.iter().chain(premises.iter().take(MOST_PREMISES));
        let follows = |goal: Linear, length: Option<VariableId>| {
            tried().any(|one| {
                tried().any(|other| is_at_most_zero(goal.clone().minus(one).minus(other), length))
            })
        };
        let next = index.clone().plus(&Linear::constant(Number::ONE));
        let length =
            source(array).and_then(|it| self.graph.variable(it).lengths.get(position)?.as_ref());
        let is_below = match length.map(mcmt_c::Term::form) {
            Some(mcmt_c::Form::Constant(length)) => {
                follows(next.minus(&Linear::constant(length.clone())), None)
            }
            Some(mcmt_c::Form::Scalar(length)) => follows(next, Some(*length)),
            _ => false,
        };
        [follows(index.scaled(&Number::from(-1)), None), is_below]
    }
}
