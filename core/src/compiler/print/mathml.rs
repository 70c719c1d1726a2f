//! MathML, in pieces that wrap.
//!
//! Browsers do not break a line of MathML, and most closed forms are wider than a phone. So a wide
//! formula is cut between its terms, and a term that is still too wide is opened up: a fraction
//! becomes two boxes with a rule between them, and a pair of brackets becomes two symbols. The
//! report's style sheet lays the boxes out.

use super::element::*;

/// What is wider than this is opened up. With a closing bracket or two, it fits across a phone.
const WIDEST: f64 = 23.0;
/// A wide table goes on below, this many columns at a time.
const MOST_COLUMNS: usize = 4;
/// A longer name would not fit on a line, and loses its middle.
const MOST_LETTERS: usize = 28;

/// HTML that holds `<math>` elements. Names cannot hold markup, so nothing needs escaping.
pub(super) fn spell(element: &Element) -> String {
    Flow::of(element, WIDEST)
}

#[derive(Default)]
struct Flow {
    html: String,
    /// What the next `<math>` holds so far, and its width.
    piece: String,
    filled: f64,
    factors_end: usize,
    room: f64,
}

impl Flow {
    fn of(element: &Element, room: f64) -> String {
        let mut flow = Self { room, ..Self::default() };
        flow.add(element);
        flow.cut();
        flow.html
    }

    fn cut(&mut self) {
        if !self.piece.is_empty() {
            self.html += &format!("<math displaystyle=\"true\">{}</math>", self.piece);
        }
        (self.piece, self.filled, self.factors_end) = Default::default();
    }

    /// Cuts after the last whole factor, so that a function stays with its bracket.
    fn cut_product(&mut self) {
        let rest = self.piece.split_off(self.factors_end);
        self.cut();
        self.piece = rest;
    }

    fn boxed(&mut self, class: &str, content: &str) {
        self.cut();
        self.html += &span(class, content);
    }

    fn add(&mut self, element: &Element) {
        let (width, room) = (element.width(), self.room);
        let is_prose = |part: &Element| matches!(part, Element::Prose(_));
        let line = |element: &Element| span("line", &Self::of(element, room));
        match element {
            Element::Prose(words) => self.boxed("words", words),
            Element::Row(all) if width > room || all.iter().any(is_prose) => {
                all.iter().for_each(|part| self.add(part));
            }
            // A sign ends its line, and never starts one.
            Element::Sign(sign @ (PLUS | MINUS | EQUALS | AT_MOST | BELOW | COMMA | AND | GAP)) => {
                self.piece += sign.mathml;
                self.cut();
            }
            Element::Sign(sign) => {
                self.piece += sign.mathml;
                if matches!(*sign, TIMES | DOT | SPACE) {
                    self.factors_end = self.piece.len();
                }
            }
            Element::Fenced(fence, inner) if width > room => self.open_up(fence, inner, None),
            Element::Scripts(parts) if width > room => match &parts[0] {
                Element::Fenced(fence, inner) => self.open_up(fence, inner, Some(&parts[2])),
                _ => self.piece += &whole(element),
            },
            Element::Grouped(inner) => self.add(inner),
            Element::Root(inner) if width > room => {
                self.piece += "<mo>√</mo>";
                self.open_up(&ROUND, inner, None);
            }
            Element::Fraction(parts) if width > room && parts[1].width() < room / 2.0 => {
                self.add(&Element::unstacked(parts));
            }
            Element::Fraction(parts) if width > room => {
                self.boxed("fraction", &parts.each_ref().map(line).concat());
            }
            Element::Cases(parts) if width > room => {
                let lines = Element::case_rows(parts).map(|row| line(&Element::joined(row, GAP)));
                self.boxed("cases", &lines.concat());
            }
            Element::Table(rows) => {
                for first in (0..rows[0].len()).step_by(MOST_COLUMNS) {
                    let cell = |cell| span("cell", &Self::of(cell, room / 2.0));
                    let cells = rows.iter().map(|row| row[first..].iter().take(MOST_COLUMNS));
                    let rows = cells.map(|row| span("row", &row.map(cell).collect::<String>()));
                    self.boxed("array", &rows.collect::<String>());
                }
            }
            _ => {
                if self.filled + width > room {
                    self.cut_product();
                }
                self.piece += &whole(element);
                self.filled += width;
            }
        }
    }

