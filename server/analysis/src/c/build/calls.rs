//! Calls: those of the verification interface, and those that are inlined.

use std::collections::BTreeSet;

use mcmt_syntax::Span;
use mcmt_syntax::tree_sitter::Node;
use mcmt_system::Expr;

use super::names::{Binding, unwrap_declarator};
use super::{Builder, Frame, Result};
use crate::c::graph::{Action, Builtin, External, Origin, scalar};
use crate::c::integer::Integer;
use crate::c::operators::convert;
use crate::c::source::{children, without_parentheses};
use crate::{Code, Diagnostic};

const ASSERTIONS: [&str; 2] = ["assert", "__VERIFIER_assert"];
const FAILURES: [&str; 2] = ["reach_error", "__VERIFIER_error"];
const ASSUMPTIONS: [&str; 3] = ["assume", "__VERIFIER_assume", "assume_abort_if_not"];
/// What the C library's `assert` calls.
const LIBRARY_FAILURE: &str = "__assert_fail";
const EXITS: [&str; 4] = ["abort", "exit", "_Exit", "_exit"];
/// These have no effect on a run.
const OUTPUTS: [&str; 7] =
    ["printf", "fprintf", "puts", "fputs", "putchar", "fflush", "_Static_assert"];
const STREAMS: [&str; 2] = ["stdout", "stderr"];

/// A parameter of a function that is defined.
struct Parameter<'a> {
    declaration: Node<'a>,
    name: Node<'a>,
    layers: Vec<Node<'a>>,
}

impl<'a> Builder<'a> {
    pub(super) fn enter_main(&mut self) -> Result<()> {
        let Some(&main) = self.file.functions.get("main") else {
            let message = "the program has no function `main`";
            return Err(self.report(Diagnostic::new(Code::Name, Span::at(0), message)));
        };
        let (name, _) = unwrap_declarator(self.field(main, "declarator")?);
        self.graph.main = self.source.span(name.unwrap_or(main));
        self.span = self.graph.main;
        let mut bindings = Vec::new();
        for Parameter { name, layers, .. } in self.parameters(main)? {
            if layers.is_empty() {
                let count = self.named_variable(name, Integer::INT, false);
                self.emit(Action::Choose(count, Origin::Uninitialized));
                self.branch(Expr::less_or_equal(Expr::number(0), scalar(count)));
                bindings.push((name, Binding::Scalar(count)));
            } else {
                bindings.push((name, Binding::Broken(Some("the arguments of `main`"))));
            }
        }
        self.inline("main", main, bindings).map(drop)
    }

    pub(super) fn call(&mut self, call: Node<'a>) -> Result<Option<Expr>> {
        let function = without_parentheses(self.field(call, "function")?);
        let (name, arguments) =
            (self.source.text(function), children(self.field(call, "arguments")?));
        if function.kind() != "identifier" || self.local(name).is_some() {
            return Err(self.unsupported(function, "pointers to functions"));
        }
        // Reaching a failure is the property, whatever its body does. So is an assertion whose
        // body names no failure, such as one that only jumps to a label `ERROR`.
        let definition = self.file.functions.get(name).copied().filter(|definition| {
            let can_fail = |word: &str| {
                word != name
                    && [&ASSERTIONS[..], &FAILURES, &[LIBRARY_FAILURE]].concat().contains(&word)
            };
            !FAILURES.contains(&name)
                && name != LIBRARY_FAILURE
                && (!ASSERTIONS.contains(&name) || self.source.words(*definition).any(can_fail))
        });
        if let Some(definition) = definition {
            return self.call_defined(call, name, definition, &arguments);
        }
        match (self.builtin(name), arguments.as_slice()) {
            (Some(Builtin::Fail), _) => self.fail(call),
            (Some(Builtin::Assume), [condition]) => {
                let condition = self.truth(*condition)?;
                self.branch(condition);
            }
            (Some(Builtin::Assert), [condition]) => {
                let condition = self.truth(*condition)?;
                let holds = self.branch(condition.negated());
                self.fail(call);
                self.at = holds;
            }
            (Some(Builtin::Input(integer)), []) => {
                let input = self.temporary("input", integer);
                self.emit(Action::Choose(input, Origin::Input));
                return Ok(Some(scalar(input)));
            }
            (Some(Builtin::Input(_)), _) => return Err(self.wrong_count(call, name, 0)),
            (Some(_), _) => return Err(self.wrong_count(call, name, 1)),
            (None, _) if EXITS.contains(&name) || OUTPUTS.contains(&name) => {
                let source = self.source;
                let mut values =
                    arguments.iter().rev().filter(|it| !STREAMS.contains(&source.text(**it)));
                values.try_for_each(|argument| self.discard(*argument))?;
                if EXITS.contains(&name) {
                    self.emit(Action::Stop);
                }
            }
            (None, _) => return Err(self.undefined(function, name)),
        }
        Ok(None)
    }

