//! Runs what `tree-sitter test` runs, so that the committed parsers are tested without that tool.

use std::path::{Path, PathBuf};

use tree_sitter::{Language, Parser, Query};

fn grammars() -> [(&'static str, Language); 2] {
    [
        ("mcmt", tree_sitter_mcmt::LANGUAGE_MCMT.into()),
        ("cubicle", tree_sitter_mcmt::LANGUAGE_CUBICLE.into()),
    ]
}

fn files(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

/// A tree without field names and layout.
fn shape(tree: &str) -> String {
    tree.split_whitespace().filter(|word| !word.ends_with(':')).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_corpus_parses_to_its_trees() {
    for (name, language) in grammars() {
        let mut parser = Parser::new();
        parser.set_language(&language).unwrap();
        let mut count = 0;
        for path in files(&format!("{name}/test/corpus")) {
            let text = std::fs::read_to_string(path).unwrap();
            let sections: Vec<&str> = text.split(&"=".repeat(80)).skip(1).collect();
            for test in sections.chunks(2) {
                let (input, expected) = test[1].split_once(&"-".repeat(80)).unwrap();
                let tree = parser.parse(input, None).unwrap();
                assert_eq!(shape(&tree.root_node().to_sexp()), shape(expected), "{}", test[0]);
                count += 1;
            }
        }
        assert!(count >= 9, "{name} has only {count} tests");
    }
}

#[test]
fn the_queries_fit_the_grammars() {
    for (name, language) in grammars() {
        let paths = files(&format!("queries/{name}"));
        assert_eq!(paths.len(), 3);
        for path in paths {
            let query = Query::new(&language, &std::fs::read_to_string(&path).unwrap());
            assert!(query.as_ref().is_ok_and(|it| it.pattern_count() > 0), "{path:?}: {query:?}");
        }
    }
}
