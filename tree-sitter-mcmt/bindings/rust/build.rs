//! Compiles the committed parsers.

fn main() {
    for (grammar, files) in [("mcmt", &["parser.c"][..]), ("cubicle", &["parser.c", "scanner.c"])] {
        let directory = std::path::Path::new(grammar).join("src");
        let mut build = cc::Build::new();
        build.std("c11").include(&directory).flag_if_supported("-utf-8");
        for file in files {
            let path = directory.join(file);
            println!("cargo:rerun-if-changed={}", path.display());
            build.file(path);
        }
        build.compile(&format!("tree-sitter-{grammar}"));
    }
}
