//! MCMT's terms and macros, which are those of Yices 1.

use mcmt_syntax::tokens::MCMT_OPERATORS;
use mcmt_syntax::{Kind, Node, Span, quoted};
use mcmt_system::{Expr, Operator, Sort, VariableId};

use crate::Code;
use crate::context::{Context, Term};
use crate::model::{Access, LocalKind, Meaning, SymbolId, SymbolKind, Target};
use crate::typing::{Operand, all};

/// The formulas on a line.
pub(super) fn conjunction<'a>(context: &mut Context<'a>, line: Node<'a>) -> Option<Expr> {
    if line.kind() == Kind::Broken {
        return None;
    }
    all(line.parts().map(|part| typed(context, part, Sort::Bool))).map(Expr::and)
}

fn typed<'a>(context: &mut Context<'a>, node: Node<'a>, sort: Sort) -> Option<Expr> {
    let operand = operand(context, node);
    context.expect(operand, sort)
}

pub(super) fn operand<'a>(context: &mut Context<'a>, node: Node<'a>) -> Operand<'a> {
    (node, context.nested(node, |context| term(context, node)))
}

fn term<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Term> {
    match node.kind() {
        Kind::Boolean => Some(Expr::bool(node.text() == "true").into()),
        Kind::Number => Some(Expr::number(context.number(node)?).into()),
        Kind::Name if context.is_bound(node.text()) => context.bound_value(node),
        Kind::Name => read(context, node, None),
        Kind::Subscript => read(context, node.part(0)?, node.part(1)),
        Kind::Let => context.scoped(|context| let_term(context, node)),
        Kind::Application => {
            let function = node.part(0)?;
            let arguments = node.parts().skip(1).map(|it| operand(context, it)).collect();
            match function.kind() {
                Kind::Operator => operation(context, function, arguments),
                _ => call(context, function, arguments),
            }
        }
        _ => None,
    }
}

fn resolve(context: &mut Context, name: Node) -> Option<SymbolId> {
    let id = context.scope.find_value(name.text())?;
    context.record(name.span(), Target::Global(id), Access::Read);
    Some(id)
}

fn read<'a>(
    context: &mut Context<'a>,
    name: Node<'a>,
    subscript: Option<Node<'a>>,
) -> Option<Term> {
    let index = subscript.map(|node| typed(context, node, Sort::Index));
    let Some(id) = resolve(context, name) else {
        if context.is_null(name) {
            return context.unknown(
                name,
                "each sort has a NULL of its own".to_owned(),
                [].into_iter(),
            );
        }
        let candidates = context
            .value_names(|it| !matches!(it, SymbolKind::Function | SymbolKind::Macro))
            .chain(["true", "false"]);
        return context.unknown(name, format!("unknown name {}", quoted(name.text())), candidates);
    };
    let symbol = context.scope.symbol(id);
    let mut refuse =
        |reason: &str| context.error(Code::Type, name, format!("{} {reason}", quoted(name.text())));
    match (symbol.meaning.as_ref()?, symbol.kind, index) {
        (Meaning::Variable(variable), SymbolKind::Array, Some(index)) => {
            context.read(*variable, vec![(subscript?, index?)])
        }
        (_, SymbolKind::Array, None) => refuse("is an array, and needs a subscript"),
        (_, SymbolKind::Function, _) => refuse("is a function, and needs its arguments"),
        (_, SymbolKind::Constant | SymbolKind::Constructor | SymbolKind::Macro, Some(_)) => {
            refuse("is not an array")
        }
        (_, _, Some(None)) | (Meaning::Type(_) | Meaning::Defined(..), ..) => None,
        (Meaning::Variable(variable), ..) => context.read(*variable, Vec::new()),
        (Meaning::Constructor(value), ..) => Some(value.clone().into()),
        (Meaning::Macro(item), ..) => {
            Macro::of(item.head()?.part(0)?)?.call(context, id, name, Vec::new())
        }
        (Meaning::Choice(local, _), ..) => match &mut context.choices {
            Some(choices) => {
                choices.push(local.clone());
                Some(local.expr().into())
            }
            None => {
                let reason =
                    "is chosen at each step, so only transitions and axioms can mention it";
                context.error(Code::Type, name, format!("{} {reason}", quoted(name.text())))
            }
        },
    }
}

fn call<'a>(
    context: &mut Context<'a>,
    name: Node<'a>,
    arguments: Vec<Operand<'a>>,
) -> Option<Term> {
    let Some(id) = resolve(context, name) else {
        let functions =
            context.value_names(|it| matches!(it, SymbolKind::Function | SymbolKind::Macro));
        let message = format!("unknown function {}", quoted(name.text()));
        return context.unknown(name, message, functions.chain(MCMT_OPERATORS));
    };
    let symbol = context.scope.symbol(id);
    match (symbol.meaning.as_ref()?, symbol.kind) {
        (Meaning::Macro(item), _) => {
            Macro::of(item.head()?.part(0)?)?.call(context, id, name, arguments)
        }
        (Meaning::Variable(function), SymbolKind::Function) => {
            apply(context, *function, name, arguments)
        }
        _ => context.error(Code::Type, name, format!("{} is not a function", quoted(name.text()))),
    }
}

fn apply(
    context: &mut Context,
    function: VariableId,
    name: Node,
    arguments: Vec<Operand>,
) -> Option<Term> {
    let system = &context.scope.system;
    let sorts = &system.variable(function).dimensions;
    context.check_count(name, "argument", sorts.len(), arguments.len())?;
    let arguments =
        all(arguments.into_iter().zip(sorts).map(|(it, sort)| context.expect(it, *sort)))?;
    Some(system.read(function, arguments).into())
}

