//! Small pieces of the sentences in notes, errors and the spec's comments.

const MAX_QUOTED_CHARS: usize = 60;
const MAX_REPLY_CHARS: usize = 300;
const TEXT_WIDTH: usize = 100;

/// Text from outside, unable to end a comment, start a line or steer a terminal.
pub fn one_line(text: &str) -> String {
    let escaped = |c: char| match c {
        '\\' | '\'' | '"' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    text.chars().map(escaped).collect()
}

/// A cell or a column's name, cut short.
pub fn quoted(text: &str) -> String {
    quoted_up_to(text, MAX_QUOTED_CHARS)
}

/// A node's own words, which take more room.
pub fn reply(text: &str) -> String {
    quoted_up_to(text, MAX_REPLY_CHARS)
}

fn quoted_up_to(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("`{}…`", one_line(&text[..end])),
        None => format!("`{}`", one_line(text)),
    }
}

/// `1 block`, `2 blocks`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first `most` items, and how many more there are.
pub fn listed(items: &[String], most: usize) -> String {
    match items.split_at_checked(most) {
        Some((shown, rest)) if !rest.is_empty() => {
            format!("{} and {} more", shown.join(", "), rest.len())
        }
        _ => items.join(", "),
    }
}

/// A paragraph whose first line starts with `lead`, and the others with `indent`.
pub fn wrapped(lead: &str, indent: &str, text: &str) -> String {
    let layout = textwrap::Options::new(TEXT_WIDTH).initial_indent(lead).subsequent_indent(indent);
    let layout = layout.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(text, layout) + "\n"
}
