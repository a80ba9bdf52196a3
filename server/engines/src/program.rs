//! A view of a system as a sequential program, and what the array engines share.
//!
//! The program counter is found by its use, and taken out: what is left is a control-flow graph
//! whose edges are ground guarded assignments. The initial condition becomes the edges from
//! [`ENTRY`], and the bad states the edges to [`ERROR`].
//!
//! The view may allow more runs than the system does, since it drops the demand that subscripts be
//! in P and any quantified condition. Its proofs therefore carry over, and its traces are replayed.

pub(crate) mod cube;
pub(crate) mod draft;
pub(crate) mod literal;
pub(crate) mod loops;
pub(crate) mod machine;
pub(crate) mod polyhedron;
pub(crate) mod runs;
pub(crate) mod samples;
pub(crate) mod scalars;
pub(crate) mod scale;
pub(crate) mod search;
pub(crate) mod vocabulary;

use mcmt_system::{
    Comparison, Expr, IndexSet, Kind, Local, Operator, Pattern, Quantifier, Role, Sort, System,
    Transition, TransitionId, Update, VariableId,
};

use literal::simplify;

/// A position in [`Program::locations`].
pub(crate) type Location = usize;

/// Where every variable has any value.
pub(crate) const ENTRY: Location = 0;
pub(crate) const ERROR: Location = 1;

/// Locals with lower ids belong to cubes, and those with higher ids are the choices of edges.
const CELL_INDEX_ID: u32 = 99;

/// The rewriting here walks expressions as trees, so larger ones would stall it.
const LARGEST_EXPRESSION: u32 = 50_000;

/// The subscript in every update of an array.
pub(crate) fn cell_index() -> Local {
    Local::new(CELL_INDEX_ID, Sort::Int, "j")
}

#[derive(Debug, Clone)]
pub(crate) struct Edge {
    pub source: Location,
    pub target: Location,
    /// `None` for an edge from the entry or to the error.
    pub origin: Option<TransitionId>,
    /// It has no parameters: those of the origin come first among its choices.
    pub step: Transition,
    /// The terms that a run through this edge needs in P.
    pub members: Vec<Expr>,
}

#[derive(Debug, Clone)]
pub(crate) struct Program<'a> {
    pub system: &'a System,
    pub counter: Option<VariableId>,
    /// The value of the program counter at each location, where there is one.
    pub locations: Vec<Option<Expr>>,
    pub edges: Vec<Edge>,
    /// Large constants that the edges speak of by name. Their ids follow the system's variables.
    pub sizes: Vec<scale::Size>,
}

/// Whether the system is a sequential program rather than a protocol.
pub fn applies(system: &System) -> bool {
    let is_supported = |sort: Sort| sort != Sort::Real;
    let variables_fit = system.variables.iter().all(|variable| {
        let most = if variable.role == Role::Function { 2 } else { 1 };
        is_supported(variable.sort)
            && variable.dimensions.len() <= most
            && variable.dimensions.iter().all(|sort| sort.is_integer())
    });
    variables_fit
        && !matches!(system.index_set, IndexSet::Exactly(_))
        && system.exprs().all(|expr| expr.size() <= LARGEST_EXPRESSION)
        && system.exprs().all(|expr| !expr.any(&|node| !is_supported(node.sort())))
        && system.transitions.iter().all(is_sequential)
}

/// A parameter makes no second process of a step if it is unused, or stands for a subscript.
fn is_sequential(transition: &Transition) -> bool {
    let values = || transition.updates.iter().map(|update| &update.value);
    let is_used = |local: &Local| {
        values().chain([&transition.guard]).any(|expr| expr.mentions_local(local.id))
    };
    let is_pinned = |local: &Local| {
        transition.guard.conjuncts().iter().any(|part| match part.kind() {
            Kind::Compare(Comparison::Equal, left, right) => {
                [(left, right), (right, left)].into_iter().any(|(one, other)| {
                    one.as_local() == Some(local) && other.sort() == Sort::Int && !has_cell(other)
                })
            }
            _ => false,
        })
    };
    transition.parameters.iter().all(|local| !is_used(local) || is_pinned(local))
        && !values().chain([&transition.guard]).any(Expr::has_quantifier)
}

pub(crate) fn is_cell(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Read { indexes, .. } if !indexes.is_empty())
}

pub(crate) fn has_cell(expr: &Expr) -> bool {
    expr.any(&is_cell)
}

pub(crate) fn as_cell(expr: &Expr) -> Option<(VariableId, &Expr)> {
    match expr.kind() {
        Kind::Read { variable, indexes, .. } => Some((*variable, indexes.first()?)),
        _ => None,
    }
}

