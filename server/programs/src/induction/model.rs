//! Models of formulas, and the literals that explain why a formula holds in one.

use mcmt_search::interpreter::encode;
use mcmt_smt::Solver;
use mcmt_system::{Expr, Kind, Linear, Sort, System};

use crate::concrete::{Locals, Memory, Subscripts};
use crate::logic::{Literal, as_cell, collect, constant, is_cell, opposite, rewrite};

/// The values of the variables, and of the locals.
#[derive(Clone)]
pub(crate) struct Model {
    pub memory: Memory,
    pub locals: Locals,
}

impl Model {
    /// The solver's model, as far as the scalars and the formula go.
    pub fn of(solver: &mut Solver, system: &System, formula: &Expr) -> Option<Model> {
        let (mut memory, mut locals) = (Memory::new(system), Locals::new());
        let mut value = |term: &Expr| encode(&solver.value(term)?);
        for (id, _) in system.variables().filter(|(_, it)| it.dimensions.is_empty()) {
            memory.scalars[id.0 as usize] = value(&system.read(id, Vec::new()))?;
        }
        for node in collect([formula], |node| is_cell(node) || node.as_local().is_some()) {
            if let Some((array, subscripts)) = as_cell(&node) {
                let subscripts: Subscripts =
                    subscripts.iter().map(&mut value).collect::<Option<_>>()?;
                memory.array(array).cells.insert(subscripts, value(&node)?);
            } else if let Some(local) = node.as_local() {
                locals.push((local.id, value(&node)?));
            }
        }
        Some(Model { memory, locals })
    }

    pub fn value(&self, expr: &Expr) -> Option<i64> {
        self.memory.value(expr, &self.locals)
    }

    pub fn sum(&self, sum: &Linear) -> Option<i64> {
        self.memory.sum(sum, &self.locals)
    }

    /// The one of `sum < 0` and `sum > 0` that holds here.
    pub fn strict(&self, sum: &Linear) -> Option<Literal> {
        let negative = if self.sum(sum)? < 0 { sum.clone() } else { opposite(sum) };
        Some(Literal::at_most(negative.plus(&constant(1))))
    }

    /// Adds literals that hold here, and give the formula the truth value that it has here.
    pub(super) fn explain(&self, formula: &Expr, literals: &mut Vec<Literal>) -> Option<()> {
        let truth = self.value(formula)? == 1;
        match formula.kind() {
            Kind::Not(inner) => self.explain(inner, literals),
            Kind::And(parts) | Kind::Or(parts)
                if matches!(formula.kind(), Kind::And(_)) != truth =>
            {
                let decisive = parts.iter().filter(|part| self.value(part) == Some(truth.into()));
                self.explain(decisive.min_by_key(|part| part.size())?, literals)
            }
            Kind::If(condition, then, otherwise) => {
                self.explain(condition, literals)?;
                self.explain(if self.value(condition)? == 1 { then } else { otherwise }, literals)
            }
            _ if formula.children().next().is_some_and(|child| child.sort() == Sort::Bool) => {
                formula.children().try_for_each(|part| self.explain(part, literals))
            }
            _ => {
                let literal = Literal::of(&self.resolve(formula, literals));
                literals.push(if truth { literal } else { literal.negated() });
                Some(())
            }
        }
    }

    /// The expression with each conditional replaced by the branch that it takes here.
    fn resolve(&self, expr: &Expr, literals: &mut Vec<Literal>) -> Expr {
        rewrite(expr, &mut |node| {
            let Kind::If(condition, then, otherwise) = node.kind() else { return None };
            let branch = if self.value(condition)? == 1 { then } else { otherwise };
            self.explain(condition, literals)?;
            Some(self.resolve(branch, literals))
        })
    }
}
