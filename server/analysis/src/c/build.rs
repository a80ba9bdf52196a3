//! From the tree to the control-flow graph. Only what `main` reaches is looked at, so the rest of
//! the file may be any C at all.
//!
//! The builder always has one open node, `at`, where the run would stop. To emit an action is to
//! fill that node and open another after it.

mod calls;
mod declarations;
mod expressions;
mod jumps;
mod names;
mod statements;

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DEPTH;
use mcmt_syntax::tree_sitter::Node;
use mcmt_system::{Expr, Number, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use self::jumps::{BlockId, Landmark, Lifetime};
use self::names::{Binding, FileScope};
use super::graph::{self, Action, ENTRY, Graph, NodeId, Scope, Variable};
use super::integer::Integer;
use super::operators::as_number;
use super::source::Source;
use super::tokens::tokenize;
use crate::{Code, Diagnostic, Place};

/// The statements and expressions of the program, counting those of a function at each call.
const MOST_CONSTRUCTS: usize = 300_000;

const MOST_ERRORS: usize = 100;

/// An error has been recorded.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Result<T> = std::result::Result<T, Reported>;

/// One inlined call.
#[derive(Default)]
struct Frame<'a> {
    blocks: Vec<FxHashMap<&'a str, Binding>>,
    scope: Scope,
    block: BlockId,
    exit: NodeId,
    result: Option<VariableId>,
    break_to: Option<NodeId>,
    continue_to: Option<NodeId>,
    /// The labels of the innermost `switch`. `default` has no value.
    cases: Option<Vec<(Option<Expr>, Landmark)>>,
    labels: FxHashMap<&'a str, Landmark>,
    gotos: Vec<(Node<'a>, Landmark)>,
}

struct Builder<'a> {
    source: &'a Source,
    graph: Graph,
    at: NodeId,
    /// The open node after the initialisers of static variables, unless that node is `at`.
    prologue: Option<NodeId>,
    file: FileScope<'a>,
    frame: Frame<'a>,
    /// One for each block of the program.
    lifetimes: Vec<Lifetime>,
    /// The functions that are being inlined.
    callers: Vec<&'a str>,
    /// The call of an assertion function that the program defines itself, while it is inlined.
    assertion: Option<Place>,
    assertions: FxHashMap<Span, usize>,
    /// What the actions emitted now stand for.
    span: Span,
    nesting: usize,
    constructs: usize,
    errors: FxHashSet<Diagnostic>,
}

pub fn build(source: &Source) -> std::result::Result<Graph, Vec<Diagnostic>> {
    let mut builder = Builder::new(source);
    builder.scan_file();
    let start = builder.at;
    if builder.enter_main().is_ok() && builder.errors.is_empty() {
        builder.graph.externals = builder.externals();
        builder.at = builder.prologue.unwrap_or(ENTRY);
        builder.jump(start);
        return Ok(builder.graph);
    }
    let mut errors: Vec<_> = builder.errors.into_iter().collect();
    errors.sort_by(|one, other| (one.span, &one.message).cmp(&(other.span, &other.message)));
    Err(errors)
}

/// The value of a constant expression.
pub fn constant(text: &str) -> Option<Number> {
    let source = Source::parse(&tokenize(&format!("int x = ({text});")).ok()?).ok()?;
    let declarator = source.root().child(0)?.child_by_field_name("declarator")?;
    let value = Builder::new(&source).number(declarator.child_by_field_name("value")?).ok()?;
    value.as_number().cloned()
}

