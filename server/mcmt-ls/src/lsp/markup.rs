//! The editor layer's Markdown, in the form that a client can show.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use tower_lsp_server::ls_types::{MarkupContent, MarkupKind};

pub fn markup(markdown: String, takes_markdown: bool) -> MarkupContent {
    match takes_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: markdown },
        false => MarkupContent { kind: MarkupKind::PlainText, value: plain_text(&markdown) },
    }
}

/// What a reader of the rendered Markdown would see. Code blocks keep their lines and columns.
fn plain_text(markdown: &str) -> String {
    let mut text = String::new();
    let end_with = |text: &mut String, breaks: &str| {
        text.truncate(text.trim_end_matches('\n').len());
        text.push_str(breaks);
    };
    for event in Parser::new(markdown) {
        match event {
            Event::Text(part) | Event::Html(part) | Event::InlineHtml(part) => text += &part,
            // Nothing else would set a name apart from the words around it.
            Event::Code(code) => text += &format!("`{code}`"),
            Event::SoftBreak => text.push(' '),
            Event::Start(Tag::Item) => text += "- ",
            Event::HardBreak | Event::End(TagEnd::Item) => end_with(&mut text, "\n"),
            Event::End(
                TagEnd::Paragraph | TagEnd::CodeBlock | TagEnd::Heading(_) | TagEnd::List(_),
            ) => end_with(&mut text, "\n\n"),
            _ => {}
        }
    }
    end_with(&mut text, "");
    text
}

#[cfg(test)]
mod tests {
    use mcmt_ide::verdict::words::{fenced, markdown};

    use super::*;

    #[test]
    fn marks_go_and_names_stay() {
        let (name, table) = ("[a](b) <i>_*", ["a │ **b**".to_owned(), "  │ ```".to_owned()]);
        let text =
            format!("**Safe**: {} in `x`\n\n---\n\n{}\n\n- c\n- d", markdown(name), fenced(&table));
        assert_eq!(
            plain_text(&text),
            format!("Safe: {name} in `x`\n\n{}\n\n- c\n- d", table.join("\n"))
        );
    }
}