    fn builtin(&self, name: &str) -> Option<Builtin> {
        if ASSERTIONS.contains(&name) {
            Some(Builtin::Assert)
        } else if ASSUMPTIONS.contains(&name) {
            Some(Builtin::Assume)
        } else if FAILURES.contains(&name) || name == LIBRARY_FAILURE {
            Some(Builtin::Fail)
        } else if name.trim_start_matches("__VERIFIER_").starts_with("nondet") {
            let declared = || {
                let prototype = self.file.prototypes.get(name)?;
                let is_plain =
                    prototype.child_by_field_name("declarator")?.kind() != "pointer_declarator";
                let words: Vec<_> =
                    self.source.words(prototype.child_by_field_name("type")?).collect();
                Integer::named(&words).filter(|_| is_plain)
            };
            Integer::of_input(name).or_else(declared).map(Builtin::Input)
        } else {
            None
        }
    }

    /// What a linker would miss, in code that `main` reaches or not.
    pub(super) fn externals(&self) -> Vec<External> {
        let words = || self.source.tokens().map(|(word, _)| word);
        let called = words().zip(words().skip(1)).filter(|(_, next)| *next == "(");
        let names: BTreeSet<_> = called.map(|(name, _)| name).collect();
        (names.into_iter())
            .filter(|name| !self.file.functions.contains_key(name) && *name != LIBRARY_FAILURE)
            .filter_map(|name| Some(External { name: name.into(), builtin: self.builtin(name)? }))
            .collect()
    }

    fn undefined(&mut self, function: Node, name: &str) -> super::Reported {
        if matches!(name, "malloc" | "calloc" | "realloc" | "alloca" | "free") {
            return self.unsupported(function, "pointers, other than array parameters,");
        }
        let is_declared = self.file.prototypes.contains_key(name) || name.contains("nondet");
        let code = if is_declared { Code::Unsupported } else { Code::Name };
        let message = match name.contains("nondet") {
            true => "inputs other than integers are not supported".to_owned(),
            false => format!("`{name}` has no body in this file, so its effect is not known"),
        };
        let known = self.file.functions.keys().chain(&ASSERTIONS).chain(&ASSUMPTIONS).copied();
        let error = Diagnostic::new(code, self.source.span(function), message);
        let error = error.with_nearest(name, known.filter(|_| !is_declared));
        self.report(error)
    }

    fn wrong_count(&mut self, call: Node, name: &str, count: usize) -> super::Reported {
        let plural = if count == 1 { "" } else { "s" };
        self.error(Code::Type, call, format!("`{name}` takes {count} argument{plural}"))
    }

    /// The position of an assertion. One that is inlined twice is still one assertion.
    fn assertion_at(&mut self, call: Node) -> usize {
        let place = self.assertion.unwrap_or_else(|| self.place(call));
        *self.assertions.entry(place.span).or_insert_with(|| {
            self.graph.assertions.push(place);
            self.graph.assertions.len() - 1
        })
    }

    fn fail(&mut self, call: Node) {
        let assertion = self.assertion_at(call);
        self.emit(Action::Fail(assertion));
    }

