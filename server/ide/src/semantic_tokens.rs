//! Colours that know what each name means.

use mcmt_analysis::Analysis;
use mcmt_analysis::model::{Access, LocalKind, SymbolKind, Target};
use mcmt_syntax::tokens::lines;
use mcmt_syntax::{Kind, Node, Span};

use crate::spec::{ItemView, Spec};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Keyword,
    Comment,
    Number,
    Operator,
    Type,
    Constructor,
    Variable,
    Parameter,
    Function,
    Macro,
}

impl TokenKind {
    /// The protocol's standard names, in the order of the variants.
    pub const NAMES: [&str; 10] = [
        "keyword",
        "comment",
        "number",
        "operator",
        "type",
        "enumMember",
        "variable",
        "parameter",
        "function",
        "macro",
    ];
}

/// It lies on one line, and overlaps no other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SemanticToken {
    pub span: Span,
    pub kind: TokenKind,
    pub is_declaration: bool,
    pub is_readonly: bool,
    pub is_modification: bool,
}

impl SemanticToken {
    /// The protocol's standard names for the bits of [`SemanticToken::modifiers`].
    pub const MODIFIERS: [&str; 3] = ["declaration", "readonly", "modification"];

    pub fn modifiers(&self) -> u32 {
        u32::from(self.is_declaration)
            | u32::from(self.is_readonly) << 1
            | u32::from(self.is_modification) << 2
    }

    fn plain(span: Span, kind: TokenKind) -> SemanticToken {
        SemanticToken {
            span,
            kind,
            is_declaration: false,
            is_readonly: false,
            is_modification: false,
        }
    }
}

/// The tokens of the items that meet a span, in order.
pub fn semantic_tokens(analysis: &Analysis, within: Span) -> Vec<SemanticToken> {
    let mut tokens = Vec::new();
    let Some(spec) = Spec::of(analysis) else { return tokens };
    for view in spec.items().filter(|view| view.whole().meets(within)) {
        let mut occurrences = view.model.occurrences.iter().peekable();
        for leaf in view.item.root().leaves() {
            while occurrences.next_if(|it| it.span.start < leaf.span().start).is_some() {}
            let span = view.span(leaf);
            match occurrences
                .peek()
                .filter(|it| it.span == leaf.span() && leaf.kind() == Kind::Name)
            {
                Some(occurrence) => {
                    tokens.push(named(spec, view, span, occurrence.target, occurrence.access))
                }
                None if leaf.kind() == Kind::Comment => {
                    let pieces = lines(leaf.text()).filter(|(_, line)| !line.is_empty());
                    let spans = pieces.map(|(start, line)| {
                        Span::new(start, start + line.len()).shifted(span.start)
                    });
                    tokens.extend(spans.map(|span| SemanticToken::plain(span, TokenKind::Comment)));
                }
                None => tokens
                    .extend(unnamed(spec, view, leaf).map(|kind| SemanticToken::plain(span, kind))),
            }
        }
    }
    tokens
}

fn named(spec: Spec, view: ItemView, span: Span, target: Target, access: Access) -> SemanticToken {
    let (kind, is_readonly) = match target {
        Target::Local(local) if view.local(local).kind == LocalKind::Let => {
            (TokenKind::Variable, true)
        }
        Target::Local(_) => (TokenKind::Parameter, false),
        Target::Global(id) => match spec.scope.symbol(id).kind {
            SymbolKind::Type => (TokenKind::Type, false),
            SymbolKind::Constructor => (TokenKind::Constructor, false),
            SymbolKind::Scalar | SymbolKind::Array => (TokenKind::Variable, false),
            SymbolKind::Constant | SymbolKind::Choice => (TokenKind::Variable, true),
            SymbolKind::Function => (TokenKind::Function, false),
            SymbolKind::Macro => (TokenKind::Macro, false),
        },
    };
    let (is_declaration, is_modification) = (access == Access::Definition, access == Access::Write);
    SemanticToken { span, kind, is_declaration, is_readonly, is_modification }
}

fn unnamed(spec: Spec, view: ItemView, leaf: Node) -> Option<TokenKind> {
    let is_label = || view.label().is_some_and(|label| label.span() == leaf.span());
    Some(match leaf.kind() {
        Kind::Number | Kind::Process => TokenKind::Number,
        Kind::Boolean => TokenKind::Constructor,
        Kind::Operator | Kind::AnyValue => TokenKind::Operator,
        Kind::Token if leaf.text().contains(|it: char| it.is_ascii_alphabetic()) => {
            TokenKind::Keyword
        }
        Kind::Name if view.names_a_fold(leaf) => TokenKind::Keyword,
        Kind::Name if is_label() => TokenKind::Function,
        Kind::Name if spec.scope.built_in_types().contains(&leaf.text()) => TokenKind::Type,
        _ => return None,
    })
}
