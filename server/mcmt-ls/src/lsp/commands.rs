//! The commands behind lenses, code actions and the editors' own menus.

mod simulation;

use mcmt_ide::verdict::{Action, Claim, Report, Steering};
use mcmt_system::{GoalId, HintId, PropertyId, Subject};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{self as lsp, MessageType, Uri};

use super::document::Document;
use super::features::View;
use super::outbox::Outgoing;
use super::protocol::{FixTarget, Target};
use super::session::Session;
use crate::json::ViewerTrace;
use crate::worker::{Ending, Limits};

const VERIFY: &str = "mcmt.verify";
const VERIFY_LONGER: &str = "mcmt.verifyLonger";
const CANCEL: &str = "mcmt.cancel";
const SHOW_TRACE: &str = "mcmt.showTrace";
const SHOW_PROOF: &str = "mcmt.showProof";
const SHOW_HARNESS: &str = "mcmt.showHarness";
const EXPLAIN_LOOP: &str = "mcmt.explainLoop";
const GO_TO_STEP: &str = "mcmt.goToStep";
const STEP_FORWARD: &str = "mcmt.stepForward";
const STEP_BACK: &str = "mcmt.stepBack";
const STOP_STEPPING: &str = "mcmt.stopStepping";
const INSERT_INVARIANTS: &str = "mcmt.insertInvariants";
const APPLY_FIX: &str = "mcmt.applyFix";
const SIMULATE: &str = "mcmt.simulate";
const TAKE_STEP: &str = "mcmt.takeStep";
const UNDO_STEP: &str = "mcmt.undoStep";
const STOP_SIMULATION: &str = "mcmt.stopSimulation";
const MORE_STEPS: &str = "mcmt.moreSteps";

/// The result, or a sentence that tells the user why there is none.
type Answer = Result<Value, String>;
type Handler = fn(&mut Session, &Target) -> Answer;

pub const COMMANDS: [(&str, Handler); 18] = [
    (VERIFY, |session, target| session.verify(target, false)),
    (VERIFY_LONGER, |session, target| session.verify(target, true)),
    (CANCEL, Session::cancel),
    (SHOW_TRACE, Session::show_trace),
    (SHOW_PROOF, Session::show_proof),
    (SHOW_HARNESS, Session::show_harness),
    (EXPLAIN_LOOP, Session::explain_loop),
    (GO_TO_STEP, |session, target| session.step(target, |_| target.step.unwrap_or(0))),
    (STEP_FORWARD, |session, target| session.step(target, |step| step.map_or(1, |it| it + 1))),
    (STEP_BACK, |session, target| {
        session.step(target, |step| step.map_or(usize::MAX, |it| it.saturating_sub(1)))
    }),
    (STOP_STEPPING, Session::stop_stepping),
    (INSERT_INVARIANTS, Session::insert_invariants),
    (APPLY_FIX, Session::apply_fix),
    (SIMULATE, Session::simulate),
    (TAKE_STEP, Session::take_step),
    (UNDO_STEP, Session::undo_step),
    (STOP_SIMULATION, Session::stop_simulation),
    (MORE_STEPS, Session::show_more_steps),
];

/// "Verify for longer" multiplies the last time limit by this.
const LONGER: f64 = 5.0;
const NO_TRACE: &str = "There is no trace: no run is known to break this spec.";
const NO_STEP: &str = "There is no counterexample to induction.";

