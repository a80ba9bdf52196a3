//! Making a cube as large as the samples allow, so that one lemma does the work of many.

use mcmt_search::{Cancelled, Task};

use super::cube::{Cube, Literal};
use super::samples::Samples;
use super::tuning::{self, MOST_SPLIT_OCCURRENCES, MOST_VARIABLES, MOST_VARIABLES_OF_A_SORT};
use super::vocabulary::{Shape, Vocabulary};

pub(super) fn widen(
    task: Task,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
    cube: Cube,
) -> Result<Cube, Cancelled> {
    let (mut cube, mut variable) = (cube.compact(), 0);
    let mut is_excluded =
        |cube: &Cube| task.checkpoint().map(|()| samples.first_match(cube).is_none());
    while tuning::SPLITTING.is_on()
        && variable < cube.sorts.len()
        && cube.sorts.len() < MOST_VARIABLES
    {
        let mut wider = None;
        let alike = cube.sorts.iter().filter(|it| **it == cube.sorts[variable]).count();
        for split in splits(&cube, variable as u8).filter(|_| alike < MOST_VARIABLES_OF_A_SORT) {
            if wider.is_none() && is_excluded(&split)? {
                wider = Some(split);
            }
        }
        variable += usize::from(wider.is_none());
        cube = wider.unwrap_or(cube);
    }
    if tuning::VALUE_SETS.is_on() {
        cube.literals = cube.literals.iter().flat_map(|it| by_denials(vocabulary, it)).collect();
    }
    for literal in (0..cube.literals.len()).rev() {
        if is_excluded(&cube.without(literal))? {
            cube = cube.without(literal);
        }
    }
    Ok(cube.compact())
}

/// The cube with a new variable in some of the places of this one. In a small instance, two
/// roles often fall to one value by chance.
fn splits(cube: &Cube, variable: u8) -> impl Iterator<Item = Cube> {
    let count =
        cube.literals.iter().flat_map(|it| &it.arguments).filter(|it| **it == variable).count();
    (1..1usize << (count.clamp(1, MOST_SPLIT_OCCURRENCES) - 1)).map(move |moved| {
        let (mut split, new) = (cube.clone(), cube.sorts.len() as u8);
        split.sorts.push(cube.sorts[usize::from(variable)]);
        let places = split
            .literals
            .iter_mut()
            .flat_map(|it| &mut it.arguments)
            .filter(|it| **it == variable);
        places
            .take(MOST_SPLIT_OCCURRENCES)
            .enumerate()
            .filter(|(at, _)| moved >> at & 1 == 1)
            .for_each(|(_, it)| *it = new);
        split
    })
}

/// That a cell has one value is that it has none of the others. Those can be dropped one by one.
fn by_denials(vocabulary: &Vocabulary, literal: &Literal) -> Vec<Literal> {
    let Shape::Value { first, count } = vocabulary.predicates[literal.predicate].shape else {
        return vec![literal.clone()];
    };
    let others = (first..first + count).filter(|it| *it != literal.predicate);
    others.map(|predicate| Literal { predicate, holds: false, ..literal.clone() }).collect()
}
