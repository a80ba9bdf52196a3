//! Formulas in all of the language of `.cub` files, which says more than Cubicle's own.

use mcmt_syntax::tokens::tokens;
use mcmt_syntax::{Kind as TokenKind, Language};
use mcmt_system::{
    Aggregate, Comparison, Domain, Expr, Fold, IndexSet, Kind, Lemma, Local, Operator, Printer,
    Quantifier, Range, Sort, System,
};

use super::{Writer, declared_name, is_typed, symbol};

/// A lemma as a `lemma`. Where only parameters can stand for its variables, as for a number or for
/// the `p` of `Busy[Pred[p]]`, it is an `invariant` with those. `None` if no spec can say it.
pub fn lemma_source(system: &System, lemma: &Lemma) -> Option<String> {
    let mut writer = LemmaWriter { system, scope: Vec::new() };
    if let Some(closed) = (Writer { system }).without_membership(&[], &lemma.closed())
        && let Some((text, _)) = writer.term(&closed, false)
    {
        return Some(format!("lemma {{ {text} }}"));
    }
    writer.scope.clear();
    let mut groups =
        vec![Vec::from_iter(lemma.processes.iter().map(|it| writer.bind(it))).join(" ")];
    let (mut formula, mut processes) = (&lemma.formula, lemma.processes.clone());
    while let Kind::Quantified { quantifier: Quantifier::Exists, domain, local, body } =
        formula.kind()
    {
        groups.push(writer.typed(local, *domain)?);
        processes.extend((*domain == Domain::Processes).then(|| local.clone()));
        formula = body;
    }
    groups.retain(|group| !group.is_empty());
    let (text, _) =
        writer.term(&Writer { system }.without_membership(&processes, formula)?, true)?;
    Some(format!("invariant ({}) {{ {text} }}", groups.join(", ")))
}

/// Binding strength, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Quantifier,
    Implication,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
}

type Text = (String, Level);

struct LemmaWriter<'a> {
    system: &'a System,
    /// The name of each local in scope, by its id.
    scope: Vec<(u32, String)>,
}

