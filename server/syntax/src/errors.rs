//! Finds the token at which a line or a declaration goes wrong, and says what was expected.

use std::sync::{Arc, Mutex};

use tree_sitter::{LogType, Parser};

use crate::parser::parse_until;
use crate::tokens::{Token, comment_length, opens_declaration, tokens};
use crate::{Directive, DirectiveEntry, Kind, Language, Span, SyntaxError, TextEdit};

impl SyntaxError {
    fn new(span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span, message: message.into(), repair: Vec::new() }
    }

    pub(crate) fn shifted(mut self, by: usize) -> SyntaxError {
        self.span = self.span.shifted(by);
        for edit in &mut self.repair {
            edit.span = edit.span.shifted(by);
        }
        self
    }
}

/// A token as a message quotes it: short, and without control characters.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown =
        |it: char| if it.is_control() { it.escape_default().collect() } else { it.to_string() };
    let start: String = text.chars().take(LONGEST).map(shown).collect();
    format!("`{start}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The errors that the tokens alone show, which they place better than a parser's recovery does.
pub(crate) fn before_parsing(language: Language, text: &str) -> Option<SyntaxError> {
    let mut open: Vec<Token> = Vec::new();
    let mut last: Option<Token> = None;
    for token in tokens(language, text) {
        if token.kind == Kind::Comment {
            if language == Language::Cubicle && comment_length(token.text).is_none() {
                let opening = Span::new(token.span.start, token.span.start + 2);
                return Some(SyntaxError::new(opening, "this comment is never closed"));
            }
            continue;
        }
        let is_directive = language == Language::Mcmt
            && token.text.strip_prefix(':').is_some_and(|name| {
                name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            });
        match (last, token.text) {
            (None, name) if is_directive => {
                // These take the rest of their line as it is.
                use Directive::{Database, MapBack, SearchOption};
                if matches!(
                    Directive::from_name(name),
                    None | Some(Database | MapBack | SearchOption)
                ) {
                    return None;
                }
            }
            (None, word) if language == Language::Mcmt || !opens_declaration(word) => {
                let wanted = if language == Language::Mcmt { "directive" } else { "declaration" };
                let message = format!("expected a {wanted}, found {}", quoted(word));
                return Some(SyntaxError::new(token.span, message));
            }
            _ if is_directive => {
                let message =
                    format!("unexpected {}: a line holds one directive", quoted(token.text));
                return Some(SyntaxError::new(token.span, message));
            }
            (_, "(" | "[" | "{") if token.kind == Kind::Token => open.push(token),
            (Some(last), ")" | "]" | "}") if token.kind == Kind::Token => match open.pop() {
                Some(opening) if closer(opening) == token.text => {}
                Some(opening) if open.iter().any(|outer| closer(*outer) == token.text) => {
                    return Some(unclosed(text, opening, last));
                }
                Some(opening) if opening.text != "{" => {
                    let message = format!("expected `{}`, found `{}`", closer(opening), token.text);
                    return Some(SyntaxError::new(token.span, message));
                }
                _ => {
                    return Some(SyntaxError::new(
                        token.span,
                        format!("this `{}` closes nothing", token.text),
                    ));
                }
            },
            _ => {}
        }
        last = Some(token);
    }
    open.pop().zip(last).map(|(opening, last)| unclosed(text, opening, last))
}

fn closer(opening: Token) -> &'static str {
    match opening.text {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

/// `last` is the token up to which the bracket can reach.
fn unclosed(text: &str, opening: Token, last: Token) -> SyntaxError {
    // A subscript is short, and a block ends before the next, so neither reaches that far.
    let is_plain = opening.text != "[" && !text[opening.span.end..last.span.end].contains('{');
    let insertion = is_plain.then(|| TextEdit::new(Span::at(last.span.end), closer(opening)));
    let message = format!("this `{}` is never closed", opening.text);
    SyntaxError { span: opening.span, message, repair: Vec::from_iter(insertion) }
}

/// Where the parser stood when it took its last token.
#[derive(Clone, Copy, Default)]
struct Step {
    state: u16,
    row: usize,
    column: usize,
    has_failed: bool,
}

/// The first token that the grammar does not allow, in a text that has one.
///
/// A recovered tree does not tell: recovery often blames good tokens, and keeps the bad one. So
/// the text is parsed again, and the parser's log is read up to the moment that it gets stuck.
pub(crate) fn first_unexpected(language: Language, text: &str, parser: &mut Parser) -> SyntaxError {
    let shared = Arc::new(Mutex::new(Step::default()));
    let logged = Arc::clone(&shared);
    parser.set_logger(Some(Box::new(move |kind, message| {
        if let (LogType::Parse, Ok(mut step)) = (kind, logged.lock())
            && !step.has_failed
        {
            *step = read_step(message).unwrap_or(*step);
            step.has_failed = message.starts_with("detect_error");
        }
    })));
    let current = || shared.lock().map(|step| *step).unwrap_or_default();
    parse_until(parser, text, |_| current().has_failed);
    parser.set_logger(None);

    let step = current();
    let line_start: usize = text.split_inclusive('\n').take(step.row).map(str::len).sum();
    let allowed = parser.language().and_then(|grammar| {
        let mut symbols = grammar.lookahead_iterator(step.state)?;
        describe(&symbols.iter_names().collect::<Vec<_>>())
    });
    unexpected(language, text, line_start + step.column, allowed)
}

/// Reads `process version:0, version_count:1, state:7, row:0, col:12`.
fn read_step(message: &str) -> Option<Step> {
    let fields = message.strip_prefix("process ")?;
    let field = |name: &str| fields.split(", ").find_map(|it| it.strip_prefix(name))?.parse().ok();
    let (state, row, column): (usize, _, _) = (field("state:")?, field("row:")?, field("col:")?);
    Some(Step { state: state.try_into().ok()?, row, column, has_failed: false })
}

fn unexpected(
    language: Language,
    text: &str,
    offset: usize,
    wanted: Option<String>,
) -> SyntaxError {
    let code = || tokens(language, text).filter(|token| token.kind != Kind::Comment);
    let found = code().find(|token| token.span.end > offset);
    let Some(token) = found.or_else(|| code().last()) else {
        return SyntaxError::new(Span::at(0), "this text cannot be read");
    };
    let name = quoted(token.text);
    let mut message = match (wanted, found) {
        (Some(wanted), Some(_)) => format!("expected {wanted}, found {name}"),
        (Some(wanted), None) => format!("expected {wanted} after {name}"),
        (None, Some(_)) => format!("unexpected {name}"),
        (None, None) => format!("something is missing after {name}"),
    };
    if let Some(entry) = code().next().and_then(|first| DirectiveEntry::find(first.text))
        && !entry.arguments.ends_with('…')
    {
        message.push_str(&format!("; the form is `{}`", entry.usage()));
    }
    SyntaxError::new(token.span, message)
}

/// Words for the symbols that the parser would take, if they are few.
fn describe(symbols: &[&str]) -> Option<String> {
    // Where the line or the declaration may end, what can follow it says nothing about this one.
    if symbols.contains(&"end") {
        return None;
    }
    if symbols.contains(&"operator") {
        return Some("an operator or a function".to_owned());
    }
    if symbols.contains(&"number") && symbols.contains(&"identifier") {
        return Some("a term".to_owned());
    }
    let mut words: Vec<String> = (symbols.iter())
        .filter_map(|symbol| match *symbol {
            "identifier" | "type_identifier" => Some("a name".to_owned()),
            "name" if symbols.contains(&"identifier") => None,
            "name" => Some("a capitalized name".to_owned()),
            "number" => Some("a number".to_owned()),
            "requires" | "case" | "let" | "in" | "then" | "else" | "define" | "define-type" => {
                Some(quoted(symbol))
            }
            _ if symbol.starts_with(':') || !symbol.contains(char::is_alphabetic) => {
                Some(quoted(symbol))
            }
            _ => None,
        })
        .collect();
    words.sort();
    words.dedup();
    (1..=3).contains(&words.len()).then(|| words.join(" or "))
}
