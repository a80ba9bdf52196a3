//! Which nodes rest on which guesses, and which node to take next.
//!
//! Each bad cube and each guess is the root of a tree of exact pre-images. A node that other nodes
//! cover remembers their trees. When a guess is retracted, its tree goes, the nodes that rested on
//! that tree are queued again, and all other work stays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::{replace, take};

use super::tuning::{self, NODES_PER_IDLE_ROUND, PROCESS_PENALTY};
use crate::backward::{GIVEN, NodeId, Nodes, Origin};

type TreeId = usize;

#[derive(PartialEq)]
enum Status {
    Queued,
    /// A guess that counts as visited, and whose pre-images are still to come.
    Assumed,
    Expanded,
    Covered(Box<[TreeId]>),
    Discarded,
}

struct Entry {
    status: Status,
    tree: TreeId,
    priority: u32,
    /// Whether it is queued ahead of its turn, just to be tested.
    is_early: bool,
    /// How many guesses that covered it were retracted with no state to show them wrong.
    blind_retractions: u8,
}

#[derive(Default)]
struct Tree {
    is_guess: bool,
    /// The root comes first. There are none once the guess is retracted.
    nodes: Vec<NodeId>,
    /// How many of those nothing covered, not even a new guess.
    exact: usize,
    /// Nodes of other trees that may rest on this one.
    dependents: Vec<NodeId>,
    /// Whether a bad cube rests on it. If none does, its nodes wait.
    is_needed: bool,
    waiting: Vec<NodeId>,
    is_proved: bool,
}

#[derive(Default)]
pub(super) struct Dependencies {
    /// One for each node of the search.
    entries: Vec<Entry>,
    trees: Vec<Tree>,
    queue: BinaryHeap<Reverse<(u32, NodeId)>>,
    next_idle_search: usize,
}

impl Dependencies {
    /// Queues a node. Each node of the search is added, in the order in which they were made.
    pub(super) fn add(&mut self, nodes: &Nodes, id: NodeId) {
        let node = &nodes[id];
        let is_guess = node.origin == Origin::Guess;
        let tree = node.parent().map(|parent| self.entries[parent].tree).unwrap_or_else(|| {
            self.trees.push(Tree { is_guess, is_needed: !is_guess, ..Tree::default() });
            self.trees.len() - 1
        });
        let penalty = if tuning::FEW_PROCESSES_FIRST.is_on() { PROCESS_PENALTY } else { 0 };
        let priority = node.depth + penalty * u32::from(node.cube.processes);
        let is_early = !is_guess && self.trees[tree].is_guess && tuning::SCREENING.is_on();
        let status = if is_guess { Status::Assumed } else { Status::Queued };
        self.entries.push(Entry { status, tree, priority, is_early, blind_retractions: 0 });
        self.trees[tree].nodes.push(id);
        self.queue.push(Reverse((if is_early { 0 } else { priority }, id)));
    }

    /// The next node that a bad cube rests on.
    pub(super) fn pop(&mut self) -> Option<NodeId> {
        while let Some(Reverse((_, id))) = self.queue.pop() {
            let tree = &mut self.trees[self.entries[id].tree];
            match self.entries[id].status {
                Status::Covered(_) | Status::Discarded => {}
                _ if tree.is_needed => return Some(id),
                _ => tree.waiting.push(id),
            }
        }
        None
    }

    fn requeue(&mut self, id: NodeId) {
        self.queue.push(Reverse((self.entries[id].priority, id)));
    }

    /// Puts a node that came ahead of its turn back in the queue, and tells whether it was one.
    pub(super) fn postpone(&mut self, id: NodeId) -> bool {
        let is_early = take(&mut self.entries[id].is_early);
        if is_early {
            self.requeue(id);
        }
        is_early
    }

    pub(super) fn mark_expanded(&mut self, id: NodeId) {
        self.entries[id].status = Status::Expanded;
    }

    pub(super) fn is_visited(&self, id: NodeId) -> bool {
        id == GIVEN || matches!(self.entries[id].status, Status::Expanded | Status::Assumed)
    }

    fn tree_of(&self, id: NodeId) -> &Tree {
        &self.trees[self.entries[id].tree]
    }

    pub(super) fn comes_from_guess(&self, id: NodeId) -> bool {
        self.tree_of(id).is_guess
    }

    pub(super) fn root_of(&self, id: NodeId) -> NodeId {
        self.tree_of(id).nodes[0]
    }

    /// The guesses that stand.
    pub(super) fn guesses(&self) -> Vec<NodeId> {
        let guesses = self.trees.iter().filter(|tree| tree.is_guess);
        guesses.filter_map(|tree| tree.nodes.first().copied()).collect()
    }

