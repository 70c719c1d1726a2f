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

/// Indented, and broken before the least nested `+`, `-` or `=` that leaves a line half full.
fn wrapped(line: &str) -> String {
    let characters: Vec<char> = line.chars().collect();
    let (mut result, mut rest, mut indent) = (String::new(), &characters[..], 2);
    while rest.len() + indent > WIDTH {
        let depths = rest.windows(3).scan(0, |depth, window| {
            *depth += i32::from("([".contains(window[0])) - i32::from(")]".contains(window[0]));
            Some(
                (window[0] == ' '
                    && ("+-".contains(window[1]) || (window[1] == '=' && *depth == 0))
                    && window[2] == ' ')
                    .then_some(*depth - i32::from(window[1] == '=')),
            )
        });
        let mut breaks = depths
            .enumerate()
            .skip(WIDTH / 4)
            .filter_map(|(position, depth)| Some((depth?, std::cmp::Reverse(position))));
        let fitting = breaks.clone().take_while(|found| found.1.0 + indent <= WIDTH).min();
        let Some((_, std::cmp::Reverse(position))) = fitting.or_else(|| breaks.next()) else {
            break;
        };
        result += &format!("{:indent$}{}\n", "", String::from_iter(&rest[..position]));
        (rest, indent) = (&rest[position + 1..], 6);
    }
    result + &format!("{:indent$}{}\n", "", String::from_iter(rest))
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
