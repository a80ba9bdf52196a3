//! All that is assumed of counts, sums, maxima and minima.
//!
//! Each function gives an instance of one law: a formula that holds in every state, whatever terms
//! it is given. `docs/trust.md` lists them, and the tests try each against brute force.

use mcmt_system::{Aggregate, Domain, Expr, Fold, Local, Quantifier, Range};

/// A fold, with the term that stands for it in a proof.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Total {
    pub term: Expr,
    pub fold: Fold,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Law {
    pub name: &'static str,
    /// What it says, for the reader of a certificate.
    pub meaning: &'static str,
    pub formula: Expr,
    /// The formula holds for some value of this local, which no other formula may constrain.
    pub witness: Option<Local>,
}

impl Total {
    /// A multiple of a sum is the sum of the multiples. The factor must be ground.
    pub fn times(&self, factor: &Expr) -> Option<Total> {
        let fold = Fold { body: factor.times(self.fold.body.clone()), ..self.fold.clone() };
        (fold.aggregate == Aggregate::Sum)
            .then(|| Total { term: factor.times(self.term.clone()), fold })
    }

    /// What the point adds to the sum: nothing, if it is outside the range.
    pub fn share(&self, point: &Expr) -> Expr {
        Expr::ite(self.fold.range.contains(point), self.fold.at(point), Expr::number(0))
    }

    /// The sum without the shares of the points. Points that are equal count once.
    pub fn rest(&self, points: &[Expr]) -> Expr {
        let shares = points.iter().enumerate().map(|(position, point)| {
            Expr::ite(differs(point, &points[..position]), self.share(point), Expr::number(0))
        });
        self.term.minus(Expr::total(shares))
    }
}

pub fn differs(term: &Expr, others: &[Expr]) -> Expr {
    Expr::and(others.iter().map(|other| Expr::not_equal(term.clone(), other.clone())))
}

/// If multiples of sums add up to less than zero without the shares of some points, then so do their
/// shares at some other point. The sums must range over values of the witness's sort, and the factors
/// and points must not mention it.
///
/// All else that is needed of sums follows: with no point, that a count is not negative, that an empty
/// sum is zero, and that two majorities meet; with one, what a step of one process does to a count,
/// and what one more cell does to a sum.
pub fn negative_share(sums: &[(Expr, &Total)], points: &[Expr], witness: Local) -> Law {
    let combined = |part: &dyn Fn(&Total) -> Expr| {
        let multiple = |(factor, sum): &(Expr, &Total)| match *factor == Expr::number(1) {
            true => part(sum),
            false => factor.times(part(sum)),
        };
        Expr::less(Expr::total(sums.iter().map(multiple)), Expr::number(0))
    };
    let other = witness.expr();
    let conclusion = Expr::and([differs(&other, points), combined(&|sum| sum.share(&other))]);
    Law {
        name: "negative_share",
        meaning: "If a sum is negative without the shares of some points, another point has a negative share.",
        formula: Expr::implies(combined(&|sum| sum.rest(points)), conclusion),
        witness: Some(witness),
    }
}

/// `None` unless it is the sum of one value over a range of integers.
pub fn equal_shares(Total { term, fold }: &Total) -> Option<Law> {
    let (Aggregate::Sum, Range::Between(low, high)) = (&fold.aggregate, &fold.range) else {
        return None;
    };
    let product = fold.body.times(high.minus(low.clone()));
    let value = Expr::ite(Expr::less(low.clone(), high.clone()), product, Expr::number(0));
    (!fold.body.mentions_local(fold.local.id)).then(|| Law {
        name: "equal_shares",
        meaning: "The sum of one value over a range is that value times the length of the range.",
        formula: Expr::equal(term.clone(), value),
        witness: None,
    })
}

/// `None` for a sum.
pub fn extremum(Total { term, fold }: &Total) -> Option<Law> {
    let bounds = |value: &Expr| match fold.aggregate {
        Aggregate::Min(_) => Expr::less_or_equal(term.clone(), value.clone()),
        _ => Expr::less_or_equal(value.clone(), term.clone()),
    };
    let is = |value: &Expr| Expr::equal(term.clone(), value.clone());
    let (seed, within) = (fold.seed()?, fold.range.contains(&fold.local.expr()));
    let domain = if let Range::Whole(domain) = fold.range { domain } else { Domain::Values };
    let over = |quantifier, body| Expr::quantified(quantifier, domain, fold.local.clone(), body);
    let everywhere = over(Quantifier::Forall, Expr::implies(within.clone(), bounds(&fold.body)));
    let somewhere = over(Quantifier::Exists, Expr::and([within, is(&fold.body)]));
    Some(Law {
        name: "extremum",
        meaning: "A maximum or minimum bounds each of its values, and is one of them.",
        formula: Expr::and([bounds(seed), everywhere, Expr::or([is(seed), somewhere])]),
        witness: None,
    })
}
