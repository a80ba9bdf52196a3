//! The tokens of the C preprocessor.

use std::rc::Rc;

use mcmt_syntax::Span;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Token {
    pub text: Rc<str>,
    /// Where it was written. For a token of a macro's body, where the macro was used.
    pub span: Span,
    pub starts_line: bool,
    pub follows_space: bool,
    /// It named a macro within that macro's own expansion, and so is never expanded.
    pub painted: bool,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| is_word_part(first) && !first.is_ascii_digit())
            && !self.text.contains(['\'', '"'])
    }

    pub fn is_numeral(&self) -> bool {
        let digits = self.text.strip_prefix('.').unwrap_or(&self.text);
        digits.starts_with(|first: char| first.is_ascii_digit())
    }

    /// The quotation mark of a string or of a character constant.
    pub fn quote(&self) -> Option<char> {
        self.text.chars().take(3).find(|it| matches!(it, '\'' | '"')).filter(|_| !self.is_numeral())
    }

    /// Another token in the same place.
    pub fn replaced_by(&self, text: impl Into<Rc<str>>) -> Token {
        Token { text: text.into(), painted: false, ..self.clone() }
    }
}

pub struct Lexed {
    pub tokens: Vec<Token>,
    /// The comments that start with `@`, each with the number of tokens before it.
    pub annotations: Vec<(usize, Span)>,
}

const PUNCTUATORS: [&str; 29] = [
    "%:%:", "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||",
    "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##", "<:", ":>", "<%", "%>", "%:",
];

const DIGRAPHS: [(&str, &str); 6] =
    [("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}"), ("%:", "#"), ("%:%:", "##")];

/// The tokens of a text whose first byte has the offset `base`, or the opening of a comment that
/// never ends.
pub fn tokenize(written: &str, base: usize) -> Result<Lexed, Span> {
    let spliced = Spliced::of(written);
    let text = spliced.text.as_str();
    let span = |start: usize, length: usize| spliced.span(start, start + length).shifted(base);
    let (mut tokens, mut annotations) = (Vec::new(), Vec::new());
    let (mut start, mut starts_line, mut follows_space) = (0, true, false);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let blank = if first.is_whitespace() || first == '\u{feff}' {
            starts_line |= matches!(first, '\n' | '\r');
            first.len_utf8()
        } else if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").ok_or(span(start, 2))? + 4
        } else {
            let length = token_length(rest, first);
            let digraph = DIGRAPHS.iter().find(|(digraph, _)| *digraph == &rest[..length]);
            let (text, span) = (digraph.map_or(&rest[..length], |it| it.1), span(start, length));
            let (text, painted) = (text.into(), false);
            tokens.push(Token { text, span, starts_line, follows_space, painted });
            (start, starts_line, follows_space) = (start + length, false, false);
            continue;
        };
        if first == '/' && rest[2..].starts_with('@') {
            annotations.push((tokens.len(), span(start, blank)));
        }
        (start, follows_space) = (start + blank, true);
    }
    Ok(Lexed { tokens, annotations })
}

/// Whether the text is exactly one token.
pub fn is_token(text: &str) -> bool {
    text.chars().next().is_some_and(|first| token_length(text, first) == text.len())
}

/// A text without its backslashes that end a line. They vanish before anything else is read, so one
/// may stand in the middle of a token or of a comment's `*/`.
struct Spliced {
    text: String,
    /// For each splice its offset in `text`, and the bytes that were removed up to and with it.
    splices: Vec<(usize, usize)>,
}

impl Spliced {
    fn of(written: &str) -> Spliced {
        let (mut text, mut splices, mut rest) = (String::new(), Vec::new(), written);
        while let Some((before, after)) = rest.split_once('\\') {
            text.push_str(before);
            let end = after.trim_start_matches([' ', '\t', '\x0b', '\x0c']);
            match ["\r\n", "\n", "\r"].iter().find_map(|it| end.strip_prefix(it)) {
                Some(next_line) => {
                    rest = next_line;
                    splices.push((text.len(), written.len() - rest.len() - text.len()));
                }
                None => {
                    rest = after;
                    text.push('\\');
                }
            }
        }
        text.push_str(rest);
        Spliced { text, splices }
    }

    /// Where some bytes of the text were written.
    fn span(&self, start: usize, end: usize) -> Span {
        let written = |offset: usize| {
            let passed = self.splices.partition_point(|(at, _)| *at <= offset);
            offset + self.splices[..passed].last().map_or(0, |(_, removed)| *removed)
        };
        Span::new(written(start), written(end - 1) + 1)
    }
}

fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

fn token_length(text: &str, first: char) -> usize {
    if matches!(first, '"' | '\'') {
        return literal_length(text, first);
    }
    if first.is_ascii_digit()
        || (first == '.' && text[1..].starts_with(|c: char| c.is_ascii_digit()))
    {
        let mut previous = first;
        let end = text.find(|character: char| {
            let is_sign = matches!(character, '+' | '-') && "eEpP".contains(previous);
            previous = character;
            !(is_word_part(character) || matches!(character, '.' | '\'') || is_sign)
        });
        return end.unwrap_or(text.len());
    }
    if is_word_part(first) {
        let end = text.find(|character| !is_word_part(character)).unwrap_or(text.len());
        return match (&text[..end], text[end..].chars().next()) {
            ("L" | "u" | "U" | "u8", Some(quote @ ('"' | '\''))) => {
                end + literal_length(&text[end..], quote)
            }
            _ => end,
        };
    }
    PUNCTUATORS.iter().find(|it| text.starts_with(**it)).map_or(first.len_utf8(), |it| it.len())
}

/// A literal that is left open ends with its line, and the parser reports it.
fn literal_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((offset, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '\n' | '\r' => return offset,
            _ if character == quote => return offset + 1,
            _ => {}
        }
    }
    text.len()
}
