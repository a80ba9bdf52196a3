//! The preprocessor. It never guesses: a name whose definition it cannot know is an error.

mod annotations;
mod condition;
mod expand;
mod include;
mod macros;
mod system;
mod tokens;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use mcmt_syntax::Span;
use rustc_hash::FxHashSet;

pub use self::annotations::Clause;
use self::expand::Context;
use self::macros::{Macro, Macros, Meaning};
use self::system::HeaderSet;
use self::tokens::Lexed;
pub use self::tokens::{Token, tokenize};
use crate::ProblemKind::{Limit, Syntax, Unsupported};
use crate::problem::{Problem, Result, error};
use crate::sources::{FileId, PROGRAM, Sources, cover, start_of};
use crate::{DataModel, Headers, Options};

/// The tokens that expansion may handle, counting each time that one is scanned again.
const MOST_TOKENS: usize = 1_000_000;

/// Pragmas with which gcc gives the program another meaning. It ignores those that it does not know.
const REFUSED_PRAGMAS: [&[&str]; 5] =
    [&["GCC", "optimize"], &["GCC", "target"], &["GCC", "error"], &["weak"], &["redefine_extname"]];

/// Each with its first use as a size.
pub type Sizes = BTreeMap<Rc<str>, Span>;

pub struct Output {
    /// Whether a `#pragma` changes how structs are laid out.
    pub is_packing: bool,
    pub tokens: Vec<Token>,
    pub clauses: Vec<Clause>,
    /// The macros that have no value and are used as sizes, as in Booster's programs. They are left as names.
    pub sizes: Sizes,
    pub warnings: Vec<Problem>,
    /// The `<…>` headers that were neither found nor known.
    pub unknown_headers: Vec<String>,
    /// `NDEBUG` was defined where `<assert.h>` was included.
    pub is_ndebug: bool,
}

/// An `#if` that is still open.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch may be taken.
    is_settled: bool,
    has_else: bool,
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    options: &'a Options,
    headers: &'a mut dyn Headers,
    macros: Macros,
    /// The macros whose replacements are being read.
    expanding: FxHashSet<Rc<str>>,
    handled: usize,
    include_depth: usize,
    read_once: FxHashSet<PathBuf>,
    /// What `#line` adds to the numbers of this file's lines.
    line_shift: i64,
    counter: i64,
    tokens: Vec<Token>,
    clauses: Vec<Clause>,
    /// Those that are known from an earlier reading, and those that this one has met.
    sizes: Sizes,
    new_sizes: Sizes,
    open_brackets: isize,
    warnings: Vec<Problem>,
    unknown_headers: Vec<String>,
    is_ndebug: bool,
    is_packing: bool,
}

/// The text is read again if it turns out to have sizes, which may be used before that shows.
pub fn preprocess(
    sources: &mut Sources,
    options: &Options,
    headers: &mut dyn Headers,
) -> Result<Output> {
    match read(sources, options, headers, Sizes::new())? {
        output if output.sizes.is_empty() => Ok(output),
        Output { sizes, .. } => read(sources, options, headers, sizes),
    }
}

/// With these sizes left as names. Any other macro with no value comes to nothing, as it does in C.
pub fn read(
    sources: &mut Sources,
    options: &Options,
    headers: &mut dyn Headers,
    sizes: Sizes,
) -> Result<Output> {
    let mut preprocessor = Preprocessor {
        sources,
        options,
        headers,
        macros: Macros::new(options.data_model),
        expanding: FxHashSet::default(),
        handled: 0,
        include_depth: 0,
        read_once: FxHashSet::default(),
        line_shift: 0,
        counter: 0,
        tokens: Vec::new(),
        clauses: Vec::new(),
        sizes,
        new_sizes: Sizes::new(),
        open_brackets: 0,
        warnings: Vec::new(),
        unknown_headers: Vec::new(),
        is_ndebug: false,
        is_packing: false,
    };
    options.defines.iter().try_for_each(|define| preprocessor.define_option(define))?;
    preprocessor.read_file(PROGRAM)?;
    let Preprocessor {
        tokens,
        clauses,
        sizes,
        new_sizes,
        warnings,
        unknown_headers,
        is_ndebug,
        is_packing,
        ..
    } = preprocessor;
    let sizes = if sizes.is_empty() { new_sizes } else { sizes };
    Ok(Output { tokens, clauses, sizes, warnings, unknown_headers, is_ndebug, is_packing })
}

