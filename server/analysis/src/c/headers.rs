//! Reading a program's headers, and telling later whether they would still read the same.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mcmt_syntax::decode;
use mcmt_syntax::limits::MOST_BYTES;

/// The unsaved texts of files that an editor has open, by their canonical paths.
pub type Buffers = BTreeMap<PathBuf, Arc<str>>;

/// Each path that was tried, and what was there. A header that was missing may yet appear.
#[derive(Debug, Default)]
pub struct HeaderLog {
    buffers: Buffers,
    tried: BTreeMap<PathBuf, Result<Option<Arc<str>>, ErrorKind>>,
}

impl HeaderLog {
    pub(crate) fn new(buffers: Buffers) -> HeaderLog {
        HeaderLog { buffers, tried: BTreeMap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.tried.is_empty()
    }

    /// The headers that were read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.tried.iter().filter(|(_, text)| matches!(text, Ok(Some(_)))).map(|(path, _)| &**path)
    }

    pub fn is_current(&self, buffers: &Buffers) -> bool {
        self.tried.iter().all(|(path, text)| read(path, buffers).map_err(|it| it.kind()) == *text)
    }
}

impl mcmt_c::Headers for HeaderLog {
    fn read(&mut self, path: &Path) -> io::Result<Option<Arc<str>>> {
        if let Some(Ok(text)) = self.tried.get(path) {
            return Ok(text.clone());
        }
        let text = read(path, &self.buffers);
        self.tried.insert(path.to_owned(), text.as_ref().cloned().map_err(io::Error::kind));
        text
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

fn read(path: &Path, buffers: &Buffers) -> io::Result<Option<Arc<str>>> {
    let path = match path.canonicalize() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        path => path?,
    };
    if let Some(text) = buffers.get(&path) {
        return Ok(Some(text.clone()));
    }
    // To read a pipe or a device could take for ever.
    match path.metadata()? {
        it if it.is_dir() => Ok(None),
        it if !it.is_file() => Err(io::Error::other("it is not a regular file")),
        it if it.len() > MOST_BYTES as u64 => {
            Err(io::Error::other(format!("it is larger than {} MiB", MOST_BYTES >> 20)))
        }
        _ => Ok(Some(decode(&std::fs::read(&path)?).text.into())),
    }
}
