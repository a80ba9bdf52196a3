//! Formulas: implications, quantifiers in their three spellings, and ACSL's words that start with `\`.

use mcmt_syntax::Span;
use mcmt_system::Quantifier::{Exists, Forall};

use super::Parser;
use super::declarators::Declarator;
use crate::ProblemKind::{Syntax, Type, Unsupported};
use crate::ast::{
    self, ExpressionId, ExpressionKind, Logic, Moment, Symbol, SymbolId, SymbolKind, TypeKind,
    precedence,
};
use crate::problem::{Result, error};
use crate::{Aggregation, Integer};

pub(super) const LOOSEST: u8 = 1;
/// ACSL's comparisons all bind alike, and may be chained.
pub(super) const COMPARISON: u8 = 16;

impl<'t> Parser<'t> {
    /// The binary operator that is next, its number of tokens, and how tightly it binds. No C has
    /// the tokens of `==>` in a row, so that is an operator everywhere.
    pub(super) fn operator(&self) -> Option<(&'t str, usize, u8)> {
        Some(match (self.peek(), self.ahead(1), self.ahead(2)) {
            ("<=", "=", ">") => ("<==>", 3, LOOSEST),
            ("==", ">", _) => ("==>", 2, 2),
            ("^", "^", _) => ("^^", 2, 5),
            (symbol @ ("==" | "!="), ..) if self.is_annotation => (symbol, 1, COMPARISON),
            (symbol, ..) => (symbol, 1, 2 * precedence(symbol)? + 2),
        })
    }

    /// Those that C lacks are written with those that it has.
    pub(super) fn operation(
        &mut self,
        symbol: &str,
        left: ExpressionId,
        right: ExpressionId,
        start: Span,
    ) -> ExpressionId {
        let kind = match symbol {
            "==>" => return self.implication(left, right, start),
            "<==>" | "^^" => {
                let both = [(left, right), (right, left)]
                    .map(|(one, other)| self.implication(one, other, start));
                let same = ExpressionKind::Binary("&&".into(), both[0], both[1]);
                if symbol == "^^" {
                    ExpressionKind::Unary('!', self.add(same, start))
                } else {
                    same
                }
            }
            _ => ExpressionKind::Binary(symbol.into(), left, right),
        };
        self.add(kind, start)
    }

    pub(super) fn implication(
        &mut self,
        premise: ExpressionId,
        conclusion: ExpressionId,
        start: Span,
    ) -> ExpressionId {
        let denial = self.add(ExpressionKind::Unary('!', premise), start);
        self.add(ExpressionKind::Binary("||".into(), denial, conclusion), start)
    }

    /// Takes a quantifier with its body, or a `\let`, if one is next.
    pub(super) fn binding(&mut self) -> Result<Option<Logic>> {
        let is_free = self.scopes.find(self.peek()).is_none();
        let (quantifier, open, separators, close): (_, _, &[&str], _) =
            match (self.peek(), self.ahead(1)) {
                ("\\let", _) => return self.in_scope(Self::definition_in_place).map(Some),
                ("\\forall", _) => (Forall, "", &[";"], ""),
                ("\\exists", _) => (Exists, "", &[";"], ""),
                ("forall", "(") if is_free && self.starts_type(2) => {
                    (Forall, "(", &[")", ":", ":"], "")
                }
                ("exists", "(") if is_free && self.starts_type(2) => {
                    (Exists, "(", &[")", ":", ":"], "")
                }
                ("__CPROVER_forall", "{") => (Forall, "{", &[";"], "}"),
                ("__CPROVER_exists", "{") => (Exists, "{", &[";"], "}"),
                _ => return Ok(None),
            };
        self.at += 1 + open.len();
        self.quantifiers += 1;
        self.in_scope(|this| {
            let variables = this.binders()?;
            separators.iter().try_for_each(|separator| this.expect(separator))?;
            let body = this.nested(Self::conditional)?;
            (!close.is_empty()).then(|| this.expect(close)).transpose()?;
            Ok(Some(Logic::Quantified(quantifier, variables, body)))
        })
    }

    fn definition_in_place(&mut self) -> Result<Logic> {
        self.advance();
        let (name, span) = self.name()?;
        let value = self.expect("=").and_then(|()| self.nested(Self::conditional))?;
        self.expect(";")?;
        let declared = ast::Type::new(TypeKind::Of(value), span);
        let symbol = self.declare(Symbol { name, span, declared, kind: SymbolKind::Logical })?;
        Ok(Logic::Let(vec![(symbol, value)], self.nested(Self::conditional)?))
    }

    /// `integer i, j, int *p`.
    pub(super) fn binders(&mut self) -> Result<Vec<SymbolId>> {
        let (mut symbols, mut base) = (Vec::new(), self.specifiers()?.base);
        loop {
            let Declarator { name: Some((name, span)), declared } =
                self.declarator(base.clone())?
            else {
                return error(Syntax, self.here(), "a name is needed here");
            };
            symbols.push(self.declare(Symbol {
                name,
                span,
                declared,
                kind: SymbolKind::Logical,
            })?);
            if !self.take(",") {
                return Ok(symbols);
            } else if self.starts_type(0) {
                base = self.specifiers()?.base;
            }
        }
    }

