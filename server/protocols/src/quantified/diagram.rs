//! All that the vocabulary can say of the state before a step, over a variable for each value.
//!
//! A fact is cheap if the step rests on it, so that a guess is likely to exclude all such steps.

use mcmt_system::{Sort, tuples};

use super::circuit::Signal;
use super::cube::{Cube, Literal};
use super::induction::Step;
use super::instance::Instance;
use super::tuning::{self, DIFFERENCE_COST, FAR_COST, NEAR_COST, RELEVANT_COST};
use super::vocabulary::{Shape, Vocabulary};

pub(super) struct Fact {
    pub(super) literal: Literal,
    pub(super) variables: u64,
    pub(super) cost: usize,
    /// Whether the step rests on it, or it tells two variables apart.
    pub(super) is_relevant: bool,
    is_difference: bool,
}

pub(super) struct Diagram {
    /// Those of the variables. Within a sort, they are in the order of their values.
    pub(super) sorts: Vec<Sort>,
    /// The cheapest first.
    pub(super) facts: Vec<Fact>,
    /// The variables that are arguments of the step, or in the cube that it leads into.
    pub(super) named: u64,
    /// For each argument of the step, the variable that it is.
    pub(super) arguments: Vec<Option<usize>>,
}

impl Diagram {
    /// The `causes` are the step's guard, and its leading into the cube.
    pub(super) fn new(
        vocabulary: &Vocabulary,
        instance: &Instance,
        step: &Step,
        cube: &Cube,
        causes: [Signal; 2],
    ) -> Diagram {
        let (layout, circuit) = (&instance.layout, &instance.circuit);
        let sorts: Vec<_> =
            layout.sizes.iter().flat_map(|(sort, size)| vec![*sort; *size as usize]).collect();
        let first = |sort: Sort| sorts.iter().position(|it| *it == sort);
        let mut values = step.before.clone();
        let atoms = instance.evaluate(&mut values);
        circuit.run(&circuit.cone(causes), &mut values);
        let [of_guard, of_cube] = causes.map(|it| circuit.justification(&[it], &values));

        let locals = super::instance::locals(&layout.system.transitions[step.transition]);
        let variable = |(local, value): (&mcmt_system::Local, &i64)| {
            let position = layout.elements(local.sort).position(|it| it == *value)?;
            Some(first(local.sort)? + position)
        };
        let arguments: Vec<_> = locals.zip(&step.arguments).map(variable).collect();
        let witnesses = cube
            .sorts
            .iter()
            .zip(&step.positions)
            .filter_map(|(sort, it)| Some(first(*sort)? + it));
        let named =
            witnesses.chain(arguments.iter().flatten().copied()).fold(0, |all, it| all | 1 << it);

        let mut facts = Vec::new();
        for (position, predicate) in
            vocabulary.predicates.iter().enumerate().filter(|it| it.1.shape != Shape::Given)
        {
            let variables = predicate.parameters.iter().map(|it| {
                (0..sorts.len() as u8).filter(|at| sorts[usize::from(*at)] == it.sort).collect()
            });
            for (atom, arguments) in (instance.index.starts[position]..).zip(tuples(variables)) {
                let (holds, node) = (atoms[atom].has(0), instance.atoms[atom].node());
                let is_of_use = match predicate.shape {
                    Shape::Same => arguments[0] < arguments[1],
                    Shape::Value { .. } => holds,
                    Shape::Universal { holds: wanted } => holds == wanted,
                    Shape::Naming | Shape::Plain => true,
                    Shape::Given => false,
                };
                // A cell is read if any of its values is asked about.
                let nodes = match predicate.shape {
                    Shape::Value { first, count } => {
                        let offset = atom - instance.index.starts[position];
                        (first..first + count)
                            .map(|it| instance.atoms[instance.index.starts[it] + offset].node())
                            .collect()
                    }
                    _ => vec![node],
                };
                if is_of_use {
                    let literal =
                        Literal { predicate: position, arguments: arguments.into(), holds };
                    let is_in_cube = node != 0 && nodes.iter().any(|it| of_cube.contains(it));
                    let is_relevant =
                        is_in_cube || node == 0 || nodes.iter().any(|it| of_guard.contains(it));
                    facts.push(Fact {
                        variables: literal.variables(),
                        literal,
                        cost: 0,
                        is_relevant,
                        is_difference: predicate.shape == Shape::Same,
                    });
                }
            }
        }
        for fact in &mut facts {
            let predicate = &vocabulary.predicates[fact.literal.predicate];
            let base = match predicate.shape {
                Shape::Same => DIFFERENCE_COST,
                _ if fact.is_relevant || !tuning::RELEVANCE.is_on() => RELEVANT_COST,
                _ if fact.variables & !named == 0 => NEAR_COST,
                _ => FAR_COST,
            };
            let is_a_name = predicate.shape == Shape::Naming && fact.literal.holds;
            fact.cost =
                base + predicate.surcharge - usize::from(is_a_name) * tuning::NAMING_DISCOUNT;
        }
        facts.sort_by_key(|fact| fact.cost);
        Diagram { sorts, facts, named, arguments }
    }

    pub(super) fn cube(&self, facts: impl IntoIterator<Item = usize>) -> Cube {
        let literals = facts.into_iter().map(|it| self.facts[it].literal.clone());
        Cube { sorts: self.sorts.clone(), literals: literals.collect() }
    }

    /// Whether the facts have a variable of which they say only that it differs from others.
    pub(super) fn only_counts(&self, facts: &[usize]) -> bool {
        let [counted, described] = [true, false].map(|is_difference| {
            let facts = facts.iter().map(|it| &self.facts[*it]);
            facts
                .filter(|it| it.is_difference == is_difference)
                .fold(0, |all, it| all | it.variables)
        });
        counted & !described != 0
    }

    /// The states from which the same step is likely to lead into the same cube.
    pub(super) fn preimage(&self) -> Cube {
        let is_part = |fact: &Fact| fact.is_relevant && fact.variables & !self.named == 0;
        self.cube((0..self.facts.len()).filter(|it| is_part(&self.facts[*it])))
    }
}
