//! The state of lowering one item, and the steps that both languages take alike.
//!
//! Names are resolved, types are checked and expressions are built in one pass. A step that fails
//! answers `None` once it has reported why, and its caller goes on with what else it can check.

mod names;

use mcmt_syntax::{Item, Node, Span, limits, quoted};
use mcmt_system::{Bounds, Expr, IndexSet, Local, Number, Pattern, Quantifier, Sort, VariableId};
use rustc_hash::FxHashSet;

use self::names::{Binding, Expansion};
use crate::model::{Access, ItemModel, Part, Scope};
use crate::{Code, Diagnostic, Place};

/// An expression with its type in the source, which for Cubicle's `#1` is not that of a number.
#[derive(Clone)]
pub(crate) struct Term {
    pub expr: Expr,
    pub sort: Sort,
}

impl From<Expr> for Term {
    fn from(expr: Expr) -> Term {
        Term { sort: expr.sort(), expr }
    }
}

pub(crate) struct Context<'a> {
    pub scope: &'a Scope,
    /// The variables of the pattern or the parameters of the transition, as far as declared.
    pub processes: Vec<Local>,
    /// The ids of the locals that range over all indexes here, on which no subscript may depend.
    pub varying: Vec<u32>,
    /// The `:eevar`s read so far, or `None` where none may be.
    pub choices: Option<Vec<Local>>,
    /// The first `forall` or `forall_other`, or the call that brought it in.
    pub first_universal: Option<Span>,
    /// Whether the item defines a predicate, and so is checked before any call is known.
    pub is_in_definition: bool,
    bindings: Vec<Binding<'a>>,
    expansions: Vec<Expansion>,
    members: Vec<Expr>,
    known_members: FxHashSet<Expr>,
    next_id: u32,
    depth: usize,
    past_limit: bool,
    model: ItemModel,
}

impl<'a> Context<'a> {
    pub fn new(scope: &'a Scope) -> Self {
        Context {
            scope,
            processes: Vec::new(),
            varying: Vec::new(),
            choices: None,
            first_universal: None,
            is_in_definition: false,
            bindings: Vec::new(),
            expansions: Vec::new(),
            members: Vec::new(),
            known_members: FxHashSet::default(),
            next_id: scope.choices.len() as u32,
            depth: 0,
            past_limit: false,
            model: ItemModel::default(),
        }
    }

    pub fn finish(mut self, item: &Item, parts: Option<Vec<Part>>) -> ItemModel {
        for error in item.errors() {
            let mut diagnostic = Diagnostic::new(Code::Syntax, error.span, &error.message);
            if let Some(edit) = error.repair.first() {
                let verb = if edit.span.start == edit.span.end { "Insert" } else { "Change to" };
                let title = format!("{verb} {}", quoted(edit.text.trim_end()));
                diagnostic = diagnostic.with_fix(title, error.repair.clone());
            }
            self.model.diagnostics.push(diagnostic);
        }
        self.model.parts =
            parts.filter(|_| !self.model.diagnostics.iter().any(Diagnostic::is_error));
        // Where a name was recorded twice, the record that says more than "read" stays.
        self.model.occurrences.sort_by_key(|it| (it.span, it.access == Access::Read));
        self.model.occurrences.dedup_by_key(|occurrence| occurrence.span);
        self.model
    }

