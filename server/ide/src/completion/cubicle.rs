//! Completion in Cubicle's language, from the tokens of the declaration so far.

use mcmt_analysis::model::SymbolKind;
use mcmt_syntax::Kind;
use mcmt_syntax::tokens::{Token, opens_declaration};
use mcmt_system::{IndexSet, Sort};

use super::{CompletionKind, List, Wanted};

const DECLARATIONS: [(&str, &str); 15] = [
    ("transition", "transition ${1:name} (${2:p})\nrequires { ${3:true} }\n{ $0 }"),
    ("unsafe", "unsafe (${1:p q}) { $0 }"),
    ("invariant", "invariant (${1:p}) { $0 }"),
    ("init", "init (${1:p}) { $0 }"),
    ("predicate", "predicate ${1:name}(${2:p}) { $0 }"),
    ("var", "var ${1:Name} : ${2:bool}"),
    ("array", "array ${1:Name}[proc] : ${2:bool}"),
    ("const", "const ${1:Name} : ${2:int}"),
    ("type", "type ${1:name} = ${2:First} | ${3:Second}"),
    ("number_procs", "number_procs ${1:2}"),
    ("sort", "sort ${1:node}"),
    ("axiom", "axiom ${1:name} { $0 }"),
    ("always", "always ${1:name} { $0 }"),
    ("lemma", "lemma ${1:name} { $0 }"),
    ("reachable", "reachable ${1:name} (${2:p}) { $0 }"),
];

pub(super) fn complete(list: &mut List, before: &[Token]) {
    let mut open: Vec<usize> = Vec::new();
    for (position, token) in before.iter().enumerate() {
        match token.text {
            "(" | "[" | "{" => open.push(position),
            ")" | "]" | "}" => _ = open.pop(),
            _ => {}
        }
    }
    let keyword = before.first().map(|it| it.text).filter(|it| opens_declaration(it));
    let (Some(keyword), Some(last)) = (keyword, before.last()) else { return declarations(list) };
    match (open.first().map(|position| (before[*position].text, *position)), last.text) {
        (Some(("{", position)), _) => {
            let in_updates = keyword == "transition" && before[position - 1].text != "requires";
            let bracket = open.last().filter(|it| before[**it].text == "[");
            let subscript = bracket.map(|it| wanted_subscript(list, &before[it - 1..]));
            body(list, &before[position..], in_updates, subscript);
        }
        (Some(("[", _)), _) => list.add_types_that(Sort::is_finite_in_a_run),
        (None | Some(("(", _)), ":") => list.add_types(),
        (None, "=") if keyword == "const" => {
            let sort = list.spec.scope.sort_named(before[before.len() - 2].text);
            values(list, &Wanted { sort, ..Wanted::default() });
        }
        (None, ")") if keyword == "transition" => {
            list.add_snippet("requires", CompletionKind::Keyword, "requires { $0 }");
        }
        (None, "}") => declarations(list),
        (None, _)
            if matches!(last.kind, Kind::Name | Kind::Number)
                && (before.len() > 2
                    || (before.len() == 2
                        && matches!(keyword, "type" | "sort" | "number_procs"))) =>
        {
            declarations(list);
        }
        _ => {}
    }
}

fn declarations(list: &mut List) {
    for (keyword, snippet) in DECLARATIONS {
        list.add_snippet(keyword, CompletionKind::Snippet, snippet);
    }
}

/// `tokens` start with an array's name, and end within its brackets.
fn wanted_subscript(list: &List, tokens: &[Token]) -> Wanted {
    let mut depth = 0;
    let commas = tokens.iter().filter(|token| {
        depth +=
            i32::from(matches!(token.text, "(" | "[")) - i32::from(matches!(token.text, ")" | "]"));
        depth == 1 && token.text == ","
    });
    let (scope, position) = (list.spec.scope, commas.count());
    let sorts = scope.find_value(tokens[0].text).map(|id| list.subscripts(scope.symbol(id)));
    Wanted::sort(sorts.and_then(|sorts| sorts.get(position).copied()).unwrap_or(Sort::Index))
}

