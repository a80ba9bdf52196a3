//! Which sorts have witnesses that depend on which.
//!
//! The check for all sizes is sure to end only if no sort depends on itself, as in Padon, Losa, Sagiv
//! and Shoham's "Paxos made EPR". So a formula that would close such a cycle is a last resort.

use std::collections::BTreeSet;

use mcmt_system::{Expr, Kind, Local, Pattern, Quantifier, Sort, System};

#[derive(Clone, Default)]
pub(super) struct Alternations {
    /// From the sort of an argument to that of its function or witness.
    edges: BTreeSet<(Sort, Sort)>,
}

impl Alternations {
    pub(super) fn of(system: &System, given: &[Pattern]) -> Alternations {
        let mut all = Alternations::default();
        for variable in &system.variables {
            all.edges.extend(variable.dimensions.iter().map(|it| (*it, variable.sort)));
        }
        system.behaviour().for_each(|formula| all.add(formula, true, &mut Vec::new()));
        given.iter().for_each(|it| all.add_both_ways(&it.closed()));
        all
    }

    /// Whether a lemma that denies the universal literal would bring a new cycle.
    pub(super) fn is_cyclic_with(&self, literal: &Expr) -> bool {
        let mut with = self.clone();
        with.add_both_ways(&Expr::over(
            Quantifier::Exists,
            &literal.free_locals(),
            literal.clone(),
        ));
        with.edges.difference(&self.edges).any(|(from, to)| with.leads(*to, *from))
    }

    /// A lemma is assumed before a step, and denied after it.
    fn add_both_ways(&mut self, formula: &Expr) {
        [true, false].into_iter().for_each(|holds| self.add(formula, holds, &mut Vec::new()));
    }

    fn add<'e>(&mut self, formula: &'e Expr, holds: bool, universal: &mut Vec<&'e Local>) {
        match formula.kind() {
            Kind::Not(inner) => self.add(inner, !holds, universal),
            Kind::Quantified { quantifier, local, body, .. }
                if holds == (*quantifier == Quantifier::Forall) =>
            {
                universal.push(local);
                self.add(body, holds, universal);
                universal.pop();
            }
            Kind::Quantified { local, body, .. } => {
                let arguments = universal.iter().filter(|it| body.mentions_local(it.id));
                self.edges.extend(arguments.map(|it| (it.sort, local.sort)));
                self.add(body, holds, universal);
            }
            _ => formula.children().for_each(|child| self.add(child, holds, universal)),
        }
    }

    fn leads(&self, from: Sort, to: Sort) -> bool {
        let mut reached = BTreeSet::from([from]);
        while let Some((_, next)) =
            self.edges.iter().find(|it| reached.contains(&it.0) && !reached.contains(&it.1))
        {
            reached.insert(*next);
        }
        reached.contains(&to)
    }
}
