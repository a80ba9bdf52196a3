//! Calls of the functions that the program defines, which are inlined.

use rustc_hash::FxHashSet;

use super::interface::{is_assertion, is_built_in, is_overridden, takes_formula};
use super::memory::{Maker, RegionId};
use super::names::Binding;
use super::types::Kind;
use super::values::Value;
use super::{Builder, Frame, Reported, Result};
use crate::ast::{Definition, ExpressionId, ExpressionKind, SymbolId, SymbolKind, Type, TypeKind};
use crate::graph::Scope;
use crate::{ProblemKind, Term};

/// What each parameter stands for, in their order.
pub(super) type Bindings = Vec<(SymbolId, Binding)>;

#[derive(Clone, Copy)]
pub(super) struct Function<'a> {
    pub symbol: SymbolId,
    pub definition: &'a Definition,
    result: &'a Type,
    pub parameters: &'a [SymbolId],
    is_variadic: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn defined_function(&self, id: SymbolId) -> Option<Function<'a>> {
        let symbol = &self.unit.symbols[id];
        let (
            SymbolKind::Function(Some(definition)),
            TypeKind::Function { result, parameters, is_variadic },
        ) = (&symbol.kind, &*symbol.declared.kind)
        else {
            return None;
        };
        let parameters = parameters.as_deref().unwrap_or_default();
        Some(Function { symbol: id, definition, result, parameters, is_variadic: *is_variadic })
    }

    pub(super) fn call(
        &mut self,
        call: ExpressionId,
        function: ExpressionId,
        arguments: &[ExpressionId],
    ) -> Result<Option<Value>> {
        let symbol = self.symbol_of(function);
        let is_function =
            |it: SymbolId| matches!(self.unit.symbols[it].kind, SymbolKind::Function(_));
        let Some(name) = self.name_of(function).filter(|_| symbol.is_none_or(is_function)) else {
            return Err(self.unsupported(self.span_of(function), "pointers to functions"));
        };
        match symbol.and_then(|it| self.defined_function(it)) {
            _ if self.unit.quantified_calls.contains(&call) && takes_formula(name) => {
                self.call_interface(call, function, name, arguments)
            }
            Some(defined) if !is_overridden(name, defined.definition) => {
                self.call_defined(call, defined, arguments)
            }
            None if let Some(symbol) =
                symbol.filter(|it| self.unit.contracts.contains_key(it) && !is_built_in(name)) =>
            {
                self.call_by_contract(call, symbol, arguments)
            }
            _ => self.call_interface(call, function, name, arguments),
        }
    }

    pub(super) fn wrong_count(&mut self, call: ExpressionId, name: &str, count: usize) -> Reported {
        let message =
            format!("`{name}` takes {count} argument{}", if count == 1 { "" } else { "s" });
        self.error(ProblemKind::Type, self.span_of(call), message)
    }

    fn call_defined(
        &mut self,
        call: ExpressionId,
        function: Function<'a>,
        arguments: &[ExpressionId],
    ) -> Result<Option<Value>> {
        let name = &self.unit.symbols[function.symbol].name;
        if !self.is_evaluated {
            return self
                .result(function.symbol, function.result)?
                .map(|it| self.given(it))
                .transpose();
        } else if self.callers.contains(&function.symbol) {
            return Err(self.unsupported(self.span_of(call), "recursive calls"));
        }
        let (bindings, first) =
            self.pass_all(call, name, (function.parameters, function.is_variadic), arguments)?;
        self.check_preconditions(call, function.symbol, &bindings);
        let outer = self.assertion;
        if is_assertion(name) {
            self.reach(call, first.as_ref());
            self.assertion = outer.or(Some(call));
        }
        let result = self.inline(function, bindings);
        self.assertion = outer;
        result
    }

    /// What each parameter stands for, and the first argument if it is a scalar.
    pub(super) fn pass_all(
        &mut self,
        call: ExpressionId,
        name: &str,
        (parameters, is_variadic): (&[SymbolId], bool),
        arguments: &[ExpressionId],
    ) -> Result<(Bindings, Option<Term>)> {
        if arguments.len() < parameters.len()
            || (arguments.len() > parameters.len() && !is_variadic)
        {
            return Err(self.wrong_count(call, name, parameters.len()));
        }
        // C leaves the order open. gcc starts from the last argument, and a harness must supply
        // the inputs in the order in which the compiled program asks for them.
        let (mut bindings, mut starts, mut first) = (Vec::new(), Vec::new(), None);
        for (position, argument) in arguments.iter().enumerate().rev() {
            starts.push(self.accesses.len());
            let Some(&parameter) = parameters.get(position) else {
                self.discard(*argument)?;
                continue;
            };
            let binding;
            (binding, first) = self.pass(parameter, *argument)?;
            bindings.push((parameter, binding));
        }
        bindings.reverse();
        self.check_order(&starts, self.span_of(call));
        Ok((bindings, first))
    }

    pub(super) fn parameter(&mut self, parameter: SymbolId) -> Result<RegionId> {
        let symbol = &self.unit.symbols[parameter];
        let of = self.resolve_parameter(&symbol.declared)?;
        self.object(Maker::Symbol(parameter), &symbol.name, symbol.span, &of)
    }

    /// The object that a call returns its value in, unless it has none.
    pub(super) fn result(
        &mut self,
        function: SymbolId,
        written: &Type,
    ) -> Result<Option<RegionId>> {
        let (name, of) = (&self.unit.symbols[function].name, self.resolve(written)?);
        let object = |this: &mut Self| {
            this.temporary_object(Maker::Symbol(function), &format!("{name}()"), &of)
        };
        (of.kind != Kind::Void).then(|| object(self)).transpose()
    }

    /// What the parameter stands for, and its value if it is a scalar.
    fn pass(
        &mut self,
        parameter: SymbolId,
        argument: ExpressionId,
    ) -> Result<(Binding, Option<Term>)> {
        let declared = &self.unit.symbols[parameter].declared;
        if let TypeKind::Array(cell, _) | TypeKind::Pointer(cell) = &*declared.kind {
            // A string that cannot be followed can still be passed on and printed.
            let is_char = matches!(*cell.kind, TypeKind::Void)
                || matches!(*cell.kind, TypeKind::Integer(it) if it == crate::Integer::signed(8));
            if matches!(&self.unit.expressions[argument].kind, ExpressionKind::String(bytes) if bytes.is_none() || !is_char)
            {
                return Ok((Binding::Opaque("strings like this one"), None));
            } else if let Some(opaque @ Binding::Opaque(_)) = self.binding_of(argument) {
                return Ok((opaque, None));
            }
        }
        let root = self.parameter(parameter)?;
        let name = self.unit.symbols[parameter].name.clone();
        let value = self.with_name(Some(name), |this| this.operand(argument))?;
        let value = self.give(root, value, self.span_of(argument))?;
        Ok((
            Binding::Object(root),
            if let Value::Integer(term) = value { Some(term) } else { None },
        ))
    }

    pub(super) fn inline(
        &mut self,
        function: Function<'a>,
        bindings: Bindings,
    ) -> Result<Option<Value>> {
        let name = &self.unit.symbols[function.symbol].name;
        let result = self.result(function.symbol, function.result)?;
        result.into_iter().for_each(|it| self.leave_uninitialized(it));
        let (start, span, exit) = (Some(self.mark()), self.span, self.open());
        let (first_node, first_access) = (self.graph.nodes.len(), self.accesses.len());
        let scope = Scope { newest: None, globals_before: function.definition.symbols_before };
        self.callers.push(function.symbol);
        self.inlined.insert(function.symbol);
        let connected =
            self.in_frame(Frame { start, exit, result, scope, ..Frame::default() }, |this| {
                this.in_block(|this| {
                    bindings
                        .iter()
                        .for_each(|(symbol, binding)| this.reveal(*symbol, Some(*binding)));
                    this.frame.bindings.extend(bindings);
                    this.statements(&function.definition.body);
                    this.jump(exit);
                    this.forget_accesses(first_access, &this.own_variables());
                    this.connect_gotos()
                })
            });
        self.callers.pop();
        // An assertion function is shown as one statement of its caller.
        if is_assertion(name) {
            self.graph.nodes[first_node..].iter_mut().for_each(|it| it.scope = self.frame.scope);
        }
        (self.span, self.at) = (span, exit);
        connected.and_then(|()| result.map(|it| self.given(it)).transpose())
    }

    /// The variables that end with the present call.
    pub(super) fn own_variables(&self) -> FxHashSet<mcmt_system::VariableId> {
        let own = |binding: &Binding| match binding {
            Binding::Object(root) => self.memory.variables(*root),
            _ => Vec::new(),
        };
        self.frame.bindings.values().flat_map(own).collect()
    }
}
