//! The assignments of a transition, gathered into one update for each variable.

use mcmt_syntax::{Kind, Node, Span, quoted};
use mcmt_system::{Comparison, Expr, Local, Role, Sort, Update, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::is_lowercase;
use super::terms::{check_subscripts, formula, operand, resolve, value};
use super::variables::{Parameters, name_of};
use crate::context::Context;
use crate::model::{Access, LocalKind, Meaning};
use crate::typing::all;
use crate::{Code, Diagnostic};

/// The names of the arrays of which a transition frees a whole row, or more, with `.`.
pub(crate) fn freed_arrays(head: Node<'_>) -> Vec<&str> {
    let Some(updates) = head.child(Kind::Updates) else { return Vec::new() };
    let is_bound = |name: &str| {
        let parameters = head.child(Kind::Parameters).into_iter().flat_map(Node::parts);
        let bindings = updates.parts().filter(|statement| statement.kind() == Kind::Binding);
        parameters.chain(bindings).any(|it| name_of(it).text() == name)
    };
    let is_free = |node: Node| node.kind() == Kind::AnyValue;
    let freed = updates.parts().filter_map(|assignment| {
        let (target, source) = (assignment.part(0)?, assignment.part(1)?);
        let frees = is_free(source)
            || (source.kind() == Kind::Case && source.parts().any(|it| it.parts().any(is_free)));
        let ranges =
            |it: Node| it.kind() == Kind::Name && is_lowercase(it.text()) && !is_bound(it.text());
        (frees && target.parts().skip(1).any(ranges)).then(|| name_of(target).text())
    });
    freed.collect()
}

/// One assignment.
struct Write {
    /// The variable's name in it, and all of it.
    name: Span,
    span: Span,
    indexes: Vec<Local>,
    /// For each index, the term that it must equal, or `None` if it ranges over its whole type.
    place: Vec<Option<Expr>>,
    value: Expr,
}

pub(super) struct Effects {
    processes: Vec<Local>,
    /// The conjuncts of the guard, which may tell two cells apart. `None` if it has an error.
    guard: Option<FxHashSet<Expr>>,
    choices: Vec<Local>,
    /// The variables in the order of their first assignments.
    targets: Vec<VariableId>,
    writes: FxHashMap<VariableId, Vec<Write>>,
}

type Spans = Vec<(VariableId, Span)>;

impl Effects {
    pub fn new(parameters: &Parameters, guard: Option<&Expr>) -> Effects {
        Effects {
            processes: parameters.processes.clone(),
            guard: guard.map(|guard| guard.conjuncts().iter().cloned().collect()),
            choices: parameters.typed_locals(),
            targets: Vec::new(),
            writes: FxHashMap::default(),
        }
    }

    pub fn assign<'a>(&mut self, context: &mut Context<'a>, assignment: Node<'a>) -> Option<()> {
        let (target, source) = (assignment.part(0)?, assignment.part(1)?);
        let (name, subscripts) = (name_of(target), target.parts().skip(1).collect::<Vec<_>>());
        let variable = variable(context, name, subscripts.len());
        let declared = variable.map(|id| context.scope.system.variable(id));
        if source.kind() == Kind::Case {
            warn_of_repeats(context, &subscripts);
        }
        let cells = cells(context, &subscripts, declared.map(|it| &*it.dimensions), assignment);

        let mut free = None;
        let mut new_value = |context: &mut Context<'a>, node: Node<'a>| match node.kind() {
            Kind::AnyValue if free.is_some() => free.clone(),
            Kind::AnyValue => {
                free = self.any_value(context, variable?, cells.as_ref()?);
                free.clone()
            }
            _ => value(context, node, declared.map(|it| it.sort)),
        };
        let value = match source.kind() {
            Kind::Case => branches(context, source, &mut new_value),
            _ => new_value(context, source),
        };
        let (indexes, place) = cells?.into_iter().unzip();
        let (span, value) = (assignment.span(), value?);
        self.add(context, variable?, name, Write { name: name.span(), span, indexes, place, value })
    }

    /// One choice serves one cell. More take an input, which has a choice for each.
    fn any_value(&mut self, context: &mut Context, id: VariableId, cells: &Cells) -> Option<Expr> {
        let system = &context.scope.system;
        if cells.iter().any(|(_, term)| term.is_none()) {
            let indexes = cells.iter().map(|(index, _)| index.expr()).collect();
            return Some(system.read(*context.scope.inputs.get(&id)?, indexes));
        }
        let mut name = format!("new_{}", system.variable(id).name);
        while self.choices.iter().any(|choice| *choice.name == *name) {
            name.push('\'');
        }
        Some(self.choices.push_mut(context.fresh(&name, system.variable(id).sort)).expr())
    }

    fn add(
        &mut self,
        context: &mut Context,
        id: VariableId,
        name: Node,
        write: Write,
    ) -> Option<()> {
        let earlier = self.writes.get(&id).map_or(&[][..], Vec::as_slice);
        context.spend(name, earlier.len() * write.place.len())?;
        if let Some(first) = earlier.iter().find(|first| !self.are_apart(first, &write)) {
            let advice = match write.place.is_empty() {
                true => "",
                false => {
                    ", in cells that may be the same; require that they differ, or use one `case`"
                }
            };
            let message = format!("{} is updated twice{advice}", quoted(name.text()));
            let diagnostic = Diagnostic::new(Code::Type, write.name, message);
            context.report(diagnostic.with_related(first.name, "also updated here"));
            return None;
        }
        self.targets.extend(earlier.is_empty().then_some(id));
        self.writes.entry(id).or_default().push(write);
        Some(())
    }

    /// Whether no cell can be among those of both.
    fn are_apart(&self, one: &Write, other: &Write) -> bool {
        let mut pairs = one.place.iter().zip(&other.place);
        pairs.any(|(one, other)| one.as_ref().zip(other.as_ref()).is_some_and(|it| self.differ(it)))
    }

    fn differ(&self, (one, other): (&Expr, &Expr)) -> bool {
        let is_process = |it: &Expr| it.as_local().is_some_and(|it| self.processes.contains(it));
        let is_required = |left: &Expr, right: &Expr| {
            let less = Expr::compare(Comparison::Less, left.clone(), right.clone());
            let facts = [Expr::not_equal(left.clone(), right.clone()), less];
            let holds = |fact: &Expr| self.guard.as_ref().is_none_or(|guard| guard.contains(fact));
            facts.iter().any(|fact| fact.as_bool().unwrap_or_else(|| holds(fact)))
        };
        (one != other && is_process(one) && is_process(other))
            || is_required(one, other)
            || is_required(other, one)
    }

    /// The choices, the updates, and where each variable that changes is given its values.
    pub fn finish(
        self,
        context: &mut Context,
        head: Node,
    ) -> Option<(Vec<Local>, Vec<Update>, Spans)> {
        let (mut updates, mut spans) = (Vec::new(), Vec::new());
        for variable in self.targets {
            let writes = &self.writes[&variable];
            let indexes = writes[0].indexes.clone();
            let terms: Vec<Expr> = indexes.iter().map(Local::expr).collect();
            let old = context.scope.system.read(variable, terms.clone());
            let value = writes.iter().try_rfold(old.clone(), |otherwise, write| {
                let fixed = write.indexes.iter().zip(&write.place);
                let is_it =
                    fixed.filter_map(|(index, it)| Some(Expr::equal(index.expr(), it.clone()?)));
                let [is_it, value] = [Expr::and(is_it), write.value.clone()].map(|it| {
                    if write.indexes == indexes {
                        it
                    } else {
                        it.instantiate(&write.indexes, &terms)
                    }
                });
                let value = Expr::ite(is_it, value, otherwise);
                // One assignment is within the limit, but for the test of its cell.
                let depth = if writes.len() > 1 { value.depth() as usize } else { 0 };
                context.check_depth(head, depth).map(|()| value)
            })?;
            if value != old {
                updates.push(Update { variable, indexes, value });
                spans.extend(writes.iter().map(|write| (variable, write.span)));
            }
        }
        Some((self.choices, updates, spans))
    }
}

