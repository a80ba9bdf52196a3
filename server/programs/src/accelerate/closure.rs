//! The closure of a loop: one step that does what `n` rounds do.
//!
//! After Alberti, Ghilardi and Sharygina, "Definability of accelerated relations in a theory of
//! arrays and its applications". If each counter moves by a constant and no round reads what an
//! earlier one wrote, then round `r` can be told from the first state alone. A cell is written in
//! the round in which a written subscript passes it, and the guard must hold in every round.

use mcmt_system::{
    Expr, Fresh, Kind, Linear, Local, Number, Operator, Sort, Transition, Update, VariableId,
};

use crate::control_flow::Program;
use crate::logic::{
    Literal, as_cell, as_scalar, assignment, collect, constant, has_cell, is_cell, old_cell,
    opposite, polynomial, replaced, rewrite, simplify, solve, step_exprs, subscripts_of,
    written_cells, written_subscripts,
};

/// The two locals that a closure speaks of. No other closure has the same.
#[derive(Debug, Clone)]
pub(crate) struct Rounds {
    /// The number of rounds, `n`.
    pub count: Local,
    /// One of the rounds, `r`, counted from zero.
    pub round: Local,
}

/// The array that holds the value of a choice in each round.
pub(crate) fn choice_array(program: &Program, choice: &Local) -> VariableId {
    VariableId(program.system.variables.len() as u32 + choice.id)
}

/// Why a loop has no closure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// A loop within it has no closure.
    Nested,
    TooLarge,
    /// The scalar is read in the loop, and changes by something else than a fixed amount.
    Irregular(VariableId),
    /// An update of the array may change any number of cells.
    WholeArray(VariableId),
    /// The written cell does not move by a constant, other than zero, from round to round.
    Unsteady(Expr),
    /// A round may read the cell after an earlier round wrote it.
    Feedback {
        cell: Expr,
        in_guard: bool,
    },
}

/// What the rounds write through one subscript.
#[derive(Debug, Clone)]
pub(crate) struct Write {
    pub array: VariableId,
    /// The position of the subscript. The others are free in the condition and in the value.
    pub position: usize,
    /// The subscript in the first round.
    pub first: Linear,
    pub stride: Number,
    /// Whether round `r` writes.
    pub condition: Expr,
    /// What round `r` writes.
    pub value: Expr,
}

#[derive(Debug, Clone)]
pub(crate) struct Closure {
    pub rounds: Rounds,
    /// What must hold in each round `r`, in terms of the first state.
    pub round_guard: Expr,
    /// The state after `n` rounds, for any `n` above zero. Its guard is true.
    pub effect: Transition,
    pub writes: Vec<Write>,
}

