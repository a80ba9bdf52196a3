//! The SMT solvers that certificates are given to, as commands.

use std::io::{ErrorKind, Write};
use std::process::Command;

use crate::Finished;

/// Without its own search for instances, Z3 has only a script's hints to go by. In strict mode
/// cvc5 refuses what the standard does not have.
const SOLVERS: [(&str, &[&str]); 2] = [
    ("z3", &["-T:120", "smt.mbqi=false"]),
    ("cvc5", &["--incremental", "--strict-parsing", "--tlimit=120000"]),
];

/// Each installed solver's name, and the lines that it prints on the script.
pub fn solver_answers(script: &str) -> Vec<(&'static str, Vec<String>)> {
    let folder = crate::Folder::default();
    let path = folder.write("script.smt2", script);
    let ask = |(solver, flags): (&'static str, &[&str])| {
        let output = match Command::new(solver).args(flags).arg(&path).output() {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                // The test harness would swallow `eprintln!`.
                let warning = format!("SKIPPED: a certificate, for want of the {solver} command\n");
                let _ = std::io::stderr().write_all(warning.as_bytes());
                return None;
            }
            output => Finished::from(output.expect("the solver runs")),
        };
        let lines = output.stdout.lines().chain(output.stderr.lines());
        Some((solver, lines.map(str::to_owned).collect()))
    };
    SOLVERS.into_iter().filter_map(ask).collect()
}
