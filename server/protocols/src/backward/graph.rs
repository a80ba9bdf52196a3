//! The nodes of the search, and who rests on whom.
//!
//! Each bad cube and each guess is the root of a tree of exact pre-images. A node that other nodes
//! cover remembers which. When a guess is taken back, its tree goes, the nodes that rested on that
//! tree are queued again, and all other work stays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::literal::{Cube, Renaming};

pub(crate) type NodeId = u32;
pub(crate) type TreeId = u32;

/// Stands for a cube that is known to be unreachable without any search.
pub(crate) const GIVEN: NodeId = NodeId::MAX;

#[derive(Debug, Clone, PartialEq)]
enum Status {
    Queued,
    /// A guess that counts as visited, and whose pre-images are still to come.
    Adopted,
    Visited,
    Covered(Box<[NodeId]>),
    Dropped,
}

/// The step that leads from a node's cube into its parent's.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) parent: NodeId,
    pub(crate) rule: u32,
    pub(crate) slots: Renaming,
}

pub(crate) struct Node {
    pub(crate) cube: Rc<Cube>,
    pub(crate) edge: Option<Edge>,
    pub(crate) tree: TreeId,
    /// The steps from a bad cube, through the guesses on the way.
    pub(crate) depth: u32,
    /// How many guesses that covered it were wrong, with no state found to show it.
    pub(crate) blind_failures: u8,
    priority: u32,
    /// Whether it has passed the tests that could show it to be reachable.
    pub(crate) screened: bool,
    status: Status,
}

pub(crate) struct Tree {
    pub(crate) is_guess: bool,
    /// How many of its nodes nothing covered, not even a new guess.
    pub(crate) exact: usize,
    /// The root comes first.
    nodes: Vec<NodeId>,
    /// Nodes of other trees that may rest on this one.
    users: Vec<NodeId>,
    /// Whether a bad cube rests on it. The nodes of other trees wait.
    needed: bool,
    waiting: Vec<NodeId>,
    proved: bool,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) trees: Vec<Tree>,
    queue: BinaryHeap<Reverse<(u32, NodeId)>>,
    empty: Rc<Cube>,
}

impl Graph {
    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub(crate) fn tree_of(&self, id: NodeId) -> &Tree {
        &self.trees[self.node(id).tree as usize]
    }

    pub(crate) fn root(&self, tree: TreeId) -> Option<NodeId> {
        self.trees[tree as usize].nodes.first().copied()
    }

    pub(crate) fn is_visited(&self, id: NodeId) -> bool {
        id == GIVEN || matches!(self.node(id).status, Status::Visited | Status::Adopted)
    }

    pub(crate) fn adopt(&mut self, id: NodeId) {
        self.nodes[id as usize].status = Status::Adopted;
    }

    /// The visited nodes of the guesses that have been proved since the last call: nothing that
    /// they rest on has work left.
    pub(crate) fn newly_proved(&mut self) -> Vec<NodeId> {
        let has_work =
            |id: &NodeId| matches!(self.node(*id).status, Status::Queued | Status::Adopted);
        let mut open: Vec<_> = self
            .trees
            .iter()
            .map(|tree| !tree.is_guess || tree.nodes.iter().any(has_work))
            .collect();
        let mut pending: Vec<_> = (0..self.trees.len()).filter(|tree| open[*tree]).collect();
        while let Some(tree) = pending.pop() {
            for user in self.trees[tree].users.iter().map(|id| self.node(*id).tree as usize) {
                pending.extend((!std::mem::replace(&mut open[user], true)).then_some(user));
            }
        }
        let closed = self.trees.iter_mut().zip(open).filter(|(_, open)| !open);
        let fresh = closed.filter_map(|(tree, _)| {
            (!std::mem::replace(&mut tree.proved, true)).then_some(&tree.nodes)
        });
        fresh
            .flatten()
            .copied()
            .filter(|id| self.nodes[*id as usize].status == Status::Visited)
            .collect()
    }

    /// Starts a tree, whose root is queued.
    pub(crate) fn plant(
        &mut self,
        cube: Cube,
        is_guess: bool,
        depth: u32,
        priority: u32,
    ) -> NodeId {
        self.trees.push(Tree {
            is_guess,
            exact: 0,
            nodes: Vec::new(),
            users: Vec::new(),
            needed: !is_guess,
            waiting: Vec::new(),
            proved: false,
        });
        let tree = self.trees.len() as TreeId - 1;
        self.add(Node {
            cube: Rc::new(cube),
            edge: None,
            tree,
            depth,
            priority,
            blind_failures: 0,
            screened: false,
            status: Status::Queued,
        })
    }

    pub(crate) fn branch(&mut self, cube: Cube, edge: Edge, priority: u32) -> NodeId {
        let Node { tree, depth, .. } = *self.node(edge.parent);
        self.add(Node {
            cube: Rc::new(cube),
            edge: Some(edge),
            tree,
            depth: depth + 1,
            priority,
            blind_failures: 0,
            screened: false,
            status: Status::Queued,
        })
    }

