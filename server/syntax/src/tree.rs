//! The tree of one top-level item: compact, immutable, and with spans that count from the item's
//! own start, so that it stays valid wherever the item moves.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use crate::{Directive, Span, TextEdit};

/// What a node is. The kinds follow the rules of the two grammars.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The root.
    Item,
    /// A line or a declaration with a syntax error. Its children are its tokens.
    Broken,
    /// A keyword, a directive's name or punctuation.
    Token,
    Comment,
    Name,
    Number,
    Boolean,
    Subscript,
    Application,
    Binding,

    /// A directive of MCMT with its arguments.
    Line,
    Text,
    Operator,
    Let,
    TypeDefinition,
    Definition,
    MacroDefinition,
    Lambda,
    Parameter,
    Subrange,
    Scalar,
    FunctionType,

    /// A declaration of Cubicle, whose first token tells which.
    Declaration,
    Parameters,
    /// `n: node`.
    TypedVariable,
    Formula,
    Updates,
    Assignment,
    AnyValue,
    Case,
    Branch,
    Wildcard,
    Process,
    Parenthesized,
    Unary,
    Binary,
    Conditional,
    Quantified,
    /// `count(p. F)` or `sum(p. T)`.
    Fold,
}

/// Nodes are stored parents first, so that a subtree is a slice.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NodeData {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    /// This node and all below it.
    pub size: u32,
}

impl NodeData {
    pub fn leaf(kind: Kind, span: Span) -> NodeData {
        NodeData { kind, start: span.start as u32, end: span.end as u32, size: 1 }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
    /// The edits that mend it, where that is plain.
    pub repair: Vec<TextEdit>,
}

/// A declaration or a block, with the comments and blank lines after it. Items are equal when
/// their texts are.
#[derive(Debug)]
pub struct Item {
    text: Box<str>,
    hash: u64,
    nodes: Box<[NodeData]>,
    errors: Vec<SyntaxError>,
}

impl Item {
    /// `nodes` are those below the root.
    pub(crate) fn new(text: &str, nodes: Vec<NodeData>, errors: Vec<SyntaxError>) -> Item {
        let size = nodes.len() as u32 + 1;
        let root = NodeData { size, ..NodeData::leaf(Kind::Item, Span::new(0, text.len())) };
        let nodes = std::iter::once(root).chain(nodes).collect();
        Item { text: text.into(), hash: FxBuildHasher.hash_one(text), nodes, errors }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// One for each [`Kind::Broken`] node.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    pub fn root(&self) -> Node<'_> {
        Node { text: &self.text, nodes: &self.nodes }
    }

    /// The line or the declaration that says what this item is.
    pub fn head(&self) -> Option<Node<'_>> {
        self.root().parts().find(|part| part.directive() != Some(Directive::MapBack))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Item) -> bool {
        std::ptr::eq(self, other) || (self.hash == other.hash && self.text == other.text)
    }
}

impl Eq for Item {}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    text: &'a str,
    /// The subtree, which is never empty.
    nodes: &'a [NodeData],
}

impl<'a> Node<'a> {
    pub fn kind(self) -> Kind {
        self.nodes[0].kind
    }

    /// Counted from the start of the item.
    pub fn span(self) -> Span {
        Span::new(self.nodes[0].start as usize, self.nodes[0].end as usize)
    }

    pub fn text(self) -> &'a str {
        self.text.get(self.span().range()).unwrap_or_default()
    }

    pub fn is_leaf(self) -> bool {
        self.nodes.len() == 1
    }

    fn at(self, position: usize) -> Option<Node<'a>> {
        let size = self.nodes.get(position)?.size as usize;
        Some(Node { text: self.text, nodes: self.nodes.get(position..position + size)? })
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let mut position = 1;
        std::iter::from_fn(move || self.at(position).inspect(|it| position += it.nodes.len()))
    }

    /// The children that are neither tokens nor comments.
    pub fn parts(self) -> impl Iterator<Item = Node<'a>> + Clone {
        self.children().filter(|child| !matches!(child.kind(), Kind::Token | Kind::Comment))
    }

    pub fn part(self, position: usize) -> Option<Node<'a>> {
        self.parts().nth(position)
    }

    pub fn child(self, kind: Kind) -> Option<Node<'a>> {
        self.children().find(|child| child.kind() == kind)
    }

    /// This node and all below it, parents first.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        (0..self.nodes.len()).filter_map(move |position| self.at(position))
    }

    pub fn leaves(self) -> impl Iterator<Item = Node<'a>> {
        self.descendants().filter(|node| node.is_leaf() && node.kind() != Kind::Item)
    }

    /// The first token of its own: a directive's name, a keyword or an infix operator.
    pub fn keyword(self) -> &'a str {
        self.child(Kind::Token).map_or("", Node::text)
    }

    pub fn keyword_span(self) -> Span {
        self.child(Kind::Token).unwrap_or(self).span()
    }

    /// The directive of an MCMT line, broken or not.
    pub fn directive(self) -> Option<Directive> {
        Directive::from_name(self.at(1)?.text())
    }

    /// The nodes that a cursor at this offset touches, from this one inwards. Between two nodes
    /// a name is preferred, and then the later one.
    pub fn path_to(self, offset: usize) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(Some(self), move |node| {
            let touched = node.children().filter(|child| child.span().touches(offset));
            touched.max_by_key(|child| child.kind() != Kind::Token)
        })
    }
}
