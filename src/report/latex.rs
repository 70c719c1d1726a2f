//! Just enough of LaTeX's structure to tell where a formula can be cut.

/// A token, a balanced group or a fraction, with its subscript and superscript.
pub(super) struct Atom<'a> {
    pub text: &'a str,
    /// `text` without the scripts.
    base: &'a str,
}

pub(super) fn atoms(latex: &str) -> Vec<Atom<'_>> {
    let mut atoms = Vec::new();
    let mut rest = latex;
    while !rest.is_empty() {
        let mut end = unit_length(rest);
        let arguments = match &rest[..end] {
            "\\frac" => 2,
            "\\text" | "\\mathrm" | "\\mathit" | "\\mathbf" | "\\operatorname" | "\\sqrt" => 1,
            _ => 0,
        };
        for _ in 0..arguments {
            end += unit_length(&rest[end..]);
        }
        let base = &rest[..end];
        while rest[end..].starts_with(['^', '_']) {
            end += 1 + unit_length(&rest[end + 1..]);
        }
        atoms.push(Atom { text: &rest[..end], base });
        rest = &rest[end..];
    }
    atoms
}

/// A command or a character.
fn token(latex: &str) -> &str {
    let first = |text: &str| text.chars().next().map_or(0, char::len_utf8);
    let length = match latex.strip_prefix('\\') {
        Some(name) => 1 + name.bytes().take_while(u8::is_ascii_alphabetic).count().max(first(name)),
        None => first(latex),
    };
    &latex[..length]
}

/// The length of the first token, or of the whole group that it opens.
fn unit_length(latex: &str) -> usize {
    let opening = token(latex);
    let closing = match opening {
        "{" => "}",
        "(" => ")",
        "\\left" => "\\right",
        "\\begin" => "\\end",
        _ => return opening.len(),
    };
    let (mut end, mut depth) = (0, 0);
    while end < latex.len() {
        let next = token(&latex[end..]);
        end += next.len();
        depth += i32::from(next == opening) - i32::from(next == closing);
        if depth == 0 {
            return match closing {
                "\\right" => end + token(&latex[end..]).len(),
                "\\end" if latex[end..].starts_with('{') => end + unit_length(&latex[end..]),
                _ => end,
            };
        }
    }
    opening.len()
}

/// `latex` with the middle left out of every name that is too long for a line.
pub(super) fn with_short_names(latex: &str) -> String {
    const KEPT: usize = 14;
    let mut shortened = String::new();
    let mut rest = latex;
    while !rest.is_empty() {
        let (next, after) = rest.split_at(token(rest).len());
        shortened += next;
        rest = after;
        if !matches!(next, "\\mathrm" | "\\mathit") {
            continue;
        }
        let (name, after) = rest.split_at(unit_length(rest));
        let letters: Vec<&str> =
            atoms(braced(name).unwrap_or_default()).iter().map(|atom| atom.text).collect();
        if letters.len() > 2 * KEPT + 4 {
            let (head, tail) = (letters[..KEPT].concat(), letters[letters.len() - KEPT..].concat());
            shortened += &format!("{{{head}\\ldots {tail}}}");
            rest = after;
        }
    }
    shortened
}

fn braced(latex: &str) -> Option<&str> {
    latex.strip_prefix('{')?.strip_suffix('}')
}

impl<'a> Atom<'a> {
    /// Whether a line may end after this.
    pub fn is_operator(&self) -> bool {
        matches!(self.text, "+" | "-" | "=" | "," | "\\le" | "<" | "\\sim" | "\\cdot" | "\\quad")
    }

    /// The numerator and the denominator.
    pub fn fraction(&self) -> Option<[&'a str; 2]> {
        let parts = self.base.strip_prefix("\\frac").filter(|_| self.base == self.text)?;
        let (numerator, denominator) = parts.split_at(unit_length(parts));
        Some([braced(numerator)?, braced(denominator)?])
    }

    /// The opening bracket, what is inside, and the closing bracket with any scripts.
    pub fn brackets(&self) -> Option<(&'a str, &'a str, String)> {
        let scripts = &self.text[self.base.len()..];
        // The base of a power is in braces.
        let base =
            braced(self.base).filter(|base| unit_length(base) == base.len()).unwrap_or(self.base);
        if token(base) == "\\left" {
            let opened = &base["\\left".len()..];
            let (open, rest) = opened.split_at(token(opened).len());
            let (inside, close) = rest.rsplit_once("\\right")?;
            return Some((open, inside, format!("{close}{scripts}")));
        }
        Some(("(", base.strip_prefix('(')?.strip_suffix(')')?, format!("){scripts}")))
    }

    /// The words of a `\text` that holds nothing else.
    pub fn words(&self) -> Option<&'a str> {
        braced(self.text.strip_prefix("\\text")?).filter(|words| !words.contains(['\\', '{', '$']))
    }

    /// The cells of each row, if this is that environment.
    pub fn rows(&self, environment: &str) -> Option<Vec<Vec<String>>> {
        let name = format!("{{{environment}}}");
        let inside = self.text.strip_prefix("\\begin")?.strip_prefix(&name)?;
        let inside = inside.strip_suffix(&name)?.strip_suffix("\\end")?;
        // An array first says how its columns are aligned.
        let alignment = if environment == "array" { unit_length(inside) } else { 0 };
        let cell = |cell: &[Atom]| cell.iter().map(|atom| atom.text).collect();
        let row = |row: &[Atom]| row.split(|atom| atom.text == "&").map(cell).collect();
        Some(atoms(&inside[alignment..]).split(|atom| atom.text == "\\\\").map(row).collect())
    }

    fn width(&self) -> f64 {
        let of = |latex: &str| width(&atoms(latex));
        let scripts = self.text[self.base.len()..].replace(['^', '_'], "");
        let base = if let Some([numerator, denominator]) = self.fraction() {
            of(numerator).max(of(denominator))
        } else if let Some((_, inside, _)) = self.brackets() {
            of(inside) + 1.8
        } else if let Some(rows) = self.rows("cases") {
            rows.iter().map(|row| of(&row.concat())).fold(0.0, f64::max) + 4.0
        } else if let Some(words) = self.words() {
            0.9 * words.chars().count() as f64
        } else if let Some(argument) =
            braced(self.base).or_else(|| braced(&self.base[token(self.base).len()..]))
        {
            of(argument)
        } else {
            match self.base {
                " " => 0.0,
                "\\," => 0.3,
                "\\min" | "\\max" | "\\exp" | "\\sum" | "\\int" => 3.0,
                _ if self.is_operator() => 2.2,
                _ => 1.0,
            }
        };
        base + if scripts.is_empty() { 0.0 } else { 0.7 * of(&scripts) }
    }
}

/// About how many characters wide the atoms are when typeset.
pub(super) fn width(atoms: &[Atom]) -> f64 {
    atoms.iter().map(Atom::width).sum()
}
