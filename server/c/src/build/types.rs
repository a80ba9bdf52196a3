//! The types of the subset, and their sizes.

use std::rc::Rc;

use mcmt_syntax::Span;
use mcmt_system::Name;

use super::{Builder, Result};
use crate::ProblemKind::{self, Unsupported};
use crate::ast::{self, ExpressionId, StructId, TypeKind};
use crate::{Integer, Operator, Site, Term};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Type {
    pub kind: Kind,
    pub is_const: bool,
    pub is_volatile: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Kind {
    Void,
    Integer(Integer),
    Pointer(Rc<Type>),
    /// The length is not known where it varies, but in the type of an object.
    Array(Rc<Type>, Option<Term>),
    Struct(StructId),
}

impl Type {
    pub fn plain(kind: Kind) -> Type {
        Type { kind, is_const: false, is_volatile: false }
    }

    pub fn array(cell: Type, length: Option<Term>) -> Type {
        Type::plain(Kind::Array(Rc::new(cell), length))
    }

    pub fn pointer(pointee: Type) -> Type {
        Type::plain(Kind::Pointer(Rc::new(pointee)))
    }

    /// With the qualifiers of what it is a part of.
    pub fn within(&self, whole: &Type) -> Type {
        let is_const = self.is_const || whole.is_const;
        Type {
            kind: self.kind.clone(),
            is_const,
            is_volatile: self.is_volatile || whole.is_volatile,
        }
    }

    /// That of the cells, for an array of any rank.
    pub fn innermost(&self) -> &Type {
        if let Kind::Array(cell, _) = &self.kind { cell.innermost() } else { self }
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, Kind::Array(..) | Kind::Struct(_))
    }

    /// Whether an object of one type may be used as the other. Qualifiers do not count.
    pub fn matches(&self, other: &Type) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Pointer(one), Kind::Pointer(other)) => one.matches(other),
            (Kind::Array(one, length), Kind::Array(other, other_length)) => {
                let [length, other_length] =
                    [length, other_length].map(|it| it.as_ref().and_then(Term::as_constant));
                one.matches(other)
                    && length.zip(other_length).is_none_or(|(one, other)| one == other)
            }
            (one, other) => one == other,
        }
    }

    /// With no length that depends on a variable.
    pub fn without_variable_lengths(&self) -> Type {
        let Kind::Array(cell, length) = &self.kind else { return self.clone() };
        let length = length.clone().filter(|it| it.as_constant().is_some());
        Type::array(cell.without_variable_lengths(), length).within(self)
    }
}

impl<'a> Builder<'a> {
    /// The lengths of its arrays are evaluated, but for those behind a pointer.
    pub(super) fn resolve(&mut self, written: &ast::Type) -> Result<Type> {
        self.resolve_with(written, |this, length| this.value(length).map(|it| Some(this.saved(it))))
    }

    /// An array is a pointer to its first cell.
    pub(super) fn resolve_parameter(&mut self, written: &ast::Type) -> Result<Type> {
        let resolved = self.resolve_with(written, Self::length_if_constant)?;
        Ok(match &resolved.kind {
            Kind::Array(cell, _) => Type::pointer(cell.within(&resolved)),
            _ => resolved,
        })
    }

    fn resolve_with(
        &mut self,
        written: &ast::Type,
        length: fn(&mut Self, ExpressionId) -> Result<Option<Term>>,
    ) -> Result<Type> {
        let span = written.span;
        let named = match &*written.kind {
            TypeKind::Void => Type::plain(Kind::Void),
            TypeKind::Integer(integer) => Type::plain(Kind::Integer(*integer)),
            TypeKind::Enumeration(id) => Type::plain(Kind::Integer(self.enumeration(*id, span)?)),
            TypeKind::Struct(id) => Type::plain(Kind::Struct(*id)),
            TypeKind::Of(operand) => self.type_of(*operand)?,
            TypeKind::Pointer(to) => {
                Type::pointer(self.resolve_with(to, Self::length_if_constant)?)
            }
            TypeKind::Array(cell, given) => {
                let given = given.map(|it| length(self, it)).transpose()?.flatten();
                Type::array(self.resolve_with(cell, length)?, given)
            }
            TypeKind::Function { .. } => {
                return Err(self.unsupported(span, "pointers to functions"));
            }
            TypeKind::Unsupported(message) => return Err(self.error(Unsupported, span, message)),
        };
        let (is_const, is_volatile) = (written.is_const, written.is_volatile);
        Ok(named.within(&Type { kind: Kind::Void, is_const, is_volatile }))
    }

