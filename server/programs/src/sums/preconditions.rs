//! For each location, the states from which the error may be reached.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Domain, Expr, Fresh, Kind, Lemma, Local, Quantifier, Sort};

use super::normal_form::Simplifier;
use super::rewording::{with_closed_forms, without_common_context};
use super::rounds::Rounds;
use super::tuning::{self, LARGEST_CUBE, MOST_CUBES};
use crate::accelerate::round;
use crate::control_flow::loops::{self, Loop};
use crate::control_flow::{ENTRY, ERROR, Location, Program};
use crate::logic::{Cube, Literal, has_cell, simplify};

/// Conjunctions, in which each free local stands for some value.
type Cubes = Vec<Expr>;

/// How the sums of `k` and of `k * k` are written. No law of the check leads from one way to the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Sums,
    ClosedForms,
}

pub(super) struct Preconditions<'a> {
    style: Style,
    program: &'a Program<'a>,
    simplifier: Simplifier<'a>,
    fresh: Fresh,
    /// By location: what is known of the scalars there, and the states that lead to the error.
    facts: Vec<Vec<Expr>>,
    bad: Vec<Cubes>,
}

impl<'a> Preconditions<'a> {
    /// Where those of a location cannot be said, it gets none. The check may still find that no run
    /// goes on from there into those of the next.
    pub fn of(
        task: Task<'a>,
        program: &'a Program<'a>,
        loops: &[Loop],
        invariants: &[Cube],
        style: Style,
    ) -> Result<Preconditions<'a>, Cancelled> {
        let mut fresh = program.fresh.clone();
        let simplifier = Simplifier::new(task, program, &mut fresh);
        let (mut facts, mut bad) =
            (vec![Vec::new(); program.locations.len()], vec![Vec::new(); program.locations.len()]);
        for cube in invariants.iter().filter(|cube| cube.arity == 0) {
            facts[cube.location].push(cube.formula().negated());
        }
        bad[ERROR].push(Expr::bool(true));
        let mut preconditions = Preconditions { style, program, simplifier, fresh, facts, bad };
        let mut order = loops::reverse_postorder(program);
        order.retain(|location| ![ENTRY, ERROR].contains(location));
        // What follows a loop comes before its body, which leads there.
        let is_done_later =
            |location: &Location| loops.iter().any(|it| it.body[1..].contains(location));
        for location in order.iter().rev().filter(|it| !is_done_later(it)) {
            match loops.iter().find(|found| found.head == *location) {
                Some(found) => preconditions.settle_loop(found, &order)?,
                None => preconditions.settle(*location)?,
            }
        }
        Ok(preconditions)
    }

    /// That no run is in any of the cubes.
    pub fn lemmas(&self) -> Vec<Lemma> {
        let lemma = |location: Location, cube: &Expr| {
            let locals = cube.free_locals();
            let is_inner = |part: &&Expr| locals.iter().any(|local| part.mentions_local(local.id));
            let (inner, outer): (Vec<_>, Vec<_>) = cube.conjuncts().iter().partition(is_inner);
            let some = |body, local: &Local| {
                Expr::quantified(Quantifier::Exists, Domain::Values, local.clone(), body)
            };
            let inner = locals.iter().rfold(Expr::and(inner.into_iter().cloned()), some);
            let parts =
                [self.program.is_at(location)].into_iter().chain(outer.into_iter().cloned());
            Lemma { processes: Vec::new(), formula: Expr::and(parts.chain([inner])) }
        };
        let locations = self.program.inner_locations();
        locations.flat_map(|at| self.bad[at].iter().map(move |cube| lemma(at, cube))).collect()
    }

    fn settle(&mut self, location: Location) -> Result<(), Cancelled> {
        let onward = self.program.edges_from(location).filter(|(_, edge)| edge.target != location);
        let pre_images = onward.flat_map(|(_, edge)| {
            self.bad[edge.target]
                .iter()
                .map(|cube| Expr::and([edge.step.guard.clone(), edge.step.after(cube)]))
        });
        self.bad[location] = self.simplified(location, pre_images.collect())?;
        Ok(())
    }

    /// First come the ways to the error that do not return to the head, and then those with rounds before.
    fn settle_loop(&mut self, found: &Loop, order: &[Location]) -> Result<(), Cancelled> {
        let body: Vec<_> = order.iter().rev().filter(|it| found.body[1..].contains(it)).collect();
        body.iter().chain([&&found.head]).try_for_each(|location| self.settle(**location))?;
        let (mut cubes, step) = (Vec::new(), round(self.program, found, &mut self.fresh));
        let mut is_summarized = true;
        for exit in std::mem::take(&mut self.bad[found.head]) {
            if let Some(rounds) = step
                .as_ref()
                .and_then(|it| Rounds::of(self.program, it, &exit.variables(), &mut self.fresh))
            {
                cubes.extend(self.after_rounds(found.head, &rounds, &exit)?);
            } else {
                is_summarized = false;
            }
        }
        if !is_summarized {
            cubes.extend(self.if_kept(found));
        }
        self.bad[found.head] = self.simplified(found.head, cubes)?;
        body.into_iter().try_for_each(|location| self.settle(*location))
    }

    /// A guess for a loop that has no summary: its changes to cells cancel in each sum that follows it,
    /// as those of a swap or of a transfer do.
    fn if_kept(&self, found: &Loop) -> Cubes {
        let exits = self
            .program
            .edges_from(found.head)
            .filter(|(_, edge)| !found.body.contains(&edge.target));
        let kept = exits.flat_map(|(_, edge)| {
            let mut step = edge.step.clone();
            step.updates.retain(|update| update.indexes.is_empty());
            self.bad[edge.target].iter().map(move |cube| step.after(cube))
        });
        kept.filter(Expr::has_fold).collect()
    }

    /// The states from which some rounds lead into the cube. If those must be all the rounds that a
    /// bound allows, their number is known.
    fn after_rounds(
        &mut self,
        head: Location,
        rounds: &Rounds,
        exit: &Expr,
    ) -> Result<Cubes, Cancelled> {
        let (count, zero) = (rounds.count.expr(), Expr::number(0));
        let taking = |count: &Expr| {
            Expr::and([Expr::less_or_equal(zero.clone(), count.clone()), rounds.after(exit, count)])
        };
        let known = [&self.facts[head][..], taking(&count).conjuncts()].concat();
        for limit in &rounds.limits {
            let is_last = Expr::less_or_equal(limit.clone(), count.clone());
            if self.simplifier.assuming(&known, |it| it.implies(&is_last))? {
                return Ok(vec![
                    taking(limit),
                    Expr::and([Expr::less(limit.clone(), zero.clone()), exit.clone()]),
                ]);
            }
        }
        Ok(vec![taking(&rounds.until(&self.fresh.local(Sort::Int, "k").expr()))])
    }

    /// Without the cubes that are empty, or that speak of the inputs of rounds to come.
    fn simplified(&mut self, location: Location, mut pending: Cubes) -> Result<Cubes, Cancelled> {
        let (mut cubes, variables) = (Vec::new(), self.program.system.variables.len());
        while let Some(cube) = pending.pop().filter(|_| cubes.len() < MOST_CUBES) {
            let cube = simplify(&cube);
            if cube.size() > LARGEST_CUBE {
                continue;
            }
            let mut parts = self
                .simplifier
                .assuming(&self.facts[location], |it| {
                    conjunction(it, cube.conjuncts(), self.style)
                })?
                .conjuncts()
                .to_vec();
            if let Some(position) = parts
                .iter()
                .position(|it| cases(it).len() > 1)
                .filter(|_| pending.len() < MOST_CUBES)
            {
                let part = parts.remove(position);
                pending.extend(
                    cases(&part).iter().map(|case| Expr::and(parts.iter().chain([case]).cloned())),
                );
                continue;
            }
            let cube = without_idle_locals(parts);
            let is_sayable = cube.variables().iter().all(|id| (id.0 as usize) < variables);
            if is_sayable && cube.as_bool() != Some(false) && !cubes.contains(&cube) {
                cubes.push(cube);
            }
        }
        Ok(cubes)
    }
}

