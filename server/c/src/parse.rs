//! A recursive-descent parser for C17 with gcc's extensions.
//!
//! C cannot be parsed without knowing which names are types: `(T) - x` is a cast, and `(y) - x` a
//! difference. So the parser keeps the scopes, and ties each name to its declaration as it goes.
//! What lies outside the subset is parsed too, and becomes an error only if `main` reaches it.

mod annotations;
mod attributes;
mod declarations;
mod declarators;
mod expressions;
mod logic;
mod scopes;
mod specifiers;
mod statements;
mod structs;

use std::collections::BTreeMap;

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DEPTH;
use mcmt_system::Name;
use rustc_hash::FxHashMap;

use self::scopes::Scopes;
use crate::ProblemKind::{Limit, Syntax};
use crate::ast::{ExpressionId, Symbol, SymbolId, SymbolKind, Type, TypeKind, Unit};
use crate::preprocess::{Output, Token};
use crate::problem::{Problem, Result, error};
use crate::sources::cover;
use crate::{DataModel, Integer};

#[derive(Default)]
struct Parser<'t> {
    tokens: &'t [Token],
    /// The position of the next token.
    at: usize,
    model: DataModel,
    unit: Unit,
    scopes: Scopes,
    depth: usize,
    /// The calls in the function that is being read.
    calls: Vec<(Name, ExpressionId)>,
    /// And the assertions in its annotations.
    asserted: Vec<Span>,
    /// How many assignments have been read.
    assignments: usize,
    /// How many names have been found undeclared.
    undeclared: usize,
    /// How many attributes have been read that change an alignment.
    realignments: usize,
    /// How many quantifiers have been read.
    quantifiers: usize,
    /// The clauses of annotations that are still to be read, by the number of tokens before them.
    clauses: BTreeMap<usize, Vec<&'t [Token]>>,
    /// Whether the tokens are those of such a clause.
    is_annotation: bool,
    /// The parameters and the body of each predicate and logic function.
    definitions: FxHashMap<Name, (Vec<SymbolId>, ExpressionId)>,
    warnings: Vec<Problem>,
}

/// The tree, and a warning for each clause of an annotation that is not in it.
pub fn parse(output: &Output, model: DataModel) -> Result<(Unit, Vec<Problem>)> {
    let mut parser = Parser { tokens: &output.tokens, model, ..Parser::default() };
    for clause in &output.clauses {
        parser.clauses.entry(clause.before).or_default().push(&clause.tokens);
    }
    for (name, span) in &output.sizes {
        let declared = Type { is_const: true, ..Type::new(TypeKind::Integer(Integer::INT), *span) };
        let kind = SymbolKind::Static { is_defined: false, initializer: None };
        let size = parser.declare(Symbol { name: (**name).into(), span: *span, declared, kind })?;
        parser.unit.sizes.push(size);
    }
    while parser.at < parser.tokens.len() {
        parser.external_declaration()?;
    }
    parser.definitions();
    parser.warn_of_stray_clauses();
    Ok((Unit { globals: parser.scopes.into_globals(), ..parser.unit }, parser.warnings))
}

impl<'t> Parser<'t> {
    /// The text of the token so many ahead, which is empty at the end.
    fn ahead(&self, count: usize) -> &'t str {
        self.tokens.get(self.at + count).map_or("", |token| &token.text)
    }

    fn peek(&self) -> &'t str {
        self.ahead(0)
    }

    /// Where the next token stands, or else the end of the last.
    fn here(&self) -> Span {
        self.tokens.get(self.at).map_or_else(|| self.after_last(), |token| token.span)
    }

    fn last(&self) -> Span {
        self.tokens[..self.at].last().map_or(Span::at(0), |token| token.span)
    }

    fn after_last(&self) -> Span {
        Span::at(self.last().end)
    }

    /// From a token to the last that was taken.
    fn since(&self, start: Span) -> Span {
        cover(start, self.last())
    }

    fn advance(&mut self) -> Span {
        let span = self.here();
        self.at = self.tokens.len().min(self.at + 1);
        span
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        match self.take(text) {
            true => Ok(()),
            false => error(Syntax, self.after_last(), format!("`{text}` is missing here")),
        }
    }

    /// Whether the token so many ahead is a word and no keyword.
    fn is_name(&self, count: usize) -> bool {
        self.tokens.get(self.at + count).is_some_and(|it| it.is_word() && !is_keyword(&it.text))
    }

    fn name(&mut self) -> Result<(Name, Span)> {
        match self.is_name(0) {
            true => Ok((self.peek().into(), self.advance())),
            false => error(Syntax, self.here(), "a name is needed here"),
        }
    }

    /// Takes a bracket, all that it holds, and its partner.
    fn skip_brackets(&mut self) -> Result<()> {
        let (open, mut depth) = (self.here(), 0);
        if !matches!(self.peek(), "(" | "[" | "{") {
            return self.expect("(");
        }
        loop {
            match self.peek() {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "" => return error(Syntax, open, "this bracket is never closed"),
                _ => {}
            }
            self.advance();
            if depth == 0 {
                return Ok(());
            }
        }
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MOST_DEPTH {
            return self.too_deep();
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn too_deep<T>(&self) -> Result<T> {
        error(Limit, self.here(), format!("this is nested over {MOST_DEPTH} deep"))
    }
}

fn is_keyword(word: &str) -> bool {
    specifiers::is_specifier(word)
        || attributes::is_assembly(word)
        || statements::is_keyword(word)
        || matches!(word, "sizeof" | "_Alignof" | "__alignof__" | "_Generic" | "_Static_assert")
}
