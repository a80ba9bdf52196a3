//! `mcmt-ls format`: lay out specs in place, or tell which would change.

use std::io::Write;
use std::path::Path;

use mcmt_analysis::Language;
use mcmt_ide::verdict::words::printable;

use super::arguments::FormatArguments;
use super::{Failure, Status, files, human};

pub fn run(arguments: &FormatArguments) -> Result<Status, Failure> {
    let mut specs = files::specs(&arguments.paths)?;
    // C has formatters of its own. Only a C file that is named earns a complaint.
    specs.retain(|it| Language::from_path(it) != Some(Language::C) || arguments.paths.contains(it));
    let statuses = specs.iter().map(|path| {
        format(path, arguments.check).inspect_err(Failure::print).unwrap_or(Status::Error)
    });
    Ok(statuses.max().unwrap_or(Status::Success))
}

fn format(path: &Path, only_check: bool) -> Result<Status, Failure> {
    let (spec, file) = (files::read(path)?, path.display().to_string());
    if spec.language == Language::C {
        return Err(Failure::new(format!("{file} is C, and only MCMT and Cubicle are formatted")));
    }
    let analysis = mcmt_analysis::analyze(spec.language, &spec.decoded.text);
    let Some(formatted) = mcmt_ide::format(&analysis) else {
        let errors = human::errors(&file, &analysis.parse, &analysis.diagnostics);
        let _ = write!(anstream::stderr(), "{errors}");
        return Err(Failure::new(format!("{file} has errors, and is left as it is")));
    };
    if formatted == spec.decoded.text {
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
    files::replace(path, &spec.decoded.encoding.encode(&formatted))?;
    Ok(Status::Success)
}
