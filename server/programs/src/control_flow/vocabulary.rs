//! The terms that invariants of a program are likely to be made of, read off its text.

use std::collections::BTreeSet;

use mcmt_system::{Expr, Kind, Linear, Local, Operator, VariableId};
use rustc_hash::FxHashSet;

use super::loops::{self, Loop};
use super::{Location, Program};
use crate::logic::{
    Literal, as_scalar, collect, constant, has_cell, is_cell, polynomial, solve, step_exprs,
    subscripts_of, without_constant,
};
use crate::tuning::{LARGEST_MODULUS, MOST_RANGE_ENDS};

pub(crate) struct Vocabulary {
    pub loops: Vec<Loop>,
    /// The scalars and choices that subscripts are made of or compared with.
    indexes: FxHashSet<Expr>,
    /// The magnitudes of the constants that those are compared with or set to, ascending.
    pub index_constants: Vec<i64>,
    /// The strides of counters and subscripts, and the divisors, above 1.
    pub moduli: Vec<i64>,
    pub scopes: Vec<Scope>,
}

/// The vocabulary at one location.
pub(crate) struct Scope {
    /// The variables whose values still matter.
    pub live: BTreeSet<VariableId>,
    /// The live integer scalars.
    pub scalars: Vec<Expr>,
    /// The scalars that the innermost loop around the location moves by constants, slowest first.
    pub counters: Vec<Expr>,
    /// The variables that that loop assigns.
    pub changing: BTreeSet<VariableId>,
    /// What ranges of cells may begin or end at, up to a constant. The first is zero.
    pub terms: Vec<Linear>,
}

impl Vocabulary {
    pub fn of(program: &Program) -> Vocabulary {
        let loops = loops::find(program);
        let subscripts: Vec<_> = subscripts_of(&collect(program.exprs(), is_cell))
            .map(|(_, subscript)| polynomial(subscript))
            .collect();
        let relations = relations(program);
        let moves = |edges: &mut dyn Iterator<Item = usize>| -> Vec<(i64, Expr)> {
            edges.flat_map(|edge| strides(program, edge)).collect()
        };
        let all_moves = moves(&mut loops.iter().flat_map(|it| it.edges.iter().copied()));
        let compared = collect(program.edges.iter().map(|edge| &edge.step.guard), |_| true);
        let mut indexes: FxHashSet<Expr> = (subscripts.iter().flat_map(leaves))
            .chain(program.cell_indexes.iter().map(Local::expr))
            .chain(all_moves.iter().map(|it| it.1.clone()).filter(|it| compared.contains(it)))
            .collect();
        let is_datum =
            |leaf: &Expr| as_scalar(leaf).is_some_and(|id| is_set_from_cells(program, id));
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for Relation { sum, assigned } in &relations {
                let leaves = leaves(sum);
                let is_known = |leaf: &Expr| indexes.contains(leaf);
                if assigned.as_ref().map_or_else(|| leaves.iter().any(is_known), is_known) {
                    leaves
                        .into_iter()
                        .filter(|it| !is_datum(it))
                        .for_each(|it| changed |= indexes.insert(it));
                }
            }
        }
        let relations: Vec<_> = (relations.into_iter().map(|relation| relation.sum))
            .filter(|sum| leaves(sum).iter().all(|leaf| indexes.contains(leaf)))
            .filter(|sum| !sum.terms.is_empty())
            .collect();
        let constants = relations.iter().chain(&subscripts).map(|sum| sum.constant.abs());
        let index_constants: BTreeSet<_> = constants.filter_map(|it| it.to_i64()).collect();

        let is_moving =
            |atom: &Expr| atom.as_local().is_some() || all_moves.iter().any(|it| it.1 == *atom);
        let origin = |subscript: &Linear| {
            let mut origin = subscript.clone();
            origin.terms.retain(|atom, _| !is_moving(atom));
            origin
        };
        let mut terms: Vec<_> = subscripts.iter().flat_map(|it| [it.clone(), origin(it)]).collect();
        for sum in &relations {
            let subjects = sum.terms.keys().filter(|atom| is_moving(atom));
            terms.extend(subjects.filter_map(|atom| solve(sum, atom)));
        }
        terms.extend(indexes.iter().map(Linear::of));
        terms.retain(|term| term.terms.keys().all(|it| it.unused_local() == 0 && !has_cell(it)));
        let mut terms: Vec<_> = terms.iter().map(without_constant).chain([constant(0)]).collect();
        terms.sort_by_cached_key(|term| (term.terms.len(), term.expr().size(), term.clone()));
        terms.dedup();

        let factors = terms.iter().flat_map(|it| it.terms.values()).filter_map(|it| it.to_i64());
        let moduli: BTreeSet<_> = (all_moves.iter().map(|(stride, _)| *stride))
            .chain(factors.map(i64::saturating_abs))
            .chain(divisors(program))
            .filter(|modulus| (2..=LARGEST_MODULUS).contains(modulus))
            .collect();

