//! Which numbers meet which: a type inference by unification, finer than the spec's own types.
//!
//! MCMT specs keep locations, pointers and counters alike in `int`. Two variables are in one
//! class if one is ever assigned to or compared with the other. A class that only ever meets
//! constants behaves as an enumeration of the intervals between them, so the searches can treat
//! it as finite with no loss. The other classes tell the explorer which values are worth trying.

use std::collections::BTreeSet;

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use mcmt_system::{
    Bounds, Comparison, Expr, Kind, Linear, Local, Number, Pattern, Sort, System, TransitionId,
    VariableId,
};

/// A finite domain fits one machine word.
pub(crate) const MOST_INTERVALS: usize = 64;
/// A term with more conditional branches is not looked at.
const MOST_BRANCHES: usize = 512;

#[derive(Debug, Clone, Default)]
pub(crate) struct ValueClass {
    /// Tells classes apart.
    pub(crate) id: usize,
    /// The constants that members are compared with or given.
    pub(crate) constants: BTreeSet<Number>,
    /// The constants that are added to members.
    pub(crate) offsets: BTreeSet<Number>,
    /// Whether a member is a process, or a subscript.
    pub(crate) has_processes: bool,
    /// Whether members are compared by order.
    pub(crate) ordered: bool,
    /// Whether members are added or scaled.
    pub(crate) arithmetic: bool,
    /// Whether two members, neither of them a process, are compared.
    pub(crate) related: bool,
    real: bool,
    unbounded: bool,
    limits: BTreeSet<Number>,
    /// If the class is finite, intervals that cover the integers, and that no test splits.
    pub(crate) intervals: Option<Vec<Interval>>,
}

/// An interval of integers, which may be open at one end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: Option<i64>,
    pub(crate) high: Option<i64>,
}

impl Interval {
    pub(crate) fn representative(self) -> i64 {
        self.low.or(self.high).unwrap_or(0)
    }

    /// The formula that puts the term in it.
    pub(crate) fn constrain(self, term: &Expr) -> Expr {
        match (self.low, self.high) {
            (Some(low), Some(high)) if low == high => Expr::equal(term.clone(), Expr::number(low)),
            (low, high) => {
                Bounds { low: low.map(Number::from), high: high.map(Number::from) }.constrain(term)
            }
        }
    }

    pub(crate) fn contains(self, value: i64) -> bool {
        self.low.is_none_or(|low| low <= value) && self.high.is_none_or(|high| value <= high)
    }
}

impl ValueClass {
    /// Whether nothing but equality with other members tells values apart.
    pub(crate) fn is_symbolic(&self) -> bool {
        !self.ordered && !self.arithmetic
    }

    fn absorb(&mut self, other: ValueClass) {
        self.constants.extend(other.constants);
        self.offsets.extend(other.offsets);
        self.limits.extend(other.limits);
        self.has_processes |= other.has_processes;
        self.ordered |= other.ordered;
        self.arithmetic |= other.arithmetic;
        self.related |= other.related;
        self.real |= other.real;
        self.unbounded |= other.unbounded;
    }

    fn partition(&self) -> Option<Vec<Interval>> {
        if self.has_processes || self.real {
            return None;
        }
        let small =
            |number: &Number| number.to_i64().filter(|value| value.unsigned_abs() < 1 << 29);
        let points: BTreeSet<i64> = if self.arithmetic || self.related {
            let (low, high) = (small(self.limits.first()?)?, small(self.limits.last()?)?);
            (!self.unbounded && high - low < MOST_INTERVALS as i64)
                .then(|| (low..=high).collect())?
        } else {
            let around = self.constants.iter().flat_map(|point| [point.floor(), point.ceiling()]);
            around
                .chain(self.limits.iter().cloned())
                .map(|point| small(&point))
                .collect::<Option<_>>()?
        };
        let mut intervals = Vec::new();
        let mut next = None;
        for point in points {
            if next != Some(point) {
                intervals.push(Interval { low: next, high: Some(point - 1) });
            }
            intervals.push(Interval { low: Some(point), high: Some(point) });
            next = Some(point + 1);
        }
        intervals.push(Interval { low: next, high: None });
        (intervals.len() <= MOST_INTERVALS).then_some(intervals)
    }
}

