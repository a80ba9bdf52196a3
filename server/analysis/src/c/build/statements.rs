//! Statements.

use mcmt_syntax::tree_sitter::Node;
use mcmt_system::Expr;

use super::jumps::Landmark;
use super::{Builder, Result};
use crate::Code;
use crate::c::graph::{Action, NodeId};
use crate::c::operators::{convert, equal};
use crate::c::source::children;

impl<'a> Builder<'a> {
    /// An error is recorded and goes no further, so that the next statement is still checked.
    pub(super) fn statement(&mut self, node: Node<'a>) {
        self.span = self.source.span(node);
        let _ = self.nested(node, |this| this.checked_statement(node));
    }

    pub(super) fn statements(&mut self, nodes: impl IntoIterator<Item = Node<'a>>) {
        for node in nodes {
            self.statement(node);
            if self.constructs > super::MOST_CONSTRUCTS {
                break;
            }
        }
    }

    fn checked_statement(&mut self, node: Node<'a>) -> Result<()> {
        match node.kind() {
            "compound_statement" => self.in_block(|this| this.statements(children(node))),
            "else_clause" | "attributed_statement" => self.statements(children(node).pop()),
            "declaration" | "type_definition" => self.declaration(node)?,
            "enum_specifier" => self.declare_enumerators(node)?,
            "struct_specifier" | "union_specifier" => {}
            "expression_statement" => self.effects(node.named_child(0)),
            "if_statement" => {
                let (otherwise, end) = (self.test(node), self.open());
                self.statements(node.child_by_field_name("consequence"));
                self.jump(end);
                self.at = otherwise;
                self.statements(node.child_by_field_name("alternative"));
                self.join(end);
            }
            "for_statement" | "while_statement" | "do_statement" => {
                self.in_block(|this| this.iteration(node));
            }
            "switch_statement" => self.switch(node)?,
            "case_statement" => self.case(node)?,
            "labeled_statement" => {
                let label = self.field(node, "label")?;
                let (name, head) = (self.source.text(label), self.head(node));
                if self.frame.labels.insert(name, head).is_some() {
                    self.error(Code::Name, label, format!("the label `{name}` is defined twice"));
                }
                self.statements(children(node).pop());
            }
            "goto_statement" => {
                let (label, from) = (self.field(node, "label")?, self.landmark());
                self.frame.gotos.push((label, from));
                self.at = self.open();
            }
            "break_statement" => self.leave(node, self.frame.break_to)?,
            "continue_statement" => self.leave(node, self.frame.continue_to)?,
            "return_statement" => {
                match (node.named_child(0), self.frame.result) {
                    (Some(value), Some(result)) => {
                        let value =
                            convert(self.value(value)?, self.graph.variable(result).integer);
                        self.emit(Action::Assign(result, value));
                    }
                    (value, _) => self.effects(value),
                }
                self.jump(self.frame.exit);
            }
            _ => return Err(self.unsupported(node, "statements like this one")),
        }
        Ok(())
    }

    fn effects(&mut self, expression: Option<Node<'a>>) {
        if let Some(expression) = expression {
            self.span = self.source.span(expression);
            let _ = self.discard(expression);
        }
    }

    fn leave(&mut self, node: Node, target: Option<NodeId>) -> Result<()> {
        let target =
            target.ok_or_else(|| self.error(Code::Syntax, node, "no loop is open here"))?;
        self.jump(target);
        Ok(())
    }

    /// Goes on where a statement's condition holds, and gives the open node where it does not.
    fn test(&mut self, statement: Node<'a>) -> NodeId {
        let condition = statement.child_by_field_name("condition").and_then(|condition| {
            self.span = self.source.span(condition);
            self.truth(condition).ok()
        });
        self.branch(condition.unwrap_or(Expr::bool(true)))
    }

    fn head(&mut self, statement: Node) -> Landmark {
        let head = self.landmark();
        self.graph.heads.insert(head.node, self.place(statement));
        head
    }

    fn iteration(&mut self, node: Node<'a>) {
        match node.child_by_field_name("initializer") {
            Some(declaration) if declaration.kind() == "declaration" => self.statement(declaration),
            expression => self.effects(expression),
        }
        let (head, latch, end) = (self.head(node), self.open(), self.open());
        let test = |this: &mut Self| {
            let (otherwise, then) = (this.test(node), this.at);
            this.at = otherwise;
            this.jump(end);
            this.at = then;
        };
        let tests_first = node.kind() != "do_statement";
        if tests_first {
            test(self);
        }
        let outer = (self.frame.break_to.replace(end), self.frame.continue_to.replace(latch));
        self.statements(node.child_by_field_name("body"));
        (self.frame.break_to, self.frame.continue_to) = outer;
        self.join(latch);
        self.effects(node.child_by_field_name("update"));
        if !tests_first {
            test(self);
        }
        self.jump(head.node);
        self.at = end;
    }

    fn switch(&mut self, node: Node<'a>) -> Result<()> {
        let subject = self.field(node, "condition").and_then(|subject| self.number(subject))?;
        let (span, dispatch, end) = (self.span, self.at, self.open());
        self.at = self.open();
        let outer = (self.frame.break_to.replace(end), self.frame.cases.replace(Vec::new()));
        self.statements(node.child_by_field_name("body"));
        let cases = self.frame.cases.take().unwrap_or_default();
        (self.frame.break_to, self.frame.cases) = outer;
        self.jump(end);
        (self.span, self.at) = (span, dispatch);
        for (value, label) in &cases {
            if let Some(value) = value {
                let otherwise = self.branch(equal(subject.clone(), value.clone()));
                self.jump_into(*label);
                self.at = otherwise;
            }
        }
        match cases.iter().find(|(value, _)| value.is_none()) {
            Some((_, default)) => self.jump_into(*default),
            None => self.jump(end),
        }
        self.at = end;
        Ok(())
    }

    fn case(&mut self, node: Node<'a>) -> Result<()> {
        let value = node.child_by_field_name("value").map(|it| self.constant(it)).transpose()?;
        let (label, skipped) = (self.landmark(), usize::from(value.is_some()));
        let Some(cases) = &mut self.frame.cases else {
            return Err(self.error(Code::Syntax, node, "no `switch` is open here"));
        };
        cases.push((value, label));
        self.statements(children(node).into_iter().skip(skipped));
        Ok(())
    }
}