    fn parameters(&mut self, definition: Node<'a>) -> Result<Vec<Parameter<'a>>> {
        let (_, layers) = unwrap_declarator(self.field(definition, "declarator")?);
        let list = match layers[..] {
            [function] => self.field(function, "parameters")?,
            [_, outer, ..] => return Err(self.unsupported_layers(&[outer])),
            [] => return Err(self.error(Code::Syntax, definition, "this is not a function")),
        };
        let mut parameters = Vec::new();
        for declaration in children(list) {
            match declaration.child_by_field_name("declarator").map(unwrap_declarator) {
                Some((Some(name), layers)) => {
                    parameters.push(Parameter { declaration, name, layers })
                }
                None if self.source.text(declaration) == "void" => {}
                _ => return Err(self.unsupported(declaration, "parameters like this one")),
            }
        }
        Ok(parameters)
    }

    fn call_defined(
        &mut self,
        call: Node<'a>,
        name: &'a str,
        definition: Node<'a>,
        arguments: &[Node<'a>],
    ) -> Result<Option<Expr>> {
        if self.callers.contains(&name) {
            return Err(self.unsupported(call, "recursive calls"));
        }
        let parameters = self.parameters(definition)?;
        if parameters.len() != arguments.len() {
            return Err(self.wrong_count(call, name, parameters.len()));
        }
        // C leaves the order open. GCC starts from the last argument, and a harness must supply
        // the inputs in the order in which the compiled program asks for them.
        let mut bindings = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments).rev() {
            bindings.push((parameter.name, self.pass(parameter, *argument)?));
        }
        let outer = self.assertion;
        if ASSERTIONS.contains(&name) {
            self.assertion = outer.or(Some(self.place(call)));
            self.assertion_at(call);
        }
        let result = self.inline(name, definition, bindings);
        self.assertion = outer;
        result
    }

    fn pass(&mut self, parameter: &Parameter<'a>, argument: Node<'a>) -> Result<Binding> {
        let integer =
            self.in_frame(Frame::default(), |this| this.integer_type(parameter.declaration))?;
        match parameter.layers[..] {
            [] => {
                let value = convert(self.value(argument)?, integer);
                let variable = self.named_variable(parameter.name, integer, false);
                self.emit(Action::Assign(variable, value));
                Ok(Binding::Scalar(variable))
            }
            [only] if only.kind() != "function_declarator" => {
                let array = self.array(argument)?;
                if self.graph.variable(array).integer != integer {
                    let message = "the parameter is an array of another type";
                    return Err(self.error(Code::Type, argument, message));
                }
                Ok(Binding::Array(array, None))
            }
            _ => Err(self.unsupported_layers(&parameter.layers)),
        }
    }

    fn inline(
        &mut self,
        name: &'a str,
        definition: Node<'a>,
        bindings: Vec<(Node<'a>, Binding)>,
    ) -> Result<Option<Expr>> {
        let integer = self.in_frame(Frame::default(), |this| this.specified_type(definition))?;
        let body = self.field(definition, "body")?;
        let result = integer.map(|integer| self.temporary(&format!("{name}()"), integer));
        if let Some(result) = result {
            self.emit(Action::Choose(result, Origin::Uninitialized));
        }
        let (span, exit) = (self.span, self.open());
        // An assertion function is shown as one statement of its caller.
        let scope = self.frame.scope.filter(|_| ASSERTIONS.contains(&name));
        let first = self.graph.nodes.len();
        self.callers.push(name);
        let connected = self.in_frame(Frame { exit, result, ..Frame::default() }, |this| {
            this.in_block(|this| {
                bindings.into_iter().for_each(|(name, binding)| this.bind(name, binding, false));
                this.statements(children(body));
                this.jump(exit);
                this.connect_gotos()
            })
        });
        self.callers.pop();
        if scope.is_some() {
            self.graph.nodes[first..].iter_mut().for_each(|node| node.scope = scope);
        }
        (self.span, self.at) = (span, exit);
        connected.map(|()| result.map(scalar))
    }
}
