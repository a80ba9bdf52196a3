//! The array-based system that every front end produces and every engine reads.
//!
//! A run fixes a finite, non-empty set P of integers, its processes, and a non-empty set for each
//! declared sort. An array has any number of subscripts, each a process, a value of an index sort or
//! of an enumeration, or a Boolean.
//!
//! A term of a declared sort is always in its set, but one of sort `Index` may lie outside P. Arrays
//! are total maps, and an update applies to every cell, but the system itself reads only cells of P:
//! each such subscript is a process variable, or a term that a [`crate::Kind::Member`] conjunct puts in P.
//! So the cells outside P never affect a run, and a lemma may still speak of them. Axioms and bounds
//! hold on P alone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Database, Domain, Expr, Local, Locations, Name, Number, Sort, VariableId};

/// A position in [`System::transitions`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TransitionId(pub u32);

/// A position in [`System::properties`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PropertyId(pub u32);

/// A position in [`System::hints`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct HintId(pub u32);

/// A position in [`System::goals`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct GoalId(pub u32);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct System {
    pub index_set: IndexSet,
    pub enumerations: Vec<Enumeration>,
    /// The names of the index sorts beside that of the processes.
    pub index_sorts: Vec<Name>,
    pub data_sorts: Vec<Name>,
    pub variables: Vec<Variable>,
    /// Closed formulas that hold in every state. A step into a state that breaks one is disabled.
    pub axioms: Vec<Expr>,
    /// Closed formulas that hold in the first state.
    pub initial: Vec<Expr>,
    pub transitions: Vec<Transition>,
    /// The bad states.
    pub properties: Vec<Pattern>,
    /// States that the author believes unreachable. Nothing trusts them unproved.
    pub hints: Vec<Pattern>,
    /// States that some run should reach, as tests of the model.
    pub goals: Vec<Pattern>,
    pub database: Option<Database>,
    pub locations: Option<Locations>,
    pub spelling: Spelling,
    pub checks: Option<Arc<Checks>>,
}

/// Questions about the same runs that no verdict depends on, such as whether a C program overflows.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Checks {
    /// It has one property for each question.
    pub system: System,
    /// The properties that no run should reach.
    pub faults: Vec<PropertyId>,
    /// More of those, which a run often reaches only after billions of steps, as with the overflow
    /// of a counter. Time does not help with them.
    pub distant_faults: Vec<PropertyId>,
    /// The properties that some run should reach. Only a proof that none does is news.
    pub goals: Vec<PropertyId>,
}

/// The sets P that a run may choose.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum IndexSet {
    #[default]
    Integers,
    Naturals,
    /// P is `1..=n`.
    Exactly(u32),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Enumeration {
    pub name: Name,
    pub constructors: Vec<Name>,
}

/// How the source language writes values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Spelling {
    /// `true` and `false`.
    #[default]
    Lowercase,
    /// `True` and `False`.
    Capitalized,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Variable {
    pub name: Name,
    pub sort: Sort,
    /// The sorts of the subscripts: none for a scalar, and a function's are those of its arguments.
    pub dimensions: Vec<Sort>,
    pub role: Role,
    pub bounds: Bounds,
}

impl Variable {
    /// What a subscript of this sort ranges over.
    pub fn domain(&self, dimension: Sort) -> Domain {
        let is_process = dimension == Sort::Index && self.role != Role::Function;
        if is_process { Domain::Processes } else { Domain::Values }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    State,
    /// A scalar or an array that is fixed for the run.
    Constant,
    /// Fixed for the run, and defined on all arguments, which need not be in P. Its bounds hold
    /// on all of them. A relation is a function into `Bool`.
    Function,
    /// An array of choices: each step fills it afresh, with any values, before its updates read it.
    /// It is no part of a state, so nothing else may read it.
    Input,
}

/// Inclusive limits on an integer, from a subrange or from `nat`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Bounds {
    pub low: Option<Number>,
    pub high: Option<Number>,
}

impl Bounds {
    pub fn is_unbounded(&self) -> bool {
        self.low.is_none() && self.high.is_none()
    }

