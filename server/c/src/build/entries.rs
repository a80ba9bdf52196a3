//! Where a run starts: in `main`, or in a function with a contract, on any inputs that meet it.

use std::collections::{BTreeMap, BTreeSet};

use mcmt_syntax::Span;

use super::calls::{Bindings, Function};
use super::contracts::Return;
use super::formulas::Formula;
use super::names::Binding;
use super::values::Value;
use super::{Builder, Result};
use crate::ast::{ExpressionId, ExpressionKind, Logic, SymbolId};
use crate::graph::{Action, NodeId, Origin, Scope};
use crate::sources::{PROGRAM, file_of};
use crate::{Integer, Problem, ProblemKind, Relation, Term};

#[derive(Default)]
pub(super) struct Entries {
    /// The static variables that the present entry has used.
    pub used_statics: BTreeSet<SymbolId>,
    /// Beside a `main`, a contract that cannot be followed earns only a warning. These are the ones that
    /// this build has met, and those that it leaves out.
    failed: BTreeMap<SymbolId, Problem>,
    left_out: BTreeMap<SymbolId, Problem>,
}

impl Entries {
    pub fn again(self) -> Entries {
        Entries { left_out: self.left_out, ..Entries::default() }
    }

    /// Leaves those that have failed out of the next build, and tells whether there are any.
    pub fn give_up(&mut self) -> bool {
        let any = !self.failed.is_empty();
        self.left_out.append(&mut self.failed);
        any
    }
}

impl<'a> Builder<'a> {
    pub(super) fn enter(&mut self) -> Result<()> {
        let main = self.unit.linked.get("main").and_then(|it| self.defined_function(*it));
        let is_entry = |function: &Function| {
            let promises =
                self.contracts_of(function.symbol).iter().any(|it| !it.ensures.is_empty());
            main.is_none_or(|main| promises && main.symbol != function.symbol)
                && file_of(self.unit.symbols[function.symbol].span) == PROGRAM
                && !self.entries.left_out.contains_key(&function.symbol)
        };
        let others = self.unit.contracts.keys().filter_map(|it| self.defined_function(*it));
        let entries: Vec<_> = main.into_iter().chain(others.filter(is_entry)).collect();
        let Some(first) = entries.first() else {
            let message = "the program has no function `main`, and none with an ACSL contract";
            return Err(self.error(ProblemKind::Name, Span::at(0), message));
        };
        self.span = self.unit.symbols[first.symbol].span;
        self.graph.main = self.sources.in_program(self.span);
        self.warnings.extend(self.entries.left_out.values().cloned());
        for (position, function) in entries.iter().enumerate() {
            let is_main = main.is_some() && position == 0;
            let others = (position + 1 < entries.len()).then(|| self.fork());
            if main.is_none() || is_main {
                self.run_from(*function, is_main)?;
            } else if let Err(problems) = self.tentatively(|this| this.run_from(*function, false)) {
                let first = problems.iter().min_by_key(|it| (it.span, &it.message));
                let name = &self.unit.symbols[function.symbol].name;
                let warning = |it: &Problem| {
                    Problem::new(
                        ProblemKind::Annotation,
                        it.span,
                        format!("the contract of `{name}` is not checked: {}", it.message),
                    )
                };
                self.entries.failed.extend(first.map(|it| (function.symbol, warning(it))));
            }
            self.at = others.unwrap_or(self.at);
        }
        match main.is_none()
            && self.graph.assertions.is_empty()
            && self
                .unit
                .contracts
                .values()
                .flatten()
                .any(|it| it.unread.is_some() || !it.ensures.is_empty())
        {
            true => Err(self.error(
                ProblemKind::Unsupported,
                self.span,
                "no `ensures` can be read, so there is nothing to verify",
            )),
            false => Ok(()),
        }
    }

    /// A run goes on here, or at the open node that it gives.
    fn fork(&mut self) -> NodeId {
        let choice = self.temporary("entry", Integer::BOOL);
        self.emit(Action::Choose(choice, Origin::Unspecified));
        self.branch(self.scalar(choice).not())
    }

