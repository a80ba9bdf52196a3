//! Running the binary on files in a temporary folder.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub struct Folder {
    directory: TempDir,
    /// The engines and heuristics that the binary runs without.
    without: Option<String>,
}

#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Default for Folder {
    fn default() -> Folder {
        Folder { directory: TempDir::new().expect("a temporary folder can be made"), without: None }
    }
}

impl Folder {
    /// A folder with copies of these files from `examples/`.
    pub fn with_examples(names: &[&str]) -> Folder {
        let folder = Folder::default();
        for name in names {
            folder.write(name, crate::example(name));
        }
        folder
    }

    /// A folder in which the binary runs without these engines or heuristics.
    pub fn without(names: &str) -> Folder {
        Folder { without: Some(names.to_owned()), ..Folder::default() }
    }

    pub fn path(&self) -> &Path {
        self.directory.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().expect("a file has a folder"))
            .expect("it is writable");
        std::fs::write(&path, contents).expect("the folder is writable");
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).expect("the file is there, and is UTF-8")
    }

    /// The binary with these arguments, to be run in this folder.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(crate::binary());
        command.args(arguments).current_dir(self.path()).env_remove("CLICOLOR_FORCE");
        command.envs(self.without.iter().map(|names| ("MCMT_WITHOUT", names)));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        self.command(arguments).output().expect("the binary runs").into()
    }

    /// Runs a tool in this folder. `None`, with a loud word, if it is not installed.
    pub fn run_tool(&self, tool: &str, arguments: &[&str]) -> Option<Finished> {
        match Command::new(tool).args(arguments).current_dir(self.path()).output() {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                skip(&format!("the {tool} command"))
            }
            output => Some(output.expect("the tool runs").into()),
        }
    }

    /// `None`, with a loud word, if the system's C compiler cannot build with these flags.
    pub fn with_compiler(flags: &[&str]) -> Option<Folder> {
        let folder = Folder::default();
        folder.write("empty.c", "#include <stdio.h>\nint main(void) {}\n");
        match folder.run_tool("cc", &[flags, &["empty.c", "-o", "empty"]].concat())?.status {
            Some(0) => Some(folder),
            _ => skip(&format!("the libraries for `cc {}`", flags.join(" "))),
        }
    }

    /// Builds with the system's C compiler, given these files and flags, and runs the program.
    pub fn compile_and_run(&self, arguments: &[&str]) -> Finished {
        let compiled = self.run_tool("cc", &[&["-w", "-o", "program"], arguments].concat());
        let compiled = compiled.expect("`cc` is installed");
        assert_eq!(compiled.status, Some(0), "{}", compiled.stderr);
        let mut program = Command::new(self.path().join("program"));
        program.current_dir(self.path()).output().expect("the program runs").into()
    }

    /// Writes a spec, and returns the JSON report on it.
    pub fn check(&self, name: &str, contents: impl AsRef<[u8]>, flags: &[&str]) -> Value {
        self.write(name, contents);
        self.run(&[&["check", "--format", "json", name], flags].concat()).json()
    }
}

fn skip<T>(wanted: &str) -> Option<T> {
    // The test harness would swallow `eprintln!`.
    let _ = writeln!(std::io::stderr(), "SKIPPED: part of a test, for want of {wanted}");
    None
}

impl From<Output> for Finished {
    fn from(output: Output) -> Finished {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Finished { status: output.status.code(), stdout, stderr }
    }
}

impl Finished {
    pub fn json(&self) -> Value {
        self.stdout.parse().unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line: &str| line.parse().unwrap_or_else(|error| panic!("{error}: {self:?}"));
        self.stdout.lines().map(parse).collect()
    }
}
