//! A C file that supplies the inputs of a counterexample, so that the bug can be run.

use mcmt_analysis::c::{Builtin, External};
use mcmt_system::Number;

use crate::verdict::{Claim, Report, words};

const NEXT_INPUT: &str = r#"static long long next_input(void) {
  static unsigned long position, used;
  if (inputs[position].times == 0) {
    fputs("harness: the program has left the run, and asks for more input\n", stderr);
    exit(2);
  }
  long long value = inputs[position].value;
  if (++used == inputs[position].times) position++, used = 0;
  return value;
}"#;

const FAIL: &str = r#"fputs("harness: assertion failed\n", stderr); abort();"#;
const LEAVE: &str = r#"fputs("harness: an assumption does not hold\n", stderr); exit(2);"#;

impl Report<'_> {
    /// The harness for a failed assertion of the C program in `file`.
    pub fn harness(&self, claim: Claim, file: &str) -> Option<String> {
        let program = self.program()?;
        let run = program.retell(self.counterexample(claim)?)?;
        let line = self.line(self.place(claim).keyword.start);
        let mut heading = vec![
            format!("Makes the assertion at line {line} of {file} fail."),
            "Compile it with the program, and run the two:".to_owned(),
            "    cc PROGRAM.c HARNESS.c -o bug && ./bug".to_owned(),
        ];
        heading.extend(run.caveats.iter().map(|caveat| words::sentence(&self.caveat(caveat))));
        // Each line ends in a full stop or a word, so no name of a file can continue a comment.
        let heading = heading.iter().map(|line| format!("// {}\n", words::printable(line)));
        let mut parts =
            vec![heading.collect::<String>() + "#include <stdio.h>\n#include <stdlib.h>"];
        if program.externals().iter().any(|it| matches!(it.builtin, Builtin::Input(_))) {
            parts.extend([table(&run.inputs), NEXT_INPUT.to_owned()]);
        }
        parts.extend(program.externals().iter().map(definition));
        Some(parts.join("\n\n") + "\n")
    }
}

fn table(inputs: &[Number]) -> String {
    let runs = inputs.chunk_by(|one, other| one == other);
    let rows: String =
        runs.map(|run| format!("  {{{}, {}}},\n", literal(&run[0]), run.len())).collect();
    format!(
        "// The inputs in order, each with how many times in a row it is read.\n\
         static const struct {{ long long value; unsigned long times; }} inputs[] = {{\n{rows}  {{0, 0}},\n}};"
    )
}

/// A value that no type holds is wrapped, and the heading says that the run overflows.
fn literal(value: &Number) -> String {
    match value.to_i64().filter(|value| *value != i64::MIN) {
        Some(value) => value.to_string(),
        None => {
            let root = Number::from(1i64 << 32);
            format!("(long long) {}ULL", value.rem_euclid(&(&root * &root)).unwrap_or(Number::ZERO))
        }
    }
}

fn definition(External { name, builtin }: &External) -> String {
    match builtin {
        Builtin::Input(integer) => {
            format!("{} {name}(void) {{ return next_input(); }}", integer.spelling())
        }
        Builtin::Fail => format!("void {name}(void) {{ {FAIL} }}"),
        Builtin::Assert => format!("void {name}(int holds) {{\n  if (!holds) {{ {FAIL} }}\n}}"),
        Builtin::Assume => format!("void {name}(int holds) {{\n  if (!holds) {{ {LEAVE} }}\n}}"),
    }
}
