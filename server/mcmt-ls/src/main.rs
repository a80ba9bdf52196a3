//! The binary: a language server, a command line, and the worker that solves for both.

mod cli;
mod json;
mod lsp;
mod worker;

use std::process::ExitCode;

/// Walks over expressions recurse as deep as the limit on nesting. Untouched stack costs nothing.
const STACK_BYTES: usize = 64 << 20;

fn main() -> ExitCode {
    // A worker skips the parsing of arguments, since its start is part of every verdict's latency.
    let is_worker = std::env::args_os().nth(1).is_some_and(|word| word == worker::SUBCOMMAND);
    let run: fn() -> ExitCode = if is_worker { worker::serve } else { cli::run };
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run) {
        Ok(thread) => thread.join().unwrap_or(cli::Status::Error.into()),
        Err(_) => run(),
    }
}
