//! The functions of the C library that have a meaning here: allocation, memory, strings and input.

use super::addresses::{Address, Case, compare_exactly, zero};
use super::memory::Contents;
use super::places::Place;
use super::types::{Kind, Type};
use super::values::Value;
use super::{Builder, Result};
use crate::ast::ExpressionId;
use crate::graph::{Action, Origin};
use crate::{Form, Integer, Operator, Relation, Site, Term};

pub(super) const LIBRARY: [(&str, usize); 17] = [
    ("malloc", 1),
    ("calloc", 2),
    ("alloca", 1),
    ("__builtin_alloca", 1),
    ("free", 1),
    ("memset", 3),
    ("memcpy", 3),
    ("memmove", 3),
    ("memcmp", 3),
    ("strlen", 1),
    ("strcpy", 2),
    ("strcmp", 2),
    ("abs", 1),
    ("labs", 1),
    ("llabs", 1),
    ("getchar", 0),
    ("rand", 0),
];

const BYTE: Integer = Integer::unsigned(8);

impl Builder<'_> {
    /// The arguments are as many as [`LIBRARY`] says.
    pub(super) fn call_library(
        &mut self,
        call: ExpressionId,
        name: &str,
        arguments: &[ExpressionId],
    ) -> Result<Option<Value>> {
        use Value::{Integer as Int, Pointer};
        let (site, size_t, arguments) =
            (self.site_of(call), self.model.size_t(), self.arguments(call, arguments)?);
        for argument in &arguments {
            if let Pointer(address) = argument {
                let is_struct = address
                    .cases
                    .iter()
                    .all(|it| matches!(self.memory.regions[it.region].of.kind, Kind::Struct(_)));
                let is_one = is_struct
                    && matches!(arguments.last(), Some(Int(bytes)) if bytes.as_constant().is_some());
                self.note_input(address, |usage| usage.is_array |= !is_one);
            }
        }
        let as_size = |size: &Term| size.clone().converted(size_t);
        Ok(Some(match (name, &arguments[..]) {
            ("malloc" | "alloca" | "__builtin_alloca", [Int(bytes)]) => {
                let bytes =
                    bytes.clone().converted(self.declared_parameter(name).unwrap_or(size_t));
                Pointer(self.allocate(call, name, as_size(&bytes), false)?)
            }
            ("calloc", [Int(count), Int(size)]) => {
                let bytes = Term::binary(Operator::Multiply, as_size(count), as_size(size), site);
                Pointer(self.allocate(call, name, bytes, true)?)
            }
            ("free", [Pointer(block)]) => return self.free(block.clone(), site).map(|()| None),
            ("free", [Int(null)]) if null.as_bool() == Some(false) => return Ok(None),
            ("memset", [Pointer(to), Int(byte), Int(bytes)]) => {
                self.memset(to, &byte.clone().converted(BYTE), &as_size(bytes), &site)?;
                Pointer(untyped(to))
            }
            ("memcpy" | "memmove", [Pointer(to), Pointer(from), Int(bytes)]) => {
                self.memmove(to, from, &as_size(bytes), &site)?;
                Pointer(untyped(to))
            }
            ("memcmp", [Pointer(left), Pointer(right), Int(bytes)]) => {
                Int(self.memcmp([left, right], &as_size(bytes), &site)?)
            }
            ("strlen", [Pointer(text)]) => {
                let length = self.counting(zero(), |this, index| {
                    let byte = this.cell_at(text, &index, BYTE.bits, &site)?;
                    Ok(vec![this.branch(byte)])
                });
                Int(length?.kept_exact(self.model.long()).converted(size_t))
            }
            ("strcpy", [Pointer(to), Pointer(from)]) => {
                self.strcpy(to, from, &site).map(|()| Pointer(to.clone()))?
            }
            ("strcmp", [Pointer(left), Pointer(right)]) => {
                Int(self.compare_cells([left, right], BYTE.bits, None, &site)?)
            }
            ("abs" | "labs" | "llabs", [Int(value)]) => {
                let bits = [("labs", self.model.long().bits), ("llabs", 64)]
                    .into_iter()
                    .find(|it| it.0 == name);
                let value = value.clone().converted(Integer::signed(bits.map_or(32, |it| it.1)));
                let opposite = Term::binary(Operator::Subtract, zero(), value.clone(), site);
                Int(Term::conditional(
                    Term::compare(Relation::Less, value.clone(), zero()),
                    opposite,
                    value,
                ))
            }
            ("getchar", []) => Int(self.input_between(name, -1, 255)),
            ("rand", []) => Int(self.input_between(name, 0, i32::MAX.into())),
            _ => {
                return Err(self.error(
                    crate::ProblemKind::Type,
                    self.span_of(call),
                    format!("`{name}` does not take such arguments"),
                ));
            }
        }))
    }

    /// Their values, which gcc computes from the last to the first.
    pub(super) fn arguments(
        &mut self,
        call: ExpressionId,
        arguments: &[ExpressionId],
    ) -> Result<Vec<Value>> {
        let (mut values, mut starts) = (Vec::new(), Vec::new());
        for argument in arguments.iter().rev() {
            starts.push(self.accesses.len());
            values.push((self.operand(*argument)?, self.at));
        }
        self.check_order(&starts, self.span_of(call));
        let keep = |(value, earlier): (Value, usize)| value.map(|it| self.saved_at(earlier, it));
        Ok(values.into_iter().rev().map(keep).collect())
    }

    pub(super) fn input_between(&mut self, function: &str, least: i64, most: i64) -> Term {
        let input = self.temporary(&format!("{function}()"), Integer::INT);
        self.emit(Action::Choose(input, Origin::Input));
        let [least, most] = [least, most].map(|it| Term::constant(it, Integer::INT));
        let at_most = |low, high| Term::compare(Relation::LessOrEqual, low, high);
        self.branch(at_most(least, self.scalar(input)).and(at_most(self.scalar(input), most)));
        self.scalar(input)
    }

    /// What a function writes through, as it is before the first write.
    fn destination(&mut self, to: &Address, site: &Site) -> Place {
        let to = to.map(|it| self.saved(it));
        let place = self.pointed_to(to, site.clone());
        self.log_place(&place, true);
        place
    }

    fn memset(&mut self, to: &Address, byte: &Term, bytes: &Term, site: &Site) -> Result<()> {
        let (place, byte, bytes) =
            (self.destination(to, site), self.saved(byte.clone()), self.kept_factors(bytes, site));
        let value = |integer: Integer| match byte.as_bool() {
            Some(false) => Some(Term::constant(0, integer)),
            _ if integer == Integer::BOOL => None,
            _ if integer.bits == BYTE.bits => Some(byte.clone().converted(integer)),
            _ => {
                let unsigned = Integer::unsigned(integer.bits);
                let ones = Term::constant(i64::from_le_bytes([1; 8]), Integer::signed(64));
                let (ones, byte) = (ones.converted(unsigned), byte.clone().converted(unsigned));
                Some(Term::binary(Operator::Multiply, ones, byte, site.clone()).converted(integer))
            }
        };
        self.in_each_case(&place, |this, case| match this.range(case, &bytes, site)? {
            Some((first, count)) => this.fill_with(&first, count.as_ref(), site, value),
            None => Ok(()),
        })
    }

    fn memmove(&mut self, to: &Address, from: &Address, bytes: &Term, site: &Site) -> Result<()> {
        let (from, bytes) = (from.map(|it| self.saved(it)), self.kept_factors(bytes, site));
        let (to, from) = (self.destination(to, site), self.pointed_to(from, site.clone()));
        self.log_place(&from, false);
        self.in_each_case(&to, |this, target| {
            this.in_each_case(&from, |this, source| {
                for (block, other) in [(target, source), (source, target)] {
                    let cells = this.memory.regions[other.region].of.clone();
                    if cells.kind != Kind::Void && this.give_type(block.region, &cells) {
                        return Ok(());
                    }
                }
                let (Some(target), Some(source)) =
                    (this.range(target, &bytes, site)?, this.range(source, &bytes, site)?)
                else {
                    return Ok(());
                };
                let [one, other] =
                    [&target, &source].map(|it| &this.memory.regions[it.0.region].of);
                match one.matches(other) {
                    true => this.copy(
                        &target.0,
                        &source.0,
                        target.1.as_ref().and(source.1.as_ref()),
                        site,
                    ),
                    false => {
                        Err(this
                            .unsupported(site.span, "copies between objects of different types"))
                    }
                }
            })
        })
    }

    /// The number of bytes as it is now, but still as a product if it is one.
    fn kept_factors(&mut self, bytes: &Term, site: &Site) -> Term {
        match bytes.form() {
            Form::Binary(Operator::Multiply, left, right, _) => {
                let [left, right] = [left, right].map(|it| self.kept_factors(it, site));
                Term::binary(Operator::Multiply, left, right, site.clone())
            }
            Form::Widen(inner) | Form::Wrap(inner) if matches!(inner.form(), Form::Scalar(it) if self.graph.variable(*it).is_temporary) => {
                bytes.clone()
            }
            _ => self.saved(bytes.clone()),
        }
    }

    /// The whole objects that so many bytes from the case on are: the first, and how many unless it is one.
    /// `None` for a block that has no type.
    fn range(
        &mut self,
        case: &Case,
        bytes: &Term,
        site: &Site,
    ) -> Result<Option<(Case, Option<Term>)>> {
        let mut case = case.clone();
        // The start of a row may stand for all the rows, and an array for its cells.
        while let Some(row) = self.memory.regions[case.region]
            .array
            .filter(|it| self.memory.regions[*it].array.is_some())
            && case.offset.as_bool() == Some(false)
            && self.count(row, bytes, site).is_ok_and(|it| it.is_some())
            && let Some(offset) = case.indexes.pop()
        {
            (case.region, case.offset) = (row, offset);
        }
        loop {
            let region = &self.memory.regions[case.region];
            let (is_cell, contents) = (region.array.is_some(), region.contents.clone());
            match contents {
                Contents::Nothing => return Ok(None),
                Contents::Array(cells)
                    if !is_cell || self.count(case.region, bytes, site)?.is_none() =>
                {
                    (case.indexes, case.region, case.offset) =
                        (self.subscripts(&case), cells, zero());
                }
                _ => break,
            }
        }
        match self.count(case.region, bytes, site)? {
            Some(count) if count.as_constant().is_some_and(|it| it.to_i64() == Some(1)) => {
                Ok(Some((case, None)))
            }
            Some(count) if self.memory.regions[case.region].array.is_some() => {
                Ok(Some((case, Some(count))))
            }
            _ => Err(self.unsupported(
                site.span,
                "numbers of bytes that are not plainly those of whole cells",
            )),
        }
    }

    /// How many objects of the region's type the bytes are, if their form shows that nothing is left over.
    fn count(&mut self, region: usize, bytes: &Term, site: &Site) -> Result<Option<Term>> {
        let size = self.size_of(&self.memory.regions[region].of.clone(), site)?;
        Ok(quotient(bytes, &size, site))
    }

    /// The integer at this distance from the address, whose type has so many bits.
    fn cell(&mut self, address: &Address, index: &Term, bits: u32, site: &Site) -> Result<Place> {
        let types = address.cases.iter().map(|it| &self.memory.regions[it.region].of);
        let own = types
            .chain([&address.pointee])
            .map(Type::innermost)
            .find(|it| matches!(it.kind, Kind::Integer(integer) if integer.bits == bits));
        let of = own.cloned().unwrap_or(Type::plain(Kind::Integer(Integer::signed(bits))));
        let address = self.retyped(address.clone(), &of, site.span)?;
        Ok(self.pointed_to(address.moved(Operator::Add, index, site), site.clone()))
    }

    fn cell_at(&mut self, address: &Address, index: &Term, bits: u32, site: &Site) -> Result<Term> {
        let place = self.cell(address, index, bits, site)?;
        let value = self.read(&place)?;
        self.as_truth(value, site.span)
    }

    fn strcpy(&mut self, to: &Address, from: &Address, site: &Site) -> Result<()> {
        let [to, from] = [to, from].map(|address| address.map(|it| self.saved(it)));
        let copy = |this: &mut Self, index: Term| {
            let byte = this.cell_at(&from, &index, BYTE.bits, site)?;
            let (byte, place) = (this.saved(byte), this.cell(&to, &index, BYTE.bits, site)?);
            this.write(&place, &Value::Integer(byte.clone()))?;
            Ok(vec![this.branch(byte)])
        };
        self.counting(zero(), copy).map(drop)
    }

    fn memcmp(&mut self, sides: [&Address; 2], bytes: &Term, site: &Site) -> Result<Term> {
        let regions =
            sides.iter().flat_map(|it| &it.cases).map(|it| &self.memory.regions[it.region].of);
        let mut cells = regions.map(|of| of.innermost().kind.clone());
        let integer = cells
            .find_map(|it| if let Kind::Integer(integer) = it { Some(integer) } else { None })
            .unwrap_or(BYTE);
        let Some(count) =
            quotient(bytes, &Term::constant(integer.bytes(), self.model.size_t()), site)
        else {
            return Err(self.unsupported(
                site.span,
                "numbers of bytes that are not plainly those of whole cells",
            ));
        };
        self.compare_cells(sides, integer.bits, Some(count), site)
    }

    /// Compares so many cells, or else two strings. C settles only the sign of the result, and of cells
    /// that are wider than a byte we follow only whether it is 0.
    fn compare_cells(
        &mut self,
        sides: [&Address; 2],
        bits: u32,
        count: Option<Term>,
        site: &Site,
    ) -> Result<Term> {
        let (order, result) =
            (self.temporary("value", Integer::INT), self.temporary("value", Integer::INT));
        self.emit(Action::Assign(order, zero()));
        self.counting(zero(), |this, index| {
            let mut exits = Vec::from_iter(
                count
                    .clone()
                    .map(|it| this.branch(compare_exactly(Relation::Less, index.clone(), it))),
            );
            let [left, right] = [
                this.cell_at(sides[0], &index, bits, site)?,
                this.cell_at(sides[1], &index, bits, site)?,
            ];
            let alike = |it: Term| {
                if left.integer() == right.integer() {
                    it
                } else {
                    it.converted(Integer::unsigned(bits))
                }
            };
            let (differs, rest) = (
                this.branch(Term::compare(
                    Relation::Equal,
                    alike(left.clone()),
                    alike(right.clone()),
                )),
                this.at,
            );
            this.at = differs;
            let is_less = Term::compare(
                Relation::Less,
                left.clone().converted(BYTE),
                right.clone().converted(BYTE),
            );
            let sign = |value: i64| Term::constant(value, Integer::INT);
            this.emit(Action::Assign(
                order,
                if bits == BYTE.bits {
                    Term::conditional(is_less, sign(-1), sign(1))
                } else {
                    sign(2)
                },
            ));
            exits.push(std::mem::replace(&mut this.at, rest));
            exits.extend(count.is_none().then(|| this.branch(left)));
            Ok(exits)
        })?;
        self.emit(Action::Choose(result, Origin::Unspecified));
        let (order, value) = (self.scalar(order), self.scalar(result));
        let is = |value: i64| {
            Term::compare(Relation::Equal, order.clone(), Term::constant(value, Integer::INT))
        };
        let is_negative = Term::compare(Relation::Less, value.clone(), zero());
        let has_sign = is(2).or(Term::compare(Relation::Equal, is(-1), is_negative));
        self.branch(Term::compare(Relation::Equal, is(0), value.clone().not()).and(has_sign));
        Ok(value)
    }
}

