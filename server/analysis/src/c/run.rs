//! A run of the system, followed statement by statement in the program.
//!
//! The system has forgotten each variable and input that cannot affect an assertion. A reader wants
//! to see those too, and a harness must supply every input that the compiled program asks for.

use std::collections::BTreeMap;

use mcmt_syntax::Span;
use mcmt_system::{Expr, Kind, Name, Number, State, Step, Value, VariableId};
use rustc_hash::FxHashMap;

use super::graph::{Action, ENTRY, NodeId, Origin};
use super::program::Program;
use super::retell::Shown;
use super::steps::Point;

/// Of a longer array, a trace shows only the cells that the violation needs.
pub const MOST_SHOWN_CELLS: usize = 1000;

const MOST_BITS: u64 = 1 << 16;

/// A reason why the compiled program may not take the same run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Caveat {
    /// A branch depends on what this variable or cell held before anything was written to it.
    Uninitialized {
        name: String,
        value: Number,
        span: Span,
    },
    /// A variable or an input takes a value that its type cannot hold.
    Overflow {
        name: Name,
        value: Number,
        span: Span,
    },
    OutOfBounds {
        name: String,
        span: Span,
    },
    DivisionByZero {
        span: Span,
    },
}

#[derive(Clone)]
struct Datum {
    number: Number,
    /// The first uninitialised read that it depends on, as a position in [`Machine::blind_reads`].
    taint: Option<usize>,
}

#[derive(Default)]
struct Memory {
    /// The scalar, or every cell that is not listed.
    value: Option<Datum>,
    cells: BTreeMap<Number, Datum>,
    /// What an uninitialised scalar holds; for an array, the choice of its fresh contents.
    choice: Option<Number>,
    /// The function that gives an array its fresh contents.
    function: Option<VariableId>,
}

