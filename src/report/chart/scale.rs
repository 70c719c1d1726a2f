//! The range and ticks of an axis, as a plotters coordinate.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::canvas::{SMALL_SIZE, text_width};
use super::panel::Axis;
use crate::report::number::{decimal, short, with_minus_signs};
use crate::wording::leading_place;

/// Positions on a scale are the values themselves, or their logarithms.
#[derive(Clone)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// The scale of `axis` for `values`, with at most `most_ticks` ticks and a share `padding` of
    /// its span to spare at each end.
    pub fn new(axis: &Axis, values: &[f64], padding: f64, most_ticks: usize) -> Scale {
        let mut scale = Scale { low: 0.0, high: 1.0, logarithmic: axis.logarithmic, ticks: vec![] };
        let extent = |values: &[f64]| {
            let positions = values.iter().filter_map(|&value| scale.position(value));
            positions.map(|at| (at, at)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        let given = axis.range.and_then(|(low, high)| extent(&[low, high]));
        let (low, high) = widened(given.or_else(|| extent(values)).unwrap_or((0.0, 1.0)));
        scale.low = low - padding * (high - low);
        scale.high = high + padding * (high - low);
        scale.ticks = if scale.logarithmic {
            decade_ticks(scale.low, scale.high, most_ticks)
        } else {
            even_ticks(scale.low, scale.high, most_ticks)
        };
        scale
    }

    /// Where `value` lies, unless it cannot be drawn.
    pub fn position(&self, value: f64) -> Option<f64> {
        let position = match self.logarithmic {
            // Below every float, so that a line to zero falls out of the frame.
            true if value == 0.0 => -400.0,
            true => value.log10(),
            false => value,
        };
        // Leaves room to take differences.
        (position.abs() < 1e300).then_some(position)
    }

    pub fn contains(&self, position: f64) -> bool {
        (self.low..=self.high).contains(&position)
    }

    pub fn widest_label(&self) -> f64 {
        self.ticks.iter().map(|(_, label)| text_width(label, SMALL_SIZE)).fold(0.0, f64::max)
    }
}

/// A span that is empty, or mere rounding, opens to one that shows a level line.
fn widened((low, high): (f64, f64)) -> (f64, f64) {
    let size = low.abs().max(high.abs());
    if size < 1e-290 {
        (-1.0, 1.0)
    } else if high - low < 1e-9 * size {
        (low - size / 10.0, high + size / 10.0)
    } else {
        (low, high)
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, all labelled to the same number of places.
fn even_ticks(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    let multiples = |&(lead, exponent): &(i64, i32)| {
        let step = decimal(lead, exponent);
        (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64
    };
    let finest = leading_place((high - low) / most as f64);
    let steps = (finest..finest + 3).flat_map(|exponent| [1, 2, 5].map(|lead| (lead, exponent)));
    let Some(step) = steps.into_iter().find(|step| multiples(step).count() <= most) else {
        return Vec::new();
    };
    let (lead, exponent) = step;
    let size = leading_place(low.abs().max(high.abs()));
    let shared = if (-3..6).contains(&size) { 0 } else { size };
    let places = (shared - exponent).max(0) as usize;
    let tick = |multiple: i64| {
        let digits = decimal(multiple * lead, exponent - shared);
        let label = match (multiple, shared) {
            (0, _) => "0".to_owned(),
            (_, 0) => format!("{digits:.places$}"),
            _ => format!("{digits:.places$}e{shared}"),
        };
        (decimal(multiple * lead, exponent).clamp(low, high), with_minus_signs(&label))
    };
    multiples(&step).map(tick).collect()
}

/// Powers of ten, with 2 and 5 or 3 between them where there is room.
fn decade_ticks(low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
    let ticks = |leads: &[i64]| -> Vec<(f64, String)> {
        (low.floor() as i32..=high.ceil() as i32)
            .flat_map(|exponent| leads.iter().map(move |&lead| decimal(lead, exponent)))
            .map(|value| (value.log10(), short(value, 1)))
            .filter(|(position, _)| (low..=high).contains(position))
            .collect()
    };
    let choices = [ticks(&[1, 2, 5]), ticks(&[1, 3])];
    choices.into_iter().find(|ticks| ticks.len() <= most).unwrap_or_else(|| {
        let decades = ticks(&[1]);
        let stride = decades.len().div_ceil(most).max(1);
        decades.into_iter().step_by(stride).collect()
    })
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, (from, to): (i32, i32)) -> i32 {
        let share = (position - self.low) / (self.high - self.low);
        from + (share.clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|(position, _)| *position).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, position: &f64) -> String {
        let tick = self.ticks.iter().find(|(at, _)| at == position);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = Scale::new(&axis, values, 0.0, 6).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        let axis = || Axis::new("x", "x");
        assert_eq!(labels(axis(), &[0.0, 0.5]), "0 0.1 0.2 0.3 0.4 0.5");
        assert_eq!(labels(axis(), &[-3.0, 4.1]), "−2 0 2 4");
        assert_eq!(labels(axis(), &[3.12e8, 3.15e8]), "3.12e8 3.13e8 3.14e8 3.15e8");
        assert_eq!(labels(axis(), &[1.0, 1.0]), "0.90 0.95 1.00 1.05 1.10");
        assert_eq!(labels(axis(), &[f64::NAN]), "0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels(axis().logarithmic(true), &[-1.0, 1e-3, 1.0]), "0.001 0.01 0.1 1");
    }
}
