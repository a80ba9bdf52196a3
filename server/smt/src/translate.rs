//! From our terms to Z3's, and from Z3's values to ours.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_uint};
use std::ptr::null;

use mcmt_system::{
    Comparison, Domain, Expr, IndexSet, Kind, Local, Number, Operator, Quantifier, Sort, Value,
    VariableId,
};
use rustc_hash::FxHashMap;
use z3_sys::{Z3_L_FALSE, Z3_L_TRUE, Z3_ast, Z3_func_decl, Z3_sort};

use crate::context::{Context, z3};
use crate::signature::Signature;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol {
    Variable(u32),
    Local(u32),
    Member,
    /// The numbering of an uninterpreted sort.
    Number,
}

/// Each method gives `None` for a term that is ill sorted, and when Z3 is out of memory.
pub struct Translator {
    pub context: Context,
    signature: Signature,
    terms: FxHashMap<Expr, Z3_ast>,
    /// By the sorts of the arguments, followed by that of the result.
    functions: FxHashMap<(Symbol, Vec<Z3_sort>), Z3_func_decl>,
    counted: Vec<::z3::ast::Dynamic>,
    /// The uninterpreted sorts whose values have stood for their numbers.
    numbered: BTreeSet<Sort>,
}

impl Translator {
    pub fn new(context: Context, signature: Signature) -> Translator {
        let (terms, functions, counted, numbered) = Default::default();
        Translator { context, signature, terms, functions, counted, numbered }
    }

    /// For each numbering that the terms so far use, that no two values share a number.
    pub fn axioms(&self) -> Vec<Expr> {
        let trichotomy = |sort: &Sort| {
            let locals = [Local::new(0, *sort, "x"), Local::new(1, *sort, "y")];
            let [x, y] = locals.each_ref().map(Local::expr);
            let body = Expr::or([
                Expr::less(x.clone(), y.clone()),
                Expr::less(y.clone(), x.clone()),
                Expr::equal(x, y),
            ]);
            locals.into_iter().fold(body, |body, local| {
                Expr::quantified(Quantifier::Forall, Domain::Values, local, body)
            })
        };
        self.numbered.iter().map(trichotomy).collect()
    }

    /// The number of Z3's terms that are kept alive.
    pub fn size(&self) -> usize {
        self.counted.len()
    }

    /// Lets go of every term. Names are canonical, so the same ones can be made again.
    pub fn forget(&mut self) {
        self.terms.clear();
        self.functions.clear();
        self.counted.clear();
    }

    pub fn keep(&mut self, term: Z3_ast) -> Z3_ast {
        self.counted.push(self.context.own(term));
        term
    }

    pub fn term(&mut self, expr: &Expr) -> Option<Z3_ast> {
        if let Some(term) = self.terms.get(expr) {
            return Some(*term);
        }
        let term = self.build(expr)?;
        self.keep(term);
        self.terms.insert(expr.clone(), term);
        Some(term)
    }

    /// Reads a value of a model. An irrational number has none.
    pub fn value(&mut self, term: Z3_ast, sort: Sort) -> Option<Value> {
        match sort {
            Sort::Bool => match z3!(self.context, Z3_get_bool_value, term) {
                Z3_L_TRUE => Some(Value::Bool(true)),
                Z3_L_FALSE => Some(Value::Bool(false)),
                _ => None,
            },
            Sort::Enum { .. } => {
                let constructors = self.context.constructors(sort)?;
                let position = constructors.iter().position(|constructor| *constructor == term)?;
                Some(Value::Constructor(position as u32))
            }
            _ if z3!(self.context, Z3_is_numeral_ast, term) => {
                let text = z3!(self.context, Z3_get_numeral_string, term);
                self.context.succeeded()?;
                // SAFETY: the string lasts until the next call.
                Number::parse(unsafe { CStr::from_ptr(text) }.to_str().ok()?).map(Value::Number)
            }
            _ => None,
        }
    }