pub fn command(uri: &Uri, title: String, action: Action) -> lsp::Command {
    let plain = Target { uri: Some(uri.clone()), ..Target::default() };
    let (name, target) = match action {
        Action::Verify => (VERIFY, plain),
        Action::VerifyLonger => (VERIFY_LONGER, plain),
        Action::Cancel => (CANCEL, plain),
        Action::ShowTrace(claim) => (SHOW_TRACE, plain.about(claim)),
        Action::ShowProof(subject) => (SHOW_PROOF, plain.about(subject.into())),
        Action::ShowHarness(claim) => (SHOW_HARNESS, plain.about(claim)),
        Action::ExplainLoop(it) => (EXPLAIN_LOOP, Target { loop_position: Some(it), ..plain }),
        Action::GoToStep(claim, it) => {
            (GO_TO_STEP, Target { step: Some(it), ..plain.about(claim) })
        }
        Action::StepForward => (STEP_FORWARD, plain),
        Action::StepBack => (STEP_BACK, plain),
        Action::StopStepping => (STOP_STEPPING, plain),
        Action::SimulateFrom(claim, it) => {
            (SIMULATE, Target { step: Some(it), ..plain.about(claim) })
        }
        Action::Steer(Steering::Start) => (SIMULATE, plain),
        Action::Steer(Steering::Restart { size, seed }) => {
            (SIMULATE, Target { size: Some(size), seed: Some(seed), ..plain })
        }
        Action::Steer(Steering::Take(label)) => (TAKE_STEP, Target { label: Some(label), ..plain }),
        Action::Steer(Steering::Back) => (UNDO_STEP, plain),
        Action::Steer(Steering::Stop) => (STOP_SIMULATION, plain),
        Action::Steer(Steering::TurnPage) => (MORE_STEPS, plain),
    };
    lsp::Command::new(title, name.to_owned(), Some(vec![json!(target)]))
}

pub fn fix_command(uri: &Uri, title: String, fix: FixTarget) -> lsp::Command {
    let target = Target { uri: Some(uri.clone()), fix: Some(fix), ..Target::default() };
    lsp::Command::new(title, APPLY_FIX.to_owned(), Some(vec![json!(target)]))
}

impl Target {
    /// From a command's arguments: a target, or just a URI, or nothing.
    pub fn from_arguments(arguments: Vec<Value>) -> Result<Target, String> {
        let argument = match arguments.into_iter().next() {
            None | Some(Value::Null) => json!({}),
            Some(uri @ Value::String(_)) => json!({ "uri": uri }),
            Some(other) => other,
        };
        serde_json::from_value(argument)
            .map_err(|error| format!("The argument is malformed: {error}."))
    }

    fn about(self, claim: Claim) -> Target {
        match claim {
            Claim::Property(property) => Target { property: Some(property.0), ..self },
            Claim::Hint(hint) => Target { hint: Some(hint.0), ..self },
            Claim::Goal(goal) => Target { goal: Some(goal.0), ..self },
            Claim::Check(check) => Target { check: Some(check.0), ..self },
            Claim::Induction(subject) => Target { induction: true, ..self.about(subject.into()) },
            Claim::Simulation => Target { simulation: true, ..self },
        }
    }

    fn subject(&self) -> Option<Subject> {
        let property = self.property.map(|it| Subject::Property(PropertyId(it)));
        property.or(self.hint.map(|it| Subject::Hint(HintId(it))))
    }

    fn claim(&self) -> Option<Claim> {
        let stated =
            self.subject().map(if self.induction { Claim::Induction } else { Claim::from });
        let check = self.check.map(|it| Claim::Check(PropertyId(it)));
        let goal = self.goal.map(|it| Claim::Goal(GoalId(it)));
        self.simulation.then_some(Claim::Simulation).or(stated).or(goal).or(check)
    }
}

impl Session {
    /// The document meant, and the claim if one is meant. With no URI it is the one touched last.
    fn resolve(&mut self, target: &Target) -> Result<(&mut Document, Option<Claim>), String> {
        let latest = || self.documents.values().max_by_key(|it| it.last_touched).map(|it| &it.uri);
        let uri = target.uri.as_ref().or_else(latest).ok_or("No spec is open.")?;
        let page = self.pages.subject_of(uri);
        let (uri, claim) = page.map_or((uri.clone(), None), |(spec, claim)| (spec, Some(claim)));
        let document =
            self.document(&uri).ok_or("This file is not an open MCMT, Cubicle or C file.")?;
        Ok((document, target.claim().or(claim)))
    }

