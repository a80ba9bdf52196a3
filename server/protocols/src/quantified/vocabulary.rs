//! The predicates that guesses are made of.
//!
//! The plain ones say what a cell holds, or compare two terms. A term never stands inside another:
//! `Busy[Pred[p]]` is said as `Pred[p] = q ∧ Busy[q]`. The universal ones are in
//! [`definitions`](super::definitions).

use mcmt_system::{
    Comparison, Expr, Fresh, Kind, Local, Number, Pattern, Quantifier, Role, Sizes, Sort, System,
    VariableId, tuples,
};

use super::binders::{canonical, occurring, opened, renamed_apart};
use super::cube::{Cube, Literal};
use super::definitions::{self, Definition};
use super::layout::count_tuples;
use super::tuning::{MOST_CONSTANTS, MOST_PARAMETERS, NESTED_COST, Richness, USUAL_SIZE};
use crate::value_classes::{ValueClass, ValueClasses};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// Two variables are equal.
    Same,
    /// A term equals the last variable, which is then only a name for it.
    Naming,
    /// A cell of an enumeration has one value. Its other values are the other predicates of the range.
    Value {
        first: usize,
        count: usize,
    },
    Plain,
    /// It is of use only where it has this value, since otherwise plain literals say the same.
    Universal {
        holds: bool,
    },
    /// A part of a pattern of the task. It is no part of any guess.
    Given,
}

pub(super) struct Predicate {
    pub(super) parameters: Vec<Local>,
    pub(super) body: Expr,
    pub(super) shape: Shape,
    /// What it costs beside the usual price of a literal.
    pub(super) surcharge: usize,
}

pub(super) struct Vocabulary {
    pub(super) predicates: Vec<Predicate>,
    /// The patterns of the task.
    pub(super) given: Vec<Cube>,
}

impl Vocabulary {
    pub(super) fn new(
        system: &System,
        classes: &ValueClasses,
        given: &[Pattern],
        richness: Richness,
    ) -> Vocabulary {
        let mut vocabulary = Vocabulary { predicates: Vec::new(), given: Vec::new() };
        let mut fresh = Fresh::beside(system);
        given.iter().for_each(|it| fresh.avoid(&it.closed()));
        vocabulary.add_comparisons_of_variables(system, classes, &mut fresh);
        vocabulary.add_cells(system, classes, &mut fresh);
        let plain: Vec<_> = vocabulary.predicates.iter().map(|it| it.body.clone()).collect();
        let mut derived = definitions::stated_atoms(system, given);
        derived.extend(definitions::universals(system, given, &plain, richness, &mut fresh));
        vocabulary.add_derived(system, derived, richness.most_derived_atoms());
        vocabulary.given = given.iter().map(|it| vocabulary.cube(it, &mut fresh)).collect();
        vocabulary
    }

    /// How many atoms an instance with these sizes has.
    pub(super) fn atoms(&self, sizes: &Sizes) -> usize {
        let atoms = |it: &Predicate| count_tuples(sizes, it.parameters.iter().map(|it| it.sort));
        self.predicates.iter().map(atoms).fold(0, usize::saturating_add)
    }

    /// The pattern as a cube, with a new predicate for each conjunct that needs one.
    fn cube(&mut self, pattern: &Pattern, fresh: &mut Fresh) -> Cube {
        let (variables, conjuncts) = opened(pattern, fresh);
        let literal = |conjunct: &Expr| {
            let holds = !matches!(conjunct.kind(), Kind::Not(_));
            let atom = if holds { conjunct.clone() } else { conjunct.negated() };
            let (parameters, body) = canonical(&atom);
            let predicate =
                self.predicates.iter().position(|it| it.body == body).unwrap_or_else(|| {
                    self.predicates.push(Predicate {
                        parameters,
                        body,
                        shape: Shape::Given,
                        surcharge: 0,
                    });
                    self.predicates.len() - 1
                });
            let position = |local: &Local| {
                variables.iter().position(|it| it.id == local.id).unwrap_or_default() as u8
            };
            Literal { predicate, arguments: occurring(&atom).iter().map(position).collect(), holds }
        };
        Cube {
            literals: conjuncts.iter().map(literal).collect(),
            sorts: variables.iter().map(|it| it.sort).collect(),
        }
    }

