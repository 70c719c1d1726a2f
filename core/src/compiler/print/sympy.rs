//! A Python module of SymPy expressions.

use rustc_hash::FxHashSet;

use super::deferred::{self, Extents};
use super::document::Document;
use super::math::{Binding, Comparison, Line, Math, Name, Operator};
use super::names::in_ascii;
use super::numeral::Decimal;
use super::tabulated::SUM;
use crate::compiler::algebra::Test;

const PUBLIC_SYMBOLS: [&str; 8] = ["alpha", "beta", "gamma", "lam", "t", "x", "k", "i"];
/// Python's keywords, and the other names that the module needs.
const RESERVED: &str = "False None True and as assert async await break class continue def del elif else except finally for from \
    global if import in is lambda nonlocal not or pass raise return try while with yield sp dict zip tuple over_rows deferred steps sorted set map all type classmethod staticmethod orphan_rate params defaults sources";
/// Python's compiler recurses on each operator of a chain.
const LONGEST_CHAIN: usize = 50;

/// What the module of the cutoff strategies holds.
pub(super) const CONTENTS: &str = "\
cdf (in t, x), erlang_mean (in k), p_hide, f0, f1, fi (in i, from 2), orphan_rate and revenue are
expressions in alpha, beta, gamma, lam and the params. Solve lam = orphan_rate before using revenue.";

