//! Proofs by short runs, against the evaluator on every input.

use mcmt_analysis::{Language, lower_text};
use mcmt_evidence::{Budget, Proof};
use mcmt_system::{Evaluator, Number, State, Step, System, Value, tuples};

const INPUTS: [i64; 3] = [0, 1, 2];

/// Two loops over three cells, with tests, early exits and subscripts that depend on inputs.
fn program(random: &mut fastrand::Rng) -> String {
    let mut term =
        || random.choice(["x", "y", "i", "a[i]", "a[x % 3]", "a[2 - i]", "1", "input()"]).unwrap();
    let [t0, t1, t2, t3, t4, t5, t6, t7, t8] = std::array::from_fn(|_| term());
    let exit = random.choice(["break;", "continue;", "y = 0;", "i++;"]).unwrap();
    format!(
        "int nondet_int(void);
         int input(void) {{ int v = nondet_int(); assume(0 <= v && v <= 2); return v; }}
         int a[3];
         int main(void) {{
           int x = input(), y = {};
           for (int i = 0; i < 3; i++) {{ a[i] = {t0}; if ({t1} < {t2}) x = {t3} + 1; else {exit} }}
           for (int i = x % 2; i < 3; i++) if ({t4} == {t5}) a[y % 3] = {t6}; else y = {t7} + {t8};
           assert(x + y + a[0] + a[2] != {});
         }}",
        random.u8(..2),
        random.u8(..12),
    )
}

/// The length of the longest run, or `None` if some run is bad.
fn longest_run(
    system: &System,
    evaluator: &Evaluator,
    state: &State,
    seen: &mut Vec<(State, u32)>,
) -> Option<u32> {
    if let Some((_, steps)) = seen.iter().find(|(known, _)| known == state) {
        return Some(*steps);
    }
    evaluator.witnesses(&system.properties[0], state).unwrap().is_none().then_some(())?;
    let mut longest = 0;
    for (id, transition) in system.transitions() {
        for choices in tuples(vec![INPUTS.map(Value::from).to_vec(); transition.choices.len()]) {
            let mut next = state.clone();
            if evaluator.step(&mut next, &Step::new(id, Vec::new(), choices)).is_ok() {
                longest = longest.max(1 + longest_run(system, evaluator, &next, seen)?);
            }
        }
    }
    seen.push((state.clone(), longest));
    Some(longest)
}

#[test]
fn exhaustion_proves_just_the_programs_that_no_input_breaks() {
    let (budget, mut proved) = (Budget::default(), 0);
    let seeds = std::env::var("MCMT_SEEDS").map_or(60, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let text = program(&mut fastrand::Rng::with_seed(seed));
        let system = &*lower_text(Language::C, &text).unwrap().system;
        let evaluator = Evaluator::new(system, &[0, 1, 2].map(Number::from)).unwrap();
        let expected = longest_run(system, &evaluator, &State::of(system), &mut Vec::new());
        let prove = |steps| Proof::by_exhaustion(system, &system.properties, steps, &budget);
        assert_eq!(prove(100).is_some(), expected.is_some(), "seed {seed}:\n{text}");
        if let Some(steps) = expected {
            assert!(prove(steps - 1).is_none(), "seed {seed} has a run of {steps} steps:\n{text}");
            proved += 1;
        }
    }
    assert!((seeds / 5..seeds * 4 / 5).contains(&proved), "{proved} are safe");
}

#[test]
fn a_run_that_goes_on_is_no_proof() {
    let text = "int main(void) { for (int i = 0; ; i++) assert(i < 50); }";
    let system = &*lower_text(Language::C, text).unwrap().system;
    for steps in [0, 10, 49, 1000] {
        assert!(
            Proof::by_exhaustion(system, &system.properties, steps, &Budget::default()).is_none()
        );
    }
}
