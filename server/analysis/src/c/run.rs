//! A run of the system, followed statement by statement in the program.
//!
//! The system has forgotten each variable and input that cannot affect a property. A reader wants
//! to see those too, and a harness must supply every input that the compiled program asks for.
//! The typed terms are evaluated as they stand, with no use of their ranges.

use std::collections::BTreeMap;

use itertools::Itertools;
use mcmt_c::{
    Action, ENTRY, Extent, Fault, Form, Integer, NodeId, Operator, Origin, Site, Source, Term,
    Visible,
};
use mcmt_syntax::Span;
use mcmt_system::{Name, Number, State, Step, Value, VariableId, subscripted};
use rustc_hash::FxHashMap;

use super::checks::Check;
use super::program::Program;
use super::retell::Shown;
use super::steps::Point;

/// Of a longer array, a trace shows only the cells that the violation needs.
pub const MOST_SHOWN_CELLS: usize = 1000;

const MOST_BITS: u64 = 1 << 16;

/// A run that fills or copies more cells at once is not followed.
const MOST_SPREAD_CELLS: i64 = 1 << 21;

/// A reason why the compiled program may not take the same run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Caveat {
    /// The run depends on what this variable or cell held before anything was written to it.
    Uninitialized {
        name: String,
        value: Number,
        span: Span,
    },
    /// The run depends on a value that was read from this `volatile` variable.
    Volatile {
        name: Name,
        value: Number,
        span: Span,
    },
    /// The run depends on a result, or a write, that the contract of a function with no body allows.
    Contract {
        name: String,
        value: Number,
        span: Span,
    },
    Fault(Fault, Site, Mishap),
    /// The run depends on what its first function is given.
    Arguments,
    /// The run ends at an annotation.
    Annotation,
}

/// The values with which an operation had undefined behaviour.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Mishap {
    /// The cell is given up to the subscript that is out of bounds.
    Subscript {
        cell: String,
        index: Number,
        length: Option<Number>,
    },
    /// The fault says all that there is to say.
    Pointer,
    Operation {
        operator: Operator,
        integer: Integer,
        left: Number,
        right: Number,
    },
}

impl Caveat {
    fn kind(&self) -> (std::mem::Discriminant<Caveat>, Option<Fault>) {
        (
            std::mem::discriminant(self),
            if let Caveat::Fault(fault, ..) = self { Some(*fault) } else { None },
        )
    }
}

#[derive(Clone)]
struct Datum {
    number: Number,
    /// The first read that it depends on and that no harness can steer, as a position in
    /// [`Machine::blind_reads`].
    taint: Option<usize>,
}

#[derive(Clone, Default)]
struct Memory {
    /// The scalar, or every cell that is not listed.
    value: Option<Datum>,
    cells: BTreeMap<Vec<Number>, Datum>,
    /// What an uninitialised scalar holds; for an array, the choice of its fresh contents.
    choice: Option<Number>,
    /// The function that gives an array its fresh contents.
    function: Option<VariableId>,
    /// The array whose first contents these are, and why it has any.
    origin: Option<(VariableId, Origin)>,
}

