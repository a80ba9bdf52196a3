//! Random protocols, mutants of classic ones, and rewritings that must not change a verdict, all
//! judged by the oracle. `random-specs` runs the first of these at length.

use mcmt_tests::random::{
    Campaign, Case, Judgement, Language, Oracle, Style, Tally, generate, mutants, protocols,
};
use mcmt_tests::{Folder, binary, example};
use serde_json::json;

fn campaign(options: &[&str]) -> Campaign {
    Campaign { binary: binary(), options: options.iter().map(ToString::to_string).collect() }
}

#[track_caller]
fn without_wrong_verdicts(options: &[&str], cases: &[Case]) -> Tally {
    let mut tally = Tally::default();
    campaign(options).tally(cases, &mut tally);
    let wrong = tally.faults.iter().find(|fault| matches!(fault.judgement, Judgement::Wrong(_)));
    if let Some(fault) = wrong {
        panic!("{options:?}: {fault}\n{}", fault.case.text());
    }
    tally
}

fn in_both_languages(name: &str, spec: &mcmt_tests::random::Spec) -> [Case; 2] {
    [Language::Mcmt, Language::Cubicle].map(|it| Case::new(name, spec, Style::plain(spec, it)))
}

#[test]
fn random_specs_agree_with_the_oracle() {
    let cases: Vec<_> = (0..100).map(Case::random).collect();
    let tally = without_wrong_verdicts(&["--timeout", "2"], &cases);
    assert!(tally.safe >= 20 && tally.refuted >= 20, "{tally}");
}

#[test]
fn each_engine_alone_agrees_with_the_oracle() {
    let help = Folder::default().run(&["check", "--engine", "?", "any.cub"]).stderr;
    let (_, names) = help.split_once("possible values: ").unwrap();
    let mut decided = 0;
    for (engine, first) in names.split_once(']').unwrap().0.split(", ").zip((100..).step_by(12)) {
        let cases: Vec<_> = (first..first + 12).map(Case::random).collect();
        let tally = without_wrong_verdicts(&["--engine", engine, "--timeout", "0.3"], &cases);
        decided += tally.safe + tally.refuted;
    }
    assert!(decided > 0);
}

#[test]
fn names_order_dead_variables_huge_numbers_and_invariants_change_no_verdict() {
    let campaign = campaign(&["--timeout", "2"]);
    let (mut compared, mut appended) = (0, 0);
    for seed in 1000..1020 {
        let spec = generate(seed);
        let styles = |it| [Style::plain(&spec, it), Style::scrambled(&spec, it, seed)];
        let styles = spec.languages().flat_map(styles);
        let mut cases: Vec<_> =
            styles.map(|it| Case::new(format!("seed{seed}"), &spec, it)).collect();
        let mut results = campaign.run(&cases);
        for (case, (report, _)) in cases.iter_mut().zip(&results) {
            let sources = report["invariants"].as_array().unwrap().iter();
            case.appendix =
                sources.filter_map(|it| Some(format!("{}\n", it["source"].as_str()?))).collect();
        }
        cases.retain(|case| !case.appendix.is_empty());
        appended += cases.len();
        results.extend((!cases.is_empty()).then(|| campaign.run(&cases)).into_iter().flatten());
        results.retain(|(_, judgement)| !matches!(judgement, Judgement::Unknown(_)));
        for (report, judgement) in &results {
            assert!(!matches!(judgement, Judgement::Wrong(_)), "seed {seed}: {judgement:?}");
            assert_eq!(report["verdict"], results[0].0["verdict"], "seed {seed}");
            assert!(!report["diagnostics"].to_string().contains("false-hint"), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared >= 40 && appended > 0, "{compared} compared, {appended} with invariants");
}

#[test]
fn both_languages_give_the_same_verdicts_and_trace_lengths() {
    let campaign = campaign(&[]);
    for (name, spec) in protocols::all() {
        let judgements = |spec| {
            let results = campaign.run(&in_both_languages(name, spec));
            results.into_iter().map(|(_, judgement)| judgement).collect::<Vec<_>>()
        };
        assert_eq!(judgements(&spec), [Judgement::Safe, Judgement::Safe], "{name}");
        let mutants = mutants(&spec);
        let shortest = |spec| Oracle::new(spec, 2).search(1000).shortest;
        let (steps, broken) = mutants
            .iter()
            .filter_map(|it| Some((shortest(it)?, it)))
            .min_by_key(|it| it.0)
            .unwrap();
        assert_eq!(
            judgements(broken),
            [Judgement::Unsafe(steps), Judgement::Unsafe(steps)],
            "{name}"
        );
    }
    let [mcmt, cubicle] = ["lock_buggy.in", "lock_buggy.cub"].map(|name| {
        let report = Folder::default().check(name, example(name), &[]);
        report["trace"]["steps"].as_array().map(Vec::len)
    });
    assert_eq!((mcmt, cubicle), (Some(5), Some(5)));
}

#[test]
fn mutants_of_safe_protocols_agree_with_the_oracle() {
    let mut cases = Vec::new();
    for (name, spec) in protocols::all() {
        for (number, mutant) in mutants(&spec).iter().enumerate() {
            cases.push(in_both_languages(&format!("{name}{number}"), mutant)[number % 2].clone());
        }
    }
    let tally = without_wrong_verdicts(&["--timeout", "2"], &cases);
    assert!(tally.safe >= 20 && tally.refuted >= 20, "{tally}");
}

#[test]
fn the_oracle_catches_a_false_report() {
    let (_, lock) = protocols::all().remove(0);
    let broken =
        mutants(&lock).into_iter().find(|it| Oracle::new(it, 2).search(1000).shortest.is_some());
    let [case, _] = in_both_languages("lock", &broken.unwrap());
    let (report, judgement) = campaign(&[]).run(std::slice::from_ref(&case)).remove(0);
    assert!(matches!(judgement, Judgement::Unsafe(_)));
    let is_wrong = |spec, report: &_| {
        matches!(mcmt_tests::random::judge(spec, &case.style, report), Judgement::Wrong(_))
    };
    assert!(is_wrong(&case.spec, &json!({"verdict": "safe"})));
    assert!(is_wrong(&lock, &report));
    for step in 0..report["trace"]["steps"].as_array().unwrap().len() {
        let mut shortened = report.clone();
        shortened["trace"]["steps"].as_array_mut().unwrap().remove(step);
        assert!(is_wrong(&case.spec, &shortened), "without step {step}");
    }
}

#[test]
fn counters_cross_the_limits_of_machine_integers() {
    for start in [(1i128 << 31) - 2, (1 << 53) - 2, (1 << 63) - 2, (1 << 64) - 2, i128::MAX - 9] {
        let spec = |bad: String| {
            format!(
                "var N : int\ninit () {{ N = {start} }}\nunsafe () {{ {bad} }}\n\
                 transition count () {{ N := N + 1 }}\n"
            )
        };
        let report = Folder::default().check("up.cub", spec(format!("N = {}", start + 5)), &[]);
        assert_eq!(report["trace"]["steps"][5]["state"]["N"], (start + 5).to_string());
        let report = Folder::default().check("up.cub", spec(format!("N < {start}")), &[]);
        assert_eq!(report["verdict"], "safe", "{start}");
    }
}
