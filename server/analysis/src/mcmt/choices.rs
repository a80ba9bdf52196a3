//! What bounds and axioms demand of the `:eevar`s, which every step chooses afresh.

use mcmt_system::{Expr, Kind, Local, Number, Sort, Transition};

use crate::model::{Meaning, Scope};

pub(crate) struct StepConstraints {
    /// By the id of the local. Each formula is listed under one of the choices that it mentions.
    choices: Vec<(Local, Vec<Expr>)>,
    /// The choices that may disable a step even if the transition does not mention them.
    binding: Vec<u32>,
}

impl StepConstraints {
    pub fn new(scope: &Scope, axioms: Vec<Expr>) -> StepConstraints {
        let declared = scope.choices.iter().filter_map(|id| match &scope.symbol(*id).meaning {
            Some(Meaning::Choice(local, bounds)) => {
                Some((local.clone(), bounds.constrain(&local.expr()).conjuncts().to_vec()))
            }
            _ => None,
        });
        let mut choices: Vec<(Local, Vec<Expr>)> = declared.collect();
        let mut binding = Vec::new();
        for axiom in axioms {
            let mut mentioned = Vec::new();
            axiom.walk(&mut |it| mentioned.extend(it.as_local().map(|local| local.id)));
            mentioned.retain(|id| (*id as usize) < choices.len());
            mentioned.dedup();
            if let Some(first) = mentioned.first() {
                choices[*first as usize].1.push(axiom);
            }
            if mentioned.len() > 1 {
                binding.extend(mentioned);
            }
        }
        let doubtful = choices.iter().filter(|(local, formulas)| !can_be_met(local, formulas));
        binding.extend(doubtful.map(|(local, _)| local.id));
        binding.sort_unstable();
        binding.dedup();
        StepConstraints { choices, binding }
    }

    pub fn apply(&self, transition: &mut Transition) {
        let binding = self.binding.iter().map(|id| self.choices[*id as usize].0.clone());
        transition.choices.extend(binding);
        transition.choices.sort();
        transition.choices.dedup();
        let formulas =
            transition.choices.iter().flat_map(|local| &self.choices[local.id as usize].1);
        let formula = Expr::and(formulas.cloned());
        if formula.as_bool() == Some(true) {
            return;
        }
        // This renames the axioms' variables apart from the transition's.
        let formula = formula.replace_reads(transition.unused_local(), &mut |_, _| None);
        let case_guard = transition.cases.as_mut().map(|cases| &mut cases.guard);
        for guard in case_guard.into_iter().chain([&mut transition.guard]) {
            *guard = Expr::and([guard.clone(), formula.clone()]);
        }
    }
}

/// Whether some value at or next to one of the formulas' numerals meets them all, in any state.
fn can_be_met(local: &Local, formulas: &[Expr]) -> bool {
    const MOST_TRIES: usize = 12;
    let formula = Expr::and(formulas.iter().cloned());
    let mut values = Vec::new();
    match local.sort {
        Sort::Bool => values.extend([true, false].map(Expr::bool)),
        Sort::Enum { size, .. } => {
            values.extend((0..size).take(MOST_TRIES).map(|it| Expr::constructor(local.sort, it)))
        }
        _ => {
            values.push(Expr::number(0));
            formula.walk(&mut |node| {
                if let Kind::Number(number) = node.kind() {
                    let floor = number.floor();
                    values.extend(
                        [&floor - &Number::ONE, &floor + &Number::ONE, floor].map(Expr::number),
                    );
                }
            });
        }
    }
    let mut tries = values.into_iter().take(MOST_TRIES);
    tries.any(|value| formula.substitute(&[(local.id, value)]).as_bool() == Some(true))
}