pub(crate) fn as_scalar(expr: &Expr) -> Option<VariableId> {
    match expr.kind() {
        Kind::Read { variable, indexes, .. } if indexes.is_empty() => Some(*variable),
        _ => None,
    }
}

pub(crate) fn is_product(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Arithmetic(Operator::Multiply, left, right)
        if left.as_number().is_none() && right.as_number().is_none())
}

/// The distinct nodes of the expressions that pass the test, in order of appearance.
pub(crate) fn collect<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    test: impl Fn(&Expr) -> bool,
) -> Vec<Expr> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut found = Vec::new();
    for expr in exprs {
        expr.walk(&mut |node| {
            if test(node) && seen.insert(node) {
                found.push(node.clone());
            }
        });
    }
    found
}

/// Replaces each outermost node for which `replace` has an answer.
pub(crate) fn rewrite(expr: &Expr, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Expr {
    replace(expr).unwrap_or_else(|| expr.map_children(|child| rewrite(child, replace)))
}

/// Replaces each occurrence of `old`.
pub(crate) fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    rewrite(expr, &mut |node| (node == old).then(|| new.clone()))
}

/// The terms that a conditional term chooses between.
pub(crate) fn branches(term: &Expr) -> Vec<&Expr> {
    match term.kind() {
        Kind::If(_, then, otherwise) => [branches(then), branches(otherwise)].concat(),
        _ => vec![term],
    }
}

/// A guarded assignment that is no transition of the system.
pub(crate) fn assignment(choices: Vec<Local>, guard: Expr, updates: Vec<Update>) -> Transition {
    Transition { name: "".into(), parameters: Vec::new(), choices, guard, updates, cases: None }
}

/// The same assignment with each expression mapped and simplified, less the idle updates.
pub(crate) fn map_step(step: &Transition, mut map: impl FnMut(&Expr) -> Expr) -> Transition {
    let guard = simplify(&map(&step.guard));
    let updates = step.updates.iter().filter_map(|update| {
        let value = simplify(&map(&update.value));
        let is_idle = matches!(value.kind(), Kind::Read { variable, indexes, .. }
            if *variable == update.variable
                && indexes.iter().cloned().eq(update.indexes.iter().map(Local::expr)));
        (!is_idle).then(|| Update { value, ..update.clone() })
    });
    assignment(step.choices.clone(), guard, updates.collect())
}

/// The guard, then the value of each update.
pub(crate) fn step_exprs(step: &Transition) -> impl Iterator<Item = &Expr> + Clone {
    std::iter::once(&step.guard).chain(step.updates.iter().map(|update| &update.value))
}

/// One step that does what `first` and then `second` do. Their choices must differ.
pub(crate) fn compose(first: &Transition, second: &Transition) -> Transition {
    let later = (second.updates.iter())
        .map(|update| Update { value: first.after(&update.value), ..update.clone() });
    let earlier = first.updates.iter().filter(|update| second.update(update.variable).is_none());
    let both = assignment(
        [first.choices.clone(), second.choices.clone()].concat(),
        Expr::and([first.guard.clone(), first.after(&second.guard)]),
        earlier.cloned().chain(later).collect(),
    );
    map_step(&both, Expr::clone)
}

