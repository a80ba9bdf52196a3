//! The iteration spaces of nested loops that count.

use mcmt_system::{Expr, Linear};

use super::Program;
use super::loops::Loop;
use crate::logic::has_cell;

/// A loop, and the counter that its guard bounds.
#[derive(Clone)]
pub(crate) struct Level<'a> {
    pub found: &'a Loop,
    pub counter: Expr,
    /// The counter's value in the first round, and what each round adds to it.
    pub start: Expr,
    pub stride: i64,
    /// What each round demands of the counter.
    pub bound: Expr,
}

/// Loops that lie one within the other, the outermost first.
pub(crate) type Nest<'a> = Vec<Level<'a>>;

/// For each loop that counts and lies within others that do, those and it.
pub(crate) fn find<'a>(program: &Program, loops: &'a [Loop]) -> Vec<Nest<'a>> {
    let levels: Vec<_> = loops.iter().filter_map(|found| level(program, found, loops)).collect();
    let nest = |inner: &Level| {
        let mut nest: Nest =
            levels.iter().filter(|it| it.found.body.contains(&inner.found.head)).cloned().collect();
        nest.sort_by_key(|level| std::cmp::Reverse(level.found.body.len()));
        nest
    };
    levels.iter().map(nest).filter(|nest| nest.len() > 1).collect()
}

fn level<'a>(program: &Program, found: &'a Loop, loops: &[Loop]) -> Option<Level<'a>> {
    let is_inner = |edge: &usize| {
        loops.iter().any(|it| it.body.len() < found.body.len() && it.edges.contains(edge))
    };
    let own = found.edges.iter().filter(|edge| !is_inner(edge)).map(|edge| &program.edges[*edge]);
    let guards: Vec<_> = own
        .clone()
        .filter(|edge| edge.source == found.head)
        .map(|it| it.step.guard.conjuncts())
        .collect();
    let is_bound = |part: &&Expr| {
        !has_cell(part)
            && part.unused_local() == 0
            && guards.iter().all(|guard| guard.contains(part))
    };
    let bounds: Vec<_> = guards.first()?.iter().filter(is_bound).collect();
    let mut updates = own
        .flat_map(|edge| &edge.step.updates)
        .filter(|it| it.indexes.is_empty() && it.value.sort().is_integer());
    updates.find_map(|update| {
        let counter = program.scalar(update.variable);
        let stride = Linear::difference(&update.value, &counter)
            .as_constant()?
            .to_i64()
            .filter(|it| *it != 0)?;
        let bound = Expr::and(
            bounds
                .iter()
                .filter(|it| it.mentions_variable(update.variable))
                .map(|it| (*it).clone()),
        );
        let (_, entry) = program.edges_to(found.head).find(|(id, _)| !found.edges.contains(id))?;
        let start = Some(entry.step.after(&counter))
            .filter(|it| it.unused_local() == 0 && !it.mentions_variable(update.variable));
        let start = start.unwrap_or(Expr::number(0));
        bound.as_bool().is_none().then_some(Level { found, counter, start, stride, bound })
    })
}
