//! A counterexample in the spec's own words: each step, the state after it, and what changed.

use std::collections::BTreeMap;

use mcmt_analysis::Place;
use mcmt_system::{
    Frame, Local, Printer, Role, Sort, State, Step, Trace, TransitionId, Value, VariableId,
};

use super::{Claim, DatabaseView, Report, words};

/// The longest round, in steps, that is recognised as a loop.
const LONGEST_PERIOD: usize = 12;
/// A loop of fewer rounds is easier to read unfolded.
const FEWEST_ROUNDS: usize = 5;
/// The changes that a one-line summary lists.
const LISTED_CHANGES: usize = 8;
/// What a C variable or cell shows until it has been given a value, and a cell that does not matter
/// to a counterexample to induction.
pub(super) const NO_VALUE: &str = "?";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TraceView {
    pub claim: Claim,
    pub title: String,
    /// The indexes are positions in arrays, and not actors.
    pub is_program: bool,
    pub processes: Vec<String>,
    /// False for a spec that speaks only of its own sorts.
    pub has_processes: bool,
    /// Each index sort, with its values in this run.
    pub sorts: Vec<(String, Vec<String>)>,
    pub database: Option<DatabaseView>,
    pub witnesses: Vec<String>,
    pub variables: Vec<VariableView>,
    /// The initial state comes first.
    pub steps: Vec<StepView>,
    pub loops: Vec<Loop>,
    /// What the run rests on that its reader may not expect, such as a value that no compiled program need have.
    pub caveats: Vec<String>,
    /// What else the reader of the steps should know.
    pub remarks: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VariableView {
    pub id: VariableId,
    pub name: String,
    /// The type of each subscript, or `None` where it is a process or a position.
    pub subscripts: Vec<Option<String>>,
    pub role: Role,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct StepView {
    /// `None` for the initial state.
    pub transition: Option<(TransitionId, String)>,
    /// That of the transition, or of the initial condition.
    pub place: Place,
    /// The values of the parameters, in the order in which those are written.
    pub arguments: Vec<String>,
    /// The other values chosen freely in this step, by name.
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
    /// False for a counterexample to induction, whose first state need not be reachable.
    pub fn is_run(&self) -> bool {
        !matches!(self.claim, Claim::Induction(_))
    }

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

    pub(super) fn retain_variables(&mut self, is_kept: impl Fn(&VariableView) -> bool) {
        for step in &mut self.steps {
            let mut variables = self.variables.iter();
            step.state.retain(|_| variables.next().is_some_and(&is_kept));
        }
        self.variables.retain(is_kept);
    }

    fn note_changes(&mut self) {
        for step in 1..self.steps.len() {
            self.steps[step].changes = self.changes(Some(step - 1), step);
        }
    }

    /// The first state. An array over other types than the processes has many cells that are alike,
    /// so its most common value stands once, for the subscripts `_`.
    pub fn initial_values(&self) -> Vec<Change> {
        let mut all = self.changes(None, 0);
        if !self.is_run() {
            return all;
        }
        all.retain(|cell| self.database.as_ref().is_none_or(|it| !it.is_null(&cell.to)));
        let by_variable = all.chunk_by(|one, next| one.variable == next.variable);
        let shortened = by_variable.flat_map(|cells| {
            let is_wide = |it: &VariableView| {
                it.id == cells[0].variable
                    && it.role != Role::Function
                    && it.subscripts.iter().any(Option::is_some)
            };
            let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
            cells.iter().for_each(|cell| *counts.entry(&cell.to).or_default() += 1);
            // A relation is best read as the list of its true cells.
            let rank = |(value, count): &(&str, usize)| (*value == "False" && *count > 1, *count);
            let common = counts.into_iter().max_by_key(rank);
            let common =
                common.filter(|(_, count)| *count > 1 && self.variables.iter().any(is_wide));
            let rest = common.map(|(value, _)| {
                let indexes = vec!["_".to_owned(); cells[0].indexes.len()];
                Change { indexes, to: value.to_owned(), ..cells[0].clone() }
            });
            let listed = cells.iter().filter(move |cell| common.is_none_or(|it| it.0 != cell.to));
            listed.cloned().chain(rest)
        });
        shortened.collect()
    }
}

impl Report<'_> {
    pub fn trace(&self, claim: Claim) -> Option<TraceView> {
        let mut view = self.whole_trace(claim)?;
        if let Claim::Induction(subject) = claim {
            self.retell_as_step(subject, &mut view)?;
            view.note_changes();
        }
        Some(view)
    }

    /// The same with no cell blanked.
    pub fn whole_trace(&self, claim: Claim) -> Option<TraceView> {
        let counterexample = self.counterexample(claim)?;
        if let Claim::Check(check) = claim {
            let title = format!("Undefined behaviour: {}", self.run_phrase(claim));
            return Some(TraceView {
                claim,
                title,
                ..self.of_checks()?.trace(Claim::Property(check))?
            });
        }
        let printer = Printer::new(self.system);
        let shown = self.system.variables().filter(|(_, variable)| variable.role != Role::Input);
        let variables = shown.map(|(id, variable)| {
            let name =
                |sort: &Sort| printer.sort(*sort).or((*sort == Sort::Bool).then_some("bool"));
            let subscripts =
                variable.dimensions.iter().map(|it| name(it).map(str::to_owned)).collect();
            VariableView { id, name: variable.name.to_string(), subscripts, role: variable.role }
        });
        let variables: Vec<VariableView> = variables.collect();
        let sorts = (0..).map(Sort::Finite).zip(&self.system.index_sorts).map(|(sort, name)| {
            let values = sort.values(&counterexample.trace.sizes).unwrap_or_default();
            (name.to_string(), values.iter().map(|value| printer.value(value, sort)).collect())
        });
        let frames = counterexample.frames.iter();
        let steps: Vec<StepView> = frames.map(|frame| self.step(frame, &variables)).collect();
        let verdict = match claim {
            Claim::Hint(_) if self.keyword(claim) == "lemma" => "False lemma",
            Claim::Hint(_) => "False invariant",
            Claim::Goal(_) => "Reached",
            Claim::Property(_) | Claim::Check(_) => "Unsafe",
            Claim::Induction(_) => "Not inductive",
            Claim::Simulation => "Simulation",
        };
        let remarks = match claim {
            Claim::Simulation => self.simulation_remarks(),
            _ if counterexample.is_shortest => Vec::new(),
            _ => vec!["a shorter run may exist".to_owned()],
        };
        let is_program = self.is_program();
        let mut view = TraceView {
            claim,
            title: format!("{verdict}: {}", self.run_phrase(claim)),
            is_program,
            processes: counterexample.processes.iter().map(ToString::to_string).collect(),
            has_processes: self.system.has_processes(),
            sorts: sorts.collect(),
            database: None,
            witnesses: counterexample.witnesses.iter().map(ToString::to_string).collect(),
            loops: find_loops(&counterexample.frames, is_program),
            variables,
            steps,
            caveats: Vec::new(),
            remarks,
        };
        if view.is_run() {
            self.retell(counterexample, &mut view);
        } else {
            self.name_as_in_source(&mut view);
        }
        self.set_database_apart(counterexample, &mut view);
        view.note_changes();
        (!view.steps.is_empty()).then_some(view)
    }

    /// `4 steps with 2 processes`, or `4 steps with 2 nodes and 1 key`.
    pub(super) fn run_size(&self, claim: Claim) -> String {
        let Some(counterexample) = self.counterexample(claim) else { return String::new() };
        let steps = words::count(counterexample.trace.steps.len(), "step");
        if self.is_program() {
            return steps;
        }
        let Trace { processes, sizes, .. } = &counterexample.trace;
        let processes =
            self.system.has_processes().then(|| words::count(processes.len(), "process"));
        let sorts = (0..).map(Sort::Finite).zip(&self.system.index_sorts);
        let sorts =
            sorts.filter_map(|(sort, name)| Some(words::count(*sizes.get(&sort)? as usize, name)));
        format!("{steps} with {}", words::listed(processes.into_iter().chain(sorts).collect()))
    }

    pub(super) fn run_phrase(&self, claim: Claim) -> String {
        format!("a run of {}", self.run_size(claim))
    }

    fn step(&self, frame: &Frame, variables: &[VariableView]) -> StepView {
        let place = self.source_map.initial.first().copied().unwrap_or_default();
        let view = frame
            .step
            .as_ref()
            .map_or(StepView { place, ..StepView::default() }, |it| self.step_view(it));
        let state = variables.iter().map(|it| self.cells(it.id, &frame.state)).collect();
        StepView { repeat: frame.repeat, state, ..view }
    }

    /// The step alone, with no state.
    pub(super) fn step_view(&self, step: &Step) -> StepView {
        let (printer, transition) =
            (Printer::new(self.system), self.system.transition(step.transition));
        let arguments = step.arguments.iter().map(ToString::to_string);
        let choices = transition.choices.iter().zip(&step.choices);
        let values = arguments.chain(choices.map(|(local, it)| printer.value(it, local.sort)));
        let mut values: Vec<_> =
            transition.parameters.iter().chain(&transition.choices).zip(values).collect();
        let arguments = self.parameters(step.transition).into_iter().filter_map(|parameter| {
            let position = values.iter().position(|(local, _)| *local == parameter)?;
            Some(values.remove(position).1)
        });
        StepView {
            transition: Some((step.transition, self.transition_name(step.transition))),
            place: self.transition_place(step.transition),
            arguments: arguments.collect(),
            choices: values.into_iter().map(|(local, it)| (local.name.to_string(), it)).collect(),
            ..StepView::default()
        }
    }

    pub(super) fn parameters(&self, id: TransitionId) -> Vec<&Local> {
        let place = self.source_map.transitions.get(id.0 as usize);
        place.map(|place| place.parameters(self.system.transition(id))).unwrap_or_default()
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

/// From left to right, takes the period that covers the most steps. In a protocol the same processes
/// must take each round, or a folded one would hide what another process did.
fn find_loops(frames: &[Frame], is_program: bool) -> Vec<Loop> {
    let kind = |frame: &Frame| {
        let step = frame.step.as_ref().filter(|_| frame.repeat.is_none())?;
        Some((step.transition, (!is_program).then(|| step.arguments.clone())))
    };
    let transitions: Vec<_> = frames.iter().map(kind).collect();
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
    use super::*;

    #[test]
    fn a_loop_is_found_with_its_shortest_period() {
        let frame = |transition: Option<u32>| Frame {
            step: transition.map(|id| Step::new(TransitionId(id), Vec::new(), Vec::new())),
            repeat: None,
            length: 1,
            state: State(Vec::new()),
        };
        let run = [vec![7], [1, 2].repeat(10), vec![1, 3, 3]].concat();
        let frames: Vec<Frame> =
            [None].into_iter().chain(run.into_iter().map(Some)).map(frame).collect();
        assert_eq!(find_loops(&frames, true), [Loop { start: 2, period: 2, rounds: 10 }]);
    }

    #[test]
    fn steps_of_different_processes_are_no_loop() {
        let frame = |process: i64| Frame {
            step: Some(Step::new(TransitionId(0), vec![process.into()], Vec::new())),
            repeat: None,
            length: 1,
            state: State(Vec::new()),
        };
        let frames = [1, 1, 1, 1, 2, 1, 1, 1].map(frame);
        assert_eq!((find_loops(&frames, false).len(), find_loops(&frames, true).len()), (0, 1));
    }
}
