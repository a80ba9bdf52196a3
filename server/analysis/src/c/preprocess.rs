//! Directives and macros. A macro stands for tokens, not for a value: after `#define N 1 + 1`,
//! `N * 2` is 3. So macros are expanded before the parser sees the program.

use std::rc::Rc;

use mcmt_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::build::constant;
use super::tokens::{Token, tokenize};
use crate::{Code, Diagnostic};

/// The tokens that expansion may handle, counting each time that one is scanned again.
const MOST_TOKENS: usize = 1_000_000;
const MOST_NESTED_ARGUMENTS: usize = 200;

/// Words that mean nothing to verification, and that the grammar allows in too few places.
const IGNORED: [&str; 4] = ["__extension__", "__restrict", "__const", "__volatile__"];
/// Attributes that make code run which `main` does not call.
const HIDDEN_CALLS: [&str; 3] = ["constructor", "destructor", "cleanup"];

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

fn error<T>(code: Code, span: Span, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Diagnostic::new(code, span, message)))
}

struct Macro<'a> {
    /// `None` for an object-like macro.
    parameters: Option<Vec<&'a str>>,
    body: Vec<Token<'a>>,
}

/// An `#if` that is still open.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch may be taken.
    is_settled: bool,
}

enum Pending<'a> {
    Token(Token<'a>),
    EndOf(&'a str),
}

#[derive(Default)]
struct Preprocessor<'a> {
    macros: FxHashMap<&'a str, Rc<Macro<'a>>>,
    conditionals: Vec<Conditional>,
    expanding: FxHashSet<&'a str>,
    handled: usize,
}

pub fn preprocess(text: &str) -> Result<Vec<Token<'_>>> {
    let tokens =
        tokenize(text).or_else(|span| error(Code::Syntax, span, "this comment never ends"))?;
    let is_directive = |token: &Token| token.starts_line && token.text == "#";
    let (mut preprocessor, mut output) = (Preprocessor::default(), Vec::new());
    let mut rest = tokens.as_slice();
    while let [first, others @ ..] = rest {
        let ends = |it: &Token| if is_directive(first) { it.starts_line } else { is_directive(it) };
        let chunk;
        (chunk, rest) = rest.split_at(others.iter().position(ends).unwrap_or(others.len()) + 1);
        if is_directive(first) {
            preprocessor.directive(chunk)?;
        } else if preprocessor.is_active() {
            output.extend(preprocessor.expand(chunk, 0)?);
        }
    }
    match preprocessor.conditionals.last() {
        Some(open) => error(Code::Syntax, open.span, "this directive has no `#endif`"),
        None => Ok(output),
    }
}

