//! A trace as plain text: a row for each step, a column for each process, and only what changed.

use mcmt_system::Role;
use unicode_width::UnicodeWidthStr;

use super::trace::assignments;
use super::{Change, TraceView, words};

/// With more processes than this, the changes of a step share one column.
const MOST_LANES: usize = 8;
/// That one column is filled to this width.
const FILL_WIDTH: usize = 72;
const GAP: &str = " │ ";

/// Each cell may take several lines.
type Row = Vec<Vec<String>>;

impl TraceView {
    /// The heading, a rule, and the steps. Of a loop it shows the first round and the last.
    pub fn table(&self) -> Vec<String> {
        let remarks = self.remarks.iter().map(|remark| words::printable(&words::sentence(remark)));
        self.bare_table().into_iter().chain(remarks).collect()
    }

    /// The same without the remarks.
    pub fn bare_table(&self) -> Vec<String> {
        let start = if self.is_run() { "initially" } else { "before" };
        let mut rows = vec![self.heading(), self.row("0", start, &self.initial_values())];
        let mut step = 1;
        while step < self.steps.len() {
            let folded = self.loops.iter().find(|it| it.start + it.period == step);
            let Some(folded) = folded else {
                rows.push(self.step_row(step));
                step += 1;
                continue;
            };
            let hidden = folded.rounds - 2;
            let last = step + hidden * folded.period - 1;
            let label = format!("⋯ {hidden} more rounds");
            rows.push(self.row(
                &format!("{step}–{last}"),
                &label,
                &self.changes(Some(step - 1), last),
            ));
            step = last + 1;
        }
        let caveats = self.caveats.iter().map(|caveat| words::printable(&words::sentence(caveat)));
        lay_out(&rows).into_iter().chain(self.database_lines()).chain(caveats).collect()
    }

    fn database_lines(&self) -> Vec<String> {
        let Some(database) = &self.database else { return Vec::new() };
        let mut lines =
            Vec::from_iter(self.is_run().then(|| "What step 0 does not list is NULL.".to_owned()));
        for table in database.readable() {
            let row =
                |row: &Vec<String>| row.iter().map(|cell| vec![words::printable(cell)]).collect();
            lines.push(String::new());
            lines.extend(lay_out(&table.iter().map(row).collect::<Vec<Row>>()));
        }
        lines.extend((!self.caveats.is_empty()).then(String::new));
        lines
    }

    /// Over a database, what a step has chosen is what it has read.
    fn step_row(&self, step: usize) -> Row {
        let view = &self.steps[step];
        let mut row = self.row(&step.to_string(), &view.label(), &view.changes);
        let choices = view.choices.iter().filter(|_| self.database.is_some());
        row[1]
            .extend(choices.map(|(name, value)| words::printable(&format!("  {name} = {value}"))));
        row
    }

    fn has_lanes(&self) -> bool {
        !self.is_program && self.has_processes && self.processes.len() <= MOST_LANES
    }

    fn heading(&self) -> Row {
        let mut titles = vec!["step".to_owned(), "transition".to_owned()];
        if self.has_lanes() {
            titles.push("shared".to_owned());
            titles.extend(self.processes.iter().map(|process| format!("process {process}")));
        } else {
            titles.push("changes".to_owned());
        }
        titles.into_iter().map(|title| vec![title]).collect()
    }

    fn row(&self, step: &str, label: &str, changes: &[Change]) -> Row {
        let mut row = vec![vec![step.to_owned()], vec![label.to_owned()]];
        if self.has_lanes() {
            let mut lanes = vec![Vec::new(); 1 + self.processes.len()];
            for change in changes {
                match self.lane(change) {
                    None => lanes[0].push(change.assignment()),
                    Some(lane) if change.indexes.len() > 1 => lanes[lane].push(change.assignment()),
                    Some(lane) => lanes[lane].push(format!("{} = {}", change.name, change.to)),
                }
            }
            row.extend(lanes);
        } else {
            row.push(filled(assignments(changes)));
        }
        for text in row.iter_mut().flatten() {
            *text = words::printable(text);
        }
        row
    }

    /// A cell belongs to the process of its first index. Lane 0 is for what is shared.
    fn lane(&self, change: &Change) -> Option<usize> {
        let variable = self.variables.iter().find(|variable| variable.id == change.variable)?;
        let owner = change.indexes.first().filter(|_| variable.role != Role::Function)?;
        Some(1 + self.processes.iter().position(|process| process == owner)?)
    }
}

fn filled(items: Vec<String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.width() + 2 + item.width() <= FILL_WIDTH => {
                *line += &format!(", {item}");
            }
            _ => lines.push(item),
        }
    }
    lines
}

fn lay_out(rows: &[Row]) -> Vec<String> {
    let is_used = |column: &usize| rows[1..].iter().any(|row| !row[*column].is_empty());
    let width = |column: usize| {
        rows.iter().flat_map(|row| &row[column]).map(|text| text.width()).max().unwrap_or(0)
    };
    let columns: Vec<(usize, usize)> =
        (0..rows[0].len()).filter(is_used).map(|column| (column, width(column))).collect();
    let mut lines = Vec::new();
    for row in rows {
        for depth in 0..row.iter().map(Vec::len).max().unwrap_or(1) {
            let cells = columns.iter().map(|&(column, width)| {
                let text = row[column].get(depth).map_or("", String::as_str);
                format!("{text}{}", " ".repeat(width - text.width()))
            });
            lines.push(cells.collect::<Vec<_>>().join(GAP).trim_end().to_owned());
        }
    }
    let rule: Vec<String> = columns.iter().map(|(_, width)| "─".repeat(*width)).collect();
    lines.insert(1, rule.join("─┼─"));
    lines
}
