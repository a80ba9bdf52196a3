//! Completion that knows the place and the type.
//!
//! The text before a cursor rarely parses, so both languages read their context from its tokens.

mod cubicle;
mod mcmt;

use mcmt_analysis::Analysis;
use mcmt_analysis::model::{LocalSymbol, Meaning, Symbol, SymbolId, SymbolKind};
use mcmt_syntax::tokens::{Token, comment_length, tokens};
use mcmt_syntax::{Kind, Span};
use mcmt_system::{Bounds, Sort};
use rustc_hash::FxHashSet;

use crate::hover::meaning;
use crate::spec::{ItemView, Spec};

/// The characters after which a client should ask, besides those of names.
pub const TRIGGER_CHARACTERS: [&str; 3] = [":", "(", "["];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CompletionKind {
    Keyword,
    Snippet,
    Type,
    Constructor,
    Variable,
    Constant,
    Function,
    Operator,
    Value,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: Option<String>,
    /// In Markdown.
    pub documentation: Option<String>,
    /// The part of the word before the cursor, which the completion replaces.
    pub span: Span,
    /// What a client without snippets inserts.
    pub text: String,
    /// The same with tab stops, in the protocol's syntax, if it has any.
    pub snippet: Option<String>,
}

/// The best come first. They are not filtered by the word so far, which clients do themselves.
pub fn completions(analysis: &Analysis, offset: usize) -> Vec<Completion> {
    let Some(spec) = Spec::of(analysis).filter(|spec| spec.parse.source.is_char_boundary(offset))
    else {
        return Vec::new();
    };
    let view = spec.item_at(offset.saturating_sub(usize::from(!spec.is_mcmt())));
    let text = &spec.parse.text;
    let start = if spec.is_mcmt() {
        text.line_span(text.line_of(offset)).start
    } else {
        view.map_or(offset, |it| it.start)
    };
    let mut before: Vec<Token> =
        tokens(spec.parse.language, &spec.parse.source[start..offset]).collect();
    if before.last().is_some_and(|it| {
        it.kind == Kind::Comment && (spec.is_mcmt() || comment_length(it.text).is_none())
    }) {
        return Vec::new();
    }
    before.retain(|token| token.kind != Kind::Comment);
    let is_word = |token: &Token| match token.kind {
        Kind::Token => {
            token.text.contains(char::is_alphabetic) || (spec.is_mcmt() && token.text == ":")
        }
        _ => true,
    };
    let word = before.pop_if(|last| last.span.end + start == offset && is_word(last));
    let span = Span::new(offset - word.map_or(0, |word| word.text.len()), offset);
    let mut list = List { spec, view, span, completions: Vec::new() };
    if spec.is_mcmt() {
        mcmt::complete(&mut list, &before);
    } else {
        cubicle::complete(&mut list, &before);
    }
    let mut labels = FxHashSet::default();
    list.completions.retain(|completion| labels.insert(completion.label.clone()));
    list.completions
}

/// What a place asks for.
#[derive(Clone, Default)]
struct Wanted {
    /// `None` where any term can stand.
    sort: Option<Sort>,
    bounds: Bounds,
}

impl Wanted {
    fn sort(sort: Sort) -> Wanted {
        Wanted { sort: Some(sort), ..Wanted::default() }
    }
}

struct List<'a> {
    spec: Spec<'a>,
    view: Option<ItemView<'a>>,
    span: Span,
    completions: Vec<Completion>,
}

impl<'a> List<'a> {
    fn add(&mut self, label: &str, kind: CompletionKind) -> &mut Completion {
        let is_built_in = matches!(
            kind,
            CompletionKind::Keyword | CompletionKind::Operator | CompletionKind::Snippet
        );
        let documentation =
            meaning(self.spec.parse.language, label).filter(|_| is_built_in).map(str::to_owned);
        let (label, text) = (label.to_owned(), label.to_owned());
        self.completions.push_mut(Completion {
            label,
            kind,
            detail: None,
            documentation,
            span: self.span,
            text,
            snippet: None,
        })
    }

