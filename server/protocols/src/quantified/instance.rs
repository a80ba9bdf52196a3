//! The system with a size for each sort, as a circuit.

use mcmt_system::{Expr, Local, Sizes, System, Transition};

use super::circuit::{Circuit, Cone, Signal};
use super::cube::{Cube, Literal};
use super::ground::{Grounder, Writes};
use super::lanes::Lanes;
use super::layout::{Cases, Layout, elements};
use super::tuning::MOST_ATOMS;
use super::vocabulary::Vocabulary;
use crate::value_classes::ValueClasses;

/// The value of the constant and of each input of the cells, in as many states as there are lanes.
pub(super) type States = Vec<Lanes>;

pub(super) struct Instance<'a> {
    pub(super) layout: Layout<'a>,
    pub(super) circuit: Circuit,
    /// Each predicate of the vocabulary at each tuple of arguments, in lexicographic order.
    pub(super) atoms: Vec<Signal>,
    pub(super) index: AtomIndex,
    cone: Cone,
}

/// Where a literal is among the atoms of an instance.
#[derive(Clone)]
pub(super) struct AtomIndex {
    sizes: Sizes,
    /// The first atom of each predicate, and then their number.
    pub(super) starts: Vec<usize>,
}

impl AtomIndex {
    /// How many values each variable of the cube has.
    pub(super) fn lengths(&self, cube: &Cube) -> Vec<usize> {
        cube.sorts.iter().map(|sort| elements(&self.sizes, *sort).count()).collect()
    }

    /// Given the position of each variable's value, and how many values it has.
    #[inline]
    pub(super) fn of(&self, literal: &Literal, positions: &[usize], lengths: &[usize]) -> usize {
        let arguments = literal.arguments.iter().map(|it| usize::from(*it));
        self.starts[literal.predicate]
            + arguments.fold(0, |offset, it| offset * lengths[it] + positions[it])
    }
}

impl<'a> Instance<'a> {
    /// `None` if it is too large.
    pub(super) fn new(
        system: &'a System,
        classes: &'a ValueClasses,
        vocabulary: &Vocabulary,
        sizes: Sizes,
    ) -> Option<Instance<'a>> {
        (vocabulary.atoms(&sizes) <= MOST_ATOMS).then_some(())?;
        let mut circuit = Circuit::new();
        let layout = Layout::new(system, classes, sizes, &mut circuit)?;
        let mut grounder = Grounder::new(&layout, &mut circuit, &layout.cells);
        let (mut atoms, mut starts) = (Vec::new(), vec![0]);
        for predicate in &vocabulary.predicates {
            let parameters = &predicate.parameters;
            let tuples = layout.tuples(parameters).into_iter();
            atoms.extend(tuples.map(|values| grounder.at(&predicate.body, parameters, &values)));
            starts.push(atoms.len());
        }
        (!grounder.is_exhausted()).then_some(())?;
        let cone = circuit.cone(atoms.iter().copied());
        Some(Instance {
            index: AtomIndex { sizes: layout.sizes.clone(), starts },
            layout,
            circuit,
            atoms,
            cone,
        })
    }

    pub(super) fn grounder(&mut self) -> Grounder<'_> {
        Grounder::new(&self.layout, &mut self.circuit, &self.layout.cells)
    }

    /// The value of each atom. Those of the gates are added to the states.
    pub(super) fn evaluate(&self, states: &mut States) -> Vec<Lanes> {
        self.circuit.run(&self.cone, states);
        self.atoms.iter().map(|atom| atom.value(states)).collect()
    }

    /// That the axioms hold, and each cell that is not Boolean has one value.
    pub(super) fn constraint(&mut self) -> Signal {
        let axioms = Expr::and(self.layout.system.axioms.iter().cloned());
        let mut parts = vec![self.grounder().formula(&axioms)];
        for cell in &self.layout.cells {
            parts.push(self.circuit.exactly_one(&Vec::from_iter(cell.iter().map(|it| it.1))));
        }
        self.circuit.and(parts)
    }

    pub(super) fn initial(&mut self) -> Signal {
        let initial = Expr::and(self.layout.system.initial.iter().cloned());
        self.grounder().formula(&initial)
    }

    /// What a transition writes with these arguments, and the condition that this leads to a state.
    pub(super) fn effect(
        &mut self,
        transition: &Transition,
        arguments: &[Cases],
    ) -> (Writes, Signal) {
        let mut grounder = self.grounder();
        grounder.bind(locals(transition).zip(arguments.iter().cloned()));
        let (writes, fits) = grounder.writes(transition);
        let is_touched =
            |it: &&Expr| transition.updates.iter().any(|up| it.mentions_variable(up.variable));
        let axioms = Expr::and(self.layout.system.axioms.iter().filter(is_touched).cloned());
        if axioms.as_bool() == Some(true) {
            return (writes, fits);
        }
        let next = self.after(&writes);
        let keeps = Grounder::new(&self.layout, &mut self.circuit, &next).formula(&axioms);
        (writes, self.circuit.and([fits, keeps]))
    }

    /// The guard with these arguments.
    pub(super) fn guard(&mut self, transition: &Transition, arguments: &[Cases]) -> Signal {
        let mut grounder = self.grounder();
        grounder.bind(locals(transition).zip(arguments.iter().cloned()));
        grounder.formula(&guard(transition))
    }

    pub(super) fn after(&self, writes: &Writes) -> Vec<Cases> {
        let mut cells = self.layout.cells.clone();
        writes.iter().for_each(|(cell, value)| cells[*cell].clone_from(value));
        cells
    }
}

/// The parameters, and then the choices.
pub(super) fn locals(transition: &Transition) -> impl Iterator<Item = &Local> {
    transition.parameters.iter().chain(&transition.choices)
}

/// With the demand that the parameters differ.
pub(super) fn guard(transition: &Transition) -> Expr {
    Expr::and([Expr::distinct(&transition.parameters), transition.guard.clone()])
}
