//! Cuts a spec into top-level items, by their reserved first words.
//!
//! Items are parsed one by one. So an edit costs only the item that it touches, an error never
//! spreads beyond its item, and the result does not depend on the edits that led to the text.

use crate::tokens::{CUBICLE_DECLARATIONS, Token, lines, tokens};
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
    let mut depth = 0usize;
    let mut previous: Option<Token> = None;
    for token in tokens(Language::Cubicle, text).filter(|token| token.kind != Kind::Comment) {
        // A name that opens a line after a whole declaration is the half-typed start of the next.
        let follows_declaration = |previous: Token| {
            (previous.text == "}" || matches!(previous.kind, Kind::Name | Kind::Number))
                && text[previous.span.end..token.span.start].contains(['\n', '\r'])
        };
        let starts = match token.kind {
            Kind::Token => CUBICLE_DECLARATIONS.contains(&token.text),
            Kind::Name => depth == 0 && previous.is_some_and(follows_declaration),
            _ => false,
        };
        if starts {
            cuts.push(token.span.start);
            depth = 0;
        }
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        previous = Some(token);
    }
}
