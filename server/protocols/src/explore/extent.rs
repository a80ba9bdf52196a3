//! The instances that are worth trying: which processes they have, and how large their sorts are.

use std::collections::BTreeSet;

use mcmt_system::{IndexSet, Sizes, Sort, System};

use super::layout::small;
use super::tuning::MOST_EXTENTS;
use crate::value_classes::ValueClasses;

/// The sets of one instance.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Extent {
    /// The set P, in ascending order.
    pub(crate) identifiers: Vec<i32>,
    /// Those of the index sorts.
    pub(crate) sizes: Sizes,
}

/// The instances whose largest set has this size, and whether they stand for all such.
///
/// Those are too many where a system has several sorts. Then each set in turn is the one that is
/// larger than the others, and last all are as large.
pub(super) fn extents(system: &System, classes: &ValueClasses, size: usize) -> (Vec<Extent>, bool) {
    let fixed = match system.index_set {
        IndexSet::Exactly(count) => Some(count as usize),
        _ => (!system.has_processes()).then_some(1),
    };
    if system.index_sorts.is_empty() {
        return (process_extents(system, classes, size), true);
    }
    let sets = system.index_sorts.len() + usize::from(fixed.is_none());
    let count = |size: usize| size.saturating_pow(sets as u32);
    let are_all = count(size) < usize::MAX && count(size) - count(size - 1) <= MOST_EXTENTS;
    let mut vectors = if are_all {
        let all = mcmt_system::tuples(vec![(1..=size).collect(); sets]);
        all.into_iter().filter(|vector| vector.contains(&size)).collect()
    } else {
        let one_larger = |larger| (0..sets).map(|at| size - usize::from(at != larger)).collect();
        (0..sets).map(one_larger).chain([vec![size; sets]]).collect::<Vec<Vec<usize>>>()
    };
    vectors.sort_by_key(|vector| vector.iter().sum::<usize>());
    let extents = vectors.into_iter().flat_map(|vector| {
        let sorts = (0..system.index_sorts.len() as u32).map(Sort::Finite);
        let sizes: Sizes = sorts.zip(vector.iter().map(|size| *size as u32)).collect();
        let each = process_extents(system, classes, fixed.unwrap_or(vector[sets - 1])).into_iter();
        each.map(move |extent| Extent { sizes: sizes.clone(), ..extent })
    });
    (extents.collect(), are_all)
}

/// The instances of a system with one index sort that have so many processes. Where identifiers
/// meet constants, both sets that hold those constants and a set that avoids them are tried.
pub(crate) fn process_extents(
    system: &System,
    classes: &ValueClasses,
    count: usize,
) -> Vec<Extent> {
    let extent = |identifiers| Extent { identifiers, sizes: Sizes::new() };
    let from = |first: i32| (first..).take(count).collect::<Vec<_>>();
    let class = classes.processes();
    if let IndexSet::Exactly(exact) = system.index_set {
        return if exact as usize == count { vec![extent(from(1))] } else { Vec::new() };
    }
    let constants: Vec<i32> = (class.constants.iter().filter_map(|number| small(number.to_i64()?)))
        .filter(|constant| *constant >= 0 || system.index_set == IndexSet::Integers)
        .collect();
    let mut sets = vec![from(constants.last().map_or(1, |last| (last + 1).max(1)))];
    if class.arithmetic || (class.ordered && !constants.is_empty()) {
        sets.extend([from(0), from(1)]);
    }
    if let Some(first) = constants.first() {
        let fresh = (*first..).filter(|identifier| !constants.contains(identifier));
        let mut set: Vec<_> = constants.iter().copied().chain(fresh).take(count).collect();
        set.sort_unstable();
        sets.push(set);
    }
    let mut seen = BTreeSet::new();
    sets.into_iter().filter(|set| seen.insert(set.clone())).map(extent).collect()
}
