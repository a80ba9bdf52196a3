//! The functions that need no body: assertions, assumptions, inputs, and a few of the C library's.

use std::collections::BTreeSet;

use mcmt_syntax::Span;
use mcmt_system::Name;

use super::formulas::Formula;
use super::library::LIBRARY;
use super::values::Value;
use super::{Builder, Reported, Result};
use crate::ast::{Definition, ExpressionId, ExpressionKind, SymbolKind, Type, TypeKind};
use crate::graph::{Action, Builtin, External, Origin};
use crate::sources::{PROGRAM, file_of};
use crate::{Integer, Problem, ProblemKind, Term};

const ASSERTIONS: [&str; 4] = ["assert", "__VERIFIER_assert", "sassert", DESCRIBED_ASSERTION];
/// CBMC's, whose second argument describes it.
const DESCRIBED_ASSERTION: &str = "__CPROVER_assert";
const FAILURES: [&str; 3] = ["reach_error", "__VERIFIER_error", LIBRARY_FAILURE];
/// What the C library's `assert` calls.
const LIBRARY_FAILURE: &str = "__assert_fail";
const ASSUMPTIONS: [&str; 5] =
    ["assume", "__VERIFIER_assume", "assume_abort_if_not", "__CPROVER_assume", "__SEA_assume"];
const EXITS: [&str; 4] = ["abort", "exit", "_Exit", "_exit"];
/// These have no effect on a run.
const OUTPUTS: [&str; 6] = ["printf", "fprintf", "puts", "fputs", "putchar", "fflush"];
const STREAMS: [&str; 2] = ["stdout", "stderr"];

pub(super) fn is_assertion(name: &str) -> bool {
    ASSERTIONS.contains(&name)
}

pub(super) fn takes_formula(name: &str) -> bool {
    is_assertion(name) || ASSUMPTIONS.contains(&name)
}

/// Whether a contract on a function with this name and no body is passed over.
pub(super) fn is_built_in(name: &str) -> bool {
    takes_formula(name)
        || [&FAILURES[..], &EXITS].concat().contains(&name)
        || LIBRARY.iter().any(|it| it.0 == name)
}

/// Reaching a failure is the property, whatever its body does. So is an assertion whose body names
/// no failure, such as one that only jumps to a label `ERROR`.
pub(super) fn is_overridden(name: &str, definition: &Definition) -> bool {
    let can_fail =
        |called: &str| called != name && (is_assertion(called) || FAILURES.contains(&called));
    FAILURES.contains(&name)
        || (is_assertion(name) && !definition.calls.iter().any(|(called, _)| can_fail(called)))
}

impl<'a> Builder<'a> {
    pub(super) fn call_interface(
        &mut self,
        call: ExpressionId,
        function: ExpressionId,
        name: &Name,
        arguments: &[ExpressionId],
    ) -> Result<Option<Value>> {
        if let Some((_, count)) = LIBRARY.iter().find(|it| it.0 == &**name) {
            return match arguments.len() == *count {
                true => self.call_library(call, name, arguments),
                false => Err(self.wrong_count(call, name, *count)),
            };
        }
        match (self.builtin(name), arguments) {
            (Some(Builtin::Scan), [format, targets @ ..]) => {
                return self.scan(call, *format, targets).map(|it| Some(Value::Integer(it)));
            }
            (Some(Builtin::Assert(_)), [condition, description])
                if &**name == DESCRIBED_ASSERTION =>
            {
                self.discard(*description)?;
                self.assert(call, name, *condition)?;
            }
            (Some(Builtin::Fail), _) => self.fail(call),
            (Some(Builtin::Assume(_)), [condition])
                if self.unit.quantified_calls.contains(&call) =>
            {
                let formula = self.formula_of(*condition, Formula::default())?;
                self.assume(&formula, self.span_of(call))?;
            }
            (Some(Builtin::Assume(_)), [condition]) => {
                let condition = self.condition(name, *condition)?;
                self.branch(condition);
            }
            (Some(Builtin::Assert(_)), [condition]) => self.assert(call, name, *condition)?,
            (Some(Builtin::Input(result)), []) => {
                let named = self.model.input_type(name).filter(|named| result.includes(*named));
                let input = self.temporary(&format!("{name}()"), named.unwrap_or(result));
                self.emit(Action::Choose(input, Origin::Input));
                return Ok(Some(Value::Integer(self.scalar(input).converted(result))));
            }
            (Some(Builtin::Input(_)), _) => return Err(self.wrong_count(call, name, 0)),
            (Some(_), _) => return Err(self.wrong_count(call, name, 1)),
            (None, _) if EXITS.contains(&&**name) || OUTPUTS.contains(&&**name) => {
                self.refuse_stored_counts(name, arguments)?;
                let mut starts = Vec::new();
                for argument in arguments.iter().rev() {
                    starts.push(self.accesses.len());
                    if self.name_of(*argument).is_none_or(|it| !STREAMS.contains(&&**it)) {
                        self.discard(*argument)?;
                    }
                }
                self.check_order(&starts, self.span_of(call));
                if EXITS.contains(&&**name) {
                    self.emit(Action::Stop);
                }
            }
            (None, _) => return Err(self.undefined(self.span_of(function), name)),
        }
        Ok(None)
    }