impl<'a> Program<'a> {
    pub fn of(system: &'a System, bad: &[Pattern]) -> Option<Program<'a>> {
        if !applies(system) {
            return None;
        }
        let counter = find_counter(system);
        let mut program = Program {
            system,
            counter,
            locations: vec![None, None],
            edges: Vec::new(),
            sizes: Vec::new(),
        };
        let mut unused = CELL_INDEX_ID + 1;
        let start = initial_step(system);
        if counter.is_some_and(|counter| start.update(counter).is_none()) {
            return None;
        }
        program.add_edges(ENTRY, None, &start, &mut unused)?;
        let constraints = ground_part(&Expr::and(system.state_constraints()));
        let mut source = ERROR + 1;
        while source < program.locations.len() {
            for (id, transition) in system.transitions() {
                let guard = Expr::and([
                    transition.guard.clone(),
                    constraints.clone(),
                    transition.after(&constraints),
                ]);
                let step = Transition { guard, ..transition.clone() };
                program.add_edges(source, Some(id), &step, &mut unused)?;
            }
            for pattern in bad {
                let guard = Expr::and([ground_part(&pattern.formula), constraints.clone()]);
                let parameters = pattern.processes.clone();
                let step = Transition { parameters, ..assignment(Vec::new(), guard, Vec::new()) };
                program.add_edges(source, None, &step, &mut unused)?;
            }
            source += 1;
        }
        let is_binary =
            |node: &Expr| matches!(node.kind(), Kind::Read { indexes, .. } if indexes.len() > 1);
        let is_supported = !program.exprs().any(|expr| expr.any(&is_binary));
        is_supported.then_some(program)
    }

    /// Adds an edge for each location that the transition can lead to from `source`.
    fn add_edges(
        &mut self,
        source: Location,
        origin: Option<TransitionId>,
        transition: &Transition,
        unused: &mut u32,
    ) -> Option<()> {
        let guard = self.at(source, &transition.guard);
        if guard.as_bool() == Some(false) {
            return Some(());
        }
        let locals: Vec<_> =
            transition.parameters.iter().chain(&transition.choices).cloned().collect();
        *unused = transition.unused_local().max(*unused);
        let choices: Vec<_> = (locals.iter().zip(*unused..))
            .map(|(local, id)| Local { id, ..local.clone() })
            .collect();
        *unused += choices.len() as u32;
        let terms: Vec<_> = choices.iter().map(Local::expr).collect();
        let parameters = &choices[..transition.parameters.len()];
        let memberships = parameters.iter().map(|local| Expr::member(local.expr()));
        let guard = Expr::and(
            [guard.instantiate(&locals, &terms), Expr::distinct(parameters)]
                .into_iter()
                .chain(memberships),
        );
        let members = collect([&guard], |node| matches!(node.kind(), Kind::Member(_)));
        let members: Vec<_> = members.iter().flat_map(Expr::children).cloned().collect();
        let guard = rewrite(&guard, &mut |node| match node.kind() {
            Kind::Member(term) if self.system.index_set == IndexSet::Naturals => {
                Some(Expr::less_or_equal(Expr::number(0), term.clone()))
            }
            Kind::Member(_) => Some(Expr::bool(true)),
            _ => None,
        });
        let mut next = self.locations[source].clone();
        let mut updates = Vec::new();
        for update in &transition.updates {
            let indexes: Vec<_> = update.indexes.iter().map(|_| cell_index()).collect();
            let value = self.at(source, &update.value).instantiate(
                &[locals.clone(), update.indexes.clone()].concat(),
                &[terms.clone(), indexes.iter().map(Local::expr).collect()].concat(),
            );
            // C renews an array to `f(choice, j)`. The search takes its cells to be equal, which no
            // sound proof needs, and the separate check does not assume.
            let value = match value.kind() {
                Kind::Read { indexes, .. } if indexes.len() > 1 => indexes[0].clone(),
                _ => value,
            };
            match Some(update.variable) == self.counter {
                true => next = Some(value),
                false => updates.push(Update { variable: update.variable, indexes, value }),
            }
        }
        let targets = match (&next, origin.is_none() && source != ENTRY) {
            (_, true) => vec![(ERROR, Expr::bool(true))],
            (None, _) => vec![(self.location(None), Expr::bool(true))],
            (Some(next), _) => {
                let values = collect(branches(next), |_| true);
                values.iter().all(|value| value.as_value().is_some()).then_some(())?;
                let target = |value| (self.location(Some(value)), takes_value(next, value));
                values.iter().map(target).collect()
            }
        };
        for (target, condition) in targets {
            let guard = Expr::and([guard.clone(), condition]);
            let step = map_step(&assignment(choices.clone(), guard, updates.clone()), Expr::clone);
            if step.guard.as_bool() != Some(false) {
                self.edges.push(Edge { source, target, origin, step, members: members.clone() });
            }
        }
        Some(())
    }

    fn location(&mut self, value: Option<&Expr>) -> Location {
        let known = self.places().find(|place| self.locations[*place].as_ref() == value);
        known.unwrap_or_else(|| {
            self.locations.push(value.cloned());
            self.locations.len() - 1
        })
    }

    /// The locations that a state of the system can be at.
    pub fn places(&self) -> std::ops::Range<Location> {
        ERROR + 1..self.locations.len()
    }

    /// What the expression comes to at the location.
    pub fn at(&self, location: Location, expr: &Expr) -> Expr {
        match (self.counter, &self.locations[location]) {
            (Some(counter), Some(value)) => replaced(expr, &self.scalar(counter), value),
            _ => expr.clone(),
        }
    }

    /// The formula that holds at the location alone.
    pub fn is_at(&self, location: Location) -> Expr {
        match (self.counter, &self.locations[location]) {
            (Some(counter), Some(value)) => Expr::equal(self.scalar(counter), value.clone()),
            _ => Expr::bool(true),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.system.variables.len() + self.sizes.len()
    }

    pub fn is_array(&self, id: VariableId) -> bool {
        self.system.variables.get(id.0 as usize).is_some_and(|it| !it.dimensions.is_empty())
    }

    pub fn sort(&self, id: VariableId) -> Sort {
        self.system.variables.get(id.0 as usize).map_or(Sort::Int, |variable| variable.sort)
    }

    pub fn scalar(&self, id: VariableId) -> Expr {
        Expr::read(id, self.sort(id), Vec::new())
    }

    pub fn edges_from(&self, source: Location) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.source == source)
    }

