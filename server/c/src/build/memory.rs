//! The objects of a program, as variables of the graph.
//!
//! An object is a tree of regions: its members, and one region for all the cells of an array. Each integer
//! at a leaf is a variable, with a subscript for each array above it. So `t[i].data[k]` is a cell of the
//! variable `t[].data[]`, and no two variables overlap.
//!
//! A pointer at a leaf has a list of the regions that it may point to. The graph is built again until
//! those lists stop growing, which is Andersen's analysis with a context for each call.

use mcmt_syntax::Span;
use mcmt_system::{Name, VariableId};
use rustc_hash::FxHashMap;

use super::types::{Kind, Type};
use super::{Builder, Result};
use crate::ast::{ExpressionId, SymbolId};
use crate::{Integer, ProblemKind, Term};

/// A struct of structs may have exponentially many members.
const MOST_REGIONS: usize = 100_000;
/// The subscripts of one variable.
const MOST_RANK: usize = 8;

/// A position in [`Memory::regions`].
pub(super) type RegionId = usize;

/// What makes an object, and how often it did so before in this build. Calls are inlined, so one
/// declaration may make many.
pub(super) type Birth = (Maker, usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Maker {
    Symbol(SymbolId),
    Expression(ExpressionId),
}

/// It lasts from one build to the next, since a pointer may be read before its targets are declared.
#[derive(Default)]
pub(super) struct Memory {
    pub regions: Vec<Region>,
    objects: FxHashMap<Birth, RegionId>,
    /// Whether a list has grown in this build.
    pub has_grown: bool,
}

pub(super) struct Region {
    pub of: Type,
    /// The whole object.
    pub root: RegionId,
    /// The array, if this is its cells.
    pub array: Option<RegionId>,
    /// As the program would write it, with `[]` for each subscript.
    pub name: String,
    /// One for each array above it, and first one for the number of a block that is one of many.
    pub lengths: Vec<Option<Term>>,
    pub contents: Contents,
    /// The loops that its object is made anew in.
    pub depth: usize,
    pub block: Option<Block>,
}

/// What a region of a block from the heap knows of it.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub birth: Birth,
    pub is_live: VariableId,
    /// How many have been made, where they are told apart by number.
    pub count: Option<VariableId>,
}

#[derive(Clone)]
pub(super) enum Contents {
    /// A block that has not been given a type.
    Nothing,
    Integer(VariableId),
    Pointer(Slot),
    Array(RegionId),
    Struct(Vec<RegionId>),
}

/// Where a pointer is kept. A part that is the same in every run is neither written nor read.
#[derive(Clone)]
pub(super) struct Slot {
    /// 0 for null, or else one more than the region.
    pub target: VariableId,
    pub indexes: Vec<VariableId>,
    pub offset: VariableId,
    pub targets: Vec<RegionId>,
    pub may_be_null: bool,
    /// Whether its offset may be other than 0.
    pub may_move: bool,
    /// It is an input whose targets cannot be listed, so it must not be read.
    pub is_unknown: bool,
}

impl Slot {
    pub fn has_one_target(&self) -> bool {
        self.targets.len() == 1 && !self.may_be_null
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        [self.target, self.offset].into_iter().chain(self.indexes.iter().copied())
    }
}

impl Memory {
    pub fn find(&self, birth: Birth) -> Option<RegionId> {
        self.objects.get(&birth).copied()
    }

    /// The regions at or below this one that hold an integer or a pointer.
    pub fn leaves(&self, region: RegionId) -> Vec<RegionId> {
        match &self.regions[region].contents {
            Contents::Nothing => Vec::new(),
            Contents::Integer(_) | Contents::Pointer(_) => vec![region],
            Contents::Array(cells) => self.leaves(*cells),
            Contents::Struct(members) => members.iter().flat_map(|it| self.leaves(*it)).collect(),
        }
    }

    pub fn variables(&self, region: RegionId) -> Vec<VariableId> {
        let own = |leaf: RegionId| match &self.regions[leaf].contents {
            Contents::Integer(variable) => vec![*variable],
            Contents::Pointer(slot) => slot.variables().collect(),
            _ => Vec::new(),
        };
        self.leaves(region).into_iter().flat_map(own).collect()
    }
}

