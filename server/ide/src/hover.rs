//! What a name, a keyword or a transition means, as Markdown.
//!
//! What verification adds, such as the invariants that mention a variable, is in [`crate::verdict`].

use mcmt_analysis::model::{Access, LocalKind, Meaning, Part, SymbolId, SymbolKind, Target};
use mcmt_analysis::{Analysis, with_deep_stack};
use mcmt_syntax::tokens::{lines, opens_declaration};
use mcmt_syntax::{Directive, DirectiveEntry, Kind, Language, Span};
use mcmt_system::{Bounds, Sort, VariableId};

use crate::readable::transition_lines;
use crate::spec::{ItemView, Spec};
use crate::verdict::words::{fenced, first_few, markdown};

const MOST_LINES: usize = 40;
const MOST_WRITERS: usize = 20;
/// A transition larger than this, in nodes, is not spelled out.
const LARGEST_TRANSITION: usize = 20_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

/// The variable of the lowered system that the name, or the `:val`, at an offset stands for.
pub fn variable_at(analysis: &Analysis, offset: usize) -> Option<VariableId> {
    let spec = Spec::of(analysis)?;
    let (_, Target::Global(id), _) = spec.target_at(offset)? else { return None };
    spec.scope.variable_id(id)
}

pub fn hover(analysis: &Analysis, offset: usize) -> Option<Hover> {
    let spec = Spec::of(analysis)?;
    let (span, paragraphs) = match spec.target_at(offset) {
        Some((_, Target::Global(id), span)) => {
            let name = markdown(&spec.scope.symbol(id).name);
            let is_value = &spec.parse.source[span.range()] == ":val";
            let role = is_value.then(|| format!("The new value of **{name}**."));
            (span, role.into_iter().chain(global(spec, id)?).collect())
        }
        Some((view, Target::Local(local), span)) => (span, vec![self::local(spec, view, local)]),
        None => keyword(spec, offset)?,
    };
    Some(Hover { span, markdown: paragraphs.join("\n\n") })
}

fn listing(lines: Vec<String>) -> String {
    fenced(&first_few(lines.into_iter(), MOST_LINES))
}

fn global(spec: Spec, id: SymbolId) -> Option<Vec<String>> {
    let symbol = spec.scope.symbol(id);
    if let Some(sort) = spec.scope.sort_of_null(id).map(|it| spec.scope.sort_name(it)) {
        let meaning =
            "The NULL of this sort of the database. It equals itself, and no listed constant.";
        return Some(vec![fenced(&[format!("{} : {sort}", symbol.name)]), meaning.to_owned()]);
    }
    let view = spec.declaring_item(id)?;

    let source = lines(view.item.head()?.text()).filter(|(_, line)| !line.is_empty());
    let mut paragraphs = vec![listing(source.map(|(_, line)| line.replace('\t', " ")).collect())];
    let subscripts =
        spec.scope.variable_id(id).map_or(&[][..], |it| &spec.scope.system.variable(it).dimensions);
    let has_null = |sort: &Sort| spec.scope.null_of(*sort).is_some();
    let keeps_null = matches!(subscripts, [only] if has_null(only))
        && spec.scope.sort_of(id).iter().any(has_null);
    let kind = match symbol.kind {
        kind if spec.scope.is_in_database(id) => match kind {
            SymbolKind::Type => "A sort of the database: a set of any size, with a NULL",
            SymbolKind::Constant => {
                "A constant of the database, which differs from the others and from NULL"
            }
            _ if keeps_null => {
                "A function of the database, which gives NULL at NULL and nowhere else"
            }
            _ => "A function of the database: any one, fixed for the run",
        },

        SymbolKind::Type => match &symbol.meaning {
            Some(Meaning::Type(it)) if matches!(it.sort, Sort::Data(_)) => {
                "An unbounded type whose values can only be equal or not"
            }
            Some(Meaning::Type(it)) if matches!(it.sort, Sort::Finite(_)) => {
                "A sort: a finite, non-empty set of any size, fixed for the run and ordered by `<`"
            }
            _ => "A type",
        },
        SymbolKind::Constructor => "A constructor",
        SymbolKind::Scalar => "A variable that all processes share",
        SymbolKind::Array if subscripts.iter().all(|it| *it == Sort::Index) => {
            "An array over the processes"
        }
        SymbolKind::Array => "An array, with a cell for all values of its subscripts",
        SymbolKind::Constant if matches!(symbol.meaning, Some(Meaning::Defined(..))) => {
            "A constant with this value"
        }
        SymbolKind::Constant if !subscripts.is_empty() => {
            "A constant array: any contents that the axioms allow, fixed for the run"
        }
        SymbolKind::Constant => "A constant: any value, fixed for the run",
        SymbolKind::Function => "A function: any one, fixed for the run",
        SymbolKind::Choice => "A value that is chosen afresh at each step",
        SymbolKind::Macro => "A macro, expanded at each use",
    };
    let readable = spec.readable_name(id).map(|name| format!("**{}**. ", markdown(name)));
    let bounds = match &symbol.meaning {
        Some(Meaning::Variable(variable)) => range(&spec.scope.system.variable(*variable).bounds),
        Some(Meaning::Choice(_, bounds)) => range(bounds),
        _ => String::new(),
    };
    paragraphs.push(format!("{}{kind}{bounds}.", readable.unwrap_or_default()));
    paragraphs.extend(comments(spec, view));
    if matches!(symbol.kind, SymbolKind::Scalar | SymbolKind::Array) {
        paragraphs.push(writers(spec, id));
    }
    Some(paragraphs)
}

