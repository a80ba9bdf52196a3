//! What is true of a state, as literals over a variable for each process and each value of a sort.

use std::collections::BTreeSet;

use mcmt_system::{
    BreakingStep, Comparison, Domain, Evaluator, Expr, Kind, Lemma, Local, Number, Quantifier,
    Role, Sort, State, System, Value, VariableId,
};

use crate::naming::Names;

/// A set of a diagram's literals, by their positions.
pub(super) type Literals = u128;

pub(super) fn members(set: Literals) -> impl Iterator<Item = usize> {
    (0..Literals::BITS as usize).filter(move |position| set >> position & 1 == 1)
}

pub(super) struct Literal {
    pub(super) formula: Expr,
    /// The elements that it mentions, in ascending order.
    pub(super) elements: Vec<usize>,
}

pub(super) struct Diagram {
    /// The id of each is its position.
    pub(super) elements: Vec<Local>,
    pub(super) literals: Vec<Literal>,
    names: Names,
}

impl Diagram {
    pub(super) fn of(system: &System, step: &BreakingStep) -> Option<Diagram> {
        let trace = &step.run.trace;
        let evaluator = Evaluator::with_sizes(system, &trace.processes, &trace.sizes).ok()?;
        let mut facts = Facts { system, evaluator, state: &trace.initial, elements: Vec::new() };
        let cells = step.relevant[0].iter().filter_map(|(id, key)| facts.cell(*id, key));
        let cells: Vec<Expr> = cells.collect();
        for cell in &cells {
            facts.element(cell.sort(), &facts.value(cell)?);
        }
        let elements: Vec<Local> = facts.elements.iter().map(|(local, _)| local.clone()).collect();
        let terms: Vec<Expr> =
            cells.iter().cloned().chain(elements.iter().map(Local::expr)).collect();
        let own = cells.iter().flat_map(|cell| facts.of_one_cell(cell));
        let pairs =
            (0..terms.len()).flat_map(|one| (one + 1..terms.len()).map(move |it| (one, it)));
        let relations =
            pairs.flat_map(|(one, other)| facts.of_two_terms(&terms[one], &terms[other]));
        let rows = cells.iter().flat_map(|cell| facts.of_rows(cell));
        let mut seen = BTreeSet::new();
        let formulas = own.chain(relations).chain(rows);
        let formulas = formulas.filter(|it| facts.holds(it) && seen.insert(it.clone()));
        let literal = |formula: Expr| Literal {
            elements: (0..elements.len()).filter(|it| formula.mentions_local(*it as u32)).collect(),
            formula,
        };
        let literals = formulas.take(Literals::BITS as usize).map(literal).collect();
        Some(Diagram { elements, literals, names: Names::beside(system) })
    }

    pub(super) fn all(&self) -> Literals {
        self.select(|_| true)
    }

    pub(super) fn universal(&self) -> Literals {
        self.select(|literal| literal.formula.has_quantifier())
    }

    fn select(&self, test: impl Fn(&Literal) -> bool) -> Literals {
        let chosen = self.literals.iter().enumerate().filter(|(_, literal)| test(literal));
        chosen.fold(0, |set, (position, _)| set | 1 << position)
    }

    /// In ascending order.
    pub(super) fn elements_of(&self, literals: Literals) -> Vec<usize> {
        let all = members(literals).flat_map(|it| self.literals[it].elements.iter().copied());
        all.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The states in which some values for their elements satisfy the literals.
    pub(super) fn lemma(&self, literals: Literals) -> Lemma {
        let (mut names, mut elements) = (self.names.clone(), self.elements_of(literals));
        elements.sort_by_key(|element| self.elements[*element].sort);
        let locals = elements.into_iter().map(|element| &self.elements[element]);
        let locals: Vec<_> =
            locals.map(|it| Local::new(it.id, it.sort, names.fresh(it.sort))).collect();
        let named: Vec<_> = locals.iter().map(|local| (local.id, local.expr())).collect();
        let mut parts: Vec<_> = members(literals).map(|it| &self.literals[it].formula).collect();
        // The last part is read as the conclusion, so it should be a denial.
        parts.sort_by_key(|it| (it.has_quantifier(), matches!(it.kind(), Kind::Not(_))));
        let body = Expr::and(parts.into_iter().map(|part| part.substitute(&named)));
        let (processes, values): (_, Vec<_>) =
            locals.into_iter().partition(|it| it.sort == Sort::Index);
        Lemma { processes, formula: Expr::over(Quantifier::Exists, &values, body) }
    }
}

/// It proposes formulas, of which the diagram keeps those that hold.
struct Facts<'a> {
    system: &'a System,
    evaluator: Evaluator<'a>,
    state: &'a State,
    elements: Vec<(Local, Value)>,
}