    fn resolve_trace(&mut self, target: &Target) -> Result<(&mut Document, Claim), String> {
        let (document, claim) = self.resolve(target)?;
        let report = report(document)?;
        if target.induction {
            let subject = target.subject().or(report.not_inductive().first().copied());
            let subject = subject.filter(|it| report.breaking_step(*it).is_some());
            return Ok((document, Claim::Induction(subject.ok_or(NO_STEP)?)));
        }
        let walked = document.verification.run.as_ref().and_then(|run| Some(run.cursor?.0));
        let claim =
            claim.or(walked).or(report.first_violation()).or(report.refuted().first().copied());
        let claim =
            claim.filter(|claim| report.counterexample(*claim).is_some()).ok_or(NO_TRACE)?;
        Ok((document, claim))
    }

    pub fn trace(&mut self, target: &Target) -> Option<Value> {
        let (document, claim) = self.resolve_trace(target).ok()?;
        let mut trace = json!(ViewerTrace::new(&document.report()?, claim, &document.name)?);
        (trace["uri"], trace["version"]) = (json!(document.uri), json!(document.version));
        Some(trace)
    }

    fn verify(&mut self, target: &Target, is_longer: bool) -> Answer {
        let (settings, buffers) = (self.settings.clone(), self.buffers.clone());
        let (document, _) = self.resolve(target)?;
        document.is_opted_in = true;
        document.refresh(&settings, &buffers);
        (document.last_touched, document.has_news) = (std::time::Instant::now(), true);
        let run = document.verification.run.as_ref().ok_or(HAS_ERRORS)?;
        if is_longer {
            let last = run.limits.time.max(settings.limits.time);
            let time = Limits::time(last.as_secs_f64() * LONGER).unwrap_or(last);
            document.verification.resume(Limits { time, ..settings.limits });
        } else {
            document.verification.restart(settings.limits);
        }
        Ok(Value::Null)
    }

    fn cancel(&mut self, target: &Target) -> Answer {
        let uris: Vec<Uri> = match target.uri {
            Some(_) => vec![self.resolve(target)?.0.uri.clone()],
            None => self.documents.keys().cloned().collect(),
        };
        for uri in uris {
            self.document(&uri).into_iter().for_each(cancel);
        }
        Ok(Value::Null)
    }

    fn show_trace(&mut self, target: &Target) -> Answer {
        let (document, claim) = self.resolve_trace(target)?;
        let text = report(document)?.trace_document(claim, &document.name).ok_or(NO_TRACE)?;
        let (uri, name) = (document.uri.clone(), format!("{}.mcmt-trace", document.name));
        self.show_page(target, &uri, claim, &name, &text)
    }

    fn show_proof(&mut self, target: &Target) -> Answer {
        let (document, _) = self.resolve(target)?;
        let report = report(document)?;
        let properties = report.properties().map(Subject::Property).collect();
        let meant: Vec<_> = target.subject().map_or(properties, |subject| vec![subject]);
        let (subject, text) =
            (meant.into_iter().find_map(|it| Some((it, report.proof_document(it)?))))
                .ok_or("There is no proof to show.")?;
        let (uri, name) = (document.uri.clone(), format!("{}.proof.md", document.name));
        self.show_page(target, &uri, subject.into(), &name, &text)
    }

    fn show_harness(&mut self, target: &Target) -> Answer {
        let (document, claim) = self.resolve_trace(target)?;
        let text = report(document)?
            .harness(claim, &document.name)
            .ok_or("Only a C program has a harness.")?;
        let (uri, name) = (document.uri.clone(), format!("{}.harness.c", document.name));
        self.show_page(target, &uri, claim, &name, &text)
    }

    fn show_page(
        &mut self,
        target: &Target,
        spec: &Uri,
        claim: Claim,
        name: &str,
        text: &str,
    ) -> Answer {
        let path = (self.pages.write(spec, claim, name, text))
            .map_err(|error| format!("A temporary file could not be written: {error}."))?;
        let uri = Uri::from_file_path(&path).ok_or("The temporary file has no URI.")?;
        self.reveal(target, &uri, None, format!("Open {}", path.display()));
        Ok(json!({ "uri": uri, "text": text }))
    }

