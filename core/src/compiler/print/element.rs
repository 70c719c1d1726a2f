//! What stands on the page: the signs, brackets and scripts that text, LaTeX and MathML spell.

/// A fixed piece of notation, in each spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sign {
    pub text: &'static str,
    pub latex: &'static str,
    pub mathml: &'static str,
}

const fn sign(text: &'static str, latex: &'static str, mathml: &'static str) -> Sign {
    Sign { text, latex, mathml }
}

pub(super) const NOTHING: Sign = sign("", "", "");
pub(super) const PLUS: Sign = sign(" + ", " + ", "<mo>+</mo>");
pub(super) const MINUS: Sign = sign(" - ", " - ", "<mo>−</mo>");
pub(super) const NEGATIVE: Sign = sign("-", "-", "<mo form=\"prefix\">−</mo>");
pub(super) const TIMES: Sign = sign("*", " \\, ", "<mspace width=\"0.17em\"/>");
pub(super) const DOT: Sign = sign("*", " \\cdot ", "<mo>⋅</mo>");
pub(super) const CROSS: Sign = sign("*", " \\times ", "<mo>×</mo>");
pub(super) const ELLIPSIS: Sign = sign("…", "\\ldots", "<mi>…</mi>");
pub(super) const EQUALS: Sign = sign(" = ", " = ", "<mo>=</mo>");
pub(super) const STARTS_AT: Sign = sign("=", " = ", "<mo>=</mo>");
pub(super) const AT_MOST: Sign = sign(" ≤ ", " \\le ", "<mo>≤</mo>");
pub(super) const BELOW: Sign = sign(" < ", " < ", "<mo>&lt;</mo>");
pub(super) const DRAWN: Sign = sign(" ~ ", " \\sim ", "<mo>∼</mo>");
pub(super) const IN: Sign = sign(" in ", " \\in ", "<mo>∈</mo>");
pub(super) const COMMA: Sign = sign(", ", ", ", "<mo>,</mo>");
pub(super) const SEMICOLON: Sign = sign("; ", ";\\, ", "<mo>;</mo>");
pub(super) const COLON: Sign = sign(": ", "\\colon ", "<mo lspace=\"0\">:</mo>");
pub(super) const AND: Sign = sign(" and ", ",\\; ", "<mo>,</mo>");
pub(super) const SPACE: Sign = sign(" ", " \\; ", "<mspace width=\"0.28em\"/>");
pub(super) const GAP: Sign = sign("   ", " \\quad ", "<mspace width=\"1em\"/>");
pub(super) const NEW_LINE: Sign = Sign { text: "\n", ..GAP };
pub(super) const PARAM: Sign = sign("param ", "", "");
pub(super) const INFINITY: Sign = sign("∞", "\\infty", "<mi>∞</mi>");
pub(super) const PRIME: Sign = sign("′", "\\prime", "<mo>′</mo>");
pub(super) const FACTORIAL: Sign = sign("!", "!", "<mo>!</mo>");
pub(super) const INDICATOR: Sign = sign("", "\\mathbf{1}", "<mn>𝟏</mn>");
pub(super) const SUM: Sign = sign("Σ", "\\sum", "<mo>∑</mo>");
pub(super) const INTEGRAL: Sign = sign("∫", "\\int", "<mo>∫</mo>");
pub(super) const INFIMUM: Sign = sign("inf", "\\inf", "<mo>inf</mo>");
pub(super) const DIFFERENTIAL: Sign = sign(" d", " \\, \\mathrm{d}", "<mtext>\u{2009}d</mtext>");

/// A pair of brackets. Their MathML is the bare character, since its size varies.
pub(super) type Fence = [Sign; 2];

pub(super) const ROUND: Fence = [sign("(", "(", "("), sign(")", ")", ")")];
pub(super) const SQUARE: Fence = [sign("[", "[", "["), sign("]", "]", "]")];
pub(super) const CURLY: Fence = [sign(" { ", "\\{", "{"), sign(" }", "\\}", "}")];
pub(super) const BARS: Fence = [sign("abs(", "\\lvert ", "|"), sign(")", "\\rvert ", "|")];
pub(super) const FLOOR: Fence = [sign("floor(", "\\lfloor ", "⌊"), sign(")", "\\rfloor ", "⌋")];
pub(super) const CEIL: Fence = [sign("ceil(", "\\lceil ", "⌈"), sign(")", "\\rceil ", "⌉")];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Font {
    Italic,
    Upright,
    Function,
}

