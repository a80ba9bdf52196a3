//! Expressions compiled for one instance: quantifiers unrolled, subscripts resolved, constants folded.
//!
//! Values are machine integers, and reals are multiples of one small fraction. A result that does
//! not fit is no result, and the explorer then leaves the step out; it never rounds.

use mcmt_search::interpreter::{Interpretable, Node, evaluate};
use mcmt_system::{
    Aggregate, Comparison, Domain, Expr, Fold, Kind, Local, Operator, Quantifier, Range, Sort,
};

use super::layout::{Layout, is_listed};
use super::tuning::MOST_CODE;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Code {
    Constant(i64),
    Cell(u32),
    /// A cell holds a value, or with `false` does not.
    Is(u32, i32, bool),
    /// A cell of the array that starts at the given one, by the positions of its subscripts.
    Indexed {
        start: u32,
        /// How many positions each subscript has.
        lengths: Box<[u32]>,
        positions: Vec<Code>,
    },
    /// The position of an identifier among the given ones.
    Position(Box<Code>, Box<[i32]>),
    /// Whether the code has a value.
    Defined(Box<Code>),
    Not(Box<Code>),
    And(Vec<Code>),
    Or(Vec<Code>),
    If(Box<[Code; 3]>),
    Compare(Comparison, Box<[Code; 2]>),
    Arithmetic(Operator, Box<[Code; 2]>),
    Undefined,
}

impl Interpretable for Code {
    #[inline]
    fn node(&self) -> Node<'_, Code> {
        match self {
            Code::Constant(value) => Node::Constant(*value),
            Code::Not(inner) => Node::Not(inner),
            Code::And(parts) => Node::And(parts),
            Code::Or(parts) => Node::Or(parts),
            Code::If(parts) => Node::If(&parts[0], &parts[1], &parts[2]),
            Code::Compare(comparison, sides) => Node::Compare(*comparison, &sides[0], &sides[1]),
            Code::Arithmetic(operator, sides) => Node::Arithmetic(*operator, &sides[0], &sides[1]),
            _ => Node::Leaf,
        }
    }
}

impl Code {
    #[inline]
    pub(crate) fn holds(&self, state: &[i32]) -> bool {
        self.value(state) == Some(1)
    }

    #[inline]
    pub(crate) fn value(&self, state: &[i32]) -> Option<i64> {
        evaluate(self, &|leaf| match leaf {
            Code::Cell(cell) => Some(state[*cell as usize].into()),
            Code::Is(cell, value, wanted) => {
                Some(((state[*cell as usize] == *value) == *wanted).into())
            }
            _ => leaf.look_up(state),
        })
    }

    /// The value of a leaf that has to find its process first.
    #[inline(never)]
    fn look_up(&self, state: &[i32]) -> Option<i64> {
        match self {
            Code::Indexed { start, lengths, positions } => {
                // A subscript that reads an open cell is below every position.
                let place = |offset: i64, (code, length): (&Code, &u32)| {
                    Some(offset * i64::from(*length) + code.value(state).filter(|it| *it >= 0)?)
                };
                let offset = positions.iter().zip(lengths).try_fold(0, place)?;
                Some(state[*start as usize + offset as usize].into())
            }
            Code::Position(code, identifiers) => {
                let wanted = code.value(state)?;
                identifiers.iter().position(|it| i64::from(*it) == wanted).map(|it| it as i64)
            }
            Code::Defined(code) => Some(code.value(state).is_some().into()),
            _ => None,
        }
    }

    /// Calls `visit` on each cell that the code may read.
    pub(crate) fn cells(&self, visit: &mut impl FnMut(u32)) {
        let parts: &[Code] = match self {
            Code::Constant(_) | Code::Undefined => &[],
            Code::Cell(cell) | Code::Is(cell, ..) => return visit(*cell),
            Code::Indexed { start, lengths, positions } => {
                (*start..start + lengths.iter().product::<u32>()).for_each(&mut *visit);
                positions
            }
            Code::Position(code, _) | Code::Defined(code) | Code::Not(code) => {
                std::slice::from_ref(code)
            }
            Code::And(parts) | Code::Or(parts) => parts,
            Code::If(parts) => &parts[..],
            Code::Compare(_, sides) | Code::Arithmetic(_, sides) => &sides[..],
        };
        parts.iter().for_each(|part| part.cells(visit));
    }

    pub(crate) fn into_conjuncts(self) -> Vec<Code> {
        match self {
            Code::And(parts) => parts,
            Code::Constant(1) => Vec::new(),
            other => vec![other],
        }
    }

