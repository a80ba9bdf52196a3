//! The product from outside: the command line, and the language server over its real protocol.

mod cli;
mod editing;
mod faults;
mod protocol;
mod specs;
mod text;
