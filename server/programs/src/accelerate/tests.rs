//! A closure does what as many real rounds do, on seeded random loops.

use fastrand::Rng;
use mcmt_syntax::Language;
use mcmt_system::{Evaluator, Expr, Local, Sort, State, Step, System, Value, VariableId};

use super::closure::Closure;
use super::summary::{Summary, summarize};
use crate::control_flow::{Program, loops};
use crate::logic::{as_cell, rewrite};

const CELLS: std::ops::RangeInclusive<i64> = -60..=60;
const MOST_ROUNDS: i64 = 6;

fn pick(random: &mut Rng, options: &[&str]) -> String {
    options[random.usize(..options.len())].to_owned()
}

fn subscript(random: &mut Rng) -> String {
    let counter = pick(random, &["i", "i", "i", "h", "(* 2 i)", "(- v i)"]);
    format!("(+ {counter} {})", random.i8(-1..=2))
}

fn term(random: &mut Rng) -> String {
    match random.u8(..5) {
        0 => format!("{}[{}]", pick(random, &["a", "b", "c"]), subscript(random)),
        1 => format!("(+ c[{}] {})", subscript(random), pick(random, &["i", "v", "1"])),
        _ => pick(random, &["i", "h", "v", "input", "3"]),
    }
}

/// A transition that writes up to two cells, and moves `i` and `h` by the strides.
fn transition(random: &mut Rng, guard: &str, next: u8, strides: [i8; 2]) -> String {
    let last = if random.bool() { term(random) } else { "last".to_owned() };
    let scalars = format!(
        ":val {next}\n:val (+ i {})\n:val (+ h {})\n:val v\n:val {last}\n",
        strides[0], strides[1]
    );
    let mut cases = Vec::new();
    for _ in 0..random.u8(..3) {
        let condition = match random.u8(..3) {
            0 => format!("(< {} {})", term(random), term(random)),
            _ => String::new(),
        };
        let value = term(random);
        let (a, b) = if random.u8(..3) > 0 { (&*value, "b[j]") } else { ("a[j]", &*value) };
        let cell = subscript(random);
        cases.push(format!(
            ":case (= j {cell}) {condition}\n{scalars}:val {a}\n:val {b}\n:val c[j]\n"
        ));
    }
    cases.push(format!(":case\n{scalars}:val a[j]\n:val b[j]\n:val c[j]\n"));
    format!(":transition\n:var j\n:guard {guard}\n:numcases {}\n{}", cases.len(), cases.concat())
}

/// A self-loop, a cycle over two locations, or a loop with two branches.
fn random_loop(random: &mut Rng) -> System {
    let strides = [[1, 1, -1, 2, -3][random.usize(..5)], random.i8(-2..=2)];
    let guard =
        format!("(= pc 0) {}", pick(random, &["(< i 9)", "(not (= i v))", "(<= -3 c[h])", ""]));
    let test = format!("(< {} {})", term(random), term(random));
    let mut step = |guard: &str, next, strides| transition(random, guard, next, strides);
    let body = match guard.len() % 2 * 2 + test.len() % 2 {
        0 => step(&guard, 0, strides),
        1 => step(&guard, 1, [1, 0]) + &step("(= pc 1)", 0, [strides[0] - 1, strides[1]]),
        2 => {
            step(&format!("{guard} {test}"), 0, strides)
                + &step(&format!("{guard} (not {test})"), 0, strides)
        }
        _ => step(&guard, 0, strides) + &step(&format!("{guard} {test}"), 0, strides),
    };
    let globals =
        ["pc", "i", "h", "v", "last"].map(|name| format!(":global {name} int\n")).concat();
    let text = format!(
        ":index int\n{globals}:local a int\n:local b int\n:local c int\n:eevar input int\n\
         :initial\n:var x\n:cnj (= pc 0)\n:unsafe\n:var x\n:cnj (= pc 2)\n{body}"
    );
    let lowered = mcmt_analysis::lower_text(Language::Mcmt, &text);
    (*lowered.unwrap_or_else(|errors| panic!("{errors:?} in\n{text}")).system).clone()
}

