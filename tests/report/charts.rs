//! Figures built from awkward data and awkward text.

use rewardc::report::{Axis, Figure, Panel, Series};

use crate::sample::all_rows;

fn figure(label: &str, points: &[(f64, f64)]) -> Figure {
    let panel = Panel::new(label, Axis::new("x", label), Axis::new("y", label))
        .with(Series::line(0, label, points.iter().copied()))
        .with(Series::points(1, "points", points.iter().map(|&(x, y)| (x, y, Some(y / 2.0)))));
    Figure::new("figure", label, vec![panel])
}

#[test]
fn any_numbers_give_a_drawing_within_its_frame() {
    let values =
        [0.0, 1.0, 1.0 + 1e-15, -3e-8, 5e-324, 7e200, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let svg = figure("label", &[(a, b), (b, a)]).svg();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a}, {b}");
        let document = roxmltree::Document::parse(&svg).unwrap();
        let lines = document.descendants().filter_map(|node| node.attribute("points"));
        for coordinate in lines.flat_map(|points| points.trim().split([' ', ','])) {
            assert!((0..=4000).contains(&coordinate.parse().unwrap()), "{a}, {b}: {coordinate}");
        }
    }
    roxmltree::Document::parse(&Figure::new("empty", "", Vec::new()).svg()).unwrap();
}

#[test]
fn text_stays_text() {
    let label = "</text><a href=\"x\">&, \"b\"";
    let figure = figure(label, &[(0.0, 1.0), (1.0, 2.0)]);
    let svg = figure.svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(!document.descendants().any(|node| node.has_tag_name("a")));
    let shown = document
        .descendants()
        .filter(|node| node.is_text() && node.text().map(str::trim) == Some(label));
    assert_eq!(shown.count(), 5, "two titles, two axes and the legend");
    assert_eq!(all_rows(&figure)[0].text("series"), label);
}

#[test]
fn control_characters_do_not_break_the_xml() {
    roxmltree::Document::parse(&figure("a\u{1}b\u{FFFF}", &[]).svg()).unwrap();
}

#[test]
fn a_spreadsheet_does_not_run_a_label() {
    let rows = all_rows(&figure("=1+1", &[(-0.1, 1.0 / 3.0)]));
    assert_eq!(rows[0].text("series"), "'=1+1");
    assert_eq!((rows[0].number("x"), rows[0].number("y")), (-0.1, 1.0 / 3.0));
}
