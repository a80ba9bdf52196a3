//! A scanner that accepts any text. It cuts Cubicle's text into items, and stands in for the
//! parser where the text is half typed.

use crate::{Kind, Language, Span};

const CUBICLE_DECLARATIONS: [&str; 10] = [
    "transition",
    "unsafe",
    "invariant",
    "init",
    "predicate",
    "var",
    "array",
    "const",
    "type",
    "number_procs",
];

/// These open the declarations that Cubicle itself lacks. They are not reserved, so the scanner
/// takes them for names.
pub const ADDED_DECLARATIONS: [&str; 5] = ["sort", "axiom", "always", "lemma", "reachable"];

/// Whether a declaration of a `.cub` file can start with this word.
pub fn opens_declaration(word: &str) -> bool {
    CUBICLE_DECLARATIONS.contains(&word) || ADDED_DECLARATIONS.contains(&word)
}

const CUBICLE_KEYWORDS: [&str; 12] = [
    "requires",
    "case",
    "let",
    "in",
    "if",
    "then",
    "else",
    "not",
    "forall",
    "exists",
    "forall_other",
    "exists_other",
];

const MCMT_KEYWORDS: [&str; 7] =
    ["let", "lambda", "define", "define-type", "subrange", "scalar", "->"];

pub const MCMT_OPERATORS: [&str; 18] = [
    "=", "not", "and", "or", "=>", "/=", "<", "<=", ">", ">=", "+", "-", "*", "/", "div", "mod",
    "ite", "if",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token<'a> {
    /// One of the kinds of leaves.
    pub kind: Kind,
    pub span: Span,
    pub text: &'a str,
}

/// The characters that both grammars skip.
pub fn is_blank(character: char) -> bool {
    matches!(
        character,
        ' ' | '\t'..='\r' | '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{3000}' | '\u{feff}'
    )
}

pub fn tokens(language: Language, text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = text[offset..].trim_start_matches(is_blank);
        let first = rest.chars().next()?;
        let (kind, length) = match language {
            Language::Mcmt => mcmt_token(rest, first),
            Language::Cubicle | Language::C => cubicle_token(rest, first),
        };
        let start = text.len() - rest.len();
        offset = start + length;
        Some(Token { kind, span: Span::new(start, offset), text: &rest[..length] })
    })
}

/// The length of the first character and of those after it that pass the test.
fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    let mut rest = text.char_indices().skip(1);
    rest.find(|(_, character)| !test(*character)).map_or(text.len(), |(offset, _)| offset)
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn mcmt_token(rest: &str, first: char) -> (Kind, usize) {
    let in_name = |it: char| !is_blank(it) && !it.is_ascii_control() && !"()[]:;".contains(it);
    match first {
        ':' if rest.starts_with(":comment") => {
            (Kind::Comment, run(rest, |it| !"\r\n".contains(it)))
        }
        ':' if rest.starts_with("::") => (Kind::Token, 2),
        ':' => (Kind::Token, run(rest, is_word)),
        _ if !in_name(first) => (Kind::Token, first.len_utf8()),
        _ => {
            let word = &rest[..run(rest, in_name)];
            let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
            let kind = match word {
                "true" | "false" => Kind::Boolean,
                _ if MCMT_OPERATORS.contains(&word) => Kind::Operator,
                _ if MCMT_KEYWORDS.contains(&word) => Kind::Token,
                _ if digits.starts_with(|it: char| it.is_ascii_digit()) => Kind::Number,
                _ => Kind::Name,
            };
            (kind, word.len())
        }
    }
}

fn cubicle_token(rest: &str, first: char) -> (Kind, usize) {
    const OPERATORS: [&str; 8] = ["<=>", ":=", "<>", "<=", ">=", "=>", "&&", "||"];
    match first {
        '(' if rest.starts_with("(*") => {
            (Kind::Comment, comment_length(rest).unwrap_or(rest.len()))
        }
        '0'..='9' => (Kind::Number, run(rest, |it| it.is_ascii_digit() || it == '.')),
        '#' => (Kind::Process, run(rest, |it| it.is_ascii_digit())),
        'a'..='z' | 'A'..='Z' => {
            let word = &rest[..run(rest, is_word)];
            let kind = match word {
                "true" | "false" | "True" | "False" => Kind::Boolean,
                _ if CUBICLE_DECLARATIONS.contains(&word) => Kind::Token,
                _ if CUBICLE_KEYWORDS.contains(&word) => Kind::Token,
                _ => Kind::Name,
            };
            (kind, word.len())
        }
        _ => {
            let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
            (Kind::Token, operator.map_or(first.len_utf8(), |operator| operator.len()))
        }
    }
}

/// The length of the Cubicle comment that `text` starts with, if it is ever closed.
pub fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut offset) = (0usize, 0);
    loop {
        match text.as_bytes().get(offset..offset + 2)? {
            b"(*" => (depth, offset) = (depth + 1, offset + 2),
            b"*)" if depth <= 1 => return Some(offset + 2),
            b"*)" => (depth, offset) = (depth - 1, offset + 2),
            _ => offset += 1,
        }
    }
}

/// The lines of a text with their offsets. A CRLF has an empty line within it.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut next = 0;
    text.split(['\n', '\r']).map(move |line| {
        let start = next;
        next += line.len() + 1;
        (start, line)
    })
}
