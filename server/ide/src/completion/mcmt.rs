//! Completion in MCMT, from the tokens of the line so far.

use mcmt_analysis::Listing;
use mcmt_analysis::model::SymbolKind;
use mcmt_syntax::tokens::{MCMT_OPERATORS, Token};
use mcmt_syntax::{DIRECTIVES, Directive, Kind};
use mcmt_system::Sort;

use super::{CompletionKind, List, Wanted, escaped};
use crate::hover::directive_meaning;

pub(super) fn complete(list: &mut List, before: &[Token]) {
    let Some((first, arguments)) = before.split_first() else { return directives(list) };
    match (Directive::from_name(first.text), arguments.len()) {
        (Some(Directive::Index), 0) => {
            ["nat", "int"].into_iter().for_each(|name| _ = list.add(name, CompletionKind::Type))
        }
        (Some(Directive::Local | Directive::Global | Directive::Eevar), 1) => list.add_types(),
        (Some(Directive::Smt), _) => definition(list, arguments),
        (Some(Directive::Var), 0) => {
            let is_transition = list.view.is_some_and(|view| view.is_transition());
            let taken: Vec<&str> = list.locals().into_iter().map(|local| &*local.name).collect();
            let names: &[&str] =
                if is_transition { &["x", "y", "j"] } else { &["x", "y", "z1", "z2"] };
            for name in names.iter().filter(|name| !taken.contains(name)) {
                list.add(name, CompletionKind::Variable);
            }
        }
        (Some(Directive::Numcases), 0) => {
            let count = list.view.map_or(0, |view| view.cases().len());
            list.add(&count.max(1).to_string(), CompletionKind::Value);
        }
        (Some(Directive::Val), _) => {
            let variable = list.spec.positional_variable(list.span.start).map(|(id, _)| id);
            let wanted = variable.map(|id| list.wanted_by(&list.spec.scope.symbol(id).name));
            if let (Some(id), []) = (variable, arguments) {
                list.add(&list.spec.unchanged(id), CompletionKind::Value).detail =
                    Some("unchanged".to_owned());
            }
            term(list, arguments, wanted.unwrap_or_default());
        }
        (
            Some(
                Directive::Cnj
                | Directive::UCnj
                | Directive::Guard
                | Directive::Uguard
                | Directive::Case,
            ),
            _,
        ) => {
            term(list, arguments, Wanted::sort(Sort::Bool));
        }
        _ if let Some(listing) = Listing::of(first.text) => {
            let scope = list.spec.scope;
            for (id, symbol) in scope.symbols().filter(|it| listing.takes(scope, it.0)) {
                match symbol.kind {
                    _ if scope.is_in_database(id)
                        && list.spec.parse.source[list.span.range()] != *symbol.name => {}
                    SymbolKind::Type => _ = list.add(&symbol.name, CompletionKind::Type),
                    _ => list.add_symbol(id, symbol),
                }
            }
        }
        (_, 0) if first.text == ":key_search" => {
            let scope = list.spec.scope;
            scope
                .state
                .iter()
                .for_each(|id| _ = list.add(&scope.symbol(*id).name, CompletionKind::Variable));
        }
        _ => {}
    }
}

/// Those of the block at hand come first, and those of other blocks not at all.
fn directives(list: &mut List) {
    use Directive::*;
    let block = list
        .view
        .and_then(|view| view.item.head().filter(|head| view.span(*head).start < list.span.start));
    let inner: &[Directive] = match block.and_then(|head| head.directive()) {
        Some(Transition) => &[Val, Case, Var, Guard, Uguard, Numcases],
        Some(Initial | Unsafe | SystemAxiom) => &[Var, Cnj],
        Some(Suggestions) => &[Cnj, Var, EndOfSuggestions],
        _ => &[],
    };
    let is_outer = |directive: Directive| directive.starts_item() || !directive.carries_meaning();
    let inner = inner
        .iter()
        .flat_map(|wanted| DIRECTIVES.iter().filter(move |entry| entry.directive == *wanted));
    // Where the line goes on, only its directive is being corrected.
    let text = &list.spec.parse.text;
    let line_end = text.line_span(text.line_of(list.span.end)).end;
    let is_new_line = list
        .spec
        .parse
        .source
        .get(list.span.end..line_end)
        .is_none_or(|rest| rest.trim().is_empty());
    for entry in inner.chain(DIRECTIVES.iter().filter(|entry| is_outer(entry.directive))) {
        let completion = match body(list, entry.directive).filter(|_| is_new_line) {
            Some(body) => list.add_snippet(
                entry.name,
                CompletionKind::Snippet,
                &format!("{}{body}", entry.name),
            ),
            None => list.add(entry.name, CompletionKind::Keyword),
        };
        completion.detail = Some(entry.usage());
        completion.documentation = Some(directive_meaning(entry));
    }
}

/// The snippet for what follows a directive's name.
fn body(list: &List, directive: Directive) -> Option<String> {
    let values = |first_stop: Option<usize>| -> String {
        let terms = list.spec.scope.state.iter().map(|id| escaped(&list.spec.unchanged(*id)));
        let line = |(position, term): (usize, String)| match first_stop {
            Some(first) => format!("\n :val ${{{}:{term}}}", first + position),
            None => format!("\n :val {term}"),
        };
        terms.enumerate().map(line).collect()
    };
    Some(match directive {
        Directive::Transition => format!(
            "\n:var x\n:var j\n:guard ${{1:true}}\n:numcases 2\n:case (= x j){}\n:case{}",
            values(Some(2)),
            values(None)
        ),
        Directive::Case => format!(" $1{}", values(Some(2))),
        Directive::Initial | Directive::SystemAxiom => "\n:var x\n:cnj $0".to_owned(),
        Directive::Unsafe => "\n:var x\n:var y\n:cnj $0".to_owned(),
        Directive::Suggestions => {
            "\n:var z1\n:cnj $0\n:end_of_suggested_negated_invariants".to_owned()
        }
        Directive::Local | Directive::Global | Directive::Eevar => " ${1:name} ${2:int}".to_owned(),
        _ => return None,
    })
}

