//! The pre-image of a cube along a rule, as a union of cubes.

use std::ops::ControlFlow;

use mcmt_search::Reason;
use mcmt_search::projection::eliminate;

use super::context::Context;
use super::formula::{Formula, expand};
use super::literal::{
    Constraint, Cube, IDENTITY, Literal, MOST_PROCESSES, NONE, Renaming, Sum, Term,
};
use super::symbols::Symbols;
use super::system::{CubeSystem, Rule};
use super::translate::NewValue;
use super::tuning::{MOST_CASES, MOST_CUBES};

/// A cube from which one step leads into another. The other's processes keep their positions.
pub(crate) struct Predecessor {
    pub(crate) cube: Cube,
    /// The process in each slot of the rule.
    pub(crate) slots: Renaming,
}

/// One rule with its slots filled.
#[derive(Clone, Copy)]
struct GroundRule<'a> {
    rule: &'a Rule,
    symbols: &'a Symbols,
    slots: &'a Renaming,
    processes: u8,
}

/// Leaves out the cubes that evidently lie within `cube`. With `bounds_others`, what a universal
/// guard asks of the processes outside a cube is kept in [`Cube::others`].
pub(crate) fn preimage(
    system: &CubeSystem,
    rule: &Rule,
    cube: &Cube,
    bounds_others: bool,
    context: &mut Context,
) -> Result<Vec<Predecessor>, Reason> {
    let mut found = Vec::new();
    let is_written = |term: Term| rule.updates[term.symbol()].is_some();
    let moves_others = cube.others.iter().any(|(term, _)| is_written(*term));
    if !moves_others && !cube.literals.iter().flat_map(Literal::terms).any(is_written) {
        return Ok(found);
    }
    let outcome = rule.arity.assignments(cube.processes, &mut |slots, processes| {
        let processes = processes.max(u8::from(bounds_others));
        if processes > system.most_processes {
            return ControlFlow::Continue(());
        }
        if usize::from(processes) >= MOST_PROCESSES {
            return ControlFlow::Break(Reason::OutgrewLimits);
        }
        let ground = GroundRule { rule, symbols: &system.symbols, slots, processes };
        let newcomers: Vec<_> =
            (cube.processes..processes).flat_map(|process| cube.others_at(process)).collect();
        let Some(formulas) =
            ground.conditions(cube.literals.iter().chain(&newcomers), moves_others, context)
        else {
            return ControlFlow::Continue(());
        };
        expand(context, &formulas, &mut |context| {
            let is_within =
                cube.literals.iter().all(|literal| context.truth(literal, &IDENTITY) == Some(true));
            if (!is_within || moves_others)
                && let Some(mut before) = ground.cube(context)
            {
                if bounds_others {
                    before.others = ground.others(cube, system, context);
                }
                found.push(Predecessor { cube: before, slots: *slots });
            }
            if found.len() > MOST_CUBES {
                ControlFlow::Break(Reason::OutgrewLimits)
            } else {
                ControlFlow::Continue(())
            }
        })
    });
    outcome.break_value().map_or(Ok(found), Err)
}

