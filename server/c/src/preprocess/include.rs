//! `#include`: a header is read, or its macros are known, or nothing may depend on it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mcmt_syntax::Span;

use super::Preprocessor;
use super::expand::Context;
use super::macros::Meaning;
use super::system::HeaderSet;
use super::tokens::Token;
use crate::ProblemKind::{Limit, Name, Syntax, Unsupported};
use crate::problem::{Result, error};
use crate::sources::file_of;

const MOST_NESTED_HEADERS: usize = 200;
/// The bytes of a header count as tokens at this rate, each time that it is included.
const BYTES_PER_TOKEN: usize = 32;

struct HeaderName {
    name: String,
    /// It is written `"…"`, and not `<…>`.
    is_quoted: bool,
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, operand: &[Token], span: Span) -> Result<()> {
        let header = self.header_name(operand, span)?;
        if let Some((path, text)) = self.find(&header, span)? {
            return self.read_header(header.name, path, text, span);
        }
        let name = header.name;
        if let Some(known) = HeaderSet::named(&name) {
            self.is_ndebug |=
                name == "assert.h" && self.macros.meaning("NDEBUG") != Meaning::Undefined;
            let work = self.macros.include(known);
            return self.count(work, span);
        }
        // The program's own header may give any name another meaning. A library's is taken to add
        // declarations and macros of its own, and each use of one of those is an error.
        if header.is_quoted || !self.is_between_declarations() {
            let beside = if header.is_quoted { "beside this file or " } else { "" };
            let message = format!("`{name}` is not {beside}in a folder given by `-I`");
            return error(Name, span, message);
        }
        if !self.unknown_headers.contains(&name) {
            self.unknown_headers.push(name);
        }
        Ok(())
    }

    pub(super) fn has_header(&mut self, operand: &[Token], span: Span) -> Result<bool> {
        let header = self.header_name(operand, span)?;
        let is_found =
            self.find(&header, span)?.is_some() || HeaderSet::named(&header.name).is_some();
        if !is_found && !header.is_quoted {
            let message = format!("it is not known whether the system has <{}>", header.name);
            return error(Unsupported, span, message);
        }
        Ok(is_found)
    }

    pub(super) fn read_only_once(&mut self, span: Span) {
        let path = self.sources.path(file_of(span));
        self.read_once.extend(path.map(|path| self.headers.identity(path)));
    }

    fn header_name(&mut self, operand: &[Token], span: Span) -> Result<HeaderName> {
        let tokens = match operand.first().is_some_and(Token::is_word) {
            true => self.expand(operand, Context::Argument(0))?,
            false => operand.to_vec(),
        };
        let written: String = tokens.iter().map(|token| &*token.text).collect();
        let between =
            |open: char, close: char| Some(written.strip_prefix(open)?.split_once(close)?.0);
        match (between('"', '"'), between('<', '>')) {
            (Some(name), _) => Ok(HeaderName { name: name.to_owned(), is_quoted: true }),
            (_, Some(name)) => Ok(HeaderName { name: name.to_owned(), is_quoted: false }),
            _ => error(Syntax, span, "the name of a header is needed here, in `\"…\"` or `<…>`"),
        }
    }

    fn find(&mut self, header: &HeaderName, span: Span) -> Result<Option<(PathBuf, Arc<str>)>> {
        let own = self.sources.path(file_of(span)).and_then(Path::parent);
        let folders = own.filter(|_| header.is_quoted).into_iter();
        for folder in folders.chain(self.options.include_paths.iter().map(PathBuf::as_path)) {
            let path = folder.join(&header.name);
            match self.headers.read(&path) {
                Ok(Some(text)) => return Ok(Some((path, text))),
                Ok(None) => {}
                Err(cause) => {
                    return error(
                        Name,
                        span,
                        format!("`{}` cannot be read: {cause}", path.display()),
                    );
                }
            }
        }
        Ok(None)
    }

    fn read_header(&mut self, name: String, path: PathBuf, text: Arc<str>, at: Span) -> Result<()> {
        if self.read_once.contains(&self.headers.identity(&path)) {
            return Ok(());
        }
        if self.include_depth >= MOST_NESTED_HEADERS {
            let message = format!("headers include each other over {MOST_NESTED_HEADERS} deep");
            return error(Limit, at, message);
        }
        self.count(10 + text.len() / BYTES_PER_TOKEN, at)?;
        let file = self.sources.add(name, Some(path), text, at);
        let line_shift = std::mem::take(&mut self.line_shift);
        self.include_depth += 1;
        self.read_file(file)?;
        self.include_depth -= 1;
        self.line_shift = line_shift;
        Ok(())
    }

    fn is_between_declarations(&self) -> bool {
        self.open_brackets == 0
            && self.tokens.last().is_none_or(|last| last.is(";") || last.is("}"))
    }
}
