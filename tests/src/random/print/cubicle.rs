//! Specs in Cubicle's language.

use super::{Style, arity};
use crate::random::spec::*;

const PROCESSES: [&str; 4] = ["x", "y", "j", "k"];

struct Writer<'a> {
    spec: &'a Spec,
    style: &'a Style,
}

pub fn print(spec: &Spec, style: &Style) -> Vec<String> {
    let writer = Writer { spec, style };
    let mut lines = Vec::new();
    for (size, constructors) in style.enumerations(spec) {
        lines.push(format!("type enum{size} = {}", constructors.join(" | ")));
    }
    for &variable in &style.declarations {
        let (Variable { sort, dimensions }, name) =
            (spec.variables[variable], &style.names[variable]);
        let sort = match sort {
            Sort::Bool => "bool".to_owned(),
            Sort::Enum(size) => format!("enum{size}"),
            Sort::Pointer => "proc".to_owned(),
            Sort::Counter | Sort::Subrange(_) => "int".to_owned(),
        };
        lines.push(match dimensions {
            0 => format!("var {name} : {sort}"),
            _ => format!("array {name}[{}] : {sort}", vec!["proc"; dimensions].join(", ")),
        });
    }
    lines.push(writer.block("init", arity(&spec.initial), &spec.initial));
    lines.extend(spec.properties.iter().map(|it| writer.block("unsafe", it.processes, &it.bad)));
    for (position, transition) in style.transitions.iter().enumerate() {
        lines.push(writer.transition(position + 1, &spec.transitions[*transition]));
    }
    lines
}

impl Writer<'_> {
    fn block(&self, keyword: &str, processes: usize, formulas: &[Formula]) -> String {
        format!(
            "\n{keyword} ({}) {{ {} }}",
            PROCESSES[..processes].join(" "),
            self.conjunction(formulas)
        )
    }

    fn transition(&self, number: usize, transition: &Transition) -> String {
        let mut guard = self.conjunction(&transition.guard);
        if !transition.all_others.is_empty() {
            let alternatives: Vec<_> =
                transition.all_others.iter().map(|it| self.conjunction(it)).collect();
            guard += &match self.style.is_varied {
                false => format!(" && forall_other j. ({})", alternatives.join(" || ")),
                true => format!(" && not (exists_other j. not ({}))", alternatives.join(" || ")),
            };
        }
        if !transition.some_other.is_empty() {
            guard = format!(
                "({guard}) && exists_other j. {}",
                self.conjunction(&transition.some_other)
            );
        }
        let scalars = transition.scalars.iter().map(|(variable, assignment)| {
            let value = match assignment {
                Assignment::Any => if self.style.is_varied { "?" } else { "." }.to_owned(),
                Assignment::To(term) => self.term(term),
                Assignment::Either(condition, then, otherwise) => {
                    format!(
                        "case | {} : {} | _ : {}",
                        self.formula(condition),
                        self.term(then),
                        self.term(otherwise)
                    )
                }
            };
            format!("{} := {value}", self.style.names[*variable])
        });
        let arrays =
            (0..self.spec.variables.len()).filter_map(|array| self.update(transition, array));
        let updates: String =
            scalars.chain(arrays).map(|update| format!("  {update};\n")).collect();
        let parameters = PROCESSES[..transition.parameters].join(" ");
        format!("\ntransition t{number} ({parameters})\nrequires {{ {guard} }}\n{{\n{updates}}}")
    }

    fn update(&self, transition: &Transition, array: usize) -> Option<String> {
        let dimensions = self.spec.variables[array].dimensions;
        let cases: Vec<_> =
            transition.cases.iter().filter(|it| it.dimensions == dimensions).collect();
        let cases = &cases[..=cases.iter().rposition(|case| case.value(array).is_some())?];
        if let [only] = cases
            && let Some(value @ Term::Constant(..)) = only.value(array)
            && (dimensions, &only.condition[..], self.style.is_varied) == (1, &[is(X)], false)
        {
            return Some(format!("{}[x] := {}", self.style.names[array], self.term(value)));
        }
        let cell = self.spec.updated_cell(array);
        let branch = |case: &&Case| {
            format!(
                " | {} : {}",
                self.conjunction(&case.condition),
                self.term(case.value(array).unwrap_or(&cell))
            )
        };
        Some(format!(
            "{0} := case{1} | _ : {0}",
            self.term(&cell),
            cases.iter().map(branch).collect::<String>()
        ))
    }

    fn conjunction(&self, formulas: &[Formula]) -> String {
        let parts = formulas.iter().map(|formula| self.formula(formula));
        parts.reduce(|all, next| format!("{all} && {next}")).unwrap_or("true".to_owned())
    }

    fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Compare(left, relation, right) => {
                let (left, right) = (self.term(left), self.term(right));
                match (relation, self.style.is_varied) {
                    (Relation::Equal, _) => format!("{left} = {right}"),
                    (Relation::Different, _) => format!("{left} <> {right}"),
                    (Relation::Less, false) => format!("{left} < {right}"),
                    (Relation::Less, true) => format!("{right} > {left}"),
                    (Relation::AtMost, false) => format!("{left} <= {right}"),
                    (Relation::AtMost, true) => format!("{right} >= {left}"),
                }
            }
            Formula::Not(inner) => format!("not {}", self.formula(inner)),
            Formula::Or(left, right) => {
                format!("({} || {})", self.formula(left), self.formula(right))
            }
            Formula::Implies(left, right) => {
                format!("({} => {})", self.formula(left), self.formula(right))
            }
        }
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Constant(sort, value) => self.style.constant(*sort, *value),
            Term::Process(process) => PROCESSES[*process].to_owned(),
            Term::Read(variable, indexes) if indexes.is_empty() => {
                self.style.names[*variable].clone()
            }
            Term::Read(variable, indexes) => {
                let indexes: Vec<_> = indexes.iter().map(|it| PROCESSES[*it]).collect();
                format!("{}[{}]", self.style.names[*variable], indexes.join(", "))
            }
            Term::Plus(term, step) => {
                format!("{} {} {}", self.term(term), if *step < 0 { '-' } else { '+' }, step.abs())
            }
        }
    }
}
