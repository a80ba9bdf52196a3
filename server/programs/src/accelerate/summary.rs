//! The closures of a program's loops: one for all the branches of a loop, or else one for each.

use mcmt_system::{Expr, Fresh, Local, Sort, Transition, Update};

use super::closure::{Closure, Obstacle};
use super::nests::outer_cycles;
use crate::control_flow::loops::{Loop, composed};
use crate::control_flow::{Location, Program};
use crate::logic::{Literal, Polyhedron, assignment, bounded, map_step};

/// A way through the body of a loop.
pub(crate) struct Cycle {
    pub edges: Vec<usize>,
    pub step: Transition,
}

/// Any number of rounds, each by one of the cycles.
pub(crate) struct Summary {
    pub head: Location,
    pub edges: Vec<usize>,
    pub is_innermost: bool,
    pub cycles: Vec<Cycle>,
    /// The Boolean choices that pick between cycles whose guards overlap, one for each but the last.
    pub switches: Vec<Option<Local>>,
    pub closure: Result<Closure, Obstacle>,
}

impl Summary {
    /// What each round chooses anew.
    pub fn choices(&self) -> impl Iterator<Item = &Local> {
        self.cycles
            .iter()
            .flat_map(|cycle| &cycle.step.choices)
            .chain(self.switches.iter().flatten())
    }
}

/// In the order of the loops. Each is summarized after those within it.
pub(crate) fn summarize(program: &Program, loops: &[Loop], fresh: &mut Fresh) -> Vec<Summary> {
    let (mut summaries, mut inner_first) = (Vec::new(), Vec::from_iter(loops));
    inner_first.sort_by_key(|found| found.body.len());
    for found in inner_first {
        let cycles = match found.is_innermost {
            true => cycles(program, found).ok_or(Obstacle::TooLarge),
            false => outer_cycles(program, found, &summaries, fresh),
        };
        summaries.extend(summarize_loop(program, found, cycles, fresh));
    }
    summaries.sort_by_key(|summary| loops.iter().position(|found| found.head == summary.head));
    summaries
}

/// One step that does what any round of the loop does.
pub(crate) fn round(program: &Program, found: &Loop, fresh: &mut Fresh) -> Option<Transition> {
    merged(program, &cycles(program, found)?, fresh).0
}

fn cycles(program: &Program, found: &Loop) -> Option<Vec<Cycle>> {
    let cycle = |edges: Vec<usize>| Some(Cycle { step: composed(program, &edges)?, edges });
    found.cycles(program)?.into_iter().map(cycle).collect()
}

fn summarize_loop(
    program: &Program,
    found: &Loop,
    cycles: Result<Vec<Cycle>, Obstacle>,
    fresh: &mut Fresh,
) -> Vec<Summary> {
    let Loop { head, is_innermost, .. } = *found;
    let whole = |cycles, switches, closure| {
        vec![Summary { head, edges: found.edges.clone(), is_innermost, cycles, switches, closure }]
    };
    let cycles = match cycles {
        Ok(cycles) => cycles,
        Err(obstacle) => return whole(Vec::new(), Vec::new(), Err(obstacle)),
    };
    let (step, switches) = merged(program, &cycles, fresh);
    let closure =
        step.ok_or(Obstacle::TooLarge).and_then(|step| Closure::of(program, &step, fresh));
    if closure.is_ok() || cycles.len() == 1 {
        return whole(cycles, switches, closure);
    }
    let alone = |cycle: Cycle| Summary {
        head,
        is_innermost,
        edges: cycle.edges.clone(),
        closure: Closure::of(program, &cycle.step, fresh),
        cycles: vec![cycle],
        switches: Vec::new(),
    };
    cycles.into_iter().map(alone).collect()
}

/// One step that does what any of the cycles does, and the switches that it needs.
fn merged(
    program: &Program,
    cycles: &[Cycle],
    fresh: &mut Fresh,
) -> (Option<Transition>, Vec<Option<Local>>) {
    let mut switches = vec![None; cycles.len().saturating_sub(1)];
    let mut step = cycles.last().map(|cycle| cycle.step.clone());
    for (position, switch) in switches.iter_mut().enumerate().rev() {
        let first = &cycles[position].step;
        if !cycles[position + 1..].iter().all(|other| exclude(&first.guard, &other.step.guard)) {
            *switch = Some(fresh.local(Sort::Bool, "branch"));
        }
        step = step.and_then(|rest| bounded(either(program, first, &rest, switch.as_ref())));
    }
    (step, switches)
}

/// Whether the two guards are seen never to hold together.
fn exclude(one: &Expr, other: &Expr) -> bool {
    let literals: Vec<_> =
        one.conjuncts().iter().chain(other.conjuncts()).map(Literal::of).collect();
    literals.iter().any(|it| literals.contains(&it.negated()))
        || Polyhedron::of(&literals).is_empty()
}

fn either(
    program: &Program,
    first: &Transition,
    second: &Transition,
    switch: Option<&Local>,
) -> Transition {
    let (common, own): (Vec<_>, Vec<_>) = first
        .guard
        .conjuncts()
        .iter()
        .cloned()
        .partition(|it| second.guard.conjuncts().contains(it));
    let own = Expr::and(own);
    let other =
        Expr::and(second.guard.conjuncts().iter().filter(|it| !common.contains(it)).cloned());
    let takes_first = switch.map_or(own.clone(), Local::expr);
    let rest = match switch {
        None if Literal::of(&own) == Literal::of(&other).negated() => Expr::bool(true),
        _ => Expr::ite(takes_first.clone(), switch.map_or(Expr::bool(true), |_| own), other),
    };
    let only_second =
        second.updates.iter().filter(|update| first.update(update.variable).is_none());
    let updates = first.updates.iter().chain(only_second).map(|update| {
        let old =
            program.system.read(update.variable, update.indexes.iter().map(Local::expr).collect());
        let value = Expr::ite(takes_first.clone(), first.after(&old), second.after(&old));
        Update { value, ..update.clone() }
    });
    let choices = first.choices.iter().chain(&second.choices).chain(switch).cloned().collect();
    map_step(
        &assignment(choices, Expr::and(common.into_iter().chain([rest])), updates.collect()),
        Expr::clone,
    )
}