    pub fn contains(&self, value: &Number) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
    }

    /// The formula that keeps `term` within these bounds.
    pub fn constrain(&self, term: &Expr) -> Expr {
        let low = self.low.clone().map(|low| Expr::less_or_equal(Expr::number(low), term.clone()));
        let high =
            self.high.clone().map(|high| Expr::less_or_equal(term.clone(), Expr::number(high)));
        Expr::and(low.into_iter().chain(high))
    }
}

/// The states in which some pairwise distinct processes satisfy a formula.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pattern {
    pub processes: Vec<Local>,
    /// It may hold further quantifiers.
    pub formula: Expr,
}

impl Pattern {
    /// The closed formula that holds in exactly these states.
    pub fn closed(&self) -> Expr {
        let body = Expr::and([Expr::distinct(&self.processes), self.formula.clone()]);
        self.processes.iter().rev().fold(body, |body, local| Expr::exists(local.clone(), body))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transition {
    pub name: Name,
    /// Pairwise distinct processes.
    pub parameters: Vec<Local>,
    /// Values chosen afresh at each step, anywhere in their sort. The guard may narrow them.
    pub choices: Vec<Local>,
    /// All that enables the step, but for the axioms and bounds of the next state. Universal
    /// guards are quantifiers in it, which exclude the parameters themselves where they should.
    pub guard: Expr,
    /// At most one for each variable. They read the old state. Other variables keep their values.
    pub updates: Vec<Update>,
    /// For lints and hovers alone: `guard` and `updates` already hold the meaning.
    pub cases: Option<Cases>,
}

/// `variable[indexes] := value`, for all values of the indexes at once.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Update {
    pub variable: VariableId,
    pub indexes: Vec<Local>,
    pub value: Expr,
}

impl Update {
    /// The new value of one cell, in terms of the old state.
    pub fn at(&self, indexes: &[Expr]) -> Expr {
        self.value.instantiate(&self.indexes, indexes)
    }
}

/// A case split as it was written, where the author answers for its gaps and overlaps.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cases {
    pub index: Local,
    /// The transition's guard without the demand that every index match a case.
    pub guard: Expr,
    pub cases: Vec<Case>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Case {
    /// `None` stands for "otherwise".
    pub condition: Option<Expr>,
    /// The new cell of each array that the transition updates, in the order of the updates.
    pub values: Vec<Expr>,
}

impl Transition {
    pub fn update(&self, variable: VariableId) -> Option<&Update> {
        self.updates.iter().find(|update| update.variable == variable)
    }

    /// An id above that of every local of the transition.
    pub fn unused_local(&self) -> u32 {
        let indexes = self.updates.iter().flat_map(|update| &update.indexes);
        let locals = self.parameters.iter().chain(&self.choices).chain(indexes);
        let values = self.updates.iter().map(|update| update.value.unused_local());
        locals.map(|local| local.id + 1).chain(values).fold(self.guard.unused_local(), u32::max)
    }

    /// What `expr` is worth after this step, in terms of the state before it. A free local of
    /// `expr` that has the id of a parameter or of a choice stands for it.
    pub fn after(&self, expr: &Expr) -> Expr {
        expr.replace_reads(self.unused_local(), &mut |variable, indexes| {
            self.update(variable).map(|update| update.at(indexes))
        })
    }
}

impl System {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    pub fn declare(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.transitions[id.0 as usize]
    }

    pub fn property(&self, id: PropertyId) -> &Pattern {
        &self.properties[id.0 as usize]
    }

    pub fn variables(&self) -> impl Iterator<Item = (VariableId, &Variable)> {
        (0..).map(VariableId).zip(&self.variables)
    }

    pub fn transitions(&self) -> impl Iterator<Item = (TransitionId, &Transition)> {
        (0..).map(TransitionId).zip(&self.transitions)
    }

    /// The inputs that a transition reads.
    pub fn inputs(&self, id: TransitionId) -> impl Iterator<Item = (VariableId, &Variable)> {
        let updates = &self.transition(id).updates;
        self.variables().filter(move |(input, variable)| {
            variable.role == Role::Input
                && updates.iter().any(|it| it.value.mentions_variable(*input))
        })
    }

    pub fn properties(&self) -> impl Iterator<Item = (PropertyId, &Pattern)> {
        (0..).map(PropertyId).zip(&self.properties)
    }

