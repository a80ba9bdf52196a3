//! What can be assigned: variables, cells, members, and what a pointer points to.

use super::addresses::{Address, all, compare_exactly, zero};
use super::names::Binding;
use super::types::Kind;
use super::values::Value;
use super::{Builder, Reported, Result};
use crate::ProblemKind::{self, Type};
use crate::ast::{ExpressionId, ExpressionKind, SymbolKind};
use crate::{Fault, Form, Operator, Problem, Relation, Site, Term};

#[derive(Clone)]
pub(super) struct Place {
    pub address: Address,
    /// What must hold of the pointers on the way to it, once it is read or written.
    pub demands: Vec<(Fault, Term, Site)>,
    pub site: Site,
}

impl Place {
    pub fn at(address: Address, site: Site) -> Place {
        Place { address, demands: Vec::new(), site }
    }

    /// The value, with the faults of an access.
    pub fn guarded(&self, value: Term) -> Term {
        let guard = |value, (fault, demand, site): &(Fault, Term, Site)| {
            Term::guarded(demand.clone(), value, *fault, site.clone())
        };
        self.demands.iter().rfold(value, guard)
    }

    pub fn map(&self, mut map: impl FnMut(Term) -> Term) -> Place {
        let address = self.address.map(&mut map);
        let demands = self
            .demands
            .iter()
            .map(|(fault, demand, site)| (*fault, map(demand.clone()), site.clone()));
        Place { address, demands: demands.collect(), site: self.site.clone() }
    }
}

fn reads_cell(term: &Term) -> bool {
    matches!(term.form(), Form::Cell(..)) || term.operands().any(reads_cell)
}

fn has_nested_cells(term: &Term) -> bool {
    match term.form() {
        Form::Cell(_, indexes, _) => indexes.iter().any(reads_cell),
        _ => term.operands().any(has_nested_cells),
    }
}

