//! Terms, literals, cubes and guarded assignments. Nothing here knows of a program or a solver.

mod assignment;
mod cube;
mod literal;
mod polyhedron;

use mcmt_system::{Expr, Kind, Operator, VariableId};

pub(crate) use assignment::*;
pub(crate) use cube::*;
pub(crate) use literal::*;
pub(crate) use polyhedron::*;

pub(crate) fn is_cell(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Read { indexes, .. } if !indexes.is_empty())
}

pub(crate) fn has_cell(expr: &Expr) -> bool {
    expr.any(&is_cell)
}

pub(crate) fn as_cell(expr: &Expr) -> Option<(VariableId, &[Expr])> {
    match expr.kind() {
        Kind::Read { variable, indexes, .. } if !indexes.is_empty() => Some((*variable, indexes)),
        _ => None,
    }
}

/// An array, and the position of one of its subscripts.
pub(crate) type Axis = (VariableId, usize);

/// Each subscript of each of the cells.
pub(crate) fn subscripts_of(cells: &[Expr]) -> impl Iterator<Item = (Axis, &Expr)> {
    cells.iter().filter_map(as_cell).flat_map(|(array, subscripts)| {
        subscripts.iter().enumerate().map(move |(position, it)| ((array, position), it))
    })
}

pub(crate) fn as_scalar(expr: &Expr) -> Option<VariableId> {
    match expr.kind() {
        Kind::Read { variable, indexes, .. } if indexes.is_empty() => Some(*variable),
        _ => None,
    }
}

pub(crate) fn is_product(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Arithmetic(Operator::Multiply, left, right)
        if left.as_number().is_none() && right.as_number().is_none())
}

/// The distinct nodes of the expressions that pass the test, in order of appearance.
pub(crate) fn collect<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    test: impl Fn(&Expr) -> bool,
) -> Vec<Expr> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut found = Vec::new();
    for expr in exprs {
        expr.walk(&mut |node| {
            if test(node) && seen.insert(node) {
                found.push(node.clone());
            }
        });
    }
    found
}

/// Replaces each outermost node for which `replace` has an answer.
pub(crate) fn rewrite(expr: &Expr, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
    replace(expr).unwrap_or_else(|| expr.map_children(|child| rewrite(child, replace)))
}

/// Replaces each occurrence of `old`.
pub(crate) fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    rewrite(expr, &mut |node| (node == old).then(|| new.clone()))
}
