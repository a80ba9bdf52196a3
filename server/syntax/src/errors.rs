//! Finds the token at which a line or a declaration goes wrong, and says what was expected.

use tree_sitter::{Node, Tree};

use crate::tokens::{CUBICLE_DECLARATIONS, Token, comment_length, tokens};
use crate::{Directive, DirectiveEntry, Kind, Language, Span, SyntaxError, TextEdit};

impl SyntaxError {
    fn new(span: Span, message: impl Into<String>) -> SyntaxError {
        SyntaxError { span, message: message.into(), insertion: None }
    }

    fn inserting(self, offset: usize, text: &str) -> SyntaxError {
        SyntaxError { insertion: Some(TextEdit::new(Span::at(offset), text)), ..self }
    }

    pub(crate) fn shifted(mut self, by: usize) -> SyntaxError {
        self.span = self.span.shifted(by);
        if let Some(insertion) = &mut self.insertion {
            insertion.span = insertion.span.shifted(by);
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
            (None, word) if language == Language::Mcmt || !CUBICLE_DECLARATIONS.contains(&word) => {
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
                    return Some(unclosed(opening, last));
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
    let (opening, last) = open.pop().zip(last)?;
    let error = unclosed(opening, last);
    // With another block after it, the end of the text is not where the bracket belongs.
    let is_last_block = !text[opening.span.end..].contains('{') || language == Language::Mcmt;
    Some(SyntaxError { insertion: error.insertion.filter(|_| is_last_block), ..error })
}

fn closer(opening: Token) -> &'static str {
    match opening.text {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

fn unclosed(opening: Token, last: Token) -> SyntaxError {
    SyntaxError::new(opening.span, format!("this `{}` is never closed", opening.text))
        .inserting(last.span.end, closer(opening))
}

/// An error at the first token from an offset on, or else at the last token.
pub(crate) fn near(language: Language, text: &str, offset: usize) -> SyntaxError {
    unexpected(language, text, offset, None)
}

/// The first error of a tree that has one.
pub(crate) fn in_tree(language: Language, text: &str, tree: &Tree) -> SyntaxError {
    let mut fault = tree.root_node();
    while !fault.is_error()
        && let Some(child) = fault.children(&mut fault.walk()).find(Node::has_error)
    {
        fault = child;
    }
    if !fault.is_error() {
        let wanted = fault.is_missing().then(|| describe(&[fault.kind()])).flatten();
        let error = unexpected(language, text, fault.start_byte(), wanted);
        let is_token = fault.is_missing() && !fault.is_named();
        return if is_token { error.inserting(fault.start_byte(), fault.kind()) } else { error };
    }
    // An error node also holds the good tokens that recovery gave up. Each token knows the state
    // in which it was read, and the first that its state does not allow is the culprit.
    let allowed = |state: u16| -> Vec<String> {
        let Some(mut symbols) = tree.language().lookahead_iterator(state) else {
            return Vec::new();
        };
        symbols.iter_names().map(str::to_owned).collect()
    };
    let wanted =
        |names: Vec<String>| describe(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let mut cursor = fault.walk();
    let mut last = None;
    for position in 0..fault.descendant_count() {
        cursor.goto_descendant(position);
        let leaf = cursor.node();
        if leaf.child_count() > 0 || leaf.kind() == "comment" {
            continue;
        }
        if leaf.is_error() || leaf.parse_state() == 0 {
            return near(language, text, leaf.start_byte());
        }
        let names = allowed(leaf.parse_state());
        if !names.iter().any(|name| name == leaf.grammar_name()) {
            return unexpected(language, text, leaf.start_byte(), wanted(names));
        }
        last = Some(leaf);
    }
    let state = last.map(|leaf| leaf.next_parse_state()).filter(|state| *state != 0);
    unexpected(language, text, fault.end_byte(), state.and_then(|state| wanted(allowed(state))))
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
    if symbols.contains(&"number") && symbols.contains(&"identifier") {
        return Some("a term".to_owned());
    }
    let mut words: Vec<String> = (symbols.iter())
        .filter_map(|symbol| match *symbol {
            "identifier" | "type_identifier" => Some("a name".to_owned()),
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
