//! Z3's contexts. Making one takes 10 ms, so they are kept and handed on.

use std::ffi::CString;
use std::ptr::null_mut;
use std::sync::{Mutex, PoisonError};

use mcmt_system::Sort;
use rustc_hash::FxHashMap;

use crate::ffi::{Api, Handle};
use crate::library;

/// Calls Z3 in a context.
macro_rules! z3 {
    ($context:expr, $function:ident $(, $argument:expr)*) => {{
        let context: &$crate::context::Context = &$context;
        // SAFETY: one thread at a time has the context, each handle passed to it was made in it
        // and is still counted, and each array is as long as the number passed with it.
        unsafe { (context.api.$function)(context.handle $(, $argument)*) }
    }};
}
pub(crate) use z3;

static IDLE: Mutex<Vec<Context>> = Mutex::new(Vec::new());

pub struct Context {
    pub api: &'static Api,
    pub handle: Handle,
    pub boolean: Handle,
    pub integer: Handle,
    pub real: Handle,
    /// Z3 lets a context define each enumeration only once.
    enumerations: FxHashMap<Sort, Enumeration>,
}

pub struct Enumeration {
    pub sort: Handle,
    pub constructors: Vec<Handle>,
}

// SAFETY: a context may move between threads, so long as only one uses it at a time.
unsafe impl Send for Context {}

impl Context {
    /// `None` if Z3 is missing or out of memory.
    pub fn take() -> Option<Context> {
        let idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop();
        idle.or_else(Context::new)
    }

    pub fn give_back(self) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    fn new() -> Option<Context> {
        let api = library::api().ok()?;
        // SAFETY: the configuration is not used after it is deleted.
        let handle = unsafe {
            let configuration = non_null((api.mk_config)())?;
            let handle = (api.mk_context_rc)(configuration);
            (api.del_config)(configuration);
            non_null(handle)?
        };
        let (boolean, integer, real) = (null_mut(), null_mut(), null_mut());
        let enumerations = FxHashMap::default();
        let mut context = Context { api, handle, boolean, integer, real, enumerations };
        // Z3's own handler ends the process. Without one, a call that fails sets a code.
        z3!(context, set_error_handler, None);
        context.boolean = context.count(z3!(context, mk_bool_sort))?;
        context.integer = context.count(z3!(context, mk_int_sort))?;
        context.real = context.count(z3!(context, mk_real_sort))?;
        Some(context)
    }

    /// Keeps alive a term that Z3 has just made, which otherwise lasts only until the next call.
    pub fn count(&self, term: Handle) -> Option<Handle> {
        z3!(self, inc_ref, non_null(term)?);
        Some(term)
    }

    /// `None` if the last call failed.
    pub fn succeeded(&self) -> Option<()> {
        (z3!(self, get_error_code) == 0).then_some(())
    }

    pub fn symbol(&self, name: String) -> Option<Handle> {
        let name = CString::new(name).ok()?;
        non_null(z3!(self, mk_string_symbol, name.as_ptr()))
    }

    pub fn sort(&mut self, sort: Sort) -> Option<Handle> {
        Some(match sort {
            Sort::Bool => self.boolean,
            Sort::Int | Sort::Index | Sort::Abstract(_) => self.integer,
            Sort::Real => self.real,
            Sort::Enum { .. } => self.enumeration(sort)?.sort,
        })
    }

    pub fn enumeration(&mut self, sort: Sort) -> Option<&Enumeration> {
        let Sort::Enum { id, size } = sort else { return None };
        if !self.enumerations.contains_key(&sort) {
            let enumeration = self.define_enumeration(&format!("e{id}_{size}"), size)?;
            self.enumerations.insert(sort, enumeration);
        }
        self.enumerations.get(&sort)
    }

    fn define_enumeration(&self, name: &str, size: u32) -> Option<Enumeration> {
        let names = (0..size).map(|position| self.symbol(format!("{name}_{position}")));
        let names = names.collect::<Option<Vec<_>>>()?;
        let name = self.symbol(name.to_owned())?;
        let mut makers = vec![null_mut(); names.len()];
        let mut testers = makers.clone();
        let (made, tested) = (makers.as_mut_ptr(), testers.as_mut_ptr());
        let sort = z3!(self, mk_enumeration_sort, name, size, names.as_ptr(), made, tested);
        self.count(sort)?;
        makers.iter().try_for_each(|maker| self.count(*maker).map(drop))?;
        let constant = |maker| self.count(z3!(self, mk_app, maker, 0, std::ptr::null()));
        let constructors = makers.into_iter().map(constant).collect::<Option<_>>()?;
        Some(Enumeration { sort, constructors })
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        z3!(self, del_context);
    }
}

pub fn non_null(handle: Handle) -> Option<Handle> {
    (!handle.is_null()).then_some(handle)
}