    /// A conjunction if `all`, else a disjunction. It takes no parts after one that settles it.
    pub(crate) fn connect(all: bool, parts: impl IntoIterator<Item = Code>) -> Code {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Code::Constant(value) if (value == 1) == all => {}
                Code::Constant(_) => return part,
                Code::And(inner) if all => flat.extend(inner),
                Code::Or(inner) if !all => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            0 => Code::Constant(all.into()),
            1 => flat.swap_remove(0),
            _ if all => Code::And(flat),
            _ => Code::Or(flat),
        }
    }

    fn negated(self) -> Code {
        match self {
            Code::Constant(value) => Code::Constant(1 - value),
            Code::Is(cell, value, wanted) => Code::Is(cell, value, !wanted),
            other => Code::Not(Box::new(other)),
        }
    }

    /// Replaces code that reads no cell by its value.
    fn folded(self) -> Code {
        let parts: &[Code] = match &self {
            Code::Position(code, _) => std::slice::from_ref(code),
            Code::Compare(_, sides) | Code::Arithmetic(_, sides) => &sides[..],
            _ => return self,
        };
        if !parts.iter().all(|part| matches!(part, Code::Constant(_))) {
            return self;
        }
        self.value(&[]).map_or(Code::Undefined, Code::Constant)
    }

    fn arithmetic(operator: Operator, left: Code, right: Code) -> Code {
        Code::Arithmetic(operator, Box::new([left, right])).folded()
    }
}

