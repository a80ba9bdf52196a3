//! Ground formulas over a universe of processes, as literals.

use std::sync::Arc;

use mcmt_system::{
    Comparison, Domain, Expr, IndexSet, Kind, Linear, Local, Number, Operator, Quantifier, Role,
    Sort, System,
};
use rustc_hash::FxHashMap;

use super::difference::Differences;
use crate::Budget;
use crate::circuit::Circuit;
use crate::claim::PROVER_LOCALS;
use crate::sat::{Literal, Sat, Solution};

/// A cell with up to this many values gets a literal for each. Others are unknown numbers.
const MOST_LISTED_VALUES: i64 = 32;

/// A sum with more cases than this is an unknown number.
const MOST_CASES: usize = 1024;

/// How often one query may be solved again with new facts of arithmetic.
const MOST_ROUNDS: usize = 300;

/// The values that a term can have, each with its condition. Exactly one condition holds. A
/// constructor counts as its position.
type Cases = Arc<[(Literal, Linear)]>;

pub fn process(position: usize) -> Expr {
    Local::new(PROVER_LOCALS + position as u32, Sort::Index, "process").expr()
}

pub struct Encoder<'a> {
    system: &'a System,
    processes: Vec<Expr>,
    circuit: Circuit,
    differences: Differences,
    formulas: FxHashMap<Expr, Literal>,
    terms: FxHashMap<Expr, Cases>,
    /// Those of the database's functions.
    applications: Vec<Expr>,
    /// For each quantifier, that a process outside the universe decides it.
    outsiders: Vec<Literal>,
    /// Whether nothing was left unconstrained.
    faithful: bool,
}

