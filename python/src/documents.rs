//! Closed forms and reports.

use pyo3::prelude::*;
use rewardc::Attack;
use rewardc::report::{Options, Report, Spelling};

use crate::failure::{Failure, Result};
use crate::spec::Spec;
use crate::work;

/// A title, and each formula as text and as LaTeX.
type Section = (String, Vec<(String, String)>);

/// The text, the LaTeX document, the SymPy module and the sections.
#[pyfunction]
pub fn derive(
    py: Python<'_>,
    spec: Spec,
    strategy: &str,
) -> Result<(String, String, String, Vec<Section>)> {
    let attack: Attack = strategy.parse()?;
    let named =
        rewardc::answer::derivable_spelt(&attack, Spelling::Keywords).map_err(Failure::Argument)?;
    work::owned(py, "deriving", move |_| {
        let source = spec.spec();
        let derivation = named.map_or_else(|| source.derive(), |it| source.derive_stubborn(it));
        let derivation = derivation.map_err(|error| spec.failure(error))?;
        let sections = derivation.sections().iter().map(|section| {
            let formulas = section.formulas.iter().map(|it| (it.text.clone(), it.latex.clone()));
            (section.title.clone(), formulas.collect())
        });
        Ok((derivation.text(), derivation.latex(), derivation.sympy(), sections.collect()))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    alpha: Option<f64>,
    gamma: f64,
    margin: f64,
    margin_share: Option<f64>,
    sources: Vec<String>,
    blocks: Option<u64>,
    seed: u64,
    no_optimal: bool,
}

/// A name, the SVG and the CSV.
type Figure = (String, String, String);

/// The summary, the page and the figures, of one named spec or of several.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    specs: Vec<(String, Spec)>,
    choices: Choices,
) -> Result<(String, String, Vec<Figure>)> {
    let mut options = Options::default();
    Choices {
        alpha: options.alpha,
        gamma: options.gamma,
        margin: options.margin,
        margin_share: options.margin_share,
        sources: options.sources,
        blocks: options.blocks,
        seed: options.seed,
        no_optimal: options.no_optimal,
    } = choices;
    options.spelling = Spelling::Keywords;
    work::owned(py, "drawing", move |progress| {
        let specs: Vec<_> = specs.iter().map(|(name, spec)| (name.as_str(), spec.spec())).collect();
        let report = progress.part(1, |watch| {
            Ok(match specs[..] {
                [(name, spec)] => Report::new_watched(name, spec, &options, watch),
                _ => Report::compare_watched(&specs, &options, watch),
            }?)
        })?;
        let figures = report.figures().map(|it| (it.name().to_owned(), it.svg(), it.csv()));
        Ok((report.summary().to_owned(), report.html(), figures.collect()))
    })
}
