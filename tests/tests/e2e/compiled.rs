//! C as the system's compiler reads it: random programs, and corners that are easy to misread.
//!
//! `MCMT_C_PROGRAMS` sets how many random ones there are of each kind.

mod corners;
mod integers;
mod macros;
mod objects;
mod statements;
mod walk;

use std::fmt::Write;

use fastrand::Rng;
use mcmt_analysis::c::DataModel;
use mcmt_analysis::with_deep_stack;
use mcmt_tests::Folder;

use self::walk::Run;

const DRIVER: &str = r#"#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
const char *__asan_default_options(void) { return "detect_leaks=0"; }
static jmp_buf end;
static const unsigned long long *inputs, *first_input;
static long long __VERIFIER_nondet_longlong(void) { return *inputs++; }
static void fail(int line) { printf("line %d, %d inputs\n", line, (int) (inputs - first_input)); longjmp(end, 1); }
#define __VERIFIER_nondet_long() ((long) __VERIFIER_nondet_longlong())
#define __VERIFIER_assert(holds) ((holds) ? (void) 0 : fail(__LINE__))
#define puts(value) ((value) < 0 ? printf("%lld ", (long long) (value)) : printf("%llu ", (unsigned long long) (value)))
#define RUN(program, ...) { const unsigned long long given[] = {__VA_ARGS__}; inputs = first_input = given; if (!setjmp(end)) program(); }
"#;

fn count() -> u64 {
    std::env::var("MCMT_C_PROGRAMS").map_or(150, |count| count.parse().unwrap())
}

/// Compiles the programs, and runs each on the inputs of its run. Gives how many values agree.
fn compare(folder: &Folder, flags: &[&str], runs: &[(String, Run)]) -> usize {
    // All the programs make one file, since a compiler takes far longer to start than to work.
    let (mut source, mut calls) = (DRIVER.to_owned(), String::new());
    for (number, (text, run)) in runs.iter().enumerate() {
        for name in statements::GLOBALS.iter().chain(&objects::GLOBALS) {
            writeln!(source, "#undef {name}\n#define {name} {name}{number}").unwrap();
        }
        writeln!(source, "#line 1\n{text}").unwrap();
        let inputs: Vec<_> = run.inputs.iter().map(|input| format!("{input}ull")).collect();
        writeln!(calls, "RUN(main{number}, {})", inputs.join(", ")).unwrap();
    }
    folder.write("all.c", format!("{source}#undef main\nint main(void) {{\n{calls}}}\n"));
    let output = folder.compile_and_run(&[flags, &["all.c"]].concat());
    assert_eq!((output.stderr.as_str(), output.stdout.lines().count()), ("", runs.len()));
    for (printed, (text, run)) in output.stdout.lines().zip(runs) {
        let (values, ending) = printed.split_once("line ").unwrap();
        assert_eq!(ending, format!("{}, {} inputs", run.line, run.inputs.len()), "{text}");
        let known = (values.split_whitespace().zip(&run.values))
            .map(|(it, value)| value.as_ref().map(|_| it.to_owned()));
        assert_eq!(known.collect::<Vec<_>>(), run.values, "inputs {:?}\n{text}", run.inputs);
    }
    runs.iter().flat_map(|(_, run)| &run.values).flatten().count()
}

#[test]
fn random_statements_run_alike_compiled_and_evaluated() {
    let mut random = Rng::with_seed(0);
    let run = |text: String| {
        let lowered = walk::lower(&text, DataModel::Lp64);
        let run = walk::run(&text, &lowered, &statements::shown(), &mut || random.i64(-4..=4))?;
        Some((text, run))
    };
    let runs: Vec<_> =
        with_deep_stack(|| (0..count()).map(statements::program).filter_map(run).collect());
    let compared = compare(&Folder::default(), &[], &runs);
    assert!(compared > 5 * count() as usize, "only {compared} values were compared");
}

/// A run in which we see no use of a bad pointer has none for the sanitizers either.
#[test]
fn random_objects_hold_the_same_compiled_and_evaluated() {
    let flags = ["-fsanitize=undefined,address"];
    let Some(folder) = Folder::with_compiler(&flags) else { return };
    let (mut random, mut runs, mut faults) = (Rng::with_seed(0), Vec::new(), 0);
    for text in (0..count()).map(objects::program) {
        with_deep_stack(|| {
            let (lowered, mut input) = (walk::lower(&text, DataModel::Lp64), || random.i64(-4..=4));
            faults += u64::from(walk::meets_fault(&text, &lowered, &mut input));
            let run = walk::run(&text, &lowered, &objects::shown(), &mut input);
            runs.extend(run.map(|it| (text.clone(), it)));
        });
    }
    let compared = compare(&folder, &flags, &runs) as u64;
    assert!(compared > 5 * count() && faults > count() / 50, "{compared} values, {faults} faults");
}

/// A run in which we see no undefined behaviour has none for the sanitizer either.
#[test]
fn random_integers_compute_alike_compiled_and_evaluated() {
    for (model, flag) in [(DataModel::Lp64, "-m64"), (DataModel::Ilp32, "-m32")] {
        let flags = [flag, "-fsanitize=undefined"];
        let Some(folder) = Folder::with_compiler(&flags) else { continue };
        let (mut random, mut runs, mut faults) = (Rng::with_seed(0), Vec::new(), 0);
        for text in (0..count()).map(integers::program) {
            with_deep_stack(|| {
                let (lowered, mut input) =
                    (walk::lower(&text, model), || integers::input(&mut random));
                for _ in 0..3 {
                    faults += u64::from(walk::meets_fault(&text, &lowered, &mut input));
                    runs.extend(
                        walk::run(&text, &lowered, &integers::shown(), &mut input)
                            .map(|it| (text.clone(), it)),
                    );
                }
            });
        }
        let compared = compare(&folder, &flags, &runs) as u64;
        assert!(
            compared > 10 * count() && faults > count() / 4,
            "{compared} values, {faults} faults"
        );
    }
}

#[test]
fn random_macros_and_conditions_expand_as_the_compiler_has_it() {
    let (folder, mut compared) = (Folder::default(), 0);
    // No verdict depends on the spaces within a string.
    let tokens = |text: &str| {
        let tokens = mcmt_c::preprocessed(text, &Default::default(), &mut []).ok()?;
        Some(tokens.iter().map(|token| token.replace(' ', "")).collect::<Vec<_>>())
    };
    for text in (0..2 * count()).map(macros::program) {
        folder.write("a.c", &text);
        let output = folder.run_tool("cc", &["-E", "-P", "-w", "a.c"]).expect("`cc` is installed");
        // What the headers declare comes before the first line of the program's own.
        let own =
            output.stdout.find(macros::LINE_START).map_or("", |start| &output.stdout[start..]);
        let expected = tokens(own).filter(|_| output.status == Some(0));
        assert_eq!(tokens(&text), expected, "{text}\n{}", output.stderr);
        compared += u64::from(expected.is_some());
    }
    assert!(compared > count(), "only {compared} programs were sound");
}
