//! Makes parameters of large constants, so that short runs say something about long ones.
//!
//! A program over 100,000 cells is an instance of the same program over N cells. Runs for a small
//! N guide the search, and an invariant for every N is one for 100,000 too. A bad run for a small N
//! is lifted by running the original on like inputs, which may or may not end badly.

use mcmt_search::interpreter::encode;
use mcmt_search::pass::{Pass, map_system};
use mcmt_search::sequential::is_program;
use mcmt_search::{Reason, Task};
use mcmt_system::{
    Expr, Kind, Operator, Pattern, Role, Sort, System, Trace, Value, Variable, VariableId,
};
use num_integer::lcm;

use crate::concrete::{Array, Fill, Locals, Memory, Run, Runner};
use crate::control_flow::{Program, Vocabulary};
use crate::logic::{as_scalar, collect, rewrite, simplify};
use crate::tuning::{
    self, LARGEST_FACTOR, LARGEST_NORMAL_SHIFT, LARGEST_OFFSET, LARGEST_PERIOD,
    LARGEST_SMALL_CONSTANT, MOST_REUSED_INPUTS, MOST_STEPS, PARAMETER_GAP,
};

pub(super) struct ScaledConstants {
    system: System,
    /// Each new constant with the value that it stands for, in ascending order.
    parameters: Vec<(VariableId, i64)>,
    counter: Option<VariableId>,
}

impl ScaledConstants {
    /// There is a parameter for each large constant that bounds a subscript. The axioms say only
    /// that the parameters ascend, and which remainders they leave by the program's strides.
    pub fn of(original: &System, bad: &[Pattern]) -> Option<ScaledConstants> {
        is_program(original).then_some(())?;
        let exprs = original.exprs().chain(bad.iter().map(|pattern| &pattern.formula));
        let numbers = collect(exprs, |node| node.as_number().is_some());
        let written: Vec<_> =
            numbers.iter().filter_map(|it| it.as_number()?.abs().to_i64()).collect();
        written.iter().any(|it| *it >= LARGEST_SMALL_CONSTANT).then_some(())?;
        let program = Program::of(original, bad)?;
        let Vocabulary { index_constants, moduli, .. } = Vocabulary::of(&program);
        let (small, large): (Vec<i64>, Vec<i64>) =
            index_constants.iter().partition(|value| **value <= LARGEST_SMALL_CONSTANT);
        let period =
            moduli.iter().filter(|_| tuning::KEEP_REMAINDERS.is_on()).fold(1, |period, modulus| {
                Some(lcm(period, *modulus)).filter(|both| *both <= LARGEST_PERIOD).unwrap_or(period)
            });
        let (mut parameters, mut axioms) = (Vec::new(), Vec::new());
        let mut below = (Expr::number(small.last().map_or(0, |it| *it)), 0);
        for value in large.into_iter().filter(|value| *value < 1 << 40) {
            if parameters.iter().all(|(_, smaller)| decompose(value, *smaller).is_none()) {
                let value = as_written(value, &written);
                let id = VariableId((original.variables.len() + parameters.len()) as u32);
                let parameter = Expr::read(id, Sort::Int, Vec::new());
                let smaller = below.0.as_number().and_then(|it| it.to_i64()).unwrap_or(below.1);
                let gap = if program.rank() > 1 { 1 } else { PARAMETER_GAP };
                let least = below.0.plus(Expr::number(gap.min(value - smaller)));
                let remainder =
                    Expr::arithmetic(Operator::Remainder, parameter.clone(), Expr::number(period));
                axioms.push(Expr::less_or_equal(least, parameter.clone()));
                axioms.push(simplify(&Expr::equal(remainder, Expr::number(value % period))));
                parameters.push((id, value));
                below = (parameter, value);
            }
        }
        (!parameters.is_empty()).then_some(())?;
        let counter = program.counter;
        let mut pass = ScaledConstants { system: System::default(), parameters, counter };
        let mut system = map_system(original, |expr| pass.lower_formula(expr));
        for (new, old) in system.transitions.iter_mut().zip(&original.transitions) {
            let updates = new.updates.iter_mut().zip(&old.updates);
            for (new, old) in updates.filter(|(_, old)| Some(old.variable) == counter) {
                new.value = pass.lower_conditions(&old.value);
            }
        }
        system.axioms.extend(axioms);
        system.variables.extend(pass.parameters.iter().map(|(_, value)| Variable {
            name: format!("#{value}").into(),
            sort: Sort::Int,
            dimensions: Vec::new(),
            role: Role::Constant,
            bounds: Default::default(),
        }));
        pass.system = system;
        Some(pass)
    }