impl LemmaWriter<'_> {
    /// Gives the local a legal name that hides no other.
    fn bind(&mut self, local: &Local) -> String {
        let is_legal = local.name.starts_with(|first: char| first.is_ascii_lowercase())
            && (tokens(Language::Cubicle, &local.name).next())
                .is_some_and(|token| token.kind == TokenKind::Name && *token.text == *local.name);
        let stem = if is_legal { &*local.name } else { "x" };
        let mut names =
            std::iter::once(stem.to_owned()).chain((1..).map(|it| format!("{stem}{it}")));
        let name = names.find(|name| self.scope.iter().all(|(_, taken)| taken != name));
        self.scope.push_mut((local.id, name.unwrap_or_default())).1.clone()
    }

    fn typed(&mut self, local: &Local, domain: Domain) -> Option<String> {
        let sort = match (domain, local.sort) {
            (Domain::Processes, _) => "proc",
            (_, Sort::Bool) => "bool",
            (_, Sort::Int) => "int",
            (_, Sort::Real) => "real",
            (_, sort) => Printer::new(self.system).sort(sort)?,
        };
        Some(format!("{}: {sort}", self.bind(local)))
    }

    fn at(&mut self, expr: &Expr, holds: bool, needed: Level) -> Option<String> {
        let (text, level) = self.term(expr, holds)?;
        Some(if level < needed { format!("({text})") } else { text })
    }

    /// A term, or unless it `holds` the negation of a formula.
    fn term(&mut self, expr: &Expr, holds: bool) -> Option<Text> {
        Some(match expr.kind() {
            Kind::Bool(value) => ((*value == holds).to_string(), Level::Atom),
            Kind::Not(inner) => self.term(inner, !holds)?,
            Kind::And(parts) if holds => {
                (self.joined(parts.iter().cloned(), " && ", Level::Not)?, Level::And)
            }
            Kind::And(parts) => {
                let (last, premises) = parts.split_last()?;
                self.implication(&Expr::and(premises.to_vec()), &last.negated())?
            }
            Kind::Or(_) if !holds => self.term(&expr.denied(), true)?,
            Kind::Or(parts) => match parts.split_first()? {
                (first, rest) if matches!(first.kind(), Kind::Not(_)) => {
                    self.implication(&first.negated(), &Expr::or(rest.to_vec()))?
                }
                _ => (self.joined(parts.iter().cloned(), " || ", Level::And)?, Level::Or),
            },
            Kind::Quantified { quantifier, .. } => self.quantified(expr, *quantifier, holds)?,
            Kind::Compare(comparison, left, right) => {
                self.comparison(*comparison, holds, left, right)?
            }
            Kind::Member(term) => {
                let process = Local::new(term.unused_local(), Sort::Index, "m");
                let is_it = Expr::equal(process.expr(), term.clone());
                self.term(&Expr::exists(process, is_it), holds)?
            }
            _ if !holds => (format!("not {}", self.at(expr, true, Level::Atom)?), Level::Not),
            Kind::If(condition, then, otherwise) => {
                let condition = self.at(condition, true, Level::Or)?;
                let [then, otherwise] =
                    [then, otherwise].map(|it| self.value(it, expr.sort(), Level::Sum));
                (format!("if {condition} then {} else {}", then?, otherwise?), Level::Quantifier)
            }
            Kind::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right)?,
            Kind::Fold(fold) => (self.fold(fold)?, Level::Atom),
            Kind::Number(number) if number.to_string().contains('/') => return None,
            Kind::Number(_) | Kind::Constructor { .. } => {
                (Printer::new(self.system).expr(expr), Level::Atom)
            }
            Kind::Local(local) => {
                (self.scope.iter().rfind(|it| it.0 == local.id)?.1.clone(), Level::Atom)
            }
            Kind::Read { variable, indexes, .. } => {
                let name = declared_name(self.system, *variable)?;
                let indexes = indexes.iter().zip(&self.system.variable(*variable).dimensions);
                let indexes =
                    indexes.map(|(index, sort)| self.value(index, *sort, Level::Quantifier));
                match indexes.collect::<Option<Vec<_>>>()?.join(", ").as_str() {
                    "" => (name.to_owned(), Level::Atom),
                    subscripts => (format!("{name}[{subscripts}]"), Level::Atom),
                }
            }
        })
    }

    /// A term where one of the sort is needed. Engines mix numbers and processes, and a spec cannot.
    fn value(&mut self, term: &Expr, sort: Sort, needed: Level) -> Option<String> {
        match (term.as_value(), sort, self.system.index_set) {
            (Some(value), Sort::Bool, _) => Some(Printer::new(self.system).value(&value, sort)),
            (Some(value), Sort::Index, IndexSet::Exactly(count)) => {
                let number = value.as_number()?.to_i64()?;
                (1..=i64::from(count)).contains(&number).then(|| format!("#{number}"))
            }
            _ if term.sort() == sort || (term.sort(), sort) == (Sort::Int, Sort::Real) => {
                self.at(term, true, needed)
            }
            _ => None,
        }
    }

    fn joined(
        &mut self,
        parts: impl Iterator<Item = Expr>,
        joint: &str,
        needed: Level,
    ) -> Option<String> {
        Some(
            parts.map(|part| self.at(&part, true, needed)).collect::<Option<Vec<_>>>()?.join(joint),
        )
    }

    fn implication(&mut self, premise: &Expr, conclusion: &Expr) -> Option<Text> {
        let premise = self.at(premise, true, Level::Or)?;
        let (conclusion, level) = self.term(conclusion, true)?;
        // A quantifier at the end reaches as far as it can, and so does all that ends in one.
        let level = if level == Level::Quantifier { level } else { Level::Implication };
        Some((format!("{premise} => {conclusion}"), level))
    }

    fn quantified(
        &mut self,
        mut formula: &Expr,
        quantifier: Quantifier,
        holds: bool,
    ) -> Option<Text> {
        let (outer, mut variables) = (self.scope.len(), Vec::new());
        while let Kind::Quantified { quantifier: next, domain, local, body } = formula.kind()
            && *next == quantifier
        {
            let is_finite = local.sort.is_finite_in_a_run() && local.sort != Sort::Index;
            (is_finite || *domain == Domain::Processes).then_some(())?;
            variables.push(self.typed(local, *domain)?);
            formula = body;
        }
        let body = self.at(formula, holds, Level::Quantifier)?;
        self.scope.truncate(outer);
        let word = if (quantifier == Quantifier::Forall) == holds { "forall" } else { "exists" };
        Some((format!("{word} {}. {body}", variables.join(", ")), Level::Quantifier))
    }

    fn fold(&mut self, fold: &Fold) -> Option<String> {
        let (Aggregate::Sum, Range::Whole(domain)) = (&fold.aggregate, &fold.range) else {
            return None;
        };
        let variable = match domain {
            Domain::Processes => self.bind(&fold.local),
            Domain::Values => self.typed(&fold.local, *domain)?,
        };
        let (word, body) = match fold.counted() {
            Some(formula) => ("count", self.at(&formula, true, Level::Quantifier)?),
            None => ("sum", self.value(&fold.body, Sort::Real, Level::Quantifier)?),
        };
        self.scope.pop();
        Some(format!("{word}({variable}. {body})"))
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        holds: bool,
        left: &Expr,
        right: &Expr,
    ) -> Option<Text> {
        is_typed(comparison, left, right).then_some(())?;
        let sorts = [left.sort(), right.sort()];
        let sort = [Sort::Index, Sort::Real].into_iter().find(|it| sorts.contains(it));
        let [left, right] =
            [left, right].map(|it| self.value(it, sort.unwrap_or(sorts[0]), Level::Sum));
        Some((format!("{} {} {}", left?, symbol(comparison, holds), right?), Level::Comparison))
    }

    fn arithmetic(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Option<Text> {
        let is_positive = right.as_number().is_some_and(|it| !it.is_zero() && !it.is_negative());
        let (symbol, level, right_level) = match operator {
            Operator::Add => ("+", Level::Sum, Level::Product),
            Operator::Subtract => ("-", Level::Sum, Level::Product),
            Operator::Multiply => ("*", Level::Product, Level::Atom),
            Operator::Quotient if is_positive => ("/", Level::Product, Level::Atom),
            Operator::Remainder if is_positive => ("%", Level::Product, Level::Atom),
            Operator::Divide | Operator::Quotient | Operator::Remainder => return None,
        };
        let (left, right) =
            (self.value(left, Sort::Real, level)?, self.value(right, Sort::Real, right_level)?);
        Some((format!("{left} {symbol} {right}"), level))
    }
}
