//! The part of the search that makes guesses, and takes them back.

use std::rc::Rc;

use mcmt_search::{Answer, Reason};

use super::{End, Guesses, Search, path, spurious, unsafe_if};
use crate::backward::graph::{GIVEN, NodeId, TreeId};
use crate::backward::guess::Guesser;
use crate::backward::literal::Cube;
use crate::backward::oracle::MOST_EXPLORED;
use crate::backward::record::Limits;

/// The steps that the oracle takes before the search starts, and then for each node.
const FIRST_STEPS: usize = 3000;
const STEPS_PER_NODE: usize = 8;
const MOST_NODES_PER_WRONG_GUESS: usize = 300;
/// A wrong guess that teaches the oracle nothing is likely to be followed by others like it, so
/// after this many a node is left exact.
const MOST_BLIND_FAILURES: u8 = 2;
/// The pre-images of a true guess are nearly all covered, by it or by further guesses. One with more
/// that are not is most often wrong, in a way that would take thousands of nodes to show.
const MOST_EXACT_NODES: usize = 4;
/// While a search has fewer nodes than this, following such a guess costs less than replacing it.
const PATIENT_NODES: u64 = 200;
/// Where more guesses are given up than are refuted, and this many besides, narrow ones do not suit
/// the system, and the time is better spent by the other searches.
const MOST_GIVEN_UP: u64 = 24;

