//! The lint for declarations that nothing uses.

use mcmt_syntax::quoted;
use mcmt_system::{Comparison, Expr, Kind, Quantifier, Sort, System, VariableId};
use rustc_hash::FxHashSet;

use crate::model::{Meaning, Model, Symbol};
use crate::{Code, Diagnostic};

/// `used` tells for each symbol whether the text mentions it outside its declaration.
pub(crate) fn unused_declarations(
    model: &Model,
    used: &[bool],
    system: Option<&System>,
) -> Vec<Diagnostic> {
    let open = system.map(open_sorts);
    let is_idle = |symbol: &Symbol| match &symbol.meaning {
        Some(Meaning::Constructor(value)) => {
            open.as_ref().is_some_and(|open| !open.contains(&value.sort()))
        }
        meaning => meaning.is_some(),
    };
    let symbols = model.scope.symbols.iter().zip(&model.definitions).zip(used);
    let unused = symbols.filter(|((symbol, _), used)| !**used && is_idle(symbol));
    let warning = |((symbol, definition), _): ((&Symbol, &Option<_>), _)| {
        let (_, span) = (*definition)?;
        Some(Diagnostic::new(Code::Unused, span, format!("{} is never used", quoted(&symbol.name))))
    };
    unused.filter_map(warning).collect()
}

/// The sorts of which a run may come by a value that the text does not name: through a choice, a
/// subscript, or a variable that the initial condition does not set.
fn open_sorts(system: &System) -> FxHashSet<Sort> {
    let mut set = FxHashSet::default();
    system.initial.iter().for_each(|formula| find_set_variables(formula, &mut set));
    let open =
        system.variables().filter(|(id, _)| !set.contains(id)).map(|(_, variable)| variable.sort);
    let choices = system.transitions.iter().flat_map(|transition| &transition.choices);
    let subscripts = system.variables.iter().flat_map(|variable| variable.dimensions.clone());
    open.chain(choices.map(|choice| choice.sort)).chain(subscripts).collect()
}

fn find_set_variables(formula: &Expr, set: &mut FxHashSet<VariableId>) {
    match formula.kind() {
        Kind::And(_) | Kind::Quantified { quantifier: Quantifier::Forall, .. } => {
            formula.children().for_each(|part| find_set_variables(part, set));
        }
        Kind::Compare(Comparison::Equal, cell, value) if value.as_value().is_some() => {
            if let Kind::Read { variable, indexes, .. } = cell.kind()
                && indexes.iter().all(|index| index.as_local().is_some())
            {
                set.insert(*variable);
            }
        }
        _ => {}
    }
}
