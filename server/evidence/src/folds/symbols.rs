//! A function symbol for each fold, so that a solver can take the formulas that have one.
//!
//! The arguments are the ends of the range, the seed, and the largest parts of the body that do not
//! depend on the fold's variable. So `count(p. Ptr[p] = r)` becomes `count_1(r)`, for any term `r`.

use std::collections::BTreeMap;

use mcmt_system::{
    Aggregate, Bounds, Domain, Expr, Fold, IndexSet, Kind, Local, Range, Role, Sizes, Sort,
    Variable, VariableId,
};
use rustc_hash::FxHashMap;

use super::laws::Total;
use crate::claim::FOLD_LOCALS;
use crate::skolem::Skolemizer;

/// A fold over a fixed set is written out, unless that takes more nodes than this.
const LARGEST_WRITTEN_OUT: usize = 20_000;

/// The parameters of a definition have ids from here on, and the variables that it binds below.
const PARAMETERS: u32 = FOLD_LOCALS + (1 << 25);

pub struct Definition {
    pub parameters: Vec<Local>,
    /// The folds in its body are symbols too.
    pub fold: Fold,
}

pub struct Symbols {
    index_set: IndexSet,
    pub definitions: BTreeMap<VariableId, Definition>,
    by_shape: FxHashMap<Fold, VariableId>,
}

impl Symbols {
    pub fn new(index_set: IndexSet) -> Symbols {
        Symbols { index_set, definitions: BTreeMap::new(), by_shape: FxHashMap::default() }
    }

    /// The expression with a symbol for each fold. New symbols are declared with the witnesses.
    pub fn name_folds(&mut self, expr: &Expr, skolemizer: &mut Skolemizer) -> Expr {
        if !expr.has_fold() {
            return expr.clone();
        }
        let Some(fold) = expr.as_fold() else {
            return expr.map_children(|child| self.name_folds(child, skolemizer));
        };
        let fold = fold.map(|part| self.name_folds(part, skolemizer));
        if let Some(values) = self.fixed_range(&fold) {
            return fold.written_out(values.iter().map(|it| (Expr::bool(true), fold.at(it))));
        }
        let mut abstraction = Abstraction::default();
        let shape = abstraction.of_fold(&fold);
        let (parameters, arguments): (Vec<_>, Vec<_>) = abstraction.arguments.into_iter().unzip();
        let id = *self.by_shape.entry(shape).or_insert_with_key(|shape| {
            let word = match shape.aggregate {
                Aggregate::Sum if shape.counted().is_some() => "count",
                Aggregate::Sum => "sum",
                Aggregate::Max(_) => "max",
                Aggregate::Min(_) => "min",
            };
            let id = skolemizer.declare(Variable {
                name: format!("{word}_{}", self.definitions.len() + 1).into(),
                sort: shape.sort(),
                dimensions: parameters.iter().map(|parameter| parameter.sort).collect(),
                role: Role::Function,
                bounds: Bounds::default(),
            });
            self.definitions.insert(id, Definition { parameters, fold: shape.clone() });
            id
        });
        Expr::read(id, fold.sort(), arguments)
    }

    /// What the term stands for, if it is one of the symbols. Its arguments must be ground.
    pub fn total(&self, term: &Expr) -> Option<Total> {
        let Kind::Read { variable, indexes, .. } = term.kind() else { return None };
        let Definition { parameters, fold } = self.definitions.get(variable)?;
        Some(Total { term: term.clone(), fold: fold.map(|it| it.instantiate(parameters, indexes)) })
    }

    pub fn is_symbol(&self, term: &Expr) -> bool {
        matches!(term.kind(), Kind::Read { variable, .. } if self.definitions.contains_key(variable))
    }

    fn fixed_range(&self, fold: &Fold) -> Option<Vec<Expr>> {
        let values: Vec<_> = match (&fold.range, self.index_set) {
            (Range::Whole(Domain::Processes), IndexSet::Exactly(count)) => {
                (1..=i64::from(count)).map(Expr::number).collect()
            }
            (Range::Whole(Domain::Values), _) => {
                let values = fold.local.sort.values(&Sizes::new())?;
                values.iter().map(|value| Expr::value(value, fold.local.sort)).collect()
            }
            _ => return None,
        };
        let size = values.len() * fold.body.size() as usize;
        (fold.aggregate == Aggregate::Sum && size <= LARGEST_WRITTEN_OUT).then_some(values)
    }
}

/// Makes a fold's shape: its variables are renamed by their depth, and all that depends on none of
/// them becomes a parameter.
#[derive(Default)]
struct Abstraction {
    arguments: Vec<(Local, Expr)>,
    /// The id of each variable in scope, and what it is renamed to.
    bound: Vec<(u32, Local)>,
}

impl Abstraction {
    fn of_fold(&mut self, fold: &Fold) -> Fold {
        let aggregate = match &fold.aggregate {
            Aggregate::Sum => Aggregate::Sum,
            Aggregate::Max(seed) => Aggregate::Max(self.parameter(seed, seed.sort())),
            Aggregate::Min(seed) => Aggregate::Min(self.parameter(seed, seed.sort())),
        };
        let range = match &fold.range {
            Range::Whole(domain) => Range::Whole(*domain),
            Range::Between(low, high) => {
                Range::Between(self.parameter(low, Sort::Int), self.parameter(high, Sort::Int))
            }
        };
        let (local, body) = self.under(&fold.local, &fold.body);
        Fold { aggregate, range, local, body }
    }

    fn under(&mut self, local: &Local, body: &Expr) -> (Local, Expr) {
        let depth = self.bound.len();
        let letter = if local.sort == Sort::Index { "p" } else { "k" };
        let renamed = Local::new(FOLD_LOCALS + depth as u32, local.sort, letter.repeat(depth + 1));
        self.bound.push((local.id, renamed.clone()));
        let body = self.of(body);
        self.bound.pop();
        (renamed, body)
    }

    fn of(&mut self, expr: &Expr) -> Expr {
        match expr.kind() {
            _ if expr.as_value().is_some() => expr.clone(),
            _ if self.bound.iter().all(|(id, _)| !expr.mentions_local(*id)) => {
                self.parameter(expr, expr.sort())
            }
            Kind::Local(local) => self
                .bound
                .iter()
                .rfind(|it| it.0 == local.id)
                .map_or(expr.clone(), |it| it.1.expr()),
            Kind::Quantified { quantifier, domain, local, body } => {
                let (local, body) = self.under(local, body);
                Expr::quantified(*quantifier, *domain, local, body)
            }
            _ => expr.map_children(|child| self.of(child)),
        }
    }

    fn parameter(&mut self, argument: &Expr, sort: Sort) -> Expr {
        let position = self.arguments.len() as u32;
        let parameter = Local::new(PARAMETERS + position, sort, format!("x{}", position + 1));
        self.arguments.push_mut((parameter, argument.clone())).0.expr()
    }
}