    /// A fault within a macro's body stands on the call. The body's own item reports its names.
    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        if let Some(outermost) = self.expansions.first() {
            let is_repeated =
                self.model.diagnostics.last().is_some_and(|it| it.span == outermost.call);
            let is_own = matches!(diagnostic.code, Code::Name | Code::Spelling);
            if is_own || (is_repeated && diagnostic.code != Code::Limit) {
                return;
            }
            let name = quoted(&self.scope.symbol(outermost.symbol).name);
            let message = format!("in {name}: {}", diagnostic.message);
            diagnostic = Diagnostic::new(diagnostic.code, outermost.call, message);
        }
        self.push(diagnostic);
    }

    fn push(&mut self, diagnostic: Diagnostic) {
        // A diagnostic takes as much memory as some nodes do.
        self.model.cost += 20;
        self.model.diagnostics.push(diagnostic);
    }

    /// Offers a name in the place of the text that the latest errors stand on, unless one is offered.
    pub fn suggest_at(&mut self, span: Span, name: &str) {
        let mut latest =
            self.model.diagnostics.iter_mut().rev().take(4).filter(|_| self.expansions.is_empty());
        if let Some(error) = latest.find(|it| it.span == span && it.fixes.is_empty()) {
            *error = error.clone().with_suggestion(name);
        }
    }

    pub fn error<T>(&mut self, code: Code, node: Node, message: impl Into<String>) -> Option<T> {
        self.report(Diagnostic::new(code, node.span(), message));
        None
    }

    /// Reports the first limit that the item passes. Nothing more of it is lowered then.
    pub fn limit<T>(&mut self, node: Node, message: String) -> Option<T> {
        if !std::mem::replace(&mut self.past_limit, true) {
            let first = node.leaves().next().unwrap_or(node);
            self.report(Diagnostic::new(Code::Limit, first.span(), message));
        }
        None
    }

    pub fn spend(&mut self, node: Node, nodes: usize) -> Option<()> {
        self.model.cost = self.model.cost.saturating_add(nodes);
        if self.past_limit || self.model.cost > limits::MOST_NODES {
            return self.limit(node, crate::assemble::too_many_nodes());
        }
        Some(())
    }

    pub fn check_depth(&mut self, node: Node, depth: usize) -> Option<()> {
        if depth > limits::MOST_DEPTH {
            return self
                .limit(node, format!("this is nested more than {} deep", limits::MOST_DEPTH));
        }
        Some(())
    }

    /// Lowers one node of an expression within the limits.
    pub fn nested(
        &mut self,
        node: Node,
        lower: impl FnOnce(&mut Self) -> Option<Term>,
    ) -> Option<Term> {
        self.spend(node, 1)?;
        self.check_depth(node, self.depth + 1)?;
        self.depth += 1;
        let term = lower(self);
        self.depth -= 1;
        let term = term?;
        self.check_depth(node, term.expr.depth() as usize).map(|()| term)
    }

    pub fn number(&mut self, node: Node) -> Option<Number> {
        if node.text().len() > limits::MOST_DIGITS {
            return self
                .limit(node, format!("this numeral has more than {} digits", limits::MOST_DIGITS));
        }
        self.spend(node, node.text().len() / 4)?;
        Number::parse(node.text()).or_else(|| self.error(Code::Type, node, "this divides by zero"))
    }

    /// Reads a variable, and puts in P each process that is a subscript and not a variable.
    pub fn read(&mut self, variable: VariableId, indexes: Vec<(Node, Expr)>) -> Option<Term> {
        let subscripts = indexes.iter().zip(&self.scope.system.variable(variable).dimensions);
        let processes = subscripts.filter(|(_, sort)| **sort == Sort::Index);
        let checked: Vec<_> =
            processes.map(|((node, index), _)| self.require_member(*node, index)).collect();
        checked.into_iter().collect::<Option<()>>()?;
        Some(self.scope.system.read(variable, indexes.into_iter().map(|it| it.1).collect()).into())
    }

    pub fn require_member(&mut self, node: Node, index: &Expr) -> Option<()> {
        // `#k` was checked against `number_procs`, and no other numeral is a process.
        let is_numbered = matches!(self.scope.system.index_set, IndexSet::Exactly(_))
            && index.as_number().is_some();
        if is_numbered || index.as_local().is_some_and(|local| local.sort == Sort::Index) {
            return Some(());
        }
        self.spend(node, index.size() as usize * (1 + self.varying.len()))?;
        if self.varying.iter().any(|id| index.mentions_local(*id)) {
            let message =
                "a subscript that depends on a quantified variable must be that variable alone";
            return self.error(Code::Unsupported, node, message);
        }
        if self.known_members.insert(index.clone()) {
            self.members.push(Expr::member(index.clone()));
        }
        Some(())
    }

    /// A formula with the conjuncts that put in P the subscripts read since the last call.
    pub fn with_members(&mut self, formula: Expr) -> Expr {
        self.known_members.clear();
        Expr::and(std::iter::once(formula).chain(self.members.drain(..)))
    }

    pub fn pattern(&mut self, processes: Vec<Local>, formula: Expr) -> Pattern {
        Pattern { processes, formula: self.with_members(formula) }
    }

    /// Warns of a numeral that is stored in a variable whose bounds exclude it.
    pub fn check_range(&mut self, span: Span, name: &str, bounds: &Bounds, value: &Expr) {
        let Some(value) = value.as_number().filter(|value| !bounds.contains(value)) else { return };
        let range = match (&bounds.low, &bounds.high) {
            (Some(low), Some(high)) => format!("from {low} to {high}"),
            _ => "never negative".to_owned(),
        };
        let message =
            format!("{} is {range}, so a step that gives it {value} is disabled", quoted(name));
        self.report(Diagnostic::new(Code::OutOfRange, span, message));
    }
}

/// The formula for all values of the locals, each conjunct under only those that it mentions.
pub(crate) fn for_all(locals: &[Local], conjuncts: &[Expr]) -> Vec<Expr> {
    let mut groups: Vec<(Vec<&Local>, Vec<Expr>)> = Vec::new();
    for conjunct in conjuncts {
        let used: Vec<&Local> = locals.iter().filter(|it| conjunct.mentions_local(it.id)).collect();
        // Looking at a few groups only keeps this linear, and loses nothing but tidiness.
        match groups.iter_mut().take(8).find(|(shared, _)| *shared == used) {
            Some((_, group)) => group.push(conjunct.clone()),
            None => groups.push((used, vec![conjunct.clone()])),
        }
    }
    let close = |(used, group): (Vec<&Local>, Vec<Expr>)| {
        let used: Vec<Local> = used.into_iter().cloned().collect();
        Expr::over(Quantifier::Forall, &used, Expr::and(group))
    };
    groups.into_iter().map(close).collect()
}

/// The formula for each `local` that is none of the `processes`.
pub(crate) fn for_all_others(local: &Local, processes: &[Local], formula: Expr) -> Expr {
    let is_one_of_them = processes.iter().map(|it| Expr::equal(local.expr(), it.expr()));
    Expr::forall(local.clone(), Expr::or(is_one_of_them.chain([formula])))
}

/// An item from its head to the end of its last line of code.
pub(crate) fn place_of(item: &Item, head: Node) -> Place {
    let is_code = |part: &Node| part.directive().is_none_or(|it| it.carries_meaning());
    let last = item.root().parts().filter(is_code).last().unwrap_or(head);
    Place::new(head.span().cover(last.span()), head.keyword_span())
}