impl<'a> Encoder<'a> {
    /// The state keeps the system's axioms and bounds. A database's constants are their numbers, and
    /// its other axioms are [stated where a function is applied](Encoder::relate_application).
    pub fn new(system: &'a System, size: usize) -> Encoder<'a> {
        let processes: Vec<_> = (0..size).map(process).collect();
        let mut facts = system.own_constraints();
        if system.index_set == IndexSet::Naturals {
            facts.extend(
                processes.iter().map(|it| Expr::less_or_equal(Expr::number(0), it.clone())),
            );
        }
        let mut encoder = Encoder {
            system,
            differences: Differences::with_distinct(&processes),
            processes,
            circuit: Circuit::new(),
            formulas: FxHashMap::default(),
            terms: FxHashMap::default(),
            applications: Vec::new(),
            outsiders: Vec::new(),
            faithful: !matches!(system.index_set, IndexSet::Exactly(_)),
        };
        for fact in &facts {
            let literal = encoder.formula(fact);
            encoder.sat().add(&[literal]);
        }
        encoder
    }

    pub fn sat(&mut self) -> &mut Sat {
        &mut self.circuit.sat
    }

    pub fn solve(&mut self, assumptions: &[Literal], budget: &Budget) -> Solution {
        for _ in 0..MOST_ROUNDS {
            match self.circuit.solve(assumptions) {
                Solution::Satisfied if self.differences.refute_model(&mut self.circuit.sat) => {}
                solution => return solution,
            }
            if budget.is_spent() {
                break;
            }
        }
        Solution::Abandoned
    }

    /// After `Satisfied`: whether the model is a state in which the universe is all of P.
    pub fn model_is_real(&self) -> bool {
        self.faithful
            && self.differences.is_faithful()
            && !self.outsiders.iter().any(|outsider| self.circuit.sat.holds(*outsider))
    }

    pub fn formula(&mut self, formula: &Expr) -> Literal {
        match formula.kind() {
            Kind::Bool(value) => Literal::constant(*value),
            Kind::Not(inner) => !self.formula(inner),
            _ => self.formulas.get(formula).copied().unwrap_or_else(|| {
                let literal = self.new_formula(formula);
                self.formulas.insert(formula.clone(), literal);
                self.relate_application(formula);

                literal
            }),
        }
    }

    fn new_formula(&mut self, formula: &Expr) -> Literal {
        match formula.kind() {
            Kind::And(parts) => self.conjunction(parts.iter().cloned()),
            Kind::Or(parts) => !self.conjunction(parts.iter().map(Expr::negated)),
            Kind::If(condition, then, otherwise) => match self.formula(condition) {
                Literal::TRUE => self.formula(then),
                Literal::FALSE => self.formula(otherwise),
                condition => {
                    let (then, otherwise) = (self.formula(then), self.formula(otherwise));
                    self.circuit.choose(condition, then, otherwise)
                }
            },
            Kind::Compare(Comparison::Equal, left, right) if left.sort() == Sort::Bool => {
                let (left, right) = (self.formula(left), self.formula(right));
                self.circuit.choose(left, right, !right)
            }
            Kind::Compare(comparison, left, right) if left.sort() != Sort::Bool => {
                self.comparison(*comparison, left, right)
            }
            Kind::Member(term) if self.processes.contains(term) => Literal::TRUE,
            Kind::Quantified { quantifier, domain: Domain::Processes, local, body } => {
                let universal = *quantifier == Quantifier::Forall;
                let body = if universal { body.clone() } else { body.negated() };
                let processes = self.processes.clone().into_iter();
                let inside =
                    self.conjunction(processes.map(|it| body.substitute(&[(local.id, it)])));
                let outsider = self.sat().variable(true);
                self.outsiders.push(outsider);
                let everywhere = self.circuit.and(vec![inside, !outsider]);
                if universal { everywhere } else { !everywhere }
            }
            _ => {
                self.faithful &= self.is_independent(formula);
                self.sat().variable(true)
            }
        }
    }

    fn conjunction(&mut self, parts: impl Iterator<Item = Expr>) -> Literal {
        let mut literals = Vec::new();
        for part in parts {
            match self.formula(&part) {
                Literal::FALSE => return Literal::FALSE,
                literal => literals.push(literal),
            }
        }
        self.circuit.and(literals)
    }

    fn comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Literal {
        let (left, right) = (self.term(left), self.term(right));
        let mut ways = Vec::new();
        for (left_case, left) in left.iter() {
            for (right_case, right) in right.iter() {
                let difference = left.clone().minus(right);
                let holds = self.differences.compare(&mut self.circuit.sat, comparison, difference);
                if holds != Literal::FALSE {
                    ways.push(self.circuit.and(vec![*left_case, *right_case, holds]));
                }
            }
        }
        self.circuit.or(ways)
    }

    fn term(&mut self, term: &Expr) -> Cases {
        self.terms.get(term).cloned().unwrap_or_else(|| {
            let cases = self.known_term(term).unwrap_or_else(|| self.unknown(term));
            self.terms.insert(term.clone(), cases.clone());
            self.relate_application(term);

            cases
        })
    }

    fn is_application(&self, expr: &Expr) -> bool {
        let (Some(database), Kind::Read { variable, .. }) = (&self.system.database, expr.kind())
        else {
            return false;
        };
        database.functions.contains(variable)
    }

    /// Adds its null axiom, and that it equals each earlier application to equal arguments. The tables of a
    /// model can then be completed to a database.
    fn relate_application(&mut self, new: &Expr) {
        let Some(database) = self.system.database.as_ref().filter(|_| self.is_application(new))
        else {
            return;
        };
        let function = |it: &Expr| {
            if let Kind::Read { variable, .. } = it.kind() { Some(*variable) } else { None }
        };
        let congruences =
            self.applications.iter().filter(|old| function(old) == function(new)).map(|old| {
                let arguments = old
                    .children()
                    .zip(new.children())
                    .map(|(a, b)| Expr::equal(a.clone(), b.clone()));
                Expr::implies(Expr::and(arguments), Expr::equal(old.clone(), new.clone()))
            });
        let bounds = function(new).map(|id| self.system.variable(id).bounds.constrain(new));
        let facts: Vec<_> = congruences.chain(database.null_axiom(new)).chain(bounds).collect();
        self.applications.push(new.clone());
        for fact in &facts {
            let literal = self.formula(fact);
            self.sat().add(&[literal]);
        }
    }

    fn known_term(&mut self, term: &Expr) -> Option<Cases> {
        let constant = |value: Number| Some([(Literal::TRUE, Linear::constant(value))].into());
        let mut cases = Vec::new();
        match term.kind() {
            _ if let Some(number) =
                self.system.database.as_ref().and_then(|it| it.number(term)) =>
            {
                return constant(number.into());
            }
            Kind::Number(value) => return constant(value.clone()),
            Kind::Constructor { position, .. } => return constant(i64::from(*position).into()),
            Kind::If(condition, then, otherwise) => {
                let condition = self.formula(condition);
                for (taken, branch) in [(condition, then), (!condition, otherwise)] {
                    if taken != Literal::FALSE {
                        for (case, value) in self.term(branch).iter() {
                            cases.push((self.circuit.and(vec![taken, *case]), value.clone()));
                        }
                    }
                }
            }
            Kind::Arithmetic(operator, left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                (left.len() * right.len() <= MOST_CASES).then_some(())?;
                for (left_case, left) in left.iter() {
                    for (right_case, right) in right.iter() {
                        let value = apply(*operator, left, right)?;
                        cases.push((self.circuit.and(vec![*left_case, *right_case]), value));
                    }
                }
            }
            _ => return None,
        }
        cases.retain(|(case, _)| *case != Literal::FALSE);
        (cases.len() <= MOST_CASES).then(|| cases.into())
    }

    fn unknown(&mut self, term: &Expr) -> Cases {
        let range = self.range(term);
        self.faithful &= self.is_independent(term);
        if let Some((low, high)) = range
            && (0..MOST_LISTED_VALUES).contains(&high.saturating_sub(low))
        {
            let values = (low..=high).map(|value| Linear::constant(value.into()));
            return self
                .circuit
                .one_of((high - low) as usize + 1)
                .into_iter()
                .zip(values)
                .collect();
        }
        let unknown =
            Linear { terms: [(term.clone(), Number::ONE)].into(), constant: Number::ZERO };
        if let Some((low, high)) = range {
            let (low, high) = (Linear::constant(low.into()), Linear::constant(high.into()));
            for excess in [low.minus(&unknown), unknown.clone().minus(&high)] {
                let sat = &mut self.circuit.sat;
                let within = self.differences.compare(sat, Comparison::LessOrEqual, excess);
                sat.add(&[within]);
            }
        }
        [(Literal::TRUE, unknown)].into()
    }

    /// The least and greatest value of a term, where its sort or its bounds give both.
    fn range(&self, term: &Expr) -> Option<(i64, i64)> {
        match (term.sort(), term.kind()) {
            (Sort::Enum { size, .. }, _) => Some((0, i64::from(size) - 1)),
            (sort, Kind::Read { variable, indexes, .. }) if sort.is_integer() => {
                let variable = self.system.variables.get(variable.0 as usize)?;
                let in_run = indexes.iter().all(|index| self.processes.contains(index));
                (in_run || variable.role == Role::Function).then_some(())?;
                let (low, high) = (variable.bounds.low.as_ref()?, variable.bounds.high.as_ref()?);
                Some((low.to_i64()?, high.to_i64()?))
            }
            _ => None,
        }
    }

    /// Whether the value of this leaf has no bearing on that of any other.
    fn is_independent(&self, leaf: &Expr) -> bool {
        match leaf.kind() {
            Kind::Local(_) => true,
            _ if self.is_application(leaf) => true,

            Kind::Read { indexes, .. } => {
                indexes.iter().all(|index| self.processes.contains(index))
            }
            _ => false,
        }
    }
}

/// `None` if the result is not linear, or has no settled value.
fn apply(operator: Operator, left: &Linear, right: &Linear) -> Option<Linear> {
    match (operator, left.as_constant(), right.as_constant()) {
        (Operator::Add, ..) => Some(left.clone().plus(right)),
        (Operator::Subtract, ..) => Some(left.clone().minus(right)),
        // Constants that the front end left unfolded would grow without limit.
        (_, Some(left), Some(right)) if left.bits() + right.bits() > 1 << 12 => None,
        (_, Some(left), Some(right)) => operator.apply(left, right).map(Linear::constant),
        (Operator::Multiply, Some(factor), _) => Some(right.scaled(factor)),
        (Operator::Multiply, _, Some(factor)) => Some(left.scaled(factor)),
        (Operator::Divide, _, Some(divisor)) => Some(left.scaled(&Number::ONE.divide(divisor)?)),
        _ => None,
    }
}
