//! The files that `check` writes beside its report, and the rule that none of them costs a source.

use std::fs::Metadata;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use mcmt_syntax::Language;

use super::arguments::CheckArguments;
use super::checked::Checked;
use super::destination::{Destination, FileId};
use super::{Failure, files, html, note};

/// What a C program may include or be built with, beside the extensions of our own languages.
const OTHER_SOURCES: [&str; 11] =
    ["h", "i", "inc", "inl", "def", "cc", "cpp", "cxx", "hh", "hpp", "s"];

/// How a harness opens: one for a failing assertion, and one for undefined behaviour.
const HARNESS_OPENINGS: [&str; 2] =
    ["// Makes the assertion at line ", "// Makes the operation at line "];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Certificate,
    Harness,
    Page,
}

impl Kind {
    fn option(self) -> &'static str {
        match self {
            Kind::Certificate => "--certificate",
            Kind::Harness => "--harness",
            Kind::Page => "--html",
        }
    }

    /// The kind of output that we wrote this text as, if we did.
    fn of(text: &str) -> Option<Kind> {
        let first_line = text.lines().next()?;
        if first_line == mcmt_evidence::CERTIFICATE_OPENING {
            Some(Kind::Certificate)
        } else if HARNESS_OPENINGS.iter().any(|opening| first_line.starts_with(opening)) {
            Some(Kind::Harness)
        } else {
            text.starts_with(html::opening()).then_some(Kind::Page)
        }
    }
}

pub struct Output {
    kind: Kind,
    path: PathBuf,
}

pub struct Outputs {
    pub certificate: Option<Output>,
    pub harness: Option<Output>,
    pub page: Option<Output>,
}

impl Outputs {
    /// Refuses, before any work is done, a call that would lose a file.
    pub fn plan(arguments: &CheckArguments, specs: &[PathBuf]) -> Result<Outputs, Failure> {
        let output = |kind, path: &Option<PathBuf>| Some(Output::new(kind, path.as_ref()?));
        let outputs = Outputs {
            certificate: output(Kind::Certificate, &arguments.certificate),
            harness: output(Kind::Harness, &arguments.harness),
            page: output(Kind::Page, &arguments.html),
        };
        let mut taken: Vec<(Kind, Destination)> = Vec::new();
        for output in [&outputs.certificate, &outputs.harness, &outputs.page].into_iter().flatten()
        {
            let (option, destination) = (output.kind.option(), Destination::of(&output.path));
            output.spare_inputs(&destination, specs)?;
            output.spare_sources(&destination)?;
            if output.kind != Kind::Page && specs.len() > 1 {
                return Err(Failure::new(format!("{option} takes one spec, not {}", specs.len())));
            }
            let clashes =
                |other: &Destination| other.is_same_as(&destination) && !other.is_device();
            if let Some((other, _)) = taken.iter().find(|(_, other)| clashes(other)) {
                return Err(Failure::new(format!(
                    "{} and {option} name the same file, {}: give each its own",
                    other.option(),
                    output.path.display()
                )));
            }
            taken.push((output.kind, destination));
        }
        Ok(outputs)
    }

    /// A header may have any name, and is known only once the program has been read.
    pub fn spare_headers(&self, checked: &Checked) -> Result<(), Failure> {
        let headers = checked.analysis.iter().flat_map(|analysis| analysis.headers.paths());
        let headers: Vec<_> = headers.filter_map(FileId::at).collect();
        for output in [&self.certificate, &self.harness, &self.page].into_iter().flatten() {
            if Destination::of(&output.path).id().is_some_and(|id| headers.contains(&id)) {
                return Err(
                    output.refusal("header", &format!("{} includes this one", checked.file))
                );
            }
        }
        Ok(())
    }
}

impl Output {
    fn new(kind: Kind, path: &Path) -> Output {
        Output { kind, path: if path == "-" { "/dev/stdout".into() } else { path.into() } }
    }

    pub fn write(&self, contents: &str) -> Result<(), Failure> {
        // A verification takes long enough for a source to be saved here meanwhile.
        let destination = Destination::of(&self.path);
        self.spare_sources(&destination)?;
        destination.write(contents.as_bytes())
    }

    /// Says why nothing is written, and that a file which is there is not this run's.
    pub fn skip(&self, reason: &str) {
        let destination = Destination::of(&self.path);
        destination.write_nothing();
        let mut text = format!("no {} is written: {reason}", &self.kind.option()[2..]);
        if destination.existing.is_some() && !destination.is_stream() {
            text += &format!("; {} is left as it was", self.path.display());
        }
        note(&text);
    }

    fn spare_inputs(&self, destination: &Destination, specs: &[PathBuf]) -> Result<(), Failure> {
        // A terminal may well be both read and written.
        if destination.existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(());
        }
        let is_destination =
            |spec: &PathBuf| match (files::is_standard_input(spec), destination.id()) {
                (true, id) => id.is_some() && FileId::behind(io::stdin().as_fd()) == id,
                (false, None) => Destination::of(spec).is_same_as(destination),
                (false, id) => FileId::at(spec) == id,
            };
        match specs.iter().any(is_destination) {
            true => Err(self.refusal("spec", "this one is among the inputs")),
            false => Ok(()),
        }
    }

    fn spare_sources(&self, destination: &Destination) -> Result<(), Failure> {
        // `mktemp --suffix .c` makes an empty file, which is there to take a harness.
        let is_placeholder = |it: &Metadata| it.len() == 0 && self.kind == Kind::Harness;
        if destination.is_stream() || destination.existing.as_ref().is_none_or(is_placeholder) {
            return Ok(());
        }
        let bytes = files::contents(&self.path)
            .map_err(|error| Failure::at("tell what would be lost in", &self.path, &error))?;
        let text = mcmt_syntax::decode(&bytes).text;
        let named = destination.names.iter().find_map(|name| Language::from_path(name));
        let noun = match (Kind::of(&text), named.or_else(|| Language::from_content(&text))) {
            // A harness is C, so any other output in its place is a slip such as `--html *.c`.
            (Some(Kind::Harness), _) if self.kind != Kind::Harness => "harness",
            (Some(_), _) => return Ok(()),
            (None, Some(Language::Mcmt | Language::Cubicle)) => "spec",
            (None, Some(Language::C)) => "source file",
            (None, None) if destination.names.iter().any(|it| is_other_source(it)) => "source file",
            (None, None) => return Ok(()),
        };
        Err(self.refusal(noun, "give another, or remove that file first"))
    }

    fn refusal(&self, noun: &str, remark: &str) -> Failure {
        Failure::new(format!(
            "will not overwrite the {noun} {}: {} takes the path to write to; {remark}",
            self.path.display(),
            self.kind.option()
        ))
    }
}

fn is_other_source(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| OTHER_SOURCES.iter().any(|known| it.eq_ignore_ascii_case(known)))
}
