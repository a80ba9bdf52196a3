//! What end-to-end tests and benchmarks need: the binary, a protocol client, and a view of processes.

mod chains;
mod client;
mod command_line;
pub mod processes;
pub mod random;
mod solvers;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub use chains::Chain;
pub use client::{Client, Document};
pub use command_line::{Finished, Folder};
pub use solvers::{certified, certified_file, solver_answers};

/// How long a test waits for something that should happen. It is no claim about speed.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is within the repository")
}

/// The text of a file in `examples/`.
pub fn example(name: &str) -> String {
    let path = repository().join("examples").join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// `$MCMT_LS`, or else the binary as built from the sources now, in the caller's own profile.
pub fn binary() -> PathBuf {
    static BINARY: OnceLock<PathBuf> = OnceLock::new();
    BINARY.get_or_init(|| std::env::var_os("MCMT_LS").map_or_else(build, PathBuf::from)).clone()
}

fn build() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--package", "mcmt-ls", "--message-format", "json-render-diagnostics"]);
    cargo.args((!cfg!(debug_assertions)).then_some("--release")).current_dir(repository());
    // Build scripts watch these, which describe the calling crate, and would run again.
    for (name, _) in std::env::vars_os() {
        let is_ours = |it: &str| it.starts_with("CARGO_PKG_") || it.starts_with("CARGO_MANIFEST_");
        if name.to_str().is_some_and(is_ours) {
            cargo.env_remove(name);
        }
    }
    let built = Finished::from(cargo.output().expect("cargo runs"));
    assert_eq!(built.status, Some(0), "{}", built.stderr);
    let messages = built.json_lines();
    let path = messages.iter().rev().find_map(|message| message["executable"].as_str());
    path.expect("cargo names the executable").into()
}

/// Polls until there is an answer, and fails the test if none comes.
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(answer) = look() {
            return answer;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}
