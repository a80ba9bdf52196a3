//! Saving each query as a script in SMT-LIB, in the folder that `MCMT_QUERIES` names.

use std::ffi::CStr;
use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Instant;

use z3_sys::{Z3_L_FALSE, Z3_L_TRUE, Z3_ast, Z3_lbool, Z3_solver};

use crate::context::{Context, z3};

static FOLDER: LazyLock<Option<PathBuf>> =
    LazyLock::new(|| std::env::var_os("MCMT_QUERIES").filter(|it| !it.is_empty()).map(Into::into));

/// The file of a query. It is written before Z3 starts, so one that never ends is there too.
pub struct Dump {
    file: std::fs::File,
    start: Instant,
}

impl Dump {
    /// The file is named after the process, the query's number and the thread, which is an engine's.
    pub fn start(
        number: u64,
        context: &Context,
        solver: Z3_solver,
        assumptions: &[Z3_ast],
    ) -> Option<Dump> {
        let folder = FOLDER.as_ref()?;
        let thread = std::thread::current();
        let name =
            format!("{}-{number:06}-{}.smt2", std::process::id(), thread.name().unwrap_or("check"));
        let script = script(context, solver, assumptions)?;
        let write = || {
            std::fs::create_dir_all(folder)?;
            let mut file = std::fs::File::create_new(folder.join(&name))?;
            file.write_all(script.as_bytes())?;
            std::io::Result::Ok(file)
        };
        let file =
            write().inspect_err(|cause| tracing::warn!("cannot save {name}: {cause}")).ok()?;
        Some(Dump { file, start: Instant::now() })
    }

    pub fn finish(&self, answer: Z3_lbool) {
        let answer = match answer {
            Z3_L_TRUE => "sat",
            Z3_L_FALSE => "unsat",
            _ => "unknown",
        };
        let _ = writeln!(&self.file, "; {answer} in {:.1?}", self.start.elapsed());
    }
}

/// The assertions and the assumptions alike are asserted, so the script stands alone.
fn script(context: &Context, solver: Z3_solver, assumptions: &[Z3_ast]) -> Option<String> {
    let asserted = z3!(context, Z3_solver_get_assertions, solver)?;
    z3!(context, Z3_ast_vector_inc_ref, asserted);
    let formulas: Vec<_> = (0..z3!(context, Z3_ast_vector_size, asserted))
        .filter_map(|position| z3!(context, Z3_ast_vector_get, asserted, position))
        .chain(assumptions.iter().copied())
        .collect();
    let script = z3!(context, Z3_mk_true).and_then(|last| {
        let (none, status, count) = (c"".as_ptr(), c"unknown".as_ptr(), formulas.len() as u32);
        let text = z3!(
            context,
            Z3_benchmark_to_smtlib_string,
            none,
            none,
            status,
            none,
            count,
            formulas.as_ptr(),
            last
        );
        context.succeeded()?;
        // SAFETY: the string lasts until the next call.
        Some(unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
    });
    z3!(context, Z3_ast_vector_dec_ref, asserted);
    script
}
