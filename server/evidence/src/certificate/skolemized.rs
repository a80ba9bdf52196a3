//! The certificate for formulas with any quantifiers.
//!
//! It has them in [Skolem normal form](crate::skolem), so that each witness has a name. Each row of
//! universal quantifiers is narrowed to the tuples of which a predicate of its own holds, and a query
//! asserts that predicate of the terms to instantiate it at. The predicate may hold of all tuples, so
//! a query that is unsatisfiable with it is unsatisfiable without.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use mcmt_system::{Expr, Sort, System};

use super::Theorem;
use super::script::Script;
use super::term::{Writer, apply, conjunction};
use crate::Budget;
use crate::claim::{Move, Origin, some_value};
use crate::herbrand::{self, Herbrand, Instance, Premise};
use crate::prover::{Effort, Obligation};
use crate::skolem::universal_row;

/// That a move leads into none of some parts of the invariant.
struct Refuted {
    guard: Arc<Premise>,
    goals: Vec<Arc<Premise>>,
    instances: BTreeSet<Instance>,
}

/// `None` if the theorem needs no such script, or if that prover cannot show all of it.
pub(super) fn write(theorem: &Theorem, budget: &Budget) -> Option<String> {
    let Theorem { system, properties, claims, .. } = theorem;
    herbrand::is_needed(system, claims).then_some(())?;
    let mut prover = Herbrand::new(system);
    let (moves, stay) =
        (Move::all(system), Move::without_effect(Origin::Anywhere, Expr::bool(true)));
    let mut refute = |step, goals| refute(&mut prover, theorem, step, goals, budget);
    let steps =
        moves.iter().map(|step| refute(step, 0..claims.len())).collect::<Option<Vec<_>>>()?;
    let exclusions =
        (0..properties.len()).map(|at| refute(&stay, at..at + 1)).collect::<Option<Vec<_>>>()?;
    let constraints = prover.constraints().into_iter().collect::<Option<Vec<_>>>()?;
    let parts = claims.iter().map(|claim| prover.hypothesis(claim)).collect::<Option<Vec<_>>>()?;

    let variables = [&system.variables[..], &prover.skolemizer.functions].concat();
    let extended = System { variables, ..(*system).clone() };
    let mut writer = Writer::new(&extended, &[]);
    writer.witnesses = prover.skolemizer.witnesses;
    let mut script = Script::new(&extended, writer);
    for (sort, name) in system.declared_sorts() {
        script.declare(&some_value(sort), &format!("some_{name}"));
    }
    let asked = steps.iter().chain(&exclusions).flat_map(|it| it.goals.iter().chain([&it.guard]));
    script.declare_triggers(constraints.iter().chain(&parts).chain(asked));
    if !constraints.is_empty() {
        script.comment("The axioms and bounds, which hold in every state.");
    }
    for constraint in &constraints {
        let formula = script.writer.expr(&constraint.formula);
        script.assert(formula);
    }
    script.comment("The parts of the invariant.");
    let labels: Vec<String> = theorem.labels().map(|it| script.writer.names.claim(&it)).collect();
    for (label, part) in labels.iter().zip(&parts) {
        let formula = script.writer.expr(&part.formula);
        script.lines.push(format!("(define-fun {label} () Bool\n  {formula})"));
    }
    for (step, refuted) in moves.iter().zip(&steps) {
        script.step(step, refuted, &labels);
        if step.origin == Origin::Initial {
            script.comment("From here on, the state satisfies the invariant.");
            script.assert(conjunction(labels.clone()));
        }
    }
    for (id, refuted) in properties.iter().zip(&exclusions) {
        let bad =
            refuted.goals.iter().map(|goal| script.writer.expr(&goal.formula)).collect::<Vec<_>>();
        let formulas = [bad, script.triggering(refuted)].concat();
        script.exclude(*id, formulas);
    }
    Some(script.finish())
}

fn refute(
    prover: &mut Herbrand,
    Theorem { claims, .. }: &Theorem,
    step: &Move,
    goals: std::ops::Range<usize>,
    budget: &Budget,
) -> Option<Refuted> {
    let hypotheses = if step.origin == Origin::Initial { &[][..] } else { claims };
    let mut refuted =
        Refuted { guard: prover.guard(step)?, goals: Vec::new(), instances: BTreeSet::new() };
    for (position, goal) in claims.iter().enumerate().filter(|(at, _)| goals.contains(at)) {
        // A part that the move leaves alone follows from itself.
        let assumed: Vec<_> =
            (0..claims.len()).map(|at| at == position || step.can_establish(goal)).collect();
        let obligation =
            Obligation { step, goal, assumed: &assumed, effort: Effort::Recording, budget };
        refuted.instances.extend(prover.refute(hypotheses, obligation).ok()?.instances);
        refuted.goals.push(prover.goal(step, goal)?);
    }
    Some(refuted)
}

/// Adds the sorts of the variables of each row of universal quantifiers, by the id of its first.
fn find_rows(formula: &Expr, rows: &mut BTreeMap<u32, Vec<Sort>>) {
    let (variables, body) = universal_row(formula);
    if let Some((first, _)) = variables.first() {
        rows.insert(first.id, variables.iter().map(|(local, _)| local.sort).collect());
    }
    body.children().filter(|child| child.has_quantifier()).for_each(|child| find_rows(child, rows));
}

impl Script<'_> {
    fn declare_triggers<'p>(&mut self, premises: impl Iterator<Item = &'p Arc<Premise>>) {
        self.comment("Each `exists` is a `let` of a witness. Each `forall` is used only where one of these holds.");
        let mut rows = BTreeMap::new();
        premises.for_each(|premise| find_rows(&premise.formula, &mut rows));
        for (number, (id, sorts)) in (1..).zip(rows) {
            let name = self.writer.names.claim(&format!("try_{number}"));
            let sorts: Vec<_> = sorts.into_iter().map(|sort| self.writer.sort(sort)).collect();
            self.lines.push(format!("(declare-fun {name} ({}) Bool)", sorts.join(" ")));
            self.writer.triggers.insert(id, name);
        }
    }

    /// The atoms that make a solver take the instances.
    fn triggering(&mut self, refuted: &Refuted) -> Vec<String> {
        let atoms = refuted.instances.iter().filter_map(|(id, terms)| {
            let trigger = self.writer.triggers.get(id)?.clone();
            Some(apply(&trigger, terms.iter().map(|term| self.writer.expr(term))))
        });
        atoms.collect()
    }

    /// Asks for a state that the move leads to, and that breaks the invariant.
    fn step(&mut self, step: &Move, refuted: &Refuted, labels: &[String]) {
        let query = self.open_query(step);
        let guard = self.writer.expr(&refuted.guard.formula);
        [guard]
            .into_iter()
            .chain(self.triggering(refuted))
            .for_each(|formula| self.assert(formula));
        if refuted.goals.iter().any(|goal| goal.is_after) {
            self.take(step);
        }
        let (after, mut failures) = (self.writer.variables.clone(), String::new());
        for (label, goal) in labels.iter().zip(&refuted.goals) {
            self.writer.variables.clone_from(if goal.is_after { &after } else { &query.before });
            failures += &format!("\n  ; {label} fails\n  {}", self.writer.expr(&goal.formula));
        }
        self.assert(format!("(or false{failures})"));
        self.close_query(query);
    }
}
