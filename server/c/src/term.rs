//! Typed expressions without side effects, and what each operator means.
//!
//! A value is a mathematical integer. Unsigned arithmetic wraps, and so does a conversion that may
//! not fit. Signed arithmetic is exact: an overflow is a [`Fault`], and the run goes on past it with
//! a value that its type cannot hold.

use std::sync::Arc;

use mcmt_system::{Number, Quantifier, VariableId};

use crate::{Integer, Site, power_of_two};

/// A shift by no more than this has a value, even where C gives it none.
pub const MOST_EXACT_SHIFT: u32 = 63;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Term(Arc<Node>);

#[derive(Debug, PartialEq, Eq)]
struct Node {
    form: Form,
    integer: Integer,
    weight: u32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Form {
    Constant(Number),
    Scalar(VariableId),
    Cell(VariableId, Vec<Term>, Site),
    /// The value of the second term. It is a fault if the first is 0.
    Guarded(Term, Term, Fault, Site),
    /// The same value, in a type that includes the operand's.
    Widen(Term),
    /// The value of this type that has the same low bits.
    Wrap(Term),
    /// The operands have the term's type, but for the count of a shift.
    Binary(Operator, Term, Term, Site),
    /// This and the three below are 1 or 0.
    Compare(Relation, Term, Term),
    Not(Term),
    /// The second operand is evaluated only if the first does not settle the matter.
    And(Term, Term),
    Or(Term, Term),
    Conditional(Term, Term, Term),
    /// The variable stands for each integer in turn. This and the next form are in no action, but only in
    /// an [`Invariant`](crate::Invariant).
    Quantified(Quantifier, VariableId, Term),
    /// The values of the third term, where the variable goes from the first to the second.
    Fold(Aggregation, VariableId, [Term; 3]),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aggregation {
    Sum,
    Count,
    /// Over no value, this and the next have that of the first.
    Max,
    Min,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
    LessOrEqual,
}

/// A kind of undefined behaviour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Overflow,
    OutOfBounds,
    DivisionByZero,
    BadShift,
    NullPointer,
    FreedPointer,
}

impl Fault {
    /// Those that a program may have even with no pointer.
    pub const COMMON: [Fault; 4] =
        [Fault::Overflow, Fault::OutOfBounds, Fault::DivisionByZero, Fault::BadShift];
}

impl Operator {
    const SYMBOLS: [(Operator, &'static str); 10] = [
        (Operator::Add, "+"),
        (Operator::Subtract, "-"),
        (Operator::Multiply, "*"),
        (Operator::Divide, "/"),
        (Operator::Remainder, "%"),
        (Operator::ShiftLeft, "<<"),
        (Operator::ShiftRight, ">>"),
        (Operator::BitAnd, "&"),
        (Operator::BitOr, "|"),
        (Operator::BitXor, "^"),
    ];

    pub(crate) fn spelled(symbol: &str) -> Option<Operator> {
        Operator::SYMBOLS.iter().find(|it| it.1 == symbol).map(|it| it.0)
    }

    pub fn symbol(self) -> &'static str {
        Operator::SYMBOLS[self as usize].1
    }

    pub fn is_shift(self) -> bool {
        matches!(self, Operator::ShiftLeft | Operator::ShiftRight)
    }

    /// Whether the low bits of the result depend on those of the operands alone.
    pub fn is_modular(self) -> bool {
        matches!(self, Operator::Add | Operator::Subtract | Operator::Multiply)
    }

    pub fn is_bitwise(self) -> bool {
        matches!(self, Operator::BitAnd | Operator::BitOr | Operator::BitXor)
    }

