//! A counterexample with the variables that are in scope after each step.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use mcmt_analysis::c::{Caveat, MOST_SHOWN_CELLS, Shown};
use mcmt_system::{Number, Role, Run, VariableId};

use super::checks::mishap_text;
use crate::verdict::trace::NO_VALUE;
use crate::verdict::{Cell, Report, TraceView, VariableView};

/// One function may name a scalar as another names an array.
fn key(shown: &Shown) -> (&str, bool) {
    (&shown.name, shown.is_array)
}

impl Report<'_> {
    /// Puts the program's variables and inputs in the place of the system's.
    pub(in crate::verdict) fn retell(&self, run: &Arc<Run>, view: &mut TraceView) {
        let Some(told) = self.program().and_then(|program| program.retell(run)) else { return };
        let all = || told.scenes.iter().flat_map(|scene| &scene.variables);
        let mut seen = BTreeSet::new();
        let keys: Vec<_> = all().map(key).filter(|key| seen.insert(*key)).collect();
        let mut indexes: BTreeSet<_> = all().flat_map(|shown| shown.cells.keys()).collect();
        if indexes.len() > MOST_SHOWN_CELLS || run.processes.len() < run.trace.processes.len() {
            indexes = run.processes.iter().collect();
        }
        let variable = |(&(name, is_array), spare): (&(&str, bool), u32)| VariableView {
            id: (self.system.variables().find(|(_, variable)| *variable.name == *name))
                .map_or(VariableId(spare), |(id, _)| id),
            name: name.to_owned(),
            subscripts: vec![None; usize::from(is_array)],
            role: Role::State,
        };
        view.variables =
            keys.iter().zip(self.system.variables.len() as u32..).map(variable).collect();
        view.processes = indexes.iter().map(ToString::to_string).collect();
        view.caveats = told.caveats.iter().map(|caveat| self.caveat(caveat)).collect();
        // A variable that is out of scope keeps the value that it was last seen with.
        let mut latest = BTreeMap::new();
        for (step, scene) in view.steps.iter_mut().zip(&told.scenes) {
            latest.extend(scene.variables.iter().map(|shown| (key(shown), shown)));
            step.state =
                keys.iter().map(|key| cells(latest.get(key).copied(), key.1, &indexes)).collect();
            let inputs = scene.inputs.clone().filter(|_| step.repeat.is_none());
            step.choices = inputs
                .map(|it| (format!("input {}", it + 1), told.inputs[it].to_string()))
                .collect();
        }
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

fn cells(shown: Option<&Shown>, is_array: bool, indexes: &BTreeSet<&Number>) -> Vec<Cell> {
    let cell = |index: Option<&Number>| {
        let value =
            shown.and_then(|it| index.and_then(|index| it.cells.get(index)).or(it.rest.as_ref()));
        Cell {
            indexes: index.iter().map(ToString::to_string).collect(),
            value: value.map_or_else(|| NO_VALUE.to_owned(), ToString::to_string),
        }
    };
    if is_array {
        indexes.iter().map(|index| cell(Some(index))).collect()
    } else {
        vec![cell(None)]
    }
}
