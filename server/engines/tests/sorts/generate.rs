//! Random systems. Each has an array of three subscripts.

use fastrand::Rng;
use mcmt_system::{
    Comparison, Enumeration, Expr, Local, Pattern, Quantifier, Role, Sort, System, Transition,
    Update, Value, VariableId,
};

use crate::build::{declare, quantified};

const COLOUR: Sort = Sort::Enum { id: 0, size: 3 };
const DATA: Sort = Sort::Data(0);

pub struct Generator {
    pub random: Rng,
    pub system: System,
    /// By variable, the value that all of its cells start with, if they must.
    pub start: Vec<Option<Value>>,
    /// What may be quantified over.
    ranges: Vec<Sort>,
    scope: Vec<Local>,
}

impl Generator {
    /// Every fourth system has processes alone, so that all the engines take it.
    pub fn new(seed: u64) -> Generator {
        let constructors = ["Red", "Green", "Blue"].map(Into::into).into();
        let enumerations = vec![Enumeration { name: "colour".into(), constructors }];
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            system: System { enumerations, ..System::default() },
            start: Vec::new(),
            ranges: vec![Sort::Index],
            scope: Vec::new(),
        };
        if !seed.is_multiple_of(4) {
            generator.system.index_sorts = vec!["node".into(), "key".into()];
            generator.ranges.extend([Sort::Finite(0), Sort::Finite(0), Sort::Finite(1)]);
        }
        generator.declare_variables(seed % 4 == 3);
        generator.system.transitions = (0..3).map(|number| generator.transition(number)).collect();
        if generator.random.u8(..3) == 0 {
            let axiom = generator.pattern(2).closed().negated();
            generator.system.axioms.push(axiom);
        }
        generator
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn declare_variables(&mut self, with_data: bool) {
        let mut subscripts = self.ranges.clone();
        let mut contents = vec![Sort::Bool, Sort::Bool, COLOUR];
        if subscripts.len() > 1 {
            subscripts.push(self.pick(&[Sort::Bool, COLOUR, Sort::Finite(1)]));
            contents.push(self.pick(&[Sort::Finite(0), Sort::Finite(1)]));
        }
        if with_data {
            self.system.data_sorts = vec!["data".into()];
            contents.push(DATA);
            self.ranges.extend(self.random.bool().then_some(DATA));
        }
        for (name, arity) in [("A", 3), ("B", 2), ("C", 1), ("D", 0), ("K", 1)] {
            let dimensions: Vec<_> = (0..arity).map(|_| self.pick(&subscripts)).collect();
            let role = if name == "K" { Role::Constant } else { Role::State };
            let sort = self.pick(&contents);
            let read = declare(&mut self.system, (name, role), &dimensions, sort);
            let start = (role == Role::State && !sort.is_declared()).then(|| Value::first_of(sort));
            if let Some(start) = &start {
                let locals = self.enter(&dimensions);
                let indexes: Vec<_> = locals.iter().map(Local::expr).collect();
                let cell = read(&indexes.iter().collect::<Vec<_>>());
                let formula = Expr::equal(cell, Expr::value(start, sort));
                self.system.initial.push(quantified(Quantifier::Forall, &locals, formula));
                self.scope.clear();
            }
            self.start.push(start);
        }
        if with_data {
            let _ = declare(&mut self.system, ("f", Role::Function), &[DATA], DATA);
            let _ = declare(&mut self.system, ("r", Role::Function), &[DATA, DATA], Sort::Bool);
            let _ = declare(&mut self.system, ("c", Role::Constant), &[], DATA);
            self.start.extend([None, None, None]);
        }
    }

    fn enter(&mut self, sorts: &[Sort]) -> Vec<Local> {
        let first = self.scope.len();
        let local = |(id, sort): (u32, &Sort)| Local::new(id, *sort, format!("x{id}"));
        self.scope.extend((first as u32..).zip(sorts).map(local));
        self.scope[first..].to_vec()
    }

    fn cell(&mut self, id: VariableId, depth: u32) -> Option<Expr> {
        let dimensions = self.system.variable(id).dimensions.clone();
        let indexes = dimensions.iter().map(|sort| self.term(*sort, depth)).collect::<Option<_>>();
        Some(self.system.read(id, indexes?))
    }