fn range(bounds: &Bounds) -> String {
    match (&bounds.low, &bounds.high) {
        (Some(low), Some(high)) => format!(", with values from {low} to {high}"),
        (Some(low), None) => format!(", with values from {low} up"),
        _ => String::new(),
    }
}

fn comments(spec: Spec, view: ItemView) -> Option<String> {
    let lines = first_few(spec.comments_above(view).into_iter().map(markdown), MOST_LINES);
    (!lines.is_empty()).then(|| format!("> {}", lines.join(" ")))
}

fn writers(spec: Spec, id: SymbolId) -> String {
    let writes = |view: &ItemView| {
        let mut uses = view.model.occurrences.iter().filter(|it| it.target == Target::Global(id));
        uses.any(|it| matches!(it.access, Access::Write | Access::PositionalWrite))
    };
    let mut names: Vec<String> = spec
        .transitions()
        .filter(|(_, view)| writes(view))
        .map(|(name, _)| markdown(&name))
        .collect();
    names.dedup();
    match names.is_empty() {
        true => "No transition writes it.".to_owned(),
        false => format!("Written by {}.", first_few(names.into_iter(), MOST_WRITERS).join(", ")),
    }
}

fn local(spec: Spec, view: ItemView, position: u32) -> String {
    let local = view.local(position);
    let is_quantified = !spec.is_mcmt()
        && view
            .item
            .head()
            .is_some_and(|head| head.kind() != Kind::Broken && local.visible != head.span());
    let role = match (local.kind, view.keyword().trim_start_matches(':')) {
        (LocalKind::Let, _) => "A name for the value of its `let`.",
        (LocalKind::Parameter, _) => "A parameter, which each call replaces.",
        (LocalKind::Typed, _) if is_quantified && local.sort == Some(Sort::Index) => {
            "A variable that ranges over the processes."
        }
        (LocalKind::Typed, _) if is_quantified => {
            "A variable that ranges over all the values of its type."
        }
        (LocalKind::Typed, "transition") => {
            "Any value of its type, chosen for this step. It may equal another parameter."
        }
        (LocalKind::Typed, "init") => {
            "Every value of its type. It may equal the other variables here."
        }
        (LocalKind::Typed, _) => "Some value of its type. It may equal the other variables here.",
        _ if is_quantified => "A variable that ranges over the processes.",
        (_, "transition") if spec.is_mcmt() && &*local.name == "j" => {
            "The universal variable: every index in a `:case`, and every one but the parameters in a `:uguard`."
        }
        (_, "transition") => {
            "A process that takes part in this step. It differs from the other parameters."
        }
        (_, "init" | "initial" | "system_axiom") => {
            "Every process. It may equal the other variables here."
        }
        _ => "Some process. It differs from the other variables here.",
    };
    let sort = local.sort.map(|sort| match local.kind {
        LocalKind::Process if spec.is_mcmt() => " : index".to_owned(),
        _ => format!(" : {}", spec.scope.sort_name(sort)),
    });
    format!("{}\n\n{role}", fenced(&[format!("{}{}", local.name, sort.unwrap_or_default())]))
}