    fn run_from(&mut self, function: Function<'a>, is_main: bool) -> Result<()> {
        let (symbol, contracts) =
            (&self.unit.symbols[function.symbol], self.contracts_of(function.symbol));
        if let Some((span, true)) =
            contracts.iter().filter_map(|it| it.unread).max_by_key(|it| it.1)
        {
            let message =
                format!("this cannot be read, so the inputs of `{}` are not known", symbol.name);
            return Err(self.error(ProblemKind::Unsupported, span, message));
        }
        self.span = symbol.span;
        self.entries.used_statics.clear();
        self.seen.clear();
        let (first, bindings) = (self.mark(), self.give_arguments(function, is_main)?);
        let scope = self.scope_of_contract(function, &bindings, None);
        for (contract, claim) in
            contracts.iter().flat_map(|it| it.requires.iter().map(move |claim| (it, claim)))
        {
            self.span = claim.span;
            self.in_contract(contract, &bindings, scope, |this| {
                this.note_separations(claim.formula)?;
                let formula = this
                    .formula_of(claim.formula, Formula { is_given: true, ..Formula::of_acsl() })?;
                this.assume(&formula, claim.span)
            })?;
        }
        self.span = symbol.span;
        let start = self.mark();
        let result = self.inline(function, bindings.clone())?;
        self.note_written_inputs(start);
        let scope = self.scope_of_contract(function, &bindings, result.as_ref());
        for (contract, claim) in
            contracts.iter().flat_map(|it| it.ensures.iter().map(move |claim| (it, claim)))
        {
            self.in_contract(contract, &bindings, scope, |this| {
                this.in_clause(claim, |this| {
                    let formula =
                        this.postcondition(claim, Return { start, result: result.as_ref() })?;
                    let assertion = this.assertion_on(claim.span, claim.keyword);
                    this.check(&formula, assertion, claim.span)
                })
            });
        }
        if contracts.iter().any(|it| it.assigns.is_some()) {
            self.assume_in_report("ACSL's `assigns` is not checked".to_owned());
        }
        self.span = symbol.span;
        if is_main { Ok(()) } else { self.insert_at(first, Self::forget_statics) }
    }

    /// The names that a trace shows before the function starts, or after it has returned.
    fn scope_of_contract(
        &mut self,
        function: Function,
        bindings: &Bindings,
        result: Option<&Value>,
    ) -> Scope {
        let inner = Scope { newest: None, globals_before: function.definition.symbols_before };
        let outer = std::mem::replace(&mut self.frame.scope, inner);
        bindings.iter().for_each(|(symbol, binding)| self.reveal(*symbol, Some(*binding)));
        if let Some(Value::Integer(term)) = result
            && let crate::Form::Scalar(id) = *term.form()
        {
            let name: mcmt_system::Name = "\\result".into();
            self.reveal_as(
                name.clone(),
                vec![crate::Visible { name, id, is_local: true, is_in_scope: true }],
            );
        }
        std::mem::replace(&mut self.frame.scope, outer)
    }

    /// Earlier calls may have left anything in them.
    fn forget_statics(&mut self) -> Result<()> {
        for symbol in std::mem::take(&mut self.entries.used_statics) {
            let Some(&Binding::Object(root)) = self.statics.get(&symbol) else { continue };
            let of = &self.memory.regions[root].of;
            if of.is_const || of.innermost().is_const {
                continue;
            } else if self.has_pointers(root) {
                let what = "static pointers in a function that is verified by its contract, whose targets cannot be listed,";
                return Err(self.unsupported(self.unit.symbols[symbol].span, what));
            }
            self.choose_contents(root, Origin::Argument);
        }
        Ok(())
    }

    /// The inputs that a conjunct of a precondition keeps apart need not be tried as one.
    fn note_separations(&mut self, formula: ExpressionId) -> Result<()> {
        let span = self.span_of(formula);
        match &self.unit.expressions[formula].kind {
            ExpressionKind::Binary(symbol, left, right) if &**symbol == "&&" => [left, right]
                .into_iter()
                .try_for_each(|it| self.nested(span, |this| this.note_separations(*it))),
            ExpressionKind::Logic(Logic::Separated(parts)) => {
                let read = |this: &mut Self| {
                    parts.iter().map(|it| this.stretch(*it)).collect::<Result<Vec<_>>>()
                };
                self.as_formula(span, Formula::of_acsl(), read)
                    .map(|stretches| self.keep_apart(&stretches))
            }
            _ => Ok(()),
        }
    }

    /// `main`'s count of arguments is not negative.
    pub(super) fn bound_count(&mut self, count: Value) {
        if let Value::Integer(count) = count {
            self.branch(Term::compare(Relation::LessOrEqual, Term::truth(false), count));
        }
    }
}
