//! Nested loops, from the inside out: all the rounds of an inner loop are one step of the outer one.
//!
//! That step writes a whole row, so the outer loop's closure writes a rectangle. The inner loop's tests
//! of cells are left out, which can only add runs.

use mcmt_system::{Expr, Fresh, Transition};

use super::closure::{Closure, Obstacle};
use super::summary::{Cycle, Summary};
use crate::control_flow::loops::Loop;
use crate::control_flow::{Location, Program};
use crate::logic::{Literal, assignment, bounded, compose, has_cell, map_step, simplify};
use crate::tuning::MOST_CYCLES;

/// Each way through the body of a loop that holds others, given the summaries of those.
pub(super) fn outer_cycles(
    program: &Program,
    outer: &Loop,
    inner: &[Summary],
    fresh: &mut Fresh,
) -> Result<Vec<Cycle>, Obstacle> {
    let start =
        Cycle { edges: Vec::new(), step: assignment(Vec::new(), Expr::bool(true), Vec::new()) };
    let (mut cycles, mut open, mut work) = (Vec::new(), vec![(outer.head, start)], 0);
    while let Some((location, path)) = open.pop() {
        let is_passed =
            |target: Location| path.edges.iter().any(|it| program.edges[*it].target == target);
        let own: Vec<_> = inner.iter().filter(|it| it.head == location).collect();
        let onward = program
            .edges_from(location)
            .filter(|(_, edge)| outer.body.contains(&edge.target) && !is_passed(edge.target));
        for (id, edge) in onward {
            let step = match own[..] {
                [] => edge.step.clone(),
                [summary @ Summary { closure: Ok(closure), .. }] => {
                    leaving(summary, closure, &edge.step, fresh)
                }
                _ => return Err(Obstacle::Nested),
            };
            work += 1;
            let step = bounded(compose(&path.step, &step))
                .filter(|_| work <= MOST_CYCLES * outer.body.len());
            let longer = Cycle {
                edges: [&path.edges[..], &[id]].concat(),
                step: step.ok_or(Obstacle::TooLarge)?,
            };
            match edge.target == outer.head {
                true => cycles.push(longer),
                false => open.push((edge.target, longer)),
            }
        }
    }
    Ok(cycles)
}

/// Some rounds, and then an edge from the loop's head. If that edge is taken only once a counter has
/// reached its bound, the number of rounds is known. Otherwise it is a choice.
fn leaving(
    summary: &Summary,
    closure: &Closure,
    edge: &Transition,
    fresh: &mut Fresh,
) -> Transition {
    let (count, zero) = (&closure.rounds.count, Expr::number(0));
    let mut step = compose(&closure.effect_of_any_rounds(), edge);
    step.choices.extend(summary.choices().cloned());
    for bound in closure.round_guard.conjuncts() {
        let has_failed = Literal::of(&closure.rounds.at(bound, &count.expr())).negated();
        let (reached, others): (Vec<_>, Vec<_>) =
            step.guard.conjuncts().iter().cloned().partition(|it| Literal::of(it) == has_failed);
        if let Some(limit) = closure.limit(bound).filter(|_| !reached.is_empty()) {
            return with_count(Transition { guard: Expr::and(others), ..step }, count.id, &limit);
        }
    }
    let chosen = fresh.like(count);
    let is_possible = Expr::or([
        Expr::equal(count.expr(), zero),
        closure.guard_at_extremes(|part| !has_cell(part)),
    ]);
    step.guard = Expr::and([step.guard, is_possible]);
    step.choices.push(chosen.clone());
    map_step(&step, |expr| expr.substitute(&[(count.id, chosen.expr())]))
}

/// The step after as many rounds as the limit allows. A range of cells is empty by itself where the
/// limit is below zero, so only the scalars need to test for that.
fn with_count(step: Transition, count: u32, limit: &Expr) -> Transition {
    let rounds = simplify(&Expr::ite(
        Expr::less(Expr::number(0), limit.clone()),
        limit.clone(),
        Expr::number(0),
    ));
    let mut step = step;
    for update in &mut step.updates {
        let value = if update.indexes.is_empty() { &rounds } else { limit };
        update.value = update.value.substitute(&[(count, value.clone())]);
    }
    map_step(&step, |expr| expr.substitute(&[(count, rounds.clone())]))
}
