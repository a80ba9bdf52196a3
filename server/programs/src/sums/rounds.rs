//! What `n` rounds of a loop do, where some of its variables accumulate.
//!
//! The counters and the arrays have their [closure](Closure). A variable to which each round adds
//! a term ends as a sum over the values of a counter, and one that keeps the greater of itself and
//! a term ends as a maximum.

use mcmt_system::{
    Aggregate, Expr, Fold, Fresh, Kind, Linear, Local, Number, Operator, Range, Sort, Transition,
    Update, VariableId,
};

use crate::accelerate::{Closure, choice_array};
use crate::control_flow::Program;
use crate::control_flow::accumulator::{Accumulator, Operation};
use crate::logic::{
    Literal, as_scalar, assignment, constant, has_cell, polynomial, replaced, rewrite, simplify,
    solve,
};

pub(super) struct Rounds {
    /// The number of rounds, `n`. It may be zero.
    pub count: Local,
    pub effect: Transition,
    counter: Counter,
    /// For each bound that the guard puts on a counter, the rounds that it allows.
    pub limits: Vec<Expr>,
}

/// A scalar that goes up or down by one in each round.
#[derive(Clone)]
struct Counter {
    scalar: Expr,
    is_rising: bool,
}

impl Rounds {
    /// For the `needed` variables, and those that they depend on. `None` if one has no such summary.
    pub fn of(
        program: &Program,
        step: &Transition,
        needed: &[VariableId],
        fresh: &mut Fresh,
    ) -> Option<Rounds> {
        let counters: Vec<_> =
            step.updates.iter().filter_map(|it| Counter::of(program, it)).collect();
        let is_steady = |id: &VariableId| {
            step.update(*id).is_none()
                || counters.iter().any(|it| as_scalar(&it.scalar) == Some(*id))
        };
        let bounds = step.guard.conjuncts().iter().filter(|part| {
            !has_cell(part) && part.unused_local() == 0 && part.variables().iter().all(is_steady)
        });
        let bounds: Vec<_> = bounds.collect();
        let is_bounded =
            |it: &&Counter| bounds.iter().any(|bound| bound.any(&|node| *node == it.scalar));
        let counter = counters.iter().find(is_bounded).or(counters.first())?.clone();
        let needed = bounds.iter().flat_map(|it| it.variables()).chain(needed.iter().copied());
        let mut updates = slice(step, needed.chain(as_scalar(&counter.scalar)).collect());
        let accumulators: Vec<_> =
            updates.iter().filter_map(|it| Accumulator::of(program, step, it)).collect();
        updates
            .retain(|update| accumulators.iter().all(|it| it.variable() != Some(update.variable)));
        // To the closure, the value that an accumulator has in a round is a cell of an unknown array.
        let histories: Vec<_> = accumulators
            .iter()
            .map(|_| choice_array(program, &fresh.local(Sort::Int, "h")))
            .collect();
        for (accumulator, history) in accumulators.iter().zip(&histories) {
            let cell = Expr::read(*history, Sort::Int, vec![counter.scalar.clone()]);
            updates
                .iter_mut()
                .for_each(|it| it.value = replaced(&it.value, &accumulator.place, &cell));
        }
        let plain = assignment(step.choices.clone(), Expr::bool(true), updates);
        let closure = Closure::of(program, &plain, fresh).ok()?;
        let (effect, count) = (closure.effect_of_any_rounds(), closure.rounds.count);
        let mut rounds = Rounds { count, effect, counter, limits: Vec::new() };
        rounds.limits = bounds.into_iter().filter_map(|bound| rounds.limit(bound)).collect();
        let mut pending: Vec<_> = accumulators.iter().zip(histories.iter().copied()).collect();
        while !pending.is_empty() {
            let is_ready = |(it, _): &(&Accumulator, _)| {
                pending.iter().all(|(other, _)| {
                    other.variable().is_none_or(|id| !it.operand.mentions_variable(id))
                })
            };
            let (accumulator, history) = pending.remove(pending.iter().position(is_ready)?);
            rounds.accumulate(program, step, accumulator, history, fresh)?;
        }
        let is_told =
            |it: &Update| histories.iter().all(|history| !it.value.mentions_variable(*history));
        rounds.effect.updates.iter().all(is_told).then_some(rounds)
    }

