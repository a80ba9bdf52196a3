//! Expressions: their side effects become actions, and what is left is a pure term. Operands are
//! evaluated from left to right.

use super::names::Binding;
use super::types::POINTERS;
use super::{Builder, Detached, Result};
use crate::ast::{ExpressionId, ExpressionKind, Statement, StatementKind};
use crate::graph::Action;
use crate::literal::{Numeral, character};
use crate::{Integer, Operator, ProblemKind, Relation, Term};

/// A heavier term is given a name. Division repeats its operands, and so does a read of an array
/// that was written, so that nesting either would otherwise take exponential space.
const HEAVIEST_TERM: u32 = 120;

/// An operand that may not be evaluated, with its value if it has one.
type Arm = Detached<Option<Term>>;

impl<'a> Builder<'a> {
    pub(super) fn value(&mut self, id: ExpressionId) -> Result<Term> {
        let (value, span) = (self.expression(id, true)?, self.span_of(id));
        value
            .ok_or_else(|| self.error(ProblemKind::Type, span, "this has no value to compute with"))
    }

    /// A value of which it only matters whether it is 0.
    pub(super) fn truth(&mut self, id: ExpressionId) -> Result<Term> {
        match self.unit.expressions[id].kind {
            // As in `assert(x > 0 && "x is positive")`.
            ExpressionKind::String => Ok(Term::truth(true)),
            _ => self.value(id),
        }
    }

    pub(super) fn discard(&mut self, id: ExpressionId) -> Result<()> {
        if let Some(value) = self.expression(id, false)? {
            self.evaluate(value);
        }
        Ok(())
    }

    /// `None` if the expression has no value, and perhaps if its value is not used.
    fn expression(&mut self, id: ExpressionId, is_used: bool) -> Result<Option<Term>> {
        let value = self.nested(self.span_of(id), |this| this.by_kind(id, is_used))?;
        Ok(value.map(|it| if it.weight() > HEAVIEST_TERM { self.saved(it) } else { it }))
    }

    fn by_kind(&mut self, id: ExpressionId, is_used: bool) -> Result<Option<Term>> {
        use ExpressionKind as Kind;
        let span = self.span_of(id);
        Ok(Some(match &self.unit.expressions[id].kind {
            Kind::Numeral(text) => {
                let typed = Numeral::read(text, span).and_then(|it| it.typed(self.model, span));
                let (value, integer) = typed.map_err(|problem| self.report(*problem))?;
                Term::constant(value, integer)
            }
            Kind::Character(text) => {
                Term::constant(character(text, span).map_err(|it| self.report(*it))?, Integer::INT)
            }
            Kind::String | Kind::SizeOfValue(_) | Kind::SizeOfType(_) if !is_used => {
                return Ok(None);
            }
            Kind::String => return Err(self.unsupported(span, "strings")),
            Kind::Symbol(_)
                if !is_used && matches!(self.binding_of(id), Some(Binding::Opaque(_))) =>
            {
                return Ok(None);
            }
            Kind::Symbol(_) | Kind::Undeclared(..) if !self.is_place(id) => {
                self.named_constant(id)?
            }
            Kind::Symbol(_) | Kind::Undeclared(..) | Kind::Subscript(..) | Kind::Unary('*', _) => {
                self.read_place(id)?
            }
            Kind::Unary('&', _) => return Err(self.unsupported(span, POINTERS)),
            Kind::Unary(operator, operand) => self.unary(id, *operator, *operand)?,
            Kind::Binary(operator, left, right) if matches!(&**operator, "&&" | "||") => {
                self.logical(&**operator == "&&", *left, *right)?
            }
            Kind::Binary(operator, left, right) => self.binary(id, operator, *left, *right)?,
            Kind::Assign(operator, left, right) => {
                let operator = operator.as_deref().and_then(Operator::spelled);
                return self.assignment(id, operator, [*left, *right], is_used);
            }
            Kind::Increment { target, is_up, is_postfix } => {
                let operator = if *is_up { Operator::Add } else { Operator::Subtract };
                return self.increment(id, *target, operator, *is_postfix, is_used);
            }
            Kind::Conditional(condition, then, otherwise) => {
                return self.conditional(*condition, *then, *otherwise, is_used);
            }
            Kind::Comma(parts) => {
                let Some((last, others)) = parts.split_last() else { return Ok(None) };
                self.completed(|this| others.iter().try_for_each(|part| this.discard(*part)))?;
                return self.expression(*last, is_used);
            }
            Kind::Cast(written, operand) => match self.integer_or_void(written)? {
                Some(integer) => self.value(*operand)?.converted(integer),
                None if self.as_array(*operand).is_ok_and(|it| it.is_some()) => return Ok(None),
                None => return self.discard(*operand).map(|()| None),
            },
            Kind::Call(function, arguments) => {
                return self.completed(|this| this.call(id, *function, arguments));
            }
            Kind::SizeOfValue(operand) => self.size_of_value(*operand, id)?,
            Kind::SizeOfType(written) => self.size_of_type(written, id)?,
            Kind::Statements(statements) => {
                return self.completed(|this| this.statement_expression(statements, is_used));
            }
            Kind::Unsupported(what) => return Err(self.unsupported(span, what)),
        }))
    }

