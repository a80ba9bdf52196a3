//! Keeping the subscripts of a formula in the set P.

use crate::{Domain, Expr, Kind, Local, System, Variable};

impl System {
    /// The conjuncts that put in P each subscript of `exprs` that is not one of the `processes`
    /// and not a quantified process. `None` if such a subscript depends on a quantified variable
    /// or on one of the `varying` locals, since no conjunct outside can then speak of it.
    pub fn subscript_guards<'a>(
        variables: &[Variable],
        exprs: impl IntoIterator<Item = &'a Expr>,
        processes: &[Local],
        varying: &[Local],
    ) -> Option<Vec<Expr>> {
        let mut search = SubscriptSearch {
            variables,
            processes,
            varying: varying.iter().map(|local| local.id).collect(),
            guards: Vec::new(),
        };
        exprs.into_iter().try_for_each(|expr| search.visit(expr))?;
        Some(search.guards)
    }
}

struct SubscriptSearch<'a> {
    variables: &'a [Variable],
    processes: &'a [Local],
    varying: Vec<u32>,
    guards: Vec<Expr>,
}

impl SubscriptSearch<'_> {
    fn visit(&mut self, expr: &Expr) -> Option<()> {
        match expr.kind() {
            kind if let Some(local) = kind.bound_local() => {
                self.varying.push(local.id);
                expr.children().try_for_each(|child| self.visit(child))?;
                self.varying.pop();
                return Some(());
            }
            Kind::Read { variable, indexes, .. } => {
                let variable = self.variables.get(variable.0 as usize)?;
                for (index, sort) in indexes.iter().zip(&variable.dimensions) {
                    if variable.domain(*sort) == Domain::Processes {
                        self.require(index)?;
                    }
                }
            }
            _ => {}
        }
        expr.children().try_for_each(|child| self.visit(child))
    }

    fn require(&mut self, index: &Expr) -> Option<()> {
        if let Some(local) = index.as_local()
            && (self.varying.contains(&local.id) || self.processes.contains(local))
        {
            return Some(());
        }
        if self.varying.iter().any(|id| index.mentions_local(*id)) {
            return None;
        }
        let guard = Expr::member(index.clone());
        if !self.guards.contains(&guard) {
            self.guards.push(guard);
        }
        Some(())
    }
}
