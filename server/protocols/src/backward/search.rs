//! The search itself: take a cube, the fixpoint test, the safety test, the pre-images.

use std::ops::Range;
use std::rc::Rc;

use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Lemma, Printer, Stats, Trace};

use super::nodes::{GIVEN, NodeId, Nodes, Origin};
use super::path::Path;
use super::tuning::{self, MOST_NODES, ROUNDS_PER_REPORT, SAFETY_EFFORT};
use crate::cubes::{Context, Cube, CubeSet, CubeSystem, Effort, Literal, cover, preimage};

/// What the figure leaves open: the order of the cubes, and whether to approximate one. An `Err`
/// ends the search with that answer.
pub(crate) trait Strategy {
    fn push(&mut self, nodes: &Nodes, node: NodeId);

    fn pop(&mut self, search: &mut BackwardSearch) -> Result<Option<NodeId>, Answer>;

    /// Hears that these visited nodes cover the node.
    fn covered(&mut self, nodes: &mut Nodes, node: NodeId, by: Vec<NodeId>);

    /// Whether the strategy deals with a node that has passed both tests, in place of the search.
    fn set_aside(&mut self, search: &mut BackwardSearch, node: NodeId) -> Result<bool, Answer>;
}

#[derive(Clone, Copy)]
pub(crate) struct Precision {
    pub(crate) fixpoint: Effort,
    /// Whether cubes remember what universal guards ask of the processes outside them.
    pub(crate) bounds_others: bool,
}

pub(crate) struct BackwardSearch<'a> {
    pub(crate) task: Task<'a>,
    pub(crate) system: &'a CubeSystem<'a>,
    precision: Precision,
    pub(crate) nodes: Nodes,
    /// The nodes that were visited, and the cubes that are [`GIVEN`].
    pub(crate) visited: CubeSet<'a>,
    /// The cubes that break an axiom or the initial condition.
    not_initial: CubeSet<'a>,
    /// What is given of the scalars in every state, which no cube needs to repeat.
    facts: Vec<Literal>,
    /// How many of the board's lemmas have been read.
    lemmas_read: usize,
    rounds: usize,
    /// Room for the decision procedures to work in. It keeps nothing from one call to the next.
    pub(crate) context: Context,
    pub(crate) stats: Stats,
}

impl<'a> BackwardSearch<'a> {
    /// Goes on until a cube may hold an initial state, and gives its node; it can then be called
    /// again. `None` is the fixpoint: the visited cubes hold every state that leads to a bad one.
    pub(crate) fn run(&mut self, strategy: &mut impl Strategy) -> Result<Option<NodeId>, Answer> {
        while let Some(node) = strategy.pop(self)? {
            self.checkpoint()?;
            let cube = self.nodes[node].cube.clone();
            if let Some(cover) = self.fixpoint_test(&cube) {
                self.stats.deleted += 1;
                strategy.covered(&mut self.nodes, node, cover);
                continue;
            }
            if !self.safety_test(&cube) {
                return Ok(Some(node));
            }
            if strategy.set_aside(self, node)? {
                continue;
            }
            self.visit(node);
            for preimage in self.preimages(node)? {
                strategy.push(&self.nodes, preimage);
            }
        }
        Ok(None)
    }

    /// Visited nodes that together hold all the states of the cube, if it brings nothing new.
    fn fixpoint_test(&mut self, cube: &Cube) -> Option<Vec<NodeId>> {
        cover(cube, &self.visited, &mut self.context, self.precision.fixpoint)
    }

    /// Whether the cube is seen to hold no initial state.
    pub(crate) fn safety_test(&mut self, cube: &Cube) -> bool {
        cover(cube, &self.not_initial, &mut self.context, SAFETY_EFFORT).is_some()
    }

    pub(crate) fn visit(&mut self, node: NodeId) {
        self.stats.nodes += 1;
        self.stats.depth = self.stats.depth.max(self.nodes[node].depth.into());
        self.visited.insert(node, self.nodes[node].cube.clone());
    }

    /// Makes a node of each cube from which one step leads into the parent's.
    pub(crate) fn preimages(&mut self, parent: NodeId) -> Result<Range<NodeId>, Reason> {
        let (cube, depth) = (self.nodes[parent].cube.clone(), self.nodes[parent].depth + 1);
        let (first, bounds_others) = (self.nodes.len(), self.precision.bounds_others);
        for (rule, position) in self.system.rules.iter().zip(0..) {
            for before in preimage(self.system, rule, &cube, bounds_others, &mut self.context)? {
                let origin = Origin::Preimage { parent, rule: position, slots: before.slots };
                self.nodes.add(before.cube, origin, depth);
            }
        }
        (self.nodes.len() <= MOST_NODES)
            .then_some(first..self.nodes.len())
            .ok_or(Reason::OutgrewLimits)
    }

