//! The stated limits on input. Past one of them a spec gets a `limit` error.

/// The size of a spec, in bytes of UTF-8.
pub const MOST_BYTES: usize = 8 << 20;

/// The depth of an expression, as written and after macros are expanded. It keeps every recursive
/// walk over an expression within the stack.
pub const MOST_DEPTH: usize = 1000;

/// The nodes of all expressions of a spec together, after macros are expanded.
pub const MOST_NODES: usize = 10_000_000;

/// The characters of one numeral.
pub const MOST_DIGITS: usize = 4000;
