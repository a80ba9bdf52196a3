//! Putting the lemmas of a protocol's proof into the spec's own terms.
//!
//! Cubes know only cells of named processes, and any set of an enumeration's values. So a proof
//! splits `Busy[Pred[p]]` into cases, and speaks of values that a variable never has. What is made
//! of it here is a claim like any other, and is checked again.

use std::collections::BTreeSet;
use std::time::Duration;

use mcmt_evidence::{Budget, Examiner, Possibility, Proof, inductive_subset};
use mcmt_search::sequential::is_program;
use mcmt_system::{
    Comparison, Expr, Kind, Lemma, Local, Pattern, Quantifier, Sort, System, Value, VariableId,
};

/// It takes at most twice as long as the proof did, within these limits.
const LEAST_TIME: Duration = Duration::from_millis(50);
const MOST_TIME: Duration = Duration::from_millis(500);
/// A longer proof will not be read lemma by lemma.
const MOST_LEMMAS: usize = 60;

/// A proof of the same that reads better, if there is one.
pub fn reword<'a>(
    system: &'a System,
    bad: &[Pattern],
    (proof, took): (&Proof<'a>, Duration),
    budget: &Budget,
) -> Option<Proof<'a>> {
    let is_protocol = !is_program(system) && system.database.is_none();
    (proof.excluded().len() <= MOST_LEMMAS && is_protocol).then_some(())?;
    let (mut best, budget) = (None, &budget.within((2 * took).clamp(LEAST_TIME, MOST_TIME)));
    for rewrite in
        [with_whole_terms, without_idle_processes, with_given_values, with_joint_conclusions]
    {
        let proved = best.as_ref().unwrap_or(proof).excluded();
        // The author's own lemmas stay as they are written.
        let (stated, found): (Vec<_>, Vec<_>) =
            proved.iter().cloned().partition(|it| bad.contains(it) || system.hints.contains(it));
        let Some(mut new) = rewrite(system, proved, &found, budget).filter(|it| *it != found)
        else {
            continue;
        };
        new.extend(stated.into_iter().filter(|it| !bad.contains(it)));
        let plainer = Proof::of(system, bad, &new, budget).ok();
        best = plainer.filter(|it| it.excluded().len() <= proved.len()).or(best);
    }
    best
}

