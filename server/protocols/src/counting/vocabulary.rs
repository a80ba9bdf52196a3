//! What a lemma over some variables may speak of: atoms, numbers, and sets to be counted.

use mcmt_system::{
    Comparison, Expr, Fold, Fresh, Kind, Local, Pattern, Range, Role, Sizes, Sort, System, tuples,
};

use super::tuning::{
    MOST_ATOMS, MOST_CONSTANTS, MOST_COUNTING_VARIABLES, MOST_SETS, MOST_SUMS, MOST_VARIABLES,
};
use crate::value_classes::{ValueClass, ValueClasses};

/// A term whose value is a number.
pub(super) struct Quantity {
    pub term: Expr,
    /// The class of the cells that it is or adds up. A count has none.
    pub class: Option<usize>,
    pub is_constant: bool,
    /// Whether the spec has the term, and not just its cells.
    pub is_stated: bool,
}

/// The values of a variable that satisfy a formula.
pub(super) struct Set {
    pub local: Local,
    pub formula: Expr,
    /// The position of the set of all the values of that sort.
    pub whole: usize,
}

pub(super) struct Vocabulary {
    /// Those of one sort stand for distinct values.
    pub variables: Vec<Local>,
    pub atoms: Vec<Expr>,
    pub quantities: Vec<Quantity>,
    pub sets: Vec<Set>,
}

/// What the vocabularies of a system are made from.
pub(super) struct Words<'a> {
    system: &'a System,
    classes: &'a ValueClasses,
    /// The atoms and the folds of the spec, each with its free locals.
    stated: Vec<(Expr, Vec<Local>)>,
    /// For each sort that a run chooses: the variables of cubes, and last that of counts.
    locals: Vec<Vec<Local>>,
}