    /// The result, unless it has no settled value, and the undefined behaviour on the way to it.
    pub fn apply(
        self,
        integer: Integer,
        left: &Number,
        right: &Number,
    ) -> (Option<Number>, Option<Fault>) {
        let overflows = |value: &Number| {
            integer.is_signed && integer != Integer::EXACT && !integer.holds(value)
        };
        let (exact, fault) = match self {
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                let exact = match self {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    _ => left * right,
                };
                let fault = overflows(&exact).then_some(Fault::Overflow);
                (Some(exact), fault)
            }
            Operator::Divide | Operator::Remainder => {
                let Some(size) = left.abs().div_euclid(&right.abs()) else {
                    return (None, Some(Fault::DivisionByZero));
                };
                let quotient =
                    if left.is_negative() == right.is_negative() { size } else { -&size };
                let is_least_by_minus_one = *right == Number::from(-1) && *left == integer.least();
                let fault = is_least_by_minus_one.then_some(Fault::Overflow);
                (
                    Some(if self == Operator::Divide {
                        quotient
                    } else {
                        left - &(&quotient * right)
                    }),
                    fault,
                )
            }
            Operator::ShiftLeft | Operator::ShiftRight => {
                let count = right.to_i64().and_then(|count| u32::try_from(count).ok());
                let Some(count) = count.filter(|count| *count <= MOST_EXACT_SHIFT) else {
                    return (None, Some(Fault::BadShift));
                };
                let exact = match self {
                    Operator::ShiftLeft => Some(left * &power_of_two(count)),
                    _ => left.div_euclid(&power_of_two(count)),
                };
                let is_lost = left.is_negative() || exact.as_ref().is_some_and(overflows);
                let is_bad = count >= integer.bits || (self == Operator::ShiftLeft && is_lost);
                (exact, is_bad.then_some(Fault::BadShift))
            }
            Operator::BitAnd => (Some(bitwise(left, right, |one, other| one & other)), None),
            Operator::BitOr => (Some(bitwise(left, right, |one, other| one | other)), None),
            Operator::BitXor => (Some(bitwise(left, right, |one, other| one ^ other)), None),
        };
        (exact.map(|exact| if integer.is_signed { exact } else { integer.wrap(&exact) }), fault)
    }
}

/// An operation on two's complements of any length.
fn bitwise(left: &Number, right: &Number, operation: fn(i64, i64) -> i64) -> Number {
    if let (Some(left), Some(right)) = (left.to_i64(), right.to_i64()) {
        return operation(left, right).into();
    }
    let base = power_of_two(62);
    let low = |value: &Number| value.rem_euclid(&base).unwrap_or(Number::ZERO);
    let high = |value: &Number| value.div_euclid(&base).unwrap_or(Number::ZERO);
    &(&bitwise(&high(left), &high(right), operation) * &base)
        + &bitwise(&low(left), &low(right), operation)
}

impl Relation {
    pub fn holds(self, left: &Number, right: &Number) -> bool {
        match self {
            Relation::Equal => left == right,
            Relation::Less => left < right,
            Relation::LessOrEqual => left <= right,
        }
    }
}