#[derive(Clone, Debug)]
pub(super) enum Element {
    Sign(Sign),
    /// A number or a name. It may be the user's.
    Word(String, Font),
    /// Our own words.
    Prose(String),
    Row(Vec<Element>),
    Fenced(&'static Fence, Box<Element>),
    /// In brackets only where no fraction bar or raised position holds it together.
    Grouped(Box<Element>),
    Root(Box<Element>),
    /// `[above, below]`
    Fraction(Box<[Element; 2]>),
    /// `[n, k]`
    Binomial(Box<[Element; 2]>),
    /// `[base, subscript, superscript]`, of which a script may be empty.
    Scripts(Box<[Element; 3]>),
    /// `[value, condition, value otherwise]`
    Cases(Box<[Element; 3]>),
    /// The header, and then the rows.
    Table(Vec<Vec<Element>>),
    /// Plain text has its own way to write this.
    Spelt(String, Box<Element>),
}

impl Element {
    pub const EMPTY: Self = Self::Sign(NOTHING);

    pub fn scripts(self, below: Self, above: Self) -> Self {
        Self::Scripts(Box::new([self, below, above]))
    }

    pub fn fenced(self, fence: &'static Fence) -> Self {
        Self::Fenced(fence, Box::new(self))
    }

    pub fn joined(all: impl IntoIterator<Item = Self>, sign: Sign) -> Self {
        Self::Row(all.into_iter().flat_map(|one| [Self::Sign(sign), one]).skip(1).collect())
    }

    /// The parts of [`Cases`](Self::Cases) as two rows of two cells.
    pub fn case_rows(parts: &[Self; 3]) -> [Vec<Self>; 2] {
        let [then, condition, otherwise] = parts.clone();
        let condition = Self::joined([Self::Prose("if".into()), condition], SPACE);
        [vec![then, condition], vec![otherwise, Self::Prose("otherwise".into())]]
    }

    /// A fraction as 1/below times the rest, which can then run over several lines.
    pub fn unstacked([above, below]: &[Self; 2]) -> Self {
        let reciprocal =
            Self::Fraction(Box::new([Self::Word("1".into(), Font::Upright), below.clone()]));
        match above.clone() {
            Self::Grouped(sum) => Self::joined([reciprocal, sum.fenced(&ROUND)], TIMES),
            product => Self::joined([reciprocal, product], DOT),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Sign(NOTHING))
    }

    /// Whether brackets around it have to grow.
    pub fn is_tall(&self) -> bool {
        match self {
            Self::Sign(sign) => [SUM, INTEGRAL].contains(sign),
            Self::Word(..) | Self::Prose(_) | Self::Spelt(..) => false,
            Self::Row(all) => all.iter().any(Self::is_tall),
            Self::Fenced(_, inner) | Self::Grouped(inner) | Self::Root(inner) => inner.is_tall(),
            Self::Scripts(parts) => parts[0].is_tall(),
            Self::Fraction(_) | Self::Binomial(_) | Self::Cases(_) | Self::Table(_) => true,
        }
    }

    /// About how many digits wide it is when typeset.
    pub fn width(&self) -> f64 {
        let letters =
            |word: &str| word.chars().map(|c| [1.0, 1.3, 2.0][c.len_utf8().min(3) - 1]).sum();
        match self {
            Self::Sign(NOTHING | PARAM) => 0.0,
            Self::Sign(TIMES | SPACE) => 0.5,
            Self::Sign(_) => 2.2,
            Self::Word(word, _) | Self::Prose(word) => letters(word),
            Self::Row(all) => all.iter().map(Self::width).sum(),
            Self::Fenced(_, inner) | Self::Root(inner) => inner.width() + 1.8,
            Self::Grouped(inner) | Self::Spelt(_, inner) => inner.width(),
            Self::Fraction(parts) => parts[0].width().max(parts[1].width()) + 0.5,
            Self::Binomial(parts) => parts[0].width().max(parts[1].width()) + 2.5,
            Self::Scripts(parts) => parts[0].width() + 0.7 * parts[1].width().max(parts[2].width()),
            Self::Cases(parts) => parts[0].width().max(parts[2].width()) + parts[1].width() + 9.0,
            Self::Table(_) => f64::INFINITY,
        }
    }
}
