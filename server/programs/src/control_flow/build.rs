//! Builds the control-flow graph from a system's locations.

use std::borrow::Cow;

use mcmt_search::sequential::{is_program, pinned};
use mcmt_smt::skolemize;
use mcmt_system::{
    Expr, IndexSet, Kind, Local, Locations, Pattern, Role, Sort, System, Transition, TransitionId,
    Update,
};

use super::inference::infer_locations;
use super::initial::{initial_step, is_constant, universal_conjuncts};
use super::{ENTRY, ERROR, Edge, Location, Program};
use crate::logic::{
    as_cell, assignment, collect, fresh_locals, is_cell, map_step, rewrite, step_exprs,
};

/// Where an edge leads.
enum Target {
    Error,
    /// The location with this value of the counter, or the only one if there is no counter.
    At(Option<Expr>),
}

impl<'a> Program<'a> {
    /// The part of the graph that the entry leads to. `None` if the system is no program.
    pub fn of(system: &'a System, bad: &[Pattern]) -> Option<Program<'a>> {
        is_program(system).then_some(())?;
        let start = initial_step(system);
        let declared = system.locations.as_ref().map(Cow::Borrowed);
        let locations = declared.or_else(|| infer_locations(system, &start).map(Cow::Owned));
        let (assumptions, constraints): (Vec<_>, Vec<_>) =
            system.state_constraints().into_iter().partition(|it| is_constant(system, it));
        let mut fresh = fresh_locals();
        let rank = system.variables.iter().map(|it| it.dimensions.len()).fold(1, usize::max);
        let mut program = Program {
            system,
            counter: locations.as_ref().map(|locations| locations.counter),
            locations: vec![None, None],
            edges: Vec::new(),
            assumptions: Expr::and(assumptions),
            cell_indexes: (0..rank).map(|_| fresh.local(Sort::Int, "j")).collect(),
            fresh,
        };
        let first = locations.as_ref().and_then(|it| counter_value(system, it, 0));
        program.add_edges(ENTRY, None, &start, &[Target::At(first)]);
        let mut source = ERROR + 1;
        while let Some(here) = program.locations.get(source) {
            for (id, targets) in jumps_from(system, locations.as_deref(), here) {
                let transition = system.transitions.get(id.0 as usize)?;
                let kept = instances(system, &constraints, transition);
                let guard = Expr::and([transition.guard.clone(), transition.after(&kept), kept]);
                let step = Transition { guard, ..transition.clone() };
                program.add_edges(source, Some(id), &step, &targets);
            }
            for pattern in bad {
                let mut witnesses = Vec::new();
                let mut fresh = program.fresh.clone();
                fresh.avoid(&pattern.closed());
                let formula = skolemize(&program.at(source, &pattern.formula), &mut |local| {
                    witnesses.push_mut(fresh.like(local)).clone()
                });
                let parameters = pattern.processes.clone();
                let mut step = Transition {
                    parameters,
                    ..assignment(witnesses, ground_part(&formula), Vec::new())
                };
                step.guard =
                    Expr::and([step.guard.clone(), instances(system, &constraints, &step)]);
                program.add_edges(source, None, &step, &[Target::Error]);
            }
            source += 1;
        }
        Some(program)
    }

    /// Adds an edge for each of the targets that the transition can lead to from `source`.
    fn add_edges(
        &mut self,
        source: Location,
        origin: Option<TransitionId>,
        transition: &Transition,
        targets: &[Target],
    ) {
        let guard = self.at(source, &transition.guard);
        if guard.as_bool() == Some(false) {
            return;
        }
        let locals = [&transition.parameters[..], &transition.choices].concat();
        let mut choices = Vec::new();
        let mut input = |local: &Local| {
            pinned(&guard, local).cloned().unwrap_or_else(|| {
                choices.push(self.fresh.like(local));
                choices[choices.len() - 1].expr()
            })
        };
        let inputs: Vec<_> = locals.iter().map(&mut input).collect();
        let memberships = transition.parameters.iter().map(|local| Expr::member(local.expr()));
        let demands =
            [guard, Expr::distinct(&transition.parameters)].into_iter().chain(memberships);
        let guard = Expr::and(demands).instantiate(&locals, &inputs);
        let members = members(&guard);
        let guard = rewrite(&guard, &mut |node| match node.kind() {
            Kind::Member(term) if self.system.index_set == IndexSet::Naturals => {
                Some(Expr::less_or_equal(Expr::number(0), term.clone()))
            }
            Kind::Member(_) => Some(Expr::bool(true)),
            _ => None,
        });
        let mut next = None;
        let mut updates = Vec::new();
        for update in &transition.updates {
            let indexes = self.cell_indexes[..update.indexes.len()].to_vec();
            let value = self.at(source, &update.value).instantiate(
                &[locals.clone(), update.indexes.clone()].concat(),
                &[inputs.clone(), indexes.iter().map(Local::expr).collect()].concat(),
            );
            match Some(update.variable) == self.counter {
                true => next = Some(value),
                false => updates.push(Update { variable: update.variable, indexes, value }),
            }
        }
        for target in targets {
            let condition = match (&next, target) {
                (Some(next), Target::At(Some(value))) => takes_value(next, value),
                _ => Expr::bool(true),
            };
            let guard = Expr::and([guard.clone(), condition]);
            let step = map_step(&assignment(choices.clone(), guard, updates.clone()), Expr::clone);
            if step.guard.as_bool() != Some(false) {
                let (target, inputs, members) =
                    (self.location(target), inputs.clone(), members.clone());
                self.edges.push(Edge { source, target, origin, step, inputs, members });
            }
        }
    }

    /// Adds the location if it is new.
    fn location(&mut self, target: &Target) -> Location {
        let Target::At(value) = target else { return ERROR };
        self.inner_locations().find(|it| self.locations[*it] == *value).unwrap_or_else(|| {
            self.locations.push(value.clone());
            self.locations.len() - 1
        })
    }
}

fn counter_value(system: &System, locations: &Locations, position: usize) -> Option<Expr> {
    Some(Expr::value(locations.values.get(position)?, system.variable(locations.counter).sort))
}

/// The transitions that leave the location with this value of the counter, and where each leads.
fn jumps_from(
    system: &System,
    locations: Option<&Locations>,
    here: &Option<Expr>,
) -> Vec<(TransitionId, Vec<Target>)> {
    let Some(locations) = locations else {
        return system.transitions().map(|(id, _)| (id, vec![Target::At(None)])).collect();
    };
    let here = here.as_ref().and_then(Expr::as_value);
    let source = locations.values.iter().position(|value| Some(value) == here.as_ref());
    let jumps: Vec<_> = locations.jumps.iter().filter(|it| Some(it.source) == source).collect();
    let by_transition = jumps.chunk_by(|one, next| one.transition == next.transition);
    let target = |position| Target::At(counter_value(system, locations, position));
    by_transition
        .map(|jumps| (jumps[0].transition, jumps.iter().map(|it| target(it.target)).collect()))
        .collect()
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
fn instances(system: &System, constraints: &[Expr], step: &Transition) -> Expr {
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
    // The bounds of a function matter only where the step applies it, and not at each subscript.
    let is_idle = |bound: &Expr| {
        matches!(&collect([bound], is_cell)[..], [read] if as_cell(read)
            .is_some_and(|(id, _)| system.variable(id).role == Role::Function && !system.variable(id).bounds.is_unbounded())
            && !step_exprs(step).any(|expr| expr.any(&|node| node == read)))
    };
    Expr::and(found.into_iter().filter(|it| !is_idle(it)))
}

/// The terms that the formula puts in P.
fn members(formula: &Expr) -> Vec<Expr> {
    let tests = collect([formula], |node| matches!(node.kind(), Kind::Member(_)));
    tests.iter().flat_map(Expr::children).cloned().collect()
}
