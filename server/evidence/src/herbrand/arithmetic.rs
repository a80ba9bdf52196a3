//! The laws of arithmetic. Z3 is asked whether the comparisons that a solution makes can hold
//! together, and if not, a clause forbids those that it blames.

use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Expr, Sort, System};

use super::formula::Relation;
use super::ground::{Ground, GroundAtom};
use crate::Budget;

pub struct Arithmetic<'a> {
    system: &'a System,
    solver: Option<Solver>,
}

impl<'a> Arithmetic<'a> {
    pub fn new(system: &'a System) -> Arithmetic<'a> {
        Arithmetic { system, solver: None }
    }

    /// Adds a clause that the solution breaks, and tells whether there was one.
    pub fn enforce(&mut self, ground: &mut Ground, budget: &Budget) -> bool {
        let is_number = |atom: &&GroundAtom| {
            let carrier =
                |term: &u32| &ground.symbols.carriers[ground.terms[*term as usize].carrier];
            !matches!(atom.relation, Relation::Predicate(_))
                && carrier(&atom.arguments[0]).sort == Sort::Index
        };
        let fact = |atom: &GroundAtom| {
            let [left, right] = [0, 1].map(|at| ground.expr(atom.arguments[at]));
            let is_equation = atom.relation == Relation::Equal;
            let formula =
                if is_equation { Expr::equal(left, right) } else { Expr::less(left, right) };
            match ground.circuit.sat.holds(atom.literal) {
                true => (atom.literal, formula),
                false => (!atom.literal, formula.negated()),
            }
        };
        let (literals, facts): (Vec<_>, Vec<_>) =
            ground.atoms.iter().filter(is_number).map(fact).unzip();
        let solver = self.solver.get_or_insert_with(|| Solver::new(self.system, &budget.cancel));
        solver.set_time_limit(budget.time_left());
        solver.push();
        let is_broken = solver.check_assuming(&facts) == Satisfiability::Unsat;
        if is_broken {
            ground
                .circuit
                .sat
                .add(&solver.core().iter().map(|at| !literals[*at]).collect::<Vec<_>>());
        }
        solver.pop();
        is_broken
    }
}
