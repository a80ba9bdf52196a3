//! The certificate for formulas with any quantifiers, or with folds.
//!
//! It has them in [Skolem normal form](crate::skolem), so that each witness has a name. Each row of
//! universal quantifiers is narrowed to the tuples of which a predicate of its own holds, and a query
//! asserts that predicate of the terms to instantiate it at. The predicate may hold of all tuples, so
//! a query that is unsatisfiable with it is unsatisfiable without.
//!
//! A fold is a function with no definition. All that a query assumes of it are instances of the
//! [laws](crate::folds::laws), each a named assertion.

use mcmt_system::{Expr, Kind, Local, Operator, Printer, System};

use super::Theorem;
use super::outline::{Outline, Refuted};
use super::script::{INDUCTION, Script};
use super::term::{Writer, apply, conjunction};
use crate::Budget;
use crate::claim::{Move, Origin, some_value};
use crate::folds::ground_terms;

const MOST_CONGRUENCES: usize = 100;

/// `None` if the theorem needs no such script, or if its prover cannot show all of it.
pub(super) fn write(theorem: &Theorem, budget: &Budget) -> Option<String> {
    let (system, moves) = (theorem.system, Move::all(theorem.system));
    let outline = Outline::of(theorem, &moves, budget)?;
    let variables = [&system.variables[..], &outline.skolemizer.functions].concat();
    let extended = System { variables, ..(*system).clone() };
    let mut writer = Writer::new(&extended, &[]);
    writer.witnesses.clone_from(&outline.skolemizer.witnesses);
    let mut script = Script::new(&extended, writer, INDUCTION);
    for (sort, name) in system.declared_sorts() {
        script.declare(&some_value(sort), &format!("some_{name}"));
    }
    script.explain_folds(&outline);
    script.declare_triggers(&outline);
    if !outline.constraints.is_empty() {
        script.comment("The axioms and bounds, which hold in every state.");
    }
    script.assert_each(&outline.constraints);
    script.comment("The parts of the invariant.");
    let labels: Vec<String> = theorem.labels().map(|it| script.writer.names.claim(&it)).collect();
    for (label, part) in labels.iter().zip(&outline.parts) {
        let formula = script.writer.expr(part);
        script.lines.push(format!("(define-fun {label} () Bool\n  {formula})"));
    }
    for (step, refuted) in moves.iter().zip(&outline.steps) {
        script.step(step, refuted, &labels, &outline.parts);
        if step.origin == Origin::Initial {
            script.comment("From here on, the state satisfies the invariant.");
            script.assert(conjunction(labels.clone()));
        }
    }
    for (id, refuted) in theorem.properties.iter().zip(&outline.exclusions) {
        script.exclude(*id, |script| {
            script.give_instances(refuted);
            for goal in &refuted.goals {
                let bad = script.writer.expr(&goal.formula);
                script.assert(bad);
            }
        });
    }
    Some(script.finish())
}

impl Script<'_> {
    fn explain_folds(&mut self, outline: &Outline) {
        if outline.definitions.is_empty() {
            return;
        }
        self.comment("These stand for counts, sums and extrema of the state before a step.");
        for (id, definition) in &outline.definitions {
            let parameters = definition.parameters.iter().map(Local::expr).collect();
            let printer = Printer::new(self.system);
            let [symbol, fold] =
                [self.system.read(*id, parameters), definition.fold.clone().expr()];
            self.remark(&format!("{} = {}", printer.expr(&symbol), printer.expr(&fold)));
        }
    }

    fn declare_triggers(&mut self, outline: &Outline) {
        self.comment("Each `exists` is a `let` of a witness. Each `forall` is used only where one of these holds.");
        for (number, (id, sorts)) in (1..).zip(outline.rows()) {
            let name = self.writer.names.claim(&format!("try_{number}"));
            let sorts: Vec<_> = sorts.into_iter().map(|sort| self.writer.sort(sort)).collect();
            self.lines.push(format!("(declare-fun {name} ({}) Bool)", sorts.join(" ")));
            self.writer.triggers.insert(id, name);
        }
    }

    /// Asserts the instances of laws, and the atoms that make a solver take those of formulas.
    fn give_instances(&mut self, refuted: &Refuted) {
        for witness in refuted.laws.iter().filter_map(|law| law.witness.as_ref()) {
            self.declare(witness, &witness.name);
        }
        for law in &refuted.laws {
            let (name, formula) =
                (self.writer.names.claim(law.name), self.writer.expr(&law.formula));
            self.remark(&format!("A law. {}", law.meaning));
            self.assert(format!("(! {formula} :named {name})"));
        }
        for (id, terms) in &refuted.instances {
            if let Some(trigger) = self.writer.triggers.get(id).cloned() {
                let atom = apply(&trigger, terms.iter().map(|term| self.writer.expr(term)));
                self.assert(atom);
            }
        }
    }

    /// A solver may lose itself in the quotients of two remainders by 2³² whose dividends are equal.
    fn give_congruences(&mut self, refuted: &Refuted, parts: &[Expr]) {
        let is_remainder =
            |term: &Expr| matches!(term.kind(), Kind::Arithmetic(Operator::Remainder, ..));
        let goals = refuted.goals.iter().filter(|goal| !goal.is_after).map(|goal| &goal.formula);
        let (new, old) = (ground_terms(goals, is_remainder), ground_terms(parts, is_remainder));
        let all = [&new[..], &old].concat();
        let pairs = new
            .iter()
            .enumerate()
            .flat_map(|(at, one)| all[at + 1..].iter().map(move |other| (one, other)));
        let congruence = |(one, other): (&Expr, &Expr)| {
            let operands = one
                .children()
                .zip(other.children())
                .map(|(one, other)| Expr::equal(one.clone(), other.clone()));
            Expr::implies(Expr::and(operands), Expr::equal(one.clone(), other.clone()))
        };
        let congruences: Vec<_> = pairs
            .map(congruence)
            .filter(|it| it.as_bool().is_none())
            .take(MOST_CONGRUENCES)
            .collect();
        if !congruences.is_empty() {
            self.remark("Equal operands give equal remainders.");
        }
        self.assert_each(&congruences);
    }

    /// Asks for a state that the move leads to, and that breaks the invariant.
    fn step(&mut self, step: &Move, refuted: &Refuted, labels: &[String], parts: &[Expr]) {
        let query = self.open_query(step);
        let guard = self.writer.expr(&refuted.guard);
        self.assert(guard);
        self.give_instances(refuted);
        self.give_congruences(refuted, parts);
        if refuted.goals.iter().any(|goal| goal.is_after) {
            self.take(step);
        }
        let (after, mut failures) = (self.writer.variables.clone(), String::new());
        for (label, goal) in labels.iter().zip(&refuted.goals) {
            self.writer.variables.clone_from(if goal.is_after { &after } else { &query.before });
            failures += &format!("\n  ; {label} fails\n  {}", self.writer.expr(&goal.formula));
        }
        self.assert(format!("(or false{failures})"));
        self.close_query(query);
    }
}
