//! The declarations of variables.

use mcmt_system::Number;

use super::initializers::Item;
use super::memory::{Contents, Maker, RegionId};
use super::names::Binding;
use super::values::Value;
use super::{Builder, Result};
use crate::ProblemKind::Type;
use crate::ast::{Declared, ExpressionId, Initializer, SymbolId, SymbolKind, TypeKind};
use crate::graph::Origin;
use crate::{Integer, Relation, Term};

impl<'a> Builder<'a> {
    pub(super) fn declare(&mut self, declared: &'a Declared) -> Result<()> {
        let Declared { symbol, span, initializer } = declared;
        self.span = *span;
        match &self.unit.symbols[*symbol].kind {
            SymbolKind::Automatic => return self.define_automatic(*symbol, initializer.as_ref()),
            SymbolKind::Static { .. } => {
                let binding = self.static_binding(*symbol);
                self.reveal(*symbol, Some(binding));
                return Ok(());
            }
            // A length that may vary would be fixed here, and not where the name is used.
            SymbolKind::Type => {
                let mut named = &self.unit.symbols[*symbol].declared;
                while let TypeKind::Array(cell, length) = &*named.kind {
                    length.map(|it| self.constant(it)).transpose()?;
                    named = cell;
                }
            }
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
        let object = self.new_object(symbol, initializer);
        let binding = object.as_ref().map_or(Binding::Broken, |(root, _)| Binding::Object(*root));
        self.frame.bindings.insert(symbol, binding);
        self.reveal(symbol, Some(binding));
        let (root, items) = object?;
        if let Some(block) = self.frame.block {
            self.lifetimes[block].variables.extend(self.memory.variables(root));
        }
        self.leave_uninitialized(root);
        let name = self.unit.symbols[symbol].name.clone();
        self.with_name(Some(name), |this| this.initialize(root, &items, Self::value).map(drop))
    }

    pub(super) fn define_static(&mut self, id: SymbolId) -> Result<()> {
        let symbol = &self.unit.symbols[id];
        let SymbolKind::Static { is_defined, initializer } = &symbol.kind else { return Ok(()) };
        self.span = symbol.span;
        let (root, items) = self.new_object(id, initializer.as_ref())?;
        self.statics.insert(id, Binding::Object(root));
        let is_global = self.unit.globals.get(&symbol.name) == Some(&id);
        if is_global {
            self.graph.globals.push((
                id,
                symbol.name.clone(),
                self.shown(&symbol.name, root, false),
            ));
        }
        match initializer {
            Some(_) => {
                let value = self.initialize(
                    root,
                    &items,
                    if is_global { Self::folded_value } else { Self::constant_term },
                )?;
                let of = &self.memory.regions[root].of;
                let value = value.filter(|value| {
                    of.is_const && !of.is_volatile && value.as_constant().is_some()
                });
                self.constants.extend(value.map(|value| (id, value)));
            }
            None if *is_defined => self.clear(root),
            None if self.unit.sizes.contains(&id) => {
                self.choose_contents(root, Origin::Argument);
                if let Value::Integer(size) = self.given(root)? {
                    self.branch(Term::compare(Relation::Less, Term::truth(false), size));
                }
            }
            None if self.has_pointers(root) => {
                let what = "pointers that are defined elsewhere, whose targets cannot be listed,";
                return Err(self.unsupported(symbol.span, what));
            }
            None => self.leave_uninitialized(root),
        }
        Ok(())
    }

    pub(super) fn has_pointers(&self, root: RegionId) -> bool {
        let mut leaves = self.memory.leaves(root).into_iter();
        leaves.any(|it| matches!(self.memory.regions[it].contents, Contents::Pointer(_)))
    }

    fn new_object(
        &mut self,
        id: SymbolId,
        initializer: Option<&'a Initializer>,
    ) -> Result<(RegionId, Vec<Item>)> {
        let symbol = &self.unit.symbols[id];
        let of = self.resolve(&symbol.declared)?;
        // An item may name the object itself, whose type it does not need.
        let early = match (initializer, &of.kind) {
            (Some(_), super::types::Kind::Array(_, None)) => None,
            _ => Some(self.object(Maker::Symbol(id), &symbol.name, symbol.span, &of)?),
        };
        let own = if matches!(symbol.kind, SymbolKind::Automatic) {
            &mut self.frame.bindings
        } else {
            &mut self.statics
        };
        own.insert(
            id,
            early.map_or(
                Binding::Opaque("arrays that are named in the list which gives their length"),
                Binding::Object,
            ),
        );
        let (of, items) =
            initializer.map_or(Ok((of.clone(), Vec::new())), |it| self.plan(&of, it))?;
        let root = early
            .map_or_else(|| self.object(Maker::Symbol(id), &symbol.name, symbol.span, &of), Ok)?;
        Ok((root, items))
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
