//! Backward search with closures, under monotonic abstraction.
//!
//! The pre-image of a cube under a closure has a universal guard. It is instantiated where it
//! meets the cube's own cells, which leaves a cube again, and can only add states. So a fixpoint is
//! a proof, while a path back to the entry shows nothing.

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{Expr, Fresh};

use super::closure::Closure;
use super::summary::Summary;
use super::tuning::MOST_CUBES_PER_LOCATION;
use crate::control_flow::{ENTRY, Location, Program};
use crate::induction::{Cover, Implicant, Induction, Model};
use crate::logic::{Cube, as_cell, collect, has_cell, is_cell, replaced, simplify};

pub(super) fn backward_search(
    task: Task,
    program: &Program,
    summaries: &[Summary],
    fresh: &Fresh,
) -> Result<Answer, Cancelled> {
    let mut search = Induction::new(task, program);
    let limit = MOST_CUBES_PER_LOCATION * program.inner_locations().len() as u64;
    while let Some(step) = search.next_counterexample()? {
        let (edge, before) = (&program.edges[step.edge], search.stats.nodes);
        let cube = search.conjectures[step.obligation].cube.clone();
        let loops =
            summaries.iter().filter(|it| it.head == edge.target && it.edges.contains(&step.edge));
        for closure in loops.filter_map(|summary| summary.closure.as_ref().ok()) {
            let formula = pre_image(program, closure, &cube, fresh.clone());
            while search.stats.nodes < limit
                && let Cover::Uncovered(model) = search.fixpoint_test(edge.target, &formula)?
                && let Some(cube) = cube_at(program, edge.target, &formula, model)
                && search.oblige(cube, &step)
            {}
        }
        // Where no closure helps, the search goes back by one edge.
        if search.stats.nodes == before
            && edge.source != ENTRY
            && let Some(model) = step.model.clone()
            && let Some(cube) = cube_at(program, edge.source, &step.pre_image, model)
        {
            search.oblige(cube, &step);
        }
        if search.stats.nodes >= limit {
            return Ok(search.unknown(Reason::OutgrewLimits));
        } else if search.stats.nodes == before {
            return Ok(search.unknown(Reason::Exhausted));
        }
    }
    Ok(search.proof())
}

/// The states from which some rounds may lead into the cube.
fn pre_image(program: &Program, closure: &Closure, cube: &Cube, mut fresh: Fresh) -> Expr {
    let after = simplify(&closure.effect.after(&cube.formula()));
    let meetings = closure.rounds_that_read(&collect([&after], is_cell));
    let instances = meetings.iter().map(|number| closure.guard_at(number));
    let scalar_guard = closure.guard_at_extremes(|part| !has_cell(part));
    let mut formula = simplify(&Expr::and([after, scalar_guard].into_iter().chain(instances)));
    // A cube cannot speak of the choices of the rounds, so each one that is read becomes a local.
    let is_choice = |cell: &Expr| {
        as_cell(cell).is_some_and(|it| it.0.0 as usize >= program.system.variables.len())
    };
    for choice in collect([&formula], is_choice) {
        formula = replaced(&formula, &choice, &fresh.local(choice.sort(), "choice").expr());
    }
    formula
}

fn cube_at(program: &Program, location: Location, formula: &Expr, model: Model) -> Option<Cube> {
    let mut implicant = Implicant::new(program, formula, model, &[])?;
    implicant.project()?;
    Some(Cube::new(location, implicant.literals))
}