/// Each part is simplified given those before it, and those about scalars come first.
fn conjunction(
    simplifier: &mut Simplifier,
    parts: &[Expr],
    style: Style,
) -> Result<Expr, Cancelled> {
    let mut parts = parts.to_vec();
    parts.sort_by_key(|part| (part.has_fold(), has_cell(part)));
    let mut done: Vec<Expr> = Vec::new();
    for part in &parts {
        let simple = simplifier.assuming(&done, |it| {
            let simple = it.formula(part)?;
            if style == Style::ClosedForms && simple.has_fold() {
                with_closed_forms(it, &simple)
            } else {
                Ok(simple)
            }
        })?;
        if simple.as_bool() == Some(false) {
            return Ok(simple);
        }
        done.push(if tuning::CONGRUENCE.is_on() {
            without_common_context(&simple)
        } else {
            simple
        });
    }
    Ok(Expr::and(done))
}

/// The ways in which a formula can hold, where it shows them.
fn cases(formula: &Expr) -> Vec<Expr> {
    match formula.kind() {
        Kind::Not(inner) => inner.conjuncts().iter().map(Expr::negated).collect(),
        _ => formula.disjuncts().to_vec(),
    }
}

/// Leaves out the bounds on an input of which nothing else is said.
fn without_idle_locals(mut parts: Vec<Expr>) -> Expr {
    for local in Expr::and(parts.clone()).free_locals() {
        let is_bound = |part: &Expr| {
            Literal::of(part).sum().is_some_and(|it| it.terms.keys().eq([&local.expr()]))
        };
        if parts.iter().all(|part| !part.mentions_local(local.id) || is_bound(part)) {
            parts.retain(|part| !part.mentions_local(local.id));
        }
    }
    Expr::and(parts)
}
