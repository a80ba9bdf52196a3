//! The result of `check` on one file, from which every form of report is made.

use std::path::Path;
use std::time::Duration;

use mcmt_analysis::{Diagnostic, Severity, Snapshot};
use mcmt_ide::verdict::{Report, Standing};
use mcmt_system::Outcome;

use super::{Failure, Status};
use crate::json;

/// All that is known about one file.
pub struct Checked {
    pub file: String,
    pub analysis: Result<Snapshot, Failure>,
    /// `None` for a file with errors. Under `--no-verify` it has findings, and no verdicts.
    pub outcome: Option<Outcome>,
    pub is_verified: bool,
    /// Whether reports leave out all that is no problem.
    pub is_quiet: bool,
    pub elapsed: Duration,
}

impl Checked {
    pub fn report(&self) -> Option<Report<'_>> {
        Report::new(self.analysis.as_ref().ok()?, self.outcome.as_ref()?)
    }

    /// The front end's come first.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let front = self.analysis.iter().flat_map(|analysis| analysis.diagnostics.iter().cloned());
        let found = self.report().map(|report| report.diagnostics()).unwrap_or_default();
        front
            .chain(found)
            .filter(|it| !self.is_quiet || it.severity() <= Severity::Warning)
            .collect()
    }

    /// `None` for a sound file that was not verified.
    pub fn standing(&self) -> Option<Standing> {
        let standing = self.report().map_or(Standing::Error, |report| report.standing());
        (self.is_verified || standing == Standing::Error).then_some(standing)
    }

    pub fn verdict(&self) -> &'static str {
        self.standing().map_or("unchecked", Standing::as_str)
    }

    pub fn status(&self) -> Status {
        match self.standing() {
            None | Some(Standing::Safe) => Status::Success,
            Some(Standing::Unsafe) => Status::Refuted,
            Some(Standing::Error) => Status::Error,
            Some(Standing::Unknown | Standing::Checking | Standing::Outdated) => Status::Unknown,
        }
    }

    /// Scripts get the path back as they gave it.
    pub fn json(&self, path: &Path) -> json::FileReport {
        let mut line = json::FileReport::new(&path.to_string_lossy(), self.verdict(), self.elapsed);
        match &self.analysis {
            Ok(analysis) => line.add_diagnostics(&analysis.parse.text, &self.diagnostics()),
            Err(failure) => line.add_failure(&failure.0),
        }
        if let Some(report) = self.report() {
            line.add_outcome(&report);
        }
        if self.is_quiet {
            line.drop_proofs_and_hints();
        }
        line
    }
}