/// The lemmas without the processes of which they say nothing, where they hold so too.
fn without_idle_processes(
    system: &System,
    proved: &[Pattern],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Option<Vec<Lemma>> {
    let mut shorter: Vec<_> =
        lemmas.iter().map(|it| compacted(&it.processes, &it.formula)).collect();
    let new: Vec<_> = shorter.iter().filter(|it| !lemmas.contains(it)).cloned().collect();
    (!new.is_empty()).then_some(())?;
    let holding = inductive_subset(system, proved, &new, budget);
    for (short, lemma) in shorter.iter_mut().zip(lemmas).filter(|(it, _)| !holding.contains(it)) {
        short.clone_from(lemma);
    }
    Some(shorter)
}

/// The pattern over those of the processes that the formula mentions, which take the first names.
fn compacted(processes: &[Local], formula: &Expr) -> Lemma {
    let mentioned = processes.iter().filter(|process| formula.mentions_local(process.id));
    let renamed: Vec<_> = mentioned.zip(processes).map(|(old, new)| (old.id, new.expr())).collect();
    Lemma { processes: processes[..renamed.len()].to_vec(), formula: formula.substitute(&renamed) }
}

/// Lemmas that conclude an equation from the same premises become one: `… → n1 = n2 ∧ v1 = v2`.
fn with_joint_conclusions(
    _: &System,
    _: &[Pattern],
    lemmas: &[Lemma],
    _: &Budget,
) -> Option<Vec<Lemma>> {
    let mut joint: Vec<Lemma> = Vec::new();
    for lemma in lemmas {
        let mut alike = joint.iter_mut().filter(|it| it.processes == lemma.processes);
        match alike.find_map(|it| Some((joined(&it.formula, &lemma.formula)?, it))) {
            Some((formula, earlier)) => earlier.formula = formula,
            None => joint.push(lemma.clone()),
        }
    }
    Some(joint)
}

/// The union of two cubes that are the same but for a last conjunct, which tells two variables apart.
fn joined(one: &Expr, other: &Expr) -> Option<Expr> {
    if let Kind::Quantified { quantifier: Quantifier::Exists, .. } = one.kind() {
        let (body, other_body) = (one.children().next()?, other.children().next()?);
        (one.map_children(|_| other_body.clone()) == *other).then_some(())?;
        let union = joined(body, other_body)?;
        return Some(one.map_children(|_| union.clone()));
    }
    let [(last, premises), (other_last, other_premises)] =
        [one.conjuncts().split_last()?, other.conjuncts().split_last()?];
    let is_difference = |it: &Expr| it.variables().is_empty() && !it.has_quantifier();
    let either = Expr::or([last.clone(), other_last.clone()]);
    (premises == other_premises && is_difference(&either))
        .then(|| Expr::and(premises.iter().cloned().chain([either])))
}

fn with_given_values(
    system: &System,
    _: &[Pattern],
    lemmas: &[Lemma],
    _: &Budget,
) -> Option<Vec<Lemma>> {
    Some(lemmas.iter().map(|lemma| narrowed(system, lemma)).collect())
}

/// The lemmas with a term in the place of each process that is only a name for it, where that holds
/// too, and without those that then follow from the others.
fn with_whole_terms(
    system: &System,
    proved: &[Pattern],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Option<Vec<Lemma>> {
    let is_nested = |node: &Expr| match node.kind() {
        Kind::Read { indexes, .. } => indexes.iter().any(is_pointer),
        _ => false,
    };
    system.exprs().any(|expr| expr.any(&is_nested)).then_some(())?;
    let (mut candidates, mut done) = (lemmas.to_vec(), 0);
    while let Some(lemma) = candidates.get(done).cloned() {
        let parts = 0..lemma.formula.conjuncts().len();
        let new: Vec<_> = parts.filter_map(|position| substituted(&lemma, position)).collect();
        candidates.extend(new.into_iter().filter(|it| !lemmas.contains(it)));
        done += 1;
    }
    let mut all = inductive_subset(system, proved, &candidates[lemmas.len()..], budget);
    (!all.is_empty()).then_some(())?;
    all.extend_from_slice(lemmas);
    all.sort_by_key(|lemma| (lemma.processes.len(), lemma.formula.size()));
    Some(without_the_implied(system, all, budget))
}

/// Drops each lemma that follows from the others, the last first.
pub fn without_the_implied(system: &System, mut lemmas: Vec<Lemma>, budget: &Budget) -> Vec<Lemma> {
    for position in (0..lemmas.len()).rev() {
        let lemma = lemmas.remove(position);
        if Examiner::new(system, &lemmas, budget).examine(&lemma, &[]) != Possibility::Impossible {
            lemmas.insert(position, lemma);
        }
    }
    lemmas
}

fn is_pointer(term: &Expr) -> bool {
    term.sort() == Sort::Index && matches!(term.kind(), Kind::Read { .. })
}

/// Where the conjunct at this position is `pointer = q`, the lemma with the pointer for `q`. It
/// says more, since the pointer may be any of the other processes.
fn substituted(lemma: &Lemma, position: usize) -> Option<Lemma> {
    let mut parts = lemma.formula.conjuncts().to_vec();
    let equation = parts.remove(position);
    let Kind::Compare(Comparison::Equal, left, right) = equation.kind() else { return None };
    let (pointer, process) = if is_pointer(left) { (left, right) } else { (right, left) };
    let process = process.as_local().filter(|it| lemma.processes.contains(it))?;
    (is_pointer(pointer) && !pointer.mentions_local(process.id)).then_some(())?;
    parts.insert(0, Expr::member(process.expr()));
    let formula = Expr::and(parts).substitute(&[(process.id, pointer.clone())]);
    Some(compacted(&lemma.processes, &formula))
}

/// The lemma with `Chan[p] = Inv` for the disequalities that leave only that of the values which
/// the variable is ever given.
fn narrowed(system: &System, lemma: &Lemma) -> Lemma {
    let cell_of = |part: &Expr| Some(denied_values(part)?.0.clone());
    let conjuncts = lemma.formula.conjuncts();
    let alike =
        conjuncts.chunk_by(|one, next| cell_of(one).is_some() && cell_of(one) == cell_of(next));
    let narrow = |parts: &[Expr]| {
        let cell = cell_of(&parts[0])?;
        let Kind::Read { variable, sort, .. } = cell.kind() else { return None };
        let denied: BTreeSet<_> =
            parts.iter().filter_map(denied_values).flat_map(|it| it.1).collect();
        let left = &given_values(system, *variable)? - &denied;
        let cases = left.iter().map(|value| Expr::equal(cell.clone(), Expr::value(value, *sort)));
        (1..denied.len()).contains(&left.len()).then(|| Expr::or(cases))
    };
    let parts = alike.map(|parts| narrow(parts).unwrap_or_else(|| Expr::and(parts.to_vec())));
    Lemma { processes: lemma.processes.clone(), formula: Expr::and(parts) }
}

/// The term and the constants of `¬(term = a ∨ term = b ∨ …)`.
fn denied_values(formula: &Expr) -> Option<(&Expr, Vec<Value>)> {
    let Kind::Not(cases) = formula.kind() else { return None };
    let term = cases.disjuncts().first()?.children().next()?;
    let value = |case: &Expr| match case.kind() {
        Kind::Compare(Comparison::Equal, left, right) if left == term => right.as_value(),
        _ => None,
    };
    Some((term, cases.disjuncts().iter().map(value).collect::<Option<_>>()?))
}

/// The constants that the initial condition and the updates give the variable. `None` if an update
/// gives it anything else.
fn given_values(system: &System, id: VariableId) -> Option<BTreeSet<Value>> {
    let is_own =
        |term: &Expr| matches!(term.kind(), Kind::Read { variable, .. } if *variable == id);
    let mut values = BTreeSet::new();
    for formula in &system.initial {
        formula.walk(&mut |node| {
            if matches!(node.kind(), Kind::Compare(Comparison::Equal, ..))
                && node.children().any(is_own)
            {
                values.extend(node.children().filter_map(Expr::as_value));
            }
        });
    }
    let updates = system.transitions.iter().filter_map(|transition| transition.update(id));
    for branch in updates.flat_map(|update| update.value.branches()).filter(|it| !is_own(it)) {
        values.insert(branch.as_value()?);
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use mcmt_analysis::{Language, lower_text};
    use mcmt_system::{Printer, Style};

    use super::*;

    /// The lemmas of the spec's `invariant`s, reworded.
    fn reworded(text: &str) -> Vec<String> {
        let mut system = System::clone(&lower_text(Language::Cubicle, text).unwrap().system);
        let (lemmas, budget) = (std::mem::take(&mut system.hints), Budget::default());
        let [proof, _] = Proof::of_guesses(&system, &system.properties, &lemmas, &budget);
        let plainer = reword(&system, &system.properties, (&proof, MOST_TIME), &budget).unwrap();
        let printer = Printer::new(&system).with_style(Style::WithoutMembership);
        plainer.excluded()[1..].iter().map(|lemma| printer.invariant(lemma)).collect()
    }

    #[test]
    fn the_cases_of_a_pointer_become_one_lemma() {
        let text = "var Lost : bool  array Next[proc] : proc  array Waits[proc] : bool  array Busy[proc] : bool
            init (p) { not Waits[p] && not Lost }  unsafe { Lost }
            transition wait (p) { Waits[p] := True; Busy[Next[p]] := True }
            transition lose (p) requires { Waits[p] && not Busy[Next[p]] } { Lost := True }
            invariant (p) { Waits[p] && Next[p] = p && not Busy[p] }
            invariant (p q) { Waits[p] && Next[p] = q && not Busy[q] }";
        assert_eq!(reworded(text), ["∀ p. Waits[p] → Busy[Next[p]]"]);
    }

    #[test]
    fn a_process_of_which_nothing_is_said_is_left_out() {
        let text = "var Done : bool  array Sure[proc] : bool  array Wrong[proc] : bool
            init (p) { not Done && not Wrong[p] }  unsafe (p q) { Wrong[p] }
            transition end () requires { forall q. Sure[q] } { Done := True }
            transition err (p) requires { Done && not Sure[p] } { Wrong[p] := True }
            invariant (p q) { Done && not Sure[q] }";
        assert_eq!(reworded(text), ["∀ p. Done → Sure[p]"]);
    }

    #[test]
    fn values_that_a_variable_never_has_are_left_out() {
        let text = "type message = Empty | Ask | Grant | Inv | Ack | Nack
            var Lost : bool  array Chan[proc] : message  array Told[proc] : bool
            init (p) { Chan[p] = Empty && not Lost }  unsafe { Lost }
            transition ask (p) { Chan[p] := Ask }
            transition grant (p) { Chan[p] := Grant }
            transition tell (p) { Chan[p] := Inv; Told[p] := True }
            transition lose (p) requires { Chan[p] = Inv && not Told[p] } { Lost := True }
            invariant (p) { Chan[p] <> Empty && Chan[p] <> Ask && Chan[p] <> Grant && not Told[p] }";
        assert_eq!(reworded(text), ["∀ p. Chan[p] = Inv → Told[p]"]);
    }
}