    /// The number of rounds after which the counter has this value.
    pub fn until(&self, value: &Expr) -> Expr {
        let Counter { scalar, is_rising } = &self.counter;
        simplify(&if *is_rising {
            value.minus(scalar.clone())
        } else {
            scalar.minus(value.clone())
        })
    }

    /// What the expression is worth after so many rounds.
    pub fn after(&self, expr: &Expr, count: &Expr) -> Expr {
        self.effect.after(expr).substitute(&[(self.count.id, count.clone())])
    }

    /// The first round in which the bound fails.
    fn limit(&self, bound: &Expr) -> Option<Expr> {
        let count = self.count.expr();
        let (sum, slack) = match Literal::of(&self.after(bound, &count)) {
            Literal::AtMost(sum) if sum.coefficient(&count) == Number::ONE => (sum, 1),
            Literal::NonZero(sum) => (sum, 0),
            _ => return None,
        };
        Some(solve(&sum, &count)?.plus(&constant(slack)).expr())
    }

    fn accumulate(
        &mut self,
        program: &Program,
        step: &Transition,
        Accumulator { place, operation, operand }: &Accumulator,
        history: VariableId,
        fresh: &mut Fresh,
    ) -> Option<()> {
        let (local, count) = (fresh.local(Sort::Int, "k"), self.count.expr());
        let round = self.until(&local.expr());
        let operand = rewrite(&self.after(operand, &round), &mut |node| {
            let choice = node.as_local().filter(|it| step.choices.contains(it))?;
            Some(Expr::read(choice_array(program, choice), choice.sort, vec![round.clone()]))
        });
        let (first, one) = (&self.counter.scalar, Expr::number(1));
        let range = match self.counter.is_rising {
            true => Range::Between(first.clone(), first.plus(count.clone())),
            false => Range::Between(first.plus(one.clone()).minus(count.clone()), first.plus(one)),
        };
        let fold = |aggregate| Fold { aggregate, range, local, body: simplify(&operand) }.expr();
        let total = match operation {
            Operation::Max => fold(Aggregate::Max(place.clone())),
            Operation::Min => fold(Aggregate::Min(place.clone())),
            Operation::Add => place.plus(fold(Aggregate::Sum)),
            Operation::AddWrapping { least, size } => {
                let least = Expr::number(least.clone());
                let shifted = place.plus(fold(Aggregate::Sum)).minus(least.clone());
                let wrapped =
                    Expr::arithmetic(Operator::Remainder, shifted, size.clone()).plus(least);
                Expr::ite(Expr::less(Expr::number(0), count), wrapped, place.clone())
            }
        };
        let earlier = |at: &Expr| total.substitute(&[(self.count.id, self.until(at))]);
        let told = |value: &Expr| {
            value.replace_reads(total.unused_local(), &mut |id, at| {
                (id == history).then(|| earlier(&at[0]))
            })
        };
        let mut updates: Vec<_> = self
            .effect
            .updates
            .iter()
            .map(|it| Update { value: told(&it.value), ..it.clone() })
            .collect();
        let Kind::Read { variable, indexes, .. } = place.kind() else { return None };
        let own = program.cell_indexes[..indexes.len()].to_vec();
        let is_it =
            own.iter().zip(indexes).map(|(index, it)| Expr::equal(index.expr(), it.clone()));
        let old = program.system.read(*variable, own.iter().map(Local::expr).collect());
        let value = Expr::ite(Expr::and(is_it), total, old);
        updates.push(Update { variable: *variable, indexes: own, value });
        self.effect.updates = updates;
        Some(())
    }
}

/// The updates of these variables, and of those that the updates read.
fn slice(step: &Transition, mut pending: Vec<VariableId>) -> Vec<Update> {
    let mut updates: Vec<Update> = Vec::new();
    while let Some(variable) = pending.pop() {
        if let Some(update) = step.update(variable).filter(|it| !updates.contains(it)) {
            pending.extend(update.value.variables());
            updates.push(update.clone());
        }
    }
    updates
}

impl Counter {
    fn of(program: &Program, update: &Update) -> Option<Counter> {
        let scalar = Some(program.scalar(update.variable))
            .filter(|it| update.indexes.is_empty() && it.sort().is_integer())?;
        let stride = polynomial(&update.value).minus(&Linear::of(&scalar));
        let stride = stride.as_constant().filter(|it| it.abs() == Number::ONE)?;
        Some(Counter { scalar, is_rising: !stride.is_negative() })
    }
}
