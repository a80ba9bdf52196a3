//! Taking the quantifiers out of a formula.
//!
//! An existential variable becomes a fresh constant. A universal formula becomes a fresh switch,
//! which is to imply each of its instances. Only closed subformulas are ever treated, since the
//! body of a universal waits until it is instantiated; so no Skolem function is needed.

use std::sync::Arc;

use mcmt_system::{Domain, Expr, Kind, Local, Quantifier, Sort};
use rustc_hash::FxHashMap;

use crate::triggers::Triggers;

/// Locals from this id on are the solver's own.
pub const FIRST_RESERVED_LOCAL: u32 = 1 << 30;

/// Replaces each existential quantifier that is under nothing but `and`, `or` and `not` by the
/// local that `fresh` gives for its variable, with a `Member` conjunct if it is a process. The
/// result implies the formula, and is satisfiable if the formula is.
pub fn skolemize(formula: &Expr, fresh: &mut impl FnMut(&Local) -> Local) -> Expr {
    match pushed(formula).kind() {
        _ if !formula.has_quantifier() => formula.clone(),
        Kind::And(parts) => Expr::and(parts.iter().map(|part| skolemize(part, fresh))),
        Kind::Or(parts) => Expr::or(parts.iter().map(|part| skolemize(part, fresh))),
        Kind::Quantified { quantifier: Quantifier::Exists, domain, local, body } => {
            let witness = fresh(local).expr();
            let body = skolemize(&body.substitute(&[(local.id, witness.clone())]), fresh);
            Expr::and([in_domain(*domain, &witness), body])
        }
        other => Expr::new(other.clone()),
    }
}

pub fn in_domain(domain: Domain, term: &Expr) -> Expr {
    match domain {
        Domain::Processes => Expr::member(term.clone()),
        Domain::Values => Expr::bool(true),
    }
}

/// The formula with an outer negation moved one level in.
fn pushed(formula: &Expr) -> Expr {
    let Kind::Not(inner) = formula.kind() else { return formula.clone() };
    match inner.kind() {
        Kind::And(parts) => Expr::or(parts.iter().map(Expr::negated)),
        Kind::Or(parts) => Expr::and(parts.iter().map(Expr::negated)),
        Kind::Quantified { quantifier, domain, local, body } => Expr::new(Kind::Quantified {
            quantifier: quantifier.dual(),
            domain: *domain,
            local: local.clone(),
            body: body.negated(),
        }),
        _ => formula.clone(),
    }
}

/// `switch → ∀ locals. body`.
pub struct Universal {
    pub switch: Expr,
    pub locals: Vec<Local>,
    /// The ids that the locals have in the formula as it was given.
    pub original_ids: Vec<u32>,
    pub domains: Vec<Domain>,
    pub body: Expr,
    /// The disjuncts of the body, each under the last of the locals that it mentions. A search
    /// for a false instance can leave a branch at the first one that holds.
    pub disjuncts: Vec<Vec<Expr>>,
    pub triggers: Vec<Triggers>,
}

#[derive(Clone, Default)]
pub struct Grounder {
    pub universals: Vec<Arc<Universal>>,
    /// Definitions of switches, which the caller has yet to assert.
    pub definitions: Vec<Expr>,
    pub switches: FxHashMap<Expr, Expr>,
    locals: u32,
}

impl Grounder {
    pub fn fresh(&mut self, like: &Local) -> Local {
        self.locals += 1;
        Local { id: FIRST_RESERVED_LOCAL + self.locals, ..like.clone() }
    }

    /// A formula without quantifiers that can stand for this one where it is asserted.
    pub fn ground(&mut self, formula: &Expr) -> Expr {
        if !formula.has_quantifier() {
            return formula.clone();
        }
        let formula = pushed(formula);
        match formula.kind() {
            Kind::And(_) | Kind::Or(_) => formula.map_children(|part| self.ground(part)),
            Kind::Quantified { .. } => self.switch(&formula),
            _ => self.define_both_ways(&formula),
        }
    }

    /// Under `if`, `=` or a subscript, a quantified formula may be wanted true or false.
    fn define_both_ways(&mut self, expr: &Expr) -> Expr {
        match expr.kind() {
            _ if !expr.has_quantifier() => expr.clone(),
            Kind::Fold(_) => expr.clone(),
            Kind::Quantified { .. } => {
                let (holds, fails) = (self.ground(expr), self.ground(&expr.negated()));
                self.definitions.push(Expr::or([holds.clone(), fails]));
                holds
            }
            _ => expr.map_children(|child| self.define_both_ways(child)),
        }
    }

    /// A constant that implies the quantified formula.
    fn switch(&mut self, formula: &Expr) -> Expr {
        if let Some(switch) = self.switches.get(formula) {
            return switch.clone();
        }
        let switch = self.fresh(&Local::new(0, Sort::Bool, "holds")).expr();
        self.switches.insert(formula.clone(), switch.clone());
        if let Kind::Quantified { quantifier: Quantifier::Exists, .. } = formula.kind() {
            let witnessed = skolemize(formula, &mut |local| self.fresh(local));
            let witnessed = self.ground(&witnessed);
            self.definitions.push(Expr::implies(switch.clone(), witnessed));
        } else {
            let universal = self.universal(switch.clone(), formula);
            self.universals.push(Arc::new(universal));
        }
        switch
    }

    fn universal(&mut self, switch: Expr, formula: &Expr) -> Universal {
        let (mut locals, mut domains, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut pending, mut original_ids) = (vec![formula.clone()], Vec::new());
        while let Some(part) = pending.pop() {
            match pushed(&part).kind() {
                Kind::Or(disjuncts) => pending.extend(disjuncts.iter().rev().cloned()),
                // No domain is empty, so a universal disjunct can join the outer quantifiers.
                Kind::Quantified { quantifier: Quantifier::Forall, domain, local, body } => {
                    let renamed = self.fresh(local);
                    pending.push(body.substitute(&[(local.id, renamed.expr())]));
                    locals.push(renamed);
                    original_ids.push(local.id);
                    domains.push(*domain);
                }
                _ => parts.push(part),
            }
        }
        let mut disjuncts = vec![Vec::new(); locals.len()];
        for part in &parts {
            let last = locals.iter().rposition(|local| part.mentions_local(local.id));
            disjuncts[last.unwrap_or(0)].push(part.clone());
        }
        let body = Expr::or(parts);
        let triggers = (locals.iter().zip(&domains))
            .map(|(local, domain)| match domain {
                Domain::Values if !local.sort.is_declared() => Triggers::of(local, &locals, &body),
                _ => Triggers::default(),
            })
            .collect();
        Universal { switch, locals, original_ids, domains, body, disjuncts, triggers }
    }
}
