//! Initialisers, with their designators and the braces that they may leave out.

use mcmt_syntax::Span;

use super::memory::{Maker, RegionId};
use super::places::Place;
use super::types::{Kind, Type};
use super::values::Value;
use super::{Builder, Result};
use crate::ProblemKind;
use crate::ast::{Designator, ExpressionId, ExpressionKind, Initializer};
use crate::{Integer, Operator, Term};

/// How an integer's value is got from its expression.
pub(super) type Evaluation<'a> = fn(&mut Builder<'a>, ExpressionId) -> Result<Term>;

/// One part of an object, by the position of each cell or member on the way to it, and what it starts with.
pub(super) struct Item {
    path: Vec<i64>,
    start: Start,
    span: Span,
}

enum Start {
    Value(ExpressionId),
    Byte(u8),
    /// A list in braces begins.
    Zero,
}

const CHAR: Integer = Integer::signed(8);

impl<'a> Builder<'a> {
    /// The items of an initialiser, and the type with the length that they give it.
    pub(super) fn plan(
        &mut self,
        of: &Type,
        initializer: &'a Initializer,
    ) -> Result<(Type, Vec<Item>)> {
        let mut items = Vec::new();
        self.plan_part(of, Vec::new(), initializer, &mut items)?;
        let Kind::Array(cell, None) = &of.kind else { return Ok((of.clone(), items)) };
        let length = items.iter().filter_map(|it| it.path.first()).max().map_or(0, |last| last + 1);
        Ok((
            Type::array((**cell).clone(), Some(Term::constant(length, self.model.long())))
                .within(of),
            items,
        ))
    }

    fn plan_part(
        &mut self,
        of: &Type,
        path: Vec<i64>,
        initializer: &'a Initializer,
        items: &mut Vec<Item>,
    ) -> Result<()> {
        let span = initializer.span(self.unit);
        let list = match initializer {
            Initializer::Value(value) if self.is_text_for(of, *value) => {
                return self.plan_text(of, path, *value, items);
            }
            Initializer::Value(_) if matches!(of.kind, Kind::Array(..)) => {
                return Err(self.unsupported(span, "initialisers other than `{ … }`"));
            }
            Initializer::Value(value) => {
                items.push(Item { path, start: Start::Value(*value), span });
                return Ok(());
            }
            Initializer::List(list, _) => list,
        };
        match &list[..] {
            [(none, only)]
                if none.is_empty()
                    && (!of.is_aggregate()
                        || matches!(only, Initializer::Value(it) if self.is_text_for(of, *it))) =>
            {
                return self.nested(span, |this| this.plan_part(of, path, only, items));
            }
            [_, ..] if !of.is_aggregate() => {
                return Err(self.error(ProblemKind::Type, span, "one value is needed here"));
            }
            _ => items.push(Item { path: path.clone(), start: Start::Zero, span }),
        }
        // The aggregates that are open, each with the position of its next part.
        let mut cursor = vec![(of.clone(), 0)];
        for (designators, item) in list {
            let mut part = self.designated(&mut cursor, designators, item.span(self.unit))?;
            while let Initializer::Value(value) = item
                && part.is_aggregate()
                && !self.is_whole_for(&part, *value)?
            {
                cursor.push((part, 0));
                part = self.part_at(&cursor, item.span(self.unit))?;
            }
            let path = path.iter().copied().chain(cursor.iter().map(|it| it.1)).collect();
            self.nested(span, |this| this.plan_part(&part, path, item, items))?;
            cursor.iter_mut().last().into_iter().for_each(|it| it.1 += 1);
        }
        Ok(())
    }

    /// Moves the cursor to the part that the designators name, or else to the next, and gives its type.
    fn designated(
        &mut self,
        cursor: &mut Vec<(Type, i64)>,
        designators: &'a [Designator],
        span: Span,
    ) -> Result<Type> {
        while designators.is_empty()
            && let [.., _, (whole, position)] = &cursor[..]
            && self.part_type(whole, *position, span)?.is_none()
        {
            cursor.pop();
            cursor.iter_mut().last().into_iter().for_each(|it| it.1 += 1);
        }
        for (depth, designator) in designators.iter().enumerate() {
            let whole = if depth == 0 { cursor[0].0.clone() } else { self.part_at(cursor, span)? };
            let position = match (designator, &whole.kind) {
                (Designator::Index(index), Kind::Array(..)) => {
                    self.constant(*index)?.0.to_i64().filter(|it| *it < i64::MAX)
                }
                (Designator::Member(name), Kind::Struct(tag)) => self
                    .members(*tag, span)?
                    .iter()
                    .position(|it| it.0 == *name)
                    .map(|it| it as i64),
                _ => return Err(self.unsupported(span, "such designators")),
            };
            cursor.truncate(depth);
            cursor.push((whole, position.unwrap_or(-1)));
        }
        self.part_at(cursor, span)
    }

    fn part_at(&mut self, cursor: &[(Type, i64)], span: Span) -> Result<Type> {
        let (whole, position) = &cursor[cursor.len() - 1];
        let message = match whole.kind {
            Kind::Struct(_) => "the struct has no member for this value",
            _ => "the array has no cell for this value",
        };
        let part =
            if cursor.len() < MOST_OPEN { self.part_type(whole, *position, span)? } else { None };
        part.ok_or_else(|| self.error(ProblemKind::Type, span, message))
    }

