//! Writes the programs of the benchmark on chained loops.

use std::path::PathBuf;

use clap::Parser;
use mcmt_tests::Chain;

/// Writes C programs with one to ten chained loops, for `mcmt-ls bench FOLDER`.
#[derive(Parser)]
struct Arguments {
    folder: PathBuf,
}

fn main() -> std::io::Result<()> {
    let Arguments { folder } = Arguments::parse();
    std::fs::create_dir_all(&folder)?;
    for chain in Chain::ALL {
        for links in 1..=10 {
            for (suffix, is_faulty) in [("", false), ("_buggy", true)] {
                let name = format!("{chain:?}{suffix}_{links:02}.c").to_lowercase();
                std::fs::write(folder.join(name), chain.program(links, is_faulty))?;
            }
        }
    }
    Ok(())
}