fn random_state(random: &mut Rng, system: &System) -> State {
    let mut state = State::of(system);
    for (id, variable) in system.variables().skip(1) {
        match variable.dimensions.is_empty() {
            true => state.set(id, Vec::new(), random.i64(-3..=5).into()),
            false => {
                CELLS.for_each(|index| state.set(id, vec![index.into()], random.i64(-4..=5).into()))
            }
        }
    }
    state
}

/// The value that a choice takes in a round.
fn chosen(sort: Sort, round: &Expr) -> Expr {
    match sort {
        Sort::Bool => Expr::less(round.clone(), Expr::number(2)),
        _ => Expr::number(4).minus(round.times(Expr::number(2))),
    }
}

/// The state after one real round, by the system's own transitions.
fn real_round(
    program: &Program,
    summary: &Summary,
    evaluator: &Evaluator,
    state: &State,
    round: i64,
) -> Option<State> {
    let value = |local: &Local| chosen(local.sort, &Expr::number(round)).as_value().unwrap();
    let run = |position: usize| {
        let mut state = state.clone();
        for edge in summary.cycles[position].edges.iter().map(|edge| &program.edges[*edge]) {
            let choices = edge.step.choices.iter().map(value).collect();
            evaluator.step(&mut state, &Step::new(edge.origin?, Vec::new(), choices)).ok()?;
        }
        Some(state)
    };
    match summary.switches.first() {
        Some(Some(switch)) => run(usize::from(value(switch) == Value::Bool(false))),
        _ => (0..summary.cycles.len()).find_map(run),
    }
}

/// Compares the closure with real rounds until the loop stops, and counts the rounds.
fn compare(program: &Program, summary: &Summary, closure: &Closure, first: &State) -> i64 {
    let evaluator =
        Evaluator::new(program.system, &CELLS.map(Into::into).collect::<Vec<_>>()).unwrap();
    let worth = |expr: &Expr, count: i64| {
        let expr = rewrite(expr, &mut |node| {
            let (_, round) =
                as_cell(node).filter(|it| it.0.0 as usize >= program.system.variables.len())?;
            Some(chosen(node.sort(), &round[0]))
        });
        evaluator.value(&expr, first, &[(closure.rounds.count.id, count.into())]).unwrap()
    };
    let mut state = first.clone();
    for count in 1..=MOST_ROUNDS {
        let next = real_round(program, summary, &evaluator, &state, count - 1);
        let guard =
            worth(&closure.rounds.at(&closure.round_guard, &Expr::number(count - 1)), count);
        assert_eq!(guard, Value::Bool(next.is_some()), "round {count} of {closure:?}");
        let Some(next) = next else { return count - 1 };
        state = next;
        assert_eq!(
            worth(&closure.guard_at_extremes(|_| true), count),
            Value::Bool(true),
            "{closure:?}"
        );
        for (id, variable) in program.system.variables().filter(|(id, _)| *id != VariableId(0)) {
            let cells: Vec<Vec<Value>> = match variable.dimensions.is_empty() {
                true => vec![Vec::new()],
                false => (-45..=45).map(|index| vec![Value::from(index)]).collect(),
            };
            for cell in cells {
                let read = program
                    .system
                    .read(id, cell.iter().map(|it| Expr::value(it, Sort::Int)).collect());
                let claimed = worth(&closure.effect.after(&read), count);
                assert_eq!(
                    &claimed,
                    state.get(id, &cell),
                    "{read:?} after {count} rounds of {closure:?}"
                );
            }
        }
    }
    MOST_ROUNDS
}

#[test]
fn a_closure_equals_as_many_real_rounds() {
    let (mut long_runs, mut writing, mut branching, mut composed) = (0, 0, 0, 0);
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let system = random_loop(random);
        let program = Program::of(&system, &[]).unwrap();
        for summary in summarize(&program, &loops::find(&program), &mut program.fresh.clone()) {
            let Ok(closure) = &summary.closure else { continue };
            if compare(&program, &summary, closure, &random_state(random, &system)) >= 3 {
                long_runs += 1;
                writing += usize::from(closure.writes.len() > 1);
                branching += usize::from(summary.cycles.len() > 1);
                composed += usize::from(summary.cycles[0].edges.len() > 1);
            }
        }
    }
    let counts = [long_runs, writing, branching, composed];
    assert!(counts.iter().all(|count| *count >= 10), "too few loops of some kind: {counts:?}");
}
