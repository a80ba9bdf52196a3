//! The numbers, the substitutions and the evaluator, on which every check rests.

mod evaluator;
mod numbers;
mod substitution;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
