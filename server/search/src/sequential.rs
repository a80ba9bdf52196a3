//! Telling a sequential program from a protocol.

use mcmt_system::{Comparison, Expr, IndexSet, Kind, Local, Role, Sort, System, Transition};

/// The engines for programs walk expressions as trees, so larger ones would stall them.
pub const LARGEST_EXPRESSION: u32 = 50_000;

/// Whether the system is a sequential program rather than a protocol.
pub fn is_program(system: &System) -> bool {
    let is_supported = |sort: Sort| sort != Sort::Real;
    let variables_fit = system.variables.iter().all(|variable| {
        // Where no locations are declared, an array with two subscripts relates processes.
        let most = if system.locations.is_some() {
            usize::MAX
        } else if variable.role == Role::Function {
            2
        } else {
            1
        };
        is_supported(variable.sort)
            && variable.role != Role::Input
            && variable.dimensions.len() <= most
            && variable.dimensions.iter().all(|sort| sort.is_integer())
    });
    variables_fit
        && system.database.is_none()
        && system.has_one_index_sort()
        && !(system.behaviour().chain(system.properties.iter().map(|it| &it.formula)))
            .any(|expr| expr.quantifies_over_values(|_| true))
        && !matches!(system.index_set, IndexSet::Exactly(_))
        && system.exprs().all(|expr| expr.size() <= LARGEST_EXPRESSION)
        && system.exprs().all(|expr| !expr.any(&|node| !is_supported(node.sort())))
        && system.transitions.iter().all(is_sequential)
}

/// A parameter makes no second process of a step if it is unused, or stands for a subscript.
fn is_sequential(transition: &Transition) -> bool {
    let values = || transition.updates.iter().map(|update| &update.value);
    let is_used = |local: &Local| {
        values().chain([&transition.guard]).any(|expr| expr.mentions_local(local.id))
    };
    let is_pinned =
        |local| pinned(&transition.guard, local).is_some_and(|it| it.sort() == Sort::Int);
    transition.parameters.iter().all(|local| !is_used(local) || is_pinned(local))
        && !values().chain([&transition.guard]).any(Expr::has_quantifier)
}

/// The term without locals that a conjunct of the guard equates with the local.
pub fn pinned<'a>(guard: &'a Expr, local: &Local) -> Option<&'a Expr> {
    guard.conjuncts().iter().find_map(|part| {
        let Kind::Compare(Comparison::Equal, left, right) = part.kind() else { return None };
        let is_pin = |(one, other): &(&Expr, &Expr)| {
            one.as_local() == Some(local) && other.unused_local() == 0
        };
        [(left, right), (right, left)].into_iter().find(is_pin).map(|(_, other)| other)
    })
}