/// The class of each numeric variable and choice.
pub(crate) struct ValueClasses {
    /// By node. Node 0 stands for all process variables; the variables follow, and then the choices.
    representatives: Vec<usize>,
    classes: Vec<ValueClass>,
    first_choice: Vec<usize>,
}

/// Notes each use of a node in a class of that node's own, and unifies the nodes that meet.
struct Inference {
    unified: InPlaceUnificationTable<ClassKey>,
    uses: Vec<ValueClass>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct ClassKey(u32);

impl UnifyKey for ClassKey {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> ClassKey {
        ClassKey(index)
    }

    fn tag() -> &'static str {
        "ClassKey"
    }
}

/// The choices in scope, and the node of the first.
#[derive(Clone, Copy)]
struct ChoiceScope<'a>(&'a [Local], usize);

impl ValueClasses {
    /// `None` if a term has too many conditional branches to look at.
    pub(crate) fn of(system: &System, bad: &[Pattern]) -> Option<ValueClasses> {
        let member = |sort: Sort, bounds: &Bounds| ValueClass {
            real: sort == Sort::Real,
            unbounded: bounds.low.is_none() || bounds.high.is_none(),
            limits: bounds.low.iter().chain(&bounds.high).cloned().collect(),
            ..ValueClass::default()
        };
        let mut classes = vec![ValueClass { has_processes: true, ..ValueClass::default() }];
        classes.extend(
            system.variables.iter().map(|variable| member(variable.sort, &variable.bounds)),
        );
        let mut first_choice = Vec::new();
        for transition in &system.transitions {
            first_choice.push(classes.len());
            classes.extend(
                transition.choices.iter().map(|choice| member(choice.sort, &Bounds::default())),
            );
        }
        let mut unified = InPlaceUnificationTable::new();
        let keys: Vec<ClassKey> = classes.iter().map(|_| unified.new_key(())).collect();
        let mut inference = Inference { unified, uses: classes };
        for formula in
            system.axioms.iter().chain(&system.initial).chain(bad.iter().map(|it| &it.formula))
        {
            inference.visit(formula, ChoiceScope(&[], 0))?;
        }
        for (transition, first) in system.transitions.iter().zip(&first_choice) {
            let scope = ChoiceScope(&transition.choices, *first);
            inference.visit(&transition.guard, scope)?;
            for update in &transition.updates {
                inference.visit(&update.value, scope)?;
                if has_class(system.variable(update.variable).sort) {
                    inference.assign(1 + update.variable.0 as usize, &update.value, scope)?;
                }
            }
        }
        let representatives: Vec<_> =
            keys.iter().map(|key| inference.unified.find(*key).0 as usize).collect();
        let mut classes = vec![ValueClass::default(); keys.len()];
        for (uses, id) in inference.uses.into_iter().zip(&representatives) {
            classes[*id].absorb(uses);
        }
        for (id, class) in classes.iter_mut().enumerate() {
            (class.id, class.intervals) = (id, class.partition());
        }
        Some(ValueClasses { representatives, classes, first_choice })
    }

    pub(crate) fn processes(&self) -> &ValueClass {
        &self.classes[self.representatives[0]]
    }

    pub(crate) fn variable(&self, id: VariableId) -> &ValueClass {
        &self.classes[self.representatives[1 + id.0 as usize]]
    }

    pub(crate) fn choice(&self, transition: TransitionId, position: usize) -> &ValueClass {
        &self.classes[self.representatives[self.first_choice[transition.0 as usize] + position]]
    }
}

impl Inference {
    /// Unifies the nodes, and gives a place to note how they are used.
    fn join(&mut self, nodes: &[usize]) -> Option<&mut ValueClass> {
        let first = *nodes.first()?;
        for node in nodes {
            self.unified.union(ClassKey(first as u32), ClassKey(*node as u32));
        }
        Some(&mut self.uses[first])
    }

