//! The values that one flag of `sweep` runs through, computed on demand.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rewardc::Margin;

use crate::cli::flags::{self, Parsed};
use crate::cli::number;

/// Far past any sweep that ends, and short of where a float stops counting exactly.
pub const MAX_POINTS: u64 = 10_u64.pow(15);

/// One value, or `LO:HI:COUNT`. Each point is rounded once, from its exact value, so that
/// `0.1:0.3:3` holds the 0.2 that a user would type.
#[derive(Clone)]
pub struct Range {
    count: u64,
    points: Points,
}

/// Point i is (start + i·step) / divisor.
#[derive(Clone)]
enum Points {
    /// Integers that a float holds exactly, so only the division rounds.
    Small {
        start: f64,
        step: f64,
        divisor: f64,
    },
    Big {
        start: BigInt,
        step: BigInt,
        divisor: BigInt,
    },
}

impl Range {
    /// Parses a range whose ends `value` accepts, or one such value.
    pub fn parse(text: &str, value: &dyn Fn(&str) -> Parsed<f64>) -> Parsed<Self> {
        let [low, high, count] = match text.split(':').collect::<Vec<_>>()[..] {
            [only] if only.contains(',') => {
                return Err(
                    "write a decimal with a point (0.25), and repeat the flag for more values"
                        .into(),
                );
            }
            [only] => return Ok(Self::single(value(only)?)),
            [low, high, count] => [low, high, count],
            _ => return Err("a range is LO:HI:COUNT, such as 0.1:0.4:31".into()),
        };
        let end = |name: &str, text: &str| -> Parsed<BigRational> {
            let exact = number::exact(text).map_err(|error| format!("{name}: {error}"))?;
            value(text).map_err(|error| format!("{name}: {error}"))?;
            Ok(exact)
        };
        let (low, high) = (end("LO", low)?, end("HI", high)?);
        let count = number::whole_between(count, 1, MAX_POINTS)
            .map_err(|error| format!("COUNT is the number of points, not the step: {error}"))?;
        if low > high {
            return Err("LO is above HI".into());
        }
        if count == 1 && low != high {
            return Err("both ends are included, so COUNT is at least 2".into());
        }
        Ok(Self::between(&low, &high, count))
    }

    fn single(start: f64) -> Self {
        Self { count: 1, points: Points::Small { start, step: 0.0, divisor: 1.0 } }
    }

    fn between(low: &BigRational, high: &BigRational, count: u64) -> Self {
        let steps = (count - 1).max(1);
        let divisor = low.denom() * high.denom() * steps;
        let start = (low * &divisor).to_integer();
        let end = (high * &divisor).to_integer();
        let step = (&end - &start) / steps;
        let small = |integer: &BigInt| integer.to_f64().filter(|_| integer.bits() <= 52);
        let points = match [&start, &end, &step, &divisor].map(small) {
            [Some(start), Some(_), Some(step), Some(divisor)] => {
                Points::Small { start, step, divisor }
            }
            _ => Points::Big { start, step, divisor },
        };
        Self { count, points }
    }

    fn point(&self, index: u64) -> f64 {
        match &self.points {
            Points::Small { start, step, divisor } => (start + step * index as f64) / divisor,
            Points::Big { start, step, divisor } => {
                number::nearest(&BigRational::new_raw(start + step * index, divisor.clone()))
            }
        }
    }
}

/// The ranges of a repeated flag, one after another.
#[derive(Default)]
pub struct Axis(pub Vec<Range>);

impl Axis {
    pub fn count(&self) -> u64 {
        self.0.iter().fold(0, |count, range| count.saturating_add(range.count))
    }

    pub fn point(&self, index: u64) -> f64 {
        let (range, index) = locate(&self.0, |range| range.count, index);
        range.point(index)
    }

    /// The first and last point of every range.
    pub fn ends(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flat_map(|range| [range.point(0), range.point(range.count - 1)])
    }
}

/// The values of a repeated `--beta`. Each is a range, or one for each value of a regime, of which
/// all combinations count and the last runs fastest.
pub struct CutoffAxis(pub Vec<Vec<Range>>);

impl CutoffAxis {
    fn combinations(ranges: &[Range]) -> u64 {
        ranges.iter().fold(1, |count, range| count.saturating_mul(range.count))
    }

    pub fn count(&self) -> u64 {
        self.0.iter().fold(0, |count, ranges| count.saturating_add(Self::combinations(ranges)))
    }

    /// The length of the longest list.
    pub fn width(&self) -> usize {
        self.0.iter().map(Vec::len).max().unwrap_or(1)
    }

    /// A point's cutoff for one value of the regime.
    pub fn point(&self, index: u64, value: usize) -> f64 {
        let (ranges, index) = locate(&self.0, |ranges| Self::combinations(ranges), index);
        let (own, faster) = ranges[value.min(ranges.len() - 1)..].split_at(1);
        own[0].point(index / Self::combinations(faster) % own[0].count)
    }
}

/// A range of margins, which are all amounts or all shares.
#[derive(Clone)]
pub struct MarginRange {
    values: Range,
    are_shares: bool,
}

impl MarginRange {
    pub fn parse(text: &str) -> Parsed<Self> {
        let are_shares = text.contains('%');
        let parts = text.split(':').enumerate().map(|(index, part)| {
            match number::per_cent_as_fraction(part) {
                _ if index > 1 || !are_shares || number::real(part) == Ok(0.0) => Ok(part.into()),
                Some(fraction) => Ok(fraction),
                None => Err("write both ends as shares or both as amounts, as in 0.1%:1%:10"),
            }
        });
        let text = parts.collect::<Result<Vec<String>, _>>()?.join(":");
        Ok(Self { values: Range::parse(&text, &flags::margin)?, are_shares })
    }
}

/// The ranges of a repeated `--margin`, one after another.
pub struct Margins(pub Vec<MarginRange>);

impl Margins {
    pub fn count(&self) -> u64 {
        self.0.iter().fold(0, |count, range| count.saturating_add(range.values.count))
    }

    pub fn point(&self, index: u64) -> Margin {
        let (range, index) = locate(&self.0, |range| range.values.count, index);
        let value = range.values.point(index);
        if range.are_shares { Margin::Share(value) } else { Margin::Amount(value) }
    }

    /// Whether any is an amount, and whether any is a share.
    pub fn kinds(&self) -> [bool; 2] {
        [false, true].map(|kind| self.0.iter().any(|range| range.are_shares == kind))
    }
}

/// The range that holds a point, and the point's index in it.
fn locate<R>(ranges: &[R], count: impl Fn(&R) -> u64, mut index: u64) -> (&R, u64) {
    for range in ranges {
        if index < count(range) {
            return (range, index);
        }
        index -= count(range);
    }
    unreachable!("an index is below the count")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(text: &str) -> Range {
        Range::parse(text, &|text| Ok(number::real(text)?)).unwrap()
    }

    #[test]
    fn points_are_the_decimals_that_a_user_would_type() {
        for (text, exponent) in
            [("-0.5:0.5:1001", -3), ("-5e-200:5e-200:1001", -202), ("-5e30:5e30:1001", 28)]
        {
            let range = range(text);
            for index in 0..=1000 {
                let typed: f64 = format!("{}e{exponent}", index as i64 - 500).parse().unwrap();
                assert_eq!(range.point(index), typed, "{text}");
            }
        }
    }

    #[test]
    fn the_widest_range_does_not_overflow() {
        let range = range("-1.7e308:1.7e308:3");
        assert_eq!([0, 1, 2].map(|index| range.point(index)), [-1.7e308, 0.0, 1.7e308]);
    }
}
