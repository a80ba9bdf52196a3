//! Formulas and steps as gates over the cells of one instance, with the quantifiers unrolled.

use mcmt_system::{
    Comparison, Expr, Kind, Local, Number, Quantifier, Sort, Transition, Update, Value, VariableId,
    tuples,
};

use super::circuit::{Circuit, Signal};
use super::effects::{Branch, branches};
use super::layout::{Cases, Layout, boolean, condition, constant};
use super::tuning::MOST_GROUNDING_STEPS;

/// The cells that a step may change, with their new values.
pub(super) type Writes = Vec<(usize, Cases)>;

pub(super) struct Grounder<'g> {
    layout: &'g Layout<'g>,
    pub(super) circuit: &'g mut Circuit,
    /// The value of each cell in the state that is spoken of.
    cells: &'g [Cases],
    scope: Vec<(u32, Cases)>,
    /// Nested quantifiers unroll exponentially, so they are cut off when this is used up.
    fuel: usize,
}

impl<'g> Grounder<'g> {
    pub(super) fn new(layout: &'g Layout, circuit: &'g mut Circuit, cells: &'g [Cases]) -> Self {
        Grounder { layout, circuit, cells, scope: Vec::new(), fuel: MOST_GROUNDING_STEPS }
    }

    /// Whether some result was cut off, and means nothing.
    pub(super) fn is_exhausted(&self) -> bool {
        self.fuel == 0
    }

