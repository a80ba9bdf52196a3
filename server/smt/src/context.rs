//! Z3's contexts. Making one takes 10 ms, so they are kept and handed on.
//!
//! The `z3` crate owns the contexts and terms. Its constructors work in a context of the current
//! thread and panic when Z3 fails, so terms and solvers are made through `z3-sys` instead.

use std::ffi::CString;
use std::sync::{Mutex, Once, PoisonError};

use mcmt_system::Sort;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Dynamic};
use z3_sys::{ErrorCode, Z3_ast, Z3_context, Z3_func_decl, Z3_sort, Z3_symbol};

/// Calls Z3 in a context.
macro_rules! z3 {
    ($context:expr, $function:ident $(, $argument:expr)*) => {{
        let context = $context.handle();
        // SAFETY: one thread at a time has the context, each handle passed to it was made in it
        // and is still counted, and each array is as long as the number passed with it.
        unsafe { z3_sys::$function(context $(, $argument)*) }
    }};
}
pub(crate) use z3;

static IDLE: Mutex<Vec<Context>> = Mutex::new(Vec::new());

pub struct Context {
    owner: ::z3::Context,
    /// Z3 lets a context define each enumeration only once.
    sorts: FxHashMap<Sort, (Z3_sort, Vec<Z3_ast>)>,
    /// The sorts and their constructors, which live as long as the context.
    kept: Vec<Dynamic>,
}

// SAFETY: a context moves between threads only together with all of its terms.
unsafe impl Send for Context {}

impl Context {
    /// `None` if Z3 is out of memory.
    pub fn take() -> Option<Context> {
        let idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.or_else(Context::new)
    }

    /// Each term that [`Self::own`] gave must have been dropped.
    pub fn give_back(self) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    fn new() -> Option<Context> {
        static SETTINGS: Once = Once::new();
        // Models are only ever evaluated, so making them small is wasted time.
        SETTINGS.call_once(|| ::z3::set_global_param("model.compact", "false"));
        // SAFETY: the configuration is not used once deleted, and the context gets one owner.
        let owner = unsafe {
            z3_sys::Z3_toggle_warning_messages(false);
            let configuration = z3_sys::Z3_mk_config()?;
            let handle = z3_sys::Z3_mk_context_rc(configuration);
            z3_sys::Z3_del_config(configuration);
            ::z3::Context::from_raw(handle?)
        };
        let context = Context { owner, sorts: FxHashMap::default(), kept: Vec::new() };
        // Z3's own handler ends the process. Without one, a call that fails sets a code.
        z3!(context, Z3_set_error_handler, None);
        Some(context)
    }

    pub fn handle(&self) -> Z3_context {
        self.owner.get_z3_context()
    }

    /// Keeps alive a term that Z3 has just made, which otherwise lasts only until the next call.
    pub fn own(&self, term: Z3_ast) -> Dynamic {
        // SAFETY: the term was made in this context.
        unsafe { Dynamic::wrap(&self.owner, term) }
    }

    /// `None` if the last call failed.
    pub fn succeeded(&self) -> Option<()> {
        (z3!(self, Z3_get_error_code) == ErrorCode::Ok).then_some(())
    }

    pub fn symbol(&self, name: String) -> Option<Z3_symbol> {
        let name = CString::new(name).ok()?;
        z3!(self, Z3_mk_string_symbol, name.as_ptr())
    }

    pub fn sort(&mut self, sort: Sort) -> Option<Z3_sort> {
        Some(self.definition(sort)?.0)
    }

    pub fn constructors(&mut self, sort: Sort) -> Option<&[Z3_ast]> {
        Some(&self.definition(sort)?.1)
    }

    fn definition(&mut self, sort: Sort) -> Option<&(Z3_sort, Vec<Z3_ast>)> {
        if !self.sorts.contains_key(&sort) {
            let (made, makers) = match sort {
                Sort::Bool => (z3!(self, Z3_mk_bool_sort)?, Vec::new()),
                Sort::Real => (z3!(self, Z3_mk_real_sort)?, Vec::new()),
                Sort::Enum { id, size } => self.enumeration(format!("e{id}_{size}"), size)?,
                Sort::Int | Sort::Index => (z3!(self, Z3_mk_int_sort)?, Vec::new()),
                Sort::Finite(id) => (self.uninterpreted(format!("s{id}"))?, Vec::new()),
                Sort::Data(id) => (self.uninterpreted(format!("d{id}"))?, Vec::new()),
            };
            self.kept.push(self.own(made.cast()));
            for maker in &makers {
                self.kept.push(self.own(maker.cast()));
            }
            let mut constructors = Vec::new();
            for maker in makers {
                let constructor = z3!(self, Z3_mk_app, maker, 0, std::ptr::null())?;
                self.kept.push(self.own(constructor));
                constructors.push(constructor);
            }
            self.sorts.insert(sort, (made, constructors));
        }
        self.sorts.get(&sort)
    }

    fn uninterpreted(&self, name: String) -> Option<Z3_sort> {
        let name = self.symbol(name)?;
        z3!(self, Z3_mk_uninterpreted_sort, name)
    }

    fn enumeration(&self, name: String, size: u32) -> Option<(Z3_sort, Vec<Z3_func_decl>)> {
        let names = (0..size).map(|position| self.symbol(format!("{name}_{position}")));
        let (names, name) = (names.collect::<Option<Vec<_>>>()?, self.symbol(name)?);
        let mut makers = vec![Z3_func_decl::dangling(); names.len()];
        let mut testers = makers.clone();
        let (made, tested) = (makers.as_mut_ptr(), testers.as_mut_ptr());
        Some((z3!(self, Z3_mk_enumeration_sort, name, size, names.as_ptr(), made, tested)?, makers))
    }
}

/// Makes a context ahead of the first query. One that comes meanwhile waits for it, and makes no second.
pub fn warm_up() {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.is_empty() {
        idle.extend(Context::new());
    }
}