impl Search<'_> {
    /// Gives the oracle its first states, and takes up the guesses that came with the task.
    pub(super) fn start_guessing(&mut self) -> Result<(), End> {
        let model = self.model;
        let widest = self.graph.nodes.iter().map(|node| node.cube.processes).max().unwrap_or(0);
        let processes =
            if model.most_processes < u8::MAX { model.most_processes } else { widest.clamp(3, 4) };
        self.oracle.grow(processes, processes, FIRST_STEPS, self.task)?;
        self.next_growth = 300;
        unsafe_if(self.oracle.bug())?;
        // What the author suggests, or an earlier proof held, is a guess like any other.
        for cube in self
            .task
            .guesses
            .iter()
            .filter_map(|guess| model.cubes(guess, &mut self.context))
            .flatten()
            .collect::<Vec<_>>()
        {
            if self.context.load(&cube)
                && !self.meets_initial(&cube)
                && self.oracle.find(&cube).is_none()
            {
                self.adopt(cube, 0);
            }
        }
        Ok(())
    }

    /// Lets the oracle grow in step with the search.
    pub(super) fn grow_oracle(&mut self) -> Result<(), End> {
        if self.clock() < self.next_growth {
            return Ok(());
        }
        self.next_growth = self.clock() * 3 / 2;
        self.record.fade();
        let extent = self.oracle.extent();
        let processes = self.oracle.wanted_processes();
        self.oracle.grow(processes, MOST_EXPLORED, self.clock() * STEPS_PER_NODE, self.task)?;
        self.drop_reached_guesses(&extent)?;
        Ok(())
    }

    /// Wrong guesses count for more nodes the more there are, since they show that the oracle is
    /// short of states.
    fn clock(&self) -> usize {
        let wrong = self.stats.refinements as usize;
        self.work + wrong * (wrong / 2).min(MOST_NODES_PER_WRONG_GUESS)
    }

    /// Takes back each guess that a state new to the oracle refutes.
    fn drop_reached_guesses(&mut self, extent: &[usize]) -> Result<(), End> {
        unsafe_if(self.oracle.bug())?;
        let mut wrong = Vec::new();
        for tree in 0..self.graph.trees.len() as TreeId {
            if let Some(root) =
                self.graph.root(tree).filter(|root| self.graph.tree_of(*root).is_guess)
                && self.oracle.find_since(&self.graph.node(root).cube, extent).is_some()
            {
                self.record.note_wrong(&self.graph.node(root).cube);
                wrong.push(tree);
            }
        }
        self.take_back(&wrong);
        Ok(())
    }

    fn take_back(&mut self, trees: &[TreeId]) {
        self.stats.refinements += trees.len() as u64;
        trees.iter().for_each(|tree| self.graph.fell(*tree, false));
        self.visited.retain(|id| self.graph.is_visited(id));
        if self.work >= self.next_review {
            self.next_review = self.work + self.graph.nodes.len() / 200;
            self.graph.review();
        }
    }

    /// Takes back the guess above a node that is reachable.
    pub(super) fn refute(&mut self, id: NodeId, extent: &[usize]) -> Result<(), End> {
        let tree = self.graph.node(id).tree;
        let root = self.graph.node(self.graph.root(tree).unwrap_or(id)).cube.clone();
        let witness = self.oracle.find(&root);
        let known = witness.is_some();
        self.record.note_wrong(&root);
        self.oracle.note_lesson(witness);
        if !known {
            let chain = self.graph.edges(id).map(|edge| edge.parent).chain([id]);
            for cube in chain.map(|id| self.graph.node(id).cube.clone()) {
                self.refuted.insert(GIVEN, cube.clone(), self.signer.sign(&cube));
            }
        }
        self.graph.fell(tree, !known);
        self.stats.refinements += 1;
        self.drop_reached_guesses(extent)
    }

    /// Whether the node is still worth working on, given the states known to be reachable.
    pub(super) fn oracle_test(&mut self, id: NodeId) -> Result<bool, End> {
        let cube = self.graph.node(id).cube.clone();
        if self.strategy.guesses.is_none() {
            return Ok(true);
        }
        if let Some(witness) = self.oracle.find(&cube) {
            let extent = self.oracle.extent();
            let path = path(&self.graph, self.model, id);
            let is_followed = self.oracle.learn(&witness, &path);
            unsafe_if(self.oracle.bug())?;
            return match self.graph.tree_of(id).is_guess {
                true => self.refute(id, &extent).map(|()| false),
                false if is_followed && !self.strategy.keeps_others => {
                    let weakened = self.oracle.first_crash(&witness);
                    Err(End::Spurious(spurious(
                        self.model,
                        path.iter().map(|link| link.transition).chain(weakened),
                    )))
                }
                false => Ok(true),
            };
        }
        Ok(true)
    }

    /// Simplifies the node's cube, and tells whether a guess was found to cover it.
    pub(super) fn generalize(&mut self, id: NodeId) -> bool {
        let cube = Rc::new(self.context.simplified(&self.graph.node(id).cube, &self.facts));
        self.graph.nodes[id as usize].cube = cube.clone();
        let limits = match self.strategy.guesses {
            None => return false,
            Some(Guesses::Narrow) => Limits::NARROW,
            Some(Guesses::Wide) => self.record.limits(),
        };
        let parent = self.graph.node(id).edge.map(|edge| self.graph.node(edge.parent));
        let barren = parent
            .filter(|parent| parent.edge.is_some() && parent.blind_failures == 0)
            .map(|parent| parent.cube.clone());
        for _ in self.graph.node(id).blind_failures..MOST_BLIND_FAILURES {
            let (refuted, signer, symbols) = (&self.refuted, &self.signer, &self.model.symbols);
            let mut guesser = Guesser {
                oracle: &mut self.oracle,
                refuted,
                signer,
                symbols,
                context: &mut self.context,
            };
            let Some(guess) = guesser.guess(&cube, barren.as_deref(), limits) else {
                break;
            };
            self.context.load(&guess);
            if !self.meets_initial(&guess) {
                self.record.note_made(&guess);
                let root = self.adopt(guess, self.graph.node(id).depth);
                self.graph.cover(id, vec![root]);
                return true;
            }
            self.oracle.realize(&guess, &[], true);
            self.refuted.insert(GIVEN, Rc::new(guess.clone()), self.signer.sign(&guess));
        }
        false
    }

    /// Takes back the guess above a node that stays exact, if it has too many such, and tells whether
    /// it did. The wide search never does, so a proof that needs that guess is not lost.
    pub(super) fn give_up(&mut self, id: NodeId) -> Result<bool, End> {
        let tree = self.graph.node(id).tree;
        let tree = &mut self.graph.trees[tree as usize];
        tree.exact += 1;
        let is_hopeless = tree.is_guess
            && tree.exact > MOST_EXACT_NODES
            && self.stats.nodes >= PATIENT_NODES
            && self.strategy.guesses == Some(Guesses::Narrow);
        if is_hopeless {
            self.given_up += 1;
            self.refute(id, &self.oracle.extent())?;
        }
        if 2 * self.given_up > self.stats.refinements + MOST_GIVEN_UP {
            return Err(End::Answer(Answer::Unknown(Reason::Exhausted)));
        }
        Ok(is_hopeless)
    }

    /// Takes a guess as visited at once. Its pre-images are computed when it is needed.
    fn adopt(&mut self, guess: Cube, depth: u32) -> NodeId {
        let priority = self.priority(&guess, depth);
        let root = self.graph.plant(guess, true, depth, priority);
        self.visit(root);
        self.graph.adopt(root);
        root
    }
}
