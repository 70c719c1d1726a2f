//! LaTeX to MathML, in pieces that wrap.
//!
//! Browsers do not break a line of MathML, and most closed forms are wider than a phone. So a wide
//! formula is cut between its terms, and a term that is still too wide is opened up: a fraction
//! becomes two boxes with a rule between them, and a pair of brackets becomes two symbols.

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use maud::{Markup, PreEscaped, html};

use super::latex::{Atom, atoms, width, with_short_names};

/// The characters that fit across a phone.
const WIDEST_PIECE: f64 = 27.0;

const MOST_COLUMNS: usize = 4;

/// Longer formulas would take pages.
const MOST_BYTES: usize = 20_000;

/// We size brackets and rule tables ourselves, and a browser sets primes in a subscript too small.
const REWRITES: [(&str, &str); 5] = [
    ("\\Bigl", "\\left"),
    ("\\Bigr", "\\right"),
    ("\\hline", ""),
    ("_{0''}", "_{0\\text{″}}"),
    ("_{0'}", "_{0\\text{′}}"),
];

/// The formula typeset, or its plain `text` where that cannot be done.
pub(super) fn typeset(latex: &str, text: &str) -> Markup {
    if latex.len() > MOST_BYTES {
        let opening: String = text.chars().take(300).collect();
        return html! { code { (opening) " …" } " (" code { "rewardc derive" } " prints it in full)" };
    }
    let typeset = LatexToMathML::new(MathCoreConfig::default()).ok().and_then(|converter| {
        let typesetter = Typesetter(converter);
        let latex = REWRITES
            .iter()
            .fold(with_short_names(latex), |latex, (from, to)| latex.replace(from, to));
        typesetter.sum(&latex).or_else(|| typesetter.piece(&latex))
    });
    typeset.map_or_else(|| html! { code { (text) } }, PreEscaped)
}

struct Typesetter(LatexToMathML);

impl Typesetter {
    fn piece(&self, latex: &str) -> Option<String> {
        if latex.replace("{}", "").trim().is_empty() {
            return Some(String::new());
        }
        let latex = format!("\\displaystyle {latex}");
        self.0.convert_with_local_counter(&latex, MathDisplay::Inline).ok()
    }

    fn sum(&self, latex: &str) -> Option<String> {
        self.enclosed("", latex, "", WIDEST_PIECE)
    }

    /// `latex`, cut between its terms if it is wider than `room`. What comes `before` and `after`
    /// it joins the first and last pieces, so that no bracket is left alone on a line.
    fn enclosed(&self, before: &str, latex: &str, after: &str, room: f64) -> Option<String> {
        let atoms = atoms(latex);
        let mut html = String::new();
        let (mut start, mut before) = (0, before);
        let too_wide = width(&atoms) > room;
        for (index, atom) in atoms.iter().enumerate() {
            let has_operand = atoms[start..index].iter().any(|atom| atom.text != " ");
            if too_wide && atom.is_operator() && has_operand {
                // The operator ends the line, and an empty operand keeps the space after it.
                html += &self.term(before, &atoms[start..index], &format!("{}{{}}", atom.text))?;
                (start, before) = (index + 1, "");
            }
        }
        Some(html + &self.term(before, &atoms[start..], after)?)
    }

    fn term(&self, before: &str, term: &[Atom], after: &str) -> Option<String> {
        let too_wide = width(term) > WIDEST_PIECE;
        let (mut html, mut run) = (String::new(), before.to_owned());
        for (index, atom) in term.iter().enumerate() {
            let wide = too_wide && width(std::slice::from_ref(atom)) > WIDEST_PIECE - 6.0;
            if let Some((open, inside, close)) = atom.brackets().filter(|_| wide) {
                let size = if inside.contains("\\frac") { "\\bigg" } else { "\\big" };
                let is_last = term[index + 1..].iter().all(|atom| atom.text == " ");
                let closing = format!("{size}r{close} {}", if is_last { after } else { "" });
                html += &self.enclosed(&format!("{run}{size}l{open} "), inside, &closing, 0.0)?;
                if is_last {
                    return Some(html);
                }
                run = "{}".to_owned();
            } else if let Some(boxed) = self.boxed(atom, wide) {
                html += &(self.piece(&run)? + &boxed?);
                run = "{}".to_owned();
            } else {
                run += atom.text;
                // A long product breaks between its factors.
                if too_wide && atom.text == "\\," && width(&atoms(&run)) > WIDEST_PIECE / 4.0 {
                    html += &self.piece(&run)?;
                    run = "{}".to_owned();
                }
            }
        }
        Some(html + &self.piece(&format!("{run} {after}"))?)
    }

