//! The terms of a cube: a root, such as a variable or a choice, under a chain of unary functions.

use std::cell::RefCell;
use std::cmp::Ordering;

use mcmt_search::projection::Unknown;
use mcmt_system::{Database, Expr, Kind, Local, Role, Sort, System, Value, VariableId};
use rustc_hash::FxHashMap;

/// The first id of the locals that stand for a cube's rows.
const ROW_LOCALS: u32 = 1 << 24;

/// A term names at most one of its cube's indexes, which are the rows of the spec's tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term {
    shape: u32,
    pub row: Option<u8>,
    is_real: bool,
    /// Two different values are never equal.
    pub is_value: bool,
    pub has_choice: bool,
}

impl Term {
    pub fn with_row(self, row: Option<u8>) -> Term {
        Term { row, ..self }
    }
}

impl Unknown for Term {
    fn is_real(self) -> bool {
        self.is_real
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    /// A numeral, or the position of a constructor, a truth value or a constant of the database.
    Value(i64),
    /// The row itself, as a number.
    Row,
    Variable(VariableId),
    Choice(u32),
    Application(VariableId, Term),
}

/// A term without its row.
#[derive(Clone, Copy)]
struct Shape {
    form: Form,
    sort: Sort,
    depth: u32,
    /// For an application that is NULL just where its argument is.
    keeps_null: bool,
}

pub struct Terms<'a> {
    pub system: &'a System,
    pub database: &'a Database,
    shapes: RefCell<Vec<Shape>>,
    known: RefCell<FxHashMap<(Form, Sort), Term>>,
}

pub fn row_local(row: u8) -> Local {
    Local::new(ROW_LOCALS + u32::from(row), Sort::Index, "row")
}

pub fn as_row(expr: &Expr) -> Option<u8> {
    u8::try_from(expr.as_local()?.id.checked_sub(ROW_LOCALS)?).ok()
}

