//! The JSON of a report. Keys keep the order that people read in.

mod trace;

use std::io::{self, Write};
use std::time::Duration;

use mcmt_analysis::{Code, Diagnostic, Severity, Span};
use mcmt_ide::verdict::{Change, Claim, Presence, Report, Standing};
use mcmt_syntax::{PositionEncoding, Text};
use mcmt_system::{GoalId, HintId, PropertyId, Stats, Subject};
use serde::Serialize;

pub use trace::{Trace, ViewerTrace};

pub fn write_line(value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    io::stdout().write_all(&line)
}

#[derive(Default, Serialize)]
pub struct FileReport {
    file: String,
    verdict: &'static str,
    reason: Option<String>,
    safe_up_to: Option<Bounds>,
    proved_so_far: Vec<Invariant>,
    engine: Option<String>,
    seconds: f64,
    diagnostics: Vec<Message>,
    trace: Option<Trace>,
    invariants: Vec<Invariant>,
    accelerations: Vec<Acceleration>,
    stats: Stats,
    properties: Vec<Property>,
    hints: Vec<Hint>,
    reachable: Vec<Goal>,
    notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    undefined_behaviour: Option<UndefinedBehaviour>,
}

#[derive(Serialize)]
struct UndefinedBehaviour {
    found: Vec<Fault>,
    absent: Vec<&'static str>,
    unsettled: Vec<&'static str>,
}

#[derive(Serialize)]
struct Fault {
    code: Option<&'static str>,
    #[serde(flatten)]
    region: Region,
    trace: Option<Trace>,
}

#[derive(Serialize)]
struct Message {
    severity: &'static str,
    code: &'static str,
    message: String,
    #[serde(flatten)]
    region: Region,
}

/// Lines and columns count from 1, in characters. The end is exclusive.
#[derive(Serialize)]
pub struct Region {
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Region {
    pub fn of(text: &Text, span: Span) -> Region {
        let [start, end] =
            [span.start, span.end].map(|it| text.position(it, PositionEncoding::Utf32));
        Region {
            line: start.line + 1,
            column: start.column + 1,
            end_line: end.line + 1,
            end_column: end.column + 1,
        }
    }
}

#[derive(Serialize)]
struct Invariant {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    text: String,
    source: Option<String>,
}

impl From<mcmt_ide::verdict::Invariant> for Invariant {
    fn from(it: mcmt_ide::verdict::Invariant) -> Invariant {
        Invariant { name: it.name, text: it.text, source: it.source }
    }
}

#[derive(Serialize)]
struct Bounds {
    processes: Option<u32>,
    steps: Option<u32>,
}

#[derive(Serialize)]
struct Hint {
    name: Option<String>,
    line: u32,
    status: &'static str,
    counterexample: Option<BreakingStep>,
    trace: Option<Trace>,
}

/// A counterexample to induction.
#[derive(Serialize)]
struct BreakingStep {
    #[serde(flatten)]
    steps: Trace,
    relevant: Vec<String>,
    unreachable: bool,
    suggestion: Option<Invariant>,
}

impl BreakingStep {
    fn of(report: &Report, subject: Subject) -> Option<BreakingStep> {
        let (claim, suggestion) =
            (Claim::Induction(subject), &report.breaking_step(subject)?.suggestion);
        Some(BreakingStep {
            steps: Trace::of(report, claim)?,
            relevant: report.trace(claim)?.initial_values().iter().map(Change::target).collect(),
            unreachable: report.starts_unreachable(subject),
            suggestion: suggestion.as_ref().map(|lemma| report.invariant(lemma).into()),
        })
    }
}

#[derive(Serialize)]
struct Acceleration {
    transition: String,
    line: u32,
    accelerated: bool,
    text: String,
    closure: Option<String>,
    advice: Option<String>,
}

#[derive(Serialize)]
struct Goal {
    name: Option<String>,
    line: u32,
    status: &'static str,
    trace: Option<Trace>,
}

#[derive(Serialize)]
struct Property {
    name: Option<String>,
    line: u32,
    verdict: &'static str,
    reason: Option<String>,
    engine: Option<String>,
    longest_run: Option<u32>,
    trace: Option<Trace>,
    counterexample: Option<BreakingStep>,
}

impl FileReport {
    pub fn new(file: &str, verdict: &'static str, elapsed: Duration) -> FileReport {
        let seconds = elapsed.as_micros() as f64 / 1e6;
        FileReport { file: file.to_owned(), verdict, seconds, ..FileReport::default() }
    }

    pub fn add_failure(&mut self, message: &str) {
        let region = Region::of(&Text::default(), Span::at(0));
        let message = message.to_owned();
        self.diagnostics.push(Message { severity: "error", code: "input", message, region });
    }

