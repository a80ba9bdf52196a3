//! Finding and reading specs.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use mcmt_syntax::{Decoded, Language, limits};
use walkdir::WalkDir;

use super::Failure;

pub struct Spec {
    pub language: Language,
    pub decoded: Decoded,
    pub bytes: Vec<u8>,
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What people call the spec at this path.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The files named, and the specs under the folders named, in order. Of the latter, a `language`
/// keeps only those that are written in it.
pub fn specs(paths: &[PathBuf], language: Option<Language>) -> Result<Vec<PathBuf>, Failure> {
    if paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::new(
            "`-` is given twice, and the standard input can be read only once",
        ));
    }
    let mut specs = Vec::new();
    for path in paths {
        if !is_standard_input(path) && path.is_dir() {
            specs.extend(specs_under(path, language)?);
        } else {
            specs.push(path.clone());
        }
    }
    match paths.first() {
        Some(folder) if specs.is_empty() => Err(Failure::new(format!(
            "no {}spec under {}: looked for .cub, .mcmt and .c files, and into .in and .txt files",
            language.map(|it| format!("{} ", it.id())).unwrap_or_default(),
            folder.display()
        ))),
        _ => Ok(specs),
    }
}

/// Hidden folders are skipped. A file with a spec's name that cannot be read stays in, so
/// that it is reported.
fn specs_under(folder: &Path, wanted: Option<Language>) -> Result<Vec<PathBuf>, Failure> {
    let walk = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let mut specs = Vec::new();
    for entry in walk {
        let entry =
            entry.map_err(|error| Failure::new(format!("cannot list a folder: {error}")))?;
        let path = entry.path();
        if !Language::may_claim(path) || !path.is_file() {
            continue;
        }
        let language = match contents(path) {
            Ok(bytes) => Language::claim(path, &mcmt_syntax::decode(&bytes).text),
            Err(_) => Language::from_path(path),
        };
        if language.is_some() && wanted.is_none_or(|_| wanted == language) {
            specs.push(path.to_owned());
        }
    }
    Ok(specs)
}

pub fn read(path: &Path, language: Option<Language>) -> Result<Spec, Failure> {
    let bytes = if is_standard_input(path) { limited(io::stdin().lock()) } else { contents(path) };
    let bytes = bytes.map_err(|error| Failure::at("read", Path::new(&name(path)), &error))?;
    let decoded = mcmt_syntax::decode(&bytes);
    let named = language.or(Language::from_path(path));
    let language = named.or_else(|| Language::from_content(&decoded.text)).ok_or_else(|| {
        Failure::new(format!(
            "cannot tell the language of {} by its name or its content: give --language mcmt, \
             cubicle or c",
            name(path)
        ))
    })?;
    Ok(Spec { language, decoded, bytes })
}

/// As much of a file as a spec can have, and a little more.
pub fn contents(path: &Path) -> io::Result<Vec<u8>> {
    limited(fs::File::open(path)?)
}

fn limited(source: impl Read) -> io::Result<Vec<u8>> {
    // This much decodes to more than the limit in any encoding, so the front end will refuse it.
    const MOST_READ: u64 = 2 * limits::MOST_BYTES as u64 + 16;
    let mut bytes = Vec::new();
    source.take(MOST_READ).read_to_end(&mut bytes)?;
    Ok(bytes)
}
