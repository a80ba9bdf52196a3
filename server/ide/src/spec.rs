//! A view of an analysed spec that pairs each item's tree with its names.

use mcmt_analysis::model::{
    Access, ItemModel, LocalSymbol, Model, Occurrence, Scope, SymbolId, Target,
};
use mcmt_analysis::{Analysis, Declaration};
use mcmt_syntax::tokens::is_blank;
use mcmt_syntax::{Directive, Item, Kind, Language, Node, Parse, Span};

#[derive(Clone, Copy)]
pub(crate) struct Spec<'a> {
    pub parse: &'a Parse,
    pub model: &'a Model,
    pub scope: &'a Scope,
}

#[derive(Clone, Copy)]
pub(crate) struct ItemView<'a> {
    pub position: usize,
    pub start: usize,
    pub item: &'a Item,
    pub model: &'a ItemModel,
}

/// A `:case` line and its `:val` lines.
pub(crate) struct CaseView<'a> {
    pub head: Node<'a>,
    pub values: Vec<Node<'a>>,
}

impl<'a> Spec<'a> {
    pub fn of(analysis: &'a Analysis) -> Option<Spec<'a>> {
        let model = analysis.model.as_ref()?;
        Some(Spec { parse: &analysis.parse, model, scope: &model.scope })
    }

    pub fn is_mcmt(self) -> bool {
        self.parse.language == Language::Mcmt
    }

    pub fn item(self, position: usize) -> Option<ItemView<'a>> {
        let (placed, model) = (self.parse.items.get(position)?, self.model.items.get(position)?);
        Some(ItemView { position, start: placed.start, item: &placed.item, model })
    }

    pub fn items(self) -> impl Iterator<Item = ItemView<'a>> {
        (0..).map_while(move |position| self.item(position))
    }

    pub fn item_at(self, offset: usize) -> Option<ItemView<'a>> {
        self.item(self.parse.items.partition_point(|placed| placed.start <= offset).checked_sub(1)?)
    }

    /// The name that a cursor touches. Between two occurrences it is the later one.
    pub fn occurrence_at(self, offset: usize) -> Option<(ItemView<'a>, Occurrence)> {
        let view = self.item_at(offset)?;
        let touched =
            view.model.occurrences.iter().rfind(|it| it.span.touches(offset - view.start))?;
        Some((view, *touched))
    }

    /// Every occurrence of what `target` means in `view`, with spans in the whole text.
    pub fn occurrences(
        self,
        view: ItemView,
        target: Target,
    ) -> impl Iterator<Item = (Span, Access)> {
        let home = view.position;
        let items = self
            .items()
            .filter(move |it| matches!(target, Target::Global(_)) || it.position == home);
        items.flat_map(move |view| {
            let found = view.model.occurrences.iter().filter(move |it| it.target == target);
            found.map(move |it| (it.span.shifted(view.start), it.access))
        })
    }

    /// The transitions, each with its name: `t1`, `t2`… in MCMT.
    pub fn transitions(self) -> impl Iterator<Item = (String, ItemView<'a>)> {
        (1..).zip(self.items().filter(|view| view.is_transition())).map(move |(number, view)| {
            match view.item.head().and_then(|head| head.part(0)).filter(|_| !self.is_mcmt()) {
                Some(name) => (name.text().to_owned(), view),
                None => (format!("t{number}"), view),
            }
        })
    }

    pub fn declaring_item(self, id: SymbolId) -> Option<ItemView<'a>> {
        self.item(self.model.definitions.get(id.0 as usize)?.as_ref()?.0)
    }

    /// A symbol's type as its declaration spells it.
    pub fn type_text(self, id: SymbolId) -> Option<&'a str> {
        if let Some(sort) = self.scope.sort_of_null(id) {
            return Some(self.scope.sort_name(sort));
        }
        let declaration = Declaration::of(self.parse.language, self.declaring_item(id)?.item)?;
        match declaration.type_node.filter(|_| !declaration.is_broken) {
            Some(node) => Some(node.text()),
            None => self.scope.sort_of(id).map(|sort| self.scope.sort_name(sort)),
        }
    }

    /// The name that `:map_back` gives a symbol.
    pub fn readable_name(self, id: SymbolId) -> Option<&'a str> {
        let line = self.declaring_item(id)?.item.root().part(0)?;
        let text =
            line.child(Kind::Text).filter(|_| line.directive() == Some(Directive::MapBack))?;
        Some(text.text().trim_matches(is_blank)).filter(|name| !name.is_empty())
    }

    /// The words of the comments that stand right above an item, on lines of their own.
    pub fn comments_above(self, view: ItemView) -> Vec<&'a str> {
        let Some(previous) = view.position.checked_sub(1).and_then(|it| self.item(it)) else {
            return Vec::new();
        };
        let text = previous.item.text();
        let children: Vec<Node> = previous.item.root().children().collect();
        let (mut comments, mut end) = (Vec::new(), text.len());
        for comment in children.into_iter().rev().take_while(|it| it.kind() == Kind::Comment) {
            let before = text[..comment.span().start].trim_end_matches([' ', '\t']);
            let is_alone =
                before.ends_with(['\n', '\r']) || (before.is_empty() && previous.position == 0);
            if !is_alone || line_breaks(&text[comment.span().end..end]) > 1 {
                break;
            }
            let words = comment.text().strip_prefix(":comment");
            let words = words.or_else(|| comment.text().strip_prefix("(*")?.strip_suffix("*)"));
            comments.extend(words.unwrap_or_default().split(['\n', '\r']).rev().map(str::trim));
            end = comment.span().start;
        }
        comments.retain(|line| !line.is_empty());
        comments.reverse();
        comments
    }

    /// The line end that the text uses.
    pub fn newline(self) -> &'static str {
        let source = &self.parse.source;
        match source.find(['\n', '\r']).map(|offset| &source[offset..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }
}

