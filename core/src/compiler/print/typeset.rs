//! Puts in the signs, brackets and words that all three notations for people have in common.

use super::document::Document;
use super::element::*;
use super::math::{Binding, Comparison, Function, Line, Math, Name, Operator};
use super::names::{self, word};
use super::numeral::{Decimal, ROUNDED_DIGITS};
use crate::compiler::algebra::{Rational, Test};

const OTHER_CASES: &str = "(the SymPy module and the code have the other cases too)";

/// A row of elements and signs.
macro_rules! row {
    ($($part:expr),*) => { Element::Row(vec![$(Element::from($part)),*]) };
}

impl From<Sign> for Element {
    fn from(sign: Sign) -> Self {
        Self::Sign(sign)
    }
}

fn prose(words: impl Into<String>) -> Element {
    Element::Prose(words.into())
}

fn function(name: &str) -> Element {
    Element::Word(name.into(), Font::Function)
}

fn number(value: &Rational) -> Element {
    let decimal = Decimal::of(value).expect("the layout leaves only decimals");
    let (digits, Some(exponent)) = decimal.parts() else { return word(&decimal.to_string()) };
    let sign = if exponent < 0 { NEGATIVE } else { NOTHING };
    let power = word("10").scripts(Element::EMPTY, row![sign, word(&exponent.abs().to_string())]);
    let set = if digits == "1" { power } else { row![word(&digits), CROSS, power] };
    Element::Spelt(decimal.to_string(), Box::new(set))
}

fn indicator(condition: Element) -> Element {
    row![INDICATOR, condition.fenced(&SQUARE)]
}

pub(super) struct Typesetter<'a> {
    document: &'a Document<'a>,
    params: Vec<Element>,
}

