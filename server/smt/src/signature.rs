//! What the translation needs to know beyond the terms themselves.

use mcmt_system::{IndexSet, Sort, System, VariableId};

/// What Z3 is told a declared sort is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DeclaredSorts {
    /// Each value is its number, so a model can be read. Z3 must then see no quantifier over such
    /// a sort, for it would take the sort to be infinite.
    Numbered,
    /// Each is a sort of Z3's, of any size. Z3 decides many quantified formulas over those, but
    /// their values cannot be read from a model.
    Uninterpreted,
}

#[derive(Clone)]
pub struct Signature {
    pub index_set: IndexSet,
    pub declared_sorts: DeclaredSorts,
    /// The sorts of the subscripts, by variable.
    dimensions: Vec<Vec<Sort>>,
}

impl Signature {
    pub fn of(system: &System, declared_sorts: DeclaredSorts) -> Signature {
        let dimensions = system.variables.iter().map(|it| it.dimensions.clone()).collect();
        Signature { index_set: system.index_set, declared_sorts, dimensions }
    }

    /// `None` for a variable that is an engine's own.
    pub fn dimension(&self, variable: VariableId, position: usize) -> Option<Sort> {
        self.dimensions.get(variable.0 as usize)?.get(position).copied()
    }

    /// The sort as Z3 has it.
    pub fn encoded(&self, sort: Sort) -> Sort {
        let is_own = sort.is_declared() && self.declared_sorts == DeclaredSorts::Uninterpreted;
        if sort.is_integer() && !is_own { Sort::Int } else { sort }
    }
}