fn untyped(address: &Address) -> Address {
    Address { pointee: Type::plain(Kind::Void), ..address.clone() }
}

/// `bytes / size`, where `size` is plainly a factor.
fn quotient(bytes: &Term, size: &Term, site: &Site) -> Option<Term> {
    let one = Term::constant(1, bytes.integer());
    match (bytes.form(), size.as_constant()) {
        _ if bytes == size => Some(one),
        _ if *size == one => Some(bytes.clone()),
        (Form::Constant(bytes), Some(size)) => {
            bytes.rem_euclid(size)?.is_zero().then_some(())?;
            Some(Term::constant(bytes.div_euclid(size)?, one.integer()))
        }
        (Form::Binary(Operator::Multiply, left, right, _), constant) => {
            let (rest, other) = [(left, right), (right, left)]
                .into_iter()
                .find_map(|(it, other)| Some((quotient(it, size, site)?, other)))?;
            let count = if rest == one {
                other.clone()
            } else {
                Term::binary(Operator::Multiply, rest, other.clone(), site.clone())
            };
            // The product may wrap, which drops as many bits from the count as the size has zeros.
            let zeros = constant.and_then(|it| it.to_i64()).map_or(0, i64::trailing_zeros);
            Some(count.converted(Integer::unsigned(one.integer().bits.checked_sub(zeros)?)))
        }
        _ => None,
    }
}
