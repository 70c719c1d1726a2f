//! Sets a report out as HTML. Maud escapes all text; only our own SVG and MathML go in as is.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use rewardc_core::{Formula, Spec};

use super::chart::{Figure, Group, dark_css};
use super::number::short;

#[derive(Clone, Debug)]
pub(super) struct Page {
    pub title: String,
    pub summary: String,
    /// Figures in large type, each with what it is.
    pub headlines: Vec<(String, String)>,
    pub overview: Option<Table>,
    pub listings: Vec<Listing>,
    pub notes: Vec<String>,
    pub closed_forms: Option<ClosedForms>,
    pub exhibits: Vec<Exhibit>,
}

/// A figure as the page shows it.
#[derive(Clone, Debug)]
pub(super) struct Exhibit {
    pub figure: Figure,
    pub caption: String,
    /// Each stands beside a panel that has a legend to itself.
    pub tables: Vec<Table>,
}

/// Each row opens with its name.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// A spec's text, and the values that its params had.
#[derive(Clone, Debug)]
pub(super) struct Listing {
    name: Option<String>,
    text: String,
    params: Vec<String>,
}

/// Listings and derivations longer than this many lines are folded away.
const MOST_LINES_OPEN: usize = 60;

impl Listing {
    pub fn of(name: Option<&str>, spec: &Spec) -> Listing {
        let params =
            spec.params().into_iter().map(|(name, value)| format!("{name} = {}", short(value, 10)));
        Listing {
            name: name.map(str::to_owned),
            text: spec.text().trim().to_owned(),
            params: params.collect(),
        }
    }

    fn html(&self) -> Markup {
        let lines = self.text.lines().map(|line| 1 + line.len() / 80).sum();
        html! {
            @if let Some(name) = &self.name { h3 { (name) } }
            (folded(lines, "Show the spec", html! { pre { (self.text) } }))
            @if !self.params.is_empty() {
                (folded(self.params.len(), "Show the params", html! {
                    p.params { "Computed with " (unbroken(&self.params.join(", "))) "." }
                }))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct ClosedForms(Markup);

impl ClosedForms {
    /// More than a browser lays out quickly, and than anyone reads.
    const MOST_PER_SECTION: usize = 60;

    pub fn of(spec: &Spec) -> ClosedForms {
        let derivation = match spec.derive() {
            Ok(derivation) => derivation,
            // The figures do not need the formulas printed.
            Err(error) => return ClosedForms(html! { p { "They cannot be printed: " (error) } }),
        };
        let sections = derivation.sections().iter().map(|section| {
            let left_out = section.formulas.len().saturating_sub(Self::MOST_PER_SECTION);
            let shown = &section.formulas[..section.formulas.len() - left_out];
            let lines = shown.iter().map(|formula| 2 + formula.text.len() / 80).sum();
            html! {
                h3 { (section.title) }
                (folded(lines, "Show the formulas", html! {
                    @for formula in shown { div.formula { (typeset(formula)) } }
                    @if left_out > 0 { p { code { "rewardc derive" } " prints the other " (left_out) "." } }
                }))
            }
        });
        ClosedForms(html! { @for section in sections { (section) } })
    }
}

fn typeset(formula: &Formula) -> Markup {
    // A longer one would take pages.
    if formula.text.len() <= 10_000 {
        return PreEscaped(formula.html.clone());
    }
    let opening: String = formula.text.chars().take(300).collect();
    html! { code { (opening) " …" } " (" code { "rewardc derive" } " prints it in full)" }
}

fn folded(lines: usize, prompt: &str, content: Markup) -> Markup {
    if lines <= MOST_LINES_OPEN {
        content
    } else {
        html! { details { summary { (prompt) } (content) } }
    }
}

impl Page {
    pub fn html(&self) -> String {
        let css = format!(
            "{}@media screen and (prefers-color-scheme: dark) {{{}}}",
            include_str!("page.css"),
            dark_css()
        );
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                    // Without an icon, a browser asks the server for one.
                    link rel="icon" href="data:,";
                    title { (self.title) " · rewardc report" }
                    style { (PreEscaped(css)) }
                }
                body { (self.header()) main { (self.sections()) } (footer()) }
            }
        };
        page.into_string()
    }

    fn header(&self) -> Markup {
        html! {
            header {
                p.kicker { "Selfish mining report" }
                h1 { (self.title) }
                p.summary { (unbroken(&self.summary)) }
                @if !self.headlines.is_empty() {
                    div.headlines {
                        @for (value, meaning) in &self.headlines { p { strong { (value) } " " (unbroken(meaning)) } }
                    }
                }
                @if let Some(table) = &self.overview { (table.html()) }
                p.terms {
                    "The attacker has a share α of the hash power, and in a tie a share γ of the honest \
                     miners build on its block. With no private chain, a cutoff strategy hides a block \
                     worth at most β and publishes a richer one. The optimal attack is the best of all \
                     strategies with one private fork. Rewards are in the spec's units, and time \
                     is in mean block intervals of the canonical chain."
                }
            }
        }
    }

    fn sections(&self) -> Markup {
        let specs = html! {
            section #spec {
                h2 { @if self.listings.len() == 1 { "The spec" } @else { "The specs" } }
                @for listing in &self.listings { (listing.html()) }
                @if !self.notes.is_empty() { p { (self.notes.join(" ")) } }
            }
        };
        let exhibits = html! { @for (number, exhibit) in (1..).zip(&self.exhibits) { (exhibit.html(number)) } };
        match &self.closed_forms {
            Some(ClosedForms(formulas)) => html! {
                (specs)
                section #closed-forms { h2 { "Closed forms of the cutoff strategies" } div.derivation { (formulas) } }
                (exhibits)
            },
            // A comparison is read for its figures.
            None => html! { (exhibits) (specs) },
        }
    }
}

