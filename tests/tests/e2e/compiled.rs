//! Random C programs, run both as systems in the evaluator and as compiled code.
//!
//! `MCMT_C_PROGRAMS` sets how many.

mod generate;

use std::fmt::Write;

use fastrand::Rng;
use mcmt_analysis::c::{COUNTER, LocationKind, Machine};
use mcmt_analysis::{Language, lower_text, with_deep_stack};
use mcmt_system::{Evaluator, Number, State, Step, Value};
use mcmt_tests::Folder;

use self::generate::{ARRAYS, CELLS, GLOBALS, SCALARS, program};

const DRIVER: &str = r#"#include <setjmp.h>
#include <stdio.h>
static jmp_buf end;
static const long *inputs, *first_input;
static long __VERIFIER_nondet_long(void) { return *inputs++; }
static void fail(int line) { printf("line %d, %d inputs\n", line, (int) (inputs - first_input)); longjmp(end, 1); }
#define __VERIFIER_assert(holds) ((holds) ? (void) 0 : fail(__LINE__))
#define RUN(program, ...) { const long given[] = {__VA_ARGS__}; inputs = first_input = given; if (!setjmp(end)) program(); }
"#;

struct Run {
    inputs: Vec<String>,
    /// The values that the program prints, if it gets that far. A constant has no variable.
    values: Vec<Option<String>>,
    line: usize,
}

/// One run of the program's system, on random inputs.
fn evaluate(text: &str, random: &mut Rng) -> Run {
    let lowered =
        lower_text(Language::C, text).unwrap_or_else(|errors| panic!("{errors:?}\n{text}"));
    let (system, program) = (&lowered.system, lowered.source_map.program.as_ref().unwrap());
    let evaluator = Evaluator::new(system, &Vec::from_iter((0..CELLS).map(Number::from))).unwrap();
    let (initial, mut state) = (State::of(system), State::of(system));
    let mut machine = Machine::new(program, &initial);
    let location = |state: &State| {
        &program.locations()
            [state.get(COUNTER, &[]).as_number().unwrap().to_i64().unwrap() as usize]
    };
    let mut last_loop = None;
    while location(&state).kind != LocationKind::Failure {
        let enabled = |choose: &mut dyn FnMut() -> i64| {
            let steps = system.transitions().filter_map(|(transition, it)| {
                let choices = it.choices.iter().map(|_| choose().into()).collect();
                let (step, mut next) =
                    (Step { transition, arguments: Vec::new(), choices }, state.clone());
                evaluator.step(&mut next, &step).ok().map(|()| (step, next))
            });
            steps.collect::<Vec<_>>()
        };
        // The choices of two transitions can be compared only when all have the same value.
        let value = random.i64(-4..=4);
        let mut steps = enabled(&mut || value);
        assert_eq!(steps.len(), 1, "a program has exactly one way on\n{text}");
        steps.extend(enabled(&mut || random.i64(-4..=4)));
        let step;
        (step, state) = steps.pop().unwrap();
        machine.step(&step).unwrap_or_else(|| panic!("the statements lead elsewhere\n{text}"));
        if text[location(&state).place.span.range()].starts_with("for (int last") {
            last_loop = Some(state.clone());
        }
    }
    let values = last_loop.iter().flat_map(|state| {
        let cells = ARRAYS
            .iter()
            .flat_map(|array| (0..CELLS).map(move |it| (array, vec![Value::from(it)])));
        SCALARS.iter().map(|name| (name, Vec::new())).chain(cells).map(|(name, indexes)| {
            let (variable, _) = location(state).names.iter().find(|(_, it)| **it == **name)?;
            Some(state.get(*variable, &indexes).as_number()?.to_string())
        })
    });
    Run {
        inputs: machine.inputs.iter().map(ToString::to_string).collect(),
        values: values.collect(),
        line: text[..location(&state).place.span.start].matches('\n').count() + 1,
    }
}

#[test]
fn random_programs_run_alike_compiled_and_evaluated() {
    let count = std::env::var("MCMT_C_PROGRAMS").map_or(150, |count| count.parse().unwrap());
    let texts: Vec<String> = (0..count).map(program).collect();
    let mut random = Rng::with_seed(0);
    let runs: Vec<Run> =
        with_deep_stack(|| texts.iter().map(|text| evaluate(text, &mut random)).collect());
    // All the programs make one file, since a compiler takes far longer to start than to work.
    let (mut source, mut calls) = (DRIVER.to_owned(), String::new());
    for (seed, (text, run)) in texts.iter().zip(&runs).enumerate() {
        GLOBALS
            .iter()
            .for_each(|it| writeln!(source, "#undef {it}\n#define {it} {it}{seed}").unwrap());
        writeln!(source, "#line 1\n{text}").unwrap();
        writeln!(calls, "RUN(main{seed}, {})", run.inputs.join(", ")).unwrap();
    }
    let folder = Folder::default();
    folder.write("all.c", format!("{source}#undef main\nint main(void) {{\n{calls}}}\n"));
    let output = folder.compile_and_run(&["all.c"]).stdout;
    assert_eq!(output.lines().count(), runs.len());
    for ((printed, run), text) in output.lines().zip(&runs).zip(&texts) {
        let (values, ending) = printed.split_once("line ").unwrap();
        assert_eq!(ending, format!("{}, {} inputs", run.line, run.inputs.len()), "{text}");
        let known = values
            .split_whitespace()
            .zip(&run.values)
            .map(|(it, value)| value.as_ref().map(|_| it.to_owned()));
        assert_eq!(known.collect::<Vec<_>>(), run.values, "inputs {:?}\n{text}", run.inputs);
    }
    let compared = runs.iter().flat_map(|run| &run.values).flatten().count();
    assert!(compared > 5 * runs.len(), "only {compared} values were compared");
}
