//! `mcmt-ls format`: lay out specs in place, or tell which would change.

use std::io::Write;
use std::path::Path;

use mcmt_analysis::Language;
use mcmt_ide::verdict::words::printable;

use super::arguments::{FormatArguments, Inputs};
use super::destination::Destination;
use super::{Failure, Status, files, human};

pub fn run(arguments: &FormatArguments) -> Result<Status, Failure> {
    let Inputs { paths, language } = &arguments.inputs;
    let mut specs = files::specs(paths, *language)?;
    // C has formatters of its own. Only a C file that is named earns a complaint.
    specs.retain(|it| Language::from_path(it) != Some(Language::C) || paths.contains(it));
    let statuses = specs.iter().map(|path| {
        format(path, *language, arguments.check)
            .inspect_err(Failure::print)
            .unwrap_or(Status::Error)
    });
    Ok(statuses.max().unwrap_or(Status::Success))
}

fn format(path: &Path, language: Option<Language>, only_check: bool) -> Result<Status, Failure> {
    let (spec, file) = (files::read(path, language)?, files::name(path));
    if spec.language == Language::C {
        return Err(Failure::new(format!("{file} is C, and only MCMT and Cubicle are formatted")));
    }
    let analysis = mcmt_analysis::analyze(spec.language, &spec.decoded.text);
    let Some(formatted) = mcmt_ide::format(&analysis) else {
        let errors = human::errors(&file, &analysis.parse, &analysis.diagnostics);
        let _ = write!(anstream::stderr(), "{errors}");
        return Err(Failure::new(format!("{file} has errors, and is left as it is")));
    };
    // A pipe has no place to lay a spec out in, so its reader gets the text, changed or not.
    let is_filter = !only_check && (files::is_standard_input(path) || !path.is_file());
    if formatted == spec.decoded.text && !is_filter {
        return Ok(Status::Success);
    }
    if only_check {
        writeln!(std::io::stdout(), "{} is not formatted", printable(&file))?;
        return Ok(Status::Refuted);
    }
    if spec.decoded.encoding.encode(&spec.decoded.text) != spec.bytes {
        return Err(Failure::new(format!(
            "{file} has bytes that are not text, and is left as it is"
        )));
    }
    let bytes = spec.decoded.encoding.encode(&formatted);
    match is_filter {
        true => std::io::stdout().write_all(&bytes)?,
        false => Destination::of(path).write(&bytes)?,
    }
    Ok(Status::Success)
}