pub struct Machine<'a> {
    program: &'a Program,
    initial: &'a State,
    at: NodeId,
    memory: FxHashMap<VariableId, Memory>,
    blind_reads: Vec<Caveat>,
    pub inputs: Vec<Number>,
    /// The first of each kind.
    pub caveats: Vec<Caveat>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, initial: &'a State) -> Self {
        let (blind_reads, inputs, caveats) = Default::default();
        Machine {
            program,
            initial,
            at: ENTRY,
            memory: FxHashMap::default(),
            blind_reads,
            inputs,
            caveats,
        }
    }

    /// Runs the statements of one step. `None` if they do not lead where the step does.
    pub fn step(&mut self, step: &Step) -> Option<()> {
        let (graph, route) =
            (&self.program.graph, self.program.routes.get(step.transition.0 as usize)?);
        // A step passes each node at most once.
        for _ in 0..graph.nodes.len() {
            let position = route.choosers.iter().position(|node| *node == self.at);
            let choice = position.and_then(|position| step.choices.get(position)?.as_number());
            self.at = self.execute(choice)?;
            let failure = match graph.nodes[self.at].action {
                Action::Fail(assertion) => Some(Point::Failure(assertion)),
                _ => None,
            };
            if route.end == failure.unwrap_or(Point::Node(self.at)) {
                return Some(());
            }
        }
        None
    }

    /// The variables in scope. Of a very long array it lists only the `needed` cells.
    pub(super) fn variables(&self, needed: &[Number]) -> Vec<Shown> {
        let graph = &self.program.graph;
        let show = |(name, id): (Name, VariableId)| {
            let Memory { value, cells, .. } = self.memory.get(&id)?;
            let listed = |(index, datum): (&Number, &Datum)| (index.clone(), datum.number.clone());
            let cells = match cells.len() > MOST_SHOWN_CELLS {
                true => {
                    needed.iter().filter_map(|it| cells.get_key_value(it)).map(listed).collect()
                }
                false => cells.iter().map(listed).collect(),
            };
            let rest = value.as_ref().map(|datum| datum.number.clone());
            Some(Shown { name, is_array: graph.variable(id).is_array, cells, rest })
        };
        graph.visible(graph.nodes[self.at].scope).into_iter().filter_map(show).collect()
    }

    fn execute(&mut self, choice: Option<&Number>) -> Option<NodeId> {
        let node = &self.program.graph.nodes[self.at];
        match &node.action {
            Action::Stop | Action::Fail(_) => return None,
            Action::Skip => {}
            Action::Assign(variable, value) => {
                let value = self.evaluate(value);
                if !self.program.graph.variable(*variable).is_temporary {
                    self.check_range(*variable, &value.number);
                }
                self.memory.insert(*variable, Memory { value: Some(value), ..Memory::default() });
            }
            Action::Store { array, index, value } => {
                let (index, mut value) = (self.evaluate(index), self.evaluate(value));
                value.taint = value.taint.or(index.taint);
                self.check_range(*array, &value.number);
                self.check_bounds(*array, &index.number);
                self.memory.entry(*array).or_default().cells.insert(index.number, value);
            }
            Action::Choose(variable, Origin::Input) => {
                let number = choice.cloned().unwrap_or(Number::ZERO);
                self.check_range(*variable, &number);
                self.inputs.push(number.clone());
                let value = Some(Datum { number, taint: None });
                self.memory.insert(*variable, Memory { value, ..Memory::default() });
            }
            Action::Choose(variable, Origin::Uninitialized) => {
                let (choice, function) =
                    (choice.cloned(), self.program.renewed.get(&self.at).copied());
                self.memory.insert(*variable, Memory { choice, function, ..Memory::default() });
            }
            Action::Branch { condition, otherwise } => {
                let truth = self.evaluate(condition);
                if let Some(read) = truth.taint {
                    self.note(self.blind_reads[read].clone());
                }
                if truth.number.is_zero() {
                    return Some(*otherwise);
                }
            }
        }
        Some(node.next)
    }

    fn span(&self) -> Span {
        self.program.graph.nodes[self.at].span
    }

    fn note(&mut self, caveat: Caveat) {
        let kind = std::mem::discriminant(&caveat);
        if !self.caveats.iter().any(|known| std::mem::discriminant(known) == kind) {
            self.caveats.push(caveat);
        }
    }

    fn check_range(&mut self, variable: VariableId, value: &Number) {
        let variable = self.program.graph.variable(variable);
        if !variable.integer.holds(value) {
            let (name, value) = (variable.name.clone(), value.clone());
            self.note(Caveat::Overflow { name, value, span: self.span() });
        }
    }

    fn check_bounds(&mut self, array: VariableId, index: &Number) {
        let array = self.program.graph.variable(array);
        let length = array.length.as_ref().map(|length| self.evaluate(length).number);
        if index.is_negative() || length.is_some_and(|length| length <= *index) {
            self.note(Caveat::OutOfBounds {
                name: format!("{}[{index}]", array.name),
                span: self.span(),
            });
        }
    }

    /// Formulas are worth 0 or 1, and are evaluated no further than C evaluates them.
    fn evaluate(&mut self, expr: &Expr) -> Datum {
        let mut taint = None;
        let mut part = |this: &mut Self, part: &Expr| {
            let datum = this.evaluate(part);
            taint = taint.or(datum.taint);
            datum.number
        };
        let truth = |holds: bool| Number::from(i64::from(holds));
        let number = match expr.kind() {
            Kind::Number(number) => number.clone(),
            Kind::Read { variable, indexes, .. } => {
                let index = indexes.first().map(|index| part(self, index));
                index.iter().for_each(|index| self.check_bounds(*variable, index));
                let datum = self.read(*variable, index);
                return Datum { taint: taint.or(datum.taint), ..datum };
            }
            Kind::Not(inner) => truth(part(self, inner).is_zero()),
            Kind::And(parts) => truth(parts.iter().all(|it| !part(self, it).is_zero())),
            Kind::Or(parts) => truth(parts.iter().any(|it| !part(self, it).is_zero())),
            Kind::If(condition, then, otherwise) => {
                let branch = if part(self, condition).is_zero() { otherwise } else { then };
                part(self, branch)
            }
            Kind::Compare(comparison, left, right) => {
                let left = Value::Number(part(self, left));
                truth(left.satisfies(*comparison, &Value::Number(part(self, right))))
            }
            Kind::Arithmetic(operator, left, right) => {
                let (left, right) = (part(self, left), part(self, right));
                // A variable that the system has dropped may grow without any limit.
                let is_huge = left.bits() + right.bits() > MOST_BITS;
                let result =
                    if is_huge { Some(Number::ZERO) } else { operator.apply(&left, &right) };
                result.unwrap_or_else(|| {
                    self.note(Caveat::DivisionByZero { span: self.span() });
                    Number::ZERO
                })
            }
            _ => truth(expr.as_bool() == Some(true)),
        };
        Datum { number, taint }
    }

    fn read(&mut self, variable: VariableId, index: Option<Number>) -> Datum {
        let span = self.span();
        let memory = self.memory.entry(variable).or_default();
        let cell = index.as_ref().and_then(|index| memory.cells.get(index));
        if let Some(datum) = cell.or(memory.value.as_ref()) {
            return datum.clone();
        }
        let name = &self.program.graph.variable(variable).name;
        let (name, number) = match &index {
            None => (name.to_string(), memory.choice.as_ref()),
            Some(index) => {
                let source = memory.function.or(self.program.slots.get(&variable).copied());
                let arguments = memory.choice.iter().chain([index]).cloned().map(Value::Number);
                let arguments: Vec<_> = arguments.collect();
                let cells = source.and_then(|source| self.initial.0.get(source.0 as usize));
                (format!("{name}[{index}]"), cells.and_then(|it| it.get(&arguments).as_number()))
            }
        };
        let number = number.cloned().unwrap_or(Number::ZERO);
        let datum = Datum { number: number.clone(), taint: Some(self.blind_reads.len()) };
        self.blind_reads.push(Caveat::Uninitialized { name, value: number, span });
        match index {
            Some(index) => drop(memory.cells.insert(index, datum.clone())),
            None => memory.value = Some(datum.clone()),
        }
        datum
    }
}