    pub fn edges_to(&self, target: Location) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.target == target)
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.edges.iter().flat_map(|edge| step_exprs(&edge.step))
    }
}

/// When a choice between constants comes out as `value`.
fn takes_value(term: &Expr, value: &Expr) -> Expr {
    match term.kind() {
        Kind::If(condition, then, otherwise) => {
            Expr::ite(condition.clone(), takes_value(then, value), takes_value(otherwise, value))
        }
        _ => Expr::bool(term == value),
    }
}

fn ground_part(formula: &Expr) -> Expr {
    Expr::and(formula.conjuncts().iter().filter(|part| !part.has_quantifier()).cloned())
}

/// The read and the constant, if the formula says that they are equal.
fn as_definition(formula: &Expr) -> Option<(&Expr, Expr)> {
    let is_read = |expr: &Expr| matches!(expr.kind(), Kind::Read { .. });
    match formula.kind() {
        Kind::Compare(Comparison::Equal, left, right) => [(left, right), (right, left)]
            .into_iter()
            .find(|(read, value)| is_read(read) && value.as_value().is_some())
            .map(|(read, value)| (read, value.clone())),
        Kind::Read { .. } => Some((formula, Expr::bool(true))),
        Kind::Not(inner) if is_read(inner) => Some((inner, Expr::bool(false))),
        _ => None,
    }
}

/// The conjuncts of a formula, also those under a universal quantifier, with the variables bound.
fn universal_conjuncts<'a>(
    formula: &'a Expr,
    bound: &[u32],
    found: &mut Vec<(&'a Expr, Vec<u32>)>,
) {
    for part in formula.conjuncts() {
        match part.kind() {
            Kind::Quantified { quantifier: Quantifier::Forall, local, body, .. } => {
                universal_conjuncts(body, &[bound, &[local.id]].concat(), found);
            }
            _ => found.push((part, bound.to_vec())),
        }
    }
}

/// The initial condition as a step from any state: it assigns the variables that start at a constant.
fn initial_step(system: &System) -> Transition {
    let constraints = system.state_constraints();
    let mut parts = Vec::new();
    for formula in system.initial.iter().chain(&constraints) {
        universal_conjuncts(formula, &[], &mut parts);
    }
    let mut step = assignment(Vec::new(), Expr::bool(true), Vec::new());
    let mut conditions = Vec::new();
    for (part, bound) in parts {
        if let Some((read, value)) = as_definition(part)
            && let Kind::Read { variable, indexes, .. } = read.kind()
            && let Some(indexes) = indexes.iter().map(|it| it.as_local().cloned()).collect()
            && step.update(*variable).is_none()
            && system.variable(*variable).role != Role::Function
        {
            step.updates.push(Update { variable: *variable, indexes, value });
        } else if !part.has_quantifier() && !bound.iter().any(|id| part.mentions_local(*id)) {
            conditions.push(part.clone());
        }
    }
    step.guard = step.after(&Expr::and(conditions));
    step
}

/// The scalar that starts at a constant, is only ever set to constants, and that most guards test.
fn find_counter(system: &System) -> Option<VariableId> {
    let start = initial_step(system);
    let tests = |id: VariableId| {
        let is_test =
            |part| as_definition(part).is_some_and(|(read, _)| as_scalar(read) == Some(id));
        system.transitions.iter().filter(|it| it.guard.conjuncts().iter().any(is_test)).count()
    };
    let is_set_to_constants = |id: VariableId| {
        let updates = system.transitions.iter().filter_map(|transition| transition.update(id));
        let mut values = updates.flat_map(|update| branches(&update.value));
        values.all(|value| value.as_value().is_some() || as_scalar(value) == Some(id))
    };
    (start.updates.iter().filter(|update| update.indexes.is_empty()))
        .map(|update| (tests(update.variable), std::cmp::Reverse(update.variable)))
        .filter(|(count, id)| 2 * count >= system.transitions.len() && is_set_to_constants(id.0))
        .max()
        .map(|(_, id)| id.0)
}
