//! The search itself: Figure 1 of the paper, one cube at a time.

mod guessing;

use std::rc::Rc;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{Lemma, Stats, Trace, TransitionId};

use super::context::Context;
use super::cover::{Cover, Effort};
use super::graph::{Edge, GIVEN, Graph, NodeId};
use super::index::{CubeSet, Query, Signer};
use super::literal::{Cube, Literal};
use super::model::Model;
use super::oracle::{Link, Oracle};
use super::preimage::{TooLarge, preimage};
use super::record::Record;
use crate::explore::layout::Semantics;

const MOST_NODES: usize = 3_000_000;
/// A cube that is not seen to be covered costs a guess in the one search, and a subtree in the other.
const GUESSING_EFFORT: Effort = Effort { most_open: 3, decisions: 30, exhaustive: false };
const PLAIN_EFFORT: Effort = Effort { most_open: 6, decisions: 200, exhaustive: false };
const SAFETY_EFFORT: Effort = Effort { most_open: usize::MAX, decisions: 5000, exhaustive: true };

#[derive(Clone, Copy)]
pub(crate) struct Strategy {
    /// Which invariants to guess, if any.
    pub(crate) guesses: Option<Guesses>,
    /// Whether cubes remember what universal guards ask of the processes outside them.
    pub(crate) keeps_others: bool,
    /// How many levels of depth a cube waits for each of its processes. With none the search is
    /// breadth first, and its traces are shortest.
    pub(crate) process_penalty: u32,
}

/// Small instances judge a guess about few processes well, and one about more badly. So the first
/// kind leads to a proof sooner, where it leads to one at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guesses {
    /// About two processes at most, and of any length.
    Narrow,
    /// About more processes too, in the shapes whose [`Record`] is good.
    Wide,
}

/// How a search ends.
pub(crate) enum End {
    Answer(Answer),
    /// The abstraction reaches a bad state, and the system was not seen to.
    Spurious(Reason),
}

impl From<Cancelled> for End {
    fn from(cancelled: Cancelled) -> End {
        End::Answer(cancelled.into())
    }
}

impl From<TooLarge> for End {
    fn from(_: TooLarge) -> End {
        End::Answer(Answer::Unknown(Reason::OutgrewLimits))
    }
}

fn unsafe_if(trace: Option<Trace>) -> Result<(), End> {
    trace.map_or(Ok(()), |trace| Err(End::Answer(Answer::Unsafe(trace))))
}

