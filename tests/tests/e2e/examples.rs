//! The specs that newcomers meet first: the examples, and those of the tutorial.

use mcmt_tests::{Folder, example, repository, solver_answers};

fn safe_examples() -> Vec<String> {
    let listing = std::fs::read_dir(repository().join("examples")).unwrap();
    let names = listing.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> =
        names.filter(|it| it != "README.md" && !it.contains("_buggy.")).collect();
    assert!(names.len() >= 8, "{names:?}");
    names
}

#[test]
fn each_example_is_safe_without_a_warning_and_its_twin_is_unsafe() {
    let folder = Folder::default();
    for name in safe_examples() {
        assert!(example("README.md").contains(&format!("]({name})")), "{name} is not listed");
        for (name, verdict) in [(name.replace('.', "_buggy."), "unsafe"), (name, "safe")] {
            let report = folder.check(&name, example(&name), &[]);
            assert_eq!(report["verdict"], verdict, "{report}");
            let diagnostics = report["diagnostics"].as_array().unwrap();
            assert!(diagnostics.iter().all(|it| it["severity"] != "warning"), "{report}");
        }
    }
}

#[test]
fn z3_and_cvc5_accept_the_certificate_of_each_example() {
    let folder = Folder::default();
    for name in safe_examples() {
        let report = folder.check(&name, example(&name), &["--certificate", "proof.smt2"]);
        assert_eq!(report["verdict"], "safe", "{report}");
        let script = folder.read("proof.smt2");
        let queries = script.matches("(check-sat)").count();
        assert!(queries >= 3, "{script}");
        for (solver, answers) in solver_answers(&script) {
            assert_eq!(answers, vec!["unsat"; queries], "{solver} on {name}");
        }
    }
}

/// Does what the reader does. A `cubicle` block is added to the file, a `diff` block changes it,
/// and the lines of a `console` block must be among those that its command prints, in order.
fn follow_tutorial(page: &str, file: &str) {
    let tutorial = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let folder = Folder::default();
    let (mut spec, mut commands) = (String::new(), 0);
    for block in tutorial.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("cubicle", text) => {
                spec += &format!("{}{text}", if spec.is_empty() { "" } else { "\n" })
            }
            ("diff", text) => spec = patched(&spec, text),
            ("console", text) => {
                folder.write(file, &spec);
                expect_output(&folder, text);
                commands += 1;
            }
            (language, _) => panic!("a block in `{language}` would go untested"),
        }
    }
    assert!(commands >= 4);
}

#[test]
fn the_tutorial_tells_the_truth() {
    follow_tutorial("tutorial.md", "rwlock.cub");
}

#[test]
fn the_tutorial_on_lemmas_tells_the_truth() {
    follow_tutorial("lemmas.md", "token.cub");
}

fn patched(spec: &str, diff: &str) -> String {
    let without = |sign: char| -> String {
        let lines = diff.lines().filter(|line| !line.starts_with(sign));
        lines.map(|line| format!("{}\n", &line[1..])).collect()
    };
    let (before, after) = (without('+'), without('-'));
    assert_eq!(spec.matches(&before).count(), 1, "{diff}\ndoes not apply to\n{spec}");
    spec.replace(&before, &after)
}

/// A line that ends in `…` is the start of one.
fn expect_output(folder: &Folder, session: &str) {
    let (command, shown) = session.split_once('\n').unwrap();
    let (variables, arguments) =
        command.strip_prefix('$').unwrap().split_once(" mcmt-ls ").unwrap();
    let mut run = folder.command(&Vec::from_iter(arguments.split(' ')));
    run.envs(variables.split_whitespace().map(|it| it.split_once('=').unwrap()));
    let output = String::from_utf8(run.output().unwrap().stdout).unwrap();
    let mut printed = output.lines().map(str::trim_end);
    for line in shown.lines() {
        let is_it =
            |it: &str| line.strip_suffix('…').map_or(it == line, |start| it.starts_with(start));
        assert!(printed.any(is_it), "`{command}` did not print\n{line}\nbut\n{output}");
    }
}
