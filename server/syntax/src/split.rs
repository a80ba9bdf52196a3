//! Cuts a spec into top-level items, by their first words.
//!
//! Items are parsed one by one. So an edit costs only the item that it touches, an error never
//! spreads beyond its item, and the result does not depend on the edits that led to the text.

use crate::tokens::{ADDED_DECLARATIONS, Token, lines, opens_declaration, tokens};
use crate::{Directive, Kind, Language, Span};

/// Spans that cover the text, in order.
pub(crate) fn split(language: Language, text: &str) -> Vec<Span> {
    let mut cuts = vec![0];
    match language {
        Language::Mcmt => cut_mcmt(text, &mut cuts),
        Language::Cubicle => cut_cubicle(text, &mut cuts),
        Language::C => return Vec::new(),
    }
    cuts.push(text.len());
    cuts.dedup();
    cuts.windows(2).map(|pair| Span::new(pair[0], pair[1])).collect()
}

fn cut_mcmt(text: &str, cuts: &mut Vec<usize>) {
    let mut after_map_back = false;
    for (start, line) in lines(text) {
        let first = tokens(Language::Mcmt, line).next();
        let Some(directive) = first.and_then(|it| Directive::from_name(it.text)) else { continue };
        if directive.starts_item() {
            if !after_map_back {
                cuts.push(start);
            }
            after_map_back = directive == Directive::MapBack;
        }
    }
}

fn cut_cubicle(text: &str, cuts: &mut Vec<usize>) {
    let code: Vec<Token> =
        tokens(Language::Cubicle, text).filter(|token| token.kind != Kind::Comment).collect();
    let mut open: Vec<&str> = Vec::new();
    // The token before this one, if a declaration can end with it.
    let mut ending: Option<&Token> = None;
    for (position, token) in code.iter().enumerate() {
        let starts = match (token.kind, open.last()) {
            (Kind::Token, _) => opens_declaration(token.text),
            (Kind::Name, None) if ADDED_DECLARATIONS.contains(&token.text) => {
                position == 0 || ending.is_some()
            }
            (Kind::Name, Some(bracket)) if ADDED_DECLARATIONS.contains(&token.text) => {
                fits_no_bracket(bracket, &code[position + 1..])
            }
            // A name that opens a line after a whole declaration is the half-typed start of the next.
            (Kind::Name, None) => ending.is_some_and(|ending| {
                ending.text != ")" && text[ending.span.end..token.span.start].contains(['\n', '\r'])
            }),
            _ => false,
        };
        if starts {
            cuts.push(token.span.start);
            open.clear();
        }
        match token.text {
            "(" | "[" | "{" => open.push(token.text),
            ")" | "]" | "}" => _ = open.pop(),
            _ => {}
        }
        let can_end = token.kind != Kind::Token || matches!(token.text, ")" | "]" | "}");
        ending = (can_end && !starts).then_some(token);
    }
}

/// Whether what follows a word such as `lemma` shows that it opens a declaration, and that the
/// bracket before it was never closed.
fn fits_no_bracket(bracket: &str, after: &[Token]) -> bool {
    match after {
        [next, ..] if next.text == "{" => true,
        [name, rest @ ..] if name.kind == Kind::Name => {
            bracket == "{" || rest.first().is_some_and(|next| next.text == "{")
        }
        _ => false,
    }
}
