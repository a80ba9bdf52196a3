//! Variables and cells: reading them, and assigning to them.

use mcmt_system::VariableId;

use super::names::Object;
use super::types::Qualified;
use super::{Builder, Result};
use crate::ProblemKind::Type;
use crate::ast::{ExpressionId, ExpressionKind, SymbolKind};
use crate::graph::{Action, Origin};
use crate::{Form, Operator, Site, Term};

/// A scalar, or the cell at an index.
pub(super) struct Target {
    variable: VariableId,
    cell: Option<(Term, Site)>,
    pub qualified: Qualified,
}

fn reads_cell(term: &Term) -> bool {
    matches!(term.form(), Form::Cell(..)) || term.operands().any(reads_cell)
}

fn has_nested_cells(term: &Term) -> bool {
    match term.form() {
        Form::Cell(_, index, _) => reads_cell(index),
        _ => term.operands().any(has_nested_cells),
    }
}

impl Builder<'_> {
    /// Whether the expression is written as a variable or a cell is.
    pub(super) fn is_place(&self, expression: ExpressionId) -> bool {
        use SymbolKind::{Automatic, Parameter, Static};
        let is_variable =
            |it: usize| matches!(self.unit.symbols[it].kind, Automatic | Parameter | Static { .. });
        let kind = &self.unit.expressions[expression].kind;
        matches!(kind, ExpressionKind::Subscript(..) | ExpressionKind::Unary('*', _))
            || self.symbol_of(expression).is_some_and(is_variable)
    }

    pub(super) fn target(&mut self, expression: ExpressionId) -> Result<Target> {
        let span = self.span_of(expression);
        let (array, index) = match self.unit.expressions[expression].kind {
            ExpressionKind::Subscript(array, index) => (self.array(array)?, self.value(index)?),
            ExpressionKind::Unary('*', pointer) => (self.array(pointer)?, Term::truth(false)),
            _ => {
                return match self.as_object(expression)? {
                    Some(it) if self.graph.variable(it.variable).is_array => {
                        Err(self.unsupported(span, "arrays that are used as pointers"))
                    }
                    Some(Object { variable, qualified, .. }) => {
                        Ok(Target { variable, cell: None, qualified })
                    }
                    None => {
                        self.value(expression)?;
                        Err(self.error(Type, span, "only a variable or a cell can be assigned"))
                    }
                };
            }
        };
        // A read of an array that was written repeats its index, once for each write.
        let index = if has_nested_cells(&index) { self.saved(index) } else { index };
        let cell = Some((index, self.site_of(expression)));
        Ok(Target { variable: array.variable, cell, qualified: array.qualified })
    }

    pub(super) fn read_place(&mut self, expression: ExpressionId) -> Result<Term> {
        let target = self.target(expression)?;
        let constant = self.symbol_of(expression).and_then(|symbol| self.constants.get(&symbol));
        Ok(constant.cloned().unwrap_or_else(|| self.read(&target)))
    }

    fn read(&mut self, target: &Target) -> Term {
        let Target { variable, cell, qualified: Qualified { integer, is_volatile, .. } } = target;
        self.log_read(*variable, cell.as_ref().map(|(index, _)| index));
        let stored = match cell.clone() {
            Some((index, site)) => Term::cell(*variable, index, site, *integer),
            None => Term::scalar(*variable, *integer),
        };
        if !is_volatile {
            return stored;
        }
        self.evaluate(stored);
        let input = self.temporary("input", *integer);
        self.emit(Action::Choose(input, Origin::Volatile(*variable)));
        self.scalar(input)
    }

    fn writable(&mut self, expression: ExpressionId) -> Result<Target> {
        let target = self.target(expression)?;
        match target.qualified.is_const {
            true => Err(self.error(
                Type,
                self.span_of(expression),
                "this is `const`, and cannot be assigned",
            )),
            false => Ok(target),
        }
    }

    /// Writes the value, and gives what was written if that is used.
    fn write(&mut self, target: Target, value: Term, is_used: bool) -> Option<Term> {
        let value = value.converted(target.qualified.integer);
        let value = if is_used { self.saved(value) } else { value };
        self.log_write(target.variable, target.cell.as_ref().map(|(index, _)| index));
        self.emit(match target.cell {
            Some((index, site)) => {
                Action::Store { array: target.variable, index, value: value.clone(), site }
            }
            None => Action::Assign(target.variable, value.clone()),
        });
        is_used.then_some(value)
    }

    pub(super) fn assignment(
        &mut self,
        whole: ExpressionId,
        operator: Option<Operator>,
        [left, right]: [ExpressionId; 2],
        is_used: bool,
    ) -> Result<Option<Term>> {
        let first = self.accesses.len();
        let mut target = self.writable(left)?;
        if operator.is_some() {
            self.log_read(target.variable, target.cell.as_ref().map(|(index, _)| index));
        }
        let (earlier, second) = (self.at, self.accesses.len());
        let mut value = self.value(right)?;
        self.check_order(&[first, second], self.span_of(whole));
        if target.cell.is_none() {
            self.check_written_once(target.variable, second, self.span_of(whole));
        }
        target.cell = target.cell.map(|(index, site)| (self.saved_at(earlier, index), site));
        if let Some(operator) = operator {
            value = Term::binary(operator, self.read(&target), value, self.site_of(whole));
        }
        Ok(self.write(target, value, is_used))
    }

    pub(super) fn increment(
        &mut self,
        whole: ExpressionId,
        operand: ExpressionId,
        operator: Operator,
        is_postfix: bool,
        is_used: bool,
    ) -> Result<Option<Term>> {
        let target = self.writable(operand)?;
        let current = self.read(&target);
        let old = (is_used && is_postfix).then(|| self.saved(current.clone()));
        let value = Term::binary(operator, current, Term::truth(true), self.site_of(whole));
        Ok(self.write(target, value, is_used && !is_postfix).or(old))
    }
}
