//! Finds Z3's shared library, or else fetches it, so that a bare machine can build the project.
//!
//! The places, in order: the folder that `MCMT_Z3` names; the system's libraries; an earlier
//! download; an installed `z3-solver` wheel; a download of that wheel; one of Debian's package.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const WHEEL: &str = "z3-solver==5.5.0.0";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=MCMT_Z3");
    let folder = match env::var_os("MCMT_Z3").filter(|folder| !folder.is_empty()) {
        Some(folder) => {
            holding(folder).ok_or(format!("MCMT_Z3 names no folder with {}", library()))
        }
        None if let Some(folder) = in_system() => {
            println!("cargo::rerun-if-changed={}", folder.join(library()).display());
            return Ok(());
        }
        None => find_or_fetch().ok_or(format!(
            "Z3 was not found, and could not be fetched. Install it (`pip install z3-solver`, \
             `apt install libz3-dev` or `brew install z3`), or set MCMT_Z3 to the folder of {}.",
            library()
        )),
    };
    match folder {
        Ok(folder) => link_with(&folder),
        Err(message) => {
            println!("cargo::error={message}");
            Ok(())
        }
    }
}

fn library() -> &'static str {
    match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => "libz3.dylib",
        Ok("windows") => "libz3.dll",
        _ => "libz3.so",
    }
}

fn holding(folder: impl AsRef<Path>) -> Option<PathBuf> {
    folder.as_ref().join(library()).is_file().then(|| std::path::absolute(folder).ok())?
}

/// What the command prints, if it succeeds.
fn output(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

/// Where the linker and the loader look by themselves.
fn in_system() -> Option<PathBuf> {
    let file = output(Command::new("cc").arg(format!("-print-file-name={}", library())))?;
    holding(Path::new(&file).parent().filter(|folder| folder.is_absolute())?)
}

fn find_or_fetch() -> Option<PathBuf> {
    // An installed binary outlives its build folder, so the download goes to the user's cache.
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = cache.or_else(|| Some(env::home_dir()?.join(".cache")));
    let kept = cache.or_else(|| env::var_os("OUT_DIR").map(PathBuf::from))?.join("mcmt-ls/z3");
    let registered = || output(Command::new("pkg-config").args(["--variable=libdir", "z3"]));
    let script =
        "import importlib.util as u; print(u.find_spec('z3').submodule_search_locations[0])";
    let installed = || output(Command::new("python3").args(["-c", script]));
    (registered().filter(|folder| !folder.is_empty()).and_then(holding))
        .or_else(|| holding(&kept))
        .or_else(|| holding(Path::new(&installed()?).join("lib")))
        .or_else(|| fetch(&kept))
}

fn fetch(kept: &Path) -> Option<PathBuf> {
    // Renaming it into place at the end keeps a broken download from being found next time.
    let scratch = kept.with_extension(std::process::id().to_string());
    fs::create_dir_all(&scratch).ok()?;
    let fetched = fetch_wheel(&scratch).or_else(|| fetch_package(&scratch));
    if let Some(folder) = fetched
        && fs::rename(folder, kept).is_ok()
    {
        println!("cargo::warning=Z3 was not installed, so it was fetched into {}", kept.display());
    }
    let _ = fs::remove_dir_all(scratch);
    holding(kept)
}

fn fetch_wheel(scratch: &Path) -> Option<PathBuf> {
    let installers = [["python3", "-m", "pip"].as_slice(), &["pip3"], &["uv", "pip"]];
    installers.into_iter().find_map(|installer| {
        let options = ["install", "--no-deps", "--only-binary", ":all:", WHEEL, "--target"];
        output(Command::new(installer[0]).args(&installer[1..]).args(options).arg(scratch))?;
        holding(scratch.join("z3/lib"))
    })
}

/// This needs no privileges, since the package is only unpacked.
fn fetch_package(scratch: &Path) -> Option<PathBuf> {
    let script = "apt-get download libz3-4 && dpkg --extract libz3-4_*.deb . && mkdir lib \
        && cp usr/lib/*/libz3.so.4 lib && ln -s libz3.so.4 lib/libz3.so";
    output(Command::new("sh").args(["-c", script]).current_dir(scratch))?;
    holding(scratch.join("lib"))
}

/// Cargo searches folders under `target` first, and lets tests load libraries from them. So the
/// library is linked to from there.
fn link_with(folder: &Path) -> io::Result<()> {
    let links = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("lib");
    let _ = fs::remove_dir_all(&links);
    fs::create_dir_all(&links)?;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with("libz3.") {
            #[cfg(unix)]
            std::os::unix::fs::symlink(entry.path(), links.join(entry.file_name()))?;
            #[cfg(not(unix))]
            fs::copy(entry.path(), links.join(entry.file_name()))?;
        }
    }
    println!("cargo::rerun-if-changed={}", folder.join(library()).display());
    println!("cargo::rustc-link-search=native={}", links.display());
    println!("cargo::metadata=folder={}", folder.display());
    Ok(())
}
