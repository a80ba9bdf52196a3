//! The rope, and the one place that converts between offsets and positions.

use ropey::Rope;

use crate::Span;

/// Lines and columns count from 0. A line ends at LF, CRLF or CR.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// What a column counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PositionEncoding {
    Utf8,
    Utf16,
    /// Characters, as reports for people count them.
    Utf32,
}

/// A text that is cheap to clone and to edit. Offsets and positions out of range are clamped.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Text(Rope);

impl Text {
    pub fn new(text: &str) -> Text {
        Text(Rope::from_str(text))
    }

    /// The length in bytes.
    pub fn len(&self) -> usize {
        self.0.len_bytes()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn line_count(&self) -> u32 {
        self.0.len_lines() as u32
    }

    /// A line without its line end.
    pub fn line_span(&self, line: u32) -> Span {
        let Some(content) = self.0.get_line(line as usize) else { return Span::at(self.len()) };
        let start = self.0.line_to_byte(line as usize);
        let from_end = content.bytes_at(content.len_bytes()).reversed();
        let line_end = from_end.take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
        Span::new(start, start + content.len_bytes() - line_end)
    }

    pub fn line_of(&self, offset: usize) -> u32 {
        self.0.byte_to_line(offset.min(self.len())) as u32
    }

    pub fn position(&self, offset: usize, encoding: PositionEncoding) -> Position {
        let character = self.character_at(offset);
        let line = self.0.char_to_line(character);
        let column =
            self.units(character, encoding) - self.units(self.0.line_to_char(line), encoding);
        Position { line: line as u32, column: column as u32 }
    }

    /// A column past the end of its line means that end, and one inside a character its start.
    pub fn offset(&self, position: Position, encoding: PositionEncoding) -> usize {
        let line = self.line_span(position.line);
        let [start, end] =
            [line.start, line.end].map(|it| self.units(self.character_at(it), encoding));
        let units = start.saturating_add(position.column as usize).min(end);
        self.0.char_to_byte(match encoding {
            PositionEncoding::Utf8 => self.0.byte_to_char(units),
            PositionEncoding::Utf16 => self.0.utf16_cu_to_char(units),
            PositionEncoding::Utf32 => units,
        })
    }

    /// Replaces a span, and returns it as it was after clamping to whole characters of the text.
    pub fn replace(&mut self, span: Span, replacement: &str) -> Span {
        let start = self.character_at(span.start);
        let end = self.character_at(span.end).max(start);
        let replaced = Span::new(self.0.char_to_byte(start), self.0.char_to_byte(end));
        self.0.remove(start..end);
        self.0.insert(start, replacement);
        replaced
    }

    fn character_at(&self, offset: usize) -> usize {
        self.0.byte_to_char(offset.min(self.len()))
    }

    /// The code units before a character.
    fn units(&self, character: usize, encoding: PositionEncoding) -> usize {
        match encoding {
            PositionEncoding::Utf8 => self.0.char_to_byte(character),
            PositionEncoding::Utf16 => self.0.char_to_utf16_cu(character),
            PositionEncoding::Utf32 => character,
        }
    }
}

impl std::fmt::Display for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::PositionEncoding::{Utf8, Utf16, Utf32};
    use super::*;

    #[test]
    fn columns_count_the_units_of_each_encoding() {
        let source = "a\r\nb\ré😀\u{2028}x\n";
        let (text, offset) = (Text::new(source), source.find('x').unwrap());
        for (encoding, column) in [(Utf8, 9), (Utf16, 4), (Utf32, 3)] {
            assert_eq!(text.position(offset, encoding), Position { line: 2, column });
            assert_eq!(text.offset(Position { line: 2, column }, encoding), offset);
        }
    }

    #[test]
    fn positions_out_of_range_are_clamped() {
        let text = Text::new("😀b\r\nc");
        assert_eq!(text.offset(Position { line: 0, column: 99 }, Utf16), 5);
        assert_eq!(text.offset(Position { line: 0, column: 1 }, Utf16), 0);
        assert_eq!(text.offset(Position { line: 9, column: 0 }, Utf8), 8);
        assert_eq!(text.position(99, Utf8), Position { line: 1, column: 1 });
    }
}