    /// `None` if there is no term of the sort to be had.
    fn term(&mut self, sort: Sort, depth: u32) -> Option<Expr> {
        let locals = self.scope.iter().filter(|local| local.sort == sort).map(Local::expr);
        let constants = sort.values(&Default::default()).unwrap_or_default();
        let leaves: Vec<_> =
            locals.chain(constants.iter().map(|it| Expr::value(it, sort))).collect();
        let fitting = self.system.variables().filter(|(_, it)| it.sort == sort).map(|(id, _)| id);
        let variable = self.random.choice(fitting.collect::<Vec<_>>());
        let wants_cell = depth > 0 && (leaves.is_empty() || self.random.u8(..3) == 0);
        let cell = variable.filter(|_| wants_cell).and_then(|id| self.cell(id, depth - 1));
        cell.or_else(|| self.random.choice(leaves))
    }

    fn atom(&mut self) -> Option<Expr> {
        let left = match self.random.u8(..5) {
            0 => self.random.choice(&self.scope)?.expr(),
            _ => {
                let id = self.random.u32(..self.system.variables.len() as u32);
                self.cell(VariableId(id), 1)?
            }
        };
        let is_ordered = matches!(left.sort(), Sort::Finite(_) | Sort::Index) && self.random.bool();
        let comparison = if is_ordered { Comparison::Less } else { Comparison::Equal };
        let right = self.term(left.sort(), 2)?;
        Some(Expr::compare(comparison, left, right)).filter(|atom| atom.as_bool().is_none())
    }

    fn formula(&mut self, depth: u32) -> Expr {
        let formula = match self.random.u8(if depth == 0 { ..5 } else { ..8 }) {
            5 => Expr::or([self.formula(depth - 1), self.formula(0)]),
            6 | 7 => {
                let sort = self.pick(&self.ranges.clone());
                let (locals, body) = (self.enter(&[sort]), self.formula(depth - 1));
                self.scope.pop();
                quantified(Quantifier::Forall, &locals, body)
            }
            _ => (0..20).find_map(|_| self.atom()).unwrap_or(Expr::bool(true)),
        };
        if self.random.bool() { formula.negated() } else { formula }
    }

    /// Some processes, then a value of most other sorts.
    fn parameters(&mut self) -> (Vec<Local>, Vec<Local>) {
        self.scope.clear();
        let processes = vec![Sort::Index; self.pick(&[0, 1, 1, 1, 2])];
        let mut others = self.ranges[1..].to_vec();
        others.retain(|_| self.random.u8(..4) > 0);
        (self.enter(&processes), self.enter(&others))
    }

    pub fn pattern(&mut self, conjuncts: usize) -> Pattern {
        let (processes, others) = self.parameters();
        let body = Expr::and((0..conjuncts).map(|_| self.formula(1)));
        Pattern { processes, formula: quantified(Quantifier::Exists, &others, body) }
    }

    fn transition(&mut self, number: usize) -> Transition {
        let (parameters, choices) = self.parameters();
        let guard = self.formula(2);
        let written = [self.random.u32(..2), self.random.u32(2..4)];
        let updates = written.into_iter().filter_map(|id| self.update(VariableId(id))).collect();
        Transition {
            name: format!("t{number}").into(),
            parameters,
            choices,
            guard,
            updates,
            cases: None,
        }
    }

    /// Sets one cell, a row, or all the cells that meet a condition.
    fn update(&mut self, id: VariableId) -> Option<Update> {
        let variable = self.system.variable(id).clone();
        let place: Vec<_> = variable.dimensions.iter().map(|sort| self.term(*sort, 1)).collect();
        let indexes = self.enter(&variable.dimensions);
        let mut conditions = Vec::new();
        for (index, term) in indexes.iter().zip(place) {
            let term = term.filter(|_| self.random.u8(..5) > 0);
            conditions.extend(term.map(|term| Expr::equal(index.expr(), term)));
        }
        conditions.extend((self.random.u8(..4) == 0).then(|| self.formula(1)));
        let is_formula = variable.sort == Sort::Bool && self.random.bool();
        let new = if is_formula { Some(self.formula(1)) } else { self.term(variable.sort, 2) };
        self.scope.truncate(self.scope.len() - indexes.len());
        let old = self.system.read(id, indexes.iter().map(Local::expr).collect());
        Some(Update { variable: id, indexes, value: Expr::ite(Expr::and(conditions), new?, old) })
    }
}
