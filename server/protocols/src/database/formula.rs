//! The system's formulas over a cube's rows, and their cases.
//!
//! What literals cannot say, such as a product of variables, is replaced by true or by false, whichever errs on
//! the side that the caller asks for. So a universal guard is required of the cube's rows alone.

use mcmt_search::projection::Relation;
use mcmt_system::{Comparison, Domain, Expr, Kind, Linear, Number, Quantifier, Sizes, Sort};

use super::closure::Closure;
use super::literal::{Literal, Simplified, sum_of};
use super::terms::{Terms, as_row, row_local};
use super::tuning::{MOST_CASES, MOST_TRANSLATED};

#[derive(Debug, Clone, PartialEq)]
pub enum Formula {
    Literal(Literal),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    fn settled(holds: bool) -> Formula {
        if holds { Formula::And(Vec::new()) } else { Formula::Or(Vec::new()) }
    }

    fn connect(is_conjunction: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match (part, is_conjunction) {
                (Formula::And(inner), true) | (Formula::Or(inner), false) => flat.extend(inner),
                (part, _) if part == Formula::settled(!is_conjunction) => return part,
                (part, _) => flat.push(part),
            }
        }
        match <[Formula; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) if is_conjunction => Formula::And(flat),
            Err(flat) => Formula::Or(flat),
        }
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Formula::Or(parts) if parts.is_empty())
    }

    fn truth(&self, closure: &Closure) -> Option<bool> {
        let (decisive, parts) = match self {
            Formula::Literal(literal) => return closure.truth(literal),
            Formula::And(parts) => (false, parts),
            Formula::Or(parts) => (true, parts),
        };
        let mut truth = Some(!decisive);
        for part in parts {
            match part.truth(closure) {
                Some(own) if own == decisive => return Some(decisive),
                own => truth = own.and(truth),
            }
        }
        truth
    }
}

/// The closures whose union is where this one and the formulas hold. `None` if they are too many.
pub fn cases<'a>(closure: Closure<'a>, formulas: Vec<&Formula>) -> Option<Vec<Closure<'a>>> {
    let (mut branches, mut found) = (vec![(closure, formulas)], Vec::new());
    'branches: for _ in 0..MOST_CASES {
        let Some((mut closure, mut pending)) = branches.pop() else { return Some(found) };
        let mut choices = Vec::new();
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Literal(literal) if !closure.assume(literal) => continue 'branches,
                Formula::Literal(_) => {}
                Formula::And(parts) => pending.extend(parts),
                Formula::Or(_) => choices.push(formula),
            }
        }
        choices.retain(|choice| choice.truth(&closure) != Some(true));
        let options = |choice: &'_ Formula| match choice {
            Formula::Or(parts) => {
                parts.iter().filter(|it| it.truth(&closure) != Some(false)).count()
            }
            _ => 0,
        };
        let narrowest = (0..choices.len()).min_by_key(|at| options(choices[*at]));
        match narrowest.map(|at| choices.swap_remove(at)) {
            Some(Formula::Or(parts)) => {
                let open = parts.iter().filter(|it| it.truth(&closure) != Some(false));
                branches
                    .extend(open.map(|part| (closure.clone(), [&choices[..], &[part]].concat())));
            }
            _ => found.push(closure),
        }
    }
    None
}

pub struct Translator<'a> {
    terms: &'a Terms<'a>,
    rows: u8,
    /// What stands for a formula that cannot be translated.
    unknown: bool,
    fuel: u32,
}

/// A formula that follows from the expression.
pub fn weakened(terms: &Terms, rows: u8, expr: &Expr) -> Formula {
    Translator { terms, rows, unknown: true, fuel: MOST_TRANSLATED }.formula(expr, true)
}

/// A formula from which the expression follows.
pub fn strengthened(terms: &Terms, rows: u8, expr: &Expr) -> Formula {
    Translator { terms, rows, unknown: false, fuel: MOST_TRANSLATED }.formula(expr, true)
}

