//! A proof as a script in standard SMT-LIB 2.6, which needs nothing of ours to be checked.
//!
//! The standard's arrays have one subscript, and no term updates many cells. So an array is a
//! function, and a step defines a primed function for each that it writes. A function cannot be an
//! argument, so each step also states again, over the primed ones, the formulas that read them.
//!
//! The script asserts the invariant with its quantifiers. Left alone, a solver would instantiate
//! hundreds of lemmas at every tuple of processes, or miss `a[n - 1 - k]`. So each lemma has a
//! pattern that matches nothing, and the script spells out the instances which our own check used.
//! Those hints follow from the invariant, and stand only where it is assumed, so they cannot make
//! a satisfiable query unsatisfiable. Where an instance needs a value that the script has no name
//! for, such as the witness of "some quorum", that lemma is left to the solver's own matching.

mod names;
mod sorts;
mod term;

use std::collections::BTreeSet;
use std::time::Duration;

use mcmt_system::{Expr, IndexSet, InductiveInvariant, Local, System};

use crate::Budget;
use crate::claim::{Claim, Move, Origin, some_process};
use crate::induction::Induction;
use crate::prover::{Effort, Use};
use term::{Writer, apply, conjunction};

/// Past this time, the rest of the script goes without hints.
const TIME_FOR_HINTS: Duration = Duration::from_secs(60);

/// The first line of every certificate, by which an earlier one is known.
pub const CERTIFICATE_OPENING: &str =
    "; A proof that no run reaches a bad state, for any finite set of indexes.";

const HEADER: &str = "\
; Each query must be answered `unsat`: the invariant holds at the start, each
; transition keeps it, and it excludes each bad state.
; To check it: `z3 FILE`, or `cvc5 --incremental FILE`.
(set-info :smt-lib-version 2.6)
(set-logic ALL)";

/// The script for the invariants together. Its `(check-sat)`s are for the initial states, then each
/// transition, then each of their properties.
pub fn certificate(system: &System, invariants: &[&InductiveInvariant]) -> String {
    let properties: BTreeSet<_> =
        invariants.iter().flat_map(|invariant| &invariant.properties).collect();
    let mut parts: Vec<_> = properties.iter().map(|id| system.property(**id)).collect();
    for lemma in invariants.iter().flat_map(|invariant| &invariant.lemmas) {
        if !parts.contains(&lemma) {
            parts.push(lemma);
        }
    }
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let budget = Budget { jobs, ..Budget::default() }.within(TIME_FOR_HINTS);
    let mut induction = Induction::new(system, parts.iter().copied(), &budget);
    // The script states the claim whether or not it is true. Only the hints come from here.
    let _ = induction.settle(parts.len(), 0, Effort::Recording);
    let claims: Vec<_> = parts.iter().map(|part| Claim::new(part)).collect();

    let formulas: Vec<_> = parts.iter().map(|part| part.formula.clone()).collect();
    let mut script = Script::new(system, &formulas);
    script.comment("The state.");
    script.lines.extend(script.writer.declarations());
    let declared = script.lines.len();
    script.declare_processes();
    script.declare_predicates();
    let labels = properties.iter().map(|id| format!("property_{}", id.0 + 1));
    let labels = labels.chain((1..).map(|number| format!("lemma_{number}")));
    let invariant = script.define_invariant(labels.zip(&claims).collect());
    for (position, step) in induction.moves.iter().enumerate() {
        let proofs = induction.proofs.iter().flatten().flatten().filter(|it| it.0 == position);
        script.query(&invariant, step, proofs.map(|(_, uses)| &uses[..]).collect());
    }
    for (id, part) in properties.iter().zip(&invariant.parts) {
        script.comment(&format!("The invariant excludes bad state {}.", id.0 + 1));
        let bad = script.writer.expr(&Expr::and([part.claim.frame(), part.claim.body()]));
        script.lines.push(format!("(push 1)\n(assert {bad})\n(check-sat)\n(pop 1)"));
    }
    script
        .lines
        .splice(declared..declared, script.writer.sorts.numberings(&mut script.writer.names));
    script.lines.join("\n") + "\n"
}

/// A lemma or a property, as a function of its own variables.
struct Part<'c> {
    claim: &'c Claim,
    formula: Expr,
    name: String,
}

impl Part<'_> {
    fn locals(&self) -> Vec<&Local> {
        self.claim.variables.iter().map(|(local, _)| local).collect()
    }
}

/// The invariant, as the script defines it.
struct Parts<'c> {
    parts: Vec<Part<'c>>,
    /// The name of the formula that every part holds for all values of its variables.
    everywhere: String,
}

struct Script<'a> {
    system: &'a System,
    writer: Writer<'a>,
    lines: Vec<String>,
}

