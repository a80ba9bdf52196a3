//! From a formula in Skolem normal form to a [`Formula`].

use mcmt_system::{
    Comparison, Domain, Expr, IndexSet, Kind, Local, Quantifier, Sort, System, Transition,
};
use rustc_hash::FxHashMap;

use super::formula::{
    Atom, Block, Carrier, Column, Formula, Head, Relation, Step, Symbols, Term, Witnessed,
};
use crate::skolem::universal_row;

/// A formula with more nodes, once the updates are written into it, is left to Z3.
const MOST_NODES: u32 = 400_000;

/// Where the number of processes is fixed, up to this many are listed.
const MOST_LISTED_PROCESSES: u32 = 32;

/// With an `effect`, the formula speaks of the state after it. `None` if it quantifies over
/// numbers, or takes the values of a declared sort for their numbers.
pub fn compile(
    system: &System,
    formula: &Expr,
    effect: Option<&Transition>,
    witnesses: &FxHashMap<u32, Expr>,
    symbols: &mut Symbols,
) -> Option<Formula> {
    Compiler { system, effect, witnesses, symbols, bound: Vec::new(), nodes_left: MOST_NODES }
        .normal(formula)
}

struct Compiler<'c> {
    system: &'c System,
    effect: Option<&'c Transition>,
    witnesses: &'c FxHashMap<u32, Expr>,
    symbols: &'c mut Symbols,
    /// The ids of the quantified variables in scope.
    bound: Vec<u32>,
    nodes_left: u32,
}

fn connect(is_conjunction: bool, parts: Vec<Formula>) -> Formula {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Formula::And(inner) if is_conjunction => flat.extend(inner),
            Formula::Or(inner) if !is_conjunction => flat.extend(inner),
            _ => flat.push(part),
        }
    }
    if is_conjunction { Formula::And(flat) } else { Formula::Or(flat) }
}

