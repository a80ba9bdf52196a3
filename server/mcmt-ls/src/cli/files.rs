//! Finding, reading and replacing files.

use std::fs;
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mcmt_syntax::{Decoded, Language, limits};
use walkdir::WalkDir;

use super::Failure;

pub struct Spec {
    pub language: Language,
    pub decoded: Decoded,
    pub bytes: Vec<u8>,
}

/// The files named, and the specs under the folders named, in order.
pub fn specs(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut specs = Vec::new();
    for path in paths {
        if path.is_dir() {
            specs.extend(specs_under(path)?);
        } else {
            specs.push(path.clone());
        }
    }
    match paths.first() {
        Some(folder) if specs.is_empty() => Err(Failure::new(format!(
            "no spec under {}: looked for .cub, .mcmt and .c files, and for MCMT in .in files",
            folder.display()
        ))),
        _ => Ok(specs),
    }
}

/// Hidden folders are skipped. A file that cannot be read stays in, so that it is reported.
fn specs_under(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let walk = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let mut specs = Vec::new();
    for entry in walk {
        let entry =
            entry.map_err(|error| Failure::new(format!("cannot list a folder: {error}")))?;
        let path = entry.path();
        let is_claimed = |spec: Spec| Language::claim(path, &spec.decoded.text).is_some();
        if Language::from_path(path).is_some()
            && path.is_file()
            && read(path).map_or(true, is_claimed)
        {
            specs.push(path.to_owned());
        }
    }
    Ok(specs)
}

pub fn read(path: &Path) -> Result<Spec, Failure> {
    // This much decodes to more than the limit in any encoding, so the front end will refuse it.
    const MOST_READ: u64 = 2 * limits::MOST_BYTES as u64 + 16;
    let mut bytes = Vec::new();
    (fs::File::open(path).and_then(|file| file.take(MOST_READ).read_to_end(&mut bytes)))
        .map_err(|error| Failure::at("read", path, &error))?;
    let language = Language::from_path(path).ok_or_else(|| {
        Failure::new(format!(
            "cannot tell the language of {}: name it .in or .mcmt for MCMT, .cub for Cubicle, \
             or .c for C",
            path.display()
        ))
    })?;
    Ok(Spec { language, decoded: mcmt_syntax::decode(&bytes), bytes })
}

/// Writes all of the contents or none. Links and permissions stay as they were.
pub fn replace(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    let write = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A pipe or a device, such as /dev/stdout, must be written to and not replaced.
            return fs::write(path, contents);
        }
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(io::Error::other("the file is read-only"));
        }
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        fs::metadata(folder)?;
        let usual = fs::Permissions::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(usual).tempfile_in(folder)?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        file.write_all(contents)?;
        file.as_file().sync_data()?;
        file.persist(&target)?;
        Ok(())
    };
    write().map_err(|error| Failure::at("write", path, &error))
}

/// Refuses an output path that would destroy one of the inputs.
pub fn refuse_overwriting(output: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    let is_input = inputs.iter().any(|input| input.canonicalize().is_ok_and(|it| it == target));
    let is_other_spec =
        matches!(Language::from_path(output), Some(Language::Mcmt | Language::Cubicle));
    match is_input || is_other_spec {
        true => Err(Failure::new(format!("will not overwrite the spec {}", output.display()))),
        false => Ok(()),
    }
}
