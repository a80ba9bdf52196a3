//! Replaying a trace, state by state, under the exact semantics.

mod fold;

use std::collections::{BTreeSet, VecDeque};

use mcmt_system::{
    Cells, Domain, EvaluationError, Evaluator, Expr, Frame, Kind, Local, Number, Pattern, Role,
    Run, Snapshot, Sort, State, Step, System, Trace, Value, tuples,
};

use crate::Budget;

/// Past this many processes, or cells of a matrix, only those that the violation needs are shown.
const MOST_SHOWN_PROCESSES: usize = 1000;

/// The violation needs the cells that this many last steps read.
const TELLING_STEPS: usize = 3;

/// How many tuples of processes may be tried in the search for a bad state before the last one.
const MOST_EARLY_TUPLES: usize = 2_000_000;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReplayError {
    #[error("the first state is not initial: {0}")]
    Start(EvaluationError),
    #[error("step {} cannot be taken: {error}", position + 1)]
    Step { position: usize, error: EvaluationError },
    #[error("the run reaches no bad state")]
    NotBad,
    #[error("the replay was stopped")]
    Stopped,
}

/// Runs the trace up to its first bad state, and gives the position of a pattern that the state
/// matches. The run's `property` and `engine` are left empty.
pub fn replay(
    system: &System,
    trace: &Trace,
    bad: &[Pattern],
    budget: &Budget,
) -> Result<(usize, Run), ReplayError> {
    let run = Replay::start(system, trace, budget)?;
    let violation = run.first_violation(bad)?;
    let steps = &trace.steps[..violation.steps];
    let all = run.evaluator.processes();
    let shown = if run.is_large() {
        let needed = |process: &&Number| violation.needed.contains(*process);
        let needed: Vec<_> = all.iter().filter(needed).cloned().collect();
        if needed.is_empty() { all[..1].to_vec() } else { needed }
    } else {
        all.clone()
    };
    let frames = run.frames(steps, &shown)?;
    let (sizes, initial) = (trace.sizes.clone(), trace.initial.clone());
    let trace = Trace { processes: all, sizes, initial, steps: steps.to_vec() };
    #[expect(clippy::disallowed_methods, reason = "this is the replay")]
    Ok((violation.pattern, Run::replayed(trace, shown, violation.witnesses, frames)))
}

/// Runs all of the trace, whatever states it goes through.
pub fn replay_to_the_end(
    system: &System,
    trace: &Trace,
    budget: &Budget,
) -> Result<Run, ReplayError> {
    let run = Replay::start(system, trace, budget)?;
    let processes = run.evaluator.processes();
    let frames = run.frames(&trace.steps, &processes)?;
    #[expect(clippy::disallowed_methods, reason = "this is the replay")]
    Ok(Run::replayed(trace.clone(), processes, Vec::new(), frames))
}

struct Replay<'a> {
    system: &'a System,
    evaluator: Evaluator<'a>,
    trace: &'a Trace,
    budget: &'a Budget,
}

struct Violation {
    steps: usize,
    pattern: usize,
    witnesses: Vec<Number>,
    needed: BTreeSet<Number>,
}

impl<'a> Replay<'a> {
    fn start(
        system: &'a System,
        trace: &'a Trace,
        budget: &'a Budget,
    ) -> Result<Self, ReplayError> {
        let evaluator = Evaluator::with_sizes(system, &trace.processes, &trace.sizes)
            .map_err(ReplayError::Start)?;
        evaluator.check_initial(&trace.initial).map_err(ReplayError::Start)?;
        Ok(Replay { system, evaluator, trace, budget })
    }

    /// Whether its arrays have too many cells to be shown in full.
    fn is_large(&self) -> bool {
        let ranks = self.system.variables.iter().map(|variable| variable.dimensions.len() as u32);
        let rank = if self.system.locations.is_some() { ranks.fold(1, u32::max) } else { 1 };
        self.trace.processes.len().saturating_pow(rank) > MOST_SHOWN_PROCESSES
    }

    fn step(&self, state: &mut State, position: usize) -> Result<(), ReplayError> {
        if self.budget.is_spent() {
            return Err(ReplayError::Stopped);
        }
        let result = self.evaluator.step(state, &self.trace.steps[position]);
        result.map_err(|error| ReplayError::Step { position, error })
    }

