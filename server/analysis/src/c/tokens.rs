//! The tokens of the C preprocessor.

use mcmt_syntax::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token<'a> {
    pub text: &'a str,
    /// Where it was written. For a token of a macro's body, where the macro was used.
    pub span: Span,
    pub starts_line: bool,
    /// It named a macro within that macro's own expansion, and so is never expanded.
    pub painted: bool,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| is_word_part(first) && !first.is_ascii_digit())
            && !self.text.ends_with(['\'', '"'])
    }
}

const PUNCTUATORS: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

/// The tokens of a text, or the opening of a comment that never ends.
pub fn tokenize(text: &str) -> Result<Vec<Token<'_>>, Span> {
    let (mut tokens, mut start, mut starts_line) = (Vec::new(), 0, true);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        start += if let Some(length) = splice(rest) {
            length
        } else if first.is_whitespace() || first == '\u{feff}' {
            starts_line |= matches!(first, '\n' | '\r');
            first.len_utf8()
        } else if rest.starts_with("//") {
            line_length(rest)
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").ok_or(Span::new(start, start + 2))? + 4
        } else {
            let length = token_length(rest, first);
            let span = Span::new(start, start + length);
            tokens.push(Token { text: &rest[..length], span, starts_line, painted: false });
            starts_line = false;
            length
        };
    }
    Ok(tokens)
}

fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// The length of a backslash with the line break that it removes.
fn splice(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
    let rest = ["\r\n", "\n", "\r"].iter().find_map(|end| rest.strip_prefix(end))?;
    Some(text.len() - rest.len())
}

fn line_length(text: &str) -> usize {
    let mut end = 0;
    loop {
        let Some(stop) = text[end..].find(['\n', '\r', '\\']) else { return text.len() };
        end += stop;
        if !text[end..].starts_with('\\') {
            return end;
        }
        end += splice(&text[end..]).unwrap_or(1);
    }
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
            '\\' => drop(characters.nth(splice(&text[offset..]).map_or(0, |length| length - 2))),
            '\n' | '\r' => return offset,
            _ if character == quote => return offset + 1,
            _ => {}
        }
    }
    text.len()
}
