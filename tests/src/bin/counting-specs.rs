//! A long run of the differential test on random specs that count and sum.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use mcmt_tests::random::Campaign;
use mcmt_tests::random::sorted::{counting, judge};

/// The specs that one run of the binary checks.
const BATCH: usize = 100;

/// Checks random specs with counters, `count` and `sum`, and judges each report by an oracle.
/// Exits with 1 if a report is wrong.
#[derive(Parser)]
struct Arguments {
    /// How many specs to check
    count: u64,
    /// The seed of the first spec; the others follow it
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[arg(long, default_value = "target/release/mcmt-ls")]
    binary: PathBuf,
    /// Print each spec whose property stays unknown
    #[arg(long)]
    unknown: bool,
    /// Options for `mcmt-ls check`
    #[arg(last = true, default_values = ["--timeout", "1"])]
    options: Vec<String>,
}

fn main() -> ExitCode {
    let Arguments { count, first, binary, unknown, options } = Arguments::parse();
    let (campaign, mut tally) = (Campaign { binary, options }, BTreeMap::<String, u64>::new());
    for start in (first..first + count).step_by(BATCH) {
        let specs: Vec<_> = (start..first + count).take(BATCH).map(counting::generate).collect();
        let reports = campaign.reports(specs.iter().map(|it| ("spec.cub".to_owned(), it.text())));
        for (seed, (spec, report)) in (start..).zip(specs.iter().zip(&reports)) {
            let verdict = report["properties"][0]["verdict"].as_str().unwrap_or("none");
            let fault = judge(spec, report).err();
            if fault.is_some() || (unknown && verdict == "unknown") {
                println!(
                    "(* seed {seed}: {} *)\n{}",
                    fault.as_deref().unwrap_or(verdict),
                    spec.text()
                );
            }
            *tally
                .entry(if fault.is_some() { "wrong" } else { verdict }.to_owned())
                .or_default() += 1;
        }
        println!("{tally:?}");
    }
    if tally.contains_key("wrong") { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
