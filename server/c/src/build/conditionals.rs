//! `&&`, `||` and `?:`, which evaluate some operands only if they must.

use super::memory::Maker;
use super::types::{Kind, Type};
use super::values::Value;
use super::{Builder, Detached, Result};
use crate::ast::ExpressionId;
use crate::{Integer, Term};

/// An operand that may not be evaluated, with its value if it has one.
type Arm = Detached<Option<Value>>;

impl Builder<'_> {
    pub(super) fn logical(
        &mut self,
        whole: ExpressionId,
        is_and: bool,
        [left, right]: [ExpressionId; 2],
    ) -> Result<Option<Value>> {
        let left = self.completed(|this| this.truth(left))?;
        let right = self.detached(|this| this.truth(right))?;
        if right.has_no_effect() {
            return Ok(Some(Value::Integer(if is_and {
                left.and(right.value)
            } else {
                left.or(right.value)
            })));
        }
        let goes_on = if is_and { left } else { left.not() };
        let right = Arm {
            value: Some(Value::Integer(right.value.not().not())),
            start: right.start,
            end: right.end,
        };
        let settled = self.detached(|_| Ok(Some(Value::Integer(Term::truth(!is_and)))))?;
        self.choose_between(
            whole,
            goes_on,
            [right, settled],
            Some(Type::plain(Kind::Integer(Integer::INT))),
        )
    }

    pub(super) fn conditional(
        &mut self,
        whole: ExpressionId,
        condition: ExpressionId,
        arms: [Option<ExpressionId>; 2],
        is_used: bool,
    ) -> Result<Option<Value>> {
        let tested = self.completed(|this| this.operand(condition))?;
        let tested = if arms[0].is_none() { tested.map(|it| self.saved(it)) } else { tested };
        let condition = self.as_truth(tested.clone(), self.span_of(condition))?;
        let mut arm = |arm: Option<ExpressionId>| {
            self.detached(|this| match arm {
                Some(arm) if is_used => this.operand(arm).map(Some),
                Some(arm) => this.discard(arm).map(|()| None),
                None => Ok(is_used.then(|| tested.clone())),
            })
        };
        let arms = [arm(arms[0])?, arm(arms[1])?];
        let of = match (&arms[0].value, &arms[1].value) {
            (Some(Value::Integer(then)), Some(Value::Integer(otherwise))) => {
                if arms.iter().all(Arm::has_no_effect) {
                    return Ok(Some(Value::Integer(Term::conditional(
                        condition,
                        then.clone(),
                        otherwise.clone(),
                    ))));
                }
                Some(Type::plain(Kind::Integer(then.integer().common(otherwise.integer()))))
            }
            (Some(Value::Integer(_)), Some(other)) => Some(other.type_of()),
            (Some(Value::Pointer(then)), Some(other @ Value::Pointer(_)))
                if then.pointee.kind == Kind::Void =>
            {
                Some(other.type_of())
            }
            (then, _) => then.as_ref().map(Value::type_of),
        };
        self.choose_between(whole, condition, arms, of)
    }

    /// Runs the first arm if the condition holds and the second if not, and gives its value in this type.
    fn choose_between(
        &mut self,
        whole: ExpressionId,
        condition: Term,
        arms: [Arm; 2],
        of: Option<Type>,
    ) -> Result<Option<Value>> {
        let result = of
            .map(|of| self.temporary_object(Maker::Expression(whole), "value", &of))
            .transpose()?;
        let (end, otherwise) = (self.open(), self.branch(condition));
        for (from, arm) in [self.at, otherwise].into_iter().zip(arms) {
            self.at = from;
            self.jump(arm.start);
            self.at = arm.end;
            if let (Some(result), Some(value)) = (result, arm.value) {
                self.give(result, value, self.span_of(whole))?;
            }
            self.join(end);
        }
        result.map(|it| self.given(it)).transpose()
    }
}