impl<'a> Terms<'a> {
    pub fn new(system: &'a System, database: &'a Database) -> Terms<'a> {
        Terms { system, database, shapes: RefCell::default(), known: RefCell::default() }
    }

    fn shape(&self, term: Term) -> Shape {
        self.shapes.borrow()[term.shape as usize]
    }

    fn intern(&self, form: Form, sort: Sort, row: Option<u8>) -> Term {
        let new = || {
            let (mut shape, mut has_choice) = (
                Shape { form, sort, depth: 0, keeps_null: false },
                matches!(form, Form::Choice(_)),
            );
            if let Form::Application(function, argument) = form {
                (shape.depth, has_choice) = (self.shape(argument).depth + 1, argument.has_choice);
                shape.keeps_null = self.database.functions.contains(&function)
                    && [sort, self.sort(argument)].iter().all(|it| self.database.has(*it));
            }
            self.shapes.borrow_mut().push(shape);
            let (shape, is_value) =
                (self.shapes.borrow().len() as u32 - 1, matches!(form, Form::Value(_)));
            Term { shape, row: None, is_real: sort == Sort::Real, is_value, has_choice }
        };
        Term { row, ..*self.known.borrow_mut().entry((form, sort)).or_insert_with(new) }
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.shape(term).sort
    }

    pub fn value(&self, value: i64, sort: Sort) -> Term {
        self.intern(Form::Value(value), sort, None)
    }

    pub fn as_value(&self, term: Term) -> Option<i64> {
        if let Form::Value(value) = self.shape(term).form { Some(value) } else { None }
    }

    /// The NULL of the term's sort, which must have one.
    pub fn null_beside(&self, term: Term) -> Term {
        self.value(0, self.sort(term))
    }

    pub fn is_null(&self, term: Term) -> bool {
        term.is_value && self.as_value(term) == Some(0) && self.database.has(self.sort(term))
    }

    pub fn is_number(&self, term: Term) -> bool {
        matches!(self.sort(term), Sort::Int | Sort::Real | Sort::Index)
    }

    pub fn is_row(&self, term: Term) -> bool {
        term.row.is_some() && self.shape(term).form == Form::Row
    }

    pub fn apply(&self, function: VariableId, argument: Term) -> Term {
        let form = Form::Application(function, Term { row: None, ..argument });
        let term = self.intern(form, self.system.variable(function).sort, argument.row);
        if self.is_null(argument) && self.shape(term).keeps_null {
            self.null_beside(term)
        } else {
            term
        }
    }

    pub fn as_application(&self, term: Term) -> Option<(VariableId, Term)> {
        let Form::Application(function, argument) = self.shape(term).form else { return None };
        Some((function, Term { row: term.row, ..argument }))
    }

    /// The argument of an application, if each is NULL just where the other is.
    pub fn null_source(&self, term: Term) -> Option<Term> {
        self.shape(term).keeps_null.then(|| self.as_application(term))?.map(|it| it.1)
    }

    pub fn root_variable(&self, term: Term) -> Option<VariableId> {
        match self.shape(term).form {
            Form::Variable(id) => Some(id),
            Form::Application(_, argument) => self.root_variable(argument),
            _ => None,
        }
    }

    pub fn contains(&self, whole: Term, part: Term) -> bool {
        whole == part
            || (whole.row == part.row && whole.shape > part.shape)
                && self.as_application(whole).is_some_and(|it| self.contains(it.1, part))
    }

    /// An order that applying a function keeps. A term with a choice is above all those with none.
    pub fn compare(&self, one: Term, other: Term) -> Ordering {
        let size = |term: Term| (term.has_choice, self.shape(term).depth, !term.is_value);
        size(one).cmp(&size(other)).then_with(|| {
            match [one, other].map(|it| self.as_application(it)) {
                [Some(one), Some(other)] => self.compare(one.1, other.1).then(one.0.cmp(&other.0)),
                _ => (one.row, one.shape).cmp(&(other.row, other.shape)),
            }
        })
    }

    /// A local that stands for no row is a choice.
    pub fn of(&self, expr: &Expr) -> Option<Term> {
        let sort = expr.sort();
        Some(match expr.kind() {
            _ if let Some(number) = self.database.number(expr) => self.value(number, sort),
            _ if let Some(row) = as_row(expr) => self.intern(Form::Row, sort, Some(row)),
            Kind::Bool(truth) => self.value((*truth).into(), sort),
            Kind::Constructor { position, .. } => self.value((*position).into(), sort),
            Kind::Number(number) => {
                self.value(i32::try_from(number.to_i64()?).ok()?.into(), Sort::Int)
            }
            Kind::Local(local) => self.intern(Form::Choice(local.id), sort, None),
            Kind::Read { variable, indexes, .. } => match &indexes[..] {
                [] => self.intern(Form::Variable(*variable), sort, None),
                [argument] if self.system.variable(*variable).role == Role::Function => {
                    self.apply(*variable, self.of(argument)?)
                }
                [row] => self.intern(Form::Variable(*variable), sort, Some(as_row(row)?)),
                _ => return None,
            },
            _ => return None,
        })
    }

    pub fn expr(&self, term: Term) -> Expr {
        let (Shape { form, sort, .. }, row) = (self.shape(term), term.row.map(row_local));
        match form {
            Form::Value(value) => match (sort, self.database.constants(sort).get(value as usize)) {
                (_, Some(constant)) => self.system.read(*constant, Vec::new()),
                (Sort::Bool, _) => Expr::bool(value != 0),
                (Sort::Enum { .. }, _) => Expr::value(&Value::Constructor(value as u32), sort),
                _ => Expr::number(value),
            },
            Form::Row => row.unwrap_or(row_local(0)).expr(),
            Form::Variable(id) => self.system.read(id, row.iter().map(Local::expr).collect()),
            Form::Choice(id) => Local::new(id, sort, "choice").expr(),
            Form::Application(id, argument) => {
                self.system.read(id, vec![self.expr(Term { row: term.row, ..argument })])
            }
        }
    }
}
