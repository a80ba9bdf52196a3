//! The reachable states of one instance that have been found so far.
//!
//! Breadth-first search gives shortest runs, and drowns where there are many ways to do little.
//! Random walks go deep.

use std::hash::BuildHasher;

use mcmt_system::{Pattern, System, Trace};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::extent::Extent;
use super::initial::InitialStates;
use super::instance::{Instance, Move};
use super::layout::Semantics;
use super::orbits;
use super::store::{StateId, Store};
use super::symmetry::Symmetry;
use super::tuning::{
    self, CRASH_ODDS, MOST_INITIAL_STATES, MOST_LISTED_STATES, SAMPLED_INITIAL_STATES, STALE_STEPS,
    SWARM_DRAWS, SWARM_ODDS, SWARM_WALK_LENGTH, WALK_COMBINATIONS, WALK_LENGTH,
};
use crate::value_classes::ValueClasses;

pub(crate) struct StateSpace {
    pub(crate) instance: Instance,
    pub(crate) store: Store,
    symmetry: Option<Symmetry>,
    initial: InitialStates,
    /// Whether every sampled initial state is in the store.
    all_initial: bool,
    /// Breadth-first search has expanded the states before this one.
    expanded: usize,
    /// The first bad state found.
    bad: Option<StateId>,
    random: fastrand::Rng,
    /// The states that walks often start from.
    favoured: Vec<StateId>,
    scratch: Vec<i32>,
}

impl StateSpace {
    pub(crate) fn new(
        system: &System,
        classes: &ValueClasses,
        bad: &[Pattern],
        extent: Extent,
        semantics: Semantics,
    ) -> Option<StateSpace> {
        let instance = Instance::new(system, classes, bad, extent, semantics)?;
        let initial = InitialStates::new(&instance, Vec::new());
        let mut random = fastrand::Rng::with_seed(instance.processes() as u64);
        let all = match system.index_sorts.is_empty() || !tuning::SYMMETRY.is_on() {
            true => initial.all(MOST_INITIAL_STATES),
            false => (initial.all(MOST_LISTED_STATES))
                .map(|all| orbits::representatives(system, bad, &instance.layout, all))
                .filter(|all| all.len() <= MOST_INITIAL_STATES),
        };
        let mut space = StateSpace {
            store: Store::new(&instance.layout),
            symmetry: Symmetry::of(system, classes, &instance.layout)
                .filter(|_| tuning::SYMMETRY.is_on()),
            all_initial: all.is_some(),
            expanded: 0,
            bad: None,
            random: random.fork(),

            favoured: Vec::new(),
            scratch: vec![0; instance.width],
            initial,
            instance,
        };
        let sampled = || {
            let plainness = |round| 1.0 - 2.0 * round as f32 / SAMPLED_INITIAL_STATES as f32;
            (0..SAMPLED_INITIAL_STATES)
                .filter_map(|round| space.initial.sample(&mut random, plainness(round)))
                .collect()
        };
        for mut state in all.unwrap_or_else(sampled) {
            space.insert(&mut state, None);
        }
        Some(space)
    }

    /// Makes the walks draw from this source.
    pub(crate) fn with_random(self, random: fastrand::Rng) -> StateSpace {
        StateSpace { random, ..self }
    }

