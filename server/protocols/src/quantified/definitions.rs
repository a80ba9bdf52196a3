//! Where the quantifiers of a guess come from.
//!
//! A lemma that says "some" excludes states in which there is none. So it is a cube with a universal
//! literal, and those are taken from the spec:
//!
//! | Source | Example |
//! |---|---|
//! | A quantifier that it states | `∀ n. Member[n, q] → Vote[n, v]` |
//! | A cell, with some subscripts hidden | `∃ p. Vote[p] = No` |
//! | A guard, with the arguments hidden that the step leaves no record of | `∃ q. ∀ n. Member[n, q] → Vote[n, v]` |
//! | A stated quantifier that may yet come true | `∀ n. Member[n, q] → Vote[n, r, v] ∨ ¬Left[n, r]` |

use mcmt_system::{
    Comparison, Expr, Fresh, Kind, Local, Pattern, Quantifier, Sort, System, Transition, tuples,
};

use super::alternation::Alternations;
use super::binders::{rebound, renamed_apart};
use super::effects::effects;
use super::instance::locals;
use super::tuning::{self, MOST_FACTS, MOST_PAIRED_LITERALS, MOST_PARAMETERS, Richness};
use super::vocabulary::{is_ordered, is_set};

/// A formula, with the surcharge on its literals.
pub(super) type Definition = (Expr, usize);

/// The atoms of the spec that have a term inside another.
pub(super) fn stated_atoms(system: &System, given: &[Pattern]) -> Vec<Definition> {
    let is_simple = |term: &Expr| term.as_local().is_some() || term.as_value().is_some();
    let mut atoms = Vec::new();
    for formula in stated(system, given) {
        formula.walk(&mut |node| {
            let is_nested = match node.kind() {
                Kind::Read { indexes, .. } => !indexes.iter().all(is_simple),
                Kind::Compare(..) => node
                    .children()
                    .any(|it| it.has_fold() || matches!(it.kind(), Kind::Arithmetic(..))),
                _ => false,
            };
            atoms.extend(
                (is_nested && node.sort() == Sort::Bool)
                    .then(|| (node.clone(), tuning::NESTED_COST)),
            );
        });
    }
    atoms
}

/// The `plain` formulas are those of the vocabulary so far.
pub(super) fn universals(
    system: &System,
    given: &[Pattern],
    plain: &[Expr],
    richness: Richness,
    fresh: &mut Fresh,
) -> Vec<Definition> {
    let (mut quantified, mut initial) = (Vec::new(), Vec::new());
    stated(system, given).for_each(|formula| collect_quantified(formula, &mut quantified));
    system.initial.iter().for_each(|formula| collect_quantified(formula, &mut initial));
    quantified.extend(initial.into_iter().filter(|it| !it.free_locals().is_empty()));
    let cells = plain.iter().filter(|it| !it.variables().is_empty());
    let cells = cells.map(|it| renamed_apart(it, fresh));
    let literals = cells.flat_map(|it| [it.negated(), it]).filter(|it| !is_inequation(it));
    let literals = Vec::from_iter(literals);
    let changes = |literal: &Expr| {
        let mut updates = system.transitions.iter().flat_map(|it| &it.updates);
        updates.any(|it| literal.mentions_variable(it.variable))
    };

    let mut all = Vec::new();
    let mut add = |formulas: Vec<Expr>, cost| all.extend(formulas.into_iter().map(|it| (it, cost)));
    add(quantified.clone(), tuning::STATED_COST);
    for literal in literals.iter().filter(|it| changes(it)) {
        let is_negative = matches!(literal.kind(), Kind::Not(_));
        add(
            projections(literal),
            tuning::PROJECTION_COST + tuning::NEGATION_COST * usize::from(is_negative),
        );
    }
    for transition in &system.transitions {
        if tuning::GUARD_PROJECTIONS.is_on() {
            add(guard_projections(transition), tuning::GUARD_COST);
        }
        for formula in quantified.iter().filter(|_| tuning::WIDENING.is_on()) {
            add(widened_by_guard(system, formula, transition, fresh), tuning::WIDENED_COST);
        }
    }
    let any = literals.iter().enumerate().take(MOST_PAIRED_LITERALS);
    for (position, one) in any.filter(|_| richness == Richness::Rich) {
        quantified.iter().for_each(|it| add(widened_by(it, one), tuning::ANY_PAIR_COST));
        for other in literals[..position].iter().filter(|it| changes(it) || changes(one)) {
            add(joined(one, other), tuning::ANY_PAIR_COST);
        }
    }
    let alternations = Alternations::of(system, given);
    all.into_iter().filter_map(|(formula, cost)| priced(formula, cost, &alternations)).collect()
}