pub(crate) struct Compiler<'a> {
    layout: &'a Layout,
    /// What each local in scope stands for.
    pub(crate) locals: Vec<(u32, Code)>,
    /// How many more nodes may be compiled.
    fuel: u32,
    /// The first of the cells that tell whether each process is alive, if any may have crashed.
    alive: Option<u32>,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(layout: &'a Layout) -> Self {
        Compiler { layout, locals: Vec::new(), fuel: MOST_CODE, alive: layout.alive }
    }

    /// For initial states. A universal formula then falls apart into tests of single cells.
    pub(crate) fn without_crashes(layout: &'a Layout) -> Self {
        Compiler { alive: None, ..Compiler::new(layout) }
    }

    pub(crate) fn conjuncts<'e>(
        &mut self,
        formulas: impl IntoIterator<Item = &'e Expr>,
    ) -> Vec<Code> {
        formulas.into_iter().flat_map(|formula| self.compile(formula).into_conjuncts()).collect()
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.fuel == 0
    }

    /// The code of a term, in the units of the given sort.
    pub(crate) fn compile_as(&mut self, expr: &Expr, sort: Sort) -> Code {
        let code = self.compile(expr);
        if sort == Sort::Real && expr.sort() != Sort::Real {
            return Code::arithmetic(Operator::Multiply, code, self.scale());
        }
        code
    }

    fn scale(&self) -> Code {
        Code::Constant(self.layout.scale)
    }

    pub(crate) fn compile(&mut self, expr: &Expr) -> Code {
        let Some(fuel) = self.fuel.checked_sub(1) else { return Code::Undefined };
        self.fuel = fuel;
        match expr.kind() {
            Kind::Bool(value) => Code::Constant((*value).into()),
            Kind::Number(number) => {
                self.layout.encode(number, expr.sort()).map_or(Code::Undefined, Code::Constant)
            }
            Kind::Constructor { position, .. } => Code::Constant((*position).into()),
            Kind::Local(local) => {
                let binding = self.locals.iter().rev().find(|(id, _)| *id == local.id);
                truth_of(binding.map_or(Code::Undefined, |(_, code)| code.clone()), local.sort)
            }
            Kind::Read { variable, sort, indexes } => {
                truth_of(self.read(variable.0 as usize, indexes), *sort)
            }
            Kind::Member(term) => match self.position(term) {
                Code::Constant(_) => Code::Constant(1),
                Code::Undefined => Code::Constant(0),
                code => Code::Defined(Box::new(code)),
            },
            Kind::Not(inner) => self.compile(inner).negated(),
            Kind::And(parts) => Code::connect(true, parts.iter().map(|part| self.compile(part))),
            Kind::Or(parts) => Code::connect(false, parts.iter().map(|part| self.compile(part))),
            Kind::If(condition, then, otherwise) => match self.compile(condition) {
                Code::Constant(1) => self.compile_as(then, expr.sort()),
                Code::Constant(_) => self.compile_as(otherwise, expr.sort()),
                condition => {
                    let (then, otherwise) = (
                        self.compile_as(then, expr.sort()),
                        self.compile_as(otherwise, expr.sort()),
                    );
                    Code::If(Box::new([condition, then, otherwise]))
                }
            },
            Kind::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            Kind::Arithmetic(operator, left, right) => {
                self.arithmetic(*operator, left, right, expr.sort())
            }
            Kind::Quantified { quantifier, domain: Domain::Values, local, body } => {
                if !is_listed(local.sort) {
                    return Code::Undefined;
                }
                let positions = 0..self.layout.length(local.sort);
                let instances = positions.map(|position| self.instance(local, body, position));
                Code::connect(*quantifier == Quantifier::Forall, instances)
            }
            Kind::Quantified { quantifier, local, body, .. } => {
                let all = *quantifier == Quantifier::Forall;
                let instances = (0..self.layout.identifiers.len()).map(|position| {
                    let alive = self.alive(position);
                    Code::connect(
                        !all,
                        [
                            if all { alive.negated() } else { alive },
                            self.instance(local, body, position),
                        ],
                    )
                });
                Code::connect(all, instances)
            }
            Kind::Fold(fold) => self.sum(fold),
        }
    }

    /// A process that has crashed still counts.
    fn sum(&mut self, fold: &Fold) -> Code {
        if fold.aggregate != Aggregate::Sum || fold.range != Range::of(&fold.local) {
            return Code::Undefined;
        }
        let positions = 0..self.layout.length(fold.local.sort);
        let terms = positions.map(|position| self.instance(&fold.local, &fold.body, position));
        let add = |sum, term| Code::arithmetic(Operator::Add, sum, term);
        terms.reduce(add).unwrap_or(Code::Constant(0))
    }

    /// Whether the process at this position has not crashed.
    pub(crate) fn alive(&self, position: usize) -> Code {
        self.alive.map_or(Code::Constant(1), |start| Code::Is(start + position as u32, 1, true))
    }

    /// The body of a quantifier, for the value at this position.
    pub(crate) fn instance(&mut self, local: &Local, body: &Expr, position: usize) -> Code {
        self.locals
            .push((local.id, Code::Constant(self.layout.element(local.sort, position).into())));
        let instance = self.compile(body);
        self.locals.pop();
        instance
    }

    fn position(&mut self, index: &Expr) -> Code {
        if !index.sort().is_integer() {
            return Code::Undefined;
        }
        match self.compile(index) {
            Code::Constant(wanted) => {
                let position =
                    self.layout.identifiers.iter().position(|it| i64::from(*it) == wanted);
                position.map_or(Code::Undefined, |position| Code::Constant(position as i64))
            }
            code => Code::Position(Box::new(code), self.layout.identifiers.clone().into()),
        }
    }

    fn read(&mut self, variable: usize, indexes: &[Expr]) -> Code {
        let (start, axes) = (self.layout.starts[variable], &self.layout.axes[variable]);
        let lengths: Box<[u32]> =
            axes.iter().map(|sort| self.layout.length(*sort) as u32).collect();
        let mut position = |(index, sort): (&Expr, &Sort)| {
            if is_listed(*sort) { self.compile(index) } else { self.position(index) }
        };
        let positions: Vec<_> = indexes.iter().zip(axes).map(&mut position).collect();
        let offset =
            positions.iter().zip(&lengths).try_fold(0, |offset, (code, length)| match code {
                Code::Constant(position) => Some(offset * length + *position as u32),
                _ => None,
            });
        offset.map_or(Code::Indexed { start, lengths, positions }, |offset| {
            Code::Cell(start + offset)
        })
    }

    fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Code {
        let sort = if right.sort() == Sort::Real { Sort::Real } else { left.sort() };
        match (comparison, self.compile_as(left, sort), self.compile_as(right, sort)) {
            (Comparison::Equal, Code::Cell(cell), Code::Constant(value))
            | (Comparison::Equal, Code::Constant(value), Code::Cell(cell)) => {
                i32::try_from(value).map_or(Code::Constant(0), |value| Code::Is(cell, value, true))
            }
            (_, left, right) => Code::Compare(comparison, Box::new([left, right])).folded(),
        }
    }

    fn arithmetic(&mut self, operator: Operator, left: &Expr, right: &Expr, sort: Sort) -> Code {
        let (left, right) = (self.compile_as(left, sort), self.compile_as(right, sort));
        match operator {
            Operator::Multiply if sort == Sort::Real => Code::arithmetic(
                Operator::Divide,
                Code::arithmetic(operator, left, right),
                self.scale(),
            ),
            Operator::Divide => Code::arithmetic(
                operator,
                Code::arithmetic(Operator::Multiply, left, self.scale()),
                right,
            ),
            _ => Code::arithmetic(operator, left, right),
        }
    }
}

fn truth_of(code: Code, sort: Sort) -> Code {
    match code {
        Code::Cell(cell) if sort == Sort::Bool => Code::Is(cell, 1, true),
        other => other,
    }
}
