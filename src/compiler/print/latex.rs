//! LaTeX that needs only `amsmath`. Names from the spec are escaped character by character.

use super::Section;
use super::document::Document;
use super::math::{
    Binding, Comparison, Function, Line, Math, Name, OTHER_CASES, Operator, legend, signed,
};
use super::text::ParamNames;
use crate::compiler::algebra::Test;

/// Source longer than this is set so that TeX can break it across lines.
const LONGEST_UNBROKEN: usize = 110;

const GREEK: [(char, &str); 34] = [
    ('α', "alpha"),
    ('β', "beta"),
    ('γ', "gamma"),
    ('δ', "delta"),
    ('ε', "varepsilon"),
    ('ζ', "zeta"),
    ('η', "eta"),
    ('θ', "theta"),
    ('ι', "iota"),
    ('κ', "kappa"),
    ('λ', "lambda"),
    ('μ', "mu"),
    ('ν', "nu"),
    ('ξ', "xi"),
    ('π', "pi"),
    ('ρ', "rho"),
    ('σ', "sigma"),
    ('τ', "tau"),
    ('υ', "upsilon"),
    ('φ', "varphi"),
    ('χ', "chi"),
    ('ψ', "psi"),
    ('ω', "omega"),
    ('Γ', "Gamma"),
    ('Δ', "Delta"),
    ('Θ', "Theta"),
    ('Λ', "Lambda"),
    ('Ξ', "Xi"),
    ('Π', "Pi"),
    ('Σ', "Sigma"),
    ('Υ', "Upsilon"),
    ('Φ', "Phi"),
    ('Ψ', "Psi"),
    ('Ω', "Omega"),
];

pub(super) fn greek(letter: char) -> Option<&'static str> {
    GREEK.iter().find(|known| known.0 == letter).map(|known| known.1)
}

pub(super) fn page(sections: &[Section]) -> String {
    let mut page = String::from(concat!(
        "\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[margin=2cm]{geometry}\n",
        "% Formulas are set in a paragraph, so that long ones break by themselves.\n",
        "\\newenvironment{formula}{\\par\\medskip\\raggedright\\lineskip=4pt\\lineskiplimit=4pt\\hangindent=3em\\noindent$\\displaystyle}{$\\par}\n",
        "\\begin{document}\n",
    ));
    for section in sections {
        page += &format!("\n\\subsection*{{{}}}\n", section.title);
        for formula in &section.formulas {
            page += &format!(
                "\\begin{{formula}}\n  {}\n\\end{{formula}}\n",
                with_line_breaks(&formula.latex)
            );
        }
    }
    page + "\n\\end{document}\n"
}

/// TeX reads lines of limited length.
fn with_line_breaks(source: &str) -> String {
    let mut length = 0;
    let pieces = source.split_inclusive(' ').map(|piece| {
        length += piece.len();
        if length > LONGEST_UNBROKEN && piece.ends_with(' ') && !piece.ends_with("\\ ") {
            length = 0;
            return format!("{}\n  ", piece.trim_end());
        }
        piece.into()
    });
    pieces.collect::<String>().trim_end().into()
}

/// One letter as itself, and a word in one font.
fn word(name: &str, font: &str) -> String {
    let escaped = name.chars().map(|letter| match (letter, greek(letter)) {
        (_, Some(command)) => format!("{{\\{command}}}"),
        ('_', _) => "\\_".into(),
        _ if letter.is_ascii_alphanumeric() => letter.into(),
        _ => format!("\\langle{{{:X}}}\\rangle ", u32::from(letter)),
    });
    let escaped: String = escaped.collect();
    match name.chars().collect::<Vec<_>>()[..] {
        [letter] => greek(letter).map_or(escaped, |command| format!("\\{command}")),
        _ => format!("\\{font}{{{escaped}}}"),
    }
}

