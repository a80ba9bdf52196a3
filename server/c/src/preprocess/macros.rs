//! What each name means to the preprocessor at some point of the program.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::system::{Entry, HeaderSet, is_feature_macro};
use super::tokens::{Token, tokenize};
use crate::DataModel;
use crate::ProblemKind::Syntax;
use crate::problem::{Result, error};

/// What the preprocessor itself gives a value, or reads as an operator.
const BUILT_IN: [&str; 16] = [
    "__LINE__",
    "__COUNTER__",
    "__INCLUDE_LEVEL__",
    "__FILE__",
    "__FILE_NAME__",
    "__BASE_FILE__",
    "__DATE__",
    "__TIME__",
    "__TIMESTAMP__",
    "_Pragma",
    "__has_include",
    "__has_include_next",
    "__has_attribute",
    "__has_c_attribute",
    "__has_cpp_attribute",
    "__has_builtin",
];

/// The headers define these whatever they meant before.
const ALWAYS_REDEFINED: [&str; 5] = ["assert", "NULL", "bool", "true", "false"];

#[derive(Debug, PartialEq, Eq)]
pub struct Macro {
    /// `None` for an object-like macro.
    pub parameters: Option<Vec<Rc<str>>>,
    /// The last parameter takes all the remaining arguments.
    pub is_variadic: bool,
    pub body: Vec<Token>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Meaning {
    Undefined,
    Macro(Rc<Macro>),
    BuiltIn,
    /// A macro of the system that is left as a name, such as `assert` and `stderr`.
    Opaque,
    /// It is not known whether this is a macro, or which. The phrase says why.
    Uncertain(&'static str),
}

pub struct Macros {
    model: DataModel,
    included: HeaderSet,
    has_feature_macro: bool,
    /// The system's macros that the program has changed. The table has lost what others are made of.
    changed: FxHashSet<Rc<str>>,
    /// What the program has defined or undefined. It hides the table of the system's macros.
    own: FxHashMap<Rc<str>, Meaning>,
    /// What `#pragma push_macro` has saved.
    saved: FxHashMap<Rc<str>, Vec<Meaning>>,
    parsed: FxHashMap<&'static str, Meaning>,
}

impl Macro {
    /// A macro from what follows its name in a `#define`.
    pub fn read(tokens: &[Token]) -> Result<Macro> {
        let Some(open) = tokens.first().filter(|it| it.is("(") && !it.follows_space) else {
            return Macro { parameters: None, is_variadic: false, body: tokens.to_vec() }.checked();
        };
        let Some(close) = tokens.iter().position(|token| token.is(")")) else {
            return error(Syntax, open.span, "this `(` is never closed");
        };
        let (mut parameters, mut is_variadic) = (Vec::<Rc<str>>::new(), false);
        for parameter in tokens[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
            let name = match parameter {
                _ if is_variadic => None,
                [dots] if dots.is("...") => Some("__VA_ARGS__".into()),
                [name] if name.is_word() => Some(name.text.clone()),
                [name, dots] if name.is_word() && dots.is("...") => Some(name.text.clone()),
                _ => None,
            };
            is_variadic = parameter.last().is_some_and(|last| last.is("..."));
            match name {
                Some(name) => parameters.push(name),
                None => return error(Syntax, open.span, "these are not the parameters of a macro"),
            }
        }
        let body = tokens[close + 1..].to_vec();
        Macro { parameters: Some(parameters), is_variadic, body }.checked()
    }

    pub fn is_blank(&self) -> bool {
        self.parameters.is_none() && self.body.is_empty()
    }

    fn checked(self) -> Result<Macro> {
        let mut ends = self.body.first().into_iter().chain(self.body.last());
        match ends.find(|it| it.is("##")) {
            Some(paste) => error(Syntax, paste.span, "`##` needs a token on either side"),
            None => Ok(self),
        }
    }

    fn has_same_body(&self, other: &Macro) -> bool {
        self.parameters == other.parameters
            && self.body.iter().map(|it| &it.text).eq(other.body.iter().map(|it| &it.text))
    }
}

impl Macros {
    pub fn new(model: DataModel) -> Macros {
        let (changed, own, saved, parsed) = Default::default();
        Macros {
            model,
            included: HeaderSet::COMPILER,
            has_feature_macro: false,
            changed,
            own,
            saved,
            parsed,
        }
    }

    pub fn meaning(&mut self, name: &str) -> Meaning {
        match self.own.get(name).cloned() {
            Some(meaning) => meaning,
            None if name.starts_with('_') && BUILT_IN.contains(&name) => Meaning::BuiltIn,
            None if !self.changed.is_empty() && self.is_library_constant(name) => {
                Meaning::Uncertain(
                    "the program has changed a macro of the system that it may be made of",
                )
            }
            None => self.in_headers(self.included, name),
        }
    }

    fn is_library_constant(&mut self, name: &str) -> bool {
        matches!(self.in_headers(self.included, name), Meaning::Macro(_))
            && self.in_headers(HeaderSet::COMPILER, name) == Meaning::Undefined
            && !ALWAYS_REDEFINED.contains(&name)
    }

    pub fn in_headers(&mut self, headers: HeaderSet, name: &str) -> Meaning {
        match headers.entry(name, self.model, self.has_feature_macro) {
            Entry::Undefined => Meaning::Undefined,
            Entry::Opaque => Meaning::Opaque,
            Entry::Varying => Meaning::Uncertain(
                "the system's headers define it or not by macros such as `_GNU_SOURCE`",
            ),
            Entry::Definition(text) => {
                let parse = || {
                    let tokens = tokenize(text.strip_prefix('=').unwrap_or(text), 0);
                    let definition = tokens.ok().and_then(|it| Macro::read(&it.tokens).ok());
                    definition.map_or(Meaning::Opaque, |it| Meaning::Macro(Rc::new(it)))
                };
                self.parsed.entry(text).or_insert_with(parse).clone()
            }
        }
    }

    pub fn set(&mut self, name: Rc<str>, meaning: Meaning) {
        self.has_feature_macro |= is_feature_macro(&name);
        if let Meaning::Macro(theirs) = self.in_headers(self.included, &name)
            && (name.starts_with("__") || self.is_library_constant(&name))
        {
            match &meaning {
                Meaning::Macro(own) if own.has_same_body(&theirs) => self.changed.remove(&name),
                _ => self.changed.insert(name.clone()),
            };
        }
        self.own.insert(name, meaning);
    }

    pub fn push(&mut self, name: Rc<str>) {
        let meaning = self.meaning(&name);
        self.saved.entry(name).or_default().push(meaning);
    }

    pub fn pop(&mut self, name: Rc<str>) {
        if let Some(meaning) = self.saved.get_mut(&name).and_then(Vec::pop) {
            self.set(name, meaning);
        }
    }

    /// Adds the macros of a system header, and counts the work.
    pub fn include(&mut self, header: HeaderSet) -> usize {
        let before = self.included;
        self.included = before.with(header);
        let mut own = std::mem::take(&mut self.own);
        own.retain(|name, meaning| {
            let theirs = self.in_headers(header, name);
            let is_again = self.in_headers(before, name) != Meaning::Undefined;
            let is_unaffected = theirs == Meaning::Undefined
                || self.in_headers(HeaderSet::COMPILER, name) != Meaning::Undefined
                || is_feature_macro(name);
            match (&*meaning, &theirs) {
                _ if is_unaffected => return true,
                // Every other header is read only once.
                _ if before == self.included => return **name != *"assert",
                _ if ALWAYS_REDEFINED.contains(&&**name) => return false,
                (Meaning::Undefined, _) if !is_again => return false,
                (Meaning::Macro(one), Meaning::Macro(other)) if one.has_same_body(other) => {}
                _ => *meaning = Meaning::Uncertain("a later system header may define it again"),
            }
            true
        });
        self.own = own;
        self.own.len()
    }
}
