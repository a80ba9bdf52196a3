//! A local pointer that is declared with a block from `malloc`.
//!
//! Nothing can be assigned to an array, so such a pointer names that block for as long as it lives, and
//! is an array with as many cells as fit.

use super::names::Object;
use super::{Builder, Result};
use crate::ast::{ExpressionId, ExpressionKind, Initializer, SymbolId, SymbolKind, TypeKind};
use crate::{Operator, Term};

const SUCCESS: &str = "`malloc` is taken to succeed";

impl Builder<'_> {
    /// `None` if the declaration is of another kind.
    pub(super) fn new_block(
        &mut self,
        id: SymbolId,
        initializer: &Initializer,
    ) -> Option<Result<Object>> {
        let symbol = &self.unit.symbols[id];
        let (TypeKind::Pointer(cell), Initializer::Value(value)) =
            (&*symbol.declared.kind, initializer)
        else {
            return None;
        };
        let bytes = self.allocated_bytes(*value)?;
        Some(self.cell_type(&symbol.declared, cell).and_then(|qualified| {
            let size_t = self.declared_parameter("malloc").unwrap_or(self.model.size_t());
            let bytes = self.value(bytes)?.converted(size_t).converted(self.model.size_t());
            let cell = Term::constant(qualified.integer.bytes(), self.model.size_t());
            let length = Term::binary(Operator::Divide, bytes, cell, self.site_of(*value));
            let length = self.saved(length);
            let variable = self.add_variable(symbol.name.clone(), symbol.span, qualified.integer);
            let array = &mut self.graph.variables[variable.0 as usize];
            (array.is_array, array.length) = (true, Some(length));
            if !self.graph.assumptions.iter().any(|it| it == SUCCESS) {
                self.graph.assumptions.push(SUCCESS.to_owned());
            }
            Ok(Object { variable, qualified, is_pointer: true })
        }))
    }

    /// The argument of a call of the library's `malloc`, which may be cast to a pointer.
    fn allocated_bytes(&self, value: ExpressionId) -> Option<ExpressionId> {
        match &self.unit.expressions[value].kind {
            ExpressionKind::Cast(to, inner) if matches!(*to.kind, TypeKind::Pointer(_)) => {
                self.allocated_bytes(*inner)
            }
            ExpressionKind::Call(function, arguments)
                if &**self.name_of(*function)? == "malloc" =>
            {
                let is_library =
                    |it: SymbolId| matches!(self.unit.symbols[it].kind, SymbolKind::Function(None));
                let [bytes] = arguments[..] else { return None };
                self.symbol_of(*function).is_none_or(is_library).then_some(bytes)
            }
            _ => None,
        }
    }
}
