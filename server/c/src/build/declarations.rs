//! The declarations of variables, and their initialisers.

use mcmt_system::{Number, VariableId};

use super::names::{Binding, Object};
use super::{Builder, Result};
use crate::ProblemKind::Type;
use crate::ast::{Declared, Designator, ExpressionId, Initializer, SymbolId, SymbolKind, TypeKind};
use crate::graph::{Action, Origin};
use crate::{Integer, Term};

impl<'a> Builder<'a> {
    pub(super) fn declare(&mut self, declared: &'a Declared) -> Result<()> {
        let Declared { symbol, span, initializer } = declared;
        self.span = *span;
        match (&self.unit.symbols[*symbol].kind, &*self.unit.symbols[*symbol].declared.kind) {
            (SymbolKind::Automatic, _) => {
                return self.define_automatic(*symbol, initializer.as_ref());
            }
            (SymbolKind::Static { .. }, _) => {
                let binding = self.static_binding(*symbol);
                self.reveal(*symbol, Some(binding));
                return Ok(());
            }
            // A length that may vary would be fixed here, and not where the name is used.
            (SymbolKind::Type, TypeKind::Array(_, Some(length))) => drop(self.constant(*length)?),
            _ => {}
        }
        self.reveal(*symbol, None);
        Ok(())
    }

    fn define_automatic(
        &mut self,
        symbol: SymbolId,
        initializer: Option<&'a Initializer>,
    ) -> Result<()> {
        let block = initializer.and_then(|it| self.new_block(symbol, it));
        let initializer = initializer.filter(|_| block.is_none());
        let object = block.unwrap_or_else(|| self.new_object(symbol, initializer));
        let binding = object.map_or(Binding::Broken, Binding::Object);
        self.frame.bindings.insert(symbol, binding);
        self.reveal(symbol, Some(binding));
        let variable = object?.variable;
        if let Some(block) = self.frame.block {
            self.lifetimes[block].variables.push(variable);
        }
        self.emit(Action::Choose(variable, Origin::Uninitialized));
        initializer.map_or(Ok(()), |it| self.initialize(variable, it, Self::value).map(drop))
    }

    pub(super) fn define_static(&mut self, id: SymbolId) -> Result<()> {
        let symbol = &self.unit.symbols[id];
        let SymbolKind::Static { is_defined, initializer } = &symbol.kind else { return Ok(()) };
        self.span = symbol.span;
        let object @ Object { variable, qualified, .. } =
            self.new_object(id, initializer.as_ref())?;
        self.statics.insert(id, Binding::Object(object));
        let is_global = self.unit.globals.get(&symbol.name) == Some(&id);
        if is_global {
            self.graph.globals.push((id, variable));
        }
        let evaluate = if is_global { Self::folded_value } else { Self::constant_term };
        match initializer {
            Some(initializer) => {
                let value = self.initialize(variable, initializer, evaluate)?;
                let is_fixed = qualified.is_const && !qualified.is_volatile;
                let value = value.filter(|value| is_fixed && value.as_constant().is_some());
                self.constants.extend(value.map(|value| (id, value)));
            }
            None if *is_defined => self.clear(variable),
            None => self.emit(Action::Choose(variable, Origin::Uninitialized)),
        }
        Ok(())
    }

    fn new_object(&mut self, id: SymbolId, initializer: Option<&'a Initializer>) -> Result<Object> {
        let symbol = &self.unit.symbols[id];
        let TypeKind::Array(cell, length) = &*symbol.declared.kind else {
            let qualified = self.qualified(&symbol.declared)?;
            let variable = self.add_variable(symbol.name.clone(), symbol.span, qualified.integer);
            return Ok(Object { variable, qualified, is_pointer: false });
        };
        let qualified = self.cell_type(&symbol.declared, cell)?;
        let length = match (length, initializer) {
            (Some(length), _) => Some(self.value(*length).map(|length| self.saved(length))?),
            (None, Some(Initializer::List(items, _))) => {
                let last = self.positions(items)?.into_iter().max();
                Some(Term::constant(
                    last.map_or(Number::ZERO, |it| &it + &Number::ONE),
                    self.model.long(),
                ))
            }
            (None, _) => None,
        };
        let variable = self.add_variable(symbol.name.clone(), symbol.span, qualified.integer);
        let array = &mut self.graph.variables[variable.0 as usize];
        (array.is_array, array.length) = (true, length);
        Ok(Object { variable, qualified, is_pointer: false })
    }

