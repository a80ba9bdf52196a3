//! The commands that steer a simulation.

use std::time::Duration;

use mcmt_engines::simulate::{LARGEST_SIZE, Request, Start, USUAL_SIZE};
use mcmt_ide::verdict::{Claim, words};
use mcmt_system::Simulation;
use serde_json::{Value, json};

use super::{Answer, HAS_ERRORS, NO_TRACE, report};
use crate::lsp::document::Document;
use crate::lsp::protocol::Target;
use crate::lsp::session::Session;
use crate::worker::{Limits, Worker};

/// The server answers nothing else meanwhile. A move takes some milliseconds as a rule.
const TIME: Duration = Duration::from_secs(3);
/// Where the user names no size, the first of these that has an initial state is taken.
const SIZES: [u32; 5] = [USUAL_SIZE, 2, 4, 1, 5];
const NO_SIMULATION: &str = "There is no simulation. Start one first.";

impl Session {
    /// With a `step` it starts there in a trace, and otherwise in an initial state.
    pub(super) fn simulate(&mut self, target: &Target) -> Answer {
        let report = report(self.resolve(target)?.0)?;
        if !report.can_be_simulated() {
            return Err("Only MCMT and Cubicle are simulated.".into());
        }
        let sizes = match target.size {
            Some(size @ 1..=LARGEST_SIZE) => vec![size],
            Some(_) => return Err(format!("A size is from 1 to {LARGEST_SIZE}.")),
            None => SIZES.to_vec(),
        };
        let mut starts: Vec<_> =
            sizes.into_iter().map(|it| Start::of_size(report.system, it)).collect();
        starts.dedup();
        if let Some(step) = target.step {
            let (document, claim) = self.resolve_trace(target)?;
            if matches!(claim, Claim::Induction(_)) {
                return Err(
                    "A counterexample to induction is no run, so none can start from it.".into()
                );
            }
            let run = super::report(document)?.counterexample(claim).ok_or(NO_TRACE)?;
            starts = vec![Start::After(run.until(step))];
        }
        self.steer(target, starts, target.seed)
    }

    pub(super) fn take_step(&mut self, target: &Target) -> Answer {
        let (document, _) = self.resolve(target)?;
        let Simulation { run, enabled, .. } = simulation(document)?;
        let option = match &target.label {
            Some(label) => report(document)?.enabled_steps().iter().position(|it| it == label),
            None => target.option.or(Some(0)),
        };
        let mut trace = run.trace.clone();
        trace.steps.push(
            option.and_then(|it| enabled.get(it)).ok_or("That step is not enabled.")?.clone(),
        );
        self.steer(target, vec![Start::After(trace)], None)
    }

    pub(super) fn undo_step(&mut self, target: &Target) -> Answer {
        let mut trace = simulation(self.resolve(target)?.0)?.run.trace.clone();
        trace.steps.pop().ok_or("The simulation is in its initial state.")?;
        self.steer(target, vec![Start::After(trace)], None)
    }

    pub(super) fn stop_simulation(&mut self, target: &Target) -> Answer {
        let (document, _) = self.resolve(target)?;
        document.verification.run.iter_mut().for_each(|run| run.outcome.simulation = None);
        document.has_news = true;
        self.redraw_steps();
        Ok(Value::Null)
    }

    pub(super) fn show_more_steps(&mut self, target: &Target) -> Answer {
        self.resolve(target)?.0.verification.run.as_mut().ok_or(NO_SIMULATION)?.helm.page += 1;
        self.redraw_steps();
        Ok(Value::Null)
    }

    /// Goes to the first of the starts that there is. A failure leaves the simulation as it was.
    fn steer(&mut self, target: &Target, starts: Vec<Start>, seed: Option<u64>) -> Answer {
        let limits = Limits { time: TIME, ..self.settings.limits };
        let (document, _) = self.resolve(target)?;
        let run = document.verification.run.as_mut().ok_or(HAS_ERRORS)?;
        let (seed, began) = (seed.unwrap_or(run.helm.seed), std::time::Instant::now());
        let starts = starts.into_iter().take_while(|_| began.elapsed() < TIME);
        let mut attempts = starts.map(|start| {
            Worker::start().simulate(&run.system, Request { start, steps: 0, seed }, limits)
        });
        let first = attempts.next().ok_or(NO_SIMULATION)?;
        let found = first.or_else(|cause| attempts.find_map(Result::ok).ok_or(cause));
        let simulation =
            found.map_err(|cause| words::sentence(&format!("cannot simulate: {cause}")))?;
        let (steps, stuck) = (simulation.run.trace.steps.len(), simulation.is_stuck);
        (run.outcome.simulation, run.cursor) = (Some(simulation), None);
        (run.helm.seed, run.helm.page, run.helm.revision) = (seed, 0, run.helm.revision + 1);
        document.has_news = true;
        let enabled = report(document)?.enabled_steps();
        self.redraw_steps();
        Ok(json!({ "steps": steps, "enabled": enabled, "stuck": stuck }))
    }
}

fn simulation(document: &Document) -> Result<&Simulation, &'static str> {
    report(document)?.outcome.simulation.as_ref().ok_or(NO_SIMULATION)
}