impl Closure {
    pub fn of(
        program: &Program,
        step: &Transition,
        fresh: &mut Fresh,
    ) -> Result<Closure, Obstacle> {
        let rounds =
            Rounds { count: fresh.local(Sort::Int, "n"), round: fresh.local(Sort::Int, "r") };
        let (scalars, arrays): (Vec<_>, Vec<_>) =
            step.updates.iter().partition(|update| update.indexes.is_empty());
        let is_fixed = |term: &Expr| {
            term.unused_local() == 0 && term.variables().iter().all(|it| step.update(*it).is_none())
        };
        let mut at_round = Vec::new();
        let mut results = Vec::new();
        for update in scalars {
            let scalar = program.scalar(update.variable);
            let stride = polynomial(&update.value).minus(&Linear::of(&scalar)).expr();
            if scalar.sort().is_integer() && is_fixed(&stride) {
                at_round.push((scalar.clone(), scalar.plus(stride.times(rounds.round.expr()))));
            } else if step_exprs(step).any(|it| it.mentions_variable(update.variable)) {
                return Err(Obstacle::Irregular(update.variable));
            } else {
                results.push(update);
            }
        }
        let in_round = |expr: &Expr| simplify(&rounds.within(program, step, &at_round, expr));
        let along = |update: &Update, position: usize| {
            let array = update.variable;
            let mut writes = Vec::new();
            for subscript in
                written_subscripts(update, position).ok_or(Obstacle::WholeArray(array))?
            {
                let motion = rounds.motion(&in_round(&subscript)).filter(|(first, stride)| {
                    !stride.is_zero() && !first.terms.keys().any(|it| is_cell(it) && !is_fixed(it))
                });
                let cell = written_cells(update)
                    .and_then(|cells| cells.into_iter().find(|it| it[position] == subscript));
                let obstacle =
                    cell.map(|cell| Obstacle::Unsteady(program.system.read(array, cell)));
                let (first, stride) =
                    motion.ok_or(obstacle.unwrap_or(Obstacle::WholeArray(array)))?;
                let (condition, value) = split_write(update, position, &subscript);
                let (condition, value) = (in_round(&condition), value.as_ref().map(in_round));
                writes.extend(value.map(|value| Write {
                    array,
                    position,
                    first,
                    stride,
                    condition,
                    value,
                }));
            }
            Ok(writes)
        };
        let mut writes = Vec::new();
        for update in &arrays {
            let tries = (0..update.indexes.len()).rev().map(|position| along(update, position));
            writes.extend(
                tries
                    .reduce(|first, next| first.or_else(|cause| next.or(Err(cause))))
                    .transpose()?
                    .into_iter()
                    .flatten(),
            );
        }
        let round_guard = in_round(&step.guard);
        let mut updates = Vec::new();
        let results: Vec<_> = results.iter().map(|it| (it.variable, in_round(&it.value))).collect();
        let body = writes.iter().flat_map(|write| [&write.condition, &write.value]);
        rounds.check_reads(program, [&round_guard], &writes, true)?;
        rounds.check_reads(program, body.chain(results.iter().map(|it| &it.1)), &writes, false)?;
        let last_round = rounds.count.expr().minus(Expr::number(1));
        for (variable, value) in results {
            updates.push(Update {
                variable,
                indexes: Vec::new(),
                value: rounds.at(&value, &last_round),
            });
        }
        for (scalar, value) in &at_round {
            let value = rounds.at(value, &rounds.count.expr());
            updates.extend(as_scalar(scalar).map(|variable| Update {
                variable,
                indexes: Vec::new(),
                value,
            }));
        }
        for update in arrays {
            let own: Vec<_> =
                writes.iter().filter(|write| write.array == update.variable).collect();
            updates.push(Update { value: rounds.final_cell(&own, update), ..update.clone() });
        }
        Ok(Closure {
            rounds,
            round_guard,
            effect: assignment(Vec::new(), Expr::bool(true), updates),
            writes,
        })
    }

    /// The guard in one round, should that be among the `n`.
    pub fn guard_at(&self, number: &Expr) -> Expr {
        Expr::implies(self.rounds.is_round(number), self.rounds.at(&self.round_guard, number))
    }

    /// The guard in the first and in the last round, and where a disequality in it would fail. For
    /// a conjunction of linear tests on scalars, that is the guard in all rounds.
    pub fn guard_at_extremes(&self, keep: impl Fn(&Expr) -> bool) -> Expr {
        let guard = Expr::and(self.round_guard.conjuncts().iter().filter(|it| keep(it)).cloned());
        let ends = [Expr::number(0), self.rounds.count.expr().minus(Expr::number(1))];
        let failing = guard.conjuncts().iter().filter_map(|part| match Literal::of(part) {
            Literal::NonZero(sum) => Some(
                self.rounds.is_round(&solve(&sum, &self.rounds.round.expr())?.expr()).negated(),
            ),
            _ => None,
        });
        let some = Expr::less(Expr::number(0), self.rounds.count.expr());
        simplify(&Expr::and(
            ends.iter().map(|end| self.rounds.at(&guard, end)).chain(failing).chain([some]),
        ))
    }

    /// How many rounds a conjunct of the guard allows, if it bounds a counter. That may be below zero.
    pub fn limit(&self, bound: &Expr) -> Option<Expr> {
        let round = self.rounds.round.expr();
        (!has_cell(bound)).then_some(())?;
        match Literal::of(bound) {
            Literal::AtMost(sum) => {
                let (first, stride) =
                    self.rounds.motion(&sum.expr()).filter(|it| it.1 > Number::ZERO)?;
                let last = Expr::arithmetic(
                    Operator::Quotient,
                    opposite(&first).expr(),
                    Expr::number(stride.clone()),
                );
                let last = if stride == Number::ONE { opposite(&first).expr() } else { last };
                Some(simplify(&last.plus(Expr::number(1))))
            }
            Literal::NonZero(sum) => Some(solve(&sum, &round)?.expr()),
            _ => None,
        }
    }