    fn build(&mut self, expr: &Expr) -> Option<Z3_ast> {
        match expr.kind() {
            Kind::Bool(true) => z3!(self.context, Z3_mk_true),
            Kind::Bool(false) => z3!(self.context, Z3_mk_false),
            Kind::Number(number) => self.number(number, expr.sort()),
            Kind::Constructor { sort, position } => {
                self.context.constructors(*sort)?.get(*position as usize).copied()
            }
            Kind::Local(local) => self.apply(Symbol::Local(local.id), &[], local.sort),
            Kind::Read { variable, sort, indexes } => {
                self.apply(Symbol::Variable(variable.0), indexes, *sort)
            }
            Kind::Member(term) => self.member(term),
            Kind::Not(inner) => {
                let inner = self.term(inner)?;
                z3!(self.context, Z3_mk_not, inner)
            }
            Kind::And(parts) | Kind::Or(parts) => {
                let parts = parts.iter().map(|part| self.term(part)).collect::<Option<Vec<_>>>()?;
                match expr.kind() {
                    Kind::And(_) => z3!(self.context, Z3_mk_and, length(&parts), parts.as_ptr()),
                    _ => z3!(self.context, Z3_mk_or, length(&parts), parts.as_ptr()),
                }
            }
            Kind::If(condition, then, otherwise) => {
                let condition = self.term(condition)?;
                let [then, otherwise] = self.both_as(then, otherwise, expr.sort())?;
                z3!(self.context, Z3_mk_ite, condition, then, otherwise)
            }
            Kind::Compare(comparison, left, right) => {
                let sort = comparison.operand_sort(left.sort(), right.sort());
                let [left, right] = self.both_as(left, right, sort)?;
                match comparison {
                    Comparison::Equal => z3!(self.context, Z3_mk_eq, left, right),
                    Comparison::Less => z3!(self.context, Z3_mk_lt, left, right),
                    Comparison::LessOrEqual => z3!(self.context, Z3_mk_le, left, right),
                }
            }
            Kind::Arithmetic(operator, left, right) => {
                self.arithmetic(*operator, left, right, expr.sort())
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                self.quantified(*quantifier, *domain, local, body)
            }
            Kind::Fold(_) => None,
        }
    }

    fn number(&mut self, number: &Number, sort: Sort) -> Option<Z3_ast> {
        let sort = self.context.sort(sort)?;
        if let Some(small) = number.to_i64() {
            return z3!(self.context, Z3_mk_int64, small, sort);
        }
        let text = CString::new(number.to_rational().to_string()).ok()?;
        z3!(self.context, Z3_mk_numeral, text.as_ptr(), sort)
    }

    /// The term where one of the sort `wanted` is needed: a value as its number, an integer as a real.
    fn converted(&mut self, expr: &Expr, wanted: Sort) -> Option<Z3_ast> {
        let (given, wanted) = (self.signature.encoded(expr.sort()), self.signature.encoded(wanted));
        let term = match (expr.as_number(), wanted) {
            _ if given == wanted => return self.term(expr),
            (Some(number), Sort::Real) => self.number(number, Sort::Real)?,
            (None, Sort::Real) => {
                let integer = self.converted(expr, Sort::Int)?;
                z3!(self.context, Z3_mk_int2real, integer)?
            }
            (None, Sort::Int) if given.is_declared() => {
                self.numbered.insert(given);
                self.apply(Symbol::Number, std::slice::from_ref(expr), Sort::Int)?
            }
            _ => return None,
        };
        Some(self.keep(term))
    }

