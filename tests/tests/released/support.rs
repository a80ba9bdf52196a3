//! Running the binary, and looking into its JSON.

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(pub TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Folder(folder)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The exit status and the standard output. Spaces part the arguments.
    pub fn run(&self, arguments: &str) -> (i32, String) {
        let mut command = Command::new(mcmt_tests::binary());
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    }

    pub fn json(&self, arguments: &str) -> Vec<Value> {
        self.run(arguments).1.lines().map(|line| line.parse().unwrap()).collect()
    }
}

pub fn report(name: &str, text: &str) -> Value {
    Folder::with(&[(name, text)]).json(&format!("check --format json {name}")).remove(0)
}

/// Spaces part the keys.
#[track_caller]
pub fn assert_keys(object: &Value, keys: &str) {
    for key in keys.split_whitespace() {
        assert!(object.get(key).is_some(), "no `{key}` in {object}");
    }
}

/// The first item of a list that has this value for the key.
pub fn find<'a>(list: &'a Value, key: &str, value: &str) -> Option<&'a Value> {
    list.as_array()?.iter().find(|item| item[key] == value)
}