    /// Works on something that a sequence point follows.
    fn completed<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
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
    ) -> Result<Option<Term>> {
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

    fn binary(
        &mut self,
        whole: ExpressionId,
        operator: &str,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Result<Term> {
        let first = self.accesses.len();
        let left = self.value(left)?;
        let (earlier, second) = (self.at, self.accesses.len());
        let right = self.value(right)?;
        let left = self.saved_at(earlier, left);
        self.check_order(&[first, second], self.span_of(whole));
        Ok(match (Operator::spelled(operator), operator) {
            (Some(operator), _) => Term::binary(operator, left, right, self.site_of(whole)),
            (None, "<") => Term::compare(Relation::Less, left, right),
            (None, ">") => Term::compare(Relation::Less, right, left),
            (None, "<=") => Term::compare(Relation::LessOrEqual, left, right),
            (None, ">=") => Term::compare(Relation::LessOrEqual, right, left),
            (None, "==") => Term::compare(Relation::Equal, left, right),
            (None, _) => Term::compare(Relation::Equal, left, right).not(),
        })
    }

    fn logical(&mut self, is_and: bool, left: ExpressionId, right: ExpressionId) -> Result<Term> {
        let left = self.completed(|this| this.truth(left))?;
        let right = self.detached(|this| this.truth(right))?;
        if right.has_no_effect() {
            return Ok(if is_and { left.and(right.value) } else { left.or(right.value) });
        }
        let goes_on = if is_and { left } else { left.not() };
        let right =
            Arm { value: Some(right.value.not().not()), start: right.start, end: right.end };
        let settled = self.detached(|_| Ok(Some(Term::truth(!is_and))))?;
        Ok(self.choose_between(goes_on, [right, settled], Integer::INT))
    }

    fn conditional(
        &mut self,
        condition: ExpressionId,
        then: Option<ExpressionId>,
        otherwise: ExpressionId,
        is_used: bool,
    ) -> Result<Option<Term>> {
        let condition = self.completed(|this| this.value(condition))?;
        let condition = if then.is_none() { self.saved(condition) } else { condition };
        let mut arm = |arm: Option<ExpressionId>| {
            self.detached(|this| match arm {
                Some(arm) if is_used => this.value(arm).map(Some),
                Some(arm) => this.discard(arm).map(|()| None),
                None => Ok(is_used.then(|| condition.clone())),
            })
        };
        let arms = [arm(then)?, arm(Some(otherwise))?];
        let (Some(then), Some(otherwise)) = (arms[0].value.clone(), arms[1].value.clone()) else {
            self.choose_between(condition, arms, Integer::INT);
            return Ok(None);
        };
        Ok(Some(match arms.iter().all(Arm::has_no_effect) {
            true => Term::conditional(condition, then, otherwise),
            false => {
                self.choose_between(condition, arms, then.integer().common(otherwise.integer()))
            }
        }))
    }

    /// Runs the first arm if the condition holds and the second if not, and gives its value.
    fn choose_between(&mut self, condition: Term, arms: [Arm; 2], integer: Integer) -> Term {
        let (result, end) = (self.temporary("value", integer), self.open());
        let otherwise = self.branch(condition);
        for (from, arm) in [self.at, otherwise].into_iter().zip(arms) {
            self.at = from;
            self.jump(arm.start);
            self.at = arm.end;
            self.emit(
                arm.value.map_or(Action::Skip, |it| Action::Assign(result, it.converted(integer))),
            );
            self.join(end);
        }
        self.scalar(result)
    }
}
