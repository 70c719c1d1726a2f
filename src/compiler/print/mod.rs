//! The derivation for people and for SymPy.
//!
//! `document` orders the formulas and `layout` turns each into the [`math`] tree. `sympy` spells
//! that. For people, `typeset` adds signs and brackets, and `text`, `latex` and `mathml` spell those.

mod document;
mod element;
mod elementary;
mod formula;
mod latex;
mod layout;
mod math;
mod mathml;
mod names;
mod sharing;
mod sympy;
mod text;
mod typeset;

use self::document::Document;
pub use self::formula::{Formula, Section};
use self::typeset::Typesetter;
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
            let sections = sections(&document);
            Ok((
                Derivation { sections, sympy: sympy::module(&Document::new(&derived, self, None)) },
                Program::new(&meaning.defaults, &derived),
            ))
        })?;
        // Formulas for a mean that does not exist would be worse than none.
        Compiled::new(self.clone(), program.into()).map(|_| derivation)
    }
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