    /// With `%n`, `printf` writes through a pointer.
    fn refuse_stored_counts(&mut self, name: &str, arguments: &[ExpressionId]) -> Result<()> {
        let position = ["printf", "fprintf"].iter().position(|it| *it == name);
        let Some([format, others @ ..]) = position.and_then(|it| arguments.get(it..)) else {
            return Ok(());
        };
        let may_store = match &self.unit.expressions[*format].kind {
            ExpressionKind::String(Some(text)) => {
                let text = String::from_utf8_lossy(text).replace("%%", "");
                text.split('%').skip(1).any(|it| {
                    it.trim_start_matches(|it: char| !it.is_alphabetic() || "hljztqL".contains(it))
                        .starts_with('n')
                })
            }
            _ => {
                let is_opaque = |this: &mut Self, it: ExpressionId| {
                    matches!(this.unit.expressions[it].kind, ExpressionKind::String(_))
                        || matches!(this.binding_of(it), Some(super::names::Binding::Opaque(_)))
                };
                others.iter().any(|it| {
                    !is_opaque(self, *it)
                        && self
                            .type_of(*it)
                            .is_ok_and(|of| !matches!(of.kind, super::types::Kind::Integer(_)))
                })
            }
        };
        match may_store {
            true => Err(self.unsupported(self.span_of(*format), "formats that may hold `%n`")),
            false => Ok(()),
        }
    }

    fn assert(&mut self, call: ExpressionId, name: &str, condition: ExpressionId) -> Result<()> {
        if self.unit.quantified_calls.contains(&call) {
            let (formula, assertion) =
                (self.formula_of(condition, Formula::default())?, self.assertion_at(call));
            return self.check(&formula, assertion, self.span_of(call));
        }
        let start = self.accesses.len();
        let condition = self.condition(name, condition)?;
        if self.preprocessed.is_ndebug && name == "assert" && self.has_written_since(start) {
            return Err(
                self.unsupported(self.span_of(call), "side effects that `NDEBUG` turns off")
            );
        }
        self.reach(call, Some(&condition));
        let holds = self.branch(condition.not());
        self.fail(call);
        self.at = holds;
        Ok(())
    }

    /// The argument of an assertion or an assumption, converted as its prototype says.
    fn condition(&mut self, function: &str, argument: ExpressionId) -> Result<Term> {
        let value = self.truth(argument)?;
        Ok(match self.declared_parameter(function) {
            Some(integer) => value.converted(integer),
            None => value,
        })
    }

    /// The position of an assertion. One that is inlined twice is still one assertion.
    pub(super) fn assertion_at(&mut self, call: ExpressionId) -> usize {
        let call = &self.unit.expressions[self.assertion.unwrap_or(call)];
        let keyword = match call.kind {
            ExpressionKind::Call(function, _) => self.span_of(function),
            _ => call.span,
        };
        self.assertion_on(call.span, keyword)
    }

    pub(super) fn assertion_on(&mut self, span: Span, keyword: Span) -> usize {
        let place = self.place(span, keyword);
        *self.assertions.entry(span).or_insert_with(|| {
            self.graph.assertions.push(place);
            self.graph.assertions.len() - 1
        })
    }

    /// Marks where an assertion is tested. No run is meant to get to `assert(0)`.
    pub(super) fn reach(&mut self, call: ExpressionId, condition: Option<&Term>) {
        if self.is_evaluated && self.assertion.is_none() {
            let assertion = self.assertion_at(call);
            if condition.and_then(Term::as_bool) != Some(false) {
                self.emit(Action::Reach(assertion));
            }
        }
    }