impl<'a> Script<'a> {
    fn new(system: &'a System, formulas: &[Expr]) -> Script<'a> {
        let lines = vec![CERTIFICATE_OPENING.to_owned(), HEADER.to_owned()];
        Script { system, writer: Writer::new(system, formulas), lines }
    }

    fn comment(&mut self, text: &str) {
        self.lines.push(format!(
            "\n; {}",
            text.replace(|it: char| !it.is_ascii() || it.is_control(), "?")
        ));
    }

    fn assert(&mut self, formula: String) {
        self.lines.push(format!("(assert {formula})"));
    }

    /// Defines a predicate of the locals, over the variables as they are named now.
    fn define(&mut self, name: &str, locals: &[&Local], formula: &Expr) {
        let mark = self.writer.mark();
        let parameters: Vec<_> = locals.iter().map(|local| self.writer.binder(local)).collect();
        let body = self.writer.expr(formula);
        self.writer.unbind_since(mark);
        self.lines.push(format!("(define-fun {name} ({}) Bool\n  {body})", parameters.join(" ")));
    }

    /// Declares a constant that stands for the local from here on.
    fn declare(&mut self, local: &Local, name: &str) {
        let (name, sort) = (self.writer.bind(local, name), self.writer.sort(local.sort));
        self.lines.push(format!("(declare-const {name} {sort})"));
        let fact =
            self.writer.sorts.predicate(name, local.sort).filter(|_| local.sort.is_declared());
        fact.into_iter().for_each(|fact| self.assert(fact));
    }

    fn declare_predicates(&mut self) {
        let Writer { sorts, variables, names, .. } = &mut self.writer;
        let lines = sorts.predicates(self.system, variables, names);
        if !lines.is_empty() {
            self.comment(
                "The `is_` predicates hold of every value. They are there to be patterns.",
            );
            self.lines.extend(lines);
        }
    }

    fn declare_processes(&mut self) {
        self.comment("The indexes of the run. There is at least one.");
        let member = self.writer.member.clone();
        self.lines.push(format!("(declare-fun {member} (Int) Bool)"));
        let index = Local::new(0, mcmt_system::Sort::Index, "p");
        let at_least = |low: i64| Expr::less_or_equal(Expr::number(low), index.expr());
        let (listed, allowed) = match self.system.index_set {
            IndexSet::Integers => (0, Expr::bool(true)),
            IndexSet::Naturals => (0, at_least(0)),
            IndexSet::Exactly(count) => {
                let at_most = Expr::less_or_equal(index.expr(), Expr::number(i64::from(count)));
                (count, Expr::and([at_least(1), at_most]))
            }
        };
        (1..=listed).for_each(|index| self.assert(format!("({member} {index})")));
        let some = some_process();
        self.declare(&some, &some.name);
        let is_member = self.writer.expr(&Expr::member(some.expr()));
        self.assert(is_member);
        if allowed.as_bool().is_none() {
            let allowed = self.writer.expr(&Expr::forall(index, allowed));
            self.assert(allowed);
        }
    }

    fn assert_constraints(&mut self) {
        let constraints = self.writer.expr(&Expr::and(self.system.state_constraints()));
        self.assert(constraints);
    }

    fn define_invariant<'c>(&mut self, claims: Vec<(String, &'c Claim)>) -> Parts<'c> {
        self.comment("The axioms and bounds, which hold in every state.");
        self.assert_constraints();

        self.comment("Any values at which a part of the invariant might fail.");
        for (position, (local, _)) in
            claims.iter().flat_map(|(_, it)| it.variables.iter().enumerate())
        {
            if self.writer.name_of(local).is_none() {
                self.declare(local, &format!("z{}", position + 1));
            }
        }
        self.comment(
            "The parts of the invariant. No `idle_` pattern matches: instances are spelled out.",
        );
        let (mut parts, mut everywhere) = (Vec::new(), Vec::new());
        for (label, claim) in claims {
            let part = Part {
                claim,
                formula: Expr::and([claim.frame(), claim.body()]).negated(),
                name: self.writer.names.claim(&label),
            };
            self.define(&part.name, &part.locals(), &part.formula);
            everywhere.push(self.for_all_values(&part));
            parts.push(part);
        }
        let (name, body) = (self.writer.names.claim("invariant"), conjunction(everywhere));
        self.lines.push(format!("(define-fun {name} () Bool\n  {body})"));
        Parts { parts, everywhere: name }
    }

    /// The closed formula of a part. This declares the predicate of its pattern.
    fn for_all_values(&mut self, part: &Part) -> String {
        let locals = part.locals();
        if locals.is_empty() {
            return part.name.clone();
        }
        let sorts: Vec<_> = locals.iter().map(|local| self.writer.sort(local.sort)).collect();
        let idle = self.writer.names.claim(&format!("idle_{}", part.name));
        self.lines.push(format!("(declare-fun {idle} ({}) Bool)", sorts.join(" ")));
        let mark = self.writer.mark();
        let binders: Vec<_> = locals.iter().map(|local| self.writer.binder(local)).collect();
        let [instance, pattern] = [&part.name, &idle].map(|it| self.applied(it, part));
        self.writer.unbind_since(mark);
        format!("(forall ({}) (! {instance} :pattern ({pattern})))", binders.join(" "))
    }

    /// The function applied to the part's variables. Where nothing binds them they are the `z`s.
    fn applied(&mut self, function: &str, part: &Part) -> String {
        apply(function, part.locals().iter().map(|local| self.writer.expr(&local.expr())))
    }

    /// That the part holds of the `z`s in the state after the step.
    fn after(&mut self, step: &Move, part: &Part) -> String {
        if !step.writes(&part.formula.variables()) {
            return self.applied(&part.name, part);
        }
        let name = self.writer.primed(&part.name);
        self.define(&name, &part.locals(), &part.formula);
        self.applied(&name, part)
    }

    /// Asks for a state that the move leads to, and that breaks the invariant.
    fn query(&mut self, invariant: &Parts, step: &Move, proofs: Vec<&[Use]>) {
        match step.origin {
            Origin::Transition(id) => {
                self.comment(&format!(
                    "Transition {} keeps the invariant.",
                    self.system.transition(id).name
                ));
            }
            Origin::Initial | Origin::Anywhere => self.comment("The invariant holds at the start."),
        }
        self.lines.push("(push 1)".to_owned());
        let (mark, before) = (self.writer.mark(), self.writer.variables.clone());
        step.guard.variables.iter().for_each(|(local, _)| self.declare(local, &local.name));
        let guard = self.writer.expr(&Expr::and([step.guard.frame(), step.guard.body()]));
        self.assert(guard);
        if matches!(step.origin, Origin::Transition(_)) {
            self.hints(invariant, &proofs);
        }
        let mut after = before.clone();
        for update in &step.effect.updates {
            let (name, definition) = self.writer.next_value(update);
            after[update.variable.0 as usize] = name;
            self.lines.push(definition);
        }
        self.writer.variables = after;
        if !step.next_constraints.is_empty() {
            self.assert_constraints();
        }
        let kept = invariant.parts.iter().map(|part| self.after(step, part)).collect();
        self.assert(format!("(not {})", conjunction(kept)));
        self.lines.push("(check-sat)\n(pop 1)".to_owned());
        self.writer.variables = before;
        self.writer.unbind_since(mark);
        if step.origin == Origin::Initial {
            self.assume(invariant);
        }
    }

    fn assume(&mut self, invariant: &Parts) {
        self.comment("From here on, the state satisfies the invariant.");
        self.assert(invariant.everywhere.clone());
        for part in invariant.parts.iter().filter(|part| !part.claim.variables.is_empty()) {
            let witnesses: Vec<_> = part.claim.variables.iter().map(|it| it.0.expr()).collect();
            self.instance(part, &witnesses);
        }
    }

    /// Spells out the instances that the proofs of one move's obligations used.
    fn hints(&mut self, invariant: &Parts, proofs: &[&[Use]]) {
        let is_nameless =
            |node: &Expr| node.as_local().is_some_and(|it| self.writer.name_of(it).is_none());
        let (mut instances, mut left_to_solver) = (BTreeSet::new(), BTreeSet::new());
        for uses in
            proofs.iter().flat_map(|uses| uses.chunk_by(|a, b| a.hypothesis == b.hypothesis))
        {
            let recorded = uses.iter().filter(|it| !it.terms.is_empty());
            let (nameless, named): (Vec<_>, Vec<_>) =
                recorded.partition(|it| it.terms.iter().any(|term| term.any(&is_nameless)));
            if named.is_empty() || !nameless.is_empty() {
                left_to_solver.insert(uses[0].hypothesis);
            }
            instances.extend(named);
        }
        instances
            .into_iter()
            .for_each(|it| self.instance(&invariant.parts[it.hypothesis], &it.terms));
        left_to_solver.into_iter().for_each(|part| self.all_instances(&invariant.parts[part]));
    }

    fn instance(&mut self, part: &Part, terms: &[Expr]) {
        let sorted = terms.iter().zip(&part.claim.variables);
        let terms: Vec<_> =
            sorted.map(|(term, (local, _))| self.writer.as_sort(term, local.sort)).collect();
        self.assert(apply(&part.name, terms));
    }

    /// Asserts the part with a pattern that matches all known values, unless it ranges over numbers.
    fn all_instances(&mut self, part: &Part) {
        let (mark, variables) = (self.writer.mark(), &part.claim.variables);
        let binders: Vec<_> =
            variables.iter().map(|(local, _)| self.writer.binder(local)).collect();
        let patterns =
            variables.iter().map(|(local, domain)| self.writer.membership(local, *domain));
        if let Some(patterns) = patterns.collect::<Option<Vec<_>>>().filter(|it| !it.is_empty()) {
            let (binders, patterns) = (binders.join(" "), patterns.join(" "));
            let instance = self.applied(&part.name, part);
            self.assert(format!("(forall ({binders}) (! {instance} :pattern ({patterns})))"));
        }
        self.writer.unbind_since(mark);
    }
}
