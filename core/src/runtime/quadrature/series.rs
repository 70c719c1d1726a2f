//! Sums over a count. A long one takes its smooth stretches from a polynomial through a few terms.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Quadrature;
use crate::diagnostics::Limit;
use crate::runtime::Lanes;

const NODES: usize = 16;
/// A stretch of 2⁶ counts is the shortest whose nodes are distinct.
const SHORTEST: usize = 6;
const LONGEST: usize = 40;
/// A series is taken term by term if it has no more.
const MOST_PLAIN_TERMS: f64 = 400.0;
/// Past this, floats leave whole numbers out.
const GREATEST_COUNT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
/// A tail is cut off at a term below this share of the sum.
const LAST_TERM: f64 = 1e-18;
/// What the rest of the tail is then taken to add.
const TAIL_ERROR: f64 = 1e-17;
/// The share of the tolerance that one stretch may use, as the errors of many add up.
const STRETCH_TOLERANCE: f64 = 0.05;
/// The last count is a quotient of floats, which may fall short of a whole number by this much.
const RELATIVE_SHORTFALL: f64 = 1e-15;
const ABSOLUTE_SHORTFALL: f64 = 1e-9;
/// Beyond this step of a floor, the terms are taken to fall as a power.
const FARTHEST_STEP: f64 = (1_u64 << LONGEST) as f64;
/// So many steps past their bulk are summed before their tail is judged.
const SPARE_STEPS: f64 = 16.0;
/// A power this near to 1 is that of a harmonic series, but for rounding.
const LEAST_POWER: f64 = 1.0 + 1e-6;
/// The steps end where a term, times its number, is below this share of the sum.
const LAST_STEPS: f64 = 1e-15;
/// A term from a table that is below this share of the sum, and has stopped falling, is noise.
const TABLE_NOISE: f64 = 1e-11;
/// A margin on the estimated error of the steps that are not summed.
const REMAINDER_MARGIN: f64 = 8.0;
/// The chance of step n is a difference of two limits, and so off by about n times this.
const STEP_ROUNDING: f64 = 64.0 * f64::EPSILON;

/// How narrow a spike among a series' terms can be, away from its cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Grain {
    /// One term.
    Single,
    /// A Poisson law, which is √n wide.
    Poisson,
    /// A fair share of n, as where a Poisson mean is spread out by time.
    Broad,
    /// The same for the steps of a floor, counted from the first. Their tail may be heavy.
    Stairs,
    /// Such steps, of which any one may be a spike.
    RoughStairs,
    /// Such steps, whose terms only fall until they are a table's noise. It is not known where.
    Falling,
}

impl Grain {
    fn is_stairs(self) -> bool {
        matches!(self, Self::Stairs | Self::RoughStairs | Self::Falling)
    }

    fn is_rough(self) -> bool {
        matches!(self, Self::Single | Self::RoughStairs)
    }

    /// No two nodes of a stretch may be more than a few widths of a spike apart.
    fn longest_stretch(self, count: f64) -> f64 {
        (if self == Self::Poisson { 64.0 * count.sqrt() } else { 2.0 * count }).max(64.0)
    }
}

/// A count in a stretch, with its weights in the sum and in the two highest Chebyshev coefficients.
#[derive(Clone, Copy, Default)]
struct Node {
    offset: f64,
    weight: f64,
    highest: [f64; 2],
}

/// Interpolatory summation rules on Chebyshev points rounded to whole counts, by the logarithm of
/// the length. Each rule's weights are its Lagrange polynomials, summed by the rule for its halves.
static RULES: LazyLock<[[Node; NODES]; LONGEST + 1]> = LazyLock::new(|| {
    let mut rules = [[Node::default(); NODES]; LONGEST + 1];
    for level in SHORTEST..=LONGEST {
        let (length, half) = ((1_u64 << level) as f64, rules[level - 1]);
        let offsets: [f64; NODES] = std::array::from_fn(|index| {
            (0.5 * (length - 1.0) * (1.0 - (PI * index as f64 / (NODES - 1) as f64).cos())).round()
        });
        rules[level] = offsets.map(|offset| {
            let others = || offsets.into_iter().filter(move |&other| other != offset);
            let basis =
                |at: f64| others().map(|other| (at - other) / (offset - other)).product::<f64>();
            let in_both = |at: f64| basis(at) + basis(at + 0.5 * length);
            let weight = match level {
                SHORTEST => (0..1 << (SHORTEST - 1)).map(|at| in_both(f64::from(at))).sum(),
                _ => half.iter().map(|node| node.weight * in_both(node.offset)).sum(),
            };
            // Chebyshev's polynomial of degree n leads with 2ⁿ⁻¹.
            let last = 2.0
                * others().map(|other| 0.25 * (length - 1.0) / (offset - other)).product::<f64>();
            let second_last = 2.0 * last * (2.0 * offset / (length - 1.0) - 1.0);
            Node { offset, weight, highest: [last, second_last] }
        });
    }
    rules
});

/// The least and the greatest count that matter.
pub(crate) struct Bulk {
    pub first: f64,
    pub last: f64,
}