fn definition(list: &mut List, arguments: &[Token]) {
    const FORMS: [(&str, &str, &str); 5] = [
        (
            "define-type subrange",
            "a range of integers",
            "define-type ${1:name} (subrange ${2:1} ${3:4})",
        ),
        (
            "define-type scalar",
            "a type of constructors",
            "define-type ${1:name} (scalar ${2:first second})",
        ),
        ("define constant", "fixed for the run", "define ${1:N}::${2:int}"),
        ("define function", "fixed for the run", "define ${1:f}::(-> ${2:int} ${3:bool})"),
        (
            "define macro",
            "expanded at each use",
            "define (${1:f} ${2:p}::${3:int})::${4:bool} ${5:true}",
        ),
    ];
    let words: Vec<&str> = arguments.iter().map(|token| token.text).collect();
    let in_function_type = words.iter().rfind(|word| matches!(**word, "->" | ")")) == Some(&"->");
    match words.as_slice() {
        [] | ["("] => {
            for (label, detail, form) in FORMS {
                let snippet = if words.is_empty() { format!("({form})") } else { form.to_owned() };
                list.add_snippet(label, CompletionKind::Snippet, &snippet).detail =
                    Some(detail.to_owned());
            }
        }
        [.., "::"] | ["(", "define-type", _] => list.add_types(),
        _ if in_function_type => list.add_types(),
        ["(", "define-type", _, "("] => {
            ["subrange", "scalar", "->"]
                .into_iter()
                .for_each(|name| _ = list.add(name, CompletionKind::Keyword));
        }
        _ => {
            let result = words.windows(2).position(|pair| pair == [")", "::"]);
            if let Some(body) = result.and_then(|position| arguments.get(position + 3..)) {
                term(list, body, Wanted::default());
            }
        }
    }
}

/// A bracket that is still open.
struct Frame<'a> {
    is_subscript: bool,
    /// The first word of the function, and then of each argument so far.
    words: Vec<&'a str>,
    /// What the whole of it must be.
    result: Wanted,
}

impl Frame<'_> {
    fn next_argument(&self, list: &List) -> Wanted {
        match self.words.as_slice() {
            _ if self.is_subscript => Wanted::sort(Sort::Index),
            ["and" | "or" | "not" | "=>", ..] | ["ite" | "if"] => Wanted::sort(Sort::Bool),
            ["ite" | "if", ..] => self.result.clone(),
            ["=" | "/=", "true" | "false"] => Wanted::sort(Sort::Bool),
            ["=" | "/=", first] => match list.wanted_by(first) {
                Wanted { sort: Some(Sort::Int), bounds } => {
                    Wanted { sort: Some(Sort::Real), bounds }
                }
                wanted => wanted,
            },
            ["<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "/", ..] => Wanted::sort(Sort::Real),
            ["div" | "mod", ..] => Wanted::sort(Sort::Int),
            [function, given @ ..] => {
                let scope = list.spec.scope;
                let variable = scope.find_value(function).and_then(|id| scope.variable_id(id));
                let sort = variable
                    .and_then(|id| scope.system.variable(id).dimensions.get(given.len()).copied());
                Wanted { sort, ..Wanted::default() }
            }
            [] => Wanted::default(),
        }
    }
}

fn term(list: &mut List, tokens: &[Token], outermost: Wanted) {
    let mut frames: Vec<Frame> = Vec::new();
    let wanted = |frames: &[Frame], list: &List| {
        frames.last().map_or(outermost.clone(), |it| it.next_argument(list))
    };
    for token in tokens {
        let word = match token.text {
            "(" | "[" if token.kind == Kind::Token => {
                let result = wanted(&frames, list);
                frames.push(Frame { is_subscript: token.text == "[", words: Vec::new(), result });
                None
            }
            ")" | "]" => frames
                .pop()
                .filter(|it| !it.is_subscript)
                .map(|it| it.words.first().copied().unwrap_or("")),
            word => Some(word),
        };
        if let Some(frame) = frames.last_mut() {
            frame.words.extend(word);
        }
    }
    match frames.last() {
        Some(frame) if !frame.is_subscript && frame.words.is_empty() => {
            functions(list, &frame.result)
        }
        _ => list.add_values(&wanted(&frames, list)),
    }
}

fn functions(list: &mut List, wanted: &Wanted) {
    for operator in MCMT_OPERATORS {
        let result = match operator {
            "ite" | "if" => None,
            "+" | "-" | "*" | "div" | "mod" => Some(Sort::Int),
            "/" => Some(Sort::Real),
            _ => Some(Sort::Bool),
        };
        if list.fits(wanted, result) {
            list.add(operator, CompletionKind::Operator);
        }
    }
    let scope = list.spec.scope;
    for (id, symbol) in scope.symbols() {
        if matches!(symbol.kind, SymbolKind::Function | SymbolKind::Macro)
            && list.fits(wanted, scope.sort_of(id))
        {
            list.add_symbol(id, symbol);
        }
    }
    list.add_snippet("let", CompletionKind::Keyword, "let ((${1:name} $2)) $0");
}
