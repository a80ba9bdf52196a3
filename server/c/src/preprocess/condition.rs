//! The conditions of `#if`, which are computed in 64 bits whatever the data model.

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DEPTH;

use super::Preprocessor;
use super::expand::{Context, Input, uncertain};
use super::macros::Meaning;
use super::system::is_foreign;
use super::tokens::Token;
use crate::ProblemKind::{Limit, Syntax, Unsupported};
use crate::ast::precedence;
use crate::literal::{Numeral, character};
use crate::problem::{Result, error};

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    is_unsigned: bool,
}

struct Evaluator<'t> {
    rest: &'t [Token],
    directive: Span,
    depth: usize,
}

impl Preprocessor<'_> {
    pub(super) fn evaluate(&mut self, tokens: &[Token], directive: Span) -> Result<bool> {
        let tokens = self.expand(tokens, Context::Condition)?;
        for name in tokens.iter().filter(|token| token.is_word()) {
            match self.macros.meaning(&name.text) {
                Meaning::Opaque | Meaning::BuiltIn => {
                    let message = format!("the value of `{}` is not known to `#if`", name.text);
                    return error(Unsupported, name.span, message);
                }
                _ => drop(self.is_defined(name)?),
            }
        }
        let mut evaluator = Evaluator { rest: &tokens, directive, depth: 0 };
        let value = evaluator.sequence(true)?;
        match evaluator.rest.first() {
            Some(extra) => error(Syntax, extra.span, "the condition should end before this"),
            None => Ok(value.bits != 0),
        }
    }

    pub(super) fn is_defined(&mut self, name: &Token) -> Result<bool> {
        match (self.macros.meaning(&name.text), self.unknown_headers.first()) {
            (Meaning::Uncertain(cause), _) => uncertain(name, cause),
            (Meaning::Undefined, Some(header)) if !is_foreign(&name.text) => {
                let cause = format!("<{header}> may define it, and is in no folder given by `-I`");
                uncertain(name, &cause)
            }
            (meaning, _) => Ok(meaning != Meaning::Undefined),
        }
    }

    /// The outcome of the test that starts with this word, if it starts one.
    pub(super) fn test_in_condition(
        &mut self,
        word: &Token,
        input: &mut Input,
    ) -> Result<Option<bool>> {
        if word.is("__has_include") {
            let (arguments, span) = self.arguments(word, 1, input)?;
            return self.has_header(&arguments.concat(), span).map(Some);
        } else if !word.is("defined") {
            return Ok(None);
        }
        let mut name = self.next(input)?;
        if name.as_ref().is_some_and(|open| open.is("(")) {
            name = self.next(input)?;
            name = self.next(input)?.filter(|close| close.is(")")).and(name);
        }
        match name.filter(Token::is_word) {
            Some(name) => self.is_defined(&name).map(Some),
            None => error(Syntax, word.span, "`defined` takes the name of a macro"),
        }
    }
}

fn truth(holds: bool) -> Value {
    Value { bits: holds.into(), is_unsigned: false }
}

/// Each method is told whether its operand is evaluated: one that is not may divide by zero.
impl<'t> Evaluator<'t> {
    fn take(&mut self, text: &str) -> bool {
        self.rest.first().is_some_and(|it| it.is(text)) && self.rest.split_off_first().is_some()
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        match self.take(text) {
            true => Ok(()),
            false => error(Syntax, self.directive, format!("this condition lacks a `{text}`")),
        }
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        if self.depth >= MOST_DEPTH {
            let message = format!("this condition is nested over {MOST_DEPTH} deep");
            return error(Limit, self.directive, message);
        }
        self.depth += 1;
        let value = work(self);
        self.depth -= 1;
        value
    }

    fn sequence(&mut self, is_live: bool) -> Result<Value> {
        let mut value = self.conditional(is_live)?;
        while self.take(",") {
            value = self.conditional(is_live)?;
        }
        Ok(value)
    }

    fn conditional(&mut self, is_live: bool) -> Result<Value> {
        let condition = self.binary(1, is_live)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let holds = condition.bits != 0;
        let then = self.nested(|this| this.sequence(is_live && holds))?;
        self.expect(":")?;
        let otherwise = self.nested(|this| this.conditional(is_live && !holds))?;
        let bits = if holds { then.bits } else { otherwise.bits };
        Ok(Value { bits, is_unsigned: then.is_unsigned || otherwise.is_unsigned })
    }

    fn binary(&mut self, loosest: u8, is_live: bool) -> Result<Value> {
        let mut left = self.unary(is_live)?;
        while let Some(operator) = self.rest.first()
            && let Some(level) = precedence(&operator.text).filter(|level| *level >= loosest)
        {
            self.rest = &self.rest[1..];
            let is_settled = operator.is(if left.bits == 0 { "&&" } else { "||" });
            let right = self.binary(level + 1, is_live && !is_settled)?;
            if is_live && right.bits == 0 && (operator.is("/") || operator.is("%")) {
                return error(Syntax, operator.span, "this condition divides by zero");
            }
            left = apply(&operator.text, left, right);
        }
        Ok(left)
    }

    fn unary(&mut self, is_live: bool) -> Result<Value> {
        let Some(token) = self.rest.split_off_first() else {
            return error(Syntax, self.directive, "this condition lacks an operand");
        };
        match &*token.text {
            "+" | "-" | "~" | "!" => {
                let value = self.nested(|this| this.unary(is_live))?;
                Ok(match &*token.text {
                    "-" => Value { bits: value.bits.wrapping_neg(), ..value },
                    "~" => Value { bits: !value.bits, ..value },
                    "!" => truth(value.bits == 0),
                    _ => value,
                })
            }
            "(" => {
                let value = self.nested(|this| this.sequence(is_live))?;
                self.expect(")").map(|()| value)
            }
            _ if token.is_word() => Ok(truth(false)),
            _ if token.is_numeral() => {
                let Numeral { value, is_unsigned, .. } = Numeral::read(&token.text, token.span)?;
                Ok(Value { bits: value, is_unsigned: is_unsigned || value.cast_signed() < 0 })
            }
            _ if token.quote() == Some('\'') => {
                let bits = character(&token.text, token.span)?.cast_unsigned();
                Ok(Value { bits, is_unsigned: false })
            }
            _ => error(Syntax, token.span, "an integer is needed here"),
        }
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let exact = |value: Value, is_unsigned: bool| match is_unsigned {
        true => i128::from(value.bits),
        false => i128::from(value.bits.cast_signed()),
    };
    let (one, other) = (exact(left, is_unsigned), exact(right, is_unsigned));
    let result = match operator {
        "<<" | ">>" => {
            // gcc shifts the other way by a negative count.
            let (value, count) = (exact(left, left.is_unsigned), exact(right, right.is_unsigned));
            let places = count.abs().min(64);
            let goes_left = (operator == "<<") == (count >= 0);
            let shifted = if goes_left { value << places } else { value >> places };
            return Value { bits: shifted as u64, ..left };
        }
        "&&" => return truth(one != 0 && other != 0),
        "||" => return truth(one != 0 || other != 0),
        "==" => return truth(one == other),
        "!=" => return truth(one != other),
        "<" => return truth(one < other),
        "<=" => return truth(one <= other),
        ">" => return truth(one > other),
        ">=" => return truth(one >= other),
        "+" => one + other,
        "-" => one - other,
        "*" => one.wrapping_mul(other),
        "/" | "%" if other == 0 => return left,
        "/" => one / other,
        "%" => one % other,
        "&" => one & other,
        "|" => one | other,
        _ => one ^ other,
    };
    Value { bits: result as u64, is_unsigned }
}
