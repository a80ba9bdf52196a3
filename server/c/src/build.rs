//! From the tree to the control-flow graph. Only what `main` reaches is looked at, so the rest of
//! the file may be any C at all.
//!
//! The builder always has one open node, `at`, where the run would stop. To emit an action is to
//! fill that node and open another after it.

mod accesses;
mod addresses;
mod annotations;
mod blocks;
mod calls;
mod claims;
mod conditionals;
mod contracts;
mod declarations;
mod entries;
mod enumerations;
mod expressions;
mod formulas;
mod initializers;
mod inputs;
mod interface;
mod jumps;
mod library;
mod memory;
mod names;
mod order;
mod places;
mod scan;
mod spreads;
mod statements;
mod stretches;
mod types;
mod values;

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DEPTH;
use mcmt_system::{Name, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use self::blocks::Usage;
use self::entries::Entries;
use self::formulas::Formula;
use self::inputs::Inputs;
use self::jumps::{BlockId, Landmark, Lifetime};
use self::memory::{Birth, Maker, Memory, RegionId};
use self::names::Binding;
use self::order::Access;
use crate::ast::{EnumerationId, ExpressionId, SymbolId, Unit};
use crate::graph::{Action, ENTRY, Graph, Node, NodeId, Place, Scope, Variable};
use crate::preprocess::Output;
use crate::sources::Sources;
use crate::{DataModel, Form, Integer, Problem, ProblemKind, Site, Term};

/// The statements and expressions of the program, counting those of a function at each call.
const MOST_CONSTRUCTS: usize = 300_000;

const MOST_PROBLEMS: usize = 100;

/// The builds that it may take to list the targets of all pointers.
const MOST_BUILDS: usize = 40;

/// The first node of `main`, which follows the initialisers of static variables.
const START: NodeId = ENTRY + 1;

/// An error has been recorded.
#[derive(Debug, Clone, Copy)]
struct Reported;

type Result<T> = std::result::Result<T, Reported>;

/// One inlined call.
#[derive(Default)]
struct Frame<'a> {
    /// Its parameters and automatic variables.
    bindings: FxHashMap<SymbolId, Binding>,
    scope: Scope,
    block: BlockId,
    /// Where the function starts, and the loop whose invariants are being read.
    start: Option<NodeId>,
    loop_start: Option<NodeId>,
    exit: NodeId,
    result: Option<RegionId>,
    break_to: Option<NodeId>,
    continue_to: Option<NodeId>,
    /// The labels of the innermost `switch`, each with the two ends of its range but for `default`.
    cases: Option<Vec<(Option<[Term; 2]>, Landmark)>>,
    labels: FxHashMap<&'a str, Landmark>,
    gotos: Vec<(&'a str, Span, Landmark)>,
}

struct Builder<'a> {
    unit: &'a Unit,
    sources: &'a Sources,
    model: DataModel,
    preprocessed: &'a Output,
    graph: Graph,
    memory: Memory,
    births: FxHashMap<Maker, usize>,
    usages: FxHashMap<Birth, Usage>,
    inputs: Inputs,
    entries: Entries,
    /// The formula that is being read, if any.
    formula: Option<Formula>,
    /// Whether the actions emitted now stand for an annotation.
    is_annotation: bool,
    hints: FxHashMap<Span, usize>,
    /// What a run may have seen to hold, in the annotations on its way here.
    seen: Vec<Term>,
    /// Whether a usage has changed in this build, so that the objects must be made anew.
    has_learnt: bool,
    /// The loops around the open node, those of its callers too.
    loops: usize,
    /// If so, a `goto` may repeat what follows.
    has_passed_a_label: bool,
    /// Whether some `goto` leads back. No label counts unless one does.
    jumps_back: bool,
    /// What a block that is allocated now is called.
    block_name: Option<Name>,
    strings: FxHashMap<ExpressionId, RegionId>,
    at: NodeId,
    /// The open node after the initialisers of static variables.
    prologue: NodeId,
    frame: Frame<'a>,
    /// The static variables that have been used so far.
    statics: FxHashMap<SymbolId, Binding>,
    /// Enumerators, and static variables that are `const`.
    constants: FxHashMap<SymbolId, Term>,
    enumerations: FxHashMap<EnumerationId, Result<Integer>>,
    /// One for each block of the program.
    lifetimes: Vec<Lifetime>,
    /// The functions that are being inlined.
    callers: Vec<SymbolId>,
    inlined: FxHashSet<SymbolId>,
    /// The call of an assertion function that the program defines itself, while it is inlined.
    assertion: Option<ExpressionId>,
    assertions: FxHashMap<Span, usize>,
    accesses: Vec<Access>,
    /// It is not so within `sizeof`, where only the types count.
    is_evaluated: bool,
    /// What the actions emitted now stand for.
    span: Span,
    nesting: usize,
    constructs: usize,
    errors: FxHashSet<Problem>,
    warnings: FxHashSet<Problem>,
}

