//! A solution of the ground clauses, completed to a finite model.
//!
//! Its elements are the classes of the ground terms, each named by its root. A predicate is false
//! where no atom says that it holds, and a function that no term applies gives the oldest element.

use std::cell::Cell;
use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::equality::Classes;
use super::formula::{Atom, Block, Column, Formula, Relation, Step, Symbol, Term};
use super::ground::{Ground, TermId, Tuple};

pub struct Model<'m> {
    ground: &'m Ground<'m>,
    classes: &'m Classes,
    ranks: Vec<u32>,
    /// By carrier, the oldest first.
    pub elements: Vec<Vec<TermId>>,
    functions: FxHashMap<(Symbol, Tuple), TermId>,
    atoms: FxHashMap<(Relation, Tuple), bool>,
    /// By symbol, the tuples of which a predicate holds.
    rows: Vec<Vec<Tuple>>,
    /// Whether numbers mean more than their order, so that only atoms tell how they compare.
    has_arithmetic: bool,
    /// How many more steps the searches in it may take.
    fuel: Cell<u64>,
}

/// What is left of a model without the clauses that it came from.
pub struct Tables {
    pub ranks: Vec<u32>,
    pub elements: Vec<Vec<TermId>>,
    pub functions: FxHashMap<(Symbol, Tuple), TermId>,
    pub atoms: FxHashMap<(Relation, Tuple), bool>,
}

/// A model that takes more steps than this to look through is given up on.
const FUEL: u64 = 20_000_000;