impl Term {
    pub(crate) fn new(form: Form, integer: Integer) -> Term {
        let operands = operands_of(&form).fold(1, |sum: u32, it| sum.saturating_add(it.weight()));
        // In arithmetic these repeat their operands: once for each sign, each bit or each count.
        let copies = match &form {
            Form::Binary(Operator::Divide | Operator::Remainder, ..) => 3,
            Form::Binary(operator, left, right, _) if operator.is_bitwise() => {
                if left.as_constant().or(right.as_constant()).is_some() { 8 } else { 128 }
            }
            Form::Binary(operator, _, count, _) if operator.is_shift() => {
                if count.as_constant().is_some() { 1 } else { 64 }
            }
            _ => 1,
        };
        Term(Arc::new(Node { form, integer, weight: operands.saturating_mul(copies) }))
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn integer(&self) -> Integer {
        self.0.integer
    }

    /// About the number of nodes that it has as a term of arithmetic.
    pub(crate) fn weight(&self) -> u32 {
        self.0.weight
    }

    pub fn as_constant(&self) -> Option<&Number> {
        if let Form::Constant(value) = self.form() { Some(value) } else { None }
    }

    pub(crate) fn as_bool(&self) -> Option<bool> {
        self.as_constant().map(|value| !value.is_zero())
    }

    /// Whether its form shows that it is 0 or 1.
    pub(crate) fn is_truth(&self) -> bool {
        matches!(
            self.form(),
            Form::Compare(..) | Form::Not(_) | Form::And(..) | Form::Or(..) | Form::Quantified(..)
        )
    }

    /// Calls `visit` on each variable that is read.
    pub fn variables(&self, visit: &mut impl FnMut(VariableId)) {
        if let Form::Scalar(variable) | Form::Cell(variable, ..) = self.form() {
            visit(*variable);
        }
        operands_of(self.form()).for_each(|operand| operand.variables(visit));
    }

    /// Whether its value is taken modulo 2 to the width of its type.
    pub fn wraps(&self) -> bool {
        match self.form() {
            Form::Binary(..) => !self.integer().is_signed,
            form => matches!(form, Form::Wrap(_)),
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = &Term> {
        operands_of(self.form())
    }

    /// Whether it has a quantifier or a fold.
    pub(crate) fn binds(&self) -> bool {
        matches!(self.form(), Form::Quantified(..) | Form::Fold(..))
            || self.operands().any(Term::binds)
    }

    /// The same form with other operands.
    pub(crate) fn map_operands(&self, map: &mut impl FnMut(&Term) -> Term) -> Term {
        let mut form = self.form().clone();
        let operands = match &mut form {
            Form::Constant(_) | Form::Scalar(_) => return self.clone(),
            Form::Cell(_, indexes, _) => indexes.iter_mut().collect(),
            Form::Widen(only)
            | Form::Wrap(only)
            | Form::Not(only)
            | Form::Quantified(_, _, only) => vec![only],
            Form::Binary(_, left, right, _)
            | Form::Compare(_, left, right)
            | Form::Guarded(left, right, ..)
            | Form::And(left, right)
            | Form::Or(left, right) => vec![left, right],
            Form::Conditional(condition, then, otherwise) => vec![condition, then, otherwise],
            Form::Fold(_, _, parts) => parts.iter_mut().collect(),
        };
        operands.into_iter().for_each(|operand| *operand = map(operand));
        Term::new(form, self.integer())
    }

    /// The same term over other variables.
    pub(crate) fn renamed(&self, rename: &mut impl FnMut(VariableId) -> VariableId) -> Term {
        let term = self.map_operands(&mut |operand| operand.renamed(rename));
        match term.form() {
            Form::Scalar(variable) => Term::scalar(rename(*variable), term.integer()),
            Form::Cell(array, indexes, site) => {
                Term::cell(rename(*array), indexes.clone(), site.clone(), term.integer())
            }
            _ => term,
        }
    }

    pub(crate) fn constant(value: impl Into<Number>, integer: Integer) -> Term {
        Term::new(Form::Constant(value.into()), integer)
    }

    pub(crate) fn truth(holds: bool) -> Term {
        Term::constant(i64::from(holds), Integer::INT)
    }

    pub(crate) fn scalar(variable: VariableId, integer: Integer) -> Term {
        Term::new(Form::Scalar(variable), integer)
    }

    pub(crate) fn cell(
        array: VariableId,
        indexes: Vec<Term>,
        site: Site,
        integer: Integer,
    ) -> Term {
        Term::new(Form::Cell(array, indexes, site), integer)
    }

    pub(crate) fn guarded(demand: Term, value: Term, fault: Fault, site: Site) -> Term {
        let integer = value.integer();
        match demand.as_bool() {
            Some(true) => value,
            _ => Term::new(Form::Guarded(demand, value, fault, site), integer),
        }
    }

    /// The same value in a type that keeps any value exact.
    pub(crate) fn kept_exact(self, integer: Integer) -> Term {
        match self.as_constant() {
            Some(value) => Term::constant(value.clone(), integer),
            None => Term::new(Form::Widen(self), integer),
        }
    }

    /// The conversion of an assignment or of a cast.
    pub(crate) fn converted(self, to: Integer) -> Term {
        match self.as_constant() {
            _ if self.integer() == to => self,
            Some(value) if to == Integer::BOOL => Term::constant(i64::from(!value.is_zero()), to),
            Some(value) => Term::constant(to.wrap(value), to),
            None if to.includes(self.integer()) || self.is_truth() => {
                Term::new(Form::Widen(self), to)
            }
            None if to == Integer::BOOL => Term::new(Form::Widen(self.not().not()), to),
            None => Term::new(Form::Wrap(self), to),
        }
    }

    pub(crate) fn promoted(self) -> Term {
        let promoted = self.integer().promoted();
        self.converted(promoted)
    }

    /// The operation as C reads it, with its conversions. Constants are folded unless that would
    /// hide a fault.
    pub(crate) fn binary(operator: Operator, left: Term, right: Term, site: Site) -> Term {
        let (left, right) = match operator.is_shift() {
            true => (left.promoted(), right.promoted()),
            false => Term::balanced(left, right),
        };
        let integer = left.integer();
        let (left, right) = match (left.as_constant(), right.as_constant()) {
            (Some(one), Some(other))
                if let (Some(value), None) = operator.apply(integer, one, other) =>
            {
                return Term::constant(value, integer);
            }
            // Bits can be combined one by one only if there are finitely many.
            (None, None) if operator.is_bitwise() => (left.within_type(), right.within_type()),
            _ => (left, right),
        };
        Term::new(Form::Binary(operator, left, right, site), integer)
    }

    fn within_type(self) -> Term {
        let integer = self.integer();
        match integer.can_overflow() && !self.is_truth() {
            true => Term::new(Form::Wrap(self), integer),
            false => self,
        }
    }

    /// Both in the type that the usual arithmetic conversions give them.
    pub(crate) fn balanced(left: Term, right: Term) -> (Term, Term) {
        let common = left.integer().common(right.integer());
        (left.converted(common), right.converted(common))
    }

    pub(crate) fn compare(relation: Relation, left: Term, right: Term) -> Term {
        let (left, right) = Term::balanced(left, right);
        match (left.as_constant(), right.as_constant()) {
            (Some(left), Some(right)) => Term::truth(relation.holds(left, right)),
            _ => Term::new(Form::Compare(relation, left, right), Integer::INT),
        }
    }

    pub(crate) fn not(self) -> Term {
        self.as_bool()
            .map_or_else(|| Term::new(Form::Not(self), Integer::INT), |it| Term::truth(!it))
    }

    pub(crate) fn and(self, other: Term) -> Term {
        match self.as_bool() {
            Some(true) => other.not().not(),
            Some(false) => Term::truth(false),
            None => Term::new(Form::And(self, other), Integer::INT),
        }
    }

    pub(crate) fn or(self, other: Term) -> Term {
        match self.as_bool() {
            Some(true) => Term::truth(true),
            Some(false) => other.not().not(),
            None => Term::new(Form::Or(self, other), Integer::INT),
        }
    }

    pub(crate) fn conditional(condition: Term, then: Term, otherwise: Term) -> Term {
        let (then, otherwise) = Term::balanced(then, otherwise);
        match (condition.as_bool(), then.integer()) {
            (Some(holds), _) => {
                if holds {
                    then
                } else {
                    otherwise
                }
            }
            (None, integer) => Term::new(Form::Conditional(condition, then, otherwise), integer),
        }
    }

    /// The value that gcc gives a constant expression, in which it lets an overflow wrap.
    pub(crate) fn folded(&self) -> Option<Number> {
        let holds = |term: &Term| term.folded().map(|value| !value.is_zero());
        let truth = |holds: bool| Number::from(i64::from(holds));
        let exact = match self.form() {
            Form::Constant(value) => value.clone(),
            Form::Scalar(_)
            | Form::Cell(..)
            | Form::Guarded(..)
            | Form::Quantified(..)
            | Form::Fold(..) => return None,
            Form::Widen(inner) | Form::Wrap(inner) => inner.folded()?,
            Form::Binary(operator, left, right, _) => {
                operator.apply(self.integer(), &left.folded()?, &right.folded()?).0?
            }
            Form::Compare(relation, left, right) => {
                truth(relation.holds(&left.folded()?, &right.folded()?))
            }
            Form::Not(inner) => truth(!holds(inner)?),
            Form::And(left, right) => truth(holds(left)? && holds(right)?),
            Form::Or(left, right) => truth(holds(left)? || holds(right)?),
            Form::Conditional(condition, then, otherwise) => {
                if holds(condition)? { then } else { otherwise }.folded()?
            }
        };
        Some(self.integer().wrap(&exact))
    }
}

fn operands_of(form: &Form) -> impl Iterator<Item = &Term> {
    let operands = match form {
        Form::Constant(_) | Form::Scalar(_) | Form::Cell(..) => [None; 3],
        Form::Widen(only) | Form::Wrap(only) | Form::Not(only) | Form::Quantified(_, _, only) => {
            [Some(only), None, None]
        }
        Form::Fold(_, _, parts) => parts.each_ref().map(Some),
        Form::Binary(_, left, right, _)
        | Form::Compare(_, left, right)
        | Form::Guarded(left, right, ..)
        | Form::And(left, right)
        | Form::Or(left, right) => [Some(left), Some(right), None],
        Form::Conditional(condition, then, otherwise) => {
            [Some(condition), Some(then), Some(otherwise)]
        }
    };
    let indexes = if let Form::Cell(_, indexes, _) = form { &indexes[..] } else { &[] };
    operands.into_iter().flatten().chain(indexes)
}