    /// For an atom that is laid out in HTML, the attempt to do so.
    fn boxed(&self, atom: &Atom, wide: bool) -> Option<Option<String>> {
        let span = |class: &str, content: Option<String>| {
            Some(format!("<span class=\"{class}\">{}</span>", content?))
        };
        let line = |latex: &str| span("line", self.sum(latex));
        if let Some(words) = atom.words() {
            Some(span("words", Some(html! { (words) }.into_string())))
        } else if let Some(rows) = atom.rows("array") {
            let cell =
                |cell: &String| span("cell", self.enclosed("", cell, "", WIDEST_PIECE / 2.0));
            // A wide table goes on below, a few columns at a time.
            let block = |first: usize| {
                let row = |row: &Vec<String>| {
                    span("row", row.iter().skip(first).take(MOST_COLUMNS).map(cell).collect())
                };
                span("array", rows.iter().map(row).collect())
            };
            Some((0..rows[0].len()).step_by(MOST_COLUMNS).map(block).collect())
        } else if let Some(rows) = atom.rows("cases").filter(|_| wide) {
            Some(span("cases", rows.iter().map(|row| line(&row.join("\\quad "))).collect()))
        } else {
            let parts = atom.fraction().filter(|_| wide)?;
            Some(span("fraction", parts.into_iter().map(line).collect()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The symbols that a reader sees, in order.
    fn symbols(html: &str) -> String {
        html.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)).collect()
    }

    #[test]
    fn what_cannot_be_converted_shows_as_text() {
        for latex in [r"x = \nosuchcommand{y}", r"x = \frac{1", r"x = \left( y", r"x = y}", "x^"] {
            assert_eq!(typeset(latex, "x = <y>").into_string(), "<code>x = &lt;y&gt;</code>");
        }
    }

    #[test]
    fn a_wide_formula_comes_in_pieces_with_the_same_symbols() {
        let sum =
            r"m_1 - \left(1 - \alpha\right)^2 (1 - \gamma) W + \frac{a + b}{c} e^{-x} + \alpha h";
        let latex = format!(r"r = -\frac{{\alpha \left({sum} - {sum}\right)^2}}{{1 + {sum}}} - 1");
        let whole =
            Typesetter(LatexToMathML::new(MathCoreConfig::default()).unwrap()).piece(&latex);
        let pieces = typeset(&latex, "").into_string();
        assert!(pieces.contains("class=\"fraction\"") && pieces.matches("<math").count() > 8);
        assert_eq!(symbols(&pieces), symbols(&whole.unwrap()));
    }

    #[test]
    fn every_formula_of_the_examples_is_typeset() {
        let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
        let paths = examples.map(|entry| entry.unwrap().path());
        let specs: Vec<_> =
            paths.filter(|path| path.extension() == Some("reward".as_ref())).collect();
        assert!(!specs.is_empty());
        for path in specs {
            let spec = crate::compiler::Spec::from_bytes(&std::fs::read(path).unwrap()).unwrap();
            let derivation = spec.derive().unwrap();
            for formula in derivation.sections().iter().flat_map(|section| &section.formulas) {
                let html = typeset(&formula.latex, &formula.text).into_string();
                assert!(!html.starts_with("<code>"), "{}", formula.latex);
            }
        }
    }

    #[test]
    fn text_in_a_formula_stays_text() {
        let html = typeset(r"\text{<b>} < \operatorname{a<i>}", "").into_string();
        assert!(!html.contains("<b>") && !html.contains("<i>"), "{html}");
    }
}
