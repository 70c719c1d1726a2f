//! Figures for a spec, and a page that sets them out.
//!
//! A [`Report`] studies one spec, or compares several. It gives one self-contained HTML page, and
//! its [`Figure`]s as SVG and CSV. Figures of your own are built from [`Panel`]s and [`Series`].
//!
//! ```
//! use rewardc::Spec;
//! use rewardc::report::{Options, Report};
//!
//! let spec = Spec::parse("source block = 1")?;
//! let mut options = Options::default();
//! options.blocks = Some(0); // no simulated points
//! let report = Report::new("Block rewards", &spec, &options)?;
//!
//! assert!(report.summary().contains("α = 0.3333"));
//! assert!(report.html().starts_with("<!DOCTYPE html>"));
//! assert!(report.figures().any(|figure| figure.name() == "threshold"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use rewardc_core::{Spec, Watch};

mod attacks;
mod chart;
mod error;
mod exhibits;
mod grid;
mod number;
mod options;
mod outline;
mod page;
mod subject;
mod summary;

pub use crate::wording::Spelling;
pub use chart::{Axis, Figure, Panel, Series};
pub use error::ReportError;
pub use options::Options;

/// The figures of one spec or several, with their page. The [module](self) has an example.
#[derive(Clone, Debug)]
pub struct Report {
    page: page::Page,
}

impl Report {
    /// Studies one spec, on all cores. `name` heads the page.
    pub fn new(name: &str, spec: &Spec, options: &Options) -> Result<Report, ReportError> {
        Report::new_watched(name, spec, options, Watch::NONE)
    }

    /// As [`new`](Self::new), telling `watch` how far it has come.
    pub fn new_watched(
        name: &str,
        spec: &Spec,
        options: &Options,
        watch: Watch<'_>,
    ) -> Result<Report, ReportError> {
        Ok(Report { page: outline::of_one(name, spec, options, watch)? })
    }

    /// Draws named specs in common figures, each under its best cutoff and its optimal attack.
    ///
    /// ```
    /// use rewardc::Spec;
    /// use rewardc::report::{Options, Report};
    ///
    /// let today = Spec::parse("param C = 3; source block = C; source fees = t")?;
    /// let halved = today.with_params(&[("C", 1.5)])?;
    /// let report = Report::compare(&[("today", &today), ("halved", &halved)], &Options::default())?;
    /// assert!(report.figures().all(|figure| figure.csv().contains("halved")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(specs: &[(&str, &Spec)], options: &Options) -> Result<Report, ReportError> {
        Report::compare_watched(specs, options, Watch::NONE)
    }

    /// As [`compare`](Self::compare), telling `watch` how far it has come.
    pub fn compare_watched(
        specs: &[(&str, &Spec)],
        options: &Options,
        watch: Watch<'_>,
    ) -> Result<Report, ReportError> {
        Ok(Report { page: outline::of_several(specs, options, watch)? })
    }

    /// The answer in words, with which the page opens.
    pub fn summary(&self) -> &str {
        &self.page.summary
    }

    /// The page. It has no scripts and loads nothing.
    pub fn html(&self) -> String {
        self.page.html()
    }

    /// The figures, in the page's order.
    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.page.exhibits.iter().map(|exhibit| &exhibit.figure)
    }
}