    /// Tells whether it is new.
    fn add(&mut self, formula: &Expr, shape: Shape, surcharge: usize) -> bool {
        let (parameters, body) = canonical(formula);
        let is_new = body.as_bool().is_none() && self.predicates.iter().all(|it| it.body != body);
        self.predicates.extend(is_new.then_some(Predicate { parameters, body, shape, surcharge }));
        is_new
    }

    fn add_comparisons_of_variables(
        &mut self,
        system: &System,
        classes: &ValueClasses,
        fresh: &mut Fresh,
    ) {
        for sort in sets(system) {
            let [one, other] = [(); 2].map(|()| fresh.local(sort, "x").expr());
            self.add(&Expr::equal(one.clone(), other.clone()), Shape::Same, 0);
            if is_ordered(system, sort) {
                self.add(&Expr::less(one.clone(), other), Shape::Plain, 0);
            }
            let constants = classes.processes().constants.iter().filter(|_| sort == Sort::Index);
            for constant in constants.take(MOST_CONSTANTS) {
                self.add(
                    &Expr::equal(one.clone(), Expr::number(constant.clone())),
                    Shape::Plain,
                    0,
                );
            }
        }
    }

    fn add_cells(&mut self, system: &System, classes: &ValueClasses, fresh: &mut Fresh) {
        let (mut numbers, mut pointers) = (Vec::new(), Vec::new());
        for (id, variable) in system.variables().filter(|(_, it)| it.role != Role::Input) {
            let (class, sort) = (classes.variable(id), variable.sort);
            for cell in enumerated(&any_cell(system, id, fresh)) {
                match (sort, &class.intervals) {
                    (Sort::Bool, _) => _ = self.add(&cell, Shape::Plain, 0),
                    (Sort::Enum { size, .. }, _) => {
                        let values = (0..size).map(|it| Expr::constructor(sort, it));
                        self.add_values(values.map(|it| Expr::equal(cell.clone(), it)).collect());
                    }
                    (Sort::Int, Some(intervals)) if !class.related => {
                        let possible = intervals
                            .iter()
                            .filter(|it| variable.bounds.contains(&it.representative().into()));
                        self.add_values(possible.map(|it| it.constrain(&cell)).collect());
                    }
                    (Sort::Int | Sort::Real, _) if !class.has_processes => {
                        numbers.push((class, cell))
                    }
                    _ => pointers.push((class, cell)),
                }
            }
        }
        self.add_pointers(system, &pointers, fresh);
        self.add_numbers(&numbers, fresh);
    }

    /// For the cells that hold a process, or a value of a declared sort.
    fn add_pointers(&mut self, system: &System, cells: &[(&ValueClass, Expr)], fresh: &mut Fresh) {
        for (class, cell) in cells {
            let sort = Some(cell.sort()).filter(|it| it.is_declared()).unwrap_or(Sort::Index);
            let name = fresh.local(sort, "x").expr();
            self.add(&Expr::equal(cell.clone(), name.clone()), Shape::Naming, 0);
            if sort.is_declared() && is_ordered(system, sort) {
                self.add(&Expr::less(cell.clone(), name.clone()), Shape::Plain, 0);
                self.add(&Expr::less(name, cell.clone()), Shape::Plain, 0);
            }
            let constants =
                class.constants.iter().filter(|_| sort == Sort::Index).take(MOST_CONSTANTS);
            for constant in constants {
                self.add(
                    &Expr::equal(cell.clone(), Expr::number(constant.clone())),
                    Shape::Plain,
                    0,
                );
            }
        }
    }

