//! Backward search with closures, under monotonic abstraction.
//!
//! The pre-image of a cube under a closure has a universal guard. It is instantiated where it
//! meets the cube's own cells, which leaves a cube again, and can only add states. So a fixpoint is
//! a proof, while a path back to the entry shows nothing.

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{Expr, Local};

use super::closure::{Closure, rounds};
use super::summary::Summary;
use crate::program::cube::Cube;
use crate::program::draft::{Draft, Point};
use crate::program::literal::{Literal, simplify};
use crate::program::polyhedron::Polyhedron;
use crate::program::search::{Cover, Search, Status};
use crate::program::{ENTRY, Location, Program, as_cell, collect, has_cell, is_cell, replaced};

/// A search that goes on for longer has met a loop with no closure, and diverges.
const MOST_CUBES_PER_LOCATION: u64 = 40;

pub(super) fn search(
    task: Task,
    program: &Program,
    summaries: &[Summary],
) -> Result<Answer, Cancelled> {
    let mut search = Search::new(task, program);
    let limit = MOST_CUBES_PER_LOCATION * program.places().len() as u64;
    while let Some(failure) = search.next_failure()? {
        let edge = &program.edges[failure.edge];
        let goal = &search.conjectures[failure.goal];
        let (cube, depth, before) = (goal.cube.clone(), goal.depth + 1, search.stats.nodes);
        for summary in
            summaries.iter().filter(|it| it.head == edge.target && it.edges.contains(&failure.edge))
        {
            let Ok(closure) = &summary.closure else { continue };
            let formula = pre_image(program, closure, &cube);
            while search.stats.nodes < limit
                && let Cover::Uncovered(point) = search.cover(summary.head, &formula)?
                && let Some(cube) = cube_at(summary.head, &formula, point)
                && search.add(cube, Status::Goal, depth)
            {}
        }
        if search.stats.nodes == before && edge.source != ENTRY {
            let cube =
                failure.point.and_then(|point| cube_at(edge.source, &failure.pre_image, point));
            cube.map(|cube| search.add(cube, Status::Goal, depth));
        }
        if search.stats.nodes == before || search.stats.nodes >= limit {
            return Ok(search.unknown(Reason::Exhausted));
        }
    }
    Ok(search.proof())
}

/// The states from which some rounds may lead into the cube.
fn pre_image(program: &Program, closure: &Closure, cube: &Cube) -> Expr {
    let after = simplify(&closure.effect.after(&cube.formula()));
    let meetings = closure.rounds_that_read(&collect([&after], is_cell));
    let instances = meetings.iter().map(|number| closure.guard_at(number));
    let scalar_guard = closure.guard_at_extremes(|part| !has_cell(part));
    let mut formula = simplify(&Expr::and([after, scalar_guard].into_iter().chain(instances)));
    // A cube cannot speak of the choices of the rounds, so each one that is read becomes a local.
    let is_choice =
        |cell: &Expr| as_cell(cell).is_some_and(|it| it.0.0 as usize >= program.variable_count());
    for (id, choice) in (rounds().id + 3..).zip(collect([&formula], is_choice)) {
        formula = replaced(&formula, &choice, &Local::new(id, choice.sort(), "choice").expr());
    }
    formula
}

fn cube_at(location: Location, formula: &Expr, point: Point) -> Option<Cube> {
    let mut draft = Draft::new(formula, point, &[])?;
    draft.normalize()?;
    let mut literals = draft.literals;
    for position in (0..literals.len()).rev() {
        let Literal::AtMost(sum) = &literals[position] else { continue };
        let others = Polyhedron::of(literals[..position].iter().chain(&literals[position + 1..]));
        if others.bounds(sum).1.is_some_and(|greatest| greatest <= 0) {
            literals.remove(position);
        }
    }
    Some(Cube::new(location, literals))
}
