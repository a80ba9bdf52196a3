//! The modules of the search import each other in no circle. Cargo sees to that between crates.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The first names of the paths that start with `crate::`.
fn imported(source: &str) -> BTreeSet<String> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let name =
        |path: &str| path.chars().take_while(|it| it.is_alphanumeric() || *it == '_').collect();
    code.flat_map(|line| line.split("crate::").skip(1)).map(name).collect()
}

/// All the code of a module, but for its tests.
fn source_of(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source_of(&entry.unwrap().path())).collect(),
        Err(_) if path.ends_with("tests.rs") => String::new(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

/// What is left once each module that imports none of the others has been taken away, repeatedly.
fn in_circles(mut imports: Imports) -> Vec<String> {
    loop {
        let is_leaf = |(module, used): &(&String, &BTreeSet<String>)| {
            used.iter().all(|other| other == *module || !imports.contains_key(other))
        };
        let Some(leaf) = imports.iter().find(is_leaf).map(|(module, _)| module.clone()) else {
            return imports.into_keys().collect();
        };
        imports.remove(&leaf);
    }
}

#[test]
fn no_modules_of_the_search_import_each_other() {
    for name in ["search", "protocols", "programs", "engines"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../server").join(name).join("src");
        let mut imports = Imports::new();
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let module = path.file_stem().unwrap().to_string_lossy().into_owned();
            imports.entry(module).or_default().extend(imported(&source_of(&path)));
        }
        assert_eq!(in_circles(imports), [""; 0], "in {name}");
    }
}

#[test]
fn a_circle_is_found() {
    let sources =
        [("a", "use crate::b::B;"), ("b", "let _ = crate::a::f(crate::c::C);"), ("c", "")];
    let imports = sources.map(|(module, source)| (module.to_owned(), imported(source)));
    assert_eq!(in_circles(imports.into()), ["a", "b"]);
}
