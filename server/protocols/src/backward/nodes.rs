//! The cubes that the search has made, and where each came from.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use crate::cubes::{Cube, Renaming};

/// Nodes are numbered from zero, as they are made.
pub(crate) type NodeId = usize;

/// Stands for a cube that is known to be unreachable without any search.
pub(crate) const GIVEN: NodeId = NodeId::MAX;

pub(crate) struct Node {
    pub(crate) cube: Rc<Cube>,
    pub(crate) origin: Origin,
    /// The steps from a bad cube, through the guesses on the way.
    pub(crate) depth: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Bad,
    /// The strategy hopes to show the cube unreachable too.
    Guess,
    /// The rule leads into the parent's cube, with these processes in its slots.
    Preimage {
        parent: NodeId,
        rule: u32,
        slots: Renaming,
    },
}

#[derive(Default)]
pub(crate) struct Nodes {
    all: Vec<Node>,
    empty: Rc<Cube>,
}

impl Node {
    pub(crate) fn parent(&self) -> Option<NodeId> {
        if let Origin::Preimage { parent, .. } = self.origin { Some(parent) } else { None }
    }
}

impl Nodes {
    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    pub(crate) fn add(&mut self, cube: Cube, origin: Origin, depth: u32) -> NodeId {
        self.all.push(Node { cube: Rc::new(cube), origin, depth });
        self.all.len() - 1
    }

    /// Frees the cube of a node that will not be looked at again.
    pub(crate) fn discard(&mut self, id: NodeId) {
        self.all[id].cube = self.empty.clone();
    }

    /// The node, its parent, and so on up to a bad cube or a guess.
    pub(crate) fn ancestry(&self, id: NodeId) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self[id]), |node| Some(&self[node.parent()?]))
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.all[id]
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.all[id]
    }
}
