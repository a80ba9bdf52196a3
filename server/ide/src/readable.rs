//! A transition as a guard and assignments, however it was written.

use mcmt_analysis::TransitionPlace;
use mcmt_system::{Comparison, Expr, Kind, Local, Printer, Style, System, Transition, Update};

pub(crate) fn transition_lines(
    system: &System,
    name: &str,
    transition: &Transition,
    place: &TransitionPlace,
) -> Vec<String> {
    let printer = Printer::new(system).with_style(Style::WithoutMembership);
    let mut lines = vec![format!("{name}({})", printer.names(&place.parameters(transition)))];
    if let choices @ [_, ..] = &transition.choices[place.typed_parameters..] {
        lines.push(format!("choose {}", names(choices)));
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
    let assignments = transition
        .updates
        .iter()
        .flat_map(|update| assignments(system, &printer, transition, update));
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

fn for_all(indexes: &[Local]) -> String {
    if indexes.is_empty() { String::new() } else { format!("for all {}: ", names(indexes)) }
}

/// For each index the term that the condition equates it with, if the condition says no more.
fn place(condition: &Expr, indexes: &[Local]) -> Option<Vec<Expr>> {
    let mut terms: Vec<Expr> = indexes.iter().map(Local::expr).collect();
    for part in condition.conjuncts() {
        let Kind::Compare(Comparison::Equal, left, right) = part.kind() else { return None };
        let position = terms.iter().position(|term| {
            term == left && term.as_local().is_some_and(|it| indexes.contains(it))
        })?;
        indexes.iter().all(|index| !right.mentions_local(index.id)).then_some(())?;
        terms[position] = right.clone();
    }
    Some(terms)
}

fn assignments(
    system: &System,
    printer: &Printer,
    transition: &Transition,
    update: &Update,
) -> Vec<String> {
    let cell = |indexes: Vec<Expr>| system.read(update.variable, indexes);
    let old = cell(update.indexes.iter().map(Local::expr).collect());
    let (mut branches, mut default) = (Vec::new(), &update.value);
    while let Kind::If(condition, then, otherwise) = default.kind() {
        branches.push((condition, then));
        default = otherwise;
    }
    // One cell or row, or those of several parameters, which are distinct.
    let point = |(condition, value): &(&Expr, &Expr)| {
        let terms = place(condition, &update.indexes)?;
        let is_parameter =
            |term: &Expr| term.as_local().is_some_and(|it| transition.parameters.contains(it));
        (branches.len() == 1 || matches!(&terms[..], [only] if is_parameter(only))).then_some(())?;
        let ranging = update.indexes.iter().filter(|index| terms.contains(&index.expr()));
        let value = printer.expr(&value.instantiate(&update.indexes, &terms));
        let each = for_all(&ranging.cloned().collect::<Vec<_>>());
        Some(format!("{each}{} := {value}", printer.expr(&cell(terms))))
    };
    if let Some(points) =
        branches.iter().map(point).collect::<Option<Vec<_>>>().filter(|_| *default == old)
    {
        return points;
    }
    let target = format!("{}{}", for_all(&update.indexes), printer.expr(&old));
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
