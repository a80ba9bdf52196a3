//! Small changes to a spec: they break safe protocols, and they shrink a spec that shows a fault.

use super::spec::*;

/// Every spec that has one part less.
pub fn reductions(spec: &Spec) -> Vec<Spec> {
    let mut found = Vec::new();
    if spec.transitions.len() > 1 {
        remove_each(spec, &mut found, |it| &mut it.transitions);
    }
    if spec.properties.len() > 1 {
        remove_each(spec, &mut found, |it| &mut it.properties);
    }
    remove_each(spec, &mut found, |it| &mut it.axioms);
    for (position, transition) in spec.transitions.iter().enumerate() {
        remove_each(spec, &mut found, |it| &mut it.transitions[position].guard);
        remove_each(spec, &mut found, |it| &mut it.transitions[position].all_others);
        remove_each(spec, &mut found, |it| &mut it.transitions[position].some_other);
        remove_each(spec, &mut found, |it| &mut it.transitions[position].scalars);
        if !transition.has_gap || transition.cases.len() > 1 {
            remove_each(spec, &mut found, |it| &mut it.transitions[position].cases);
        }
        for case in 0..transition.cases.len() {
            remove_each(spec, &mut found, |it| &mut it.transitions[position].cases[case].values);
        }
    }
    found
}

fn remove_each<T>(spec: &Spec, found: &mut Vec<Spec>, list: impl Fn(&mut Spec) -> &mut Vec<T>) {
    for position in 0..list(&mut spec.clone()).len() {
        let mut smaller = spec.clone();
        list(&mut smaller).remove(position);
        found.push(smaller);
    }
}

/// Every spec with one part less, or with one comparison of a transition turned around.
pub fn mutants(spec: &Spec) -> Vec<Spec> {
    let mut found = reductions(spec);
    for position in 0..comparisons(&mut spec.clone()).count() {
        let mut mutant = spec.clone();
        if let Some(Formula::Compare(left, relation, right)) =
            comparisons(&mut mutant).nth(position)
        {
            match relation {
                Relation::Equal => *relation = Relation::Different,
                Relation::Different => *relation = Relation::Equal,
                Relation::Less | Relation::AtMost => std::mem::swap(left, right),
            }
        }
        found.push(mutant);
    }
    found
}

fn comparisons(spec: &mut Spec) -> impl Iterator<Item = &mut Formula> {
    let formulas = spec.transitions.iter_mut().flat_map(|it| {
        let cases = it.cases.iter_mut().flat_map(|case| &mut case.condition);
        it.guard.iter_mut().chain(it.all_others.iter_mut().flatten()).chain(cases)
    });
    formulas.filter(|formula| matches!(formula, Formula::Compare(..)))
}