const TITLE: &str = r#""""Closed forms for selfish mining under one reward, derived by rewardc."#;
const HEADER: &str = r#"params maps each param's name to its symbol, defaults each symbol to its value, and sources each
source's name to its revenue.
"""

import sympy as sp

alpha, beta, gamma, lam, t, x, k, i = sp.symbols("alpha beta gamma lam t x k i")
"#;

const TABULATED: &str = "
# X_1, X_2, … are the sums of independent draws that `rewardc derive` lists. Their distributions have
# no formula, and stand here as undefined functions of a time and an amount.
";

const OVER_ROWS: &str = "

def over_rows(term: sp.Expr, table: tuple) -> sp.Expr:
    columns, *rows = table
    return sp.Add(*(sp.sympify(term).xreplace(dict(zip(columns, row))) for row in rows))

";

pub(super) fn module(document: &Document<'_>, contents: &str) -> String {
    let mut writer = Writer { sources: &document.sources, params: Vec::new() };
    let lines = || document.sections.iter().flat_map(|section| &section.1);
    let mut module = format!("{TITLE}\n\n{contents}\n{HEADER}");
    let mut taken: FxHashSet<_> =
        RESERVED.split_whitespace().chain(PUBLIC_SYMBOLS).chain(["R"]).map(String::from).collect();
    taken.extend(lines().filter_map(|line| match line {
        Line::Definition { name, .. } => Some(writer.name(name)),
        _ => None,
    }));
    // A regime's cutoffs are public too.
    let cutoffs = document.symbols.iter().filter(|name| name.letter == "β");
    let cutoffs: Vec<_> = cutoffs.map(|name| writer.name(name)).collect();
    for name in document.symbols.iter().map(|name| writer.name(name)) {
        if taken.insert(name.clone()) {
            let kind = if cutoffs.contains(&name) { "Symbol" } else { "Dummy" };
            module += &format!("{name} = sp.{kind}(\"{name}\")\n");
        }
    }
    module += &writer.declare_params(&document.params, taken, &cutoffs);
    if lines().any(|line| matches!(line, Line::Table { .. })) {
        module += OVER_ROWS;
    }

    let (mut body, mut defaults) = (String::new(), Vec::new());
    let (mut extents, mut defers) = (Extents::default(), false);
    for (title, lines) in &document.sections {
        let mut statements = String::new();
        for line in lines {
            match line {
                Line::Definition { name, forms, .. } => {
                    let variable =
                        if name.letter == "λ" { "orphan_rate".into() } else { writer.name(name) };
                    let form = &forms[forms.len() - 1];
                    let mut value = writer.whole(form);
                    if extents.defers(name, form) {
                        (value, defers) = (format!("deferred(\"{variable}\", {value})"), true);
                    }
                    statements += &format!("{variable} = {value}\n");
                }
                Line::Param(index, value) => {
                    defaults.push(format!("{}: {}", writer.params[*index], writer.whole(value)))
                }
                Line::Table { index, columns, rows, .. } => {
                    statements += &writer.table(*index, columns, rows)
                }
                Line::Outcome { .. }
                | Line::Law(..)
                | Line::Assumed(_)
                | Line::Rounded
                | Line::Legend(_) => {}
            }
        }
        if !statements.is_empty() {
            body += &format!("\n# {title}\n{statements}");
        }
    }
    module.extend(document.symbols.iter().any(|name| name.letter == SUM).then_some(TABULATED));
    module.extend([if defers { deferred::HELPER } else { "" }, &body]);
    let params = document.params.iter().zip(writer.params.clone());
    let revenue = |source| writer.name(&Name { source: Some(source), ..Name::plain("revenue") });
    let sources = document.sources.iter().zip((0..).map(revenue));
    let entry = |(name, value): (&&str, String)| format!("{}: {value}", quoted(name));
    let [params, defaults, sources] =
        [params.map(entry).collect(), defaults, sources.map(entry).collect()]
            .map(|all| all.join(", "));
    module
        + &format!("\nparams = {{{params}}}\ndefaults = {{{defaults}}}\nsources = {{{sources}}}\n")
}

/// A Python string in ASCII. Names hold neither quotes nor backslashes.
fn quoted(name: &str) -> String {
    let escaped = name.chars().map(|letter| {
        if letter.is_ascii() { letter.into() } else { format!("\\U{:08x}", u32::from(letter)) }
    });
    format!("\"{}\"", escaped.collect::<String>())
}

struct Writer<'a> {
    sources: &'a [&'a str],
    /// The Python variable of each param.
    params: Vec<String>,
}

impl Writer<'_> {
    /// A param keeps its name as a symbol unless the model has that symbol too, and as a variable
    /// unless Python or this module has a use for it. Otherwise it gets a `_` at its end.
    fn declare_params(
        &mut self,
        names: &[&str],
        mut taken: FxHashSet<String>,
        cutoffs: &[String],
    ) -> String {
        let unique = |name: &str, is_taken: &dyn Fn(&str) -> bool| {
            let mut found = name.to_owned();
            while is_taken(&found) || (found != name && names.contains(&found.as_str())) {
                found.push('_');
            }
            found
        };
        let mut declarations = String::new();
        for (index, &name) in names.iter().enumerate() {
            let plain = name.is_ascii() && !name.starts_with('_') && !name.starts_with("table_");
            let wanted = if plain { name.into() } else { format!("param_{index}") };
            let variable = unique(&wanted, &|candidate| taken.contains(candidate));
            let symbol = unique(name, &|candidate| {
                PUBLIC_SYMBOLS.contains(&candidate) || cutoffs.iter().any(|it| it == candidate)
            });
            declarations += &format!("{variable} = sp.Symbol({})\n", quoted(&symbol));
            taken.insert(variable.clone());
            self.params.push(variable);
        }
        declarations
    }

    fn name(&self, name: &Name) -> String {
        let own = in_ascii(name);
        match name.source {
            Some(source) if self.sources[source].is_ascii() => {
                format!("{own}_of_{}", self.sources[source])
            }
            Some(source) => format!("{own}_from_source_{source}"),
            None => own,
        }
    }

    fn table(&self, index: usize, columns: &[Name], rows: &[Vec<Math>]) -> String {
        let header = columns.iter().map(|column| self.name(column)).collect::<Vec<_>>();
        let rows = rows.iter().map(|row| row.iter().map(|cell| self.whole(cell)).collect());
        let rows: String = [header]
            .into_iter()
            .chain(rows)
            .map(|row: Vec<_>| format!("    [{}],\n", row.join(", ")))
            .collect();
        format!("table_{} = (\n{rows})\n", index + 1)
    }

    /// As a SymPy object even if it is only whole numbers, on which Python's `/` and `**` round.
    fn whole(&self, math: &Math) -> String {
        fn is_plain(math: &Math) -> bool {
            match math {
                Math::Number(value) => value.is_integer(),
                Math::Sum(terms) => terms.iter().all(|term| is_plain(&term.1)),
                Math::Product(above, below) => below.is_empty() && above.iter().all(is_plain),
                _ => false,
            }
        }
        if is_plain(math) { format!("sp.Integer({})", self.math(math)) } else { self.math(math) }
    }

    fn list(&self, all: &[Math]) -> String {
        all.iter().map(|math| self.math(math)).collect::<Vec<_>>().join(", ")
    }

    fn bound(&self, math: &Math, least: Binding) -> String {
        let is_call = matches!(math, Math::Over(..) | Math::TableSum(..) | Math::Where(..));
        if math.binding() < least && !is_call {
            format!("({})", self.math(math))
        } else {
            self.math(math)
        }
    }

    /// [`bound`](Self::bound) for the left of `/` or `**`.
    fn exact(&self, math: &Math, least: Binding) -> String {
        Some(self.whole(math))
            .filter(|spelt| spelt.starts_with("sp.Integer(") && math.binding() == Binding::Atom)
            .unwrap_or_else(|| match math {
                Math::Sum(terms) if terms.len() == 1 => format!("({})", self.whole(math)),
                _ => self.bound(math, least),
            })
    }

    fn comparison(&self, Comparison { left, test, right }: &Comparison) -> String {
        let relation = match test {
            Test::AtMost => "Le",
            Test::Below => "Lt",
            Test::Equal => "Eq",
        };
        format!("sp.{relation}({}, {})", self.math(left), self.math(right))
    }

    fn sum(&self, terms: &[(bool, Math)]) -> String {
        let signs = std::iter::once(["", "-"]).chain(std::iter::repeat([" + ", " - "]));
        let signed = signs.zip(terms).map(|(signs, term)| (signs[usize::from(term.0)], &term.1));
        signed.map(|(sign, term)| sign.to_owned() + &self.math(term)).collect()
    }

    fn product(&self, above: &[Math], below: &[Math]) -> String {
        let factors = |all: &[Math]| match all.len() {
            ..=LONGEST_CHAIN => all
                .iter()
                .map(|factor| self.bound(factor, Binding::Product))
                .collect::<Vec<_>>()
                .join("*"),
            _ => format!("sp.Mul({})", self.list(all)),
        };
        let top = match above {
            [] => "sp.Integer(1)".into(),
            [only] => self.exact(only, Binding::Product),
            _ => factors(above),
        };
        match below {
            [] => top,
            [only] => format!("{top}/{}", self.bound(only, Binding::Power)),
            _ => format!("{top}/({})", factors(below)),
        }
    }

    fn math(&self, math: &Math) -> String {
        match math {
            Math::Number(value) => {
                match Decimal::of(value).map(|it| it.to_string()).unwrap_or_default() {
                    whole if !whole.contains(['.', 'e']) => whole,
                    decimal => format!("sp.Rational(\"{decimal}\")"),
                }
            }
            Math::Infinity => "sp.oo".into(),
            Math::Pi => "sp.pi".into(),
            Math::Param(index) => self.params[*index].clone(),
            Math::Name(name) => self.name(name),
            Math::Sum(terms) if terms.len() <= LONGEST_CHAIN => self.sum(terms),
            Math::Sum(terms) => {
                let terms: Vec<_> = terms.chunks(1).map(|term| self.sum(term)).collect();
                format!("sp.Add({})", terms.join(", "))
            }
            Math::Product(above, below) => self.product(above, below),
            Math::Power(parts) => format!(
                "{}**{}",
                self.exact(&parts[0], Binding::Atom),
                self.bound(&parts[1], Binding::Atom)
            ),
            Math::Call(function, arguments) => {
                let call = function.sympy.replace('#', &self.list(arguments));
                if call.contains('@') { call.replace('@', &self.math(&arguments[0])) } else { call }
            }
            Math::Where(value, comparisons) => {
                let all: Vec<_> =
                    comparisons.iter().map(|comparison| self.comparison(comparison)).collect();
                // One within another, as a later comparison may be undefined where an earlier one fails.
                all.iter().rev().fold(self.math(value), |value, comparison| {
                    format!("sp.Piecewise(({value}, {comparison}), (0, True))")
                })
            }
            Math::Cases(parts) => format!(
                "sp.Piecewise(({}, {}), ({}, True))",
                self.math(&parts.1),
                self.comparison(&parts.0),
                self.math(&parts.2)
            ),
            Math::Over(operator, var, parts) => {
                let (var, [body, from, to]) =
                    (self.name(var), parts.each_ref().map(|part| self.math(part)));
                match operator {
                    // SymPy counts a sum that ends below −1 backwards.
                    Operator::Sum => format!("sp.Sum({body}, ({var}, {from}, sp.Max(-1, {to})))"),
                    Operator::Integral => format!("sp.Integral({body}, ({var}, {from}, {to}))"),
                    Operator::Infimum => {
                        format!("sp.minimum({body}, {var}, sp.Interval({from}, {to}))")
                    }
                }
            }
            Math::Mean(parts) => {
                let (value, Comparison { left, test, right }, t) = &**parts;
                let what = value.as_ref().map_or("chance_that".into(), |value| {
                    format!("mean_of_{}_where", self.math(value))
                });
                let relation = if *test == Test::Below { "below" } else { "at_most" };
                format!(
                    "sp.Function(\"{what}_{}_{relation}\")({}, {})",
                    self.math(left),
                    self.math(t),
                    self.math(right)
                )
            }
            Math::TableSum(table, body) => {
                format!("over_rows({}, table_{})", self.math(body), table + 1)
            }
        }
    }
}
