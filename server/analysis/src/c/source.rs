//! The tree of the preprocessed program, and the way back from it to the text as written.

use std::ops::Range;

use mcmt_syntax::limits::MOST_BYTES;
use mcmt_syntax::tree_sitter::{Node, Tree};
use mcmt_syntax::{Span, parse_c};
use rustc_hash::FxHashSet;

use super::integer::Integer;
use super::tokens::Token;
use crate::{Code, Diagnostic};

const MOST_SYNTAX_ERRORS: usize = 20;

pub struct Source {
    text: String,
    tree: Tree,
    /// Each token's place in `text`, and in the file.
    tokens: Vec<(Range<usize>, Span)>,
}

impl Source {
    pub fn parse(written: &[Token]) -> Result<Source, Vec<Diagnostic>> {
        let (mut text, mut tokens) = (String::new(), Vec::new());
        let types = type_names(written);
        for (position, token) in written.iter().enumerate() {
            let (before, after) = disambiguation(written, position, &types);
            for word in before.into_iter().chain([token.text]).chain(after) {
                // Macros can repeat a long token very often.
                if text.len() > 2 * MOST_BYTES {
                    break;
                }
                tokens.push((text.len()..text.len() + word.len(), token.span));
                text.push_str(word);
                text.push(if word == ";" { '\n' } else { ' ' });
            }
        }
        let Some(tree) = (text.len() <= 2 * MOST_BYTES).then(|| parse_c(&text)).flatten() else {
            let message = "with its macros expanded, the program is too large";
            return Err(vec![Diagnostic::new(Code::Limit, Span::at(0), message)]);
        };
        let source = Source { text, tree, tokens };
        if source.root().has_error() { Err(source.syntax_errors()) } else { Ok(source) }
    }

    pub fn root(&self) -> Node<'_> {
        self.tree.root_node()
    }

    pub fn text(&self, node: Node) -> &str {
        self.text.get(node.byte_range()).unwrap_or_default()
    }

    /// The text and the place in the file of each token.
    pub fn tokens(&self) -> impl Iterator<Item = (&str, Span)> {
        self.tokens.iter().map(|(range, span)| (&self.text[range.clone()], *span))
    }

    /// The texts of a node's tokens.
    pub fn words(&self, node: Node) -> impl Iterator<Item = &str> {
        self.tokens_of(node).iter().map(|(range, _)| &self.text[range.clone()])
    }

    /// Where a node stands in the file. One without tokens stands after the token before it.
    pub fn span(&self, node: Node) -> Span {
        match self.tokens_of(node) {
            [(_, only)] => *only,
            [(_, first), .., (_, last)] => first.cover(*last),
            [] => {
                let before = self.tokens.partition_point(|it| it.0.end <= node.start_byte());
                Span::at(self.tokens[..before].last().map_or(0, |(_, span)| span.end))
            }
        }
    }

    pub fn first_token(&self, node: Node) -> Span {
        self.tokens_of(node).first().map_or_else(|| self.span(node), |(_, span)| *span)
    }

    fn tokens_of(&self, node: Node) -> &[(Range<usize>, Span)] {
        let first = self.tokens.partition_point(|(range, _)| range.end <= node.start_byte());
        let end = self.tokens.partition_point(|(range, _)| range.start < node.end_byte());
        self.tokens.get(first..end).unwrap_or_default()
    }

    fn syntax_errors(&self) -> Vec<Diagnostic> {
        let (mut errors, mut pending) = (Vec::new(), vec![self.root()]);
        while let Some(node) = pending.pop().filter(|_| errors.len() < MOST_SYNTAX_ERRORS) {
            let before = pending.len();
            pending.extend(node.children(&mut node.walk()).filter(Node::has_error));
            pending[before..].reverse();
            if pending.len() > before {
                continue;
            }
            let message = match (node.is_missing(), node.is_named()) {
                (true, false) => format!("`{}` is missing here", node.kind()),
                (true, true) => "a name or an expression is missing here".to_owned(),
                (false, _) => "this is not valid C".to_owned(),
            };
            errors.push(Diagnostic::new(Code::Syntax, self.span(node), message));
        }
        errors
    }
}

/// What to put before and after a token, so that the grammar reads it as C does. It does not know
/// which names are types, so it may take `(T) - x` for a difference and `(y) - x` for a cast.
fn disambiguation(
    tokens: &[Token],
    position: usize,
    types: &FxHashSet<&str>,
) -> (Option<&'static str>, Option<&'static str>) {
    let name = tokens[position].text;
    match tokens.get(position.wrapping_sub(1)..position + 3) {
        _ if is_main_without_type(tokens, position) => (Some("int"), None),
        Some([open, word, close, next])
            if (open.text, close.text) == ("(", ")") && word.is_word() =>
        {
            let is_standard =
                Integer::named(&[name]).is_some() || matches!(name, "void" | "float" | "double");
            match next.text {
                _ if types.contains(name) => (Some("const"), None),
                "+" | "-" | "*" | "&" | "&&" | "++" | "--" if !is_standard => {
                    (Some("("), Some(")"))
                }
                _ => (None, None),
            }
        }
        _ => (None, None),
    }
}

/// `_Bool`, and the plain names that `typedef`s declare.
fn type_names<'a>(tokens: &[Token<'a>]) -> FxHashSet<&'a str> {
    let mut names = FxHashSet::from_iter(["_Bool"]);
    let (mut depth, mut typedef_depth) = (0usize, None);
    for (before, token) in tokens.iter().zip(tokens.iter().skip(1)) {
        if before.text == "typedef" {
            typedef_depth = Some(depth);
        }
        match token.text {
            "{" | "(" => depth += 1,
            "}" | ")" => depth = depth.saturating_sub(1),
            "," | ";" if typedef_depth == Some(depth) => {
                names.extend(before.is_word().then_some(before.text));
                typedef_depth = typedef_depth.filter(|_| token.text == ",");
            }
            _ => {}
        }
    }
    names
}

/// Old programs open with `main() {`, for which the grammar has no rule.
fn is_main_without_type(tokens: &[Token], position: usize) -> bool {
    let ahead = || tokens[position..].iter().map(|token| token.text).filter(|it| *it != "void");
    tokens[position].text == "main"
        && tokens[..position].last().is_none_or(|before| matches!(before.text, ";" | "}"))
        && ahead().take(4).eq(["main", "(", ")", "{"])
}

pub fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).collect()
}

pub fn fields<'t>(node: Node<'t>, name: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(name, &mut node.walk()).collect()
}

pub fn without_parentheses(mut node: Node<'_>) -> Node<'_> {
    while let Some(inner) =
        node.named_child(0).filter(|_| node.kind() == "parenthesized_expression")
    {
        node = inner;
    }
    node
}