fn variable(context: &mut Context, name: Node, subscripts: usize) -> Option<VariableId> {
    let (scope, id) = (context.scope, resolve(context, name, Access::Write)?);
    match scope.symbol(id).meaning.as_ref()? {
        Meaning::Variable(id) if scope.system.variable(*id).role == Role::State => {
            let wanted = scope.system.variable(*id).dimensions.len();
            check_subscripts(context, name, wanted, subscripts).map(|()| *id)
        }
        _ => {
            let message =
                format!("{} is not a variable, and cannot be updated", quoted(name.text()));
            context.error(Code::Type, name, message)
        }
    }
}

/// For each subscript an index, and the term that fixes it unless it ranges over its whole type.
type Cells = Vec<(Local, Option<Expr>)>;

/// `sorts` is `None` where the target has an error. The subscripts' own errors are still reported.
fn cells<'a>(
    context: &mut Context<'a>,
    subscripts: &[Node<'a>],
    sorts: Option<&[Sort]>,
    assignment: Node,
) -> Option<Cells> {
    // The new names come first, since the other subscripts may use them.
    let mut ranging = Vec::new();
    for (position, subscript) in subscripts.iter().enumerate() {
        ranging.push(match sorts.map(|sorts| sorts[position]) {
            _ if !is_new_variable(context, *subscript) => None,
            None => {
                context.bind(*subscript, LocalKind::Typed, None, assignment.span());
                Some(None)
            }
            Some(sort) => {
                let index = context.bind_variable(*subscript, Some(sort), assignment.span());
                context.varying.push(index.id);
                Some(Some(index))
            }
        });
    }
    let mut names = ["j", "k", "l"].into_iter();
    all(subscripts.iter().zip(ranging).enumerate().map(|(position, (subscript, index))| {
        if let Some(index) = index {
            return Some((index?, None));
        }
        let (term, sort) = (operand(context, *subscript), sorts?[position]);
        let term = context.expect(term, sort)?;
        if sort == Sort::Index {
            context.require_member(*subscript, &term)?;
        }
        let name = names.find(|name| !context.is_bound(name));
        let name = name.map_or_else(|| format!("j{position}"), str::to_owned);
        Some((context.fresh(&name, sort), Some(term)))
    }))
}

