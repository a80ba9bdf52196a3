//! Expressions: their side effects become actions, and what is left is a pure term. Operands are
//! evaluated from left to right.

use mcmt_syntax::limits::MOST_DIGITS;
use mcmt_syntax::tree_sitter::Node;
use mcmt_system::{Expr, Kind, Sort, VariableId};

use super::names::Binding;
use super::{Builder, Result};
use crate::Code;
use crate::c::graph::{Action, NodeId, cell, scalar};
use crate::c::integer::{Integer, character, numeral};
use crate::c::operators::{self, as_number, as_truth, convert};
use crate::c::source::without_parentheses;

/// A larger term is given a name. Division repeats its operands, and so does a read of an array
/// that was written, so that nesting either would otherwise take exponential space.
const LARGEST_TERM: u32 = 120;

/// What an assignment writes to: a scalar, or the cell at an index.
struct Target {
    variable: VariableId,
    index: Option<Expr>,
}

impl Target {
    fn read(&self) -> Expr {
        self.index.clone().map_or_else(|| scalar(self.variable), |it| cell(self.variable, it))
    }
}

impl<'a> Builder<'a> {
    pub(super) fn value(&mut self, node: Node<'a>) -> Result<Expr> {
        let value = self.expression(node, true)?;
        value.ok_or_else(|| self.error(Code::Type, node, "this has no value to compute with"))
    }

    pub(super) fn number(&mut self, node: Node<'a>) -> Result<Expr> {
        self.value(node).map(as_number)
    }

    pub(super) fn truth(&mut self, node: Node<'a>) -> Result<Expr> {
        // As in `assert(x > 0 && "x is positive")`.
        if without_parentheses(node).kind() == "string_literal" {
            return Ok(Expr::bool(true));
        }
        self.value(node).map(as_truth)
    }

    pub(super) fn constant(&mut self, node: Node<'a>) -> Result<Expr> {
        let value = Some(self.number(node)?).filter(|value| value.as_number().is_some());
        value.ok_or_else(|| self.error(Code::Type, node, "a constant is needed here"))
    }

    pub(super) fn discard(&mut self, node: Node<'a>) -> Result<()> {
        self.expression(node, false).map(drop)
    }

    /// `None` if the expression has no value, and perhaps if its value is not used.
    fn expression(&mut self, node: Node<'a>, is_used: bool) -> Result<Option<Expr>> {
        let node = without_parentheses(node);
        let value = self.nested(node, |this| this.by_kind(node, is_used))?;
        Ok(value.map(|value| if value.size() > LARGEST_TERM { self.saved(value) } else { value }))
    }

    fn by_kind(&mut self, node: Node<'a>, is_used: bool) -> Result<Option<Expr>> {
        Ok(Some(match node.kind() {
            "number_literal" => self.numeral(node)?,
            "char_literal" => match character(self.source.text(node)) {
                Some(code) => Expr::number(code),
                None => return Err(self.unsupported(node, "characters outside ASCII")),
            },
            // The grammar takes `TRUE` and `FALSE` for literals, and a program may declare them.
            "true" | "false" => {
                let name = self.source.text(node);
                match self.local(name).or_else(|| self.global(name)) {
                    Some(_) => self.name(node)?,
                    None => Expr::bool(node.kind() == "true"),
                }
            }
            "identifier" => self.name(node)?,
            "subscript_expression" => self.target(node)?.read(),
            "unary_expression" => {
                let operand = self.operand(node, "argument")?;
                operators::unary(self.operator(node)?, operand)
            }
            "binary_expression" => self.binary(node)?,
            "conditional_expression" => return self.conditional(node, is_used),
            "assignment_expression" => return self.assignment(node, is_used),
            "update_expression" => return self.update(node, is_used),
            "call_expression" => return self.call(node),
            "sizeof_expression" if !is_used => return Ok(None),
            "sizeof_expression" => self.size_of(node)?,
            "comma_expression" => {
                let (left, right) = (self.field(node, "left")?, self.field(node, "right")?);
                self.discard(left)?;
                return self.expression(right, is_used);
            }
            "cast_expression" => {
                let (descriptor, value) = (self.field(node, "type")?, self.field(node, "value")?);
                match self.described_type(descriptor)? {
                    Some(integer) => convert(self.value(value)?, integer),
                    None => return self.discard(value).map(|()| None),
                }
            }
            "compound_statement" if !is_used => {
                self.statement(node);
                return Ok(None);
            }
            "string_literal" | "concatenated_string" if !is_used => return Ok(None),
            "string_literal" | "concatenated_string" => {
                return Err(self.unsupported(node, "strings"));
            }
            _ => return Err(self.unsupported_expression(node)),
        }))
    }