pub(super) fn line(line: &Line, document: &Document<'_>, params: &ParamNames) -> String {
    let writer = Writer { sources: &document.sources, params: &params.shown };
    match line {
        Line::Definition { name, forms, remark } => {
            let remark = if remark.is_empty() {
                String::new()
            } else {
                format!(" \\quad \\text{{({remark})}}")
            };
            format!("{} = {}{remark}", writer.name(name), writer.list(forms, " = "))
        }
        Line::Param(index, value) => {
            format!("{} = {}", writer.math(&Math::Param(*index)), writer.math(value))
        }
        Line::Outcome { total, weight } if weight.is_one() => format!("R = {}", writer.math(total)),
        Line::Outcome { total, weight } => format!(
            "R = {} \\quad \\text{{with probability}}\\; {}",
            writer.math(total),
            writer.math(weight)
        ),
        Line::Law(name, law, arguments) => format!(
            "{} \\sim \\operatorname{{{law}}}{}",
            writer.name(name),
            bracketed(&writer.list(arguments, ", "))
        ),
        Line::Assumed(facts) => {
            let facts: Vec<_> = facts.iter().map(|fact| writer.comparison(fact)).collect();
            format!("\\text{{shown for}}\\; {} \\quad \\text{{{OTHER_CASES}}}", facts.join(",\\; "))
        }
        Line::Table { index, columns, rows, length } => {
            let header =
                columns.iter().map(|column| writer.name(column)).collect::<Vec<_>>().join(" & ");
            let shown: Vec<_> = rows.iter().map(|row| writer.list(row, " & ")).collect();
            let rest = if rows.len() < *length { " \\\\ \\vdots" } else { "" };
            let array = format!(
                "\\begin{{array}}{{{}}} {header} \\\\ \\hline {}{rest} \\end{{array}}",
                "l".repeat(columns.len()),
                shown.join(" \\\\ ")
            );
            format!("\\text{{table {}, {} rows:}} \\quad {array}", index + 1, length)
        }
        Line::Legend(function) => format!(
            "{} \\;\\text{{{}}}",
            function_name(*function),
            legend(*function).unwrap_or_default()
        ),
        Line::Renamed(index) => format!(
            "{} \\;\\text{{is the param}}\\; {}",
            writer.math(&Math::Param(*index)),
            word(document.params[*index], "mathit")
        ),
    }
}

fn function_name(function: Function) -> &'static str {
    match function {
        Function::Ln => "\\ln",
        Function::Min => "\\min",
        Function::Max => "\\max",
        Function::Gamma => "\\Gamma",
        Function::GammaP => "P",
        Function::GammaQ => "Q",
        Function::NormalCdf => "\\Phi",
        Function::Exp | Function::Sqrt | Function::Floor | Function::Factorial => "\\exp",
    }
}

/// `\left` and `\right` fit their contents, but TeX cannot break between them.
fn bracketed(inner: &str) -> String {
    match inner.len() {
        _ if !inner.contains(['^', '(']) && !inner.contains("\\frac") => format!("({inner})"),
        ..=LONGEST_UNBROKEN => format!("\\left({inner}\\right)"),
        _ => format!("\\Bigl({inner}\\Bigr)"),
    }
}

struct Writer<'a> {
    sources: &'a [&'a str],
    params: &'a [String],
}

