//! `mcmt-ls simulate`: one run of a spec, taken at random or steered from the standard input.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use mcmt_analysis::{Analysis, Language};
use mcmt_engines::simulate::{Request, Start, USUAL_SIZE};
use mcmt_ide::verdict::words::{self, printable};
use mcmt_ide::verdict::{Claim, Report};
use mcmt_system::{IndexSet, Outcome, Simulation, Sort, System};
use serde::Serialize;

use super::arguments::{PlainFormat, SimulateArguments, Size};
use super::{Failure, Status, files, human};
use crate::json;
use crate::worker::{Limits, Worker};

const RANDOM_STEPS: u16 = 20;

pub fn run(arguments: &SimulateArguments) -> Result<Status, Failure> {
    let file = files::name(&arguments.path);
    if arguments.interactive && files::is_standard_input(&arguments.path) {
        return Err(Failure::new(
            "--interactive reads your choices from the standard input, so the spec must be a file",
        ));
    }
    let spec = files::read(&arguments.path, arguments.language)?;
    if spec.language == Language::C {
        return Err(Failure::new(format!("{file} is C, and only MCMT and Cubicle are simulated")));
    }
    let analysis = mcmt_analysis::analyze(spec.language, &spec.decoded.text);
    let Some(lowered) = &analysis.lowered else {
        let errors = human::errors(&file, &analysis.parse, &analysis.diagnostics);
        let _ = write!(anstream::stderr(), "{errors}");
        return Err(Failure::new(format!("{file} has errors, and is not simulated")));
    };
    let simulator =
        Simulator { file, analysis: &analysis, system: &lowered.system, seed: arguments.seed };
    let steps = arguments.steps.unwrap_or(if arguments.interactive { 0 } else { RANDOM_STEPS });
    let mut simulation = simulator.go(start(&lowered.system, &arguments.size)?, steps.into())?;
    if arguments.interactive {
        // Under `--format json` the output has the last line alone.
        simulation = match arguments.format {
            PlainFormat::Human => simulator.steer(simulation, &mut io::stdout())?,
            PlainFormat::Json => simulator.steer(simulation, &mut io::stderr())?,
        };
    }
    simulator.with_report(&simulation, |report| match arguments.format {
        PlainFormat::Human => writeln!(io::stdout(), "{}", simulator.table(report)),
        PlainFormat::Json => json::write_line(&Line::new(report, &simulation)),
    })?;
    Ok(Status::Success)
}

/// A size that names its sort holds whatever its place among the others.
fn start(system: &System, given: &[Size]) -> Result<Start, Failure> {
    let common = given.iter().rfind(|size| size.sort.is_none()).map(|size| size.count);
    let mut start = Start::of_size(system, common.unwrap_or(USUAL_SIZE));
    let mut wanted_processes = common.filter(|_| system.index_sorts.is_empty());
    for (name, count) in given.iter().filter_map(|size| Some((size.sort.as_deref()?, size.count))) {
        let Start::Fresh { processes, sizes } = &mut start else { continue };
        match system.index_sorts.iter().position(|sort| **sort == *name) {
            Some(position) => _ = sizes.insert(Sort::Finite(position as u32), count),
            None if name == "proc" => {
                (*processes, wanted_processes) = (count as usize, Some(count))
            }
            None => {
                let names = system.index_sorts.iter().map(|sort| format!("`{sort}`"));
                let names = names.chain(system.has_processes().then(|| "`proc`".to_owned()));
                let names = words::listed(names.collect());
                return Err(Failure::new(format!(
                    "there is no sort `{name}`; the spec has {names}"
                )));
            }
        }
    }
    match (system.index_set, wanted_processes) {
        (IndexSet::Exactly(fixed), Some(wanted)) if fixed != wanted => Err(Failure::new(format!(
            "the spec has exactly {}, by its `number_procs`",
            words::count(fixed as usize, "process")
        ))),
        _ => Ok(start),
    }
}

struct Simulator<'a> {
    file: String,
    analysis: &'a Analysis,
    system: &'a Arc<System>,
    seed: u64,
}

