//! Backward reachability with monotonic abstraction: Figure 1 of Alberti, Ghilardi and Sharygina,
//! "Monotonic abstraction techniques: from parametric to software model checking".
//!
//! From the bad cubes, pre-images are taken until the fixpoint test finds nothing new or the safety
//! test meets an initial state. A universal guard is instantiated with the cube's own processes
//! only, so a path that the search finds may be spurious. [`BackwardSearch::run`] is the figure.
//!
//! Where it departs from MCMT and Cubicle:
//!
//! - Both tests are decided by [`crate::cubes`], and not by an SMT solver. The fixpoint test has a
//!   limited effort, and keeps a cube that it does not see to be covered.
//! - A path is a counterexample only once a run along it is found. After a spurious path the search
//!   goes on, since a real one may follow.
//! - Lemmas that other engines have proved count as visited cubes.

mod nodes;
mod path;
mod search;
mod tuning;

use std::collections::VecDeque;

use mcmt_search::{Answer, Reason, Task};

use crate::cubes::{CubeSystem, run_on_cubes};
pub(crate) use nodes::{GIVEN, NodeId, Nodes, Origin};
pub(crate) use path::{Path, Simulation};
pub(crate) use search::{BackwardSearch, Precision, Strategy};
pub(crate) use tuning::MOST_SIMULATED_PROCESSES;

pub fn run(task: Task) -> Answer {
    run_on_cubes(task, |task, system| search(task, system).unwrap_or_else(|answer| answer))
}

fn search(task: Task, system: &CubeSystem) -> Result<Answer, Answer> {
    let precision = Precision { fixpoint: tuning::FIXPOINT_EFFORT, bounds_others: false };
    let mut search = BackwardSearch::new(task, system, precision);
    let mut queue = BreadthFirst { queue: search.bad_cubes()?.collect(), depth: Some(0) };
    let mut spurious: Option<Reason> = None;
    while let Some(node) = search.run(&mut queue)? {
        match search.counterexample(node) {
            Ok(trace) => return Ok(Answer::Unsafe(trace)),
            // No proof can follow now, but a real bug still may.
            Err(reason) => (spurious, queue.depth) = (spurious.or(Some(reason)), None),
        }
    }
    let visited = search.visited.ids().filter(|id| *id != GIVEN).collect();
    Ok(spurious.map_or_else(|| Answer::Safe(search.invariant(visited)), Answer::Unknown))
}

/// In this order, the first path to an initial state is a shortest one for any number of processes.
struct BreadthFirst {
    queue: VecDeque<NodeId>,
    /// All nodes above this depth have passed the safety test, unless some node has failed it.
    depth: Option<u32>,
}

impl Strategy for BreadthFirst {
    fn push(&mut self, _: &Nodes, node: NodeId) {
        self.queue.push_back(node);
    }

    fn pop(&mut self, search: &mut BackwardSearch) -> Result<Option<NodeId>, Answer> {
        let node = self.queue.pop_front();
        if let (Some(node), Some(depth)) = (node, &mut self.depth)
            && *depth < search.nodes[node].depth
        {
            search.task.board.clear_steps(Some(*depth));
            *depth = search.nodes[node].depth;
        }
        Ok(node)
    }

    fn covered(&mut self, nodes: &mut Nodes, node: NodeId, _: Vec<NodeId>) {
        nodes.discard(node);
    }

    fn set_aside(&mut self, search: &mut BackwardSearch, node: NodeId) -> Result<bool, Answer> {
        search.simplify(node);
        Ok(false)
    }
}
