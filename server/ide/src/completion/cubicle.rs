//! Completion in Cubicle's language, from the tokens of the declaration so far.

use mcmt_analysis::model::SymbolKind;
use mcmt_syntax::Kind;
use mcmt_syntax::tokens::{CUBICLE_DECLARATIONS, Token};
use mcmt_system::{IndexSet, Sort};

use super::{CompletionKind, List, Wanted};

const DECLARATIONS: [(&str, &str); 10] = [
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
    let keyword = before.first().map(|it| it.text).filter(|it| CUBICLE_DECLARATIONS.contains(it));
    let (Some(keyword), Some(last)) = (keyword, before.last()) else { return declarations(list) };
    match (open.first().map(|position| (before[*position].text, *position)), last.text) {
        (Some(("{", position)), _) => {
            let in_updates = keyword == "transition" && before[position - 1].text != "requires";
            let in_subscript = open.last().is_some_and(|it| before[*it].text == "[");
            body(list, &before[position..], in_updates, in_subscript);
        }
        (Some(("[", _)), _) => _ = list.add("proc", CompletionKind::Type),
        (None, ":") => list.add_types(),
        (None, ")") if keyword == "transition" => {
            list.add_snippet("requires", CompletionKind::Keyword, "requires { $0 }");
        }
        (None, "}") => declarations(list),
        (None, _)
            if matches!(last.kind, Kind::Name | Kind::Number)
                && (before.len() > 2 || matches!(keyword, "type" | "number_procs")) =>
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

/// `tokens` start with the opening brace.
fn body(list: &mut List, tokens: &[Token], in_updates: bool, in_subscript: bool) {
    let Some((last, earlier)) = tokens.split_last() else { return };
    let statement_start =
        tokens.iter().rposition(|it| matches!(it.text, "{" | ";" | "in")).unwrap_or(0);
    let target =
        tokens.get(statement_start + 1).map(|it| list.wanted_by(it.text)).unwrap_or_default();
    let is_binder =
        |token: &Token| token.text.starts_with("forall") || token.text.starts_with("exists");
    let binds =
        tokens.iter().rfind(|it| it.kind != Kind::Name && it.text != "<>").is_some_and(is_binder);
    match last.text {
        _ if binds => {}
        "let" => {}
        "[" | "," if in_subscript => values(list, &Wanted::sort(Sort::Index)),
        "{" | ";" | "in" if in_updates => assignments(list, tokens),
        ":=" => {
            values(list, &target);
            list.add_snippet("case", CompletionKind::Keyword, "case\n  | $1 : $2\n  | _ : $0");
            list.add(".", CompletionKind::Operator).detail = Some("any value".to_owned());
        }
        ":" => values(list, &target),
        "=" | "<>" | "<" | "<=" | ">" | ">=" => {
            let is_let = earlier.len() >= 2 && earlier[earlier.len() - 2].text == "let";
            let left = operand_name(earlier).filter(|_| !is_let);
            values(list, &left.map(|name| list.wanted_by(name)).unwrap_or_default());
        }
        "+" | "-" | "*" => values(list, &Wanted::sort(Sort::Real)),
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
        list.add_snippet(
            quantifier,
            CompletionKind::Keyword,
            &format!("{quantifier} ${{1:j}}. $0"),
        );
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
    let processes = list.processes();
    let fresh: Vec<&str> =
        ["j", "k", "l", "m"].into_iter().filter(|name| !processes.contains(name)).collect();
    let mut tables = Vec::new();
    for (id, symbol) in scope.state.iter().map(|id| (*id, scope.symbol(*id))) {
        if updated.contains(&&*symbol.name) {
            continue;
        }
        let (point, detail) =
            (format!("{} := $0", list.cell(symbol, &processes)), list.spec.type_text(id));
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
