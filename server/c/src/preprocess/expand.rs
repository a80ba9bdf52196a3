//! Macro expansion. A macro stands for tokens, not for a value: after `#define N 1 + 1`, `N * 2`
//! is 3.

use std::rc::Rc;

use mcmt_syntax::Span;

use super::Preprocessor;
use super::macros::{Macro, Meaning};
use super::tokens::{Token, is_token};
use crate::ProblemKind::{Limit, Syntax, Unsupported};
use crate::problem::{Result, error};
use crate::sources::{PROGRAM, cover, file_of};

const MOST_NESTED_ARGUMENTS: usize = 200;
/// The bytes of a token that `#` or `##` makes count as tokens at this rate.
const BYTES_PER_TOKEN: usize = 8;

/// What is still to be read, with the next item last.
pub(super) type Input = Vec<Pending>;

pub(super) enum Pending {
    Token(Token),
    /// The macro may be expanded again from here on.
    EndOf(Rc<str>),
}

/// Where the tokens stand that are being expanded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Text,
    /// In an `#if`, where `defined` is an operator.
    Condition,
    /// In an argument of a macro, within so many others.
    Argument(usize),
}

/// One use of a macro.
struct Call<'a> {
    definition: &'a Macro,
    span: Span,
    arguments: Vec<Vec<Token>>,
    /// Each argument is expanded at most once, and only if it is needed so.
    expanded: Vec<Option<Vec<Token>>>,
    /// Not even an empty argument was given for the `...`.
    lacks_rest: bool,
    depth: usize,
}

impl Call<'_> {
    fn parameter(&self, token: &Token) -> Option<usize> {
        self.definition.parameters.as_ref()?.iter().position(|name| *name == token.text)
    }

    fn is_rest(&self, token: &Token) -> bool {
        self.definition.is_variadic && self.parameter(token) == Some(self.arguments.len() - 1)
    }
}

