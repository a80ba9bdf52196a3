//! What the symbols stand for in the graph. A static variable is defined when it is first used, so
//! that a declaration which nothing uses need not be in the subset.

use mcmt_syntax::Span;
use mcmt_system::{Name, VariableId};

use super::jumps::Lifetime;
use super::memory::{Contents, RegionId, joined, shortened};
use super::{Builder, Frame, Result};
use crate::ast::{ExpressionId, ExpressionKind, SymbolId, SymbolKind};
use crate::graph::{LocalName, Node, Visible};
use crate::literal::Numeral;
use crate::preprocess::standard_constant;
use crate::{Problem, ProblemKind, Term};

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Object(RegionId),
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
    pub(super) fn in_prologue<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (span, accesses) = (self.span, self.accesses.len());
        let was_evaluated = std::mem::replace(&mut self.is_evaluated, true);
        let (loops, formula) = (std::mem::take(&mut self.loops), self.formula.take());
        let is_annotation = std::mem::take(&mut self.is_annotation);
        let part = self.detached(work);
        (self.formula, self.is_annotation) = (formula, is_annotation);
        (self.span, self.is_evaluated, self.loops) = (span, was_evaluated, loops);
        self.accesses.truncate(accesses);
        let part = part?;
        self.graph.nodes[self.prologue] = Node::skip_to(part.start);
        self.prologue = part.end;
        Ok(part.value)
    }

    /// Puts a name into the scope that traces and invariants are told in.
    pub(super) fn reveal(&mut self, symbol: SymbolId, binding: Option<Binding>) {
        let name = self.unit.symbols[symbol].name.clone();
        let variables = match binding {
            Some(Binding::Object(root)) => self.shown(&name, root, true),
            _ => Vec::new(),
        };
        self.reveal_as(name, variables);
    }

    /// The same for a variable that no declaration of C's makes.
    pub(super) fn reveal_variable(&mut self, id: VariableId) {
        let name = self.graph.variable(id).name.clone();
        self.reveal_as(name.clone(), vec![Visible { name, id, is_local: true, is_in_scope: true }]);
    }

    pub(super) fn reveal_as(&mut self, name: Name, variables: Vec<Visible>) {
        let previous = self.frame.scope.newest.replace(self.graph.names.len());
        self.graph.names.push(LocalName { name, variables, previous });
    }

    /// The variables of an object with this name, and those that its pointers lead to.
    pub(super) fn shown(&self, name: &str, root: RegionId, is_local: bool) -> Vec<Visible> {
        let mut shown = Vec::new();
        self.show(root, name, true, &mut |name, id, is_in_scope| {
            shown.push(Visible { name: shortened(name).into(), id, is_local, is_in_scope });
        });
        shown
    }

    /// Pointers are followed for one step, and only if they may.
    fn show(
        &self,
        region: RegionId,
        name: &str,
        follows: bool,
        add: &mut dyn FnMut(&str, VariableId, bool),
    ) {
        let prefix = self.memory.regions[region].name.len();
        for leaf in self.memory.leaves(region).into_iter().map(|it| &self.memory.regions[it]) {
            // Only the name of a block that is one cell does not start the names of its parts.
            let suffix = match leaf.name.strip_prefix(&self.memory.regions[region].name) {
                Some(suffix) => suffix.to_owned(),
                None => format!(".{}", leaf.name.get(prefix + 1..).unwrap_or_default()),
            };
            let name = joined(name, &suffix);
            let slot = match &leaf.contents {
                Contents::Integer(variable) => {
                    add(&name, *variable, true);
                    continue;
                }
                Contents::Pointer(slot) if follows => slot,
                _ => continue,
            };
            for &target in &slot.targets {
                let own = &self.memory.regions[target];
                let is_only =
                    slot.targets.len() == 1 && slot.indexes.is_empty() && leaf.lengths.is_empty();
                if is_only && !slot.may_move {
                    let name =
                        if own.array.is_some() { format!("{name}[]") } else { format!("*{name}") };
                    self.show(target, &name, false, add);
                    continue;
                } else if is_only && own.array.is_some() {
                    let is_target = |it: &Visible| {
                        let is_cell = matches!(own.contents, Contents::Integer(id) if id == it.id);
                        is_cell && it.is_in_scope && !it.name.contains('[')
                    };
                    let array = self.graph.visible(self.frame.scope).into_iter().find(is_target);
                    let start = array
                        .as_ref()
                        .map_or_else(|| shortened(&own.name).into(), |it| it.name.clone());
                    let is_vector = array.is_some_and(|it| self.graph.variable(it.id).rank() == 1);
                    add(&format!("({name} - {start})"), slot.offset, is_vector);
                }
                let whole = &self.memory.regions[own.root].name;
                self.show(own.root, whole, false, &mut |name, id, _| add(name, id, false));
            }
        }
    }

    pub(super) fn static_binding(&mut self, symbol: SymbolId) -> Binding {
        self.entries.used_statics.insert(symbol);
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
