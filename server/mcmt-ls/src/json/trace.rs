//! The JSON of a trace, for scripts and for the viewer.

use mcmt_ide::verdict::{Cell, Change, Claim, DatabaseView, Report, StepView, TraceView};
use mcmt_system::{Role, Subject};
use serde::{Serialize, Serializer};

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
pub struct Trace {
    processes: Vec<String>,
    sorts: Ordered<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    database: Option<Database>,
    witnesses: Vec<String>,

    steps: Vec<Step>,
    /// Only a run to a claim has this key.
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<bool>,
}

#[derive(Serialize)]
struct Database {
    sorts: Ordered<Vec<String>>,
    constants: Ordered<String>,
    functions: Ordered<Ordered<String>>,
}

impl Database {
    fn of(view: &DatabaseView) -> Database {
        let functions = view.tables.iter().flat_map(|table| {
            let column = |at: usize| {
                table.rows.iter().map(|it| (it.0.join(","), it.1[at].clone())).collect()
            };
            table
                .functions
                .iter()
                .enumerate()
                .map(move |(at, name)| (name.clone(), Ordered(column(at))))
        });
        Database {
            sorts: Ordered(view.sorts.clone()),
            constants: Ordered(view.constants.iter().map(|it| (it.clone(), it.clone())).collect()),
            functions: Ordered(functions.collect()),
        }
    }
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
    /// With a value in every cell.
    pub fn of(report: &Report, claim: Claim) -> Option<Trace> {
        Some(Trace::new(report, &report.whole_trace(claim)?, Audience::Scripts))
    }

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
            database: view.database.as_ref().map(Database::of),
            witnesses: view.witnesses.clone(),
            steps: view.steps.iter().map(step).collect(),
            shortest: (report.counterexample(view.claim).map(|run| run.is_shortest))
                .filter(|_| view.is_run() && view.claim != Claim::Simulation),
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
    induction: bool,
    simulation: bool,
    /// Whether a simulation can start from its steps.
    can_simulate: bool,
    property_line: u32,
    title: String,
    kind: &'static str,
    variables: Vec<serde_json::Value>,
    initial: Vec<serde_json::Value>,
    #[serde(flatten)]
    trace: Trace,
    loops: Vec<serde_json::Value>,
    tables: Vec<Vec<Vec<String>>>,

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
            Claim::Simulation => {}
            Claim::Property(id) | Claim::Induction(Subject::Property(id)) => property = Some(id.0),
            Claim::Hint(id) | Claim::Induction(Subject::Hint(id)) => hint = Some(id.0),
            Claim::Goal(id) => goal = Some(id.0),
            Claim::Check(id) => check = Some(id.0),
        }
        Some(ViewerTrace {
            file: file.to_owned(),
            property,
            hint,
            goal,
            check,
            induction: !view.is_run(),
            simulation: claim == Claim::Simulation,
            can_simulate: view.is_run() && report.can_be_simulated(),
            property_line: report.line(report.place(claim).keyword.start),
            title: view.title.clone(),
            kind: if view.is_program { "program" } else { "protocol" },
            variables: variables.collect(),
            initial: changes(&view.initial_values()),
            trace: Trace::new(report, &view, Audience::Viewer),
            loops: loops.collect(),
            tables: view.database.iter().flat_map(DatabaseView::readable).collect(),
            notes: [&view.remarks[..], &view.caveats, &report.notes()].concat(),
            source: report.parse.source.to_string(),
        })
    }
}