    /// The effect of `n` rounds, where `n` may be zero too.
    pub fn effect_of_any_rounds(&self) -> Transition {
        let (count, mut effect) = (&self.rounds.count, self.effect.clone());
        for update in effect.updates.iter_mut().filter(|it| it.indexes.is_empty()) {
            // A scalar that no round reads has the value of the last round, if there is one.
            if simplify(&update.value.substitute(&[(count.id, Expr::number(0))]))
                != old_cell(update)
            {
                update.value = Expr::ite(
                    Expr::less(Expr::number(0), count.expr()),
                    update.value.clone(),
                    old_cell(update),
                );
            }
        }
        effect
    }

    /// The rounds in which the guard reads one of the cells.
    pub fn rounds_that_read(&self, cells: &[Expr]) -> Vec<Expr> {
        let mut found = Vec::new();
        for (axis, pattern) in subscripts_of(&collect([&self.round_guard], is_cell)) {
            let Some((first, stride)) = self.rounds.motion(pattern).filter(|it| !it.1.is_zero())
            else {
                continue;
            };
            for (_, subscript) in subscripts_of(cells).filter(|it| it.0 == axis) {
                let number = self.rounds.passing(&first, &stride, subscript).0;
                if !found.contains(&number) {
                    found.push(number);
                }
            }
        }
        found
    }
}

impl Rounds {
    /// What the expression comes to in the round with this number.
    pub fn at(&self, expr: &Expr, number: &Expr) -> Expr {
        simplify(&expr.substitute(&[(self.round.id, number.clone())]))
    }

    /// What an expression of the step is worth in round `r`, given that of each counter. A choice that
    /// an inner loop makes in each of its own rounds gains one more subscript.
    fn within(
        &self,
        program: &Program,
        step: &Transition,
        counters: &[(Expr, Expr)],
        expr: &Expr,
    ) -> Expr {
        rewrite(expr, &mut |node| {
            let (array, inner) = match node.kind() {
                Kind::Local(local) if step.choices.contains(local) => {
                    (choice_array(program, local), &[][..])
                }
                Kind::Read { variable, indexes, .. }
                    if step.choices.iter().any(|it| choice_array(program, it) == *variable) =>
                {
                    (*variable, &indexes[..])
                }
                _ => {
                    return counters
                        .iter()
                        .find(|(scalar, _)| scalar == node)
                        .map(|it| it.1.clone());
                }
            };
            let inner = inner.iter().map(|it| self.within(program, step, counters, it));
            Some(Expr::read(
                array,
                node.sort(),
                [self.round.expr()].into_iter().chain(inner).collect(),
            ))
        })
    }

    fn is_round(&self, number: &Expr) -> Expr {
        let first = Expr::less_or_equal(Expr::number(0), number.clone());
        Expr::and([first, Expr::less(number.clone(), self.count.expr())])
    }

    /// The value of a subscript in the first round, and what each round adds to it.
    fn motion(&self, subscript: &Expr) -> Option<(Linear, Number)> {
        let mut first = polynomial(subscript);
        let stride = first.terms.remove(&self.round.expr()).unwrap_or(Number::ZERO);
        (!first.expr().mentions_local(self.round.id)).then_some((first, stride))
    }

    /// The round in which a moving subscript is at `index`, and the condition that there is one.
    pub fn passing(&self, first: &Linear, stride: &Number, index: &Expr) -> (Expr, Expr) {
        let sign = Number::from(if stride.is_negative() { -1 } else { 1 });
        let (distance, size) = (polynomial(index).minus(first).scaled(&sign), stride.abs());
        let divided =
            |it| simplify(&Expr::arithmetic(it, distance.expr(), Expr::number(size.clone())));
        let within = Expr::and([
            Literal::at_most(constant(0).minus(&distance)).expr(),
            Expr::less(distance.expr(), Expr::number(size.clone()).times(self.count.expr())),
            Expr::equal(divided(Operator::Remainder), Expr::number(0)),
        ]);
        (divided(Operator::Quotient), simplify(&within))
    }

