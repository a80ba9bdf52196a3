//! Lemmas and transitions in the form that the provers take.

use mcmt_system::{
    Domain, Expr, Kind, Local, Pattern, Quantifier, Range, Role, Sort, System, Transition,
    TransitionId, Update, VariableId,
};

use crate::known::KnownScalars;

/// The first ids of four kinds of free locals, which thus never meet.
const WITNESSES: u32 = 1 << 26;
const ARGUMENTS: u32 = 2 << 26;
const SLOTS: u32 = 3 << 26;
pub const PROVER_LOCALS: u32 = 4 << 26;
/// The first id of the variables that Skolem normal form binds.
pub const SKOLEM_LOCALS: u32 = 5 << 26;
/// The first ids of the variables that the definitions of folds bind, and of the laws' witnesses.
pub const FOLD_LOCALS: u32 = 6 << 26;
pub const LAW_LOCALS: u32 = 7 << 26;

/// `∃ variables. conjuncts`, with every existential quantifier of the conjunction at its front.
pub struct Claim {
    pub variables: Vec<(Local, Domain)>,
    /// This many first variables are pairwise distinct processes.
    pub distinct: usize,
    pub conjuncts: Vec<Conjunct>,
    reads: Vec<VariableId>,
}

pub struct Conjunct {
    pub formula: Expr,
    /// The formula with its processes renamed to slots, which many conjuncts have in common.
    pub shape: Expr,
    /// For each slot, the position of its process among the claim's variables.
    pub processes: Vec<usize>,
    pub reads: Vec<VariableId>,
}

/// A process that nothing else names. P is never empty, so there is one.
pub fn some_process() -> Local {
    Local::new(PROVER_LOCALS - 1, Sort::Index, "some_index")
}

/// A value of the sort that nothing else names. No sort is empty.
pub fn some_value(sort: Sort) -> Local {
    match sort {
        Sort::Finite(id) => Local::new(SKOLEM_LOCALS - 2 * id - 1, sort, "some"),
        Sort::Data(id) => Local::new(SKOLEM_LOCALS - 2 * id - 2, sort, "some"),
        _ => some_process(),
    }
}

pub fn slot(position: usize) -> Local {
    Local::new(SLOTS + position as u32, Sort::Index, "slot")
}

impl Claim {
    pub fn new(pattern: &Pattern) -> Claim {
        Claim::with_values(pattern, &[])
    }

    /// `values` are further existential variables, over all values of their sorts.
    pub fn with_values(pattern: &Pattern, values: &[Local]) -> Claim {
        Claim::numbered_from(WITNESSES, &pattern.processes, values, &pattern.formula)
    }

    fn numbered_from(first: u32, processes: &[Local], values: &[Local], formula: &Expr) -> Claim {
        let mut variables = Vec::new();
        let mut rename = |local: &Local, domain: Domain| {
            let renamed = Local { id: first + variables.len() as u32, ..local.clone() };
            variables.push((renamed.clone(), domain));
            (local.id, renamed.expr())
        };
        let mut bindings: Vec<_> =
            processes.iter().map(|it| rename(it, Domain::Processes)).collect();
        bindings.extend(values.iter().map(|it| rename(it, Domain::Values)));
        let (mut pending, mut parts) = (vec![formula.substitute(&bindings)], Vec::new());
        while let Some(part) = pending.pop() {
            let (inner, holds) = match part.kind() {
                Kind::Not(inner) => (inner, false),
                _ => (&part, true),
            };
            let signed = |formula: &Expr| if holds { formula.clone() } else { formula.negated() };
            match (inner.kind(), holds) {
                (Kind::Bool(true), true) => {}
                (Kind::And(parts), true) | (Kind::Or(parts), false) => {
                    pending.extend(parts.iter().rev().map(signed));
                }
                (Kind::Quantified { quantifier, domain, local, body }, _)
                    if holds == (*quantifier == Quantifier::Exists) =>
                {
                    pending.push(signed(body).substitute(&[rename(local, *domain)]));
                }
                _ => parts.push(part),
            }
        }
        let conjuncts = parts.into_iter().map(|part| Conjunct::new(part, &variables)).collect();
        Claim { variables, distinct: processes.len(), conjuncts, reads: formula.variables() }
    }

