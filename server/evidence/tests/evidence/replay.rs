use mcmt_evidence::{Budget, ReplayError, replay};
use mcmt_system::{
    EvaluationError, Number, Run, State, Step, System, Trace, TransitionId, Value, VariableId,
};

use crate::{LOCK, REVERSE, cubicle, mcmt};

fn step(transition: u32, arguments: &[i64]) -> Step {
    let arguments = arguments.iter().copied().map(Number::from).collect();
    Step::new(TransitionId(transition), arguments, Vec::new())
}

fn run(system: &System, trace: &Trace) -> Result<Run, ReplayError> {
    replay(system, trace, &system.properties, &Budget::default()).map(|(_, it)| it)
}

pub fn faulty_lock() -> (std::sync::Arc<System>, Trace) {
    let system = cubicle(&LOCK.replace("; Busy := True", ""));
    let steps = vec![step(0, &[1]), step(0, &[2]), step(1, &[2]), step(1, &[1])];
    let trace = Trace {
        sizes: Default::default(),
        processes: vec![1.into(), 2.into()],
        initial: State::of(&system),
        steps,
    };
    (system, trace)
}

#[test]
fn a_run_is_cut_at_its_first_bad_state() {
    let (system, mut trace) = faulty_lock();
    let whole = trace.clone();
    trace.steps.push(step(2, &[1]));
    let counterexample = run(&system, &trace).unwrap();
    assert_eq!(counterexample.trace, whole);
    assert_eq!(counterexample.witnesses, whole.processes);
    let locations = counterexample.frames.iter().map(|frame| {
        let cells = frame.state.0[1].cells.values().cloned();
        cells.map(|cell| if let Value::Constructor(at) = cell { at } else { 9 }).collect::<Vec<_>>()
    });
    assert_eq!(locations.collect::<Vec<_>>(), [[0, 0], [1, 0], [1, 1], [1, 2], [2, 2]]);
}

#[test]
fn a_corrupted_trace_is_rejected() {
    let (system, trace) = faulty_lock();
    let corrupt = |change: fn(&mut Trace)| {
        let mut trace = trace.clone();
        change(&mut trace);
        run(&system, &trace).unwrap_err()
    };
    let disabled = |position| ReplayError::Step { position, error: EvaluationError::Disabled };
    assert_eq!(corrupt(|it| it.steps.truncate(3)), ReplayError::NotBad);
    assert_eq!(corrupt(|it| it.steps.swap(1, 2)), disabled(1));
    assert_eq!(corrupt(|it| it.steps[3] = step(1, &[2])), disabled(3));
    let not_initial = ReplayError::Start(EvaluationError::NotInitial);
    assert_eq!(corrupt(|it| it.initial.0[1].default = Value::Constructor(1)), not_initial);
    assert!(matches!(
        corrupt(|it| it.processes[1] = 3.into()),
        ReplayError::Step { position: 1, .. }
    ));
    assert!(matches!(
        corrupt(|it| it.steps[0] = step(7, &[1])),
        ReplayError::Step { position: 0, .. }
    ));
    assert!(matches!(corrupt(|it| it.processes.clear()), ReplayError::Start(_)));
    assert_eq!(run(&cubicle(LOCK), &trace), Err(disabled(3)));
}

#[test]
fn a_run_that_needs_a_universal_guard_weakened_is_rejected() {
    let spec = crate::proved_specs().remove(4);
    let system = cubicle(&spec);
    let steps = vec![step(0, &[1, 2]), step(1, &[1])];
    let trace = Trace {
        sizes: Default::default(),
        processes: vec![1.into(), 2.into()],
        initial: State::of(&system),
        steps,
    };
    let error = EvaluationError::Disabled;
    assert_eq!(run(&system, &trace), Err(ReplayError::Step { position: 1, error }));
}

