//! The sorts of a script, and the helping symbols that some of them need.
//!
//! A solver instantiates a quantifier where its pattern matches. For processes the pattern is
//! membership in P. Each other sort that is quantified over, numbers aside, gets a predicate such
//! as `is_node`, which is asserted of every term of the sort. A real counterexample would satisfy the
//! script with that predicate true everywhere, so it cannot make a satisfiable query unsatisfiable.

use std::collections::{BTreeMap, BTreeSet};

use mcmt_system::{Domain, Expr, Kind, Sort, System};

use super::names::Names;
use super::term::apply;

pub struct Sorts {
    /// Each with its constructors.
    enumerations: Vec<(String, Vec<String>)>,
    /// Each with the function from its values to their numbers.
    declared: BTreeMap<Sort, (String, String)>,
    /// The declared sorts whose numbers some term has needed.
    numbered: BTreeSet<Sort>,
    predicates: BTreeMap<Sort, String>,
}

impl Sorts {
    /// Each sort that one of the formulas quantifies over gets a predicate.
    pub fn new(system: &System, formulas: &[Expr], names: &mut Names) -> Sorts {
        let enumerations = system.enumerations.iter().map(|enumeration| {
            let constructors = enumeration.constructors.iter().map(|it| names.claim(it)).collect();
            (names.claim(&enumeration.name), constructors)
        });
        let enumerations = enumerations.collect();
        let declared = system.declared_sorts().map(|(sort, name)| {
            (sort, (names.claim(name), names.claim(&format!("number_of_{name}"))))
        });
        let (declared, numbered, predicates) =
            (declared.collect(), BTreeSet::new(), BTreeMap::new());
        let mut sorts = Sorts { enumerations, declared, numbered, predicates };
        for formula in formulas.iter().filter(|it| it.has_quantifier()) {
            formula.walk(&mut |node| {
                if let Kind::Quantified { domain: Domain::Values, local, .. } = node.kind()
                    && !matches!(local.sort, Sort::Int | Sort::Index | Sort::Real)
                    && !sorts.predicates.contains_key(&local.sort)
                {
                    let name = format!("is_{}", sorts.name(local.sort).trim_matches('|'));
                    sorts.predicates.insert(local.sort, names.claim(&name));
                }
            });
        }
        sorts
    }

    pub fn name(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "Bool".to_owned(),
            Sort::Int | Sort::Index => "Int".to_owned(),
            Sort::Real => "Real".to_owned(),
            Sort::Enum { id, .. } => self.enumerations[id as usize].0.clone(),
            Sort::Finite(_) | Sort::Data(_) => self.declared[&sort].0.clone(),
        }
    }

    pub fn constructor(&self, enumeration: u32, position: u32) -> String {
        self.enumerations[enumeration as usize].1[position as usize].clone()
    }

    /// The term's number, if it is of a declared sort. Otherwise the term itself.
    pub fn as_number(&mut self, term: String, sort: Sort) -> String {
        let Some((_, numbering)) = self.declared.get(&sort) else { return term };
        self.numbered.insert(sort);
        apply(numbering, [term])
    }

    /// That the term is of its sort, if the sort has a predicate.
    pub fn predicate(&self, term: String, sort: Sort) -> Option<String> {
        Some(apply(self.predicates.get(&sort)?, [term]))
    }

    pub fn declarations(&self) -> Vec<String> {
        let declared = self.declared.values().map(|(name, _)| format!("(declare-sort {name} 0)"));
        let enumerations = self.enumerations.iter().map(|(name, constructors)| {
            format!("(declare-datatypes (({name} 0)) ((({}))))", constructors.join(") ("))
        });
        declared.chain(enumerations).collect()
    }

    /// Declares the predicates, and asserts them of the constants and of all that the variables hold.
    pub fn predicates(
        &self,
        system: &System,
        variables: &[String],
        names: &mut Names,
    ) -> Vec<String> {
        let mut lines = Vec::new();
        for (sort, predicate) in &self.predicates {
            let name = self.name(*sort);
            lines.push(format!("(declare-fun {predicate} ({name}) Bool)"));
            let constants = match sort {
                Sort::Bool => vec!["false".to_owned(), "true".to_owned()],
                Sort::Enum { id, .. } => self.enumerations[*id as usize].1.clone(),
                _ => {
                    let some = names.claim(&format!("some_{}", name.trim_matches('|')));
                    lines.push(format!("(declare-const {some} {name})"));
                    vec![some]
                }
            };
            lines.extend(constants.iter().map(|it| format!("(assert ({predicate} {it}))")));
        }
        for (variable, name) in system.variables.iter().zip(variables) {
            let subscripts: Vec<_> = variable.dimensions.iter().map(|_| names.claim("k")).collect();
            subscripts.iter().for_each(|subscript| names.release(subscript));
            let cell = apply(name, subscripts.clone());
            let fact =
                self.predicate(cell.clone(), variable.sort).filter(|_| variable.sort.is_declared());
            let binders = subscripts.iter().zip(&variable.dimensions);
            let binders: Vec<_> =
                binders.map(|(it, sort)| format!("({it} {})", self.name(*sort))).collect();
            lines.extend(fact.map(|fact| match binders.is_empty() {
                true => format!("(assert {fact})"),
                false => format!(
                    "(assert (forall ({}) (! {fact} :pattern ({cell}))))",
                    binders.join(" ")
                ),
            }));
        }
        lines
    }

    /// The numberings that the terms so far need. No two values of a sort share a number.
    pub fn numberings(&self, names: &mut Names) -> Vec<String> {
        let [x, y] = ["x", "y"].map(|name| names.claim(name));
        let declaration = |sort: &Sort| {
            let (name, numbering) = &self.declared[sort];
            let [of_x, of_y] = [&x, &y].map(|value| format!("({numbering} {value})"));
            format!(
                "(declare-fun {numbering} ({name}) Int)\n(assert (forall (({x} {name}) ({y} {name})) \
                 (! (=> (= {of_x} {of_y}) (= {x} {y})) :pattern ({of_x} {of_y}))))"
            )
        };
        self.numbered.iter().map(declaration).collect()
    }
}