/// The graph, unless one of the problems is an error.
pub fn build(
    unit: &Unit,
    preprocessed: &Output,
    sources: &Sources,
    model: DataModel,
) -> (Option<Graph>, Vec<Problem>) {
    let mut builder = Builder::new(unit, preprocessed, sources, model);
    let mut is_built = false;
    for builds in 1.. {
        let has_ended = builder.enter().is_ok();
        builder.has_learnt |=
            !builder.has_learnt && !builder.memory.has_grown && builder.entries.give_up();
        // What is in error for a block with no type may not be once it has one.
        if !builder.has_learnt && (!has_ended || !builder.errors.is_empty()) {
            break;
        } else if !builder.has_learnt && !builder.memory.has_grown {
            is_built = true;
            break;
        } else if builds == MOST_BUILDS {
            builder.unsupported(builder.graph.main, "pointers whose targets take so long to list");
            break;
        }
        builder = builder.again();
    }
    if is_built {
        builder.warn_of_uncalled_assertions();
        builder.graph.externals = builder.externals();
        builder.graph.assumptions.extend(assumptions(preprocessed, unit));
        builder.graph.globals.sort_unstable_by_key(|(rank, ..)| *rank);
        builder.graph.nodes[builder.prologue] = Node::skip_to(START);
    }
    let mut problems: Vec<_> = builder.errors.into_iter().chain(builder.warnings).collect();
    problems.sort_by(|one, other| (one.span, &one.message).cmp(&(other.span, &other.message)));
    (is_built.then_some(builder.graph), problems)
}

fn assumptions(preprocessed: &Output, unit: &Unit) -> Vec<String> {
    let unknown = preprocessed.unknown_headers.iter().map(|header| {
        format!(
            "`<{header}>` was not found, and is taken to change no name that the program declares"
        )
    });
    let ndebug = preprocessed.is_ndebug.then(|| "`NDEBUG` turns no assertion off".to_owned());
    let sizes = preprocessed
        .sizes
        .keys()
        .map(|name| format!("`{name}` has no value, and is taken to be any positive size"));
    let idle = unit.idle_clauses.iter().map(|kind| format!("ACSL's `{kind}` is not checked"));
    unknown.chain(ndebug).chain(sizes).chain(idle).collect()
}

impl<'a> Builder<'a> {
    fn new(
        unit: &'a Unit,
        preprocessed: &'a Output,
        sources: &'a Sources,
        model: DataModel,
    ) -> Self {
        Builder {
            unit,
            sources,
            model,
            preprocessed,
            memory: Memory::default(),
            births: FxHashMap::default(),
            usages: FxHashMap::default(),
            inputs: Inputs::default(),
            entries: Entries::default(),
            formula: None,
            is_annotation: false,
            hints: FxHashMap::default(),
            seen: Vec::new(),
            has_learnt: false,
            loops: 0,
            has_passed_a_label: false,
            jumps_back: false,
            block_name: None,
            strings: FxHashMap::default(),
            graph: Graph { data_model: model, nodes: vec![Node::default(); 2], ..Graph::default() },
            at: START,
            prologue: ENTRY,
            frame: Frame::default(),
            statics: FxHashMap::default(),
            constants: FxHashMap::default(),
            enumerations: FxHashMap::default(),
            lifetimes: Vec::new(),
            callers: Vec::new(),
            inlined: FxHashSet::default(),
            assertion: None,
            assertions: FxHashMap::default(),
            accesses: Vec::new(),
            is_evaluated: true,
            span: Span::default(),
            nesting: 0,
            constructs: 0,
            errors: FxHashSet::default(),
            warnings: FxHashSet::default(),
        }
    }

    /// A builder that starts afresh, with what this one has found out about pointers and blocks.
    fn again(self) -> Self {
        let mut next = Builder::new(self.unit, self.preprocessed, self.sources, self.model);
        (next.usages, next.jumps_back) = (self.usages, self.jumps_back);
        (next.inputs, next.entries) = (self.inputs.again(), self.entries.again());
        if !self.has_learnt {
            (next.memory, next.graph.variables) = (self.memory, self.graph.variables);
            next.memory.has_grown = false;
        }
        next
    }

    fn assume_in_report(&mut self, assumption: String) {
        if !self.graph.assumptions.contains(&assumption) {
            self.graph.assumptions.push(assumption);
        }
    }

    fn report(&mut self, problem: Problem) -> Reported {
        let problems = if problem.is_error() { &mut self.errors } else { &mut self.warnings };
        if problems.len() < MOST_PROBLEMS {
            problems.insert(problem);
        }
        Reported
    }

