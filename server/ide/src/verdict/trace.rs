//! A counterexample in the spec's own words: each step, the state after it, and what changed.

use mcmt_analysis::Place;
use mcmt_system::{Frame, Printer, Role, State, TransitionId, Value, VariableId};

use super::{Claim, Report, words};

/// The longest round, in steps, that is recognised as a loop.
const LONGEST_PERIOD: usize = 12;
/// A loop of fewer rounds is easier to read unfolded.
const FEWEST_ROUNDS: usize = 5;
/// The changes that a one-line summary lists.
const LISTED_CHANGES: usize = 8;
/// What a C variable or cell shows until it has been given a value.
pub(super) const NO_VALUE: &str = "?";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TraceView {
    pub claim: Claim,
    pub title: String,
    /// The indexes are positions in arrays, and not actors.
    pub is_program: bool,
    pub processes: Vec<String>,
    pub witnesses: Vec<String>,
    pub variables: Vec<VariableView>,
    /// The initial state comes first.
    pub steps: Vec<StepView>,
    pub loops: Vec<Loop>,
    /// Why a compiled program may not take this run.
    pub caveats: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VariableView {
    pub id: VariableId,
    pub name: String,
    pub dimensions: usize,
    pub role: Role,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StepView {
    /// `None` for the initial state.
    pub transition: Option<(TransitionId, String)>,
    /// That of the transition, or of the initial condition.
    pub place: Place,
    pub arguments: Vec<String>,
    /// The values chosen freely in this step, by name.
    pub choices: Vec<(String, String)>,
    pub repeat: Option<u64>,
    /// For each of the trace's variables, its cells. A scalar has one, without indexes.
    pub state: Vec<Vec<Cell>>,
    pub changes: Vec<Change>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cell {
    pub indexes: Vec<String>,
    pub value: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    pub variable: VariableId,
    pub name: String,
    pub indexes: Vec<String>,
    /// `None` in a listing of a whole state.
    pub from: Option<String>,
    pub to: String,
}

/// The steps from `start` on repeat the same `period` transitions, `rounds` times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Loop {
    pub start: usize,
    pub period: usize,
    pub rounds: usize,
}

impl Change {
    /// `At[2]`, or the bare name of a scalar.
    pub fn target(&self) -> String {
        match self.indexes.as_slice() {
            [] => self.name.clone(),
            indexes => format!("{}[{}]", self.name, indexes.join(", ")),
        }
    }

    pub fn assignment(&self) -> String {
        format!("{} = {}", self.target(), self.to)
    }
}

impl StepView {
    /// `enter(2)`, or `fill × 5000`.
    pub fn label(&self) -> String {
        match (&self.transition, self.repeat, self.arguments.as_slice()) {
            (None, ..) => "initially".to_owned(),
            (Some((_, name)), Some(rounds), _) => format!("{name} × {rounds}"),
            (Some((_, name)), None, []) => name.clone(),
            (Some((_, name)), None, arguments) => format!("{name}({})", arguments.join(", ")),
        }
    }

    /// The step and what it changed, on one line.
    pub fn summary(&self) -> String {
        match words::first_few(assignments(&self.changes).into_iter(), LISTED_CHANGES).as_slice() {
            [] => self.label(),
            changes => format!("{}: {}", self.label(), changes.join(", ")),
        }
    }
}

/// Changes as assignments, where three or more neighbouring cells of one value are a range.
pub(super) fn assignments(changes: &[Change]) -> Vec<String> {
    let position = |change: &Change| match change.indexes.as_slice() {
        [index] => index.parse::<i128>().ok(),
        _ => None,
    };
    let continues = |left: &Change, right: &Change| {
        (left.variable, &left.to) == (right.variable, &right.to)
            && position(left).zip(position(right)).is_some_and(|(a, b)| a.checked_add(1) == Some(b))
    };
    let texts = changes.chunk_by(continues).flat_map(|run| match run {
        [first, _, .., last] => {
            let (low, high) = (&first.indexes[0], &last.indexes[0]);
            vec![format!("{}[{low} … {high}] = {}", first.name, first.to)]
        }
        _ => run.iter().map(Change::assignment).collect(),
    });
    texts.collect()
}

impl TraceView {
    /// The cells that differ between the states after two steps; with no `from`, all of them.
    pub fn changes(&self, from: Option<usize>, to: usize) -> Vec<Change> {
        let mut changes = Vec::new();
        for (position, variable) in self.variables.iter().enumerate() {
            for (slot, cell) in self.steps[to].state[position].iter().enumerate() {
                let before = from.and_then(|from| self.steps[from].state[position].get(slot));
                if before != Some(cell) && (from.is_some() || cell.value != NO_VALUE) {
                    changes.push(Change {
                        variable: variable.id,
                        name: variable.name.clone(),
                        indexes: cell.indexes.clone(),
                        from: before.map(|before| before.value.clone()),
                        to: cell.value.clone(),
                    });
                }
            }
        }
        changes
    }
}

impl Report<'_> {
    pub fn trace(&self, claim: Claim) -> Option<TraceView> {
        let counterexample = self.counterexample(claim)?;
        if let Claim::Check(check) = claim {
            let title = format!("Undefined behaviour: {}", self.run_phrase(claim));
            return Some(TraceView {
                claim,
                title,
                ..self.of_checks()?.trace(Claim::Property(check))?
            });
        }
        let variables = self.system.variables().map(|(id, variable)| {
            let (name, dimensions) = (variable.name.to_string(), variable.dimensions.len());
            VariableView { id, name, dimensions, role: variable.role }
        });
        let variables: Vec<VariableView> = variables.collect();
        let frames = counterexample.frames.iter();
        let steps: Vec<StepView> = frames.map(|frame| self.step(frame, &variables)).collect();
        let verdict = if matches!(claim, Claim::Hint(_)) { "False invariant" } else { "Unsafe" };
        let mut view = TraceView {
            claim,
            title: format!("{verdict}: {}", self.run_phrase(claim)),
            is_program: self.is_program(),
            processes: counterexample.processes.iter().map(ToString::to_string).collect(),
            witnesses: counterexample.witnesses.iter().map(ToString::to_string).collect(),
            loops: find_loops(&counterexample.frames),
            variables,
            steps,
            caveats: Vec::new(),
        };
        self.retell(counterexample, &mut view);
        for step in 1..view.steps.len() {
            view.steps[step].changes = view.changes(Some(step - 1), step);
        }
        (!view.steps.is_empty()).then_some(view)
    }

    /// `4 steps with 2 processes`.
    pub(super) fn run_size(&self, claim: Claim) -> String {
        let Some(counterexample) = self.counterexample(claim) else { return String::new() };
        let steps = words::count(counterexample.trace.steps.len(), "step");
        match self.is_program() {
            true => steps,
            false => {
                let processes = words::count(counterexample.trace.processes.len(), "process");
                format!("{steps} with {processes}")
            }
        }
    }

    pub(super) fn run_phrase(&self, claim: Claim) -> String {
        format!("a run of {}", self.run_size(claim))
    }

    fn step(&self, frame: &Frame, variables: &[VariableView]) -> StepView {
        let mut view = StepView {
            transition: None,
            place: self.source_map.initial.first().copied().unwrap_or_default(),
            arguments: Vec::new(),
            choices: Vec::new(),
            repeat: frame.repeat,
            state: variables.iter().map(|it| self.cells(it.id, &frame.state)).collect(),
            changes: Vec::new(),
        };
        if let Some(step) = &frame.step {
            let printer = Printer::new(self.system);
            let choices = self.system.transition(step.transition).choices.iter();
            view.transition = Some((step.transition, self.transition_name(step.transition)));
            view.place = self.transition_place(step.transition);
            view.arguments = step.arguments.iter().map(ToString::to_string).collect();
            view.choices = (choices.zip(&step.choices))
                .map(|(local, value)| (local.name.to_string(), printer.value(value, local.sort)))
                .collect();
        }
        view
    }

    fn cells(&self, id: VariableId, state: &State) -> Vec<Cell> {
        let (printer, variable) = (Printer::new(self.system), self.system.variable(id));
        let contents = &state.0[id.0 as usize];
        let cell = |indexes: Vec<String>, value: &Value| Cell {
            indexes,
            value: printer.value(value, variable.sort),
        };
        let listed = contents.cells.iter().map(|(indexes, value)| {
            let indexes = indexes.iter().zip(&variable.dimensions);
            cell(indexes.map(|(index, sort)| printer.value(index, *sort)).collect(), value)
        });
        // A function has one more value, for all the arguments that are not listed.
        let rest = (variable.dimensions.is_empty() || variable.role == Role::Function)
            .then(|| cell(vec!["_".to_owned(); variable.dimensions.len()], &contents.default));
        listed.chain(rest).collect()
    }
}

/// From left to right, takes the period that covers the most steps.
fn find_loops(frames: &[Frame]) -> Vec<Loop> {
    let plain = |frame: &Frame| frame.step.as_ref().filter(|_| frame.repeat.is_none()).cloned();
    let transitions: Vec<Option<TransitionId>> =
        frames.iter().map(|frame| Some(plain(frame)?.transition)).collect();
    let mut loops = Vec::new();
    let mut start = 1;
    while start < transitions.len() {
        let rest = &transitions[start..];
        let candidates = (1..=LONGEST_PERIOD.min(rest.len())).rev().map(|period| {
            let pairs = rest.iter().zip(&rest[period..]);
            let repeated =
                pairs.take_while(|(left, right)| left.is_some() && left == right).count();
            Loop { start, period, rounds: 1 + repeated / period }
        });
        let long = candidates.filter(|candidate| candidate.rounds >= FEWEST_ROUNDS);
        let best = long.max_by_key(|candidate| candidate.period * candidate.rounds);
        start += best.map_or(1, |best| best.period * best.rounds);
        loops.extend(best);
    }
    loops
}

#[cfg(test)]
mod tests {
    use mcmt_system::Step;

    use super::*;

    #[test]
    fn a_loop_is_found_with_its_shortest_period() {
        let frame = |transition: Option<u32>| Frame {
            step: transition.map(|id| Step {
                transition: TransitionId(id),
                arguments: Vec::new(),
                choices: Vec::new(),
            }),
            repeat: None,
            length: 1,
            state: State(Vec::new()),
        };
        let run = [vec![7], [1, 2].repeat(10), vec![1, 3, 3]].concat();
        let frames: Vec<Frame> =
            [None].into_iter().chain(run.into_iter().map(Some)).map(frame).collect();
        assert_eq!(find_loops(&frames), [Loop { start: 2, period: 2, rounds: 10 }]);
    }
}
