//! A text under edit, and its trees.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tree_sitter::{InputEdit, Parser, Point, Tree};

use crate::parser::ItemParser;
use crate::split::split;
use crate::{Item, Language, PositionEncoding, Span, Text, limits};

/// Edits are cheap: nothing is parsed until [`Document::parse`] is called.
pub struct Document {
    language: Language,
    text: Text,
    items: Arc<[PlacedItem]>,
    c_tree: Option<Tree>,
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
    /// The tree of a C program that is within the limit on size.
    pub c_tree: Option<Tree>,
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
        Document { language, text: Text::new(text), items: Arc::default(), c_tree: None }
    }

    pub fn language(&self) -> Language {
        self.language
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    pub fn edit(&mut self, span: Span, replacement: &str) {
        let before = self.text.clone();
        let span = self.text.replace(span, replacement);
        if let Some(tree) = &mut self.c_tree {
            let new_end = span.start + replacement.len();
            tree.edit(&InputEdit {
                start_byte: span.start,
                old_end_byte: span.end,
                new_end_byte: new_end,
                start_position: point(&before, span.start),
                old_end_position: point(&before, span.end),
                new_end_position: point(&self.text, new_end),
            });
        }
        // Whether a CR ends a line by itself depends on the byte after it, so an edit there changes
        // what the C parser is shown outside the edited span.
        if span.start.checked_sub(1).and_then(|offset| before.byte(offset)) == Some(b'\r') {
            self.c_tree = None;
        }
    }

    /// Parses what has changed since the last call.
    pub fn parse(&mut self) -> Parse {
        let source: Arc<str> = self.text.to_string().into();
        let old_tree = self.c_tree.take();
        match self.language {
            _ if source.len() > limits::MOST_BYTES => self.items = Arc::default(),
            Language::C => self.c_tree = parse_c(&source, old_tree),
            Language::Mcmt | Language::Cubicle => self.items = self.parse_items(&source),
        }
        let (items, c_tree) = (self.items.clone(), self.c_tree.clone());
        Parse { language: self.language, text: self.text.clone(), source, items, c_tree }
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

fn point(text: &Text, offset: usize) -> Point {
    let position = text.position(offset, PositionEncoding::Utf8);
    Point::new(position.line as usize, position.column as usize)
}

fn parse_c(source: &str, old_tree: Option<Tree>) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).ok()?;
    let plain = with_plain_blanks(source);
    // Recovery from an error depends on the old tree, and an edit must give what a fresh open gives.
    let reparsed = old_tree.and_then(|old| parser.parse(&plain, Some(&old)));
    reparsed.filter(|tree| !tree.root_node().has_error()).or_else(|| parser.parse(&plain, None))
}

/// The C grammar knows neither a lone CR nor a no-break space. Every offset stays as it was.
fn with_plain_blanks(source: &str) -> Vec<u8> {
    let mut bytes = source.as_bytes().to_vec();
    for (offset, character) in source.char_indices() {
        if character == '\r' && bytes.get(offset + 1) != Some(&b'\n') {
            bytes[offset] = b'\n';
        } else if character == '\u{feff}' || (!character.is_ascii() && character.is_whitespace()) {
            bytes[offset..offset + character.len_utf8()].fill(b' ');
        }
    }
    bytes
}
