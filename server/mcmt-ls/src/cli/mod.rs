//! The command line.

mod arguments;
mod bench;
mod check;
mod checked;
mod destination;
mod files;
mod format;
mod health;
mod html;
mod human;
mod interrupt;
mod outputs;
mod sarif;
mod simulate;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use mcmt_ide::verdict::words::printable;

use self::arguments::{Arguments, Command};

/// The exit statuses, in the order in which one file's overrides another's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Unknown,
    /// A spec is unsafe, has a warning that is denied, or is not formatted.
    Refuted,
    Error,
    Interrupted,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(match status {
            Status::Success => 0,
            Status::Refuted => 1,
            Status::Error => 2,
            Status::Unknown => 3,
            Status::Interrupted => interrupt::EXIT_STATUS,
        })
    }
}

/// A fault of the call or of the machine, as opposed to one within a spec.
#[derive(Debug, Clone)]
pub struct Failure(String);

impl Failure {
    fn new(message: impl Into<String>) -> Failure {
        Failure(message.into())
    }

    fn at(verb: &str, path: &Path, error: &io::Error) -> Failure {
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
        Failure(format!("cannot {verb} {}: {cause}", path.display()))
    }

    fn print(&self) {
        if !self.0.is_empty() {
            let style = annotate_snippets::renderer::DEFAULT_ERROR_STYLE;
            let _ = writeln!(anstream::stderr(), "{style}error{style:#}: {}", printable(&self.0));
        }
    }
}

impl From<io::Error> for Failure {
    /// For errors on standard output. A reader that has had enough, such as `head`, needs no message.
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::new(""),
            _ => Failure::at("write", Path::new("the report"), &error),
        }
    }
}

/// For what is no fault, and no part of the report either.
fn note(text: &str) {
    let _ = writeln!(io::stderr(), "note: {}", printable(text));
}

pub fn run() -> ExitCode {
    let result = match Arguments::parse().command {
        None => return crate::lsp::serve(),
        Some(Command::Check(arguments)) => check::run(&arguments),
        Some(Command::Simulate(arguments)) => simulate::run(&arguments),
        Some(Command::Format(arguments)) => format::run(&arguments),
        Some(Command::Bench(arguments)) => bench::run(&arguments),
        Some(Command::Health) => health::run(),
        Some(Command::Completions { shell }) => completions(shell),
    };
    result.inspect_err(Failure::print).unwrap_or(Status::Error).into()
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "mcmt-ls", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Success)
}