    fn add_numbers(&mut self, cells: &[(&ValueClass, Expr)], fresh: &mut Fresh) {
        for (position, (class, cell)) in cells.iter().enumerate() {
            let constants = class.constants.iter().take(MOST_CONSTANTS).cloned().map(Expr::number);
            let alike = cells[..=position].iter().filter(|it| it.0.id == class.id);
            let others: Vec<_> = alike.map(|(_, other)| renamed_apart(other, fresh)).collect();
            for other in constants.chain(others.iter().cloned()) {
                self.add(&Expr::equal(cell.clone(), other.clone()), Shape::Plain, 0);
                self.add(&Expr::less(cell.clone(), other.clone()), Shape::Plain, 0);
                self.add(&Expr::less(other, cell.clone()), Shape::Plain, 0);
            }
            for other in others.iter().filter(|_| class.offsets.contains(&Number::ONE)) {
                for (less, more) in [(cell, other), (other, cell)] {
                    self.add(
                        &Expr::less(less.plus(Expr::number(1)), more.clone()),
                        Shape::Plain,
                        NESTED_COST,
                    );
                }
            }
        }
    }

    /// Adds the cheapest, as long as they have no more atoms than there is `room` for.
    fn add_derived(&mut self, system: &System, mut derived: Vec<Definition>, mut room: usize) {
        derived.retain(|(formula, _)| is_usable(system, formula));
        derived.sort_by_key(|(_, surcharge)| *surcharge);
        for (formula, surcharge) in derived {
            for formula in enumerated(&formula) {
                let atoms = USUAL_SIZE.pow(formula.free_locals().len() as u32);
                let shape = match formula.kind() {
                    Kind::Quantified { quantifier, .. } => {
                        Shape::Universal { holds: *quantifier == Quantifier::Forall }
                    }
                    _ => Shape::Plain,
                };
                if atoms <= room && self.add(&formula, shape, surcharge) {
                    room -= atoms;
                }
            }
        }
    }

    fn add_values(&mut self, formulas: Vec<Expr>) {
        let shape = Shape::Value { first: self.predicates.len(), count: formulas.len() };
        for (parameters, body) in formulas.iter().map(canonical) {
            self.predicates.push(Predicate { parameters, body, shape, surcharge: 0 });
        }
    }
}

/// The sorts that an instance gives a size.
pub(super) fn sets(system: &System) -> Vec<Sort> {
    let declared = system.declared_sorts().map(|(sort, _)| sort);
    system.has_processes().then_some(Sort::Index).into_iter().chain(declared).collect()
}

pub(super) fn is_set(sort: Sort) -> bool {
    sort == Sort::Index || sort.is_declared()
}

/// Whether the spec compares values of the sort by order.
pub(super) fn is_ordered(system: &System, sort: Sort) -> bool {
    let orders = |node: &Expr| {
        matches!(node.kind(), Kind::Compare(comparison, ..) if *comparison != Comparison::Equal)
            && node.children().any(|side| side.sort() == sort)
    };
    system.exprs().any(|it| it.any(&orders))
}

/// Whether it speaks of the state alone, at a few values and at no cell that may lie outside the processes.
fn is_usable(system: &System, formula: &Expr) -> bool {
    let locals = formula.free_locals();
    locals.len() <= MOST_PARAMETERS
        && locals.iter().all(|it| super::has_elements(it.sort))
        && formula.variables().iter().all(|it| system.variable(*it).role != Role::Input)
        && System::subscript_guards(&system.variables, [formula], &locals, &[])
            .is_some_and(|it| it.is_empty())
}

fn any_cell(system: &System, id: VariableId, fresh: &mut Fresh) -> Expr {
    let dimensions = system.variable(id).dimensions.iter();
    system.read(id, dimensions.map(|sort| fresh.local(*sort, "x").expr()).collect())
}

/// The expression at each choice of values for its free locals of enumerations.
fn enumerated(expr: &Expr) -> Vec<Expr> {
    let mut locals = expr.free_locals();
    locals.retain(|it| it.sort.is_enumerated());
    let values = locals.iter().map(|local| {
        let values = local.sort.values(&Default::default()).into_iter().flatten();
        values.map(|value| Expr::value(&value, local.sort)).collect()
    });
    tuples(values).iter().map(|values| expr.instantiate(&locals, values)).collect()
}
