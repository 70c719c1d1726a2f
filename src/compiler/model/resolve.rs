//! Resolves names and calls.

use rustc_hash::FxHashMap;

use super::{Binding, Function, Kind, Model, Node, NodeId, Param};
use crate::compiler::algebra::Rational;
use crate::compiler::distribution::DISTRIBUTIONS;
use crate::compiler::syntax::{self, Form, Keyword, Name, Statement, Syntax};
use crate::diagnostics::{
    Fault, Limit, Span, SpecErrorKind, did_you_mean, line_and_column, nearest_or_all,
};

const RESERVED: [&str; 5] = ["t", "param", "let", "source", "else"];
const FUNCTIONS: [(&str, Function); 4] = [
    ("min", Function::Min),
    ("max", Function::Max),
    ("exp", Function::Exp),
    ("sqrt", Function::Sqrt),
];

impl Model {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let statements = syntax::parse(text)?;
        let mut resolver = Resolver {
            text,
            statements: &statements,
            model: Self::default(),
            defined: FxHashMap::default(),
            first_varying: None,
        };
        if let Some(extra) = statements
            .iter()
            .filter(|statement| statement.keyword != Keyword::Let)
            .nth(Limit::NAMES)
        {
            return Err(Fault::too_large(Limit::Names, extra.name.span));
        }
        statements.iter().try_for_each(|statement| resolver.define(statement))?;
        if resolver.model.sources().next().is_none() {
            let end = text.trim_end().len();
            return Err(Fault::new(
                SpecErrorKind::NoSource,
                Span { start: end, end },
                "add one, such as `source block = 1`",
            ));
        }
        Ok(resolver.model)
    }
}

#[derive(Clone, Copy)]
struct Definition {
    keyword: Keyword,
    index: usize,
    span: Span,
    varies: bool,
}

struct Resolver<'a> {
    text: &'a str,
    statements: &'a [Statement<'a>],
    model: Model,
    defined: FxHashMap<&'a str, Definition>,
    /// Where the current statement first uses `t` or a draw.
    first_varying: Option<Span>,
}

impl<'a> Resolver<'a> {
    fn define(&mut self, statement: &Statement<'a>) -> Result<(), Fault> {
        let Name { text, span } = statement.name;
        let name = text.to_owned();
        if RESERVED.contains(&text) {
            return Err(Fault::new(
                SpecErrorKind::ReservedName { name },
                span,
                "choose another name",
            ));
        }
        if let Some(first) = self.defined.get(text) {
            let hint = format!(
                "it is first defined on line {}; rename one of them",
                self.line(first.span)
            );
            return Err(Fault::new(SpecErrorKind::RepeatedName { name }, span, hint));
        }
        let value = self.node(&statement.value)?;
        let varying = self.first_varying.take();
        let index = match (statement.keyword, varying) {
            (Keyword::Param, Some(place)) => {
                let hint =
                    "a default may use numbers and earlier params; for `t` or a draw use `let`";
                return Err(Fault::new(SpecErrorKind::VaryingParam { name }, place, hint));
            }
            (Keyword::Param, None) => {
                self.model.params.push(Param { name, default: value });
                self.model.params.len() - 1
            }
            (keyword, _) => {
                self.model.bindings.push(Binding {
                    name,
                    value,
                    is_source: keyword == Keyword::Source,
                });
                self.model.bindings.len() - 1
            }
        };
        self.defined.insert(
            text,
            Definition { keyword: statement.keyword, index, span, varies: varying.is_some() },
        );
        Ok(())
    }

    fn line(&self, span: Span) -> usize {
        line_and_column(self.text, span.start).0
    }

    fn push(&mut self, kind: Kind, span: Span) -> NodeId {
        if matches!(kind, Kind::Time | Kind::Mix { .. } | Kind::Draw(..)) {
            self.first_varying.get_or_insert(span);
        }
        self.model.nodes.push(Node { kind, span });
        self.model.nodes.len() - 1
    }

