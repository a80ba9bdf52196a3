//! Writes a lemma as a declaration of the spec's own language.

mod cubicle;
mod lemma;
mod mcmt;

use mcmt_syntax::Language;
use mcmt_system::{
    Comparison, Expr, Kind, Lemma, Local, Printer, Quantifier, Sort, System, VariableId,
};

pub use lemma::lemma_source;

/// A lemma as a declaration that can be appended to the spec, if MCMT's or Cubicle's own language
/// can say it. It ends without a newline.
pub fn invariant_source(language: Language, system: &System, lemma: &Lemma) -> Option<String> {
    let writer = Writer { system };
    let variants = writer.variants(lemma)?;
    let names =
        |lemma: &Lemma| lemma.processes.iter().map(|it| it.name.to_string()).collect::<Vec<_>>();
    let mut lines = Vec::new();
    match language {
        Language::Mcmt => {
            let most = variants.iter().max_by_key(|variant| variant.processes.len())?;
            lines.push(":suggested_negated_invariants".to_owned());
            lines.extend(names(most).iter().map(|name| format!(":var {name}")));
            for variant in &variants {
                lines.push(format!(":cnj {}", writer.mcmt_line(variant)?));
            }
            lines.push(":end_of_suggested_negated_invariants".to_owned());
        }
        Language::Cubicle => {
            for variant in &variants {
                let formula = writer.cubicle_formula(&variant.formula, true, true)?;
                lines.push(format!("invariant ({}) {{ {formula} }}", names(variant).join(" ")));
            }
        }
        Language::C => return None,
    }
    Some(lines.join("\n"))
}

struct Writer<'a> {
    system: &'a System,
}

impl Writer<'_> {
    /// Patterns without quantifiers over `z1`, `z2`… that together say the lemma. A variable of a
    /// leading `∃` either is one of the processes before it or is another one, so each way gets a
    /// pattern. One that ranges over all integers is narrowed to the run's indexes.
    fn variants(&self, lemma: &Lemma) -> Option<Vec<Lemma>> {
        const MOST_VARIANTS: usize = 16;
        let first_id = lemma
            .closed()
            .unused_local()
            .max(lemma.processes.iter().map(|it| it.id + 1).max().unwrap_or(0));
        let process = |position: usize| {
            let mut names =
                (1..).map(|number| format!("z{number}")).filter(|name| !self.is_taken(name));
            Local::new(
                first_id + position as u32,
                Sort::Index,
                names.nth(position).unwrap_or_default(),
            )
        };
        let processes: Vec<Local> = (0..lemma.processes.len()).map(process).collect();
        let terms: Vec<Expr> = processes.iter().map(Local::expr).collect();
        let formula = lemma.formula.instantiate(&lemma.processes, &terms);
        let (mut open, mut variants) = (vec![Lemma { processes, formula }], Vec::new());
        while let Some(Lemma { processes, formula }) = open.pop() {
            let Kind::Quantified { quantifier: Quantifier::Exists, local, body, .. } =
                formula.kind()
            else {
                let formula = self.without_membership(&processes, &formula)?;
                variants.extend(
                    (formula.as_bool() != Some(false)).then_some(Lemma { processes, formula }),
                );
                continue;
            };
            let extended = [processes.clone(), vec![process(processes.len())]].concat();
            for (position, witness) in extended.iter().enumerate() {
                let processes = extended[..processes.len().max(position + 1)].to_vec();
                open.push(Lemma {
                    processes,
                    formula: body.substitute(&[(local.id, witness.expr())]),
                });
            }
            if !matches!(local.sort, Sort::Int | Sort::Index)
                || open.len() + variants.len() > MOST_VARIANTS
            {
                return None;
            }
        }
        (!variants.is_empty()).then_some(variants)
    }

    fn is_taken(&self, name: &str) -> bool {
        let constructors = self.system.enumerations.iter().flat_map(|it| &it.constructors);
        self.system.variables.iter().map(|it| &it.name).chain(constructors).any(|it| &**it == name)
    }

    /// The formula without the conjuncts that its own subscripts imply. `None` if a subscript is
    /// not one that a spec can have.
    fn without_membership(&self, processes: &[Local], formula: &Expr) -> Option<Expr> {
        let implied = System::subscript_guards(&self.system.variables, [formula], processes, &[])?;
        let is_implied = |part: &Expr| match part.kind() {
            Kind::Member(term) => {
                implied.contains(part) || term.as_local().is_some_and(|it| processes.contains(it))
            }
            _ => false,
        };
        Some(Expr::and(formula.conjuncts().iter().filter(|part| !is_implied(part)).cloned()))
    }

    fn constant(&self, expr: &Expr) -> Option<String> {
        Some(Printer::new(self.system).value(&expr.as_value()?, expr.sort()))
    }
}

/// `None` for a constant that stands for a parameter of a property, which no text can name.
fn declared_name(system: &System, id: VariableId) -> Option<&str> {
    let name = &*system.variables.get(id.0 as usize)?.name;
    name.starts_with(|first: char| first.is_ascii_uppercase()).then_some(name)
}

/// Engines may treat an abstract type as the integers, which a spec cannot.
fn is_typed(comparison: Comparison, left: &Expr, right: &Expr) -> bool {
    let is_abstract = |side: &Expr| side.sort().is_declared();
    !(is_abstract(left) || is_abstract(right))
        || (left.sort() == right.sort()
            && (comparison == Comparison::Equal || matches!(left.sort(), Sort::Finite(_))))
}

fn symbol(comparison: Comparison, holds: bool) -> &'static str {
    match (comparison, holds) {
        (Comparison::Equal, true) => "=",
        (Comparison::Equal, false) => "<>",
        (Comparison::Less, true) => "<",
        (Comparison::Less, false) => ">=",
        (Comparison::LessOrEqual, true) => "<=",
        (Comparison::LessOrEqual, false) => ">",
    }
}