impl<'a> Preprocessor<'a> {
    fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|it| it.is_active)
    }

    fn directive(&mut self, line: &[Token<'a>]) -> Result<()> {
        let [hash, name, rest @ ..] = line else { return Ok(()) };
        let span = hash.span.cover(name.span);
        match name.text {
            "if" | "ifdef" | "ifndef" => {
                let is_active = self.is_active() && self.condition(name.text, span, rest)?;
                let is_settled = is_active || !self.is_active();
                self.conditionals.push(Conditional { span, is_active, is_settled });
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                let Some(mut open) = self.conditionals.pop() else {
                    return error(Code::Syntax, span, "no `#if` is open here");
                };
                if name.text != "endif" {
                    open.is_active = !open.is_settled && self.condition(name.text, span, rest)?;
                    open.is_settled |= open.is_active;
                    self.conditionals.push(open);
                }
            }
            _ if !self.is_active() => {}
            "define" => self.define(macro_name(span, rest)?, &rest[1..])?,
            "undef" => drop(self.macros.remove(macro_name(span, rest)?.text)),
            "include" | "pragma" | "line" | "warning" | "ident" => {}
            "error" => return error(Code::Syntax, span, "the preprocessor reaches this `#error`"),
            _ if !name.is_word() => {}
            other => return error(Code::Syntax, span, format!("`#{other}` is not a directive")),
        }
        Ok(())
    }

    fn condition(&mut self, directive: &str, span: Span, mut rest: &[Token<'a>]) -> Result<bool> {
        if directive == "else" {
            return Ok(true);
        } else if directive.ends_with("def") {
            let is_defined = self.macros.contains_key(macro_name(span, rest)?.text);
            return Ok(is_defined != directive.ends_with("ndef"));
        }
        let mut tokens = Vec::new();
        while let [first, others @ ..] = rest {
            let is_defined = |name: &Token| match self.macros.contains_key(name.text) {
                true => Token { text: "1", ..*first },
                false => Token { text: "0", ..*first },
            };
            let token;
            (token, rest) = match (first.text, others) {
                ("defined", [open, name, _, after @ ..]) if open.text == "(" => {
                    (is_defined(name), after)
                }
                ("defined", [name, after @ ..]) => (is_defined(name), after),
                _ => (*first, others),
            };
            tokens.push(token);
        }
        let expanded = self.expand(&tokens, 0)?;
        let words: Vec<_> =
            expanded.iter().map(|token| if token.is_word() { "0" } else { token.text }).collect();
        match constant(&words.join(" ")) {
            Some(value) => Ok(!value.is_zero()),
            None => error(Code::Syntax, span, "this condition is not an integer constant"),
        }
    }

    fn define(&mut self, name: &Token<'a>, mut body: &[Token<'a>]) -> Result<()> {
        let mut parameters = None;
        if body.first().is_some_and(|it| it.text == "(" && it.span.start == name.span.end) {
            let Some(close) = body.iter().position(|token| token.text == ")") else {
                return error(Code::Syntax, body[0].span, "this `(` is never closed");
            };
            let names = body[1..close].iter().filter(|token| token.text != ",");
            let names = names.map(|it| if it.text == "..." { "__VA_ARGS__" } else { it.text });
            parameters = Some(names.collect());
            body = &body[close + 1..];
        }
        self.macros.insert(name.text, Rc::new(Macro { parameters, body: body.to_vec() }));
        Ok(())
    }

    fn expand(&mut self, tokens: &[Token<'a>], depth: usize) -> Result<Vec<Token<'a>>> {
        let mut pending: Vec<_> = tokens.iter().rev().copied().map(Pending::Token).collect();
        let mut output = Vec::new();
        while let Some(token) = self.next(&mut pending)? {
            let definition = self.macros.get(token.text).filter(|_| !token.painted).cloned();
            let is_called = pending.iter().rev().find_map(|it| match it {
                Pending::Token(next) => Some(next.text == "("),
                Pending::EndOf(_) => None,
            }) == Some(true);
            match definition {
                Some(definition) if is_called || definition.parameters.is_none() => {
                    let replacement = self.replace(token, &definition, &mut pending, depth)?;
                    self.expanding.insert(token.text);
                    pending.push(Pending::EndOf(token.text));
                    pending.extend(replacement.into_iter().rev().map(Pending::Token));
                }
                _ if is_called && matches!(token.text, "__attribute__" | "__attribute") => {
                    let (arguments, _) = self.arguments(token, usize::MAX, &mut pending)?;
                    let is_hidden = |it: &&Token| HIDDEN_CALLS.contains(&it.text.trim_matches('_'));
                    if let Some(found) = arguments.iter().flatten().find(is_hidden) {
                        let message = format!("the attribute `{}` is not supported", found.text);
                        return error(Code::Unsupported, found.span, message);
                    }
                }
                _ if IGNORED.contains(&token.text) => {}
                _ => output.push(token),
            }
        }
        Ok(output)
    }

    fn next(&mut self, pending: &mut Vec<Pending<'a>>) -> Result<Option<Token<'a>>> {
        while let Some(item) = pending.pop() {
            match item {
                Pending::EndOf(name) => drop(self.expanding.remove(name)),
                Pending::Token(token) => {
                    self.count(1, token.span)?;
                    let painted = token.painted || self.expanding.contains(token.text);
                    return Ok(Some(Token { painted, ..token }));
                }
            }
        }
        Ok(None)
    }

    fn count(&mut self, tokens: usize, span: Span) -> Result<()> {
        self.handled += tokens;
        if self.handled > MOST_TOKENS {
            let message = format!("with its macros, the program has over {MOST_TOKENS} tokens");
            return error(Code::Limit, span, message);
        }
        Ok(())
    }

    /// The body of a macro, with its arguments in place.
    fn replace(
        &mut self,
        name: Token<'a>,
        definition: &Macro<'a>,
        pending: &mut Vec<Pending<'a>>,
        depth: usize,
    ) -> Result<Vec<Token<'a>>> {
        let (mut arguments, mut span) = (FxHashMap::default(), name.span);
        if let Some(parameters) = &definition.parameters {
            if depth > MOST_NESTED_ARGUMENTS {
                let message = format!("macros are nested over {MOST_NESTED_ARGUMENTS} deep");
                return error(Code::Limit, span, message);
            }
            let is_variadic = parameters.last() == Some(&"__VA_ARGS__");
            let most = if is_variadic { parameters.len() } else { usize::MAX };
            let mut given;
            (given, span) = self.arguments(name, most, pending)?;
            if is_variadic && given.len() + 1 == parameters.len() {
                given.push(Vec::new());
            }
            if given.len() != parameters.len() && !(parameters.is_empty() && given == [[]]) {
                let message = format!("`{}` takes {} arguments", name.text, parameters.len());
                return error(Code::Syntax, span, message);
            }
            for (parameter, argument) in parameters.iter().zip(&given) {
                arguments.insert(*parameter, self.expand(argument, depth + 1)?);
            }
        }
        let (mut replacement, mut body) = (Vec::new(), definition.body.iter());
        while let Some(token) = body.next() {
            match (token.text, arguments.get(token.text)) {
                ("##", _) => {
                    return error(Code::Unsupported, span, "pasting with `##` is not supported");
                }
                // Strings only ever reach messages, so what this one says does not matter.
                ("#", _) => replacement.extend(body.next().map(|_| Token { text: "\"\"", ..name })),
                (_, Some(argument)) => {
                    self.count(argument.len(), span)?;
                    replacement.extend(argument);
                }
                (_, None) => replacement.push(Token { span, ..*token }),
            }
        }
        Ok(replacement)
    }

    /// Takes a parenthesized list, split into at most `most` parts, and gives the call's span.
    fn arguments(
        &mut self,
        name: Token<'a>,
        most: usize,
        pending: &mut Vec<Pending<'a>>,
    ) -> Result<(Vec<Vec<Token<'a>>>, Span)> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
        self.next(pending)?;
        while let Some(token) = self.next(pending)? {
            match token.text {
                ")" if depth == 0 => {
                    arguments.push(current);
                    return Ok((arguments, name.span.cover(token.span)));
                }
                "," if depth == 0 && arguments.len() + 1 < most => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(token);
        }
        error(Code::Syntax, name.span, format!("the arguments of `{}` never end", name.text))
    }
}

fn macro_name<'t, 'a>(directive: Span, rest: &'t [Token<'a>]) -> Result<&'t Token<'a>> {
    match rest.first() {
        Some(name) if name.is_word() => Ok(name),
        _ => error(Code::Syntax, directive, "this directive needs the name of a macro"),
    }
}
