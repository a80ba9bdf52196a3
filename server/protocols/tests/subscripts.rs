//! Arrays of three subscripts, which the explorer takes and the cubes do not.

use std::sync::Arc;

use mcmt_analysis::{Language, lower_text};
use mcmt_protocols::{backward, brab, explore};
use mcmt_search::{Answer, Board, Reason, Task};

/// Each step passes a token on to the next rotation of three processes.
const ROTATION: &str = "
    type stage = Free | First | Second | Third
    array At[proc, proc, proc] : stage
    var Started : bool
    init (x y z) { At[x, y, z] = Free && Started = False }
    unsafe (x y z) { At[x, y, z] = First && At[z, x, y] = Third }
    transition start (x y z) requires { Started = False } { Started := True; At[x, y, z] := First }
    transition second (x y z) requires { At[x, y, z] = First } { At[y, z, x] := Second }
    transition third (x y z) requires { At[x, y, z] = Second } { At[y, z, x] := Third }";

fn answer(engine: fn(Task) -> Answer) -> Answer {
    let system = &lower_text(Language::Cubicle, ROTATION).unwrap().system;
    let (cancel, board) = (&Arc::default(), &Board::default());
    engine(Task { system, bad: &system.properties, guesses: &[], cancel, board })
}

#[test]
fn the_explorer_follows_three_subscripts() {
    let Answer::Unsafe(trace) = answer(explore::run) else { panic!("no run") };
    let arguments: Vec<_> = trace.steps.iter().map(|step| &step.arguments[..]).collect();
    let [first, second, third] = arguments[..] else { panic!("{arguments:?}") };
    assert_eq!(first, second);
    assert_eq!(third, [&first[1..], &first[..1]].concat());
}

#[test]
fn the_backward_searches_refuse_three_subscripts() {
    for engine in [backward::run, brab::run_narrow, brab::run_wide] {
        assert!(matches!(answer(engine), Answer::Unknown(Reason::NotApplicable)));
    }
}
