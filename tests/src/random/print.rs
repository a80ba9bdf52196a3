//! Specs as text. A [`Style`] varies all that must not matter to a verdict.

mod cubicle;
mod mcmt;

use fastrand::Rng;

use super::spec::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Mcmt,
    Cubicle,
}

impl Language {
    pub fn extension(self) -> &'static str {
        if self == Language::Mcmt { "in" } else { "cub" }
    }
}

/// Names that a solver or a report could mistake for its own.
const ODD_NAMES: [&str; 8] = ["Select", "Store", "Int", "P", "Array", "Z1", "X", "Member"];

/// Counters count from one of these, given as its last four digits and those before them: just
/// under 2^31, just under 2^63, and a number of forty digits.
const ORIGINS: [(&str, i64); 3] =
    [("214748", 3646), ("922337203685477", 5806), ("100000000000000000000000000000000000", 5000)];

#[derive(Debug, Clone)]
pub struct Style {
    pub language: Language,
    /// Each variable's name.
    pub names: Vec<String>,
    /// The transitions, in the order in which they are written.
    pub transitions: Vec<usize>,
    /// The variables, in the order in which they are declared. One past the last is a dead one.
    declarations: Vec<usize>,
    origin: Option<(&'static str, i64)>,
    /// Whether to use the other of two ways to say a thing.
    is_varied: bool,
}

impl Style {
    pub fn plain(spec: &Spec, language: Language) -> Style {
        Style {
            language,
            names: (0..spec.variables.len()).map(|variable| format!("V{variable}")).collect(),
            transitions: (0..spec.transitions.len()).collect(),
            declarations: (0..spec.variables.len()).collect(),
            origin: None,
            is_varied: false,
        }
    }

    /// Other names, another order, a dead variable and huge numbers.
    pub fn scrambled(spec: &Spec, language: Language, seed: u64) -> Style {
        let (mut style, mut random) = (Style::plain(spec, language), Rng::with_seed(seed));
        style.declarations.push(spec.variables.len());
        style.names = ODD_NAMES.map(String::from).to_vec();
        random.shuffle(&mut style.names);
        random.shuffle(&mut style.transitions);
        random.shuffle(&mut style.declarations);
        Style { origin: random.choice(ORIGINS), is_varied: true, ..style }
    }

    pub fn print(&self, spec: &Spec) -> String {
        let mut spec = spec.clone();
        if self.declarations.len() > spec.variables.len() {
            let dead = spec.variables.len();
            spec.variables.push(Variable { sort: Sort::Bool, dimensions: 0 });
            spec.transitions
                .iter_mut()
                .step_by(2)
                .for_each(|it| it.scalars.push((dead, Assignment::Any)));
        }
        let lines = match self.language {
            Language::Mcmt => mcmt::print(&spec, self),
            Language::Cubicle => cubicle::print(&spec, self),
        };
        lines.join("\n") + "\n"
    }

    pub fn constant(&self, sort: Sort, value: i64) -> String {
        match (sort, self.language, self.origin) {
            (Sort::Bool, Language::Mcmt, _) => (value == 1).to_string(),
            (Sort::Bool, Language::Cubicle, _) => {
                if value == 1 { "True" } else { "False" }.to_owned()
            }
            (Sort::Enum(size), ..) => format!("C{size}_{value}"),
            (Sort::Counter, _, Some((head, tail))) => format!("{head}{}", tail + value),
            _ => value.to_string(),
        }
    }

    /// The value that a report spells this way.
    pub fn value(&self, sort: Sort, text: &str) -> Option<i64> {
        match (sort, sort.size(), self.origin) {
            (_, Some(size), _) => (0..size).find(|value| self.constant(sort, *value) == text),
            (Sort::Counter, _, Some((head, tail))) => {
                Some(text.strip_prefix(head)?.parse::<i64>().ok()? - tail)
            }
            _ => text.parse().ok(),
        }
    }

    /// The sizes of the enumerations, each with its constructors.
    fn enumerations(&self, spec: &Spec) -> Vec<(i64, Vec<String>)> {
        let is_used = |size: &i64| spec.variables.iter().any(|it| it.sort == Sort::Enum(*size));
        let constructors = |size| (0..size).map(|it| self.constant(Sort::Enum(size), it)).collect();
        (1..10).filter(is_used).map(|size| (size, constructors(size))).collect()
    }
}

/// How many of `X` and `Y` the initial condition or the axioms need.
fn arity(formulas: &[Formula]) -> usize {
    fn mentions_second(formula: &Formula) -> bool {
        match formula {
            Formula::Compare(left, _, right) => [left, right].iter().any(|term| match term {
                Term::Read(_, indexes) => indexes.contains(&Y),
                term => **term == Term::Process(Y),
            }),
            Formula::Not(inner) => mentions_second(inner),
            Formula::Or(left, right) | Formula::Implies(left, right) => {
                mentions_second(left) || mentions_second(right)
            }
        }
    }
    1 + usize::from(formulas.iter().any(mentions_second))
}
