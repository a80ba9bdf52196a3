use std::sync::Arc;
use std::time::Duration;

use mcmt_engines::Request;
use mcmt_evidence::{Budget, replay};
use mcmt_protocols::bounded::concretize;
use mcmt_search::{Board, Task};
use mcmt_system::{Number, Outcome, Trace, TransitionId, Verdict};

use crate::{FAULTY_LOCK, LOCK, outcome, summary, system};

fn bounded(text: &str, timeout: Duration) -> Outcome {
    outcome(
        &system(text),
        Request { engine: Some("bounded".to_owned()), timeout, ..Request::default() },
    )
}

fn trace(text: &str) -> Trace {
    match bounded(text, Duration::from_secs(60)).verdicts.remove(0) {
        Some(Verdict::Unsafe(run)) => run.trace.clone(),
        other => panic!("{other:?}"),
    }
}

/// The number of processes of the run along the path, which is replayed.
fn follow(text: &str, path: &[(u32, &[usize])], processes: usize) -> Option<usize> {
    let (system, cancel, board) = (system(text), Arc::default(), Board::default());
    let task = Task {
        system: &system,
        bad: &system.properties,
        guesses: &[],
        cancel: &cancel,
        board: &board,
    };
    let path: Vec<_> =
        path.iter().map(|(id, arguments)| (TransitionId(*id), arguments.to_vec())).collect();
    let trace = concretize(task, &path, processes)?;
    replay(&system, &trace, &system.properties, &Budget::default()).unwrap();
    Some(trace.processes.len())
}

#[test]
fn it_finds_shortest_traces_with_processes_numbered_from_one() {
    let lock = trace(FAULTY_LOCK);
    assert_eq!((lock.steps.len(), lock.processes), (4, [1, 2].map(Number::from).into()));
    assert_eq!(trace(include_str!("../../../../examples/fischer_buggy.in")).steps.len(), 8);
    assert_eq!(trace(include_str!("../../../../examples/init_and_test_buggy.in")).steps.len(), 2);
}

#[test]
fn identifiers_are_numbers_and_data_may_point_elsewhere() {
    let spec = ":smt (define f::(-> int nat))\n:global g int\n:local a int
        :initial\n:var x\n:cnj (= a[x] 0) (not (= g x))
        :unsafe\n:var x\n:var y\n:cnj (= a[x] 90) (= (+ x 7) y) (= (f g) (+ (f y) 3))
        :transition\n:var j\n:guard (< 0 g)\n:numcases 1\n:case\n:val g\n:val (+ j j)";
    assert_eq!(trace(spec).processes, [45, 52].map(Number::from));
}

#[test]
fn it_records_how_far_a_safe_spec_was_searched() {
    let spec = "var X : int   init () { X = 0 }   unsafe () { X = 9 }
        transition up () requires { X < 3 } { X := X + 1 }";
    let outcome = bounded(spec, Duration::from_secs(60));
    assert_eq!(
        (summary(&outcome), outcome.progress.safe_steps),
        (vec!["unknown".to_owned()], Some(3))
    );
}

#[test]
fn a_path_is_followed_under_the_exact_semantics() {
    let path: [(u32, &[usize]); 4] = [(0, &[1]), (0, &[0]), (1, &[0]), (1, &[1])];
    assert_eq!(follow(FAULTY_LOCK, &path, 2), Some(2));
    assert_eq!(follow(LOCK, &path, 2), None);
    assert_eq!(follow(FAULTY_LOCK, &path[..3], 2), None);
}

#[test]
fn a_path_gets_the_order_and_the_further_processes_that_it_needs() {
    let spec = |guard: &str| {
        format!(
            "var Turn : proc   array A[proc] : bool   init (p) {{ A[p] = False }}   unsafe (p) {{ A[p] = True }}
            transition t (p q) requires {{ {guard} }} {{ A[p] := True }}"
        )
    };
    let with = |guard| follow(&spec(guard), &[(0, &[0, 1])], 2);
    assert_eq!(with("q < p"), Some(2));
    assert_eq!(with("exists r. (p < r && r < q)"), Some(3));
    assert_eq!(with("Turn <> p && Turn <> q && A[Turn] = False"), Some(3));
    assert_eq!(with("forall j. A[j] = True"), None);
}
