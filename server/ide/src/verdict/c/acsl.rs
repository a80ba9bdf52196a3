//! Lemmas in ACSL, the annotation language of C: `\forall integer k; 0 <= k < i ==> a[k] == 7`.
//!
//! A program runs the same with any set P that holds the cells it reads. So what a lemma excludes
//! for the members of every P, it excludes for all integers, and membership can be left out.

use mcmt_analysis::c::{Location, Program};
use mcmt_system::{
    Aggregate, Comparison, Domain, Expr, Fold, Kind, Lemma, Linear, Local, Number, Operator,
    Quantifier, Range, System, subscripted,
};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clause {
    pub text: String,
    /// The same as an annotation may state it, which names only what is in scope at its loop and
    /// no cell outside its array.
    pub annotation: Option<String>,
}

/// C lets a variable have one of these names, and ACSL does not.
const LOGIC_TYPES: [&str; 3] = ["boolean", "integer", "real"];

/// Binding strength, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Binder,
    Conditional,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

type Printed = (String, Level);

struct Writer<'a> {
    system: &'a System,
    location: &'a Location,
    bound: Vec<(u32, String)>,
    /// Terms that the premises show not to be negative.
    naturals: Vec<Expr>,
    is_stateable: bool,
}

/// The invariant that a lemma gives at a location.
pub fn clause(system: &System, program: &Program, location: &Location, lemma: &Lemma) -> Clause {
    let mut writer =
        Writer { system, location, bound: Vec::new(), naturals: Vec::new(), is_stateable: true };
    let mut locals = lemma.processes.clone();
    let mut parts = Vec::new();
    let mut pending = vec![lemma.formula.clone(), Expr::distinct(&lemma.processes)];
    while let Some(part) = pending.pop() {
        match part.kind() {
            Kind::And(inner) => pending.extend(inner.iter().rev().cloned()),
            Kind::Member(_) | Kind::Bool(true) => {}
            Kind::Quantified { quantifier: Quantifier::Exists, local, body, .. }
                if locals.iter().all(|it| it.id != local.id) =>
            {
                locals.push(local.clone());
                pending.push(body.clone());
            }
            _ => parts.push(part),
        }
    }
    locals.retain(|local| parts.iter().any(|part| part.mentions_local(local.id)));
    let names: Vec<_> = locals.iter().map(|local| writer.bind(local)).collect();
    let reads_cell = |part: &Expr| {
        part.any(&|it| matches!(it.kind(), Kind::Read { indexes, .. } if !indexes.is_empty()))
    };
    let last = parts.iter().rposition(reads_cell).or(parts.len().checked_sub(1));
    let conclusion = last.map_or(Expr::bool(false), |last| parts.remove(last).negated());
    let bounded = parts.iter().filter_map(as_order);
    let naturals = bounded.filter(|(low, ..)| low.as_number().is_some_and(|it| !it.is_negative()));
    writer.naturals =
        naturals.map(|(.., high)| high.clone()).filter(|it| it.as_local().is_some()).collect();
    let (bounds, unsure) = missing_bounds(program, location, &parts, &conclusion);
    let is_hoisted = |cell: &Expr| {
        !cell
            .any(&|it| it.as_local().is_some_and(|local| locals.iter().all(|it| it.id != local.id)))
    };
    writer.is_stateable &= bounds.iter().chain(&unsure).all(is_hoisted);
    let text = writer.implication(&names, &parts, &[], &conclusion);
    let bounded = writer.implication(&names, &[bounds, parts].concat(), &unsure, &conclusion);
    Clause { text, annotation: writer.is_stateable.then_some(bounded) }
}

