//! Simplifying terms with sums, given what is known of the scalars.
//!
//! A range is split where the body tests its variable, a sum of a sum is taken apart, and a shifted
//! subscript shifts the range. What is left are sums from zero on, such as `sum(0 ≤ k < i. a[k])`, so
//! that those which a program adds and takes away again cancel.

use mcmt_search::{Cancelled, Task};
use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Aggregate, Expr, Fold, Fresh, Kind, Linear, Local, Number, Range, Sort};

use super::tuning::{LONGEST_WRITTEN_OUT, MOST_SPLITS};
use crate::control_flow::Program;
use crate::logic::{
    Literal, collect, constant, factors, has_cell, is_cell, is_product, polynomial, replaced,
    simplify, solve, subscripts_of,
};
use crate::tuning::QUERY_TIME_LIMIT;

pub(super) struct Simplifier<'a> {
    task: Task<'a>,
    solver: Solver,
    /// The variable of each fold, by how deep it is nested. Equal sums are thus equal terms.
    variables: Vec<Local>,
    depth: usize,
    splits: usize,
}

impl<'a> Simplifier<'a> {
    pub fn new(task: Task<'a>, program: &Program, fresh: &mut Fresh) -> Simplifier<'a> {
        let mut solver = Solver::new(task.system, task.cancel);
        solver.set_time_limit(Some(QUERY_TIME_LIMIT));
        solver.assert(&program.assumptions);
        let variables = ["k", "l", "m", "o"].map(|name| fresh.local(Sort::Int, name)).to_vec();
        Simplifier { task, solver, variables, depth: 0, splits: 0 }
    }

    /// Does the work with those of the facts assumed that are about scalars alone.
    pub fn assuming<T>(&mut self, facts: &[Expr], work: impl FnOnce(&mut Self) -> T) -> T {
        self.solver.push();
        facts.iter().filter(|it| is_scalar(it)).for_each(|fact| self.solver.assert(fact));
        let result = work(self);
        self.solver.pop();
        result
    }

    pub fn implies(&mut self, formula: &Expr) -> Result<bool, Cancelled> {
        let formula = simplify(formula);
        self.task.checkpoint()?;
        Ok(formula.as_bool() == Some(true)
            || (is_scalar(&formula)
                && self.solver.check_assuming(&[formula.negated()]) == Satisfiability::Unsat))
    }

    /// The formula with each test of scalars that is settled replaced by its value.
    pub fn formula(&mut self, formula: &Expr) -> Result<Expr, Cancelled> {
        self.splits = 0;
        self.expr(&simplify(formula))
    }

    fn expr(&mut self, expr: &Expr) -> Result<Expr, Cancelled> {
        Ok(match expr.kind() {
            Kind::Compare(..) | Kind::And(_)
                if is_scalar(expr) && self.implies(&expr.negated())? =>
            {
                Expr::bool(false)
            }
            Kind::Compare(..) if is_scalar(expr) && self.implies(expr)? => Expr::bool(true),
            Kind::Compare(comparison, left, right)
                if expr.has_fold() && left.sort().is_integer() =>
            {
                let difference = self.expr(&left.minus(right.clone()))?;
                simplify(&Expr::compare(*comparison, difference, Expr::number(0)))
            }
            Kind::If(condition, then, otherwise) => {
                let condition = self.expr(condition)?;
                match condition.as_bool() {
                    Some(holds) => self.expr(if holds { then } else { otherwise })?,
                    None => {
                        let then = self.assuming(condition.conjuncts(), |it| it.expr(then))?;
                        let otherwise =
                            self.assuming(&[condition.negated()], |it| it.expr(otherwise))?;
                        simplify(&Expr::ite(condition, then, otherwise))
                    }
                }
            }
            Kind::Fold(fold) => self.fold(fold)?,
            _ => {
                let simple = simplify(&expr.try_map_children(|child| self.expr(child))?);
                if let Kind::Arithmetic(..) = simple.kind() {
                    self.without_near_sums(polynomial(&simple))?.expr()
                } else {
                    simple
                }
            }
        })
    }

    fn fold(&mut self, fold: &Fold) -> Result<Expr, Cancelled> {
        let (Range::Between(low, high), Some(local)) =
            (&fold.range, self.variables.get(self.depth).cloned())
        else {
            return Ok(fold.clone().expr());
        };
        // A substitution may have put the same variable, free, into the body.
        if local != fold.local && fold.body.mentions_local(local.id) {
            return Ok(fold.clone().expr());
        }
        let (low, high, body) = (self.expr(low)?, self.expr(high)?, fold.at(&local.expr()));
        let aggregate = match &fold.aggregate {
            Aggregate::Sum => {
                let sum = self.sum(&polynomial(&low), &polynomial(&high), &local, &body)?;
                return Ok(self.without_near_sums(sum)?.expr());
            }
            Aggregate::Max(seed) => Aggregate::Max(self.expr(seed)?),
            Aggregate::Min(seed) => Aggregate::Min(self.expr(seed)?),
        };
        let range = Range::Between(low, high);
        let body = self.within(&range, &local, &body)?;
        Ok(Fold { aggregate, range, local, body }.expr())
    }

    fn within(&mut self, range: &Range, local: &Local, body: &Expr) -> Result<Expr, Cancelled> {
        self.depth += 1;
        let body = self.assuming(&[range.contains(&local.expr())], |it| it.expr(&simplify(body)));
        self.depth -= 1;
        body
    }

    fn term(&mut self, term: &Expr) -> Result<Linear, Cancelled> {
        Ok(polynomial(&self.expr(&simplify(term))?))
    }

    fn is_at_most(&mut self, low: &Linear, high: &Linear) -> Result<bool, Cancelled> {
        self.implies(&Expr::less_or_equal(low.expr(), high.expr()))
    }

    fn sum(
        &mut self,
        low: &Linear,
        high: &Linear,
        local: &Local,
        body: &Expr,
    ) -> Result<Linear, Cancelled> {
        let at = |point: &Linear| body.substitute(&[(local.id, point.expr())]);
        if let Some(length) = short_distance(low, high) {
            let cells = (0..length).map(|offset| at(&low.clone().plus(&constant(offset))));
            return self.term(&Expr::total(cells));
        }
        if self.is_at_most(high, low)? {
            return Ok(constant(0));
        }
        let range = Range::Between(low.expr(), high.expr());
        let body = self.within(&range, local, body)?;
        self.splits += 1;
        // The variable of an inner fold has no value out here.
        let is_outer = |test: &Expr| {
            self.variables[self.depth + 1..].iter().all(|it| !test.mentions_local(it.id))
        };
        let test =
            collect([&body], |it| is_outer(it) && boundary(it, local).is_some()).into_iter().next();
        let Some((test, boundary)) = test
            .filter(|_| self.splits < MOST_SPLITS)
            .and_then(|it| Some((it.clone(), boundary(&it, local)?)))
        else {
            let parts = polynomial(&body);
            let mut sum = self.length(low, high)?.scaled(&parts.constant);
            for (atom, factor) in &parts.terms {
                sum = sum.plus(&self.sum_of_atom(low, high, local, atom)?.scaled(factor));
            }
            return Ok(sum);
        };
        let given = |holds: bool| replaced(&body, &test, &Expr::bool(holds));
        match boundary {
            Boundary::At(point) => {
                let [own, usual] =
                    [true, false].map(|it| given(it).substitute(&[(local.id, point.expr())]));
                let change =
                    Expr::ite(range.contains(&point.expr()), own.minus(usual), Expr::number(0));
                Ok(self.sum(low, high, local, &given(false))?.plus(&self.term(&change)?))
            }
            Boundary::Before(point, holds) => {
                let is_beyond = |one: &Linear, other: &Linear| Expr::less(other.expr(), one.expr());
                let end =
                    self.term(&Expr::ite(is_beyond(&point, high), high.expr(), point.expr()))?;
                let start =
                    self.term(&Expr::ite(is_beyond(low, &point), low.expr(), point.expr()))?;
                Ok(self.sum(low, &end, local, &given(holds))?.plus(&self.sum(
                    &start,
                    high,
                    local,
                    &given(!holds),
                )?))
            }
        }
    }

    fn length(&mut self, low: &Linear, high: &Linear) -> Result<Linear, Cancelled> {
        let distance = high.clone().minus(low).expr();
        self.term(&Expr::ite(
            Expr::less(distance.clone(), Expr::number(0)),
            Expr::number(0),
            distance,
        ))
    }

    fn sum_of_atom(
        &mut self,
        low: &Linear,
        high: &Linear,
        local: &Local,
        atom: &Expr,
    ) -> Result<Linear, Cancelled> {
        let (varying, fixed): (Vec<_>, Vec<_>) =
            factors(atom).into_iter().partition(|it| it.mentions_local(local.id));
        let times_fixed = |sum: Linear| {
            polynomial(&fixed.iter().fold(sum.expr(), |product, it| product.times(it.clone())))
        };
        let Some(body) = varying.into_iter().reduce(|product, next| product.times(next)) else {
            return Ok(times_fixed(self.length(low, high)?));
        };
        let (variable, cells) = (local.expr(), collect([&body], is_cell));
        let subscript = subscripts_of(&cells)
            .map(|it| polynomial(it.1))
            .find(|it| solve(it, &variable).is_some());
        let subscript = subscript.unwrap_or_else(|| Linear::of(&variable));
        let is_falling = subscript.coefficient(&variable).is_negative();
        let offset = polynomial(&subscript.expr().substitute(&[(local.id, Expr::number(0))]));
        // The subscript becomes the variable.
        let (old, low, high) = match is_falling {
            false => (
                Linear::of(&variable).minus(&offset),
                low.clone().plus(&offset),
                high.clone().plus(&offset),
            ),
            true => {
                let end = offset.clone().plus(&constant(1));
                (offset.minus(&Linear::of(&variable)), end.clone().minus(high), end.minus(low))
            }
        };
        let body = simplify(&body.substitute(&[(local.id, old.expr())]));
        let body = counted(&body)
            .map_or(body, |it| Expr::ite(simplify(&it), Expr::number(1), Expr::number(0)));
        let over = |low: &Linear, high: &Linear| {
            Expr::sum(Range::Between(low.expr(), high.expr()), local.clone(), body.clone())
        };
        let zero = constant(0);
        if !(self.is_at_most(&zero, &low)? && self.is_at_most(&low, &high)?) {
            return Ok(times_fixed(polynomial(&over(&low, &high))));
        }
        let mut prefix = |end: &Linear| match short_distance(&zero, end) {
            Some(_) => self.sum(&zero, end, local, &body),
            None => Ok(polynomial(&over(&zero, end))),
        };
        Ok(times_fixed(prefix(&high)?.minus(&prefix(&low)?)))
    }

    /// Gives each sum by one with the same start and body that ends a few cells before it.
    fn without_near_sums(&mut self, mut sum: Linear) -> Result<Linear, Cancelled> {
        let sums = collect(sum.terms.keys().filter(|it| it.as_fold().is_some()), |it| {
            sum.terms.contains_key(it)
        });
        for (longer, shorter) in
            sums.iter().flat_map(|one| sums.iter().map(move |other| (one, other)))
        {
            if let (Some(long), Some(short)) = (longer.as_fold(), shorter.as_fold())
                && let (Range::Between(start, end), Range::Between(low, high)) =
                    (&long.range, &short.range)
                && (&long.aggregate, &short.aggregate, start, &long.body)
                    == (&Aggregate::Sum, &Aggregate::Sum, low, &short.body)
                && short_distance(&polynomial(high), &polynomial(end)).is_some_and(|it| it > 0)
                && sum.terms.contains_key(shorter)
                && self.implies(&Expr::less_or_equal(low.clone(), high.clone()))?
            {
                let rest =
                    self.sum(&polynomial(high), &polynomial(end), &long.local, &long.body)?;
                let factor = sum.terms.remove(longer).unwrap_or(Number::ZERO);
                sum = sum.plus(&rest.plus(&Linear::of(shorter)).scaled(&factor));
            }
        }
        Ok(sum)
    }
}

fn is_scalar(formula: &Expr) -> bool {
    !has_cell(formula) && !formula.has_quantifier() && !formula.any(&is_product)
}

/// When a choice between ones and zeros is one.
fn counted(term: &Expr) -> Option<Expr> {
    match term.kind() {
        Kind::If(condition, then, otherwise) => {
            Some(Expr::ite(condition.clone(), counted(then)?, counted(otherwise)?))
        }
        _ => [0, 1].into_iter().find(|it| *term == Expr::number(*it)).map(|it| Expr::bool(it == 1)),
    }
}

fn short_distance(low: &Linear, high: &Linear) -> Option<i64> {
    high.clone().minus(low).as_constant()?.to_i64().filter(|it| *it <= LONGEST_WRITTEN_OUT)
}

/// Where the value of a test changes.
enum Boundary {
    /// It holds at this point alone.
    At(Linear),
    /// It has this value before the point, and the other from there on.
    Before(Linear, bool),
}

fn boundary(test: &Expr, local: &Local) -> Option<Boundary> {
    (matches!(test.kind(), Kind::Compare(..)) && is_scalar(test)).then_some(())?;
    let variable = local.expr();
    let literal = Literal::of(test);
    let root = solve(literal.sum()?, &variable)?;
    match literal {
        Literal::Zero(_) => Some(Boundary::At(root)),
        Literal::AtMost(sum) if sum.coefficient(&variable).is_negative() => {
            Some(Boundary::Before(root, false))
        }
        Literal::AtMost(_) => Some(Boundary::Before(root.plus(&constant(1)), true)),
        _ => None,
    }
}
