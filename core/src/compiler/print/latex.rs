//! LaTeX that needs only `amsmath`. Names from the spec are escaped character by character.

use unicode_normalization::UnicodeNormalization;

use super::element::{Element, Font};
use super::formula::Section;
use super::names::greek;

/// What is wider than this many digits is set so that TeX can break it across lines.
const WIDEST_UNBROKEN: f64 = 60.0;
/// Of the source, in bytes.
const LONGEST_LINE: usize = 110;

/// Combining marks, and the command that sets each.
const MARKS: &str = "\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30A}\u{30B}\u{30C}\u{323}\u{326}\u{327}\u{328}\u{331}";
const ACCENTS: &str = "`'^~=u.\"rHvdcckb";
/// Latin letters that are no other letter with a mark, each with its command.
const LETTERS: &str = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi ðdh ÐDH đdj ĐDJ þth ÞTH";

pub(super) fn page(sections: &[Section]) -> String {
    let mut page = String::from(concat!(
        "\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[margin=2cm]{geometry}\n",
        "% Formulas are set in a paragraph, so that long ones break by themselves.\n",
        "\\newenvironment{formula}{\\par\\medskip\\raggedright\\lineskip=4pt\\lineskiplimit=4pt\\hangindent=3em\\noindent$\\displaystyle}{$\\par}\n",
        "\\begin{document}\n",
    ));
    for section in sections {
        page += &format!("\n\\subsection*{{{}}}\n", section.title);
        for formula in &section.formulas {
            page += &format!(
                "\\begin{{formula}}\n  {}\n\\end{{formula}}\n",
                with_line_breaks(&formula.latex)
            );
        }
    }
    page + "\n\\end{document}\n"
}

/// TeX reads lines of limited length.
fn with_line_breaks(source: &str) -> String {
    let mut length = 0;
    let pieces = source.split_inclusive(' ').map(|piece| {
        length += piece.len();
        if length > LONGEST_LINE && piece.ends_with(' ') && !piece.ends_with("\\ ") {
            length = 0;
            return format!("{}\n  ", piece.trim_end());
        }
        piece.into()
    });
    pieces.collect::<String>().trim_end().into()
}

pub(super) fn spell(element: &Element) -> String {
    let cells = |row: &Vec<Element>| row.iter().map(spell).collect::<Vec<_>>().join(" & ");
    let rows = |rows: &[Vec<Element>]| rows.iter().map(cells).collect::<Vec<_>>().join(" \\\\ ");
    match element {
        Element::Sign(sign) => sign.latex.into(),
        Element::Word(letters, font) => word(letters, *font),
        Element::Prose(words) => format!("\\text{{{words}}}"),
        Element::Row(all) => all.iter().map(spell).collect(),
        Element::Fenced([open, close], inner) => {
            // `\left` and `\right` fit their contents, but TeX cannot break between them.
            let [left, right] = match inner.is_tall() {
                false => ["", ""],
                true if inner.width() > WIDEST_UNBROKEN => ["\\biggl", "\\biggr"],
                true => ["\\left", "\\right"],
            };
            format!("{left}{}{}{right}{}", open.latex, spell(inner), close.latex)
        }
        Element::Grouped(inner) | Element::Spelt(_, inner) => spell(inner),
        Element::Root(inner) => format!("\\sqrt{{{}}}", spell(inner)),
        Element::Fraction(parts) if parts[0].width() > WIDEST_UNBROKEN => {
            spell(&Element::unstacked(parts))
        }
        Element::Fraction(parts) => {
            format!("\\frac{{{}}}{{{}}}", spell(&parts[0]), spell(&parts[1]))
        }
        Element::Binomial(parts) => {
            format!("\\binom{{{}}}{{{}}}", spell(&parts[0]), spell(&parts[1]))
        }
        Element::Scripts(parts) => {
            let scripts =
                parts[1..].iter().zip(['_', '^']).filter(|(script, _)| !script.is_empty());
            let scripts: String =
                scripts.map(|(it, mark)| format!("{mark}{{{}}}", spell(it))).collect();
            match spell(&parts[0]) {
                base if base.contains('^') && base.ends_with('}') => format!("{{{base}}}{scripts}"),
                base => base + &scripts,
            }
        }
        Element::Cases(parts) => {
            format!("\\begin{{cases}} {} \\end{{cases}}", rows(&Element::case_rows(parts)))
        }
        Element::Table(all) => {
            let (columns, header, body) =
                ("l".repeat(all[0].len()), cells(&all[0]), rows(&all[1..]));
            format!("\\begin{{array}}{{{columns}}} {header} \\\\ \\hline {body} \\end{{array}}")
        }
    }
}

fn word(word: &str, font: Font) -> String {
    let mut letters: Vec<String> = Vec::new();
    for letter in word.nfd() {
        let accent = MARKS.chars().zip(ACCENTS.chars()).find(|known| known.0 == letter);
        match accent.zip(letters.last_mut()) {
            Some(((_, accent), base)) => *base = format!("\\{accent}{{{base}}}"),
            None => letters.push(escaped(letter)),
        }
    }
    let all = letters.concat();
    let is_text = all.replace("\\_", "").contains('\\');
    let shape = if font == Font::Italic { "it" } else { "rm" };
    match (font, greek().find(|known| known.0 == word)) {
        (_, Some((_, name))) => greek_command(name),
        // Only the T1 encoding has these.
        _ if ["\\k{", "\\dh", "\\DH", "\\dj", "\\DJ", "\\th}", "\\TH"]
            .iter()
            .any(|it| all.contains(it)) =>
        {
            format!("\\text{shape}{{\\fontencoding{{T1}}\\selectfont {all}}}")
        }
        _ if is_text => format!("\\text{shape}{{{all}}}"),
        _ if !word.contains(|letter: char| letter.is_alphabetic() || letter == '_') => all,
        (Font::Italic | Font::Function, _) if letters.len() == 1 => all,
        (Font::Function, _) if ["exp", "ln", "min", "max"].contains(&word) => format!("\\{word}"),
        (Font::Function, _) => format!("\\operatorname{{{all}}}"),
        _ => format!("\\math{shape}{{{all}}}"),
    }
}

fn greek_command(name: &str) -> String {
    format!("\\{}{name}", if matches!(name, "epsilon" | "phi") { "var" } else { "" })
}

/// For text mode, unless it is ASCII. pdfLaTeX has no other scripts, so they show as code points.
fn escaped(letter: char) -> String {
    let latin = LETTERS.split(' ').find_map(|entry| entry.strip_prefix(letter));
    match (letter, latin, greek().find(|known| known.0.starts_with(letter))) {
        (_, Some(command), _) => format!("{{\\{command}}}"),
        (_, _, Some((_, name))) => format!("\\({}\\)", greek_command(name)),
        ('_', ..) => "\\_".into(),
        ('′', ..) => "'".into(),
        ('″', ..) => "''".into(),
        _ if letter.is_ascii() => letter.into(),
        _ => format!("\\(\\langle\\){:X}\\(\\rangle\\)", u32::from(letter)),
    }
}
