//! The database of a run, as tables, and what the run owes to choosing NULL.

use mcmt_system::{Printer, Run, Sort, Value, VariableId, tuples};

use super::{Report, TraceView, words};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct DatabaseView {
    /// Each sort with its elements, the NULL first. One that a constant names is written as that constant.
    pub sorts: Vec<(String, Vec<String>)>,
    pub constants: Vec<String>,
    pub tables: Vec<Table>,
}

/// The functions that take the same sorts, each as a column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    pub sorts: Vec<String>,
    pub functions: Vec<String>,
    /// The arguments, and the value of each function there.
    pub rows: Vec<(Vec<String>, Vec<String>)>,
}

impl DatabaseView {
    pub(super) fn is_null(&self, value: &str) -> bool {
        self.sorts.iter().any(|(_, elements)| elements.first().is_some_and(|null| null == value))
    }

    /// The heading and the rows of each table, for people. A row that says only NULL or `false` is left out.
    pub fn readable(&self) -> Vec<Vec<Vec<String>>> {
        let readable = |table: &Table| {
            let is_idle = |(arguments, values): &&(Vec<String>, Vec<String>)| match arguments.len()
            {
                1 => values.iter().all(|it| self.is_null(it)) && self.is_null(&arguments[0]),
                _ => values.iter().all(|it| it == "false"),
            };
            let rows =
                table.rows.iter().filter(|it| !is_idle(it)).map(|it| [&it.0[..], &it.1].concat());
            [[&table.sorts[..], &table.functions].concat()]
                .into_iter()
                .chain(rows)
                .collect::<Vec<_>>()
        };
        self.tables.iter().map(readable).filter(|rows| rows.len() > 1).collect()
    }
}

impl Report<'_> {
    /// Moves what the database holds out of the view's variables.
    pub(super) fn set_database_apart(&self, run: &Run, view: &mut TraceView) -> Option<()> {
        let (database, printer) = (self.system.database.as_ref()?, Printer::new(self.system));
        let values = |sort: &Sort| sort.values(&run.trace.sizes).unwrap_or_default();
        let name = |id: &VariableId| self.system.variable(*id).name.to_string();
        let sort_name = |sort: &Sort| printer.sort(*sort).unwrap_or_default().to_owned();
        let arguments = |id: &VariableId| &self.system.variable(*id).dimensions;
        let mut functions = database.functions.clone();
        functions.retain(|id| arguments(id).iter().all(|sort| database.has(*sort)));
        functions.sort_by_key(|id| (arguments(id).len(), arguments(id)));
        let table = |columns: &[VariableId]| {
            let sorts = arguments(&columns[0]);
            let row = |key: Vec<Value>| {
                let entry = |id: &VariableId| {
                    printer.value(run.trace.initial.get(*id, &key), self.system.variable(*id).sort)
                };
                (
                    key.iter().zip(sorts).map(|(it, sort)| printer.value(it, *sort)).collect(),
                    columns.iter().map(entry).collect(),
                )
            };
            let rows = tuples(sorts.iter().map(values)).into_iter().map(row).collect();
            Table {
                sorts: sorts.iter().map(sort_name).collect(),
                functions: columns.iter().map(name).collect(),
                rows,
            }
        };
        let elements = |sort: &Sort| {
            (sort_name(sort), values(sort).iter().map(|it| printer.value(it, *sort)).collect())
        };
        let constants: Vec<_> = database.sorts.iter().flat_map(|it| it.1.clone()).collect();
        view.database = Some(DatabaseView {
            sorts: database.sorts.iter().map(|it| elements(&it.0)).collect(),
            constants: constants.iter().map(name).collect(),
            tables: functions
                .chunk_by(|one, next| arguments(one) == arguments(next))
                .map(table)
                .collect(),
        });
        view.retain_variables(|it| !constants.contains(&it.id) && !functions.contains(&it.id));
        view.caveats.extend(
            self.null_choices(run)
                .filter(|_| view.is_run() && view.claim != super::Claim::Simulation),
        );
        Some(())
    }

    /// A run chooses NULL only where its steps cannot do without.
    fn null_choices(&self, run: &Run) -> Option<String> {
        let database = self.system.database.as_ref()?;
        let nulls = run.trace.steps.iter().zip(1..).flat_map(|(step, number)| {
            let choices = self.system.transition(step.transition).choices.iter().zip(&step.choices);
            let nulls = choices
                .filter(|(choice, value)| database.has(choice.sort) && **value == Value::from(0));
            nulls.map(move |(choice, _)| format!("`{}` in step {number}", choice.name))
        });
        let nulls: Vec<_> = nulls.collect();
        let advice = "MCMT expects a guard to exclude that";
        (!nulls.is_empty()).then(|| {
            format!("this run rests on choosing NULL for {}; {advice}", words::listed(nulls))
        })
    }
}
