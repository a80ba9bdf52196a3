//! `mcmt-ls check`: analyse each file, have a worker verify it, and report.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use mcmt_analysis::{Diagnostic, Snapshot};
use mcmt_engines::Mode;
use mcmt_ide::verdict::{Report, Standing, words};
use mcmt_system::{Event, Outcome};

use super::arguments::{CheckArguments, ReportFormat};
use super::{Failure, Status, files, html, human, interrupt, sarif};
use crate::json;
use crate::worker::{Limits, Order, Worker};

/// All that is known about one file.
pub struct Checked {
    pub file: String,
    pub analysis: Result<Snapshot, Failure>,
    /// `None` for a file with errors. Under `--no-verify` it has findings, and no verdicts.
    pub outcome: Option<Outcome>,
    pub is_verified: bool,
    pub elapsed: Duration,
}

impl Checked {
    pub fn report(&self) -> Option<Report<'_>> {
        Report::new(self.analysis.as_ref().ok()?, self.outcome.as_ref()?)
    }

    /// The front end's come first.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let front = self.analysis.iter().flat_map(|analysis| analysis.diagnostics.iter().cloned());
        front.chain(self.report().iter().flat_map(Report::diagnostics)).collect()
    }

    /// `None` for a sound file that was not verified.
    pub fn standing(&self) -> Option<Standing> {
        let standing = self.report().map_or(Standing::Error, |report| report.standing());
        (self.is_verified || standing == Standing::Error).then_some(standing)
    }

    pub fn verdict(&self) -> &'static str {
        self.standing().map_or("unchecked", Standing::as_str)
    }

    fn status(&self) -> Status {
        match self.standing() {
            None | Some(Standing::Safe) => Status::Success,
            Some(Standing::Unsafe) => Status::Refuted,
            Some(Standing::Error) => Status::Error,
            Some(Standing::Unknown | Standing::Checking | Standing::Outdated) => Status::Unknown,
        }
    }

    fn json(&self) -> json::FileReport {
        let mut line = json::FileReport::new(&self.file, self.verdict(), self.elapsed);
        match &self.analysis {
            Ok(analysis) => line.add_diagnostics(&analysis.parse.text, &self.diagnostics()),
            Err(failure) => line.add_failure(&failure.0),
        }
        if let Some(report) = self.report() {
            line.add_outcome(&report);
        }
        line
    }
}

pub fn run(arguments: &CheckArguments) -> Result<Status, Failure> {
    let specs = files::specs(&arguments.paths)?;
    for (option, path) in [("certificate", &arguments.certificate), ("harness", &arguments.harness)]
    {
        if path.is_some() && specs.len() > 1 {
            return Err(Failure::new(format!("--{option} takes one spec, not {}", specs.len())));
        }
    }
    for output in
        [&arguments.certificate, &arguments.harness, &arguments.html].into_iter().flatten()
    {
        files::refuse_overwriting(output, &specs)?;
    }
    let mut output = anstream::stdout();
    let (mut status, mut verdicts) = (Status::Success, Vec::new());
    let (mut log, mut page) = (sarif::Log::default(), html::Page::default());
    for spec in &specs {
        let checked = check(spec, arguments);
        if let Err(failure) = &checked.analysis {
            failure.print();
        }
        match arguments.format {
            ReportFormat::Human => write!(output, "{}", human::report(&checked))?,
            ReportFormat::Json => json::write_line(&checked.json())?,
            ReportFormat::Sarif => log.add(spec, &checked),
        }
        if arguments.html.is_some() {
            page.add(&checked);
        }
        if let Some(path) = &arguments.certificate {
            write_certificate(path, &checked)?;
        }
        if let Some(path) = &arguments.harness {
            write_harness(path, &checked)?;
        }
        status = status.max(checked.status());
        verdicts.push(checked.verdict());
        if interrupt::happened() {
            status = Status::Interrupted;
            break;
        }
    }
    match arguments.format {
        ReportFormat::Human if specs.len() > 1 => writeln!(output, "{}", human::tally(&verdicts))?,
        ReportFormat::Sarif => json::write_line(&log.finish())?,
        ReportFormat::Human | ReportFormat::Json => {}
    }
    if let Some(path) = &arguments.html {
        files::replace(path, page.finish().as_bytes())?;
    }
    Ok(status)
}

fn check(path: &Path, arguments: &CheckArguments) -> Checked {
    let started = Instant::now();
    let file = path.display().to_string();
    // The worker starts up while the file is being analysed.
    let worker = Worker::start();
    let analysis =
        files::read(path).map(|it| mcmt_analysis::analyze(it.language, &it.decoded.text));
    let lowered = analysis.as_ref().ok().and_then(|analysis| analysis.lowered.as_ref());
    let outcome = lowered.map(|lowered| {
        let limits = Limits {
            time: arguments.timeout.saturating_sub(started.elapsed()),
            jobs: arguments.jobs.map_or(0, usize::from),
            mebibytes: arguments.memory,
        };
        let mode = if arguments.no_verify { Mode::LintsOnly } else { Mode::UntilUnsafe };
        let order =
            Order { mode, engine: arguments.engine.clone(), ..Order::new(&lowered.system, limits) };
        verify(worker, order, arguments.timeout, &file)
    });
    Checked {
        file,
        analysis,
        outcome,
        is_verified: !arguments.no_verify,
        elapsed: started.elapsed(),
    }
}

fn verify(worker: Worker, order: Order, stated_limit: Duration, file: &str) -> Outcome {
    let canceller = worker.canceller();
    let _guard = interrupt::on_interrupt(move || canceller.cancel());
    let mut outcome = Outcome::open(order.system.properties.len());
    let (mode, limits) = (order.mode, Limits { time: stated_limit, ..order.limits });
    let mut spinner = None;
    let ending = worker.run(order, |event| {
        if let Event::Progress(progress) = &event
            && std::io::stderr().is_terminal()
        {
            let message = format!("{}: {}", words::printable(file), words::progress(progress));
            spinner.get_or_insert_with(start_spinner).set_message(message);
        }
        outcome.record(event);
    });
    if let Some(spinner) = spinner {
        spinner.finish_and_clear();
    }
    if mode != Mode::LintsOnly {
        ending.conclude(&mut outcome, limits);
    }
    outcome
}

fn start_spinner() -> ProgressBar {
    let style = indicatif::ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
    let spinner = ProgressBar::new_spinner();
    if let Ok(style) = style {
        spinner.set_style(style);
    }
    spinner.enable_steady_tick(Duration::from_millis(100));
    spinner
}

fn write_harness(path: &Path, checked: &Checked) -> Result<(), Failure> {
    let harness = checked.report().and_then(|it| it.harness(it.first_violation()?, &checked.file));
    let Some(harness) = harness else {
        let file = words::printable(&checked.file);
        let _ = writeln!(
            std::io::stderr(),
            "note: no harness is written: {file} is not an unsafe C program"
        );
        return Ok(());
    };
    files::replace(path, harness.as_bytes())
}

fn write_certificate(path: &Path, checked: &Checked) -> Result<(), Failure> {
    let Some(report) = checked.report().filter(|report| report.standing() == Standing::Safe) else {
        let file = words::printable(&checked.file);
        let _ =
            writeln!(std::io::stderr(), "note: no certificate is written: {file} is not proved");
        return Ok(());
    };
    let proofs: Vec<&mcmt_system::Proof> = report.proofs().into_iter().map(AsRef::as_ref).collect();
    files::replace(path, mcmt_evidence::certificate(report.system, &proofs).as_bytes())
}