impl Compiler<'_> {
    fn normal(&mut self, formula: &Expr) -> Option<Formula> {
        match formula.kind() {
            _ if !formula.has_quantifier() => {
                let plain = self.effect.map_or(formula.clone(), |effect| effect.after(formula));
                self.nodes_left = self.nodes_left.checked_sub(plain.size())?;
                self.plain(&plain, true)
            }
            Kind::And(parts) | Kind::Or(parts) => {
                let parts = parts.iter().map(|part| self.normal(part)).collect::<Option<_>>()?;
                Some(connect(matches!(formula.kind(), Kind::And(_)), parts))
            }
            Kind::Quantified { quantifier: Quantifier::Forall, local, .. } => {
                self.block(local.id, formula)
            }
            Kind::Quantified { domain, local, body, .. } => {
                let witness = self.term(self.witnesses.get(&local.id)?, local.sort)?;
                let carrier = self.bind(local, *domain)?;
                let within = self.within(local, *domain, true)?;
                let body = connect(true, within.into_iter().chain([self.normal(body)?]).collect());
                self.bound.pop();
                Some(Formula::Exists(Box::new(Witnessed { carrier, witness, body })))
            }
            _ => None,
        }
    }

    fn bind(&mut self, local: &Local, domain: Domain) -> Option<Carrier> {
        let is_number = matches!(local.sort, Sort::Int | Sort::Real | Sort::Index);
        (is_number == (domain == Domain::Processes)).then_some(())?;
        self.bound.push(local.id);
        Some(self.symbols.carrier(local.sort))
    }

    /// That the variable is in its domain, or is not. `Some(None)` if every value is.
    fn within(&mut self, local: &Local, domain: Domain, holds: bool) -> Option<Option<Formula>> {
        match domain {
            Domain::Processes => self.plain(&Expr::member(local.expr()), holds).map(Some),
            Domain::Values => Some(None),
        }
    }

    fn block(&mut self, id: u32, formula: &Expr) -> Option<Formula> {
        let (first, mut carriers, mut parts) = (self.bound.len(), Vec::new(), Vec::new());
        let (variables, body) = universal_row(formula);
        for (local, domain) in variables {
            carriers.push(self.bind(local, domain)?);
            parts.extend(self.within(local, domain, false)?);
        }
        parts.push(self.normal(body)?);
        self.bound.truncate(first);
        let Formula::Or(disjuncts) = connect(false, parts) else { return None };
        let plan = plan(first, &carriers, &disjuncts);
        let mut places = vec![Vec::new(); carriers.len()];
        for disjunct in &disjuncts {
            disjunct.variables(&mut |slot, place| {
                if let Some(own) = slot.checked_sub(first).and_then(|at| places.get_mut(at)) {
                    own.extend(
                        place.filter(|it| Some(it.0) != self.symbols.member() && !own.contains(it)),
                    );
                }
            });
        }
        Some(Formula::Forall(Box::new(Block { id, carriers, places, disjuncts, plan })))
    }

    /// A formula without quantifiers if it `holds`, else its negation.
    fn plain(&mut self, formula: &Expr, holds: bool) -> Option<Formula> {
        let atom = |relation, arguments| {
            Formula::Atom(Atom { holds, relation, arguments, is_numeric: false })
        };
        Some(match formula.kind() {
            Kind::Bool(value) => Formula::Constant(*value == holds),
            Kind::Not(inner) => self.plain(inner, !holds)?,
            Kind::And(parts) | Kind::Or(parts) => {
                let parts = parts.iter().map(|it| self.plain(it, holds)).collect::<Option<_>>()?;
                connect(matches!(formula.kind(), Kind::And(_)) == holds, parts)
            }
            Kind::If(condition, then, otherwise) => Formula::If(Box::new([
                self.plain(condition, true)?,
                self.plain(then, holds)?,
                self.plain(otherwise, holds)?,
            ])),
            Kind::Compare(Comparison::Equal, left, right) if left.sort() == Sort::Bool => {
                Formula::Same(Box::new([self.plain(left, true)?, self.plain(right, holds)?]))
            }
            Kind::Compare(comparison, left, right) => {
                let sort = left.sort();
                (*comparison == Comparison::Equal || sort.is_numeric()).then_some(())?;
                let is_numeric =
                    [sort, right.sort()].iter().all(|it| matches!(it, Sort::Int | Sort::Real));
                let (left, right) = (self.term(left, sort)?, self.term(right, sort)?);
                let (holds, relation, arguments) = match comparison {
                    Comparison::Equal => (holds, Relation::Equal, vec![left, right]),
                    Comparison::Less => (holds, Relation::Less, vec![left, right]),
                    Comparison::LessOrEqual => (!holds, Relation::Less, vec![right, left]),
                };
                Formula::Atom(Atom { holds, relation, arguments, is_numeric })
            }
            Kind::Member(term) => match self.system.index_set {
                IndexSet::Exactly(count) => {
                    (count <= MOST_LISTED_PROCESSES).then_some(())?;
                    let is_it =
                        |process| Expr::equal(term.clone(), Expr::number(i64::from(process)));
                    self.plain(&Expr::or((1..=count).map(is_it)), holds)?
                }
                // That processes are natural numbers is left out, and only arithmetic could tell.
                IndexSet::Integers | IndexSet::Naturals => {
                    let member = Relation::Predicate(self.symbols.symbol(Head::Member, None));
                    atom(member, vec![self.term(term, Sort::Index)?])
                }
            },
            Kind::Local(_) => {
                let sides = [formula, &Expr::bool(true)].map(|side| self.term(side, Sort::Bool));
                atom(Relation::Equal, sides.into_iter().collect::<Option<_>>()?)
            }
            Kind::Read { variable, indexes, .. } => {
                let symbol = self.symbols.symbol(Head::Variable(*variable, Sort::Bool), None);
                atom(Relation::Predicate(symbol), self.subscripts(formula, indexes)?)
            }
            _ => return None,
        })
    }

    fn subscripts(&mut self, read: &Expr, indexes: &[Expr]) -> Option<Vec<Term>> {
        let Kind::Read { variable, .. } = read.kind() else { return None };
        // A witness takes variables, which have the right sorts.
        let declared = self.system.variables.get(variable.0 as usize).map(|it| &it.dimensions);
        let sort =
            |at: usize, index: &Expr| declared.map_or(Some(index.sort()), |it| it.get(at).copied());
        indexes.iter().enumerate().map(|(at, index)| self.term(index, sort(at, index)?)).collect()
    }

    /// A term where one of the sort is needed.
    fn term(&mut self, term: &Expr, sort: Sort) -> Option<Term> {
        let carrier = self.symbols.carrier(sort);
        (self.symbols.carrier(term.sort()) == carrier).then_some(())?;
        let (head, arguments) = match term.kind() {
            Kind::Local(local) => match self.bound.iter().rposition(|id| *id == local.id) {
                Some(slot) => return Some(Term::Bound(slot)),
                None => (Head::Local(local.clone()), Vec::new()),
            },
            Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } => {
                (Head::Value(term.clone()), Vec::new())
            }
            _ if sort == Sort::Bool => {
                let [then, otherwise] = [true, false].map(|it| self.term(&Expr::bool(it), sort));
                return Some(Term::If(Box::new((self.plain(term, true)?, then?, otherwise?))));
            }
            Kind::If(condition, then, otherwise) => {
                let parts = (
                    self.plain(condition, true)?,
                    self.term(then, sort)?,
                    self.term(otherwise, sort)?,
                );
                return Some(Term::If(Box::new(parts)));
            }
            Kind::Read { variable, indexes, .. } => {
                (Head::Variable(*variable, term.sort()), self.subscripts(term, indexes)?)
            }
            Kind::Arithmetic(operator, left, right) => {
                (Head::Operator(*operator), vec![self.term(left, sort)?, self.term(right, sort)?])
            }
            _ => return None,
        };
        Some(Term::Apply(self.symbols.symbol(head, Some(carrier)), arguments))
    }
}