fn operation(context: &mut Context, name: Node, operands: Vec<Operand>) -> Option<Term> {
    let (operator, given) = (name.text(), operands.len());
    let wanted = match operator {
        "and" | "or" => given,
        "+" | "-" | "*" => given.max(1),
        "not" => 1,
        "ite" | "if" => 3,
        _ => 2,
    };
    context.check_count(name, "argument", wanted, given)?;
    let mut operands = operands.into_iter();
    let expr = match operator {
        "ite" | "if" => {
            return context.conditional(operands.next()?, operands.next()?, operands.next()?);
        }
        "and" | "or" | "not" | "=>" => {
            let parts = all(operands.map(|it| context.expect(it, Sort::Bool)))?;
            match (operator, parts.as_slice()) {
                ("not", [formula]) => formula.negated(),
                ("=>", [premise, conclusion]) => Expr::implies(premise.clone(), conclusion.clone()),
                ("and", _) => Expr::and(parts),
                _ => Expr::or(parts),
            }
        }
        "+" | "-" | "*" | "/" | "div" | "mod" => {
            let mut parts = all(operands.map(|it| match operator {
                "div" | "mod" => context.expect(it, Sort::Int),
                _ => context.expect_number(it),
            }))?;
            let first =
                if operator == "-" && given == 1 { Expr::number(0) } else { parts.remove(0) };
            let operator = match operator {
                "+" => Operator::Add,
                "-" => Operator::Subtract,
                "*" => Operator::Multiply,
                "/" => Operator::Divide,
                "div" => Operator::Quotient,
                _ => Operator::Remainder,
            };
            parts
                .into_iter()
                .try_fold(first, |left, right| context.arithmetic(name, operator, left, right))?
        }
        _ => context.comparison(operator, operands.next()?, operands.next()?)?,
    };
    Some(expr.into())
}

/// Each binding sees those before it.
fn let_term<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Term> {
    let mut is_sound = true;
    for binding in node.parts().filter(|part| part.kind() == Kind::Binding) {
        let operand = operand(context, binding.parts().last()?);
        let value = match binding.part(2).and(binding.part(1)) {
            Some(type_node) => ascribe(context, operand, type_node),
            None => operand.1,
        };
        is_sound &= value.is_some();
        context.bind(
            binding.part(0)?,
            LocalKind::Let,
            value,
            Span::new(binding.span().end, node.span().end),
        );
    }
    operand(context, node.parts().last()?).1.filter(|_| is_sound)
}

fn ascribe(context: &mut Context, operand: Operand, type_node: Node) -> Option<Term> {
    let sort = context.value_type(type_node)?.sort;
    Some(Term { expr: context.expect(operand, sort)?, sort })
}

/// A `define` with a body.
pub(super) struct Macro<'a> {
    parameters: Vec<Node<'a>>,
    /// The type of the result, or of the whole function where the body is a `lambda`.
    type_node: Node<'a>,
    is_lambda: bool,
    body: Node<'a>,
}

impl<'a> Macro<'a> {
    pub fn of(definition: Node<'a>) -> Option<Macro<'a>> {
        if !matches!(definition.kind(), Kind::Definition | Kind::MacroDefinition) {
            return None;
        }
        let mut parts = definition.parts().filter(|part| part.kind() != Kind::Parameter).skip(1);
        let (type_node, body) = (parts.next()?, parts.next()?);
        let is_lambda = body.kind() == Kind::Lambda;
        let (header, body) =
            if is_lambda { (body, body.parts().last()?) } else { (definition, body) };
        let parameters = header.parts().filter(|part| part.kind() == Kind::Parameter).collect();
        Some(Macro { parameters, type_node, is_lambda, body })
    }

    /// Checks the body once for all calls, with unknown values for the parameters.
    pub fn check(&self, context: &mut Context<'a>) -> Option<()> {
        let names = all(self.parameters.iter().map(|parameter| parameter.part(0)))?;
        context.check_binders(&names)?;
        context.choices = Some(Vec::new());
        for (name, parameter) in names.into_iter().zip(&self.parameters) {
            let declared = context.value_type(parameter.part(1)?);
            let value = declared.map(|it| context.fresh(name.text(), it.sort).expr().into());
            context.bind(name, LocalKind::Parameter, value, self.body.span());
        }
        self.lower_body(context).map(|_| ())
    }

    fn lower_body(&self, context: &mut Context<'a>) -> Option<Term> {
        let body = operand(context, self.body);
        let sort = context.any_type(self.type_node, self.is_lambda)?.sort;
        Some(Term { expr: context.expect(body, sort)?, sort })
    }

    fn call(
        &self,
        context: &mut Context<'a>,
        id: SymbolId,
        name: Node,
        arguments: Vec<Operand>,
    ) -> Option<Term> {
        context.check_count(name, "argument", self.parameters.len(), arguments.len())?;
        let values = all(self.parameters.iter().zip(arguments).map(|(parameter, argument)| {
            // The parameter's type lies in another item, which reports its own errors.
            let sort = Context::new(context.scope).value_type(parameter.part(1)?)?.sort;
            Some(Term { expr: context.expect(argument, sort)?, sort })
        }))?;
        context.expand(id, name, |context| {
            for (parameter, value) in self.parameters.iter().zip(values) {
                context.bind(
                    parameter.part(0)?,
                    LocalKind::Parameter,
                    Some(value),
                    self.body.span(),
                );
            }
            self.lower_body(context)
        })
    }
}
