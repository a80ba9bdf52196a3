//! MCMT's layout: single spaces, `:val` lines indented by one, and a blank line before each block.

use mcmt_syntax::tokens::is_blank;
use mcmt_syntax::{Directive, Kind, Node};

use crate::spec::{Spec, line_breaks};

struct Line {
    text: String,
    directive: Option<Directive>,
    follows_blank: bool,
}

pub(super) fn lines(spec: Spec) -> Vec<String> {
    let mut lines: Vec<Line> = Vec::new();
    let mut previous_end = 0;
    for view in spec.items() {
        for node in view.item.root().children() {
            let breaks = line_breaks(&spec.parse.source[previous_end..view.span(node).start]);
            previous_end = view.span(node).end;
            let directive = if node.kind() == Kind::Comment {
                Some(Directive::Comment)
            } else {
                node.directive()
            };
            match lines.last_mut().filter(|_| breaks == 0) {
                Some(line) => line.text = format!("{} {}", line.text, spelled(node)),
                None => {
                    lines.push(Line { text: spelled(node), directive, follows_blank: breaks > 1 })
                }
            }
        }
    }
    // A comment goes with the line below it, unless a blank line parts them.
    let (mut is_indented, mut opens_block) = (false, false);
    let mut result = Vec::with_capacity(lines.len());
    for (position, line) in lines.iter().enumerate().rev() {
        if line.directive != Some(Directive::Comment) {
            is_indented = line.directive == Some(Directive::Val);
            opens_block = line.directive.is_some_and(Directive::opens_block);
        }
        result.push(if is_indented { format!(" {}", line.text) } else { line.text.clone() });
        let Some(above) = position.checked_sub(1).map(|it| &lines[it]) else { break };
        if line.follows_blank || (opens_block && above.directive != Some(Directive::Comment)) {
            result.push(String::new());
            (is_indented, opens_block) = (false, false);
        }
    }
    result.reverse();
    result
}

fn spelled(line: Node) -> String {
    let mut text = String::new();
    let mut previous = "(";
    for leaf in line.leaves() {
        let word = leaf.text().trim_matches(is_blank);
        let is_tight = match leaf.kind() {
            Kind::Text => leaf.text().starts_with(|first| !is_blank(first)) || word.is_empty(),
            Kind::Comment => text.is_empty(),
            _ => matches!(previous, "(" | "[" | "::") || matches!(word, ")" | "[" | "]" | "::"),
        };
        text.extend([if is_tight { "" } else { " " }, word]);
        previous = word;
    }
    text
}
