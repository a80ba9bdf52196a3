//! Cubicle's layout. The author's line breaks stay, since they group formulas by meaning; spacing
//! and indentation follow from the tree, and each declaration starts a line.

use mcmt_syntax::{Kind, Node};
use rustc_hash::FxHashMap;

use crate::spec::{ItemView, Spec, line_breaks};

const STEP: usize = 2;
const DEEPEST_INDENTATION: usize = 60;

/// What the tree says about a token, beyond its text.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    /// No space goes before it.
    Tight,
    /// A sign, which no space follows.
    Sign,
    Statement,
    Branch,
}

/// A bracket that is still open, or the declaration itself.
struct Level {
    /// The indentation of the line that opened it, where its closing bracket goes.
    outer: usize,
    /// The indentation of its own lines.
    inner: usize,
    /// What a line adds to that if it goes on with a statement or a branch.
    continuation: usize,
}

#[derive(Default)]
struct Layout {
    lines: Vec<String>,
    indentation: usize,
    previous_end: usize,
}

pub(super) fn lines(spec: Spec) -> Vec<String> {
    let mut layout = Layout::default();
    spec.items().for_each(|view| layout.item(&spec.parse.source, view));
    layout.lines
}

fn roles(root: Node) -> FxHashMap<usize, Role> {
    let mut roles = FxHashMap::default();
    for node in root.descendants() {
        let token =
            |text: &str| node.children().find(|it| it.kind() == Kind::Token && it.text() == text);
        if node.kind() == Kind::Fold {
            roles.extend(token(".").map(|dot| (dot.span().start, Role::Tight)));
        }
        let (marked, role) = match node.kind() {
            Kind::Application | Kind::Fold => (token("("), Role::Tight),
            Kind::Declaration if node.keyword() == "predicate" => {
                (node.child(Kind::Parameters), Role::Tight)
            }
            Kind::Quantified => (token("."), Role::Tight),
            Kind::TypedVariable => (token(":"), Role::Tight),
            Kind::Unary => (token("-"), Role::Sign),
            Kind::Assignment | Kind::Binding => (Some(node), Role::Statement),
            Kind::Branch => (Some(node), Role::Branch),
            _ => continue,
        };
        roles.extend(marked.map(|marked| (marked.span().start, role)));
    }
    roles
}

impl Layout {
    fn item(&mut self, source: &str, view: ItemView) {
        let roles = roles(view.item.root());
        let role = |leaf: &Node| roles.get(&leaf.span().start).copied().unwrap_or(Role::Plain);
        let leaves: Vec<Node> = view.item.root().leaves().collect();
        let head = view.item.head().map(Node::span).unwrap_or_default();
        let mut levels = vec![Level { outer: 0, inner: 0, continuation: STEP }];
        let mut next_code = 0;
        for (position, leaf) in leaves.iter().enumerate() {
            // A comment is indented like the code after it.
            next_code = next_code.max(position);
            while leaves.get(next_code).is_some_and(|it| it.kind() == Kind::Comment) {
                next_code += 1;
            }
            let (code, is_comment) = (leaves.get(next_code), leaf.kind() == Kind::Comment);
            let is_outermost = levels.len() == 1;
            let Some(level) = levels.last_mut() else { return };
            let indentation = match code.map(|code| (code.text(), role(code))) {
                None => 0,
                Some((")" | "]" | "}", _)) => {
                    if is_comment {
                        level.inner
                    } else {
                        level.outer
                    }
                }
                Some(("requires" | "{", _)) if is_outermost => 0,
                _ if code.is_some_and(|code| code.span().start == head.start) => 0,
                Some((_, Role::Statement)) => level.inner,
                Some((_, Role::Branch)) => level.inner + STEP,
                _ => level.inner + level.continuation,
            };
            match role(leaf) {
                Role::Statement => level.continuation = STEP,
                Role::Branch => level.continuation = 2 * STEP,
                _ => {}
            }

            let breaks = line_breaks(&source[self.previous_end..view.span(*leaf).start]);
            let previous = position.checked_sub(1).map(|it| leaves[it]);
            match previous.filter(|_| breaks == 0) {
                Some(previous) => {
                    let is_tight = role(leaf) == Role::Tight
                        || role(&previous) == Role::Sign
                        || matches!(previous.text(), "(" | "[")
                        || matches!(leaf.text(), ")" | "[" | "]" | "," | ";");
                    self.append(if is_tight && !is_comment { "" } else { " " });
                    // What follows a bracket on its line sets the column for the lines below.
                    if matches!(previous.text(), "(" | "[" | "{") && !is_comment {
                        level.inner = self.column().min(DEEPEST_INDENTATION);
                    }
                }
                None => self.start_line(breaks > 1, indentation),
            }
            self.append(leaf.text());
            self.previous_end = view.span(*leaf).end;
            match leaf.text() {
                "(" | "[" | "{" => {
                    let inner = (self.indentation + STEP).min(DEEPEST_INDENTATION);
                    levels.push(Level { outer: self.indentation, inner, continuation: 0 });
                }
                ")" | "]" | "}" => _ = levels.pop(),
                _ => {}
            }
        }
    }

    fn start_line(&mut self, after_blank: bool, indentation: usize) {
        if after_blank && !self.lines.is_empty() {
            self.lines.push(String::new());
        }
        self.indentation = indentation;
        self.lines.push(" ".repeat(indentation));
    }

    /// Only a comment can hold a line end. Its lines are kept as they are.
    fn append(&mut self, text: &str) {
        for (position, piece) in text.replace("\r\n", "\n").split(['\n', '\r']).enumerate() {
            match self.lines.last_mut().filter(|_| position == 0) {
                Some(line) => line.push_str(piece),
                None => self.lines.push(piece.to_owned()),
            }
        }
    }

    fn column(&self) -> usize {
        self.lines.last().map_or(0, |line| line.chars().take(DEEPEST_INDENTATION).count())
    }
}