pub struct Machine<'a> {
    program: &'a Program,
    initial: &'a State,
    at: NodeId,
    memory: FxHashMap<VariableId, Memory>,
    blind_reads: Vec<Caveat>,
    /// The check that the present step is to end at.
    goal: Option<&'a Check>,
    pub inputs: Vec<Number>,
    /// The first of each kind, but for the fault that the run ends at.
    pub caveats: Vec<Caveat>,
    /// The fault that the run ends at.
    pub mishap: Option<Mishap>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, initial: &'a State) -> Self {
        let (memory, blind_reads, inputs, caveats) = Default::default();
        Machine {
            program,
            initial,
            at: ENTRY,
            memory,
            blind_reads,
            goal: None,
            inputs,
            caveats,
            mishap: None,
        }
    }

    /// Runs the statements of one step. `None` if they do not lead where the step does.
    pub fn step(&mut self, step: &Step) -> Option<()> {
        let (graph, route) =
            (&self.program.graph, self.program.routes.get(step.transition.0 as usize)?);
        self.goal =
            if let Point::Failure(at) = route.end { self.program.goals.get(at) } else { None };
        // A step passes each node at most once.
        for _ in 0..graph.nodes.len() {
            if matches!((self.goal, &graph.nodes[self.at].action), (Some(Check::Reach(goal)), Action::Reach(it)) if goal == it)
            {
                return Some(());
            }
            let position = route.choosers.iter().position(|node| *node == self.at);
            let next = self.execute(position.and_then(|it| step.choices.get(it)?.as_number()));
            if self.mishap.is_some() {
                return Some(());
            }
            self.at = next?;
            let failure = match graph.nodes[self.at].action {
                Action::Fail(assertion) if self.goal.is_none() => Some(Point::Failure(assertion)),
                _ => None,
            };
            if route.end == failure.unwrap_or(Point::Node(self.at)) {
                if failure.is_some() && graph.nodes[self.at].is_annotation {
                    self.note(Caveat::Annotation);
                }
                return Some(());
            }
        }
        None
    }

    /// The variables in scope. Of a very long array it lists only the `needed` cells.
    pub(super) fn variables(&self, needed: &[Number]) -> Vec<Shown> {
        let graph = &self.program.graph;
        let show = |Visible { name, id, .. }| {
            let Memory { value, cells, .. } = self.memory.get(&id)?;
            let listed =
                |(index, datum): (&Vec<Number>, &Datum)| (index.clone(), datum.number.clone());
            let cells = match cells.len() > MOST_SHOWN_CELLS {
                true => {
                    let rank = graph.variable(id).rank();
                    let choices = std::iter::repeat_n(needed.to_vec(), rank);
                    product(choices)
                        .take(MOST_SHOWN_CELLS)
                        .filter_map(|it| cells.get_key_value(&it))
                        .map(listed)
                        .collect()
                }
                false => cells.iter().map(listed).collect(),
            };
            let rest = value.as_ref().map(|datum| datum.number.clone());
            Some(Shown { name, rank: graph.variable(id).rank(), cells, rest })
        };
        graph.visible(graph.nodes[self.at].scope).into_iter().filter_map(show).collect()
    }

    /// Gives the next node. An action that ends the run has no effect.
    fn execute(&mut self, choice: Option<&Number>) -> Option<NodeId> {
        let (graph, node) = (&self.program.graph, &self.program.graph.nodes[self.at]);
        let holding = |datum: Datum| Memory { value: Some(datum), ..Memory::default() };
        let chosen = || choice.cloned().unwrap_or(Number::ZERO);
        match &node.action {
            Action::Stop | Action::Fail(_) => return None,
            Action::Skip | Action::Reach(_) => {}
            Action::Evaluate(value) => drop(self.evaluate(value)?),
            Action::Assign(variable, value) => {
                let value = self.evaluate(value)?;
                self.memory.insert(*variable, holding(value));
            }
            Action::Store { array, indexes, value, site } => {
                let (indexes, mut value) = (self.evaluate_all(indexes)?, self.evaluate(value)?);
                value.taint = value.taint.or(indexes.iter().find_map(|it| it.taint));
                let indexes = self.check_bounds(*array, indexes, site)?;
                self.memory.entry(*array).or_default().cells.insert(indexes, value);
            }
            Action::Spread { array, extents, source } => self.spread(*array, extents, source)?,
            Action::Choose(variable, Origin::Unspecified) => {
                self.memory.insert(*variable, holding(Datum { number: chosen(), taint: None }));
            }
            Action::Choose(variable, Origin::Input) => {
                self.inputs.push(chosen());
                self.memory.insert(*variable, holding(Datum { number: chosen(), taint: None }));
            }
            Action::Choose(variable, Origin::Volatile(source)) => {
                let name = graph.variable(*source).name.clone();
                let datum = self
                    .blind(chosen(), Caveat::Volatile { name, value: chosen(), span: node.span });
                self.memory.insert(*variable, holding(datum));
            }
            Action::Choose(variable, origin) => {
                let (choice, function) =
                    (choice.cloned(), self.program.renewed.get(&self.at).copied());
                let origin = Some((*variable, *origin));
                self.memory
                    .insert(*variable, Memory { choice, function, origin, ..Memory::default() });
                if origin != Some((*variable, Origin::Uninitialized))
                    && !graph.variable(*variable).is_array()
                {
                    self.read(*variable, Vec::new());
                }
            }
            Action::Copy { to, from } => {
                let contents = self.memory.get(from).cloned().unwrap_or_default();
                self.memory.insert(*to, contents);
            }
            Action::Branch { condition, otherwise } => {
                let truth = self.evaluate(condition)?;
                self.rest_on(truth.taint);
                if truth.number.is_zero() {
                    return Some(*otherwise);
                }
            }
        }
        Some(node.next)
    }

    fn note(&mut self, caveat: Caveat) {
        if self.caveats.iter().all(|known| known.kind() != caveat.kind()) {
            self.caveats.push(caveat);
        }
    }

    fn rest_on(&mut self, taint: Option<usize>) {
        if let Some(read) = taint {
            self.note(self.blind_reads[read].clone());
        }
    }

    fn blind(&mut self, number: Number, read: Caveat) -> Datum {
        self.blind_reads.push(read);
        Datum { number, taint: Some(self.blind_reads.len() - 1) }
    }

    /// `None` if the run ends here.
    fn suffer(
        &mut self,
        fault: Fault,
        site: &Site,
        mishap: Mishap,
        taint: Option<usize>,
    ) -> Option<()> {
        if self.program.graph.nodes[self.at].is_annotation {
            return Some(());
        } else if matches!(self.goal, Some(Check::Fault(kind, at)) if *kind == fault && at == site)
        {
            self.rest_on(taint);
            self.mishap = Some(mishap);
            return None;
        }
        self.note(Caveat::Fault(fault, site.clone(), mishap));
        Some(())
    }

    /// Gives the subscripts back, unless the run ends here.
    fn check_bounds(
        &mut self,
        array: VariableId,
        indexes: Vec<Datum>,
        site: &Site,
    ) -> Option<Vec<Number>> {
        let (array, mut passed) = (self.program.graph.variable(array), Vec::new());
        for (Datum { number: index, taint }, length) in indexes.into_iter().zip(&array.lengths) {
            passed.push(index.clone());
            let length = length.as_ref().and_then(|length| self.evaluate(length));
            let is_before = index.is_negative() && !(array.is_open && passed.len() == 1);
            if is_before || length.as_ref().is_some_and(|it| it.number <= index) {
                let taint = taint.or(length.as_ref().and_then(|it| it.taint));
                let (cell, length) =
                    (subscripted(source_name(&array.name), &passed), length.map(|it| it.number));
                self.suffer(
                    Fault::OutOfBounds,
                    site,
                    Mishap::Subscript { cell, index, length },
                    taint,
                )?;
            }
        }
        Some(passed)
    }

    fn spread(&mut self, array: VariableId, extents: &[Extent], source: &Source) -> Option<()> {
        let (mut ranges, mut size) = (Vec::new(), 1i64);
        for extent in extents {
            let (Extent::At(first) | Extent::Between(first, _)) = extent;
            let first = self.evaluate(first)?;
            self.rest_on(first.taint);
            let count = match extent {
                Extent::At(_) => 1,
                Extent::Between(_, end) => {
                    (&self.evaluate(end)?.number - &first.number).to_i64()?.max(0)
                }
            };
            size = size.checked_mul(count.max(1)).filter(|size| *size <= MOST_SPREAD_CELLS)?;
            ranges.push((0..count).map(|it| &first.number + &Number::from(it)).collect());
        }
        let cells: Vec<_> = match source {
            Source::Value(value) => {
                let value = self.evaluate(value)?;
                product(ranges).map(|cell| (cell, value.clone())).collect()
            }
            Source::Cells(from, leading) => {
                let leading: Vec<_> =
                    self.evaluate_all(leading)?.into_iter().map(|it| it.number).collect();
                let first_shared =
                    extents.len() + leading.len() - self.program.graph.variable(*from).rank();
                let copied = |cell: Vec<Number>| {
                    let value = self.read(*from, [&leading, &cell[first_shared..]].concat());
                    (cell, value)
                };
                product(ranges).map(copied).collect()
            }
        };
        self.memory.entry(array).or_default().cells.extend(cells);
        Some(())
    }

    fn evaluate_all(&mut self, terms: &[Term]) -> Option<Vec<Datum>> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    /// Evaluates no further than C does. `None` if the run ends within the term.
    fn evaluate(&mut self, term: &Term) -> Option<Datum> {
        let mut taint = None;
        let mut part = |this: &mut Self, part: &Term| {
            let datum = this.evaluate(part)?;
            taint = taint.or(datum.taint);
            Some(datum.number)
        };
        let truth = |holds: bool| Number::from(i64::from(holds));
        let number = match term.form() {
            Form::Constant(number) => number.clone(),
            Form::Scalar(variable) => return Some(self.read(*variable, Vec::new())),
            Form::Cell(array, indexes, site) => {
                let indexes = self.evaluate_all(indexes)?;
                let taint = indexes.iter().find_map(|it| it.taint);
                let indexes = self.check_bounds(*array, indexes, site)?;
                let datum = self.read(*array, indexes);
                return Some(Datum { taint: taint.or(datum.taint), ..datum });
            }
            Form::Guarded(demand, value, fault, site) => {
                let demand = self.evaluate(demand)?;
                if demand.number.is_zero() {
                    self.suffer(*fault, site, Mishap::Pointer, demand.taint)?;
                }
                part(self, value)?
            }
            Form::Quantified(..) | Form::Fold(..) => return None,
            Form::Widen(inner) => part(self, inner)?,
            Form::Wrap(inner) => term.integer().wrap(&part(self, inner)?),
            Form::Binary(operator, left, right, site) => {
                let (operator, integer) = (*operator, term.integer());
                let (left, right) = (part(self, left)?, part(self, right)?);
                // A variable that the system has dropped may grow without any limit.
                let is_huge = left.bits() + right.bits() > MOST_BITS;
                let (value, fault) =
                    if is_huge { (None, None) } else { operator.apply(integer, &left, &right) };
                if let Some(fault) = fault {
                    self.suffer(
                        fault,
                        site,
                        Mishap::Operation { operator, integer, left, right },
                        taint,
                    )?;
                }
                value.unwrap_or(Number::ZERO)
            }
            Form::Compare(relation, left, right) => {
                truth(relation.holds(&part(self, left)?, &part(self, right)?))
            }
            Form::Not(inner) => truth(part(self, inner)?.is_zero()),
            Form::And(left, right) => {
                truth(!part(self, left)?.is_zero() && !part(self, right)?.is_zero())
            }
            Form::Or(left, right) => {
                truth(!part(self, left)?.is_zero() || !part(self, right)?.is_zero())
            }
            Form::Conditional(condition, then, otherwise) => {
                let arm = if part(self, condition)?.is_zero() { otherwise } else { then };
                part(self, arm)?
            }
        };
        Some(Datum { number, taint })
    }

    fn read(&mut self, variable: VariableId, indexes: Vec<Number>) -> Datum {
        let (graph, memory) = (&self.program.graph, self.memory.entry(variable).or_default());
        if let Some(datum) = memory.cells.get(&indexes).or(memory.value.as_ref()) {
            return datum.clone();
        }
        let (first_holder, origin) = memory.origin.unwrap_or((variable, Origin::Uninitialized));
        let mcmt_c::Variable { name, integer, .. } = graph.variable(first_holder);
        let number = match indexes.split_first() {
            None => memory.choice.as_ref(),
            Some((first, others)) => {
                let source = memory.function.or(self.program.slots.get(&first_holder).copied());
                let first = memory.choice.as_ref().unwrap_or(&Number::ZERO) + first;
                let arguments: Vec<_> =
                    [&first].into_iter().chain(others).cloned().map(Value::Number).collect();
                let cells = source.and_then(|source| self.initial.0.get(source.0 as usize));
                cells.and_then(|it| it.get(&arguments).as_number())
            }
        };
        // The system bounds only the cells that it reads.
        let value = number.map_or(Number::ZERO, |number| integer.wrap(number));
        let (name, span) = (subscripted(source_name(name), &indexes), graph.nodes[self.at].span);
        let datum = self.blind(
            value.clone(),
            match origin {
                Origin::Argument => Caveat::Arguments,
                Origin::Contract => Caveat::Contract { name, value, span },
                _ => Caveat::Uninitialized { name, value, span },
            },
        );
        let memory = self.memory.entry(variable).or_default();
        match indexes.is_empty() {
            true => memory.value = Some(datum.clone()),
            false => drop(memory.cells.insert(indexes, datum.clone())),
        }
        datum
    }
}

/// A pointer is several variables, such as `p#target` and `p#offset`, and the source has one name for all.
fn source_name(name: &str) -> &str {
    name.rsplit_once('#')
        .filter(|it| it.1.chars().all(char::is_alphanumeric))
        .map_or(name, |it| it.0)
}

/// Each way to take one subscript from each list.
fn product(lists: impl IntoIterator<Item = Vec<Number>>) -> impl Iterator<Item = Vec<Number>> {
    lists.into_iter().multi_cartesian_product()
}
