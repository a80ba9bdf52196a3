//! Text and trees: decoding, the rope, positions and incremental parsing.
//!
//! This layer knows neither salsa nor the Language Server Protocol. Every offset counts bytes of
//! the decoded UTF-8 text.

mod decode;
mod directive;
mod document;
mod errors;
mod language;
pub mod limits;
mod parser;
mod slips;
mod span;
mod split;
mod text;
pub mod tokens;
mod tree;

pub use decode::{Decoded, Encoding, decode};
pub use directive::{DIRECTIVES, Directive, DirectiveEntry};
pub use document::{Document, Parse, PlacedItem};
pub use errors::quoted;
pub use language::{Language, looks_like_mcmt};
pub use span::{Span, TextEdit};
pub use text::{Position, PositionEncoding, Text};
pub use tree::{Item, Kind, Node, SyntaxError};
