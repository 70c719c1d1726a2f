//! The derivation for people and for SymPy.
//!
//! `document` orders the formulas and `layout` turns each into the [`math`] tree, which the three
//! notations, `text`, `latex` and `sympy`, only have to spell.

mod document;
mod elementary;
mod latex;
mod layout;
mod math;
mod sharing;
mod sympy;
mod text;

use self::document::Document;
use crate::compiler::compiled::Compiled;
use crate::compiler::derivation::Derived;
use crate::compiler::program::{Program, evaluate_fixed};
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;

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

/// The formulas on one topic.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// The topic, in plain words.
    pub title: String,
    /// Each uses only names that were defined before it.
    pub formulas: Vec<Formula>,
}

/// One definition or remark, in two notations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Formula {
    /// Plain text. Only a table or a remark has more than one line.
    pub text: String,
    /// LaTeX for math mode, which needs only `amsmath`.
    pub latex: String,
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
        let (derivation, program) = self.with_meaning(|meaning| {
            let derived = Derived::new(meaning)?;
            let valuation = |value| evaluate_fixed(&meaning.defaults, self.given(), value);
            let document = Document::new(&derived, self, Some(&valuation));
            let names = text::ParamNames::new(&document);
            let formula = |line| Formula {
                text: text::line(line, &document, &names),
                latex: latex::line(line, &document, &names),
            };
            let renamed = names.remarks();
            let mut sections: Vec<_> = (document.sections.iter())
                .map(|(title, lines)| Section {
                    title: (*title).into(),
                    formulas: lines.iter().filter(|line| line.is_shown()).map(formula).collect(),
                })
                .collect();
            sections[0].formulas.extend(renamed.iter().map(formula));
            Ok((
                Derivation { sections, sympy: sympy::module(&Document::new(&derived, self, None)) },
                Program::new(&meaning.defaults, &derived),
            ))
        })?;
        // Formulas for a mean that does not exist would be worse than none.
        Compiled::new(self.clone(), program.into()).map(|_| derivation)
    }
}
