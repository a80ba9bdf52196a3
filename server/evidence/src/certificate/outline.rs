//! What a certificate in Skolem normal form is made of, as one of two provers has recorded it.

use std::collections::{BTreeMap, BTreeSet};

use mcmt_system::{Expr, Local, Sort, VariableId};

use super::Theorem;
use crate::Budget;
use crate::claim::{Claim, LAW_LOCALS, Move, Origin, some_value};
use crate::folds::laws::Law;
use crate::folds::symbols::Definition;
use crate::folds::{self, Folds};
use crate::herbrand::{self, Herbrand, Instance};
use crate::prover::{Effort, Obligation};
use crate::skolem::{Skolemizer, universal_row};

pub struct Outline {
    pub constraints: Vec<Expr>,
    /// The parts of the invariant.
    pub parts: Vec<Expr>,
    /// One for each move.
    pub steps: Vec<Refuted>,
    /// One for each property.
    pub exclusions: Vec<Refuted>,
    pub skolemizer: Skolemizer,
    /// What the symbols for folds stand for.
    pub definitions: BTreeMap<VariableId, Definition>,
}

/// That a move leads into none of some parts of the invariant.
pub struct Refuted {
    pub guard: Expr,
    pub goals: Vec<Goal>,
    pub laws: Vec<Law>,
    pub instances: BTreeSet<Instance>,
}

pub struct Goal {
    pub formula: Expr,
    /// Whether it speaks of the state after the move.
    pub is_after: bool,
}

impl Outline {
    /// `None` if the theorem needs neither prover, or if that prover cannot show all of it.
    pub fn of(theorem: &Theorem, moves: &[Move], budget: &Budget) -> Option<Outline> {
        let Theorem { system, claims, .. } = theorem;
        // No row of universal quantifiers can be spelled out for one that lies within a formula.
        let mut conjuncts = claims.iter().flat_map(|claim| &claim.conjuncts);
        let is_nested =
            conjuncts.any(|it| it.formula.quantifies_over_values(|sort| sort == Sort::Int));
        if is_nested || folds::is_needed(system, claims) {
            return record(Folds::new(system), theorem, moves, budget);
        }
        // A database's axioms need no search for their instances.
        let has_alternation = claims.iter().any(herbrand::is_needed_for);
        (herbrand::is_needed(system, claims) && (system.database.is_none() || has_alternation))
            .then_some(())?;
        record(Herbrand::new(system), theorem, moves, budget)
    }

    /// The sorts of the variables of each row of universal quantifiers, by the id of its first.
    pub fn rows(&self) -> BTreeMap<u32, Vec<Sort>> {
        let asked = self.steps.iter().chain(&self.exclusions).flat_map(Refuted::formulas);
        let rows = rows(self.constraints.iter().chain(&self.parts).chain(asked)).into_iter();
        rows.map(|row| (row[0].id, row.iter().map(|local| local.sort).collect())).collect()
    }
}

impl Refuted {
    fn formulas(&self) -> impl Iterator<Item = &Expr> {
        let goals = self.goals.iter().map(|goal| &goal.formula);
        goals.chain(self.laws.iter().map(|law| &law.formula)).chain([&self.guard])
    }
}

fn rows<'e>(formulas: impl IntoIterator<Item = &'e Expr>) -> Vec<Vec<&'e Local>> {
    let (mut pending, mut rows) = (Vec::from_iter(formulas), Vec::new());
    while let Some(formula) = pending.pop() {
        let (variables, body) = universal_row(formula);
        rows.extend((!variables.is_empty()).then(|| variables.iter().map(|it| it.0).collect()));
        pending.extend(body.children().filter(|child| child.has_quantifier()));
    }
    rows
}

/// A prover that can tell how it refuted an obligation. It gives its premises in Skolem normal form.
trait Recorder {
    fn normal_form(&mut self, formula: &Expr) -> Option<Expr>;

    /// Adds the goal of the obligation to what is refuted, and the instances that it took. The `given`
    /// formulas are the axioms and the invariant.
    fn refute(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
        given: &[Expr],
        refuted: &mut Refuted,
    ) -> Option<()>;

    fn into_symbols(self) -> (Skolemizer, BTreeMap<VariableId, Definition>);
}

