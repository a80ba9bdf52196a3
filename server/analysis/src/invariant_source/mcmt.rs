//! Formulas in MCMT's prefix notation.

use mcmt_system::{Expr, Kind, Lemma, Operator, Role};

use super::{Writer, is_typed, symbol};

impl Writer<'_> {
    pub fn mcmt_line(&self, lemma: &Lemma) -> Option<String> {
        let mut parts = lemma
            .formula
            .conjuncts()
            .iter()
            .map(|it| self.mcmt_formula(it))
            .collect::<Option<Vec<_>>>()?;
        // A line has only the variables that it names.
        let unnamed = lemma.processes.iter().filter(|it| !lemma.formula.mentions_local(it.id));
        parts.extend(unnamed.map(|it| format!("(= {0} {0})", it.name)));
        Some(if parts.is_empty() { "true".to_owned() } else { parts.join(" ") })
    }

    fn mcmt_formula(&self, formula: &Expr) -> Option<String> {
        let is_variable = |expr: &Expr| matches!(expr.kind(), Kind::Read { variable, .. } if self.system.variable(*variable).role != Role::Function);
        match formula.kind() {
            Kind::Not(inner) if is_variable(inner) => {
                Some(format!("(= {} false)", self.mcmt_term(inner)?))
            }
            _ if is_variable(formula) => Some(format!("(= {} true)", self.mcmt_term(formula)?)),
            _ => self.mcmt_term(formula),
        }
    }

    fn mcmt_term(&self, expr: &Expr) -> Option<String> {
        let head = match expr.kind() {
            Kind::Number(number) if !number.is_integer() => {
                return Some(format!("(/ {} {})", number.numerator(), number.denominator()));
            }
            Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } => {
                return self.constant(expr);
            }
            Kind::Local(local) => return Some(local.name.to_string()),
            Kind::Member(_) | Kind::Quantified { .. } | Kind::Fold(_) => return None,
            Kind::Read { variable, indexes, .. } => {
                let variable = self.system.variables.get(variable.0 as usize)?;
                match (variable.role, indexes.as_slice()) {
                    (Role::Function, _) => &variable.name,
                    (_, []) => return Some(variable.name.to_string()),
                    (_, [index]) => {
                        return Some(format!("{}[{}]", variable.name, self.mcmt_term(index)?));
                    }
                    _ => return None,
                }
            }
            Kind::Not(_) => "not",
            Kind::And(_) => "and",
            Kind::Or(_) => "or",
            Kind::If(..) => "ite",
            Kind::Compare(comparison, left, right) if is_typed(*comparison, left, right) => {
                symbol(*comparison, true)
            }
            Kind::Compare(..) => return None,
            Kind::Arithmetic(operator, ..) => match operator {
                Operator::Add => "+",
                Operator::Subtract => "-",
                Operator::Multiply => "*",
                Operator::Divide => "/",
                Operator::Quotient => "div",
                Operator::Remainder => "mod",
            },
        };
        let arguments = expr.children().map(|it| self.mcmt_term(it)).collect::<Option<Vec<_>>>()?;
        Some(format!("({head} {})", arguments.join(" ")))
    }
}