    fn clear(&mut self, variable: VariableId) {
        self.emit(Action::Assign(
            variable,
            Term::constant(0, self.graph.variable(variable).integer),
        ));
    }

    /// The cell that each item of a list goes to.
    fn positions(&mut self, items: &'a [(Designator, Initializer)]) -> Result<Vec<Number>> {
        let mut next = Number::ZERO;
        let mut position = |(designator, item): &(Designator, Initializer)| {
            let position = match designator {
                Designator::Next => next.clone(),
                Designator::Index(index) => self.constant(*index)?.0,
                Designator::Other => {
                    return Err(self.unsupported(item.span(self.unit), "such designators"));
                }
            };
            next = &position + &Number::ONE;
            Ok(position)
        };
        items.iter().map(&mut position).collect()
    }

    /// The expression that initialises one integer, which may stand in braces. `None` for `{}`.
    fn only_value(&mut self, mut initializer: &'a Initializer) -> Result<Option<ExpressionId>> {
        loop {
            initializer = match initializer {
                Initializer::Value(value) => return Ok(Some(*value)),
                Initializer::List(items, span) => match &items[..] {
                    [] => return Ok(None),
                    [(Designator::Next, only)] => only,
                    _ => return Err(self.error(Type, *span, "one value is needed here")),
                },
            };
        }
    }

    /// Gives the value of a scalar.
    fn initialize(
        &mut self,
        variable: VariableId,
        initializer: &'a Initializer,
        evaluate: fn(&mut Self, ExpressionId) -> Result<Term>,
    ) -> Result<Option<Term>> {
        let crate::Variable { integer, is_array, ref length, .. } = *self.graph.variable(variable);
        let length = length.as_ref().and_then(Term::as_constant).cloned();
        let value_of = |this: &mut Self, item| match this.only_value(item)? {
            Some(value) => evaluate(this, value).map(|value| value.converted(integer)),
            None => Ok(Term::constant(0, integer)),
        };
        let span = initializer.span(self.unit);
        let items = match initializer {
            _ if !is_array => {
                let value = value_of(self, initializer)?;
                self.emit(Action::Assign(variable, value.clone()));
                return Ok(Some(value));
            }
            Initializer::List(items, _) => items,
            Initializer::Value(_) => {
                return Err(self.unsupported(span, "initialisers other than `{ … }`"));
            }
        };
        self.clear(variable);
        let mut operands = Vec::new();
        for (position, (_, item)) in self.positions(items)?.into_iter().zip(items) {
            let span = item.span(self.unit);
            if position.is_negative() || length.as_ref().is_some_and(|length| *length <= position) {
                return Err(self.error(Type, span, "the array has no cell for this value"));
            }
            operands.push(self.accesses.len());
            let (index, value) =
                (Term::constant(position, Integer::signed(64)), value_of(self, item)?);
            self.emit(Action::Store {
                array: variable,
                index,
                value,
                site: self.sources.site(span),
            });
        }
        self.check_order(&operands, span);
        Ok(None)
    }

    /// The value and the type of a constant expression.
    pub(super) fn constant(&mut self, expression: ExpressionId) -> Result<(Number, Integer)> {
        let operand = self.detached(|this| this.value(expression))?;
        match operand.value.folded().filter(|_| operand.has_no_effect()) {
            Some(value) => Ok((value, operand.value.integer())),
            None => Err(self.error(Type, self.span_of(expression), "a constant is needed here")),
        }
    }

    pub(super) fn constant_term(&mut self, expression: ExpressionId) -> Result<Term> {
        self.constant(expression).map(|(value, integer)| Term::constant(value, integer))
    }

    /// A global may start at any expression, as in C++. A constant one has the compiler's value.
    fn folded_value(&mut self, expression: ExpressionId) -> Result<Term> {
        let value = self.value(expression)?;
        Ok(value.folded().map_or_else(|| value.clone(), |it| Term::constant(it, value.integer())))
    }
}