    /// Succeeds if no round reads a cell that an earlier round may have written.
    fn check_reads<'a>(
        &self,
        program: &Program,
        exprs: impl IntoIterator<Item = &'a Expr>,
        writes: &[Write],
        in_guard: bool,
    ) -> Result<(), Obstacle> {
        for cell in collect(exprs, is_cell) {
            let Some((array, subscripts)) = as_cell(&cell) else { continue };
            let is_fresh = |write: &Write| {
                // A cell of another row is never written.
                let is_fixed = subscripts
                    .iter()
                    .enumerate()
                    .all(|(at, it)| at == write.position || !it.mentions_local(self.round.id));
                let is_written =
                    simplify(&write.condition.instantiate(&program.cell_indexes, subscripts));
                if is_fixed
                    && subscripts.len() > 1
                    && !write.condition.mentions_local(self.round.id)
                    && is_written.as_bool() == Some(false)
                {
                    return Some(true);
                }
                let (first, _) = self
                    .motion(&subscripts[write.position])
                    .filter(|(_, stride)| *stride == write.stride)?;
                let lead = first.minus(&write.first).as_constant()?.divide(&write.stride)?;
                Some(!lead.is_integer() || !lead.is_negative())
            };
            if writes.iter().any(|write| write.array == array && is_fresh(write) != Some(true)) {
                return Err(Obstacle::Feedback {
                    cell: self.at(&cell, &Expr::number(0)),
                    in_guard,
                });
            }
        }
        Ok(())
    }

    /// The update's cell after the rounds: what the last round to write it wrote.
    fn final_cell(&self, writes: &[&Write], update: &Update) -> Expr {
        let hit = |write: &&Write| {
            let index = update.indexes[write.position].expr();
            let (number, passes) = self.passing(&write.first, &write.stride, &index);
            (
                Expr::and([passes, self.at(&write.condition, &number)]),
                self.at(&write.value, &number),
                number,
            )
        };
        let hits: Vec<_> = writes.iter().map(hit).collect();
        let cell = (0..hits.len()).rev().fold(old_cell(update), |rest, position| {
            let (happens, value, number) = &hits[position];
            let others = (position + 1..hits.len())
                .filter(|other| may_meet(writes[position], writes[*other]));
            let overwritten = others.map(|other| {
                Expr::and([
                    hits[other].0.clone(),
                    Expr::less(number.clone(), hits[other].2.clone()),
                ])
            });
            Expr::ite(
                Expr::and([happens.clone(), Expr::or(overwritten).negated()]),
                value.clone(),
                rest,
            )
        });
        simplify(&cell)
    }
}

/// When the update writes a cell with this subscript, and what it writes then, if it ever does.
fn split_write(update: &Update, position: usize, subscript: &Expr) -> (Expr, Option<Expr>) {
    fn split(value: &Expr, old: &Expr, here: &impl Fn(&Expr) -> Expr) -> (Expr, Option<Expr>) {
        let Kind::If(condition, then, otherwise) = value.kind() else {
            return (Expr::bool(value != old), (value != old).then(|| here(value)));
        };
        let condition = here(condition);
        if let Some(truth) = condition.as_bool() {
            return split(if truth { then } else { otherwise }, old, here);
        }
        let (then, otherwise) = (split(then, old, here), split(otherwise, old, here));
        let value = match (then.1, otherwise.1) {
            (Some(then), Some(otherwise)) => Some(Expr::ite(condition.clone(), then, otherwise)),
            (then, otherwise) => then.or(otherwise),
        };
        (Expr::ite(condition, then.0, otherwise.0), value)
    }
    let index = update.indexes[position].expr();
    split(&update.value, &old_cell(update), &|expr| simplify(&replaced(expr, &index, subscript)))
}

pub(crate) fn may_meet(one: &Write, other: &Write) -> bool {
    let gap = one.first.clone().minus(&other.first);
    let rounds = gap.as_constant().and_then(|gap| gap.divide(&one.stride));
    one.stride != other.stride || rounds.is_none_or(|rounds| rounds.is_integer())
}
