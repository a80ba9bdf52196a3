//! ACSL annotations: the comments that start with `@`, as tokens with their macros expanded.

use mcmt_syntax::Span;

use super::Preprocessor;
use super::expand::Context;
use super::tokens::{Token, tokenize};
use crate::problem::Problem;
use crate::sources::{FileId, start_of};

/// The words that open a clause. A comment that starts with another is no annotation, as Doxygen's `//@{`.
const KEYWORDS: [&str; 23] = [
    "assert",
    "check",
    "admit",
    "requires",
    "ensures",
    "assigns",
    "behavior",
    "assumes",
    "complete",
    "disjoint",
    "loop",
    "predicate",
    "logic",
    "lemma",
    "axiomatic",
    "inductive",
    "ghost",
    "terminates",
    "decreases",
    "allocates",
    "frees",
    "exits",
    "global",
];

/// ACSL's other spellings, and what stands for `..` while the text is split.
const SYMBOLS: [(&str, &[&str]); 14] = [
    ("¨", &[".."]),
    ("∀", &["\\forall"]),
    ("∃", &["\\exists"]),
    ("ℤ", &["integer"]),
    ("⇒", &["==", ">"]),
    ("⇔", &["<=", "=", ">"]),
    ("∧", &["&&"]),
    ("∨", &["||"]),
    ("¬", &["!"]),
    ("≤", &["<="]),
    ("≥", &[">="]),
    ("≡", &["=="]),
    ("≢", &["!="]),
    ("−", &["-"]),
];

/// One clause of an annotation, from its first word to its `;`.
pub struct Clause {
    /// How many of the program's tokens come before it.
    pub before: usize,
    pub tokens: Vec<Token>,
}

impl Preprocessor<'_> {
    /// Adds the clauses of a comment. The tokens from `first` on are those of the text that it lies in.
    pub(super) fn annotation(&mut self, file: FileId, span: Span, first: usize) {
        let text = self.sources.text(file);
        let comment = &text[span.start - start_of(file)..span.end - start_of(file)];
        let tokens = tokens_of(comment, span.start);
        let later = self.tokens[first..].iter().position(|token| token.span.start >= span.end);
        let before = later.map_or(self.tokens.len(), |position| first + position);
        let continues =
            self.clauses.last().is_some_and(|it| it.before == before && !ends_clause(&it.tokens));
        if !continues && !tokens.first().is_some_and(is_keyword) {
            return;
        }
        match self.expand(&tokens, Context::Argument(0)) {
            Ok(tokens) => tokens.into_iter().for_each(|token| self.add_to_clause(before, token)),
            Err(problem) => {
                self.expanding.clear();
                self.warnings.push(Problem::unread(span, &problem.message));
                // The parser cannot read this either, so no contract is taken for whole without it.
                self.clauses
                    .push(Clause { before, tokens: vec![tokens[0].replaced_by("requires")] });
            }
        }
    }

    fn add_to_clause(&mut self, before: usize, token: Token) {
        match self.clauses.last_mut() {
            Some(open)
                if open.before == before && !(is_keyword(&token) && ends_clause(&open.tokens)) =>
            {
                open.tokens.push(token)
            }
            _ => self.clauses.push(Clause { before, tokens: vec![token] }),
        }
    }
}

fn is_keyword(token: &Token) -> bool {
    KEYWORDS.contains(&&*token.text)
}

fn ends_clause(tokens: &[Token]) -> bool {
    let count = |text: &str| tokens.iter().filter(|token| token.is(text)).count();
    match tokens {
        [first, .., last] if first.is("behavior") => last.is(":"),
        [.., last] => (last.is(";") || last.is("}")) && count("{") <= count("}"),
        [] => true,
    }
}

/// Each replacement has as many bytes as what it replaces, so the tokens keep their places.
fn tokens_of(comment: &str, offset: usize) -> Vec<Token> {
    let inner =
        if comment.starts_with("/*") { &comment[2..comment.len() - 2] } else { &comment[2..] };
    let text = inner
        .replace('@', " ")
        .replace("..", "¨")
        .replace('\\', "$")
        .replace("$\n", " \n")
        .replace("$\r", " \r");
    let lexed = tokenize(&text, offset + 2).map(|it| it.tokens).unwrap_or_default();
    let respelled = |token: Token| match SYMBOLS.iter().find(|(symbol, _)| token.is(symbol)) {
        Some((_, texts)) => texts.iter().map(|text| token.replaced_by(*text)).collect(),
        None if is_keyword(&token) => vec![Token { painted: true, ..token }],
        None => vec![token.replaced_by(token.text.replace('$', "\\"))],
    };
    lexed.into_iter().flat_map(respelled).collect()
}