    fn add_snippet(&mut self, label: &str, kind: CompletionKind, snippet: &str) -> &mut Completion {
        let completion = self.add(label, kind);
        completion.text = without_tab_stops(snippet);
        completion.snippet = Some(snippet.to_owned());
        completion
    }

    fn add_types(&mut self) {
        self.add_types_that(|_| true);
    }

    fn add_types_that(&mut self, test: fn(Sort) -> bool) {
        let scope = self.spec.scope;
        let passes = |name: &str| scope.sort_named(name).is_none_or(test);
        for symbol in
            scope.symbols.iter().filter(|it| it.kind == SymbolKind::Type && passes(&it.name))
        {
            self.add(&symbol.name, CompletionKind::Type);
        }
        for name in scope.built_in_types().into_iter().filter(|name| passes(name)) {
            self.add(name, CompletionKind::Type).documentation =
                meaning(scope.language, name).map(str::to_owned);
        }
    }

    /// The locals in sight, but for one that only the half-typed word itself seems to bind.
    fn locals(&self) -> Vec<&'a LocalSymbol> {
        let Some(view) = self.view else { return Vec::new() };
        let offset = self.span.start.saturating_sub(view.start);
        let is_visible = |local: &&LocalSymbol| {
            local.visible.touches(offset)
                && !local.definition.is_some_and(|span| span.touches(offset))
        };
        view.model.locals.iter().filter(is_visible).collect()
    }

    /// What a term that is compared with, or assigned to, this name must be.
    fn wanted_by(&self, name: &str) -> Wanted {
        let scope = self.spec.scope;
        if let Some(local) = self.locals().into_iter().rfind(|local| &*local.name == name) {
            return Wanted { sort: local.sort, ..Wanted::default() };
        }
        let Some(id) = scope.find_value(name) else { return Wanted::default() };
        let bounds =
            scope.variable_id(id).map(|variable| scope.system.variable(variable).bounds.clone());
        Wanted { sort: scope.sort_of(id), bounds: bounds.unwrap_or_default() }
    }

    fn fits(&self, wanted: &Wanted, found: Option<Sort>) -> bool {
        wanted.sort.zip(found).is_none_or(|(wanted, found)| self.spec.scope.accepts(wanted, found))
    }

    /// The constants and the names that fit: first what is nearest to the wanted type.
    fn add_values(&mut self, wanted: &Wanted) {
        const MOST_NUMERALS: i64 = 16;
        let scope = self.spec.scope;
        let ends = [&wanted.bounds.low, &wanted.bounds.high]
            .map(|end| end.as_ref().and_then(|it| it.to_i64()));
        if let [Some(low), Some(high)] = ends
            && high.saturating_sub(low) < MOST_NUMERALS
        {
            for number in low..=high {
                self.add(&number.to_string(), CompletionKind::Value);
            }
        }
        if wanted.sort == Some(Sort::Bool) {
            for name in if self.spec.is_mcmt() { ["true", "false"] } else { ["True", "False"] } {
                self.add(name, CompletionKind::Value);
            }
        }
        let mut symbols: Vec<_> =
            scope.symbols().filter(|(id, _)| self.fits(wanted, scope.sort_of(*id))).collect();
        symbols.retain(|(_, symbol)| {
            !matches!(symbol.kind, SymbolKind::Type | SymbolKind::Function | SymbolKind::Macro)
        });
        let is_step =
            self.view.is_some_and(|view| view.is_transition() || view.keyword() == ":system_axiom");
        symbols.retain(|(_, symbol)| is_step || symbol.kind != SymbolKind::Choice);
        symbols.sort_by_key(|(_, symbol)| {
            (symbol.kind == SymbolKind::Constructor) != wanted.sort.is_some()
        });
        let (early, late) = if matches!(wanted.sort, Some(Sort::Index | Sort::Finite(_))) {
            (Vec::new(), symbols)
        } else {
            (symbols, Vec::new())
        };
        early.into_iter().for_each(|(id, symbol)| self.add_symbol(id, symbol));
        for local in self.locals() {
            if self.fits(wanted, local.sort) {
                self.add(&local.name, CompletionKind::Variable).detail =
                    local.sort.map(|sort| scope.sort_name(sort).to_owned());
            }
        }
        late.into_iter().for_each(|(id, symbol)| self.add_symbol(id, symbol));
    }

    fn add_symbol(&mut self, id: SymbolId, symbol: &Symbol) {
        let detail = self.spec.type_text(id).map(|text| match self.spec.readable_name(id) {
            Some(readable) => format!("{text} ({readable})"),
            None => text.to_owned(),
        });
        let has_subscript = self.spec.parse.source[self.span.end..].starts_with('[');
        let completion = match symbol.kind {
            SymbolKind::Array if !has_subscript => {
                self.add_snippet(&symbol.name, CompletionKind::Variable, &self.near_cell(symbol))
            }
            SymbolKind::Constant if !has_subscript && !self.subscripts(symbol).is_empty() => {
                self.add_snippet(&symbol.name, CompletionKind::Constant, &self.near_cell(symbol))
            }
            SymbolKind::Constructor => self.add(&symbol.name, CompletionKind::Constructor),
            SymbolKind::Constant => self.add(&symbol.name, CompletionKind::Constant),
            SymbolKind::Function | SymbolKind::Macro => {
                self.add(&symbol.name, CompletionKind::Function)
            }
            _ => self.add(&symbol.name, CompletionKind::Variable),
        };
        completion.detail = detail;
    }

    fn subscripts(&self, symbol: &Symbol) -> &'a [Sort] {
        match &symbol.meaning {
            Some(Meaning::Variable(id)) => &self.spec.scope.system.variable(*id).dimensions,
            _ if symbol.kind == SymbolKind::Array => &[Sort::Index],
            _ => &[],
        }
    }

    /// A snippet of a variable at the first locals in sight that have the types of its subscripts.
    fn near_cell(&self, symbol: &Symbol) -> String {
        let mut locals = self.locals();
        let mut take = |sort: &Sort| {
            let position = locals.iter().position(|local| local.sort == Some(*sort));
            position.map_or("", |position| &*locals.remove(position).name)
        };
        self.cell(symbol, &self.subscripts(symbol).iter().map(&mut take).collect::<Vec<_>>())
    }

    /// A snippet of a variable with a tab stop for each subscript, filled with the given names.
    fn cell(&self, symbol: &Symbol, names: &[&str]) -> String {
        let dimensions = self.subscripts(symbol).len();
        let stop = |position: usize| {
            format!("${{{}:{}}}", position + 1, escaped(names.get(position).unwrap_or(&"")))
        };
        match dimensions {
            0 => escaped(&symbol.name),
            _ => format!(
                "{}[{}]",
                escaped(&symbol.name),
                (0..dimensions).map(stop).collect::<Vec<_>>().join(", ")
            ),
        }
    }
}

/// A name as a snippet must spell it.
fn escaped(name: &str) -> String {
    name.replace('\\', r"\\").replace('$', r"\$").replace('}', r"\}")
}

/// What a snippet says when every tab stop keeps its default.
fn without_tab_stops(snippet: &str) -> String {
    let (mut text, mut open) = (String::new(), 0);
    let mut characters = snippet.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' => text.extend(characters.next()),
            '$' => {
                let is_braced = characters.next_if_eq(&'{').is_some();
                while characters.next_if(char::is_ascii_digit).is_some() {}
                if is_braced {
                    characters.next_if_eq(&':');
                    open += 1;
                }
            }
            '}' if open > 0 => open -= 1,
            _ => text.push(character),
        }
    }
    text
}
