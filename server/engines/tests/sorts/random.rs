//! Random systems, held against the oracle. `MCMT_SEEDS` asks for a longer run.

use std::time::Duration;

use mcmt_evidence::{Budget, Proof};
use mcmt_system::{Evaluator, Pattern, PropertyId, State, System, Trace, Verdict};

use crate::generate::Generator;
use crate::oracle::Oracle;
use crate::{assert_solvers_accept, outcome};

const WALKS: usize = 20;
const TRIES_PER_WALK: usize = 12;

fn seeds(usual: u64) -> u64 {
    std::env::var("MCMT_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

/// Random runs, each with all of its states.
fn walks(generator: &mut Generator) -> Vec<(Trace, Vec<State>)> {
    let Generator { system, random, start, .. } = generator;
    let walk = |_| {
        let oracle = Oracle::random(system, random);
        let initial = Some(oracle.state(start, random)).filter(|it| oracle.is_initial(it))?;
        let (mut states, mut steps) = (vec![initial.clone()], Vec::new());
        for step in (0..TRIES_PER_WALK).map(|_| oracle.step(random)) {
            if let Some(next) = oracle.after(states.last()?, &step) {
                states.push(next);
                steps.push(step);
            }
        }
        Some((oracle.trace(initial, steps), states))
    };
    (0..WALKS).filter_map(walk).collect()
}

/// The fewest steps in which one of the walks reaches the pattern.
fn distance(system: &System, walks: &[(Trace, Vec<State>)], pattern: &Pattern) -> Option<usize> {
    let along = |(trace, states): &(Trace, Vec<State>)| {
        states.iter().position(|state| Oracle::of(system, trace).matches(state, pattern))
    };
    walks.iter().filter_map(along).min()
}

#[test]
fn the_evaluator_takes_the_steps_that_the_oracle_takes() {
    let (seeds, mut taken, mut refused) = (seeds(200), 0, 0);
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let pattern = generator.pattern(2);
        let Generator { system, random, .. } = &mut generator;
        for _ in 0..WALKS {
            let oracle = Oracle::random(system, random);
            let (state, step) = (oracle.state(&[], random), oracle.step(random));
            let Trace { processes, sizes, .. } = oracle.trace(state.clone(), Vec::new());
            let evaluator = Evaluator::with_sizes(system, &processes, &sizes).unwrap();
            let witnesses = evaluator.witnesses(&pattern, &state).unwrap();
            assert_eq!(witnesses.is_some(), oracle.matches(&state, &pattern), "seed {seed}");
            let (expected, mut next) = (oracle.after(&state, &step), state);
            assert_eq!(evaluator.step(&mut next, &step).is_ok(), expected.is_some(), "seed {seed}");
            *(if expected.is_some() { &mut taken } else { &mut refused }) += 1;
            for (expected, found) in expected.iter().flat_map(|it| &it.0).zip(&next.0) {
                assert!(expected.cells.iter().all(|(key, it)| found.get(key) == it), "seed {seed}");
                assert!(!expected.cells.is_empty() || expected == found, "seed {seed}");
            }
        }
    }
    assert!(taken > seeds && refused > seeds, "{taken} steps taken, {refused} refused");
}

/// The candidates hold in every first state that was seen, so most fail only by a transition.
#[test]
fn what_passes_the_check_is_inductive_and_has_a_certificate() {
    let (seeds, mut proved, mut rejected) = (seeds(24), 0, 0);
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let (walks, mut system) = (walks(&mut generator), generator.system.clone());
        let candidates = (0..200).map(|_| generator.pattern(2));
        let is_promising = |it: &Pattern| {
            it.formula.as_bool().is_none() && distance(&system, &walks, it) != Some(0)
        };
        system.properties = candidates.filter(is_promising).take(12).collect();
        let [proof, _] = Proof::of_guesses(&system, &system.properties, &[], &Budget::default());
        let lemmas = proof.excluded();
        (proved, rejected) =
            (proved + lemmas.len(), rejected + system.properties.len() - lemmas.len());
        for lemma in lemmas {
            assert_eq!(distance(&system, &walks, lemma), None, "seed {seed}: {lemma:?}");
        }
        for _ in 0..200 {
            let random = &mut generator.random;
            let oracle = Oracle::random(&system, random);
            let mut start = generator.start.clone();
            start.iter_mut().for_each(|value| _ = value.take_if(|_| random.bool()));
            let (state, step) = (oracle.state(&start, random), oracle.step(random));
            let is_good = |state: &State| lemmas.iter().all(|it| !oracle.matches(state, it));
            if oracle.keeps_axioms(&state) && is_good(&state) {
                assert!(oracle.after(&state, &step).is_none_or(|it| is_good(&it)), "seed {seed}");
            }
        }
        let ids = system.properties().filter(|(_, it)| lemmas.contains(it)).map(|(id, _)| id);
        let ids: Vec<PropertyId> = ids.collect();
        let Some(Verdict::Safe(invariant)) = proof.verdict(&ids, "") else { panic!("seed {seed}") };
        println!("seed {seed}");
        assert_solvers_accept(&system, &invariant);
    }
    assert!(proved.min(rejected) as u64 > seeds, "{proved} proved, {rejected} rejected");
}

#[test]
fn no_verdict_contradicts_the_oracle() {
    let (seeds, mut safe, mut refuted) = (seeds(40), 0, 0);
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let (walks, mut system) = (walks(&mut generator), generator.system.clone());
        // Half of the properties are ones that a walk breaks, and none fails from the start.
        let is_wanted = |it: &Pattern| match distance(&system, &walks, it) {
            None => seed % 8 < 4 && it.formula.as_bool().is_none(),
            Some(steps) => seed % 8 >= 4 && steps > 0,
        };
        let Some(property) = (0..200).map(|_| generator.pattern(2)).find(is_wanted) else {
            continue;
        };
        let bug = distance(&system, &walks, &property);
        system.properties = vec![property];
        let time = Duration::from_millis(if bug.is_some() { 60_000 } else { 500 });
        let outcome = outcome(&system, time);
        assert!(!outcome.is_vacuous() || walks.is_empty(), "seed {seed}");
        match &outcome.verdicts[0] {
            Some(Verdict::Unsafe(run)) => {
                let Trace { initial, steps, .. } = &run.trace;
                let oracle = Oracle::of(&system, &run.trace);
                assert!(oracle.is_initial(initial), "seed {seed}");
                let last =
                    steps.iter().try_fold(initial.clone(), |it, step| oracle.after(&it, step));
                assert!(oracle.matches(&last.unwrap(), &system.properties[0]), "seed {seed}");
                refuted += 1;
            }
            verdict => {
                assert_eq!(bug, None, "seed {seed}: {verdict:?}");
                safe += u64::from(matches!(verdict, Some(Verdict::Safe(_))));
            }
        }
    }
    println!("{safe} safe and {refuted} unsafe of {seeds}");
    assert!(safe.min(refuted) > seeds / 8, "{safe} safe, {refuted} unsafe");
}
