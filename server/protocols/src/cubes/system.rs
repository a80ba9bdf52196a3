//! The system as the backward search sees it: rules, and the cubes of what cannot be.

use std::ops::ControlFlow;

use mcmt_system::{
    Bounds, Domain, Expr, IndexSet, Kind, Local, Pattern, Quantifier, Sort, System, Transition,
    TransitionId,
};

use super::context::Context;
use super::formula::{Formula, expand};
use super::index::SignatureScheme;
use super::literal::{Cube, IDENTITY, Literal, MOST_PROCESSES, Renaming};
use super::symbols::Symbols;
use super::translate::{NewValue, Translator};
use super::tuning::{FEW_PROCESSES, MOST_CUBES};
use crate::value_classes::ValueClasses;

/// The processes that a formula needs: some that are distinct, then some that may be any.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arity {
    pub(crate) distinct: u8,
    pub(crate) all: u8,
}

pub(crate) struct Rule {
    pub(crate) transition: TransitionId,
    pub(crate) arity: Arity,
    pub(crate) guard: Formula,
    /// By symbol: the slots of the subscripts, and the new value.
    pub(crate) updates: Vec<Option<([u8; 2], NewValue)>>,
    /// The axioms and bounds that the step could break.
    pub(crate) checks: Vec<Formula>,
}

pub(crate) struct CubeSystem<'a> {
    pub(crate) system: &'a System,
    pub(crate) classes: ValueClasses,
    pub(crate) symbols: Symbols,
    pub(crate) signatures: SignatureScheme,
    pub(crate) rules: Vec<Rule>,
    /// The formulas that hold in every state, but for the bounds that masks keep by themselves.
    constraints: Vec<Expr>,
    /// The number of processes, if the spec fixes it, and else `u8::MAX`.
    pub(crate) most_processes: u8,
}

impl Arity {
    /// Calls `visit` with each way to fill the slots from so many processes and from new ones, and
    /// with the number of processes that there then are.
    pub(crate) fn assignments<B>(
        self,
        processes: u8,
        visit: &mut impl FnMut(&Renaming, u8) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.assign(0, &mut IDENTITY.clone(), processes, visit)
    }

    fn assign<B>(
        self,
        slot: u8,
        slots: &mut Renaming,
        processes: u8,
        visit: &mut impl FnMut(&Renaming, u8) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if slot == self.all {
            return visit(slots, processes);
        }
        for process in 0..=processes {
            if slot >= self.distinct || !slots[..usize::from(slot)].contains(&process) {
                slots[usize::from(slot)] = process;
                self.assign(slot + 1, slots, processes.max(process + 1), visit)?;
            }
        }
        ControlFlow::Continue(())
    }
}

