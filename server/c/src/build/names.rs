//! What the symbols stand for in the graph. A static variable is defined when it is first used, so
//! that a declaration which nothing uses need not be in the subset.

use mcmt_syntax::Span;
use mcmt_system::{Name, VariableId};

use super::jumps::Lifetime;
use super::types::Qualified;
use super::{Builder, Frame, Reported, Result};
use crate::ast::{ExpressionId, ExpressionKind, SymbolId, SymbolKind};
use crate::graph::{LocalName, Node};
use crate::literal::Numeral;
use crate::preprocess::standard_constant;
use crate::{Problem, ProblemKind, Term};

/// A variable, as one declaration sees it.
#[derive(Clone, Copy)]
pub(super) struct Object {
    pub variable: VariableId,
    pub qualified: Qualified,
    /// An array that is a parameter, or is from `malloc`, is a pointer to `sizeof`.
    pub is_pointer: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Object(Object),
    /// Something outside the subset that can be passed on and printed, named as a plural.
    Opaque(&'static str),
    /// Its declaration has an error.
    Broken,
}

impl<'a> Builder<'a> {
    pub(super) fn in_frame<T>(&mut self, frame: Frame<'a>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = work(self);
        self.frame = outer;
        result
    }

    pub(super) fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, outer) = (self.frame.scope, self.frame.block.replace(self.lifetimes.len()));
        let (entry, variables) = (self.at, Vec::new());
        self.lifetimes.push(Lifetime { entry, outer, variables, is_started: false });
        let result = work(self);
        (self.frame.scope, self.frame.block) = (scope, outer);
        result
    }

    /// Emits actions that run once, before `main`, and after those of the variables that they use.
    fn in_prologue<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (span, accesses) = (self.span, self.accesses.len());
        let was_evaluated = std::mem::replace(&mut self.is_evaluated, true);
        let part = self.detached(work);
        (self.span, self.is_evaluated) = (span, was_evaluated);
        self.accesses.truncate(accesses);
        let part = part?;
        self.graph.nodes[self.prologue] = Node::skip_to(part.start);
        self.prologue = part.end;
        Ok(part.value)
    }

    /// Puts a name into the scope that traces and invariants are told in.
    pub(super) fn reveal(&mut self, symbol: SymbolId, binding: Option<Binding>) {
        let variable = match binding {
            Some(Binding::Object(object)) => Some(object.variable),
            _ => None,
        };
        let previous = self.frame.scope.newest.replace(self.graph.names.len());
        let name = self.unit.symbols[symbol].name.clone();
        self.graph.names.push(LocalName { name, variable, previous });
    }

    pub(super) fn static_binding(&mut self, symbol: SymbolId) -> Binding {
        if !self.statics.contains_key(&symbol) {
            let span = self.unit.symbols[symbol].span;
            let define = |this: &mut Self| this.in_prologue(|this| this.define_static(symbol));
            if self.nested(span, define).is_err() {
                self.statics.insert(symbol, Binding::Broken);
            }
        }
        self.statics.get(&symbol).copied().unwrap_or(Binding::Broken)
    }

    /// The symbol that an expression names. One that is used before its declaration is a global.
    pub(super) fn symbol_of(&self, expression: ExpressionId) -> Option<SymbolId> {
        match &self.unit.expressions[expression].kind {
            ExpressionKind::Symbol(symbol) => Some(*symbol),
            ExpressionKind::Undeclared(name, _) => {
                self.unit.globals.get(name).or(self.unit.linked.get(name)).copied()
            }
            _ => None,
        }
    }

    pub(super) fn name_of(&self, expression: ExpressionId) -> Option<&'a Name> {
        match &self.unit.expressions[expression].kind {
            ExpressionKind::Symbol(symbol) => Some(&self.unit.symbols[*symbol].name),
            ExpressionKind::Undeclared(name, _) => Some(name),
            _ => None,
        }
    }

    /// `None` unless the expression is the name of a variable.
    pub(super) fn binding_of(&mut self, expression: ExpressionId) -> Option<Binding> {
        let symbol = self.symbol_of(expression)?;
        match self.unit.symbols[symbol].kind {
            SymbolKind::Static { .. } => Some(self.static_binding(symbol)),
            SymbolKind::Automatic | SymbolKind::Parameter => {
                let outside = Binding::Opaque("variables in the types of a function's heading");
                Some(self.frame.bindings.get(&symbol).copied().unwrap_or(outside))
            }
            _ => None,
        }
    }

    /// The variable that an expression names, if it names one.
    pub(super) fn as_object(&mut self, expression: ExpressionId) -> Result<Option<Object>> {
        match self.binding_of(expression) {
            Some(Binding::Object(object)) => Ok(Some(object)),
            Some(Binding::Opaque(what)) => Err(self.unsupported(self.span_of(expression), what)),
            Some(Binding::Broken) => Err(Reported),
            None => Ok(None),
        }
    }

    pub(super) fn as_array(&mut self, expression: ExpressionId) -> Result<Option<Object>> {
        Ok(self.as_object(expression)?.filter(|it| self.graph.variable(it.variable).is_array))
    }

    pub(super) fn array(&mut self, expression: ExpressionId) -> Result<Object> {
        if let Some(array) = self.as_array(expression)? {
            return Ok(array);
        }
        self.value(expression)?;
        let span = self.span_of(expression);
        Err(self.error(ProblemKind::Type, span, "the name of an array is needed here"))
    }

    /// The value of a name that is no variable.
    pub(super) fn named_constant(&mut self, expression: ExpressionId) -> Result<Term> {
        let span = self.span_of(expression);
        match (self.symbol_of(expression), &self.unit.expressions[expression].kind) {
            (Some(symbol), _) => match self.unit.symbols[symbol].kind {
                SymbolKind::Enumerator(enumeration) => self.enumerator(symbol, enumeration),
                SymbolKind::Function(_) => Err(self.unsupported(span, "pointers to functions")),
                _ => Err(self.error(
                    ProblemKind::Type,
                    span,
                    "a value is needed here, and this is a type",
                )),
            },
            (None, ExpressionKind::Undeclared(name, known)) => {
                self.standard_constant(name, span).ok_or_else(|| {
                    let problem =
                        Problem::new(ProblemKind::Name, span, format!("`{name}` is not declared"));
                    self.report(Problem {
                        misspelling: Some((name.clone(), known.clone())),
                        ..problem
                    })
                })
            }
            (None, _) => Err(self.unsupported(span, "expressions like this one")),
        }
    }

    /// `INT_MAX` and its kin, `true` and `false`, which need no header. Each is a sum of numerals.
    fn standard_constant(&self, name: &str, span: Span) -> Option<Term> {
        let (mut sum, mut operator) = (Term::truth(false), crate::Operator::Add);
        let name = if matches!(name, "TRUE" | "FALSE") { &name.to_lowercase() } else { name };
        for token in standard_constant(name, self.model)? {
            match &*token.text {
                "(" | ")" => {}
                "-" => operator = crate::Operator::Subtract,
                numeral => {
                    let (value, integer) =
                        Numeral::read(numeral, span).ok()?.typed(self.model, span).ok()?;
                    sum = Term::binary(
                        operator,
                        sum,
                        Term::constant(value, integer),
                        self.sources.site(span),
                    );
                }
            }
        }
        Some(sum)
    }
}
