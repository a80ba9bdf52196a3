//! Expressions: their side effects become actions, and what is left is a pure term. Operands are
//! evaluated from left to right.

use super::names::Binding;
use super::types::{self, Type};
use super::values::Value;
use super::{Builder, Result};
use crate::ast::{ExpressionId, ExpressionKind, Statement, StatementKind};
use crate::literal::{Numeral, character};
use crate::{Integer, Operator, ProblemKind, Term};

/// A heavier term is given a name. Division repeats its operands, and so does a read of an array
/// that was written, so that nesting either would otherwise take exponential space.
const HEAVIEST_TERM: u32 = 120;

impl<'a> Builder<'a> {
    /// A value of which it only matters whether it is 0.
    pub(super) fn truth(&mut self, id: ExpressionId) -> Result<Term> {
        match self.unit.expressions[id].kind {
            // As in `assert(x > 0 && "x is positive")`.
            ExpressionKind::String(_) => Ok(Term::truth(true)),
            _ => self.operand(id).and_then(|it| self.as_truth(it, self.span_of(id))),
        }
    }

    pub(super) fn discard(&mut self, id: ExpressionId) -> Result<()> {
        if let Some(value) = self.expression(id, false)? {
            value.map(|part| {
                self.evaluate(part.clone());
                part
            });
        }
        Ok(())
    }

    /// `None` if the expression has no value, and perhaps if its value is not used.
    pub(super) fn expression(&mut self, id: ExpressionId, is_used: bool) -> Result<Option<Value>> {
        let value = self.nested(self.span_of(id), |this| this.by_kind(id, is_used))?;
        if self.formula.is_some() {
            return value.map(|value| self.in_formula(value, self.span_of(id))).transpose();
        }
        Ok(value.map(|value| {
            value.map(|it| if it.weight() > HEAVIEST_TERM { self.saved(it) } else { it })
        }))
    }

