//! Scopes. A name of the file's scope is declared when it is first used, so that a declaration
//! which nothing uses need not be in the subset.

use mcmt_syntax::tree_sitter::Node;
use mcmt_system::{Expr, VariableId};
use rustc_hash::FxHashMap;

use super::jumps::Lifetime;
use super::{Builder, Frame, Reported, Result};
use crate::c::graph::LocalName;
use crate::c::integer::{Integer, standard_limit};
use crate::c::source::{children, fields};
use crate::{Code, Diagnostic};

#[derive(Clone)]
pub(super) enum Binding {
    Scalar(VariableId),
    /// An array and its length, which a parameter does not know.
    Array(VariableId, Option<Expr>),
    Constant(Expr),
    Type(Integer),
    /// Something outside the subset that has been reported, or is on its first use.
    Broken(Option<&'static str>),
}

#[derive(Default)]
pub(super) struct FileScope<'a> {
    pub functions: FxHashMap<&'a str, Node<'a>>,
    pub prototypes: FxHashMap<&'a str, Node<'a>>,
    /// The declaration and the declarator of each name that has not been used yet.
    unused: FxHashMap<&'a str, (Node<'a>, Node<'a>)>,
    bindings: FxHashMap<&'a str, Binding>,
    /// Static locals, by the id of their declarator: all calls share them.
    pub statics: FxHashMap<usize, Binding>,
}

/// The name that a declarator declares, and the declarators around it, from the innermost.
pub(super) fn unwrap_declarator(mut node: Node<'_>) -> (Option<Node<'_>>, Vec<Node<'_>>) {
    let mut layers = Vec::new();
    loop {
        let inner = match node.kind() {
            "identifier" | "type_identifier" | "primitive_type" => break,
            "parenthesized_declarator" | "attributed_declarator" => node.named_child(0),
            "init_declarator" => node.child_by_field_name("declarator"),
            _ => {
                layers.push(node);
                node.child_by_field_name("declarator")
            }
        };
        let Some(inner) = inner else { return (None, layers) };
        node = inner;
    }
    layers.reverse();
    (Some(node), layers)
}

pub(super) fn is_function(layers: &[Node]) -> bool {
    layers.first().is_some_and(|layer| layer.kind() == "function_declarator")
}

impl<'a> Builder<'a> {
    pub(super) fn scan_file(&mut self) {
        for item in children(self.source.root()) {
            let specifier = item.child_by_field_name("type").unwrap_or(item);
            for enumerator in enumerators(specifier) {
                if let Some(name) = enumerator.child_by_field_name("name") {
                    self.file.unused.insert(self.source.text(name), (specifier, enumerator));
                }
            }
            if item.kind().ends_with("statement") && item.named_child_count() > 0 {
                self.error(Code::Syntax, item, "a statement must stand inside a function");
            }
            for declarator in fields(item, "declarator") {
                self.scan_declarator(item, declarator);
            }
        }
    }

    fn scan_declarator(&mut self, item: Node<'a>, declarator: Node<'a>) {
        let (Some(name), layers) = unwrap_declarator(declarator) else { return };
        let text = self.source.text(name);
        let is_repeated = if item.kind() == "function_definition" {
            self.file.functions.insert(text, item).is_some()
        } else if is_function(&layers) {
            self.file.prototypes.insert(text, item);
            false
        } else {
            // Of several declarations of one variable, the one that defines it counts.
            let rank = |(item, declarator): (Node, Node)| {
                (declarator.kind() == "init_declarator", !self.has_storage(item, "extern"))
            };
            let (new, old) =
                (rank((item, declarator)), self.file.unused.get(text).map(|it| rank(*it)));
            if old.is_none_or(|old| old < new) {
                self.file.unused.insert(text, (item, declarator));
            }
            new.0 && old.is_some_and(|old| old.0)
        };
        if is_repeated {
            self.error(Code::Name, name, format!("`{text}` is defined twice"));
        }
    }

    pub(super) fn has_storage(&self, declaration: Node, class: &str) -> bool {
        (children(declaration).into_iter())
            .any(|it| it.kind() == "storage_class_specifier" && self.source.text(it) == class)
    }

    /// Works with none of the present function's names in scope.
    pub(super) fn in_frame<T>(&mut self, frame: Frame<'a>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = work(self);
        self.frame = outer;
        result
    }