    /// The index sorts, then the data sorts, with their names.
    pub fn declared_sorts(&self) -> impl Iterator<Item = (Sort, &Name)> {
        let index_sorts = (0..).map(Sort::Finite).zip(&self.index_sorts);
        index_sorts.chain((0..).map(Sort::Data).zip(&self.data_sorts))
    }

    /// The declared sorts that a run must give a size: the index sorts, and the data sorts that the
    /// system quantifies over. The other data sorts may as well be infinite.
    pub fn sized_sorts(&self) -> Vec<Sort> {
        let is_sized = |sort: &Sort| {
            matches!(sort, Sort::Finite(_))
                || self.exprs().any(|expr| expr.quantifies_over_values(|it| it == *sort))
        };
        self.declared_sorts().map(|(sort, _)| sort).filter(is_sized).collect()
    }

    /// Whether processes are the only subscripts of arrays, and all that the runs quantify over but
    /// for enumerations and Booleans.
    pub fn has_one_index_sort(&self) -> bool {
        let arrays = self.variables.iter().filter(|it| it.role != Role::Function);
        self.index_sorts.is_empty()
            && arrays.flat_map(|it| &it.dimensions).all(|sort| *sort == Sort::Index)
            && !self
                .behaviour()
                .any(|expr| expr.quantifies_over_values(|sort| !sort.is_enumerated()))
    }

    /// Whether anything speaks of processes. A spec with sorts of its own may not, and P is then of
    /// no account.
    pub fn has_processes(&self) -> bool {
        let mut sorts = self.variables.iter().flat_map(|it| it.dimensions.iter().chain([&it.sort]));
        let is_of_a_process =
            |node: &Expr| node.as_fold().map_or(node.sort(), |fold| fold.local.sort) == Sort::Index;
        self.index_sorts.is_empty()
            || self.index_set != IndexSet::Integers
            || sorts.any(|sort| *sort == Sort::Index)
            || self.transitions.iter().any(|transition| !transition.parameters.is_empty())
            || self.patterns().any(|pattern| !pattern.processes.is_empty())
            || self.exprs().any(|expr| expr.any(&is_of_a_process))
    }

    /// Whether it counts or sums anywhere.
    pub fn has_folds(&self) -> bool {
        self.exprs().any(Expr::has_fold)
    }

    pub fn read(&self, id: VariableId, indexes: Vec<Expr>) -> Expr {
        Expr::read(id, self.variable(id).sort, indexes)
    }

    /// The closed formula that keeps a variable within its bounds.
    pub fn bounds_formula(&self, id: VariableId) -> Expr {
        let variable = self.variable(id);
        let locals: Vec<_> = (0..)
            .zip(&variable.dimensions)
            .map(|(position, sort)| Local::new(position, *sort, format!("k{position}")))
            .collect();
        let cell = self.read(id, locals.iter().map(Local::expr).collect());
        locals.into_iter().rev().fold(variable.bounds.constrain(&cell), |body, local| {
            Expr::quantified(crate::Quantifier::Forall, variable.domain(local.sort), local, body)
        })
    }

    /// The closed formulas that hold in every state: the axioms, then the bounds.
    pub fn state_constraints(&self) -> Vec<Expr> {
        let bounded = self.variables().filter(|(_, variable)| !variable.bounds.is_unbounded());
        self.axioms.iter().cloned().chain(bounded.map(|(id, _)| self.bounds_formula(id))).collect()
    }

    /// The same steps, from any state that matches none of the patterns.
    pub fn starting_outside(&self, excluded: &[Pattern]) -> System {
        let initial = excluded.iter().map(|pattern| pattern.closed().negated()).collect();
        System { initial, ..self.clone() }
    }

    /// The properties, the hints and the goals.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.properties.iter().chain(&self.hints).chain(&self.goals)
    }

    /// Every expression that says what the runs are.
    pub fn behaviour(&self) -> impl Iterator<Item = &Expr> {
        let steps = self.transitions.iter().flat_map(|transition| {
            std::iter::once(&transition.guard)
                .chain(transition.updates.iter().map(|update| &update.value))
        });
        self.axioms.iter().chain(&self.initial).chain(steps)
    }

    /// Those, and the formulas of the patterns.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.behaviour().chain(self.patterns().map(|pattern| &pattern.formula))
    }
}
