//! Finds the program counter of a system, and builds the control-flow graph.

use mcmt_search::sequential::{is_program, pinned};
use mcmt_system::{
    Comparison, Expr, IndexSet, Kind, Local, Pattern, Quantifier, Role, System, Transition,
    TransitionId, Update, VariableId,
};

use super::{
    CELL_INDEX_ID, ENTRY, ERROR, Edge, Location, Program, as_scalar, assignment, cell_index,
    collect, map_step, rewrite,
};

impl<'a> Program<'a> {
    pub fn of(system: &'a System, bad: &[Pattern]) -> Option<Program<'a>> {
        if !is_program(system) {
            return None;
        }
        let counter = find_counter(system);
        let mut program = Program {
            system,
            counter,
            locations: vec![None, None],
            edges: Vec::new(),
            sizes: Vec::new(),
        };
        let mut unused = CELL_INDEX_ID + 1;
        let start = initial_step(system);
        if counter.is_some_and(|counter| start.update(counter).is_none()) {
            return None;
        }
        program.add_edges(ENTRY, None, &start, &mut unused)?;
        let constraints = system.state_constraints();
        let mut source = ERROR + 1;
        while source < program.locations.len() {
            for (id, transition) in system.transitions() {
                let kept = instances(&constraints, transition);
                let guard = Expr::and([transition.guard.clone(), transition.after(&kept), kept]);
                let step = Transition { guard, ..transition.clone() };
                program.add_edges(source, Some(id), &step, &mut unused)?;
            }
            for pattern in bad {
                let guard = ground_part(&pattern.formula);
                let parameters = pattern.processes.clone();
                let mut step =
                    Transition { parameters, ..assignment(Vec::new(), guard, Vec::new()) };
                step.guard = Expr::and([step.guard.clone(), instances(&constraints, &step)]);
                program.add_edges(source, None, &step, &mut unused)?;
            }
            source += 1;
        }
        let is_binary =
            |node: &Expr| matches!(node.kind(), Kind::Read { indexes, .. } if indexes.len() > 1);
        let is_supported = !program.exprs().any(|expr| expr.any(&is_binary));
        is_supported.then_some(program)
    }

    /// Adds an edge for each location that the transition can lead to from `source`.
    fn add_edges(
        &mut self,
        source: Location,
        origin: Option<TransitionId>,
        transition: &Transition,
        unused: &mut u32,
    ) -> Option<()> {
        let guard = self.at(source, &transition.guard);
        if guard.as_bool() == Some(false) {
            return Some(());
        }
        let locals: Vec<_> =
            transition.parameters.iter().chain(&transition.choices).cloned().collect();
        *unused = transition.unused_local().max(*unused);
        let mut choices = Vec::new();
        let mut input = |local: &Local| {
            pinned(&guard, local).cloned().unwrap_or_else(|| {
                let choice = Local { id: *unused, ..local.clone() };
                *unused += 1;
                choices.push(choice.clone());
                choice.expr()
            })
        };
        let terms: Vec<_> = locals.iter().map(&mut input).collect();
        let memberships = transition.parameters.iter().map(|local| Expr::member(local.expr()));
        let demands =
            [guard, Expr::distinct(&transition.parameters)].into_iter().chain(memberships);
        let guard = Expr::and(demands).instantiate(&locals, &terms);
        let members = members(&guard);
        let guard = rewrite(&guard, &mut |node| match node.kind() {
            Kind::Member(term) if self.system.index_set == IndexSet::Naturals => {
                Some(Expr::less_or_equal(Expr::number(0), term.clone()))
            }
            Kind::Member(_) => Some(Expr::bool(true)),
            _ => None,
        });
        let mut next = self.locations[source].clone();
        let mut updates = Vec::new();
        for update in &transition.updates {
            let indexes: Vec<_> = update.indexes.iter().map(|_| cell_index()).collect();
            let value = self.at(source, &update.value).instantiate(
                &[locals.clone(), update.indexes.clone()].concat(),
                &[terms.clone(), indexes.iter().map(Local::expr).collect()].concat(),
            );
            // C renews an array to `f(choice, j)`. The search takes its cells to be equal, which no
            // sound proof needs, and the separate check does not assume.
            let value = match value.kind() {
                Kind::Read { indexes, .. } if indexes.len() > 1 => indexes[0].clone(),
                _ => value,
            };
            match Some(update.variable) == self.counter {
                true => next = Some(value),
                false => updates.push(Update { variable: update.variable, indexes, value }),
            }
        }
        let targets = match (&next, origin.is_none() && source != ENTRY) {
            (_, true) => vec![(ERROR, Expr::bool(true))],
            (None, _) => vec![(self.location(None), Expr::bool(true))],
            (Some(next), _) => {
                let values = collect(next.branches(), |_| true);
                values.iter().all(|value| value.as_value().is_some()).then_some(())?;
                let target = |value| (self.location(Some(value)), takes_value(next, value));
                values.iter().map(target).collect()
            }
        };
        for (target, condition) in targets {
            let guard = Expr::and([guard.clone(), condition]);
            let step = map_step(&assignment(choices.clone(), guard, updates.clone()), Expr::clone);
            if step.guard.as_bool() != Some(false) {
                let (inputs, members) = (terms.clone(), members.clone());
                self.edges.push(Edge { source, target, origin, step, inputs, members });
            }
        }
        Some(())
    }

    fn location(&mut self, value: Option<&Expr>) -> Location {
        let known = self.places().find(|place| self.locations[*place].as_ref() == value);
        known.unwrap_or_else(|| {
            self.locations.push(value.cloned());
            self.locations.len() - 1
        })
    }
}

/// When a choice between constants comes out as `value`.
fn takes_value(term: &Expr, value: &Expr) -> Expr {
    match term.kind() {
        Kind::If(condition, then, otherwise) => {
            Expr::ite(condition.clone(), takes_value(then, value), takes_value(otherwise, value))
        }
        _ => Expr::bool(term == value),
    }
}

fn ground_part(formula: &Expr) -> Expr {
    Expr::and(formula.conjuncts().iter().filter(|part| !part.has_quantifier()).cloned())
}

/// What the constraints on every state say of the scalars, and of the cells that a step names.
fn instances(constraints: &[Expr], step: &Transition) -> Expr {
    let parameters = step.parameters.iter().map(Local::expr);
    let subscripts: Vec<_> = members(&step.guard).into_iter().chain(parameters).collect();
    let mut parts = Vec::new();
    constraints.iter().for_each(|formula| universal_conjuncts(formula, &[], &mut parts));
    let mut found = Vec::new();
    for (part, mut bound) in parts.into_iter().filter(|(part, _)| !part.has_quantifier()) {
        bound.retain(|id| part.mentions_local(*id));
        match bound[..] {
            [] => found.push(part.clone()),
            [id] => found.extend(subscripts.iter().map(|it| part.substitute(&[(id, it.clone())]))),
            _ => {}
        }
    }
    Expr::and(found)
}

/// The terms that the formula puts in P.
fn members(formula: &Expr) -> Vec<Expr> {
    let tests = collect([formula], |node| matches!(node.kind(), Kind::Member(_)));
    tests.iter().flat_map(Expr::children).cloned().collect()
}

/// The read and the constant, if the formula says that they are equal.
fn as_definition(formula: &Expr) -> Option<(&Expr, Expr)> {
    let is_read = |expr: &Expr| matches!(expr.kind(), Kind::Read { .. });
    match formula.kind() {
        Kind::Compare(Comparison::Equal, left, right) => [(left, right), (right, left)]
            .into_iter()
            .find(|(read, value)| is_read(read) && value.as_value().is_some())
            .map(|(read, value)| (read, value.clone())),
        Kind::Read { .. } => Some((formula, Expr::bool(true))),
        Kind::Not(inner) if is_read(inner) => Some((inner, Expr::bool(false))),
        _ => None,
    }
}

/// The conjuncts of a formula, also those under a universal quantifier, with the variables bound.
fn universal_conjuncts<'a>(
    formula: &'a Expr,
    bound: &[u32],
    found: &mut Vec<(&'a Expr, Vec<u32>)>,
) {
    for part in formula.conjuncts() {
        match part.kind() {
            Kind::Quantified { quantifier: Quantifier::Forall, local, body, .. } => {
                universal_conjuncts(body, &[bound, &[local.id]].concat(), found);
            }
            _ => found.push((part, bound.to_vec())),
        }
    }
}

/// The initial condition as a step from any state: it assigns the variables that start at a constant.
fn initial_step(system: &System) -> Transition {
    let constraints = system.state_constraints();
    let mut parts = Vec::new();
    for formula in system.initial.iter().chain(&constraints) {
        universal_conjuncts(formula, &[], &mut parts);
    }
    let mut step = assignment(Vec::new(), Expr::bool(true), Vec::new());
    let mut conditions = Vec::new();
    for (part, bound) in parts {
        if let Some((read, value)) = as_definition(part)
            && let Kind::Read { variable, indexes, .. } = read.kind()
            && let Some(indexes) = indexes.iter().map(|it| it.as_local().cloned()).collect()
            && step.update(*variable).is_none()
            && system.variable(*variable).role != Role::Function
        {
            step.updates.push(Update { variable: *variable, indexes, value });
        } else if !part.has_quantifier() && !bound.iter().any(|id| part.mentions_local(*id)) {
            conditions.push(part.clone());
        }
    }
    step.guard = step.after(&Expr::and(conditions));
    step
}

/// The scalar that starts at a constant, is only ever set to constants, and that most guards test.
fn find_counter(system: &System) -> Option<VariableId> {
    let start = initial_step(system);
    let tests = |id: VariableId| {
        let is_test =
            |part| as_definition(part).is_some_and(|(read, _)| as_scalar(read) == Some(id));
        system.transitions.iter().filter(|it| it.guard.conjuncts().iter().any(is_test)).count()
    };
    let is_set_to_constants = |id: VariableId| {
        let updates = system.transitions.iter().filter_map(|transition| transition.update(id));
        let mut values = updates.flat_map(|update| update.value.branches());
        values.all(|value| value.as_value().is_some() || as_scalar(value) == Some(id))
    };
    (start.updates.iter().filter(|update| update.indexes.is_empty()))
        .map(|update| (tests(update.variable), std::cmp::Reverse(update.variable)))
        .filter(|(count, id)| 2 * count >= system.transitions.len() && is_set_to_constants(id.0))
        .max()
        .map(|(_, id)| id.0)
}