    /// It may name parameters that have no value yet, which is no error.
    fn length_if_constant(&mut self, length: ExpressionId) -> Result<Option<Term>> {
        let errors = std::mem::take(&mut self.errors);
        let constant = self.unevaluated(|this| this.constant_term(length));
        self.errors = errors;
        Ok(constant.ok())
    }

    /// `None` for `void`.
    pub(super) fn integer_or_void(&mut self, written: &ast::Type) -> Result<Option<Integer>> {
        match self.resolve(written)?.kind {
            Kind::Void => Ok(None),
            Kind::Integer(integer) => Ok(Some(integer)),
            _ => Err(self.error(ProblemKind::Type, written.span, "an integer type is needed here")),
        }
    }

    pub(super) fn members(&mut self, id: StructId, span: Span) -> Result<Vec<(Name, Type)>> {
        let members = match &self.unit.structs[id] {
            _ if self.preprocessed.is_packing => {
                return Err(self.unsupported(span, "structs under `#pragma pack`"));
            }
            ast::Struct::Complete(members) => members,
            ast::Struct::Unsupported(what) => return Err(self.unsupported(span, what)),
            ast::Struct::Incomplete => {
                return Err(self.error(
                    ProblemKind::Type,
                    span,
                    "the members of this struct are not known",
                ));
            }
        };
        let member = |(name, written): &(Name, ast::Type)| {
            Ok((
                name.clone(),
                self.resolve_with(written, |this, it| this.constant_term(it).map(Some))?,
            ))
        };
        members.iter().map(member).collect()
    }

    /// An array stays one.
    pub(super) fn type_of(&mut self, operand: ExpressionId) -> Result<Type> {
        self.unevaluated(|this| match this.is_place(operand) {
            true => this.place_of(operand).map(|place| place.address.pointee),
            false => this.operand(operand).map(|value| value.type_of()),
        })
    }

    /// Works on an operand that counts for its type alone.
    pub(super) fn unevaluated<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (was_evaluated, accesses) = (self.is_evaluated, self.accesses.len());
        self.is_evaluated = false;
        let operand = self.detached(work);
        self.is_evaluated = was_evaluated;
        self.accesses.truncate(accesses);
        Ok(operand?.value)
    }

    pub(super) fn size_of(&mut self, of: &Type, site: &Site) -> Result<Term> {
        let size_t = self.model.size_t();
        let Kind::Array(cell, Some(length)) = &of.kind else {
            return Ok(Term::constant(self.size_and_alignment(of, site.span)?.0, size_t));
        };
        let (cell, length) = (self.size_of(cell, site)?, length.clone().converted(size_t));
        Ok(Term::binary(Operator::Multiply, cell, length, site.clone()))
    }

    /// As the System V ABI has them. It aligns nothing to more than a `long`.
    fn size_and_alignment(&mut self, of: &Type, span: Span) -> Result<(i64, i64)> {
        let word = self.model.long().bytes();
        let aligned = |size: i64, to: i64| size.saturating_add(to - 1) / to * to;
        self.nested(span, |this| match &of.kind {
            Kind::Void => Err(this.error(ProblemKind::Type, span, "`void` has no values")),
            Kind::Integer(integer) => Ok((integer.bytes(), integer.bytes().min(word))),
            Kind::Pointer(_) => Ok((word, word)),
            Kind::Array(cell, length) => {
                let Some(length) = length.as_ref().and_then(|it| it.as_constant()?.to_i64()) else {
                    return Err(this.error(
                        ProblemKind::Type,
                        span,
                        "the length of this array is not known",
                    ));
                };
                let (size, alignment) = this.size_and_alignment(cell, span)?;
                Ok((size.saturating_mul(length), alignment))
            }
            Kind::Struct(id) => {
                let (mut end, mut strictest) = (0, 1);
                for (_, member) in this.members(*id, span)? {
                    let (size, alignment) = this.size_and_alignment(&member, span)?;
                    (end, strictest) =
                        (aligned(end, alignment).saturating_add(size), strictest.max(alignment));
                }
                Ok((aligned(end, strictest), strictest))
            }
        })
    }
}
