//! Whole verifications, without the process around them.

mod bounded;
mod findings;
mod programs;
mod protocols;
mod verdicts;

use std::sync::{Arc, Mutex};

use mcmt_analysis::{Language, lower_text};
use mcmt_engines::{Request, verify};
use mcmt_system::{Outcome, System, Verdict};

const LOCK: &str = include_str!("../../../../examples/lock.cub");
const FAULTY_LOCK: &str = include_str!("../../../../examples/lock_buggy.cub");

fn system(text: &str) -> Arc<System> {
    let language =
        if text.trim_start().starts_with(':') { Language::Mcmt } else { Language::Cubicle };
    lower_text(language, text).unwrap().system
}

fn outcome(system: &System, request: Request) -> Outcome {
    let outcome = Mutex::new(Outcome::open(system.properties.len()));
    verify(system, &request, &Arc::default(), &|event| outcome.lock().unwrap().record(event));
    outcome.into_inner().unwrap()
}

/// `safe`, `unknown`, `open` or the length of the trace, for each property.
fn summary(outcome: &Outcome) -> Vec<String> {
    let word = |verdict: &Option<Verdict>| match verdict {
        None => "open".to_owned(),
        Some(Verdict::Safe(_)) => "safe".to_owned(),
        Some(Verdict::Unknown(_)) => "unknown".to_owned(),
        Some(Verdict::Unsafe(run)) => format!("{} steps", run.trace.steps.len()),
    };
    outcome.verdicts.iter().map(word).collect()
}