    fn nodes(&mut self, all: &[Syntax<'a>]) -> Result<Vec<NodeId>, Fault> {
        all.iter().map(|syntax| self.node(syntax)).collect()
    }

    fn node(&mut self, syntax: &Syntax<'a>) -> Result<NodeId, Fault> {
        let kind = match &syntax.form {
            Form::Number(value) => Kind::Number(value.clone()),
            Form::Name(name) => self.reference(*name)?,
            Form::Negation(inner) => Kind::Neg(self.node(inner)?),
            Form::Sum(terms) => Kind::Sum(self.nodes(terms)?),
            Form::Product(factors) => Kind::Product(
                factors
                    .iter()
                    .map(|(factor, divides)| Ok((self.node(factor)?, *divides)))
                    .collect::<Result<_, _>>()?,
            ),
            Form::Power(parts) => Kind::Power(self.node(&parts[0])?, self.node(&parts[1])?),
            Form::Call(name, arguments) => self.call(*name, arguments, syntax.span)?,
            Form::Mix(arms) => self.mix(arms, syntax.span)?,
        };
        Ok(self.push(kind, syntax.span))
    }

    fn reference(&mut self, name: Name<'a>) -> Result<Kind, Fault> {
        match self.defined.get(name.text) {
            None if name.text == "t" => Ok(Kind::Time),
            None => Err(Fault::new(
                SpecErrorKind::UnknownName { name: name.text.into() },
                name.span,
                self.unknown_name_hint(name),
            )),
            Some(definition) if definition.keyword == Keyword::Param => {
                Ok(Kind::Param(definition.index))
            }
            Some(definition) => {
                if definition.varies {
                    self.first_varying.get_or_insert(name.span);
                }
                Ok(Kind::Binding(definition.index))
            }
        }
    }

    fn unknown_name_hint(&self, name: Name<'a>) -> String {
        match self.statements.iter().find(|statement| statement.name.text == name.text) {
            Some(own) if own.name.span.start < name.span.start => {
                "a definition cannot use itself".into()
            }
            Some(later) => format!(
                "it is defined only on line {}; move that above its use",
                self.line(later.name.span)
            ),
            None if name.text == "e" => "write the exponential function as `exp(…)`".into(),
            None if callables().contains(&name.text) => {
                format!("`{0}` is a function: write `{0}(…)`", name.text)
            }
            None => did_you_mean(name.text, self.defined.keys().copied().chain(["t"]))
                .unwrap_or_else(|| "define it above with `param` or `let`".into()),
        }
    }

    fn mix(
        &mut self,
        written: &[(Option<Syntax<'a>>, Syntax<'a>)],
        span: Span,
    ) -> Result<Kind, Fault> {
        let malformed = |span| {
            Fault::new(
                SpecErrorKind::MalformedMix,
                span,
                "a mixture looks like `mix { 0.7: 1, else: 5 }`",
            )
        };
        let (mut arms, mut otherwise) = (Vec::new(), None);
        for (weight, value) in written {
            match weight {
                _ if otherwise.is_some() => {
                    return Err(malformed(weight.as_ref().unwrap_or(value).span));
                }
                Some(weight) => arms.push((self.node(weight)?, self.node(value)?)),
                None => otherwise = Some(self.node(value)?),
            }
        }
        if written.is_empty() { Err(malformed(span)) } else { Ok(Kind::Mix { arms, otherwise }) }
    }

    fn call(
        &mut self,
        name: Name<'a>,
        arguments: &[Syntax<'a>],
        span: Span,
    ) -> Result<Kind, Fault> {
        if let Some(distribution) =
            DISTRIBUTIONS.iter().find(|distribution| distribution.name == name.text)
        {
            self.check_arguments(name, distribution.arguments, arguments, span)?;
            return Ok(Kind::Draw(distribution, self.nodes(arguments)?));
        }
        if name.text == "bernoulli" {
            self.check_arguments(name, &["p"], arguments, span)?;
            let chance = self.node(&arguments[0])?;
            let [one, zero] =
                [Rational::ONE, Rational::ZERO].map(|value| self.push(Kind::Number(value), span));
            return Ok(Kind::Mix { arms: vec![(chance, one)], otherwise: Some(zero) });
        }
        let Some(&(_, function)) = FUNCTIONS.iter().find(|function| function.0 == name.text) else {
            let hint = match name.text {
                value if value == "t" || self.defined.contains_key(value) => {
                    format!("write `{value} * (…)` for a product")
                }
                "mix" => "a mixture takes braces: `mix { 0.7: 1, else: 5 }`".into(),
                unknown => nearest_or_all(unknown, "functions", &callables()),
            };
            return Err(Fault::new(
                SpecErrorKind::UnknownFunction { name: name.text.into() },
                name.span,
                hint,
            ));
        };
        match function {
            Function::Exp | Function::Sqrt => {
                self.check_arguments(name, &["x"], arguments, span)?
            }
            // `min(t, 1,5)` would otherwise silently mean min(t, 1).
            _ if arguments.len() > 2 => self.check_decimal_commas(arguments)?,
            _ => self.check_arguments(name, &["a", "b"], arguments, span)?,
        }
        Ok(Kind::Call(function, self.nodes(arguments)?))
    }

    fn check_arguments(
        &self,
        name: Name<'a>,
        expected: &[&str],
        given: &[Syntax<'a>],
        span: Span,
    ) -> Result<(), Fault> {
        if given.len() == expected.len() {
            return Ok(());
        }
        if given.len() > expected.len() {
            self.check_decimal_commas(given)?;
        }
        let count = if expected.len() == 1 {
            "1 argument".into()
        } else {
            format!("{} arguments", expected.len())
        };
        let kind = SpecErrorKind::Arguments {
            function: name.text.into(),
            expected: count,
            given: given.len(),
        };
        Err(Fault::new(kind, span, format!("write `{}({})`", name.text, expected.join(", "))))
    }

    fn check_decimal_commas(&self, arguments: &[Syntax<'a>]) -> Result<(), Fault> {
        for pair in arguments.windows(2) {
            let (left, right) =
                (&self.text[pair[0].span.range()], &self.text[pair[1].span.range()]);
            let digit = |c: char| c.is_ascii_digit();
            let before_digits = left.trim_end_matches(digit);
            let ends_in_integer = before_digits.len() < left.len()
                && !before_digits.ends_with(|c: char| c.is_alphabetic() || "._".contains(c));
            if ends_in_integer
                && pair[0].span.end + 1 == pair[1].span.start
                && right.starts_with(digit)
            {
                let start = pair[0].span.start + before_digits.len();
                return Err(Fault::decimal_comma(Span {
                    start,
                    end: pair[1].span.end - right.trim_start_matches(digit).len(),
                }));
            }
        }
        Ok(())
    }
}

fn callables() -> Vec<&'static str> {
    let distributions = DISTRIBUTIONS.iter().map(|distribution| distribution.name);
    FUNCTIONS.iter().map(|function| function.0).chain(["bernoulli"]).chain(distributions).collect()
}
