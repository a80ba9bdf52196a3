//! The run that the user steers: what it can do next, as text and as lenses.

use mcmt_system::{IndexSet, Simulation, Step};

use super::{Action, Claim, Lens, Report, Steering, words};

/// So many steps of one transition have a lens at a time.
const LENSES_OF_A_TRANSITION: usize = 6;

impl Report<'_> {
    /// Each step that can be taken next, as `enter(2)`, or as `tick with delay = 1`.
    /// Transitions that share a name are told apart by their lines.
    pub fn enabled_steps(&self) -> Vec<String> {
        let steps = self.outcome.simulation.iter().flat_map(|simulation| &simulation.enabled);
        steps.map(|step| self.option_label(step)).collect()
    }

    fn option_label(&self, step: &Step) -> String {
        let view = self.step_view(step);
        let choices: Vec<_> =
            view.choices.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let mut label = view.label();
        if !choices.is_empty() {
            label += &format!(" with {}", choices.join(", "));
        }
        let name = &self.system.transition(step.transition).name;
        if self.system.transitions.iter().filter(|other| other.name == *name).count() > 1 {
            label += &format!(" of line {}", self.line(view.place.keyword.start));
        }
        label
    }

    pub(super) fn simulation_remarks(&self) -> Vec<String> {
        let Some(simulation) = &self.outcome.simulation else { return Vec::new() };
        let violations = simulation.violations.iter().map(|(property, step)| {
            let claim = Claim::Property(*property);
            let unnamed =
                || format!("the property of line {}", self.line(self.place(claim).keyword.start));
            format!(
                "step {step} breaks {}",
                self.name(claim).map_or_else(unnamed, |it| format!("`{it}`"))
            )
        });
        violations.chain(dead_end(simulation).map(String::from)).collect()
    }

    /// The steps to choose from, numbered from 1.
    pub fn simulation_menu(&self) -> Vec<String> {
        let labels = self.enabled_steps().into_iter().zip(1..);
        labels.map(|(label, number)| format!("[{number}] {}", words::printable(&label))).collect()
    }

    /// The offer to start one, or the lenses that steer it. Each turn of the `page` shows other steps
    /// of the transitions that have many.
    pub fn simulation_lenses(&self, seed: u64, page: usize) -> Vec<Lens> {
        let (Some(simulation), Some(trace)) =
            (&self.outcome.simulation, self.trace(Claim::Simulation))
        else {
            let first = self.source_map.initial.first().filter(|_| self.can_be_simulated());
            return Vec::from_iter(
                first.map(|it| Lens::new(it.keyword, "▷ Simulate", Action::Steer(Steering::Start))),
            );
        };
        let (last, length) = (trace.steps.len() - 1, simulation.run.trace.steps.len());
        let span = trace.steps[last].place.keyword;
        let title = format!("Simulation · step {last}");
        let mut lenses = vec![Lens::new(span, title, Action::ShowTrace(Claim::Simulation))];
        let news = trace
            .remarks
            .iter()
            .map(|it| (format!("⚠ {it}"), Action::ShowTrace(Claim::Simulation)));
        let mut controls = match length {
            0 => self.restarts(simulation, seed),
            _ => vec![("◀ back", Steering::Back)],
        };
        controls.push(("stop", Steering::Stop));
        let controls =
            controls.into_iter().map(|(title, it)| (title.to_owned(), Action::Steer(it)));
        lenses.extend(news.chain(controls).map(|(title, action)| Lens::new(span, title, action)));
        for alike in simulation.enabled.chunk_by(|one, next| one.transition == next.transition) {
            let span = self.transition_place(alike[0].transition).keyword;
            let pages: Vec<_> = alike.chunks(LENSES_OF_A_TRANSITION).collect();
            let shown = pages[page % pages.len()];
            lenses.extend(shown.iter().map(|step| {
                let label = self.option_label(step);
                Lens::new(span, format!("▶ {label}"), Action::Steer(Steering::Take(label)))
            }));
            let more = format!("{} more", alike.len() - shown.len());
            lenses.extend(
                (pages.len() > 1).then(|| Lens::new(span, more, Action::Steer(Steering::TurnPage))),
            );
        }
        lenses
    }

    fn restarts(&self, simulation: &Simulation, seed: u64) -> Vec<(&'static str, Steering)> {
        let size = simulation.run.trace.size();
        let is_free = !matches!(self.system.index_set, IndexSet::Exactly(_))
            || !self.system.index_sorts.is_empty();
        let another = ("another start", Steering::Restart { size, seed: seed.wrapping_add(1) });
        let resized = [("smaller", size - 1), ("larger", size + 1)].into_iter();
        let resized = resized.filter(|(_, size)| is_free && *size > 0);
        [another]
            .into_iter()
            .chain(resized.map(|(title, size)| (title, Steering::Restart { size, seed })))
            .collect()
    }

    /// The steps of a C program are the front end's, and its arrays have no size to choose.
    pub fn can_be_simulated(&self) -> bool {
        self.program().is_none()
    }
}

fn dead_end(simulation: &Simulation) -> Option<&'static str> {
    simulation.enabled.is_empty().then_some(match simulation.is_stuck {
        true => "the last state is stuck: no transition is enabled",
        false => "no enabled step was found in the last state, though there may be one",
    })
}
