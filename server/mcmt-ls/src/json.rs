//! The JSON of a report, and of a trace for the viewer. Keys keep the order that people read in.

use std::io::{self, Write};
use std::time::Duration;

use mcmt_analysis::{Code, Diagnostic, Severity, Span};
use mcmt_ide::verdict::{Cell, Change, Claim, Presence, Report, Standing, StepView, TraceView};
use mcmt_syntax::{PositionEncoding, Text};
use mcmt_system::{GoalId, PropertyId, Role, Stats};
use serde::{Serialize, Serializer};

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
    engine: Option<String>,
    seconds: f64,
    diagnostics: Vec<Message>,
    trace: Option<Trace>,
    invariants: Vec<Invariant>,
    accelerations: Vec<Acceleration>,
    stats: Stats,
    properties: Vec<Property>,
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
    trace: Option<Trace>,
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
        self.accelerations.clear();
    }

    pub fn add_outcome(&mut self, report: &Report) {
        let trace = |claim| Some(Trace::new(report, &report.trace(claim)?, Audience::Scripts));
        match report.standing() {
            Standing::Unsafe => self.trace = report.first_violation().and_then(trace),
            Standing::Safe => {
                self.invariants = (report.invariants(None).into_iter())
                    .map(|it| Invariant { name: it.name, text: it.text, source: it.source })
                    .collect();
            }
            _ => self.reason = report.properties().find_map(|property| report.reason(property)),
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
            trace: trace(Claim::Property(property)),
        };
        self.properties = report.properties().map(property).collect();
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

/// An object whose keys keep their order.
struct Ordered<V>(Vec<(String, V)>);

impl<V: Serialize> Serialize for Ordered<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Contents {
    Scalar(String),
    Cells(Ordered<String>),
}

impl Contents {
    fn of(cells: &[Cell]) -> Contents {
        match cells {
            [only] if only.indexes.is_empty() => Contents::Scalar(only.value.clone()),
            _ => Contents::Cells(Ordered(
                cells.iter().map(|cell| (cell.indexes.join(","), cell.value.clone())).collect(),
            )),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Audience {
    Scripts,
    Viewer,
}

#[derive(Serialize)]
struct Trace {
    processes: Vec<String>,
    sorts: Ordered<Vec<String>>,
    witnesses: Vec<String>,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    transition: Option<String>,
    line: Option<u32>,
    args: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    choices: Option<Ordered<String>>,
    state: Ordered<Contents>,
    #[serde(flatten)]
    for_viewer: Option<ViewerStep>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ViewerStep {
    end_line: Option<u32>,
    changes: Vec<serde_json::Value>,
}

fn changes(changes: &[Change]) -> Vec<serde_json::Value> {
    let json = |Change { name, indexes, from, to, .. }: &Change| {
        let index = (!indexes.is_empty()).then(|| indexes.join(","));
        serde_json::json!({"variable": name, "index": index, "from": from, "to": to})
    };
    changes.iter().map(json).collect()
}

impl Trace {
    fn new(report: &Report, view: &TraceView, audience: Audience) -> Trace {
        let step = |step: &StepView| {
            let line = |offset: usize| step.transition.as_ref().map(|_| report.line(offset));
            let state = view.variables.iter().zip(&step.state);
            Step {
                transition: step.transition.as_ref().map(|(_, name)| name.clone()),
                line: line(step.place.keyword.start),
                args: step.arguments.clone(),
                repeat: step.repeat,
                choices: (!step.choices.is_empty()).then(|| Ordered(step.choices.clone())),
                state: Ordered(
                    state.map(|(it, cells)| (it.name.clone(), Contents::of(cells))).collect(),
                ),
                for_viewer: (audience == Audience::Viewer).then(|| ViewerStep {
                    end_line: line(step.place.span.end.saturating_sub(1)),
                    changes: changes(&step.changes),
                }),
            }
        };
        Trace {
            processes: view.processes.clone(),
            sorts: Ordered(view.sorts.clone()),
            witnesses: view.witnesses.clone(),
            steps: view.steps.iter().map(step).collect(),
        }
    }
}

/// A trace with all that the viewer needs to draw it. `viewer/trace.d.ts` has the same shape.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ViewerTrace {
    file: String,
    property: Option<u32>,
    hint: Option<u32>,
    goal: Option<u32>,
    check: Option<u32>,
    property_line: u32,
    title: String,
    kind: &'static str,
    variables: Vec<serde_json::Value>,
    initial: Vec<serde_json::Value>,
    #[serde(flatten)]
    trace: Trace,
    loops: Vec<serde_json::Value>,
    notes: Vec<String>,
    source: String,
}

impl ViewerTrace {
    pub fn new(report: &Report, claim: Claim, file: &str) -> Option<ViewerTrace> {
        let view = report.trace(claim)?;
        let variables = view.variables.iter().map(|it| {
            let constant = it.role != Role::State;
            serde_json::json!({
                "name": it.name, "dimensions": it.subscripts.len(), "subscripts": it.subscripts,
                "constant": constant
            })
        });
        let loops = (view.loops.iter()).map(
            |it| serde_json::json!({"start": it.start, "period": it.period, "rounds": it.rounds}),
        );
        let (mut property, mut hint, mut goal, mut check) = (None, None, None, None);
        match claim {
            Claim::Property(id) => property = Some(id.0),
            Claim::Hint(id) => hint = Some(id.0),
            Claim::Goal(id) => goal = Some(id.0),
            Claim::Check(id) => check = Some(id.0),
        }
        Some(ViewerTrace {
            file: file.to_owned(),
            property,
            hint,
            goal,
            check,
            property_line: report.line(report.place(claim).keyword.start),
            title: view.title.clone(),
            kind: if view.is_program { "program" } else { "protocol" },
            variables: variables.collect(),
            initial: changes(&view.initial_values()),
            trace: Trace::new(report, &view, Audience::Viewer),
            loops: loops.collect(),
            notes: report.notes(),
            source: report.parse.source.to_string(),
        })
    }
}
