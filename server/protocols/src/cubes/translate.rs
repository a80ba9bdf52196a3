//! From the system's expressions to [`Formula`]s and [`NewValue`]s.
//!
//! What literals cannot say, such as a product of variables, is replaced by true or by false,
//! whichever errs on the side that the caller asks for.

use mcmt_system::{
    Comparison, Domain, Expr, Kind, Linear, Local, Number, Quantifier, Role, Sort, System,
};

use super::formula::Formula;
use super::literal::{NONE, Relation, Sum, Term};
use super::symbols::Symbols;
use super::tuning::MOST_TRANSLATED;
use crate::bits::bits;
use crate::value_classes::Interval;

/// The new value of a cell.
#[derive(Debug, Clone)]
pub(crate) enum NewValue {
    /// The value at this position of a finite domain.
    Constant(u32),
    Copy(Term),
    /// A sum, divided by a positive number.
    Fraction(Box<Sum>, i128),
    Unknown,
    /// A condition with its negation, and the value under each.
    Branch(Box<([Formula; 2], [NewValue; 2])>),
}

pub(crate) struct Translator<'a> {
    system: &'a System,
    symbols: &'a Symbols,
    /// The choices in scope, and the symbol of the first.
    choices: (&'a [Local], usize),
    /// The slot of each process variable in scope, and of each term that is used as a subscript.
    slots: Vec<(Expr, u8)>,
    /// The slots from 0 up to this one stand for processes that exist. Others are taken from the top.
    pub(crate) existential: u8,
    universal: u8,
    /// What stands for a formula that cannot be translated.
    unknown: bool,
    fuel: u32,
}

impl<'a> Translator<'a> {
    pub(crate) fn new(
        system: &'a System,
        symbols: &'a Symbols,
        processes: &[Local],
        unknown: bool,
    ) -> Self {
        let slots: Vec<_> = processes.iter().map(Local::expr).zip(0..NONE).collect();
        let existential = slots.len() as u8;
        Translator {
            system,
            symbols,
            choices: (&[], 0),
            slots,
            existential,
            universal: NONE,
            unknown,
            fuel: MOST_TRANSLATED,
        }
    }

    pub(crate) fn with_choices(self, choices: &'a [Local], first_symbol: usize) -> Self {
        Translator { choices: (choices, first_symbol), ..self }
    }

