//! Evaluation on 64-bit integers, for the engines that run a system many times.
//!
//! A truth value is 0 or 1, and a constructor is its position. A result that does not fit is no
//! result: nothing is rounded or wrapped. Nothing rests on this code either, since each trace that
//! an engine finds with it is replayed by the exact evaluator.
//!
//! The interpreter knows the operators, and its caller reads the leaves. So it serves both an
//! [`Expr`] over a program's memory, and a term that was compiled for one instance of a protocol.

use mcmt_system::{Comparison, Expr, Kind, Operator, Sort, Value};

/// The top of a term.
pub enum Node<'a, T> {
    /// The caller gives its value: a cell, a local, a quantifier.
    Leaf,
    Constant(i64),
    Not(&'a T),
    And(&'a [T]),
    Or(&'a [T]),
    If(&'a T, &'a T, &'a T),
    Compare(Comparison, &'a T, &'a T),
    Arithmetic(Operator, &'a T, &'a T),
}

pub trait Interpretable: Sized {
    fn node(&self) -> Node<'_, Self>;

    /// The term's value if it is a constant too wide for 64 bits, as the limits of C's types are.
    fn wide_constant(&self) -> Option<i128> {
        None
    }
}

impl Interpretable for Expr {
    #[inline]
    fn node(&self) -> Node<'_, Expr> {
        match self.kind() {
            Kind::Bool(truth) => Node::Constant((*truth).into()),
            Kind::Number(number) => number.to_i64().map_or(Node::Leaf, Node::Constant),
            Kind::Constructor { position, .. } => Node::Constant((*position).into()),
            Kind::Not(inner) => Node::Not(inner),
            Kind::And(parts) => Node::And(parts),
            Kind::Or(parts) => Node::Or(parts),
            Kind::If(condition, then, otherwise) => Node::If(condition, then, otherwise),
            Kind::Compare(comparison, left, right) => Node::Compare(*comparison, left, right),
            Kind::Arithmetic(operator, left, right) => Node::Arithmetic(*operator, left, right),
            _ => Node::Leaf,
        }
    }

    fn wide_constant(&self) -> Option<i128> {
        self.as_number()?.to_i128()
    }
}

/// The value of the term, where `read` gives the value of each leaf, or `None` if it has none.
/// The result is `None` too on overflow, and on a division by zero or with a rest.
#[inline]
pub fn evaluate<T: Interpretable>(term: &T, read: &impl Fn(&T) -> Option<i64>) -> Option<i64> {
    match term.node() {
        Node::Leaf => read(term),
        Node::Constant(value) => Some(value),
        _ => evaluate_operator(term, read),
    }
}

/// Stands apart from [`evaluate`] so that a leaf, which most operands are, costs no call.
fn evaluate_operator<T: Interpretable>(term: &T, read: &impl Fn(&T) -> Option<i64>) -> Option<i64> {
    let value = |operand: &T| evaluate(operand, read);
    let wide = |operand: &T| value(operand).map(i128::from).or_else(|| operand.wide_constant());
    match term.node() {
        Node::Leaf | Node::Constant(_) => value(term),
        Node::Not(inner) => Some(1 - value(inner)?),
        Node::And(parts) => parts.iter().map(value).find(|it| *it != Some(1)).unwrap_or(Some(1)),
        Node::Or(parts) => parts.iter().map(value).find(|it| *it != Some(0)).unwrap_or(Some(0)),
        Node::If(condition, then, otherwise) => {
            value(if value(condition)? == 1 { then } else { otherwise })
        }
        Node::Compare(comparison, left, right) => {
            let (left, right) = (wide(left)?, wide(right)?);
            Some(i64::from(match comparison {
                Comparison::Equal => left == right,
                Comparison::Less => left < right,
                Comparison::LessOrEqual => left <= right,
            }))
        }
        Node::Arithmetic(operator, left, right) => {
            let left = value(left)?;
            let Some(right) = value(right) else {
                // A wide modulus leaves every natural number of 64 bits as it is.
                let is_kept = operator == Operator::Remainder && left >= 0;
                return right.wide_constant().filter(|_| is_kept).map(|_| left);
            };
            match operator {
                Operator::Add => left.checked_add(right),
                Operator::Subtract => left.checked_sub(right),
                Operator::Multiply => left.checked_mul(right),
                Operator::Divide => (left.checked_rem(right)? == 0).then(|| left / right),
                Operator::Quotient => left.checked_div_euclid(right),
                Operator::Remainder => left.checked_rem_euclid(right),
            }
        }
    }
}

/// The exact value that the interpreter holds as this integer.
pub fn decode(value: i64, sort: Sort) -> Value {
    match sort {
        Sort::Bool => Value::Bool(value != 0),
        Sort::Enum { .. } => Value::Constructor(value as u32),
        _ => value.into(),
    }
}

/// How the interpreter holds an exact value, if it can.
pub fn encode(value: &Value) -> Option<i64> {
    match value {
        Value::Bool(truth) => Some((*truth).into()),
        Value::Number(number) => number.to_i64(),
        Value::Constructor(position) => Some((*position).into()),
    }
}

#[test]
fn a_result_that_does_not_fit_is_no_result() {
    let x = mcmt_system::Local::new(0, Sort::Int, "x").expr();
    let at = |value, term: Expr| evaluate(&term, &|leaf| leaf.as_local().map(|_| value));
    let wide = Expr::number(1i64 << 32).times(Expr::number(1i64 << 32));
    let wrapped = || Expr::arithmetic(Operator::Remainder, x.clone(), wide.clone());
    assert_eq!(at(3, x.times(x.clone())), Some(9));
    assert_eq!(at(i64::MAX, x.times(x.clone())), None);
    assert_eq!(at(i64::MAX, Expr::less(x.clone(), wide.clone())), Some(1));
    assert_eq!((at(7, wrapped()), at(-7, wrapped())), (Some(7), None));
}
