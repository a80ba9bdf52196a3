//! Makes scalars of the cells of an array that is only ever used at constant subscripts, as `sum[0]` is.

use mcmt_search::pass::{Pass, map_system};
use mcmt_search::{Reason, Task};
use mcmt_system::{Expr, Role, System, Trace, Update, Variable, VariableId};

use crate::logic::{as_cell, as_scalar, collect, rewrite, simplify};
use crate::tuning::MOST_FIXED_CELLS;

pub(super) struct FixedCells {
    system: System,
    /// Each cell, with the scalar that stands for it.
    cells: Vec<(Expr, VariableId)>,
}

impl FixedCells {
    /// Only for a compiled program, whose initial condition says nothing of a cell but its type.
    pub fn of(original: &System) -> Option<FixedCells> {
        original.locations.as_ref()?;
        let is_fixed = |node: &Expr| {
            as_cell(node).is_some_and(|(_, at)| at.iter().all(|it| it.as_number().is_some()))
        };
        let fixed = collect(original.behaviour(), is_fixed);
        let (mut system, mut cells) = (map_system(original, Expr::clone), Vec::new());
        for (array, variable) in original.variables().filter(|(_, it)| it.role == Role::State) {
            let own: Vec<_> = fixed
                .iter()
                .filter(|it| as_cell(it).is_some_and(|it| it.0 == array))
                .cloned()
                .collect();
            if (1..=MOST_FIXED_CELLS).contains(&own.len()) {
                let mut split = system.clone();
                let scalar = |cell: Expr| {
                    (cell, split.declare(Variable { dimensions: Vec::new(), ..variable.clone() }))
                };
                let own: Vec<_> = own.into_iter().map(scalar).collect();
                if replace(&mut split, array, &own) {
                    system = split;
                    cells.extend(own);
                }
            }
        }
        (!cells.is_empty()).then_some(FixedCells { system, cells })
    }
}

fn lowered(expr: &Expr, cells: &[(Expr, VariableId)]) -> Expr {
    rewrite(expr, &mut |node| {
        Some(Expr::read(cells.iter().find(|it| it.0 == *node)?.1, node.sort(), Vec::new()))
    })
}

/// Puts the scalars in the place of the array, and tells whether no step reads it any more.
fn replace(system: &mut System, array: VariableId, cells: &[(Expr, VariableId)]) -> bool {
    system.transitions.iter_mut().all(|step| {
        let written = step.updates.extract_if(.., |it| it.variable == array).next();
        for (update, (cell, scalar)) in
            written.iter().flat_map(|it| cells.iter().map(move |cell| (it, cell)))
        {
            let value = simplify(&update.at(&Vec::from_iter(cell.children().cloned())));
            step.updates.push(Update { variable: *scalar, indexes: Vec::new(), value });
        }
        let mut exprs = step.updates.iter_mut().map(|it| &mut it.value).chain([&mut step.guard]);
        exprs.all(|expr| {
            *expr = lowered(expr, cells);
            !expr.mentions_variable(array)
        })
    })
}

impl Pass for FixedCells {
    fn system(&self) -> &System {
        &self.system
    }

    fn lower_formula(&self, formula: &Expr) -> Expr {
        lowered(formula, &self.cells)
    }

    fn lift_formula(&self, formula: &Expr) -> Expr {
        rewrite(formula, &mut |node| {
            Some(self.cells.iter().find(|it| as_scalar(node) == Some(it.1))?.0.clone())
        })
    }

    fn lift_trace(&self, original: Task, mut trace: Trace) -> Result<Trace, Reason> {
        for (cell, scalar) in &self.cells {
            let (array, subscripts) = as_cell(cell).ok_or(Reason::SpuriousPath)?;
            let value = trace.initial.get(*scalar, &[]).clone();
            trace.initial.set(array, subscripts.iter().filter_map(Expr::as_value).collect(), value);
        }
        trace.initial.0.truncate(original.system.variables.len());
        Ok(trace)
    }
}
