//! Which language a file is written in.

use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Language {
    Mcmt,
    Cubicle,
    C,
}

impl Language {
    /// The language that the extension picks, in either letter case.
    pub fn from_path(path: &Path) -> Option<Language> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "in" | "mcmt" => Some(Language::Mcmt),
            "cub" => Some(Language::Cubicle),
            "c" => Some(Language::C),
            _ => None,
        }
    }

    /// The language of a file that nobody named, such as one found in a folder. Other tools use
    /// `.in` too, so such a file is claimed by its content alone.
    pub fn claim(path: &Path, text: &str) -> Option<Language> {
        let shared = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("in"));
        Language::from_path(path).filter(|_| !shared || looks_like_mcmt(text))
    }

    /// The language with this identifier in the Language Server Protocol.
    pub fn from_id(id: &str) -> Option<Language> {
        [Language::Mcmt, Language::Cubicle, Language::C].into_iter().find(|it| it.id() == id)
    }

    pub fn id(self) -> &'static str {
        match self {
            Language::Mcmt => "mcmt",
            Language::Cubicle => "cubicle",
            Language::C => "c",
        }
    }
}

/// Whether some line opens with a directive that MCMT specs cannot do without.
pub fn looks_like_mcmt(text: &str) -> bool {
    const TELLING: [&str; 8] =
        [":index", ":smt", ":local", ":global", ":initial", ":unsafe", ":u_cnj", ":transition"];
    text.split(['\n', '\r'])
        .filter_map(|line| line.trim_start_matches('\u{feff}').split_whitespace().next())
        .any(|word| TELLING.contains(&word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extensions_match_in_either_case() {
        assert_eq!(Language::from_path(Path::new("a/LOCK.CUB")), Some(Language::Cubicle));
        assert_eq!(Language::from_path(Path::new("lock.In")), Some(Language::Mcmt));
        assert_eq!(Language::from_path(Path::new("lock.txt")), None);
    }

    #[test]
    fn in_files_are_claimed_by_content() {
        let claim = |name: &str, text: &str| Language::claim(Path::new(name), text);
        assert_eq!(claim("Makefile.in", "all: local\n\t: nothing\n"), None);
        assert_eq!(claim("requirements.in", "z3-solver\n"), None);
        assert_eq!(claim("a.IN", ":comment x\r  :local a int\r"), Some(Language::Mcmt));
        assert_eq!(claim("empty.mcmt", ""), Some(Language::Mcmt));
    }
}