/// The tokens of a constant that programs often use without including its header.
pub fn standard_constant(name: &str, model: DataModel) -> Option<Vec<Token>> {
    let headers = ["limits.h", "stdint.h", "stdbool.h"].into_iter().filter_map(HeaderSet::named);
    let is_limit = name.ends_with("_MAX") || name.ends_with("_MIN");
    match Macros::new(model).in_headers(headers.reduce(HeaderSet::with)?, name) {
        Meaning::Macro(it) if is_limit || matches!(name, "true" | "false") => Some(it.body.clone()),
        _ => None,
    }
}

impl Preprocessor<'_> {
    fn lex(&self, file: FileId) -> Result<Lexed> {
        tokenize(&self.sources.text(file), start_of(file))
            .or_else(|span| error(Syntax, span, "this comment never ends"))
    }

    fn define_option(&mut self, define: &str) -> Result<()> {
        let (head, body) = define.split_once('=').unwrap_or((define, "1"));
        let (name, text) = (format!("`-D {define}`"), format!("{head} {body}"));
        let file = self.sources.add(name, None, text.into(), Span::at(0));
        let tokens = self.lex(file)?.tokens;
        self.define(&tokens, Span::at(start_of(file)))
    }

    fn read_file(&mut self, file: FileId) -> Result<()> {
        let Lexed { tokens, annotations } = self.lex(file)?;
        let is_directive = |token: &Token| token.starts_line && token.is("#");
        let mut conditionals: Vec<Conditional> = Vec::new();
        let is_active = |open: &[Conditional]| open.last().is_none_or(|it| it.is_active);
        let (mut rest, mut annotations) = (tokens.as_slice(), annotations.into_iter().peekable());
        while let Some((_, span)) = annotations.next_if(|(before, _)| *before == 0) {
            self.annotation(file, span, self.tokens.len());
        }
        while let [first, others @ ..] = rest {
            let known = self.tokens.len();
            let ends =
                |it: &Token| if is_directive(first) { it.starts_line } else { is_directive(it) };
            let chunk;
            (chunk, rest) = rest.split_at(others.iter().position(ends).unwrap_or(others.len()) + 1);
            if !is_directive(first) {
                if is_active(&conditionals) {
                    self.text(chunk)?;
                }
            } else if !self.conditional(chunk, &mut conditionals)? && is_active(&conditionals) {
                self.directive(chunk)?;
            }
            let read = tokens.len() - rest.len();
            while let Some((_, span)) = annotations.next_if(|(before, _)| *before <= read) {
                if is_active(&conditionals) {
                    self.annotation(
                        file,
                        span,
                        if is_directive(first) { self.tokens.len() } else { known },
                    );
                }
            }
        }
        match conditionals.last() {
            Some(open) => error(Syntax, open.span, "this directive has no `#endif`"),
            None => Ok(()),
        }
    }

    fn text(&mut self, tokens: &[Token]) -> Result<()> {
        for token in self.expand(tokens, Context::Text)? {
            match &*token.text {
                "(" | "[" | "{" => self.open_brackets += 1,
                ")" | "]" | "}" => self.open_brackets -= 1,
                _ => {}
            }
            self.tokens.push(token);
        }
        Ok(())
    }

    /// Follows a directive of the `#if` family, and tells whether the line is one.
    fn conditional(&mut self, line: &[Token], open: &mut Vec<Conditional>) -> Result<bool> {
        let [hash, name, rest @ ..] = line else { return Ok(false) };
        let span = hash.span.cover(name.span);
        let mut conditional = match &*name.text {
            "if" | "ifdef" | "ifndef" => {
                let is_settled = open.last().is_some_and(|outer| !outer.is_active);
                Conditional { span, is_active: false, is_settled, has_else: false }
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => match open.pop() {
                Some(_) if name.is("endif") => return Ok(true),
                Some(it) if it.has_else => return error(Syntax, span, "this follows an `#else`"),
                Some(it) => Conditional { has_else: name.is("else"), ..it },
                None => return error(Syntax, span, "no `#if` is open here"),
            },
            _ => return Ok(false),
        };
        conditional.is_active = !conditional.is_settled
            && match &*name.text {
                "else" => true,
                "if" | "elif" => self.evaluate(rest, span)?,
                test => self.is_defined(macro_name(rest, span)?)? != test.ends_with("ndef"),
            };
        conditional.is_settled |= conditional.is_active;
        open.push(conditional);
        Ok(true)
    }

    fn directive(&mut self, line: &[Token]) -> Result<()> {
        let [hash, name, rest @ ..] = line else { return Ok(()) };
        let span = hash.span.cover(name.span);
        let whole = rest.last().map_or(span, |last| cover(span, last.span));
        match &*name.text {
            "define" => self.define(rest, span)?,
            "undef" => self.macros.set(macro_name(rest, span)?.text.clone(), Meaning::Undefined),
            "include" => self.include(rest, whole)?,
            "pragma" => self.pragma(rest, whole)?,
            "line" => self.renumber(rest, whole)?,
            _ if name.is_numeral() => self.renumber(&line[1..], whole)?,
            "warning" | "ident" | "sccs" => {}
            "error" => return error(Syntax, span, "the preprocessor reaches this `#error`"),
            other @ ("include_next" | "import" | "assert" | "unassert" | "embed") => {
                return error(Unsupported, span, format!("`#{other}` is not supported"));
            }
            other => return error(Syntax, span, format!("`#{other}` is not a directive")),
        }
        Ok(())
    }

    fn define(&mut self, tokens: &[Token], directive: Span) -> Result<()> {
        let name = macro_name(tokens, directive)?.text.clone();
        self.macros.set(name, Meaning::Macro(Rc::new(Macro::read(&tokens[1..])?)));
        Ok(())
    }

    fn renumber(&mut self, operand: &[Token], span: Span) -> Result<()> {
        let tokens = self.expand(operand, Context::Argument(0))?;
        let Some(line) = tokens.first().and_then(|it| it.text.parse::<u32>().ok()) else {
            return error(Syntax, span, "this directive needs the number of a line");
        };
        self.line_shift = i64::from(line) - 1 - self.sources.line(Span::at(span.end)) as i64;
        Ok(())
    }

    fn pragma(&mut self, tokens: &[Token], span: Span) -> Result<()> {
        let words: Vec<&str> = tokens.iter().map(|token| &*token.text).collect();
        match words[..] {
            ["once", ..] => self.read_only_once(span),
            ["pack" | "ms_struct" | "scalar_storage_order", ..] => self.is_packing = true,
            ["push_macro", "(", name, ")"] => self.macros.push(name.trim_matches('"').into()),
            ["pop_macro", "(", name, ")"] => self.macros.pop(name.trim_matches('"').into()),
            _ => {
                if let Some(refused) = REFUSED_PRAGMAS.iter().find(|it| words.starts_with(it)) {
                    let message = format!("`#pragma {}` is not supported", refused.join(" "));
                    return error(Unsupported, span, message);
                }
            }
        }
        Ok(())
    }

    /// `_Pragma("…")`.
    fn pragma_operator(&mut self, operand: &[Token], span: Span) -> Result<()> {
        let operand = self.expand(operand, Context::Argument(0))?;
        let text = match operand.as_slice() {
            [only] => only.text.strip_prefix('"').and_then(|text| text.strip_suffix('"')),
            _ => None,
        };
        match text.and_then(|text| tokenize(&text.replace("\\\"", "\""), 0).ok()) {
            Some(lexed) => self.pragma(&lexed.tokens, span),
            None => error(Syntax, span, "`_Pragma` takes one string"),
        }
    }

    fn count(&mut self, tokens: usize, span: Span) -> Result<()> {
        self.handled += tokens;
        if self.handled > MOST_TOKENS {
            let message =
                format!("with its macros and headers, the program has over {MOST_TOKENS} tokens");
            return error(Limit, span, message);
        }
        Ok(())
    }
}

fn macro_name(tokens: &[Token], directive: Span) -> Result<&Token> {
    match tokens.first() {
        Some(name) if name.is_word() && !name.is("defined") => Ok(name),
        _ => error(Syntax, directive, "the name of a macro is needed here"),
    }
}
