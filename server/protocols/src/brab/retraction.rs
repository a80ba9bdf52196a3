//! Takes back the guesses that turn out to be wrong.

use mcmt_search::Answer;

use super::strategy::Guessing;
use crate::backward::{BackwardSearch, GIVEN, NodeId};

impl Guessing<'_> {
    /// Retracts the guess that the node comes from, and any other that the oracle now refutes.
    pub(super) fn retract(
        &mut self,
        search: &mut BackwardSearch,
        node: NodeId,
    ) -> Result<(), Answer> {
        let guess = self.dependencies.root_of(node);
        let witness = self.oracle.find(&search.nodes[guess].cube);
        self.oracle.note_refutation(witness.as_ref());
        // With no state to show for it, only these cubes keep the guess from being made again.
        let is_blind = witness.is_none();
        for reached in search.nodes.ancestry(node).filter(|_| is_blind) {
            self.refuted.insert(GIVEN, reached.cube.clone());
        }
        self.retract_one(search, guess, is_blind);
        self.retract_reached_guesses(search)
    }

    /// Retracts each guess that holds a state which the oracle has gained since the last call.
    pub(super) fn retract_reached_guesses(
        &mut self,
        search: &mut BackwardSearch,
    ) -> Result<(), Answer> {
        self.oracle.report_bug()?;
        let since = self.oracle.take_mark();
        for guess in self.dependencies.guesses() {
            if self.oracle.find_since(&search.nodes[guess].cube, &since).is_some() {
                self.retract_one(search, guess, false);
            }
        }
        search.visited.retain(|node| self.dependencies.is_visited(node));
        self.dependencies.put_idle_guesses_aside(self.rounds);
        Ok(())
    }

    fn retract_one(&mut self, search: &mut BackwardSearch, guess: NodeId, is_blind: bool) {
        tracing::debug!(node = guess, is_blind, "retraction");
        search.stats.refinements += 1;
        self.rates.note_wrong(&search.nodes[guess].cube);
        self.dependencies.retract(&mut search.nodes, guess, is_blind);
    }
}
