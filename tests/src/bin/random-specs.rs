//! A long run of the differential test on random protocols.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use mcmt_tests::random::{Campaign, Case, Tally};

/// The specs that one run of the binary checks.
const BATCH: usize = 100;

/// Checks random specs with mcmt-ls, and judges each report by an exhaustive oracle.
/// Exits with 1 if a verdict is wrong.
#[derive(Parser)]
struct Arguments {
    /// How many specs to check
    count: u64,
    /// The seed of the first spec; the others follow it
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[arg(long, default_value = "target/release/mcmt-ls")]
    binary: PathBuf,
    /// Write each spec that is wrong, unknown or refuted the long way into this folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// Make those specs as small as the fault allows
    #[arg(long, requires = "keep")]
    shrink: bool,
    /// Options for `mcmt-ls check`
    #[arg(last = true, default_values = ["--timeout", "5"])]
    options: Vec<String>,
}

fn main() -> std::io::Result<ExitCode> {
    let Arguments { count, first, binary, keep, shrink, options } = Arguments::parse();
    let (campaign, mut tally) = (Campaign { binary, options }, Tally::default());
    for start in (first..first + count).step_by(BATCH) {
        let cases: Vec<Case> = (start..first + count).take(BATCH).map(Case::random).collect();
        let known = tally.faults.len();
        campaign.tally(&cases, &mut tally);
        for fault in tally.faults.split_off(known) {
            let fault = if shrink { campaign.shrink(fault) } else { fault };
            println!("{fault}");
            if let Some(folder) = &keep {
                std::fs::create_dir_all(folder)?;
                std::fs::write(folder.join(fault.case.file_name()), fault.case.text())?;
            }
            tally.faults.push(fault);
        }
        println!("{tally}");
    }
    Ok(if tally.wrong() == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