    pub fn add_diagnostics(&mut self, text: &Text, diagnostics: &[Diagnostic]) {
        self.diagnostics.extend(diagnostics.iter().map(|diagnostic| Message {
            severity: match diagnostic.severity() {
                Severity::Error => "error",
                Severity::Warning => "warning",
                Severity::Information => "information",
                Severity::Hint => "hint",
            },
            code: diagnostic.code.as_str(),
            message: diagnostic.message.clone(),
            region: Region::of(text, diagnostic.span),
        }));
    }

    pub fn drop_proofs_and_hints(&mut self) {
        self.invariants.clear();
        self.proved_so_far.clear();
        self.accelerations.clear();
    }

    fn add_what_is_known(&mut self, report: &Report) {
        let unknown =
            || report.properties().filter(|it| report.standing_of(*it) == Standing::Unknown);
        self.reason = unknown().find_map(|property| report.reason(property));
        let bounds = unknown().map(|property| report.safe_up_to(property));
        let least = bounds.reduce(|one, other| (one.0.min(other.0), one.1.min(other.1)));
        self.safe_up_to = least.map(|(processes, steps)| Bounds { processes, steps });
        let lemmas = report.outcome.guidance.lemmas.iter().filter(|_| least.is_some());
        self.proved_so_far = lemmas.map(|lemma| report.invariant(lemma).into()).collect();
    }

    pub fn add_outcome(&mut self, report: &Report) {
        let trace = |claim| Trace::of(report, claim);
        match report.standing() {
            Standing::Unsafe => self.trace = report.first_violation().and_then(trace),
            Standing::Safe => {
                self.invariants = report.invariants(None).into_iter().map(Into::into).collect()
            }
            _ => self.add_what_is_known(report),
        }
        self.engine = engines(report);
        self.stats = report.outcome.progress.stats;
        self.notes = report.notes();
        self.undefined_behaviour = report.undefined_behaviour().map(|kinds| {
            let codes =
                |wanted| kinds.iter().filter(|it| it.1 == wanted).map(|it| it.0.as_str()).collect();
            let found = report.faults().into_iter().map(|claim| Fault {
                code: report.code_of(claim).map(Code::as_str),
                region: Region::of(&report.parse.text, report.place(claim).keyword),
                trace: trace(claim),
            });
            let (absent, unsettled) = (codes(Presence::Absent), codes(Presence::Unsettled));
            UndefinedBehaviour { found: found.collect(), absent, unsettled }
        });
        self.accelerations = (report.loops().into_iter())
            .map(|hint| Acceleration {
                line: report.line(hint.span.start),
                accelerated: hint.is_accelerated(),
                text: match &hint.acceleration.closure {
                    Some(closure) => format!("{}: {closure}", hint.acceleration.text),
                    None => hint.acceleration.text.clone(),
                },
                closure: hint.acceleration.closure.clone(),
                advice: hint.acceleration.advice.clone(),
                transition: hint.transition,
            })
            .collect();
        let property = |property: PropertyId| Property {
            name: report.name(Claim::Property(property)).map(String::from),
            line: report.line(report.place(Claim::Property(property)).keyword.start),
            verdict: report.standing_of(property).as_str(),
            reason: report.reason(property),
            engine: report.engine(property).map(String::from),
            longest_run: report.proof(property).and_then(|proof| proof.longest_run),
            trace: trace(Claim::Property(property)),
            counterexample: BreakingStep::of(report, Subject::Property(property)),
        };
        self.properties = report.properties().map(property).collect();
        let hint = |hint: HintId| Hint {
            name: report.name(Claim::Hint(hint)).map(String::from),
            line: report.line(report.place(Claim::Hint(hint)).keyword.start),
            status: report.hint_status(hint).as_str(),
            counterexample: BreakingStep::of(report, Subject::Hint(hint)),
            trace: trace(Claim::Hint(hint)),
        };
        self.hints = report.hints().map(hint).collect();
        let goal = |goal: GoalId| Goal {
            name: report.name(Claim::Goal(goal)).map(String::from),
            line: report.line(report.place(Claim::Goal(goal)).keyword.start),
            status: report.reachability(goal).as_str(),
            trace: trace(Claim::Goal(goal)),
        };
        self.reachable = report.goals().map(goal).collect();
    }
}

/// The engine behind the spec's verdict: that of the trace shown, or those of the proofs.
pub fn engines(report: &Report) -> Option<String> {
    if let Some(claim) = report.first_violation() {
        return Some(report.counterexample(claim)?.engine.clone());
    }
    let mut names: Vec<&str> = report.proofs().iter().map(|proof| &*proof.engine).collect();
    names.sort_unstable();
    names.dedup();
    (report.standing() == Standing::Safe && !names.is_empty()).then(|| names.join("+"))
}
