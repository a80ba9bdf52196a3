//! The part of Z3's C interface that we use. It is the same from 4.8.12 on.
//!
//! The library is loaded at the first query, not linked. So the program builds and edits without
//! it, starts sooner, and one binary runs with whichever Z3 a machine has.

use std::ffi::{c_char, c_int, c_uint, c_void};

use libloading::Library;

/// A handle to any of Z3's objects. A call that fails gives a null one.
pub type Handle = *mut c_void;

pub const FALSE: c_int = -1;
pub const TRUE: c_int = 1;

macro_rules! interface {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: Library,
        }

        impl Api {
            /// # Safety
            /// The library must be Z3.
            pub unsafe fn new(library: Library) -> Result<Api, libloading::Error> {
                Ok(Api {
                    // SAFETY: the types are those of `z3_api.h`, and `Api` keeps the library open.
                    $($name: *unsafe { library.get(concat!("Z3_", stringify!($name)).as_bytes())? },)*
                    _library: library,
                })
            }
        }
    };
}

interface! {
    get_full_version() -> *const c_char;
    global_param_set(*const c_char, *const c_char);
    toggle_warning_messages(bool);
    mk_config() -> Handle;
    del_config(Handle);
    mk_context_rc(Handle) -> Handle;
    del_context(Handle);
    set_error_handler(Handle, Option<unsafe extern "C" fn(Handle, c_uint)>);
    get_error_code(Handle) -> c_uint;
    inc_ref(Handle, Handle);
    dec_ref(Handle, Handle);

    mk_string_symbol(Handle, *const c_char) -> Handle;
    mk_bool_sort(Handle) -> Handle;
    mk_int_sort(Handle) -> Handle;
    mk_real_sort(Handle) -> Handle;
    mk_enumeration_sort(Handle, Handle, c_uint, *const Handle, *mut Handle, *mut Handle) -> Handle;
    mk_func_decl(Handle, Handle, c_uint, *const Handle, Handle) -> Handle;
    mk_fresh_const(Handle, *const c_char, Handle) -> Handle;
    mk_app(Handle, Handle, c_uint, *const Handle) -> Handle;
    mk_true(Handle) -> Handle;
    mk_false(Handle) -> Handle;
    mk_int64(Handle, i64, Handle) -> Handle;
    mk_numeral(Handle, *const c_char, Handle) -> Handle;
    mk_not(Handle, Handle) -> Handle;
    mk_and(Handle, c_uint, *const Handle) -> Handle;
    mk_or(Handle, c_uint, *const Handle) -> Handle;
    mk_implies(Handle, Handle, Handle) -> Handle;
    mk_ite(Handle, Handle, Handle, Handle) -> Handle;
    mk_eq(Handle, Handle, Handle) -> Handle;
    mk_lt(Handle, Handle, Handle) -> Handle;
    mk_le(Handle, Handle, Handle) -> Handle;
    mk_add(Handle, c_uint, *const Handle) -> Handle;
    mk_sub(Handle, c_uint, *const Handle) -> Handle;
    mk_mul(Handle, c_uint, *const Handle) -> Handle;
    mk_div(Handle, Handle, Handle) -> Handle;
    mk_mod(Handle, Handle, Handle) -> Handle;
    mk_int2real(Handle, Handle) -> Handle;
    mk_quantifier_const(Handle, bool, c_uint, c_uint, *const Handle, c_uint, *const Handle, Handle) -> Handle;

    mk_simple_solver(Handle) -> Handle;
    solver_inc_ref(Handle, Handle);
    solver_dec_ref(Handle, Handle);
    solver_interrupt(Handle, Handle);
    solver_push(Handle, Handle);
    solver_pop(Handle, Handle, c_uint);
    solver_assert(Handle, Handle, Handle);
    solver_check_assumptions(Handle, Handle, c_uint, *const Handle) -> c_int;
    solver_get_unsat_core(Handle, Handle) -> Handle;
    solver_get_model(Handle, Handle) -> Handle;
    ast_vector_inc_ref(Handle, Handle);
    ast_vector_dec_ref(Handle, Handle);
    ast_vector_size(Handle, Handle) -> c_uint;
    ast_vector_get(Handle, Handle, c_uint) -> Handle;
    model_inc_ref(Handle, Handle);
    model_dec_ref(Handle, Handle);
    model_eval(Handle, Handle, Handle, bool, *mut Handle) -> bool;
    get_bool_value(Handle, Handle) -> c_int;
    is_numeral_ast(Handle, Handle) -> bool;
    get_numeral_string(Handle, Handle) -> *const c_char;
}
