//! Formulas as people write them: `∀ p ≠ q. At[p] = Crit → At[q] ≠ Crit`.

use crate::{
    Aggregate, Comparison, Domain, Expr, Fold, Kind, Lemma, Local, Number, Operator, Quantifier,
    Range, Role, Sort, Spelling, System, Value, VariableId,
};

/// How to show the conjuncts that put a subscript in P, which a spec never spells out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Exact,
    WithoutMembership,
}

/// Binding strength, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Quantifier,
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

pub struct Printer<'a> {
    system: &'a System,
    style: Style,
}

impl<'a> Printer<'a> {
    pub fn new(system: &'a System) -> Self {
        Printer { system, style: Style::Exact }
    }

    pub fn with_style(self, style: Style) -> Self {
        Printer { style, ..self }
    }

    /// A value of a database is the constant that names it, or else `Book#1`, `Book#2` and so on.
    fn element(&self, name: &str, number: &Number, sort: Sort) -> Option<String> {
        let constants = self.system.database.as_ref().filter(|it| it.has(sort))?.constants(sort);
        let position = usize::try_from(number.to_i64()?).ok()?;
        Some(match constants.get(position) {
            Some(id) => self.system.variable(*id).name.to_string(),
            None => format!("{name}#{}", position + 1 - constants.len()),
        })
    }

    /// A value, spelled as in the source. Those of an index sort are `node1`, `node2` and so on.
    pub fn value(&self, value: &Value, sort: Sort) -> String {
        match (value, self.system.spelling) {
            (Value::Bool(true), Spelling::Capitalized) => "True".to_owned(),
            (Value::Bool(false), Spelling::Capitalized) => "False".to_owned(),
            (Value::Bool(value), Spelling::Lowercase) => value.to_string(),
            (Value::Number(number), _) => match self.sort(sort) {
                Some(name) if matches!(sort, Sort::Finite(_)) => {
                    let ends_in_digit = name.ends_with(|last: char| last.is_ascii_digit());
                    format!(
                        "{name}{}{}",
                        if ends_in_digit { "_" } else { "" },
                        number + &Number::ONE
                    )
                }
                Some(name) if let Some(element) = self.element(name, number, sort) => element,
                _ => number.to_string(),
            },
            (Value::Constructor(position), _) => {
                let enumeration = match sort {
                    Sort::Enum { id, .. } => self.system.enumerations.get(id as usize),
                    _ => None,
                };
                let name = enumeration.and_then(|it| it.constructors.get(*position as usize));
                name.map_or_else(|| format!("#{position}"), |name| name.to_string())
            }
        }
    }