impl Simulator<'_> {
    fn go(&self, start: Start, steps: usize) -> Result<Simulation, Failure> {
        let request = Request { start, steps, seed: self.seed };
        (Worker::start().simulate(self.system, request, Limits::default()))
            .map_err(|cause| Failure::new(format!("cannot simulate {}: {cause}", self.file)))
    }

    fn with_report(
        &self,
        simulation: &Simulation,
        write: impl FnOnce(&Report) -> io::Result<()>,
    ) -> io::Result<()> {
        let outcome = Outcome { simulation: Some(simulation.clone()), ..Outcome::default() };
        Report::new(self.analysis, &outcome).map_or(Ok(()), |report| write(&report))
    }

    fn table(&self, report: &Report) -> String {
        let trace = report.trace(Claim::Simulation);
        let (title, table) = trace.map(|it| (it.title.clone(), it.table())).unwrap_or_default();
        printable(&format!("{}: {title}", self.file)) + &human::indented(table)
    }

    /// Ends at `quit`, or at the end of the input.
    fn steer(
        &self,
        mut simulation: Simulation,
        output: &mut dyn Write,
    ) -> Result<Simulation, Failure> {
        self.with_report(&simulation, |report| writeln!(output, "{}\n", self.table(report)))?;
        let (mut lines, mut is_new) = (io::stdin().lock().split(b'\n'), true);
        loop {
            let mut labels = Vec::new();
            self.with_report(&simulation, |report| {
                labels = report.enabled_steps();
                let menu = if is_new { report.simulation_menu() } else { Vec::new() };
                menu.iter().try_for_each(|line| writeln!(output, "  {line}"))?;
                write!(output, "a number, back or quit> ")?;
                output.flush()
            })?;
            let line = lines.next().and_then(Result::ok).unwrap_or_else(|| b"quit".to_vec());
            let (line, mut trace) = (String::from_utf8_lossy(&line), simulation.run.trace.clone());
            let answer = line.trim();
            let option = answer.parse().ok().and_then(|number: usize| number.checked_sub(1));
            let option = option.or_else(|| labels.iter().position(|label| label == answer));
            let complaint = match (answer, option.and_then(|it| simulation.enabled.get(it))) {
                (_, Some(step)) => {
                    trace.steps.push(step.clone());
                    None
                }
                ("quit" | "q", _) => {
                    writeln!(output)?;
                    return Ok(simulation);
                }
                ("back" | "b", _) => {
                    trace.steps.pop().is_none().then(|| "This is the initial state.".to_owned())
                }
                _ => Some(format!("`{}` is none of the choices.", printable(answer))),
            };
            is_new = complaint.is_none();
            if let Some(complaint) = complaint {
                writeln!(output, "{complaint}")?;
                continue;
            }
            simulation = self.go(Start::After(trace), 0)?;
            self.with_report(&simulation, |report| writeln!(output, "{}", last_step(report)))?;
        }
    }
}

fn last_step(report: &Report) -> String {
    let lines = report.trace(Claim::Simulation).into_iter().flat_map(|trace| {
        let last = trace.steps.len() - 1;
        let remarks = trace.remarks.iter().map(|remark| words::sentence(remark));
        [format!("Step {last}: {}", trace.steps[last].summary())]
            .into_iter()
            .chain(remarks)
            .collect::<Vec<_>>()
    });
    lines.map(|line| printable(&line)).collect::<Vec<_>>().join("\n")
}

#[derive(Serialize)]
struct Line {
    trace: Option<json::Trace>,
    stuck: bool,
    enabled: Vec<String>,
    violations: Vec<Violation>,
}

#[derive(Serialize)]
struct Violation {
    name: Option<String>,
    line: u32,
    step: usize,
}

impl Line {
    fn new(report: &Report, simulation: &Simulation) -> Line {
        let violations = simulation.violations.iter().map(|&(property, step)| Violation {
            name: report.name(Claim::Property(property)).map(String::from),
            line: report.line(report.place(Claim::Property(property)).keyword.start),
            step,
        });
        Line {
            trace: json::Trace::of(report, Claim::Simulation),
            stuck: simulation.is_stuck,
            enabled: report.enabled_steps(),
            violations: violations.collect(),
        }
    }
}
