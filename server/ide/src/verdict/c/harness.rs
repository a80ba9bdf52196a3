//! A C file that supplies the inputs of a counterexample, so that the bug can be run.

use mcmt_analysis::c::{Builtin, DataModel, External, Integer};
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

/// How many conversions succeed is an input, and so is the value of each that does.
const SCAN: &str = r#"#include <stdarg.h>
#include <string.h>
int scanf(const char *format, ...) {
  va_list targets;
  va_start(targets, format);
  int count = next_input();
  for (int done = 0; done < count; format++) {
    if (*format != '%' || *++format == '%') continue;
    size_t size = *format == 'c' || !strncmp(format, "hh", 2) ? 1
                : *format == 'h' ? 2
                : *format == 'j' || !strncmp(format, "ll", 2) ? 8
                : strchr("lzt", *format) ? sizeof(long) : 4;
    long long value = next_input();
    memcpy(va_arg(targets, void *), &value, size);
    done++;
  }
  va_end(targets);
  return count;
}"#;

const FAIL: &str = r#"fputs("harness: assertion failed\n", stderr); abort();"#;
const LEAVE: &str = r#"fputs("harness: an assumption does not hold\n", stderr); exit(2);"#;

impl Report<'_> {
    /// The harness for a failed assertion of the C program in `file`, or for its undefined behaviour.
    pub fn harness(&self, claim: Claim, file: &str) -> Option<String> {
        let line = self.line(self.place(claim).keyword.start);
        let (program, purpose, sanitizers) = match claim {
            Claim::Check(check) => {
                let purpose = format!(
                    "Makes the operation at line {line} of {file} undefined: {}.",
                    self.mishap(check)?
                );
                (self.of_checks()?.program()?, purpose, " -fsanitize=undefined,address")
            }
            _ => {
                (self.program()?, format!("Makes the assertion at line {line} of {file} fail."), "")
            }
        };
        let run = program.retell(self.counterexample(claim)?)?;
        let model = if program.data_model() == DataModel::Ilp32 { " -m32" } else { "" };
        let mut heading = vec![
            purpose,
            "Compile it with the program, and run the two:".to_owned(),
            format!("    cc{model}{sanitizers} PROGRAM.c HARNESS.c -o bug && ./bug"),
        ];
        heading.extend(run.caveats.iter().map(|caveat| words::sentence(&self.caveat(caveat))));
        // Each line ends in a full stop or a word, so no name of a file can continue a comment.
        let heading = heading.iter().map(|line| format!("// {}\n", words::printable(line)));
        let mut parts =
            vec![heading.collect::<String>() + "#include <stdio.h>\n#include <stdlib.h>"];
        if program
            .externals()
            .iter()
            .any(|it| matches!(it.builtin, Builtin::Input(_) | Builtin::Scan))
        {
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

/// A value that `long long` lacks, or has no literal for, is given by its bits.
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
    let test = |integer: Integer, otherwise: &str| {
        format!("void {name}({} holds) {{\n  if (!holds) {{ {otherwise} }}\n}}", integer.spelling())
    };
    match builtin {
        Builtin::Input(integer) => {
            format!("{} {name}(void) {{ return next_input(); }}", integer.spelling())
        }
        Builtin::Scan => SCAN.to_owned(),
        Builtin::Fail => format!("void {name}(void) {{ {FAIL} }}"),
        Builtin::Assert(integer) => test(*integer, FAIL),
        Builtin::Assume(integer) => test(*integer, LEAVE),
    }
}