    /// Gives a process of its own to each term that serves as a subscript, and says that they are equal.
    pub(crate) fn name_subscripts<'e>(&mut self, exprs: impl Iterator<Item = &'e Expr>) -> Formula {
        let mut terms: Vec<&Expr> = Vec::new();
        for expr in exprs {
            expr.walk(&mut |node| match node.kind() {
                Kind::Read { variable, indexes, .. }
                    if self.system.variable(*variable).role != Role::Function =>
                {
                    terms.extend(indexes);
                }
                _ => {}
            });
        }
        let mut equations = Vec::new();
        for term in terms {
            let is_inner = |node: &Expr| node.as_local().is_some() && self.term(node).is_none();
            if self.slot(term).is_none() && !term.any(&is_inner) && self.existential < NONE / 2 {
                let process =
                    Local::new(u32::MAX - u32::from(self.existential), Sort::Index, "").expr();
                self.slots.extend([
                    (process.clone(), self.existential),
                    (term.clone(), self.existential),
                ]);
                self.existential += 1;
                equations.push(Expr::equal(process, term.clone()));
            }
        }
        self.formula(&Expr::and(equations), true)
    }

    fn slot(&self, process: &Expr) -> Option<u8> {
        self.slots.iter().rev().find(|(other, _)| other == process).map(|(_, slot)| *slot)
    }

    fn term(&self, atom: &Expr) -> Option<Term> {
        match atom.kind() {
            Kind::Read { variable, indexes, .. } => {
                let mut at = [NONE; 2];
                for (position, index) in at.iter_mut().zip(indexes) {
                    *position = self.slot(index)?;
                }
                Some(self.symbols.term(1 + variable.0 as usize, at))
            }
            Kind::Local(local) => match self.choices.0.iter().position(|choice| choice == local) {
                Some(position) => Some(self.symbols.term(self.choices.1 + position, [NONE; 2])),
                None => self.slot(atom).map(Term::process),
            },
            _ => None,
        }
    }

    /// Runs `inner` with universal slots for the locals.
    pub(crate) fn within<T>(
        &mut self,
        locals: &[Local],
        inner: impl FnOnce(&mut Self, [u8; 2]) -> T,
    ) -> Option<T> {
        let (outer, universal) = (self.slots.len(), self.universal);
        (usize::from(universal - self.existential) >= locals.len()).then_some(())?;
        let mut at = [NONE; 2];
        for (local, slot) in locals.iter().zip(&mut at) {
            self.universal -= 1;
            *slot = self.universal;
            self.slots.push((local.expr(), *slot));
        }
        let result = inner(self, at);
        self.slots.truncate(outer);
        self.universal = universal;
        Some(result)
    }

    /// The formula if `sign`, and else its negation.
    pub(crate) fn formula(&mut self, expr: &Expr, sign: bool) -> Formula {
        self.try_formula(expr, sign).unwrap_or(Formula::Settled(self.unknown))
    }

    fn try_formula(&mut self, expr: &Expr, sign: bool) -> Option<Formula> {
        self.fuel = self.fuel.checked_sub(1)?;
        let symbols = self.symbols;
        Some(match expr.kind() {
            Kind::Bool(holds) => Formula::Settled(*holds == sign),
            Kind::Not(inner) => self.formula(inner, !sign),
            Kind::And(parts) | Kind::Or(parts) => {
                let all = matches!(expr.kind(), Kind::And(_)) == sign;
                Formula::connect(all, parts.iter().map(|part| self.formula(part, sign)), symbols)
            }
            Kind::Member(term) => self.slot(term).map(|_| Formula::Settled(sign))?,
            Kind::If(condition, then, otherwise) => self.branch(condition, then, otherwise, sign),
            Kind::Compare(_, left, right) if left.sort() == Sort::Bool => {
                self.branch(left, right, &right.negated(), sign)
            }
            Kind::Compare(..) if expr.has_fold() => return None,
            Kind::Compare(comparison, left, right) => match lift(expr) {
                Some([condition, then, otherwise]) => {
                    self.branch(&condition, &then, &otherwise, sign)
                }
                None if left.sort().is_numeric() => {
                    self.comparison(*comparison, &Linear::difference(left, right), sign)?
                }
                None => self.same_constructor(left, right, sign)?,
            },
            Kind::Quantified { quantifier, domain: Domain::Processes, local, body } => {
                if (*quantifier == Quantifier::Forall) == sign {
                    return self
                        .within(std::slice::from_ref(local), |this, at| {
                            match this.formula(body, sign) {
                                Formula::Settled(holds) => Formula::Settled(holds),
                                body => Formula::Forall(at[0], Box::new(body)),
                            }
                        })
                        .filter(|_| self.unknown);
                }
                (self.universal == NONE && self.existential < NONE / 2).then_some(())?;
                self.slots.push((local.expr(), self.existential));
                self.existential += 1;
                let body = self.formula(body, sign);
                self.slots.pop();
                body
            }
            _ => Formula::mask(self.term(expr)?, 1 << u32::from(sign), symbols),
        })
    }

    fn branch(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr, sign: bool) -> Formula {
        let conditions = [true, false].map(|sign| self.formula(condition, sign));
        Formula::branch(
            conditions,
            self.formula(then, sign),
            self.formula(otherwise, sign),
            self.symbols,
        )
    }

    fn same_constructor(&self, left: &Expr, right: &Expr, sign: bool) -> Option<Formula> {
        let is = |term: Term, position: u32, sign: bool| {
            Formula::mask(term, if sign { 1 << position } else { !(1 << position) }, self.symbols)
        };
        match (left.kind(), right.kind()) {
            (Kind::Constructor { position, .. }, _) => Some(is(self.term(right)?, *position, sign)),
            (_, Kind::Constructor { position, .. }) => Some(is(self.term(left)?, *position, sign)),
            _ => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                let case = |position| {
                    Formula::connect(
                        true,
                        [is(left, position, true), is(right, position, sign)],
                        self.symbols,
                    )
                };
                Some(Formula::connect(
                    false,
                    bits(self.symbols.of(left).domain).map(case),
                    self.symbols,
                ))
            }
        }
    }

    /// The sum with whole factors, and the number that it was multiplied by.
    fn sum(&self, linear: &Linear) -> Option<(Sum, i128)> {
        let numbers = linear.terms.values().chain([&linear.constant]);
        let scale =
            numbers.fold(Number::ONE, |scale, number| &scale * &(number * &scale).denominator());
        let whole = |number: &Number, bits: u64| {
            (number * &scale).to_i64().filter(|it| it.unsigned_abs() < 1 << bits).map(i128::from)
        };
        let terms =
            linear.terms.iter().map(|(atom, factor)| Some((self.term(atom)?, whole(factor, 24)?)));
        Some((
            Sum { terms: terms.collect::<Option<_>>()?, constant: whole(&linear.constant, 48)? },
            whole(&Number::ONE, 24)?,
        ))
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        difference: &Linear,
        sign: bool,
    ) -> Option<Formula> {
        let (relation, difference) = match (comparison, sign) {
            (Comparison::Equal, true) => (Relation::Equal, difference.clone()),
            (Comparison::Equal, false) => (Relation::NotEqual, difference.clone()),
            (Comparison::Less, true) => (Relation::Below, difference.clone()),
            (Comparison::LessOrEqual, true) => (Relation::AtMost, difference.clone()),
            (Comparison::Less, false) => (Relation::AtMost, difference.scaled(&(-1).into())),
            (Comparison::LessOrEqual, false) => (Relation::Below, difference.scaled(&(-1).into())),
        };
        let (sum, _) = self.sum(&difference)?;
        if let ([(left, one), (right, other)], 0, false) =
            (&sum.terms[..], sum.constant, relation.is_order())
            && (left.is_process() && right.is_process() && one + other == 0)
        {
            return Some(Formula::Same(left.at[0], right.at[0], sign));
        }
        self.enumerate(sum, relation)
    }

    /// Tries each value of each term of finite domain.
    fn enumerate(&mut self, mut sum: Sum, relation: Relation) -> Option<Formula> {
        self.fuel = self.fuel.checked_sub(1)?;
        let symbols = self.symbols;
        let Some(position) = sum.terms.iter().position(|(term, _)| symbols.of(*term).domain != 0)
        else {
            // Two slots may hold one process, so their order must not be made strict yet.
            if let [(left, one), (right, other)] = sum.terms[..]
                && (left.is_process()
                    && right.is_process()
                    && one + other == 0
                    && relation.holds(sum.constant))
            {
                let same = Formula::Same(left.at[0], right.at[0], true);
                return Some(Formula::connect(
                    false,
                    [same, Formula::linear(sum.compare(relation), self.unknown)],
                    symbols,
                ));
            }
            return Some(Formula::linear(sum.compare(relation), self.unknown));
        };
        let (term, factor) = sum.terms.remove(position);
        let mut cases: Vec<(u64, Formula)> = Vec::new();
        for position in bits(symbols.of(term).domain) {
            let value =
                i128::from(symbols.of(term).intervals.get(position as usize)?.representative());
            let rest = self.enumerate(
                Sum { constant: sum.constant + factor * value, ..sum.clone() },
                relation,
            )?;
            match cases.iter_mut().find(|(_, other)| *other == rest) {
                Some((mask, _)) => *mask |= 1 << position,
                None => cases.push((1 << position, rest)),
            }
        }
        let case = |(mask, rest)| {
            Formula::connect(true, [Formula::mask(term, mask, symbols), rest], symbols)
        };
        Some(Formula::connect(false, cases.into_iter().map(case), symbols))
    }

    pub(crate) fn update(&mut self, target: usize, value: &Expr) -> NewValue {
        self.try_update(target, value).unwrap_or(NewValue::Unknown)
    }

    fn try_update(&mut self, target: usize, value: &Expr) -> Option<NewValue> {
        self.fuel = self.fuel.checked_sub(1)?;
        let symbol = &self.symbols.all[target];
        let parts = match value.kind() {
            Kind::Bool(holds) => return Some(NewValue::Constant((*holds).into())),
            Kind::Constructor { position, .. } => return Some(NewValue::Constant(*position)),
            Kind::Number(number) if symbol.domain != 0 => {
                return Some(NewValue::Constant(symbol.position(number.to_i64()?)));
            }
            Kind::Read { .. } | Kind::Local(_) => return self.term(value).map(NewValue::Copy),
            Kind::If(condition, then, otherwise) => {
                [condition.clone(), then.clone(), otherwise.clone()]
            }
            _ if symbol.sort == Sort::Bool => [value.clone(), Expr::bool(true), Expr::bool(false)],
            _ => match lift(value) {
                Some(parts) => parts,
                None if symbol.domain == 0 => {
                    return self
                        .sum(&Linear::of(value))
                        .map(|(sum, scale)| NewValue::Fraction(Box::new(sum), scale));
                }
                None => {
                    let mut intervals = symbol.intervals.iter().rev();
                    let last = Expr::number(intervals.next()?.representative());
                    let choose = |rest, interval: &Interval| {
                        let is_within = Expr::less_or_equal(
                            value.clone(),
                            Expr::number(interval.high.unwrap_or(0)),
                        );
                        Expr::ite(is_within, Expr::number(interval.representative()), rest)
                    };
                    return self.try_update(target, &intervals.fold(last, choose));
                }
            },
        };
        let conditions = [true, false].map(|sign| self.formula(&parts[0], sign));
        Some(NewValue::Branch(Box::new((
            conditions,
            [1, 2].map(|side| self.update(target, &parts[side])),
        ))))
    }
}

/// The condition of the first `if` in a comparison or a sum, and the whole under each of its branches.
fn lift(expr: &Expr) -> Option<[Expr; 3]> {
    match expr.kind() {
        Kind::If(condition, then, otherwise) => {
            Some([condition.clone(), then.clone(), otherwise.clone()])
        }
        Kind::Compare(_, left, right) | Kind::Arithmetic(_, left, right) => {
            let (side, [condition, then, otherwise]) =
                [left, right].into_iter().find_map(|side| Some((side, lift(side)?)))?;
            let with = |branch: Expr| {
                expr.map_children(
                    |child| if child == side { branch.clone() } else { child.clone() },
                )
            };
            Some([condition, with(then), with(otherwise)])
        }
        _ => None,
    }
}
