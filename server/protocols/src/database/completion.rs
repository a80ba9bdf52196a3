//! From the entries that a run reads to one finite database, whose tables are total and keep the axioms.

use std::collections::BTreeMap;

use mcmt_system::{Cells, Database, Role, Sort, System, Trace, Value, VariableId, tuples};

/// The value that each sort gains, where an entry that no step reads needs one that is not NULL.
const SPARE: i64 = i64::MIN;

/// For each sort of the database, the numbers that its values had, in their new order.
struct Elements(BTreeMap<Sort, Vec<Value>>);

impl Elements {
    fn renumbered(&mut self, sort: Sort, value: &Value) -> Value {
        let Some(known) = self.0.get_mut(&sort) else { return value.clone() };
        let position = known.iter().position(|it| it == value).unwrap_or(known.len());
        known.extend((position == known.len()).then(|| value.clone()));
        Value::from(position as i64)
    }

    fn count(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }
}

/// The trace is one of the [numbered](super::numbered) system. Each sort gets at least so many values beside
/// its constants.
pub fn completed(system: &System, database: &Database, mut trace: Trace, spare: usize) -> Trace {
    let first = |(sort, constants): &(Sort, Vec<VariableId>)| {
        (*sort, (0..(constants.len() + spare) as i64).map(Value::from).collect())
    };
    let mut elements = Elements(database.sorts.iter().map(first).collect());
    for (_, constants) in &database.sorts {
        (0..)
            .zip(constants)
            .for_each(|(number, id)| trace.initial.set(*id, Vec::new(), Value::from(number)));
    }
    for step in &mut trace.steps {
        for (value, choice) in
            step.choices.iter_mut().zip(&system.transition(step.transition).choices)
        {
            *value = elements.renumbered(choice.sort, value);
        }
    }
    let old = trace.initial.clone();
    loop {
        let count = elements.count();
        for (id, variable) in system.variables() {
            let (old, sorts) = (&old.0[id.0 as usize], &variable.dimensions);
            let is_table =
                variable.role == Role::Function && sorts.iter().all(|it| database.has(*it));
            let keeps_null = is_table
                && sorts.len() == 1
                && database.has(variable.sort)
                && database.functions.contains(&id);
            let keys = match is_table {
                true => tuples(sorts.iter().map(|sort| elements.0[sort].clone())),
                false => old.cells.keys().cloned().collect(),
            };
            let mut new = Cells::filled(elements.renumbered(variable.sort, &old.default));
            for key in keys {
                let value = match old.get(&key) {
                    _ if keeps_null && key[0] == Value::from(0) => &Value::from(0),
                    null if keeps_null && *null == Value::from(0) => &Value::from(SPARE),
                    value => value,
                };
                let key = key
                    .iter()
                    .zip(sorts)
                    .map(|(it, sort)| elements.renumbered(*sort, it))
                    .collect();
                new.set(key, elements.renumbered(variable.sort, value));
            }
            trace.initial.0[id.0 as usize] = new;
        }
        if elements.count() == count {
            trace
                .sizes
                .extend(elements.0.iter().map(|(sort, values)| (*sort, values.len() as u32)));
            return trace;
        }
    }
}