fn is_new_variable(context: &Context, subscript: Node) -> bool {
    subscript.kind() == Kind::Name
        && is_lowercase(subscript.text())
        && !context.is_bound(subscript.text())
}

/// In `M[j, j] := case` the second `j` is no longer new, so it picks the diagonal.
fn warn_of_repeats(context: &mut Context, subscripts: &[Node]) {
    let mut seen = FxHashSet::default();
    let mut new = subscripts.iter().filter(|it| is_new_variable(context, **it));
    let Some(again) = new.find(|it| !seen.insert(it.text())) else { return };
    let message = format!(
        "with {} twice this sets only the diagonal, but Cubicle sets every cell; \
         use two names, and compare them in a case",
        quoted(again.text())
    );
    context.report(Diagnostic::new(Code::RepeatedSubscript, again.span(), message));
}

/// The first branch that matches applies, and the last is the default whatever its condition.
fn branches<'a>(
    context: &mut Context<'a>,
    case: Node<'a>,
    value: &mut impl FnMut(&mut Context<'a>, Node<'a>) -> Option<Expr>,
) -> Option<Expr> {
    let mut branches = all(case.parts().map(|branch| {
        let condition = match branch.part(0)? {
            wildcard if wildcard.kind() == Kind::Wildcard => Some(Expr::bool(true)),
            condition => formula(context, condition),
        };
        condition.zip(value(context, branch.part(1)?))
    }))?;
    let (_, default) = branches.pop()?;
    branches.into_iter().try_rfold(default, |otherwise, (condition, value)| {
        let value = Expr::ite(condition, value, otherwise);
        context.check_depth(case, value.depth() as usize).map(|()| value)
    })
}
