//! What an expression is worth, its conversions, and the binary operators.

use mcmt_syntax::Span;

use super::addresses::{Address, compare_exactly, exact};
use super::places::Place;
use super::types::{Kind, Type};
use super::{Builder, Result};
use crate::ast::ExpressionId;
use crate::{Integer, Operator, ProblemKind, Relation, Site, Term};

#[derive(Clone)]
pub(super) enum Value {
    Integer(Term),
    /// An array is a pointer to its first cell.
    Pointer(Address),
    /// Where it lies. It is copied from there at once.
    Struct(Place),
}

impl Value {
    pub fn type_of(&self) -> Type {
        match self {
            Value::Integer(term) => Type::plain(Kind::Integer(term.integer())),
            Value::Pointer(address) => Type::pointer(address.pointee.clone()),
            Value::Struct(place) => place.address.pointee.clone(),
        }
    }

    pub fn map(&self, mut map: impl FnMut(Term) -> Term) -> Value {
        match self {
            Value::Integer(term) => Value::Integer(map(term.clone())),
            Value::Pointer(address) => Value::Pointer(address.map(map)),
            Value::Struct(place) => Value::Struct(place.map(map)),
        }
    }
}

impl Builder<'_> {
    pub(super) fn operand(&mut self, id: ExpressionId) -> Result<Value> {
        let (value, span) = (self.expression(id, true)?, self.span_of(id));
        value
            .ok_or_else(|| self.error(ProblemKind::Type, span, "this has no value to compute with"))
    }

    pub(super) fn value(&mut self, id: ExpressionId) -> Result<Term> {
        match self.operand(id)? {
            Value::Integer(term) => Ok(term),
            _ => Err(self.error(ProblemKind::Type, self.span_of(id), "an integer is needed here")),
        }
    }

    pub(super) fn pointer(&mut self, id: ExpressionId) -> Result<Address> {
        let value = self.operand(id)?;
        self.as_pointer(value, self.span_of(id))
    }

    fn as_pointer(&mut self, value: Value, span: Span) -> Result<Address> {
        match value {
            Value::Pointer(address) => Ok(address),
            Value::Integer(term) if term.as_bool() == Some(false) => {
                Ok(Address::null(Type::plain(Kind::Void)))
            }
            Value::Integer(_) => Err(self.unsupported(span, "integers that are used as pointers")),
            Value::Struct(_) => {
                Err(self.error(ProblemKind::Type, span, "a pointer is needed here"))
            }
        }
    }

    /// A term that is 0 if the value is 0 or null.
    pub(super) fn as_truth(&mut self, value: Value, span: Span) -> Result<Term> {
        match value {
            Value::Integer(term) => Ok(term),
            Value::Pointer(address) => {
                self.note_input(&address, |usage| usage.is_tested = true);
                Ok(address.is_some())
            }
            Value::Struct(_) => {
                Err(self.error(ProblemKind::Type, span, "a struct is neither true nor false"))
            }
        }
    }

    /// The conversion of an assignment or of a cast.
    pub(super) fn converted(&mut self, value: Value, to: &Type, span: Span) -> Result<Value> {
        match (value, &to.kind) {
            (Value::Integer(term), Kind::Integer(integer)) => {
                Ok(Value::Integer(term.converted(*integer)))
            }
            (Value::Pointer(address), Kind::Integer(Integer::BOOL)) => Ok(Value::Integer(
                self.as_truth(Value::Pointer(address), span)?.converted(Integer::BOOL),
            )),
            (Value::Pointer(_), Kind::Integer(_)) => {
                Err(self.unsupported(span, "pointers that are used as integers"))
            }
            (value, Kind::Pointer(pointee)) => {
                let address = self.as_pointer(value, span)?;
                self.retyped(address, pointee, span).map(Value::Pointer)
            }
            (Value::Struct(place), Kind::Struct(_)) if place.address.pointee.matches(to) => {
                Ok(Value::Struct(place))
            }
            _ => Err(self.error(ProblemKind::Type, span, "a value of another type is needed here")),
        }
    }

    /// From left to right, where C leaves the order open.
    pub(super) fn operands(
        &mut self,
        whole: ExpressionId,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Result<[Value; 2]> {
        let first = self.accesses.len();
        let left = self.operand(left)?;
        let (earlier, second) = (self.at, self.accesses.len());
        let right = self.operand(right)?;
        let left = left.map(|it| self.saved_at(earlier, it));
        self.check_order(&[first, second], self.span_of(whole));
        Ok([left, right])
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        operands: [Value; 2],
        site: &Site,
    ) -> Result<Value> {
        match (operands, operator) {
            ([Value::Integer(left), Value::Integer(right)], _)
                if operator.is_bitwise()
                    && left.integer() == Integer::EXACT
                    && left.as_constant().or(right.as_constant()).is_none() =>
            {
                Err(self.unsupported(site.span, "operations on the bits of two unbounded integers"))
            }
            ([Value::Integer(left), Value::Integer(right)], _) => {
                Ok(Value::Integer(Term::binary(operator, left, right, site.clone())))
            }
            ([Value::Pointer(address), Value::Integer(by)], _)
            | ([Value::Integer(by), Value::Pointer(address)], Operator::Add) => {
                self.moved(address, operator, &by, site).map(Value::Pointer)
            }
            ([Value::Pointer(left), Value::Pointer(right)], Operator::Subtract) => {
                let [left, right] = self.positions(&left, &right, site)?;
                Ok(Value::Integer(exact(operator, left, right, site).kept_exact(self.model.long())))
            }
            _ => Err(self.error(
                ProblemKind::Type,
                site.span,
                "this operator does not take such operands",
            )),
        }
    }

    pub(super) fn comparison(
        &mut self,
        symbol: &str,
        [left, right]: [Value; 2],
        site: &Site,
    ) -> Result<Term> {
        let (relation, left, right) = match symbol {
            "<" => (Relation::Less, left, right),
            ">" => (Relation::Less, right, left),
            "<=" => (Relation::LessOrEqual, left, right),
            ">=" => (Relation::LessOrEqual, right, left),
            _ => (Relation::Equal, left, right),
        };
        let holds = match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => Term::compare(relation, left, right),
            (left, right) => {
                let (left, right) =
                    (self.as_pointer(left, site.span)?, self.as_pointer(right, site.span)?);
                if relation == Relation::Equal {
                    self.are_equal(&left, &right, site)?
                } else {
                    let [left, right] = self.positions(&left, &right, site)?;
                    compare_exactly(relation, left, right)
                }
            }
        };
        Ok(if symbol == "!=" { holds.not() } else { holds })
    }
}