impl<'a> Words<'a> {
    pub fn new(system: &'a System, classes: &'a ValueClasses, patterns: &[Pattern]) -> Words<'a> {
        let mut fresh = Fresh::beside(system);
        patterns.iter().for_each(|pattern| fresh.avoid(&pattern.closed()));
        let mut locals = Vec::new();
        if system.has_processes() {
            locals.push(["p", "q", "r", "j"].map(|name| fresh.local(Sort::Index, name)).to_vec());
        }
        for (sort, name) in system.declared_sorts().filter(|it| it.0.is_finite_in_a_run()) {
            let names = ["", "2", "3", "0"]
                .map(|end| format!("{}{end}", name.chars().next().unwrap_or('x')));
            locals.push(names.map(|name| fresh.local(sort, name)).to_vec());
        }
        let mut stated = Vec::new();
        // That a cell starts at zero does not make zero a value of note.
        let behaviour =
            system.behaviour().filter(|it| it.has_fold() || !system.initial.contains(it));
        for expr in patterns.iter().map(|it| &it.formula).chain(behaviour) {
            expr.walk(&mut |node| {
                if is_word(system, node) {
                    let word = with_usual_names(node, &locals, 0);
                    if stated.iter().all(|(known, _)| *known != word) {
                        stated.push((word, node.free_locals()));
                    }
                }
            });
        }
        Words { system, classes, stated, locals }
    }

    /// Each list of variables that a cube may have, the short ones first.
    pub fn frames(&self) -> Vec<Vec<Local>> {
        let most = if self.locals.len() == 1 { MOST_VARIABLES } else { MOST_VARIABLES - 1 };
        let prefixes = |locals: &Vec<Local>| (0..=most).map(|it| locals[..it].to_vec()).collect();
        let mut frames: Vec<_> =
            tuples(self.locals.iter().map(prefixes)).iter().map(|it| it.concat()).collect();
        frames.retain(|frame| frame.len() <= MOST_VARIABLES);
        frames.sort_by_key(Vec::len);
        frames
    }

    pub fn vocabulary(&self, variables: &[Local]) -> Vocabulary {
        let mut atoms = [
            self.stated_atoms(variables),
            self.plain_atoms(variables),
            self.comparisons(variables),
        ]
        .concat();
        dedup(&mut atoms, MOST_ATOMS);
        let mut vocabulary = Vocabulary {
            variables: variables.to_vec(),
            atoms,
            quantities: Vec::new(),
            sets: Vec::new(),
        };
        if variables.len() <= MOST_COUNTING_VARIABLES {
            self.add_numbers(&mut vocabulary);
        }
        vocabulary
    }

    fn add_numbers(&self, Vocabulary { variables, quantities, sets, .. }: &mut Vocabulary) {
        let mut folds = self.placed(variables, |word| word.as_fold().is_some());
        dedup(&mut folds, MOST_SUMS);
        quantities.extend(folds.into_iter().map(|term| self.quantity(term, true)));
        for local in self.locals.iter().filter_map(|locals| locals.last()) {
            // What is counted may depend on one variable of the cube.
            let arguments = [None].into_iter().chain(variables.iter().map(Some));
            let scopes: Vec<Vec<Local>> =
                arguments.map(|it| [local].into_iter().chain(it).cloned().collect()).collect();
            let own = |words: Vec<Expr>| words.into_iter().filter(|it| it.mentions_local(local.id));
            let tests = scopes
                .iter()
                .flat_map(|it| own([self.plain_atoms(it), self.stated_atoms(it)].concat()));
            let mut tests: Vec<_> =
                tests.filter(|test| !test.has_quantifier() && !test.any(&is_arithmetic)).collect();
            dedup(&mut tests, MOST_SETS);
            let cells = scopes
                .iter()
                .flat_map(|it| own(self.numbers(it).into_iter().map(|it| it.0).collect()));
            let cells: Vec<_> =
                cells.filter(|_| variables.len() < MOST_COUNTING_VARIABLES).collect();
            let conditions = [Expr::bool(true)]
                .into_iter()
                .chain(own(self.plain_atoms(&scopes[scopes.len() - 1])));
            let summands = conditions.flat_map(|condition| {
                cells
                    .iter()
                    .map(move |cell| Expr::ite(condition.clone(), cell.clone(), Expr::number(0)))
            });
            let mut sums: Vec<_> =
                summands.map(|it| Expr::sum(Range::of(local), local.clone(), it)).collect();
            dedup(&mut sums, MOST_SUMS);
            quantities.extend(sums.into_iter().map(|term| self.quantity(term, false)));
            let whole = sets.len() + tests.len();
            let formulas = tests.into_iter().chain([Expr::bool(true)]);
            sets.extend(formulas.map(|formula| Set { local: local.clone(), formula, whole }));
        }
        quantities
            .extend(self.numbers(variables).into_iter().map(|(cell, _)| self.quantity(cell, true)));
    }

    fn quantity(&self, term: Expr, is_stated: bool) -> Quantity {
        let measured =
            term.as_fold().map_or(term.variables(), |fold| fold.body.branches()[0].variables());
        let class = measured.first().map(|id| self.classes.variable(*id).id);
        let is_constant = !term.has_fold()
            && measured.iter().all(|id| self.system.variable(*id).role == Role::Constant);
        Quantity { term, class, is_constant, is_stated }
    }

    /// The spec's words, with the variables and the constructors in the places of their locals.
    fn placed(&self, variables: &[Local], is_wanted: impl Fn(&Expr) -> bool) -> Vec<Expr> {
        let words = self
            .stated
            .iter()
            .filter(|(word, locals)| is_wanted(word) && locals.len() <= MOST_VARIABLES + 1);
        let placed = words.flat_map(|(word, locals)| {
            let terms = tuples(locals.iter().map(|local| subscripts(local.sort, variables)));
            terms.into_iter().map(|terms| word.instantiate(locals, &terms))
        });
        placed
            .filter(|word| !word.variables().is_empty() || word.has_fold() || tells_apart(word))
            .collect()
    }

    /// Each order comes with its converse, so that a cube can also say "at most" and "just as many".
    fn stated_atoms(&self, variables: &[Local]) -> Vec<Expr> {
        let with_converse = |atom: Expr| match atom.kind() {
            Kind::Compare(Comparison::Equal, left, right) => vec![equation(left, right)],
            Kind::Compare(_, left, right) => {
                vec![
                    Expr::less(left.clone(), right.clone()),
                    Expr::less(right.clone(), left.clone()),
                ]
            }
            _ => vec![atom],
        };
        let atoms = self.placed(variables, |word| word.sort() == Sort::Bool);
        let shifted: Vec<_> = atoms.iter().flat_map(|atom| self.shifted(atom)).collect();
        atoms.into_iter().chain(shifted).flat_map(with_converse).collect()
    }

    /// For an equation of two cells of one array, what it comes to before a step that adds to one of them.
    fn shifted(&self, atom: &Expr) -> Vec<Expr> {
        let Kind::Compare(Comparison::Equal, left, right) = atom.kind() else { return Vec::new() };
        let (Kind::Read { variable, .. }, Kind::Read { variable: other, .. }) =
            (left.kind(), right.kind())
        else {
            return Vec::new();
        };
        let offsets = self
            .classes
            .variable(*variable)
            .offsets
            .iter()
            .filter(|it| variable == other && !it.is_zero());
        let offsets = offsets.take(MOST_CONSTANTS).filter(|_| left.sort() == Sort::Int);
        offsets
            .map(|offset| Expr::equal(left.clone(), right.plus(Expr::number(offset.clone()))))
            .collect()
    }

    /// The cells whose subscripts are among the variables and the constructors.
    fn cells(&self, variables: &[Local]) -> Vec<(Expr, &'a ValueClass)> {
        let stored = self.system.variables().filter(|(_, it)| it.role != Role::Input);
        let cells = stored.flat_map(|(id, variable)| {
            let places =
                tuples(variable.dimensions.iter().map(|sort| subscripts(*sort, variables)));
            places
                .into_iter()
                .map(move |place| (self.system.read(id, place), self.classes.variable(id)))
        });
        cells.collect()
    }

    fn numbers(&self, variables: &[Local]) -> Vec<(Expr, &'a ValueClass)> {
        let mut cells = self.cells(variables);
        cells.retain(|(cell, class)| is_number(cell, class) && class.arithmetic);
        cells
    }

    /// That a cell has one of a few values, or points to a variable.
    fn plain_atoms(&self, variables: &[Local]) -> Vec<Expr> {
        let of_cell = |(cell, class): (Expr, &ValueClass)| {
            let values = match cell.sort() {
                Sort::Bool => return vec![cell],
                Sort::Int if class.has_processes => subscripts(Sort::Index, variables),
                Sort::Int if !class.arithmetic => {
                    class.constants.iter().cloned().map(Expr::number).collect()
                }
                sort => subscripts(sort, variables),
            };
            values.iter().map(|value| equation(&cell, value)).collect()
        };
        self.cells(variables).into_iter().flat_map(of_cell).collect()
    }

    /// Those of two cells that may meet, and of a number with its constants.
    fn comparisons(&self, variables: &[Local]) -> Vec<Expr> {
        let (cells, mut atoms) = (self.cells(variables), Vec::new());
        let order = |one: &Expr, other: &Expr| {
            [Expr::less(one.clone(), other.clone()), Expr::less(other.clone(), one.clone())]
        };
        for (cell, class) in
            cells.iter().filter(|(cell, class)| is_number(cell, class) && !class.is_symbolic())
        {
            let constants = class.constants.iter().take(MOST_CONSTANTS).cloned().chain([0.into()]);
            atoms.extend(constants.flat_map(|constant| order(cell, &Expr::number(constant))));
        }
        for (position, (cell, class)) in cells.iter().enumerate() {
            for (other, other_class) in
                cells[..position].iter().filter(|it| it.0.sort() == cell.sort())
            {
                match cell.sort() {
                    Sort::Bool => {}
                    Sort::Enum { .. } if !self.is_data(cell.sort()) => {}
                    _ if !is_number(cell, class) => atoms.push(equation(cell, other)),
                    _ if class.id != other_class.id
                        || is_of_a_matrix(cell) && is_of_a_matrix(other) => {}
                    _ if class.is_symbolic() => atoms.push(equation(cell, other)),
                    _ => {
                        atoms.extend(order(cell, other).into_iter().chain([equation(cell, other)]))
                    }
                }
            }
        }
        atoms
    }

    /// Whether the values of an enumeration are copied or compared with each other, as no location is.
    fn is_data(&self, sort: Sort) -> bool {
        let is_open = |term: &Expr| term.sort() == sort && term.as_value().is_none();
        let mut updates = self.system.transitions.iter().flat_map(|it| &it.updates);
        self.stated.iter().any(|(word, _)| word.children().filter(|it| is_open(it)).count() == 2)
            || updates.any(|update| {
                update
                    .value
                    .branches()
                    .into_iter()
                    .any(|it| is_open(it) && !it.mentions_variable(update.variable))
            })
    }
}

