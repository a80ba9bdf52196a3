//! Small helpers for prose, and for keeping a spec's names from being read as markup.

use mcmt_system::{InductiveInvariant, Progress};

/// `1 step`, `2 steps`, `2 processes`, `2 properties`.
pub fn count(number: usize, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{number} {stem}ies"),
        _ if ["s", "x", "ch", "sh"].iter().any(|it| noun.ends_with(it)) => {
            format!("{number} {noun}es")
        }
        _ => format!("{number} {noun}s"),
    }
}

/// `a, b and c`.
pub fn listed(mut items: Vec<String>) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// A phrase with a capital and a full stop.
pub fn sentence(phrase: &str) -> String {
    let mut characters = phrase.trim_end_matches('.').chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).chain(['.']).collect()
}

/// The first few items, and how many are left out.
pub fn first_few(items: impl ExactSizeIterator<Item = String>, most: usize) -> Vec<String> {
    // To hide a single item would save nothing.
    let hidden = Some(items.len().saturating_sub(most)).filter(|hidden| *hidden > 1);
    let shown = items.len() - hidden.unwrap_or(0);
    items.take(shown).chain(hidden.map(|hidden| format!("… and {hidden} more"))).collect()
}

pub fn progress(progress: &Progress) -> String {
    let mut text =
        format!("depth {}, {}", progress.stats.depth, count(progress.stats.nodes as usize, "node"));
    if progress.states > 0 {
        text += &format!(", {}", count(progress.states as usize, "state"));
    }
    text
}

/// Whether a terminal or an editor would act on this character, in place of showing it.
pub fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line of text with its active characters spelled out.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if is_active(character) {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Markdown that shows exactly this text. Some editors show the backslashes too, so a character is
/// escaped only where it could act.
pub fn markdown(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    let mut escaped = String::with_capacity(text.len());
    for (position, &character) in characters.iter().enumerate() {
        let before = position.checked_sub(1).map(|before| characters[before]);
        let sides = [before, characters.get(position + 1).copied()];
        let is_between = |class: fn(char) -> bool| sides.iter().all(|it| it.is_some_and(class));
        let could_act = match character {
            '\\' | '`' => true,
            '_' if is_between(char::is_alphanumeric) => false,
            '_' | '*' | '<' | '&' | '~' | '$' => !is_between(char::is_whitespace),
            // Brackets make a link only with one of these behind them.
            '(' | ':' => before == Some(']'),
            '#' | '>' | '-' | '+' => before.is_none(),
            _ => false,
        };
        escaped.extend(could_act.then_some('\\').into_iter().chain([character]));
    }
    escaped
}

/// A Markdown code block that no line of it can close.
pub fn fenced(lines: &[String]) -> String {
    let body = lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n");
    let longest = body.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{body}\n{fence}")
}

/// What a proof rests on, if it has no lemma.
pub fn without_lemmas(proof: &InductiveInvariant) -> String {
    match proof.longest_run {
        Some(steps) => format!(
            "by trying all runs, of which none has more than {}",
            count(steps as usize, "step")
        ),
        None => "with no further invariant".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(markdown("[a](b) <i>_`"), r"[a]\(b) \<i>\_\`");
        assert_eq!(markdown("a_b[i … 2 * n) holds v < w"), "a_b[i … 2 * n) holds v < w");
        assert_eq!(fenced(&["```".into()]), "````text\n```\n````");
        assert_eq!(printable("a\u{1b}[2J\u{202e}é"), r"a\u{1b}[2J\u{202e}é");
    }

    #[test]
    fn a_list_hides_two_items_or_none() {
        let few = |length: usize| first_few((0..length).map(|item| item.to_string()), 2).join(" ");
        assert_eq!(few(3), "0 1 2");
        assert_eq!(few(4), "0 1 … and 2 more");
    }
}
