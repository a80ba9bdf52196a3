//! The explorer's states for other uses than finding a bug.

use mcmt_evidence::Budget;
use mcmt_system::{Pattern, Sizes, System, Trace};

use super::extent::{Extent, process_extents};
use super::initial::InitialStates;
use super::instance::Instance;
use super::layout::{Layout, Semantics, small};
use super::space::StateSpace;
use super::takes;
use super::tuning::{INITIAL_ATTEMPTS, SAMPLE_STEPS, STRIDE};
use crate::value_classes::ValueClasses;

/// Some reachable states of one instance, with a value in every cell.
pub(crate) struct Samples {
    pub(crate) layout: Layout,
    pub(crate) states: Vec<Vec<i32>>,
}

impl Samples {
    /// The `patterns` are those that the states will be tested against.
    pub(crate) fn of(
        system: &System,
        patterns: &[Pattern],
        processes: usize,
        sizes: &Sizes,
    ) -> Option<Samples> {
        Samples::by(system, patterns, processes, sizes, |space| space.walk_randomly(SAMPLE_STEPS))
    }

    /// The same with other walks, which follow the breadth-first search unless that finds every state.
    pub(crate) fn by(
        system: &System,
        patterns: &[Pattern],
        processes: usize,
        sizes: &Sizes,
        walk: impl FnOnce(&mut StateSpace),
    ) -> Option<Samples> {
        let classes = ValueClasses::of(system, patterns).filter(|_| takes(system))?;
        let extent = extents(system, &classes, processes, sizes).next()?;
        let mut space = StateSpace::new(system, &classes, &[], extent, Semantics::Exact)?;
        space.search_breadth_first(SAMPLE_STEPS);
        if !space.is_exhausted() {
            walk(&mut space);
        }
        let random = &mut fastrand::Rng::with_seed(0);
        let state = |id| closed(&space.instance.layout, space.state(id), random);
        let mut states: Vec<_> = (0..space.store.len() as u32).map(state).collect();
        // Neighbours are alike, so in this order a state of a rare kind is met sooner.
        random.shuffle(&mut states);
        Some(Samples { layout: space.instance.layout, states })
    }
}

/// A run of no steps with so many processes and sorts of these sizes, if the sampled values allow one.
pub fn random_initial_state(
    system: &System,
    processes: usize,
    sizes: &Sizes,
    random: &mut fastrand::Rng,
) -> Option<Trace> {
    let classes = ValueClasses::of(system, &[]).filter(|_| takes(system))?;
    let bare = System { transitions: Vec::new(), ..system.clone() };
    extents(system, &classes, processes, sizes).find_map(|extent| {
        let instance = Instance::new(&bare, &classes, &[], extent, Semantics::Exact)?;
        let initial = InitialStates::new(&instance, Vec::new());
        let plainness = |attempt| attempt as f32 / INITIAL_ATTEMPTS as f32;
        let state = (0..=INITIAL_ATTEMPTS).find_map(|it| initial.sample(random, plainness(it)))?;
        Some(instance.trace(&bare, &closed(&instance.layout, state, random), &[]))
    })
}

/// Whether an exhaustive search shows that no run with the sets of this trace reaches the pattern.
pub fn is_safe_in_instance(system: &System, bad: &Pattern, trace: &Trace, budget: &Budget) -> bool {
    let search = || {
        let bad = std::slice::from_ref(bad);
        let classes = ValueClasses::of(system, bad).filter(|_| takes(system))?;
        let identifiers = trace.processes.iter().map(|process| small(process.to_i64()?));
        let extent =
            Extent { identifiers: identifiers.collect::<Option<_>>()?, sizes: trace.sizes.clone() };
        let mut space = StateSpace::new(system, &classes, bad, extent, Semantics::Exact)?;
        (space.can_finish() && space.instance.exact).then_some(())?;
        while !space.has_bad_state() && space.search_breadth_first(STRIDE) {
            (!budget.is_spent()).then_some(())?;
        }
        Some(space.is_complete() && !space.has_bad_state())
    };
    search() == Some(true)
}

/// Those whose processes hold the spec's constants come first, since a program is stuck in others.
fn extents(
    system: &System,
    classes: &ValueClasses,
    processes: usize,
    sizes: &Sizes,
) -> impl Iterator<Item = Extent> {
    let all = process_extents(system, classes, processes).into_iter().rev();
    all.map(|extent| Extent { sizes: sizes.clone(), ..extent })
}

/// Gives each open cell one of the values that it stands for.
fn closed(layout: &Layout, mut state: Vec<i32>, random: &mut fastrand::Rng) -> Vec<i32> {
    for (cell, range) in layout.ranges.iter().enumerate() {
        if layout.is_open(cell, &state) {
            state[cell] = range.samples[random.usize(..range.samples.len())];
        }
    }
    state
}
