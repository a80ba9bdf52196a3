//! A cheapest set of literals that meets each of some sets, by branch and bound.

use super::success_rates::LengthLimits;
use super::tuning::{LITERAL_COST, MOST_BRANCHES, MOST_LITERALS, PROCESS_COST};
use crate::cubes::Literal;

/// A bit for each candidate literal.
pub(super) type Subset = u128;

pub(super) struct Candidate {
    pub(super) literal: Literal,
    /// A bit for each process that it names.
    pub(super) processes: u16,
    pub(super) cost: u32,
}

pub(super) fn members(subset: Subset) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(subset), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|rest| *rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

pub(super) fn subset_of(members: impl Iterator<Item = usize>) -> Subset {
    members.fold(0, |subset, member| subset | 1 << member)
}

/// The subset with its cost, if one is found within the limits. None is cheaper than `floor`.
pub(super) fn cheapest_hitting_set(
    candidates: &[Candidate],
    refutations: &[Subset],
    floor: u32,
    most_processes: u8,
    limits: LengthLimits,
) -> Option<(u32, Subset)> {
    let (unmet, fuel) = (refutations.to_vec(), MOST_BRANCHES);
    let mut search =
        BranchAndBound { candidates, unmet, floor, best: None, fuel, most_processes, limits };
    search.extend(0, 0, 0, 0, 0);
    search.best
}

struct BranchAndBound<'a> {
    candidates: &'a [Candidate],
    /// The refutations, and after them those that are still unmet at each level of the search.
    unmet: Vec<Subset>,
    floor: u32,
    best: Option<(u32, Subset)>,
    fuel: u32,
    most_processes: u8,
    limits: LengthLimits,
}

impl BranchAndBound<'_> {
    /// Adds one literal that is not `barred` to the subset, whose unmet refutations start at `first`.
    fn extend(
        &mut self,
        first: usize,
        subset: Subset,
        mut barred: Subset,
        processes: u16,
        cost: u32,
    ) {
        let end = self.unmet.len();
        let open = self.unmet[first..].iter().map(|refutation| refutation & !barred);
        let Some(mut narrowest) = open.clone().min_by_key(|refutation| refutation.count_ones())
        else {
            self.best = Some((cost, subset));
            self.fuel *= u32::from(cost > self.floor);
            return;
        };
        let budget = self.best.map_or(u32::MAX, |(least, _)| (least - 1 - cost) / LITERAL_COST);
        match budget.min(
            self.limits
                .of(processes.count_ones())
                .min(MOST_LITERALS)
                .saturating_sub(subset.count_ones()),
        ) {
            0 => return,
            1 => narrowest = open.fold(narrowest, |common, refutation| common & refutation),
            _ => {}
        }
        for member in members(narrowest) {
            let candidate = &self.candidates[member];
            let named = processes | candidate.processes;
            let cost = cost + candidate.cost + PROCESS_COST * (named & !processes).count_ones();
            if self.fuel > 0
                && subset.count_ones() < self.limits.of(named.count_ones())
                && named.count_ones() <= self.most_processes.into()
                && self.best.is_none_or(|(least, _)| cost < least)
            {
                self.fuel -= 1;
                for position in first..end {
                    let refutation = self.unmet[position];
                    self.unmet.extend((refutation >> member & 1 == 0).then_some(refutation));
                }
                self.extend(end, subset | 1 << member, barred, named, cost);
                self.unmet.truncate(end);
            }
            barred |= 1 << member;
        }
    }
}
