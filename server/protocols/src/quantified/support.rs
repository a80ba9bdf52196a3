//! Which conjectures each one rests on. They should be few and plain, since all of them need proofs
//! in turn, and the author reads them.

use mcmt_search::Cancelled;

use super::cube::Cube;
use super::induction::{Consecution, Induction};
use super::tuning;
use super::vocabulary::Vocabulary;
use crate::conjectures::{Conjectures, Status};

pub(super) struct Supports<'s, 'a> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) conjectures: &'s mut Conjectures<'a, Cube>,
    pub(super) induction: &'s mut Induction<'a>,
}

impl Supports<'_, '_> {
    /// Records a support for the conjecture, unless a step breaks it.
    pub(super) fn find(&mut self, id: usize, cube: &Cube) -> Result<Consecution, Cancelled> {
        let mut allowed = Vec::from_iter(self.conjectures.standing());
        for &other in &allowed {
            let conjecture = &self.conjectures.all[other];
            self.induction.introduce(other, &conjecture.lemma, conjecture.guess.as_ref());
        }
        let needed = self.conjectures.needed();
        let is_new =
            |it: &usize| !needed.contains(it) && self.conjectures.all[*it].status != Status::Proved;
        allowed.sort_by_key(|it| (is_new(it), self.price(*it)));
        let new = Vec::from_iter(allowed.iter().copied().filter(is_new));
        let mut core = match self.consecution(cube, &allowed)? {
            Consecution::Holds(core) => core,
            failure => return Ok(failure),
        };
        for dearest in new.into_iter().rev().filter(|_| tuning::SMALL_SUPPORTS.is_on()) {
            let others = Vec::from_iter(allowed.iter().copied().filter(|it| *it != dearest));
            if core.contains(&dearest) {
                let Consecution::Holds(smaller) = self.consecution(cube, &others)? else {
                    continue;
                };
                core = smaller;
            }
            allowed = others;
        }
        self.conjectures.all[id].status = Status::Supported(core.clone());
        Ok(Consecution::Holds(core))
    }

    /// Drops from a complete proof each guess that the rest can do without, the dearest first.
    pub(super) fn prune(&mut self) -> Result<(), Cancelled> {
        let mut guesses = self.conjectures.needed().split_off(self.conjectures.roots.len());
        guesses.sort_by_key(|it| self.price(*it));
        let is_proved = |it: &usize| self.conjectures.all[*it].status == Status::Proved;
        let mut allowed = self.conjectures.needed();
        allowed.extend(Vec::from_iter(
            self.conjectures.standing().filter(|it| is_proved(it) && !allowed.contains(it)),
        ));
        allowed.sort_by_key(|it| self.price(*it));
        for dropped in guesses.into_iter().rev().filter(|_| tuning::PRUNING.is_on()) {
            let others = Vec::from_iter(allowed.iter().copied().filter(|it| *it != dropped));
            if self.conjectures.all[dropped].status != Status::Proved
                && self.do_without(dropped, &others)?
            {
                allowed = others;
            }
        }
        Ok(())
    }

    /// Finds supports among the `others` for all of them that rest on this one, and tells whether it did.
    fn do_without(&mut self, dropped: usize, others: &[usize]) -> Result<bool, Cancelled> {
        for &id in others {
            let conjecture = &self.conjectures.all[id];
            if let (Status::Supported(support), Some(cube)) =
                (&conjecture.status, conjecture.guess.clone())
                && support.contains(&dropped)
            {
                let Consecution::Holds(core) = self.consecution(&cube, others)? else {
                    return Ok(false);
                };
                self.conjectures.all[id].status = Status::Supported(core);
            }
        }
        Ok(true)
    }

    fn consecution(&mut self, cube: &Cube, assumed: &[usize]) -> Result<Consecution, Cancelled> {
        self.conjectures.stats.smt_calls += 1;
        self.induction.consecution(cube, assumed)
    }

    /// How hard the conjecture is to read and to check. The author's own are free.
    fn price(&self, id: usize) -> usize {
        let conjecture = &self.conjectures.all[id];
        let literals = conjecture.guess.iter().flat_map(|cube| &cube.literals);
        let surcharges = literals.map(|it| self.vocabulary.predicates[it.predicate].surcharge);
        let price = conjecture.lemma.closed().size() as usize + surcharges.sum::<usize>();
        if id < self.vocabulary.given.len() { 0 } else { price }
    }
}