/// What keeps a clause's subscripts within bounds, where its premises do not: lower bounds, and
/// the cells that may lie past the end. The length of an array often has no name at the loop.
fn missing_bounds(
    program: &Program,
    location: &Location,
    premises: &[Expr],
    conclusion: &Expr,
) -> (Vec<Expr>, Vec<Expr>) {
    let at_most_zero = |(low, symbol, high)| {
        Linear::difference(low, high)
            .plus(&Linear::constant(Number::from(i64::from(symbol == "<"))))
    };
    let known: Vec<_> = premises.iter().filter_map(as_order).map(at_most_zero).collect();
    let mut cells = Vec::new();
    // A fold ranges over cells that a loop reads, and no premise outside it can speak of those.
    let mut folded = Vec::new();
    for part in premises.iter().chain([conclusion]) {
        part.walk(&mut |it| {
            folded.extend(it.as_fold().map(|fold| fold.local.id));
            let is_free = folded.iter().all(|id| !it.mentions_local(*id));
            cells.extend(Some(it).filter(|it| is_free && !cells.contains(it)));
        });
    }
    let (mut bounds, mut unsure) = (Vec::new(), Vec::new());
    for cell in cells {
        let Kind::Read { variable, indexes, .. } = cell.kind() else { continue };
        // An earlier value has no address.
        if location.names.iter().any(|it| it.variable == *variable && it.name.starts_with("\\at("))
        {
            continue;
        }

        for (position, index) in indexes.iter().enumerate() {
            let bound = Expr::less_or_equal(Expr::number(0), index.clone());
            match program.is_within(location, (*variable, position), &Linear::of(index), &known) {
                [_, false] if !unsure.contains(cell) => unsure.push(cell.clone()),
                [false, true] if !bounds.contains(&bound) => bounds.push(bound),
                _ => {}
            }
        }
    }
    // A cell that is a subscript comes before the cell that it selects.
    unsure.sort_by_key(Expr::depth);
    (bounds, unsure)
}

/// A comparison of order as `low`, its symbol and `high`.
fn as_order(formula: &Expr) -> Option<(&Expr, &'static str, &Expr)> {
    let (inner, holds) = match formula.kind() {
        Kind::Not(inner) => (inner, false),
        _ => (formula, true),
    };
    match (inner.kind(), holds) {
        (Kind::Compare(Comparison::Less, left, right), true) => Some((left, "<", right)),
        (Kind::Compare(Comparison::Less, left, right), false) => Some((right, "<=", left)),
        (Kind::Compare(Comparison::LessOrEqual, left, right), true) => Some((left, "<=", right)),
        (Kind::Compare(Comparison::LessOrEqual, left, right), false) => Some((right, "<", left)),
        _ => None,
    }
}