impl<'a> ItemView<'a> {
    /// The span of one of its nodes in the whole text.
    pub fn span(self, node: Node) -> Span {
        node.span().shifted(self.start)
    }

    pub fn whole(self) -> Span {
        self.span(self.item.root())
    }

    /// From its first code to its last, without the comments around it.
    pub fn code(self) -> Option<Span> {
        let parts = self.item.root().parts();
        parts.map(|part| self.span(part)).reduce(Span::cover)
    }

    pub fn keyword(self) -> &'a str {
        self.item.head().map_or("", Node::keyword)
    }

    /// The name of a transition, an axiom, a property, a lemma or a goal, which nothing refers to.
    pub fn label(self) -> Option<Node<'a>> {
        mcmt_analysis::label(self.item.head()?)
    }

    /// Whether the leaf is the `count` or `sum` of a fold. Elsewhere those words are names.
    pub fn names_a_fold(self, leaf: Node) -> bool {
        matches!(leaf.text(), "count" | "sum")
            && (self.item.root().descendants())
                .any(|it| it.kind() == Kind::Fold && it.span().start == leaf.span().start)
    }

    pub fn is_transition(self) -> bool {
        matches!(self.keyword(), ":transition" | "transition")
    }

    pub fn local(self, position: u32) -> &'a LocalSymbol {
        &self.model.locals[position as usize]
    }

    pub fn cases(self) -> Vec<CaseView<'a>> {
        let mut cases: Vec<CaseView> = Vec::new();
        for line in self.item.root().parts() {
            match (line.directive(), cases.last_mut()) {
                (Some(Directive::Case), _) => {
                    cases.push(CaseView { head: line, values: Vec::new() })
                }
                (Some(Directive::Val), Some(case)) => case.values.push(line),
                _ => {}
            }
        }
        cases
    }
}

impl CaseView<'_> {
    /// Counted from the start of its item.
    pub fn span(&self) -> Span {
        self.head.span().cover(self.values.last().unwrap_or(&self.head).span())
    }
}

/// How many lines end within a text.
pub(crate) fn line_breaks(text: &str) -> usize {
    text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
}
