//! Parses one item with tree-sitter, and keeps the result as a compact tree.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use tree_sitter::{ParseOptions, ParseState, Parser, Tree};

use crate::tokens::{is_blank, lines, opens_declaration, tokens};
use crate::tree::NodeData;
use crate::{Item, Kind, Language, Span, SyntaxError, errors, limits, slips};

/// What one line of MCMT or one declaration of Cubicle parses to.
#[derive(Default)]
struct Fragment {
    nodes: Vec<NodeData>,
    error: Option<SyntaxError>,
}

pub(crate) struct ItemParser<'a> {
    language: Language,
    parser: Parser,
    /// By tree-sitter's id, filled as ids turn up.
    kinds: Vec<Option<Kind>>,
    /// Most lines of a large MCMT spec occur many times.
    known_lines: FxHashMap<&'a str, Fragment>,
}

impl<'a> ItemParser<'a> {
    pub fn new(language: Language) -> Self {
        let grammar = tree_sitter::Language::new(match language {
            Language::Mcmt => tree_sitter_mcmt::LANGUAGE_MCMT,
            Language::Cubicle | Language::C => tree_sitter_mcmt::LANGUAGE_CUBICLE,
        });
        let mut parser = Parser::new();
        parser.set_language(&grammar).expect("the grammars are built with this tree-sitter");
        let kinds = vec![None; grammar.node_kind_count()];
        ItemParser { language, parser, kinds, known_lines: FxHashMap::default() }
    }

    /// `None` if the item has more syntax errors than a whole spec may have.
    pub fn item(&mut self, text: &'a str) -> Option<Item> {
        if self.language != Language::Mcmt {
            let Fragment { nodes, error } = self.fragment(text);
            return Some(Item::new(text, nodes, error.into_iter().collect()));
        }
        let (mut nodes, mut errors) = (Vec::new(), Vec::new());
        for (start, line) in lines(text).filter(|(_, line)| !line.chars().all(is_blank)) {
            if !self.known_lines.contains_key(line) {
                let fragment = self.fragment(line);
                self.known_lines.insert(line, fragment);
            }
            let fragment = &self.known_lines[line];
            let shift = |it: &NodeData| NodeData {
                start: it.start + start as u32,
                end: it.end + start as u32,
                ..*it
            };
            nodes.extend(fragment.nodes.iter().map(shift));
            errors.extend(fragment.error.clone().map(|error| error.shifted(start)));
            if errors.len() > limits::MOST_SYNTAX_ERRORS {
                return None;
            }
        }
        Some(Item::new(text, nodes, errors))
    }

    fn fragment(&mut self, text: &str) -> Fragment {
        let first = tokens(self.language, text).next();
        if let (Language::Mcmt, Some(comment)) =
            (self.language, first.filter(|it| it.kind == Kind::Comment))
        {
            // It takes the whole line, whatever that holds.
            return Fragment {
                nodes: vec![NodeData::leaf(Kind::Comment, comment.span)],
                error: None,
            };
        }
        let mut error = match errors::before_parsing(self.language, text) {
            Some(error) => error,
            None => match parse_until(&mut self.parser, text, ParseState::has_error) {
                Some(tree) if !tree.root_node().has_error() => {
                    return Fragment { nodes: self.compact(&tree), error: None };
                }
                _ => errors::first_unexpected(self.language, text, &mut self.parser),
            },
        };
        let mut leaves: Vec<_> = tokens(self.language, text).collect();
        if self.language == Language::Cubicle {
            error = slips::explain(text, &leaves, &error).unwrap_or(error);
            let first = leaves.iter_mut().find(|token| token.kind != Kind::Comment);
            if let Some(keyword) = first.filter(|token| opens_declaration(token.text)) {
                keyword.kind = Kind::Token;
            }
        }
        let code = leaves.iter().rfind(|token| token.kind != Kind::Comment).or(leaves.last());
        let start = leaves.first().map_or(0, |token| token.span.start);
        let span = Span::new(start, code.map_or(start, |token| token.span.end));
        let size = 1 + leaves.iter().filter(|token| token.span.end <= span.end).count() as u32;
        let broken = NodeData { size, ..NodeData::leaf(Kind::Broken, span) };
        let leaves = leaves.iter().map(|token| NodeData::leaf(token.kind, token.span));
        Fragment { nodes: std::iter::once(broken).chain(leaves).collect(), error: Some(error) }
    }

    fn compact(&mut self, tree: &Tree) -> Vec<NodeData> {
        let mut nodes: Vec<NodeData> = Vec::with_capacity(tree.root_node().descendant_count());
        let mut open: Vec<usize> = Vec::new();
        let mut cursor = tree.walk();
        if !cursor.goto_first_child() {
            return nodes;
        }
        loop {
            let node = cursor.node();
            let kind = *self.kinds[usize::from(node.kind_id())].get_or_insert_with(|| {
                if node.is_named() { kind_of(self.language, node.kind()) } else { Kind::Token }
            });
            nodes.push(NodeData::leaf(kind, node.byte_range().into()));
            let is_atom = matches!(kind, Kind::Boolean | Kind::Operator | Kind::AnyValue);
            if !is_atom && node.child_count() > 0 && cursor.goto_first_child() {
                open.push(nodes.len() - 1);
                continue;
            }
            while !cursor.goto_next_sibling() {
                let Some(parent) = open.pop() else { return nodes };
                nodes[parent].size = (nodes.len() - parent) as u32;
                cursor.goto_parent();
            }
        }
    }
}

/// Only the first error of a text is shown, so there is no need to wait for a long recovery.
pub(crate) fn parse_until(
    parser: &mut Parser,
    text: &str,
    stop: impl Fn(&ParseState) -> bool,
) -> Option<Tree> {
    let mut progress = |state: &ParseState| match stop(state) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    parser.reset();
    tree
}

fn kind_of(language: Language, rule: &str) -> Kind {
    match rule {
        "comment" => Kind::Comment,
        "directive" => Kind::Token,
        "identifier" | "type_identifier" | "name" => Kind::Name,
        "number" => Kind::Number,
        "boolean" => Kind::Boolean,
        "subscript" => Kind::Subscript,
        "application" => Kind::Application,
        "binding" => Kind::Binding,
        "text" => Kind::Text,
        "operator" => Kind::Operator,
        "let" => Kind::Let,
        "type_definition" => Kind::TypeDefinition,
        "definition" => Kind::Definition,
        "macro_definition" => Kind::MacroDefinition,
        "lambda" => Kind::Lambda,
        "parameter" => Kind::Parameter,
        "subrange" => Kind::Subrange,
        "scalar" => Kind::Scalar,
        "function_type" => Kind::FunctionType,
        _ if language == Language::Mcmt => Kind::Line,
        "parameters" => Kind::Parameters,
        "typed_variable" => Kind::TypedVariable,
        "formula" => Kind::Formula,
        "updates" => Kind::Updates,
        "assignment" => Kind::Assignment,
        "any_value" => Kind::AnyValue,
        "case" => Kind::Case,
        "branch" => Kind::Branch,
        "wildcard" => Kind::Wildcard,
        "process" => Kind::Process,
        "parenthesized" => Kind::Parenthesized,
        "unary" => Kind::Unary,
        "binary" => Kind::Binary,
        "conditional" => Kind::Conditional,
        "quantified" => Kind::Quantified,
        "fold" => Kind::Fold,
        _ => Kind::Declaration,
    }
}