    /// That the variables are in their domains, and distinct where they must be.
    pub fn frame(&self) -> Expr {
        let processes = self.variables.iter().filter(|(_, domain)| *domain == Domain::Processes);
        let members = processes.map(|(local, _)| Expr::member(local.expr()));
        Expr::and(members.chain([self.distinctness()]))
    }

    pub fn distinctness(&self) -> Expr {
        let locals = self.variables[..self.distinct].iter().map(|(local, _)| local.clone());
        Expr::distinct(&locals.collect::<Vec<_>>())
    }

    pub fn body(&self) -> Expr {
        Expr::and(self.conjuncts.iter().map(|conjunct| conjunct.formula.clone()))
    }

    /// The closed formula that the claim holds.
    pub fn closed(&self) -> Expr {
        self.denial(self.body()).negated()
    }

    /// The closed formula that no values of the variables satisfy `body`.
    pub fn denial(&self, body: Expr) -> Expr {
        let denied = Expr::and([self.distinctness(), body]).negated();
        self.variables.iter().rev().fold(denied, |body, (local, domain)| {
            Expr::quantified(Quantifier::Forall, *domain, local.clone(), body)
        })
    }
}

impl Conjunct {
    fn new(formula: Expr, variables: &[(Local, Domain)]) -> Conjunct {
        let is_mentioned = |position: &usize| {
            let (local, domain) = &variables[*position];
            *domain == Domain::Processes && formula.mentions_local(local.id)
        };
        let processes: Vec<_> = (0..variables.len()).filter(is_mentioned).collect();
        let slots =
            processes.iter().enumerate().map(|(at, it)| (variables[*it].0.id, slot(at).expr()));
        let shape = formula.substitute(&slots.collect::<Vec<_>>());
        Conjunct { reads: formula.variables(), formula, shape, processes }
    }
}

/// How a state comes about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Initial,
    Transition(TransitionId),
    /// The state is just given.
    Anywhere,
}

/// An origin's condition on the state before, and its effect.
pub struct Move {
    pub origin: Origin,
    /// Its first variables are the transition's parameters, and then its choices.
    pub guard: Claim,
    /// The axioms and bounds of the next state, in terms of the state before.
    pub next_constraints: Vec<Expr>,
    /// Only its updates count. They are in terms of the guard's variables.
    pub effect: Transition,
}

impl Move {
    /// The initial condition, then each transition.
    pub fn all(system: &System) -> Vec<Move> {
        let constraints = system.state_constraints();
        let constraints: Vec<_> = constraints.iter().map(|it| (it, it.variables())).collect();
        let transitions = system.transitions().map(|(id, transition)| {
            let Transition { parameters, choices, guard, .. } = transition;
            let guard = Claim::numbered_from(ARGUMENTS, parameters, choices, guard);
            let ids = parameters.iter().chain(choices).map(|local| local.id);
            let bindings: Vec<_> = ids.zip(guard.variables.iter().map(|it| it.0.expr())).collect();
            let renamed =
                |it: &Update| Update { value: it.value.substitute(&bindings), ..it.clone() };
            let updates = transition.updates.iter().map(renamed).collect();
            let mut step = Move::new(Origin::Transition(id), guard, updates);
            let changed = constraints.iter().filter(|(_, reads)| step.writes(reads));
            step.next_constraints = changed.map(|(it, _)| step.effect.after(it)).collect();
            step
        });
        let initial = Move::without_effect(Origin::Initial, Expr::and(system.initial.clone()));
        std::iter::once(initial).chain(transitions).collect()
    }

    pub fn without_effect(origin: Origin, condition: Expr) -> Move {
        Move::new(origin, Claim::numbered_from(ARGUMENTS, &[], &[], &condition), Vec::new())
    }

    fn new(origin: Origin, guard: Claim, updates: Vec<Update>) -> Move {
        let effect = Transition {
            name: "".into(),
            parameters: Vec::new(),
            choices: Vec::new(),
            guard: Expr::bool(true),
            updates,
            cases: None,
        };
        Move { origin, guard, next_constraints: Vec::new(), effect }
    }

