//! The shape of a spec: document symbols, folds and selection ranges.

use mcmt_analysis::model::{SymbolKind, Target};
use mcmt_analysis::{Analysis, Declaration};
use mcmt_syntax::{Kind, Node, Span};

use crate::spec::{ItemView, Spec};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutlineKind {
    Type,
    Constructor,
    Variable,
    Array,
    Constant,
    Function,
    Transition,
    /// The initial condition, a property, a hint or an axiom.
    Formula,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutlineSymbol {
    /// Never empty.
    pub name: String,
    pub detail: Option<String>,
    pub kind: OutlineKind,
    pub span: Span,
    /// The name or the keyword, within `span`.
    pub selection: Span,
    pub children: Vec<OutlineSymbol>,
}

impl From<SymbolKind> for OutlineKind {
    fn from(kind: SymbolKind) -> OutlineKind {
        match kind {
            SymbolKind::Type => OutlineKind::Type,
            SymbolKind::Constructor => OutlineKind::Constructor,
            SymbolKind::Scalar | SymbolKind::Choice => OutlineKind::Variable,
            SymbolKind::Array => OutlineKind::Array,
            SymbolKind::Constant => OutlineKind::Constant,
            SymbolKind::Function | SymbolKind::Macro => OutlineKind::Function,
        }
    }
}

pub fn symbols(analysis: &Analysis) -> Vec<OutlineSymbol> {
    let Some(spec) = Spec::of(analysis) else { return Vec::new() };
    let mut transitions = spec.transitions().map(|(name, _)| name);
    let symbol = |view: ItemView| {
        let head = view.item.head()?;
        let (name, kind) = match view.keyword().trim_start_matches(':') {
            _ if view.is_transition() => (transitions.next()?, OutlineKind::Transition),
            keyword @ ("init"
            | "initial"
            | "unsafe"
            | "u_cnj"
            | "invariant"
            | "axiom"
            | "always"
            | "lemma"
            | "reachable"
            | "system_axiom"
            | "suggested_negated_invariants") => {
                let label = view.label().map(|it| format!(" {}", it.text())).unwrap_or_default();
                (format!("{keyword}{label}"), OutlineKind::Formula)
            }
            _ => return declared(spec, view),
        };
        let selection = view.label().map_or(head.keyword_span(), Node::span).shifted(view.start);
        let detail = spec.comments_above(view).first().map(|line| line.to_string());
        Some(OutlineSymbol {
            name,
            detail,
            kind,
            span: view.code()?,
            selection,
            children: Vec::new(),
        })
    };
    spec.items().filter_map(symbol).collect()
}

fn declared(spec: Spec, view: ItemView) -> Option<OutlineSymbol> {
    let declaration = Declaration::of(spec.parse.language, view.item)?;
    let named = |name: Node| {
        let (_, occurrence) = spec.occurrence_at(view.span(name).start)?;
        let Target::Global(id) = occurrence.target else { return None };
        let (kind, span) = (spec.scope.symbol(id).kind.into(), view.span(name));
        let detail = spec.type_text(id).map(str::to_owned);
        Some(OutlineSymbol {
            name: name.text().to_owned(),
            detail,
            kind,
            span,
            selection: span,
            children: Vec::new(),
        })
    };
    let children = declaration.constructors.iter().filter_map(|name| named(*name)).collect();
    Some(OutlineSymbol { span: view.code()?, children, ..named(declaration.name)? })
}

/// Lines count from 0, and the last one is part of the fold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

/// Declarations, cases and runs of comments, by their first line.
pub fn folding_ranges(analysis: &Analysis) -> Vec<Fold> {
    let Some(spec) = Spec::of(analysis) else { return Vec::new() };
    let text = &spec.parse.text;
    let fold = |span: Span, is_comment| Fold {
        first_line: text.line_of(span.start),
        last_line: text.line_of(span.end),
        is_comment,
    };
    let (mut folds, mut comments) = (Vec::new(), Vec::<Fold>::new());
    for view in spec.items() {
        folds.extend(view.code().map(|span| fold(span, false)));
        folds.extend(view.cases().iter().map(|case| fold(case.span().shifted(view.start), false)));
        let mut follows_comment = false;
        for node in view.item.root().descendants() {
            match (node.kind(), comments.last_mut()) {
                (Kind::Case, _) => folds.push(fold(view.span(node), false)),
                (Kind::Comment, last) => {
                    let next = fold(view.span(node), true);
                    match last
                        .filter(|last| follows_comment && next.first_line <= last.last_line + 1)
                    {
                        Some(last) => last.last_line = next.last_line,
                        None => comments.push(next),
                    }
                }
                _ => {}
            }
            follows_comment = node.kind() == Kind::Comment;
        }
    }
    folds.append(&mut comments);
    folds.retain(|fold| fold.first_line < fold.last_line);
    folds.sort_by_key(|fold| fold.first_line);
    folds
}

/// Ever larger spans around an offset, up to the whole text.
pub fn selection_ranges(analysis: &Analysis, offset: usize) -> Vec<Span> {
    // The protocol nests each range in the one before it, and decoders limit their depth.
    const MOST_RANGES: usize = 64;
    let mut spans = vec![Span::new(0, analysis.parse.source.len())];
    if let Some(view) = Spec::of(analysis).and_then(|spec| spec.item_at(offset)) {
        let cases = view.cases();
        let blocks =
            view.code().into_iter().chain(cases.iter().map(|it| it.span().shifted(view.start)));
        spans.extend(blocks.filter(|span| span.touches(offset)));
        spans.extend(
            view.item.root().path_to(offset - view.start).skip(1).map(|node| view.span(node)),
        );
    }
    // At its very edge a cursor touches nodes that do not hold one another.
    spans.dedup_by(|inner, outer| inner == outer || outer.cover(*inner) != *outer);
    spans.into_iter().rev().take(MOST_RANGES).collect()
}
