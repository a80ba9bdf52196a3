//! The conditions under which an action has undefined behaviour.
//!
//! A condition that the ranges exclude is left out. An overflow counts only where the operands lie
//! within their type, so one overflow is not reported again at each use of its result.

use std::collections::BTreeSet;

use mcmt_c::{Action, Fault, Form, Graph, Integer, Interval, Operator, Site, Term, Zone};
use mcmt_system::{Expr, VariableId};

use super::arithmetic::{exact, number, truth};

/// A way for an operation to go wrong.
pub struct Hazard {
    pub fault: Fault,
    pub site: Site,
    /// `None` for the end of an array whose length is not known.
    pub condition: Option<Expr>,
}

/// The kinds of fault that the program's report speaks of. Those of pointers count if it may have them.
pub fn kinds(graph: &Graph) -> BTreeSet<Fault> {
    let mut kinds = BTreeSet::from(Fault::COMMON);
    let mut pending: Vec<_> = graph.nodes.iter().flat_map(|node| node.action.terms()).collect();
    while let Some(term) = pending.pop() {
        if let Form::Guarded(_, _, fault, _) = term.form() {
            kinds.insert(*fault);
        }
        pending.extend(term.operands());
    }
    kinds
}

pub fn hazards(graph: &Graph, action: &Action, zone: &Zone) -> Vec<Hazard> {
    let mut search = Search { graph, guards: Vec::new(), found: Vec::new() };
    action.terms().for_each(|term| search.visit(term, zone));
    if let Action::Store { array, indexes, site, .. } = action {
        search.subscripts(*array, indexes, site, zone);
    }
    search.found
}

struct Search<'a> {
    graph: &'a Graph,
    /// What must hold for C to evaluate the present operand.
    guards: Vec<Expr>,
    found: Vec<Hazard>,
}

/// The condition that a value in the range lies outside the limits.
fn outside(value: impl Fn() -> Expr, range: Interval, limits: Interval) -> Expr {
    let below = (range.low < limits.low).then(|| Expr::less(value(), Expr::number(limits.low)));
    let above = (range.high > limits.high).then(|| Expr::less(Expr::number(limits.high), value()));
    Expr::or(below.into_iter().chain(above))
}

fn term_outside(term: &Term, limits: Interval, zone: &Zone) -> Expr {
    outside(|| number(term, zone), zone.estimate(term).interval, limits)
}

fn equals(term: &Term, value: i128, zone: &Zone) -> Expr {
    match zone.estimate(term).interval.contains(value) {
        true => Expr::equal(number(term, zone), Expr::number(value)),
        false => Expr::bool(false),
    }
}

impl Search<'_> {
    fn add(&mut self, fault: Fault, site: &Site, condition: Expr) {
        let condition = Expr::and(self.guards.iter().cloned().chain([condition]));
        if condition.as_bool() != Some(false) {
            self.found.push(Hazard { fault, site: site.clone(), condition: Some(condition) });
        }
    }

    fn visit(&mut self, term: &Term, zone: &Zone) {
        match term.form() {
            Form::And(left, right) => self.visit_arms(left, [Some(right), None], zone),
            Form::Or(left, right) => self.visit_arms(left, [None, Some(right)], zone),
            Form::Conditional(condition, then, otherwise) => {
                self.visit_arms(condition, [Some(then), Some(otherwise)], zone);
            }
            Form::Guarded(demand, value, ..) => self.visit_arms(demand, [Some(value), None], zone),
            _ => term.operands().for_each(|operand| self.visit(operand, zone)),
        }
        match term.form() {
            Form::Cell(array, indexes, site) => self.subscripts(*array, indexes, site, zone),
            Form::Guarded(demand, _, fault, site) if zone.split(demand)[1].is_some() => {
                self.add(*fault, site, truth(demand, zone).negated());
            }
            Form::Binary(operator, left, right, site) if term.integer() != Integer::EXACT => {
                self.operation(*operator, left, right, site, zone)
            }
            _ => {}
        }
    }

    fn visit_arms(&mut self, condition: &Term, arms: [Option<&Term>; 2], zone: &Zone) {
        self.visit(condition, zone);
        let holds = truth(condition, zone);
        let guards = [holds.clone(), holds.negated()];
        for ((arm, zone), guard) in arms.into_iter().zip(zone.split(condition)).zip(guards) {
            if let (Some(arm), Some(zone)) = (arm, zone) {
                self.guards.push(guard);
                self.visit(arm, &zone);
                self.guards.pop();
            }
        }
    }

    fn subscripts(&mut self, array: VariableId, indexes: &[Term], site: &Site, zone: &Zone) {
        let array = self.graph.variable(array);
        self.found.extend(array.is_open.then(|| Hazard {
            fault: Fault::OutOfBounds,
            site: site.clone(),
            condition: None,
        }));
        for (index, length) in indexes.iter().zip(&array.lengths).skip(usize::from(array.is_open)) {
            self.subscript(index, length.as_ref(), site, zone);
        }
    }

    fn subscript(&mut self, index: &Term, length: Option<&Term>, site: &Site, zone: &Zone) {
        let is_before = term_outside(index, Interval::NATURALS, zone);
        let is_past = match length {
            Some(length) if zone.gap(&zone.estimate(index), &zone.estimate(length)).high < 0 => {
                None
            }
            Some(length) => Some(Expr::less_or_equal(number(length, zone), number(index, zone))),
            None => {
                self.found.push(Hazard {
                    fault: Fault::OutOfBounds,
                    site: site.clone(),
                    condition: None,
                });
                None
            }
        };
        self.add(Fault::OutOfBounds, site, Expr::or([is_before].into_iter().chain(is_past)));
    }

    fn operation(
        &mut self,
        operator: Operator,
        left: &Term,
        right: &Term,
        site: &Site,
        zone: &Zone,
    ) {
        let (integer, limits) = (left.integer(), Interval::of_type(left.integer()));
        let overflows = |others: Interval| {
            let operands =
                [zone.estimate(left).clamped(limits), zone.estimate(right).clamped(others)];
            let range = zone.exact(operator, integer, &operands[0], &operands[1]).interval;
            Expr::and([
                Expr::bool(integer.is_signed),
                term_outside(left, limits, zone).negated(),
                term_outside(right, others, zone).negated(),
                outside(|| exact(operator, left, right, zone), range, limits),
            ])
        };
        match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                self.add(Fault::Overflow, site, overflows(limits));
            }
            Operator::Divide | Operator::Remainder => {
                self.add(Fault::DivisionByZero, site, equals(right, 0, zone));
                self.add(
                    Fault::Overflow,
                    site,
                    Expr::and([equals(left, limits.low, zone), equals(right, -1, zone)]),
                );
            }
            Operator::ShiftLeft | Operator::ShiftRight => {
                let counts = Interval::new(0, (integer.bits - 1).into());
                let mut causes = vec![term_outside(right, counts, zone)];
                if operator == Operator::ShiftLeft {
                    causes
                        .extend([term_outside(left, Interval::NATURALS, zone), overflows(counts)]);
                }
                self.add(Fault::BadShift, site, Expr::or(causes));
            }
            Operator::BitAnd | Operator::BitOr | Operator::BitXor => {}
        }
    }
}