    fn both_as(&mut self, left: &Expr, right: &Expr, sort: Sort) -> Option<[Z3_ast; 2]> {
        Some([self.converted(left, sort)?, self.converted(right, sort)?])
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        result: Sort,
    ) -> Option<Z3_ast> {
        let both = self.both_as(left, right, result)?;
        let integers = result.is_integer();
        match operator {
            Operator::Add => z3!(self.context, Z3_mk_add, 2, both.as_ptr()),
            Operator::Subtract => z3!(self.context, Z3_mk_sub, 2, both.as_ptr()),
            Operator::Multiply => z3!(self.context, Z3_mk_mul, 2, both.as_ptr()),
            Operator::Quotient | Operator::Remainder if !integers => None,
            Operator::Divide | Operator::Quotient => z3!(self.context, Z3_mk_div, both[0], both[1]),
            Operator::Remainder => z3!(self.context, Z3_mk_mod, both[0], both[1]),
        }
    }

    fn member(&mut self, term: &Expr) -> Option<Z3_ast> {
        let at_least = |low: i64| Expr::less_or_equal(Expr::number(low), term.clone());
        if let IndexSet::Exactly(count) = self.signature.index_set {
            let at_most = Expr::less_or_equal(term.clone(), Expr::number(i64::from(count)));
            return self.term(&Expr::and([at_least(1), at_most]));
        }
        let member = self.apply(Symbol::Member, std::slice::from_ref(term), Sort::Bool)?;
        if self.signature.index_set == IndexSet::Integers {
            return Some(member);
        }
        let both = [self.keep(member), self.term(&at_least(0))?];
        z3!(self.context, Z3_mk_and, 2, both.as_ptr())
    }

    fn apply(&mut self, symbol: Symbol, arguments: &[Expr], result: Sort) -> Option<Z3_ast> {
        let (mut terms, mut sorts) = (Vec::new(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let wanted = match symbol {
                Symbol::Variable(id) => self.signature.dimension(VariableId(id), position),
                Symbol::Member => Some(Sort::Int),
                Symbol::Local(_) | Symbol::Number => None,
            };
            let wanted = wanted.unwrap_or(argument.sort());
            terms.push(self.converted(argument, wanted)?);
            sorts.push(self.context.sort(self.signature.encoded(wanted))?);
        }
        sorts.push(self.context.sort(self.signature.encoded(result))?);
        let key = (symbol, sorts);
        let function = match self.functions.get(&key) {
            Some(function) => *function,
            None => {
                let function = self.declare(symbol, &key.1)?;
                *self.functions.entry(key).or_insert(function)
            }
        };
        z3!(self.context, Z3_mk_app, function, length(&terms), terms.as_ptr())
    }

    fn declare(&mut self, symbol: Symbol, sorts: &[Z3_sort]) -> Option<Z3_func_decl> {
        let (result, domain) = sorts.split_last()?;
        let name = self.context.symbol(match symbol {
            Symbol::Variable(id) => format!("v{id}"),
            Symbol::Local(id) => format!("l{id}"),
            Symbol::Member => "P".to_owned(),
            Symbol::Number => "number".to_owned(),
        })?;
        let function =
            z3!(self.context, Z3_mk_func_decl, name, length(domain), domain.as_ptr(), *result)?;
        self.keep(function.cast());
        Some(function)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        domain: Domain,
        local: &Local,
        body: &Expr,
    ) -> Option<Z3_ast> {
        if self.signature.encoded(local.sort) == Sort::Int && local.sort.is_declared() {
            return None;
        }
        let (bound, universal) = (local.expr(), quantifier == Quantifier::Forall);
        let body = self.term(&match domain {
            Domain::Values => body.clone(),
            Domain::Processes if universal => Expr::implies(Expr::member(bound), body.clone()),
            Domain::Processes => Expr::and([Expr::member(bound), body.clone()]),
        })?;
        let bound = self.term(&local.expr())?.cast();
        z3!(self.context, Z3_mk_quantifier_const, universal, 0, 1, &bound, 0, null(), body)
    }
}

pub fn length<T>(handles: &[T]) -> c_uint {
    handles.len() as c_uint
}
