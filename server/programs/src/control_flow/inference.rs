//! The locations of a spec that declares none, as those in MCMT's and Cubicle's languages.

use mcmt_system::{Expr, Jump, Locations, System, Transition, VariableId};

use super::initial::as_definition;
use crate::logic::{as_scalar, replaced};

/// Finds the program counter by its use, and follows it from its first value. `start` is the
/// initial condition as a step. `None` if no scalar is used as a counter.
pub(super) fn infer_locations(system: &System, start: &Transition) -> Option<Locations> {
    let counter = find_counter(system, start)?;
    let read = system.read(counter, Vec::new());
    let (mut values, mut jumps) = (vec![start.after(&read).as_value()?], Vec::new());
    let mut source = 0;
    while let Some(here) = values.get(source).map(|value| Expr::value(value, read.sort())) {
        for (transition, step) in system.transitions() {
            if replaced(&step.guard, &read, &here).as_bool() == Some(false) {
                continue;
            }
            for next in replaced(&step.after(&read), &read, &here).branches() {
                let next = next.as_value()?;
                let target = values.iter().position(|it| *it == next).unwrap_or(values.len());
                values.extend((target == values.len()).then_some(next));
                let jump = Jump { source, transition, target };
                jumps.extend((!jumps.contains(&jump)).then_some(jump));
            }
        }
        source += 1;
    }
    Some(Locations { counter, values, jumps, names: Vec::new(), guesses: Vec::new() })
}

/// The scalar that starts at a constant, is only ever set to constants, and that most guards test.
fn find_counter(system: &System, start: &Transition) -> Option<VariableId> {
    let is_value = |term: &Expr| term.as_value().is_some();
    let tests = |id: VariableId| {
        let is_test = |part| {
            as_definition(part, is_value).is_some_and(|(read, _)| as_scalar(read) == Some(id))
        };
        system.transitions.iter().filter(|it| it.guard.conjuncts().iter().any(is_test)).count()
    };
    let is_set_to_constants = |id: VariableId| {
        let updates = system.transitions.iter().filter_map(|transition| transition.update(id));
        let mut values = updates.flat_map(|update| update.value.branches());
        values.all(|value| is_value(value) || as_scalar(value) == Some(id))
    };
    (start.updates.iter().filter(|update| update.indexes.is_empty() && is_value(&update.value)))
        .map(|update| (tests(update.variable), std::cmp::Reverse(update.variable)))
        .filter(|(count, id)| 2 * count >= system.transitions.len() && is_set_to_constants(id.0))
        .max()
        .map(|(_, id)| id.0)
}