    fn open_up(&mut self, fence: &Fence, inner: &Element, exponent: Option<&Element>) {
        let size = if inner.is_tall() { "2.4em" } else { "1.2em" };
        let [open, close] = fence.map(|Sign { mathml, .. }| {
            format!("<mrow><mo minsize=\"{size}\" maxsize=\"{size}\">{mathml}</mo></mrow>")
        });
        if self.filled > self.room / 3.0 {
            self.cut_product();
        }
        self.piece += &open;
        // The first term stays with its bracket.
        self.filled = 0.0;
        self.add(inner);
        self.piece +=
            &exponent.map_or(close.clone(), |e| format!("<msup>{close}{}</msup>", whole(e)));
    }
}

fn span(class: &str, content: &str) -> String {
    format!("<span class=\"{class}\">{content}</span>")
}

fn tag<'a>(name: &str, parts: impl IntoIterator<Item = &'a Element>) -> String {
    format!("<{name}>{}</{name}>", parts.into_iter().map(whole).collect::<String>())
}

/// One MathML element, unbroken.
fn whole(element: &Element) -> String {
    match element {
        Element::Sign(sign) => sign.mathml.into(),
        Element::Word(letters, font) => word(letters, *font),
        Element::Prose(words) => format!("<mtext>{words}</mtext>"),
        Element::Row(all) => tag("mrow", all),
        Element::Fenced(fence, inner) => {
            let grows = inner.is_tall();
            let [open, close] =
                fence.map(|end| format!("<mo stretchy=\"{grows}\">{}</mo>", end.mathml));
            format!("<mrow>{open}{}{close}</mrow>", whole(inner))
        }
        Element::Grouped(inner) | Element::Spelt(_, inner) => whole(inner),
        Element::Root(inner) => tag("msqrt", [&**inner]),
        Element::Fraction(parts) => tag("mfrac", &**parts),
        Element::Binomial(parts) => {
            let [n, k] = parts.each_ref().map(whole);
            format!("<mrow><mo>(</mo><mfrac linethickness=\"0\">{n}{k}</mfrac><mo>)</mo></mrow>")
        }
        Element::Scripts(parts) => {
            let names = match parts[0] {
                Element::Sign(SUM | INFIMUM) => ["mrow", "munder", "mover", "munderover"],
                _ => ["mrow", "msub", "msup", "msubsup"],
            };
            let which = usize::from(!parts[1].is_empty()) + 2 * usize::from(!parts[2].is_empty());
            tag(names[which], &**parts)
        }
        Element::Cases(parts) => {
            format!("<mrow><mo>{{</mo>{}</mrow>", table(&Element::case_rows(parts)))
        }
        Element::Table(rows) => table(rows),
    }
}

fn table(rows: &[Vec<Element>]) -> String {
    let cells = |row: &Vec<Element>| row.iter().map(|cell| tag("mtd", [cell])).collect::<String>();
    let rows: String = rows.iter().map(|row| format!("<mtr>{}</mtr>", cells(row))).collect();
    format!("<mtable>{rows}</mtable>")
}

fn word(word: &str, font: Font) -> String {
    let mut letters: Vec<char> = word.chars().collect();
    if word.starts_with(|first: char| first.is_ascii_digit()) {
        return format!("<mn>{word}</mn>");
    } else if letters.len() > MOST_LETTERS {
        letters.splice(MOST_LETTERS / 2..letters.len() - MOST_LETTERS / 2, ['…']);
    }
    // A browser slants one Latin or Greek letter by itself, and nothing else.
    let style = match (font, &letters[..]) {
        (Font::Italic, ['a'..='z' | 'A'..='Z' | 'α'..='ω']) | (Font::Function, ['A'..='Z']) => "",
        (Font::Italic, _) => " class=\"name\"",
        (_, [_]) => " mathvariant=\"normal\"",
        _ => "",
    };
    format!("<mi{style}>{}</mi>", String::from_iter(letters))
}
