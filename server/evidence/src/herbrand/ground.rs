//! Ground terms and atoms, and the instances of formulas as clauses over them.

use mcmt_system::{Expr, Sort};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::formula::{Block, Carrier, Formula, Head, Relation, Symbol, Symbols, Term};
use crate::circuit::Circuit;
use crate::sat::Literal;

/// An atom whose conditional terms come to more cases is given up on.
const MOST_CASES: usize = 4096;

/// A position in [`Ground::terms`].
pub type TermId = u32;
pub type Tuple = SmallVec<[TermId; 6]>;

pub struct GroundTerm {
    pub symbol: Symbol,
    pub arguments: Tuple,
    pub carrier: Carrier,
    /// How many instances it took to come by it, each from the terms of the one before.
    pub generation: u32,
}

pub struct GroundAtom {
    pub relation: Relation,
    pub arguments: Tuple,
    pub literal: Literal,
}

/// A universal formula at some values of the variables around it. Its switch implies its instances.
pub struct Universal<'f> {
    pub block: &'f Block,
    pub outer: Vec<TermId>,
    pub switch: Literal,
    /// The position of the premise that it is a part of.
    pub premise: usize,
}

/// What a clause is an instance of.
pub struct Source {
    pub premise: usize,
    /// The id of a block and the terms for its variables, unless the clause is the premise itself.
    pub instance: Option<(u32, Tuple)>,
}

pub struct Ground<'f> {
    pub symbols: &'f Symbols,
    pub circuit: Circuit,
    pub terms: Vec<GroundTerm>,
    pub atoms: Vec<GroundAtom>,
    pub universals: Vec<Universal<'f>>,
    /// By the numbers that the SAT solver knows its premises by.
    pub sources: Vec<Source>,
    /// Whether an atom was too large, and stands as a literal with no meaning.
    pub is_lossy: bool,
    known_terms: FxHashMap<(Symbol, Tuple), TermId>,
    known_atoms: FxHashMap<(Relation, Tuple), Literal>,
    switches: FxHashMap<(u32, Vec<TermId>), Literal>,
    instances: FxHashSet<(usize, Tuple)>,
    /// The premise whose clause is being made, and whether that is an instance.
    premise: usize,
    is_instance: bool,
}

