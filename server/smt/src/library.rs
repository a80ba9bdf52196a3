//! Finding Z3's shared library.

use std::env;
use std::ffi::CStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use libloading::Library;

use crate::ffi::Api;

/// Names the library, or its folder. If it is set, no other place is tried.
const OVERRIDE: &str = "MCMT_Z3";

const FILE_NAME: &str = if cfg!(windows) {
    "libz3.dll"
} else if cfg!(target_os = "macos") {
    "libz3.dylib"
} else {
    "libz3.so"
};

/// Z3 is needed and cannot be loaded. The message says what to do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LoadError(String);

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for LoadError {}

static LOADED: OnceLock<Result<Api, LoadError>> = OnceLock::new();

pub(crate) fn api() -> Result<&'static Api, LoadError> {
    LOADED.get_or_init(load).as_ref().map_err(Clone::clone)
}

/// Z3's version. This loads the library.
pub fn version() -> Result<String, LoadError> {
    // SAFETY: the string is a constant of the library.
    let version = unsafe { CStr::from_ptr((api()?.get_full_version)()) };
    Ok(version.to_string_lossy().trim_start_matches("Z3 ").to_owned())
}

/// Why Z3 could not be loaded, if a query has asked for it in vain. This loads nothing.
pub fn load_error() -> Option<LoadError> {
    LOADED.get()?.as_ref().err().cloned()
}

fn load() -> Result<Api, LoadError> {
    if let Some(place) = env::var_os(OVERRIDE).filter(|place| !place.is_empty()) {
        let place = PathBuf::from(place);
        let file = if place.is_dir() { place.join(FILE_NAME) } else { place };
        return open(&file).map_err(|error| {
            let cause = std::error::Error::source(&error).map(ToString::to_string);
            let cause = cause.unwrap_or_else(|| error.to_string());
            LoadError(format!("{OVERRIDE} does not name a library of Z3 4.8.12 or later: {cause}"))
        });
    }
    let first = |files: Vec<PathBuf>| files.iter().find_map(|file| open(file).ok());
    let places: [fn() -> Vec<PathBuf>; 4] = [beside_program, installed, fetched, from_python];
    places.into_iter().find_map(|place| first(place())).ok_or_else(|| {
        LoadError(format!(
            "Z3 was not found: install it with `pip install z3-solver` or your package manager, \
             or set {OVERRIDE} to the path of {FILE_NAME}"
        ))
    })
}

fn open(file: &Path) -> Result<Api, libloading::Error> {
    // SAFETY: the file is named as Z3's library, whose initializers have no demands.
    let api = unsafe { Api::new(Library::new(file)?)? };
    // SAFETY: both strings end in a zero.
    unsafe {
        (api.toggle_warning_messages)(false);
        // Models are only ever evaluated, so making them small is wasted time.
        (api.global_param_set)(c"model.compact".as_ptr(), c"false".as_ptr());
    }
    Ok(api)
}

/// Where a release archive puts it.
fn beside_program() -> Vec<PathBuf> {
    let program = env::current_exe().and_then(|program| program.canonicalize());
    let folder = program.ok().and_then(|program| Some(program.parent()?.to_owned()));
    let folders = folder.into_iter().flat_map(|it| [it.join("lib"), it.join("../lib"), it]);
    folders.map(|folder| folder.join(FILE_NAME)).collect()
}

/// Where a package manager puts it. The loader knows where to look for a bare name.
fn installed() -> Vec<PathBuf> {
    let names = [FILE_NAME, "libz3.so.4", "libz3.so.5"].map(PathBuf::from);
    let prefixes = ["/opt/homebrew/lib", "/usr/local/lib"].map(|it| Path::new(it).join(FILE_NAME));
    names.into_iter().chain(prefixes).collect()
}

/// Where `scripts/find-z3` unpacks the wheel.
fn fetched() -> Vec<PathBuf> {
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = cache.or_else(|| Some(env::home_dir()?.join(".cache")));
    cache.into_iter().map(|cache| cache.join("mcmt-ls/z3/lib").join(FILE_NAME)).collect()
}

/// Where `pip install z3-solver` puts it. Asking Python is slow, so this comes last.
fn from_python() -> Vec<PathBuf> {
    // The current folder may hold anyone's files, so it is taken off the module path.
    const SCRIPT: &str = "import sys; sys.path = [p for p in sys.path if p]; \
        import importlib.util as u; print(u.find_spec('z3').submodule_search_locations[0])";
    let ask = |python: &str| {
        let output =
            Command::new(python).args(["-c", SCRIPT]).stdin(Stdio::null()).output().ok()?;
        let folder = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
        Some(Path::new(folder.trim_end()).join("lib").join(FILE_NAME))
    };
    ["python3", "python"].into_iter().find_map(ask).into_iter().collect()
}
