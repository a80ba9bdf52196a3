//! Skolem normal form, in place.
//!
//! Negations move in until no quantifier stands under one, and each existential variable is given a
//! new function of the variables around it, its witness. With each `∃ x. F` read as `F` at that
//! witness, the result has a model exactly if the formula has one.

use mcmt_system::{
    Bounds, Domain, Expr, Kind, Local, Quantifier, Role, Sort, System, Variable, VariableId,
};
use rustc_hash::FxHashMap;

use crate::claim::SKOLEM_LOCALS;

/// A quantifier under `<=>` or `if` is written twice, so nested ones grow exponentially.
const MOST_NODES: u32 = 200_000;

pub struct Skolemizer {
    /// The witness functions, and the symbols for folds. Their ids follow those of the system's variables.
    pub functions: Vec<Variable>,
    first_function: u32,
    /// By the id of an existential variable. No two variables share an id.
    pub witnesses: FxHashMap<u32, Expr>,
    next_local: u32,
    nodes_left: u32,
}

impl Skolemizer {
    pub fn new(system: &System) -> Skolemizer {
        Skolemizer {
            functions: Vec::new(),
            first_function: system.variables.len() as u32,
            witnesses: FxHashMap::default(),
            next_local: SKOLEM_LOCALS,
            nodes_left: 0,
        }
    }

    /// The formula with its quantifiers under `and`, `or` and each other alone. Each call makes new
    /// witnesses. `None` if it is too large, or has a fold.
    pub fn normal_form(&mut self, formula: &Expr) -> Option<Expr> {
        (!formula.has_fold()).then_some(())?;
        self.nodes_left = MOST_NODES;
        self.normal(formula, true, &mut Vec::new())
    }

    /// The formula if `holds`, else its negation, under the quantifiers of the `bound` variables.
    fn normal(&mut self, formula: &Expr, holds: bool, bound: &mut Vec<Local>) -> Option<Expr> {
        if !formula.has_quantifier() {
            self.nodes_left = self.nodes_left.checked_sub(formula.size())?;
            return Some(if holds { formula.clone() } else { formula.negated() });
        }
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        match formula.kind() {
            Kind::Not(inner) => self.normal(inner, !holds, bound),
            Kind::And(parts) | Kind::Or(parts) => {
                let parts = parts.iter().map(|part| self.normal(part, holds, bound));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                let is_conjunction = matches!(formula.kind(), Kind::And(_)) == holds;
                Some(if is_conjunction { Expr::and(parts) } else { Expr::or(parts) })
            }
            // Solvers do not match patterns on formulas well, so both truth values are written out.
            Kind::Quantified { quantifier, local, body, .. } if local.sort == Sort::Bool => {
                let both =
                    [true, false].map(|truth| body.substitute(&[(local.id, Expr::bool(truth))]));
                let whole = if *quantifier == Quantifier::Forall {
                    Expr::and(both)
                } else {
                    Expr::or(both)
                };
                self.normal(&whole, holds, bound)
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                let quantifier = if holds { *quantifier } else { quantifier.dual() };
                let renamed = Local { id: self.next_local, ..local.clone() };
                self.next_local += 1;
                if quantifier == Quantifier::Exists {
                    let around = bound.iter().filter(|it| formula.mentions_local(it.id));
                    self.give_witness(&renamed, &around.collect::<Vec<_>>());
                }
                let body = body.substitute(&[(local.id, renamed.expr())]);
                bound.push(renamed);
                let body = self.normal(&body, holds, bound);
                let local = bound.pop()?;
                // It stays even if its variable is now unused, since a witness may take that variable.
                Some(Expr::new(Kind::Quantified {
                    quantifier,
                    domain: *domain,
                    local,
                    body: body?,
                }))
            }
            Kind::If(condition, then, otherwise) => {
                self.cases(condition, [then, otherwise], holds, bound)
            }
            // An atom, with a formula among its terms.
            _ => {
                let inner = formula.children().find_map(quantified_part)?;
                let [then, otherwise] = [true, false].map(|it| replaced(formula, inner, it));
                self.cases(inner, [&then, &otherwise], holds, bound)
            }
        }
    }

    fn cases(
        &mut self,
        condition: &Expr,
        [then, otherwise]: [&Expr; 2],
        holds: bool,
        bound: &mut Vec<Local>,
    ) -> Option<Expr> {
        let mut case = |is_met, branch| {
            Some(Expr::and([
                self.normal(condition, is_met, bound)?,
                self.normal(branch, holds, bound)?,
            ]))
        };
        Some(Expr::or([case(true, then)?, case(false, otherwise)?]))
    }

    /// Adds a function that the system does not have.
    pub fn declare(&mut self, function: Variable) -> VariableId {
        self.functions.push(function);
        VariableId(self.first_function + self.functions.len() as u32 - 1)
    }

    fn give_witness(&mut self, local: &Local, arguments: &[&Local]) {
        let id = self.declare(Variable {
            name: format!("{}_witness", local.name).into(),
            sort: local.sort,
            dimensions: arguments.iter().map(|argument| argument.sort).collect(),
            role: Role::Function,
            bounds: Bounds::default(),
        });
        let arguments = arguments.iter().map(|argument| argument.expr()).collect();
        self.witnesses.insert(local.id, Expr::read(id, local.sort, arguments));
    }
}

/// A largest formula with a quantifier within the term. So no variable of it is bound in the term.
fn quantified_part(term: &Expr) -> Option<&Expr> {
    match term.sort() {
        _ if !term.has_quantifier() => None,
        Sort::Bool => Some(term),
        _ => term.children().find_map(quantified_part),
    }
}

/// The atom with a truth value in the place of one of its quantified parts.
fn replaced(atom: &Expr, part: &Expr, truth: bool) -> Expr {
    atom.map_children(|child| match child.sort() {
        _ if child == part => Expr::bool(truth),
        _ if !child.has_quantifier() => child.clone(),
        Sort::Bool => child.clone(),
        _ => replaced(child, part, truth),
    })
}

/// The variables of the universal quantifiers at the front of a formula, and what stands under them.
pub fn universal_row(mut formula: &Expr) -> (Vec<(&Local, Domain)>, &Expr) {
    let mut variables = Vec::new();
    while let Kind::Quantified { quantifier: Quantifier::Forall, domain, local, body } =
        formula.kind()
    {
        variables.push((local, *domain));
        formula = body;
    }
    (variables, formula)
}
