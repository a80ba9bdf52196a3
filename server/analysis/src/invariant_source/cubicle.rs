//! Formulas as Cubicle itself accepts them, which is less than we read.

use mcmt_system::{Expr, IndexSet, Kind, Linear, Number, Sort};

use super::{Writer, declared_name, is_typed, symbol};

impl Writer<'_> {
    /// The formula if `holds`, else its negation, with negations pushed down to the atoms.
    pub fn cubicle_formula(&self, formula: &Expr, holds: bool, is_whole: bool) -> Option<String> {
        match formula.kind() {
            Kind::Bool(value) => Some((*value == holds).to_string()),
            Kind::Not(inner) => self.cubicle_formula(inner, !holds, is_whole),
            Kind::And(parts) | Kind::Or(parts) => {
                let parts = parts.iter().map(|it| self.cubicle_formula(it, holds, false));
                let is_conjunction = matches!(formula.kind(), Kind::And(_)) == holds;
                let text = parts.collect::<Option<Vec<_>>>()?.join(if is_conjunction {
                    " && "
                } else {
                    " || "
                });
                Some(if is_whole { text } else { format!("({text})") })
            }
            Kind::Read { .. } => Some(format!(
                "{} = {}",
                self.cubicle_atom(formula)?,
                self.constant(&Expr::bool(holds))?
            )),
            Kind::Compare(comparison, left, right) if is_typed(*comparison, left, right) => {
                let (left, right) = match left.sort().is_numeric() {
                    true => self.cubicle_sides(left, right)?,
                    false => (self.cubicle_atom(left)?, self.cubicle_atom(right)?),
                };
                let symbol = symbol(*comparison, holds);
                Some(match Number::parse(&left) {
                    Some(_) => format!("{right} {} {left}", mirrored(symbol)),
                    None => format!("{left} {symbol} {right}"),
                })
            }
            _ => None,
        }
    }

    /// Cubicle compares a variable, or a numeral, with a variable plus a numeral.
    fn cubicle_sides(&self, left: &Expr, right: &Expr) -> Option<(String, String)> {
        let difference = Linear::of(&left.minus(right.clone()));
        let sort = difference.terms.keys().next()?.sort();
        let (mut added, mut subtracted) = (None, None);
        for (term, factor) in &difference.terms {
            let side = if factor.is_negative() { &mut subtracted } else { &mut added };
            if factor.abs() != Number::ONE || term.sort() != sort || side.replace(term).is_some() {
                return None;
            }
        }
        let constant = &difference.constant;
        match (added, subtracted) {
            (Some(left), None) => {
                Some((self.cubicle_atom(left)?, self.cubicle_numeral(&-constant, sort)?))
            }
            (None, right) => {
                Some((self.cubicle_numeral(constant, sort)?, self.cubicle_atom(right?)?))
            }
            (Some(left), Some(right)) if constant.is_negative() => {
                Some((self.cubicle_atom(left)?, self.cubicle_sum(right, &-constant)?))
            }
            (Some(left), Some(right)) => {
                Some((self.cubicle_sum(left, constant)?, self.cubicle_atom(right)?))
            }
        }
    }

    fn cubicle_sum(&self, term: &Expr, offset: &Number) -> Option<String> {
        let atom = self.cubicle_atom(term)?;
        match term.sort() {
            _ if offset.is_zero() => Some(atom),
            sort @ (Sort::Int | Sort::Real) => {
                Some(format!("{atom} + {}", self.cubicle_numeral(offset, sort)?))
            }
            _ => None,
        }
    }

    fn cubicle_numeral(&self, number: &Number, sort: Sort) -> Option<String> {
        let text = number.to_string();
        match (sort, self.system.index_set) {
            (Sort::Int, _) => number.is_integer().then_some(text),
            (Sort::Real, _) if number.is_integer() => Some(format!("{text}.0")),
            (Sort::Real, _) => (!text.contains('/')).then_some(text),
            (Sort::Index, IndexSet::Exactly(count)) => {
                (1..=i64::from(count)).contains(&number.to_i64()?).then(|| format!("#{text}"))
            }
            _ => None,
        }
    }

    fn cubicle_atom(&self, expr: &Expr) -> Option<String> {
        match expr.kind() {
            Kind::Bool(_) | Kind::Constructor { .. } => self.constant(expr),
            Kind::Local(local) => Some(local.name.to_string()),
            Kind::Read { variable, indexes, .. } => {
                let name = declared_name(self.system, *variable)?;
                let subscripts = indexes.iter().map(|index| match index.kind() {
                    Kind::Local(local) => Some(local.name.to_string()),
                    _ => self.cubicle_numeral(index.as_number()?, Sort::Index),
                });
                let subscripts = subscripts.collect::<Option<Vec<_>>>()?.join(", ");
                Some(if indexes.is_empty() {
                    name.to_string()
                } else {
                    format!("{name}[{subscripts}]")
                })
            }
            _ => None,
        }
    }
}

/// The comparison that says the same with its sides exchanged.
fn mirrored(symbol: &str) -> &str {
    match symbol {
        "<" => ">",
        "<=" => ">=",
        ">" => "<",
        ">=" => "<=",
        _ => symbol,
    }
}
