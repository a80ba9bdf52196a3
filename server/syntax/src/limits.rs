//! The stated limits on input. Past one of them a spec gets a `limit` error.

/// The size of a spec, in bytes of UTF-8.
pub const MOST_BYTES: usize = 4 << 20;

/// The depth of an expression, as written and after macros are expanded. It keeps every recursive
/// walk over an expression within the stack.
pub const MOST_DEPTH: usize = 1000;

/// The nodes of all expressions of a spec together, after macros are expanded.
pub const MOST_NODES: usize = 4_000_000;

/// The characters of one numeral.
pub const MOST_DIGITS: usize = 4000;

/// The process variables of one declaration or quantifier, whose distinctness is quadratic.
pub const MOST_PROCESS_VARIABLES: usize = 100;

/// The lines or declarations with a syntax error. The text after that many is not read.
pub const MOST_SYNTAX_ERRORS: usize = 200;

/// Their distinctness is stated pair by pair.
pub const MOST_DATABASE_CONSTANTS: usize = 1000;