    fn part_type(&mut self, whole: &Type, position: i64, span: Span) -> Result<Option<Type>> {
        Ok(match &whole.kind {
            _ if position < 0 => None,
            Kind::Struct(tag) => {
                self.members(*tag, span)?.into_iter().nth(position as usize).map(|it| it.1)
            }
            Kind::Array(cell, length) => {
                let length = length.as_ref().and_then(Term::as_constant);
                length.is_none_or(|it| *it > position.into()).then(|| (**cell).clone())
            }
            _ => None,
        })
    }

    fn is_text_for(&self, of: &Type, value: ExpressionId) -> bool {
        matches!(self.unit.expressions[value].kind, ExpressionKind::String(_))
            && matches!(&of.kind, Kind::Array(cell, _) if matches!(cell.kind, Kind::Integer(it) if it.bits == CHAR.bits))
    }

    fn is_whole_for(&mut self, of: &Type, value: ExpressionId) -> Result<bool> {
        Ok(self.is_text_for(of, value)
            || (matches!(of.kind, Kind::Struct(_)) && self.type_of(value)?.matches(of)))
    }

    fn plan_text(
        &mut self,
        of: &Type,
        path: Vec<i64>,
        text: ExpressionId,
        items: &mut Vec<Item>,
    ) -> Result<()> {
        let (span, bytes) = (self.span_of(text), self.bytes_of(text)?);
        items.push(Item { path: path.clone(), start: Start::Zero, span });
        for (position, byte) in (0..).zip(bytes.iter().chain([&0])) {
            // The closing 0 is left out if there is no room for it.
            if position < bytes.len() as i64 || self.part_type(of, position, span)?.is_some() {
                self.part_at(&[(of.clone(), position)], span)?;
                items.push(Item {
                    path: [&path[..], &[position]].concat(),
                    start: Start::Byte(*byte),
                    span,
                });
            }
        }
        Ok(())
    }

    pub(super) fn bytes_of(&mut self, text: ExpressionId) -> Result<&'a [u8]> {
        match &self.unit.expressions[text].kind {
            ExpressionKind::String(Some(bytes)) => Ok(bytes),
            _ => Err(self.unsupported(self.span_of(text), "strings like this one")),
        }
    }

    /// The array that a string literal is. It is one for the whole run.
    pub(super) fn string(&mut self, text: ExpressionId) -> Result<RegionId> {
        if let Some(known) = self.strings.get(&text) {
            return Ok(*known);
        }
        let length = Term::constant(self.bytes_of(text)?.len() as i64 + 1, self.model.long());
        let (of, mut items) =
            (Type::array(Type::plain(Kind::Integer(CHAR)), Some(length)), Vec::new());
        self.plan_text(&of, Vec::new(), text, &mut items)?;
        let root = self.in_prologue(|this| {
            let root = this.object(Maker::Expression(text), "string", this.span_of(text), &of)?;
            this.initialize(root, &items, Self::value).map(|_| root)
        })?;
        Ok(*self.strings.entry(text).or_insert(root))
    }

    /// Gives the value of an object that is one integer.
    pub(super) fn initialize(
        &mut self,
        root: RegionId,
        items: &[Item],
        evaluate: Evaluation<'a>,
    ) -> Result<Option<Term>> {
        let (mut operands, mut last) = (Vec::new(), None);
        for (position, Item { path, start, span }) in items.iter().enumerate() {
            let place = self.part_by_path(root, path, *span)?;
            let of = &place.address.pointee;
            operands.push(self.accesses.len());
            let value = match start {
                Start::Zero if path.is_empty() => {
                    self.clear(root);
                    continue;
                }
                Start::Zero => {
                    if items[..position].iter().any(|it| it.path.starts_with(path)) {
                        self.fill_with(&place.address.cases[0], None, &place.site, |it| {
                            Some(Term::constant(0, it))
                        })?;
                    }
                    continue;
                }
                Start::Byte(0) => continue,
                Start::Byte(byte) => Value::Integer(Term::constant(i64::from(*byte), Integer::INT)),
                Start::Value(value) if matches!(of.kind, Kind::Integer(it) if it != Integer::BOOL) => {
                    Value::Integer(evaluate(self, *value)?)
                }
                Start::Value(value) => self.operand(*value)?,
            };
            let (value, logged) = (self.converted(value, of, *span)?, self.accesses.len());
            self.write(&place, &value)?;
            self.accesses.truncate(logged);
            last =
                if let (Value::Integer(term), []) = (value, &path[..]) { Some(term) } else { None };
        }
        if let Some(whole) = items.first() {
            self.check_order(&operands, whole.span);
        }
        Ok(last)
    }

    fn part_by_path(&mut self, root: RegionId, path: &[i64], span: Span) -> Result<Place> {
        let mut place = self.whole(root, self.sources.site(span));
        for &position in path {
            let of = self.part_at(&[(place.address.pointee.clone(), position)], span)?;
            let is_cell = matches!(place.address.pointee.kind, Kind::Array(..));
            let by = Term::constant(if is_cell { position } else { 0 }, Integer::signed(64));
            place.address = self.part_of(&place.address, position as usize, &of).moved(
                Operator::Add,
                &by,
                &place.site,
            );
        }
        Ok(place)
    }
}

/// A struct that holds itself would be opened for ever.
const MOST_OPEN: usize = 100;