    /// The next location is no quantity, however large its number.
    fn lower_conditions(&self, next: &Expr) -> Expr {
        let Kind::If(condition, then, otherwise) = next.kind() else { return next.clone() };
        let [then, otherwise] = [then, otherwise].map(|it| self.lower_conditions(it));
        Expr::ite(self.lower_formula(condition), then, otherwise)
    }

    /// The first state of the short run, with its arrays over constant fills.
    fn first_memory(&self, trace: &Trace) -> Memory {
        let mut memory = Memory::new(&self.system);
        for (id, variable) in self.system.variables() {
            let value = |indexes: &[_]| encode(trace.initial.get(id, indexes)).unwrap_or(0);
            memory.scalars[id.0 as usize] = value(&[]);
            if !variable.dimensions.is_empty() {
                let cell = |(indexes, value): (&Vec<Value>, &Value)| {
                    Some((indexes.iter().map(encode).collect::<Option<_>>()?, encode(value)?))
                };
                let cells = trace.initial.0[id.0 as usize].cells.iter().filter_map(cell).collect();
                *memory.array(id) = Array { fill: Fill::constant(value(&[])), cells };
            }
        }
        memory
    }

    /// Moves each subscript that lies at or above a parameter up by as much as the parameter.
    fn stretch(&self, memory: &mut Memory, is_index: impl Fn(VariableId) -> bool) {
        let short = memory.scalars.clone();
        for (parameter, actual) in &self.parameters {
            let scaled = short[parameter.0 as usize];
            for (id, value) in (0..).map(VariableId).zip(&short) {
                if *value >= scaled.saturating_sub(1) && is_index(id) {
                    memory.scalars[id.0 as usize] =
                        value.saturating_sub(scaled).saturating_add(*actual);
                }
            }
        }
    }
}

/// The factor and the offset with which `value` is nearly a small multiple of `unit`.
fn decompose(value: i64, unit: i64) -> Option<(i64, i64)> {
    let factor = value.checked_add(unit / 2)?.div_euclid(unit);
    let offset = value - factor.checked_mul(unit)?;
    let is_near = offset.abs() <= LARGEST_OFFSET.min(unit / 8);
    (factor != 0 && factor.abs() <= LARGEST_FACTOR && is_near).then_some((factor, offset))
}

/// Normal forms shift constants: `i + 1 < 1000` has 998. This is the nearby constant of the text
/// that the others are the most exact multiples of.
fn as_written(value: i64, written: &[i64]) -> i64 {
    let offset = |value, unit| decompose(value, unit).map_or(LARGEST_OFFSET, |it| it.1.abs());
    let nearby = written.iter().filter(|it| (value..=value + LARGEST_NORMAL_SHIFT).contains(it));
    *nearby
        .min_by_key(|unit| written.iter().map(|it| offset(*it, **unit)).sum::<i64>())
        .unwrap_or(&value)
}

/// The last choices of the run, as choices of the program's edges.
fn last_choices(program: &Program, trace: &Trace) -> Locals {
    let choices = trace.steps.iter().rev().flat_map(|step| {
        let edges = program.edges.iter().filter(|edge| edge.origin == Some(step.transition));
        edges.take(1).flat_map(|edge| edge.inputs[step.arguments.len()..].iter().zip(&step.choices))
    });
    let choices = choices.filter_map(|(input, value)| Some((input.as_local()?.id, encode(value)?)));
    choices.take(MOST_REUSED_INPUTS).collect()
}

