//! Listing the states of a program that may run for ever, but has few of them.
//!
//! A state gives the values of those live scalars and cells that are constants in it. An input, and all
//! that depends on one, stays unknown, and a test of it goes both ways. That each run is in one of the
//! listed states is an invariant like any other.

use std::collections::{BTreeMap, BTreeSet};

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Kind, Lemma};

use super::tuning::{MOST_LISTED_STATES, MOST_PLACES, MOST_SPLITS};
use crate::control_flow::{ENTRY, ERROR, Location, Program, Vocabulary};
use crate::logic::{collect, replaced};

/// The values of some scalars and cells.
type State = BTreeMap<Expr, Expr>;

/// `None` if the states are many, or one of them may lead to the error.
pub(super) fn invariant(task: Task, program: &Program) -> Result<Option<Vec<Lemma>>, Cancelled> {
    let (vocabulary, mut places) = (Vocabulary::of(program), BTreeSet::new());
    // A cell is followed once some step is seen to read it, so the search starts again with each.
    loop {
        let known = places.len();
        let states = search(task, program, &vocabulary, &mut places)?;
        tracing::debug!(?places, states = states.as_ref().map(BTreeSet::len), "listed");
        if places.len() == known || places.len() > MOST_PLACES {
            return Ok(states.map(|states| {
                program.inner_locations().map(|at| lemma(program, at, &states)).collect()
            }));
        }
    }
}

/// Adds to `places` those that it would have liked to know, and stops after the first step that has one.
fn search(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    places: &mut BTreeSet<Expr>,
) -> Result<Option<BTreeSet<(Location, State)>>, Cancelled> {
    let (mut seen, mut pending, followed) =
        (BTreeSet::new(), vec![(ENTRY, State::new())], places.clone());
    while let Some((location, state)) = pending.pop() {
        task.checkpoint()?;
        for (_, edge) in program.edges_from(location) {
            let guard = value(&edge.step.guard, &state, places);
            if guard.as_bool() == Some(false) {
                continue;
            }
            let is_live =
                |place: &&Expr| vocabulary.scopes[edge.target].live.contains(&place.variables()[0]);
            let live: Vec<_> = followed.iter().filter(is_live).collect();
            let values =
                live.iter().map(|it| value(&edge.step.after(it), &state, places)).collect();
            if edge.target == ERROR
                || places.len() > followed.len()
                || seen.len() > MOST_LISTED_STATES
            {
                return Ok(None);
            }
            for values in cases(&guard, values, MOST_SPLITS) {
                let known = live.iter().zip(values).filter(|(_, value)| value.as_value().is_some());
                let next = (
                    edge.target,
                    known.map(|(place, value)| ((*place).clone(), value)).collect::<State>(),
                );
                pending.extend(seen.insert(next.clone()).then_some(next));
            }
        }
    }
    Ok(Some(seen))
}

/// The values for each way in which their conditions may go, as far as the guard allows.
fn cases(guard: &Expr, values: Vec<Expr>, splits: usize) -> Vec<Vec<Expr>> {
    let choices = collect(values.iter().chain([guard]), |node| matches!(node.kind(), Kind::If(..)));
    let Some(condition) =
        choices.first().and_then(|it| it.children().next()).filter(|_| splits > 0)
    else {
        return vec![values];
    };
    let case = |holds: bool| {
        let given = |expr: &Expr| replaced(expr, condition, &Expr::bool(holds));
        let guard = Some(given(guard)).filter(|it| it.as_bool() != Some(false))?;
        Some(cases(&guard, values.iter().map(given).collect(), splits - 1))
    };
    [true, false].into_iter().filter_map(case).flatten().collect()
}

/// The expression with the state's values in it. Each scalar or cell that it lacks joins `wanted`.
fn value(expr: &Expr, state: &State, wanted: &mut BTreeSet<Expr>) -> Expr {
    let simple = expr.map_children(|child| value(child, state, wanted));
    if !matches!(expr.kind(), Kind::Read { .. })
        || simple.children().any(|index| index.as_value().is_none())
    {
        return simple;
    }
    state.get(&simple).cloned().unwrap_or_else(|| {
        wanted.insert(simple.clone());
        simple
    })
}

fn lemma(program: &Program, location: Location, states: &BTreeSet<(Location, State)>) -> Lemma {
    let own: Vec<_> = states
        .iter()
        .filter(|(at, _)| *at == location)
        .map(|(_, state)| Vec::from_iter(state))
        .collect();
    let own: Vec<_> = own.iter().map(Vec::as_slice).collect();
    Lemma {
        processes: Vec::new(),
        formula: Expr::and([program.is_at(location), one_of(&own).negated()]),
    }
}

/// States that begin alike share that beginning, which spares the check most of its cases.
fn one_of(states: &[&[(&Expr, &Expr)]]) -> Expr {
    Expr::or(states.chunk_by(|one, next| one.first() == next.first()).map(|alike| {
        let Some((place, value)) = alike[0].first() else { return Expr::bool(true) };
        let rests: Vec<_> = alike.iter().map(|state| &state[1..]).collect();
        Expr::and([Expr::equal((*place).clone(), (*value).clone()), one_of(&rests)])
    }))
}