    fn add(&mut self, node: Node) -> NodeId {
        let id = self.nodes.len() as NodeId;
        self.trees[node.tree as usize].nodes.push(id);
        let is_urgent = node.edge.is_some() && self.trees[node.tree as usize].is_guess;
        self.queue.push(Reverse((if is_urgent { 0 } else { node.priority }, id)));
        self.nodes.push(node);
        id
    }

    /// The next node to work on: one that is queued, or a guess that was visited ahead of its turn.
    pub(crate) fn pop(&mut self) -> Option<NodeId> {
        while let Some(Reverse((_, id))) = self.queue.pop() {
            let node = &self.nodes[id as usize];
            let tree = &mut self.trees[node.tree as usize];
            match node.status {
                Status::Covered(_) | Status::Dropped => {}
                _ if tree.needed => return Some(id),
                _ => tree.waiting.push(id),
            }
        }
        None
    }

    /// The pre-images of a guess are all screened at once, before anything is guessed on top of
    /// them. This puts one back to wait for its proper turn, and tells whether it had to.
    pub(crate) fn postpone(&mut self, id: NodeId) -> bool {
        let node = &mut self.nodes[id as usize];
        let is_early =
            self.trees[node.tree as usize].is_guess && !std::mem::replace(&mut node.screened, true);
        self.queue.extend(is_early.then_some(Reverse((node.priority, id))));
        is_early
    }

    pub(crate) fn visit(&mut self, id: NodeId) {
        self.nodes[id as usize].status = Status::Visited;
    }

    pub(crate) fn drop_node(&mut self, id: NodeId) {
        let node = &mut self.nodes[id as usize];
        (node.status, node.cube) = (Status::Dropped, self.empty.clone());
    }

    pub(crate) fn cover(&mut self, id: NodeId, mut by: Vec<NodeId>) {
        let own = self.node(id).tree;
        let matters = |other: &NodeId| self.tree_of(id).is_guess || self.tree_of(*other).is_guess;
        by.retain(|other| *other != GIVEN && self.node(*other).tree != own && matters(other));
        if by.is_empty() && self.node(id).edge.is_some() {
            return self.drop_node(id);
        }
        for other in &by {
            let tree = self.node(*other).tree;
            self.trees[tree as usize].users.push(id);
            if self.trees[own as usize].needed {
                self.need(tree);
            }
        }
        self.nodes[id as usize].status = Status::Covered(by.into());
    }

    /// The trees that a tree rests on directly.
    fn supports(&self, tree: TreeId) -> impl Iterator<Item = TreeId> {
        let covers =
            self.trees[tree as usize].nodes.iter().flat_map(|id| match &self.node(*id).status {
                Status::Covered(by) => &by[..],
                _ => &[],
            });
        covers.map(|other| self.node(*other).tree)
    }

    fn need(&mut self, tree: TreeId) {
        let mut pending = vec![tree];
        while let Some(id) = pending.pop() {
            let tree = &mut self.trees[id as usize];
            if !std::mem::replace(&mut tree.needed, true) {
                self.queue.extend(
                    tree.waiting
                        .drain(..)
                        .map(|id| Reverse((self.nodes[id as usize].priority, id))),
                );
                pending
                    .extend(self.supports(id).filter(|other| !self.trees[*other as usize].needed));
            }
        }
    }

    /// Works out afresh which guesses are needed.
    pub(crate) fn review(&mut self) {
        self.trees.iter_mut().for_each(|tree| tree.needed = false);
        for tree in 0..self.trees.len() as TreeId {
            if !self.trees[tree as usize].is_guess {
                self.need(tree);
            }
        }
    }

    /// Takes a guess back.
    pub(crate) fn fell(&mut self, tree: TreeId, is_blind: bool) {
        for id in std::mem::take(&mut self.trees[tree as usize].nodes) {
            self.drop_node(id);
        }
        for id in std::mem::take(&mut self.trees[tree as usize].users) {
            if matches!(&self.node(id).status, Status::Covered(by) if by.iter().any(|it| self.node(*it).tree == tree))
            {
                let node = &mut self.nodes[id as usize];
                (node.status, node.blind_failures) =
                    (Status::Queued, node.blind_failures.saturating_add(is_blind.into()));
                self.queue.push(Reverse((self.node(id).priority, id)));
            }
        }
    }

    /// The visited nodes that the bad cubes rest on, their own included.
    pub(crate) fn proof(&mut self) -> Vec<NodeId> {
        self.review();
        (0..self.nodes.len() as NodeId)
            .filter(|id| self.is_visited(*id) && self.tree_of(*id).needed)
            .collect()
    }

    /// The edges from a node to the root of its tree.
    pub(crate) fn edges(&self, id: NodeId) -> impl Iterator<Item = Edge> {
        std::iter::successors(self.node(id).edge, |edge| self.node(edge.parent).edge)
    }
}