    fn error(&mut self, kind: ProblemKind, span: Span, message: impl Into<String>) -> Reported {
        self.report(Problem::new(kind, span, message))
    }

    /// `what` is a plural, such as "pointers".
    fn unsupported(&mut self, span: Span, what: &str) -> Reported {
        self.error(ProblemKind::Unsupported, span, format!("{what} are not supported"))
    }

    fn span_of(&self, expression: ExpressionId) -> Span {
        self.unit.expressions[expression].span
    }

    fn site_of(&self, expression: ExpressionId) -> Site {
        self.sources.site(self.span_of(expression))
    }

    fn place(&self, span: Span, keyword: Span) -> Place {
        Place { span: self.sources.in_program(span), keyword: self.sources.in_program(keyword) }
    }

    /// Works on one construct, within the limits on size and depth.
    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.constructs += 1;
        let message = if self.constructs > MOST_CONSTRUCTS {
            format!("with its calls inlined, the program has over {MOST_CONSTRUCTS} constructs")
        } else if self.nesting >= MOST_DEPTH {
            format!("statements, expressions and calls are nested over {MOST_DEPTH} deep")
        } else {
            self.nesting += 1;
            let result = work(self);
            self.nesting -= 1;
            // Its cause was a warning in an annotation, and nothing may be skipped in silence.
            if result.is_err() && self.errors.is_empty() {
                self.unsupported(span, "declarations like the one that this uses");
            }
            return result;
        };
        if self.errors.iter().any(|error| error.kind == ProblemKind::Limit) {
            return Err(Reported);
        }
        Err(self.error(ProblemKind::Limit, span, message))
    }

    fn open(&mut self) -> NodeId {
        self.graph.nodes.push(Node::default());
        self.graph.nodes.len() - 1
    }

    fn fill(&mut self, action: Action, next: NodeId) {
        let (span, scope) = (self.sources.in_program(self.span), self.frame.scope);
        self.graph.nodes[self.at] =
            Node { action, next, span, scope, is_annotation: self.is_annotation };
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
    fn branch(&mut self, condition: Term) -> NodeId {
        let otherwise = self.open();
        match condition.as_bool() {
            Some(true) => self.emit(Action::Skip),
            Some(false) => self.jump(otherwise),
            None => self.emit(Action::Branch { condition, otherwise }),
        }
        otherwise
    }

    /// Computes a value that nothing uses, for the sake of its faults.
    fn evaluate(&mut self, value: Term) {
        if self.formula.is_none() && !matches!(value.form(), Form::Constant(_) | Form::Scalar(_)) {
            self.emit(Action::Evaluate(value));
        }
    }

    /// Builds what may not be evaluated, at a node that nothing leads to yet.
    fn detached<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Detached<T>> {
        let start = self.open();
        let at = std::mem::replace(&mut self.at, start);
        let value = work(self);
        Ok(Detached { start, end: std::mem::replace(&mut self.at, at), value: value? })
    }

    fn add_variable(&mut self, name: Name, span: Span, integer: Integer) -> VariableId {
        let span = self.sources.in_program(span);
        let (lengths, is_temporary) = (Vec::new(), false);
        self.graph.variables.push(Variable {
            name,
            span,
            integer,
            lengths,
            is_temporary,
            is_open: false,
        });
        VariableId(self.graph.variables.len() as u32 - 1)
    }

    fn temporary(&mut self, name: &str, integer: Integer) -> VariableId {
        let temporary = self.add_variable(name.into(), self.span, integer);
        self.graph.variables[temporary.0 as usize].is_temporary = true;
        temporary
    }

    fn scalar(&self, variable: VariableId) -> Term {
        Term::scalar(variable, self.graph.variable(variable).integer)
    }

    /// The value as it is now, whatever is assigned later. A formula assigns nothing.
    fn saved(&mut self, value: Term) -> Term {
        if value.as_constant().is_some() || self.formula.is_some() {
            return value;
        }
        let temporary = self.temporary("value", value.integer());
        self.emit(Action::Assign(temporary, value));
        self.scalar(temporary)
    }

    /// The value as it was when `earlier` was the open node. Most operands have no side effect,
    /// so one is saved only when it turns out that actions have followed it.
    fn saved_at(&mut self, earlier: NodeId, value: Term) -> Term {
        if earlier == self.at || value.as_constant().is_some() {
            return value;
        }
        self.insert_at(earlier, |this| this.saved(value))
    }

    /// A node before which actions can be inserted later.
    fn mark(&mut self) -> NodeId {
        let node = self.at;
        self.emit(Action::Skip);
        node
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

/// Actions that nothing leads to yet, and the value that they compute.
struct Detached<T> {
    start: NodeId,
    end: NodeId,
    value: T,
}

impl<T> Detached<T> {
    fn has_no_effect(&self) -> bool {
        self.start == self.end
    }
}