    fn unsupported_expression(&mut self, node: Node) -> super::Reported {
        let what = match node.kind() {
            "pointer_expression" | "null" => "pointers, other than array parameters,",
            "field_expression" => "structs",
            _ => "expressions like this one",
        };
        self.unsupported(node, what)
    }

    fn operator(&mut self, node: Node<'a>) -> Result<&'a str> {
        Ok(self.source.text(self.field(node, "operator")?))
    }

    fn operand(&mut self, node: Node<'a>, field: &str) -> Result<Expr> {
        self.field(node, field).and_then(|operand| self.value(operand))
    }

    fn numeral(&mut self, node: Node) -> Result<Expr> {
        let text = self.source.text(node);
        numeral(text).map(Expr::number).ok_or_else(|| match text {
            _ if text.len() > MOST_DIGITS => {
                self.error(Code::Limit, node, format!("this numeral has over {MOST_DIGITS} digits"))
            }
            _ if text.contains(['.', 'e', 'E', 'p', 'P']) => {
                self.unsupported(node, "floating-point numbers")
            }
            _ => self.error(Code::Syntax, node, "this is not a numeral"),
        })
    }

    fn name(&mut self, node: Node<'a>) -> Result<Expr> {
        match self.resolve(node)? {
            Binding::Scalar(variable) => Ok(scalar(variable)),
            Binding::Constant(value) => Ok(value),
            Binding::Array(..) => Err(self.unsupported(node, "arrays that are used as pointers")),
            _ => Err(self.error(Code::Type, node, "a value is needed here, and this is a type")),
        }
    }

    pub(super) fn array(&mut self, node: Node<'a>) -> Result<VariableId> {
        let node = without_parentheses(node);
        if node.kind() != "identifier" {
            self.value(node)?;
        } else if let Binding::Array(array, _) = self.resolve(node)? {
            return Ok(array);
        }
        Err(self.error(Code::Type, node, "the name of an array is needed here"))
    }

    fn target(&mut self, node: Node<'a>) -> Result<Target> {
        let node = without_parentheses(node);
        if node.kind() == "subscript_expression" {
            let variable = self.field(node, "argument").and_then(|array| self.array(array))?;
            let index = as_number(self.operand(node, "index")?);
            let is_cell =
                |it: &Expr| it.children().count() > 0 && matches!(it.kind(), Kind::Read { .. });
            let is_nested =
                index.any(&|it| is_cell(it) && it.children().any(|it| it.any(&is_cell)));
            let index = if is_nested { self.saved(index) } else { index };
            return Ok(Target { variable, index: Some(index) });
        }
        match (node.kind(), self.value(node)?.kind()) {
            ("identifier", Kind::Read { variable, .. }) => {
                Ok(Target { variable: *variable, index: None })
            }
            _ => Err(self.error(Code::Type, node, "only a variable or a cell can be assigned")),
        }
    }

    /// Writes the value, and gives what was written if that is used.
    fn write(&mut self, target: Target, value: Expr, is_used: bool) -> Option<Expr> {
        let value = convert(value, self.graph.variable(target.variable).integer);
        let value = if is_used { self.saved(value) } else { value };
        self.emit(match target.index {
            Some(index) => Action::Store { array: target.variable, index, value: value.clone() },
            None => Action::Assign(target.variable, value.clone()),
        });
        is_used.then_some(value)
    }

    fn assignment(&mut self, node: Node<'a>, is_used: bool) -> Result<Option<Expr>> {
        let mut target = self.field(node, "left").and_then(|left| self.target(left))?;
        let earlier = self.at;
        let mut value = self.operand(node, "right")?;
        target.index = target.index.map(|index| self.saved_at(earlier, index));
        let operator = self.operator(node)?.trim_end_matches('=');
        if !operator.is_empty() {
            value = self.apply(node, operator, target.read(), value)?;
        }
        Ok(self.write(target, value, is_used))
    }

    fn update(&mut self, node: Node<'a>, is_used: bool) -> Result<Option<Expr>> {
        let (operator, mut argument) =
            (self.field(node, "operator")?, self.field(node, "argument")?);
        let is_postfix = argument.start_byte() < operator.start_byte();
        // The grammar reads `-x++` as `(-x)++`, where C reads `-(x++)`.
        let mut prefixes = Vec::new();
        while is_postfix && argument.kind() == "unary_expression" && prefixes.len() < 10 {
            prefixes.push(self.operator(argument)?);
            argument = self.field(argument, "argument")?;
        }
        let change = Expr::number(if self.source.text(operator) == "++" { 1 } else { -1 });
        let target = self.target(argument)?;
        let old = (is_used && is_postfix).then(|| self.saved(target.read()));
        let value = target.read().plus(change);
        let value = self.write(target, value, is_used && !is_postfix).or(old);
        Ok(value
            .map(|value| prefixes.iter().rfold(value, |it, prefix| operators::unary(prefix, it))))
    }

    fn apply(&mut self, node: Node, operator: &str, left: Expr, right: Expr) -> Result<Expr> {
        let value = operators::binary(operator, left, right);
        value.ok_or_else(|| self.unsupported(node, "such operations on bits"))
    }

    fn binary(&mut self, node: Node<'a>) -> Result<Expr> {
        let (operator, left) = (self.operator(node)?, self.operand(node, "left")?);
        if !matches!(operator, "&&" | "||") {
            let earlier = self.at;
            let right = self.operand(node, "right")?;
            let was_formula = left.sort() == Sort::Bool;
            let left = self.saved_at(earlier, left);
            return self.apply(
                node,
                operator,
                if was_formula { as_truth(left) } else { left },
                right,
            );
        }
        let (left, settled) = (as_truth(left), Expr::bool(operator == "||"));
        let goes_on = if operator == "&&" { left.clone() } else { left.negated() };
        let right = self
            .detached(|this| this.field(node, "right").and_then(|it| this.truth(it)).map(Some))?;
        Ok(match (&right.value, right.start == right.end) {
            (Some(right), true) if operator == "&&" => Expr::and([left, right.clone()]),
            (Some(right), true) => Expr::or([left, right.clone()]),
            _ => {
                let settled = self.detached(|_| Ok(Some(settled)))?;
                self.choose_between(goes_on, [right, settled])
            }
        })
    }

    fn conditional(&mut self, node: Node<'a>, is_used: bool) -> Result<Option<Expr>> {
        let condition = as_truth(self.operand(node, "condition")?);
        let mut arm = |field: &str| {
            let arm = self.field(node, field)?;
            self.detached(|this| {
                if is_used { this.number(arm).map(Some) } else { this.discard(arm).map(|()| None) }
            })
        };
        let arms = [arm("consequence")?, arm("alternative")?];
        if let [Arm { value: Some(then), .. }, Arm { value: Some(otherwise), .. }] = &arms
            && arms.iter().all(|arm| arm.start == arm.end)
        {
            return Ok(Some(Expr::ite(condition, then.clone(), otherwise.clone())));
        }
        Ok(Some(self.choose_between(condition, arms)))
    }

    /// Builds an operand that may not be evaluated, at a node that nothing leads to yet.
    fn detached(&mut self, work: impl FnOnce(&mut Self) -> Result<Option<Expr>>) -> Result<Arm> {
        let start = self.open();
        let at = std::mem::replace(&mut self.at, start);
        let value = work(self);
        Ok(Arm { start, end: std::mem::replace(&mut self.at, at), value: value? })
    }

    /// Runs the first arm if the condition holds and the second if not, and gives its value.
    fn choose_between(&mut self, condition: Expr, arms: [Arm; 2]) -> Expr {
        let (result, end) = (self.temporary("value", Integer::INT), self.open());
        let otherwise = self.branch(condition);
        for (from, arm) in [self.at, otherwise].into_iter().zip(arms) {
            self.at = from;
            self.jump(arm.start);
            self.at = arm.end;
            self.emit(arm.value.map_or(Action::Skip, |it| Action::Assign(result, as_number(it))));
            self.join(end);
        }
        scalar(result)
    }
}

/// The actions and the value of an operand. It has no side effect if it starts where it ends.
struct Arm {
    start: NodeId,
    end: NodeId,
    value: Option<Expr>,
}
