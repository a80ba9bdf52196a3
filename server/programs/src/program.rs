//! A view of a system as a sequential program, and what the array engines share.
//!
//! The program counter is found by its use, and taken out: what is left is a control-flow graph
//! whose edges are ground guarded assignments. The initial condition becomes the edges from
//! [`ENTRY`], and the bad states the edges to [`ERROR`].
//!
//! The view may allow more runs than the system does, since it drops the demand that subscripts be
//! in P and any quantified condition. Its proofs therefore carry over, and its traces are replayed.

mod build;
pub(crate) mod cube;
pub(crate) mod draft;
mod limits;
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
    Expr, Kind, Local, Operator, Sort, System, Transition, TransitionId, Update, VariableId,
};

use literal::simplify;
pub use samples::is_reached_at_random;

/// A position in [`Program::locations`].
pub(crate) type Location = usize;

/// Where every variable has any value.
pub(crate) const ENTRY: Location = 0;
pub(crate) const ERROR: Location = 1;

/// Locals with lower ids belong to cubes, and those with higher ids are the choices of edges.
const CELL_INDEX_ID: u32 = 99;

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
    /// It has no parameters: those of the origin are among its choices, or are solved for.
    pub step: Transition,
    /// The value of each parameter of the origin, and then of each of its choices.
    pub inputs: Vec<Expr>,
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