impl<'a> CubeSystem<'a> {
    /// `None` if the system is beyond this representation.
    pub(crate) fn new(system: &'a System, bad: &[Pattern]) -> Option<CubeSystem<'a>> {
        system.has_one_index_sort().then_some(())?;
        let classes = ValueClasses::of(system, bad)?;
        let symbols = Symbols::new(system, &classes)?;
        let mut constraints: Vec<_> = system.axioms.iter().flat_map(split).collect();
        for (id, variable) in system.variables() {
            let class = classes.variable(id);
            let is_tested = !class.is_symbolic()
                || class.constants.iter().any(|it| !variable.bounds.contains(it));
            if !variable.bounds.is_unbounded()
                && class.intervals.is_none()
                && (is_tested || variable.bounds.high.is_some())
            {
                constraints.extend(split(&system.bounds_formula(id)));
            }
        }
        let process = Local::new(0, Sort::Index, "p");
        let (low, high) = match system.index_set {
            IndexSet::Integers => (None, None),
            IndexSet::Naturals => (Some(0), None),
            IndexSet::Exactly(count) => (Some(1), Some(i64::from(count))),
        };
        if classes.processes().arithmetic || !classes.processes().constants.is_empty() {
            let bounds = Bounds { low: low.map(Into::into), high: high.map(Into::into) };
            constraints
                .extend(split(&Expr::forall(process.clone(), bounds.constrain(&process.expr()))));
        }
        let most_processes = high.map_or(u8::MAX, |count| count.min(u8::MAX.into()) as u8);
        let mut translated = CubeSystem {
            system,
            classes,
            signatures: SignatureScheme::new(&symbols),
            symbols,
            rules: Vec::new(),
            constraints,
            most_processes,
        };
        translated.rules = system
            .transitions()
            .map(|(id, transition)| translated.rule(id, transition))
            .collect::<Option<_>>()?;
        translated.rules.retain(|rule| rule.guard != Formula::Settled(false));
        Some(translated)
    }

    fn rule(&self, id: TransitionId, transition: &Transition) -> Option<Rule> {
        (transition.parameters.len() < MOST_PROCESSES / 2).then_some(())?;
        let mut translator =
            Translator::new(self.system, &self.symbols, &transition.parameters, true)
                .with_choices(&transition.choices, self.symbols.first_choice[id.0 as usize]);
        let values = transition.updates.iter().map(|update| &update.value);
        let mut guard = vec![translator.name_subscripts(values.chain([&transition.guard]))];
        guard.push(translator.formula(&transition.guard, true));
        let mut updates = vec![None; self.symbols.all.len()];
        for update in &transition.updates {
            let symbol = 1 + update.variable.0 as usize;
            if self.symbols.all[symbol].domain != 0 {
                let in_range =
                    self.system.variable(update.variable).bounds.constrain(&update.value);
                let in_range = update
                    .indexes
                    .iter()
                    .fold(in_range, |body, index| Expr::forall(index.clone(), body));
                guard.push(translator.formula(&in_range, true));
            }
            updates[symbol] = Some(
                translator
                    .within(&update.indexes, |it, at| (at, it.update(symbol, &update.value)))?,
            );
        }
        let is_touched = |formula: &&Expr| {
            transition.updates.iter().any(|update| formula.mentions_variable(update.variable))
        };
        let checks = self.constraints.iter().filter(is_touched).filter_map(|formula| {
            let mut translator = Translator::new(self.system, &self.symbols, &[], true);
            Some(translator.formula(formula, true)).filter(|_| translator.existential == 0)
        });
        Some(Rule {
            transition: id,
            arity: Arity {
                distinct: transition.parameters.len() as u8,
                all: translator.existential,
            },
            guard: Formula::connect(true, guard, &self.symbols),
            updates,
            checks: checks.collect(),
        })
    }

    /// Cubes that hold all the states of the pattern. `None` if they are too many.
    pub(crate) fn cubes(&self, pattern: &Pattern, context: &mut Context) -> Option<Vec<Cube>> {
        (pattern.processes.len() < MOST_PROCESSES).then_some(())?;
        let least = match self.system.index_set {
            IndexSet::Exactly(count) if count <= FEW_PROCESSES => count as u8,
            _ => pattern.formula.has_quantifier().into(),
        };
        let mut cubes = Vec::new();
        self.expand(pattern, true, least, context, &mut cubes).is_continue().then_some(cubes)
    }

    /// Whether the cubes of the pattern hold no other states, and so say nothing new.
    pub(crate) fn is_exact(&self, pattern: &Pattern) -> bool {
        let [over, under] = [true, false].map(|unknown| {
            Translator::new(self.system, &self.symbols, &pattern.processes, unknown)
                .formula(&pattern.formula, true)
        });
        over == under
    }

    /// Cubes of states that break an axiom or a bound.
    pub(crate) fn impossible(&self, context: &mut Context) -> Vec<Cube> {
        self.violations(self.constraints.iter().cloned(), context)
    }

    /// Cubes that hold no state but the lemma's.
    pub(crate) fn within(&self, lemma: &Pattern, context: &mut Context) -> Vec<Cube> {
        let mut cubes = Vec::new();
        if lemma.processes.len() < MOST_PROCESSES {
            let _ = self.expand(lemma, false, 0, context, &mut cubes);
        }
        cubes
    }

    /// Cubes of states that are not initial.
    pub(crate) fn not_initial(&self, context: &mut Context) -> Vec<Cube> {
        self.violations(self.system.initial.iter().flat_map(split), context)
    }

    fn violations(&self, formulas: impl Iterator<Item = Expr>, context: &mut Context) -> Vec<Cube> {
        let patterns =
            formulas.map(|formula| Pattern { processes: Vec::new(), formula: formula.negated() });
        patterns.flat_map(|pattern| self.within(&pattern, context)).collect()
    }

    /// With `over`, the cubes may hold more states than the pattern; without, fewer.
    fn expand(
        &self,
        pattern: &Pattern,
        over: bool,
        least: u8,
        context: &mut Context,
        cubes: &mut Vec<Cube>,
    ) -> ControlFlow<()> {
        let mut translator = Translator::new(self.system, &self.symbols, &pattern.processes, over);
        let parts = [
            translator.name_subscripts([&pattern.formula].into_iter()),
            translator.formula(&pattern.formula, true),
        ];
        let formula = Formula::connect(true, parts, &self.symbols);
        let distinct = pattern.processes.len() as u8;
        let arity = Arity { distinct: 0, all: translator.existential - distinct };
        context.clear();
        arity.assignments(distinct, &mut |loose, processes| {
            let mut slots = IDENTITY;
            slots[usize::from(distinct)..usize::from(translator.existential)]
                .copy_from_slice(&loose[..arity.all.into()]);
            let processes = processes.max(least);
            if processes > self.most_processes {
                return ControlFlow::Continue(());
            }
            expand(context, [&formula.ground(&slots, processes, &self.symbols)], &mut |context| {
                let constraints = context.theory.assumed.iter().cloned().map(Literal::Linear);
                cubes.push(Cube::new(processes, context.masks().chain(constraints).collect()));
                if cubes.len() > MOST_CUBES {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            })
        })
    }
}

/// The conjuncts of a formula, also those under its universal quantifiers.
pub(crate) fn split(formula: &Expr) -> Vec<Expr> {
    match formula.kind() {
        Kind::And(parts) => parts.iter().flat_map(split).collect(),
        Kind::Quantified { quantifier: quantifier @ Quantifier::Forall, domain, local, body } => {
            // A bound on all arguments of a function holds on the processes in particular.
            let domain = if local.sort.is_integer() { Domain::Processes } else { *domain };
            split(body)
                .into_iter()
                .map(|part| Expr::quantified(*quantifier, domain, local.clone(), part))
                .collect()
        }
        _ => vec![formula.clone()],
    }
}
