//! One run of a program's system in the evaluator, followed in its statements too.

use mcmt_analysis::c::{
    COUNTER, Caveat, DataModel, Location, LocationKind, Machine, Options, Program,
};
use mcmt_analysis::{Language, Lowered, analyze_with};
use mcmt_system::{Evaluator, Expr, Kind, Number, State, Step, System, Value};

/// A variable, and the index of a cell if it is an array.
pub type Shown = (&'static str, Option<i64>);

pub struct Run {
    pub inputs: Vec<String>,
    /// The values that the program prints, if it gets that far. A constant has no variable.
    pub values: Vec<Option<String>>,
    pub line: usize,
}

/// The end of a `main`: a last loop, the printing of the values, and an assertion that fails.
pub fn ending(shown: &[Shown]) -> String {
    let spelled =
        |(name, index): &Shown| index.map_or(name.to_string(), |it| format!("{name}[{it}]"));
    let printed: String = shown.iter().map(|it| format!("puts({}); ", spelled(it))).collect();
    let tests: Vec<_> = shown.iter().map(|it| format!("{} != 1", spelled(it))).collect();
    let tests = tests.join(" || ");
    format!(
        "for (int last = 0; last < 1; last++);\n{printed}\n__VERIFIER_assert({tests});\n__VERIFIER_assert(0);\n}}\n"
    )
}

pub fn lower(text: &str, data_model: DataModel) -> Lowered {
    let analysis = analyze_with(Language::C, text, &Options { data_model, ..Options::default() });
    analysis.lowered.clone().unwrap_or_else(|| panic!("{:?}\n{text}", analysis.diagnostics))
}

fn location<'a>(program: &'a Program, state: &State) -> &'a Location {
    &program.locations()[state.get(COUNTER, &[]).as_number().unwrap().to_i64().unwrap() as usize]
}

fn is_last_loop(text: &str, location: &Location) -> bool {
    location.kind == LocationKind::Loop
        && text[location.place.span.range()].starts_with("for (int last")
}

fn enabled(system: &System, state: &State, choose: &mut dyn FnMut() -> i64) -> Vec<(Step, State)> {
    // A step asks for all its subscripts to be indexes, even those of a branch that it does not take.
    let mut system = system.clone();
    for guard in system.transitions.iter_mut().map(|it| &mut it.guard) {
        *guard = Expr::and(
            guard.conjuncts().iter().filter(|it| !matches!(it.kind(), Kind::Member(_))).cloned(),
        );
    }
    let evaluator = Evaluator::new(&system, &Vec::from_iter((-8..12).map(Number::from))).unwrap();
    let steps = system.transitions().filter_map(|(transition, it)| {
        let choices = it.choices.iter().map(|_| choose().into()).collect();
        let (step, mut next) = (Step::new(transition, Vec::new(), choices), state.clone());
        evaluator.step(&mut next, &step).ok().map(|()| (step, next))
    });
    steps.collect()
}

/// `None` for a run with undefined behaviour.
pub fn run(
    text: &str,
    lowered: &Lowered,
    shown: &[Shown],
    choose: &mut dyn FnMut() -> i64,
) -> Option<Run> {
    let (system, program) = (&lowered.system, lowered.source_map.program.as_ref().unwrap());
    let (initial, mut state) = (State::of(system), State::of(system));
    let (mut machine, mut last_loop) = (Machine::new(program, &initial), None);
    while location(program, &state).kind != LocationKind::Failure {
        // The choices of two transitions can be compared only when all have the same value.
        let value = choose();
        let mut steps = enabled(system, &state, &mut || value);
        assert!(steps.len() <= 1, "a program has at most one way on\n{text}");
        steps.extend(enabled(system, &state, choose));
        // No step can be replayed through a division by zero.
        let step;
        (step, state) = steps.pop()?;
        machine.step(&step).unwrap_or_else(|| panic!("the statements lead elsewhere\n{text}"));
        machine.caveats.is_empty().then_some(())?;
        if is_last_loop(text, location(program, &state)) {
            last_loop = Some(state.clone());
        }
    }
    let values = last_loop.iter().flat_map(|state| {
        shown.iter().map(|(name, index)| {
            let named = location(program, state).names.iter().find(|it| *it.name == **name)?;
            Some(
                state
                    .get(named.variable, &Vec::from_iter(index.map(Value::from)))
                    .as_number()?
                    .to_string(),
            )
        })
    });
    Some(Run {
        inputs: machine.inputs.iter().map(ToString::to_string).collect(),
        values: values.collect(),
        line: text[..location(program, &state).place.span.start].matches('\n').count() + 1,
    })
}

/// Runs the system of the checks up to the first undefined behaviour, which the system and the
/// statements must both see. The program reads its inputs before its first loop.
pub fn meets_fault(text: &str, lowered: &Lowered, choose: &mut dyn FnMut() -> i64) -> bool {
    let checks = lowered.source_map.program.as_ref().unwrap().checks();
    let (system, program) = (
        &lowered.system.checks.as_ref().unwrap().system,
        checks.source_map.program.as_ref().unwrap(),
    );
    let (initial, mut state, mut taken) = (State::of(system), State::of(system), Vec::new());
    let after = |steps: &[Step], last: &Step| {
        let mut machine = Machine::new(program, &initial);
        let is_followed = steps.iter().chain([last]).all(|step| machine.step(step).is_some());
        is_followed.then_some((machine.caveats, machine.mishap))
    };
    while !is_last_loop(text, location(program, &state)) {
        // After the inputs, a choice is the result of a `strcmp`. Not every one is possible, and all ways
        // on must have the same.
        let mut attempt = || match taken.is_empty() {
            true => enabled(system, &state, choose),
            false => {
                let value = choose();
                enabled(system, &state, &mut || value)
            }
        };
        let mut tries = std::iter::repeat_with(&mut attempt).take(1000);
        let (exits, onward): (Vec<_>, Vec<_>) = (tries.find(|steps| !steps.is_empty()))
            .unwrap_or_default()
            .into_iter()
            .partition(|it| program.fault_after(it.0.transition).is_some());
        if !exits.is_empty() {
            let is_first = |(step, _): &(Step, State)| {
                after(&taken, step)
                    .is_some_and(|(caveats, mishap)| caveats.is_empty() && mishap.is_some())
            };
            assert!(exits.iter().any(is_first), "the first fault is none of {exits:?}\n{text}");
            return true;
        }
        let [(step, next)] = &onward[..] else { panic!("there is not one way on\n{text}") };
        let (caveats, _) =
            after(&taken, step).unwrap_or_else(|| panic!("the statements lead elsewhere\n{text}"));
        assert_eq!(caveats, [] as [Caveat; 0], "the system misses this\n{text}");
        taken.push(step.clone());
        state = next.clone();
    }
    false
}
