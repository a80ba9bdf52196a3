//! Writes to many cells at once: copies of structs and of ranges, and fillings.

use mcmt_system::VariableId;

use super::addresses::{Case, compare_exactly, exact, zero};
use super::memory::{Contents, RegionId};
use super::places::Place;
use super::{Builder, Result};
use crate::graph::{Action, Extent, Source};
use crate::{Fault, Integer, Operator, Relation, Site, Term};

/// So many objects from a case on, or with `None` just the one.
pub(super) type Count<'c> = Option<&'c Term>;

impl Builder<'_> {
    pub(super) fn copy_one(&mut self, to: &Place, from: &Place) -> Result<()> {
        self.log_place(from, false);
        // A subscript may read a member that the copy changes.
        let [to, from] = [to, from].map(|place| place.map(|it| self.saved(it)));
        self.in_each_case(&to, |this, target| {
            this.in_each_case(&from, |this, source| this.copy(target, source, None, &to.site))
        })
    }

    /// The two regions have the same type.
    pub(super) fn copy(&mut self, to: &Case, from: &Case, count: Count, site: &Site) -> Result<()> {
        self.check_range(to, count, site);
        self.check_range(from, count, site);
        let leaves = self.memory.leaves(to.region).into_iter().zip(self.memory.leaves(from.region));
        for (leaf, source) in leaves {
            if self.memory.regions[source].of.is_volatile {
                return Err(self.unsupported(site.span, "copies of `volatile` objects"));
            }
            self.refuse_unknown(source, site.span)?;
            let extents = self.extents(to, count, leaf, site)?;
            for (variable, source) in self.paired(leaf, source) {
                let source = match source {
                    Ok(variable) if count.is_some() && to.offset != from.offset => {
                        self.shifted(variable, from, &extents, to.indexes.len(), site)
                    }
                    Ok(variable) if count.is_some() => {
                        Source::Cells(variable, from.indexes.clone())
                    }
                    Ok(variable) => Source::Cells(variable, self.subscripts(from)),
                    Err(constant) => Source::Value(constant),
                };
                self.spread(variable, extents.clone(), source, site);
            }
        }
        Ok(())
    }

    /// Each variable of a leaf, with the one to copy into it. A part of a pointer that is never written
    /// is a constant.
    fn paired(
        &mut self,
        leaf: RegionId,
        source: RegionId,
    ) -> Vec<(VariableId, std::result::Result<VariableId, Term>)> {
        match (
            self.memory.regions[leaf].contents.clone(),
            self.memory.regions[source].contents.clone(),
        ) {
            (Contents::Integer(variable), Contents::Integer(source)) => {
                vec![(variable, Ok(source))]
            }
            (_, Contents::Pointer(source)) => {
                let Some(slot) = self.widen_slot(
                    leaf,
                    source.targets.clone(),
                    source.may_be_null,
                    source.may_move,
                ) else {
                    return Vec::new();
                };
                let target = match source.targets[..] {
                    [only] if source.has_one_target() => {
                        Err(Term::constant(only as i64 + 1, Integer::INT))
                    }
                    _ => Ok(source.target),
                };
                let offset = if source.may_move { Ok(source.offset) } else { Err(zero()) };
                let indexes = slot.indexes.into_iter().zip(source.indexes.into_iter().map(Ok));
                [(slot.target, target), (slot.offset, offset)].into_iter().chain(indexes).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A new array that has the source's cells where the extents will write them. A step can read a range of
    /// cells only at the subscripts that it writes, so this takes a loop.
    fn shifted(
        &mut self,
        variable: VariableId,
        from: &Case,
        extents: &[Extent],
        outer: usize,
        site: &Site,
    ) -> Source {
        let buffer = self.temporary("buffer", self.graph.variable(variable).integer);
        self.graph.variables[buffer.0 as usize].lengths =
            vec![Some(Term::constant(i64::MAX, Integer::EXACT)); extents.len() - outer];
        self.emit(Action::Assign(buffer, zero()));
        if let [Extent::Between(first, end), inner @ ..] = &extents[outer..] {
            let _ = self.counting(first.clone(), |this, index| {
                let done = this.branch(compare_exactly(Relation::Less, index.clone(), end.clone()));
                let distance = exact(Operator::Subtract, index.clone(), first.clone(), site);
                let read = from.indexes.iter().cloned().chain([exact(
                    Operator::Add,
                    from.offset.clone(),
                    distance,
                    site,
                )]);
                this.spread(
                    buffer,
                    [&[Extent::At(index)], inner].concat(),
                    Source::Cells(variable, read.collect()),
                    site,
                );
                Ok(vec![done])
            });
        }
        Source::Cells(buffer, Vec::new())
    }

    /// Gives each integer the value for its type. Each pointer becomes null, which takes the value 0.
    pub(super) fn fill_with(
        &mut self,
        to: &Case,
        count: Count,
        site: &Site,
        value: impl Fn(Integer) -> Option<Term>,
    ) -> Result<()> {
        self.check_range(to, count, site);
        for leaf in self.memory.leaves(to.region) {
            let (variable, value) = match self.memory.regions[leaf].contents {
                Contents::Integer(variable) => {
                    (Some(variable), value(self.graph.variable(variable).integer))
                }
                _ => {
                    let slot = self.widen_slot(leaf, Vec::new(), true, false);
                    (
                        slot.map(|it| it.target),
                        value(Integer::INT).filter(|it| it.as_bool() == Some(false)),
                    )
                }
            };
            let (Some(variable), Some(value)) = (variable, value) else {
                return Err(self.unsupported(site.span, "fillings of such cells with this byte"));
            };
            let extents = self.extents(to, count, leaf, site)?;
            self.spread(variable, extents, Source::Value(value), site);
        }
        Ok(())
    }

    /// Makes a whole object 0, in all its cells and past them.
    pub(super) fn clear(&mut self, root: RegionId) {
        for leaf in self.memory.leaves(root) {
            self.widen_slot(leaf, Vec::new(), true, false);
        }
        for variable in self.memory.variables(root) {
            self.emit(Action::Assign(
                variable,
                Term::constant(0, self.graph.variable(variable).integer),
            ));
        }
    }

    fn extents(
        &mut self,
        case: &Case,
        count: Count,
        leaf: RegionId,
        site: &Site,
    ) -> Result<Vec<Extent>> {
        let mut extents: Vec<_> = self.subscripts(case).into_iter().map(Extent::At).collect();
        if let (Some(count), Some(last)) = (count, extents.last_mut()) {
            *last = Extent::Between(
                case.offset.clone(),
                exact(Operator::Add, case.offset.clone(), count.clone(), site),
            );
        }
        for length in self.memory.regions[leaf].lengths.clone().into_iter().skip(extents.len()) {
            let length = length.ok_or_else(|| {
                self.unsupported(site.span, "copies and fillings of arrays of unknown length")
            })?;
            extents.push(Extent::Between(zero(), length));
        }
        Ok(extents)
    }

    fn spread(&mut self, array: VariableId, extents: Vec<Extent>, source: Source, site: &Site) {
        let single = extents
            .iter()
            .map(|it| if let Extent::At(index) = it { Some(index.clone()) } else { None });
        let source = match source {
            Source::Value(value) => {
                Source::Value(value.converted(self.graph.variable(array).integer))
            }
            cells => cells,
        };
        match (single.collect::<Option<Vec<_>>>(), source) {
            (Some(indexes), Source::Value(value)) => self.store(array, indexes, value, site),
            (Some(indexes), Source::Cells(from, at)) => {
                self.store(array, indexes, self.load(from, at, site), site)
            }
            (None, source) => self.emit(Action::Spread { array, extents, source }),
        }
    }

    /// Demands that all the objects lie within their arrays.
    fn check_range(&mut self, case: &Case, count: Count, site: &Site) {
        let (subscripts, lengths) =
            (self.subscripts(case), self.memory.regions[case.region].lengths.clone());
        let mut demands = Vec::new();
        let is_open = self.is_open(case.region);
        self.graph.has_unchecked_range |= is_open;
        for (position, (first, length)) in
            subscripts.iter().zip(lengths).enumerate().skip(usize::from(is_open))
        {
            let count = count.filter(|_| position + 1 == subscripts.len()).cloned();
            let end = exact(Operator::Add, first.clone(), count.unwrap_or(Term::truth(true)), site);
            demands.push(compare_exactly(Relation::LessOrEqual, zero(), first.clone()));
            match length {
                Some(length) => demands.push(compare_exactly(Relation::LessOrEqual, end, length)),
                None => self.graph.has_unchecked_range = true,
            }
        }
        self.evaluate(Term::guarded(
            super::addresses::all(demands),
            zero(),
            Fault::OutOfBounds,
            site.clone(),
        ));
    }

    /// A loop whose counter starts at `first`. A round gives the open nodes at which it leaves the
    /// loop. The result is the counter's last value.
    pub(super) fn counting(
        &mut self,
        first: Term,
        round: impl FnOnce(&mut Self, Term) -> Result<Vec<usize>>,
    ) -> Result<Term> {
        let counter = self.temporary("position", Integer::EXACT);
        self.count_with(counter, first, round)
    }

    pub(super) fn count_with(
        &mut self,
        counter: VariableId,
        first: Term,
        round: impl FnOnce(&mut Self, Term) -> Result<Vec<usize>>,
    ) -> Result<Term> {
        self.emit(Action::Assign(counter, first.converted(Integer::EXACT)));
        let head = self.landmark().node;
        self.guess_at(head);
        self.loops += 1;
        let exits = round(self, self.scalar(counter));
        self.loops -= 1;
        let next = exact(
            Operator::Add,
            self.scalar(counter),
            Term::truth(true),
            &self.sources.site(self.span),
        );
        self.emit(Action::Assign(counter, next));
        self.jump(head);
        let end = self.open();
        for exit in exits? {
            self.at = exit;
            self.jump(end);
        }
        self.at = end;
        Ok(self.scalar(counter))
    }
}