    /// That it is enabled, and leads to a state that keeps the axioms and bounds.
    pub fn enabled(&self) -> Expr {
        let parts = [self.guard.frame(), self.guard.body()].into_iter();
        Expr::and(parts.chain(self.next_constraints.clone()))
    }

    pub fn known_scalars(&self) -> KnownScalars {
        KnownScalars::of(&self.guard.body())
    }

    /// Whether it writes one of the variables, which are in ascending order.
    pub fn writes(&self, variables: &[VariableId]) -> bool {
        self.effect.updates.iter().any(|update| variables.binary_search(&update.variable).is_ok())
    }

    /// Whether the claim can be true after the move without having been true before it.
    pub fn can_establish(&self, claim: &Claim) -> bool {
        self.origin == Origin::Initial || self.writes(&claim.reads)
    }
}

/// Whether the pattern is a closed formula over the system's own variables. A stray local or read
/// would be taken for some other, and a proof about it would mean nothing.
pub fn fits(system: &System, pattern: &Pattern) -> bool {
    let mut scope: Vec<_> = pattern.processes.iter().collect();
    let is_process = |(at, local): (usize, &&Local)| {
        is_number(local.sort) && scope[..at].iter().all(|other| other.id != local.id)
    };
    scope.iter().enumerate().all(is_process)
        && pattern.formula.sort() == Sort::Bool
        && is_well_formed(system, &pattern.formula, &mut scope)
}

/// Whether a term of the sort can be said to be in P.
fn is_number(sort: Sort) -> bool {
    matches!(sort, Sort::Int | Sort::Index)
}

fn is_well_formed<'a>(system: &System, expr: &'a Expr, scope: &mut Vec<&'a Local>) -> bool {
    let alike = |a: Sort, b: Sort| a.serves_as(b) && b.serves_as(a);
    let is_known = |local: &Local| {
        !local.sort.is_declared() || system.declared_sorts().any(|(sort, _)| sort == local.sort)
    };
    let fits_here = match expr.kind() {
        Kind::Local(local) => {
            scope.iter().rfind(|it| it.id == local.id).is_some_and(|it| alike(it.sort, local.sort))
        }
        Kind::Read { variable, sort, indexes } => {
            system.variables.get(variable.0 as usize).is_some_and(|declared| {
                let accepts = |(index, sort): (&Expr, &Sort)| index.sort().serves_as(*sort);
                // An input has other contents in the next state, though no update says so.
                declared.role != Role::Input
                    && alike(declared.sort, *sort)
                    && declared.dimensions.len() == indexes.len()
                    && indexes.iter().zip(&declared.dimensions).all(accepts)
            })
        }
        Kind::Compare(comparison, left, right) => {
            let common = comparison.operand_sort(left.sort(), right.sort());
            left.sort().serves_as(common) && right.sort().serves_as(common)
        }
        Kind::Quantified { domain, local, body, .. } => {
            scope.push(local);
            let fits = is_well_formed(system, body, scope);
            scope.pop();
            return fits && is_known(local) && (*domain == Domain::Values || is_number(local.sort));
        }
        Kind::Fold(fold) => {
            let (local, parts) = (&fold.local, Vec::from_iter(expr.children()));
            let is_finite = match &fold.range {
                Range::Between(low, high) => {
                    [local.sort, low.sort(), high.sort()].into_iter().all(is_number)
                }
                whole => *whole == Range::of(local) && local.sort.is_finite_in_a_run(),
            };
            let is_plain = |part: &&Expr| part.sort().is_numeric() && !part.sort().is_declared();
            let outside = &parts[..parts.len() - 1];
            let fits = parts.iter().all(is_plain)
                && outside
                    .iter()
                    .all(|it| !it.mentions_local(local.id) && is_well_formed(system, it, scope));
            scope.push(local);
            let fits = fits && is_well_formed(system, &fold.body, scope);
            scope.pop();
            return fits && is_finite && is_known(local);
        }
        _ => true,
    };
    fits_here && expr.children().all(|child| is_well_formed(system, child, scope))
}