    pub(super) fn blind_retractions(&self, id: NodeId) -> u8 {
        self.entries[id].blind_retractions
    }

    /// Notes that a node stays exact, and tells how many of its tree do.
    pub(super) fn count_exact(&mut self, id: NodeId) -> usize {
        let tree = &mut self.trees[self.entries[id].tree];
        tree.exact += 1;
        tree.exact
    }

    pub(super) fn cover(&mut self, nodes: &mut Nodes, id: NodeId, by: Vec<NodeId>) {
        let own = self.entries[id].tree;
        let trees = by.into_iter().filter(|it| *it != GIVEN).map(|it| self.entries[it].tree);
        let matters = |tree: &TreeId| {
            *tree != own && (self.trees[own].is_guess || self.trees[*tree].is_guess)
        };
        let trees: Box<[_]> = trees.filter(matters).collect();
        if trees.is_empty() {
            return self.discard(nodes, id);
        }
        for tree in &trees {
            self.trees[*tree].dependents.push(id);
            if self.trees[own].is_needed {
                self.need(*tree);
            }
        }
        self.entries[id].status = Status::Covered(trees);
    }

    fn discard(&mut self, nodes: &mut Nodes, id: NodeId) {
        self.entries[id].status = Status::Discarded;
        nodes.discard(id);
    }

    /// The trees that a node rests on directly.
    fn supports(&self, id: NodeId) -> &[TreeId] {
        if let Status::Covered(trees) = &self.entries[id].status { trees } else { &[] }
    }

    /// Marks a tree as needed, with all that it rests on.
    fn need(&mut self, tree: TreeId) {
        let mut pending = vec![tree];
        while let Some(tree) = pending.pop() {
            if !replace(&mut self.trees[tree].is_needed, true) {
                take(&mut self.trees[tree].waiting).into_iter().for_each(|id| self.requeue(id));
                let supports = self.trees[tree].nodes.iter().flat_map(|id| self.supports(*id));
                pending.extend(supports.filter(|other| !self.trees[**other].is_needed));
            }
        }
    }

    fn find_needed(&mut self) {
        self.trees.iter_mut().for_each(|tree| tree.is_needed = false);
        for tree in 0..self.trees.len() {
            if !self.trees[tree].is_guess {
                self.need(tree);
            }
        }
    }

    /// Makes the guesses wait that only retracted ones rested on, unless that was done lately.
    pub(super) fn put_idle_guesses_aside(&mut self, round: usize) {
        if round >= self.next_idle_search && tuning::IDLE_GUESSES.is_on() {
            self.next_idle_search = round + self.entries.len() / NODES_PER_IDLE_ROUND;
            self.find_needed();
        }
    }

    /// Discards the tree of a guess, and queues the nodes that rested on it.
    pub(super) fn retract(&mut self, nodes: &mut Nodes, guess: NodeId, is_blind: bool) {
        let tree = self.entries[guess].tree;
        for id in take(&mut self.trees[tree].nodes) {
            self.discard(nodes, id);
        }
        for id in take(&mut self.trees[tree].dependents) {
            if self.supports(id).contains(&tree) {
                let entry = &mut self.entries[id];
                entry.status = Status::Queued;
                entry.blind_retractions = entry.blind_retractions.saturating_add(is_blind.into());
                self.requeue(id);
            }
        }
    }

    /// The visited nodes of the guesses that have been proved since the last call: nothing that
    /// they rest on has work left.
    pub(super) fn newly_proved(&mut self) -> Vec<NodeId> {
        let has_work =
            |id: &NodeId| matches!(self.entries[*id].status, Status::Queued | Status::Assumed);
        let is_open = |tree: &Tree| !tree.is_guess || tree.nodes.iter().any(has_work);
        let mut open: Vec<_> = self.trees.iter().map(is_open).collect();
        let mut pending: Vec<_> = (0..self.trees.len()).filter(|tree| open[*tree]).collect();
        while let Some(tree) = pending.pop() {
            let dependents = self.trees[tree].dependents.iter().map(|id| self.entries[*id].tree);
            pending.extend(dependents.filter(|tree| !replace(&mut open[*tree], true)));
        }
        let mut proved = Vec::new();
        for (tree, is_open) in self.trees.iter_mut().zip(open) {
            if !is_open && !replace(&mut tree.is_proved, true) {
                proved.extend(&tree.nodes);
            }
        }
        proved.retain(|id| self.is_visited(*id));
        proved
    }

    /// The visited nodes that the bad cubes rest on, their own included.
    pub(super) fn proof(&mut self) -> Vec<NodeId> {
        self.find_needed();
        let all = 0..self.entries.len();
        all.filter(|id| self.is_visited(*id) && self.tree_of(*id).is_needed).collect()
    }
}
