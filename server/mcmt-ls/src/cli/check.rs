//! `mcmt-ls check`: analyse each file, have a worker verify it, and report.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use mcmt_analysis::{Analysis, Code, Severity};
use mcmt_engines::Mode;
use mcmt_ide::verdict::{Report, Standing, words};
use mcmt_system::{Event, Outcome};

use super::arguments::{CheckArguments, ReportFormat};
use super::checked::Checked;
use super::outputs::{Output, Outputs};
use super::{Failure, Status, files, html, human, interrupt, note, sarif};
use crate::json;
use crate::worker::{Limits, Order, Worker};

pub fn run(arguments: &CheckArguments) -> Result<Status, Failure> {
    let specs = files::specs(&arguments.inputs.paths, arguments.inputs.language)?;
    let outputs = Outputs::plan(arguments, &specs)?;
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
            ReportFormat::Json => json::write_line(&checked.json(spec))?,
            ReportFormat::Sarif => log.add(spec, &checked),
        }
        outputs.spare_headers(&checked)?;
        if outputs.page.is_some() {
            page.add(&checked);
        }
        let certificate = outputs.certificate.iter().map(|it| write_certificate(it, &checked));
        let harness = outputs.harness.iter().map(|it| write_harness(it, &checked));
        let own = checked.status().max(deny(&arguments.deny, &checked));
        status = certificate.chain(harness).map(status_of).fold(status.max(own), Status::max);
        verdicts.push(checked.verdict());
        if interrupt::happened() {
            status = Status::Interrupted;
            break;
        }
    }
    let is_tallied = specs.len() > 1 && !(arguments.quiet && status == Status::Success);
    match arguments.format {
        ReportFormat::Human if is_tallied => writeln!(output, "{}", human::tally(&verdicts))?,
        ReportFormat::Sarif => json::write_line(&log.finish())?,
        ReportFormat::Human | ReportFormat::Json => {}
    }
    let written = outputs.page.iter().map(|it| status_of(write_page(it, &page)));
    Ok(written.fold(status, Status::max))
}

/// An output that cannot be written costs neither the report nor the other outputs.
fn status_of(written: Result<(), Failure>) -> Status {
    written.inspect_err(Failure::print).map_or(Status::Error, |()| Status::Success)
}

fn deny(denied: &[Code], checked: &Checked) -> Status {
    if denied.is_empty() {
        return Status::Success;
    }
    let mut codes: Vec<Code> = checked.diagnostics().iter().map(|it| it.code).collect();
    codes.retain(|code| code.severity() == Severity::Warning && denied.contains(code));
    codes.sort();
    for alike in codes.chunk_by(PartialEq::eq) {
        let (warnings, code) = (words::count(alike.len(), "warning"), alike[0].as_str());
        Failure::new(format!("{} has {warnings} that `--deny {code}` forbids", checked.file))
            .print();
    }
    if codes.is_empty() { Status::Success } else { Status::Refuted }
}

fn check(path: &Path, arguments: &CheckArguments) -> Checked {
    let started = Instant::now();
    let file = files::name(path);
    // The worker starts up while the file is being analysed.
    let worker = Worker::start();
    let analysis = files::read(path, arguments.inputs.language).map(|it| {
        mcmt_analysis::analyze_with(
            it.language,
            &it.decoded.text,
            &arguments.compiler.options(path),
        )
    });
    let lowered = analysis.as_ref().ok().and_then(|it| Some((it, it.lowered.as_ref()?)));
    let outcome = lowered.map(|(analysis, lowered)| {
        let limits = Limits {
            time: arguments.timeout.saturating_sub(started.elapsed()),
            jobs: arguments.jobs.map_or(0, usize::from),
            mebibytes: arguments.memory,
        };
        let mode = if arguments.no_verify { Mode::LintsOnly } else { Mode::UntilUnsafe };
        let order =
            Order { mode, engine: arguments.engine.clone(), ..Order::new(&lowered.system, limits) };
        verify(worker, order, arguments.timeout, (&file, analysis))
    });
    Checked {
        file,
        analysis,
        outcome,
        is_verified: !arguments.no_verify,
        is_quiet: arguments.quiet,
        elapsed: started.elapsed(),
    }
}

fn verify(
    worker: Worker,
    order: Order,
    stated_limit: Duration,
    (file, analysis): (&str, &Analysis),
) -> Outcome {
    let canceller = worker.canceller();
    let _guard = interrupt::on_interrupt(move || canceller.cancel());
    let mut outcome = Outcome::open(order.system.properties.len());
    let (mode, limits) = (order.mode, Limits { time: stated_limit, ..order.limits });
    let mut spinner = None;
    let ending = worker.run(order, |event| {
        let is_shown = matches!(event, Event::Progress(_)) && std::io::stderr().is_terminal();
        outcome.record(event);
        if is_shown && let Some(report) = Report::new(analysis, &outcome) {
            let advice = match report.not_inductive().len() {
                0 => String::new(),
                count => {
                    format!("; Ctrl-C shows {} to induction", words::count(count, "counterexample"))
                }
            };
            let message = words::printable(&format!("{file}: {}{advice}", report.progress()));
            spinner.get_or_insert_with(start_spinner).set_message(message);
        }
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

fn write_harness(output: &Output, checked: &Checked) -> Result<(), Failure> {
    let harness = checked.report().and_then(|report| {
        report
            .harness(report.first_violation().or(report.faults().first().copied())?, &checked.file)
    });
    let Some(harness) = harness else {
        output.skip(&format!("{} is not a C program with a bug", checked.file));
        return Ok(());
    };
    output.write(&harness)
}

fn write_certificate(output: &Output, checked: &Checked) -> Result<(), Failure> {
    let Some(report) = checked.report().filter(|report| report.standing() == Standing::Safe) else {
        output.skip(&format!("{} is not proved", checked.file));
        return Ok(());
    };
    let proofs: Vec<&mcmt_system::InductiveInvariant> =
        report.proofs().into_iter().map(AsRef::as_ref).collect();
    output.write(&mcmt_evidence::certificate(report.system, &proofs))
}

/// A page is written even without a trace, so that an earlier one shows no bug that is mended.
fn write_page(output: &Output, page: &html::Page) -> Result<(), Failure> {
    output.write(&page.finish())?;
    if page.is_empty() {
        note("the page has no trace, since no run is known to break a spec");
    }
    Ok(())
}
