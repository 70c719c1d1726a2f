//! Says in a user's words why the parser stopped.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::conditional;
use super::habits::Stop;
use crate::diagnostics::{Fault, Span, SpecErrorKind, did_you_mean};
use rewardc_grammar::Rule;

const KEYWORDS: [&str; 3] = ["param", "let", "source"];
const LONGEST_QUOTED: usize = 40;

pub(super) fn fault(text: &str, error: &Error<Rule>) -> Fault {
    let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
    let wanted = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
        ErrorVariant::CustomError { .. } => &[],
    };
    if let Some(span) = decimal_comma(text, start) {
        return Fault::decimal_comma(span);
    }
    let (before, found) = (text[..start].trim_end(), token(&text[start..]));
    let kind = SpecErrorKind::Syntax {
        expected: expected(wanted).into(),
        found: if found.is_empty() {
            "the end of the spec".into()
        } else {
            format!("`{}`", found.escape_debug())
        },
    };
    let span = match found.len() {
        0 => Span { start: before.len(), end: before.len() },
        length => Span { start, end: start + length },
    };
    let starts_line =
        before.is_empty() || before.ends_with(';') || text[before.len()..start].contains('\n');
    let stop = Stop {
        before,
        found,
        after: text[start + found.len()..].trim_start(),
        starts_line,
        follows_value: wanted.contains(&Rule::times),
        wants_equals: wanted.contains(&Rule::equals),
    };
    Fault::new(kind, span, conditional::hint(text, start).unwrap_or_else(|| hint(wanted, &stop)))
}

fn token(rest: &str) -> &str {
    let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
    let word = rest
        .chars()
        .take_while(|&c| c.is_alphanumeric() || c == '_' || (is_number && c == '.'))
        .take(LONGEST_QUOTED)
        .map(char::len_utf8)
        .sum();
    &rest[..rest.chars().next().map_or(0, char::len_utf8).max(word)]
}

/// The `3,125` that the parser stopped in or just after.
fn decimal_comma(text: &str, stop: usize) -> Option<Span> {
    let in_number = |c: char| c.is_ascii_digit() || c == ',';
    let anchor = if text[stop..].starts_with(',') { stop } else { text[..stop].trim_end().len() };
    let start = text[..anchor].trim_end_matches(in_number).len();
    let run = &text[start..text.len() - text[anchor..].trim_start_matches(in_number).len()];
    let number = run.trim_end_matches(',');
    let named = text[..start].ends_with(|c: char| c.is_alphabetic() || c == '_');
    (!named && !number.starts_with(',') && number.contains(','))
        .then_some(Span { start, end: start + number.len() })
}

fn expected(wanted: &[Rule]) -> &'static str {
    let wants = |rule| wanted.contains(&rule);
    let value =
        [Rule::value, Rule::sum, Rule::product, Rule::power, Rule::signed, Rule::number, Rule::arm]
            .into_iter()
            .any(wants);
    match () {
        () if wants(Rule::equals) => "`=`",
        () if value => "a value",
        () if wants(Rule::colon) => "`:`",
        () if wants(Rule::close_brace) => "`,` or `}`",
        () if wants(Rule::close) => "`)`",
        () if wants(Rule::name) => "a name",
        () if wants(Rule::times) => "an operator or the next statement",
        () => "`param`, `let` or `source`",
    }
}

fn hint(wanted: &[Rule], stop: &Stop<'_>) -> String {
    let Stop { found, starts_line, follows_value: after_value, .. } = *stop;
    let starts_value = found.starts_with(|c: char| c.is_alphanumeric() || c == '(');
    let misspelt_keyword =
        did_you_mean(found, KEYWORDS).filter(|_| starts_line && !KEYWORDS.contains(&found));
    let particular = (stop.foreign().map(String::from))
        .or_else(|| stop.bare_definition().filter(|_| !KEYWORDS.contains(&found)))
        .or(misspelt_keyword)
        .or_else(|| stop.unit().filter(|_| after_value));
    if let Some(hint) = particular {
        return hint;
    }
    let general = match found {
        "{" => "braces belong to a mixture: `mix { 0.7: 1, else: 5 }`",
        "." if after_value => "a number has one decimal point at most; group digits as in 1_000",
        _ if wanted.contains(&Rule::colon) || wanted.contains(&Rule::close_brace) => {
            "a mixture looks like `mix { 0.7: 1, else: 5 }`"
        }
        _ if after_value && starts_value && !starts_line && !KEYWORDS.contains(&found) => {
            "write `*` for a product, as in `2 * t`"
        }
        _ if after_value && wanted.contains(&Rule::close) => "a `(` before this is not closed",
        ")" | "}" if after_value => "this bracket was never opened",
        _ if expected(wanted) == "a value" => {
            "a value is a number, a name, `t`, a call such as `bernoulli(0.25)`, or a `mix`"
        }
        _ => {
            "a statement looks like `param C = 1`, `let busy = bernoulli(0.05)` or `source fees = C * t`"
        }
    };
    general.into()
}
