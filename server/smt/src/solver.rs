//! An incremental solver. Assertions are kept as terms, and reach Z3 only when a query needs them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use mcmt_system::{Expr, Kind, Number, Sort, System, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use z3_sys::{Z3_L_FALSE, Z3_L_TRUE, Z3_ast, Z3_model, Z3_solver};

use crate::context::{Context, z3};
use crate::dump::Dump;
use crate::signature::{DeclaredSorts, Signature};
use crate::translate::{Translator, length};
use crate::watchdog::{self, Query};

/// Past this many, the translated terms are dropped, so that a long search stays in its memory.
const MOST_KEPT_TERMS: usize = 1 << 20;

static TOTAL_CALLS: AtomicU64 = AtomicU64::new(0);

/// The number of queries that this process has put to Z3.
pub fn total_calls() -> u64 {
    TOTAL_CALLS.load(Ordering::Relaxed)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Satisfiability {
    Sat,
    Unsat,
    /// Cancelled, out of time or memory, or too hard.
    Unknown,
}

/// A solver may move between threads, and several may run at once. A new one costs nothing until
/// its first query, and about half a millisecond then.
pub struct Solver {
    signature: Signature,
    cancel: Arc<AtomicBool>,
    time_limit: Option<Duration>,
    /// `None` opens a scope.
    assertions: Vec<Option<Expr>>,
    session: Option<Session>,
    core: Vec<usize>,
    calls: u64,
}

impl Solver {
    /// The system gives the index set and the sorts of functions. Nothing of it is asserted.
    pub fn new(system: &System, cancel: &Arc<AtomicBool>) -> Solver {
        Solver::with_signature(Signature::of(system, DeclaredSorts::Numbered), cancel)
    }

    /// A solver that also takes quantifiers over declared sorts, and gives no value of such a sort.
    pub fn with_uninterpreted_sorts(system: &System, cancel: &Arc<AtomicBool>) -> Solver {
        Solver::with_signature(Signature::of(system, DeclaredSorts::Uninterpreted), cancel)
    }

    fn with_signature(signature: Signature, cancel: &Arc<AtomicBool>) -> Solver {
        Solver {
            signature,
            cancel: cancel.clone(),
            time_limit: None,
            assertions: Vec::new(),
            session: None,
            core: Vec::new(),
            calls: 0,
        }
    }

    /// Limits each later query.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    /// Quantifiers are left to Z3.
    pub fn assert(&mut self, formula: &Expr) {
        if formula.as_bool() != Some(true) {
            self.assertions.push(Some(formula.clone()));
        }
    }

    pub fn push(&mut self) {
        self.assertions.push(None);
    }

    /// Takes back all that was asserted since the last open `push`.
    pub fn pop(&mut self) {
        let Some(start) = self.assertions.iter().rposition(Option::is_none) else { return };
        self.assertions.truncate(start);
        if self.session.as_mut().is_some_and(|session| session.pop_to(start).is_none()) {
            self.session = None;
        }
    }

    pub fn check(&mut self) -> Satisfiability {
        self.check_assuming(&[])
    }

    /// Checks the assertions together with any formulas, which hold for this query alone.
    pub fn check_assuming(&mut self, assumptions: &[Expr]) -> Satisfiability {
        self.core.clear();
        if let Some(session) = &mut self.session {
            session.drop_model();
        }
        if self.cancel.load(Ordering::Relaxed) {
            return Satisfiability::Unknown;
        }
        let is_false = |formula: &Expr| formula.as_bool() == Some(false);
        self.core.extend(assumptions.iter().position(is_false));
        if !self.core.is_empty() || self.assertions.last().into_iter().flatten().any(is_false) {
            return Satisfiability::Unsat;
        }
        self.calls += 1;
        let number = TOTAL_CALLS.fetch_add(1, Ordering::Relaxed) + 1;
        let start = Instant::now();
        let answer = self.ask(assumptions, number).unwrap_or_else(|| {
            // Z3 can lose assertions when it is stopped half way, so the next query starts afresh.
            self.session = None;
            Satisfiability::Unknown
        });
        tracing::trace!(number, ?answer, time = ?start.elapsed(), "query");
        answer
    }

    /// After `Unsat`: the ascending positions of assumptions that are enough for it.
    pub fn core(&self) -> &[usize] {
        &self.core
    }

    /// After `Sat`, and until the next `pop` or query: the value of any term without quantifiers.
    /// What the assertions leave open gets some value, and keeps it.
    pub fn value(&mut self, term: &Expr) -> Option<Value> {
        self.session.as_mut()?.value(term)
    }

    pub fn holds(&mut self, formula: &Expr) -> Option<bool> {
        self.value(formula).map(|value| value == Value::Bool(true))
    }

    pub fn number(&mut self, term: &Expr) -> Option<Number> {
        self.value(term)?.as_number().cloned()
    }

    /// The number of queries that this solver has put to Z3.
    pub fn calls(&self) -> u64 {
        self.calls
    }

    fn ask(&mut self, assumptions: &[Expr], number: u64) -> Option<Satisfiability> {
        if self.session.is_none() {
            self.session = Some(Session::new(&self.signature)?);
        }
        let session = self.session.as_mut()?;
        session.catch_up(&self.assertions)?;
        let literals = assumptions.iter().map(|formula| session.literal(formula));
        let literals = literals.collect::<Option<Vec<_>>>()?;
        for axiom in session.translator.axioms() {
            session.assert(&axiom)?;
        }
        let (context, solver) = (&session.translator.context, session.solver);
        let dump = Dump::start(number, context, solver, &literals);
        let query = Query {
            context: context.handle(),
            solver,
            cancel: self.cancel.clone(),
            deadline: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        };
        let answer = watchdog::watch(query, || {
            z3!(context, Z3_solver_check_assumptions, solver, length(&literals), literals.as_ptr())
        })?;
        context.succeeded()?;
        dump.inspect(|dump| dump.finish(answer));
        match answer {
            Z3_L_TRUE => {
                session.satisfied = true;
                Some(Satisfiability::Sat)
            }
            Z3_L_FALSE => {
                self.core = session.core(&literals)?;
                Some(Satisfiability::Unsat)
            }
            _ => None,
        }
    }
}

/// Z3's side of a solver. After any of its methods fails, it is dropped.
struct Session {
    translator: std::mem::ManuallyDrop<Translator>,
    solver: Z3_solver,
    /// How many of the solver's assertions Z3 has.
    sent: usize,
    /// The constant that stands for an assumption, and `sent` when it was defined.
    literals: FxHashMap<Expr, (Z3_ast, usize)>,
    satisfied: bool,
    model: Option<Z3_model>,
}

// SAFETY: every handle belongs to the session's own context.
unsafe impl Send for Session {}

impl Session {
    fn new(signature: &Signature) -> Option<Session> {
        let context = Context::take()?;
        let solver = z3!(context, Z3_mk_simple_solver)?;
        z3!(context, Z3_solver_inc_ref, solver);
        let translator = std::mem::ManuallyDrop::new(Translator::new(context, signature.clone()));
        let literals = FxHashMap::default();
        Some(Session { translator, solver, sent: 0, literals, satisfied: false, model: None })
    }

    fn catch_up(&mut self, assertions: &[Option<Expr>]) -> Option<()> {
        if self.translator.size() > MOST_KEPT_TERMS {
            self.literals.clear();
            self.translator.forget();
        }
        for assertion in &assertions[self.sent..] {
            match assertion {
                Some(formula) => self.assert(formula)?,
                None => z3!(self.translator.context, Z3_solver_push, self.solver),
            }
            self.translator.context.succeeded()?;
        }
        self.sent = assertions.len();
        Some(())
    }

    fn assert(&mut self, formula: &Expr) -> Option<()> {
        let formula = self.translator.term(formula)?;
        z3!(self.translator.context, Z3_solver_assert, self.solver, formula);
        self.translator.context.succeeded()
    }

    fn pop_to(&mut self, start: usize) -> Option<()> {
        self.drop_model();
        if self.sent <= start {
            return Some(());
        }
        self.sent = start;
        self.literals.retain(|_, (_, defined)| *defined <= start);
        z3!(self.translator.context, Z3_solver_pop, self.solver, 1);
        self.translator.context.succeeded()
    }

    /// A literal that implies the formula. Z3 would define a new one at each query.
    fn literal(&mut self, formula: &Expr) -> Option<Z3_ast> {
        let atom = if let Kind::Not(inner) = formula.kind() { inner } else { formula };
        if atom.as_local().is_some_and(|local| local.sort == Sort::Bool) {
            return self.translator.term(formula);
        }
        if let Some((literal, _)) = self.literals.get(formula) {
            return Some(*literal);
        }
        let translator = &mut *self.translator;
        let (meaning, sort) = (translator.term(formula)?, translator.context.sort(Sort::Bool)?);
        let literal =
            translator.keep(z3!(translator.context, Z3_mk_fresh_const, c"a".as_ptr(), sort)?);
        let definition = translator.keep(z3!(translator.context, Z3_mk_implies, literal, meaning)?);
        z3!(translator.context, Z3_solver_assert, self.solver, definition);
        translator.context.succeeded()?;
        self.literals.insert(formula.clone(), (literal, self.sent));
        Some(literal)
    }

    fn core(&self, literals: &[Z3_ast]) -> Option<Vec<usize>> {
        if literals.is_empty() {
            return Some(Vec::new());
        }
        let context = &self.translator.context;
        let vector = z3!(context, Z3_solver_get_unsat_core, self.solver)?;
        z3!(context, Z3_ast_vector_inc_ref, vector);
        let mut core: FxHashSet<_> = (0..z3!(context, Z3_ast_vector_size, vector))
            .filter_map(|position| z3!(context, Z3_ast_vector_get, vector, position))
            .collect();
        z3!(context, Z3_ast_vector_dec_ref, vector);
        let positions = (0..literals.len()).filter(|at| core.remove(&literals[*at])).collect();
        Some(if core.is_empty() { positions } else { (0..literals.len()).collect() })
    }

    fn value(&mut self, expr: &Expr) -> Option<Value> {
        let translator = &mut *self.translator;
        if self.satisfied && self.model.is_none() {
            let model = z3!(translator.context, Z3_solver_get_model, self.solver)?;
            z3!(translator.context, Z3_model_inc_ref, model);
            self.model = Some(model);
        }
        let (model, term, mut value) = (self.model?, translator.term(expr)?, Z3_ast::dangling());
        z3!(translator.context, Z3_model_eval, model, term, true, &mut value).then_some(())?;
        translator.keep(value);
        translator.value(value, expr.sort())
    }

    fn drop_model(&mut self) {
        self.satisfied = false;
        if let Some(model) = self.model.take() {
            z3!(self.translator.context, Z3_model_dec_ref, model);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.drop_model();
        // SAFETY: the field is not used again.
        let mut translator = unsafe { std::mem::ManuallyDrop::take(&mut self.translator) };
        z3!(translator.context, Z3_solver_dec_ref, self.solver);
        translator.forget();
        translator.context.give_back();
    }
}
