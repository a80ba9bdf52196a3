//! Types, declarations and initialisers.

use mcmt_syntax::tree_sitter::Node;
use mcmt_system::{Expr, VariableId};

use super::names::{Binding, is_function, unwrap_declarator};
use super::{Builder, Result};
use crate::Code;
use crate::c::graph::{Action, Origin, Variable};
use crate::c::integer::Integer;
use crate::c::operators::convert;
use crate::c::source::{children, fields, without_parentheses};

impl<'a> Builder<'a> {
    /// The type that a declaration's specifiers name, or `None` for `void`.
    pub(super) fn specified_type(&mut self, declaration: Node<'a>) -> Result<Option<Integer>> {
        let node = self.field(declaration, "type")?;
        let is_qualifier = |word: &&str| matches!(*word, "const" | "volatile");
        let words: Vec<_> =
            self.source.words(node).take(8).filter(|it| !is_qualifier(it)).collect();
        match (node.kind(), Integer::named(&words)) {
            ("struct_specifier", _) => Err(self.unsupported(node, "structs")),
            ("union_specifier", _) => Err(self.unsupported(node, "unions")),
            ("enum_specifier", _) => Ok(Some(Integer::INT)),
            _ if words == ["void"] => Ok(None),
            _ if words.contains(&"float") || words.contains(&"double") => {
                Err(self.unsupported(node, "floating-point numbers"))
            }
            (kind, standard) => {
                let name = self.source.text(node);
                match (self.local(name).or_else(|| self.global(name)), standard) {
                    (Some(Binding::Type(integer)), _) | (None, Some(integer)) => Ok(Some(integer)),
                    (Some(Binding::Broken(None)), _) => Err(super::Reported),
                    (Some(_), _) => {
                        Err(self.error(Code::Type, node, format!("`{name}` is no type")))
                    }
                    (None, None) if kind == "type_identifier" => {
                        let message = format!("the type `{name}` is not declared in this file");
                        Err(self.error(Code::Unsupported, node, message))
                    }
                    (None, None) => Err(self.unsupported(node, "types like this one")),
                }
            }
        }
    }

    pub(super) fn integer_type(&mut self, declaration: Node<'a>) -> Result<Integer> {
        let integer = self.specified_type(declaration)?;
        integer.ok_or_else(|| self.error(Code::Type, declaration, "`void` has no values"))
    }

    /// Reports the declarator that makes something more than an integer, or an array of them.
    pub(super) fn unsupported_layers(&mut self, layers: &[Node]) -> super::Reported {
        match layers.iter().find(|layer| !layer.kind().ends_with("array_declarator")) {
            Some(layer) => self.unsupported(*layer, "pointers, other than array parameters,"),
            None => self.unsupported(layers[layers.len() - 1], "arrays of arrays"),
        }
    }

    pub(super) fn declaration(&mut self, declaration: Node<'a>) -> Result<()> {
        let specifier = self.field(declaration, "type")?;
        let mut result = self.declare_enumerators(specifier);
        for declarator in fields(declaration, "declarator") {
            result = result.and(self.declare(declaration, declarator));
        }
        result
    }

    pub(super) fn declare(&mut self, declaration: Node<'a>, declarator: Node<'a>) -> Result<()> {
        let (Some(name), layers) = unwrap_declarator(declarator) else { return Ok(()) };
        if is_function(&layers) {
            return Ok(());
        }
        let is_global = self.frame.blocks.is_empty();
        let is_extern = self.has_storage(declaration, "extern");
        let is_static = is_global || is_extern || self.has_storage(declaration, "static");
        let known = match is_extern && !is_global {
            true => self.global(self.source.text(name)),
            false => self.file.statics.get(&declarator.id()).cloned(),
        };
        if let Some(binding) = known {
            self.bind(name, binding, false);
            return Ok(());
        }
        let define = |this: &mut Self| {
            this.span = this.source.span(declarator);
            let binding = this.new_binding(declaration, declarator, name, &layers);
            this.bind(name, binding.clone().unwrap_or(Binding::Broken(None)), !is_static);
            let binding = binding?;
            if let Binding::Scalar(variable) | Binding::Array(variable, _) = binding {
                this.emit(match is_static && !is_extern {
                    true => Action::Assign(variable, Expr::number(0)),
                    false => Action::Choose(variable, Origin::Uninitialized),
                });
                if let Some(value) = declarator.child_by_field_name("value") {
                    this.initialize(variable, value, is_static && !is_global)?;
                }
            }
            Ok(binding)
        };
        if is_static {
            let binding = self.in_prologue(define)?;
            self.file.statics.insert(declarator.id(), binding);
            return Ok(());
        }
        define(self).map(drop)
    }

