//! Colours and dashes. The series' colours are Okabe and Ito's, safe for the colour-blind.

use plotters::style::RGBColor;

/// A colour for light backgrounds, and the one that the page swaps in on dark ones.
#[derive(Clone, Copy)]
pub(super) struct Colour {
    light: u32,
    dark: u32,
}

pub(super) const PAPER: Colour = Colour { light: 0xFFFFFF, dark: 0x16181D };
pub(super) const INK: Colour = Colour { light: 0x1C1E23, dark: 0xE4E6EB };
pub(super) const MUTED: Colour = Colour { light: 0x595E68, dark: 0xA6ABB5 };
pub(super) const BASELINE: Colour = Colour { light: 0xA0A5AE, dark: 0x727884 };
pub(super) const GRID: Colour = Colour { light: 0xE8EAED, dark: 0x2A2E36 };

const SERIES: [Colour; 7] = [
    Colour { light: 0x0072B2, dark: 0x3D9FE0 },
    Colour { light: 0xD55E00, dark: 0xF07A2B },
    Colour { light: 0x009E73, dark: 0x1FBF92 },
    Colour { light: 0xCC79A7, dark: 0xDE93BD },
    Colour { light: 0xE69F00, dark: 0xF0D342 },
    Colour { light: 0x56B4E9, dark: 0xA5DBFA },
    INK,
];

/// The series style that has the colour of text.
pub(in crate::report) const INK_STYLE: usize = SERIES.len() - 1;

impl Colour {
    pub fn of_series(style: usize) -> Colour {
        SERIES[style % SERIES.len()]
    }

    pub fn rgb(self) -> RGBColor {
        let [_, red, green, blue] = self.light.to_be_bytes();
        RGBColor(red, green, blue)
    }
}

/// A stroke's width and dash lengths, in pixels.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stroke {
    pub width: f64,
    pub dashes: &'static [f64],
}

pub(super) const HAIRLINE: Stroke = Stroke { width: 1.0, dashes: &[] };
pub(super) const SOLID: Stroke = Stroke { width: 2.0, dashes: &[] };
pub(super) const DOTTED: Stroke = Stroke { width: 1.2, dashes: &[1.5, 3.0] };

/// Five patterns to seven colours, so that 35 styles differ.
const PATTERNS: [Stroke; 5] = [
    SOLID,
    Stroke { width: 2.0, dashes: &[7.0, 4.0] },
    Stroke { width: 2.0, dashes: &[10.0, 3.0, 2.0, 3.0] },
    Stroke { width: 2.0, dashes: &[2.5, 3.0] },
    Stroke { width: 2.0, dashes: &[15.0, 4.0] },
];

impl Stroke {
    pub fn of_series(style: usize) -> Stroke {
        PATTERNS[style % PATTERNS.len()]
    }

    pub fn all() -> impl Iterator<Item = Stroke> {
        PATTERNS.into_iter().chain([HAIRLINE, DOTTED])
    }
}

/// CSS that recolours inline figures for a dark background.
pub(in crate::report) fn dark_css() -> String {
    let mut css = String::new();
    for Colour { light, dark } in [PAPER, MUTED, BASELINE, GRID].into_iter().chain(SERIES) {
        for property in ["fill", "stroke"] {
            css += &format!("[{property}=\"#{light:06X}\"]{{{property}:#{dark:06X}}}");
        }
    }
    css
}