#[test]
fn the_pattern_that_matches_is_named() {
    let (system, trace) = faulty_lock();
    let never = cubicle(&[LOCK, "invariant () { Busy = True }"].concat()).hints[0].clone();
    let bad = [never, system.properties[0].clone()];
    assert_eq!(replay(&system, &trace, &bad, &Budget::default()).unwrap().0, 1);
    let stopped = Budget::default().within(std::time::Duration::ZERO);
    assert_eq!(replay(&system, &trace, &bad, &stopped), Err(ReplayError::Stopped));
}

#[test]
fn the_last_state_is_tested_however_many_processes_there_are() {
    let (system, mut trace) = faulty_lock();
    trace.processes = (1..=1500).map(Number::from).collect();
    assert_eq!(run(&system, &trace).unwrap().processes, [1, 2].map(Number::from));
}

#[test]
fn a_function_is_shown_whole() {
    let system = mcmt(
        ":smt (define f::(-> int int))\n:local a int
        :initial\n:var x\n:cnj (= a[x] 0)\n:unsafe\n:var x\n:cnj (= (f 7) 5)",
    );
    let function = system.variables().find(|(_, it)| &*it.name == "f").unwrap().0;
    let mut initial = State::of(&system);
    initial.set(function, vec![7.into()], 5.into());
    let trace =
        Trace { sizes: Default::default(), processes: vec![1.into()], initial, steps: Vec::new() };
    assert_eq!(run(&system, &trace).unwrap().frames[0].state.get(function, &[7.into()]), &5.into());
}

#[test]
fn a_thousand_processes_are_all_shown() {
    let (system, mut trace) = faulty_lock();
    trace.processes = (1..=1000).map(Number::from).collect();
    assert_eq!(run(&system, &trace).unwrap().processes, trace.processes);
}

#[test]
fn a_large_run_is_cut_early_only_where_that_is_cheap() {
    let (_, mut trace) = faulty_lock();
    trace.processes = (1..=1500).map(Number::from).collect();
    trace.steps.push(step(0, &[3]));
    let length = |bad: &str| {
        let faulty = LOCK.replace("; Busy := True", "");
        let system = cubicle(&faulty.replace("(p q) { At[p] = Crit && At[q] = Crit }", bad));
        run(&system, &trace).unwrap().trace.steps.len()
    };
    assert_eq!(length("(p) { At[p] = Crit }"), 3);
    assert_eq!(length("(p q) { At[p] = Crit && At[q] = Crit }"), 5);
    assert_eq!(length("(p) { At[p] = Crit && exists_other q. At[q] = Crit }"), 5);
}

#[test]
fn a_long_loop_is_folded_and_only_the_cells_at_fault_are_shown() {
    const CELLS: i64 = 100_000;
    let system = mcmt(&REVERSE.replace("(not (= a[k] b[(- (- n 1) k)]))", "(not (= a[k] b[k]))"));
    let mut initial = State::of(&system);
    initial.set(VariableId(0), vec![7.into()], 5.into());
    initial.set(VariableId(4), vec![], CELLS.into());
    let choosing = |transition: u32, k: i64| {
        let choices = &system.transition(TransitionId(transition)).choices;
        Step { choices: vec![k.into(); choices.len()], ..step(transition, &[]) }
    };
    let mut steps = vec![choosing(0, 0); CELLS as usize];
    steps.push(choosing(1, 7));
    let trace = Trace {
        sizes: Default::default(),
        processes: (0..CELLS).map(Number::from).collect(),
        initial,
        steps,
    };
    let Run { processes, frames, .. } = run(&system, &trace).unwrap();
    assert_eq!(
        frames.iter().map(|it| it.repeat).collect::<Vec<_>>(),
        [None, Some(CELLS as u64), None]
    );
    assert_eq!(processes, [0, 1, 7].map(Number::from));
    assert_eq!(frames[1].state.get(VariableId(3), &[]), &CELLS.into());
    assert_eq!(
        frames[2].state.0[0].cells.values().collect::<Vec<_>>(),
        [&0.into(), &0.into(), &5.into()]
    );
}
