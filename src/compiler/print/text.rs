//! Plain text, with the operators of the `.reward` language.

use rustc_hash::FxHashSet;

use super::Section;
use super::document::Document;
use super::math::{Binding, Comparison, Function, Line, Math, Name, OTHER_CASES, Operator, legend};
use crate::compiler::algebra::Test;

/// The width of the page, in characters. Two short formulas share a line.
const WIDTH: usize = 100;

/// The params as people see them: with a `_` added where the derivation uses the same name.
pub(super) struct ParamNames {
    pub shown: Vec<String>,
    renamed: Vec<usize>,
}

impl ParamNames {
    pub fn new(document: &Document<'_>) -> Self {
        let symbols: FxHashSet<_> = document
            .symbols
            .iter()
            .map(bare_name)
            .chain(["π", "P", "Q", "Γ", "Φ"].map(String::from))
            .collect();
        let mut shown: Vec<String> = document.params.iter().map(|&param| param.into()).collect();
        let renamed: Vec<_> =
            (0..shown.len()).filter(|&index| symbols.contains(&shown[index])).collect();
        for &index in &renamed {
            let mut name = format!("{}_", shown[index]);
            while shown.contains(&name) {
                name.push('_');
            }
            shown[index] = name;
        }
        Self { shown, renamed }
    }

    pub fn remarks(&self) -> Vec<Line> {
        self.renamed.iter().copied().map(Line::Renamed).collect()
    }
}

fn bare_name(name: &Name) -> String {
    match &name.index {
        None => name.letter.into(),
        Some(index) if index.contains(['+', ',']) => format!("{}_{{{index}}}", name.letter),
        Some(index) => format!("{}_{index}", name.letter),
    }
}

pub(super) fn page(sections: &[Section]) -> String {
    let half = WIDTH / 2 - 4;
    let is_short = |text: &str| {
        text.chars().count() <= half
            && !text.contains('\n')
            && !text.starts_with("R = ")
            && !text.starts_with("m_k = ")
    };
    let mut page = String::new();
    for section in sections {
        page += &format!("{}\n", section.title);
        let mut formulas = section.formulas.iter().map(|formula| formula.text.as_str()).peekable();
        while let Some(text) = formulas.next() {
            match formulas.next_if(|next| is_short(text) && is_short(next)) {
                Some(next) => page += &format!("  {text:half$}    {next}\n"),
                None => text.lines().for_each(|line| page += &wrapped(line)),
            }
        }
    }
    page
}

/// Indented, and broken before the least nested `+`, `-` or `=` that leaves a line half full.
fn wrapped(line: &str) -> String {
    let characters: Vec<char> = line.chars().collect();
    let (mut result, mut rest, mut indent) = (String::new(), &characters[..], 2);
    while rest.len() + indent > WIDTH {
        let depths = rest.windows(3).scan(0, |depth, window| {
            *depth += i32::from("([".contains(window[0])) - i32::from(")]".contains(window[0]));
            Some(
                (window[0] == ' '
                    && ("+-".contains(window[1]) || (window[1] == '=' && *depth == 0))
                    && window[2] == ' ')
                    .then_some(*depth - i32::from(window[1] == '=')),
            )
        });
        let mut breaks = depths
            .enumerate()
            .skip(WIDTH / 4)
            .filter_map(|(position, depth)| Some((depth?, std::cmp::Reverse(position))));
        let fitting = breaks.clone().take_while(|found| found.1.0 + indent <= WIDTH).min();
        let Some((_, std::cmp::Reverse(position))) = fitting.or_else(|| breaks.next()) else {
            break;
        };
        result += &format!("{:indent$}{}\n", "", String::from_iter(&rest[..position]));
        (rest, indent) = (&rest[position + 1..], 6);
    }
    result + &format!("{:indent$}{}\n", "", String::from_iter(rest))
}

pub(super) fn line(line: &Line, document: &Document<'_>, params: &ParamNames) -> String {
    let writer = Writer { sources: &document.sources, params: &params.shown };
    match line {
        Line::Definition { name, forms, remark } => {
            let remark = if remark.is_empty() { String::new() } else { format!("   ({remark})") };
            format!("{} = {}{remark}", writer.name(name), writer.list(forms, " = "))
        }
        Line::Param(index, value) => {
            format!("param {} = {}", params.shown[*index], writer.math(value))
        }
        Line::Outcome { total, weight } if weight.is_one() => format!("R = {}", writer.math(total)),
        Line::Outcome { total, weight } => {
            format!("R = {}   with probability {}", writer.math(total), writer.math(weight))
        }
        Line::Law(name, law, arguments) => {
            format!("{} ~ {law}({})", writer.name(name), writer.list(arguments, ", "))
        }
        Line::Table { index, columns, rows, length } => {
            writer.table(*index, columns, rows, *length)
        }
        Line::Assumed(facts) => format!(
            "shown for {}\n{OTHER_CASES}",
            facts.iter().map(|fact| writer.comparison(fact)).collect::<Vec<_>>().join(", ")
        ),
        Line::Legend(function) => {
            format!("{} {}", function_name(*function), legend(*function).unwrap_or_default())
        }
        Line::Renamed(index) => {
            format!("{} is the param {}", params.shown[*index], document.params[*index])
        }
    }
}

