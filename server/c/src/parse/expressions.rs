//! Expressions, by precedence climbing.

use mcmt_syntax::Span;

use super::Parser;
use super::logic::{COMPARISON, LOOSEST};
use crate::ProblemKind::Syntax;
use crate::ast::{Expression, ExpressionId, ExpressionKind, Logic, SymbolKind};
use crate::literal::string;
use crate::problem::{Result, error};

/// So many undeclared names are given the names in scope, so that a slip can be suggested.
const MOST_SUGGESTIONS: usize = 100;

impl Parser<'_> {
    pub(super) fn add(&mut self, kind: ExpressionKind, start: Span) -> ExpressionId {
        self.unit.expressions.push(Expression { kind, span: self.since(start) });
        self.unit.expressions.len() - 1
    }

    pub(super) fn expression(&mut self) -> Result<ExpressionId> {
        let (start, mut parts) = (self.here(), vec![self.assignment()?]);
        if self.take("..") {
            let ends = [parts[0], self.conditional()?];
            return Ok(self.add(ExpressionKind::Logic(Logic::Range(ends)), start));
        }
        while self.take(",") {
            parts.push(self.assignment()?);
        }
        Ok(if let [only] = parts[..] {
            only
        } else {
            self.add(ExpressionKind::Comma(parts), start)
        })
    }

    pub(super) fn assignment(&mut self) -> Result<ExpressionId> {
        let (start, target) = (self.here(), self.conditional()?);
        let operator = match self.peek() {
            "=" => None,
            both @ ("+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=") => {
                Some(both.trim_end_matches('=').into())
            }
            _ => return Ok(target),
        };
        self.advance();
        self.assignments += 1;
        let value = self.nested(Self::assignment)?;
        Ok(self.add(ExpressionKind::Assign(operator, target, value), start))
    }

    pub(super) fn conditional(&mut self) -> Result<ExpressionId> {
        let (start, condition) = (self.here(), self.binary(LOOSEST)?);
        if !self.take("?") {
            return Ok(condition);
        }
        let then = (self.peek() != ":").then(|| self.nested(Self::expression)).transpose()?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(self.add(ExpressionKind::Conditional(condition, then, otherwise), start))
    }

    fn binary(&mut self, loosest: u8) -> Result<ExpressionId> {
        let (start, mut left) = (self.here(), self.nested(Self::unary)?);
        // The right operand of the last operator, if that was a comparison of ACSL's.
        let mut chained = None;
        while let Some((symbol, length, level)) = self.operator().filter(|it| it.2 >= loosest) {
            self.at += length;
            let right = self.nested(|this| this.binary(level + u8::from(symbol != "==>")))?;
            let is_comparison = self.is_annotation && level == COMPARISON;
            left = match std::mem::replace(&mut chained, is_comparison.then_some(right))
                .filter(|_| is_comparison)
            {
                Some(middle) => {
                    let link = self.operation(symbol, middle, right, start);
                    self.operation("&&", left, link, start)
                }
                None => self.operation(symbol, left, right, start),
            };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<ExpressionId> {
        let (word, start) = (self.peek(), self.here());
        let operand = |this: &mut Self| {
            this.advance();
            this.nested(Self::unary)
        };
        if let Some(binding) = self.binding()? {
            return Ok(self.add(ExpressionKind::Logic(binding), start));
        }
        let kind = match word {
            "__extension__" => return operand(self),
            "+" | "-" | "~" | "!" | "*" | "&" => {
                ExpressionKind::Unary(word.chars().next().unwrap_or_default(), operand(self)?)
            }
            "++" | "--" => {
                self.assignments += 1;
                let target = operand(self)?;
                ExpressionKind::Increment { target, is_up: word == "++", is_postfix: false }
            }
            "&&" => {
                operand(self).map(|_| ExpressionKind::Unsupported("the addresses of labels"))?
            }
            "sizeof" if self.ahead(1) == "(" && self.starts_type(2) => {
                self.at += 2;
                let named = self.type_name()?;
                self.expect(")").map(|()| ExpressionKind::SizeOfType(named))?
            }
            "sizeof" => ExpressionKind::SizeOfValue(operand(self)?),
            "(" if self.starts_type(1) => {
                self.advance();
                let named = self.type_name()?;
                self.expect(")")?;
                if self.peek() == "{" {
                    self.initializer()?;
                    let literal = self.add(ExpressionKind::Unsupported("compound literals"), start);
                    return self.postfix(literal, start);
                }
                ExpressionKind::Cast(named, self.nested(Self::unary)?)
            }
            _ => return self.primary().and_then(|primary| self.postfix(primary, start)),
        };
        Ok(self.add(kind, start))
    }

    fn postfix(&mut self, mut operand: ExpressionId, start: Span) -> Result<ExpressionId> {
        while let word @ ("[" | "(" | "." | "->" | "++" | "--") = self.peek() {
            self.advance();
            let kind = match word {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]").map(|()| ExpressionKind::Subscript(operand, index))?
                }
                "(" => {
                    operand = self.call(operand, start)?;
                    continue;
                }
                "." | "->" => {
                    let (name, span) = self.name()?;
                    let whole = if word == "." {
                        operand
                    } else {
                        self.add(ExpressionKind::Unary('*', operand), start)
                    };
                    ExpressionKind::Member(whole, name, span)
                }
                _ => {
                    self.assignments += 1;
                    ExpressionKind::Increment {
                        target: operand,
                        is_up: word == "++",
                        is_postfix: true,
                    }
                }
            };
            operand = self.add(kind, start);
        }
        Ok(operand)
    }

    fn call(&mut self, function: ExpressionId, start: Span) -> Result<ExpressionId> {
        let (mut arguments, quantifiers) = (Vec::new(), self.quantifiers);
        while self.peek() != ")" && (arguments.is_empty() || self.take(",")) {
            let start = self.here();
            // The system's macros, such as `va_arg` and `offsetof`, are left as calls.
            arguments.push(match self.starts_type(0) {
                true => {
                    self.type_name()?;
                    self.add(ExpressionKind::Unsupported("types as arguments"), start)
                }
                false => self.assignment()?,
            });
        }
        self.expect(")")?;
        let call = self.add(ExpressionKind::Call(function, arguments), start);
        self.unit.quantified_calls.extend((self.quantifiers > quantifiers).then_some(call));
        match &self.unit.expressions[function].kind {
            ExpressionKind::Symbol(id) => {
                self.calls.push((self.unit.symbols[*id].name.clone(), call))
            }
            ExpressionKind::Undeclared(name, _) => self.calls.push((name.clone(), call)),
            _ => {}
        }
        Ok(call)
    }

    fn primary(&mut self) -> Result<ExpressionId> {
        let Some(token) = self.tokens.get(self.at) else {
            return error(Syntax, self.here(), "an expression is missing here");
        };
        let is_name = self.is_name(0);
        let start = self.advance();
        if let Some(kind) = self.logic_primary(&token.text, start)? {
            return Ok(self.add(kind, start));
        }
        let kind = match (&*token.text, token.quote()) {
            ("(", _) if self.peek() == "{" => {
                self.assignments += 1;
                let statements = self.in_scope(Self::block_items)?;
                self.expect(")").map(|()| ExpressionKind::Statements(statements))?
            }
            ("(", _) => {
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            ("_Generic" | "_Alignof" | "__alignof__", _) => {
                self.skip_brackets()?;
                ExpressionKind::Unsupported("expressions like this one")
            }
            (text, Some(quote)) if text.matches(quote).count() < 2 || !text.ends_with(quote) => {
                return error(Syntax, start, format!("this lacks its closing `{quote}`"));
            }
            (_, Some('\'')) => ExpressionKind::Character(token.text.clone()),
            (_, Some(_)) => {
                let mut pieces = vec![string(&token.text)];
                while self.tokens.get(self.at).is_some_and(|it| it.quote() == Some('"')) {
                    pieces.push(string(self.peek()));
                    self.advance();
                }
                ExpressionKind::String(
                    pieces.into_iter().collect::<Option<Vec<_>>>().map(|it| it.concat()),
                )
            }
            _ if token.is_numeral() => ExpressionKind::Numeral(token.text.clone()),
            (name, _) if is_name => self.resolve(name, start)?,
            _ => return error(Syntax, start, "an expression is needed here"),
        };
        Ok(self.add(kind, start))
    }

    fn resolve(&mut self, name: &str, span: Span) -> Result<ExpressionKind> {
        Ok(match self.scopes.find(name) {
            Some(id) if matches!(self.unit.symbols[id].kind, SymbolKind::Type) => {
                return error(Syntax, span, "a value is needed here, and this is a type");
            }
            Some(id) => ExpressionKind::Symbol(id),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                ExpressionKind::String(None)
            }
            None => {
                // A function that is called needs no declaration.
                self.undeclared += usize::from(self.peek() != "(");
                let is_heard = self.peek() != "(" && self.undeclared <= MOST_SUGGESTIONS;
                let known = self.scopes.names().take_while(|_| is_heard).cloned().collect();
                ExpressionKind::Undeclared(name.into(), known)
            }
        })
    }
}
