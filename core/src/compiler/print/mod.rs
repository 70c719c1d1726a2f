//! The derivation for people and for SymPy.
//!
//! `document` orders the formulas, `elementary` rewrites them as people would, and `layout` turns
//! each into the [`math`] tree. `sympy` spells that. For people, `typeset` adds signs and brackets,
//! and `text`, `latex` and `mathml` spell those.

mod cases;
mod condition;
mod deferred;
mod document;
mod element;
mod elementary;
mod formula;
mod latex;
mod layout;
mod math;
mod mathml;
mod names;
mod numeral;
mod power_law;
mod regime;
mod sharing;
mod stubborn;
mod sympy;
mod tabulated;
mod text;
mod typeset;

use self::document::{Described, Document, Topic};
pub use self::formula::{Formula, Section};
use self::math::Name;
use self::typeset::Typesetter;
use crate::compiler::algebra::Expr;
use crate::compiler::derivation::{Derived, Purpose, RegimeFormulas};
use crate::compiler::program::evaluate_fixed;
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::formulas::Rules;
use crate::runtime::sorting::{sort_by_float, sort_by_key};

/// A spec's closed forms, in print. They come from the expressions that are computed.
///
/// ```
/// let spec = rewardc::Spec::parse("param C = 1  source block = C  source fees = t")?;
/// let derivation = spec.derive()?;
/// assert!(derivation.text().contains("m_k = C + k*μ"));
/// assert!(derivation.latex().starts_with("\\documentclass"));
/// # Ok::<(), rewardc::SpecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Derivation {
    sections: Vec<Section>,
    sympy: String,
}

impl Derivation {
    /// For a terminal.
    pub fn text(&self) -> String {
        text::page(&self.sections)
    }

    /// A whole LaTeX document.
    pub fn latex(&self) -> String {
        latex::page(&self.sections)
    }

    /// A Python module of SymPy expressions.
    pub fn sympy(&self) -> String {
        self.sympy.clone()
    }

    /// The formulas one by one, for other layouts.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }
}

impl Spec {
    /// Derives the formulas for print. Params stay symbols. Where the sign of one decides between
    /// cases, text and LaTeX show the case that its value is in, and say so; SymPy gets them all.
    ///
    /// # Errors
    /// As [`compile`](Self::compile).
    pub fn derive(&self) -> Result<Derivation, SpecError> {
        self.derive_by(None)
    }

    /// For the strategy with these rules, or else for the cutoffs.
    pub(crate) fn derive_by(&self, rules: Option<Rules>) -> Result<Derivation, SpecError> {
        let steady = self.with_derived(Purpose::Printing, |defaults, derived| {
            let (topics, contents) = match rules {
                Some(rules) => (stubborn::topics(derived, rules), stubborn::CONTENTS),
                None if self.regime().is_some() => return None,
                None => (document::topics(derived), sympy::CONTENTS),
            };
            Some(self.printed(defaults, (derived, derived.tables.len()), topics, contents))
        })?;
        steady.map_or_else(|| self.derive_by_regime(), Ok)
    }

    fn derive_by_regime(&self) -> Result<Derivation, SpecError> {
        self.with_meaning(|meaning| {
            let regime = meaning.regime.as_ref().expect("the spec has a regime");
            let values: Vec<_> = regime.arms.iter().map(|arm| arm[1]).collect();
            let values = evaluate_fixed(&meaning.defaults, self.given(), &values);
            let mut arms: Vec<_> = regime.arms.iter().copied().enumerate().collect();
            sort_by_float(&mut arms, |&(arm, _)| values[arm].0);
            let formulas = RegimeFormulas::new(meaning, (&arms, regime.duration), |arm| {
                Derived::new(arm, Purpose::Printing)
            })?;
            let (derived, topics) =
                ((&formulas.derived, formulas.own_tables), regime::topics(&formulas));
            Ok(self.printed(&meaning.defaults, derived, topics, regime::CONTENTS))
        })
    }

    fn printed<'g>(
        &self,
        defaults: &[Expr<'g>],
        derived: Described<'_, 'g>,
        topics: Vec<Topic<'g>>,
        contents: &str,
    ) -> Derivation {
        Derivation {
            sections: sections(&for_people(self, defaults, derived, topics.clone()).0),
            sympy: sympy::module(&Document::new(derived, topics, self, None).0, contents),
        }
    }
}

fn for_people<'a, 'g>(
    spec: &'a Spec,
    defaults: &[Expr<'g>],
    derived: Described<'_, 'g>,
    topics: Vec<Topic<'g>>,
) -> (Document<'a>, Vec<(Expr<'g>, Name)>) {
    Document::new(
        derived,
        topics,
        spec,
        Some(&|value| evaluate_fixed(defaults, spec.given(), &[value])[0].0),
    )
}

/// The names that [`Spec::derive`] gives to parts of the formulas, as Rust can spell them.
#[cfg(feature = "codegen")]
pub(super) fn identifiers<'g>(
    spec: &Spec,
    defaults: &[Expr<'g>],
    derived: &Derived<'g>,
) -> Vec<(Expr<'g>, String)> {
    let mut names =
        for_people(spec, defaults, (derived, derived.tables.len()), document::topics(derived)).1;
    sort_by_key(&mut names, |named| named.0);
    let spelt = |name: &Name| match name.letter {
        "h" => "hide_chance".into(),
        "W" => "hidden_value".into(),
        _ => names::in_ascii(name),
    };
    names.iter().map(|(expr, name)| (*expr, spelt(name))).collect()
}

fn sections(document: &Document<'_>) -> Vec<Section> {
    let typesetter = Typesetter::new(document);
    let formula = |set| Formula {
        text: text::spell(&set),
        latex: latex::spell(&set),
        html: mathml::spell(&set),
    };
    let mut sections = Vec::new();
    for (title, lines) in &document.sections {
        let set = lines.iter().filter(|line| line.is_shown()).map(|line| typesetter.line(line));
        sections.push(Section { title: (*title).into(), formulas: set.map(formula).collect() });
    }
    sections[0].formulas.extend(typesetter.renamings().map(formula));
    sections
}