    fn visit(&mut self, expr: &Expr, scope: ChoiceScope) -> Option<()> {
        match expr.kind() {
            Kind::Compare(comparison, left, right) if has_class(left.sort()) => {
                for difference in branches(&left.minus(right.clone()))? {
                    self.compare(*comparison, &Linear::of(&difference), scope);
                }
            }
            Kind::Member(term) => self.assign(0, term, scope)?,
            Kind::Read { indexes, .. } => {
                for index in indexes.iter().filter(|index| has_class(index.sort())) {
                    self.assign(0, index, scope)?;
                }
            }
            _ => {}
        }
        expr.children().try_for_each(|child| self.visit(child, scope))
    }

    fn compare(&mut self, comparison: Comparison, difference: &Linear, scope: ChoiceScope) {
        let (nodes, plain) = nodes_of(difference, scope);
        let Some(class) = self.join(&nodes) else { return };
        class.ordered |= comparison != Comparison::Equal;
        let factors: Vec<_> = difference.terms.values().collect();
        match factors.as_slice() {
            [factor] if plain => class.constants.extend((-&difference.constant).divide(factor)),
            [left, right]
                if plain && (*left + *right).is_zero() && difference.constant.is_zero() =>
            {
                class.related |= !nodes.contains(&0);
            }
            _ => {
                class.arithmetic = true;
                class.offsets.insert(difference.constant.abs());
            }
        }
    }

    fn assign(&mut self, target: usize, value: &Expr, scope: ChoiceScope) -> Option<()> {
        for value in branches(value)? {
            let value = Linear::of(&value);
            let (mut nodes, plain) = nodes_of(&value, scope);
            nodes.push(target);
            let class = self.join(&nodes)?;
            let is_copy =
                plain && value.constant.is_zero() && value.terms.values().eq([&Number::ONE]);
            if let Some(constant) = value.as_constant() {
                class.constants.insert(constant.clone());
            } else if !is_copy {
                class.arithmetic = true;
                class.offsets.insert(value.constant.abs());
            }
        }
        Some(())
    }
}

/// The values of an index sort meet no others, and an instance has all of them.
fn has_class(sort: Sort) -> bool {
    sort.is_numeric() && !matches!(sort, Sort::Finite(_))
}

/// The nodes in a sum, and whether each of its atoms is just a variable.
fn nodes_of(sum: &Linear, scope: ChoiceScope) -> (Vec<usize>, bool) {
    fn collect(term: &Expr, scope: ChoiceScope, nodes: &mut Vec<usize>) {
        match term.kind() {
            Kind::Read { variable, .. } => nodes.push(1 + variable.0 as usize),
            Kind::Local(local) => {
                nodes.push(
                    scope.0.iter().position(|choice| choice == local).map_or(0, |at| scope.1 + at),
                );
            }
            // What a count tests is no part of its value.
            Kind::Fold(fold) => {
                fold.body.branches().into_iter().for_each(|it| collect(it, scope, nodes));
            }
            _ => term.children().for_each(|child| collect(child, scope, nodes)),
        }
    }
    let mut nodes = Vec::new();
    sum.terms.keys().for_each(|atom| collect(atom, scope, &mut nodes));
    (nodes, sum.terms.keys().all(|atom| matches!(atom.kind(), Kind::Read { .. } | Kind::Local(_))))
}

/// The terms, with no `if` outside their subscripts, that a term may come to.
fn branches(term: &Expr) -> Option<Vec<Expr>> {
    let all = match term.kind() {
        Kind::If(_, then, otherwise) => [branches(then)?, branches(otherwise)?].concat(),
        Kind::Arithmetic(operator, left, right) => {
            let (lefts, rights) = (branches(left)?, branches(right)?);
            if lefts.len() * rights.len() > MOST_BRANCHES {
                return None;
            }
            let pair = |left: &Expr, right: &Expr| {
                Expr::arithmetic(*operator, left.clone(), right.clone())
            };
            lefts
                .iter()
                .flat_map(|left| rights.iter().map(move |right| pair(left, right)))
                .collect()
        }
        _ => vec![term.clone()],
    };
    (all.len() <= MOST_BRANCHES).then_some(all)
}
