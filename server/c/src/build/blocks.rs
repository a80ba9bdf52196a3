//! Blocks from the heap. Each call of an allocator is one object.
//!
//! Where a call is repeated while an older block of it can still be reached, the blocks are numbered,
//! and the number is a first subscript.

use mcmt_system::Name;

use super::addresses::{Address, Case, compare_exactly, exact, zero};
use super::memory::{Block, Maker, RegionId};
use super::places::Place;
use super::types::{Kind, Type};
use super::{Builder, Result};
use crate::ast::ExpressionId;
use crate::graph::{Action, Origin};
use crate::{Fault, Integer, Operator, Relation, Site, Term};

/// What is learnt of a block only after the call that makes it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Usage {
    /// That of the first pointer that it is converted to.
    cells: Option<Type>,
    is_numbered: bool,
    is_freed: bool,
}

impl Builder<'_> {
    /// Works on a value that is given to a variable, after which a new block is named.
    pub(super) fn with_name<T>(
        &mut self,
        name: Option<Name>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.block_name, name);
        let result = work(self);
        self.block_name = outer;
        result
    }

    pub(super) fn allocate(
        &mut self,
        call: ExpressionId,
        allocator: &str,
        bytes: Term,
        is_cleared: bool,
    ) -> Result<Address> {
        self.assume_in_report(format!("`{allocator}` is taken to succeed"));
        let (birth, site) = (self.birth(Maker::Expression(call)), self.site_of(call));
        let usage = self.usages.get(&birth).cloned().unwrap_or_default();
        let is_numbered = usage.is_numbered || self.has_passed_a_label;
        let of = self.block_type(usage.cells, bytes, is_numbered, &site)?;
        let root = match self.memory.find(birth) {
            Some(known) => known,
            None => {
                let count = is_numbered.then(|| self.temporary("blocks", Integer::EXACT));
                let is_live = self.temporary("live", Integer::BOOL);
                self.graph.variables[is_live.0 as usize].lengths =
                    Vec::from_iter(count.map(|it| Some(self.scalar(it))));
                let name = self.block_name.as_deref().unwrap_or("block");
                let name = match (is_numbered, &of.kind) {
                    (true, _) => format!("{name}#block[]"),
                    (false, Kind::Array(..)) => name.to_owned(),
                    (false, _) => format!("*{name}"),
                };
                self.add_object(
                    birth,
                    &name,
                    site.span,
                    &of,
                    Some(Block { birth, is_live, count }),
                )?
            }
        };
        self.keep_lengths(root, &of);
        let number = self.start_block(root, is_cleared, &site)?;
        let block = self.address_of_object(root, number);
        let first =
            if let Kind::Array(cell, _) = &of.kind { self.part_of(&block, 0, cell) } else { block };
        Ok(Address { pointee: Type::plain(Kind::Void), ..first })
    }

    /// One cell, or an array of as many as fit.
    fn block_type(
        &mut self,
        cells: Option<Type>,
        bytes: Term,
        is_numbered: bool,
        site: &Site,
    ) -> Result<Type> {
        let Some(cells) = cells else { return Ok(Type::plain(Kind::Void)) };
        let length =
            Term::binary(Operator::Divide, bytes, self.size_of(&cells, site)?, site.clone());
        Ok(match length.as_constant() {
            Some(length) if length.to_i64() == Some(1) => cells,
            // Each has a length of its own, which no one variable can keep.
            None if is_numbered => Type::array(cells, None),
            _ => Type::array(cells, Some(length)),
        })
    }

    /// Gives the block its first contents, and its number if it has one.
    fn start_block(&mut self, root: RegionId, is_cleared: bool, site: &Site) -> Result<Vec<Term>> {
        let Some(Block { is_live, count, .. }) = self.memory.regions[root].block else {
            return Ok(Vec::new());
        };
        let start = |this: &mut Self| match is_cleared {
            true => this.clear(root),
            false => this.leave_uninitialized(root),
        };
        let Some(count) = count else {
            start(self);
            self.store(is_live, Vec::new(), Term::truth(true), site);
            return Ok(Vec::new());
        };
        // No number is used twice, so all the blocks get their contents before the program starts.
        self.in_prologue(|this| {
            start(this);
            this.store(count, Vec::new(), zero(), site);
            this.store(is_live, Vec::new(), Term::truth(true), site);
            Ok(())
        })?;
        let number = self.saved(self.scalar(count));
        self.store(
            count,
            Vec::new(),
            exact(Operator::Add, number.clone(), Term::truth(true), site),
            site,
        );
        Ok(vec![number])
    }

    pub(super) fn leave_uninitialized(&mut self, root: RegionId) {
        self.choose_contents(root, Origin::Uninitialized);
    }

    pub(super) fn choose_contents(&mut self, root: RegionId, origin: Origin) {
        for variable in self.memory.variables(root) {
            self.emit(Action::Choose(variable, origin));
        }
    }

    pub(super) fn free(&mut self, address: Address, site: Site) -> Result<()> {
        // To free a null pointer does nothing.
        let (is_null, end) = (self.branch(address.is_some()), self.open());
        self.in_each_case(&Place::at(address, site.clone()), |this, case| {
            let Some(block) = this.memory.regions[case.region].block else {
                if this.is_input(case.region) {
                    return Err(this.unsupported(
                        site.span,
                        "calls of `free` on what a contract's function is given",
                    ));
                }
                this.evaluate(Term::guarded(zero(), zero(), Fault::FreedPointer, site.clone()));
                return Ok(());
            };
            this.learn(block, |usage| usage.is_freed = true);
            let (region, number) =
                (&this.memory.regions[case.region], usize::from(block.count.is_some()));
            let is_whole = Term::truth(region.array.unwrap_or(case.region) == region.root);
            let is_start = compare_exactly(Relation::Equal, case.offset.clone(), zero());
            let may_free = super::addresses::all([is_whole, is_start, this.is_live(case, &site)]);
            this.evaluate(Term::guarded(may_free, zero(), Fault::FreedPointer, site.clone()));
            this.store(block.is_live, case.indexes[..number].to_vec(), zero(), &site);
            Ok(())
        })?;
        self.jump(end);
        self.at = is_null;
        self.join(end);
        Ok(())
    }

    pub(super) fn is_live(&self, case: &Case, site: &Site) -> Term {
        let block = self.memory.regions[case.region].block;
        let freed =
            block.filter(|it| self.usages.get(&it.birth).is_some_and(|usage| usage.is_freed));
        freed.map_or(Term::truth(true), |block| {
            self.load(
                block.is_live,
                case.indexes[..usize::from(block.count.is_some())].to_vec(),
                site,
            )
        })
    }

    /// Gives a block that has no type this one, from the next build on. It tells whether it had none.
    pub(super) fn give_type(&mut self, region: RegionId, cells: &Type) -> bool {
        let region = &self.memory.regions[region];
        let Some(block) = region.block.filter(|_| region.of.kind == Kind::Void) else {
            return false;
        };
        let cells = Type::plain(cells.without_variable_lengths().kind);
        self.learn(block, |usage| _ = usage.cells.get_or_insert(cells));
        true
    }

    /// A pointer to the region is kept in an object that is made anew in so many loops.
    pub(super) fn note_holder(&mut self, region: RegionId, depth: usize) {
        let region = &self.memory.regions[region];
        if let Some(block) = region.block.filter(|_| depth < region.depth) {
            self.learn(block, |usage| usage.is_numbered = true);
        }
    }

    fn learn(&mut self, block: Block, change: impl FnOnce(&mut Usage)) {
        let usage = self.usages.entry(block.birth).or_default();
        let old = usage.clone();
        change(usage);
        self.has_learnt |= *usage != old;
    }
}