fn record(
    mut prover: impl Recorder,
    Theorem { system, properties, claims, .. }: &Theorem,
    moves: &[Move],
    budget: &Budget,
) -> Option<Outline> {
    let constraints = system.state_constraints().into_iter().map(|it| prover.normal_form(&it));
    let constraints = constraints.collect::<Option<Vec<_>>>()?;
    let parts = claims.iter().map(|claim| prover.normal_form(&claim.denial(claim.body())));
    let parts = parts.collect::<Option<Vec<_>>>()?;
    let given = [&constraints[..], &parts].concat();
    let mut refute = |step: &Move, goals: std::ops::Range<usize>| {
        let hypotheses = if step.origin == Origin::Initial { &[][..] } else { claims };
        let (guard, (laws, instances)) = (prover.normal_form(&step.enabled())?, Default::default());
        let mut refuted = Refuted { guard, goals: Vec::new(), laws, instances };
        for (position, goal) in claims.iter().enumerate().filter(|(at, _)| goals.contains(at)) {
            // A part that the move leaves alone follows from itself.
            let assumed: Vec<_> =
                (0..claims.len()).map(|at| at == position || step.can_establish(goal)).collect();
            let obligation =
                Obligation { step, goal, assumed: &assumed, effort: Effort::Recording, budget };
            prover.refute(hypotheses, obligation, &given, &mut refuted)?;
        }
        Some(refuted)
    };
    let steps = moves.iter().map(|step| refute(step, 0..claims.len())).collect::<Option<_>>()?;
    let stay = Move::without_effect(Origin::Anywhere, Expr::bool(true));
    let exclusions =
        (0..properties.len()).map(|at| refute(&stay, at..at + 1)).collect::<Option<_>>()?;
    let (skolemizer, definitions) = prover.into_symbols();
    Some(Outline { constraints, parts, steps, exclusions, skolemizer, definitions })
}

impl Recorder for Herbrand<'_> {
    fn normal_form(&mut self, formula: &Expr) -> Option<Expr> {
        Some(self.premise(formula, None)?.formula.clone())
    }

    fn refute(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
        _: &[Expr],
        refuted: &mut Refuted,
    ) -> Option<()> {
        refuted.instances.extend(self.refute(hypotheses, obligation).ok()?.instances);
        let goal = self.goal(obligation.step, obligation.goal)?;
        refuted.goals.push(Goal { formula: goal.formula.clone(), is_after: goal.is_after });
        Some(())
    }

    fn into_symbols(self) -> (Skolemizer, BTreeMap<VariableId, Definition>) {
        (self.skolemizer, BTreeMap::new())
    }
}

impl Recorder for Folds<'_> {
    fn normal_form(&mut self, formula: &Expr) -> Option<Expr> {
        Some(self.premise(formula)?.formula.clone())
    }

    fn refute(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
        given: &[Expr],
        refuted: &mut Refuted,
    ) -> Option<()> {
        let folds::Refutation { laws, instances, .. } = self.refute(hypotheses, obligation).ok()?;
        let formula = self.goal(obligation.step, obligation.goal)?.formula.clone();
        refuted.goals.push(Goal { formula, is_after: false });
        let witnesses: Vec<_> = laws.iter().filter_map(|law| law.witness.clone()).collect();
        for law in laws {
            let law = Law { formula: within_script(&law.formula, &witnesses), ..law };
            refuted.laws.extend((!refuted.laws.contains(&law)).then_some(law));
        }
        let mut found = BTreeSet::new();
        for row in rows(given.iter().chain(refuted.formulas())) {
            for bindings in &instances {
                let bound = |local: &Local| bindings.iter().find(|(id, _)| *id == local.id);
                let term = |local: &&Local| {
                    bound(local).map_or_else(
                        || any_value(local.sort),
                        |it| within_script(&it.1, &witnesses),
                    )
                };
                if row.iter().any(|local| bound(local).is_some()) {
                    found.insert((row[0].id, row.iter().map(term).collect()));
                }
            }
        }
        refuted.instances.extend(found);
        Some(())
    }

    fn into_symbols(self) -> (Skolemizer, BTreeMap<VariableId, Definition>) {
        (self.skolemizer, self.symbols.definitions)
    }
}

/// The solver's own constants, and the witnesses of laws that were not needed, have no name in a
/// script. Nothing that was needed constrains them, so any value serves in their place.
fn within_script(expr: &Expr, witnesses: &[Local]) -> Expr {
    let mut nameless = Vec::new();
    expr.walk(&mut |node| {
        let local = node.as_local().filter(|it| it.id >= LAW_LOCALS && !witnesses.contains(it));
        nameless.extend(local.map(|local| (local.id, any_value(local.sort))));
    });
    expr.substitute(&nameless)
}

fn any_value(sort: Sort) -> Expr {
    match sort {
        Sort::Index | Sort::Finite(_) | Sort::Data(_) => some_value(sort).expr(),
        _ => Expr::value(&mcmt_system::Value::first_of(sort), sort),
    }
}