    fn fail(&mut self, call: ExpressionId) {
        if self.is_evaluated {
            let assertion = self.assertion_at(call);
            self.emit(Action::Fail(assertion));
        }
    }

    fn prototype(&self, name: &str) -> Option<(&'a Type, &'a [usize])> {
        match &*self.unit.symbols[*self.unit.linked.get(name)?].declared.kind {
            TypeKind::Function { result, parameters, .. } => {
                Some((result, parameters.as_deref().unwrap_or_default()))
            }
            _ => None,
        }
    }

    pub(super) fn declared_parameter(&self, name: &str) -> Option<Integer> {
        match *self.unit.symbols[*self.prototype(name)?.1.first()?].declared.kind {
            TypeKind::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    fn builtin(&mut self, name: &str) -> Option<Builtin> {
        let parameter = self.declared_parameter(name).unwrap_or(Integer::INT);
        if is_assertion(name) {
            Some(Builtin::Assert(parameter))
        } else if ASSUMPTIONS.contains(&name) {
            Some(Builtin::Assume(parameter))
        } else if FAILURES.contains(&name) {
            Some(Builtin::Fail)
        } else if name == "scanf" {
            Some(Builtin::Scan)
        } else if matches!(name, "rand" | "getchar") {
            Some(Builtin::Input(Integer::INT))
        } else if name.trim_start_matches("__VERIFIER_").starts_with("nondet") {
            let result = match self.prototype(name) {
                None => self.model.input_type(name),
                Some((result, _)) => match *result.kind {
                    TypeKind::Integer(_) | TypeKind::Enumeration(_) => {
                        self.integer_or_void(result).ok()?
                    }
                    _ => None,
                },
            };
            result.map(Builtin::Input)
        } else {
            None
        }
    }

    fn definitions(&self) -> impl Iterator<Item = (usize, &'a Name, &'a Definition)> + use<'a> {
        self.unit.symbols.iter().enumerate().filter_map(|(id, symbol)| match &symbol.kind {
            SymbolKind::Function(definition) => Some((id, &symbol.name, definition.as_ref()?)),
            _ => None,
        })
    }

    /// What a linker would miss, in code that `main` reaches or not.
    pub(super) fn externals(&mut self) -> Vec<External> {
        let calls = self.definitions().flat_map(|(.., definition)| &definition.calls);
        let mut names: BTreeSet<&Name> = calls.map(|(name, _)| name).collect();
        self.definitions().for_each(|(_, name, _)| _ = names.remove(name));
        (names.into_iter().filter(|name| &***name != LIBRARY_FAILURE))
            .filter_map(|name| Some(External { name: name.clone(), builtin: self.builtin(name)? }))
            .collect()
    }

    pub(super) fn warn_of_uncalled_assertions(&mut self) {
        for (id, name, definition) in self.definitions() {
            if self.inlined.contains(&id) || is_assertion(name) || FAILURES.contains(&&**name) {
                continue;
            }
            let calls = definition.calls.iter().filter(|(called, _)| is_assertion(called));
            for span in Vec::from_iter(
                calls
                    .map(|(_, call)| self.span_of(*call))
                    .chain(definition.assertions.iter().copied()),
            ) {
                let message = format!(
                    "neither `main` nor a function with a contract calls `{name}`, so this assertion is not checked"
                );
                if file_of(span) == PROGRAM {
                    self.error(ProblemKind::UnreachableAssertion, span, message);
                }
            }
        }
    }

    fn undefined(&mut self, span: Span, name: &Name) -> Reported {
        if name.contains("nondet") {
            return self.unsupported(span, "inputs other than integers");
        }
        let message = format!(
            "`{name}` has no body in this file, so its effect is not known; give it a body or an ACSL contract"
        );
        if self.prototype(name).is_some() {
            return self.error(ProblemKind::Unsupported, span, message);
        }
        let interface = ASSERTIONS.into_iter().chain(ASSUMPTIONS).map(Name::from);
        let known = self.definitions().map(|(_, name, _)| name.clone()).chain(interface).collect();
        let problem = Problem::new(ProblemKind::Name, span, message);
        self.report(Problem { misspelling: Some((name.clone(), known)), ..problem })
    }
}