impl Writer<'_> {
    fn bind(&mut self, local: &Local) -> String {
        let is_free = |name: &String| {
            self.bound.iter().all(|(_, taken)| taken != name)
                && self.system.variables.iter().all(|variable| *variable.name != **name)
                && self.location.names.iter().all(|taken| *taken.name != **name)
        };
        let letters = ["k", "l", "m"].into_iter().map(String::from);
        let name = letters.chain((1..).map(|n| format!("k{n}"))).find(is_free).unwrap_or_default();
        self.bound.push((local.id, name.clone()));
        name
    }

    fn implication(
        &mut self,
        names: &[String],
        premises: &[Expr],
        valid: &[Expr],
        conclusion: &Expr,
    ) -> String {
        let mut texts: Vec<_> = valid
            .iter()
            .map(|cell| format!("\\valid_read(&{})", self.at(cell, Level::Atom)))
            .collect();
        let level = if valid.is_empty() { Level::Or } else { Level::And };
        texts.extend((!premises.is_empty()).then(|| self.at(&Expr::and(premises.to_vec()), level)));
        let mut text = self.at(conclusion, Level::Or);
        if !texts.is_empty() {
            text = format!("{} ==> {text}", texts.join(" && "));
        }
        if names.is_empty() {
            text
        } else {
            format!("\\forall integer {}; {text}", names.join(", "))
        }
    }

    fn at(&mut self, expr: &Expr, needed: Level) -> String {
        let (text, level) = self.print(expr);
        if level < needed { format!("({text})") } else { text }
    }

    fn print(&mut self, expr: &Expr) -> Printed {
        if let Some((low, symbol, high)) = as_order(expr) {
            return match low.as_number().is_some() && high.as_local().is_none() {
                true => self.infix(high, &symbol.replace('<', ">"), low, Level::Comparison),
                false => self.infix(low, symbol, high, Level::Comparison),
            };
        }
        match expr.kind() {
            Kind::Bool(value) => (format!("\\{value}"), Level::Atom),
            Kind::Number(number) => (number.to_string(), Level::Atom),
            Kind::Local(local) => {
                let bound = self.bound.iter().rev().find(|(id, _)| *id == local.id);
                (
                    bound.map_or_else(|| local.name.to_string(), |(_, name)| name.clone()),
                    Level::Atom,
                )
            }
            Kind::Read { variable, indexes, .. } => {
                let known = self.location.names.iter().find(|it| it.variable == *variable);
                self.is_stateable &=
                    known.is_some_and(|it| it.is_in_scope && !LOGIC_TYPES.contains(&&*it.name));
                let name = known.map_or(&self.system.variable(*variable).name, |it| &it.name);
                (
                    subscripted(name, indexes.iter().map(|it| self.at(it, Level::Binder))),
                    Level::Atom,
                )
            }
            Kind::Not(inner) => self.negation(inner),
            Kind::And(parts) => (self.conjunction(parts), Level::And),
            Kind::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|it| self.at(it, Level::Comparison)).collect();
                (parts.join(" || "), Level::Or)
            }
            Kind::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|it| self.at(it, Level::Or));
                (format!("{condition} ? {then} : {otherwise}"), Level::Conditional)
            }
            Kind::Compare(_, left, right) => self.equality(left, true, right),
            Kind::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right),
            Kind::Quantified { quantifier, domain, local, body } => {
                self.is_stateable &= *domain == Domain::Values;
                let word = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
                self.naturals.retain(|natural| !natural.mentions_local(local.id));
                let (name, body) = (self.bind(local), self.at(body, Level::Binder));
                self.bound.pop();
                (format!("\\{word} integer {name}; {body}"), Level::Binder)
            }
            Kind::Fold(fold) if let Range::Between(low, high) = &fold.range => {
                self.fold(fold, low, high)
            }
            Kind::Member(_) | Kind::Constructor { .. } | Kind::Fold(_) => {
                self.is_stateable = false;
                (mcmt_system::Printer::new(self.system).expr(expr), Level::Comparison)
            }
        }
    }

    /// ACSL's ranges include their end, and an empty one has no maximum.
    fn fold(&mut self, fold: &Fold, low: &Expr, high: &Expr) -> Printed {
        let last = Linear::difference(high, &Expr::number(1)).expr();
        let [first, last] = [low, &last].map(|end| self.at(end, Level::Or));
        let (word, body) = match (&fold.aggregate, fold.counted()) {
            (_, Some(formula)) => ("numof", formula),
            (Aggregate::Sum, _) => ("sum", fold.body.clone()),
            (Aggregate::Max(_), _) => ("max", fold.body.clone()),
            (Aggregate::Min(_), _) => ("min", fold.body.clone()),
        };
        self.naturals.retain(|natural| !natural.mentions_local(fold.local.id));
        let (name, body) = (self.bind(&fold.local), self.at(&body, Level::Binder));
        self.bound.pop();
        let text = format!("\\{word}({first}, {last}, \\lambda integer {name}; {body})");
        let Some(seed) = fold.seed() else { return (text, Level::Atom) };
        let (seed, has_values) = (self.at(seed, Level::Or), Expr::less(low.clone(), high.clone()));
        let best = format!("\\{word}({seed}, {text})");
        match has_values.as_bool() {
            Some(true) => (best, Level::Atom),
            _ => (
                format!("{} ? {best} : {seed}", self.at(&has_values, Level::Or)),
                Level::Conditional,
            ),
        }
    }

    fn negation(&mut self, inner: &Expr) -> Printed {
        match inner.kind() {
            Kind::Compare(_, left, right) => self.equality(left, false, right),
            Kind::And(parts) => self.print(&Expr::or(parts.iter().map(Expr::negated))),
            Kind::Or(parts) => self.print(&Expr::and(parts.iter().map(Expr::negated))),
            _ => (format!("!({})", self.at(inner, Level::Binder)), Level::Atom),
        }
    }

    /// Writes the two bounds of a quantified variable as one chain.
    fn conjunction(&mut self, parts: &[Expr]) -> String {
        let (mut rest, mut texts): (Vec<&Expr>, _) = (parts.iter().collect(), Vec::new());
        for (position, lower) in parts.iter().enumerate() {
            let is_upper = |it: &&Expr, middle| as_order(it).is_some_and(|(low, ..)| low == middle);
            if let Some((low, first, middle)) = as_order(lower)
                && middle.as_local().is_some()
                && rest.contains(&lower)
                && let Some(upper) = rest.iter().copied().find(|it| is_upper(it, middle))
                && let Some((_, second, high)) = as_order(upper)
            {
                rest.retain(|it| *it != upper && *it != &parts[position]);
                let [low, middle, high] = [low, middle, high].map(|it| self.at(it, Level::Sum));
                texts.push(format!("{low} {first} {middle} {second} {high}"));
            }
        }
        texts.extend(rest.into_iter().map(|part| self.at(part, Level::And)));
        texts.join(" && ")
    }

    fn equality(&mut self, left: &Expr, holds: bool, right: &Expr) -> Printed {
        let symbol = if holds { "==" } else { "!=" };
        match (left.kind(), right.as_number()) {
            (Kind::Number(_), None) => self.equality(right, holds, left),
            (Kind::Arithmetic(Operator::Remainder, dividend, divisor), Some(zero))
                if zero.is_zero() =>
            {
                (
                    format!("{} {symbol} 0", self.infix(dividend, "%", divisor, Level::Product).0),
                    Level::Comparison,
                )
            }
            _ if left.sort() == mcmt_system::Sort::Bool => {
                self.infix(left, if holds { "<==>" } else { "^^" }, right, Level::Conditional)
            }
            _ => self.infix(left, symbol, right, Level::Comparison),
        }
    }

    /// The system's division is Euclidean, and C's rounds toward zero.
    fn arithmetic(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Printed {
        match operator {
            Operator::Add => self.infix(left, "+", right, Level::Sum),
            Operator::Subtract if *left == Expr::number(0) => {
                (format!("-({})", self.at(right, Level::Binder)), Level::Atom)
            }
            Operator::Subtract => self.infix(left, "-", right, Level::Sum),
            Operator::Multiply => self.infix(left, "*", right, Level::Product),
            Operator::Remainder if self.naturals.contains(left) => {
                self.infix(left, "%", right, Level::Product)
            }
            Operator::Quotient if self.naturals.contains(left) => {
                self.infix(left, "/", right, Level::Product)
            }
            Operator::Remainder => {
                let size = match right.as_number() {
                    Some(number) => number.abs().to_string(),
                    None => format!("\\abs({})", self.at(right, Level::Binder)),
                };
                (
                    format!("({} % {size} + {size}) % {size}", self.at(left, Level::Product)),
                    Level::Product,
                )
            }
            Operator::Quotient => {
                let remainder = Expr::arithmetic(Operator::Remainder, left.clone(), right.clone());
                self.infix(&left.minus(remainder), "/", right, Level::Product)
            }
            Operator::Divide => {
                self.is_stateable = false;
                self.infix(left, "/", right, Level::Product)
            }
        }
    }

    fn infix(&mut self, left: &Expr, symbol: &str, right: &Expr, level: Level) -> Printed {
        let (left_level, right_level) = match level {
            Level::Product => (Level::Product, Level::Atom),
            Level::Sum => (Level::Sum, Level::Product),
            _ => (Level::Sum, Level::Sum),
        };
        (format!("{} {symbol} {}", self.at(left, left_level), self.at(right, right_level)), level)
    }
}