fn function_name(function: Function) -> &'static str {
    match function {
        Function::Exp => "exp",
        Function::Sqrt => "sqrt",
        Function::Ln => "ln",
        Function::Floor => "floor",
        Function::Min => "min",
        Function::Max => "max",
        Function::Gamma => "Γ",
        Function::GammaP => "P",
        Function::GammaQ => "Q",
        Function::Factorial => "!",
        Function::NormalCdf => "Φ",
    }
}

struct Writer<'a> {
    sources: &'a [&'a str],
    params: &'a [String],
}

impl Writer<'_> {
    fn name(&self, name: &Name) -> String {
        let source =
            name.source.map(|source| format!("[{}]", self.sources[source])).unwrap_or_default();
        let arguments: Vec<_> = name.arguments.iter().map(bare_name).collect();
        let arguments = if arguments.is_empty() {
            String::new()
        } else {
            format!("({})", arguments.join(", "))
        };
        format!("{}{source}{arguments}", bare_name(name))
    }

    fn list(&self, all: &[Math], separator: &str) -> String {
        all.iter().map(|math| self.math(math)).collect::<Vec<_>>().join(separator)
    }

    fn bound(&self, math: &Math, least: Binding) -> String {
        if math.binding() < least { format!("({})", self.math(math)) } else { self.math(math) }
    }

    fn comparison(&self, Comparison { left, test, right }: &Comparison) -> String {
        let sign = match test {
            Test::AtMost => "≤",
            Test::Below => "<",
            Test::Equal => "=",
        };
        format!("{} {sign} {}", self.math(left), self.math(right))
    }

    fn math(&self, math: &Math) -> String {
        match math {
            Math::Number(value) => value.to_decimal().unwrap_or_default(),
            Math::Infinity => "∞".into(),
            Math::Pi => "π".into(),
            Math::Param(index) => self.params[*index].clone(),
            Math::Name(name) => self.name(name),
            Math::Sum(terms) => super::math::signed(terms, |term| self.math(term)),
            Math::Product(above, below) => {
                let factors = |all: &[Math]| {
                    all.iter()
                        .map(|factor| self.bound(factor, Binding::Product))
                        .collect::<Vec<_>>()
                        .join("*")
                };
                let top = if above.is_empty() { "1".into() } else { factors(above) };
                match below.as_slice() {
                    [] => top,
                    [only] => format!("{top}/{}", self.bound(only, Binding::Power)),
                    _ => format!("{top}/({})", factors(below)),
                }
            }
            Math::Power(parts) => format!(
                "{}^{}",
                self.bound(&parts[0], Binding::Atom),
                self.bound(&parts[1], Binding::Atom)
            ),
            Math::Call(Function::Factorial, argument) => {
                format!("{}!", self.bound(&argument[0], Binding::Atom))
            }
            Math::Call(function, arguments) => {
                format!("{}({})", function_name(*function), self.list(arguments, ", "))
            }
            Math::Where(value, comparisons) => {
                let all: Vec<_> =
                    comparisons.iter().map(|comparison| self.comparison(comparison)).collect();
                let factor = if value.is_one() {
                    String::new()
                } else {
                    format!("*{}", self.bound(value, Binding::Product))
                };
                format!(
                    "[{}]{}",
                    all.join(" and "),
                    factor
                        .strip_prefix("*1")
                        .filter(|rest| rest.starts_with('/'))
                        .unwrap_or(&factor)
                )
            }
            Math::Cases(parts) => format!(
                "({} if {} else {})",
                self.math(&parts.1),
                self.comparison(&parts.0),
                self.math(&parts.2)
            ),
            Math::Over(operator, var, parts) => {
                let (var, body, from, to) = (
                    self.name(var),
                    self.bound(&parts[0], Binding::Product),
                    self.math(&parts[1]),
                    self.math(&parts[2]),
                );
                match operator {
                    Operator::Sum => format!("Σ_{{{var}={from}}}^{{{to}}} {body}"),
                    Operator::Integral => format!("∫_{{{from}}}^{{{to}}} {body} d{var}"),
                    Operator::Infimum => format!("inf_{{{from} < {var} < {to}}} {body}"),
                }
            }
            Math::TableSum(table, body) => {
                format!("Σ_{{r in table {}}} {}", table + 1, self.bound(body, Binding::Product))
            }
        }
    }

    fn table(&self, index: usize, columns: &[Name], rows: &[Vec<Math>], length: usize) -> String {
        let mut cells = vec![columns.iter().map(|column| self.name(column)).collect::<Vec<_>>()];
        cells.extend(rows.iter().map(|row| row.iter().map(|cell| self.math(cell)).collect()));
        let widths: Vec<_> = (0..columns.len())
            .map(|column| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
            .collect();
        let shown =
            if rows.len() < length { format!(", the first {}", rows.len()) } else { String::new() };
        let mut lines = vec![format!("table {}: {length} rows r{shown}", index + 1)];
        for row in cells {
            let padded: Vec<_> =
                row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
            lines.push(padded.concat().trim_end().into());
        }
        lines.join("\n")
    }
}