    /// Whether neither kind of search can find another state.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.expanded == self.store.len() && (self.all_initial || self.store.len() == 0)
    }

    /// Whether breadth-first search alone could find all the states.
    pub(crate) fn can_finish(&self) -> bool {
        self.all_initial
    }

    /// Whether every run with these processes is represented.
    pub(crate) fn is_complete(&self) -> bool {
        self.is_exhausted() && self.all_initial && self.instance.exact
    }

    pub(crate) fn has_bad_state(&self) -> bool {
        self.bad.is_some()
    }

    pub(crate) fn state(&self, id: StateId) -> Vec<i32> {
        let mut state = vec![0; self.instance.width];
        self.store.load(id, &mut state);
        state
    }

    /// Adds a successor of `parent`, or an initial state. It may rename the state's processes.
    pub(crate) fn insert(&mut self, state: &mut [i32], parent: Option<StateId>) -> (StateId, bool) {
        if let Some(symmetry) = &self.symmetry {
            symmetry.normalize(state, &mut self.scratch);
        }
        let (id, is_new) = self.store.insert(state, parent);
        if is_new && self.bad.is_none() && self.instance.is_bad(state) {
            self.bad = Some(id);
        }
        (id, is_new)
    }

    /// Makes the state one that walks often start from.
    pub(crate) fn favour(&mut self, id: StateId) {
        self.favoured.push(id);
    }

    /// Goes on breadth first for about so many steps, and tells whether any state is left to expand.
    pub(crate) fn search_breadth_first(&mut self, steps: usize) -> bool {
        let (mut state, mut next) = (vec![0; self.instance.width], vec![0; self.instance.width]);
        let mut enabled = Vec::new();
        let mut taken = 0;
        while taken < steps && self.expanded < self.store.len() && self.bad.is_none() {
            let id = self.expanded as StateId;
            self.expanded += 1;
            self.store.load(id, &mut state);
            self.instance.enabled(&state, &mut enabled);
            for &action in &enabled {
                for combination in 0..self.instance.combinations(&state, action) {
                    let step = Move { action, combination };
                    taken += 1;
                    if self.instance.apply(&state, step, &mut next) && next != state {
                        self.insert(&mut next, Some(id));
                    }
                }
            }
            taken += 1;
        }
        self.expanded < self.store.len()
    }

    /// Walks at random for about so many steps. A fifth of the walks start from a new initial state,
    /// half from a favoured one, and the rest from any.
    pub(crate) fn walk_randomly(&mut self, steps: usize) {
        let mut taken = 0;
        let is_on = tuning::RANDOM_WALKS.is_on();
        while is_on && taken < steps && self.bad.is_none() {
            let start = match self.random.u8(..10) {
                0..2 if !self.all_initial => {
                    let plainness = self.random.f32() * 0.5;
                    self.initial
                        .sample(&mut self.random, plainness)
                        .map(|mut state| self.insert(&mut state, None).0)
                }
                2..7 if !self.favoured.is_empty() => {
                    Some(self.favoured[self.random.usize(..self.favoured.len())])
                }
                _ => (self.store.len() > 0).then(|| self.random.u32(..self.store.len() as u32)),
            };
            taken += 2 + start.map_or(WALK_LENGTH, |start| self.walk(start, WALK_LENGTH));
        }
    }

    /// Takes one random walk of at most `length` steps, and tells how many it took.
    pub(crate) fn walk(&mut self, mut id: StateId, length: usize) -> usize {
        let (mut state, mut next) = (self.state(id), vec![0; self.instance.width]);
        let mut enabled = Vec::new();
        let mut stale = 0;
        for taken in 0..length {
            if stale == STALE_STEPS || !self.random_step(&state, &mut enabled, &mut next) {
                return taken;
            }
            let is_new;
            (id, is_new) = self.insert(&mut next, Some(id));
            stale = if is_new { 0 } else { stale + 1 };
            std::mem::swap(&mut state, &mut next);
        }
        length
    }

    /// Walks for about so many steps, in search of states of every kind.
    ///
    /// Each walk has its own odds for each transition, as in Groce's swarm testing, so that some get far
    /// along a path that even odds would leave at once. And each starts from a state of a kind that
    /// few walks have met. States are of one kind if each variable has its values as often, and the
    /// same transitions are enabled.
    pub(crate) fn walk_in_a_swarm(&mut self, steps: usize) {
        let (mut next, mut enabled) = (vec![0; self.instance.width], Vec::new());
        let transitions: Vec<_> =
            self.instance.actions.iter().map(|it| it.transition.0 as usize).collect();
        let count = transitions.iter().max().map_or(0, |last| last + 1);
        // For each kind, a state and how often it was met.
        let (mut kinds, mut met) = (FxHashMap::default(), Vec::<(StateId, u32)>::new());
        for _ in (0..steps / SWARM_WALK_LENGTH).filter(|_| count > 0) {
            let odds: Vec<_> = (0..count).map(|_| SWARM_ODDS.powf(self.random.f32())).collect();
            let drawn =
                (0..SWARM_DRAWS.min(met.len())).map(|_| met[self.random.usize(..met.len())]);
            let rarest = drawn.min_by_key(|(_, times)| *times).filter(|_| self.random.u8(..8) > 0);
            let start = rarest.map(|(id, _)| id).or_else(|| {
                let mut state = self.initial.sample(&mut self.random, 0.25)?;
                Some(self.insert(&mut state, None).0)
            });
            let Some(mut id) = start else { continue };
            let mut state = self.state(id);
            for _ in 0..SWARM_WALK_LENGTH {
                self.instance.enabled(&state, &mut enabled);
                let kind = (
                    self.census(&state),
                    enabled.iter().fold(0u64, |all, it| all | 1 << (transitions[*it] % 64)),
                );
                let position = *kinds.entry(kind).or_insert(met.len());
                met.extend((position == met.len()).then_some((id, 0)));
                met[position] = (id, met[position].1 + 1);
                let weight = |action: &usize| odds[transitions[*action]];
                let mut left = self.random.f32() * enabled.iter().map(weight).sum::<f32>();
                let chosen = enabled.iter().find(|action| {
                    left -= weight(action);
                    left <= 0.0
                });
                let Some(&action) = chosen.or(enabled.last()) else { break };
                if self.random_step_by(&state, action, &mut next) {
                    id = self.insert(&mut next, Some(id)).0;
                    std::mem::swap(&mut state, &mut next);
                }
            }
        }
    }

    /// A hash of how many cells of each variable have each value, where the values are few.
    fn census(&self, state: &[i32]) -> u64 {
        let layout = &self.instance.layout;
        let cells = (0..self.instance.cells())
            .filter(|cell| layout.ranges[*cell].exact && !layout.ranges[*cell].holds_processes);
        let variable = |cell: usize| layout.starts.partition_point(|start| *start as usize <= cell);
        let hash =
            |cell: usize| FxBuildHasher.hash_one((variable(cell), state[cell])).wrapping_pow(3);
        cells.map(hash).fold(0, u64::wrapping_add)
    }

    fn random_step(&mut self, state: &[i32], enabled: &mut Vec<usize>, next: &mut [i32]) -> bool {
        self.instance.enabled(state, enabled);
        while !enabled.is_empty() {
            let action = enabled.swap_remove(self.random.usize(..enabled.len()));
            if self.random_step_by(state, action, next) {
                return true;
            }
        }
        false
    }

    fn random_step_by(&mut self, state: &[i32], action: usize, next: &mut [i32]) -> bool {
        let combinations = self.instance.combinations(state, action);
        (0..combinations.min(WALK_COMBINATIONS)).any(|_| {
            let step = Move { action, combination: self.random.usize(..combinations) };
            self.instance.apply(state, step, next)
                && next != state
                && (self.instance.crashes(next) == self.instance.crashes(state)
                    || self.random.u8(..CRASH_ODDS) == 0)
        })
    }

    /// A run to the bad state that was found, if one was. The search can then go on.
    pub(crate) fn take_bad_run(&mut self, system: &System) -> Option<Trace> {
        let bad = self.bad.take()?;
        let (initial, moves) = self.run_to(bad)?;
        Some(self.instance.trace(system, &initial, &self.instance.shortened(&initial, moves)))
    }

    /// An initial state, and moves from it to the given state or to a renaming of it.
    pub(crate) fn run_to(&self, id: StateId) -> Option<(Vec<i32>, Vec<Move>)> {
        let mut chain: Vec<_> =
            std::iter::successors(Some(id), |id| self.store.parent(*id)).collect();
        let initial = self.state(chain.pop()?);
        let (mut state, mut next) = (initial.clone(), initial.clone());
        let (mut moves, mut enabled) = (Vec::new(), Vec::new());
        let cells = self.instance.cells();
        for id in chain.into_iter().rev() {
            let target = self.state(id);
            self.instance.enabled(&state, &mut enabled);
            let mut candidates =
                enabled.iter().flat_map(|action| self.instance.moves(&state, *action));
            moves.push(candidates.find(|step| {
                self.instance.apply(&state, *step, &mut next)
                    && (next[..cells] == target[..cells]
                        || self.symmetry.as_ref().is_some_and(|it| it.relates(&next, &target)))
            })?);
            std::mem::swap(&mut state, &mut next);
        }
        Some((initial, moves))
    }
}

#[test]
fn initial_states_are_found_where_processes_may_crash() {
    let each = |text: &dyn Fn(usize) -> String| (0..30).map(text).collect::<String>();
    let spec = format!(
        "{} init (p) {{ {} true }}  unsafe (p) {{ A0[p] = False }}
        transition t (p) requires {{ forall_other q. A1[q] = True }} {{ A1[p] := False }}",
        each(&|it| format!("array A{it}[proc] : bool\n")),
        each(&|it| format!("A{it}[p] = True && ")),
    );
    let system = mcmt_analysis::lower_text(mcmt_analysis::Language::Cubicle, &spec).unwrap().system;
    let classes = ValueClasses::of(&system, &system.properties).unwrap();
    let extent = Extent { identifiers: vec![1, 2, 3], sizes: Default::default() };
    let space = StateSpace::new(&system, &classes, &[], extent, Semantics::Crashing).unwrap();
    assert_eq!((space.can_finish(), space.store.len()), (true, 1));
}
