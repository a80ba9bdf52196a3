//! What BRAB does inside the backward search: it orders the cubes, and covers them with guesses.

use std::rc::Rc;

use mcmt_search::{Answer, Reason};

use super::dependencies::Dependencies;
use super::guess::Guesser;
use super::oracle::Oracle;
use super::success_rates::{LengthLimits, SuccessRates};
use super::tuning::{
    self, FIRST_GROWTH, FIRST_SHARING, MOST_ABANDONED, MOST_BLIND_RETRACTIONS, MOST_EXACT_NODES,
    PATIENT_NODES, STEPS_PER_ROUND,
};
use crate::backward::{BackwardSearch, GIVEN, NodeId, Nodes, Origin, Path, Strategy};
use crate::cubes::{Cube, CubeSet};
use crate::explore::Semantics;

/// Small instances judge a guess about few processes well, and one about more badly. So narrow
/// guesses lead to a proof sooner, where they lead to one at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Variant {
    /// Guesses are about two processes at most, and of any length.
    Narrow,
    /// They are about more processes too, in the shapes whose [`SuccessRates`] are good.
    Wide,
    /// As wide, with cubes that also bound the processes outside them, like the context-sensitive
    /// constraints of Abdulla, Delzanno and Rezine. Their lemmas say that some process exists.
    Existential,
}

pub(super) struct Guessing<'a> {
    variant: Variant,
    pub(super) oracle: Oracle<'a>,
    pub(super) dependencies: Dependencies,
    /// Cubes that the abstraction reaches, and that the oracle has no state in.
    pub(super) refuted: CubeSet<'a>,
    pub(super) rates: SuccessRates,
    /// How many of the retracted guesses were not shown to be wrong.
    abandoned: u64,
    /// The nodes taken so far, which is the clock of the search.
    pub(super) rounds: usize,
    next_growth: usize,
    next_sharing: usize,
}

impl Strategy for Guessing<'_> {
    fn push(&mut self, nodes: &Nodes, node: NodeId) {
        self.dependencies.add(nodes, node);
    }

    fn pop(&mut self, search: &mut BackwardSearch) -> Result<Option<NodeId>, Answer> {
        loop {
            self.rounds += 1;
            self.share_proved_guesses(search);
            self.grow_oracle(search)?;
            let next = self.dependencies.pop();
            let Some(guess) = next.filter(|node| search.nodes[*node].origin == Origin::Guess)
            else {
                return Ok(next);
            };
            // A guess was tested and visited when it was made, and lacks only its pre-images.
            search.task.checkpoint()?;
            self.dependencies.mark_expanded(guess);
            search.preimages(guess)?.for_each(|node| self.push(&search.nodes, node));
        }
    }

    fn covered(&mut self, nodes: &mut Nodes, node: NodeId, by: Vec<NodeId>) {
        self.dependencies.cover(nodes, node, by);
    }

    fn set_aside(&mut self, search: &mut BackwardSearch, node: NodeId) -> Result<bool, Answer> {
        if self.is_known_reachable(search, node)? {
            self.retract(search, node)?;
            return Ok(true);
        }
        if self.dependencies.postpone(node) {
            return Ok(true);
        }
        search.simplify(node);
        if let Some(guess) = self.approximate(search, node) {
            let guess = self.assume(search, guess, search.nodes[node].depth);
            self.dependencies.cover(&mut search.nodes, node, vec![guess]);
            return Ok(true);
        }
        if self.is_hopeless(search, node)? {
            self.retract(search, node)?;
            return Ok(true);
        }
        self.dependencies.mark_expanded(node);
        Ok(false)
    }
}

impl<'a> Guessing<'a> {
    /// Queues the bad cubes, gives the oracle its first states, and takes up the task's guesses.
    pub(super) fn start(search: &mut BackwardSearch<'a>, variant: Variant) -> Result<Self, Answer> {
        let (task, system) = (search.task, search.system);
        let may_crash = variant != Variant::Existential && tuning::CRASHES.is_on();
        let semantics = if may_crash { Semantics::Crashing } else { Semantics::Exact };
        // Searches that run side by side should not be misled by the same gaps in their states.
        let seed = u64::from(variant != Variant::Narrow);
        let mut guessing = Guessing {
            variant,
            oracle: Oracle::new(task, system, semantics, seed),
            dependencies: Dependencies::default(),
            refuted: CubeSet::new(&system.signatures),
            rates: SuccessRates::default(),
            abandoned: 0,
            rounds: 0,
            next_growth: FIRST_GROWTH,
            next_sharing: FIRST_SHARING,
        };
        let bad = search.bad_cubes()?;
        bad.clone().for_each(|node| guessing.push(&search.nodes, node));
        guessing
            .oracle
            .start(bad.map(|node| search.nodes[node].cube.processes).max().unwrap_or(0))?;
        // What the author suggests, or an earlier proof held, is a guess like any other.
        for lemma in task.guesses {
            for cube in system.cubes(lemma, &mut search.context).unwrap_or_default() {
                if search.safety_test(&cube) && guessing.oracle.find(&cube).is_none() {
                    guessing.assume(search, cube, 0);
                }
            }
        }
        Ok(guessing)
    }