impl Builder<'_> {
    pub(super) fn is_place(&self, expression: ExpressionId) -> bool {
        use ExpressionKind::{Member, String, Subscript, Unary};
        use SymbolKind::{Automatic, Parameter, Static};
        let is_variable =
            |it: usize| matches!(self.unit.symbols[it].kind, Automatic | Parameter | Static { .. });
        let kind = &self.unit.expressions[expression].kind;
        matches!(kind, Subscript(..) | Unary('*', _) | Member(..) | String(_))
            || self.symbol_of(expression).is_some_and(is_variable)
    }

    pub(super) fn place_of(&mut self, expression: ExpressionId) -> Result<Place> {
        self.nested(self.span_of(expression), |this| this.place_by_kind(expression))
    }

    fn place_by_kind(&mut self, expression: ExpressionId) -> Result<Place> {
        let (span, site) = (self.span_of(expression), self.site_of(expression));
        match &self.unit.expressions[expression].kind {
            ExpressionKind::Subscript(left, right) => {
                let (address, index) = match self.operands(expression, *left, *right)? {
                    [Value::Pointer(address), Value::Integer(index)]
                    | [Value::Integer(index), Value::Pointer(address)] => (address, index),
                    [Value::Pointer(_), _] => {
                        return Err(self.error(
                            Type,
                            self.span_of(*right),
                            "an integer is needed here",
                        ));
                    }
                    _ => {
                        return Err(self.error(
                            Type,
                            self.span_of(*left),
                            "an array or a pointer is needed here",
                        ));
                    }
                };
                // A read of an array that was written repeats its index, once for each write.
                let index = if has_nested_cells(&index) { self.saved(index) } else { index };
                let address = self.moved(address, Operator::Add, &index, &site)?;
                Ok(self.pointed_to(address, site))
            }
            ExpressionKind::Unary('*', pointer) => {
                self.pointer(*pointer).map(|it| self.pointed_to(it, site))
            }
            ExpressionKind::Member(whole, name, name_span) => {
                let Value::Struct(whole) = self.operand(*whole)? else {
                    return Err(self.error(Type, self.span_of(*whole), "a struct is needed here"));
                };
                let Kind::Struct(tag) = whole.address.pointee.kind else { return Err(Reported) };
                let members = self.members(tag, span)?;
                let Some(position) = members.iter().position(|(it, _)| it == name) else {
                    let problem = Problem::new(
                        ProblemKind::Name,
                        *name_span,
                        format!("this struct has no member `{name}`"),
                    );
                    let known = members.into_iter().map(|(name, _)| name).collect();
                    return Err(self
                        .report(Problem { misspelling: Some((name.clone(), known)), ..problem }));
                };
                Ok(Place {
                    address: self.part_of(&whole.address, position, &members[position].1),
                    site,
                    ..whole
                })
            }
            ExpressionKind::String(_) => self.string(expression).map(|it| self.whole(it, site)),
            _ => match self.binding_of(expression) {
                Some(Binding::Object(root)) => Ok(self.whole(root, site)),
                Some(Binding::Opaque(what)) => Err(self.unsupported(span, what)),
                Some(Binding::Broken) => Err(Reported),
                None => {
                    self.operand(expression)?;
                    Err(self.error(Type, span, "only a variable or a cell can be assigned"))
                }
            },
        }
    }

    pub(super) fn whole(&self, root: usize, site: Site) -> Place {
        Place::at(self.address_of_object(root, Vec::new()), site)
    }

    pub(super) fn pointed_to(&self, address: Address, site: Site) -> Place {
        let in_each = |demand: &dyn Fn(&super::addresses::Case) -> Term| {
            all(address.cases.iter().map(|case| match demand(case) {
                holds if holds.as_bool() == Some(true) => holds,
                demand => case.guard.clone().not().or(demand),
            }))
        };
        // The subscripts of a variable are checked with its cell.
        let is_within = in_each(&|case| match self.memory.regions[case.region].array {
            Some(_) => Term::truth(true),
            None => compare_exactly(Relation::Equal, case.offset.clone(), zero()),
        });
        let is_live = in_each(&|case| self.is_live(case, &site));
        let demands = [
            (Fault::NullPointer, address.is_some()),
            (Fault::FreedPointer, is_live),
            (Fault::OutOfBounds, is_within),
        ];
        let open = demands.into_iter().filter(|(_, demand)| demand.as_bool() != Some(true));
        Place {
            demands: open.map(|(fault, demand)| (fault, demand, site.clone())).collect(),
            address,
            site,
        }
    }

    pub(super) fn read_place(&mut self, expression: ExpressionId) -> Result<Value> {
        let place = self.place_of(expression)?;
        match self.symbol_of(expression).and_then(|symbol| self.constants.get(&symbol)) {
            Some(constant) => Ok(Value::Integer(constant.clone())),
            None => self.read(&place),
        }
    }

    fn writable(&mut self, expression: ExpressionId) -> Result<Place> {
        let place = self.place_of(expression)?;
        let cause = match &place.address.pointee {
            of if matches!(of.kind, Kind::Array(..)) => "an array cannot be assigned as a whole",
            of if of.is_const => "this is `const`, and cannot be assigned",
            _ => return Ok(place),
        };
        Err(self.error(Type, self.span_of(expression), cause))
    }

    /// Writes the value, and gives what was written if that is used.
    fn assign(&mut self, place: &Place, value: Value, is_used: bool) -> Result<Option<Value>> {
        let value = self.converted(value, &place.address.pointee, place.site.span)?;
        let value = if is_used { value.map(|it| self.saved(it)) } else { value };
        self.write(place, &value)?;
        Ok(is_used.then_some(value))
    }

    /// Writes a value to a whole object that no other operand can use, and gives it as converted.
    pub(super) fn give(
        &mut self,
        root: usize,
        value: Value,
        span: mcmt_syntax::Span,
    ) -> Result<Value> {
        let place = self.whole(root, self.sources.site(span));
        let value = self.converted(value, &place.address.pointee, span)?;
        if let Value::Struct(source) = &value {
            self.log_place(source, false);
        }
        let logged = self.accesses.len();
        self.write(&place, &value)?;
        self.accesses.truncate(logged);
        Ok(value)
    }

    /// The value of such an object.
    pub(super) fn given(&mut self, root: usize) -> Result<Value> {
        let logged = self.accesses.len();
        let value = self.read(&self.whole(root, self.sources.site(self.span)));
        self.accesses.truncate(logged);
        value
    }

    pub(super) fn assignment(
        &mut self,
        whole: ExpressionId,
        operator: Option<Operator>,
        [left, right]: [ExpressionId; 2],
        is_used: bool,
    ) -> Result<Option<Value>> {
        let first = self.accesses.len();
        let place = self.writable(left)?;
        if operator.is_some() {
            self.log_place(&place, false);
        }
        let (earlier, second) = (self.at, self.accesses.len());
        let mut value = self.with_name(self.name_of(left).cloned(), |this| this.operand(right))?;
        self.check_order(&[first, second], self.span_of(whole));
        for (variable, subscripts) in self.cells_of(&place) {
            if subscripts.is_empty() {
                self.check_written_once(variable, second, self.span_of(whole));
            }
        }
        let place = place.map(|it| self.saved_at(earlier, it));
        if let Some(operator) = operator {
            let current = self.read(&place)?;
            value = self.arithmetic(operator, [current, value], &self.site_of(whole))?;
        }
        self.assign(&place, value, is_used)
    }

    pub(super) fn increment(
        &mut self,
        whole: ExpressionId,
        operand: ExpressionId,
        operator: Operator,
        is_postfix: bool,
        is_used: bool,
    ) -> Result<Option<Value>> {
        let place = self.writable(operand)?;
        let current = self.read(&place)?;
        let old = (is_used && is_postfix).then(|| current.map(|it| self.saved(it)));
        let value = self.arithmetic(
            operator,
            [current, Value::Integer(Term::truth(true))],
            &self.site_of(whole),
        )?;
        Ok(self.assign(&place, value, is_used && !is_postfix)?.or(old))
    }
}
