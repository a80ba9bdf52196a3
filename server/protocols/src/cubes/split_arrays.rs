//! The pass that takes enumerations and Booleans out of subscripts and quantifiers, where cubes
//! have only processes.
//!
//! `Net[proc, kind]` becomes one array over the processes for each kind, and `forall k: kind. F` a
//! conjunction. The rewritten system has the same runs.

use mcmt_search::pass::{Pass, map_system};
use mcmt_search::{Reason, Task};
use mcmt_system::{
    Cells, Domain, Expr, Kind, Local, Quantifier, Role, Sizes, Sort, State, System, Trace, Update,
    Value, Variable, VariableId, tuples,
};

use super::tuning::{MOST_PARTS, MOST_TRANSLATED};

/// One of the arrays that an array is split into.
struct Part {
    id: VariableId,
    whole: VariableId,
    /// For each subscript of the whole, its value in this part, or `None` if it is a process.
    place: Vec<Option<Expr>>,
}

impl Part {
    /// The subscripts of the whole, from those of the part.
    fn widened<T>(
        &self,
        own: impl IntoIterator<Item = T>,
        of: impl Fn(&Expr) -> Option<T>,
    ) -> Vec<T> {
        let mut own = own.into_iter();
        self.place
            .iter()
            .filter_map(|fixed| fixed.as_ref().map_or_else(|| own.next(), &of))
            .collect()
    }

    /// The subscripts of the part, from those of the whole.
    fn narrowed<T: Clone>(&self, all: &[T]) -> Vec<T> {
        all.iter()
            .zip(&self.place)
            .filter(|(_, fixed)| fixed.is_none())
            .map(|it| it.0.clone())
            .collect()
    }
}

pub(super) struct SplitArrays {
    system: System,
    parts: Vec<Part>,
}

fn values(sort: Sort) -> Option<Vec<Expr>> {
    Some(sort.values(&Sizes::new())?.iter().map(|value| Expr::value(value, sort)).collect())
}

/// An upper bound on the size of the formula with its quantifiers written out.
fn expanded_size(expr: &Expr) -> u64 {
    let below = expr.children().map(expanded_size).fold(1, u64::saturating_add);
    let count = |sort: Sort| values(sort).map_or(1, |values| values.len() as u64);
    match expr.kind() {
        Kind::Quantified { local, .. } => below.saturating_mul(count(local.sort)),
        Kind::Read { indexes, .. } => {
            let free = indexes.iter().filter(|index| index.as_value().is_none());
            free.map(|index| count(index.sort())).fold(below, u64::saturating_mul)
        }
        _ => below,
    }
}

impl SplitArrays {
    /// `None` if there is nothing to rewrite, or too much.
    pub(super) fn of(task: Task) -> Option<SplitArrays> {
        let original = task.system;
        let is_split = |it: &Variable| {
            it.role != Role::Function && it.dimensions.iter().any(|sort| sort.is_enumerated())
        };
        let patterns = task.bad.iter().chain(task.guesses).map(|pattern| &pattern.formula);
        let exprs: Vec<&Expr> = original.exprs().chain(patterns).collect();
        let is_needed = original.variables.iter().any(is_split)
            || exprs.iter().any(|expr| expr.quantifies_over_values(Sort::is_enumerated));
        (is_needed && exprs.iter().all(|expr| expanded_size(expr) <= MOST_TRANSLATED.into()))
            .then_some(())?;

        let mut pass = SplitArrays { system: original.clone(), parts: Vec::new() };
        for (whole, variable) in original.variables().filter(|(_, variable)| is_split(variable)) {
            let options = |sort: &Sort| {
                values(*sort).map_or(vec![None], |it| it.into_iter().map(Some).collect())
            };
            let options: Vec<Vec<_>> = variable.dimensions.iter().map(options).collect();
            (options.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_PARTS)
                .then_some(())?;
            for place in tuples(options) {
                let mut part = Part { id: whole, whole, place };
                let dimensions = part.narrowed(&variable.dimensions);
                part.id = pass.system.declare(Variable { dimensions, ..variable.clone() });
                pass.parts.push(part);
            }
            // The whole keeps its position, as a constant that nothing reads.
            let (dimensions, role) = (Vec::new(), Role::Constant);
            pass.system.variables[whole.0 as usize] =
                Variable { sort: Sort::Bool, dimensions, role, ..variable.clone() };
        }
        for at in 0..pass.system.transitions.len() {
            let updates = original.transitions[at].updates.iter().flat_map(|it| pass.updates(it));
            pass.system.transitions[at].updates = updates.collect();
        }
        pass.system = map_system(&pass.system, |expr| pass.lower_formula(expr));
        for transition in &mut pass.system.transitions {
            transition.updates.retain(|Update { variable, indexes, value }| {
                *value
                    != Expr::read(
                        *variable,
                        value.sort(),
                        indexes.iter().map(Local::expr).collect(),
                    )
            });
        }
        Some(pass)
    }