    /// Whether the node comes from a guess and holds a state of the oracle. A node that comes from
    /// a bad cube and holds one leads to a bug or to a spurious path, which end the search.
    fn is_known_reachable(
        &mut self,
        search: &BackwardSearch,
        node: NodeId,
    ) -> Result<bool, Answer> {
        let Some(witness) = self.oracle.find(&search.nodes[node].cube) else { return Ok(false) };
        let path = search.path(node);
        let is_spurious = self.oracle.learn_from(&witness, &path);
        self.oracle.report_bug()?;
        let comes_from_guess = self.dependencies.comes_from_guess(node);
        if is_spurious && !comes_from_guess {
            return Err(path.why_spurious(self.oracle.first_crash(&witness)).into());
        }
        Ok(comes_from_guess)
    }

    /// A guess that covers the node, and holds no initial state.
    fn approximate(&mut self, search: &mut BackwardSearch, node: NodeId) -> Option<Cube> {
        let limits = if self.variant == Variant::Narrow {
            LengthLimits::NARROW
        } else {
            self.rates.limits()
        };
        let cube = search.nodes[node].cube.clone();
        for _ in self.dependencies.blind_retractions(node)..MOST_BLIND_RETRACTIONS {
            let mut guesser = Guesser {
                oracle: &mut self.oracle,
                refuted: &self.refuted,
                symbols: &search.system.symbols,
                context: &mut search.context,
            };
            let guess = guesser.guess(&cube, limits)?;
            if search.safety_test(&guess) {
                self.rates.note_made(&guess);
                return Some(guess);
            }
            let guess = Rc::new(guess);
            self.oracle.learn_from_initial(&Path::at(search.system, guess.clone()));
            self.refuted.insert(GIVEN, guess);
        }
        None
    }

    /// Takes a guess as visited at once. Its pre-images are computed in its turn, if it is needed.
    fn assume(&mut self, search: &mut BackwardSearch, guess: Cube, depth: u32) -> NodeId {
        let node = search.nodes.add(guess, Origin::Guess, depth);
        tracing::debug!(node, lemma = %search.describe(node), "guess");
        self.dependencies.add(&search.nodes, node);
        search.visit(node);
        node
    }

    /// Counts a node that stays exact, and tells whether its guess has too many such. Only the
    /// narrow search abandons a guess, so a proof that needs it is not lost.
    fn is_hopeless(&mut self, search: &BackwardSearch, node: NodeId) -> Result<bool, Reason> {
        let is_hopeless = self.variant == Variant::Narrow
            && tuning::ABANDONMENT.is_on()
            && self.dependencies.comes_from_guess(node)
            && self.dependencies.count_exact(node) > MOST_EXACT_NODES
            && search.stats.nodes >= PATIENT_NODES;
        self.abandoned += u64::from(is_hopeless);
        let is_unsuited = 2 * self.abandoned > search.stats.refinements + 1 + MOST_ABANDONED;
        if is_unsuited { Err(Reason::Exhausted) } else { Ok(is_hopeless) }
    }

    fn share_proved_guesses(&mut self, search: &BackwardSearch) {
        if self.rounds >= self.next_sharing {
            self.next_sharing = self.rounds + FIRST_SHARING.max(self.rounds / 4);
            let lemma = |node: NodeId| search.system.symbols.lemma(&search.nodes[node].cube);
            let lemmas: Vec<_> = self.dependencies.newly_proved().into_iter().map(lemma).collect();
            search.task.board.share(&lemmas);
        }
    }

    /// Lets the oracle grow in step with the search.
    fn grow_oracle(&mut self, search: &mut BackwardSearch) -> Result<(), Answer> {
        if self.rounds < self.next_growth {
            return Ok(());
        }
        self.next_growth = self.rounds * 3 / 2;
        self.rates.fade();
        self.oracle.grow(self.rounds * STEPS_PER_ROUND)?;
        self.retract_reached_guesses(search)
    }
}
