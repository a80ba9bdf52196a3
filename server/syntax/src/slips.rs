//! The slips that people bring to Cubicle's language from others, each with the right spelling.
//!
//! Nothing here is accepted. It only words a syntax error that has been found, and mends it.

use crate::tokens::{Token, is_blank};
use crate::{Kind, Span, SyntaxError, TextEdit, quoted};

/// What an operator means, how it is written here, and how elsewhere.
const OPERATORS: [(&str, &str, &[&str]); 12] = [
    ("inequality", "<>", &["!=", "!==", "/=", "~=", "=/=", "≠"]),
    ("equality", "=", &["==", "==="]),
    ("negation", "not", &["!", "~", "¬"]),
    ("conjunction", "&&", &["&", "/\\", "∧", "and"]),
    ("disjunction", "||", &["|", "\\/", "∨", "or"]),
    ("implication", "=>", &["->", "-->", "==>", "→", "⇒", "implies"]),
    ("equivalence", "<=>", &["<->", "<==>", "↔", "⇔", "iff"]),
    ("\"at most\"", "<=", &["=<", "≤"]),
    ("\"at least\"", ">=", &["≥"]),
    ("the remainder", "%", &["mod"]),
    ("\"for all\"", "forall", &["∀"]),
    ("\"for some\"", "exists", &["∃"]),
];

/// Words that open a declaration or a guard elsewhere, and the word here.
const KEYWORDS: [(&str, &[&str]); 8] = [
    ("requires", &["require", "when", "guard", "pre"]),
    ("transition", &["action", "rule", "event", "trans"]),
    ("always", &["safety", "property", "assert"]),
    ("axiom", &["assume"]),
    ("array", &["relation"]),
    ("const", &["constant"]),
    ("var", &["variable"]),
    ("init", &["initial", "initially"]),
];

/// A better error in place of the one that the parser gave for this declaration, if it is a slip.
pub(crate) fn explain(text: &str, tokens: &[Token], error: &SyntaxError) -> Option<SyntaxError> {
    let code: Vec<Token> = tokens.iter().filter(|it| it.kind != Kind::Comment).copied().collect();
    let at = code.iter().position(|token| token.span.end > error.span.start)?;
    let place = Place { text, code: &code, at };
    let slips =
        [Place::comment, Place::operator, Place::keyword, Place::separator, Place::subscript];
    slips.iter().find_map(|slip| slip(&place)).or_else(|| place.initial())
}

/// The token of a declaration at which it goes wrong.
struct Place<'a> {
    text: &'a str,
    code: &'a [Token<'a>],
    at: usize,
}

fn slip(span: Span, message: String, right: impl Into<String>) -> Option<SyntaxError> {
    Some(SyntaxError { span, message, repair: vec![TextEdit::new(span, right.into())] })
}

