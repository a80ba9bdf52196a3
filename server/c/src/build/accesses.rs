//! Reading and writing a place, as terms and actions on the variables of its regions.

use mcmt_system::VariableId;

use super::addresses::{Address, Case, zero};
use super::memory::{Contents, RegionId, Slot};
use super::places::Place;
use super::types::Kind;
use super::values::Value;
use super::{Builder, Result};
use crate::graph::{Action, Origin};
use crate::{Integer, ProblemKind, Relation, Site, Term};

fn tag(region: RegionId) -> Term {
    Term::constant(region as i64 + 1, Integer::INT)
}

impl Builder<'_> {
    /// Each variable that the place may be in, with its subscripts there.
    pub(super) fn cells_of(&self, place: &Place) -> Vec<(VariableId, Vec<Term>)> {
        let cells = |case: &Case| {
            let subscripts = self.subscripts(case);
            self.memory.variables(case.region).into_iter().map(move |it| (it, subscripts.clone()))
        };
        place.address.cases.iter().flat_map(cells).collect()
    }

    pub(super) fn log_place(&mut self, place: &Place, is_write: bool) {
        for (variable, subscripts) in self.cells_of(place) {
            self.log(variable, &subscripts, is_write);
        }
    }

    pub(super) fn load(&self, variable: VariableId, subscripts: Vec<Term>, site: &Site) -> Term {
        match subscripts.is_empty() {
            true => self.scalar(variable),
            false => Term::cell(
                variable,
                subscripts,
                site.clone(),
                self.graph.variable(variable).integer,
            ),
        }
    }

    pub(super) fn store(
        &mut self,
        array: VariableId,
        indexes: Vec<Term>,
        value: Term,
        site: &Site,
    ) {
        let value = value.converted(self.graph.variable(array).integer);
        self.emit(match indexes.is_empty() {
            true => Action::Assign(array, value),
            false => Action::Store { array, indexes, value, site: site.clone() },
        });
    }

    pub(super) fn read(&mut self, place: &Place) -> Result<Value> {
        let Place { address, site, .. } = place;
        match &address.pointee.kind {
            Kind::Void => Err(self.error(ProblemKind::Type, site.span, "`void` has no values")),
            Kind::Struct(_) => Ok(Value::Struct(place.clone())),
            Kind::Array(cell, _) => {
                let first = self.part_of(address, 0, cell);
                // The cell's own demands will say again that its block is live, and that there is one.
                let strays = place.demands.iter().filter(|it| it.0 == crate::Fault::OutOfBounds);
                let strays = Place { demands: strays.cloned().collect(), ..place.clone() };
                Ok(Value::Pointer(
                    first.map(|it| if it == zero() { strays.guarded(it) } else { it }),
                ))
            }
            Kind::Integer(integer) => Ok(Value::Integer(self.read_integer(place, *integer))),
            Kind::Pointer(_) if self.is_volatile(place) => {
                Err(self.unsupported(site.span, "`volatile` pointers"))
            }
            Kind::Pointer(pointee) => {
                address
                    .cases
                    .iter()
                    .try_for_each(|case| self.refuse_unknown(case.region, site.span))?;
                self.log_place(place, false);
                let cases = address.cases.iter().flat_map(|case| self.read_slot(place, case));
                Ok(Value::Pointer(Address { pointee: (**pointee).clone(), cases: cases.collect() }))
            }
        }
    }

    fn is_volatile(&self, place: &Place) -> bool {
        let mut regions = place.address.cases.iter().map(|it| &self.memory.regions[it.region]);
        place.address.pointee.is_volatile || regions.any(|it| it.of.is_volatile)
    }

    fn read_integer(&mut self, place: &Place, integer: Integer) -> Term {
        self.log_place(place, false);
        let stored = place.address.select(|case| match self.memory.regions[case.region].contents {
            Contents::Integer(variable) => self.load(variable, self.subscripts(case), &place.site),
            _ => zero(),
        });
        let stored = stored.unwrap_or_else(zero).converted(integer);
        let stored = if self.formula.is_some() { stored } else { place.guarded(stored) };
        let Some((variable, _)) = self.cells_of(place).pop().filter(|_| self.is_volatile(place))
        else {
            return stored;
        };
        self.evaluate(stored);
        let input = self.temporary(&self.graph.variable(variable).name.clone(), integer);
        self.emit(Action::Choose(input, Origin::Volatile(variable)));
        self.scalar(input)
    }

    /// Where the pointer that is kept in one case of the place may point.
    fn read_slot(&mut self, place: &Place, kept: &Case) -> Vec<Case> {
        let Contents::Pointer(slot) = self.memory.regions[kept.region].contents.clone() else {
            return Vec::new();
        };
        let load = |variable| self.load(variable, self.subscripts(kept), &place.site);
        if slot.has_one_target() || slot.targets.is_empty() || !place.demands.is_empty() {
            // The parts that are used may not show the faults of this read.
            let read = place.guarded(load(slot.target));
            if !matches!(read.form(), crate::Form::Scalar(_)) {
                let read = Term::conditional(self.sole_guard(place, kept), read, zero());
                self.evaluate(read);
            }
        }
        let load = |variable| self.load(variable, self.subscripts(kept), &place.site);
        let case = |&region: &RegionId| {
            let target = &self.memory.regions[region];
            let is_it = Term::compare(Relation::Equal, load(slot.target), tag(region));
            let is_it = if slot.has_one_target() { Term::truth(true) } else { is_it };
            let count = target.lengths.len() - usize::from(target.array.is_some());
            Case {
                guard: super::addresses::all([self.sole_guard(place, kept), is_it]),
                region,
                indexes: slot.indexes.iter().take(count).copied().map(load).collect(),
                offset: if slot.may_move { load(slot.offset) } else { zero() },
            }
        };
        slot.targets.iter().map(case).collect()
    }

    /// The guard of a case, unless there is no other to choose.
    fn sole_guard(&self, place: &Place, case: &Case) -> Term {
        if place.address.cases.len() == 1 { Term::truth(true) } else { case.guard.clone() }
    }

    /// Emits actions for the case of the place that holds.
    pub(super) fn in_each_case(
        &mut self,
        place: &Place,
        mut work: impl FnMut(&mut Self, &Case) -> Result<()>,
    ) -> Result<()> {
        self.evaluate(place.guarded(zero()));
        if let [only] = &place.address.cases[..] {
            return work(self, only);
        }
        let end = self.open();
        for case in &place.address.cases {
            let otherwise = self.branch(case.guard.clone());
            work(self, case)?;
            self.jump(end);
            self.at = otherwise;
        }
        self.join(end);
        Ok(())
    }

    /// The value has the place's type.
    pub(super) fn write(&mut self, place: &Place, value: &Value) -> Result<()> {
        self.log_place(place, true);
        if let Value::Struct(source) = value {
            return self.copy_one(place, source);
        }
        self.in_each_case(place, |this, case| {
            match (value, this.memory.regions[case.region].contents.clone()) {
                (Value::Integer(term), Contents::Integer(variable)) => {
                    this.store(variable, this.subscripts(case), term.clone(), &place.site);
                }
                (Value::Pointer(address), Contents::Pointer(_)) => {
                    this.write_slot(case, address, &place.site)
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn write_slot(&mut self, kept: &Case, address: &Address, site: &Site) {
        let targets = address.cases.iter().map(|it| it.region);
        let is_certain = address.is_some().as_bool() == Some(true);
        let may_move = address.cases.iter().any(|it| it.offset.as_bool() != Some(false));
        let Some(slot) = self.widen_slot(kept.region, targets.collect(), !is_certain, may_move)
        else {
            return;
        };
        let mut parts = Vec::new();
        if !slot.has_one_target() {
            let tagged =
                |others, it: &Case| Term::conditional(it.guard.clone(), tag(it.region), others);
            parts.push((slot.target, Some(address.cases.iter().rfold(zero(), tagged))));
        }
        let exact = |term: &Term| term.clone().converted(Integer::EXACT);
        for (position, variable) in slot.indexes.iter().enumerate() {
            parts.push((
                *variable,
                address.select(|it| exact(it.indexes.get(position).unwrap_or(&zero()))),
            ));
        }
        parts.extend(slot.may_move.then(|| (slot.offset, address.select(|it| exact(&it.offset)))));
        // One part may be computed from another, as in `p = p->next`.
        let mut subscripts = self.subscripts(kept);
        let mut values: Vec<_> =
            parts.into_iter().map(|(variable, it)| (variable, it.unwrap_or_else(zero))).collect();
        if values.len() > 1 {
            subscripts = subscripts.into_iter().map(|it| self.saved(it)).collect();
            values = values.into_iter().map(|(variable, it)| (variable, self.saved(it))).collect();
        } else if values.is_empty() {
            self.evaluate(self.load(slot.target, subscripts.clone(), site));
        }
        values
            .into_iter()
            .for_each(|(variable, value)| self.store(variable, subscripts.clone(), value, site));
    }

    /// Takes note of what the pointer in this region may be.
    pub(super) fn widen_slot(
        &mut self,
        region: RegionId,
        targets: Vec<RegionId>,
        may_be_null: bool,
        may_move: bool,
    ) -> Option<Slot> {
        let Contents::Pointer(mut slot) = self.memory.regions[region].contents.clone() else {
            return None;
        };
        let mut has_grown = (may_be_null && !slot.may_be_null) || (may_move && !slot.may_move);
        (slot.may_be_null, slot.may_move) =
            (slot.may_be_null || may_be_null, slot.may_move || may_move);
        for target in targets {
            self.note_holder(target, self.memory.regions[region].depth);
            let own = &self.memory.regions[target];
            for position in slot.indexes.len()..own.lengths.len() - usize::from(own.array.is_some())
            {
                let span = self.graph.variable(slot.target).span;
                slot.indexes.push(self.add_leaf(
                    region,
                    &format!("#index{}", position + 1),
                    Integer::EXACT,
                    span,
                ));
            }
            if !slot.targets.contains(&target) {
                slot.targets.push(target);
                has_grown = true;
            }
        }
        self.memory.has_grown |= has_grown;
        self.memory.regions[region].contents = Contents::Pointer(slot.clone());
        Some(slot)
    }
}