/// Beyond ten deviations and a margin, a Poisson tail is below e⁻⁵⁰ (Chernoff).
pub(crate) fn poisson_bulk(mean: f64) -> Bulk {
    let spread = 10.0 * mean.sqrt() + 30.0;
    Bulk { first: (mean - spread).floor().max(0.0), last: (mean + spread).ceil() }
}

impl Quadrature {
    /// Sums from 0 to `last`, for terms weighted by Poisson masses with means in the given range.
    /// Each tail left out is below 1e-17 of the sum. One with too many terms comes out NaN.
    /// For the steps of a floor, that range holds their bulk.
    pub fn series<V: Lanes, const N: usize>(
        &mut self,
        bounds: [V; 3],
        grain: Grain,
        cuts: &[V],
        mut body: impl FnMut(V, &mut Self) -> [V; N],
    ) -> [V; N] {
        self.sum_terms(bounds, grain, cuts, &mut body)
    }

    /// Not generic in the body, so that it is not compiled again for each kernel.
    fn sum_terms<V: Lanes, const N: usize>(
        &mut self,
        [last, least_mean, greatest_mean]: [V; 3],
        grain: Grain,
        cuts: &[V],
        body: &mut dyn FnMut(V, &mut Self) -> [V; N],
    ) -> [V; N] {
        let mut first = poisson_bulk(least_mean.first()).first;
        let end = (last.first() * (1.0 + RELATIVE_SHORTFALL) + ABSOLUTE_SHORTFALL).floor() + 1.0;
        let mut bulk_end = poisson_bulk(greatest_mean.first()).last;
        let mut most = if grain.is_rough() { Limit::POISSON_TERMS } else { Limit::SMOOTH_TERMS };
        if grain.is_stairs() {
            first = if grain.is_rough() { 0.0 } else { least_mean.first().floor().max(0.0) };
            bulk_end =
                greatest_mean.first().ceil().max(first).min(first + FARTHEST_STEP) + SPARE_STEPS;
            most = if grain.is_rough() { most } else { f64::INFINITY };
        }
        let (length, failed) = (end.min(bulk_end) - first, last.measured(f64::NAN));
        if length > most || (length > 0.0 && first + length > GREATEST_COUNT) {
            self.gave_up = true;
            return [failed; N];
        }
        let (sums, sizes, whole) = ([last.measured(0.0); N], [0.0; N], [0.0; N]);
        let origin = if grain.is_stairs() { first } else { 0.0 };
        let mut series = Series {
            quadrature: self,
            body,
            like: last,
            grain,
            origin,
            sums,
            sizes,
            whole,
            terms: 0.0,
        };
        series.run(first, length, cuts);
        if grain.is_stairs() {
            if !series.later_steps(bulk_end, end, cuts) {
                self.gave_up = true;
                return [failed; N];
            }
            series.origin = 0.0;
            series.run(0.0, first.min(end), cuts);
        }
        // A small term within the bulk may be a valley rather than the tail.
        let mut count = bulk_end;
        while !grain.is_stairs() && count < end && series.goes_on() {
            let terms = series.at(count);
            if (0..N).all(|index| terms[index].first().abs() <= LAST_TERM * series.sizes[index]) {
                break;
            }
            series.add(terms);
            count += 1.0;
        }
        let (converged, Series { sums, sizes, terms, .. }) = (series.goes_on(), series);
        self.gave_up |= terms > 2.0 * Limit::POISSON_TERMS;
        match converged {
            true => std::array::from_fn(|index| sums[index].uncertain(TAIL_ERROR * sizes[index])),
            false => sums.map(|sum| if sum.first().is_infinite() { sum } else { failed }),
        }
    }
}

/// The sum from `count` up to `end` and its error, by Euler and Maclaurin, for terms that fall as a
/// power. They are given at a quarter, a half and the whole of `count`. It is NaN if it diverges.
fn power_tail([early, halfway, here]: [f64; 3], count: f64, end: f64) -> [f64; 2] {
    let [rest, rougher] = [halfway / here, early / halfway].map(|fall| {
        let power = if fall.log2() > LEAST_POWER { fall.log2() } else { f64::NAN };
        here * (0.5 + count * (1.0 - (end / count).powf(1.0 - power)) / (power - 1.0))
    });
    [if rougher.is_nan() { rougher } else { rest }, (rest - rougher).abs()]
}

struct Series<'a, V, const N: usize> {
    quadrature: &'a mut Quadrature,
    body: &'a mut dyn FnMut(V, &mut Quadrature) -> [V; N],
    like: V,
    grain: Grain,
    /// The count from which a spike's width is measured.
    origin: f64,
    sums: [V; N],
    /// The sums of the absolute values so far.
    sizes: [f64; N],
    /// A rough estimate of those sums over all terms.
    whole: [f64; N],
    /// How many terms were evaluated.
    terms: f64,
}