impl Place<'_> {
    fn token(&self) -> Token<'_> {
        self.code[self.at]
    }

    fn before(&self, distance: usize) -> &str {
        self.at.checked_sub(distance).map_or("", |position| self.code[position].text)
    }

    fn after(&self, distance: usize) -> &str {
        self.code.get(self.at + distance).map_or("", |token| token.text)
    }

    /// The positions of the brackets that are open here, from the outermost.
    fn open(&self) -> Vec<usize> {
        let mut open = Vec::new();
        for (position, token) in self.code[..self.at].iter().enumerate() {
            match token.text {
                "(" | "[" | "{" => open.push(position),
                ")" | "]" | "}" => _ = open.pop(),
                _ => {}
            }
        }
        open
    }

    /// The tokens of the update so far, if this is directly within a transition's updates.
    fn update(&self) -> Option<&[Token<'_>]> {
        let [brace] = self.open()[..] else { return None };
        let is_body = self.code[0].text == "transition"
            && self.code[brace].text == "{"
            && self.code[brace - 1].text != "requires";
        let body = &self.code[brace..self.at];
        let start = body.iter().rposition(|token| matches!(token.text, "{" | ";" | "in"))?;
        is_body.then(|| &body[start + 1..])
    }

    /// The span of the spelling, if it stands on whole tokens from the one at this position on.
    fn spelled(&self, position: usize, spelling: &str) -> Option<Span> {
        let start = self.code[position].span.start;
        let span = Span::new(start, start + spelling.len());
        let mut tokens = self.code[position..].iter().take(spelling.len());
        (self.text[start..].starts_with(spelling) && tokens.any(|it| it.span.end == span.end))
            .then_some(span)
    }

    /// The span of the spelling, if the faulty token is a part of it.
    fn around(&self, spelling: &str) -> Option<Span> {
        let starts = self.at.saturating_sub(spelling.len() - 1)..=self.at;
        let mut spans = starts.filter_map(|position| self.spelled(position, spelling));
        spans.find(|span| span.end >= self.token().span.end)
    }

    fn comment(&self) -> Option<SyntaxError> {
        let hash = self.around("#").filter(|it| self.text[it.end..].starts_with(' '));
        let (opening, closing) = match self.around("/*") {
            Some(opening) => (opening, "*/"),
            None => (self.around("//").or(hash)?, ""),
        };
        let rest = &self.text[opening.end..];
        let length = match closing {
            "" => Some(rest.find(['\n', '\r']).unwrap_or(rest.len())),
            _ => rest.find(closing),
        };
        let repair = length.map(|length| {
            let whole = Span::new(opening.start, opening.end + length + closing.len());
            let words = rest[..length].trim_matches(is_blank);
            TextEdit::new(
                whole,
                format!("(* {} *)", words.replace("(*", "( *").replace("*)", "* )")),
            )
        });
        let message = "a comment is written `(* … *)`".to_owned();
        Some(SyntaxError { span: opening, message, repair: Vec::from_iter(repair) })
    }

    fn operator(&self) -> Option<SyntaxError> {
        if self.update().is_some_and(is_target) {
            let span = ["==", "=", "<-", "←"].iter().find_map(|it| self.around(it))?;
            return slip(span, self.written("an update", ":=", span), ":=");
        }
        if self.token().text == ":=" && self.update().is_none() && !self.open().is_empty() {
            let message = "a formula compares with `=`; `:=` is for updates".to_owned();
            return slip(self.token().span, message, "=");
        }
        let found = OPERATORS.iter().flat_map(|(meaning, right, others)| {
            others.iter().filter_map(move |it| Some((self.around(it)?, *meaning, *right)))
        });
        let (span, meaning, right) = found.max_by_key(|(span, ..)| span.end - span.start)?;
        let wrong = &self.text[span.range()];
        if self.open().is_empty() || (wrong == "|" && self.update().is_some()) {
            return None;
        }
        if right == "&&" && self.starts_update(self.at + 1) {
            return None;
        }
        let is_word = right.starts_with(char::is_alphabetic);
        let edit = |span: Span| {
            let is_joined = is_word && !self.text[span.end..].starts_with(is_blank);
            TextEdit::new(span, format!("{right}{}", if is_joined { " " } else { "" }))
        };
        let repair = std::iter::once(span).chain(self.repeats(wrong, span)).map(edit).collect();
        Some(SyntaxError { span, message: self.written(meaning, right, span), repair })
    }

    /// The later uses of an operator that can be nothing but the same slip.
    fn repeats(&self, wrong: &str, first: Span) -> Vec<Span> {
        if wrong == "|" || wrong.starts_with(char::is_alphabetic) {
            return Vec::new();
        }
        let is_symbol = |it: char| "!~=<>-/\\&|".contains(it);
        let stands_alone = |span: &Span| {
            span.start >= first.end
                && !self.text[..span.start].ends_with(is_symbol)
                && !self.text[span.end..].starts_with(is_symbol)
        };
        let later = (self.at..self.code.len()).filter_map(|position| self.spelled(position, wrong));
        later.filter(stands_alone).collect()
    }

    /// The error for a token that is missing before this one.
    fn missing(&self, token: &str, message: &str) -> Option<SyntaxError> {
        let end = self.code[self.at.checked_sub(1)?].span.end;
        let repair = vec![TextEdit::new(Span::at(end), token)];
        Some(SyntaxError { span: self.token().span, message: message.to_owned(), repair })
    }

    fn written(&self, meaning: &str, right: &str, span: Span) -> String {
        format!("{meaning} is written `{right}`, not {}", quoted(&self.text[span.range()]))
    }

    fn keyword(&self) -> Option<SyntaxError> {
        let token = self.token();
        let (right, _) = KEYWORDS.iter().find(|(_, others)| others.contains(&token.text))?;
        let message = format!("unexpected {}; did you mean `{right}`?", quoted(token.text));
        self.open().is_empty().then(|| slip(token.span, message, *right))?
    }

    /// Whether `X :=` or `A[…] :=` stands at this position.
    fn starts_update(&self, position: usize) -> bool {
        let rest = self.code.get(position..).unwrap_or_default();
        self.update().is_some()
            && rest.iter().position(|it| it.text == ":=").is_some_and(|end| is_target(&rest[..end]))
    }

    fn separator(&self) -> Option<SyntaxError> {
        const PARTED: &str = "updates are parted by `;`";
        let token = self.token();
        if self.starts_update(self.at + 1) && token.kind == Kind::Token {
            return slip(token.span, PARTED.to_owned(), ";");
        }
        if self.starts_update(self.at) {
            return self.missing(";", PARTED);
        }
        // In `X := 1 && Y := 2` the conjunction is a term, and the fault shows at the second `:=`.
        if let (":=", Some(update)) = (token.text, self.update()) {
            let joint = update.iter().rposition(|it| it.text == "&&")?;
            let is_it = is_target(&update[joint + 1..]);
            return is_it.then(|| slip(update[joint].span, PARTED.to_owned(), ";"))?;
        }
        self.quantifier_end()
    }

    /// `forall p: F`, `forall p :: F`, `forall p F` and `forall p q. F`.
    fn quantifier_end(&self) -> Option<SyntaxError> {
        let is_binding = |it: &&Token| it.kind == Kind::Name || matches!(it.text, "," | ":" | "<>");
        let word = self.code[..self.at].iter().rfind(|it| !is_binding(it))?.text;
        (word.starts_with("forall") || word.starts_with("exists")).then_some(())?;
        const ENDED: &str = "a `.` ends the variables of a quantifier";
        let token = self.token();
        if self.code[self.at - 1].kind == Kind::Name && !matches!(token.text, ":" | "}") {
            let is_variable =
                token.kind == Kind::Name && token.text.starts_with(char::is_lowercase);
            return match is_variable && self.after(1) != "(" {
                true => {
                    self.missing(",", "the variables of a quantifier are parted by `,` or `<>`")
                }
                false => self.missing(".", ENDED),
            };
        }
        let is_formula =
            self.before(1) == ":" && !self.token().text.starts_with(char::is_lowercase);
        let span = self.around("::").or_else(|| is_formula.then(|| self.code[self.at - 1].span))?;
        slip(span, ENDED.to_owned(), ".")
    }

    /// `A(p)` and `A[p][q]`.
    fn subscript(&self) -> Option<SyntaxError> {
        let token = self.token();
        if token.text == "[" && self.before(1) == "]" {
            let span = self.code[self.at - 1].span.cover(token.span);
            return slip(span, "subscripts share one pair of brackets: `A[p, q]`".to_owned(), ", ");
        }
        (token.text == "(" && self.before(1).starts_with(char::is_uppercase)).then_some(())?;
        let mut depth = 0;
        let close = self.code[self.at..].iter().find(|it| {
            depth += i32::from(it.text == "(") - i32::from(it.text == ")");
            depth == 0
        })?;
        let within = &self.text[token.span.end..close.span.start];
        let message = "subscripts stand in square brackets".to_owned();
        slip(token.span.cover(close.span), message, format!("[{within}]"))
    }

    /// A declared name whose first letter has the wrong case.
    fn initial(&self) -> Option<SyntaxError> {
        let token = Some(self.token()).filter(|token| token.kind == Kind::Name)?;
        let (first, rest) = token.text.split_at(1);
        let (what, size, first) = match (self.code[0].text, self.before(1)) {
            ("type", "=" | "|") => ("a constructor", "capital", first.to_uppercase()),
            (_, "var" | "const" | "array") => {
                ("a variable or a constant", "capital", first.to_uppercase())
            }
            ("predicate", "predicate") => ("a predicate", "small", first.to_lowercase()),
            (_, "type" | "sort" | ":") if self.after(1) != "[" => {
                ("a type", "small", first.to_lowercase())
            }
            _ => return None,
        };
        let right = format!("{first}{rest}");
        let message = format!("the name of {what} starts with a {size} letter: {}", quoted(&right));
        (right != token.text).then(|| slip(token.span, message, right))?
    }
}

/// Whether the tokens are `X` or `A[…]`, and no more.
fn is_target(tokens: &[Token]) -> bool {
    let Some((name, rest)) = tokens.split_first() else { return false };
    let mut depth = 0;
    let is_inside = |it: &Token| {
        depth += i32::from(it.text == "[") - i32::from(it.text == "]");
        depth > 0
    };
    name.text.starts_with(char::is_uppercase)
        && rest.split_last().is_none_or(|(last, inner)| {
            last.text == "]" && inner.iter().all(is_inside) && !inner.is_empty()
        })
}
