//! What `check` prints.

use rewardc_core::{Compiled, Error, Property, Remark, SourceProperties, Spec};
use serde_json::{Value, json};

use super::accuracy::{Accuracy, TYPICAL_ALPHA};
use super::{Answer, Refusal, json, regime, text};

/// A spec's params and the properties of its sources: the answer of `check`.
pub struct Checked<'a> {
    name: &'a str,
    spec: &'a Spec,
    sources: Vec<SourceProperties>,
    accuracy: Accuracy,
}

impl<'a> Checked<'a> {
    /// The text calls the spec `name`.
    ///
    /// # Errors
    /// If its properties are past a limit, or a numeric reward cannot be evaluated.
    pub fn new(name: &'a str, reward: &'a Compiled) -> Result<Self, Refusal> {
        let spec = reward.spec();
        let sources = spec.properties()?;
        Ok(Self { name, spec, sources, accuracy: Accuracy::probe(reward, TYPICAL_ALPHA, 0.0)? })
    }
}

impl Answer for Checked<'_> {
    fn json(&self) -> Result<Value, Error> {
        let sources: Value =
            self.sources.iter().map(|source| (&source.name, source_json(source))).collect();
        let mut object = json!({ "params": json::params(self.spec), "sources": sources });
        if let Some(regime) = self.spec.regime() {
            object["regime"] = regime::to_json(regime);
        }
        object["remarks"] = self.spec.remarks().iter().map(remark_json).collect();
        self.accuracy.add_to(&mut object);
        Ok(object)
    }

    fn text(&self) -> String {
        let Self { name, spec, sources, accuracy } = self;
        let mut page = format!("{name} is valid.\n{}", accuracy.sentence());
        for remark in spec.remarks() {
            page += &format!("\nNote on {remark};\n  {}.\n", remark.hint);
        }
        let params: Vec<_> = (spec.params().into_iter())
            .map(|(name, value)| [name.to_owned(), text::exact(value)])
            .collect();
        if !params.is_empty() {
            page += &format!("\nParams:\n{}", text::table("<<", &params));
        }
        page.extend(spec.regime().map(regime::describe));
        let all_static = sources.iter().all(|source| source.is_static.holds);
        let mut rows = Vec::new();
        for source in sources {
            rows.extend([
                row(&source.name, &source.random, "random", "deterministic"),
                row("", &source.linear, "linear", "nonlinear"),
                row("", &source.persistent, "persistent", "ephemeral"),
            ]);
            rows.extend((!all_static).then(|| row("", &source.is_static, "static", "not static")));
        }
        let heading = if all_static { "Sources, all static" } else { "Sources" };
        page + &format!("\n{heading}:\n{}", text::table("<<<", &rows))
    }
}

fn remark_json(Remark { line, column, message, hint, .. }: &Remark) -> Value {
    json!({ "line": line, "column": column, "message": message, "hint": hint })
}

fn source_json(source: &SourceProperties) -> Value {
    json!({
        "static": source.is_static.holds,
        "random": source.random.holds,
        "linear": source.linear.holds,
        "persistent": source.persistent.holds,
        "reasons": {
            "random": source.random.reason,
            "linear": source.linear.reason,
            "persistent": source.persistent.reason,
        },
    })
}

fn row(name: &str, property: &Property, yes: &str, no: &str) -> [String; 3] {
    [name, if property.holds { yes } else { no }, &property.reason].map(str::to_owned)
}