impl Preprocessor<'_> {
    pub(super) fn expand(&mut self, tokens: &[Token], context: Context) -> Result<Vec<Token>> {
        let mut input: Input = tokens.iter().rev().cloned().map(Pending::Token).collect();
        let mut output = Vec::new();
        while let Some(token) = self.next(&mut input)? {
            if token.painted || !token.is_word() {
                output.push(token);
                continue;
            }
            if context == Context::Condition
                && let Some(holds) = self.test_in_condition(&token, &mut input)?
            {
                output.push(token.replaced_by(if holds { "1" } else { "0" }));
                continue;
            }
            match self.macros.meaning(&token.text) {
                Meaning::Macro(it)
                    if it.is_blank()
                        && context != Context::Condition
                        && self.sizes.contains_key(&token.text) =>
                {
                    output.push(token)
                }
                Meaning::Macro(it) if it.parameters.is_none() || is_called(&input) => {
                    if it.is_blank()
                        && context == Context::Text
                        && lacks_operand(output.last(), &input)
                    {
                        self.new_sizes.entry(token.text.clone()).or_insert(token.span);
                    }
                    let mut replacement = self.replace(&token, &it, &mut input, context)?;
                    if let Some(first) = replacement.first_mut() {
                        first.follows_space = token.follows_space;
                    }
                    self.expanding.insert(token.text.clone());
                    input.push(Pending::EndOf(token.text));
                    input.extend(replacement.into_iter().rev().map(Pending::Token));
                }
                Meaning::BuiltIn if token.is("_Pragma") && context == Context::Text => {
                    let (arguments, span) = self.arguments(&token, 1, &mut input)?;
                    self.pragma_operator(&arguments.concat(), span)?;
                }
                Meaning::BuiltIn => output.push(self.built_in(token)),
                Meaning::Uncertain(cause) => return uncertain(&token, cause),
                _ => output.push(token),
            }
        }
        Ok(output)
    }

    pub(super) fn next(&mut self, input: &mut Input) -> Result<Option<Token>> {
        while let Some(item) = input.pop() {
            match item {
                Pending::EndOf(name) => drop(self.expanding.remove(&name)),
                Pending::Token(token) => {
                    self.count(1, token.span)?;
                    let painted = token.painted || self.expanding.contains(&token.text);
                    return Ok(Some(Token { painted, ..token }));
                }
            }
        }
        Ok(None)
    }

    fn built_in(&mut self, token: Token) -> Token {
        let number = match &*token.text {
            "__LINE__" => self.sources.line(token.span) as i64 + self.line_shift,
            "__INCLUDE_LEVEL__" => self.include_depth as i64,
            "__COUNTER__" => {
                self.counter += 1;
                self.counter - 1
            }
            // Strings only ever reach messages, so the time need not be the real one.
            "__DATE__" | "__TIME__" | "__TIMESTAMP__" => return token.replaced_by("\"\""),
            "__FILE__" | "__FILE_NAME__" | "__BASE_FILE__" => {
                let file = if token.is("__BASE_FILE__") { PROGRAM } else { file_of(token.span) };
                return token.replaced_by(format!("\"{}\"", escaped(self.sources.name(file))));
            }
            _ => return token,
        };
        token.replaced_by(number.to_string())
    }

    /// The body of a macro, with its arguments in place.
    fn replace(
        &mut self,
        name: &Token,
        definition: &Macro,
        input: &mut Input,
        context: Context,
    ) -> Result<Vec<Token>> {
        let depth = if let Context::Argument(depth) = context { depth + 1 } else { 0 };
        let (mut arguments, mut span, mut lacks_rest) = (Vec::new(), name.span, false);
        if let Some(parameters) = &definition.parameters {
            if depth > MOST_NESTED_ARGUMENTS {
                let message = format!("macros are nested over {MOST_NESTED_ARGUMENTS} deep");
                return error(Limit, span, message);
            }
            let most = if definition.is_variadic { parameters.len() } else { usize::MAX };
            (arguments, span) = self.arguments(name, most, input)?;
            if arguments == [[]] && parameters.len() == usize::from(definition.is_variadic) {
                arguments.clear();
            }
            lacks_rest = definition.is_variadic && arguments.len() + 1 == parameters.len();
            arguments.extend(lacks_rest.then(Vec::new));
            if arguments.len() != parameters.len() {
                let (count, plural) =
                    (parameters.len(), if parameters.len() == 1 { "" } else { "s" });
                return error(
                    Syntax,
                    span,
                    format!("`{}` takes {count} argument{plural}", name.text),
                );
            }
            self.count(definition.body.len() * parameters.len() / BYTES_PER_TOKEN, span)?;
        }
        let expanded = vec![None; arguments.len()];
        let mut call = Call { definition, span, arguments, expanded, lacks_rest, depth };
        // gcc expands the arguments first, those in a `__VA_OPT__` that is left out too.
        for (at, token) in definition.body.iter().enumerate() {
            let is_quoted =
                definition.body[..at].last().is_some_and(|it| it.is("#") || it.is("##"))
                    || definition.body.get(at + 1).is_some_and(|it| it.is("##"));
            if let Some(position) =
                call.parameter(token).filter(|it| !is_quoted && call.expanded[*it].is_none())
            {
                self.expanded(position, &mut call)?;
            }
        }
        self.substitute(&definition.body, &mut call)
    }

    fn substitute(&mut self, mut body: &[Token], call: &mut Call) -> Result<Vec<Token>> {
        let mut output: Vec<Token> = Vec::new();
        // An operand of `##` that came to nothing leaves nothing to paste to.
        let mut left_is_empty = true;
        while let [first, rest @ ..] = body {
            let is_pasted = first.is("##");
            body = if is_pasted { rest } else { body };
            let Some(head) = body.first() else { break };
            let operand = self.operand(&mut body, is_pasted, call)?;
            self.count(operand.len(), call.span)?;
            let mut operand = operand.into_iter();
            let is_empty = operand.len() == 0;
            let left = output.last_mut().filter(|_| is_pasted && !left_is_empty);
            match left {
                // In gcc's `, ## __VA_ARGS__` the comma goes with the arguments that are left out.
                Some(left) if left.is(",") && call.is_rest(head) => {
                    output.truncate(output.len() - usize::from(call.lacks_rest));
                }
                Some(left) => {
                    if let Some(right) = operand.next() {
                        *left = self.paste(left, &right, call.span)?;
                    }
                }
                None => {
                    let follows_space = head.follows_space;
                    output.extend(operand.next().map(|first| Token { follows_space, ..first }));
                }
            }
            output.extend(operand);
            left_is_empty = is_empty && (left_is_empty || !is_pasted);
        }
        Ok(output)
    }

    /// Takes the next token of a body, or the few that make one operand, and gives what they become.
    fn operand(
        &mut self,
        body: &mut &[Token],
        is_pasted: bool,
        call: &mut Call,
    ) -> Result<Vec<Token>> {
        let Some(head) = body.split_off_first() else { return Ok(Vec::new()) };
        let placed = Token { span: call.span, ..head.clone() };
        if head.is("#") && call.definition.parameters.is_some() {
            let Some(position) = body.split_off_first().and_then(|it| call.parameter(it)) else {
                return error(Syntax, head.span, "a parameter must follow this `#`");
            };
            let text = stringified(&call.arguments[position]);
            self.count(text.len() / BYTES_PER_TOKEN, call.span)?;
            return Ok(vec![placed.replaced_by(text)]);
        }
        if head.is("__VA_OPT__") && call.definition.is_variadic {
            let inner = parenthesized(body).filter(|it| !it.iter().any(|it| it.is("__VA_OPT__")));
            let Some(inner) = inner else {
                return error(Syntax, head.span, "`__VA_OPT__` takes one list in parentheses");
            };
            if is_pasted || body.first().is_some_and(|next| next.is("##")) {
                return error(Unsupported, call.span, "pasting to `__VA_OPT__` is not supported");
            }
            let has_rest = !self.expanded(call.arguments.len() - 1, call)?.is_empty();
            return if has_rest { self.substitute(inner, call) } else { Ok(Vec::new()) };
        }
        match call.parameter(head) {
            Some(position) if is_pasted || body.first().is_some_and(|next| next.is("##")) => {
                Ok(call.arguments[position].clone())
            }
            Some(position) => self.expanded(position, call),
            None => Ok(vec![placed]),
        }
    }

    fn expanded(&mut self, position: usize, call: &mut Call) -> Result<Vec<Token>> {
        if call.expanded[position].is_none() {
            let tokens = self.expand(&call.arguments[position], Context::Argument(call.depth))?;
            call.expanded[position] = Some(tokens);
        }
        Ok(call.expanded[position].clone().unwrap_or_default())
    }

    fn paste(&mut self, left: &Token, right: &Token, span: Span) -> Result<Token> {
        let text = format!("{}{}", left.text, right.text);
        self.count(text.len() / BYTES_PER_TOKEN, span)?;
        match is_token(&text) {
            true => Ok(Token { span, ..left.replaced_by(text) }),
            false => error(Syntax, span, format!("`##` makes `{text}`, which is not one token")),
        }
    }

    /// Takes a parenthesized list, split into at most `most` parts, and gives the call's span.
    pub(super) fn arguments(
        &mut self,
        name: &Token,
        most: usize,
        input: &mut Input,
    ) -> Result<(Vec<Vec<Token>>, Span)> {
        if !self.next(input)?.is_some_and(|open| open.is("(")) {
            return error(Syntax, name.span, format!("a `(` must follow `{}`", name.text));
        }
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
        while let Some(token) = self.next(input)? {
            match &*token.text {
                ")" if depth == 0 => {
                    arguments.push(current);
                    return Ok((arguments, cover(name.span, token.span)));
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
        let message =
            format!("the arguments of `{}` do not end before a directive or the file", name.text);
        error(Syntax, name.span, message)
    }
}

pub(super) fn uncertain<T>(name: &Token, cause: &str) -> Result<T> {
    error(Unsupported, name.span, format!("what `{}` stands for is not known: {cause}", name.text))
}

/// Whether an operand is plainly missing between the token and the input, as in `a[];` and `i < ;`.
fn lacks_operand(before: Option<&Token>, input: &Input) -> bool {
    let mut next = input.iter().rev().filter_map(|item| match item {
        Pending::Token(next) => Some(&*next.text),
        Pending::EndOf(_) => None,
    });
    match (before.map_or("", |it| &it.text), next.next().unwrap_or_default()) {
        ("[", "]") => next.next() != Some("="),
        (
            "<" | "<=" | ">" | ">=" | "==" | "!=" | "=" | "+" | "-" | "/" | "%",
            ";" | ")" | "]" | "," | "&&" | "||",
        ) => true,
        _ => false,
    }
}

fn is_called(input: &Input) -> bool {
    let next = input.iter().rev().find_map(|item| match item {
        Pending::Token(next) => Some(next),
        Pending::EndOf(_) => None,
    });
    next.is_some_and(|next| next.is("("))
}

/// Takes a list in parentheses from the front, and gives what stands in them.
fn parenthesized<'t>(tokens: &mut &'t [Token]) -> Option<&'t [Token]> {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth <= 0
    })?;
    let inner = tokens.get(1..close)?;
    *tokens = &tokens[close + 1..];
    Some(inner)
}

fn stringified(tokens: &[Token]) -> String {
    let mut text = String::from('"');
    for (position, token) in tokens.iter().enumerate() {
        text.extend((position > 0 && token.follows_space).then_some(' '));
        match token.quote() {
            Some(_) => text.push_str(&escaped(&token.text)),
            None => text.push_str(&token.text),
        }
    }
    text + "\""
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
