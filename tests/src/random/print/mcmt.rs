//! Specs in MCMT's language.

use super::{Style, arity};
use crate::random::spec::*;

const PROCESSES: [&str; 3] = ["x", "y", "j"];
const WITNESSES: [&str; 3] = ["z1", "z2", "z3"];

struct Writer<'a> {
    spec: &'a Spec,
    style: &'a Style,
    processes: [&'static str; 3],
}

pub fn print(spec: &Spec, style: &Style) -> Vec<String> {
    let writer = Writer { spec, style, processes: PROCESSES };
    let mut lines = vec![":index int".to_owned()];
    for (size, constructors) in style.enumerations(spec) {
        lines.push(format!(":smt (define-type enum{size} (scalar {}))", constructors.join(" ")));
    }
    for most in
        (1..10).filter(|most| spec.variables.iter().any(|it| it.sort == Sort::Subrange(*most)))
    {
        lines.push(format!(":smt (define-type upto{most} (subrange 0 {most}))"));
    }
    for &variable in &style.declarations {
        let (Variable { sort, dimensions }, name) =
            (spec.variables[variable], &style.names[variable]);
        lines.push(format!("{} {name} {}", [":global", ":local"][dimensions], sort_name(sort)));
        if spec.transitions.iter().any(|it| it.scalars.contains(&(variable, Assignment::Any))) {
            lines.push(format!(":eevar any{variable} {}", sort_name(sort)));
        }
    }
    if !spec.axioms.is_empty() {
        lines.extend(writer.block(":system_axiom", arity(&spec.axioms), &spec.axioms));
    }
    lines.extend(writer.block(":initial", arity(&spec.initial), &spec.initial));
    let witnesses = Writer { spec, style, processes: WITNESSES };
    for (position, Property { processes, bad }) in spec.properties.iter().enumerate() {
        match position {
            0 => lines.extend(witnesses.block(":unsafe", *processes, bad)),
            _ => lines.push(format!(":u_cnj {}", witnesses.conjunction(bad))),
        }
    }
    lines.extend(style.transitions.iter().flat_map(|it| writer.transition(&spec.transitions[*it])));
    lines
}

fn sort_name(sort: Sort) -> String {
    match sort {
        Sort::Bool => "bool".to_owned(),
        Sort::Enum(size) => format!("enum{size}"),
        Sort::Subrange(most) => format!("upto{most}"),
        Sort::Pointer | Sort::Counter => "int".to_owned(),
    }
}

impl Writer<'_> {
    fn block(&self, keyword: &str, processes: usize, formulas: &[Formula]) -> Vec<String> {
        let variables = self.processes[..processes].iter().map(|name| format!(":var {name}"));
        let body = format!(":cnj {}", self.conjunction(formulas));
        [format!("\n{keyword}")].into_iter().chain(variables).chain([body]).collect()
    }

    fn transition(&self, transition: &Transition) -> Vec<String> {
        let mut variables = [&PROCESSES[..transition.parameters], &["j"]].concat();
        variables.rotate_right(usize::from(self.style.is_varied));
        let mut lines = vec!["\n:transition".to_owned()];
        lines.extend(variables.iter().map(|name| format!(":var {name}")));
        lines.push(format!(":guard {}", self.conjunction(&transition.guard)));
        lines.extend(
            transition.all_others.iter().map(|it| format!(":uguard {}", self.conjunction(it))),
        );
        let otherwise = Case { dimensions: 1, condition: Vec::new(), values: Vec::new() };
        let cases: Vec<_> =
            transition.cases.iter().chain((!transition.has_gap).then_some(&otherwise)).collect();
        lines.push(format!(":numcases {}", cases.len()));
        for case in cases {
            lines.push(
                case.condition
                    .iter()
                    .fold(":case".to_owned(), |line, it| format!("{line} {}", self.formula(it))),
            );
            for &variable in &self.style.declarations {
                let assignment =
                    transition.scalars.iter().find(|it| it.0 == variable).map(|it| &it.1);
                let value = match (assignment, case.value(variable)) {
                    (Some(Assignment::Any), _) => format!("any{variable}"),
                    (Some(Assignment::Either(condition, then, otherwise)), _) => {
                        format!(
                            "(ite {} {} {})",
                            self.formula(condition),
                            self.term(then),
                            self.term(otherwise)
                        )
                    }
                    (Some(Assignment::To(term)), _) | (None, Some(term)) => self.term(term),
                    (None, None) if self.style.is_varied => {
                        format!("{}[j]", self.style.names[variable])
                    }
                    (None, None) => self.term(&self.spec.updated_cell(variable)),
                };
                lines.push(format!(" :val {value}"));
            }
        }
        lines
    }

    fn conjunction(&self, formulas: &[Formula]) -> String {
        let parts = formulas.iter().map(|formula| self.formula(formula));
        parts.reduce(|all, next| format!("{all} {next}")).unwrap_or("true".to_owned())
    }

    fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Compare(left, relation, right) => {
                let (left, right) = (self.term(left), self.term(right));
                match (relation, self.style.is_varied) {
                    (Relation::Equal, _) => format!("(= {left} {right})"),
                    (Relation::Different, false) => format!("(not (= {left} {right}))"),
                    (Relation::Different, true) => format!("(/= {left} {right})"),
                    (Relation::Less, false) => format!("(< {left} {right})"),
                    (Relation::Less, true) => format!("(> {right} {left})"),
                    (Relation::AtMost, false) => format!("(<= {left} {right})"),
                    (Relation::AtMost, true) => format!("(>= {right} {left})"),
                }
            }
            Formula::Not(inner) => format!("(not {})", self.formula(inner)),
            Formula::Or(left, right) => {
                format!("(or {} {})", self.formula(left), self.formula(right))
            }
            Formula::Implies(left, right) => {
                format!("(=> {} {})", self.formula(left), self.formula(right))
            }
        }
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Constant(sort, value) => self.style.constant(*sort, *value),
            Term::Process(process) => self.processes[*process].to_owned(),
            Term::Read(variable, indexes) => (indexes.iter())
                .fold(self.style.names[*variable].clone(), |name, it| {
                    format!("{name}[{}]", self.processes[*it])
                }),
            Term::Plus(term, step) => format!("(+ {} {step})", self.term(term)),
        }
    }
}
