//! Advice for what is habit in other languages and in print.

const BOTH: &str = "for both conditions, multiply them: `(a < b) * (c < d)`";
const EITHER: &str = "for either condition, write `max(a < b, c < d)`";
const OPPOSITE: &str = "for the opposite of a condition, write `1 - (a < b)`";
const RELATIONS: &str = "the comparisons are `<`, `<=`, `>`, `>=`, `==` and `!=`";
const TIME_UNITS: [&str; 14] = [
    "s", "sec", "secs", "second", "seconds", "ms", "min", "mins", "minute", "minutes", "h", "hour",
    "hours", "days",
];

/// Where the parser stopped.
pub(super) struct Stop<'a> {
    /// The text before, without its last spaces.
    pub before: &'a str,
    pub found: &'a str,
    /// The text after `found`, without its first spaces.
    pub after: &'a str,
    pub starts_line: bool,
    pub follows_value: bool,
    pub wants_equals: bool,
}

impl Stop<'_> {
    /// For a sign or a word that means something elsewhere.
    pub fn foreign(&self) -> Option<&'static str> {
        let Self { before, after, .. } = *self;
        Some(match self.found {
            "~" | "∼" if self.wants_equals => {
                "a draw is defined with `=` too: `let x = normal(0, 1)`"
            }
            "(" if self.wants_equals => {
                "a definition has no arguments; use `t` in its value: `let fees = 2 * t`"
            }
            ":" | "<" if self.wants_equals => {
                "a definition is a name, `=` and a value, with no type: `param C = 1`"
            }
            "+" if self.wants_equals => {
                "a name is defined once; to add to the reward, define another source"
            }
            "-" | "." if self.wants_equals => "a name is made of letters, digits and `_`",
            "*" if before.ends_with('*') => "powers are written with `^`, as in `t^2`",
            "²" | "³" | "⁻" => "powers are written with `^`, as in `t^2`",
            "·" | "⋅" | "∗" => "a product is written with `*`",
            "÷" => "a quotient is written with `/`",
            "√" => "write `sqrt(x)`",
            "%" if after.starts_with(|c: char| c.is_ascii_digit()) => {
                "there is no remainder operator"
            }
            "%" => "write a percentage as a fraction, as in `0.25` or `25/100`",
            "–" | "—" => "this is a dash; a minus is `-`",
            "$" | "€" | "£" | "₿" => {
                "numbers carry no unit: leave it out, and give all amounts in the same one"
            }
            "&" | "∧" | "and" | "AND" => BOTH,
            "|" if !self.follows_value => "write `abs(x)`",
            "|" | "∨" | "or" | "OR" => EITHER,
            "!" if self.follows_value => "there is no factorial; write out its value",
            "!" | "¬" => OPPOSITE,
            _ if before.ends_with(" not") || before.ends_with("(not") => OPPOSITE,
            "=" if after.starts_with('>') && before.rfind('{') > before.rfind('}') => return None,
            "=" if self.follows_value && !self.starts_line => RELATIONS,
            "=" | ">" if before.ends_with(['<', '>', '!']) || before.ends_with("==") => RELATIONS,
            "[" if !self.starts_line => {
                "brackets are round; a comparison such as `(t > 1)` is 1 or 0, and a list of values is a `mix`"
            }
            "." if before.ends_with(|c: char| c.is_alphabetic() || c == ')')
                || after.starts_with(char::is_alphabetic) =>
            {
                "functions have no module and are no methods: write `exp(x)` or `min(a, b)`"
            }
            "in" if self.follows_value => {
                "a param has one value; `rewardc sweep` runs over a range"
            }
            "," if starts_statement(after) => "statements are parted by `;` or a new line",
            _ => return None,
        })
    }

    /// For a name where a statement must start.
    pub fn bare_definition(&self) -> Option<String> {
        let name = self.found;
        if !self.starts_line || !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return None;
        }
        let sign = self.after.chars().next().filter(|sign| "=~:".contains(*sign))?;
        Some(match sign {
            '~' => format!("a draw is defined with `=`: `let {name} = …`"),
            _ => format!(
                "start with `source {name} =` for a part of the reward, `param` for a number, or `let`"
            ),
        })
    }

    /// For a word after a number, unless it is a factor that lacks its `*`.
    pub fn unit(&self) -> Option<String> {
        let Self { before, found: word, .. } = *self;
        let words = || {
            before
                .split(|c: char| !(c.is_alphanumeric() || c == '_'))
                .filter(|word| !word.is_empty())
        };
        let is_defined = words()
            .zip(words().skip(1))
            .any(|(keyword, name)| name == word && starts_statement(keyword));
        let is_factor = word == "t" || is_defined || self.after.starts_with(['(', '{', '^']);
        let follows_number = before.ends_with(|c: char| c.is_ascii_digit() || c == ')');
        if is_factor
            || !follows_number
            || self.starts_line
            || starts_statement(word)
            || !word.starts_with(char::is_alphabetic)
        {
            return None;
        }
        Some(match word {
            "k" | "K" | "M" | "thousand" | "million" | "billion" => {
                "write a large number with an exponent, as in `5e3` or `2.1e6`".into()
            }
            "x" => "write `*` for a product, as in `2 * t`".into(),
            _ if TIME_UNITS.contains(&word) => {
                "numbers carry no unit, and time is counted in mean block intervals: for Bitcoin, 600 s is 1".into()
            }
            _ => format!(
                "numbers carry no unit: leave out `{word}` or put it in a comment (`// {word}`), and give all amounts in the same unit"
            ),
        })
    }
}

fn starts_statement(text: &str) -> bool {
    matches!(text.split_whitespace().next(), Some("param" | "let" | "source"))
}
