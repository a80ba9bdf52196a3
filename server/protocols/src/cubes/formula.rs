//! Formulas in negation normal form, and their expansion into conjunctions.

use std::ops::ControlFlow;

use super::context::Context;
use super::literal::{Constraint, IDENTITY, Literal, Normal, Renaming, Term};
use super::symbols::Symbols;

/// In a rule, the subscripts of terms are slots, which [`Formula::ground`] sends to processes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Formula {
    Settled(bool),
    Literal(Literal),
    /// Two slots hold the same process, or with `false` do not.
    Same(u8, u8, bool),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Forall(u8, Box<Formula>),
}

impl Formula {
    pub(crate) fn mask(term: Term, mask: u64, symbols: &Symbols) -> Formula {
        let domain = symbols.of(term).domain;
        match mask & domain {
            0 => Formula::Settled(false),
            mask if mask == domain => Formula::Settled(true),
            mask => Formula::Literal(Literal::In(term, mask)),
        }
    }

    /// `unknown` is the answer where the numbers are too large.
    pub(crate) fn linear(normal: Normal, unknown: bool) -> Formula {
        match normal {
            Normal::Settled(holds) => Formula::Settled(holds),
            Normal::Open(constraint) => Formula::Literal(Literal::Linear(constraint)),
            Normal::TooLarge => Formula::Settled(unknown),
        }
    }

    /// A conjunction if `all`, else a disjunction. Masks on one term are merged, and no part is
    /// taken after one that settles the whole.
    pub(crate) fn connect(
        all: bool,
        parts: impl IntoIterator<Item = Formula>,
        symbols: &Symbols,
    ) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            let is_open = match part {
                Formula::And(inner) if all => {
                    inner.into_iter().all(|part| push(&mut flat, part, all, symbols))
                }
                Formula::Or(inner) if !all => {
                    inner.into_iter().all(|part| push(&mut flat, part, all, symbols))
                }
                _ => push(&mut flat, part, all, symbols),
            };
            if !is_open {
                return Formula::Settled(!all);
            }
        }
        match flat.len() {
            0 => Formula::Settled(all),
            1 => flat.swap_remove(0),
            _ if all => Formula::And(flat),
            _ => Formula::Or(flat),
        }
    }

    /// If `holds` then `then`, and if `fails`, its negation, then `otherwise`.
    pub(crate) fn branch(
        [holds, fails]: [Formula; 2],
        then: Formula,
        otherwise: Formula,
        symbols: &Symbols,
    ) -> Formula {
        let both = |one, other| Formula::connect(true, [one, other], symbols);
        let sides = match (then, otherwise) {
            (then, otherwise) if then == otherwise => return then,
            (Formula::Settled(true), otherwise) => [holds, otherwise],
            (then, Formula::Settled(true)) => [fails, then],
            (then, otherwise) => [both(holds, then), both(fails, otherwise)],
        };
        Formula::connect(false, sides, symbols)
    }

    /// Fills the slots, and instantiates each quantifier with the first so many processes. That is
    /// the monotonic abstraction: processes outside the cube are not asked.
    pub(crate) fn ground(&self, slots: &Renaming, processes: u8, symbols: &Symbols) -> Formula {
        match self {
            Formula::Settled(_) => self.clone(),
            Formula::Literal(Literal::In(term, mask)) => {
                Formula::Literal(Literal::In(term.renamed(slots), *mask))
            }
            Formula::Literal(Literal::Linear(constraint)) => {
                let mut sum = constraint.sum();
                sum.terms.iter_mut().for_each(|(term, _)| *term = term.renamed(slots));
                Formula::linear(sum.compare(constraint.relation), true)
            }
            Formula::Same(one, other, same) => {
                Formula::Settled((slots[usize::from(*one)] == slots[usize::from(*other)]) == *same)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| part.ground(slots, processes, symbols));
                Formula::connect(matches!(self, Formula::And(_)), parts, symbols)
            }
            Formula::Forall(slot, body) => {
                let mut slots = *slots;
                let instances = (0..processes).map(|process| {
                    slots[usize::from(*slot)] = process;
                    body.ground(&slots, processes, symbols)
                });
                Formula::connect(true, instances, symbols)
            }
        }
    }

    pub(crate) fn as_constraint(&self) -> Option<&Constraint> {
        if let Formula::Literal(Literal::Linear(constraint)) = self {
            Some(constraint)
        } else {
            None
        }
    }

    pub(crate) fn conjuncts(&self) -> &[Formula] {
        if let Formula::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// Whether a ground formula evidently holds in the context, or evidently does not.
    fn truth(&self, context: &Context) -> Option<bool> {
        match self {
            Formula::Settled(holds) => Some(*holds),
            Formula::Literal(literal) => context.truth(literal, &IDENTITY),
            Formula::And(parts) | Formula::Or(parts) => {
                let decisive = matches!(self, Formula::Or(_));
                let mut answer = Some(!decisive);
                for part in parts {
                    match part.truth(context) {
                        Some(holds) if holds == decisive => return Some(decisive),
                        Some(_) => {}
                        None => answer = None,
                    }
                }
                answer
            }
            Formula::Same(..) | Formula::Forall(..) => None,
        }
    }
}

