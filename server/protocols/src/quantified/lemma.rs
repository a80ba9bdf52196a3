//! A cube as a lemma that an author might have written.

use mcmt_system::{Comparison, Expr, Fresh, Kind, Lemma, Local, Quantifier, Sort, System};

use super::binders::{occurring, rebound};
use super::cube::{Cube, Literal};
use super::vocabulary::{Shape, Vocabulary};
use crate::naming::Names;

pub(super) fn lemma(system: &System, vocabulary: &Vocabulary, cube: &Cube) -> Lemma {
    let mut fresh = Fresh::default();
    vocabulary.predicates.iter().for_each(|it| fresh.avoid(&it.body));
    let variables: Vec<_> = cube.sorts.iter().map(|sort| fresh.local(*sort, "x")).collect();
    let mut parts = conjuncts(vocabulary, cube, &variables);
    while let Some((position, binding)) =
        parts.iter().enumerate().find_map(|(at, it)| Some((at, name_for_a_term(it)?)))
    {
        parts.remove(position);
        parts = parts.iter().map(|it| it.substitute(std::slice::from_ref(&binding))).collect();
    }
    // The last part is read as the conclusion, so it should be a denial.
    let is_difference =
        |it: &Expr| matches!(it.kind(), Kind::Not(inner) if inner.variables().is_empty());
    parts.sort_by_key(|it| {
        (it.has_quantifier(), matches!(it.kind(), Kind::Not(_)), is_difference(it))
    });
    let used = occurring(&Expr::and(parts.clone()));
    // The processes of a lemma differ without its saying so.
    let differ = |part: &Expr, one: &Local, other: &Local| {
        [(one, other), (other, one)]
            .iter()
            .any(|(a, b)| *part == Expr::not_equal(a.expr(), b.expr()))
    };
    let (mut processes, mut values) = (Vec::<Local>::new(), Vec::new());
    for local in used {
        let is_apart =
            processes.iter().all(|other| parts.iter().any(|it| differ(it, &local, other)));
        if local.sort == Sort::Index && is_apart {
            parts.retain(|it| !processes.iter().any(|other| differ(it, &local, other)));
            processes.push(local);
        } else {
            values.push(local);
        }
    }
    if processes.len() == 1 && values.iter().any(|it| it.sort == Sort::Index) {
        values.insert(0, processes.remove(0));
    }
    let (mut names, mut ids) = (Names::beside(system), Fresh::default());
    let mut new = |old: &Local| ids.local(old.sort, names.fresh(old.sort));
    let named: Vec<_> = processes.iter().map(&mut new).collect();
    let mut scope = processes.iter().map(|it| it.id).zip(named.iter().map(Local::expr)).collect();
    let formula = Expr::over(Quantifier::Exists, &values, Expr::and(parts));
    Lemma { formula: rebound(&formula, &mut scope, &mut new), processes: named }
}

/// A cell that is denied most of its values is said to have one of the others.
fn conjuncts(vocabulary: &Vocabulary, cube: &Cube, variables: &[Local]) -> Vec<Expr> {
    let mut parts = Vec::new();
    for literal in &cube.literals {
        let mut formula = literal.formula(vocabulary, variables);
        if let (Shape::Value { first, count }, false) =
            (vocabulary.predicates[literal.predicate].shape, literal.holds)
        {
            let values =
                (first..first + count).map(|predicate| Literal { predicate, ..literal.clone() });
            let left: Vec<_> = values.filter(|it| !cube.literals.contains(it)).collect();
            if 2 * left.len() <= count {
                formula =
                    Expr::or(left.iter().map(|it| it.formula(vocabulary, variables).negated()));
            }
        }
        parts.extend((!parts.contains(&formula)).then_some(formula));
    }
    parts
}

/// The variable and the term of `term = variable`. A term may lie outside the processes, so a process stays.
fn name_for_a_term(formula: &Expr) -> Option<(u32, Expr)> {
    let Kind::Compare(Comparison::Equal, term, name) = formula.kind() else { return None };
    let name = name.as_local().filter(|it| it.sort.is_declared() && !term.mentions_local(it.id))?;
    Some((name.id, term.clone()))
}
