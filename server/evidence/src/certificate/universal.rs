//! The certificate for lemmas that have one row of quantifiers.
//!
//! Each lemma is asserted with a pattern that matches nothing, and the script spells out instances of
//! it. Those follow from the invariant, and stand only where it is assumed. Where an instance needs a
//! value that the script has no name for, that lemma is left to the solver's own matching.

use std::collections::BTreeSet;

use mcmt_system::{Expr, Local};

use super::Theorem;
use super::script::{INDUCTION, Script};
use super::term::{Writer, apply, conjunction};
use crate::Budget;
use crate::claim::{Claim, Move, Origin};
use crate::induction::Induction;
use crate::prover::{Effort, Use};

pub(super) fn write(theorem: &Theorem, budget: &Budget) -> String {
    let Theorem { system, properties, patterns, claims } = theorem;
    let mut induction = Induction::new(system, patterns.iter().copied(), budget);
    // The script states the claim whether or not it is true. Only the hints come from here.
    let _ = induction.settle(patterns.len(), 0, Effort::Recording);

    let formulas = patterns.iter().map(|pattern| pattern.formula.clone());
    let formulas: Vec<_> =
        system.exprs().cloned().chain(system.state_constraints()).chain(formulas).collect();
    let mut script = Script::new(system, Writer::new(system, &formulas), INDUCTION);
    script.declare_predicates();
    let invariant = script.define_invariant(theorem.labels().zip(claims).collect());
    for (position, step) in induction.moves.iter().enumerate() {
        let proofs = induction.proofs.iter().flatten().flatten().filter(|it| it.0 == position);
        script.query(&invariant, step, proofs.map(|(_, uses)| &uses[..]).collect());
    }
    for (id, claim) in properties.iter().zip(claims) {
        let bad = script.writer.expr(&Expr::and([claim.frame(), claim.body()]));
        script.exclude(*id, |script| script.assert(bad));
    }
    script.finish()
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

impl Script<'_> {
    /// Defines a predicate of the locals, over the variables as they are named now.
    fn define(&mut self, name: &str, locals: &[&Local], formula: &Expr) {
        let mark = self.writer.mark();
        let parameters: Vec<_> = locals.iter().map(|local| self.writer.binder(local)).collect();
        let body = self.writer.expr(formula);
        self.writer.unbind_since(mark);
        self.lines.push(format!("(define-fun {name} ({}) Bool\n  {body})", parameters.join(" ")));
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
        let query = self.open_query(step);
        let guard = self.writer.expr(&Expr::and([step.guard.frame(), step.guard.body()]));
        self.assert(guard);
        if matches!(step.origin, Origin::Transition(_)) {
            self.hints(invariant, &proofs);
        }
        self.take(step);
        if !step.next_constraints.is_empty() {
            self.assert_constraints();
        }
        let kept = invariant.parts.iter().map(|part| self.after(step, part)).collect();
        self.assert(format!("(not {})", conjunction(kept)));
        self.close_query(query);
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
