//! The front ends for MCMT and Cubicle, from text to system.

mod additions;
mod cases;
mod errors;
mod incremental;
mod invariants;
mod limits;
mod manual;
mod meaning;
mod saved_files;

use std::path::Path;

use mcmt_analysis::{Language, lower_text};
use mcmt_system::System;
use proptest::test_runner::{Config, RngSeed};

fn system(language: Language, text: &str) -> System {
    match lower_text(language, text) {
        Ok(lowered) => System::clone(&lowered.system),
        Err(errors) => panic!("{errors:#?}\nin\n{text}"),
    }
}

/// The project's MCMT and Cubicle examples.
fn examples() -> Vec<(Language, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: &Path| {
        let language = Language::from_path(path).filter(|it| *it != Language::C)?;
        Some((language, std::fs::read_to_string(path).unwrap()))
    };
    let examples: Vec<_> = paths.iter().filter_map(|path| read(path)).collect();
    assert!(examples.len() >= 8);
    examples
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
