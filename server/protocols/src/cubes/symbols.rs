//! The symbols that terms are made of.

use mcmt_system::{Bounds, Role, Sort, System};

use super::literal::Term;
use crate::value_classes::{Interval, MOST_INTERVALS, ValueClass, ValueClasses};

pub(crate) struct Symbol {
    pub(crate) sort: Sort,
    /// A bit for each value, or for each of the intervals. It is 0 if the domain is not finite.
    pub(crate) domain: u64,
    /// The intervals that stand as the values of an integer of finite domain.
    pub(crate) intervals: Vec<Interval>,
    pub(crate) is_scalar: bool,
    /// Whether it is a choice or an input, which has any value at each step.
    is_choice: bool,
    /// These three are from its [`ValueClass`].
    pub(crate) class: usize,
    pub(crate) ordered: bool,
    pub(crate) arithmetic: bool,
}

/// Symbol 0 is for processes. The variables follow, and then the choices of each transition.
pub(crate) struct Symbols {
    pub(crate) all: Vec<Symbol>,
    pub(crate) first_choice: Vec<usize>,
    /// Names for processes that no variable has.
    pub(super) names: Vec<String>,
}

impl Symbol {
    fn new(sort: Sort, bounds: &Bounds, class: &ValueClass) -> Option<Symbol> {
        let intervals = class.intervals.clone().filter(|_| sort.is_numeric()).unwrap_or_default();
        let within = intervals
            .iter()
            .zip(0..)
            .filter(|(interval, _)| bounds.contains(&interval.representative().into()));
        let domain = match sort {
            Sort::Bool => 0b11,
            Sort::Enum { size, .. } => {
                (1..=MOST_INTERVALS as u32).contains(&size).then(|| u64::MAX >> (64 - size))?
            }
            _ => within.fold(0, |domain, (_, position)| domain | 1 << position),
        };
        Some(Symbol {
            sort,
            domain,
            intervals,
            class: class.id,
            is_scalar: false,
            is_choice: false,
            ordered: class.ordered,
            arithmetic: class.arithmetic,
        })
    }

    /// The position of the value, or of its interval.
    pub(crate) fn position(&self, value: i64) -> u32 {
        self.intervals
            .iter()
            .position(|interval| interval.contains(value))
            .map_or(value as u32, |it| it as u32)
    }
}

impl Symbols {
    /// `None` if the system has a variable that terms cannot hold.
    pub(crate) fn new(system: &System, classes: &ValueClasses) -> Option<Symbols> {
        let mut all = vec![Symbol::new(Sort::Index, &Bounds::default(), classes.processes())?];
        for (id, variable) in system.variables() {
            (variable.dimensions.len() <= 2).then_some(())?;
            let symbol = Symbol::new(variable.sort, &variable.bounds, classes.variable(id))?;
            let (is_scalar, is_choice) =
                (variable.dimensions.is_empty(), variable.role == Role::Input);
            all.push(Symbol { is_scalar, is_choice, ..symbol });
        }
        let mut first_choice = Vec::new();
        for (id, transition) in system.transitions() {
            first_choice.push(all.len());
            for (position, choice) in transition.choices.iter().enumerate() {
                let class = classes.choice(id, position);
                let symbol = Symbol::new(choice.sort, &Bounds::default(), class)?;
                all.push(Symbol { is_choice: true, ..symbol });
            }
        }
        let plain = ["p", "q", "r", "s", "t", "u", "v", "w"].map(str::to_owned);
        let is_free = |name: &String| {
            let constructors =
                system.enumerations.iter().flat_map(|enumeration| &enumeration.constructors);
            system
                .variables
                .iter()
                .map(|variable| &variable.name)
                .chain(constructors)
                .all(|taken| **taken != **name)
        };
        let names = plain
            .into_iter()
            .chain((1..).map(|number| format!("p{number}")))
            .filter(is_free)
            .take(16)
            .collect();
        (all.len() < Term::MOST_SYMBOLS).then_some(Symbols { all, first_choice, names })
    }

    pub(crate) fn of(&self, term: Term) -> &Symbol {
        &self.all[term.symbol()]
    }

    pub(crate) fn term(&self, symbol: usize, at: [u8; 2]) -> Term {
        Term::new(symbol, self.all[symbol].sort == Sort::Real, at)
    }

    pub(crate) fn is_choice(&self, term: Term) -> bool {
        self.of(term).is_choice
    }
}