    fn first_violation(&self, bad: &[Pattern]) -> Result<Violation, ReplayError> {
        let Trace { processes, initial, steps, .. } = self.trace;
        let preconditions: Vec<_> = bad.iter().map(precondition).collect();
        let (mut state, mut tuples_left) = (initial.clone(), MOST_EARLY_TUPLES);
        let mut recent: VecDeque<Vec<Number>> = VecDeque::new();
        for taken in 0..=steps.len() {
            for (position, (pattern, precondition)) in bad.iter().zip(&preconditions).enumerate() {
                if self.evaluator.holds(precondition, &state, &[]) == Ok(false) {
                    continue;
                }
                let depth =
                    pattern.processes.len() as u32 + pattern.formula.has_quantifier() as u32;
                match tuples_left.checked_sub(processes.len().saturating_pow(depth)) {
                    Some(left) => tuples_left = left,
                    None if depth > 0 && taken < steps.len() => continue,
                    None => {}
                }
                if let Ok(Some(witnesses)) = self.evaluator.witnesses(pattern, &state) {
                    let scope = bind(&pattern.processes, &witnesses);
                    let read = self.subscripts([&pattern.formula], &state, &scope);
                    let needed = recent.into_iter().flatten().chain(read).collect();
                    return Ok(Violation { steps: taken, pattern: position, witnesses, needed });
                }
            }
            let Some(step) = steps.get(taken) else { break };
            if taken + TELLING_STEPS >= steps.len() && self.is_large() {
                recent.truncate(TELLING_STEPS - 1);
                recent.push_front(self.cells_read(step, &state));
            }
            self.step(&mut state, taken)?;
        }
        Err(ReplayError::NotBad)
    }

    fn cells_read(&self, step: &Step, state: &State) -> Vec<Number> {
        let Some(transition) = self.system.transitions.get(step.transition.0 as usize) else {
            return Vec::new();
        };
        let mut scope = bind(&transition.parameters, &step.arguments);
        scope.extend(transition.choices.iter().map(|it| it.id).zip(step.choices.iter().cloned()));
        let values = transition.updates.iter().map(|update| &update.value);
        self.subscripts(values.chain([&transition.guard]), state, &scope)
    }

    /// The values of the subscripts that have one.
    fn subscripts<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        state: &State,
        scope: &[(u32, Value)],
    ) -> Vec<Number> {
        let mut found = Vec::new();
        for expr in exprs {
            expr.walk(&mut |node| {
                let Kind::Read { indexes, .. } = node.kind() else { return };
                let values = indexes.iter().flat_map(|it| self.evaluator.value(it, state, scope));
                found.extend(values.filter_map(|value| value.as_number().cloned()));
            });
        }
        found
    }

    fn frames(&self, steps: &[Step], shown: &[Number]) -> Result<Vec<Frame>, ReplayError> {
        let mut state = self.trace.initial.clone();
        let mut frames = vec![Frame {
            step: None,
            repeat: None,
            length: 0,
            state: self.snapshot(&state, shown),
        }];
        let transitions: Vec<_> = steps.iter().map(|step| step.transition).collect();
        for fold::Stretch { steps: range, rounds } in fold::stretches(&transitions) {
            let (step, length) = (Some(steps[range.start].clone()), range.len());
            range.into_iter().try_for_each(|position| self.step(&mut state, position))?;
            frames.push(Frame {
                step,
                repeat: rounds,
                length,
                state: self.snapshot(&state, shown),
            });
        }
        Ok(frames)
    }

    fn snapshot(&self, state: &State, shown: &[Number]) -> Snapshot {
        let contents = self.system.variables.iter().zip(&state.0).map(|(variable, contents)| {
            if variable.role == Role::Input {
                return Cells::of(variable);
            }
            if variable.role == Role::Function || variable.dimensions.is_empty() {
                return contents.clone();
            }
            let range = |sort: &Sort| match variable.domain(*sort) {
                Domain::Processes => shown.iter().cloned().map(Value::Number).collect(),
                Domain::Values => sort.values(&self.trace.sizes).unwrap_or_default(),
            };
            let keys = tuples(variable.dimensions.iter().map(range));
            let cells = keys.into_iter().map(|key| (key.clone(), contents.get(&key).clone()));
            Cells { default: contents.default.clone(), cells: cells.collect() }
        });
        State(contents.collect())
    }
}

/// The part of a pattern that can be tested without going through the processes.
fn precondition(pattern: &Pattern) -> Expr {
    let is_plain = |part: &&Expr| {
        !part.has_quantifier() && pattern.processes.iter().all(|it| !part.mentions_local(it.id))
    };
    Expr::and(pattern.formula.conjuncts().iter().filter(is_plain).cloned())
}

fn bind(locals: &[Local], processes: &[Number]) -> Vec<(u32, Value)> {
    locals.iter().map(|local| local.id).zip(processes.iter().cloned().map(Value::Number)).collect()
}