    pub(crate) fn new(
        task: Task<'a>,
        system: &'a CubeSystem<'a>,
        mut precision: Precision,
    ) -> Self {
        if !tuning::JOINT_COVER.is_on() {
            precision.fixpoint.most_open = 0;
        }
        let mut search = BackwardSearch {
            task,
            system,
            precision,
            nodes: Nodes::default(),
            visited: CubeSet::new(&system.signatures),
            not_initial: CubeSet::new(&system.signatures),
            facts: Vec::new(),
            lemmas_read: 0,
            rounds: 0,
            context: Context::new(&system.symbols),
            stats: Stats::default(),
        };
        let impossible = system.impossible(&mut search.context);
        for cube in impossible.iter().cloned().chain(system.not_initial(&mut search.context)) {
            search.not_initial.insert(GIVEN, Rc::new(cube));
        }
        impossible.into_iter().for_each(|cube| search.take_as_given(cube));
        search.read_lemmas();
        search
    }

    /// Makes the nodes that the search starts from.
    pub(crate) fn bad_cubes(&mut self) -> Result<Range<NodeId>, Reason> {
        for pattern in self.task.bad {
            let cubes = self.system.cubes(pattern, &mut self.context);
            for cube in cubes.ok_or(Reason::OutgrewLimits)? {
                self.nodes.add(cube, Origin::Bad, 0);
            }
        }
        Ok(0..self.nodes.len())
    }

    fn checkpoint(&mut self) -> Result<(), Answer> {
        self.rounds += 1;
        if self.rounds.is_multiple_of(ROUNDS_PER_REPORT) {
            self.task.board.report(self.stats);
            self.read_lemmas();
        }
        Ok(self.task.checkpoint()?)
    }

    fn read_lemmas(&mut self) {
        for lemma in self.task.board.proved_since(self.lemmas_read) {
            self.lemmas_read += 1;
            if tuning::PROVED_LEMMAS.is_on() {
                let cubes = self.system.within(&lemma, &mut self.context);
                cubes.into_iter().for_each(|cube| self.take_as_given(cube));
            }
        }
    }

    fn take_as_given(&mut self, cube: Cube) {
        if let (0, [literal]) = (cube.processes, &cube.literals[..]) {
            self.facts.push(literal.negated());
        }
        self.visited.insert(GIVEN, Rc::new(cube));
    }

    /// Drops the constraints of a node's cube that say nothing new, before they are passed on.
    pub(crate) fn simplify(&mut self, node: NodeId) {
        if tuning::SIMPLIFICATION.is_on() {
            let cube = &mut self.nodes[node].cube;
            *cube = Rc::new(self.context.simplified(cube, &self.facts));
        }
    }

    /// The lemma that says that a node is unreachable, for the log.
    pub(crate) fn describe(&self, node: NodeId) -> String {
        Printer::new(self.task.system).invariant(&self.system.symbols.lemma(&self.nodes[node].cube))
    }

    /// The steps from a node's cube to the bad cube or the guess that it came from.
    pub(crate) fn path(&self, node: NodeId) -> Path<'a> {
        Path::new(self.system, &self.nodes, node)
    }

    /// A run along the path of a node that failed the safety test, or why there is none.
    pub(crate) fn counterexample(&mut self, node: NodeId) -> Result<Trace, Reason> {
        let path = self.path(node);
        let trace = path.run_by_simulation(self.task).or_else(|| {
            self.stats.smt_calls += 1;
            path.run_by_solver(self.task)
        });
        tracing::debug!(steps = path.len(), is_real = trace.is_some(), "met an initial state");
        let is_cancelled = || self.task.checkpoint().is_err();
        trace
            .ok_or_else(|| if is_cancelled() { Reason::Cancelled } else { path.why_spurious(None) })
    }

    /// The lemmas that say that these nodes are unreachable, but for those that another subsumes.
    pub(crate) fn invariant(&mut self, mut nodes: Vec<NodeId>) -> Vec<Lemma> {
        nodes.sort_by_key(|id| {
            (self.nodes[*id].cube.processes, self.nodes[*id].cube.literals.len())
        });
        let repeats_property = self.task.bad.iter().all(|pattern| self.system.is_exact(pattern));
        let mut kept = CubeSet::new(&self.system.signatures);
        let mut lemmas = Vec::new();
        for id in nodes {
            let node = &self.nodes[id];
            self.context.load(&node.cube);
            if kept.subsumer(&node.cube, &self.context).is_none() {
                kept.insert(id, node.cube.clone());
                self.stats.invariants += u64::from(node.origin == Origin::Guess);
                if node.origin != Origin::Bad || !repeats_property {
                    lemmas.push(self.system.symbols.lemma(&node.cube));
                }
            }
        }
        lemmas
    }
}

impl Drop for BackwardSearch<'_> {
    /// However the search ends, the user sees its last totals.
    fn drop(&mut self) {
        self.task.board.report(self.stats);
    }
}
