//! Builds the syntax tree from the grammar's pairs.

use pest::Parser;
use pest::iterators::Pair;

use super::{Argument, Form, Keyword, Name, Relation, Statement, Syntax, explain, number};
use crate::diagnostics::{Fault, Limit, Span, SpecErrorKind};
use rewardc_grammar::{Grammar, Rule};

pub(crate) fn parse(text: &str) -> Result<Vec<Statement<'_>>, Fault> {
    check_brackets_and_comments(text)?;
    let pairs = Grammar::parse(Rule::spec, text).map_err(|error| explain::fault(text, &error))?;
    pairs
        .flat_map(Pair::into_inner)
        .filter(|pair| pair.as_rule() == Rule::statement)
        .map(statement)
        .collect()
}

/// Refuses deep nesting before the parser recurses into it, and an unclosed comment before the
/// parser reads it as a division.
fn check_brackets_and_comments(text: &str) -> Result<(), Fault> {
    let (mut depth, mut position) = (0_usize, 0);
    while let Some(skipped) = text[position..].find(['(', ')', '{', '}', '/', '#']) {
        position += skipped;
        let rest = &text[position..];
        let here = Span { start: position, end: position + 1 };
        position += match rest.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
            [b'/', b'*', ..] => {
                4 + rest[2..].find("*/").ok_or_else(|| {
                    let kind = SpecErrorKind::Syntax {
                        expected: "`*/`".into(),
                        found: "the end of the spec".into(),
                    };
                    Fault::new(kind, here, "this comment is never closed")
                })?
            }
            [b'(' | b'{', ..] if depth == Limit::NESTING => {
                return Err(Fault::too_large(Limit::Nesting, here));
            }
            [b'(' | b'{', ..] => {
                depth += 1;
                1
            }
            [b')' | b'}', ..] => {
                depth = depth.saturating_sub(1);
                1
            }
            _ => 1,
        };
    }
    Ok(())
}

fn span(pair: &Pair<'_, Rule>) -> Span {
    Span { start: pair.as_span().start(), end: pair.as_span().end() }
}

fn name<'a>(pair: &Pair<'a, Rule>) -> Name<'a> {
    Name { text: pair.as_str(), span: span(pair) }
}

/// The parts of a rule that always has `N` of them.
fn parts<const N: usize>(pair: Pair<'_, Rule>) -> [Pair<'_, Rule>; N] {
    pair.into_inner().collect::<Vec<_>>().try_into().expect("the grammar fixes the number of parts")
}

