//! Draws a panel's axes and series.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Chart, Drawn, LABEL_SIZE, SMALL_SIZE, elide, font, pen, units};
use super::panel::{Frame, Mark, Point, Series};
use super::scale::Scale;
use super::style::{BASELINE, Colour, DOTTED, GRID, HAIRLINE, INK, MUTED, SOLID, Stroke};
use super::{BOTTOM, PANEL_HEIGHT, PANEL_WIDTH, TOP, map};

pub(super) const DOT_RADIUS: f64 = 2.6;

pub(super) fn draw(canvas: &Canvas, frame: &Frame, series: &[Series]) -> Drawn {
    let points = || series.iter().flat_map(|series| &series.points);
    let xs: Vec<f64> = points().map(|point| point.x).collect();
    let ys: Vec<f64> = points().flat_map(|point| <[f64; 2]>::from(point.bar())).collect();

    // Padding keeps a level line at the end of the range off the frame.
    let y = Scale::new(&frame.y, &ys, if frame.map.is_some() { 0.0 } else { 0.04 }, 7);
    let left = (y.widest_label() + 34.0).max(60.0);
    let key_width = if frame.map.is_some() { map::KEY_WIDTH } else { 0.0 };
    let x = horizontal_scale(frame, &xs, PANEL_WIDTH - left - key_width - 16.0);
    let right = PANEL_WIDTH - (x.widest_label() / 2.0 + 2.0).max(16.0) - key_width;

    let mut chart = ChartBuilder::on(&canvas.area)
        .margin_top(units(TOP))
        .margin_right(units(PANEL_WIDTH - right))
        .x_label_area_size(units(PANEL_HEIGHT - BOTTOM))
        .y_label_area_size(units(left))
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .bold_line_style(pen(GRID, HAIRLINE))
        .axis_style(pen(MUTED, HAIRLINE))
        .label_style(font(SMALL_SIZE, MUTED))
        .set_all_tick_mark_size(units(3.5))
        .draw()?;

    let label = font(LABEL_SIZE, INK);
    let centre = (left + right) / 2.0;
    let x_label = elide(&frame.x.label, LABEL_SIZE, 2.0 * centre.min(PANEL_WIDTH - centre));
    canvas.text(&x_label, (centre, BOTTOM + 33.0), HPos::Center, &label)?;
    let y_label = elide(&frame.y.label, LABEL_SIZE, BOTTOM - TOP + 24.0);
    let upright = label.transform(FontTransform::Rotate270);
    canvas.text(&y_label, (14.0, (TOP + BOTTOM) / 2.0 + 2.0), HPos::Center, &upright)?;

    if let Some(map) = &frame.map {
        map.draw(&mut chart)?;
        map.draw_key(canvas, right)?;
    }
    series.iter().try_for_each(|series| draw_series(&mut chart, series, (&x, &y)))
}

/// The scale with the most ticks whose labels stay apart.
fn horizontal_scale(frame: &Frame, xs: &[f64], width: f64) -> Scale {
    let scale = |most_ticks| Scale::new(&frame.x, xs, 0.0, most_ticks);
    let fits = |x: &Scale| (x.widest_label() + 12.0) * x.ticks.len() as f64 <= width;
    (3..=7).rev().map(scale).find(fits).unwrap_or_else(|| scale(2))
}

pub(super) fn pen_of(mark: Mark) -> ShapeStyle {
    match mark {
        Mark::Line(style) => pen(Colour::of_series(style), Stroke::of_series(style)),
        Mark::Points(style) => pen(Colour::of_series(style), HAIRLINE).filled(),
        Mark::Baseline => pen(BASELINE, SOLID),
        Mark::Rule => pen(MUTED, DOTTED),
    }
}

fn draw_series(chart: &mut Chart<Scale>, series: &Series, (x, y): (&Scale, &Scale)) -> Drawn {
    let pen = pen_of(series.mark);
    let position = |point: &Point| x.position(point.x).zip(y.position(point.y));
    match series.mark {
        Mark::Line(_) | Mark::Baseline => {
            let positions: Vec<_> = series.points.iter().map(position).collect();
            for run in visible_runs(&positions, x, y) {
                chart.draw_series(LineSeries::new(run, pen))?;
            }
        }
        Mark::Points(_) => {
            for point in &series.points {
                let visible = position(point).filter(|at| x.contains(at.0) && y.contains(at.1));
                let Some(at) = visible else { continue };
                let (low, high) = point.bar();
                if let (true, Some(low), Some(high)) =
                    (low < high, y.position(low), y.position(high))
                {
                    let bar = ErrorBar::new_vertical(at.0, low, at.1, high, pen, units(5.0) as u32);
                    chart.draw_series([bar])?;
                }
                chart.draw_series([Circle::new(at, units(DOT_RADIUS), pen)])?;
            }
        }
        Mark::Rule => {
            let places = series.points.iter().filter_map(|point| x.position(point.x));
            for at in places.filter(|&at| x.contains(at)) {
                chart.draw_series(LineSeries::new([(at, y.low), (at, y.high)], pen))?;
            }
        }
    }
    Ok(())
}

type Position = (f64, f64);

/// The stretches of a line between its gaps and inside the frame. Plotters would press what is
/// outside against the frame, where it would look like data.
fn visible_runs(positions: &[Option<Position>], x: &Scale, y: &Scale) -> Vec<Vec<Position>> {
    let mut runs: Vec<Vec<Position>> = Vec::new();
    let mut joined = false;
    for pair in positions.windows(2) {
        let Some((from, to)) = pair[0].zip(pair[1]).and_then(|(a, b)| clip(a, b, x, y)) else {
            joined = false;
            continue;
        };
        match runs.last_mut() {
            Some(run) if joined => run.push(to),
            _ => runs.push(vec![from, to]),
        }
        joined = Some(to) == pair[1];
    }
    runs
}

/// The part of a segment inside the frame, by Liang and Barsky's method.
fn clip(from: Position, to: Position, x: &Scale, y: &Scale) -> Option<(Position, Position)> {
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    for (start, end, scale) in [(from.0, to.0, x), (from.1, to.1, y)] {
        if start != end {
            let [a, b] = [scale.low, scale.high].map(|edge| (edge - start) / (end - start));
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        } else if !scale.contains(start) {
            return None;
        }
    }
    let along =
        |share: f64| (from.0 * (1.0 - share) + to.0 * share, from.1 * (1.0 - share) + to.1 * share);
    (enters <= leaves).then(|| (along(enters), along(leaves)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::chart::Axis;

    #[test]
    fn lines_break_at_gaps_and_at_the_frame() {
        let scale = Scale::new(&Axis::new("x", "x"), &[0.0, 4.0], 0.0, 5);
        let line = [
            Some((0.0, 0.0)),
            Some((1.0, 8.0)),
            Some((2.0, 0.0)),
            Some((3.0, 1.0)),
            None,
            Some((4.0, 1.0)),
        ];
        assert_eq!(
            visible_runs(&line, &scale, &scale),
            [vec![(0.0, 0.0), (0.5, 4.0)], vec![(1.5, 4.0), (2.0, 0.0), (3.0, 1.0)]]
        );
    }
}
