//! The read-only database of MCMT's database mode: sorts with a NULL, distinct constants, and
//! functions that give NULL at NULL and nowhere else.

use serde::{Deserialize, Serialize};

use crate::{Expr, Kind, Local, Quantifier, Sort, System, VariableId};

/// Its sorts are data sorts, and nothing but equality is said of their values. So a run loses nothing by
/// numbering each sort's constants first, and every run does.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Database {
    /// Each sort with its constants, of which the first is its NULL.
    pub sorts: Vec<(Sort, Vec<VariableId>)>,
    /// The relations too, as functions into `Bool`.
    pub functions: Vec<VariableId>,
}

impl Database {
    /// Empty unless it is a sort of the database.
    pub fn constants(&self, sort: Sort) -> &[VariableId] {
        self.sorts.iter().find(|it| it.0 == sort).map_or(&[], |it| &it.1)
    }

    pub fn has(&self, sort: Sort) -> bool {
        !self.constants(sort).is_empty()
    }

    pub fn null(&self, sort: Sort) -> Option<Expr> {
        Some(Expr::read(*self.constants(sort).first()?, sort, Vec::new()))
    }

    /// The number of the term's value, if it is one of the constants.
    pub fn number(&self, term: &Expr) -> Option<i64> {
        let Kind::Read { variable, sort, .. } = term.kind() else { return None };
        self.constants(*sort).iter().position(|it| it == variable).map(|it| it as i64)
    }

    /// For `f(t)`, where `f` goes from one of its sorts to another: `(t = NULL) = (f(t) = NULL)`.
    pub fn null_axiom(&self, application: &Expr) -> Option<Expr> {
        let Kind::Read { variable, indexes, .. } = application.kind() else { return None };
        let is_null = |term: &Expr| Some(Expr::equal(term.clone(), self.null(term.sort())?));
        match &indexes[..] {
            [argument] if self.functions.contains(variable) => {
                Some(Expr::equal(is_null(argument)?, is_null(application)?))
            }
            _ => None,
        }
    }

    /// The closed formulas that say all this. They come first among the system's axioms.
    pub fn axioms(&self, system: &System) -> Vec<Expr> {
        let apart = self.sorts.iter().flat_map(|(_, constants)| {
            let read = |id: &VariableId| system.read(*id, Vec::new());
            let differs = move |at: usize| {
                Expr::and(
                    constants[..at]
                        .iter()
                        .map(|it| Expr::not_equal(read(&constants[at]), read(it))),
                )
            };
            (1..constants.len()).map(differs)
        });
        let keeps_null = self.functions.iter().filter_map(|id| {
            let value = Local::new(0, *system.variable(*id).dimensions.first()?, "v");
            (system.variable(*id).dimensions.len() == 1).then_some(())?;
            let axiom = self.null_axiom(&system.read(*id, vec![value.expr()]))?;
            Some(Expr::over(Quantifier::Forall, &[value], axiom))
        });
        apart.chain(keeps_null).collect()
    }
}

impl System {
    /// The [constraints on every state](System::state_constraints) that are not those of the database.
    pub fn own_constraints(&self) -> Vec<Expr> {
        let given = self.database.iter().flat_map(|database| database.axioms(self)).count();
        self.state_constraints().into_iter().skip(given).collect()
    }
}