impl<'m> Model<'m> {
    pub fn new(
        ground: &'m Ground<'m>,
        classes: &'m Classes,
        ranks: Vec<u32>,
        has_arithmetic: bool,
    ) -> Model<'m> {
        let mut elements = vec![Vec::new(); ground.symbols.carriers.len()];
        let mut functions = FxHashMap::default();
        for (id, term) in (0..).zip(&ground.terms) {
            elements[term.carrier].extend((classes.root(id) == id).then_some(id));
            functions.insert((term.symbol, classes.tuple(&term.arguments)), classes.root(id));
        }
        elements
            .iter_mut()
            .for_each(|all| all.sort_by_key(|it| ground.terms[*it as usize].generation));
        let (mut atoms, mut rows) =
            (FxHashMap::default(), vec![Vec::new(); ground.symbols.all.len()]);
        for atom in &ground.atoms {
            let (holds, mut roots) =
                (ground.circuit.sat.holds(atom.literal), classes.tuple(&atom.arguments));
            match atom.relation {
                Relation::Predicate(_) if !holds => continue,
                Relation::Equal | Relation::Less if !has_arithmetic => continue,
                Relation::Equal => roots.sort_unstable(),
                _ => {}
            }
            let is_new = atoms.insert((atom.relation, roots.clone()), holds).is_none();
            if let (true, Relation::Predicate(symbol)) = (is_new, atom.relation) {
                rows[symbol as usize].push(roots);
            }
        }
        Model {
            classes,
            ground,
            ranks,
            elements,
            functions,
            atoms,
            rows,
            has_arithmetic,
            fuel: Cell::new(FUEL),
        }
    }

    pub fn into_tables(self) -> Tables {
        let Model { ranks, elements, functions, atoms, .. } = self;
        Tables { ranks, elements, functions, atoms }
    }

    /// The elements that some term or atom has as an argument, each with the symbol and the position.
    pub fn arguments(&self) -> FxHashSet<(Symbol, usize, TermId)> {
        let terms = self.ground.terms.iter().map(|term| (term.symbol, &term.arguments));
        let atoms = self.ground.atoms.iter().filter_map(|atom| match atom.relation {
            Relation::Predicate(symbol) => Some((symbol, &atom.arguments)),
            Relation::Equal | Relation::Less => None,
        });
        let arguments = terms.chain(atoms).flat_map(|(symbol, arguments)| {
            arguments.iter().enumerate().map(move |(at, it)| (symbol, at, self.classes.root(*it)))
        });
        arguments.collect()
    }

    /// Whether a search in it was cut short.
    pub fn is_exhausted(&self) -> bool {
        self.fuel.get() == 0
    }

    /// Calls `found` with the values of all variables, for each false instance of the block.
    /// `values` has those of the variables around it.
    pub fn false_instances(
        &self,
        block: &Block,
        values: &mut Vec<TermId>,
        found: &mut dyn FnMut(&mut Vec<TermId>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let outer = values.len();
        values.resize(outer + block.carriers.len(), 0);
        let flow = self.follow(block, &block.plan, values, found);
        values.truncate(outer);
        flow
    }

    fn follow(
        &self,
        block: &Block,
        plan: &[Step],
        values: &mut Vec<TermId>,
        found: &mut dyn FnMut(&mut Vec<TermId>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some(fuel) = self.fuel.get().checked_sub(1) else { return ControlFlow::Break(()) };
        self.fuel.set(fuel);
        let Some((step, rest)) = plan.split_first() else { return found(values) };
        match step {
            Step::Test(at) if self.holds(&block.disjuncts[*at], values) == Some(true) => {
                ControlFlow::Continue(())
            }
            Step::Test(_) => self.follow(block, rest, values, found),
            Step::Each(slot, carrier) => self.elements[*carrier].iter().try_for_each(|element| {
                values[*slot] = *element;
                self.follow(block, rest, values, found)
            }),
            Step::Scan(symbol, columns) => self.rows[*symbol as usize].iter().try_for_each(|row| {
                let fits = columns.iter().zip(row).all(|(column, element)| match *column {
                    Column::Binds(slot) => {
                        values[slot] = *element;
                        true
                    }
                    Column::Equals(slot) => values[slot] == *element,
                    Column::Any => true,
                });
                if fits {
                    self.follow(block, rest, values, found)
                } else {
                    ControlFlow::Continue(())
                }
            }),
        }
    }

    /// `None` if it depends on a comparison of numbers that no atom settles.
    fn holds(&self, formula: &Formula, values: &mut Vec<TermId>) -> Option<bool> {
        match formula {
            Formula::Constant(value) => Some(*value),
            Formula::Atom(atom) => Some(self.atom(atom, values)? == atom.holds),
            Formula::And(parts) => some_is(false, parts.iter().map(|it| self.holds(it, values))),
            Formula::Or(parts) => some_is(true, parts.iter().map(|it| self.holds(it, values))),
            Formula::If(parts) => {
                let branch = if self.holds(&parts[0], values)? { &parts[1] } else { &parts[2] };
                self.holds(branch, values)
            }
            Formula::Same(sides) => {
                Some(self.holds(&sides[0], values)? == self.holds(&sides[1], values)?)
            }
            Formula::Forall(block) => Some(
                self.false_instances(block, values, &mut |_| ControlFlow::Break(())).is_continue(),
            ),
            Formula::Exists(inner) => Some(self.elements[inner.carrier].iter().any(|element| {
                values.push(*element);
                let holds = self.holds(&inner.body, values);
                values.pop();
                holds == Some(true)
            })),
        }
    }

    fn atom(&self, atom: &Atom, values: &mut Vec<TermId>) -> Option<bool> {
        let is_opaque = atom.is_numeric && self.has_arithmetic;
        let mut arguments = self.tuple(&atom.arguments, values, !is_opaque)?;
        Some(match (atom.relation, &arguments[..]) {
            (Relation::Equal | Relation::Less, [one, other]) if one == other => {
                atom.relation == Relation::Equal
            }
            (Relation::Equal, &[one, other]) => {
                arguments.sort_unstable();
                let are_values = self.ground.is_value(one) && self.ground.is_value(other);
                (!is_opaque || are_values || self.atoms.contains_key(&(Relation::Equal, arguments)))
                    .then_some(false)?
            }
            (Relation::Less, _) if is_opaque => *self.atoms.get(&(Relation::Less, arguments))?,
            (Relation::Less, &[low, high]) => self.ranks[low as usize] < self.ranks[high as usize],
            (predicate, _) => self.atoms.contains_key(&(predicate, arguments)),
        })
    }

    fn tuple(&self, terms: &[Term], values: &mut Vec<TermId>, completes: bool) -> Option<Tuple> {
        terms.iter().map(|term| self.element(term, values, completes)).collect()
    }

    /// Unless it `completes` the functions, `None` where no ground term is this one.
    fn element(&self, term: &Term, values: &mut Vec<TermId>, completes: bool) -> Option<TermId> {
        match term {
            Term::Bound(slot) => Some(values[*slot]),
            Term::Apply(symbol, arguments) => {
                let known =
                    self.functions.get(&(*symbol, self.tuple(arguments, values, completes)?));
                let carrier = self.ground.symbols.all[*symbol as usize].1?;
                known.or(self.elements[carrier].first().filter(|_| completes)).copied()
            }
            Term::If(parts) => {
                let branch = if self.holds(&parts.0, values)? { &parts.1 } else { &parts.2 };
                self.element(branch, values, completes)
            }
        }
    }

    /// Whether an instance of the formula would bring a function applied to new arguments.
    pub fn grows(&self, formula: &Formula, values: &mut Vec<TermId>) -> bool {
        let parts: &[Formula] = match formula {
            Formula::Constant(_) | Formula::Forall(_) => &[],
            Formula::Atom(atom) => {
                let is_constant = |it: &Term| matches!(it, Term::Apply(_, it) if it.is_empty());
                let mut terms = atom.arguments.iter().filter(|it| !is_constant(it));
                return !atom.is_numeric
                    && terms.any(|it| self.element(it, values, false).is_none());
            }
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::If(parts) => &parts[..],
            Formula::Same(parts) => &parts[..],
            Formula::Exists(inner) => {
                let Some(witness) = self.element(&inner.witness, values, false) else {
                    return true;
                };
                values.push(witness);
                let grows = self.grows(&inner.body, values);
                values.pop();
                return grows;
            }
        };
        parts.iter().any(|part| self.grows(part, values))
    }
}

/// `decisive` if some truth is, else `None` if some is unknown, else the opposite.
fn some_is(decisive: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut answer = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => answer = None,
        }
    }
    answer
}
