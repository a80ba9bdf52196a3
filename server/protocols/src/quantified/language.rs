//! What the instances of one search have in common, and which sizes they have.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{IndexSet, Sizes, Sort, System};

use super::instance::Instance;
use super::solver::Solver;
use super::tuning::{LARGE_SIZES, SMALL_SIZES};
use super::vocabulary::{Vocabulary, sets};
use crate::value_classes::ValueClasses;

#[derive(Clone, Copy)]
pub(super) struct Language<'a> {
    pub(super) system: &'a System,
    pub(super) classes: &'a ValueClasses,
    pub(super) vocabulary: &'a Vocabulary,
}

impl<'a> Language<'a> {
    /// `None` if it is too large.
    pub(super) fn instance(self, sizes: &Sizes) -> Option<Instance<'a>> {
        // A set of a diagram's variables is one word.
        (sizes.values().sum::<u32>() <= u64::BITS).then_some(())?;
        Instance::new(self.system, self.classes, self.vocabulary, sizes.clone())
    }

    /// A spec may fix the number of processes, whatever is asked for.
    pub(super) fn sizes(self, mut size: impl FnMut(Sort) -> u32) -> Sizes {
        let size = |sort| match (sort, self.system.index_set) {
            (Sort::Index, IndexSet::Exactly(count)) => (sort, count),
            _ => (sort, size(sort)),
        };
        sets(self.system).into_iter().map(size).collect()
    }

    /// The instance in which all sorts have this size. If that has no initial state, as where each
    /// thread needs a cell of its own and one is spare, one sort is larger.
    pub(super) fn inhabited(
        self,
        task: Task,
        size: u32,
    ) -> Result<Option<Instance<'a>>, Cancelled> {
        let sets = sets(self.system);
        let larger = [size + 1, 2 * size + 1].into_iter().flat_map(|large| {
            sets.iter().map(move |chosen| self.sizes(|it| if it == *chosen { large } else { size }))
        });
        for sizes in [self.sizes(|_| size)].into_iter().chain(larger) {
            let Some(mut instance) = self.instance(&sizes) else { break };
            task.checkpoint()?;
            let is_initial = [instance.constraint(), instance.initial()];
            if Solver::new(task.cancel, None).solve(&instance.circuit, &is_initial)? {
                return Ok(Some(instance));
            }
        }
        Ok(None)
    }

    /// Those of the sampled instances, in order. Where there are several sorts, one at a time is large.
    pub(super) fn sampled_sizes(self) -> Vec<Sizes> {
        let mut all = Vec::from_iter(SMALL_SIZES.map(|size| self.sizes(|_| size)));
        for size in LARGE_SIZES {
            let one_large =
                |large| self.sizes(|it| if it == large { size } else { SMALL_SIZES[0] });
            all.extend(sets(self.system).into_iter().map(one_large));
        }
        let mut seen = std::collections::BTreeSet::new();
        all.retain(|sizes| seen.insert(sizes.clone()));
        all
    }
}