/// A long formula makes a lemma harder to read and to check. `None` if it has lost its quantifier.
fn priced(formula: Expr, cost: usize, alternations: &Alternations) -> Option<Definition> {
    let Kind::Quantified { quantifier, .. } = formula.kind() else { return None };
    let literal =
        if *quantifier == Quantifier::Forall { formula.clone() } else { formula.negated() };
    let is_cyclic = tuning::STRATIFICATION.is_on() && alternations.is_cyclic_with(&literal);
    let length = formula.size() as usize / tuning::NODES_PER_COST;
    Some((formula, cost + length + tuning::CYCLE_COST * usize::from(is_cyclic)))
}

/// That the literal holds for some values of some of its locals.
fn projections(literal: &Expr) -> Vec<Expr> {
    let hidden = subsets(&literal.free_locals()).into_iter().skip(1);
    hidden.map(|it| Expr::over(Quantifier::Exists, &it, literal.clone())).collect()
}

fn stated<'s>(system: &'s System, given: &'s [Pattern]) -> impl Iterator<Item = &'s Expr> {
    let steps = system
        .transitions
        .iter()
        .flat_map(|it| it.updates.iter().map(|it| &it.value).chain([&it.guard]));
    steps.chain(given.iter().map(|it| &it.formula))
}

/// The first of each row of like quantifiers.
fn collect_quantified(formula: &Expr, found: &mut Vec<Expr>) {
    let mut inner = formula;
    if let Kind::Quantified { quantifier: outer, .. } = formula.kind() {
        found.push(formula.clone());
        while let Kind::Quantified { quantifier, body, .. } = inner.kind()
            && quantifier == outer
        {
            inner = body;
        }
        return collect_quantified(inner, found);
    }
    inner.children().for_each(|child| collect_quantified(child, found));
}

/// Whether it says only that two terms differ.
fn is_inequation(literal: &Expr) -> bool {
    let Kind::Not(inner) = literal.kind() else { return false };
    matches!(inner.kind(), Kind::Compare(Comparison::Equal, _, name) if name.as_local().is_some())
}

/// The empty one comes first.
fn subsets<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let items = &items[..items.len().min(MOST_FACTS)];
    let chosen = |mask: usize| {
        items.iter().enumerate().filter(|it| mask >> it.0 & 1 == 1).map(|it| it.1.clone()).collect()
    };
    (0..1 << items.len()).map(chosen).collect()
}

/// What held of some arguments when the transition was taken, or just after it.
fn guard_projections(transition: &Transition) -> Vec<Expr> {
    let (effects, mut all) = (effects(transition), Vec::new());
    let arguments: Vec<_> = locals(transition).filter(|it| is_set(it.sort)).cloned().collect();
    let results = effects.iter().filter(|(_, value)| value.variables().is_empty());
    let results = results.map(|(cell, value)| Expr::equal(cell.clone(), value.clone()));
    let facts: Vec<_> = transition.guard.conjuncts().iter().cloned().chain(results).collect();
    let unrecorded = effects.iter().map(|(cell, _)| {
        Vec::from_iter(arguments.iter().filter(|it| !cell.mentions_local(it.id)).cloned())
    });
    for hidden in unrecorded.chain(arguments.iter().map(|it| vec![it.clone()])) {
        let about = facts.iter().filter(|fact| hidden.iter().any(|it| fact.mentions_local(it.id)));
        for chosen in
            subsets(&Vec::from_iter(about)).into_iter().filter(|it| is_connected(it, &hidden))
        {
            let formula =
                Expr::over(Quantifier::Exists, &hidden, Expr::and(chosen.into_iter().cloned()));
            all.extend((formula.free_locals().len() <= MOST_PARAMETERS).then_some(formula));
        }
    }
    all
}

