//! A text under edit, and its trees.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::parser::ItemParser;
use crate::split::split;
use crate::{Item, Language, Span, Text, limits};

/// Edits are cheap: nothing is parsed until [`Document::parse`] is called.
pub struct Document {
    language: Language,
    text: Text,
    items: Arc<[PlacedItem]>,
}

/// One version of a document with its trees. It is cheap to clone.
#[derive(Clone)]
pub struct Parse {
    pub language: Language,
    pub text: Text,
    /// The same text in one piece.
    pub source: Arc<str>,
    /// The items of an MCMT or a Cubicle spec. They cover the text, unless it is past a limit.
    pub items: Arc<[PlacedItem]>,
}

#[derive(Debug, Clone)]
pub struct PlacedItem {
    pub start: usize,
    pub item: Arc<Item>,
}

impl Parse {
    /// The offset up to which the items cover the text.
    pub fn parsed_end(&self) -> usize {
        self.items.last().map_or(0, |last| last.start + last.item.text().len())
    }

    pub fn has_syntax_error(&self) -> bool {
        self.parsed_end() < self.source.len()
            || self.items.iter().any(|placed| !placed.item.errors().is_empty())
    }
}

impl Document {
    pub fn new(language: Language, text: &str) -> Document {
        Document { language, text: Text::new(text), items: Arc::default() }
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    pub fn edit(&mut self, span: Span, replacement: &str) {
        self.text.replace(span, replacement);
    }

    /// Parses what has changed since the last call.
    pub fn parse(&mut self) -> Parse {
        let source: Arc<str> = self.text.to_string().into();
        let has_items = self.language != Language::C && source.len() <= limits::MOST_BYTES;
        self.items = if has_items { self.parse_items(&source) } else { Arc::default() };
        Parse {
            language: self.language,
            text: self.text.clone(),
            source,
            items: self.items.clone(),
        }
    }

    /// Keeps the tree of every item whose text is as it was.
    fn parse_items(&self, source: &str) -> Arc<[PlacedItem]> {
        let known: FxHashMap<&str, &Arc<Item>> =
            self.items.iter().map(|placed| (placed.item.text(), &placed.item)).collect();
        let mut parser = ItemParser::new(self.language);
        let mut errors = 0;
        let place = |span: Span| {
            let text = &source[span.range()];
            let item = match known.get(text) {
                Some(item) => Arc::clone(item),
                None => Arc::new(parser.item(text)?),
            };
            errors += item.errors().len();
            (errors <= limits::MOST_SYNTAX_ERRORS).then_some(PlacedItem { start: span.start, item })
        };
        split(self.language, source).into_iter().map_while(place).collect()
    }
}
