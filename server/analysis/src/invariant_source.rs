//! Writes a lemma as a declaration of the spec's own language.
//!
//! For Cubicle only what Cubicle itself accepts is written, which is less than we read.

use mcmt_syntax::Language;
use mcmt_system::{
    Comparison, Expr, IndexSet, Kind, Lemma, Linear, Local, Number, Operator, Printer, Quantifier,
    Role, Sort, System,
};

/// A lemma as a declaration that can be appended to the spec, if the language can say it. It ends
/// without a newline.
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

    fn mcmt_line(&self, lemma: &Lemma) -> Option<String> {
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
            Kind::Member(_) | Kind::Quantified { .. } => return None,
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

    /// The formula if `holds`, else its negation, with negations pushed down to the atoms.
    fn cubicle_formula(&self, formula: &Expr, holds: bool, is_whole: bool) -> Option<String> {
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
                let name = &self.system.variables.get(variable.0 as usize)?.name;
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

/// Engines may treat an abstract type as the integers, which a spec cannot.
fn is_typed(comparison: Comparison, left: &Expr, right: &Expr) -> bool {
    let is_abstract = |side: &Expr| matches!(side.sort(), Sort::Abstract(_));
    !(is_abstract(left) || is_abstract(right))
        || (comparison == Comparison::Equal && left.sort() == right.sort())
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
