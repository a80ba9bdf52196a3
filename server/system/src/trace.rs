//! Runs: what an engine claims, and what replay makes of it.

use serde::{Deserialize, Serialize};

use crate::{Cells, Number, PropertyId, Sizes, State, TransitionId, Value, VariableId};

/// An engine's claim of a run, given by its inputs alone. Replay computes the states.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    /// The set P, in ascending order.
    pub processes: Vec<Number>,
    pub sizes: Sizes,
    pub initial: State,
    /// Every step, with loops unrolled.
    pub steps: Vec<Step>,
}

impl Trace {
    /// That of its largest set.
    pub fn size(&self) -> u32 {
        self.sizes.values().fold(self.processes.len() as u32, |largest, size| largest.max(*size))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub transition: TransitionId,
    /// One process for each parameter.
    pub arguments: Vec<Number>,
    /// One value for each choice.
    pub choices: Vec<Value>,
    /// The contents of the [inputs](crate::Role::Input) that the step reads.
    pub inputs: Vec<(VariableId, Cells)>,
}

impl Step {
    /// A step that reads no input.
    pub fn new(transition: TransitionId, arguments: Vec<Number>, choices: Vec<Value>) -> Step {
        Step { transition, arguments, choices, inputs: Vec::new() }
    }
}

/// A trace into a bad state, with the states that replay found. It is the part of a counterexample
/// that is shown.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    pub trace: Trace,
    /// The processes to show, in ascending order: all of P, unless it has more than 1,000.
    pub processes: Vec<Number>,
    /// The processes for which the last state is bad.
    pub witnesses: Vec<Number>,
    /// The initial state, then the state after each step, with long loops folded.
    pub frames: Vec<Frame>,
    /// The property that the last state violates; `None` in a run to a hint's or a goal's states.
    pub property: Option<PropertyId>,
    /// The engine that found it.
    pub engine: String,
    /// Whether a search has shown that no run of fewer steps gets there.
    pub is_shortest: bool,
}

impl Run {
    /// For `mcmt_evidence::Counterexample` alone, which fills in the property and the engine.
    pub fn replayed(
        trace: Trace,
        processes: Vec<Number>,
        witnesses: Vec<Number>,
        frames: Vec<Frame>,
    ) -> Run {
        let (engine, is_shortest) = (String::new(), trace.steps.is_empty());
        Run { trace, processes, witnesses, frames, property: None, engine, is_shortest }
    }

    /// The trace up to the state of this frame.
    pub fn until(&self, frame: usize) -> Trace {
        let mut trace = self.trace.clone();
        let frames = self.frames.iter().take(frame.saturating_add(1));
        trace.steps.truncate(frames.map(|frame| frame.length).sum());
        trace
    }
}

/// A state in which the arrays list exactly the cells of the processes shown.
pub type Snapshot = State;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    /// `None` for the initial state. For a folded loop, its first step.
    pub step: Option<Step>,
    /// For a loop of more than 100 rounds in a row, their number. A round may be several steps.
    pub repeat: Option<u64>,
    /// How many steps of the trace it stands for.
    pub length: usize,
    pub state: Snapshot,
}