pub(crate) struct Search<'a> {
    task: Task<'a>,
    strategy: Strategy,
    model: &'a Model<'a>,
    oracle: Oracle<'a>,
    graph: Graph,
    context: Context,
    signer: Signer,
    cover: Cover,
    effort: Effort,
    /// The cubes that break an axiom, and the nodes that have been visited.
    visited: CubeSet,
    /// The cubes that break an axiom or the initial condition.
    not_initial: CubeSet,
    /// Cubes that the abstraction reaches, and that the oracle has no state in.
    refuted: CubeSet,
    record: Record,
    spurious: Option<Reason>,
    stats: Stats,
    /// How many of the guesses taken back were not shown to be wrong.
    given_up: u64,
    /// The nodes worked on, which is the clock of the search.
    work: usize,
    next_growth: usize,
    next_review: usize,
    next_sharing: usize,
    /// How many of the board's lemmas have been read.
    heard: usize,
    /// What is given of the scalars in every state, which no cube needs to repeat.
    facts: Vec<Literal>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(task: Task<'a>, strategy: Strategy, model: &'a Model<'a>) -> Self {
        let semantics = if strategy.guesses.is_some() && !strategy.keeps_others {
            Semantics::Crashing
        } else {
            Semantics::Exact
        };
        let is_scalar = |symbol: usize| {
            model
                .system
                .variables
                .get(symbol.wrapping_sub(1))
                .is_some_and(|it| it.dimensions.is_empty())
        };
        let effort = if strategy.guesses.is_some() { GUESSING_EFFORT } else { PLAIN_EFFORT };
        // Searches that run side by side should not be misled by the same gaps in their states.
        let seed = u64::from(strategy.guesses == Some(Guesses::Wide));
        Search {
            task,
            strategy,
            model,
            oracle: Oracle::new(model, task.bad, semantics, seed),
            graph: Graph::default(),
            context: Context::new(&model.symbols),
            signer: Signer::new(&model.symbols, is_scalar),
            cover: Cover::default(),
            effort,
            visited: CubeSet::default(),
            not_initial: CubeSet::default(),
            refuted: CubeSet::default(),
            record: Record::default(),
            spurious: None,
            stats: Stats::default(),
            given_up: 0,
            work: 0,
            next_growth: 0,
            next_review: 0,
            next_sharing: 0,
            heard: 0,
            facts: Vec::new(),
        }
    }

    pub(crate) fn run(mut self) -> End {
        let end = self.search().map_or_else(|end| end, |lemmas| End::Answer(Answer::Safe(lemmas)));
        self.task.board.report(self.stats);
        end
    }

    fn search(&mut self) -> Result<Vec<Lemma>, End> {
        self.start()?;
        while let Some(id) = self.graph.pop() {
            self.keep_house()?;
            if self.graph.is_visited(id) {
                self.graph.visit(id);
                self.expand(id)?;
            } else if self.graph.root(self.graph.node(id).tree).is_some()
                && !self.fixpoint_test(id)
                && self.safety_test(id)?
                && self.oracle_test(id)?
                && !self.graph.postpone(id)
                && !self.generalize(id)
                && !self.give_up(id)?
            {
                self.visit(id);
                self.expand(id)?;
            }
        }
        match self.spurious.take() {
            Some(unknown) => Err(End::Spurious(unknown)),
            None => Ok(self.lemmas()),
        }
    }

    fn start(&mut self) -> Result<(), End> {
        let model = self.model;
        let impossible = model.impossible(&mut self.context);
        for cube in impossible.iter().cloned().chain(model.not_initial(&mut self.context)) {
            let signature = self.signer.sign(&cube);
            self.not_initial.insert(GIVEN, Rc::new(cube), signature);
        }
        impossible.into_iter().for_each(|cube| self.take_as_given(cube));
        self.exchange_lemmas();
        for pattern in self.task.bad {
            for cube in model.cubes(pattern, &mut self.context).ok_or(TooLarge)? {
                let priority = self.priority(&cube, 0);
                self.graph.plant(cube, false, 0, priority);
            }
        }
        if self.strategy.guesses.is_some() { self.start_guessing() } else { Ok(()) }
    }

    fn priority(&self, cube: &Cube, depth: u32) -> u32 {
        depth + self.strategy.process_penalty * u32::from(cube.processes)
    }

    /// What is done between any two nodes.
    fn keep_house(&mut self) -> Result<(), End> {
        self.task.checkpoint()?;
        self.work += 1;
        if self.work.is_multiple_of(64) {
            self.task.board.report(self.stats);
            self.exchange_lemmas();
        }
        if self.graph.nodes.len() > MOST_NODES {
            return Err(TooLarge.into());
        }
        if self.strategy.guesses.is_some() {
            self.grow_oracle()?;
        }
        Ok(())
    }

    /// Tells the other engines of the guesses that are proved, and takes what they have proved.
    fn exchange_lemmas(&mut self) {
        let model = self.model;
        let news = self.task.board.proved_since(self.heard);
        self.heard += news.len();
        for cube in
            news.iter().flat_map(|lemma| model.within(lemma, &mut self.context)).collect::<Vec<_>>()
        {
            self.take_as_given(cube);
        }
        if self.strategy.guesses.is_some() && self.work >= self.next_sharing {
            self.next_sharing = self.work + self.work / 4;
            let proved = self.graph.newly_proved().into_iter();
            self.task.board.share(
                &proved
                    .map(|id| model.symbols.lemma(&self.graph.node(id).cube))
                    .collect::<Vec<_>>(),
            );
        }
    }

    fn take_as_given(&mut self, cube: Cube) {
        if cube.processes == 0 {
            self.facts.extend(
                cube.literals.first().filter(|_| cube.literals.len() == 1).map(Literal::negated),
            );
        }
        let signature = self.signer.sign(&cube);
        self.visited.insert(GIVEN, Rc::new(cube), signature);
    }

    /// Whether the nodes visited so far cover this one. If not, its cube is left in the context.
    fn fixpoint_test(&mut self, id: NodeId) -> bool {
        let cube = self.graph.node(id).cube.clone();
        let query = Query { cube: &cube, signature: &self.signer.sign(&cube) };
        let by = match self.context.load(&cube) {
            true => self.cover.find(&self.visited, query, &mut self.context, self.effort),
            false => Some(Vec::new()),
        };
        self.stats.deleted += u64::from(by.is_some());
        by.map(|by| self.graph.cover(id, by)).is_some()
    }

    /// Whether the cube, which is in the context, may hold an initial state.
    fn meets_initial(&mut self, cube: &Cube) -> bool {
        let query = Query { cube, signature: &self.signer.sign(cube) };
        self.cover.find(&self.not_initial, query, &mut self.context, SAFETY_EFFORT).is_none()
    }

    /// Whether the node holds no initial state. If it holds one, there is a bug, a wrong guess or a
    /// spurious trace.
    fn safety_test(&mut self, id: NodeId) -> Result<bool, End> {
        let cube = self.graph.node(id).cube.clone();
        if self.graph.node(id).screened || !self.meets_initial(&cube) {
            return Ok(true);
        }
        let is_guess = self.graph.tree_of(id).is_guess;
        let extent = self.oracle.extent();
        let path = path(&self.graph, self.model, id);
        let trace = self.oracle.realize(&cube, &path, is_guess);
        if is_guess {
            self.refute(id, &extent)?;
            return Ok(false);
        }
        let steps: Vec<_> =
            path.iter().map(|link| (link.transition, link.arguments.clone())).collect();
        unsafe_if(trace)?;
        self.stats.smt_calls += 1;
        unsafe_if(crate::bounded::concretize(
            self.task,
            &steps,
            usize::from(cube.processes).max(1),
        ))?;
        self.task.checkpoint()?;
        let unknown = spurious(self.model, steps.iter().map(|(transition, _)| *transition));
        if self.strategy.guesses.is_some() {
            return Err(End::Spurious(unknown));
        }
        // No proof can follow now, but a real bug still may.
        self.spurious.get_or_insert(unknown);
        self.graph.drop_node(id);
        Ok(false)
    }

    fn visit(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        self.stats.nodes += 1;
        self.stats.depth = self.stats.depth.max(node.depth.into());
        self.visited.insert(id, node.cube.clone(), self.signer.sign(&node.cube));
        self.graph.visit(id);
    }

    /// Queues the pre-images of a node.
    fn expand(&mut self, parent: NodeId) -> Result<(), End> {
        let (cube, depth) =
            (self.graph.node(parent).cube.clone(), self.graph.node(parent).depth + 1);
        for (rule, position) in self.model.rules.iter().zip(0..) {
            for before in
                preimage(self.model, rule, &cube, self.strategy.keeps_others, &mut self.context)?
            {
                let priority = self.priority(&before.cube, depth);
                self.graph.branch(
                    before.cube,
                    Edge { parent, rule: position, slots: before.slots },
                    priority,
                );
            }
        }
        Ok(())
    }

    /// The visited cubes that the proof rests on, but for those that another subsumes.
    fn lemmas(&mut self) -> Vec<Lemma> {
        let mut ids = self.graph.proof();
        ids.sort_by_key(|id| {
            (self.graph.node(*id).cube.processes, self.graph.node(*id).cube.literals.len())
        });
        let repeats_property = self.task.bad.iter().all(|pattern| self.model.is_exact(pattern));
        let mut kept = CubeSet::default();
        let mut lemmas = Vec::new();
        for id in ids {
            let node = self.graph.node(id);
            let signature = self.signer.sign(&node.cube);
            self.context.load(&node.cube);
            if kept
                .subsumer(Query { cube: &node.cube, signature: &signature }, &self.context)
                .is_none()
            {
                kept.insert(id, node.cube.clone(), signature);
                let is_guess = self.graph.tree_of(id).is_guess;
                self.stats.invariants += u64::from(is_guess && node.edge.is_none());
                if is_guess || node.edge.is_some() || !repeats_property {
                    lemmas.push(self.model.symbols.lemma(&node.cube));
                }
            }
        }
        lemmas
    }
}

/// The steps from a node's cube to the root of its tree.
fn path<'g>(graph: &'g Graph, model: &Model, id: NodeId) -> Vec<Link<'g>> {
    let link = |edge: Edge| {
        let rule = &model.rules[edge.rule as usize];
        let arguments = edge.slots[..rule.arity.distinct.into()]
            .iter()
            .map(|process| usize::from(*process))
            .collect();
        Link { transition: rule.transition, arguments, into: &graph.node(edge.parent).cube }
    };
    graph.edges(id).map(link).collect()
}

/// Says why a path that the abstraction can take gives no verdict.
fn spurious(model: &Model, path: impl DoubleEndedIterator<Item = TransitionId>) -> Reason {
    let weakened = path.rev().find(|id| model.system.transition(*id).guard.has_quantifier());
    weakened.map_or(Reason::SpuriousPath, Reason::WeakenedGuard)
}
