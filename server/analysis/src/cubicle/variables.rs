//! The variables that a declaration or a quantifier binds: processes, and those with a type.

use mcmt_syntax::{Kind, Node, Span, TextEdit, quoted};
use mcmt_system::{Local, Sort};

use crate::context::Context;
use crate::model::LocalKind;
use crate::typing::all;
use crate::{Code, Diagnostic};

pub(super) struct Variable<'a> {
    /// Its name, and its type if it has one.
    pub node: Node<'a>,
    pub local: Local,
}

impl Variable<'_> {
    pub fn is_typed(&self) -> bool {
        self.node.kind() == Kind::TypedVariable
    }
}

/// `p`, or the `n` of `n: node`.
pub(super) fn name_of(variable: Node) -> Node {
    variable.part(0).unwrap_or(variable)
}

/// Binds each name. One whose type `sort_of` rejects has no value, so its uses cause no more errors.
pub(super) fn bind<'a>(
    context: &mut Context<'a>,
    nodes: &[Node<'a>],
    within: Span,
    sort_of: impl Fn(&mut Context<'a>, Node<'a>) -> Option<Sort>,
) -> Option<Option<Vec<Variable<'a>>>> {
    context.check_binders(&nodes.iter().map(|node| name_of(*node)).collect::<Vec<_>>())?;
    Some(all(nodes.iter().map(|&node| match node.part(1).map(|it| sort_of(context, it)) {
        Some(None) => {
            context.bind(name_of(node), LocalKind::Typed, None, within);
            None
        }
        sort => {
            let local = context.bind_variable(name_of(node), sort.flatten(), within);
            Some(Variable { node, local })
        }
    })))
}

/// The parameters of a declaration.
#[derive(Default)]
pub(super) struct Parameters<'a> {
    /// Those without a type, which are distinct.
    pub processes: Vec<Local>,
    pub typed: Vec<Variable<'a>>,
    /// False if a type has an error.
    pub are_known: bool,
}

impl<'a> Parameters<'a> {
    pub fn bind(context: &mut Context<'a>, head: Node<'a>) -> Option<Parameters<'a>> {
        let list = head.child(Kind::Parameters);
        let nodes: Vec<Node> = list.into_iter().flat_map(Node::parts).collect();
        let sort_of = |context: &mut Context, node| Some(context.value_type(node)?.sort);
        let variables = bind(context, &nodes, head.span(), sort_of)?;
        if list.is_some_and(|list| shares_a_type(context, list)) {
            return None;
        }
        let mut parameters = Parameters { are_known: variables.is_some(), ..Default::default() };
        for variable in variables.into_iter().flatten() {
            if variable.local.sort == Sort::Index {
                context.processes.push(variable.local.clone());
            }
            match variable.is_typed() {
                true => parameters.typed.push(variable),
                false => parameters.processes.push(variable.local),
            }
        }
        Some(parameters)
    }

    pub fn typed_locals(&self) -> Vec<Local> {
        self.typed.iter().map(|variable| variable.local.clone()).collect()
    }
}

/// Reports `(m n: node)`, since it could mean two things.
fn shares_a_type(context: &mut Context, list: Node) -> bool {
    let children: Vec<Node> = list.children().filter(|it| it.kind() != Kind::Comment).collect();
    let is_pair =
        |pair: &[Node]| (pair[0].kind(), pair[1].kind()) == (Kind::Name, Kind::TypedVariable);
    let Some(at) = children.windows(2).position(is_pair) else { return false };
    let (last, sort) = (children[at], children[at + 1].part(1).map_or("", Node::text));
    let untyped = children[..=at].iter().rev().take_while(|it| it.kind() == Kind::Name);
    let after = |name: &Node, text: &str| TextEdit::new(Span::at(name.span().end), text);
    let message = format!(
        "each parameter has its own type: write `{0}: {sort},` or, for a process, `{0},`",
        last.text()
    );
    let typed = untyped.map(|name| after(name, &format!(": {sort},"))).collect();
    context.report(
        Diagnostic::new(Code::Syntax, last.span(), message)
            .with_fix(format!("Give {} the type {}", quoted(last.text()), quoted(sort)), typed)
            .with_fix("Insert `,`", vec![after(&last, ",")]),
    );
    true
}
