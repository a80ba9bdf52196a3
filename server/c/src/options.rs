//! What a compiler would be told on its command line, and where headers come from.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::DataModel;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Options {
    pub data_model: DataModel,
    /// Where the program is stored. `#include "…"` looks beside it first.
    pub file: Option<PathBuf>,
    /// The folders of `-I`, in order.
    pub include_paths: Vec<PathBuf>,
    /// The arguments of `-D`: `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
}

pub trait Headers {
    /// The text of the file, or `None` if there is no such file.
    fn read(&mut self, path: &Path) -> io::Result<Option<Arc<str>>>;

    /// What all the paths to one file have in common.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// Headers that are given by path, with their texts.
impl<const N: usize> Headers for [(&str, &str); N] {
    fn read(&mut self, path: &Path) -> io::Result<Option<Arc<str>>> {
        Ok(self.iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| (*text).into()))
    }
}