impl<V: Lanes, const N: usize> Series<'_, V, N> {
    fn at(&mut self, count: f64) -> [V; N] {
        self.terms += 1.0;
        (self.body)(self.like.measured(count), self.quadrature)
    }

    fn goes_on(&self) -> bool {
        self.terms <= 2.0 * Limit::POISSON_TERMS && self.sizes.iter().all(|size| size.is_finite())
    }

    fn add(&mut self, terms: [V; N]) {
        for (index, term) in terms.into_iter().enumerate() {
            self.sums[index] = self.sums[index] + term;
            self.sizes[index] += term.first().abs();
        }
    }

    fn run(&mut self, first: f64, length: f64, cuts: &[V]) {
        match !self.grain.is_rough() && length > MOST_PLAIN_TERMS {
            true => self.by_stretches(first, first + length, cuts),
            false => self.term_by_term(first, length),
        }
    }

    /// Adds the tail of a floor's steps, in runs that double in length. Returns whether it could.
    fn later_steps(&mut self, mut count: f64, end: f64, cuts: &[V]) -> bool {
        let is_noisy = self.grain == Grain::Falling;
        while count < end && self.goes_on() {
            let [here, halfway] =
                [1.0, 0.5].map(|share| self.at((share * count).floor()).map(V::first));
            let is_over = |index: usize| {
                let (term, size) = (here[index].abs(), self.sizes[index]);
                let is_level = 2.0 * term > halfway[index].abs();
                term * count <= LAST_STEPS * size
                    || (is_noisy && is_level && term <= TABLE_NOISE * size)
            };
            let is_over: [bool; N] = std::array::from_fn(is_over);
            if is_over == [true; N] || count >= FARTHEST_STEP {
                let early = self.at((0.25 * count).floor()).map(V::first);
                let rests: [_; N] = std::array::from_fn(|index| match is_over[index] {
                    true => [0.0, here[index].abs() * count],
                    false => power_tail([early[index], halfway[index], here[index]], count, end),
                });
                let margin = REMAINDER_MARGIN * f64::from(self.quadrature.counted);
                self.add(
                    rests.map(|[rest, error]| self.like.measured(rest).uncertain(margin * error)),
                );
                return rests.iter().all(|[rest, _]| rest.is_finite());
            }
            if (is_noisy || self.grain.is_rough()) && count - self.origin > Limit::POISSON_TERMS {
                return false;
            }
            let length = (count - self.origin).min(end - count);
            self.run(count, length, cuts);
            count += length;
        }
        true
    }

    fn term_by_term(&mut self, first: f64, length: f64) {
        for step in 0..length as u32 {
            let terms = self.at(first + f64::from(step));
            self.add(terms);
        }
    }

    fn by_stretches(&mut self, first: f64, end: f64, cuts: &[V]) {
        let (grain, origin) = (self.grain, self.origin);
        // A first sparse pass finds the size that each stretch's error is measured against.
        let mut count = first;
        while count < end {
            let stride = (grain.longest_stretch(count - origin) / 6.0).ceil();
            for (index, term) in self.at(count).into_iter().enumerate() {
                self.whole[index] += term.first().abs() * stride.min(end - count);
            }
            count += stride;
        }
        count = first;
        while count < end && self.goes_on() {
            // The counts on both sides of a cut stand alone, as it may have been rounded either way.
            let near_cuts =
                cuts.iter().map(|cut| cut.first().floor()).filter(|&cut| cut + 1.0 >= count);
            let room = near_cuts.fold(end, f64::min) - count;
            let level = (room.clamp(1.0, grain.longest_stretch(count - origin)).log2() as usize)
                .min(LONGEST);
            self.stretch(count, level);
            count += (1_u64 << level) as f64;
        }
    }

    /// Adds 2^`level` terms by the rule for that length, or else by halves.
    fn stretch(&mut self, first: f64, level: usize) {
        let length = (1_u64 << level) as f64;
        if level < SHORTEST {
            return self.term_by_term(first, length);
        }
        let (mut sums, mut highest) = ([self.like.measured(0.0); N], [[0.0; 2]; N]);
        for node in &RULES[level] {
            let weight =
                self.like.measured(node.weight).uncertain(4.0 * f64::EPSILON * node.weight);
            for (index, term) in self.at(first + node.offset).into_iter().enumerate() {
                sums[index] = sums[index] + term * weight;
                highest[index] =
                    [0, 1].map(|order| highest[index][order] + node.highest[order] * term.first());
            }
        }
        let errors = highest.map(|[last, before]| 0.5 * length * (last.abs() + before.abs()));
        let allowed = STRETCH_TOLERANCE * self.quadrature.tolerance;
        let noise = if self.grain.is_stairs() { STEP_ROUNDING * first } else { 0.0 };
        let is_rough = |index: usize| {
            let size = self.whole[index].max(self.sizes[index] + sums[index].first().abs());
            errors[index]
                > allowed * size + 4.0 * sums[index].spread() + noise * sums[index].first().abs()
        };
        if (0..N).any(is_rough) && self.goes_on() {
            self.stretch(first, level - 1);
            self.stretch(first + 0.5 * length, level - 1);
        } else {
            let counted = f64::from(self.quadrature.counted);
            self.add(std::array::from_fn(|index| sums[index].uncertain(counted * errors[index])));
        }
    }
}