/// Few tuples are true of a predicate, so a negated one is the best source of values for its
/// variables. Each disjunct is tested as soon as its variables have values, and the quantified last.
fn plan(first: usize, carriers: &[Carrier], disjuncts: &[Formula]) -> Vec<Step> {
    let own = first..first + carriers.len();
    let needs = |disjunct: &Formula| {
        let mut slots = Vec::new();
        disjunct.variables(&mut |slot, _| slots.extend(own.contains(&slot).then_some(slot)));
        slots
    };
    let mut waiting: Vec<(usize, Vec<usize>)> = disjuncts.iter().map(needs).enumerate().collect();
    waiting.sort_by_key(|(position, _)| disjuncts[*position].has_quantifier());
    let (mut unbound, mut plan): (Vec<usize>, _) = (own.clone().collect(), Vec::new());
    loop {
        let ready =
            waiting.extract_if(.., |(_, slots)| slots.iter().all(|it| !unbound.contains(it)));
        plan.extend(ready.map(|(position, _)| Step::Test(position)));
        let scans =
            waiting.iter().filter_map(|(position, _)| scan(&disjuncts[*position], &unbound));
        let next =
            waiting.first().and_then(|(_, slots)| slots.iter().find(|it| unbound.contains(it)));
        let (step, bound) =
            match (scans.max_by_key(|(_, bound)| bound.len()), next.or(unbound.first())) {
                (Some(scan), _) => scan,
                (None, Some(&slot)) => (Step::Each(slot, carriers[slot - first]), vec![slot]),
                (None, None) => return plan,
            };
        unbound.retain(|slot| !bound.contains(slot));
        plan.push(step);
    }
}

/// The scan of a negated predicate, with the variables that it gives values to, if there are any.
fn scan(disjunct: &Formula, unbound: &[usize]) -> Option<(Step, Vec<usize>)> {
    let Formula::Atom(Atom {
        holds: false, relation: Relation::Predicate(symbol), arguments, ..
    }) = disjunct
    else {
        return None;
    };
    let mut bound = Vec::new();
    let columns = arguments.iter().map(|argument| match *argument {
        Term::Bound(slot) if unbound.contains(&slot) && !bound.contains(&slot) => {
            bound.push(slot);
            Column::Binds(slot)
        }
        Term::Bound(slot) => Column::Equals(slot),
        _ => Column::Any,
    });
    let step = Step::Scan(*symbol, columns.collect());
    (!bound.is_empty()).then_some((step, bound))
}
