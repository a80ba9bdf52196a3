//! The supply of fresh names.

use crate::{Expr, Local, Name, Sort, System};

/// Hands out locals that differ from each other, and from all those that it was told to avoid.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fresh {
    next: u32,
}

impl Fresh {
    /// A supply that avoids every local of the system, bound or free.
    pub fn beside(system: &System) -> Fresh {
        let mut fresh = Fresh::default();
        system.exprs().for_each(|expr| fresh.avoid(expr));
        let of_patterns = system.patterns().flat_map(|it| &it.processes).map(|local| local.id + 1);
        let of_steps = system.transitions.iter().map(|transition| transition.unused_local());
        Fresh { next: of_patterns.chain(of_steps).fold(fresh.next, u32::max) }
    }

    /// From now on, no local that it hands out occurs in `expr`.
    pub fn avoid(&mut self, expr: &Expr) {
        self.next = self.next.max(expr.unused_local());
    }

    pub fn local(&mut self, sort: Sort, name: impl Into<Name>) -> Local {
        self.next += 1;
        Local::new(self.next - 1, sort, name)
    }

    /// A new local with the sort and the name of an old one.
    pub fn like(&mut self, local: &Local) -> Local {
        self.local(local.sort, local.name.clone())
    }
}
