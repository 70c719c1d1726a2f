//! A plotters drawing area that is addressed in fractions of a pixel and can dash lines.

use maud::html;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::style::{Colour, INK, Stroke};

pub(super) type Chart<'a, 'b, Scale> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Plotters rounds to whole units, which makes curves wobble, so we draw ten times too large.
const UNITS_PER_PIXEL: f64 = 10.0;

/// Plotters divides font sizes by this when it writes SVG.
const FONT_CORRECTION: f64 = 1.24;

/// Stroke widths from here up stand for an entry of [`Stroke::all`]. Plotters would draw each
/// dash as an element of its own; this way a line stays one object for a vector editor.
const FIRST_STROKE_CODE: u32 = 1000;

pub(super) const LABEL_SIZE: f64 = 13.0;
pub(super) const SMALL_SIZE: f64 = 12.0;

pub(super) struct Canvas<'a> {
    pub area: DrawingArea<SVGBackend<'a>, Shift>,
}

/// The `<svg>` element of `size` pixels that `paint` draws.
pub(super) fn draw(size: (f64, f64), title: &str, paint: impl FnOnce(&Canvas) -> Drawn) -> String {
    let (width, height) = units_of(size);
    let mut svg = String::new();
    {
        let backend = SVGBackend::with_string(&mut svg, (width as u32, height as u32));
        paint(&Canvas { area: backend.into_drawing_area() }).expect("a String takes any drawing");
    }
    // Text is escaped, quotes included, so these replacements can only meet attributes.
    let mut body = svg
        .split_once('\n')
        .map_or("", |(_opening_tag, body)| body)
        .replace(" opacity=\"1\"", "")
        .replace(" font-family=\"sans-serif\"", "")
        .replace("<rect ", "<rect shape-rendering=\"crispEdges\" ");
    for (stroke, code) in Stroke::all().zip(FIRST_STROKE_CODE..) {
        body = body.replace(&format!("stroke-width=\"{code}\""), &stroke_attributes(stroke));
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{}\" height=\"{}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" \
         stroke-linejoin=\"round\">\n{}\n{body}",
        size.0,
        size.1,
        html! { title { (printable(title)) } }.into_string(),
    )
}

fn stroke_attributes(stroke: Stroke) -> String {
    let width = format!("stroke-width=\"{}\"", units(stroke.width));
    if stroke.dashes.is_empty() {
        return width;
    }
    let dashes: Vec<_> = stroke.dashes.iter().map(|&dash| units(dash).to_string()).collect();
    format!("{width} stroke-dasharray=\"{}\"", dashes.join(" "))
}

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn units_of((x, y): (f64, f64)) -> (i32, i32) {
    (units(x), units(y))
}

pub(super) fn pen(colour: Colour, stroke: Stroke) -> ShapeStyle {
    let code = Stroke::all().zip(FIRST_STROKE_CODE..).find(|(known, _)| *known == stroke);
    colour.rgb().stroke_width(code.map_or(units(stroke.width) as u32, |(_, code)| code))
}

pub(super) fn font(size: f64, colour: Colour) -> TextStyle<'static> {
    ("sans-serif", size * UNITS_PER_PIXEL * FONT_CORRECTION).into_font().color(&colour.rgb())
}

impl<'a> Canvas<'a> {
    pub fn part(&self, corner: (f64, f64), size: (f64, f64)) -> Canvas<'a> {
        Canvas { area: self.area.clone().shrink(units_of(corner), units_of(size)) }
    }

    pub fn line(&self, points: &[(f64, f64)], pen: ShapeStyle) -> Drawn {
        let points: Vec<_> = points.iter().copied().map(units_of).collect();
        self.area.draw(&PathElement::new(points, pen))
    }

    pub fn polygon(&self, points: &[(f64, f64)], colour: RGBColor) -> Drawn {
        let points: Vec<_> = points.iter().copied().map(units_of).collect();
        self.area.draw(&Polygon::new(points, colour))
    }

    pub fn rectangle(&self, corners: [(f64, f64); 2], colour: RGBColor) -> Drawn {
        self.area.draw(&Rectangle::new(corners.map(units_of), colour.filled()))
    }

    pub fn circle(&self, centre: (f64, f64), radius: f64, style: ShapeStyle) -> Drawn {
        self.area.draw(&Circle::new(units_of(centre), units(radius), style))
    }

    /// Text that is vertically centred on `at`.
    pub fn text(&self, text: &str, at: (f64, f64), align: HPos, font: &TextStyle) -> Drawn {
        let font = font.pos(Pos::new(align, VPos::Center));
        self.area.draw_text(&printable(text), &font, units_of(at))
    }

    pub fn title(&self, title: &str, width: f64) -> Drawn {
        let mut font = font(LABEL_SIZE, INK);
        font.font = font.font.style(FontStyle::Bold);
        let bold_size = LABEL_SIZE * 1.08;
        self.text(&elide(title, bold_size, width - 16.0), (8.0, 15.0), HPos::Left, &font)
    }
}

/// XML has no way to write most control characters, and a file's name may hold them.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), "\u{FFFD}")
}

/// A slightly generous width of `text` in Helvetica. The viewer has the font; we do not.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    let ems = |c| match c {
        'i' | 'j' | 'l' | 'f' | 't' | 'I' | ' ' | '.' | ',' | ':' | ';' | '/' => 0.3,
        'r' | '(' | ')' | '-' => 0.36,
        'm' | 'w' | 'M' | '%' => 0.9,
        'W' | '@' => 1.02,
        'A'..='Z' | '&' => 0.78,
        'α'..='ω' | '−' | '=' | '+' | '<' | '>' => 0.62,
        _ if c.is_ascii() => 0.57,
        _ => 1.02,
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// `text` cut to `width` in the middle, since related names tend to differ at an end.
pub(super) fn elide(text: &str, size: f64, width: f64) -> String {
    if text_width(text, size) <= width {
        return printable(text);
    }
    let chars: Vec<char> = text.chars().collect();
    let keeping = |count: usize| -> String {
        let (head, tail) = (&chars[..count.div_ceil(2)], &chars[chars.len() - count / 2..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    let fitting = (0..chars.len()).map(keeping).take_while(|cut| text_width(cut, size) <= width);
    printable(&fitting.last().unwrap_or_default())
}