fn keyword(spec: Spec, offset: usize) -> Option<(Span, Vec<String>)> {
    let view = spec.item_at(offset)?;
    let leaves = view.item.root().leaves().filter(|leaf| leaf.span().touches(offset - view.start));
    let explained = leaves.filter(|leaf| leaf.kind() != Kind::Comment).filter_map(|leaf| {
        let is_head = view
            .item
            .root()
            .leaves()
            .filter(|it| it.kind() != Kind::Comment)
            .take(2)
            .any(|it| it.span() == leaf.span());
        let paragraphs = match DirectiveEntry::find(leaf.text()) {
            _ if view.is_transition()
                && is_head
                && (leaf.kind() == Kind::Name || leaf.text() == view.keyword()) =>
            {
                transition(spec, view)?
            }
            Some(entry) => vec![fenced(&[entry.usage()]), directive_meaning(entry)],
            None if leaf.kind() == Kind::Name && opens_declaration(leaf.text()) => return None,
            None if matches!(leaf.text(), "count" | "sum") && !view.names_a_fold(leaf) => {
                return None;
            }
            None if leaf.text() == "." && leaf.kind() != Kind::AnyValue => return None,
            None => vec![meaning(spec.parse.language, leaf.text())?.to_owned()],
        };
        Some((view.span(leaf), paragraphs))
    });
    explained.last()
}

pub(crate) fn directive_meaning(entry: &DirectiveEntry) -> String {
    let note = match entry.directive {
        Directive::SearchOption => " It only steers MCMT's own search, and changes nothing here.",

        _ => "",
    };
    format!("{}{note}", entry.meaning)
}

fn transition(spec: Spec, view: ItemView) -> Option<Vec<String>> {
    let (name, _) = spec.transitions().find(|(_, it)| it.position == view.position)?;
    let spelled = match view.model.parts.as_deref() {
        Some([Part::Transition(transition, place)]) => {
            let exprs =
                transition.updates.iter().map(|update| &update.value).chain([&transition.guard]);
            let size: usize = exprs.map(|expr| expr.size() as usize).sum();
            (size <= LARGEST_TRANSITION).then(|| {
                with_deep_stack(|| transition_lines(&spec.scope.system, &name, transition, place))
            })
        }
        _ => None,
    };
    let mut paragraphs = vec![listing(spelled.unwrap_or(vec![name]))];
    paragraphs.extend(comments(spec, view));
    paragraphs.push(DirectiveEntry::find(":transition")?.meaning.to_owned());
    Some(paragraphs)
}