impl Writer<'_> {
    fn name(&self, name: &Name) -> String {
        let index = name.index.as_ref().map(|index| match index.as_str() {
            "hide" | "publish" | "0,i" | "0,ii" | "0,iii" => format!("_{{\\mathrm{{{index}}}}}"),
            _ => format!("_{{{}}}", index.replace('′', "'").replace('″', "''")),
        });
        let source =
            name.source.map(|source| format!("^{{[{}]}}", word(self.sources[source], "mathrm")));
        let arguments: Vec<_> = name.arguments.iter().map(|argument| self.name(argument)).collect();
        let arguments = if arguments.is_empty() {
            String::new()
        } else {
            format!("({})", arguments.join(", "))
        };
        format!(
            "{}{}{}{arguments}",
            word(name.letter, "mathrm"),
            index.unwrap_or_default(),
            source.unwrap_or_default()
        )
    }

    fn list(&self, all: &[Math], separator: &str) -> String {
        all.iter().map(|math| self.math(math)).collect::<Vec<_>>().join(separator)
    }

    fn bound(&self, math: &Math, least: Binding) -> String {
        if math.binding() < least { bracketed(&self.math(math)) } else { self.math(math) }
    }

    fn comparison(&self, Comparison { left, test, right }: &Comparison) -> String {
        let sign = match test {
            Test::AtMost => "\\le",
            Test::Below => "<",
            Test::Equal => "=",
        };
        format!("{} {sign} {}", self.math(left), self.math(right))
    }

    /// Factors side by side; `alone` if nothing else stands on their side of a fraction bar.
    fn factors(&self, all: &[Math], alone: bool) -> String {
        let mut joined = String::new();
        for factor in all {
            let spelt = self.bound(
                factor,
                if alone && all.len() == 1 { Binding::Sum } else { Binding::Product },
            );
            if !joined.is_empty() {
                joined += if spelt.starts_with(|c: char| c.is_ascii_digit()) {
                    " \\cdot "
                } else {
                    " \\, "
                };
            }
            joined += &spelt;
        }
        if all.is_empty() { "1".into() } else { joined }
    }

    fn product(&self, above: &[Math], below: &[Math]) -> String {
        match self.factors(above, !below.is_empty()) {
            top if below.is_empty() => top,
            top if top.len() <= LONGEST_UNBROKEN => {
                format!("\\frac{{{top}}}{{{}}}", self.factors(below, true))
            }
            top if above.len() == 1 && above[0].binding() < Binding::Product => {
                format!("\\frac{{1}}{{{}}} {}", self.factors(below, true), bracketed(&top))
            }
            top => format!("\\frac{{1}}{{{}}} \\, {top}", self.factors(below, true)),
        }
    }

    fn call(&self, function: Function, arguments: &[Math]) -> String {
        let inner = self.list(arguments, ", ");
        match function {
            Function::Sqrt => format!("\\sqrt{{{inner}}}"),
            Function::Floor => format!("\\left\\lfloor {inner} \\right\\rfloor"),
            Function::Factorial if arguments[0].binding() == Binding::Atom => format!("{inner}!"),
            Function::Factorial => format!("{}!", bracketed(&inner)),
            _ => format!("{}{}", function_name(function), bracketed(&inner)),
        }
    }

    fn math(&self, math: &Math) -> String {
        match math {
            Math::Number(value) => value.to_decimal().unwrap_or_default(),
            Math::Infinity => "\\infty".into(),
            Math::Pi => "\\pi".into(),
            Math::Param(index) => word(&self.params[*index], "mathit"),
            Math::Name(name) => self.name(name),
            Math::Sum(terms) => signed(terms, |term| self.math(term)),
            Math::Product(above, below) => self.product(above, below),
            Math::Power(parts) => {
                format!("{{{}}}^{{{}}}", self.bound(&parts[0], Binding::Atom), self.math(&parts[1]))
            }
            Math::Call(function, arguments) => self.call(*function, arguments),
            Math::Where(value, comparisons) => {
                let all: Vec<_> =
                    comparisons.iter().map(|comparison| self.comparison(comparison)).collect();
                let factor = if value.is_one() {
                    String::new()
                } else {
                    format!(" \\, {}", self.bound(value, Binding::Product))
                };
                format!("\\mathbf{{1}}\\left[{}\\right]{factor}", all.join(",\\; "))
            }
            Math::Cases(parts) => {
                let (condition, then, otherwise) =
                    (self.comparison(&parts.0), self.math(&parts.1), self.math(&parts.2));
                format!(
                    "\\begin{{cases}} {then} & \\text{{if}}\\; {condition} \\\\ {otherwise} & \\text{{otherwise}} \\end{{cases}}"
                )
            }
            Math::Over(operator, var, parts) => {
                let (var, body, from, to) = (
                    self.name(var),
                    self.bound(&parts[0], Binding::Product),
                    self.math(&parts[1]),
                    self.math(&parts[2]),
                );
                match operator {
                    Operator::Sum => format!("\\sum_{{{var} = {from}}}^{{{to}}} {body}"),
                    Operator::Integral => {
                        format!("\\int_{{{from}}}^{{{to}}} {body} \\, \\mathrm{{d}}{var}")
                    }
                    Operator::Infimum => format!("\\inf_{{{from} < {var} < {to}}} {body}"),
                }
            }
            Math::TableSum(table, body) => format!(
                "\\sum_{{r \\in \\text{{table {}}}}} {}",
                table + 1,
                self.bound(body, Binding::Product)
            ),
        }
    }
}