impl<'a> Typesetter<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        Self { document, params: names::params(document) }
    }

    /// A remark for each param that is shown under another name.
    pub fn renamings(&self) -> impl Iterator<Item = Element> {
        let is_renamed = |(shown, name): &(&Element, &&str)| matches!(shown, Element::Spelt(text, _) if text.ends_with('_') && text != *name);
        self.params.iter().zip(&self.document.params).filter(is_renamed).map(|(shown, &name)| {
            let name = Element::Word(name.into(), Font::Italic);
            row![shown.clone(), SPACE, prose("is the param"), SPACE, name]
        })
    }

    pub fn line(&self, line: &Line) -> Element {
        match line {
            Line::Definition { name, forms, remark } => {
                let definition = row![self.name(name), EQUALS, self.list(forms, EQUALS)];
                match *remark {
                    "" => definition,
                    remark => row![definition, GAP, prose(format!("({remark})"))],
                }
            }
            Line::Param(index, value) => {
                row![PARAM, self.params[*index].clone(), EQUALS, self.math(value)]
            }
            Line::Outcome { total, weight } => {
                let (value, chance) =
                    (row![word("R"), EQUALS, self.math(total)], self.math(weight));
                if weight.is_one() {
                    value
                } else {
                    row![value, GAP, prose("with probability"), SPACE, chance]
                }
            }
            Line::Law(name, law, arguments) => {
                row![
                    self.name(name),
                    DRAWN,
                    function(law),
                    self.list(arguments, COMMA).fenced(&ROUND)
                ]
            }
            Line::Table { index, columns, rows, length } => {
                let cut = (rows.len() < *length).then(|| format!(", the first {}", rows.len()));
                let title =
                    format!("table {}: {length} rows r{}", index + 1, cut.unwrap_or_default());
                let mut cells = vec![columns.iter().map(|column| self.name(column)).collect()];
                cells.extend(
                    rows.iter().map(|row| row.iter().map(|cell| self.math(cell)).collect()),
                );
                row![prose(title), NEW_LINE, Element::Table(cells)]
            }
            Line::Assumed(facts) => {
                let facts = self.comparisons(facts, COMMA);
                row![prose("shown for"), SPACE, facts, NEW_LINE, prose(OTHER_CASES)]
            }
            Line::Rounded => prose(format!(
                "long fractions are rounded to {ROUNDED_DIGITS} digits or more (the SymPy module and the code are exact)"
            )),
            Line::Legend(named) => {
                let is_bracket = *named == Function::INDICATOR;
                let symbol =
                    if is_bracket { indicator(ELLIPSIS.into()) } else { function(named.name) };
                row![symbol, SPACE, prose(named.legend)]
            }
        }
    }

    fn name(&self, name: &Name) -> Element {
        let symbol = names::symbol(name, &self.document.sources);
        let arguments = Element::joined(name.arguments.iter().map(|name| self.name(name)), COMMA);
        if name.arguments.is_empty() { symbol } else { row![symbol, arguments.fenced(&ROUND)] }
    }

    fn list(&self, all: &[Math], separator: Sign) -> Element {
        Element::joined(all.iter().map(|math| self.math(math)), separator)
    }

    fn bound(&self, math: &Math, least: Binding) -> Element {
        if math.binding() < least { self.math(math).fenced(&ROUND) } else { self.math(math) }
    }

    /// As an exponent, or one side of a fraction.
    fn grouped(&self, math: &Math, least: Binding) -> Element {
        let set = self.math(math);
        if math.binding() < least { Element::Grouped(Box::new(set)) } else { set }
    }

    fn comparisons(&self, all: &[Comparison], separator: Sign) -> Element {
        let comparison = |Comparison { left, test, right }: &Comparison| {
            let sign = match test {
                Test::AtMost => AT_MOST,
                Test::Below => BELOW,
                Test::Equal => EQUALS,
            };
            row![self.math(left), sign, self.math(right)]
        };
        Element::joined(all.iter().map(comparison), separator)
    }

    fn factors(&self, all: &[Math]) -> Element {
        let sign = |factor: &Math| if factor.starts_with_digit() { DOT } else { TIMES };
        let pairs =
            all.iter().map(|factor| [sign(factor).into(), self.bound(factor, Binding::Product)]);
        Element::Row(pairs.flatten().skip(1).collect())
    }

    fn fraction(&self, above: Element, below: &[Math]) -> Element {
        let below = match below {
            [only] => self.grouped(only, Binding::Power),
            _ => Element::Grouped(Box::new(self.factors(below))),
        };
        Element::Fraction(Box::new([above, below]))
    }

    fn math(&self, math: &Math) -> Element {
        match math {
            Math::Number(value) => number(value),
            Math::Infinity => INFINITY.into(),
            Math::Pi => word("π"),
            Math::Param(index) => self.params[*index].clone(),
            Math::Name(name) => self.name(name),
            Math::Sum(terms) => {
                let signed = terms.iter().enumerate().flat_map(|(position, (negative, term))| {
                    let signs = if position == 0 { [NOTHING, NEGATIVE] } else { [PLUS, MINUS] };
                    [signs[usize::from(*negative)].into(), self.math(term)]
                });
                Element::Row(signed.collect())
            }
            Math::Product(above, below) => match above.as_slice() {
                // Its dt closes an integral.
                [factors @ .., last @ Math::Over(Operator::Integral, ..)] if below.is_empty() => {
                    row![self.factors(factors), TIMES, self.math(last)]
                }
                _ if below.is_empty() => self.factors(above),
                [] => self.fraction(word("1"), below),
                [only] => self.fraction(self.grouped(only, Binding::Product), below),
                _ => self.fraction(self.factors(above), below),
            },
            Math::Power(parts) => {
                let base = match (&parts[0], self.bound(&parts[0], Binding::Atom)) {
                    (Math::Number(_), with_exponent @ Element::Spelt(..)) => {
                        with_exponent.fenced(&ROUND)
                    }
                    (_, base) => base,
                };
                base.scripts(Element::EMPTY, self.grouped(&parts[1], Binding::Atom))
            }
            Math::Call(called, arguments) => match *called {
                Function::SQRT => Element::Root(Box::new(self.math(&arguments[0]))),
                Function::BINOMIAL => {
                    Element::Binomial(Box::new([0, 1].map(|part| self.math(&arguments[part]))))
                }
                Function::MIX => {
                    let arms = arguments.chunks(2).map(|arm| self.list(arm, COLON));
                    row![function(called.name), Element::joined(arms, COMMA).fenced(&CURLY)]
                }
                Function::ABS => self.math(&arguments[0]).fenced(&BARS),
                Function::FLOOR => self.math(&arguments[0]).fenced(&FLOOR),
                Function::CEIL => self.math(&arguments[0]).fenced(&CEIL),
                Function::FACTORIAL => row![self.bound(&arguments[0], Binding::Atom), FACTORIAL],
                _ => row![function(called.name), self.list(arguments, COMMA).fenced(&ROUND)],
            },
            Math::Where(value, comparisons) => {
                let indicator = indicator(self.comparisons(comparisons, AND));
                match &**value {
                    value if value.is_one() => indicator,
                    Math::Product(above, below) if above.is_empty() => {
                        self.fraction(indicator, below)
                    }
                    value => row![self.bound(value, Binding::Product), DOT, indicator],
                }
            }
            Math::Cases(parts) => {
                let condition = self.comparisons(std::slice::from_ref(&parts.0), AND);
                Element::Cases(Box::new([self.math(&parts.1), condition, self.math(&parts.2)]))
            }
            Math::Over(operator, var, parts) => {
                let (var, from, to) = (self.name(var), self.math(&parts[1]), self.math(&parts[2]));
                let (sign, below, above, after) = match operator {
                    Operator::Sum => (SUM, row![var, STARTS_AT, from], to, row![]),
                    Operator::Integral => (INTEGRAL, from, to, row![DIFFERENTIAL, var]),
                    Operator::Infimum => {
                        (INFIMUM, row![from, BELOW, var, BELOW, to], Element::EMPTY, row![])
                    }
                };
                let body = self.bound(&parts[0], Binding::Product);
                row![Element::Sign(sign).scripts(below, above), SPACE, body, after]
            }
            Math::Mean(parts) => {
                let event = self.comparisons(std::slice::from_ref(&parts.1), AND);
                match &parts.0 {
                    Some(value) => row![
                        function("E"),
                        row![self.math(value), SEMICOLON, event].fenced(&SQUARE)
                    ],
                    None => row![function("Pr"), event.fenced(&SQUARE)],
                }
            }
            Math::TableSum(table, body) => {
                let rows = row![word("r"), IN, prose(format!("table {}", table + 1))];
                let sign = Element::Sign(SUM).scripts(rows, Element::EMPTY);
                row![sign, SPACE, self.bound(body, Binding::Product)]
            }
        }
    }
}
