//! A quick, incomplete test that a formula without quantifiers always holds.
//!
//! It splits on one subject at a time: a linear sum, a term of an enumeration or a bare atom. A
//! few values of a subject stand for all, since only its comparisons with constants matter.
//! Subjects vary independently, which admits more states than there are, and so is sound.

use mcmt_system::{Comparison, Expr, Kind, Linear, Number, Sort, System, Value};

/// The nodes that one test may visit.
const MOST_WORK: usize = 20_000;

/// The answer, and the work that it took.
pub(super) fn is_evidently_valid(system: &System, formula: &Expr) -> (bool, usize) {
    let mut work = 0;
    (is_valid(system, formula, &mut work), work.min(MOST_WORK))
}

fn is_valid(system: &System, formula: &Expr, work: &mut usize) -> bool {
    if let Some(value) = formula.as_bool() {
        return value;
    }
    *work += formula.size() as usize;
    if *work > MOST_WORK {
        return false;
    }
    let mut atoms = Vec::new();
    collect_atoms(formula, &mut atoms);
    let tests: Vec<(&Expr, Test)> = atoms.into_iter().map(|atom| (atom, Test::of(atom))).collect();
    let Some((_, first)) = tests.first() else { return false };
    let related: Vec<_> = tests.iter().filter(|(_, test)| test.subject == first.subject).collect();
    let mut tried = Vec::new();
    samples(system, &first.subject, related.iter().map(|(_, test)| &test.constant)).iter().all(
        |sample| {
            *work += formula.size() as usize;
            let outcome =
                |atom: &Expr| Some(related.iter().find(|(it, _)| *it == atom)?.1.passes(sample));
            let rest = (*work <= MOST_WORK).then(|| assign(formula, &outcome));
            rest.is_some_and(|rest| {
                tried.contains(&rest) || {
                    tried.push(rest.clone());
                    is_valid(system, &rest, work)
                }
            })
        },
    )
}

fn is_connective(formula: &Expr) -> bool {
    matches!(formula.kind(), Kind::Not(_) | Kind::And(_) | Kind::Or(_))
}

fn collect_atoms<'a>(formula: &'a Expr, atoms: &mut Vec<&'a Expr>) {
    if is_connective(formula) {
        formula.children().for_each(|child| collect_atoms(child, atoms));
    } else {
        atoms.push(formula);
    }
}

fn assign(formula: &Expr, outcome: &impl Fn(&Expr) -> Option<bool>) -> Expr {
    if is_connective(formula) {
        return formula.map_children(|child| assign(child, outcome));
    }
    outcome(formula).map_or_else(|| formula.clone(), Expr::bool)
}

#[derive(PartialEq)]
enum Subject {
    /// Its first coefficient is 1.
    Sum(Vec<(Expr, Number)>),
    Finite(Expr),
}

/// An atom, as a comparison of a subject with a constant.
struct Test {
    subject: Subject,
    comparison: Comparison,
    constant: Value,
    constant_is_left: bool,
}

impl Test {
    fn of(atom: &Expr) -> Test {
        let equals = |term: &Expr, constant| Test {
            subject: Subject::Finite(term.clone()),
            comparison: Comparison::Equal,
            constant,
            constant_is_left: false,
        };
        let test = match atom.kind() {
            Kind::Compare(comparison, left, right) if left.sort().is_numeric() => {
                Test::of_difference(*comparison, &Linear::of(&left.minus(right.clone())))
            }
            Kind::Compare(Comparison::Equal, left, right) => {
                match (left.as_value(), right.as_value()) {
                    (_, Some(constant)) => Some(equals(left, constant)),
                    (Some(constant), _) => Some(equals(right, constant)),
                    _ => None,
                }
            }
            _ => None,
        };
        test.unwrap_or_else(|| equals(atom, Value::Bool(true)))
    }

    /// The comparison of `difference` with zero.
    fn of_difference(comparison: Comparison, difference: &Linear) -> Option<Test> {
        let leading = difference.terms.values().next()?;
        let terms =
            difference.terms.iter().map(|(term, it)| Some((term.clone(), it.divide(leading)?)));
        Some(Test {
            subject: Subject::Sum(terms.collect::<Option<_>>()?),
            comparison,
            constant: Value::Number((-&difference.constant).divide(leading)?),
            constant_is_left: leading.is_negative(),
        })
    }

    fn passes(&self, sample: &Value) -> bool {
        match self.constant_is_left {
            true => self.constant.satisfies(self.comparison, sample),
            false => sample.satisfies(self.comparison, &self.constant),
        }
    }
}

/// A value from each stretch into which the constants cut the subject's range.
fn samples<'a>(
    system: &System,
    subject: &Subject,
    constants: impl Iterator<Item = &'a Value>,
) -> Vec<Value> {
    let terms = match subject {
        Subject::Sum(terms) => terms,
        Subject::Finite(term) => {
            return match term.sort() {
                Sort::Enum { size, .. } => (0..size).map(Value::Constructor).collect(),
                _ => vec![Value::Bool(false), Value::Bool(true)],
            };
        }
    };
    let mut cuts: Vec<Number> = constants
        .filter_map(
            |constant| if let Value::Number(it) = constant { Some(it.clone()) } else { None },
        )
        .collect();
    let bounds = match terms.as_slice() {
        [(term, _)] if let Kind::Read { variable, .. } = term.kind() => {
            system.variable(*variable).bounds.clone()
        }
        _ => Default::default(),
    };
    cuts.extend(bounds.low.iter().chain(&bounds.high).cloned());
    cuts.sort();
    let is_integer =
        terms.iter().all(|(term, factor)| term.sort().is_integer() && factor.is_integer());
    let middles = cuts.windows(2).filter_map(|pair| (&pair[0] + &pair[1]).divide(&2.into()));
    let around = cuts.iter().flat_map(|cut| [cut - &Number::ONE, cut.clone(), cut + &Number::ONE]);
    let mut values: Vec<Number> =
        around.chain(middles).map(|it| if is_integer { it.floor() } else { it }).collect();
    values.sort();
    values.dedup();
    values.into_iter().filter(|value| bounds.contains(value)).map(Value::Number).collect()
}
