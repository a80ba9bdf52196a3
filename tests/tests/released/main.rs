//! What version 0.1.0 promised to programs. Every later version must pass this unchanged.
//!
//! Later versions may add flags, keys and codes, so these tests look for what must be there, and
//! never for what must not. They pin no wording. They share no code or spec with the other tests,
//! which are free to change.

mod command_line;
mod crates;
mod editor;
mod reports;
mod specs;
mod support;
