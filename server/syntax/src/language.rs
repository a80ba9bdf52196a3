//! Which language a file is written in.

use std::path::Path;

use crate::Kind;
use crate::tokens::{is_blank, opens_declaration, tokens};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Language {
    Mcmt,
    Cubicle,
    C,
}

impl Language {
    pub const ALL: [Language; 3] = [Language::Mcmt, Language::Cubicle, Language::C];

    /// The language that the extension picks, in either letter case.
    pub fn from_path(path: &Path) -> Option<Language> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "in" | "mcmt" => Some(Language::Mcmt),
            "cub" => Some(Language::Cubicle),
            "c" => Some(Language::C),
            _ => None,
        }
    }

    /// The language that a text looks like. A comment may quote another language, so the one that
    /// the text opens in is tried first.
    pub fn from_content(text: &str) -> Option<Language> {
        Language::from_opening(text).into_iter().chain(Language::ALL).find(|it| it.shows_in(text))
    }

    fn from_opening(text: &str) -> Option<Language> {
        let text = text.trim_start_matches(is_blank);
        let word = text.split(|it: char| !it.is_ascii_alphabetic() && it != '_').next()?;
        match text.as_bytes() {
            [b':', ..] => Some(Language::Mcmt),
            [b'(', b'*', ..] => Some(Language::Cubicle),
            [b'/', b'*' | b'/', ..] | [b'#', ..] => Some(Language::C),
            _ => opens_declaration(word).then_some(Language::Cubicle),
        }
    }

    fn shows_in(self, text: &str) -> bool {
        match self {
            Language::Mcmt => looks_like_mcmt(text),
            Language::Cubicle => looks_like_cubicle(text),
            Language::C => looks_like_c(text),
        }
    }

    /// Whether [`Language::claim`] can take a file of this name, so that it is worth reading.
    pub fn may_claim(path: &Path) -> bool {
        Language::from_path(path).is_some() || has_extension(path, "txt")
    }

    /// The language of a file that nobody named, such as one found in a folder. Other tools use
    /// `.in` too, so such a file is claimed by its content alone. Notes may quote a spec, so a
    /// `.txt` file must be one from its first word on.
    pub fn claim(path: &Path, text: &str) -> Option<Language> {
        if has_extension(path, "txt") {
            return Language::from_opening(text)
                .filter(|it| *it != Language::C && it.shows_in(text));
        }
        Language::from_path(path).filter(|_| !has_extension(path, "in") || looks_like_mcmt(text))
    }

    /// The language with this identifier in the Language Server Protocol.
    pub fn from_id(id: &str) -> Option<Language> {
        Language::ALL.into_iter().find(|it| it.id() == id)
    }

    pub fn id(self) -> &'static str {
        match self {
            Language::Mcmt => "mcmt",
            Language::Cubicle => "cubicle",
            Language::C => "c",
        }
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Whether some line opens with a directive that MCMT specs cannot do without.
pub fn looks_like_mcmt(text: &str) -> bool {
    const TELLING: [&str; 8] =
        [":index", ":smt", ":local", ":global", ":initial", ":unsafe", ":u_cnj", ":transition"];
    text.split(['\n', '\r'])
        .filter_map(|line| line.trim_start_matches('\u{feff}').split_whitespace().next())
        .any(|word| TELLING.contains(&word))
}

/// Whether some state is declared, as in `var X :` or `array A [`.
fn looks_like_cubicle(text: &str) -> bool {
    let mut last = ["", ""];
    tokens(Language::Cubicle, text).filter(|token| token.kind != Kind::Comment).any(|token| {
        let [keyword, name] = last;
        last = [name, token.text];
        matches!((keyword, token.text), ("var" | "const", ":") | ("array" | "const", "["))
            && name.starts_with(|first: char| first.is_ascii_uppercase())
    })
}

/// Whether some line opens with a directive of the preprocessor, or with a declaration.
fn looks_like_c(text: &str) -> bool {
    const DIRECTIVES: [&str; 5] = ["include", "define", "ifdef", "ifndef", "pragma"];
    const SPECIFIERS: [&str; 15] = [
        "void", "char", "short", "int", "long", "signed", "unsigned", "_Bool", "extern", "static",
        "const", "volatile", "typedef", "struct", "enum",
    ];
    let is_name = |it: char| it.is_ascii_alphanumeric() || it == '_';
    text.split(['\n', '\r']).map(|line| line.trim_start_matches(is_blank)).any(|line| {
        let first_word = |text: &str, words: &[&str]| {
            text.split(|it| !is_name(it)).next().is_some_and(|word| words.contains(&word))
        };
        if let Some(directive) = line.strip_prefix('#') {
            return first_word(directive, &DIRECTIVES);
        }
        let rest = line.trim_start_matches(|it| is_name(it) || is_blank(it) || it == '*');
        first_word(line, &SPECIFIERS) && rest.starts_with(['(', ';', '=', '[', '{'])
    })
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

    #[test]
    fn a_txt_file_is_claimed_only_if_it_opens_as_a_spec() {
        let claim = |text: &str| Language::claim(Path::new("a.txt"), text);
        assert_eq!(claim("\u{feff}\n:comment x\n:local a int\n"), Some(Language::Mcmt));
        assert_eq!(claim("type t = A\nvar X : t\n"), Some(Language::Cubicle));
        assert_eq!(claim("Declare it so:\n:local a int\n"), None);
        assert_eq!(claim("type this to build it\n"), None);
        assert_eq!(claim("#include <stdio.h>\n"), None);
    }

    #[test]
    fn the_content_tells_the_language_whatever_the_comments_quote() {
        let cases = [
            (":comment var X : int\n:global x int\n", Some(Language::Mcmt)),
            ("(* from\n:local a int\n*) array A[proc] : int", Some(Language::Cubicle)),
            ("const K : int\ninit () { K = 0 }", Some(Language::Cubicle)),
            ("/* the array A[0..n) */\nint main(void) {}", Some(Language::C)),
            ("const int k = 1;", Some(Language::C)),
            ("#include <assert.h>", Some(Language::C)),
            ("# include the notes\nlong ago, an array of them", None),
            ("", None),
        ];
        for (text, language) in cases {
            assert_eq!(Language::from_content(text), language, "{text}");
        }
    }
}
