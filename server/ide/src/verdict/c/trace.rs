//! A counterexample with the variables that are in scope after each step.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use mcmt_analysis::c::{Caveat, MOST_SHOWN_CELLS, Shown};
use mcmt_system::{Number, Role, Run, VariableId, subscripted};

use super::checks::mishap_text;
use crate::verdict::trace::NO_VALUE;
use crate::verdict::{Cell, Report, TraceView, VariableView};

/// Of a matrix or an array of structs, a trace shows so many rows.
const MOST_ROWS: usize = 64;

/// One function may name a scalar as another names an array.
type Key<'a> = (&'a str, usize);

fn key(shown: &Shown) -> Key<'_> {
    (&shown.name, shown.rank)
}

/// What the trace shows as one variable: a scalar, an array, or one of those within a larger variable,
/// such as `m[2]` or `table[0].key`.
struct Row<'a> {
    key: Key<'a>,
    subscripts: &'a [Number],
}

/// How many of the variable's subscripts select a row.
fn selectors((name, rank): Key) -> usize {
    name.matches("[]").count().max(rank.saturating_sub(1)).min(rank)
}

impl Row<'_> {
    fn is_array(&self) -> bool {
        self.subscripts.len() < self.key.1
    }
}

fn rows<'a>(all: impl Iterator<Item = &'a Shown>) -> Vec<Row<'a>> {
    let (mut keys, mut selected) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for shown in all {
        let own = selected.entry(key(shown)).or_insert_with(|| {
            keys.push(key(shown));
            BTreeSet::new()
        });
        match selectors(key(shown)) {
            0 => drop(own.insert(&[][..])),
            count => own.extend(shown.cells.keys().map(|cell| &cell[..count])),
        }
    }
    let own =
        |key| selected[&key].iter().take(MOST_ROWS).map(move |subscripts| Row { key, subscripts });
    keys.into_iter().flat_map(own).collect()
}

impl Report<'_> {
    /// Puts the program's variables and inputs in the place of the system's.
    pub(in crate::verdict) fn retell(&self, run: &Arc<Run>, view: &mut TraceView) {
        let Some(told) = self.program().and_then(|program| program.retell(run)) else { return };
        let all = || told.scenes.iter().flat_map(|scene| &scene.variables);
        let rows = rows(all());
        let arrays = all().filter(|shown| selectors(key(shown)) < shown.rank);
        let mut indexes: BTreeSet<_> =
            arrays.flat_map(|shown| shown.cells.keys().filter_map(|it| it.last())).collect();
        if indexes.len() > MOST_SHOWN_CELLS || run.processes.len() < run.trace.processes.len() {
            indexes = run.processes.iter().collect();
        }
        let variable = |(row, spare): (&Row, u32)| {
            let name = subscripted(row.key.0, row.subscripts);
            let own = self.system.variables().find(|(_, variable)| *variable.name == *name);
            let (id, subscripts) = (
                own.map_or(VariableId(spare), |(id, _)| id),
                vec![None; usize::from(row.is_array())],
            );
            VariableView { id, name, subscripts, role: Role::State }
        };
        view.variables =
            rows.iter().zip(self.system.variables.len() as u32..).map(variable).collect();
        view.processes = indexes.iter().map(ToString::to_string).collect();
        // Nobody expects a compiler to follow these two, so only a harness speaks of them.
        let caveats =
            told.caveats.iter().filter(|it| !matches!(it, Caveat::Arguments | Caveat::Annotation));
        view.caveats = caveats.map(|caveat| self.caveat(caveat)).collect();
        // A variable that is out of scope keeps the value that it was last seen with.
        let mut latest = BTreeMap::new();
        for (step, scene) in view.steps.iter_mut().zip(&told.scenes) {
            latest.extend(scene.variables.iter().map(|shown| (key(shown), shown)));
            step.state = rows
                .iter()
                .map(|row| cells(latest.get(&row.key).copied(), row, &indexes))
                .collect();
            let inputs = scene.inputs.clone().filter(|_| step.repeat.is_none());
            step.choices = inputs
                .map(|it| (format!("input {}", it + 1), told.inputs[it].to_string()))
                .collect();
        }
    }

    /// For a step from a state that no run need reach. It keeps the variables that have a name at its ends.
    pub(in crate::verdict) fn name_as_in_source(&self, view: &mut TraceView) -> Option<()> {
        let program = self.program()?;
        let (from, to) = program.ends(view.steps.last()?.transition.as_ref()?.0)?;
        let names = || [from, to].into_iter().flat_map(|it| &program.locations()[it].names);
        let name =
            |id: VariableId| names().find(|it| it.variable == id).map(|it| it.name.to_string());
        view.retain_variables(|it| name(it.id).is_some());
        view.variables.iter_mut().for_each(|it| it.name = name(it.id).unwrap_or_default());
        Some(())
    }

    pub(super) fn caveat(&self, caveat: &Caveat) -> String {
        let cause = match caveat {
            Caveat::Uninitialized { name, value, span } => {
                let line = self.line(span.start);
                format!(
                    "rests on an uninitialised value: at line {line}, `{name}` happens to hold {value}"
                )
            }
            Caveat::Volatile { name, value, span } => {
                let line = self.line(span.start);
                format!(
                    "rests on a change from outside: at line {line}, the volatile `{name}` reads {value}"
                )
            }
            Caveat::Contract { name, value, span } => {
                let line = self.line(span.start);
                format!("rests on what a contract allows: at line {line}, `{name}` is {value}")
            }
            Caveat::Arguments => "rests on arguments or sizes that no harness can give".to_owned(),
            Caveat::Annotation => {
                "ends at an annotation, which a compiler does not check".to_owned()
            }
            Caveat::Fault(fault, site, mishap) => {
                let line = self.line(site.span.start);
                format!(
                    "has undefined behaviour at line {line}: {}",
                    mishap_text(*fault, site, mishap)
                )
            }
        };
        format!("this run {cause}, so the compiled program may take another")
    }
}

fn cells(shown: Option<&Shown>, row: &Row, indexes: &BTreeSet<&Number>) -> Vec<Cell> {
    let cell = |index: Option<&Number>| {
        let subscripts: Vec<_> = row.subscripts.iter().chain(index).cloned().collect();
        let value = shown.and_then(|it| it.cells.get(&subscripts).or(it.rest.as_ref()));
        Cell {
            indexes: index.iter().map(ToString::to_string).collect(),
            value: value.map_or_else(|| NO_VALUE.to_owned(), ToString::to_string),
        }
    };
    if row.is_array() {
        indexes.iter().map(|index| cell(Some(index))).collect()
    } else {
        vec![cell(None)]
    }
}