        let scope = |(location, live): (Location, BTreeSet<VariableId>)| {
            let around = loops.iter().filter(|it| it.body.contains(&location));
            let innermost = around.min_by_key(|it| it.body.len());
            let mut moving = moves(&mut innermost.iter().flat_map(|it| it.edges.iter().copied()));
            moving.sort();
            let is_live =
                |term: &&Linear| term.expr().variables().iter().all(|it| live.contains(it));
            Scope {
                scalars: (live.iter())
                    .filter(|id| {
                        !program.is_array(**id) && program.system.variable(**id).sort.is_integer()
                    })
                    .map(|id| program.scalar(*id))
                    .collect(),
                counters: collect(moving.iter().map(|(_, counter)| counter), |_| true),
                changing: (innermost.iter().flat_map(|it| &it.edges))
                    .flat_map(|edge| &program.edges[*edge].step.updates)
                    .map(|update| update.variable)
                    .collect(),
                terms: terms.iter().filter(is_live).take(MOST_RANGE_ENDS).cloned().collect(),
                live,
            }
        };
        let scopes = liveness(program).into_iter().enumerate().map(scope).collect();
        Vocabulary {
            indexes,
            index_constants: index_constants.into_iter().collect(),
            moduli: moduli.into_iter().collect(),
            scopes,
            loops,
        }
    }

    /// Whether a scalar or a choice has to do with subscripts.
    pub fn is_index(&self, leaf: &Expr) -> bool {
        self.indexes.contains(leaf)
    }

    /// Whether the literal speaks of positions in arrays alone, and not of data.
    pub fn is_positional(&self, literal: &Literal) -> bool {
        literal.sum().is_some()
            && !literal
                .any(|node| is_cell(node) || (as_scalar(node).is_some() && !self.is_index(node)))
    }
}

/// The scalars and locals of a sum.
fn leaves(sum: &Linear) -> Vec<Expr> {
    collect(sum.terms.keys(), |node| node.as_local().is_some() || as_scalar(node).is_some())
}

/// Whether some assignment computes the scalar from the contents of an array.
fn is_set_from_cells(program: &Program, scalar: VariableId) -> bool {
    let mut updates = program.edges.iter().filter_map(|edge| edge.step.update(scalar));
    updates.any(|update| update.value.branches().into_iter().any(has_cell))
}

/// A comparison or an assignment that reads no cell.
struct Relation {
    /// The difference of its two sides.
    sum: Linear,
    assigned: Option<Expr>,
}

fn relations(program: &Program) -> Vec<Relation> {
    let mut sides = Vec::new();
    for comparison in collect(program.exprs(), |node| matches!(node.kind(), Kind::Compare(..))) {
        if let Kind::Compare(_, left, right) = comparison.kind() {
            sides.push((left.clone(), right.clone(), false));
        }
    }
    let updates = program.edges.iter().flat_map(|edge| &edge.step.updates);
    let assignments = updates.filter(|update| update.indexes.is_empty());
    sides.extend(assignments.map(|it| (program.scalar(it.variable), it.value.clone(), true)));
    let mut found = Vec::new();
    for (left, right, assigns) in sides.iter().filter(|(left, ..)| left.sort().is_integer()) {
        for one in left.branches() {
            found.extend(right.branches().into_iter().map(|other| Relation {
                sum: Linear::difference(one, other),
                assigned: assigns.then(|| left.clone()),
            }));
        }
    }
    let is_opaque = |node: &Expr| is_cell(node) || matches!(node.kind(), Kind::If(..));
    found.retain(|relation| !relation.sum.terms.keys().any(|atom| atom.any(&is_opaque)));
    found
}

/// The scalars that the edge may move by a constant, each with the size of the move.
fn strides(program: &Program, edge: usize) -> Vec<(i64, Expr)> {
    let mut found = Vec::new();
    for update in &program.edges[edge].step.updates {
        if update.indexes.is_empty() && update.value.sort().is_integer() {
            let scalar = program.scalar(update.variable);
            for value in update.value.branches() {
                let stride = Linear::difference(value, &scalar);
                let stride = stride.as_constant().and_then(|stride| stride.abs().to_i64());
                found.extend(stride.filter(|it| *it != 0).map(|it| (it, scalar.clone())));
            }
        }
    }
    found
}

fn divisors(program: &Program) -> Vec<i64> {
    let divisor = |node: &Expr| match node.kind() {
        Kind::Arithmetic(Operator::Quotient | Operator::Remainder, _, divisor) => {
            divisor.as_number()?.to_i64()
        }
        _ => None,
    };
    collect(program.exprs(), |node| divisor(node).is_some()).iter().filter_map(divisor).collect()
}

/// For each location, the variables that some later guard depends on.
fn liveness(program: &Program) -> Vec<BTreeSet<VariableId>> {
    let mut live = vec![BTreeSet::new(); program.locations.len()];
    let reads: Vec<Vec<_>> = (program.edges.iter())
        .map(|edge| step_exprs(&edge.step).map(Expr::variables).collect())
        .collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (edge, reads) in program.edges.iter().zip(&reads).rev() {
            let mut needed = reads[0].clone();
            for variable in &live[edge.target] {
                match edge.step.updates.iter().position(|update| update.variable == *variable) {
                    Some(position) => needed.extend(&reads[position + 1]),
                    None => needed.push(*variable),
                }
            }
            needed.into_iter().for_each(|variable| changed |= live[edge.source].insert(variable));
        }
    }
    live
}