    fn parts_of(&self, whole: VariableId) -> impl DoubleEndedIterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.whole == whole)
    }

    fn updates(&self, update: &Update) -> Vec<Update> {
        let split = self.parts_of(update.variable).map(|part| {
            let indexes = part.narrowed(&update.indexes);
            let cell = part.widened(indexes.iter().map(Local::expr), |fixed| Some(fixed.clone()));
            Update { variable: part.id, value: update.at(&cell), indexes }
        });
        Some(split.collect::<Vec<_>>())
            .filter(|it| !it.is_empty())
            .unwrap_or_else(|| vec![update.clone()])
    }

    /// Adds the cells of a part to those of its whole.
    fn merge(part: &Part, contents: &Cells, processes: &[Value], whole: &mut Cells) {
        let own = part.place.iter().filter(|fixed| fixed.is_none());
        for key in tuples(own.map(|_| processes.to_vec())) {
            let value = contents.get(&key).clone();
            whole.set(part.widened(key, Expr::as_value), value);
        }
    }
}

impl Pass for SplitArrays {
    fn system(&self) -> &System {
        &self.system
    }

    fn lower_formula(&self, formula: &Expr) -> Expr {
        if let Kind::Quantified { quantifier, domain: Domain::Values, local, body } = formula.kind()
            && let Some(values) = values(local.sort)
        {
            let instances = values
                .into_iter()
                .map(|it| self.lower_formula(&body.substitute(&[(local.id, it)])));
            return if *quantifier == Quantifier::Forall {
                Expr::and(instances)
            } else {
                Expr::or(instances)
            };
        }
        let lowered = formula.map_children(|child| self.lower_formula(child));
        let Kind::Read { variable, sort, indexes } = lowered.kind() else { return lowered };
        let cases = self.parts_of(*variable).map(|part| {
            let fixed = indexes.iter().zip(&part.place);
            let is_it =
                fixed.filter_map(|(index, fixed)| Some(Expr::equal(index.clone(), fixed.clone()?)));
            (Expr::and(is_it), Expr::read(part.id, *sort, part.narrowed(indexes)))
        });
        let mut cases = cases.filter(|(is_it, _)| is_it.as_bool() != Some(false));
        let Some((_, last)) = cases.next_back() else { return lowered.clone() };
        cases.rfold(last, |otherwise, (is_it, cell)| Expr::ite(is_it, cell, otherwise))
    }

    fn lift_formula(&self, formula: &Expr) -> Expr {
        formula.replace_reads(0, &mut |id, indexes| {
            let part = self.parts.iter().find(|part| part.id == id)?;
            let indexes = part.widened(indexes.iter().cloned(), |fixed| Some(fixed.clone()));
            Some(Expr::read(part.whole, self.system.variable(id).sort, indexes))
        })
    }

    fn lift_trace(&self, original: Task, mut trace: Trace) -> Result<Trace, Reason> {
        let processes: Vec<Value> = trace.processes.iter().cloned().map(Value::Number).collect();
        let mut initial = State::of(original.system);
        for (id, contents) in (0..).map(VariableId).zip(trace.initial.0) {
            match self.parts.iter().find(|part| part.id == id) {
                Some(part) => {
                    Self::merge(part, &contents, &processes, &mut initial.0[part.whole.0 as usize])
                }
                None if self.parts_of(id).next().is_none() => initial.0[id.0 as usize] = contents,
                None => {}
            }
        }
        for step in &mut trace.steps {
            let mut inputs = std::collections::BTreeMap::new();
            for (id, contents) in std::mem::take(&mut step.inputs) {
                let Some(part) = self.parts.iter().find(|part| part.id == id) else {
                    inputs.insert(id, contents);
                    continue;
                };
                let whole = inputs
                    .entry(part.whole)
                    .or_insert_with(|| Cells::filled(contents.default.clone()));
                Self::merge(part, &contents, &processes, whole);
            }
            step.inputs = inputs.into_iter().collect();
        }
        Ok(Trace { initial, ..trace })
    }
}
