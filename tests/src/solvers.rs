//! The SMT solvers that certificates are given to, as commands.

/// Without its own search for instances, Z3 has only a script's hints to go by. In strict mode
/// cvc5 refuses what the standard does not have.
const SOLVERS: [(&str, &[&str]); 2] = [
    ("z3", &["-T:120", "smt.mbqi=false"]),
    ("cvc5", &["--incremental", "--strict-parsing", "--tlimit=120000"]),
];

/// Each installed solver's name, and the lines that it prints on the script.
pub fn solver_answers(script: &str) -> Vec<(&'static str, Vec<String>)> {
    let folder = crate::Folder::default();
    folder.write("script.smt2", script);
    let ask = |(solver, flags): (&'static str, &[&str])| {
        let output = folder.run_tool(solver, &[flags, &["script.smt2"]].concat())?;
        let lines = output.stdout.lines().chain(output.stderr.lines());
        Some((solver, lines.map(str::to_owned).collect()))
    };
    SOLVERS.into_iter().filter_map(ask).collect()
}
