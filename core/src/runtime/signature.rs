//! A spec's names, and the checks that values for its params must pass.

use std::borrow::Cow;

use super::lanes::Number;
use crate::diagnostics::{Fault, Span, SpecError, SpecErrorKind, nearest_or_all};

/// Params named in a hint.
const MOST_QUOTED: usize = 6;

/// Bounds on one value that depends on the params, and the words for when it is outside them.
#[derive(Clone, Debug)]
pub struct Check {
    pub low: f64,
    pub high: f64,
    pub subject: &'static str,
    pub must: &'static str,
    /// Whether the value is an extreme over time and draws.
    pub varies: bool,
    pub hint: &'static str,
    pub span: [usize; 2],
    /// The params that the value depends on.
    pub params: Cow<'static, [usize]>,
}

impl Check {
    pub(crate) fn fault(&self, value: &str, context: &str) -> Fault {
        let found = match value {
            "NaN" => "it is undefined".into(),
            "inf" if self.varies => "it grows without bound".into(),
            "-inf" if self.varies => "it falls without bound".into(),
            "inf" | "-inf" => "it is too large".into(),
            _ => format!("it {} {value}", if self.varies { "can be" } else { "is" }),
        };
        let kind = SpecErrorKind::InvalidValue {
            rule: format!("{} must {}", self.subject, self.must),
            found,
        };
        Fault::new(
            kind,
            Span { start: self.span[0], end: self.span[1] },
            format!("{context}{}", self.hint),
        )
    }
}

pub struct Signature<'a> {
    pub text: &'a str,
    pub params: &'a [&'a str],
    /// Each source's name, and where its value stands in the text.
    pub sources: &'a [(&'a str, [usize; 2])],
    pub checks: &'a [Check],
}

impl<'a> Signature<'a> {
    pub fn source_names(&self) -> Vec<&'a str> {
        self.sources.iter().map(|&(name, _)| name).collect()
    }

    /// Writes values into `given`, where NaN stands for a param that follows its default.
    pub fn assign(&self, given: &mut [Number], values: &[(&str, f64)]) -> Result<(), SpecError> {
        self.assign_exactly(
            given,
            values.iter().map(|&(name, value)| (name, Number::recover(value))),
        )
    }

    pub(crate) fn assign_exactly<'n>(
        &self,
        given: &mut [Number],
        values: impl Iterator<Item = (&'n str, Number)>,
    ) -> Result<(), SpecError> {
        for (name, number @ Number(value, ..)) in values {
            let Some(index) = self.params.iter().position(|&param| param == name) else {
                let kind = SpecErrorKind::UnknownParam { name: name.escape_debug().to_string() };
                return Err(Fault::unplaced(kind, nearest_or_all(name, "params", self.params))
                    .in_text(self.text));
            };
            if !value.is_finite() {
                let kind = SpecErrorKind::InvalidValue {
                    rule: format!("param `{name}` must be finite"),
                    found: format!("it is {value}"),
                };
                return Err(Fault::unplaced(kind, "give it a number").in_text(self.text));
            }
            given[index] = number;
        }
        Ok(())
    }

    /// `values` holds the params, and then a value for each check.
    pub fn validate(&self, values: &[Number]) -> Result<(), SpecError> {
        let (params, checked) = values.split_at(self.params.len());
        let Some((check, &Number(value, ..))) = self
            .checks
            .iter()
            .zip(checked)
            .find(|(check, value)| !(check.low..=check.high).contains(&value.value()))
        else {
            return Ok(());
        };
        let quoted: Vec<_> = check
            .params
            .iter()
            .take(MOST_QUOTED)
            .map(|&index| format!("{} = {}", self.params[index], readable(params[index].value())))
            .collect();
        let context =
            if quoted.is_empty() { String::new() } else { format!("here {}; ", quoted.join(", ")) };
        Err(check.fault(&readable(value), &context).in_text(self.text))
    }

    /// `slots` starts with each source's mean under honest mining, which is NaN if numerics failed.
    pub fn validate_means(&self, slots: &[Number]) -> Result<(), SpecError> {
        let first = |test: fn(f64) -> bool| {
            self.sources.iter().zip(slots).find(|(_, mean)| test(mean.value()))
        };
        let Some((&(name, [start, end]), mean)) =
            first(f64::is_infinite).or_else(|| first(f64::is_nan))
        else {
            return Ok(());
        };
        let (kind, hint) = match mean.value().is_infinite() {
            true => (
                SpecErrorKind::NoFiniteMean { name: name.into() },
                "its average is infinite, or past a 64-bit float; cap it with `min(…, cap)`, or thin its tail",
            ),
            false => (
                SpecErrorKind::CannotIntegrate {
                    reason: format!("the mean of source `{name}` could not be computed"),
                },
                "that mean may or may not be finite; cap the source with `min(…, cap)`, or thin its tail",
            ),
        };
        Err(Fault::new(kind, Span { start, end }, hint).in_text(self.text))
    }

    pub(super) fn cancels(&self, source: usize) -> SpecError {
        let (name, [start, end]) = self.sources[source];
        let hint = "write the small difference itself, such as `x + x^2/2` for `exp(x) - 1`";
        Fault::new(SpecErrorKind::Cancels { name: name.into() }, Span { start, end }, hint)
            .in_text(self.text)
    }
}

pub(super) fn readable(value: f64) -> String {
    if value == 0.0 || (1e-6..1e15).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}