    /// The name of a sort that the spec declares.
    pub fn sort(&self, sort: Sort) -> Option<&'a str> {
        match sort {
            Sort::Enum { id, .. } => self.system.enumerations.get(id as usize).map(|it| &*it.name),
            _ => self.system.declared_sorts().find(|(it, _)| *it == sort).map(|(_, it)| &**it),
        }
    }

    /// The variables of a quantifier. Those of a declared sort come with its name.
    pub fn names(&self, locals: &[&Local]) -> String {
        let name = |local: &&Local| match self.sort(local.sort) {
            Some(sort) => format!("{}: {sort}", local.name),
            None if local.sort == Sort::Bool => format!("{}: bool", local.name),
            None => local.name.to_string(),
        };
        locals.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    pub fn expr(&self, expr: &Expr) -> String {
        self.at(expr, Level::Quantifier)
    }

    /// The invariant that a lemma gives. The last conjunct of the lemma, negated, is the conclusion.
    pub fn invariant(&self, lemma: &Lemma) -> String {
        let body = self.refutation(&lemma.formula);
        let names: Vec<&str> = lemma.processes.iter().map(|local| &*local.name).collect();
        match names.len() {
            0 => body,
            1 | 2 => format!("∀ {}. {body}", names.join(" ≠ ")),
            _ => format!("∀ distinct {}. {body}", names.join(", ")),
        }
    }

    /// The negation of a formula, as an implication.
    fn refutation(&self, formula: &Expr) -> String {
        if let Kind::Quantified { quantifier: Quantifier::Exists, .. } = formula.kind() {
            let (locals, body) = binders(formula, Quantifier::Exists);
            return format!("∀ {}. {}", self.names(&locals), self.refutation(body));
        }
        match self.shown(formula.conjuncts()).split_last() {
            None => self.value(&Value::Bool(false), Sort::Bool),
            Some((conclusion, premises)) => {
                let conclusion = match conclusion.kind() {
                    Kind::Quantified { quantifier: Quantifier::Exists, .. } => {
                        self.refutation(conclusion)
                    }
                    _ => self.negation(conclusion).0,
                };
                match premises {
                    [] => conclusion,
                    _ => format!("{} → {conclusion}", self.conjunction(premises).0),
                }
            }
        }
    }

    fn shown(&self, parts: &[Expr]) -> Vec<Expr> {
        let hidden = |part: &Expr| {
            self.style == Style::WithoutMembership && matches!(part.kind(), Kind::Member(_))
        };
        parts.iter().filter(|part| !hidden(part)).cloned().collect()
    }

    fn at(&self, expr: &Expr, level: Level) -> String {
        parenthesized(self.print(expr), level)
    }

    fn print(&self, expr: &Expr) -> (String, Level) {
        match expr.kind() {
            Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } => {
                let text = expr
                    .as_value()
                    .map(|value| self.value(&value, expr.sort()))
                    .unwrap_or_default();
                let level = if text.contains('/') { Level::Product } else { Level::Atom };
                (text, level)
            }
            Kind::Local(local) => (local.name.to_string(), Level::Atom),
            Kind::Read { variable, indexes, .. } => (self.read(*variable, indexes), Level::Atom),
            Kind::Member(term) => (format!("{} ∈ P", self.at(term, Level::Sum)), Level::Comparison),
            Kind::Not(inner) => self.negation(inner),
            Kind::And(parts) => self.conjunction(&self.shown(parts)),
            Kind::Or(parts) => self.disjunction(parts),
            Kind::If(condition, then, otherwise) => {
                let (condition, then) =
                    (self.at(condition, Level::Implication), self.at(then, Level::Implication));
                (
                    format!("if {condition} then {then} else {}", self.expr(otherwise)),
                    Level::Quantifier,
                )
            }
            Kind::Compare(Comparison::Equal, left, right) if left.sort() == Sort::Bool => {
                self.infix(left, "↔", right, Level::Implication, Level::Or)
            }
            Kind::Compare(comparison, left, right) => {
                self.comparison(*comparison, true, left, right)
            }
            Kind::Arithmetic(operator, left, right) => self.arithmetic(*operator, left, right),
            Kind::Quantified { quantifier, .. } => {
                let (locals, body) = binders(expr, *quantifier);
                let symbol = if *quantifier == Quantifier::Forall { '∀' } else { '∃' };
                (
                    format!("{symbol} {}. {}", self.names(&locals), self.expr(body)),
                    Level::Quantifier,
                )
            }
            Kind::Fold(fold) => (self.fold(fold), Level::Atom),
        }
    }

    /// `count(p. At[p] = Crit)`, `sum(0 ≤ k < i. a[k])` or `max(0, 0 ≤ k < i. a[k])`.
    fn fold(&self, fold: &Fold) -> String {
        let (opening, body) = match (&fold.aggregate, fold.counted()) {
            (_, Some(formula)) => ("count(".to_owned(), formula),
            (Aggregate::Sum, _) => ("sum(".to_owned(), fold.body.clone()),
            (Aggregate::Max(seed), _) => (format!("max({}, ", self.expr(seed)), fold.body.clone()),
            (Aggregate::Min(seed), _) => (format!("min({}, ", self.expr(seed)), fold.body.clone()),
        };
        let range = match fold.range {
            Range::Whole(_) => self.names(&[&fold.local]),
            Range::Between(..) => self.expr(&fold.range.contains(&fold.local.expr())),
        };
        let body = if body.as_bool() == Some(true) { "true".to_owned() } else { self.expr(&body) };
        format!("{opening}{range}. {body})")
    }

    fn read(&self, id: VariableId, indexes: &[Expr]) -> String {
        let variable = self.system.variables.get(id.0 as usize);
        let name =
            variable.map_or_else(|| format!("v{}", id.0), |variable| variable.name.to_string());
        let indexes: Vec<_> = indexes.iter().map(|index| self.expr(index)).collect();
        match variable.map(|variable| variable.role) {
            _ if indexes.is_empty() => name,
            _ if self.system.locations.is_some() => subscripted(&name, indexes),
            Some(Role::Function) => format!("{name}({})", indexes.join(", ")),
            _ => format!("{name}[{}]", indexes.join(", ")),
        }
    }

    fn negation(&self, inner: &Expr) -> (String, Level) {
        let negated = |parts: &[Expr]| parts.iter().map(Expr::negated).collect::<Vec<_>>();
        match inner.kind() {
            Kind::Not(formula) => self.print(formula),
            Kind::Compare(comparison, left, right) => {
                self.comparison(*comparison, false, left, right)
            }
            Kind::Member(term) => (format!("{} ∉ P", self.at(term, Level::Sum)), Level::Comparison),
            Kind::And(parts) => self.disjunction(&negated(parts)),
            Kind::Or(parts) => self.conjunction(&negated(parts)),
            Kind::Quantified { quantifier, domain, local, body } => self.print(&Expr::quantified(
                quantifier.dual(),
                *domain,
                local.clone(),
                body.negated(),
            )),
            _ => (format!("¬{}", self.at(inner, Level::Atom)), Level::Atom),
        }
    }

    /// Writes `0 ≤ k ∧ k < i` as `0 ≤ k < i`.
    fn conjunction(&self, parts: &[Expr]) -> (String, Level) {
        let mut texts: Vec<String> = Vec::new();
        let mut last_upper: Option<&Expr> = None;
        for part in parts {
            let order = as_order(part);
            match (order, texts.last_mut()) {
                (Some((low, symbol, high)), Some(text)) if last_upper == Some(low) => {
                    text.push_str(&format!(" {symbol} {}", self.at(high, Level::Sum)));
                }
                _ => texts.push(self.at(part, Level::And)),
            }
            last_upper = order.map(|(.., high)| high).filter(|high| high.as_number().is_none());
        }
        match texts.as_slice() {
            [] => (self.value(&Value::Bool(true), Sort::Bool), Level::Atom),
            _ => (texts.join(" ∧ "), Level::And),
        }
    }

    fn disjunction(&self, parts: &[Expr]) -> (String, Level) {
        if let [first, rest @ ..] = parts
            && let Kind::Not(premise) = first.kind()
            && (matches!(premise.kind(), Kind::And(_)) || is_relation(premise))
        {
            let conclusion = self.at(&Expr::or(rest.iter().cloned()), Level::Implication);
            return (format!("{} → {conclusion}", self.at(premise, Level::Or)), Level::Implication);
        }
        let texts: Vec<_> = parts.iter().map(|part| self.at(part, Level::Or)).collect();
        (texts.join(" ∨ "), Level::Or)
    }

    fn comparison(
        &self,
        comparison: Comparison,
        holds: bool,
        left: &Expr,
        right: &Expr,
    ) -> (String, Level) {
        let symbol = match (comparison, holds) {
            (Comparison::Equal, true) => "=",
            (Comparison::Equal, false) => "≠",
            (Comparison::Less, true) => "<",
            (Comparison::Less, false) => "≥",
            (Comparison::LessOrEqual, true) => "≤",
            (Comparison::LessOrEqual, false) => ">",
        };
        self.infix(left, symbol, right, Level::Comparison, Level::Sum)
    }

    fn infix(
        &self,
        left: &Expr,
        symbol: &str,
        right: &Expr,
        level: Level,
        sides: Level,
    ) -> (String, Level) {
        (format!("{} {symbol} {}", self.at(left, sides), self.at(right, sides)), level)
    }

    fn arithmetic(&self, operator: Operator, left: &Expr, right: &Expr) -> (String, Level) {
        let (symbol, level, right_level) = match operator {
            Operator::Subtract if left.as_number().is_some_and(|number| number.is_zero()) => {
                return (format!("-{}", self.at(right, Level::Product)), Level::Sum);
            }
            Operator::Add => ("+", Level::Sum, Level::Product),
            Operator::Subtract => ("-", Level::Sum, Level::Product),
            Operator::Multiply => ("*", Level::Product, Level::Atom),
            Operator::Divide => ("/", Level::Product, Level::Atom),
            Operator::Quotient => ("div", Level::Product, Level::Atom),
            Operator::Remainder => ("mod", Level::Product, Level::Atom),
        };
        (format!("{} {symbol} {}", self.at(left, level), self.at(right, right_level)), level)
    }
}