/// The meaning of a keyword, an operator or a built-in type.
pub(crate) fn meaning(language: Language, word: &str) -> Option<&'static str> {
    Some(match (language, word) {
        (_, "bool") => "The type of the two truth values.",
        (_, "int") => "The integers, exact and unbounded.",
        (_, "real") => "The real numbers, exact and unbounded.",
        (_, "=>") => "Implication.",
        (_, "not") => "Negation.",
        (_, "let") => "Names the value of a term. Like every term, it is read in the old state.",
        (_, "if") | (Language::Mcmt, "ite") => {
            "The second operand if the first one holds, and else the third."
        }
        (Language::Mcmt, word) => match word {
            "nat" => "The integers from 0 up. A step that would make one negative is disabled.",
            "subrange" => {
                "The integers between two bounds, both included. A step that would leave them is disabled."
            }
            "scalar" => "A type of the listed constructors.",
            "define" => {
                "Declares a constant or a function that is fixed for the run, or with a body, a macro."
            }
            "define-type" => {
                "Names a type. Without a definition the type is abstract and unbounded."
            }
            "->" => "The type of a function: its arguments, and last its result.",
            "and" => "All the formulas hold.",
            "or" => "Some formula holds.",
            "=" => "The operands are equal. On formulas it means \"if and only if\".",
            "/=" => "The operands differ.",
            "/" => "Exact division. The result is real.",
            "div" => "The integer quotient, rounded so that the remainder is never negative.",
            "mod" => "The remainder, which is never negative.",
            _ => return None,
        },
        (_, word) => match word {
            "proc" => {
                "Process identifiers, ordered by `<`. A variable of this type may hold one that takes no part in the run."
            }
            "number_procs" => {
                "Fixes the processes as `#1` to `#n`. Without it a verdict holds for any number of them."
            }
            "type" => {
                "Declares a type of the listed constructors. Without any, it is abstract and unbounded."
            }
            "sort" => {
                "Declares a finite, non-empty set of any size, ordered by `<`. A verdict holds for all sizes."
            }
            "const" => {
                "Declares a constant or a constant array, fixed for the run. Without `=` it has any value."
            }
            "var" => "Declares a variable that all processes share.",
            "array" => {
                "Declares an array. Each subscript is a process, or a value of a sort, an enumeration or `bool`."
            }
            "predicate" => "Names a formula. It is expanded at each use, and captures no name.",
            "init" => {
                "The first states: the formula holds for all processes. What it leaves open starts with any value."
            }
            "unsafe" => "Bad states: the formula holds for some distinct processes.",
            "invariant" => {
                "States that should be unreachable, written like `unsafe`. It is proved before it is used."
            }
            "axiom" => {
                "A closed formula that holds in every state. It is assumed: a step that would break it is disabled."
            }
            "always" => "A property: the closed formula must hold in every reachable state.",
            "lemma" => {
                "A closed formula that should hold in every reachable state. It is proved, together with the properties, before it is used."
            }
            "reachable" => "A test of the model: some run must reach such a state.",
            "transition" => {
                "A step. Parameters without a type are distinct processes; one with a type is any of its values."
            }
            "/" => "The integer quotient by a positive constant, rounded down.",
            "%" => "The remainder by a positive constant, which is never negative.",
            "requires" => "What must hold for the step to be taken.",
            "case" => {
                "The value of the first branch that matches. The last branch is the default, whatever its condition."
            }
            "forall" => {
                "For every value of the type, or without one for every process, the parameters included. Variables joined by `<>` are distinct."
            }
            "exists" => {
                "For some value of the type, or without one for some process, the parameters included. Variables joined by `<>` are distinct."
            }
            "forall_other" => {
                "For every process but the parameters. It reaches as far to the right as it can."
            }
            "exists_other" => {
                "For some process other than the parameters. It reaches as far to the right as it can."
            }
            "count" => {
                "How many processes, or values of the type, satisfy the formula. The parameters count too."
            }
            "sum" => "The sum of the term over all processes, or over all values of the type.",
            "<=>" => "Both formulas hold, or neither does.",
            "<>" => "The operands differ.",
            ":=" => {
                "Gives a new value. All assignments of a step read the old state, and happen at once."
            }
            "." | "?" => "Any value of the type, chosen afresh at each step and for each cell.",
            "_" => "The default branch.",
            _ => return None,
        },
    })
}
