//! Rewrites the conditionals of other languages as `if(condition, a, b)`, for a hint.

use pest::Parser;

use rewardc_grammar::{Grammar, Rule};

const GENERAL: &str = "a conditional is written `if(condition, a, b)`, as in `if(t < 2, t, 2)`";
/// Longer conditionals get the general hint.
const LONGEST_QUOTED: usize = 100;

/// The hint, if the parser stopped at byte `stop` because of such a conditional.
pub(super) fn hint(text: &str, stop: usize) -> Option<String> {
    let (start, end) = (value_start(&text[..stop]), stop + value_length(&text[stop..]));
    let (before, rest) = (text[start..stop].trim(), text[stop..end].trim());
    let is_word = |text: &str, word: &str| {
        text.strip_prefix(word)
            .is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
    };
    let parts = if let Some(rest) = rest.strip_prefix('?') {
        rest.split_once(':').map(|(then, otherwise)| [before, then, otherwise])
    } else if is_word(rest, "if") {
        rest[2..].split_once("else").map(|(condition, otherwise)| [condition, before, otherwise])
    } else if before.ends_with(" if")
        || before == "if"
        || (is_word(before, "if") && rest.contains("else"))
    {
        leading_if(text[start..end].trim())
    } else {
        return None;
    };
    let call = parts.map(|parts| format!("if({})", parts.map(str::trim).join(", ")));
    let is_valid = |call: &String| {
        call.len() <= LONGEST_QUOTED
            && !call.contains(char::is_control)
            && Grammar::parse(Rule::call, call).is_ok_and(|parsed| parsed.as_str() == call)
    };
    Some(call.filter(is_valid).map_or(GENERAL.into(), |call| format!("write `{call}`")))
}

/// `if c then a else b`, or `if c { a } else { b }`.
fn leading_if(whole: &str) -> Option<[&str; 3]> {
    let (first, otherwise) = whole.strip_prefix("if")?.split_once("else")?;
    let (condition, then) = first.split_once(" then ").or_else(|| first.split_once('{'))?;
    let [then, otherwise] = [then, otherwise].map(|arm| arm.trim().trim_matches(['{', '}']));
    Some([condition, then, otherwise])
}

/// Where the value that `before` ends in starts.
fn value_start(before: &str) -> usize {
    let mut depth = 0;
    let ends_value = |&(index, letter): &(usize, char)| {
        depth += i32::from(")}".contains(letter)) - i32::from("({".contains(letter));
        let defines = letter == '='
            && !before[..index].ends_with(['<', '>', '=', '!'])
            && !before[index + 1..].starts_with('=');
        depth < 0 || (depth == 0 && (defines || ",:;".contains(letter)))
    };
    before.char_indices().rev().find(ends_value).map_or(0, |(index, _)| index + 1)
}

/// How far a value goes on, on its line.
fn value_length(rest: &str) -> usize {
    let mut depth = 0;
    let ends_value = |&(index, letter): &(usize, char)| {
        depth += i32::from("({".contains(letter)) - i32::from(")}".contains(letter));
        let next = ["\n", ";", "#", "//", "/*", " source ", " let ", " param "];
        depth < 0
            || (depth == 0 && letter == ',')
            || next.iter().any(|next| rest[index..].starts_with(next))
    };
    rest.char_indices().find(ends_value).map_or(rest.len(), |(index, _)| index)
}
