//! Literals over the integers in normal form, and the simplifier that rests on it.

use mcmt_system::{Comparison, Expr, Kind, Linear, Number, Operator};
use num_integer::gcd;

use super::{has_cell, is_product};
use crate::tuning::LONGEST_PRODUCT;

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Literal {
    /// The sum is at most zero.
    AtMost(Linear),
    Zero(Linear),
    NonZero(Linear),
    /// A truth value, or a test of a Boolean or of an enumeration.
    Other(Expr),
}

pub(crate) fn constant(value: i64) -> Linear {
    Linear::constant(value.into())
}

pub(crate) fn opposite(sum: &Linear) -> Linear {
    sum.scaled(&Number::from(-1))
}

pub(crate) fn without_constant(sum: &Linear) -> Linear {
    Linear { terms: sum.terms.clone(), constant: Number::ZERO }
}

fn atom(term: Expr) -> Linear {
    match term.as_number() {
        Some(value) => Linear::constant(value.clone()),
        None => Linear { terms: [(term, Number::ONE)].into(), constant: Number::ZERO },
    }
}

/// The difference of each two of the terms.
pub(crate) fn differences(terms: &[Linear]) -> impl Iterator<Item = Linear> {
    let with_earlier =
        move |at: usize| terms[..at].iter().map(move |it| terms[at].clone().minus(it));
    (0..terms.len()).flat_map(with_earlier)
}

/// The sum divided by the greatest common divisor of its coefficients.
fn primitive(sum: Linear) -> Linear {
    let divisor = sum.terms.values().map(|value| value.abs().to_i64().unwrap_or(1)).fold(0, gcd);
    match Number::ONE.divide(&divisor.into()) {
        Some(factor) if divisor > 1 => sum.scaled(&factor),
        _ => sum,
    }
}

/// The value of `atom` that makes the sum zero, if its coefficient is 1 or -1 and it occurs once.
pub(crate) fn solve(sum: &Linear, atom: &Expr) -> Option<Linear> {
    let mut rest = sum.clone();
    let coefficient = rest.terms.remove(atom).filter(|value| value.abs() == Number::ONE)?;
    let is_nested = rest.terms.keys().any(|other| other.any(&|node| node == atom));
    (!is_nested).then(|| rest.scaled(&-&coefficient))
}

impl Literal {
    pub fn at_most(sum: Linear) -> Literal {
        let mut sum = primitive(sum);
        sum.constant = sum.constant.ceiling();
        match sum.as_constant() {
            Some(value) => Literal::Other(Expr::bool(*value <= Number::ZERO)),
            None => Literal::AtMost(sum),
        }
    }

    pub fn zero(sum: Linear) -> Literal {
        let sum = primitive(sum);
        match sum.terms.values().next() {
            None => Literal::Other(Expr::bool(sum.constant.is_zero())),
            Some(_) if !sum.constant.is_integer() => Literal::Other(Expr::bool(false)),
            Some(first) if first.is_negative() => Literal::Zero(opposite(&sum)),
            Some(_) => Literal::Zero(sum),
        }
    }

    /// The term and the value leave the same remainder.
    pub fn congruence(term: &Expr, value: i64, modulus: i64) -> Literal {
        let remainder = Expr::arithmetic(Operator::Remainder, term.clone(), Expr::number(modulus));
        Literal::of(&Expr::equal(remainder, Expr::number(value.rem_euclid(modulus))))
    }

    /// The literal that an atom or its negation is.
    pub fn of(formula: &Expr) -> Literal {
        match formula.kind() {
            Kind::Not(inner) => Literal::of(inner).negated(),
            Kind::Compare(comparison, left, right) if left.sort().is_integer() => {
                let difference = polynomial(left).minus(&polynomial(right));
                match comparison {
                    Comparison::Equal => Literal::zero(difference),
                    Comparison::LessOrEqual => Literal::at_most(difference),
                    Comparison::Less => Literal::at_most(difference.plus(&constant(1))),
                }
            }
            _ => Literal::Other(formula.map_children(simplify)),
        }
    }

