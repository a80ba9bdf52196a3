//! Random runs of one instance, as many at once as there are lanes.
//!
//! A step chooses its arguments one by one, and tests each conjunct of the guard as soon as it has
//! them all. So the ways to choose are never listed, and a transition may have a dozen arguments.

use std::rc::Rc;

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Local, Transition, TransitionId, VariableId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Cone, Signal};
use super::instance::{Instance, States, guard};
use super::lanes::Lanes;
use super::layout::{Cases, Layout, condition, constant};
use super::solver::Solver;
use super::tuning::{MOST_SAMPLE_BYTES, MOST_TRIES, ODDS_HALVINGS, STARTS_PER_WALK};

const BYTES_PER_ENTRY: usize = 160;

type Values = SmallVec<[i64; 6]>;

pub(super) struct Walker<'a> {
    pub(super) instance: Instance<'a>,
    /// The values of the gates follow those of the cells.
    pub(super) states: States,
    random: fastrand::Rng,
    plans: Rc<[Plan<'a>]>,
    /// By the transition, the conjunct and the values of its arguments.
    tests: FxHashMap<(usize, usize, Values), (Signal, Cone)>,
    actions: FxHashMap<(usize, Values), Action>,
    /// For each transition, the lanes that take it at most one time in two, four, and so on.
    reluctant: Vec<[Lanes; ODDS_HALVINGS]>,
    /// Its models are the initial states.
    initial: Solver,
}

struct Plan<'a> {
    transition: &'a Transition,
    arguments: Vec<(Local, Vec<i64>)>,
    /// Each with the positions of its arguments.
    conjuncts: Vec<(Expr, Vec<usize>)>,
    /// The order in which the arguments are chosen.
    order: Vec<usize>,
    /// The conjuncts that are tested once so many are chosen.
    due: Vec<Vec<usize>>,
}

/// A transition with all its arguments.
struct Action {
    is_possible: Signal,
    /// The nodes of inputs, with their new values.
    writes: Vec<(usize, Signal)>,
    cone: Cone,
}