    fn new_binding(
        &mut self,
        declaration: Node<'a>,
        declarator: Node<'a>,
        name: Node<'a>,
        layers: &[Node<'a>],
    ) -> Result<Binding> {
        let is_array = matches!(layers, [only] if only.kind() == "array_declarator");
        if !layers.is_empty() && !is_array {
            return Err(self.unsupported_layers(layers));
        }
        let integer = self.integer_type(declaration)?;
        if declaration.kind() == "type_definition" {
            return match is_array {
                true => Err(self.unsupported(declarator, "names for array types")),
                false => Ok(Binding::Type(integer)),
            };
        }
        let variable = self.named_variable(name, integer, is_array);
        if !is_array {
            return Ok(Binding::Scalar(variable));
        }
        let length = match layers[0].child_by_field_name("size") {
            Some(size) => Some(self.number(size).map(|length| self.saved(length))?),
            None => {
                let items = declarator.child_by_field_name("value").map(children);
                let is_plain = |item: &Node| item.kind() != "initializer_pair";
                items.filter(|it| it.iter().all(is_plain)).map(|it| Expr::number(it.len() as i64))
            }
        };
        self.graph.variables[variable.0 as usize].length = length.clone();
        Ok(Binding::Array(variable, length))
    }

    pub(super) fn named_variable(
        &mut self,
        name: Node,
        integer: Integer,
        is_array: bool,
    ) -> VariableId {
        let (span, name) = (self.source.span(name), self.source.text(name).into());
        self.add_variable(Variable {
            name,
            span,
            integer,
            is_array,
            length: None,
            is_temporary: false,
        })
    }

    fn initialize(
        &mut self,
        variable: VariableId,
        value: Node<'a>,
        is_constant: bool,
    ) -> Result<()> {
        let Variable { integer, is_array, .. } = *self.graph.variable(variable);
        let evaluate = |this: &mut Self, node| {
            let value = if is_constant { this.constant(node) } else { this.value(node) };
            Ok(convert(value?, integer))
        };
        let items = (value.kind() == "initializer_list").then(|| children(value));
        let items = match (is_array, items) {
            (true, Some(items)) => items,
            (true, None) => return Err(self.unsupported(value, "initialisers other than `{ … }`")),
            (false, items) => {
                let only = items.and_then(|items| items.first().copied());
                let value = evaluate(self, only.unwrap_or(value))?;
                self.emit(Action::Assign(variable, value));
                return Ok(());
            }
        };
        self.emit(Action::Assign(variable, Expr::number(0)));
        let mut index = Expr::number(0);
        for mut item in items {
            if item.kind() == "initializer_pair" {
                let position = match fields(item, "designator")[..] {
                    [only] if only.kind() == "subscript_designator" => only.named_child(0),
                    _ => None,
                };
                let position =
                    position.ok_or_else(|| self.unsupported(item, "such designators"))?;
                index = self.constant(position)?;
                item = self.field(item, "value")?;
            }
            let value = evaluate(self, item)?;
            self.emit(Action::Store { array: variable, index: index.clone(), value });
            index = index.plus(Expr::number(1));
        }
        Ok(())
    }

    /// The integer type of a cast or of `sizeof`, or `None` for `void`.
    pub(super) fn described_type(&mut self, descriptor: Node<'a>) -> Result<Option<Integer>> {
        match descriptor.child_by_field_name("declarator") {
            Some(_) => Err(self.unsupported(descriptor, "pointer and array types")),
            None => self.specified_type(descriptor),
        }
    }

    pub(super) fn size_of(&mut self, node: Node<'a>) -> Result<Expr> {
        let unknown = |this: &mut Self| this.unsupported(node, "sizes of such operands");
        if let Some(descriptor) = node.child_by_field_name("type") {
            let integer = self.described_type(descriptor)?.ok_or_else(|| unknown(self))?;
            return Ok(Expr::number(integer.bytes()));
        }
        let operand = without_parentheses(self.field(node, "value")?);
        let is_cell = operand.kind() == "subscript_expression";
        let name = if is_cell { self.field(operand, "argument")? } else { operand };
        if name.kind() != "identifier" {
            return Err(unknown(self));
        }
        let (integer, count) = match (self.resolve(name)?, is_cell) {
            (Binding::Type(integer), false) => (integer, Expr::number(1)),
            (Binding::Scalar(variable), false) | (Binding::Array(variable, _), true) => {
                (self.graph.variable(variable).integer, Expr::number(1))
            }
            (Binding::Array(array, Some(length)), _) => {
                (self.graph.variable(array).integer, length)
            }
            _ => return Err(unknown(self)),
        };
        Ok(Expr::number(integer.bytes()).times(count))
    }
}