impl<'a> Builder<'a> {
    fn new(source: &'a Source) -> Self {
        Builder {
            source,
            graph: Graph { nodes: vec![graph::Node::default(); 2], ..Graph::default() },
            at: ENTRY + 1,
            prologue: Some(ENTRY),
            file: FileScope::default(),
            frame: Frame::default(),
            lifetimes: Vec::new(),
            callers: Vec::new(),
            assertion: None,
            assertions: FxHashMap::default(),
            span: Span::default(),
            nesting: 0,
            constructs: 0,
            errors: FxHashSet::default(),
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        if self.errors.len() < MOST_ERRORS {
            self.errors.insert(diagnostic);
        }
        Reported
    }

    fn error(&mut self, code: Code, node: Node, message: impl Into<String>) -> Reported {
        self.report(Diagnostic::new(code, self.source.span(node), message))
    }

    /// `what` is a plural, such as "pointers".
    fn unsupported(&mut self, node: Node, what: &str) -> Reported {
        self.error(Code::Unsupported, node, format!("{what} are not supported"))
    }

    fn field(&mut self, node: Node<'a>, name: &str) -> Result<Node<'a>> {
        node.child_by_field_name(name).ok_or_else(|| self.unsupported(node, "forms like this one"))
    }

    fn place(&self, node: Node) -> Place {
        Place { span: self.source.span(node), keyword: self.source.first_token(node) }
    }

    /// Works on one construct, within the limits on size and depth.
    fn nested<T>(&mut self, node: Node, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.constructs += 1;
        let message = if self.constructs > MOST_CONSTRUCTS {
            format!("with its calls inlined, the program has over {MOST_CONSTRUCTS} constructs")
        } else if self.nesting >= MOST_DEPTH {
            format!("statements, expressions and calls are nested over {MOST_DEPTH} deep")
        } else {
            self.nesting += 1;
            let result = work(self);
            self.nesting -= 1;
            return result;
        };
        if self.errors.iter().any(|error| error.code == Code::Limit) {
            return Err(Reported);
        }
        Err(self.report(Diagnostic::new(Code::Limit, self.source.first_token(node), message)))
    }

    fn open(&mut self) -> NodeId {
        self.graph.nodes.push(graph::Node::default());
        self.graph.nodes.len() - 1
    }

    fn fill(&mut self, action: Action, next: NodeId) {
        let (span, scope) = (self.span, self.frame.scope);
        self.graph.nodes[self.at] = graph::Node { action, next, span, scope };
    }

    fn emit(&mut self, action: Action) {
        let next = self.open();
        self.fill(action, next);
        self.at = next;
    }

    /// Leaves for `target`. What is emitted next cannot be reached, but through a label.
    fn jump(&mut self, target: NodeId) {
        self.fill(Action::Skip, target);
        self.at = self.open();
    }

    /// Leaves for the open node `target`, and goes on there.
    fn join(&mut self, target: NodeId) {
        self.fill(Action::Skip, target);
        self.at = target;
    }

    /// Goes on where the condition holds, and gives the open node where it does not.
    fn branch(&mut self, condition: Expr) -> NodeId {
        let otherwise = self.open();
        match condition.as_bool() {
            Some(true) => self.emit(Action::Skip),
            Some(false) => self.jump(otherwise),
            None => self.emit(Action::Branch { condition, otherwise }),
        }
        otherwise
    }

    fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.graph.variables.push(variable);
        VariableId(self.graph.variables.len() as u32 - 1)
    }

    fn temporary(&mut self, name: &str, integer: Integer) -> VariableId {
        let (name, span) = (name.into(), self.span);
        self.add_variable(Variable {
            name,
            span,
            integer,
            is_array: false,
            length: None,
            is_temporary: true,
        })
    }

    /// The value as it is now, whatever is assigned later.
    fn saved(&mut self, value: Expr) -> Expr {
        if value.as_value().is_some() {
            return value;
        }
        let temporary = self.temporary("value", Integer::INT);
        self.emit(Action::Assign(temporary, as_number(value)));
        graph::scalar(temporary)
    }

    /// The value as it was when `earlier` was the open node. Most operands have no side effect,
    /// so one is saved only when it turns out that actions have followed it.
    fn saved_at(&mut self, earlier: NodeId, value: Expr) -> Expr {
        if earlier == self.at || value.as_value().is_some() {
            return value;
        }
        self.insert_at(earlier, |this| this.saved(value))
    }

    /// Emits actions that come before that of an earlier node.
    fn insert_at<T>(&mut self, earlier: NodeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let (now, displaced) = (self.at, self.graph.nodes[earlier].clone());
        self.at = earlier;
        let result = work(self);
        self.graph.nodes[self.at] = displaced;
        self.at = now;
        result
    }
}
