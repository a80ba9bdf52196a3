//! The laws of a strict total order, added as clauses where a solution breaks them.
//!
//! Between two classes, `a < b` and `¬(b < a)` both say that `a` is below `b`. Those facts extend to
//! a total order exactly if they have no cycle.

use super::equality::Classes;
use super::formula::Relation;
use super::ground::{Ground, TermId};
use crate::sat::Literal;

#[derive(Clone, Copy)]
struct Edge {
    low: TermId,
    high: TermId,
    /// The literal that says `low < high`, or if it is not strict `low ≤ high`.
    literal: Literal,
    is_strict: bool,
}

/// For each root, its place in an order that fits the solution. If there is none, it adds a clause
/// that the solution breaks.
pub fn enforce(ground: &mut Ground, classes: &Classes) -> Option<Vec<u32>> {
    let mut below: Vec<Vec<Edge>> = vec![Vec::new(); ground.terms.len()];
    for atom in ground.atoms.iter().filter(|atom| atom.relation == Relation::Less) {
        let (left, right, literal) = (atom.arguments[0], atom.arguments[1], atom.literal);
        let edge = match ground.circuit.sat.holds(literal) {
            true => Edge { low: left, high: right, literal, is_strict: true },
            false if classes.root(left) == classes.root(right) => continue,
            false => Edge { low: right, high: left, literal: !literal, is_strict: false },
        };
        below[classes.root(edge.high) as usize].push(edge);
    }
    let cycle = match ranks(&below, classes) {
        Ok(ranks) => return Some(ranks),
        Err(cycle) => cycle,
    };
    // Each edge's lower end is in the class of the next one's higher end.
    let links = cycle.iter().zip(cycle.iter().cycle().skip(1));
    let mut clause: Vec<Literal> =
        links.flat_map(|(it, next)| classes.unless_equal(it.low, next.high)).collect();
    clause.extend(cycle.iter().map(|edge| !edge.literal));
    if cycle.iter().all(|edge| !edge.is_strict) {
        clause.push(ground.equal(cycle[0].low, cycle[0].high));
    }
    ground.circuit.sat.add(&clause);
    None
}

/// A depth-first search, which ranks each class after all that are below it, or finds a cycle.
fn ranks(below: &[Vec<Edge>], classes: &Classes) -> Result<Vec<u32>, Vec<Edge>> {
    const UNRANKED: u32 = u32::MAX;
    let (mut ranks, mut next_rank) = (vec![UNRANKED; below.len()], 0);
    // The classes on the way down, each with the number of its edges that were taken.
    let mut path: Vec<(usize, usize)> = Vec::new();
    for start in 0..below.len() {
        path.extend((ranks[start] == UNRANKED).then_some((start, 0)));
        while let Some((class, taken)) = path.last_mut() {
            let Some(edge) = below[*class].get(*taken) else {
                (ranks[*class], next_rank) = (next_rank, next_rank + 1);
                path.pop();
                continue;
            };
            *taken += 1;
            let lower = classes.root(edge.low) as usize;
            if let Some(at) = path.iter().position(|(class, _)| *class == lower) {
                return Err(path[at..]
                    .iter()
                    .map(|(class, taken)| below[*class][taken - 1])
                    .collect());
            }
            path.extend((ranks[lower] == UNRANKED).then_some((lower, 0)));
        }
    }
    Ok(ranks)
}