/// `tokens` start with the opening brace.
fn body(list: &mut List, tokens: &[Token], in_updates: bool, subscript: Option<Wanted>) {
    let Some((last, earlier)) = tokens.split_last() else { return };
    let statement_start =
        tokens.iter().rposition(|it| matches!(it.text, "{" | ";" | "in")).unwrap_or(0);
    let target =
        tokens.get(statement_start + 1).map(|it| list.wanted_by(it.text)).unwrap_or_default();
    let is_binder =
        |token: &Token| token.text.starts_with("forall") || token.text.starts_with("exists");
    let is_variable = |it: &&Token| it.kind == Kind::Name || matches!(it.text, "<>" | "," | ":");
    let binds = tokens
        .iter()
        .rfind(|it| !is_variable(it))
        .is_some_and(|it| it.kind == Kind::Token && is_binder(it));
    match last.text {
        ":" if binds => list.add_types_that(Sort::is_finite_in_a_run),
        _ if binds => {}
        "let" => {}
        "[" | "," if let Some(wanted) = subscript => values(list, &wanted),
        "{" | ";" | "in" if in_updates => assignments(list, tokens),
        ":=" => {
            values(list, &target);
            list.add_snippet("case", CompletionKind::Keyword, "case\n  | $1 : $2\n  | _ : $0");
            list.add(".", CompletionKind::Operator).detail = Some("any value".to_owned());
        }
        ":" => {
            values(list, &target);
            list.add(".", CompletionKind::Operator).detail = Some("any value".to_owned());
        }
        "=" | "<>" | "<" | "<=" | ">" | ">=" => {
            let is_let = earlier.len() >= 2 && earlier[earlier.len() - 2].text == "let";
            let left = operand_name(earlier).filter(|_| !is_let);
            values(list, &left.map(|name| list.wanted_by(name)).unwrap_or_default());
        }
        "+" | "-" | "*" | "/" | "%" => values(list, &Wanted::sort(Sort::Real)),
        ")" | "]" => {}
        _ if last.kind != Kind::Token => {}
        word => {
            if word == "|" {
                list.add_snippet("_", CompletionKind::Keyword, "_ : $0");
            }
            formula(list);
        }
    }
}

/// The name that the term at the end of the tokens reads.
fn operand_name<'a>(tokens: &[Token<'a>]) -> Option<&'a str> {
    let mut depth = 0usize;
    let mut rest = tokens.iter().rev().skip_while(|token| {
        depth += usize::from(token.text == "]");
        let is_inside = depth > 0;
        depth = depth.saturating_sub(usize::from(token.text == "["));
        is_inside
    });
    rest.next().map(|token| token.text)
}

fn values(list: &mut List, wanted: &Wanted) {
    const MOST_PROCESSES: u32 = 16;
    list.add_values(wanted);
    if let (Some(Sort::Index), IndexSet::Exactly(count)) =
        (wanted.sort, list.spec.scope.system.index_set)
    {
        for number in 1..=count.min(MOST_PROCESSES) {
            list.add(&format!("#{number}"), CompletionKind::Value);
        }
    }
}

fn formula(list: &mut List) {
    list.add_values(&Wanted::default());
    let scope = list.spec.scope;
    for symbol in scope.symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Macro) {
        list.add_snippet(&symbol.name, CompletionKind::Function, &format!("{}($0)", symbol.name));
    }
    for quantifier in ["forall_other", "exists_other", "forall", "exists"] {
        let variable = match scope.system.index_sorts.first() {
            Some(_) if quantifier.ends_with("_other") && !scope.system.has_processes() => continue,
            Some(sort) if !quantifier.ends_with("_other") => format!("${{1:x}}: ${{2:{sort}}}"),
            _ => "${1:j}".to_owned(),
        };
        list.add_snippet(
            quantifier,
            CompletionKind::Keyword,
            &format!("{quantifier} {variable}. $0"),
        );
    }
    let variable = match scope.system.index_sorts.first() {
        Some(sort) => format!("${{1:x}}: ${{2:{sort}}}"),
        None => "${1:j}".to_owned(),
    };
    for fold in ["count", "sum"] {
        list.add_snippet(fold, CompletionKind::Keyword, &format!("{fold}({variable}. $0)"));
    }
    list.add_snippet("if", CompletionKind::Keyword, "if $1 then $2 else $0");
    for keyword in ["not", "true", "false"] {
        list.add(keyword, CompletionKind::Keyword);
    }
}

/// Each variable that the transition has not updated so far.
fn assignments(list: &mut List, tokens: &[Token]) {
    let scope = list.spec.scope;
    let starts = tokens.windows(2).filter(|pair| matches!(pair[0].text, "{" | ";" | "in"));
    let updated: Vec<&str> = starts.map(|pair| pair[1].text).collect();
    let locals = list.locals();
    let is_fresh = |name: &&str| locals.iter().all(|local| *local.name != **name);
    let fresh: Vec<&str> = ["j", "k", "l", "m", "n", "o"].into_iter().filter(is_fresh).collect();
    let mut tables = Vec::new();
    for (id, symbol) in scope.state.iter().map(|id| (*id, scope.symbol(*id))) {
        if updated.contains(&&*symbol.name) {
            continue;
        }
        let (point, detail) =
            (format!("{} := $0", list.near_cell(symbol)), list.spec.type_text(id));
        list.add_snippet(&symbol.name, CompletionKind::Variable, &point).detail =
            detail.map(str::to_owned);
        if symbol.kind == SymbolKind::Array {
            let cell = list.cell(symbol, &fresh);
            tables.push((
                format!("{} case", symbol.name),
                format!("{cell} := case\n  | $8 : $9\n  | _ : {cell}"),
            ));
        }
    }
    for (label, snippet) in tables {
        list.add_snippet(&label, CompletionKind::Snippet, &snippet).detail =
            Some("update every cell".to_owned());
    }
    if !tokens.iter().any(|token| token.text == ":=") {
        list.add_snippet("let", CompletionKind::Keyword, "let ${1:name} = $2 in");
    }
}