fn is_of_a_matrix(cell: &Expr) -> bool {
    cell.children().count() > 1
}

fn is_number(cell: &Expr, class: &ValueClass) -> bool {
    matches!(cell.sort(), Sort::Int | Sort::Real) && !class.has_processes
}

pub(super) fn has_number(word: &Expr) -> bool {
    word.any(&|node| matches!(node.sort(), Sort::Int | Sort::Real))
}

pub(super) fn is_arithmetic(term: &Expr) -> bool {
    matches!(term.kind(), Kind::Arithmetic(..))
}

/// Whether it says more of a cube's variables than that they differ: `p < q`, or `p = #1`.
fn tells_apart(atom: &Expr) -> bool {
    matches!(atom.kind(), Kind::Compare(Comparison::Less | Comparison::LessOrEqual, ..))
        || atom.children().any(|side| side.as_value().is_some())
}

/// An atom, a quantified formula or a fold, of which every state tells the value.
fn is_word(system: &System, node: &Expr) -> bool {
    let is_unsure = |part: &Expr| match part.kind() {
        Kind::Read { variable, indexes, .. } => {
            system.variable(*variable).role == Role::Input
                || indexes.iter().any(|it| {
                    it.as_local().is_none() && matches!(it.sort(), Sort::Index | Sort::Int)
                })
        }
        _ => false,
    };
    let is_kind = match node.kind() {
        Kind::Compare(_, left, _) => {
            left.sort() != Sort::Bool
                || node.children().all(|it| matches!(it.kind(), Kind::Read { .. }))
        }
        Kind::Read { sort, .. } => *sort == Sort::Bool,
        kind => matches!(kind, Kind::Fold(_)),
    };
    is_kind && !node.any(&is_unsure)
}