impl GroundRule<'_> {
    /// What must hold before the step for the literals to hold after it: some in the context, and
    /// the rest in the answer. `None` if that is evidently false, or if the step changes nothing.
    fn conditions<'l>(
        self,
        literals: impl Iterator<Item = &'l Literal>,
        mut is_changed: bool,
        context: &mut Context,
    ) -> Option<Vec<Formula>> {
        let mut formulas = Vec::new();
        let mut kept = smallvec::SmallVec::<[&Literal; 32]>::new();
        for literal in literals {
            match self.before(literal) {
                None => kept.push(literal),
                Some(Formula::Settled(false)) => return None,
                Some(formula) => {
                    is_changed = true;
                    formulas.push(formula);
                }
            }
        }
        context.clear();
        (is_changed && kept.into_iter().all(|literal| context.assume(literal))).then_some(())?;
        for conjunct in self.rule.guard.conjuncts() {
            match self.ground(conjunct) {
                Formula::Settled(false) => return None,
                Formula::Literal(literal) => context.assume(&literal).then_some(())?,
                formula => formulas.push(formula),
            }
        }
        for check in &self.rule.checks {
            for old in check.ground(&IDENTITY, self.processes, self.symbols).conjuncts() {
                let new = self.before_formula(old);
                let follows = old.as_constraint().zip(new.as_constraint());
                let follows = follows.is_some_and(|(old, new)| old.implies(new));
                formulas.extend((!follows && new != *old).then_some(new));
            }
        }
        Some(formulas)
    }

    fn ground(self, formula: &Formula) -> Formula {
        formula.ground(self.slots, self.processes, self.symbols)
    }

    fn before_formula(self, formula: &Formula) -> Formula {
        match formula {
            Formula::Literal(literal) => self.before(literal).unwrap_or_else(|| formula.clone()),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.before_formula(part));
                Formula::connect(matches!(formula, Formula::And(_)), parts, self.symbols)
            }
            _ => formula.clone(),
        }
    }

    /// What must hold before the step for the literal to hold after it; `None` if the literal itself.
    fn before(self, literal: &Literal) -> Option<Formula> {
        if literal.terms().all(|term| self.rule.updates[term.symbol()].is_none()) {
            return None;
        }
        let formula = match literal {
            Literal::In(term, mask) => self.over_values(*term, &mut |value, slots| match value {
                NewValue::Constant(position) => Formula::Settled(mask >> position & 1 == 1),
                NewValue::Copy(source) => Formula::mask(source.renamed(slots), *mask, self.symbols),
                _ => Formula::Settled(true),
            }),
            Literal::Linear(constraint) if self.cases(constraint) > MOST_CASES => {
                Formula::Settled(true)
            }
            Literal::Linear(constraint) => {
                self.substitute(constraint, 0, Sum::constant(constraint.constant.into()), 1)
            }
        };
        Some(formula)
            .filter(|formula| !matches!(formula, Formula::Literal(same) if same == literal))
    }

    /// In how many ways the step may give values to the terms.
    fn cases(self, constraint: &Constraint) -> usize {
        let values = constraint.terms.iter().map(|(term, _)| {
            let mut values = 0;
            self.over_values(*term, &mut |_, _| {
                values += 1;
                Formula::Settled(true)
            });
            values
        });
        if constraint.terms.len() > 2 { values.fold(1, usize::saturating_mul) } else { 1 }
    }

    /// Adds to `sum`, which was multiplied by `scale`, the new values of the terms from `next` on.
    fn substitute(self, constraint: &Constraint, next: usize, sum: Sum, scale: i128) -> Formula {
        let Some((term, factor)) = constraint.terms.get(next) else {
            return Formula::linear(sum.compare(constraint.relation), true);
        };
        let factor = scale * i128::from(*factor);
        self.over_values(*term, &mut |value, slots| {
            let mut sum = sum.clone();
            let divisor = match value {
                NewValue::Copy(source) => {
                    sum.terms.push((source.renamed(slots), factor));
                    1
                }
                NewValue::Fraction(value, divisor) if scale * divisor < 1 << 30 => {
                    sum.terms.iter_mut().for_each(|(_, own)| *own *= divisor);
                    sum.terms.extend(
                        value.terms.iter().map(|(term, own)| (term.renamed(slots), own * factor)),
                    );
                    sum.constant = sum.constant * divisor + value.constant * factor;
                    *divisor
                }
                _ => return Formula::Settled(true),
            };
            self.substitute(constraint, next + 1, sum, scale * divisor)
        })
    }

    /// Joins what `leaf` says of each value that the step may give to the term.
    fn over_values(
        self,
        term: Term,
        leaf: &mut dyn FnMut(&NewValue, &Renaming) -> Formula,
    ) -> Formula {
        let Some((subscripts, update)) = &self.rule.updates[term.symbol()] else {
            return leaf(&NewValue::Copy(term), &IDENTITY);
        };
        let mut slots = *self.slots;
        for (slot, process) in subscripts.iter().zip(term.at) {
            slots[usize::from(*slot)] = process;
        }
        GroundRule { slots: &slots, ..self }.over_branches(update, leaf)
    }

    fn over_branches(
        self,
        update: &NewValue,
        leaf: &mut dyn FnMut(&NewValue, &Renaming) -> Formula,
    ) -> Formula {
        let NewValue::Branch(branch) = update else { return leaf(update, self.slots) };
        let ([holds, fails], [then, otherwise]) = &**branch;
        match [self.ground(holds), self.ground(fails)] {
            [Formula::Settled(false), _] => self.over_branches(otherwise, leaf),
            [_, Formula::Settled(false)] => self.over_branches(then, leaf),
            conditions => Formula::branch(
                conditions,
                self.over_branches(then, leaf),
                self.over_branches(otherwise, leaf),
                self.symbols,
            ),
        }
    }

    /// The context as a cube, with the step's choices eliminated.
    fn cube(self, context: &Context) -> Option<Cube> {
        let mut constraints = context.theory.assumed.clone();
        loop {
            let mut terms = constraints.iter().flat_map(|constraint| &constraint.terms);
            let Some((choice, _)) = terms.find(|(term, _)| self.symbols.is_choice(*term)).copied()
            else {
                break;
            };
            eliminate(&mut constraints, choice).then_some(())?;
        }
        let masks =
            context.masks().filter(|mask| !mask.terms().any(|term| self.symbols.is_choice(term)));
        Some(Cube::new(
            self.processes,
            masks.chain(constraints.into_iter().map(Literal::Linear)).collect(),
        ))
    }

    /// The values that one more process may have before the step, array by array.
    fn others(self, cube: &Cube, system: &CubeSystem, context: &mut Context) -> Vec<(Term, u64)> {
        let other = self.processes;
        let wider = GroundRule { processes: other + 1, ..self };
        let arrays =
            system.system.variables().filter(|(_, variable)| variable.dimensions.len() == 1);
        let cells = arrays.map(|(id, _)| self.symbols.term(1 + id.0 as usize, [other, NONE]));
        let is_kept =
            |cell: &Term| self.symbols.of(*cell).domain != 0 && !self.symbols.is_choice(*cell);
        let mut hull: Vec<_> = cells.filter(is_kept).map(|cell| (cell, 0)).collect();
        let after =
            cube.others_at(other).map(|literal| wider.before_formula(&Formula::Literal(literal)));
        let formulas: Vec<_> = after.chain([wider.ground(&self.rule.guard)]).collect();
        let _ = expand::<()>(context, &formulas, &mut |context| {
            hull.iter_mut().for_each(|(cell, mask)| *mask |= context.allowed(*cell));
            ControlFlow::Continue(())
        });
        hull.retain(|(cell, mask)| *mask != self.symbols.of(*cell).domain);
        hull.into_iter()
            .map(|(cell, mask)| (self.symbols.term(cell.symbol(), [0, NONE]), mask))
            .collect()
    }
}