#[cfg(test)]
mod tests {
    use mcmt_analysis::{Language, lower_text};
    use mcmt_system::{Sort, VariableId};

    use super::*;

    #[test]
    fn lemmas_are_written_as_c_would_read_them() {
        let text = "void f(int b[], int k) { while (b[k]) k++; }
                    int main() { int n, a[9]; f(a, 0); assert(n); }";
        let lowered = lower_text(Language::C, text).unwrap();
        let (system, program) = (&lowered.system, lowered.source_map.program.as_ref().unwrap());
        let [n, a, k] = [1, 2, 3].map(VariableId);
        let [x, y] = [0, 1].map(|id| Local::new(id, Sort::Index, "z"));
        let (n, k) = (system.read(n, Vec::new()), system.read(k, Vec::new()));
        let cell = |index: &Local| system.read(a, vec![index.expr()]);
        let parity = |term: Expr| Expr::arithmetic(Operator::Remainder, term, Expr::number(2));
        let written = |processes: &[Local], parts: &[Expr]| {
            let lemma = Lemma { processes: processes.to_vec(), formula: Expr::and(parts.to_vec()) };
            let Clause { text, annotation } =
                clause(system, program, &program.locations()[1], &lemma);
            (text, annotation.is_some())
        };
        let range =
            [Expr::less(x.expr(), k.clone()), Expr::less(x.expr(), Expr::number(0)).negated()];
        assert_eq!(
            written(
                std::slice::from_ref(&x),
                &[&[Expr::not_equal(cell(&x), parity(x.expr()))], &range[..]].concat()
            ),
            (r"\forall integer l; 0 <= l < k ==> b[l] == l % 2".to_owned(), true)
        );
        assert_eq!(
            written(
                &[x.clone(), y.clone()],
                &[Expr::member(x.expr()), Expr::equal(cell(&x), cell(&y))]
            ),
            (r"\forall integer l, m; l != m ==> b[l] != b[m]".to_owned(), true)
        );
        assert_eq!(
            written(&[], &[Expr::equal(parity(k.minus(k.minus(n))), Expr::number(1))]),
            ("((k - (k - n)) % 2 + 2) % 2 != 1".to_owned(), false)
        );
    }
}
