//! Model-based projection (Komuravelli, Gurfinkel and Chaki): from a pre-image and one of its
//! models to a cube.
//!
//! The model picks an implicant, which is one conjunction out of the pre-image. Its locals are then
//! solved for, made subscripts, or projected away, so that `∃ n. a[i + n] ≠ 0 ∧ n ≥ 0` becomes
//! `∃ k ≥ i. a[k] ≠ 0`.

use mcmt_search::interpreter::decode;
use mcmt_system::{Expr, Fresh, Kind, Linear, Local, Number, Operator, Sort};

use super::model::Model;
use crate::concrete::Locals;
use crate::control_flow::Program;
use crate::logic::{
    Literal, Polyhedron, cells_of, locals_of, numbering, opposite, polynomial, replaced, simplify,
    solve, subscripts_of, tidy,
};
use crate::tuning::MOST_VARIABLES;

/// A conjunction on its way to being a cube. Every literal holds in the model.
pub(crate) struct Implicant {
    pub literals: Vec<Literal>,
    /// For each choice of the edge, a term that is a good value for it.
    pub witnesses: Vec<Expr>,
    pub model: Model,
    fresh: Fresh,
}

impl Implicant {
    /// `None` if the interpreter cannot evaluate the formula to true in the model.
    pub fn new(
        program: &Program,
        formula: &Expr,
        model: Model,
        choices: &[Local],
    ) -> Option<Implicant> {
        let mut literals = Vec::new();
        (model.value(formula)? == 1).then_some(())?;
        model.explain(formula, &mut literals)?;
        tidy(&mut literals);
        let witnesses = choices.iter().map(Local::expr).collect();
        let mut fresh = program.fresh.clone();
        fresh.avoid(formula);
        let mut implicant = Implicant { literals, witnesses, model, fresh };
        for local in locals_of(&implicant.literals).iter().filter(|it| !it.sort().is_integer()) {
            let value = decode(implicant.model.value(local)?, local.sort());
            implicant.replace(local, &Expr::value(&value, local.sort()));
        }
        implicant.solve_pinned();
        Some(implicant)
    }

    /// The conjunction of literals that all hold in the model.
    pub fn of_literals(program: &Program, literals: Vec<Literal>, model: Model) -> Implicant {
        let mut implicant =
            Implicant { literals, witnesses: Vec::new(), model, fresh: program.fresh.clone() };
        implicant.solve_pinned();
        implicant
    }

    /// Replaces the locals that an equality, or two opposite bounds, pin to a term.
    fn solve_pinned(&mut self) {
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

    /// A new local, which in the model has the value of the term.
    pub fn name(&mut self, term: &Expr) -> Option<Expr> {
        let local = self.fresh.local(Sort::Int, "v");
        self.model.locals.push((local.id, self.model.value(term)?));
        Some(local.expr())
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
    pub fn project(&mut self) -> Option<()> {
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
            self.eliminate(local)?;
        }
        let cells = cells_of(&self.literals);
        kept.retain(|local| cells.iter().any(|cell| cell.any(&|node| node == local)));
        for local in locals_of(&self.literals).iter().filter(|local| !kept.contains(local)) {
            self.eliminate(local)?;
        }
        (kept.len() <= MOST_VARIABLES as usize).then_some(())?;
        kept.sort_by_key(|local| self.model.value(local));
        let bindings = numbering(&kept);
        let values = (0..).zip(&kept).map(|(id, local)| Some((id, self.model.value(local)?)));
        let values: Locals = values.collect::<Option<_>>()?;
        let mut unused: Vec<_> =
            self.model.locals.iter().map(|(id, it)| (*id, Expr::number(*it))).collect();
        unused.retain(|(id, _)| bindings.iter().all(|(kept, _)| kept != id));
        let all = [bindings, unused].concat();
        self.map(|expr| expr.substitute(&all));
        self.model.locals = values;
        Some(())
    }

    /// The simplest subscript that is linear in a local not yet kept, and that local.
    fn next_subscript(&self, kept: &[Expr]) -> Option<(Expr, Expr)> {
        let mut found = Vec::new();
        for (_, subscript) in subscripts_of(&cells_of(&self.literals)) {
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
    fn eliminate(&mut self, local: &Expr) -> Option<()> {
        let is_linear = |literal: &&Literal| {
            literal.atoms().all(|atom| atom == local || !atom.any(&|node| node == local))
        };
        let mut about = self.literals.iter().filter(|it| it.mentions(local)).filter(is_linear);
        if let Some(Literal::Zero(sum)) = about.find(|it| matches!(it, Literal::Zero(_))).cloned() {
            return self.solve_for(local, &sum);
        }
        let about: Vec<_> = self.literals.extract_if(.., |it| it.mentions(local)).collect();
        let bounds = about.iter().filter(is_linear).map(|literal| match literal {
            Literal::NonZero(sum) => self.model.strict(sum),
            _ => Some(literal.clone()),
        });
        let bounds: Vec<_> = bounds.collect::<Option<_>>()?;
        let tightest = (bounds.iter().filter_map(Literal::sum))
            .max_by_key(|sum| (sum.coefficient(local).is_negative(), self.model.sum(sum)));
        if let Some(witness) = tightest.and_then(|sum| solve(sum, local)) {
            self.replace(local, &witness.expr());
        }
        self.literals.extend(Polyhedron::of(&bounds).without(local));
        tidy(&mut self.literals);
        Some(())
    }
}
