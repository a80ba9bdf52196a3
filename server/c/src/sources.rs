//! The program's text and its headers, in one space of offsets.
//!
//! Each inclusion of a header has a stretch of offsets of its own, so a span says which file it
//! lies in. Nothing outside this crate sees such a span: it is told the `#include` in its place.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mcmt_syntax::Span;

use crate::{Options, Problem, Site};

/// The low bits of an offset, which count the bytes within one file.
const FILE_BITS: u32 = 32;

/// A position in [`Sources`].
pub type FileId = usize;
pub const PROGRAM: FileId = 0;

struct File {
    /// As the `#include` spells it.
    name: String,
    path: Option<PathBuf>,
    text: Arc<str>,
    /// The directive in the program's own text that led here.
    included_at: Span,
    line_starts: OnceCell<Vec<usize>>,
}

pub struct Sources {
    files: Vec<File>,
}

pub fn file_of(span: Span) -> FileId {
    span.start >> FILE_BITS
}

/// The offset of a file's first byte.
pub fn start_of(file: FileId) -> usize {
    file << FILE_BITS
}

/// The span from one token to a later one, as far as it lies in the file of the first.
pub fn cover(first: Span, last: Span) -> Span {
    if file_of(first) == file_of(last) { first.cover(last) } else { first }
}

impl Sources {
    pub fn new(text: &str, options: &Options) -> Sources {
        let mut sources = Sources { files: Vec::new() };
        let name = options.file.as_ref().map(|path| path.display().to_string());
        sources.add(name.unwrap_or_default(), options.file.clone(), text.into(), Span::at(0));
        sources
    }

    pub fn add(&mut self, name: String, path: Option<PathBuf>, text: Arc<str>, at: Span) -> FileId {
        let included_at = self.in_program(at);
        self.files.push(File { name, path, text, included_at, line_starts: OnceCell::new() });
        self.files.len() - 1
    }

    pub fn text(&self, file: FileId) -> Arc<str> {
        self.files[file].text.clone()
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file].name
    }

    pub fn path(&self, file: FileId) -> Option<&Path> {
        self.files[file].path.as_deref()
    }

    /// The line on which a span starts in its own file, counting from 1.
    pub fn line(&self, span: Span) -> usize {
        let file = &self.files[file_of(span)];
        let starts = file.line_starts.get_or_init(|| {
            let bytes = file.text.as_bytes();
            let ends_line = |at: &usize| {
                bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
            };
            (0..bytes.len()).filter(ends_line).map(|at| at + 1).collect()
        });
        1 + starts.partition_point(|start| *start <= span.start - start_of(file_of(span)))
    }

    pub fn in_program(&self, span: Span) -> Span {
        match file_of(span) {
            PROGRAM => span,
            header => self.files[header].included_at,
        }
    }

    pub fn site(&self, span: Span) -> Site {
        let file = file_of(span);
        let header = (file != PROGRAM).then(|| match self.path(file) {
            Some(_) => format!("{}:{}", self.name(file), self.line(span)).into(),
            None => self.name(file).into(),
        });
        Site { span: self.in_program(span), header }
    }

    /// The problem on the program's own text.
    pub fn placed(&self, problem: Problem) -> Problem {
        match self.site(problem.span) {
            Site { span, header: Some(header) } => {
                let message = format!("in {header}: {}", problem.message);
                Problem::new(problem.kind, span, message)
            }
            Site { header: None, .. } => problem,
        }
    }
}
