//! Tells the loader where Z3 is: beside the binary, as in a release archive, or else where the
//! build script of `mcmt-smt` found it.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let beside = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("windows") => return,
        Ok("macos") => "@executable_path",
        _ => "$ORIGIN",
    };
    let folders = [format!("{beside}/lib"), beside.to_owned()];
    // A release must not search a folder of its builder's, which anyone may own on another machine.
    println!("cargo::rerun-if-env-changed=MCMT_Z3_BUNDLED");
    let is_bundled = env::var_os("MCMT_Z3_BUNDLED").is_some();
    let found = env::var("DEP_MCMT_Z3_FOLDER").ok().filter(|_| !is_bundled);
    for folder in folders.into_iter().chain(found) {
        // `-Wl,` would split a folder's name at its commas.
        for argument in ["-Xlinker", "-rpath", "-Xlinker", &folder] {
            println!("cargo::rustc-link-arg={argument}");
        }
    }
}