fn footer() -> Markup {
    html! {
        footer {
            "Made by rewardc " (env!("CARGO_PKG_VERSION")) ", with the model of Bahrani, Neuder and Weinberg, "
            cite { "Selfish Mining under General Stochastic Rewards" } " (AFT 2025)."
        }
    }
}

/// Keeps an equation such as "γ = 0" on one line.
fn unbroken(text: &str) -> String {
    text.replace(" = ", "\u{A0}=\u{A0}")
}

impl Exhibit {
    pub fn new(figure: Figure, caption: String) -> Exhibit {
        Exhibit { figure, caption, tables: Vec::new() }
    }

    fn html(&self, number: usize) -> Markup {
        let figure = &self.figure;
        let download = |extension: &str, media_type: &str, content: String| {
            let address = format!("data:{media_type};base64,{}", BASE64_STANDARD.encode(content));
            html! { a download={ (figure.name()) "." (extension) } href=(address) { (extension.to_uppercase()) } }
        };
        let group = |(index, group): (usize, Group)| {
            let legend = html! {
                ul.legend {
                    @for (swatch, label) in group.legend { li { span aria-hidden="true" { (PreEscaped(swatch)) } (label) } }
                }
            };
            let panels = PreEscaped(group.panels.concat());
            match self.tables.get(index) {
                Some(table) => html! { div.panels { div { (panels) (legend) } (table.html()) } },
                None => html! { div.panels { (panels) } (legend) },
            }
        };
        html! {
            section.exhibit id=(figure.name()) {
                h2 { (figure.title) }
                figure {
                    @for group in figure.groups().enumerate().map(group) { (group) }
                    figcaption {
                        b { "Figure " (number) ". " } (unbroken(&self.caption)) " "
                        span.downloads {
                            (download("svg", "image/svg+xml", figure.svg())) " · " (download("csv", "text/csv", figure.csv()))
                        }
                    }
                }
            }
        }
    }
}

impl Table {
    fn html(&self) -> Markup {
        html! {
            table {
                thead { tr { @for cell in &self.header { th scope="col" { (unbroken(cell)) } } } }
                tbody {
                    @for row in &self.rows {
                        tr {
                            @for (column, cell) in row.iter().enumerate() {
                                @if column == 0 { th scope="row" { (cell) } } @else { td { (unbroken(cell)) } }
                            }
                        }
                    }
                }
            }
        }
    }
}