/// What the arrays hold at first, in one attempt to lift a run.
#[derive(Clone, Copy, PartialEq)]
enum Inputs {
    /// Cell `k` holds this multiple of `k`, and so does the `k`-th input.
    Sorted(i64),
    /// What they held in the short run, with its lengths stretched or as they were.
    Same {
        stretched: bool,
    },
    Random,
}

impl Pass for ScaledConstants {
    fn system(&self) -> &System {
        &self.system
    }

    fn lower_formula(&self, formula: &Expr) -> Expr {
        let is_counter = |term: &Expr| self.counter.is_some() && as_scalar(term) == self.counter;
        rewrite(formula, &mut |node| match node.kind() {
            Kind::Compare(..) if node.children().any(is_counter) => Some(node.clone()),
            Kind::Arithmetic(Operator::Add | Operator::Subtract, ..) => None,
            // A parameter as a factor or a divisor would make the arithmetic nonlinear.
            Kind::Arithmetic(..) => Some(node.map_children(|child| match child.as_number() {
                Some(_) => child.clone(),
                None => self.lower_formula(child),
            })),
            Kind::Number(value) => self.parameters.iter().rev().find_map(|(id, actual)| {
                let (factor, offset) = decompose(value.to_i64()?, *actual)?;
                let multiple = Expr::number(factor).times(Expr::read(*id, Sort::Int, Vec::new()));
                Some(simplify(&multiple.plus(Expr::number(offset))))
            }),
            _ => None,
        })
    }

    fn lift_formula(&self, formula: &Expr) -> Expr {
        let actual = |read| self.parameters.iter().find(|(id, _)| *id == read).map(|it| it.1);
        rewrite(formula, &mut |node| {
            matches!(node.kind(), Kind::Compare(..) | Kind::Member(_) | Kind::Read { .. }).then(
                || {
                    let lifted =
                        node.replace_reads(0, &mut |read, _| actual(read).map(Expr::number));
                    if lifted == *node { lifted } else { simplify(&lifted) }
                },
            )
        })
    }

    fn lift_trace(&self, original: Task, trace: Trace) -> Result<Trace, Reason> {
        let program = Program::of(original.system, original.bad).ok_or(Reason::NotApplicable)?;
        let vocabulary = Vocabulary::of(&program);
        let mut runner = Runner::new(&program, &vocabulary);
        runner.landmark = self.parameters.last().map_or(0, |(_, largest)| *largest);
        let steps = (runner.landmark as usize).saturating_mul(2 * program.locations.len());
        let is_nested = vocabulary.loops.iter().any(|found| !found.is_innermost);
        let sorted = [0, -1, 1].map(Inputs::Sorted).into_iter();
        let same = [true, false].map(|stretched| Inputs::Same { stretched });
        let sorted = sorted.filter(|_| is_nested && tuning::SORTED_INPUTS.is_on());
        for inputs in sorted.chain(same).chain([Inputs::Random; 2]) {
            let mut memory = self.first_memory(&trace);
            if inputs != (Inputs::Same { stretched: false }) {
                self.stretch(&mut memory, |id| vocabulary.is_index(&self.system.read(id, vec![])));
            }
            runner.preferred = last_choices(&program, &trace);
            runner.progression =
                if let Inputs::Sorted(slope) = inputs { Some((0, slope)) } else { None };
            let arrays = original.system.variables().filter(|(id, _)| program.is_array(*id));
            let arrays = arrays.filter(|(_, it)| it.sort.is_integer()).map(|(id, _)| id);
            match inputs {
                Inputs::Sorted(slope) => arrays.for_each(|id| {
                    *memory.array(id) =
                        Array { fill: Fill { slope, ..Fill::default() }, ..Array::default() }
                }),
                Inputs::Same { .. } => {}
                Inputs::Random => {
                    runner.preferred.clear();
                    runner.scatter(&mut memory);
                }
            }
            let run = runner.finish(original, Run::new(memory), steps.min(MOST_STEPS));
            if let Some(trace) = run.map_err(|_| Reason::Cancelled)? {
                return Ok(trace);
            }
        }
        Err(Reason::SpuriousPath)
    }
}
