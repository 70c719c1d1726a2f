//! Plain text, with the operators of the `.reward` language.

use super::element::Element;
use super::formula::Section;

/// The width of the page, in characters.
const WIDTH: usize = 100;

pub(super) fn page(sections: &[Section]) -> String {
    let mut page = String::new();
    for section in sections {
        page += &format!("{}\n", section.title);
        page.extend(section.formulas.iter().flat_map(|formula| formula.text.lines()).map(wrapped));
    }
    page
}

/// Indented, and broken at the loosest joint that leaves a line a quarter full.
fn wrapped(line: &str) -> String {
    let characters: Vec<char> = line.chars().collect();
    let (mut result, mut start, mut indent) = (String::new(), 0, 2);
    let mut joints = joints(&characters).into_iter().peekable();
    let mut passed = Vec::new();
    while characters.len() - start + indent > WIDTH {
        passed.extend(std::iter::from_fn(|| {
            joints.next_if(|joint| joint.at - start + indent <= WIDTH)
        }));
        let fitting = passed.iter().rev().filter(|joint| joint.at >= start + WIDTH / 4);
        let Some(Joint { at, .. }) =
            fitting.min_by_key(|joint| joint.tightness).copied().or_else(|| joints.next())
        else {
            break;
        };
        result +=
            &format!("{:indent$}{}\n", "", String::from_iter(&characters[start..at]).trim_end());
        (start, indent) = (at, 6);
        passed.retain(|joint| joint.at > at);
    }
    result + &format!("{:indent$}{}\n", "", String::from_iter(&characters[start..]))
}

/// Where a new line could start.
#[derive(Clone, Copy)]
struct Joint {
    at: usize,
    tightness: i32,
}

fn joints(line: &[char]) -> Vec<Joint> {
    let (mut joints, mut depth) = (Vec::new(), 0);
    for (at, window) in (1..).zip(line.windows(3)) {
        depth += i32::from("([{".contains(window[0])) - i32::from(")]}".contains(window[0]));
        let rank = match window {
            [' ', '=', ' '] if depth == 0 => 0,
            // A remark follows a gap.
            [' ', 'w' | '(', _] if line[..at].ends_with(&[' '; 3]) => 0,
            [' ', '+' | '-', ' '] => 1,
            [_, '*' | '/', _] => 2,
            _ => continue,
        };
        joints.push(Joint { at, tightness: 2 * depth + rank });
    }
    joints
}

pub(super) fn spell(element: &Element) -> String {
    match element {
        Element::Sign(sign) => sign.text.into(),
        Element::Word(text, _) | Element::Prose(text) | Element::Spelt(text, _) => text.clone(),
        Element::Row(all) => all.iter().map(spell).collect(),
        Element::Fenced([open, close], inner) => [open.text, &spell(inner), close.text].concat(),
        Element::Grouped(inner) => format!("({})", spell(inner)),
        Element::Root(inner) => format!("sqrt({})", spell(inner)),
        Element::Fraction(parts) => parts.each_ref().map(spell).join("/"),
        Element::Binomial(parts) => format!("binom({})", parts.each_ref().map(spell).join(", ")),
        Element::Scripts(parts) => match parts.each_ref().map(spell) {
            [base, below, above] if below.is_empty() => format!("{base}^{above}"),
            [base, below, above] if above.is_empty() => format!("{base}_{{{below}}}"),
            [base, below, above] => format!("{base}_{{{below}}}^{{{above}}}"),
        },
        Element::Cases(parts) => {
            let [then, condition, otherwise] = parts.each_ref().map(spell);
            format!("({then} if {condition} else {otherwise})")
        }
        Element::Table(rows) => {
            let rows: Vec<Vec<_>> =
                rows.iter().map(|row| row.iter().map(spell).collect()).collect();
            let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
            let padded = |(column, cell)| format!("  {cell:0$}", width(column).unwrap_or(0));
            let lines =
                rows.iter().map(|row| row.iter().enumerate().map(padded).collect::<String>());
            lines.map(|line| line.trim_end().to_owned()).collect::<Vec<_>>().join("\n")
        }
    }
}
