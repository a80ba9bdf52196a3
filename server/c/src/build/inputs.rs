//! The arguments of the function that a run starts in, and what its pointers lead to.
//!
//! Each pointer gets an object of its own, which is made no more general than the function's use of it
//! can tell: an array only if it is moved, null only if it is tested. Pointers to one type that may
//! overlap share an array, at any distance, unless `\separated` or `restrict` keeps them apart or nothing
//! could show it. That use is learnt from one build to the next.

use mcmt_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::addresses::{Address, all};
use super::calls::{Bindings, Function};
use super::memory::{Contents, Maker, RegionId};
use super::names::Binding;
use super::places::Place;
use super::stretches::Stretch;
use super::types::{Kind, Type};
use super::values::Value;
use super::{Builder, Result};
use crate::ast::{SymbolId, TypeKind};
use crate::graph::{Action, NodeId, Origin};
use crate::{Integer, Operator, Term};

/// Pointers in what a pointer leads to are followed so far.
const MOST_INDIRECTIONS: usize = 3;

/// A function, and one of its pointers as it would write it.
type Key = (SymbolId, String);

#[derive(Clone, Default, PartialEq)]
pub(super) struct InputUsage {
    pub is_array: bool,
    pub is_tested: bool,
    /// It is written through, or compared with another input.
    is_told_apart: bool,
    /// What the preconditions say with `\valid`.
    pub is_valid_from_start: bool,
    pub is_valid_elsewhere: bool,
}

#[derive(Default)]
pub(super) struct Inputs {
    usages: FxHashMap<Key, InputUsage>,
    apart: FxHashSet<[Key; 2]>,
    /// The pointers that overlap with none, and those that share an array with a later one.
    alone: FxHashSet<Key>,
    shared: FxHashSet<Key>,
    /// In this build: each pointer so far, with the first object that it may lead to.
    given: Vec<(Key, Address)>,
}

/// A pointer that is yet to be given its value.
struct Pointer {
    function: SymbolId,
    slot: RegionId,
    /// The length that `main` declares it with.
    length: Option<Term>,
    is_alone: bool,
    indirections: usize,
    span: Span,
}