/// Gives each fold the variable of the engine's own counts, so that equal folds are equal terms, and
/// none hides a variable of a cube.
fn with_usual_names(word: &Expr, locals: &[Vec<Local>], depth: usize) -> Expr {
    let usual = |fold: &Fold| {
        locals.iter().filter_map(|it| it.last()).find(|it| it.sort == fold.local.sort)
    };
    let Some((fold, usual)) = word.as_fold().and_then(|fold| Some((fold, usual(fold)?))) else {
        return word.map_children(|child| with_usual_names(child, locals, depth));
    };
    let inner = Local { name: format!("{}{depth}", usual.name).into(), ..fold.local.clone() };
    let local = if depth == 0 { usual.clone() } else { inner };
    let body = with_usual_names(&fold.at(&local.expr()), locals, depth + 1);
    Fold { local, body, ..fold.clone() }.expr()
}

fn subscripts(sort: Sort, variables: &[Local]) -> Vec<Expr> {
    match sort.values(&Sizes::new()) {
        Some(values) => values.iter().map(|value| Expr::value(value, sort)).collect(),
        None => variables.iter().filter(|it| it.sort == sort).map(Local::expr).collect(),
    }
}

/// A cell comes before a variable or a constant. Two cells come in a fixed order.
fn equation(one: &Expr, other: &Expr) -> Expr {
    let rank = |term: &Expr| (term.variables().is_empty() && !term.has_fold(), term.clone());
    let (left, right) = if rank(one) <= rank(other) { (one, other) } else { (other, one) };
    Expr::equal(left.clone(), right.clone())
}

fn dedup(words: &mut Vec<Expr>, most: usize) {
    let mut seen = rustc_hash::FxHashSet::default();
    words.retain(|word| word.as_value().is_none() && seen.insert(word.clone()));
    words.truncate(most);
}
