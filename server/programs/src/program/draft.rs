//! From a pre-image and one of its models to a cube.
//!
//! The model picks one conjunction out of the pre-image. Its locals are then solved for, made
//! subscripts, or projected away, so that `∃ n. a[i + n] ≠ 0 ∧ n ≥ 0` becomes `∃ k ≥ i. a[k] ≠ 0`.

use mcmt_system::{Expr, Kind, Linear, Local, Number, Operator, Sort};

use super::cube::{MOST_VARIABLES, cells_of, locals_of, numbering};
use super::literal::{Literal, constant, opposite, polynomial, simplify, solve, tidy};
use super::machine::{Locals, Memory, exact};
use super::polyhedron::Polyhedron;
use super::{as_cell, replaced, rewrite};

/// A model: the values of the variables, and of the locals.
#[derive(Clone)]
pub(crate) struct Point {
    pub memory: Memory,
    pub locals: Locals,
}

impl Point {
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
    fn explain(&self, formula: &Expr, literals: &mut Vec<Literal>) -> Option<()> {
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

/// A conjunction on its way to being a cube. Every literal holds at the point.
#[derive(Clone)]
pub(crate) struct Draft {
    pub literals: Vec<Literal>,
    /// For each choice of the edge, a term that is a good value for it.
    pub witnesses: Vec<Expr>,
    pub point: Point,
}

impl Draft {
    /// `None` if the machine cannot evaluate the formula to true at the point.
    pub fn new(formula: &Expr, point: Point, choices: &[Local]) -> Option<Draft> {
        let mut literals = Vec::new();
        (point.value(formula)? == 1).then_some(())?;
        point.explain(formula, &mut literals)?;
        tidy(&mut literals);
        let witnesses = choices.iter().map(Local::expr).collect();
        let mut draft = Draft { literals, witnesses, point };
        for local in locals_of(&draft.literals).iter().filter(|it| !it.sort().is_integer()) {
            let value = exact(draft.point.value(local)?, local.sort());
            draft.replace(local, &Expr::value(&value, local.sort()));
        }
        draft.solve_pinned();
        Some(draft)
    }

    /// Replaces the locals that an equality, or two opposite bounds, pin to a term.
    pub fn solve_pinned(&mut self) {
        while let Some((local, term)) = self.definition() {
            self.replace(&local, &term.expr());
        }
    }

    fn definition(&self) -> Option<(Expr, Linear)> {
        self.literals.iter().filter(|literal| !literal.has_cell()).find_map(|literal| {
            let sum = match literal {
                Literal::Zero(sum) => sum,
                Literal::AtMost(sum) if self.literals.contains(&Literal::AtMost(opposite(sum))) => {
                    sum
                }
                _ => return None,
            };
            let mut locals = sum.terms.keys().rev().filter(|atom| atom.as_local().is_some());
            locals.find_map(|local| Some((local.clone(), solve(sum, local)?)))
        })
    }

    fn map(&mut self, mut map: impl FnMut(&Expr) -> Expr) {
        self.literals.iter_mut().for_each(|literal| *literal = literal.map(&mut map));
        self.witnesses.iter_mut().for_each(|witness| *witness = simplify(&map(witness)));
        tidy(&mut self.literals);
    }

    fn replace(&mut self, old: &Expr, new: &Expr) {
        self.map(|expr| replaced(expr, old, new));
    }

    /// A new local, which at the point has the value of the term.
    pub fn name(&mut self, term: &Expr) -> Option<Expr> {
        let id = self.point.locals.iter().map(|(id, _)| id + 1).fold(MOST_VARIABLES, u32::max);
        let id = self.witnesses.iter().map(Expr::unused_local).fold(id, u32::max);
        self.point.locals.push((id, self.point.value(term)?));
        Some(Local::new(id, Sort::Int, "v").expr())
    }

    /// Replaces the local by its value in the equation `sum = 0`.
    fn solve_for(&mut self, local: &Expr, sum: &Linear) -> Option<()> {
        if let Some(term) = solve(sum, local) {
            self.replace(local, &term.expr());
            return Some(());
        }
        let sum = if sum.coefficient(local).is_negative() { opposite(sum) } else { sum.clone() };
        let divisor = sum.coefficient(local);
        let dividend = Linear::of(local).scaled(&divisor).minus(&sum);
        let divided = |it| Expr::arithmetic(it, dividend.expr(), Expr::number(divisor.clone()));
        // Multiples of the local stay linear; only the rest needs a quotient.
        let without_multiples = |term: &Linear| {
            let times = term.coefficient(local).divide(&divisor).filter(Number::is_integer)?;
            Some(term.clone().minus(&sum.scaled(&times)))
        };
        for literal in &mut self.literals {
            if let Some(whole) =
                literal.sum().and_then(|it| without_multiples(&it.scaled(&divisor)))
            {
                *literal = literal.with_sum(whole);
            }
        }
        fn inside(expr: &Expr, exact: &impl Fn(&Linear) -> Option<Linear>) -> Expr {
            let linear =
                matches!(expr.kind(), Kind::Arithmetic(..)).then(|| exact(&polynomial(expr)));
            let expr = linear.flatten().map_or_else(|| expr.clone(), |sum| sum.expr());
            expr.map_children(|child| inside(child, exact))
        }
        self.map(|expr| {
            replaced(&inside(expr, &without_multiples), local, &divided(Operator::Quotient))
        });
        self.literals.push(Literal::zero(polynomial(&divided(Operator::Remainder))));
        Some(())
    }

    /// Leaves only locals that are each, as such, the subscript of a cell, and numbers them.
    pub fn normalize(&mut self) -> Option<()> {
        let mut kept: Vec<Expr> = Vec::new();
        while let Some((local, subscript)) = self.next_subscript(&kept) {
            if subscript == local {
                kept.push(local);
                continue;
            }
            let name = self.name(&subscript)?;
            self.solve_for(&local, &polynomial(&subscript).minus(&Linear::of(&name)))?;
            kept.push(name);
        }
        for local in locals_of(&self.literals).iter().filter(|local| !kept.contains(local)) {
            self.project(local)?;
        }
        let cells = cells_of(&self.literals);
        kept.retain(|local| cells.iter().any(|cell| cell.any(&|node| node == local)));
        for local in locals_of(&self.literals).iter().filter(|local| !kept.contains(local)) {
            self.project(local)?;
        }
        (kept.len() <= MOST_VARIABLES as usize).then_some(())?;
        kept.sort_by_key(|local| self.point.value(local));
        let bindings = numbering(&kept);
        let values = (0..).zip(&kept).map(|(id, local)| Some((id, self.point.value(local)?)));
        let values: Locals = values.collect::<Option<_>>()?;
        let mut unused: Vec<_> =
            self.point.locals.iter().map(|(id, it)| (*id, Expr::number(*it))).collect();
        unused.retain(|(id, _)| bindings.iter().all(|(kept, _)| kept != id));
        let all = [bindings, unused].concat();
        self.map(|expr| expr.substitute(&all));
        self.point.locals = values;
        Some(())
    }

    /// The simplest subscript that is linear in a local not yet kept, and that local.
    fn next_subscript(&self, kept: &[Expr]) -> Option<(Expr, Expr)> {
        let mut found = Vec::new();
        for (_, subscript) in cells_of(&self.literals).iter().filter_map(as_cell) {
            let sum = polynomial(subscript);
            for (local, factor) in &sum.terms {
                let is_nested =
                    sum.terms.keys().any(|it| it != local && it.any(&|node| node == local));
                if local.as_local().is_some() && !kept.contains(local) && !is_nested {
                    found.push((factor.abs(), subscript.size(), local.clone(), subscript.clone()));
                }
            }
        }
        found.into_iter().min().map(|(.., local, subscript)| (local, subscript))
    }

    /// Removes the local, and keeps what follows for the rest.
    fn project(&mut self, local: &Expr) -> Option<()> {
        let is_linear = |literal: &&Literal| {
            literal.atoms().all(|atom| atom == local || !atom.any(&|node| node == local))
        };
        let mut about = self.literals.iter().filter(|it| it.mentions(local)).filter(is_linear);
        if let Some(Literal::Zero(sum)) = about.find(|it| matches!(it, Literal::Zero(_))).cloned() {
            return self.solve_for(local, &sum);
        }
        let about: Vec<_> = self.literals.extract_if(.., |it| it.mentions(local)).collect();
        let bounds = about.iter().filter(is_linear).map(|literal| match literal {
            Literal::NonZero(sum) => self.point.strict(sum),
            _ => Some(literal.clone()),
        });
        let bounds: Vec<_> = bounds.collect::<Option<_>>()?;
        let tightest = (bounds.iter().filter_map(Literal::sum))
            .max_by_key(|sum| (sum.coefficient(local).is_negative(), self.point.sum(sum)));
        if let Some(witness) = tightest.and_then(|sum| solve(sum, local)) {
            self.replace(local, &witness.expr());
        }
        self.literals.extend(Polyhedron::of(&bounds).without(local));
        tidy(&mut self.literals);
        Some(())
    }
}
