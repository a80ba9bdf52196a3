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

/// The report on a `.cub` text, after a check that the solvers accept the certificate if there is a proof.
pub fn certified(text: &str, seconds: &str) -> serde_json::Value {
    certified_file("spec.cub", text, &["--timeout", seconds])
}

/// The same for a file of any language, with any options.
pub fn certified_file(name: &str, text: &str, options: &[&str]) -> serde_json::Value {
    let folder = crate::Folder::default();
    let report = folder.check(name, text, &[options, &["--certificate", "proof.smt2"]].concat());
    if report["verdict"] == "safe" {
        let script = folder.read("proof.smt2");
        for (solver, answers) in solver_answers(&script) {
            assert_eq!(
                answers,
                vec!["unsat"; script.matches("(check-sat)").count()],
                "{solver} on\n{text}"
            );
        }
    }
    report
}