impl Builder<'_> {
    pub(super) fn birth(&mut self, maker: Maker) -> Birth {
        let count = self.births.entry(maker).or_default();
        *count += 1;
        (maker, *count)
    }

    /// The object that is declared here. Lengths that vary are kept in variables of its own.
    pub(super) fn object(
        &mut self,
        maker: Maker,
        name: &str,
        span: Span,
        of: &Type,
    ) -> Result<RegionId> {
        let birth = self.birth(maker);
        let root = match self.memory.find(birth) {
            Some(known) => known,
            None => self.add_object(birth, name, span, of, None)?,
        };
        self.keep_lengths(root, of);
        Ok(root)
    }

    /// An object that holds part of an expression.
    pub(super) fn temporary_object(
        &mut self,
        maker: Maker,
        name: &str,
        of: &Type,
    ) -> Result<RegionId> {
        let root = self.object(maker, name, self.span, &Type::plain(of.kind.clone()))?;
        for variable in self.memory.variables(root) {
            self.graph.variables[variable.0 as usize].is_temporary = true;
        }
        Ok(root)
    }

    pub(super) fn add_object(
        &mut self,
        birth: Birth,
        name: &str,
        span: Span,
        of: &Type,
        block: Option<Block>,
    ) -> Result<RegionId> {
        let count = block.and_then(|it| it.count);
        let lengths = Vec::from_iter(count.map(|it| Some(self.scalar(it))));
        let (root, name) = (self.memory.regions.len(), name.to_owned());
        let (of, depth) = (self.with_own_lengths(of), if count.is_some() { 0 } else { self.loops });
        let contents = Contents::Nothing;
        self.add_region(
            Region { of, root, array: None, name, lengths, contents, depth, block },
            span,
        )?;
        self.memory.objects.insert(birth, root);
        Ok(root)
    }

    fn with_own_lengths(&mut self, of: &Type) -> Type {
        let Kind::Array(cell, length) = &of.kind else { return of.clone() };
        let own = |length: Term| match length.as_constant() {
            Some(_) => length,
            None => {
                let variable = self.temporary("value", length.integer());
                self.scalar(variable)
            }
        };
        let length = length.clone().map(own);
        Type::array(self.with_own_lengths(cell), length).within(of)
    }

    /// Gives the object's own lengths the values that they have in this type.
    pub(super) fn keep_lengths(&mut self, root: RegionId, mut given: &Type) {
        let mut own = self.memory.regions[root].of.clone();
        while let (Kind::Array(cell, length), Kind::Array(given_cell, value)) =
            (own.kind, &given.kind)
        {
            if let (Some(crate::Form::Scalar(variable)), Some(value)) =
                (length.as_ref().map(Term::form), value)
            {
                self.emit(crate::Action::Assign(*variable, value.clone()));
            }
            (own, given) = (Type::clone(&cell), given_cell);
        }
    }

    fn add_region(&mut self, region: Region, span: Span) -> Result<RegionId> {
        if self.memory.regions.len() > MOST_REGIONS || region.lengths.len() > MOST_RANK {
            return Err(self.error(ProblemKind::Limit, span, "this object has too many parts"));
        }
        let (id, of) = (self.memory.regions.len(), region.of.clone());
        self.memory.regions.push(region);
        let part = |this: &Self, of: Type, suffix: &str| {
            let Region { root, ref name, ref lengths, depth, block, .. } = this.memory.regions[id];
            let (name, lengths, contents) =
                (joined(name, suffix), lengths.clone(), Contents::Nothing);
            Region { of, root, array: None, name, lengths, contents, depth, block }
        };
        self.memory.regions[id].contents = self.nested(span, |this| {
            Ok(match &of.kind {
                Kind::Void if this.memory.regions[id].block.is_some() => Contents::Nothing,
                Kind::Void => {
                    return Err(this.error(ProblemKind::Type, span, "`void` has no values"));
                }
                Kind::Integer(integer) => Contents::Integer(this.add_leaf(id, "", *integer, span)),
                Kind::Pointer(_) => Contents::Pointer(Slot {
                    target: this.add_leaf(id, "#target", Integer::INT, span),
                    offset: this.add_leaf(id, "#offset", Integer::EXACT, span),
                    indexes: Vec::new(),
                    targets: Vec::new(),
                    may_be_null: false,
                    may_move: false,
                    is_unknown: false,
                }),
                Kind::Array(cell, length) => {
                    let mut cells =
                        Region { array: Some(id), ..part(this, cell.within(&of), "[]") };
                    cells.lengths.push(length.clone());
                    Contents::Array(this.add_region(cells, span)?)
                }
                Kind::Struct(tag) => {
                    let members = this.members(*tag, span)?;
                    let member = |(name, own): (Name, Type)| {
                        this.add_region(part(this, own.within(&of), &format!(".{name}")), span)
                    };
                    Contents::Struct(members.into_iter().map(member).collect::<Result<_>>()?)
                }
            })
        })?;
        Ok(id)
    }

    /// A variable with the region's subscripts.
    pub(super) fn add_leaf(
        &mut self,
        region: RegionId,
        suffix: &str,
        integer: Integer,
        span: Span,
    ) -> VariableId {
        let Region { name, lengths, .. } = &self.memory.regions[region];
        let (name, lengths) = (format!("{}{suffix}", shortened(name)), lengths.clone());
        let variable = self.add_variable(name.into(), span, integer);
        self.graph.variables[variable.0 as usize].lengths = lengths;
        variable
    }
}

/// The name of a part: `*p` and `.x` give `p->x`.
pub(super) fn joined(whole: &str, suffix: &str) -> String {
    match (whole.strip_prefix('*'), suffix.strip_prefix('.')) {
        (Some(pointer), Some(member)) => format!("{pointer}->{member}"),
        (Some(_), None) if !suffix.is_empty() => format!("({whole}){suffix}"),
        _ => format!("{whole}{suffix}"),
    }
}

/// Subscripts at the end go without saying.
pub(super) fn shortened(name: &str) -> &str {
    name.trim_end_matches("[]")
}