fn parenthesized((text, level): (String, Level), needed: Level) -> String {
    if level < needed { format!("({text})") } else { text }
}

fn is_relation(formula: &Expr) -> bool {
    matches!(formula.kind(), Kind::Read { indexes, .. } if !indexes.is_empty())
}

/// The name of a program's variable with its first subscripts: `t[].data`, `i` and `k` give `t[i].data[k]`.
pub fn subscripted(
    name: &str,
    subscripts: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    let mut pieces = name.split("[]");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for subscript in subscripts {
        text += &format!("[{subscript}]{}", pieces.next().unwrap_or_default());
    }
    pieces.fold(text, |text, piece| text + "[]" + piece)
}

fn as_order(formula: &Expr) -> Option<(&Expr, char, &Expr)> {
    match formula.kind() {
        Kind::Compare(Comparison::Less, low, high) => Some((low, '<', high)),
        Kind::Compare(Comparison::LessOrEqual, low, high) => Some((low, '≤', high)),
        _ => None,
    }
}

/// The variables of a row of like quantifiers, and the formula under them.
fn binders(mut formula: &Expr, wanted: Quantifier) -> (Vec<&Local>, &Expr) {
    let mut locals = Vec::new();
    let mut shared: Option<Domain> = None;
    while let Kind::Quantified { quantifier, domain, local, body } = formula.kind()
        && *quantifier == wanted
        && *shared.get_or_insert(*domain) == *domain
    {
        locals.push(local);
        formula = body;
    }
    (locals, formula)
}
