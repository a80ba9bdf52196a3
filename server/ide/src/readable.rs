//! A transition as a guard and assignments, however it was written.

use mcmt_system::{Comparison, Expr, Kind, Local, Printer, Style, System, Transition, Update};

pub(crate) fn transition_lines(
    system: &System,
    name: &str,
    transition: &Transition,
) -> Vec<String> {
    let printer = Printer::new(system).with_style(Style::WithoutMembership);
    let mut lines = vec![format!("{name}({})", names(&transition.parameters))];
    if !transition.choices.is_empty() {
        lines.push(format!("choose {}", names(&transition.choices)));
    }
    let conjuncts =
        transition.guard.conjuncts().iter().filter(|it| !matches!(it.kind(), Kind::Member(_)));
    for (position, conjunct) in conjuncts.enumerate() {
        lines.push(format!(
            "{} {}",
            if position == 0 { "when" } else { " and" },
            printer.expr(conjunct)
        ));
    }
    let assignments =
        transition.updates.iter().flat_map(|update| assignments(system, &printer, update));
    let assignments: Vec<String> = assignments.collect();
    if assignments.is_empty() {
        lines.push("then nothing changes".to_owned());
    }
    for (position, assignment) in assignments.iter().enumerate() {
        lines.push(format!("{} {assignment}", if position == 0 { "then" } else { "    " }));
    }
    lines
}

fn names(locals: &[Local]) -> String {
    locals.iter().map(|local| &*local.name).collect::<Vec<_>>().join(", ")
}

fn assignments(system: &System, printer: &Printer, update: &Update) -> Vec<String> {
    let cell = |indexes: Vec<Expr>| system.read(update.variable, indexes);
    let old = cell(update.indexes.iter().map(Local::expr).collect());
    let (mut branches, mut default) = (Vec::new(), &update.value);
    while let Kind::If(condition, then, otherwise) = default.kind() {
        branches.push((condition, then));
        default = otherwise;
    }
    // One cell, or those of several parameters, which are distinct.
    let point =
        |(condition, value): &(&Expr, &Expr)| match (condition.kind(), update.indexes.as_slice()) {
            (Kind::Compare(Comparison::Equal, left, right), [index])
                if *left == index.expr()
                    && !right.mentions_local(index.id)
                    && (branches.len() == 1
                        || right.sort() == index.sort && right.as_local().is_some()) =>
            {
                let value = value.substitute(&[(index.id, right.clone())]);
                Some(format!(
                    "{} := {}",
                    printer.expr(&cell(vec![right.clone()])),
                    printer.expr(&value)
                ))
            }
            _ => None,
        };
    if let Some(points) =
        branches.iter().map(point).collect::<Option<Vec<_>>>().filter(|_| *default == old)
    {
        return points;
    }
    let target = match update.indexes.as_slice() {
        [] => printer.expr(&old),
        indexes => format!("for all {}: {}", names(indexes), printer.expr(&old)),
    };
    if branches.is_empty() {
        return vec![format!("{target} := {}", printer.expr(default))];
    }
    let rows = branches.iter().map(|(condition, value)| {
        format!("  {} if {}", printer.expr(value), printer.expr(condition))
    });
    std::iter::once(format!("{target} :="))
        .chain(rows)
        .chain([format!("  {} otherwise", printer.expr(default))])
        .collect()
}