    pub(super) fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, outer) = (self.frame.scope, self.frame.block.replace(self.lifetimes.len()));
        self.lifetimes.push(Lifetime {
            entry: self.at,
            outer,
            variables: Vec::new(),
            is_started: false,
        });
        self.frame.blocks.push(FxHashMap::default());
        let result = work(self);
        self.frame.blocks.pop();
        (self.frame.scope, self.frame.block) = (scope, outer);
        result
    }

    /// Emits actions that run once, before `main`.
    pub(super) fn in_prologue<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(prologue) = self.prologue.take() else { return work(self) };
        let (at, span) = (std::mem::replace(&mut self.at, prologue), self.span);
        let result = work(self);
        self.prologue = Some(std::mem::replace(&mut self.at, at));
        self.span = span;
        result
    }

    pub(super) fn bind(&mut self, name: Node<'a>, binding: Binding, is_automatic: bool) {
        let text = self.source.text(name);
        let variable = match binding {
            Binding::Scalar(variable) | Binding::Array(variable, _) => Some(variable),
            _ => None,
        };
        let Some(block) = self.frame.blocks.last_mut() else {
            self.graph.globals.extend(variable);
            self.file.unused.remove(text);
            self.file.bindings.insert(text, binding);
            return;
        };
        if block.insert(text, binding).is_some() {
            self.error(Code::Name, name, format!("`{text}` is declared twice in this block"));
        }
        let previous = self.frame.scope.replace(self.graph.names.len());
        self.graph.names.push(LocalName { name: text.into(), variable, previous });
        if let Some(block) = self.frame.block.filter(|_| is_automatic) {
            self.lifetimes[block].variables.extend(variable);
        }
    }

    pub(super) fn local(&self, name: &str) -> Option<Binding> {
        self.frame.blocks.iter().rev().find_map(|block| block.get(name)).cloned()
    }

    pub(super) fn global(&mut self, name: &str) -> Option<Binding> {
        if let Some((item, declarator)) = self.file.unused.remove(name) {
            let declare = |this: &mut Self| match declarator.kind() {
                "enumerator" => this.declare_enumerators(item),
                _ => this.declare(item, declarator),
            };
            let declared = self.nested(item, |this| this.in_frame(Frame::default(), declare));
            if declared.is_err() {
                return Some(Binding::Broken(None));
            }
        }
        self.file.bindings.get(name).cloned()
    }

    pub(super) fn resolve(&mut self, name: Node<'a>) -> Result<Binding> {
        let text = self.source.text(name);
        let standard = || standard_limit(text).map(|value| Binding::Constant(Expr::number(value)));
        match self.local(text).or_else(|| self.global(text)).or_else(standard) {
            Some(Binding::Broken(None)) => Err(Reported),
            Some(Binding::Broken(Some(what))) => Err(self.unsupported(name, what)),
            Some(binding) => Ok(binding),
            None if self.file.functions.contains_key(text)
                || self.file.prototypes.contains_key(text) =>
            {
                Err(self.unsupported(name, "pointers to functions"))
            }
            None => {
                let locals = self.frame.blocks.iter().flat_map(|block| block.keys());
                let known = locals.chain(self.file.bindings.keys()).chain(self.file.unused.keys());
                let message = format!("`{text}` is not declared");
                let error = Diagnostic::new(Code::Name, self.source.span(name), message);
                let is_heard = self.errors.len() < super::MOST_ERRORS;
                let error = error.with_nearest(text, known.copied().take_while(|_| is_heard));
                Err(self.report(error))
            }
        }
    }

    pub(super) fn declare_enumerators(&mut self, specifier: Node<'a>) -> Result<()> {
        let mut value = Expr::number(0);
        for enumerator in enumerators(specifier) {
            if let Some(given) = enumerator.child_by_field_name("value") {
                value = self.constant(given)?;
            }
            let name = self.field(enumerator, "name")?;
            self.bind(name, Binding::Constant(value.clone()), false);
            value = value.plus(Expr::number(1));
        }
        Ok(())
    }
}

fn enumerators(specifier: Node<'_>) -> Vec<Node<'_>> {
    let body =
        specifier.child_by_field_name("body").filter(|_| specifier.kind() == "enum_specifier");
    body.map(children).unwrap_or_default()
}