fn statement(pair: Pair<'_, Rule>) -> Result<Statement<'_>, Fault> {
    let [keyword, defined, _, written] = parts(pair);
    let keyword = match keyword.as_str() {
        "param" => Keyword::Param,
        "let" => Keyword::Let,
        _ => Keyword::Source,
    };
    Ok(Statement { keyword, name: name(&defined), value: value(written)? })
}

fn value(pair: Pair<'_, Rule>) -> Result<Syntax<'_>, Fault> {
    let mut inner = pair.into_inner();
    let first = sum(inner.next().expect("the grammar starts a value with a sum"))?;
    let (mut whole, mut rest) = (first.span, Vec::new());
    while let Some((sign, operand)) = inner.next().zip(inner.next()) {
        let relation = match sign.as_str() {
            "<" => Relation::Below,
            ">" => Relation::Above,
            "<=" | "≤" => Relation::AtMost,
            ">=" | "≥" => Relation::AtLeast,
            "==" => Relation::Equal,
            _ => Relation::Unequal,
        };
        let operand = sum(operand)?;
        whole = whole.to(operand.span);
        rest.push((relation, operand));
    }
    Ok(match rest.is_empty() {
        true => first,
        false => Syntax { form: Form::Comparison(Box::new(first), rest), span: whole },
    })
}

/// The operands of a chain, each with whether the operator before it is `inverse`.
fn operands<'a>(
    pair: Pair<'a, Rule>,
    inverse: Rule,
    operand: fn(Pair<'a, Rule>) -> Result<Syntax<'a>, Fault>,
) -> Result<Vec<(Syntax<'a>, bool)>, Fault> {
    let mut found = Vec::new();
    let mut inverted = false;
    for (position, part) in pair.into_inner().enumerate() {
        match position % 2 {
            0 => found.push((operand(part)?, inverted)),
            _ => inverted = part.as_rule() == inverse,
        }
    }
    Ok(found)
}

/// A chain as one node, or its only operand.
fn chain<'a>(
    mut operands: Vec<(Syntax<'a>, bool)>,
    form: impl FnOnce(Vec<(Syntax<'a>, bool)>) -> Form<'a>,
) -> Syntax<'a> {
    if operands.len() == 1 {
        return operands.remove(0).0;
    }
    Syntax {
        span: operands[0].0.span.to(operands[operands.len() - 1].0.span),
        form: form(operands),
    }
}

fn negated_if(negated: bool, value: Syntax<'_>) -> Syntax<'_> {
    if negated { Syntax { span: value.span, form: Form::Negation(Box::new(value)) } } else { value }
}

fn sum(pair: Pair<'_, Rule>) -> Result<Syntax<'_>, Fault> {
    let terms = operands(pair, Rule::minus, product)?;
    Ok(chain(terms, |terms| {
        Form::Sum(terms.into_iter().map(|(term, minus)| negated_if(minus, term)).collect())
    }))
}

fn product(pair: Pair<'_, Rule>) -> Result<Syntax<'_>, Fault> {
    Ok(chain(operands(pair, Rule::over, power)?, Form::Product))
}

/// `^` groups to the right and binds tighter than a sign: `-a^-b^c` is `-(a^(-(b^c)))`.
fn power(pair: Pair<'_, Rule>) -> Result<Syntax<'_>, Fault> {
    let whole = span(&pair);
    let levels: Vec<_> = pair.into_inner().step_by(2).collect();
    if levels.len() > Limit::NESTING {
        return Err(Fault::too_large(Limit::Nesting, whole));
    }
    let mut exponent: Option<Syntax<'_>> = None;
    for level in levels.into_iter().rev() {
        let start = span(&level).start;
        let (signs, rest): (Vec<_>, Vec<_>) =
            level.into_inner().partition(|part| matches!(part.as_rule(), Rule::plus | Rule::minus));
        let base = atom(rest)?;
        let raised = match exponent {
            Some(exponent) => Syntax {
                span: base.span.to(exponent.span),
                form: Form::Power(Box::new([base, exponent])),
            },
            None => base,
        };
        let mut signed = negated_if(
            signs.iter().filter(|sign| sign.as_rule() == Rule::minus).count() % 2 == 1,
            raised,
        );
        signed.span.start = start;
        exponent = Some(signed);
    }
    Ok(exponent.expect("the grammar gives a power at least its base"))
}

fn atom(mut pairs: Vec<Pair<'_, Rule>>) -> Result<Syntax<'_>, Fault> {
    let whole = span(&pairs[0]).to(span(&pairs[pairs.len() - 1]));
    let pair = pairs.swap_remove(pairs.len() / 2);
    let form = match pair.as_rule() {
        Rule::number => Form::Number(number::literal(pair.as_str(), whole)?),
        Rule::name => Form::Name(name(&pair)),
        Rule::call => call(pair)?,
        Rule::mix => Form::Mix(
            pair.into_inner()
                .filter(|part| part.as_rule() == Rule::arm)
                .map(arm)
                .collect::<Result<_, _>>()?,
        ),
        _ => value(pair)?.form,
    };
    Ok(Syntax { form, span: whole })
}

fn call(pair: Pair<'_, Rule>) -> Result<Form<'_>, Fault> {
    let mut inner = pair.into_inner();
    let function = name(&inner.next().expect("the grammar starts a call with its name"));
    let (mut label, mut arguments) = (None, Vec::new());
    for part in inner {
        match part.as_rule() {
            Rule::label => {
                let text = part.as_str().trim_end_matches(['=', ':']).trim_end();
                label = Some(Name { text, span: span(&part) });
            }
            Rule::value => arguments.push(Argument { label: label.take(), value: value(part)? }),
            _ => {}
        }
    }
    Ok(Form::Call(function, arguments))
}

fn arm(pair: Pair<'_, Rule>) -> Result<(Option<Syntax<'_>>, Syntax<'_>), Fault> {
    let [weight, _, amount] = parts(pair);
    Ok(((weight.as_rule() == Rule::value).then(|| value(weight)).transpose()?, value(amount)?))
}