/// Whether the facts hang together through the locals.
fn is_connected(facts: &[&Expr], locals: &[Local]) -> bool {
    let share = |one: &Expr, other: &Expr| {
        locals.iter().any(|it| one.mentions_local(it.id) && other.mentions_local(it.id))
    };
    let (mut reached, mut rest) =
        (Vec::from_iter(facts.first().copied()), Vec::from_iter(facts.iter().skip(1).copied()));
    while let Some(next) = rest.iter().position(|it| reached.iter().any(|other| share(it, other))) {
        reached.push(rest.remove(next));
    }
    rest.is_empty()
}

/// `∀ n. body` with a further way for each `n` to pass.
fn or_else(formula: &Expr, alternative: Expr) -> Option<Expr> {
    let Kind::Quantified { quantifier: Quantifier::Forall, domain, local, body } = formula.kind()
    else {
        return None;
    };
    let is_new =
        ![&alternative, &alternative.negated()].iter().any(|it| body.disjuncts().contains(it));
    (is_new && alternative.mentions_local(local.id)).then(|| {
        Expr::quantified(
            Quantifier::Forall,
            *domain,
            local.clone(),
            Expr::or([body.clone(), alternative]),
        )
    })
}

/// `∀ n. body`, where each `n` satisfies the body or a part of the guard under which it could come to.
fn widened_by_guard(
    system: &System,
    formula: &Expr,
    transition: &Transition,
    fresh: &mut Fresh,
) -> Vec<Expr> {
    let formula =
        &rebound(&renamed_apart(formula, fresh), &mut Vec::new(), &mut |it| fresh.like(it));
    let Kind::Quantified { body, .. } = formula.kind() else { return Vec::new() };
    let (mut reads, mut all) = (Vec::new(), Vec::new());
    body.walk(&mut |node| reads.extend(matches!(node.kind(), Kind::Read { .. }).then_some(node)));
    for (cell, _) in effects(transition) {
        for read in reads.iter().filter(|it| it.variables().first() == cell.variables().first()) {
            let places = cell.children().zip(read.children());
            let known: Vec<_> =
                places.filter_map(|(own, term)| Some((own.as_local()?.id, term.clone()))).collect();
            let is_known = |it: &&Expr| {
                it.free_locals().iter().all(|local| known.iter().any(|(id, _)| *id == local.id))
            };
            let conjuncts = transition.guard.conjuncts().iter().filter(is_known);
            let conjuncts = conjuncts.flat_map(|it| with_bounds(it, system));
            all.extend(conjuncts.filter_map(|it| or_else(formula, it.substitute(&known))));
        }
    }
    all
}

/// A term that must equal a value may be on its way there, from below or from above.
fn with_bounds(conjunct: &Expr, system: &System) -> Vec<Expr> {
    let mut all = vec![conjunct.clone()];
    if let Kind::Compare(Comparison::Equal, left, right) = conjunct.kind()
        && is_ordered(system, left.sort())
    {
        all.extend(
            [(left, right), (right, left)]
                .map(|(low, high)| Expr::less_or_equal(low.clone(), high.clone())),
        );
    }
    all
}

/// `∀ n. body ∨ literal`, with the literal at `n` and at the formula's own locals.
fn widened_by(formula: &Expr, literal: &Expr) -> Vec<Expr> {
    let (mut scope, own) = (formula.free_locals(), literal.free_locals());
    scope.extend(formula.kind().bound_local().cloned());
    let options = own
        .iter()
        .map(|it| scope.iter().filter(|other| other.sort == it.sort).map(Local::expr).collect());
    tuples(options)
        .iter()
        .filter_map(|terms| or_else(formula, literal.instantiate(&own, terms)))
        .collect()
}

/// `∃ x. one ∧ other`, for each way to give the two a local in common.
fn joined(one: &Expr, other: &Expr) -> Vec<Expr> {
    let (mut all, theirs) = (Vec::new(), other.free_locals());
    for local in one.free_locals().into_iter().filter(|_| one.variables() != other.variables()) {
        for same in theirs.iter().filter(|it| it.sort == local.sort) {
            let both = Expr::and([one.clone(), other.substitute(&[(same.id, local.expr())])]);
            all.push(Expr::over(Quantifier::Exists, std::slice::from_ref(&local), both));
        }
    }
    all
}