    fn by_kind(&mut self, id: ExpressionId, is_used: bool) -> Result<Option<Value>> {
        use ExpressionKind as Kind;
        let span = self.span_of(id);
        Ok(Some(Value::Integer(match &self.unit.expressions[id].kind {
            Kind::Logic(logic) => return self.logic(id, logic).map(Some),
            Kind::Symbol(symbol)
                if let Some(value) = self.formula.as_ref().and_then(|it| it.values.get(symbol)) =>
            {
                return Ok(Some(value.clone()));
            }
            Kind::Assign(..) | Kind::Increment { .. } | Kind::Call(..) | Kind::Statements(_)
                if self.formula.is_some() =>
            {
                return Err(self.unsupported(span, "side effects, and calls of anything but a predicate or a logic function, in formulas"));
            }
            Kind::Numeral(text) => {
                let typed = Numeral::read(text, span).and_then(|it| it.typed(self.model, span));
                let (value, integer) = typed.map_err(|problem| self.report(*problem))?;
                Term::constant(value, integer)
            }
            Kind::Character(text) => {
                Term::constant(character(text, span).map_err(|it| self.report(*it))?, Integer::INT)
            }
            Kind::String(_) | Kind::SizeOfValue(_) | Kind::SizeOfType(_) if !is_used => {
                return Ok(None);
            }
            Kind::Symbol(_)
                if !is_used && matches!(self.binding_of(id), Some(Binding::Opaque(_))) =>
            {
                return Ok(None);
            }
            Kind::Symbol(_) | Kind::Undeclared(..) if !self.is_place(id) => {
                self.named_constant(id)?
            }
            Kind::Symbol(_)
            | Kind::Undeclared(..)
            | Kind::Subscript(..)
            | Kind::Unary('*', _)
            | Kind::Member(..)
            | Kind::String(_) => {
                return self.read_place(id).map(Some);
            }
            Kind::Unary('&', operand) => return self.address_of(*operand).map(Some),
            Kind::Unary(operator, operand) => self.unary(id, *operator, *operand)?,
            Kind::Binary(operator, left, right) if matches!(&**operator, "&&" | "||") => {
                return self.logical(id, &**operator == "&&", [*left, *right]);
            }
            Kind::Binary(symbol, left, right) => {
                let (operands, site) = (self.operands(id, *left, *right)?, self.site_of(id));
                match Operator::spelled(symbol) {
                    Some(operator) => return self.arithmetic(operator, operands, &site).map(Some),
                    None => self.comparison(symbol, operands, &site)?,
                }
            }
            Kind::Assign(operator, left, right) => {
                let operator = operator.as_deref().and_then(Operator::spelled);
                return self.assignment(id, operator, [*left, *right], is_used);
            }
            Kind::Increment { target, is_up, is_postfix } => {
                let operator = if *is_up { Operator::Add } else { Operator::Subtract };
                return self.increment(id, *target, operator, *is_postfix, is_used);
            }
            Kind::Conditional(condition, then, otherwise) => {
                return self.conditional(id, *condition, [*then, Some(*otherwise)], is_used);
            }
            Kind::Comma(parts) => {
                let Some((last, others)) = parts.split_last() else { return Ok(None) };
                self.completed(|this| others.iter().try_for_each(|part| this.discard(*part)))?;
                return self.expression(*last, is_used);
            }
            Kind::Cast(written, operand) => {
                return match self.resolve(written)? {
                    Type { kind: types::Kind::Void, .. } => self.discard(*operand).map(|()| None),
                    to => self
                        .operand(*operand)
                        .and_then(|it| self.converted(it, &to, span))
                        .map(Some),
                };
            }
            Kind::Call(function, arguments) => {
                return self.completed(|this| this.call(id, *function, arguments));
            }
            Kind::SizeOfValue(operand) => {
                self.type_of(*operand).and_then(|of| self.size_of(&of, &self.site_of(id)))?
            }
            Kind::SizeOfType(written) => {
                self.resolve(written).and_then(|of| self.size_of(&of, &self.site_of(id)))?
            }
            Kind::Statements(statements) => {
                return self.completed(|this| this.statement_expression(statements, is_used));
            }
            Kind::Unsupported(what) => return Err(self.unsupported(span, what)),
        })))
    }

    fn address_of(&mut self, operand: ExpressionId) -> Result<Value> {
        if !self.is_place(operand) {
            self.operand(operand)?;
            return Err(self.error(
                ProblemKind::Type,
                self.span_of(operand),
                "this has no address",
            ));
        }
        self.place_of(operand).map(|place| Value::Pointer(place.address))
    }

    /// Works on something that a sequence point follows.
    pub(super) fn completed<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.accesses.len();
        let result = work(self);
        if self.has_written_since(start) {
            self.sequence_point(start);
        }
        result
    }

    fn statement_expression(
        &mut self,
        statements: &'a [Statement],
        is_used: bool,
    ) -> Result<Option<Value>> {
        let span = self.span;
        let value = self.in_block(|this| match statements.split_last() {
            Some((Statement { kind: StatementKind::Expression(last), .. }, others)) if is_used => {
                this.statements(others);
                this.expression(*last, true)
            }
            _ => {
                this.statements(statements);
                Ok(None)
            }
        });
        self.span = span;
        value
    }

    fn unary(
        &mut self,
        whole: ExpressionId,
        operator: char,
        operand: ExpressionId,
    ) -> Result<Term> {
        if operator == '!' {
            return self.truth(operand).map(Term::not);
        }
        let value = self.value(operand)?.promoted();
        let from = |minuend: i64| {
            let minuend = Term::constant(minuend, Integer::INT);
            Term::binary(Operator::Subtract, minuend, value.clone(), self.site_of(whole))
        };
        Ok(match operator {
            '-' => from(0),
            '~' => from(-1),
            _ => value,
        })
    }
}