impl Inputs {
    pub fn again(self) -> Inputs {
        Inputs { given: Vec::new(), ..self }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn give_arguments(
        &mut self,
        function: Function<'a>,
        is_main: bool,
    ) -> Result<Bindings> {
        let mut bindings = Bindings::new();
        for &parameter in function.parameters {
            let symbol = &self.unit.symbols[parameter];
            let inner = match &*symbol.declared.kind {
                TypeKind::Array(inner, _) | TypeKind::Pointer(inner) => Some(&*inner.kind),
                _ => None,
            };
            if is_main && matches!(inner, Some(TypeKind::Pointer(_))) {
                if let [(_, Binding::Object(count))] = bindings[..] {
                    self.given(count).map(|count| self.bound_count(count))?;
                }
                bindings.push((parameter, Binding::Opaque("the arguments of `main`")));
                continue;
            }
            let length = match &*symbol.declared.kind {
                TypeKind::Array(_, Some(length)) if is_main => {
                    self.frame.bindings = bindings.iter().copied().collect();
                    Some(self.value(*length)?)
                }
                _ => None,
            };
            let (slot, is_alone) =
                (self.parameter(parameter)?, is_main || symbol.declared.is_restrict);
            self.fill_input(Pointer {
                function: function.symbol,
                slot,
                length,
                is_alone,
                indirections: 0,
                span: symbol.span,
            })?;
            bindings.push((parameter, Binding::Object(slot)));
        }
        self.frame.bindings.clear();
        Ok(bindings)
    }

    /// Gives any contents to the object in `slot`, and a target to each of its pointers.
    fn fill_input(&mut self, whole: Pointer) -> Result<()> {
        for slot in self.memory.leaves(whole.slot) {
            let region = &self.memory.regions[slot];
            let Kind::Pointer(pointee) = region.of.kind.clone() else {
                self.choose_contents(slot, Origin::Argument);
                continue;
            };
            let is_linked = pointee.matches(&self.memory.regions[whole.slot].of);
            if region.lengths.is_empty()
                && pointee.kind != Kind::Void
                && !is_linked
                && whole.indirections < MOST_INDIRECTIONS
            {
                self.point_to_input(
                    Pointer { slot, length: whole.length.clone(), ..whole },
                    &pointee,
                )?;
            } else if let Contents::Pointer(slot) = &mut self.memory.regions[slot].contents {
                slot.is_unknown = true;
            }
        }
        Ok(())
    }

    fn point_to_input(&mut self, pointer: Pointer, pointee: &Type) -> Result<()> {
        let (key, site) = (
            (pointer.function, self.memory.regions[pointer.slot].name.clone()),
            self.sources.site(pointer.span),
        );
        let usage = self.inputs.usages.get(&key).cloned().unwrap_or_default();
        let (name, function) = (&key.1, &self.unit.symbols[key.0].name);
        let mut first = match self.partner(&key, pointee).filter(|_| !pointer.is_alone) {
            Some((partner, first)) => {
                self.has_learnt |= self.inputs.shared.insert(partner);
                let distance = self.temporary("distance", Integer::EXACT);
                self.emit(Action::Choose(distance, Origin::Argument));
                Address {
                    pointee: pointee.clone(),
                    ..first.moved(Operator::Add, &self.scalar(distance), &site)
                }
            }
            None => self.new_input(&key, &pointer, pointee, &usage)?,
        };
        if !pointer.is_alone {
            self.assume_in_report(format!("the pointers that `{function}` is given are taken to lead to no global, and into no object of another type"));
        }
        self.inputs.alone.extend(pointer.is_alone.then(|| key.clone()));
        self.inputs.given.push((key.clone(), first.clone()));
        if usage.is_tested && pointer.length.is_none() {
            let is_some = self.temporary(&format!("{name} != NULL"), Integer::BOOL);
            self.emit(Action::Choose(is_some, Origin::Argument));
            first
                .cases
                .iter_mut()
                .for_each(|case| case.guard = all([self.scalar(is_some), case.guard.clone()]));
        }
        let place = Place::at(self.address_of_object(pointer.slot, Vec::new()), site);
        self.write(&place, &Value::Pointer(first))
    }

    /// An earlier pointer of the function that may overlap with this one, to some effect.
    fn partner(&self, key: &Key, pointee: &Type) -> Option<(Key, Address)> {
        let is_told_apart =
            |key: &Key| self.inputs.usages.get(key).is_some_and(|it| it.is_told_apart);
        let may_overlap = |(other, first): &&(Key, Address)| {
            other.0 == key.0
                && !self.inputs.alone.contains(other)
                && first.pointee.matches(pointee)
                && (is_told_apart(key) || is_told_apart(other))
                && !self.inputs.apart.contains(&[key.clone(), other.clone()])
        };
        self.inputs.given.iter().find(may_overlap).cloned()
    }

    fn new_input(
        &mut self,
        key: &Key,
        pointer: &Pointer,
        pointee: &Type,
        usage: &InputUsage,
    ) -> Result<Address> {
        let is_shared = self.inputs.shared.contains(key);
        let is_array = usage.is_array || is_shared || pointer.length.is_some();
        let has_start = usage.is_valid_from_start && !usage.is_valid_elsewhere && !is_shared;
        let length = pointer.length.clone().or_else(|| {
            (is_array && has_start).then(|| {
                let length = self.temporary("length", Integer::EXACT);
                self.emit(Action::Choose(length, Origin::Unspecified));
                self.scalar(length)
            })
        });
        let cell = Type::plain(pointee.kind.clone());
        let (name, of) = if is_array {
            (key.1.clone(), Type::array(cell, length.clone()))
        } else {
            (format!("*{}", key.1), cell)
        };
        let root = self.object(Maker::Symbol(key.0), &name, pointer.span, &of)?;
        for variable in self.memory.variables(root) {
            self.graph.variables[variable.0 as usize].is_open = is_array && length.is_none();
        }
        self.fill_input(Pointer {
            slot: root,
            length: None,
            indirections: pointer.indirections + 1,
            ..*pointer
        })?;
        let whole = self.address_of_object(root, Vec::new());
        Ok(if is_array {
            self.part_of(&whole, 0, pointee)
        } else {
            Address { pointee: pointee.clone(), ..whole }
        })
    }

    /// The pointers that lead into this object.
    fn pointers_into(&self, region: RegionId) -> Vec<Key> {
        let root = |region: RegionId| self.memory.regions[region].root;
        let own = self
            .inputs
            .given
            .iter()
            .filter(|(_, first)| first.cases.iter().any(|it| root(it.region) == root(region)));
        own.map(|(key, _)| key.clone()).collect()
    }

    pub(super) fn is_input(&self, region: RegionId) -> bool {
        !self.pointers_into(region).is_empty()
    }

    fn learn_of_input(&mut self, key: Key, change: impl Fn(&mut InputUsage)) {
        let usage = self.inputs.usages.entry(key).or_default();
        let old = usage.clone();
        change(usage);
        self.has_learnt |= *usage != old;
    }

    /// Takes note of a use of the address, if it is that of an input.
    pub(super) fn note_input(&mut self, address: &Address, change: impl Fn(&mut InputUsage)) {
        let is_met = |first: &Address| {
            first.cases.iter().any(|own| address.cases.iter().any(|it| it.region == own.region))
        };
        let keys: Vec<_> = self
            .inputs
            .given
            .iter()
            .filter(|(_, first)| is_met(first))
            .map(|it| it.0.clone())
            .collect();
        keys.into_iter().for_each(|key| self.learn_of_input(key, &change));
    }

    pub(super) fn note_comparison(&mut self, sides: [&Address; 2]) {
        for (one, other) in [(sides[0], sides[1]), (sides[1], sides[0])] {
            let may_be_null = other.is_some().as_bool() != Some(true);
            self.note_input(one, |usage| usage.is_tested |= may_be_null);
            for case in &one.cases {
                let root = |region: RegionId| self.memory.regions[region].root;
                if other
                    .cases
                    .iter()
                    .any(|it| root(it.region) != root(case.region) && self.is_input(it.region))
                {
                    self.tell_apart(case.region);
                }
            }
        }
    }

    fn tell_apart(&mut self, region: RegionId) {
        self.pointers_into(region)
            .into_iter()
            .for_each(|key| self.learn_of_input(key, |usage| usage.is_told_apart = true));
    }

    pub(super) fn note_written_inputs(&mut self, start: NodeId) {
        let regions: Vec<_> = self
            .inputs
            .given
            .iter()
            .flat_map(|(_, first)| &first.cases)
            .map(|it| it.region)
            .collect();
        for region in regions {
            if self.memory.variables(region).into_iter().any(|it| self.is_written_since(start, it))
            {
                self.tell_apart(region);
            }
        }
    }

    /// Only stretches that start where their pointer leads are taken to cover what it is used for.
    pub(super) fn keep_apart(&mut self, stretches: &[Stretch]) {
        let is_whole = |this: &Self, stretch: &Stretch| {
            stretch.first.cases.iter().all(|case| {
                let is_first = this
                    .inputs
                    .given
                    .iter()
                    .any(|(_, first)| first.cases.iter().any(|it| it.region == case.region));
                is_first && case.offset.as_bool() == Some(false)
            })
        };
        let whole = stretches.iter().filter(|it| is_whole(self, it));
        let keys: Vec<_> = whole
            .flat_map(|it| {
                it.first
                    .cases
                    .iter()
                    .map(|case| (self.pointers_into(case.region), it.count.is_some()))
            })
            .collect();
        let covered = |(keys, is_range): &(Vec<Key>, bool)| match &keys[..] {
            [only] if *is_range || self.inputs.usages.get(only).is_none_or(|it| !it.is_array) => {
                Some(only.clone())
            }
            _ => None,
        };
        let keys: Vec<_> = keys.iter().filter_map(covered).collect();
        for pair in
            keys.iter().flat_map(|one| keys.iter().map(move |other| [one.clone(), other.clone()]))
        {
            self.has_learnt |= self.inputs.apart.insert(pair);
        }
    }

    pub(super) fn is_open(&self, region: RegionId) -> bool {
        self.memory.variables(region).first().is_some_and(|it| self.graph.variable(*it).is_open)
    }

    pub(super) fn refuse_unknown(&mut self, region: RegionId, span: Span) -> Result<()> {
        match &self.memory.regions[region].contents {
            Contents::Pointer(slot) if slot.is_unknown => {
                Err(self.unsupported(span, "inputs that are pointers to `void`, in arrays or in linked structures, whose targets cannot be listed,"))
            }
            _ => Ok(()),
        }
    }
}