impl<'a> Plan<'a> {
    fn new(layout: &Layout<'a>, id: TransitionId) -> Plan<'a> {
        let (transition, arguments) = (layout.system.transition(id), layout.arguments(id));
        let with_arguments = |conjunct: &Expr| {
            let mentioned =
                (0..arguments.len()).filter(|it| conjunct.mentions_local(arguments[*it].0.id));
            (conjunct.clone(), Vec::from_iter(mentioned))
        };
        let conjuncts: Vec<_> = guard(transition).conjuncts().iter().map(with_arguments).collect();
        let mut order = Vec::new();
        loop {
            let missing = conjuncts.iter().map(|(_, all)| {
                Vec::from_iter(all.iter().copied().filter(|it| !order.contains(it)))
            });
            let Some(fewest) = missing.filter(|it| !it.is_empty()).min_by_key(Vec::len) else {
                break;
            };
            order.extend(fewest);
        }
        order.extend(Vec::from_iter((0..arguments.len()).filter(|it| !order.contains(it))));
        let mut due = vec![Vec::new(); order.len() + 1];
        for (position, (_, mentioned)) in conjuncts.iter().enumerate() {
            let last = order.iter().rposition(|it| mentioned.contains(it));
            due[last.map_or(0, |last| last + 1)].push(position);
        }
        Plan { transition, arguments, conjuncts, order, due }
    }
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        task: Task,
        mut instance: Instance<'a>,
        mut random: fastrand::Rng,
    ) -> Walker<'a> {
        let transitions = instance.layout.system.transitions();
        let plans: Rc<[_]> = transitions.map(|(id, _)| Plan::new(&instance.layout, id)).collect();
        let mut initial = Solver::new(task.cancel, Some(random.u16(..).into()));
        for signal in [instance.constraint(), instance.initial()] {
            initial.add(&instance.circuit, &[signal]);
        }
        let mut states = vec![Lanes::NONE; instance.layout.width];
        states[0] = Lanes::ALL;
        Walker {
            random,
            reluctant: vec![[Lanes::NONE; ODDS_HALVINGS]; plans.len()],
            tests: FxHashMap::default(),
            actions: FxHashMap::default(),
            instance,
            states,
            plans,
            initial,
        }
    }

    /// Roughly, since its circuit grows with each new choice of arguments.
    pub(super) fn bytes(&self) -> usize {
        BYTES_PER_ENTRY * (self.instance.circuit.len() + self.tests.len() + self.actions.len())
    }

    /// Puts each lane into a random initial state, and tells whether there is any.
    pub(super) fn start_afresh(&mut self) -> Result<bool, Cancelled> {
        let system = self.instance.layout.system;
        let constrained =
            Vec::from_iter(system.axioms.iter().chain(&system.initial).flat_map(Expr::variables));
        for start in 0..STARTS_PER_WALK {
            if !self.initial.solve(&self.instance.circuit, &[])? {
                return Ok(false);
            }
            let lanes = (start..Lanes::COUNT).step_by(STARTS_PER_WALK).map(Lanes::only);
            let lanes = lanes.fold(Lanes::NONE, |all, lane| all | lane);
            for node in 1..self.instance.layout.width {
                let value = self.initial.value(Signal::of_node(node)).map(Lanes::all_if);
                self.states[node]
                    .set(lanes, value.unwrap_or_else(|| Lanes::random(&mut self.random, 1)));
            }
            for (id, _) in system.variables().filter(|(id, _)| !constrained.contains(id)) {
                self.draw(id, lanes);
            }
        }
        Ok(true)
    }

    /// Puts the lanes into the state of one lane of these.
    pub(super) fn start_in(&mut self, states: &States, lane: usize, lanes: Lanes) {
        for (own, given) in self.states.iter_mut().zip(states) {
            own.set(lanes, Lanes::all_if(given.has(lane)));
        }
    }

    /// The states, and the value of each atom in them.
    pub(super) fn snapshot(&mut self) -> (States, Vec<Lanes>) {
        let atoms = self.instance.evaluate(&mut self.states);
        (self.states[..self.instance.layout.width].to_vec(), atoms)
    }

    /// Walks on for about so many sweeps, and gives so many snapshots. States change most early on,
    /// so more are taken then. The first lane stays as it is.
    pub(super) fn walk(
        &mut self,
        task: Task,
        snapshots: usize,
        sweeps: usize,
    ) -> Result<Vec<(States, Vec<Lanes>)>, Cancelled> {
        // Each lane has its own odds for each transition, as in Groce's swarm testing.
        for lanes in self.reluctant.iter_mut().flatten() {
            *lanes = Lanes::random(&mut self.random, 1);
        }
        let (mut done, mut taken) = (0, Vec::new());
        for snapshot in 1..=snapshots {
            let due = (sweeps * snapshot.pow(2) / snapshots.pow(2)).max(done + 1);
            for _ in std::mem::replace(&mut done, due)..due {
                task.checkpoint()?;
                self.sweep(!Lanes::only(0));
            }
            taken.push(self.snapshot());
        }
        Ok(taken)
    }

    /// Lets some of the `moving` lanes take each transition, in a random order.
    fn sweep(&mut self, moving: Lanes) {
        let mut order: Vec<_> = (0..self.plans.len()).collect();
        self.random.shuffle(&mut order);
        for transition in order {
            let hold_back = |lanes: Lanes, reluctant: &Lanes| {
                lanes & !(*reluctant & Lanes::random(&mut self.random, 1))
            };
            let mut waiting = self.reluctant[transition].iter().fold(moving, hold_back);
            for (input, _) in self.instance.layout.system.inputs(TransitionId(transition as u32)) {
                self.draw(input, Lanes::ALL);
            }
            let (plans, mut tries) = (self.plans.clone(), MOST_TRIES);
            let mut values = vec![0; plans[transition].order.len()];
            while !waiting.is_empty() && tries > 0 && self.bytes() < MOST_SAMPLE_BYTES / 4 {
                // The first choice to succeed would take all the lanes along, so they go in groups.
                let group = waiting & Lanes::random(&mut self.random, 2);
                let group =
                    if tries < MOST_TRIES / 2 || group.is_empty() { waiting } else { group };
                self.choose((transition, &plans[transition]), &mut values, 0, group, &mut tries);
                waiting = waiting & !group;
            }
        }
    }

    /// Takes the step in the lanes where it is enabled.
    pub(super) fn take(&mut self, transition: usize, values: &[i64]) {
        let (plans, mut enabled) = (self.plans.clone(), Lanes::ALL);
        for conjunct in 0..plans[transition].conjuncts.len() {
            enabled = enabled & self.test((transition, &plans[transition]), conjunct, values);
        }
        self.fire(transition, values, enabled);
    }

    /// Chooses the arguments from this one on, and gives the lanes that took a step.
    fn choose(
        &mut self,
        (transition, plan): (usize, &Plan),
        values: &mut [i64],
        chosen: usize,
        mut lanes: Lanes,
        tries: &mut usize,
    ) -> Lanes {
        *tries = tries.saturating_sub(1);
        for &conjunct in &plan.due[chosen] {
            lanes = lanes & self.test((transition, plan), conjunct, values);
            if lanes.is_empty() {
                return lanes;
            }
        }
        let Some(&argument) = plan.order.get(chosen) else {
            return self.fire(transition, values, lanes);
        };
        let (mut options, mut moved) =
            (Values::from_slice(&plan.arguments[argument].1), Lanes::NONE);
        self.random.shuffle(&mut options);
        for option in options {
            if moved == lanes || *tries == 0 {
                break;
            }
            values[argument] = option;
            moved =
                moved | self.choose((transition, plan), values, chosen + 1, lanes & !moved, tries);
        }
        moved
    }

    fn test(
        &mut self,
        (transition, plan): (usize, &Plan),
        conjunct: usize,
        values: &[i64],
    ) -> Lanes {
        let (formula, mentioned) = &plan.conjuncts[conjunct];
        let key = (transition, conjunct, mentioned.iter().map(|it| values[*it]).collect());
        let (signal, cone) = self.tests.entry(key).or_insert_with(|| {
            let mut grounder = self.instance.grounder();
            grounder
                .bind(mentioned.iter().map(|it| (&plan.arguments[*it].0, constant(values[*it]))));
            let signal = grounder.formula(formula);
            (signal, self.instance.circuit.cone([signal]))
        });
        self.instance.circuit.run(cone, &mut self.states);
        signal.value(&self.states)
    }

    /// Does the updates in those of the lanes where they change something, and gives these.
    fn fire(&mut self, transition: usize, values: &[i64], lanes: Lanes) -> Lanes {
        let (instance, states) = (&mut self.instance, &mut self.states);
        let action = self.actions.entry((transition, values.into())).or_insert_with(|| {
            let arguments: Vec<Cases> = values.iter().copied().map(constant).collect();
            let (cells, is_possible) =
                instance.effect(self.plans[transition].transition, &arguments);
            let writes = cells.iter().flat_map(|(cell, new)| {
                instance.layout.inputs(*cell).map(|(value, it)| (it.node(), condition(new, value)))
            });
            let writes: Vec<_> = writes.collect();
            let cone = instance.circuit.cone(writes.iter().map(|it| it.1).chain([is_possible]));
            Action { is_possible, writes, cone }
        });
        instance.circuit.run(&action.cone, states);
        let new: SmallVec<[Lanes; 16]> =
            action.writes.iter().map(|it| it.1.value(states)).collect();
        let (lanes, mut changed) = (lanes & action.is_possible.value(states), Lanes::NONE);
        for ((node, _), new) in action.writes.iter().zip(new) {
            changed = changed | (states[*node] & !new) | (!states[*node] & new);
            states[*node].set(lanes, new);
        }
        lanes & changed
    }

    /// Gives the variable's cells random values in these lanes. Often the same value is the likeliest
    /// in all of them, since a guard may need a whole row to be alike.
    fn draw(&mut self, variable: VariableId, lanes: Lanes) {
        let (layout, is_skewed) = (&self.instance.layout, self.random.bool());
        let (mut order, halvings) = (Vec::new(), self.random.u32(1..=2));
        for cases in &layout.cells[layout.cells_of(variable)] {
            if order.is_empty() || !is_skewed {
                order = Vec::from_iter(0..cases.len());
                self.random.shuffle(&mut order);
            }
            let mut left = lanes;
            for (rank, position) in order.iter().enumerate().rev() {
                let passed =
                    if rank == 0 { Lanes::NONE } else { Lanes::random(&mut self.random, halvings) };
                let (signal, chosen) = (cases[*position].1, left & !passed);
                self.states[signal.node()].set(lanes, chosen.signed(signal.is_positive()));
                left = left & passed;
            }
        }
    }
}
