//! Which cells a run must visit to carry out an update.

use mcmt_system::{Expr, Local, Update, VariableId};
use smallvec::{SmallVec, smallvec};

use super::memory::{Locals, Memory, Subscripts};
use crate::logic::{as_cell, written_ends, written_subscripts};
use crate::tuning::{MOST_WRITTEN_CELLS, window};

pub(super) enum Writes {
    /// It sets a scalar, or gives all cells one value.
    All,
    /// It makes the array a copy of this one.
    Copy(VariableId),
    /// For each subscript, the values that it may have in a cell that changes.
    Cells(Vec<Extent>),
}

pub(super) enum Extent {
    Among(Vec<Expr>),
    /// From the least of these to the greatest.
    Spanning(Vec<Expr>),
    Unknown,
}

impl Writes {
    pub fn of(update: &Update) -> Writes {
        let extent = |position| {
            (written_subscripts(update, position).map(Extent::Among))
                .or_else(|| written_ends(update, position).map(Extent::Spanning))
                .unwrap_or(Extent::Unknown)
        };
        let own: Vec<_> = update.indexes.iter().map(Local::expr).collect();
        match as_cell(&update.value) {
            _ if update.indexes.iter().all(|it| !update.value.mentions_local(it.id)) => Writes::All,
            Some((source, subscripts)) if subscripts == own => Writes::Copy(source),
            _ => Writes::Cells((0..own.len()).map(extent).collect()),
        }
    }
}

/// `None` if they are too many.
pub(super) fn cells(
    extents: &[Extent],
    memory: &Memory,
    choices: &Locals,
) -> Option<SmallVec<[Subscripts; 2]>> {
    let mut cells: SmallVec<[Subscripts; 2]> = smallvec![Subscripts::new()];
    let values = |terms: &[Expr]| -> Subscripts {
        terms.iter().filter_map(|term| memory.value(term, choices)).collect()
    };
    for extent in extents {
        let options = match extent {
            Extent::Among(terms) => values(terms),
            Extent::Spanning(ends) => {
                let ends = values(ends);
                let span = *ends.iter().min()?..=*ends.iter().max()?;
                span.take(MOST_WRITTEN_CELLS + 1).collect()
            }
            Extent::Unknown => window(extents.len()).collect(),
        };
        (cells.len() * options.len() <= MOST_WRITTEN_CELLS).then_some(())?;
        let longer = |cell: Subscripts| {
            options.iter().map(move |it| cell.iter().chain([it]).copied().collect())
        };
        cells = cells.into_iter().flat_map(longer).collect();
    }
    Some(cells)
}
