//! Carrying lemmas and traces over to an edited system, by the names of its parts.
//!
//! Nothing that comes out of here is trusted, so a wrong match costs only time.

use mcmt_system::{
    Cells, Expr, Fold, Kind, Lemma, Local, Sort, State, Step, System, Trace, TransitionId, Value,
    VariableId,
};

use super::Previous;

/// What speaks of something that is gone is left out.
pub fn over(previous: &Previous, system: &System) -> (Vec<Lemma>, Vec<Trace>) {
    let renaming = Renaming { old: &previous.system, new: system };
    let lemmas = previous.lemmas.iter().filter_map(|lemma| {
        Some(Lemma { processes: lemma.processes.clone(), formula: renaming.expr(&lemma.formula)? })
    });
    (lemmas.collect(), previous.traces.iter().filter_map(|trace| renaming.trace(trace)).collect())
}

struct Renaming<'a> {
    old: &'a System,
    new: &'a System,
}

impl Renaming<'_> {
    fn sort(&self, sort: Sort) -> Option<Sort> {
        match sort {
            Sort::Enum { id, .. } => {
                let name = &self.old.enumerations.get(id as usize)?.name;
                let (id, new) =
                    (0..).zip(&self.new.enumerations).find(|(_, it)| it.name == *name)?;
                Some(Sort::Enum { id, size: new.constructors.len() as u32 })
            }
            Sort::Finite(_) | Sort::Data(_) => {
                let (_, name) = self.old.declared_sorts().find(|(old, _)| *old == sort)?;
                self.new.declared_sorts().find(|(_, new)| *new == name).map(|(new, _)| new)
            }
            _ => Some(sort),
        }
    }

    fn value(&self, value: &Value, sort: Sort) -> Option<Value> {
        let (Value::Constructor(position), Sort::Enum { id: old, .. }, Sort::Enum { id: new, .. }) =
            (value, sort, self.sort(sort)?)
        else {
            return Some(value.clone());
        };
        let name = self.old.enumerations[old as usize].constructors.get(*position as usize)?;
        let constructors = &self.new.enumerations[new as usize].constructors;
        Some(Value::Constructor(constructors.iter().position(|it| it == name)? as u32))
    }

    fn values(&self, values: &[Value], sorts: impl Iterator<Item = Sort>) -> Option<Vec<Value>> {
        values.iter().zip(sorts).map(|(value, sort)| self.value(value, sort)).collect()
    }

    fn variable(&self, id: VariableId) -> Option<VariableId> {
        let old = self.old.variables.get(id.0 as usize)?;
        let (id, new) = self.new.variables().find(|(_, it)| it.name == old.name)?;
        let dimensions = old.dimensions.iter().map(|sort| self.sort(*sort));
        let same = self.sort(old.sort) == Some(new.sort)
            && dimensions.eq(new.dimensions.iter().copied().map(Some));
        same.then_some(id)
    }

    /// Transitions that share a name are matched in order.
    fn transition(&self, id: TransitionId) -> Option<TransitionId> {
        let name = &self.old.transitions.get(id.0 as usize)?.name;
        let earlier = self.old.transitions[..id.0 as usize].iter().filter(|it| it.name == *name);
        let mut namesakes = self.new.transitions().filter(|(_, it)| it.name == *name);
        namesakes.nth(earlier.count()).map(|(id, _)| id)
    }

    fn expr(&self, expr: &Expr) -> Option<Expr> {
        let local = |local: &Local| Some(Local { sort: self.sort(local.sort)?, ..local.clone() });
        match expr.kind() {
            Kind::Constructor { sort, .. } => {
                Some(Expr::value(&self.value(&expr.as_value()?, *sort)?, self.sort(*sort)?))
            }
            Kind::Local(old) => Some(local(old)?.expr()),
            Kind::Read { variable, indexes, .. } => {
                let indexes =
                    indexes.iter().map(|index| self.expr(index)).collect::<Option<_>>()?;
                Some(self.new.read(self.variable(*variable)?, indexes))
            }
            Kind::Quantified { quantifier, domain, local: old, body } => {
                Some(Expr::quantified(*quantifier, *domain, local(old)?, self.expr(body)?))
            }
            _ => {
                let renamed = expr.try_map_children(|child| self.expr(child).ok_or(())).ok()?;
                match renamed.as_fold() {
                    Some(fold) if expr.as_fold().is_some() => {
                        Some(Fold { local: local(&fold.local)?, ..fold.clone() }.expr())
                    }
                    _ => Some(renamed),
                }
            }
        }
    }

    fn contents(&self, id: VariableId, contents: &Cells) -> Option<(VariableId, Cells)> {
        let (new, variable) = (self.variable(id)?, self.old.variable(id));
        let cells = contents.cells.iter().map(|(key, value)| {
            self.values(key, variable.dimensions.iter().copied())
                .zip(self.value(value, variable.sort))
        });
        let default = self.value(&contents.default, variable.sort)?;
        Some((new, Cells { default, cells: cells.collect::<Option<_>>()? }))
    }

    fn trace(&self, trace: &Trace) -> Option<Trace> {
        let mut initial = State::of(self.new);
        let kept = (0..).map(VariableId).zip(&trace.initial.0);
        for (id, contents) in kept.filter(|(id, _)| self.variable(*id).is_some()) {
            let (id, contents) = self.contents(id, contents)?;
            initial.0[id.0 as usize] = contents;
        }
        let renamed: Vec<_> = self.old.transitions().map(|(id, _)| self.transition(id)).collect();
        let steps = trace.steps.iter().map(|step| {
            let transition = (*renamed.get(step.transition.0 as usize)?)?;
            let sorts = self.old.transition(step.transition).choices.iter().map(|it| it.sort);
            let choices = self.values(&step.choices, sorts)?;
            let inputs = step.inputs.iter().map(|(id, cells)| self.contents(*id, cells));
            let (arguments, inputs) = (step.arguments.clone(), inputs.collect::<Option<_>>()?);
            Some(Step { transition, arguments, choices, inputs })
        });
        let old_sizes =
            trace.sizes.iter().filter_map(|(sort, size)| Some((self.sort(*sort)?, *size)));
        let sizes = self.new.sized_sorts().into_iter().map(|sort| (sort, 1)).chain(old_sizes);
        Some(Trace {
            sizes: sizes.collect(),
            processes: trace.processes.clone(),
            initial,
            steps: steps.collect::<Option<_>>()?,
        })
    }
}
