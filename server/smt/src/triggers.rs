//! The terms at which a universal formula is worth instantiating.
//!
//! A process is tried at each term that is said to be in P, and a value of a declared sort at each
//! term of that sort. An integer `k` is tried where a read
//! such as `a[n - 1 - k]` meets a cell that is already spoken of, and at the ends of its range. The
//! latter is the index set of Bradley, Manna and Sipma, "What's decidable about arrays?" (2006).

use std::collections::BTreeMap;

use mcmt_system::{Comparison, Expr, Kind, Linear, Local, Number, Operator, Sort, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

/// A term, with the number of rounds of instantiation that it took to appear.
pub type Candidate = (Expr, u32);

/// The ground terms that the assertions speak of.
#[derive(Clone, Default)]
pub struct Terms {
    pub members: Vec<Candidate>,
    /// By declared sort.
    pub elements: BTreeMap<Sort, Vec<Candidate>>,
    /// By variable and position.
    subscripts: FxHashMap<(VariableId, usize), Vec<Candidate>>,
    seen: FxHashSet<Expr>,
}

impl Terms {
    pub fn collect(&mut self, expr: &Expr, generation: u32) {
        let is_element =
            expr.sort().is_declared() && matches!(expr.kind(), Kind::Local(_) | Kind::Read { .. });
        let is_cell = matches!(expr.kind(), Kind::Read { indexes, .. } if !indexes.is_empty());
        let is_member = matches!(expr.kind(), Kind::Member(_));
        if (is_element || is_cell || is_member) && !self.seen.insert(expr.clone()) {
            return;
        }
        if is_element {
            self.elements.entry(expr.sort()).or_default().push((expr.clone(), generation));
        }
        match expr.kind() {
            Kind::Member(term) => self.members.push((term.clone(), generation)),
            Kind::Read { variable, indexes, .. } => {
                for (position, index) in indexes.iter().enumerate() {
                    let subscripts = self.subscripts.entry((*variable, position)).or_default();
                    subscripts.push((index.clone(), generation));
                }
            }
            _ => {}
        }
        expr.children().for_each(|child| self.collect(child, generation));
    }

    pub fn cells(&self) -> impl Iterator<Item = &Expr> {
        self.seen
            .iter()
            .filter(|it| matches!(it.kind(), Kind::Read { indexes, .. } if !indexes.is_empty()))
    }

    /// Collects the terms of declared sorts that stand under quantifiers, and depend on none of them.
    pub fn collect_closed(&mut self, expr: &Expr, bound: &mut Vec<u32>, generation: u32) {
        if let Kind::Quantified { local, body, .. } = expr.kind() {
            bound.push(local.id);
            self.collect_closed(body, bound, generation);
            bound.pop();
        } else if expr.sort().is_declared()
            && !expr.has_quantifier()
            && bound.iter().all(|id| !expr.mentions_local(*id))
        {
            self.collect(expr, generation);
        } else {
            expr.children().for_each(|child| self.collect_closed(child, bound, generation));
        }
    }
}

/// A subscript `factor * local + offset`.
#[derive(PartialEq)]
struct Subscript {
    place: (VariableId, usize),
    factor: Number,
    offset: Linear,
}

/// Where one bound variable occurs.
#[derive(Default)]
pub struct Triggers {
    subscripts: Vec<Subscript>,
    limits: Vec<Expr>,
}

impl Triggers {
    pub fn of(local: &Local, bound: &[Local], body: &Expr) -> Triggers {
        let mut triggers = Triggers::default();
        triggers.visit(local, &mut bound.iter().map(|local| local.id).collect(), body, true);
        triggers
    }

    fn visit(&mut self, local: &Local, bound: &mut Vec<u32>, expr: &Expr, positive: bool) {
        if !expr.mentions_local(local.id) {
            return;
        }
        match expr.kind() {
            Kind::Not(inner) => return self.visit(local, bound, inner, !positive),
            Kind::Quantified { local: inner, body, .. } => {
                bound.push(inner.id);
                self.visit(local, bound, body, positive);
                bound.pop();
                return;
            }
            Kind::Read { variable, indexes, .. } => {
                for (position, index) in indexes.iter().enumerate() {
                    // Other bound variables are taken as zero, which is as good a guess as any.
                    if let Some((factor, offset, _)) = split(Linear::of(index), local, bound) {
                        let subscript = Subscript { place: (*variable, position), factor, offset };
                        if !self.subscripts.contains(&subscript) {
                            self.subscripts.push(subscript);
                        }
                    }
                }
            }
            Kind::Compare(comparison, left, right) if left.sort().is_numeric() => {
                let difference = Linear::difference(left, right);
                if let Some((factor, offset, true)) = split(difference, local, bound) {
                    // An instance says something only where this disjunct is just false.
                    let gaps: &[i64] = match (comparison, positive) {
                        (Comparison::Equal, true) => &[-1, 1],
                        (Comparison::LessOrEqual, true) => &[1],
                        (Comparison::Less, false) => &[-1],
                        _ => &[0],
                    };
                    let at = |gap: &i64| Linear::constant((*gap).into()).minus(&offset);
                    self.limits
                        .extend(gaps.iter().filter_map(|gap| solve(local, &factor, at(gap))));
                }
            }
            _ => {}
        }
        expr.children().for_each(|child| self.visit(local, bound, child, positive));
    }

    /// The terms to try, up to a generation. Limits count as the first generation after the input.
    pub fn candidates(&self, local: &Local, terms: &Terms, latest: u32) -> Vec<Candidate> {
        let mut found = Vec::new();
        for Subscript { place, factor, offset } in &self.subscripts {
            let known = terms.subscripts.get(place).into_iter().flatten();
            for (index, generation) in known.filter(|(_, generation)| *generation <= latest) {
                let term = solve(local, factor, Linear::of(index).minus(offset));
                found.extend(term.map(|term| (term, *generation)));
            }
        }
        if latest > 0 || self.subscripts.is_empty() {
            found.extend(self.limits.iter().map(|limit| (limit.clone(), 0)));
            if found.is_empty() {
                found.push((Expr::number(0), 0));
            }
        }
        found
    }
}

/// The coefficient of the local, the part that is ground, and whether nothing else is left.
fn split(mut sum: Linear, local: &Local, bound: &[u32]) -> Option<(Number, Linear, bool)> {
    let factor = sum.terms.remove(&local.expr())?;
    let before = sum.terms.len();
    sum.terms.retain(|atom, _| {
        !atom.has_quantifier() && bound.iter().all(|id| !atom.mentions_local(*id))
    });
    let exact = sum.terms.len() == before;
    Some((factor, sum, exact))
}

/// A term of the local's sort that equals `product / factor`, wherever there is such a value.
fn solve(local: &Local, factor: &Number, product: Linear) -> Option<Expr> {
    let exact = product.scaled(&Number::ONE.divide(factor)?).expr();
    if !local.sort.is_integer() || exact.sort().is_integer() {
        return Some(exact);
    }
    let product = if factor.is_negative() { product.scaled(&(-1).into()) } else { product }.expr();
    (product.sort().is_integer() && factor.is_integer())
        .then(|| Expr::arithmetic(Operator::Quotient, product, Expr::number(factor.abs())))
}