    fn reveal(
        &mut self,
        target: &Target,
        uri: &Uri,
        selection: Option<lsp::Range>,
        otherwise: String,
    ) {
        let show = lsp::ShowDocumentParams {
            uri: uri.clone(),
            external: None,
            take_focus: Some(true),
            selection,
        };
        match (target.show, self.client.shows_documents) {
            (Some(false), _) => {}
            (_, true) => self.send(Outgoing::Show(show)),
            (_, false) => self.send(Outgoing::Message(MessageType::INFO, otherwise)),
        }
    }

    fn explain_loop(&mut self, target: &Target) -> Answer {
        let loops = report(self.resolve(target)?.0)?.loops();
        let hint = loops.get(target.loop_position.unwrap_or(0)).ok_or("There is no such loop.")?;
        let closure = hint.acceleration.closure.iter().map(|closure| format!("\n{closure}"));
        let message =
            format!("{}: {}{}", hint.transition, hint.message(), closure.collect::<String>());
        self.send(Outgoing::Message(MessageType::INFO, message.clone()));
        Ok(json!(message))
    }

    /// `choose` is given the step at which the user stands in this trace, if any.
    fn step(&mut self, target: &Target, choose: impl FnOnce(Option<usize>) -> usize) -> Answer {
        let (document, claim) = self.resolve_trace(target)?;
        let current = document.stepping().filter(|it| it.1.claim == claim).map(|it| it.2);
        document.verification.run.as_mut().ok_or(NO_TRACE)?.cursor = Some((claim, choose(current)));
        let (_, trace, step) = document.stepping().ok_or(NO_TRACE)?;
        let (view, steps) = (&trace.steps[step], trace.steps.len() - 1);
        let (uri, range) = (document.uri.clone(), document.convert().range(view.place.keyword));
        self.reveal(
            target,
            &uri,
            Some(range),
            format!("Step {step} of {steps}: {}", view.summary()),
        );
        self.redraw_steps();
        Ok(json!({ "step": step, "steps": steps, "range": range }))
    }

    fn stop_stepping(&mut self, target: &Target) -> Answer {
        if let Some(run) = &mut self.resolve(target)?.0.verification.run {
            run.cursor = None;
        }
        self.redraw_steps();
        Ok(Value::Null)
    }

    fn redraw_steps(&mut self) {
        self.send(Outgoing::RefreshLenses);
        self.send(Outgoing::RefreshInlayHints);
    }

    fn insert_invariants(&mut self, target: &Target) -> Answer {
        let client = self.client;
        let (document, _) = self.resolve(target)?;
        let fix = (report(document)?.insert_invariants(target.property.map(PropertyId)))
            .ok_or("There is no proved invariant that the spec does not state already.")?;
        let edit = document.convert().workspace_edit(&fix.edits, client);
        self.apply(edit)
    }

    fn apply_fix(&mut self, target: &Target) -> Answer {
        let (client, fix) = (self.client, target.fix.ok_or("The argument names no fix.")?);
        let (document, _) = self.resolve(target)?;
        let view = View::new(document, client).filter(|_| document.version == fix.version);
        let edit = view.and_then(|view| {
            let offer = view.offers(view.convert.span(fix.range)).into_iter().nth(fix.position)?;
            Some(view.convert.workspace_edit(&offer.edits, client))
        });
        self.apply(edit.ok_or("The text has changed since this fix was offered.")?)
    }

    fn apply(&mut self, edit: lsp::WorkspaceEdit) -> Answer {
        if !self.client.applies_edits {
            return Err("This editor takes no edits from a command. Use the code action.".into());
        }
        self.send(Outgoing::Edit(edit));
        Ok(Value::Null)
    }
}

const HAS_ERRORS: &str = "The text has errors, so it cannot be verified.";

fn report(document: &Document) -> Result<Report<'_>, &'static str> {
    match document.analysis() {
        Some(_) => document.report().ok_or(HAS_ERRORS),
        None => Err("This file is not verified yet."),
    }
}

pub fn cancel(document: &mut Document) {
    if let Some(run) = &mut document.verification.run {
        run.end(Ending::Cancelled);
        document.has_news = true;
    }
}
