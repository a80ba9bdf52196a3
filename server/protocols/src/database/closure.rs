//! A conjunction of literals, closed under congruence and the database's axioms.
//!
//! Each equation is a rule that rewrites its greater side, and all else is kept in normal form. That is
//! ground completion, which is congruence closure with the least term of each class to name it. The closure may
//! fail to see a contradiction, and never invents one.

use mcmt_search::projection::may_be_solvable;
use mcmt_system::Sort;

use super::literal::{Literal, Simplified, sum_of};
use super::terms::{Term, Terms};

#[derive(Clone)]
pub struct Closure<'a> {
    pub terms: &'a Terms<'a>,
    pub rules: Vec<(Term, Term)>,
    /// The literals that are no equations.
    pub others: Vec<Literal>,
}

impl<'a> Closure<'a> {
    pub fn new(terms: &'a Terms<'a>) -> Closure<'a> {
        Closure { terms, rules: Vec::new(), others: Vec::new() }
    }

    /// `None` if the literals are seen to contradict each other, or what is here.
    pub fn with<'l>(
        mut self,
        literals: impl IntoIterator<Item = &'l Literal>,
    ) -> Option<Closure<'a>> {
        literals.into_iter().all(|literal| self.assume(literal)).then_some(self)
    }

    fn normal(&self, term: Term) -> Term {
        if term.is_value {
            return term;
        }
        let term = match self.terms.as_application(term) {
            Some((function, argument)) => match self.normal(argument) {
                same if same == argument => term,
                normal => self.terms.apply(function, normal),
            },
            None => term,
        };
        self.rules.iter().find(|rule| rule.0 == term).map_or(term, |rule| rule.1)
    }

    fn simplified(&self, literal: &Literal) -> Simplified {
        match literal {
            Literal::Equal(left, right, sign) => {
                self.equation(self.normal(*left), self.normal(*right), *sign)
            }
            Literal::Related(id, arguments, sign) => Simplified::Open(Literal::Related(
                *id,
                arguments.iter().map(|it| self.normal(*it)).collect(),
                *sign,
            )),
            Literal::Linear(constraint) => {
                let summands = constraint
                    .terms
                    .iter()
                    .map(|(term, factor)| (self.normal(*term), (*factor).into()));
                let sum = sum_of(self.terms, summands, constraint.constant.into());
                match Literal::of_sum(self.terms, sum, constraint.relation) {
                    Simplified::Open(Literal::Equal(left, right, sign)) => {
                        self.equation(left, right, sign)
                    }
                    other => other,
                }
            }
        }
    }

    /// With the greater side on the left. Whether a term is NULL is said of its innermost argument.
    fn equation(&self, left: Term, right: Term, sign: bool) -> Simplified {
        let terms = self.terms;
        if left == right
            || (left.is_value && right.is_value)
            || (terms.is_row(left) && terms.is_row(right))
        {
            return Simplified::Settled((left == right) == sign);
        } else if !right.is_value && terms.compare(left, right).is_lt() {
            return self.equation(right, left, sign);
        }
        match terms.null_source(left) {
            Some(argument) if terms.is_null(right) => {
                self.equation(argument, terms.null_beside(argument), sign)
            }
            _ if !sign && right.is_value && terms.sort(right) == Sort::Bool => {
                let opposite = terms.value(i64::from(terms.as_value(right) == Some(0)), Sort::Bool);
                Simplified::Open(Literal::Equal(left, opposite, true))
            }
            _ => Simplified::Open(Literal::Equal(left, right, sign)),
        }
    }

    /// Whether the literal evidently holds, or evidently does not.
    pub fn truth(&self, literal: &Literal) -> Option<bool> {
        match self.simplified(literal) {
            Simplified::Settled(holds) => Some(holds),
            Simplified::Open(literal) => self.truth_of_simplified(&literal),
            Simplified::Lost => None,
        }
    }

    fn truth_of_simplified(&self, literal: &Literal) -> Option<bool> {
        let mut as_constraint = None;
        self.others.iter().find_map(|known| match (known, literal) {
            (Literal::Equal(a, b, _), Literal::Equal(c, d, sign)) => {
                (a == c && b == d).then_some(!sign)
            }
            (Literal::Related(one, these, holds), Literal::Related(other, those, sign)) => {
                (one == other && these == those).then_some(holds == sign)
            }
            (Literal::Linear(known), _) => {
                let asked = as_constraint
                    .get_or_insert_with(|| literal.as_constraint(self.terms))
                    .as_ref()?;
                (known.terms[0].0 == asked.terms[0].0).then_some(())?;
                if known.implies(asked) {
                    Some(true)
                } else {
                    known.implies(&asked.negated()).then_some(false)
                }
            }
            _ => None,
        })
    }

    /// Answers false on a contradiction, after which the closure is of no use.
    pub fn assume(&mut self, literal: &Literal) -> bool {
        let (mut pending, mut has_new_constraint) = (Vec::new(), false);
        let mut next = Some(literal.clone());
        while let Some(literal) = next {
            match self.simplified(&literal) {
                Simplified::Settled(false) => return false,
                Simplified::Settled(true) | Simplified::Lost => {}
                Simplified::Open(literal) => match (self.truth_of_simplified(&literal), literal) {
                    (Some(false), _) => return false,
                    (_, Literal::Equal(left, right, true)) => {
                        self.add_rule(left, right, &mut pending)
                    }
                    (Some(true), _) => {}
                    (None, literal) => {
                        if let Literal::Linear(new) = &literal {
                            self.others.retain(
                                |old| !matches!(old, Literal::Linear(old) if new.implies(old)),
                            );
                            has_new_constraint = true;
                        }
                        self.others.push(literal);
                    }
                },
            }
            next = pending.pop().or_else(|| self.consequence_of_null_axioms());
        }
        !has_new_constraint
            || may_be_solvable(
                self.others.iter().filter_map(|it| it.as_constraint(self.terms)).collect(),
            )
    }

    /// What the rule rewrites is taken out, to be assumed again.
    fn add_rule(&mut self, left: Term, right: Term, pending: &mut Vec<Literal>) {
        let is_rewritten = |term: Term| self.terms.contains(term, left);
        let rules = self.rules.extract_if(.., |rule| is_rewritten(rule.0) || is_rewritten(rule.1));
        pending.extend(rules.map(|(left, right)| Literal::Equal(left, right, true)));
        pending.extend(self.others.extract_if(.., |literal| literal.terms().any(is_rewritten)));
        self.rules.push((left, right));
    }

    pub fn is_null(&self, term: Term) -> Literal {
        Literal::Equal(term, self.terms.null_beside(term), true)
    }

    /// Of `t` and `u` in a rule `f(t) → u`, neither is NULL if one is not.
    fn consequence_of_null_axioms(&self) -> Option<Literal> {
        self.rules.iter().find_map(|(left, right)| {
            let sides = [self.terms.null_source(*left)?, *right].map(|it| self.is_null(it));
            match sides.each_ref().map(|it| self.truth(it)) {
                [Some(false), None] => Some(sides[1].negated()),
                [None, Some(false)] => Some(sides[0].negated()),
                _ => None,
            }
        })
    }
}