    pub fn negated(&self) -> Literal {
        match self {
            Literal::AtMost(sum) => Literal::AtMost(constant(1).minus(sum)),
            Literal::Zero(sum) => Literal::NonZero(sum.clone()),
            Literal::NonZero(sum) => Literal::Zero(sum.clone()),
            Literal::Other(formula) => Literal::Other(formula.negated()),
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Literal::Other(formula) = self { formula.as_bool() } else { None }
    }

    pub fn sum(&self) -> Option<&Linear> {
        match self {
            Literal::AtMost(sum) | Literal::Zero(sum) | Literal::NonZero(sum) => Some(sum),
            Literal::Other(_) => None,
        }
    }

    /// The same relation on another sum.
    pub fn with_sum(&self, sum: Linear) -> Literal {
        match self {
            Literal::AtMost(_) => Literal::at_most(sum),
            Literal::Zero(_) => Literal::zero(sum),
            Literal::NonZero(_) => Literal::zero(sum).negated(),
            Literal::Other(_) => self.clone(),
        }
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Expr> {
        let other = if let Literal::Other(formula) = self { Some(formula) } else { None };
        self.sum().into_iter().flat_map(|sum| sum.terms.keys()).chain(other)
    }

    pub fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        self.atoms().any(|atom| atom.any(&test))
    }

    pub fn mentions(&self, term: &Expr) -> bool {
        self.any(|node| node == term)
    }

    pub fn has_cell(&self) -> bool {
        self.atoms().any(has_cell)
    }

    pub fn has_remainder(&self) -> bool {
        self.any(|node| matches!(node.kind(), Kind::Arithmetic(Operator::Remainder, ..)))
    }

    pub fn has_local(&self) -> bool {
        self.atoms().any(|atom| atom.unused_local() > 0)
    }

    pub fn map(&self, map: impl FnOnce(&Expr) -> Expr) -> Literal {
        Literal::of(&map(&self.expr()))
    }

    /// The formula, as a person would write it.
    pub fn expr(&self) -> Expr {
        match self {
            Literal::Other(formula) => formula.clone(),
            Literal::NonZero(_) => self.negated().expr().negated(),
            Literal::Zero(sum) => {
                let weight = |side: &Linear| {
                    let atoms = || side.terms.keys();
                    let is_local = atoms().any(|atom| atom.as_local().is_some());
                    (atoms().any(has_cell), is_local, atoms().count() == 1, atoms().count())
                };
                let (left, right) = sides(sum);
                let (left, right) =
                    if weight(&left) >= weight(&right) { (left, right) } else { (right, left) };
                let right = right.minus(&Linear::constant(left.constant.clone()));
                Expr::equal(without_constant(&left).expr(), right.expr())
            }
            Literal::AtMost(sum) if sum.constant > Number::ZERO => {
                let (left, right) = sides(&sum.clone().minus(&constant(1)));
                Expr::less(left.expr(), right.expr())
            }
            Literal::AtMost(sum) => {
                let (left, right) = sides(sum);
                Expr::less_or_equal(left.expr(), right.expr())
            }
        }
    }
}

/// Two sums whose difference is `sum`. A bound on a subscript has that subscript alone on its side.
fn sides(sum: &Linear) -> (Linear, Linear) {
    let is_bound = !sum.terms.keys().any(has_cell);
    let subject = sum.terms.keys().filter(|atom| is_bound && atom.as_local().is_some()).min();
    let mut left = constant(0);
    match subject.map(|subject| (subject, sum.coefficient(subject))) {
        Some((subject, factor)) if factor.is_negative() => {
            left = sum.clone();
            left.terms.remove(subject);
        }
        Some((subject, factor)) => left.terms.extend([(subject.clone(), factor)]),
        None => {
            left.terms = sum.terms.clone();
            left.terms.retain(|_, factor| !factor.is_negative());
            let right_is_empty = left.terms.len() == sum.terms.len();
            if left.terms.is_empty() || (!right_is_empty && !sum.constant.is_negative()) {
                left.constant = sum.constant.clone();
            }
        }
    }
    let right = left.clone().minus(sum);
    (left, right)
}

/// The term as a sum of simplified atoms, with products multiplied out.
pub(crate) fn polynomial(term: &Expr) -> Linear {
    let Kind::Arithmetic(operator, left, right) = term.kind() else {
        let simple = term.map_children(simplify);
        return match simple.kind() {
            Kind::Arithmetic(..) => polynomial(&simple),
            _ => atom(simple),
        };
    };
    let (left, right) = (polynomial(left), polynomial(right));
    match operator {
        Operator::Add => left.plus(&right),
        Operator::Subtract => left.minus(&right),
        Operator::Multiply => product(&left, &right),
        _ => division(*operator, left, &right),
    }
}

pub(crate) fn factors(term: &Expr) -> Vec<Expr> {
    if is_product(term) { term.children().flat_map(factors).collect() } else { vec![term.clone()] }
}

fn product(left: &Linear, right: &Linear) -> Linear {
    if left.terms.len() * right.terms.len() > LONGEST_PRODUCT {
        return atom(left.expr().times(right.expr()));
    }
    let mut sum =
        left.scaled(&right.constant).plus(&without_constant(right).scaled(&left.constant));
    for (one, first) in &left.terms {
        for (other, second) in &right.terms {
            let mut all = [factors(one), factors(other)].concat();
            all.sort();
            if let Some(monomial) = all.into_iter().reduce(|product, next| product.times(next)) {
                sum = sum.plus(&atom(monomial).scaled(&(first * second)));
            }
        }
    }
    sum
}

/// Takes the multiples of a constant divisor out of the dividend.
fn division(operator: Operator, dividend: Linear, divisor: &Linear) -> Linear {
    let whole =
        |dividend: &Linear| atom(Expr::arithmetic(operator, dividend.expr(), divisor.expr()));
    let Some(divisor) = divisor.as_constant().filter(|value| **value > Number::ZERO) else {
        return whole(&dividend);
    };
    let mut multiples = constant(0);
    for (term, factor) in &dividend.terms {
        if let Some(times) = factor.divide(divisor).filter(Number::is_integer) {
            multiples.terms.insert(term.clone(), times);
        }
    }
    match operator {
        Operator::Quotient => whole(&dividend.minus(&multiples.scaled(divisor))).plus(&multiples),
        Operator::Remainder => {
            multiples.constant = dividend.constant.div_euclid(divisor).unwrap_or(Number::ZERO);
            whole(&dividend.minus(&multiples.scaled(divisor)))
        }
        _ => whole(&dividend),
    }
}

/// An equivalent expression in which sums and comparisons are in normal form.
pub(crate) fn simplify(expr: &Expr) -> Expr {
    match expr.kind() {
        Kind::Arithmetic(..) => polynomial(expr).expr(),
        Kind::Compare(..) => Literal::of(expr).expr(),
        Kind::Not(inner) if matches!(inner.kind(), Kind::Compare(..)) => Literal::of(expr).expr(),
        Kind::If(condition, then, otherwise) if expr.sort() == mcmt_system::Sort::Bool => {
            let [condition, then, otherwise] = [condition, then, otherwise].map(simplify);
            let unless = simplify(&condition.negated());
            match (then.as_bool(), otherwise.as_bool()) {
                (Some(true), _) => Expr::or([condition, otherwise]),
                (Some(false), _) => Expr::and([unless, otherwise]),
                (_, Some(true)) => Expr::or([unless, then]),
                (_, Some(false)) => Expr::and([condition, then]),
                _ => Expr::ite(condition, then, otherwise),
            }
        }
        Kind::And(_) | Kind::Or(_) => {
            let simple = expr.map_children(simplify);
            let mut seen = rustc_hash::FxHashSet::default();
            let mut is_new = |part: &Expr| seen.insert(part.clone());
            match simple.kind() {
                Kind::And(parts) => Expr::and(parts.iter().filter(|part| is_new(part)).cloned()),
                Kind::Or(parts) => Expr::or(parts.iter().filter(|part| is_new(part)).cloned()),
                _ => simple,
            }
        }
        _ => expr.map_children(simplify),
    }
}

/// Drops the literals that are true, repeated, or weaker bounds on the same sum, and sorts the rest.
pub(crate) fn tidy(literals: &mut Vec<Literal>) {
    literals.retain(|literal| literal.as_bool() != Some(true));
    literals.sort();
    literals.reverse();
    literals.dedup_by(|weaker, stronger| match (&*weaker, &*stronger) {
        (Literal::AtMost(one), Literal::AtMost(other)) => one.terms == other.terms,
        _ => weaker == stronger,
    });
    literals.reverse();
}
