//! Each editor feature as a function from an analysis to plain data.
//!
//! Offsets and spans count bytes, and nothing here knows the Language Server Protocol. Every
//! feature works on half-typed text. For C, which has servers of its own, only [`verdict`] answers.

mod alignment;
mod completion;
mod fixes;
mod format;
mod hover;
mod inlay_hints;
mod navigation;
mod outline;
mod readable;
mod semantic_tokens;
mod spec;
pub mod verdict;

pub use completion::{Completion, CompletionKind, TRIGGER_CHARACTERS, completions};
pub use fixes::{QuickFix, quick_fixes};
pub use format::{format, format_edits};
pub use hover::{Hover, hover, variable_at};
pub use inlay_hints::{InlayHint, inlay_hints};
pub use navigation::{Highlight, definition, highlights, prepare_rename, references, rename};
pub use outline::{Fold, OutlineKind, OutlineSymbol, folding_ranges, selection_ranges, symbols};
pub use semantic_tokens::{SemanticToken, TokenKind, semantic_tokens};