impl Facts<'_> {
    /// The variable for a value, if it is a process or of an index sort.
    fn element(&mut self, sort: Sort, value: &Value) -> Option<Expr> {
        let is_process =
            sort == Sort::Index && self.evaluator.universe.contains(Domain::Processes, sort, value);
        (is_process || matches!(sort, Sort::Finite(_))).then_some(())?;
        let known = self.elements.iter().position(|it| (it.0.sort, &it.1) == (sort, value));
        let position = known.unwrap_or_else(|| {
            self.elements.push((Local::new(self.elements.len() as u32, sort, "x"), value.clone()));
            self.elements.len() - 1
        });
        Some(self.elements[position].0.expr())
    }

    fn cell(&mut self, id: VariableId, key: &[Value]) -> Option<Expr> {
        let variable = self.system.variable(id);
        (variable.role != Role::Input).then_some(())?;
        let subscripts = key.iter().zip(&variable.dimensions).map(|(value, sort)| {
            self.element(*sort, value).or(sort.is_enumerated().then(|| Expr::value(value, *sort)))
        });
        Some(Expr::read(id, variable.sort, subscripts.collect::<Option<_>>()?))
    }

    fn value(&self, term: &Expr) -> Option<Value> {
        let scope: Vec<_> =
            self.elements.iter().map(|(it, value)| (it.id, value.clone())).collect();
        self.evaluator.value(term, self.state, &scope).ok()
    }

    fn holds(&self, formula: &Expr) -> bool {
        self.value(formula) == Some(Value::Bool(true))
    }

    fn of_one_cell(&self, cell: &Expr) -> Vec<Expr> {
        if cell.sort() == Sort::Bool {
            return vec![cell.clone(), cell.negated()];
        }
        if let Some(values) = cell.sort().values(&Default::default()) {
            let is =
                values.iter().map(|it| Expr::equal(cell.clone(), Expr::value(it, cell.sort())));
            let is: Vec<Expr> = is.collect();
            let is_not = is.iter().filter(|_| is.len() > 2).map(Expr::negated);
            return is_not.chain(is.iter().cloned()).collect();
        }
        let numbers = self.constants_beside(cell).into_iter().map(Expr::number);
        numbers.flat_map(|number| comparisons(cell, &number, true)).collect()
    }

    /// The numbers that the spec compares the cell's variable with, or sets it to.
    fn constants_beside(&self, cell: &Expr) -> BTreeSet<Number> {
        let mut numbers = BTreeSet::new();
        let Kind::Read { variable, .. } = cell.kind() else { return numbers };
        for expr in self.system.exprs() {
            expr.walk(&mut |node| {
                if matches!(node.kind(), Kind::Compare(..)) && node.mentions_variable(*variable) {
                    numbers.extend(node.children().filter_map(Expr::as_number).cloned());
                }
            });
        }
        let updates = self.system.transitions.iter().filter_map(|it| it.update(*variable));
        let values = updates.flat_map(|update| update.value.branches());
        numbers.extend(values.filter_map(Expr::as_number).cloned());
        numbers
    }

    fn of_two_terms(&self, one: &Expr, other: &Expr) -> Vec<Expr> {
        let sort = one.sort();
        if sort != other.sort() || sort.is_enumerated() {
            return Vec::new();
        }
        let orders_the_sort = |node: &Expr| {
            matches!(node.kind(), Kind::Compare(comparison, side, _)
                if *comparison != Comparison::Equal && side.sort() == sort)
        };
        let mut all =
            comparisons(one, other, self.system.exprs().any(|it| it.any(&orders_the_sort)));
        if sort == Sort::Index && one.as_local().and(other.as_local()).is_some() {
            // Two processes differ in any case.
            all.retain(|it| matches!(it.kind(), Kind::Compare(Comparison::Less, ..)));
        }
        all
    }

    /// That no cell has some value, where one subscript of this cell is left free.
    fn of_rows(&self, cell: &Expr) -> Vec<Expr> {
        let Kind::Read { variable, indexes, sort } = cell.kind() else { return Vec::new() };
        let values = sort.values(&Default::default()).unwrap_or_default();
        let free = indexes.iter().enumerate().filter(|(_, index)| index.as_local().is_some());
        let rows = free.flat_map(|(position, index)| {
            let (any, mut indexes) =
                (Local::new(self.elements.len() as u32, index.sort(), "j"), indexes.clone());
            indexes[position] = any.expr();
            let row = self.system.read(*variable, indexes);
            values.iter().map(move |value| {
                let differs = Expr::not_equal(row.clone(), Expr::value(value, *sort));
                Expr::over(Quantifier::Forall, std::slice::from_ref(&any), differs)
            })
        });
        rows.collect()
    }
}

/// The weaker ones first, since those make the stronger lemma.
fn comparisons(one: &Expr, other: &Expr, is_ordered: bool) -> Vec<Expr> {
    let both = |make: fn(Expr, Expr) -> Expr| {
        [make(one.clone(), other.clone()), make(other.clone(), one.clone())]
    };
    let orders = both(Expr::less_or_equal).into_iter().chain(both(Expr::less));
    let equal = Expr::equal(one.clone(), other.clone());
    [equal.negated()].into_iter().chain(orders.filter(|_| is_ordered)).chain([equal]).collect()
}