impl<'f> Ground<'f> {
    pub fn new(symbols: &'f Symbols) -> Ground<'f> {
        Ground {
            symbols,
            circuit: Circuit::new(),
            terms: Vec::new(),
            atoms: Vec::new(),
            universals: Vec::new(),
            sources: Vec::new(),
            is_lossy: false,
            known_terms: FxHashMap::default(),
            known_atoms: FxHashMap::default(),
            switches: FxHashMap::default(),
            instances: FxHashSet::default(),
            premise: 0,
            is_instance: false,
        }
    }

    pub fn assert(&mut self, premise: usize, formula: &'f Formula) {
        (self.premise, self.is_instance) = (premise, false);
        let literal = self.formula(formula, &mut Vec::new());
        self.add(&[literal], None);
    }

    pub fn has_instance(&self, instance: &(usize, Tuple)) -> bool {
        self.instances.contains(instance)
    }

    pub fn instantiate(&mut self, instances: Vec<(usize, Tuple)>) {
        for (universal, terms) in instances {
            self.instances.insert((universal, terms.clone()));
            let Universal { block, ref outer, switch, premise } = self.universals[universal];
            let mut values = [&outer[..], &terms].concat();
            (self.premise, self.is_instance) = (premise, true);
            let disjuncts = block.disjuncts.iter().map(|it| self.formula(it, &mut values));
            let clause: Vec<Literal> = disjuncts.chain([!switch]).collect();
            self.add(&clause, Some((block.id, terms)));
        }
    }

    /// Makes the assumption imply that each term from the `first` on is one of its carrier's elements.
    pub fn confine(&mut self, first: usize, elements: &[Vec<TermId>], assumption: Literal) {
        for term in first as TermId..self.terms.len() as TermId {
            if !self.is_value(term) {
                let options = elements[self.terms[term as usize].carrier].iter();
                let clause: Vec<_> =
                    options.map(|it| self.equal(term, *it)).chain([!assumption]).collect();
                self.circuit.sat.add(&clause);
            }
        }
    }

    fn add(&mut self, clause: &[Literal], instance: Option<(u32, Tuple)>) {
        self.circuit.sat.add_premise(clause, self.sources.len() as u32);
        self.sources.push(Source { premise: self.premise, instance });
    }

    /// Gives each carrier its values, or else some element if no term names one.
    pub fn inhabit(&mut self) {
        let symbols = self.symbols;
        for (position, carrier) in symbols.carriers.iter().enumerate() {
            let is_empty = self.terms.iter().all(|term| term.carrier != position);
            let constants = carrier.values.iter().chain(is_empty.then_some(&carrier.some));
            constants.for_each(|constant| _ = self.term(*constant, Tuple::new()));
        }
    }

    /// Whether a formula speaks of P, and the solution leaves it empty.
    pub fn lacks_a_process(&self) -> bool {
        self.symbols.member().is_some_and(|member| {
            let mut members =
                self.atoms.iter().filter(|it| it.relation == Relation::Predicate(member));
            !members.any(|atom| self.circuit.sat.holds(atom.literal))
        })
    }

    pub fn name_a_process(&mut self) {
        let symbols = self.symbols;
        let numbers = symbols.carriers.iter().find(|carrier| carrier.sort == Sort::Index);
        if let Some((numbers, member)) = numbers.zip(symbols.member()) {
            let some = self.term(numbers.some, Tuple::new());
            let is_member = self.atom(Relation::Predicate(member), Tuple::from_slice(&[some]));
            self.circuit.sat.add(&[is_member]);
        }
    }

    /// A literal that implies the formula. Without quantifiers it is equivalent to it.
    fn formula(&mut self, formula: &'f Formula, values: &mut Vec<TermId>) -> Literal {
        match formula {
            Formula::Constant(value) => Literal::constant(*value),
            Formula::Atom(atom) => {
                let cases = self.tuples(&atom.arguments, values);
                let holds = match &cases[..] {
                    [] => {
                        self.is_lossy = true;
                        self.circuit.sat.variable(true)
                    }
                    _ => {
                        let ways = cases.into_iter().map(|(condition, arguments)| {
                            let literal = self.atom(atom.relation, arguments);
                            self.circuit.and(vec![condition, literal])
                        });
                        let ways = ways.collect();
                        self.circuit.or(ways)
                    }
                };
                if atom.holds { holds } else { !holds }
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let decisive = Literal::constant(matches!(formula, Formula::Or(_)));
                let mut literals = Vec::new();
                for part in parts {
                    match self.formula(part, values) {
                        literal if literal == decisive => return decisive,
                        literal => literals.push(literal),
                    }
                }
                if decisive == Literal::TRUE {
                    self.circuit.or(literals)
                } else {
                    self.circuit.and(literals)
                }
            }
            Formula::If(parts) => match self.formula(&parts[0], values) {
                Literal::TRUE => self.formula(&parts[1], values),
                Literal::FALSE => self.formula(&parts[2], values),
                condition => {
                    let [then, otherwise] =
                        [&parts[1], &parts[2]].map(|it| self.formula(it, values));
                    self.circuit.choose(condition, then, otherwise)
                }
            },
            Formula::Same(sides) => {
                let [left, right] = sides.each_ref().map(|side| self.formula(side, values));
                self.circuit.choose(left, right, !right)
            }
            Formula::Forall(block) => {
                *self.switches.entry((block.id, values.clone())).or_insert_with(|| {
                    let (switch, outer) = (self.circuit.sat.variable(true), values.clone());
                    self.universals.push(Universal { block, outer, switch, premise: self.premise });
                    switch
                })
            }
            Formula::Exists(inner) => {
                let ways =
                    self.cases(&inner.witness, values).into_iter().map(|(condition, witness)| {
                        values.push(witness);
                        let body = self.formula(&inner.body, values);
                        values.pop();
                        self.circuit.and(vec![condition, body])
                    });
                let ways = ways.collect();
                self.circuit.or(ways)
            }
        }
    }

    /// The ground terms that a term may be, each with its condition. Exactly one condition holds.
    /// There are none if they are too many.
    fn cases(&mut self, term: &'f Term, values: &mut Vec<TermId>) -> Vec<(Literal, TermId)> {
        match term {
            Term::Bound(slot) => vec![(Literal::TRUE, values[*slot])],
            Term::Apply(symbol, arguments) => {
                let cases = self.tuples(arguments, values).into_iter();
                cases
                    .map(|(condition, arguments)| (condition, self.term(*symbol, arguments)))
                    .collect()
            }
            Term::If(parts) => {
                let (condition, mut all) = (self.formula(&parts.0, values), Vec::new());
                for (taken, branch) in [(condition, &parts.1), (!condition, &parts.2)] {
                    if taken != Literal::FALSE {
                        let cases = self.cases(branch, values);
                        if cases.is_empty() {
                            return cases;
                        }
                        all.extend(
                            cases
                                .into_iter()
                                .map(|(it, term)| (self.circuit.and(vec![taken, it]), term)),
                        );
                    }
                }
                all
            }
        }
    }

    fn tuples(&mut self, terms: &'f [Term], values: &mut Vec<TermId>) -> Vec<(Literal, Tuple)> {
        let mut tuples = vec![(Literal::TRUE, Tuple::new())];
        for term in terms {
            let cases = self.cases(term, values);
            if tuples.len() * cases.len() > MOST_CASES {
                return Vec::new();
            }
            let pairs =
                tuples.iter().flat_map(|prefix| cases.iter().map(move |case| (prefix, case)));
            let longer = pairs.map(|((before, prefix), (condition, term))| {
                (
                    self.circuit.and(vec![*before, *condition]),
                    prefix.iter().chain([term]).copied().collect(),
                )
            });
            tuples = longer.collect();
        }
        tuples
    }

    fn term(&mut self, symbol: Symbol, arguments: Tuple) -> TermId {
        let key = (symbol, arguments);
        if let Some(known) = self.known_terms.get(&key) {
            return *known;
        }
        let (id, symbols) = (self.terms.len() as TermId, self.symbols);
        let generations = key.1.iter().map(|it| self.terms[*it as usize].generation + 1);
        let generation = generations.max().filter(|_| self.is_instance).unwrap_or(0);
        let carrier = symbols.all[symbol as usize].1.unwrap_or_default();
        self.terms.push(GroundTerm { symbol, arguments: key.1.clone(), carrier, generation });
        self.known_terms.insert(key, id);
        let values = &symbols.carriers[carrier].values;
        if !values.is_empty() && !self.is_value(id) {
            let is_it = |value: &Symbol| {
                let value = self.term(*value, Tuple::new());
                self.equal(id, value)
            };
            let is_one_of_them: Vec<Literal> = values.iter().map(is_it).collect();
            self.circuit.sat.add(&is_one_of_them);
        }
        id
    }

    pub fn is_value(&self, term: TermId) -> bool {
        matches!(self.symbols.head(self.terms[term as usize].symbol), Head::Value(_))
    }

    pub fn equal(&mut self, one: TermId, other: TermId) -> Literal {
        self.atom(Relation::Equal, Tuple::from_slice(&[one, other]))
    }

    fn atom(&mut self, relation: Relation, mut arguments: Tuple) -> Literal {
        match (relation, &arguments[..]) {
            (Relation::Equal | Relation::Less, [one, other]) if one == other => {
                return Literal::constant(relation == Relation::Equal);
            }
            (Relation::Equal, &[one, other]) if self.is_value(one) && self.is_value(other) => {
                return Literal::FALSE;
            }
            (Relation::Equal, _) => arguments.sort_unstable(),
            _ => {}
        }
        *self.known_atoms.entry((relation, arguments)).or_insert_with_key(|(_, arguments)| {
            let literal = self.circuit.sat.variable(true);
            self.atoms.push(GroundAtom { relation, arguments: arguments.clone(), literal });
            literal
        })
    }

    pub fn expr(&self, term: TermId) -> Expr {
        let GroundTerm { symbol, arguments, .. } = &self.terms[term as usize];
        self.symbols.expr(*symbol, arguments.iter().map(|it| self.expr(*it)).collect())
    }
}
