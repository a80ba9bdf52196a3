//! Short ways to write a system down.

use mcmt_system::{
    Bounds, Domain, Expr, Kind, Local, Pattern, Quantifier, Role, Sort, System, Transition, Update,
    Variable, VariableId,
};

/// Declares a variable, and gives the function that reads it.
pub fn declare(
    system: &mut System,
    (name, role): (&str, Role),
    dimensions: &[Sort],
    sort: Sort,
) -> impl Fn(&[&Expr]) -> Expr + use<> {
    let id = VariableId(system.variables.len() as u32);
    let (name, dimensions, bounds) = (name.into(), dimensions.to_vec(), Bounds::default());
    system.variables.push(Variable { name, sort, dimensions, role, bounds });
    move |indexes| Expr::read(id, sort, indexes.iter().copied().cloned().collect())
}

/// Variables of the sort, with ids from `first` on.
pub fn variables<const N: usize>(first: u32, sort: Sort, names: [&str; N]) -> [Expr; N] {
    std::array::from_fn(|at| Local::new(first + at as u32, sort, names[at]).expr())
}

fn locals(terms: &[&Expr]) -> Vec<Local> {
    terms.iter().map(|term| term.as_local().unwrap().clone()).collect()
}

pub fn quantified(quantifier: Quantifier, locals: &[Local], body: Expr) -> Expr {
    locals.iter().rfold(body, |body, local| {
        let domain = if local.sort == Sort::Index { Domain::Processes } else { Domain::Values };
        Expr::quantified(quantifier, domain, local.clone(), body)
    })
}

pub fn forall(variables: &[&Expr], body: Expr) -> Expr {
    quantified(Quantifier::Forall, &locals(variables), body)
}

pub fn exists(variables: &[&Expr], body: Expr) -> Expr {
    quantified(Quantifier::Exists, &locals(variables), body)
}

/// The states in which the closed formula fails.
pub fn always(formula: Expr) -> Pattern {
    Pattern { processes: Vec::new(), formula: formula.negated() }
}

/// `cell := value`, which leaves the other cells as they are.
pub fn assign(cell: Expr, value: Expr) -> Update {
    let Kind::Read { variable, sort, indexes: place } = cell.kind() else { panic!("no cell") };
    let indexes: Vec<_> =
        (100..).zip(place).map(|(id, it)| Local::new(id, it.sort(), "j")).collect();
    let is_it = indexes.iter().zip(place).map(|(index, it)| Expr::equal(index.expr(), it.clone()));
    let old = Expr::read(*variable, *sort, indexes.iter().map(Local::expr).collect());
    Update { variable: *variable, value: Expr::ite(Expr::and(is_it), value, old), indexes }
}

pub fn transition(name: &str, choices: &[&Expr], guard: Expr, updates: Vec<Update>) -> Transition {
    let (name, choices) = (name.into(), locals(choices));
    Transition { name, parameters: Vec::new(), choices, guard, updates, cases: None }
}
