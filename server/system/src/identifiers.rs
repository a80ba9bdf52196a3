//! Whether it matters which integers the processes are.

use crate::{Comparison, Domain, Expr, Kind, Local, Range, Sort, System};

impl System {
    /// Whether each run with `n` processes has a like one with the processes `1..=n`.
    ///
    /// That holds where identifiers meet no number, and only processes of the run are compared by
    /// order. Any permutation of the integers that keeps the order of P then maps runs to runs.
    pub fn ignores_identifiers(&self) -> bool {
        let choices: Vec<&Local> = self.transitions.iter().flat_map(|it| &it.choices).collect();
        let is_index = |term: &Expr| term.sort() == Sort::Index;
        let is_process = |term: &Expr| term.as_local().is_some_and(|it| !choices.contains(&it));
        let fits = |term: &Expr, sort: Sort| is_index(term) == (sort == Sort::Index);
        let tells_them_apart = |node: &Expr| match node.kind() {
            Kind::Compare(Comparison::Equal, left, right) | Kind::If(_, left, right) => {
                is_index(left) != is_index(right)
            }
            Kind::Compare(..) => {
                node.children().any(is_index)
                    && !node.children().all(|side| is_index(side) && is_process(side))
            }
            Kind::Arithmetic(..) => node.children().any(is_index),
            Kind::Member(term) => !is_index(term),
            Kind::Read { variable, indexes, .. } => {
                let mut subscripts = indexes.iter().zip(&self.variable(*variable).dimensions);
                !subscripts.all(|(index, sort)| fits(index, *sort))
            }
            Kind::Quantified { domain, local, .. } => {
                (*domain == Domain::Processes) != (local.sort == Sort::Index)
            }
            Kind::Fold(fold) => {
                fold.range != Range::of(&fold.local) || node.children().any(is_index)
            }
            _ => false,
        };
        let mut updates = self.transitions.iter().flat_map(|it| &it.updates);
        let parameters = self.transitions.iter().flat_map(|it| &it.parameters);
        let mut processes = parameters.chain(self.patterns().flat_map(|it| &it.processes));
        processes.all(|process| process.sort == Sort::Index)
            && self.variables.iter().all(|it| it.sort != Sort::Index || it.bounds.is_unbounded())
            && updates.all(|it| fits(&it.value, self.variable(it.variable).sort))
            && !self.exprs().any(|expr| expr.any(&tells_them_apart))
    }
}