    pub(super) fn bind<'l>(&mut self, bindings: impl IntoIterator<Item = (&'l Local, Cases)>) {
        self.scope.clear();
        self.scope.extend(bindings.into_iter().map(|(local, value)| (local.id, value)));
    }

    /// The formula at these values of its locals.
    pub(super) fn at(&mut self, formula: &Expr, locals: &[Local], values: &[i64]) -> Signal {
        self.bind(locals.iter().zip(values.iter().copied().map(constant)));
        self.formula(formula)
    }

    pub(super) fn formula(&mut self, formula: &Expr) -> Signal {
        match formula.kind() {
            Kind::Bool(value) => Signal::constant(*value),
            Kind::Not(inner) => !self.formula(inner),
            Kind::And(parts) => self.all(parts.iter(), |this, part| this.formula(part)),
            Kind::Or(parts) => !self.all(parts.iter(), |this, part| !this.formula(part)),
            Kind::Quantified { quantifier, local, body, .. } => {
                let is_universal = *quantifier == Quantifier::Forall;
                let instance = |this: &mut Self, value| {
                    this.with(local, value, |this| this.formula(body)).signed(is_universal)
                };
                self.all(self.layout.elements(local.sort), instance).signed(is_universal)
            }
            Kind::Member(term) => {
                let (cases, processes) = (self.term(term), self.layout.elements(Sort::Index));
                self.circuit.or(cases.iter().filter(|it| processes.contains(&it.0)).map(|it| it.1))
            }
            Kind::Compare(Comparison::Equal, left, right)
                if let (Some(left), Some(right)) = (self.fixed(left), self.fixed(right)) =>
            {
                Signal::constant(left == right)
            }
            Kind::Read { variable, indexes, .. }
                if let Some(cell) = self.fixed_cell(*variable, indexes) =>
            {
                condition(cell, 1)
            }
            Kind::Compare(comparison, left, right) => {
                let compare = |left: i64, right: i64| match comparison {
                    Comparison::Equal => left == right,
                    Comparison::Less => left < right,
                    Comparison::LessOrEqual => left <= right,
                };
                let holds = self.combine(left, right, |a, b| compare(a, b).then_some(1));
                condition(&holds, 1)
            }
            _ => condition(&self.term(formula), 1),
        }
    }

    pub(super) fn term(&mut self, term: &Expr) -> Cases {
        match term.kind() {
            Kind::Number(number) => number.to_i64().map(constant).unwrap_or_default(),
            Kind::Constructor { position, .. } => constant((*position).into()),
            Kind::Local(local) => {
                let binding = self.scope.iter().rfind(|(id, _)| *id == local.id);
                binding.map(|(_, value)| Cases::from_slice(value)).unwrap_or_default()
            }
            Kind::Read { variable, indexes, .. } => match self.fixed_cell(*variable, indexes) {
                Some(cell) => Cases::from_slice(cell),
                None => self.read(*variable, indexes),
            },
            Kind::If(test, then, otherwise) => match self.formula(test) {
                Signal::TRUE => self.term(then),
                Signal::FALSE => self.term(otherwise),
                test => {
                    let branches = [(test, self.term(then)), (!test, self.term(otherwise))];
                    self.select(&branches, term.sort())
                }
            },
            Kind::Arithmetic(operator, left, right) => self.combine(left, right, |left, right| {
                operator.apply(&Number::from(left), &Number::from(right))?.to_i64()
            }),
            Kind::Fold(fold) => {
                let (sort, is_in_range) = (fold.local.sort, Expr::bool(true));
                let element = |value: i64| match sort {
                    Sort::Bool => Expr::bool(value == 1),
                    Sort::Enum { .. } => Expr::value(&Value::Constructor(value as u32), sort),
                    _ => Expr::number(value),
                };
                let terms = self.layout.elements(sort).map(|it| fold.at(&element(it)));
                self.term(&fold.written_out(terms.map(|it| (is_in_range.clone(), it))))
            }
            _ => boolean(self.formula(term)),
        }
    }

    /// The updates of a transition whose arguments are bound, and the condition that each cell can
    /// hold its new value.
    pub(super) fn writes(&mut self, transition: &Transition) -> (Writes, Signal) {
        let (mut writes, mut fitting, outer) = (Writes::new(), Vec::new(), self.scope.len());
        for update in &transition.updates {
            for place in self.places(update) {
                let Some(cell) = self.layout.cell(update.variable, place.iter().copied().map(Some))
                else {
                    continue;
                };
                let place = update.indexes.iter().zip(place);
                self.scope.extend(place.map(|(index, value)| (index.id, constant(value))));
                let mut value = self.term(&update.value);
                self.scope.truncate(outer);
                if value != self.cells[cell] {
                    value.retain(|it| condition(&self.cells[cell], it.0) != Signal::FALSE);
                    if matches!(update.value.sort(), Sort::Int | Sort::Real | Sort::Index) {
                        fitting.push(self.circuit.or(value.iter().map(|it| it.1)));
                    }
                    writes.push((cell, value));
                }
            }
        }
        (writes, self.circuit.and(fitting))
    }

    /// The term of the branch whose condition holds. The conditions exclude each other.
    pub(super) fn select(&mut self, branches: &[(Signal, Cases)], sort: Sort) -> Cases {
        if let [(Signal::TRUE, only)] = branches {
            return only.clone();
        }
        let mut cases = Vec::new();
        for (test, branch) in branches {
            let wanted = branch.iter().filter(|(value, _)| sort != Sort::Bool || *value == 1);
            cases.extend(wanted.map(|(value, it)| (*value, self.circuit.and([*test, *it]))));
        }
        let merged = self.merged(cases);
        if sort == Sort::Bool { boolean(condition(&merged, 1)) } else { merged }
    }

    /// The subscripts of the cells that the update may change, and perhaps of others.
    fn places(&self, update: &Update) -> Vec<Vec<i64>> {
        let branches = branches(update);
        let values = update.indexes.iter().map(|index| {
            let pinned =
                |branch: &Branch| self.fixed(&branch.pins.iter().find(|it| it.0 == index.id)?.1);
            let pinned: Option<Vec<_>> = branches.iter().map(pinned).collect();
            let all = self.layout.elements(index.sort);
            all.filter(|value| pinned.as_ref().is_none_or(|it| it.contains(value))).collect()
        });
        tuples(values)
    }

    /// The value of a local that has just one.
    fn fixed(&self, term: &Expr) -> Option<i64> {
        let id = term.as_local()?.id;
        let [(value, Signal::TRUE)] = self.scope.iter().rfind(|it| it.0 == id)?.1[..] else {
            return None;
        };
        Some(value)
    }

    fn fixed_cell(&self, variable: VariableId, indexes: &[Expr]) -> Option<&'g Cases> {
        Some(&self.cells[self.layout.cell(variable, indexes.iter().map(|it| self.fixed(it)))?])
    }

    fn with<T>(&mut self, local: &Local, value: i64, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.push((local.id, constant(value)));
        let result = work(self);
        self.scope.pop();
        result
    }

    /// The conjunction of a signal for each item. It stops at one that is false.
    fn all<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut signal: impl FnMut(&mut Self, T) -> Signal,
    ) -> Signal {
        let mut parts = smallvec::SmallVec::<[Signal; 8]>::new();
        for item in items {
            self.fuel = self.fuel.saturating_sub(1);
            match if self.is_exhausted() { Signal::FALSE } else { signal(self, item) } {
                Signal::FALSE => return Signal::FALSE,
                part => parts.push(part),
            }
        }
        self.circuit.and(parts)
    }

    fn read(&mut self, variable: VariableId, indexes: &[Expr]) -> Cases {
        let declared = self.layout.system.variable(variable);
        // Each offset that the subscripts so far may give.
        let mut places = constant(0);
        for (index, sort) in indexes.iter().zip(&declared.dimensions) {
            let (elements, mut values) = (self.layout.elements(*sort), self.term(index));
            values.retain(|(value, _)| elements.contains(value));
            let mut longer = Cases::new();
            for (offset, so_far) in places {
                let offset = offset * (elements.end - elements.start) - elements.start;
                longer.extend(
                    values.iter().map(|it| (offset + it.0, self.circuit.and([so_far, it.1]))),
                );
            }
            places = longer;
        }
        let cells = &self.cells[self.layout.cells_of(variable)];
        let branches = places.iter().map(|(offset, test)| (*test, cells[*offset as usize].clone()));
        self.select(&branches.collect::<Vec<_>>(), declared.sort)
    }

    fn combine(
        &mut self,
        left: &Expr,
        right: &Expr,
        apply: impl Fn(i64, i64) -> Option<i64>,
    ) -> Cases {
        let (left, right) = (self.term(left), self.term(right));
        if let ([(left, Signal::TRUE)], [(right, Signal::TRUE)]) = (&left[..], &right[..]) {
            return apply(*left, *right).map(constant).unwrap_or_default();
        }
        self.fuel = self.fuel.saturating_sub(left.len() * right.len());
        let mut cases = Vec::new();
        for (one, other) in left.iter().flat_map(|one| right.iter().map(move |it| (one, it))) {
            let value = apply(one.0, other.0).filter(|_| !self.is_exhausted());
            cases.extend(value.map(|value| (value, self.circuit.and([one.1, other.1]))));
        }
        self.merged(cases)
    }

    /// With one case for each value.
    fn merged(&mut self, mut cases: Vec<(i64, Signal)>) -> Cases {
        cases.retain(|(_, condition)| *condition != Signal::FALSE);
        cases.sort_unstable();
        let alike = cases.chunk_by(|one, next| one.0 == next.0);
        alike.map(|same| (same[0].0, self.circuit.or(same.iter().map(|it| it.1)))).collect()
    }
}
