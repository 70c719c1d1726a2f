//! Resolves names and calls.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::calls::{self, Callee};
use super::{Binding, Kind, Model, Node, NodeId, Param, RegimeCall, Relation};
use crate::compiler::algebra::Rational;
use crate::compiler::syntax::{self, Argument, Form, Keyword, Name, Statement, Syntax};
use crate::diagnostics::{Fault, Limit, Span, SpecErrorKind, did_you_mean, line_and_column};

const RESERVED: [&str; 5] = ["t", "param", "let", "source", "else"];

impl Model {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let statements = syntax::parse(text)?;
        let mut resolver = Resolver { text, statements: &statements, ..Resolver::default() };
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

#[derive(Default)]
struct Resolver<'a> {
    text: &'a str,
    statements: &'a [Statement<'a>],
    model: Model,
    defined: FxHashMap<&'a str, Definition>,
    /// Where the current statement first uses `t` or a draw.
    first_varying: Option<Span>,
    last_draw: Option<Span>,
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
        if matches!(kind, Kind::Mix { .. } | Kind::Draw(..)) {
            self.last_draw = Some(span);
        }
        let has_draw = self.last_draw.is_some_and(|draw| draw.start >= span.start);
        self.model.nodes.push(Node { kind, span, has_draw });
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
            Form::Comparison(first, rest) => self.comparison(first, rest, syntax.span)?,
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
            None if Callee::named(name.text).is_some() => {
                format!("write `{0}(…)` to call it; for a value of that name, define it above with `param` or `let`", name.text)
            }
            None if self.defined.keys().any(|known| known.nfc().eq(name.text.nfc())) => {
                "a name above looks the same, but its accents are encoded differently; copy that one".into()
            }
            None => (calls::foreign_name(name.text).map(String::from))
                .or_else(|| did_you_mean(name.text, self.defined.keys().copied().chain(["t"])))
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

    fn comparison(
        &mut self,
        first: &Syntax<'a>,
        rest: &[(Relation, Syntax<'a>)],
        span: Span,
    ) -> Result<Kind, Fault> {
        let all_among = |allowed: [Relation; 2]| rest.iter().all(|link| allowed.contains(&link.0));
        if rest.len() > 1
            && !all_among([Relation::Below, Relation::AtMost])
            && !all_among([Relation::Above, Relation::AtLeast])
        {
            let kind = SpecErrorKind::Syntax {
                expected: "a chain of comparisons that only rises or only falls".into(),
                found: "one that does neither".into(),
            };
            return Err(Fault::new(kind, span, "for both to hold, write `(a < b) * (b > c)`"));
        }
        let first = self.node(first)?;
        let rest = rest.iter().map(|(relation, operand)| Ok((*relation, self.node(operand)?)));
        Ok(Kind::Comparison(first, rest.collect::<Result<_, _>>()?))
    }

    fn call(
        &mut self,
        name: Name<'a>,
        arguments: &[Argument<'a>],
        span: Span,
    ) -> Result<Kind, Fault> {
        let call = calls::Call { text: self.text, name, arguments, span };
        let callee = call.checked(name.text == "t" || self.defined.contains_key(name.text))?;
        let (start, last_draw) = (self.model.nodes.len(), self.last_draw);
        let nodes = arguments.iter().map(|argument| self.node(&argument.value));
        let nodes: Vec<_> = nodes.collect::<Result<_, _>>()?;
        Ok(match callee {
            Callee::Function(function) => Kind::Call(function, nodes),
            Callee::Draw(distribution) => Kind::Draw(distribution, nodes),
            Callee::If => Kind::If { condition: nodes[0], then: nodes[1], otherwise: nodes[2] },
            Callee::Compound => Kind::Compound { count: nodes[0], amount: nodes[1] },
            Callee::Regime => {
                // Like a `let`, it has one value for all the amounts of a `compound`.
                self.last_draw = last_draw;
                self.regime(RegimeCall { start, draw: nodes[0], duration: nodes[1] }, span)?
            }
            Callee::Bernoulli => {
                let [one, zero] = [Rational::ONE, Rational::ZERO]
                    .map(|value| self.push(Kind::Number(value), Span { start: span.end, ..span }));
                Kind::Mix { arms: vec![(nodes[0], one)], otherwise: Some(zero) }
            }
        })
    }

    fn regime(&mut self, call: RegimeCall, span: Span) -> Result<Kind, Fault> {
        let model = &self.model;
        if let Some(first) = model.regime {
            let hint = format!(
                "the other is on line {}; name it with `let`, and give it a value for each combination",
                self.line(model.span(first.draw))
            );
            return Err(Fault::new(SpecErrorKind::SecondRegime, span, hint));
        }
        let Kind::Mix { arms, otherwise } = &model.nodes[call.draw].kind else {
            let hint = "write `let busy = regime(bernoulli(0.1), 7)` or `regime(mix { 0.9: 1, else: 8 }, 7)`, \
                and compute with it afterwards";
            return Err(Fault::new(SpecErrorKind::RegimeDraw, model.span(call.draw), hint));
        };
        if arms.len() + usize::from(otherwise.is_some()) > Limit::REGIME_VALUES {
            return Err(Fault::too_large(Limit::RegimeValues, model.span(call.draw)));
        }
        let varies = |&node: &NodeId| match model.nodes[node].kind {
            Kind::Time | Kind::Draw(..) => true,
            Kind::Mix { .. } => node != call.draw,
            Kind::Binding(index) => self.defined[model.bindings[index].name.as_str()].varies,
            _ => false,
        };
        if let Some(node) = (call.start..=call.duration).find(varies) {
            let hint =
                "use numbers and params here, and combine the regime with `t` and draws afterwards";
            return Err(Fault::new(SpecErrorKind::VaryingRegime, model.span(node), hint));
        }
        self.model.regime = Some(call);
        Ok(Kind::Regime(call))
    }
}
