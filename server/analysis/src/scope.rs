//! Declarations and types, which both languages have in much the same shape.

use std::sync::Arc;

use mcmt_syntax::{Item, Kind, Language, Node, quoted};
use mcmt_system::{
    Bounds, Enumeration, Expr, IndexSet, Local, Number, Role, Sort, Spelling, System, Variable,
};

use crate::context::Context;
use crate::model::{Access, Meaning, Scope, Symbol, SymbolId, SymbolKind, Target, Type};
use crate::typing::all;
use crate::{Code, cubicle, mcmt};

/// The parts of a declaration's tree that say what it declares.
pub struct Declaration<'a> {
    pub name: Node<'a>,
    /// A function counts as a constant here, since it takes its type to tell them apart.
    pub kind: SymbolKind,
    /// The type of a value, or what a type stands for.
    pub type_node: Option<Node<'a>>,
    /// The types of the subscripts. An array of MCMT has one subscript, and names no type for it.
    pub subscripts: Vec<Node<'a>>,
    pub constructors: Vec<Node<'a>>,
    /// The value of a constant, if it is given.
    pub value: Option<Node<'a>>,
    /// Whether it is a type that `sort` declares.
    pub is_sort: bool,
    pub is_broken: bool,
}

impl<'a> Declaration<'a> {
    pub(crate) fn new(name: Node<'a>, kind: SymbolKind, is_broken: bool) -> Declaration<'a> {
        let (type_node, subscripts, constructors, value, is_sort) = Default::default();
        Declaration { name, kind, type_node, subscripts, constructors, value, is_sort, is_broken }
    }

    pub fn of(language: Language, item: &'a Item) -> Option<Declaration<'a>> {
        match language {
            Language::Mcmt => mcmt::declaration(item.head()?),
            Language::Cubicle | Language::C => cubicle::declaration(item.head()?),
        }
    }
}

pub(crate) fn declare_all(language: Language, items: &[Arc<Item>]) -> Scope {
    let (spelling, index_set) = match language {
        Language::Mcmt => (Spelling::Lowercase, IndexSet::Naturals),
        Language::Cubicle | Language::C => (Spelling::Capitalized, IndexSet::Integers),
    };
    let setting = if language == Language::Mcmt { mcmt::index_set } else { cubicle::index_set };
    let index_set = items.iter().find_map(|item| setting(item.head()?)).unwrap_or(index_set);
    let mut scope = Scope {
        language,
        system: System { spelling, index_set, ..System::default() },
        symbols: Vec::new(),
        state: Vec::new(),
        choices: Vec::new(),
        inputs: Default::default(),
        types: Default::default(),
        values: Default::default(),
    };
    let declarations =
        items.iter().filter_map(|item| Some((item, Declaration::of(language, item)?)));
    let (types, values): (Vec<_>, Vec<_>) =
        declarations.partition(|(_, declaration)| declaration.kind == SymbolKind::Type);
    for (_, declaration) in &types {
        scope.declare_type(declaration);
    }
    for (item, declaration) in &values {
        scope.declare_value(item, declaration);
    }
    if language == Language::Mcmt {
        mcmt::database::declare(&mut scope, items);
    }
    for head in items.iter().filter_map(|item| item.head()).filter(|_| language != Language::Mcmt) {
        cubicle::freed_arrays(head).into_iter().for_each(|name| scope.declare_input(name));
    }
    scope
}

impl Scope {
    fn add(&mut self, name: Node, kind: SymbolKind, meaning: Option<Meaning>) -> SymbolId {
        let id = SymbolId(self.symbols.len() as u32);
        let symbol = Symbol { name: name.text().into(), kind, meaning };
        let names = if kind == SymbolKind::Type { &mut self.types } else { &mut self.values };
        names.entry(symbol.name.clone()).or_insert(id);
        self.symbols.push(symbol);
        id
    }

    fn declare_type(&mut self, declaration: &Declaration) {
        let (name, constructors) = (declaration.name.text().into(), &declaration.constructors);
        let declared = if declaration.is_broken {
            None
        } else if declaration.type_node.is_some() {
            Context::new(self).declared_type(declaration)
        } else if declaration.is_sort {
            self.system.index_sorts.push(name);
            Some(Type::of(Sort::Finite(self.system.index_sorts.len() as u32 - 1)))
        } else if constructors.is_empty() {
            self.system.data_sorts.push(name);
            Some(Type::of(Sort::Data(self.system.data_sorts.len() as u32 - 1)))
        } else {
            let (id, size) = (self.system.enumerations.len() as u32, constructors.len() as u32);
            let constructors = constructors.iter().map(|name| name.text().into()).collect();
            self.system.enumerations.push(Enumeration { name, constructors });
            Some(Type::of(Sort::Enum { id, size }))
        };
        let sort = declared.as_ref().map(|declared| declared.sort);
        self.add(declaration.name, SymbolKind::Type, declared.map(Meaning::Type));
        for (position, name) in (0..).zip(constructors) {
            let meaning = sort.map(|sort| Meaning::Constructor(Expr::constructor(sort, position)));
            self.add(*name, SymbolKind::Constructor, meaning);
        }
    }

    fn declare_value(&mut self, item: &Arc<Item>, declaration: &Declaration) {
        let (name, mut kind) = (declaration.name.text(), declaration.kind);
        let meaning = match kind {
            _ if declaration.is_broken => None,
            SymbolKind::Macro => Some(Meaning::Macro(item.clone())),
            SymbolKind::Choice => Context::new(self).declared_type(declaration).map(|declared| {
                let local = Local::new(self.choices.len() as u32, declared.sort, name);
                Meaning::Choice(local, declared.bounds)
            }),
            _ if declaration.value.is_some() => (Context::new(self).declared_type(declaration))
                .map(|declared| Meaning::Defined(declared.sort, item.clone())),
            _ => Context::new(self).declared_type(declaration).map(|declared| {
                let Type { sort, bounds, arguments: mut dimensions } = declared;
                let role = match (kind, self.language) {
                    (SymbolKind::Constant, Language::Mcmt) if !dimensions.is_empty() => {
                        kind = SymbolKind::Function;
                        Role::Function
                    }
                    (SymbolKind::Constant, _) => Role::Constant,
                    (SymbolKind::Array, Language::Mcmt) => {
                        dimensions.push(Sort::Index);
                        Role::State
                    }
                    _ => Role::State,
                };
                let variable = Variable { name: name.into(), sort, dimensions, role, bounds };
                Meaning::Variable(self.system.declare(variable))
            }),
        };
        let id = self.add(declaration.name, kind, meaning);
        match kind {
            SymbolKind::Scalar | SymbolKind::Array => self.state.push(id),
            SymbolKind::Choice => self.choices.push(id),
            _ => {}
        }
    }

    fn declare_input(&mut self, array: &str) {
        let Some(id) = self.find_value(array).and_then(|id| self.variable_id(id)) else { return };
        self.inputs.entry(id).or_insert_with(|| {
            let (name, role) = (format!("new_{array}").into(), Role::Input);
            self.system.declare(Variable { name, role, ..self.system.variable(id).clone() })
        });
    }
}

impl Type {
    fn of(sort: Sort) -> Type {
        Type { sort, bounds: Bounds::default(), arguments: Vec::new() }
    }
}

impl Context<'_> {
    /// Records the names that a declaration defines, and reports what is wrong with its type.
    pub fn check_declaration(&mut self, declaration: &Declaration) -> Option<()> {
        let (scope, name) = (self.scope, declaration.name);
        for constructor in &declaration.constructors {
            self.check_name(*constructor, false);
            let id = scope.find_value(constructor.text())?;
            self.record(constructor.span(), Target::Global(id), Access::Definition);
        }
        let is_type = declaration.kind == SymbolKind::Type;
        let id =
            if is_type { scope.find_type(name.text()) } else { scope.find_value(name.text()) }?;
        self.record(name.span(), Target::Global(id), Access::Definition);
        if is_type && scope.built_in_types().contains(&name.text()) {
            return self.error(Code::Name, name, format!("`{}` is a built-in type", name.text()));
        }
        let is_called = matches!(scope.symbol(id).kind, SymbolKind::Function | SymbolKind::Macro);
        self.check_name(name, is_called);
        if declaration.is_broken {
            return None;
        }
        if let Some(type_node) = declaration.type_node {
            self.declared_type(declaration)?;
            if is_type && scope.symbol(id).meaning.is_none() {
                let message = "a type must be defined before another type uses it";
                return self.error(Code::Name, type_node, message);
            }
        }
        Some(())
    }

    fn declared_type(&mut self, declaration: &Declaration) -> Option<Type> {
        let node = declaration.type_node?;
        let subscripts =
            all(declaration.subscripts.iter().map(|it| self.range_type(*it, "a subscript")));
        let mut declared = match declaration.kind {
            SymbolKind::Type | SymbolKind::Constant | SymbolKind::Macro => {
                self.any_type(node, true)
            }
            _ => self.value_type(node),
        }?;
        declared.arguments.extend(subscripts?);
        Some(declared)
    }

    /// A type that has finitely many values in each run, as `what` needs.
    pub fn range_type(&mut self, node: Node, what: &str) -> Option<Sort> {
        let sort = self.value_type(node)?.sort;
        if sort.is_finite_in_a_run() {
            return Some(sort);
        }
        let advice = match sort {
            Sort::Data(_) => format!("; `sort {}` would make it finite", node.text()),
            _ => String::new(),
        };
        let message = format!(
            "the type of {what} is a sort, `proc`, an enumeration or `bool`, and not {}{advice}",
            quoted(node.text())
        );
        self.error(Code::Type, node, message)
    }

    /// A type that is not that of a function.
    pub fn value_type(&mut self, node: Node) -> Option<Type> {
        self.any_type(node, false)
    }

    pub fn any_type(&mut self, node: Node, may_be_function: bool) -> Option<Type> {
        const NO_FUNCTION: &str =
            "only `define` can declare a function, and only over plain values";
        match node.kind() {
            Kind::Subrange => self.subrange(node),
            Kind::FunctionType if !may_be_function => {
                self.error(Code::Unsupported, node, NO_FUNCTION)
            }
            Kind::FunctionType => {
                let parts: Vec<_> = node.parts().map(|part| self.value_type(part)).collect();
                let mut parts: Vec<Type> = parts.into_iter().collect::<Option<_>>()?;
                let result = parts.pop()?;
                Some(Type { arguments: parts.iter().map(|part| part.sort).collect(), ..result })
            }
            _ => match self.named_type(node)? {
                named if may_be_function || named.arguments.is_empty() => Some(named),
                _ => self.error(Code::Unsupported, node, NO_FUNCTION),
            },
        }
    }

    fn named_type(&mut self, node: Node) -> Option<Type> {
        let (scope, name) = (self.scope, node.text());
        if scope.built_in_types().contains(&name) {
            let low = (name == "nat").then_some(Number::ZERO);
            let sort = scope.sort_named(name)?;
            return Some(Type { bounds: Bounds { low, high: None }, ..Type::of(sort) });
        }
        let Some(id) = scope.find_type(name) else {
            let candidates = scope.types.keys().map(|name| &**name).chain(scope.built_in_types());
            return self.unknown(node, format!("unknown type {}", quoted(name)), candidates);
        };
        self.record(node.span(), Target::Global(id), Access::Read);
        match &scope.symbol(id).meaning {
            Some(Meaning::Type(named)) => Some(named.clone()),
            _ => None,
        }
    }

    fn subrange(&mut self, node: Node) -> Option<Type> {
        let mut bound = |node: Node| match node.kind() {
            Kind::Number => match self.number(node)? {
                number if number.is_integer() => Some(number),
                _ => self.error(Code::Type, node, "the bounds of a subrange are integers"),
            },
            _ => self.error(Code::Unsupported, node, "the bounds of a subrange must be numerals"),
        };
        let (low, high) = (bound(node.part(0)?), bound(node.part(1)?));
        if low.as_ref()? > high.as_ref()? {
            return self.error(Code::Type, node, "this subrange is empty");
        }
        Some(Type { bounds: Bounds { low, high }, ..Type::of(Sort::Int) })
    }
}