impl Translator<'_> {
    /// The formula if `sign`, and else its negation.
    fn formula(&mut self, expr: &Expr, sign: bool) -> Formula {
        self.try_formula(expr, sign).unwrap_or(Formula::settled(self.unknown))
    }

    fn try_formula(&mut self, expr: &Expr, sign: bool) -> Option<Formula> {
        self.fuel = self.fuel.checked_sub(1)?;
        let literal = match expr.kind() {
            Kind::Bool(holds) => return Some(Formula::settled(*holds == sign)),
            Kind::Not(inner) => return Some(self.formula(inner, !sign)),
            Kind::And(parts) | Kind::Or(parts) => {
                let is_conjunction = matches!(expr.kind(), Kind::And(_)) == sign;
                return Some(Formula::connect(
                    is_conjunction,
                    parts.iter().map(|it| self.formula(it, sign)),
                ));
            }
            Kind::Member(term) => return as_row(term).map(|_| Formula::settled(sign)),
            Kind::Quantified { quantifier, domain, local, body } => {
                let is_conjunction = (*quantifier == Quantifier::Forall) == sign;
                let values: Vec<_> = match domain {
                    Domain::Values => local
                        .sort
                        .values(&Sizes::new())?
                        .iter()
                        .map(|it| Expr::value(it, local.sort))
                        .collect(),
                    Domain::Processes if is_conjunction != self.unknown => return None,
                    Domain::Processes => (0..self.rows).map(|row| row_local(row).expr()).collect(),
                };
                let instances = values
                    .into_iter()
                    .map(|it| self.formula(&body.substitute(&[(local.id, it)]), sign));
                return Some(Formula::connect(is_conjunction, instances));
            }
            Kind::Compare(_, left, right) if left.sort() == Sort::Bool => {
                return Some(self.branch([left, right, &right.negated()], sign));
            }
            _ if let Some(parts) = lifted(expr) => {
                return Some(self.branch(parts.each_ref(), sign));
            }
            Kind::Compare(comparison, left, right) => {
                return self.comparison(*comparison, left, right, sign);
            }
            Kind::Read { variable, indexes, .. } if indexes.len() > 1 => Literal::Related(
                *variable,
                indexes.iter().map(|it| self.terms.of(it)).collect::<Option<_>>()?,
                sign,
            ),
            _ => Literal::Equal(
                self.terms.of(expr)?,
                self.terms.value(sign.into(), Sort::Bool),
                true,
            ),
        };
        Some(Formula::Literal(literal))
    }

    fn branch(&mut self, [condition, then, otherwise]: [&Expr; 3], sign: bool) -> Formula {
        let side = |(holds, branch): (bool, &Expr)| match self.formula(condition, holds) {
            never if never.is_false() => never,
            condition => Formula::connect(true, [condition, self.formula(branch, sign)]),
        };
        Formula::connect(false, [(true, then), (false, otherwise)].map(side))
    }

    fn comparison(
        &self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        sign: bool,
    ) -> Option<Formula> {
        let is_number = matches!(left.sort(), Sort::Int | Sort::Real | Sort::Index);
        if comparison == Comparison::Equal
            && (!is_number || as_row(left).and(as_row(right)).is_some())
        {
            let literal = Literal::Equal(self.terms.of(left)?, self.terms.of(right)?, sign);
            return Some(
                Closure::new(self.terms)
                    .truth(&literal)
                    .map_or(Formula::Literal(literal), Formula::settled),
            );
        }
        let (relation, difference) = match (comparison, sign) {
            _ if !is_number => return None,
            (Comparison::Equal, true) => (Relation::Equal, Linear::difference(left, right)),
            (Comparison::Equal, false) => (Relation::NotEqual, Linear::difference(left, right)),
            (Comparison::Less, true) => (Relation::Below, Linear::difference(left, right)),
            (Comparison::LessOrEqual, true) => (Relation::AtMost, Linear::difference(left, right)),
            (Comparison::Less, false) => (Relation::AtMost, Linear::difference(right, left)),
            (Comparison::LessOrEqual, false) => (Relation::Below, Linear::difference(right, left)),
        };
        let numbers = difference.terms.values().chain([&difference.constant]);
        let scale =
            numbers.fold(Number::ONE, |scale, number| &scale * &(number * &scale).denominator());
        let whole = |number: &Number| (number * &scale).to_i64().map(i128::from);
        let summands = difference
            .terms
            .iter()
            .map(|(atom, factor)| Some((self.terms.of(atom)?, whole(factor)?)));
        let sum =
            sum_of(self.terms, summands.collect::<Option<Vec<_>>>()?, whole(&difference.constant)?);
        match Literal::of_sum(self.terms, sum, relation) {
            Simplified::Settled(holds) => Some(Formula::settled(holds)),
            Simplified::Open(literal) => Some(Formula::Literal(literal)),
            Simplified::Lost => None,
        }
    }
}

/// The condition of the first `if` in an atom, and the atom under each of its branches.
fn lifted(expr: &Expr) -> Option<[Expr; 3]> {
    if let Kind::If(condition, then, otherwise) = expr.kind() {
        return Some([condition, then, otherwise].map(Expr::clone));
    }
    expr.kind().bound_local().is_none().then_some(())?;
    let (part, [condition, then, otherwise]) =
        expr.children().find_map(|it| Some((it, lifted(it)?)))?;
    let with = |branch: Expr| {
        expr.map_children(|child| if child == part { branch.clone() } else { child.clone() })
    };
    Some([condition, with(then), with(otherwise)])
}
