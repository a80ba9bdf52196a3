//! Which cells matter to a step: those that make its guard hold, and make it end in the goal.

use std::collections::BTreeSet;

use mcmt_system::{
    Domain, Evaluator, Expr, Indexes, Kind, Pattern, Quantifier, Range, Run, State, System, Value,
    VariableId,
};

type Cells = BTreeSet<(VariableId, Indexes)>;
type Scope = [(u32, Value)];

/// For the state before the run's one step, and for the state after it.
pub fn cells(system: &System, goal: &Pattern, run: &Run) -> Option<[Cells; 2]> {
    let (trace, goal) = (&run.trace, goal.closed());
    let evaluator = &Evaluator::with_sizes(system, &trace.processes, &trace.sizes).ok()?;
    let (step, mut before) = (trace.steps.first()?, trace.initial.clone());
    for (input, contents) in &step.inputs {
        before.0[input.0 as usize] = contents.clone();
    }
    let transition = system.transition(step.transition);
    let ids = transition.parameters.iter().chain(&transition.choices).map(|local| local.id);
    let values = step.arguments.iter().cloned().map(Value::Number).chain(step.choices.clone());
    let scope: Vec<_> = ids.zip(values).collect();
    let condition = Expr::and([transition.guard.clone(), transition.after(&goal)]);
    let before = Reasons { evaluator, state: &before }.of(&condition, &scope);
    let after = Reasons { evaluator, state: &run.frames.last()?.state }.of(&goal, &[]);
    let after = &after | &before;
    Some([before, after])
}

struct Reasons<'a> {
    evaluator: &'a Evaluator<'a>,
    state: &'a State,
}

impl Reasons<'_> {
    fn value(&self, expr: &Expr, scope: &Scope) -> Option<Value> {
        self.evaluator.value(expr, self.state, scope).ok()
    }

    /// Cells whose values give the expression its value, whatever the others hold.
    fn of(&self, expr: &Expr, scope: &Scope) -> Cells {
        let parts = || expr.children().map(|part| (part, scope.to_vec()));
        match expr.kind() {
            Kind::Read { variable, indexes, .. } => {
                let key =
                    indexes.iter().map(|index| self.value(index, scope)).collect::<Option<_>>();
                let own = key.map(|key| (*variable, key));
                indexes.iter().flat_map(|index| self.of(index, scope)).chain(own).collect()
            }
            Kind::And(_) => self.of_junction(false, parts().collect()),
            Kind::Or(_) => self.of_junction(true, parts().collect()),
            Kind::Quantified { quantifier, domain, local, body } => {
                // Of all integers, those that are subscripts are the ones to bear on cells.
                let over = |domain| self.evaluator.universe.values(domain, local.sort);
                let values = over(*domain).or_else(|| over(Domain::Processes)).unwrap_or_default();

                let instances =
                    values.into_iter().map(|it| (body, [scope, &[(local.id, it)]].concat()));
                self.of_junction(*quantifier == Quantifier::Exists, instances.collect())
            }
            Kind::Fold(fold) if let Range::Whole(domain) = fold.range => {
                let values = self.evaluator.universe.values(domain, fold.local.sort);
                let at = |value| self.of(&fold.body, &[scope, &[(fold.local.id, value)]].concat());
                values.into_iter().flatten().flat_map(at).collect()
            }
            Kind::If(condition, then, otherwise) => {
                let holds = self.value(condition, scope) == Some(Value::Bool(true));
                &self.of(condition, scope) | &self.of(if holds { then } else { otherwise }, scope)
            }
            _ => expr.children().flat_map(|part| self.of(part, scope)).collect(),
        }
    }

    /// One part that is worth `decisive` is reason enough. Otherwise all of them count.
    fn of_junction(&self, decisive: bool, parts: Vec<(&Expr, Vec<(u32, Value)>)>) -> Cells {
        let deciding = parts
            .iter()
            .filter(|(part, scope)| self.value(part, scope) == Some(Value::Bool(decisive)));
        let fewest = deciding.map(|(part, scope)| self.of(part, scope)).min_by_key(Cells::len);
        fewest.unwrap_or_else(|| {
            parts.iter().flat_map(|(part, scope)| self.of(part, scope)).collect()
        })
    }
}
