//! Text and trees: decoding, the rope, positions and incremental parsing.
//!
//! This layer knows neither salsa nor the Language Server Protocol. Every offset counts bytes of
//! the decoded UTF-8 text.

mod decode;
mod document;
mod language;
pub mod limits;
mod span;
mod text;

pub use decode::{Decoded, Encoding, decode};
pub use document::{Document, Parse};
pub use language::{Language, looks_like_mcmt};
pub use span::{Span, TextEdit};
pub use text::{Position, PositionEncoding, Text};
pub use tree_sitter;
