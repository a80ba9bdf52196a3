//! Linear normal form of numeric terms.

use std::collections::BTreeMap;

use crate::{Expr, Kind, Number, Operator};

/// A constant plus multiples of atoms. An atom is any term that is not a sum or a multiple.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    /// No coefficient is zero.
    pub terms: BTreeMap<Expr, Number>,
    pub constant: Number,
}

impl Linear {
    pub fn constant(constant: Number) -> Linear {
        Linear { terms: BTreeMap::new(), constant }
    }

    pub fn of(term: &Expr) -> Linear {
        let atom =
            || Linear { terms: [(term.clone(), Number::ONE)].into(), constant: Number::ZERO };
        let (operator, left, right) = match term.kind() {
            Kind::Number(value) => return Linear::constant(value.clone()),
            Kind::Arithmetic(operator, left, right) => {
                (operator, Linear::of(left), Linear::of(right))
            }
            _ => return atom(),
        };
        match (operator, left.as_constant(), right.as_constant()) {
            (Operator::Add, ..) => left.plus(&right),
            (Operator::Subtract, ..) => left.minus(&right),
            (Operator::Multiply, Some(factor), _) => right.scaled(factor),
            (Operator::Multiply, _, Some(factor)) => left.scaled(factor),
            (Operator::Divide, _, Some(divisor)) => {
                Number::ONE.divide(divisor).map_or_else(atom, |factor| left.scaled(&factor))
            }
            _ => atom(),
        }
    }

    /// `left - right`.
    pub fn difference(left: &Expr, right: &Expr) -> Linear {
        Linear::of(left).minus(&Linear::of(right))
    }

    pub fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn coefficient(&self, atom: &Expr) -> Number {
        self.terms.get(atom).cloned().unwrap_or(Number::ZERO)
    }

    pub fn plus(mut self, other: &Linear) -> Linear {
        self.constant = &self.constant + &other.constant;
        for (atom, coefficient) in &other.terms {
            let sum = &self.coefficient(atom) + coefficient;
            if sum.is_zero() {
                self.terms.remove(atom);
            } else {
                self.terms.insert(atom.clone(), sum);
            }
        }
        self
    }

    pub fn minus(self, other: &Linear) -> Linear {
        self.plus(&other.scaled(&Number::from(-1)))
    }

    pub fn scaled(&self, factor: &Number) -> Linear {
        if factor.is_zero() {
            return Linear::constant(Number::ZERO);
        }
        let terms = self.terms.iter().map(|(atom, value)| (atom.clone(), value * factor));
        Linear { terms: terms.collect(), constant: &self.constant * factor }
    }

    /// The term as a person would write it: what is added comes before what is taken away.
    pub fn expr(&self) -> Expr {
        let multiple = |atom: &Expr, factor: Number| match factor == Number::ONE {
            true => atom.clone(),
            false => Expr::number(factor).times(atom.clone()),
        };
        let (taken, added): (Vec<_>, Vec<_>) =
            self.terms.iter().partition(|(_, factor)| factor.is_negative());
        let sum = added
            .into_iter()
            .map(|(atom, factor)| multiple(atom, factor.clone()))
            .reduce(|sum, term| sum.plus(term));
        let (start, rest) = match sum {
            Some(sum) => (sum, self.constant.clone()),
            None => (Expr::number(self.constant.clone()), Number::ZERO),
        };
        let sum =
            taken.into_iter().fold(start, |sum, (atom, factor)| sum.minus(multiple(atom, -factor)));
        match rest {
            _ if rest.is_zero() => sum,
            _ if rest.is_negative() => sum.minus(Expr::number(-&rest)),
            _ => sum.plus(Expr::number(rest)),
        }
    }
}