    /// The integer type that has this name with no declaration.
    pub(super) fn standard_type(&self, word: &str) -> Option<Integer> {
        match word {
            "integer" if self.is_annotation => Some(Integer::EXACT),
            "boolean" if self.is_annotation => Some(Integer::BOOL),
            _ => self.model.standard_type(word),
        }
    }

    /// What follows a word of ACSL's, or the name of a definition. `None` for any other token.
    pub(super) fn logic_primary(
        &mut self,
        word: &str,
        start: Span,
    ) -> Result<Option<ExpressionKind>> {
        let logic = match word {
            _ if !self.is_annotation => return Ok(None),
            "\\true" => return Ok(Some(ExpressionKind::Numeral("1".into()))),
            "\\false" | "\\null" => return Ok(Some(ExpressionKind::Numeral("0".into()))),
            "\\result" => Logic::Result,
            "\\old" => Logic::At(Moment::Pre, self.operands::<1>(word, start)?[0]),
            "\\at" => return self.at_label().map(Some),
            "\\valid" | "\\valid_read" => {
                Logic::Valid(self.one_label().and_then(|()| self.operands::<1>(word, start))?[0])
            }
            "\\separated" => Logic::Separated(self.operand_list()?),
            "\\abs" => {
                let [value] = self.operands(word, start)?;
                let opposite = self.add(ExpressionKind::Unary('-', value), start);
                return Ok(Some(self.lesser(value, opposite, [opposite, value], start)));
            }
            "\\sum" => return self.fold(Aggregation::Sum, start).map(Some),
            "\\numof" => return self.fold(Aggregation::Count, start).map(Some),
            "\\max" => return self.fold(Aggregation::Max, start).map(Some),
            "\\min" => return self.fold(Aggregation::Min, start).map(Some),
            _ if word.starts_with('\\') => {
                return error(Unsupported, start, format!("`{word}` is not supported"));
            }
            _ => match self
                .definitions
                .get(word)
                .cloned()
                .filter(|_| self.peek() == "(" || self.scopes.find(word).is_none())
            {
                None => return Ok(None),
                Some((parameters, body)) => {
                    self.one_label()?;
                    let arguments =
                        if parameters.is_empty() { Vec::new() } else { self.operand_list()? };
                    if arguments.len() != parameters.len() {
                        return error(
                            Type,
                            start,
                            format!("`{word}` takes another number of arguments"),
                        );
                    }
                    Logic::Let(parameters.into_iter().zip(arguments).collect(), body)
                }
            },
        };
        Ok(Some(ExpressionKind::Logic(logic)))
    }

    fn operand_list(&mut self) -> Result<Vec<ExpressionId>> {
        let mut operands = vec![self.expect("(").and_then(|()| self.conditional())?];
        while self.take(",") {
            operands.push(self.conditional()?);
        }
        self.expect(")").map(|()| operands)
    }

    fn operands<const COUNT: usize>(
        &mut self,
        word: &str,
        start: Span,
    ) -> Result<[ExpressionId; COUNT]> {
        let operands = self.operand_list()?.try_into();
        operands
            .or_else(|_| error(Type, start, format!("`{word}` takes another number of arguments")))
    }

    fn at_label(&mut self) -> Result<ExpressionKind> {
        let value = self.expect("(").and_then(|()| self.conditional())?;
        let (label, span) = self.expect(",").and_then(|()| self.name())?;
        self.expect(")")?;
        Ok(match &*label {
            "Here" => ExpressionKind::Comma(vec![value]),
            "Pre" | "Old" => ExpressionKind::Logic(Logic::At(Moment::Pre, value)),
            "LoopEntry" => ExpressionKind::Logic(Logic::At(Moment::LoopEntry, value)),
            _ => {
                return error(
                    Unsupported,
                    span,
                    "labels other than `Pre`, `Old`, `Here` and `LoopEntry` are not supported",
                );
            }
        })
    }

    /// `one < other ? then : otherwise`.
    fn lesser(
        &mut self,
        one: ExpressionId,
        other: ExpressionId,
        [then, otherwise]: [ExpressionId; 2],
        start: Span,
    ) -> ExpressionKind {
        ExpressionKind::Conditional(self.operation("<", one, other, start), Some(then), otherwise)
    }

    /// A fold, or the greater or the lesser of two values.
    fn fold(&mut self, aggregation: Aggregation, start: Span) -> Result<ExpressionKind> {
        let first = self.expect("(").and_then(|()| self.conditional())?;
        let last = self.expect(",").and_then(|()| self.conditional())?;
        let kind = match (aggregation, self.peek()) {
            (Aggregation::Max, ")") => self.lesser(first, last, [last, first], start),
            (Aggregation::Min, ")") => self.lesser(first, last, [first, last], start),
            _ => self.in_scope(|this| {
                this.expect(",").and_then(|()| this.expect("\\lambda"))?;
                let [variable] = this.binders()?[..] else {
                    return error(Syntax, this.last(), "one variable is needed here");
                };
                let body = this.expect(";").and_then(|()| this.conditional())?;
                Ok(ExpressionKind::Logic(Logic::Fold {
                    aggregation,
                    variable,
                    ends: [first, last],
                    body,
                }))
            })?,
        };
        self.expect(")").map(|()| kind)
    }
}