/// Adds a part to a connective, and answers false if that settles it.
fn push(parts: &mut Vec<Formula>, part: Formula, all: bool, symbols: &Symbols) -> bool {
    if let Formula::Literal(Literal::In(term, mask)) = part {
        for earlier in parts.iter_mut() {
            if let Formula::Literal(Literal::In(other, merged)) = earlier
                && *other == term
            {
                *merged = if all { *merged & mask } else { *merged | mask };
                return *merged != if all { 0 } else { symbols.of(term).domain };
            }
        }
    }
    match part {
        Formula::Settled(holds) => return holds == all,
        _ => parts.push(part),
    }
    true
}

/// Calls `found` with the context extended to each of some conjunctions, which together are
/// equivalent to the ground formulas. The context is left as it was.
pub(crate) fn expand<'a, B>(
    context: &mut Context,
    formulas: impl IntoIterator<Item = &'a Formula>,
    found: &mut dyn FnMut(&mut Context) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mark = context.mark();
    let mut choices = Vec::new();
    let consistent = formulas.into_iter().all(|formula| assume(context, formula, &mut choices));
    let outcome =
        if consistent { split(context, &choices, found) } else { ControlFlow::Continue(()) };
    context.undo(mark);
    outcome
}

/// Assumes what the formula says outright, and sets its disjunctions aside.
fn assume<'a>(context: &mut Context, formula: &'a Formula, choices: &mut Vec<&'a Formula>) -> bool {
    match formula {
        Formula::Settled(holds) => *holds,
        Formula::Literal(literal) => context.assume(literal),
        Formula::And(parts) => parts.iter().all(|part| assume(context, part, choices)),
        Formula::Or(_) => {
            choices.push(formula);
            true
        }
        Formula::Same(..) | Formula::Forall(..) => true,
    }
}

fn split<B>(
    context: &mut Context,
    choices: &[&Formula],
    found: &mut dyn FnMut(&mut Context) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut open: Vec<(&Formula, Vec<&Formula>)> = Vec::new();
    for choice in choices.iter().filter(|choice| choice.truth(context) != Some(true)) {
        let Formula::Or(parts) = choice else { continue };
        open.push((choice, parts.iter().filter(|part| part.truth(context).is_none()).collect()));
    }
    let Some(narrowest) = (0..open.len()).min_by_key(|position| open[*position].1.len()) else {
        return if context.theory.may_be_solvable() {
            found(context)
        } else {
            ControlFlow::Continue(())
        };
    };
    for part in open.swap_remove(narrowest).1 {
        expand(
            context,
            open.iter().map(|(choice, _)| *choice).chain([part]).collect::<Vec<_>>(),
            found,
        )?;
    }
    ControlFlow::Continue(())
}
