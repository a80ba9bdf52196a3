//! Jumps to labels, and what they do to the variables of the blocks on their way.
//!
//! An automatic variable lives from the entry into its block, however that is entered, and has any
//! value at first. A jump within the block keeps its value, even one that passes its declaration.

use mcmt_system::VariableId;

use super::{Builder, Result};
use crate::ProblemKind;
use crate::graph::{Action, NodeId, Origin};

/// A position in [`Builder::lifetimes`]. A block comes after those that it lies in.
pub(super) type BlockId = Option<usize>;

pub(super) struct Lifetime {
    /// The node at which the block is entered from the statement before it.
    pub entry: NodeId,
    pub outer: BlockId,
    pub variables: Vec<VariableId>,
    /// Whether the variables are given their first values at `entry`.
    pub is_started: bool,
}

/// A node that does nothing, and knows the names in scope and the block that it lies in.
#[derive(Clone, Copy)]
pub(super) struct Landmark {
    pub node: NodeId,
    block: BlockId,
}

impl Builder<'_> {
    pub(super) fn landmark(&mut self) -> Landmark {
        self.emit(Action::Skip);
        let node = self.at;
        self.emit(Action::Skip);
        Landmark { node, block: self.frame.block }
    }

    pub(super) fn jump_into(&mut self, label: Landmark) {
        let (mut from, mut to) = (self.frame.block, label.block);
        while let Some(innermost) = from.max(to).filter(|_| from != to) {
            self.constructs += 1;
            if from > to {
                from = self.lifetimes[innermost].outer;
            } else {
                to = self.lifetimes[innermost].outer;
                self.start_lifetime(innermost);
            }
        }
        let passes_declaration =
            self.frame.scope.newest < self.graph.nodes[label.node].scope.newest;
        if let Some(block) = from.filter(|_| passes_declaration)
            && !std::mem::replace(&mut self.lifetimes[block].is_started, true)
        {
            self.insert_at(self.lifetimes[block].entry, |this| this.start_lifetime(block));
        }
        self.jump(label.node);
    }

    fn start_lifetime(&mut self, block: usize) {
        for variable in self.lifetimes[block].variables.clone() {
            self.constructs += 1;
            self.emit(Action::Choose(variable, Origin::Uninitialized));
        }
    }

    /// Connects each `goto` of a function, once all of its labels are known.
    pub(super) fn connect_gotos(&mut self) -> Result<()> {
        for (name, label, from) in std::mem::take(&mut self.frame.gotos) {
            let Some(&target) = self.frame.labels.get(name) else {
                self.error(
                    ProblemKind::Name,
                    label,
                    format!("this function has no label `{name}`"),
                );
                continue;
            };
            let node = &self.graph.nodes[from.node];
            (self.at, self.span) = (from.node, node.span);
            (self.frame.scope, self.frame.block) = (node.scope, from.block);
            self.nested(label, |this| {
                this.jump_into(target);
                Ok(())
            })?;
        }
        Ok(())
    }
}
