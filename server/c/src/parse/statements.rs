//! Statements.

use super::Parser;
use super::attributes::{Attributes, is_assembly};
use crate::ProblemKind::Syntax;
use crate::ast::{ExpressionId, Label, Loop, Statement, StatementKind};
use crate::problem::{Result, error};

pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "if" | "else"
            | "switch"
            | "case"
            | "default"
            | "for"
            | "while"
            | "do"
            | "goto"
            | "break"
            | "continue"
            | "return"
    )
}

impl Parser<'_> {
    /// A block, in the scope that is open.
    pub(super) fn block_items(&mut self) -> Result<Vec<Statement>> {
        let open = self.here();
        self.expect("{")?;
        let mut statements = self.assertions();
        while !self.take("}") {
            if self.peek().is_empty() {
                return error(Syntax, open, "this `{` is never closed");
            }
            statements.push(self.statement()?);
            statements.extend(self.assertions());
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Statement> {
        let (mut all, keyword) = (self.assertions(), self.here());
        let kind = self.nested(Self::statement_kind)?;
        let statement = Statement { kind, span: self.since(keyword), keyword };
        if all.is_empty() {
            return Ok(statement);
        }
        all.push(statement);
        Ok(Statement { kind: StatementKind::Block(all), span: self.since(keyword), keyword })
    }

    fn statement_kind(&mut self) -> Result<StatementKind> {
        while self.take("__extension__") {}
        let word = self.peek();
        if self.is_label() {
            return self.labeled();
        } else if self.is_attribute() {
            let start = self.at;
            self.attributes(&mut Attributes::default())?;
            if !self.starts_declaration() {
                return self.statement().map(|statement| statement.kind);
            }
            self.at = start;
            return self.declaration().map(StatementKind::Declaration);
        } else if self.take(";") || self.static_assertion()? {
            return Ok(StatementKind::Empty);
        } else if word == "{" {
            return self.in_scope(Self::block_items).map(StatementKind::Block);
        } else if word == "__label__" || is_assembly(word) || (word, self.ahead(1)) == ("goto", "*")
        {
            while !matches!(self.peek(), ";" | "") {
                self.advance();
            }
            return self
                .expect(";")
                .map(|()| StatementKind::Unsupported("statements like this one"));
        } else if is_keyword(word) {
            self.advance();
            return self.in_scope(|this| this.after_keyword(word));
        } else if self.starts_declaration() {
            return self.declaration().map(StatementKind::Declaration);
        }
        let expression = self.expression()?;
        self.expect(";").map(|()| StatementKind::Expression(expression))
    }

    fn after_keyword(&mut self, word: &str) -> Result<StatementKind> {
        let position = self.at - 1;
        let kind = match word {
            "if" => {
                let (condition, then) = (self.condition()?, self.statement()?);
                let otherwise = self.take("else").then(|| self.statement()).transpose()?;
                return Ok(StatementKind::If(condition, then.into(), otherwise.map(Box::new)));
            }
            "switch" => {
                return Ok(StatementKind::Switch(self.condition()?, self.statement()?.into()));
            }
            "for" => return self.for_loop(position),
            "while" => {
                let invariants = self.invariants(position);
                let (condition, body) = (Some(self.condition()?), self.statement()?);
                let found = Loop {
                    start: None,
                    condition,
                    update: None,
                    body,
                    tests_first: true,
                    invariants,
                };
                return Ok(StatementKind::Loop(found.into()));
            }
            "do" => {
                let invariants = self.invariants(position);
                let body = self.statement()?;
                let condition = Some(self.expect("while").and_then(|()| self.condition())?);
                let found = Loop {
                    start: None,
                    condition,
                    update: None,
                    body,
                    tests_first: false,
                    invariants,
                };
                StatementKind::Loop(found.into())
            }
            "goto" => self.name().map(|(label, span)| StatementKind::Goto(label, span))?,
            "break" => StatementKind::Break,
            "continue" => StatementKind::Continue,
            "return" => StatementKind::Return(self.expression_before(";")?),
            _ => return error(Syntax, self.last(), format!("this `{word}` follows no `if`")),
        };
        self.expect(";").map(|()| kind)
    }

    fn for_loop(&mut self, position: usize) -> Result<StatementKind> {
        self.expect("(")?;
        let start = Some(self.statement()?);
        let invariants = self.invariants(position);
        let condition = self.expression_before(";")?;
        self.expect(";")?;
        let update = self.expression_before(")")?;
        self.expect(")")?;
        let body = self.statement()?;
        Ok(StatementKind::Loop(
            Loop { start, condition, update, body, tests_first: true, invariants }.into(),
        ))
    }

    fn condition(&mut self) -> Result<ExpressionId> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")").map(|()| condition)
    }

    fn expression_before(&mut self, end: &str) -> Result<Option<ExpressionId>> {
        (self.peek() != end).then(|| self.expression()).transpose()
    }

    fn is_label(&self) -> bool {
        matches!(self.peek(), "case" | "default") || (self.is_name(0) && self.ahead(1) == ":")
    }

    fn labeled(&mut self) -> Result<StatementKind> {
        let mut labels = Vec::new();
        while self.is_label() {
            let (word, span) = (self.peek(), self.advance());
            let label = match word {
                "default" => Label::Default,
                "case" => {
                    let first = self.conditional()?;
                    Label::Case(first, self.take("...").then(|| self.conditional()).transpose()?)
                }
                name => Label::Named(name.into()),
            };
            self.expect(":")?;
            labels.push((label, span));
        }
        let statement = match self.peek() {
            "}" => {
                Statement { kind: StatementKind::Empty, span: self.last(), keyword: self.last() }
            }
            _ => self.statement()?,
        };
        Ok(StatementKind::Labeled(labels, statement.into()))
    }
}
