//! How well some lines explain a [`Histogram`], and the steps that make them explain it better.

use super::Line;
use super::histogram::Histogram;

/// Blocks expected in any cell besides the lines' own, so that one stray block costs a finite sum.
const STRAY_BLOCKS: f64 = 1e-3;
/// The price of missing the total weight, the mean or the slope, as a multiple of what likelihood
/// charges for the same miss in the mean.
const STIFFNESS: f64 = 100.0;
/// Within this many standard errors of the data's slope, a squared error only costs [`SLOPE_PULL`]:
/// one spike after a long wait should not tilt lines that every other block pins down.
const SLOPE_SLACK: f64 = 2.0;
const SLOPE_PULL: f64 = 4.0;
/// The fit has converged when a step gains less deviance than this.
const TOLERANCE: f64 = 0.01;
/// A line's weight, base and slope.
pub const PARAMS_PER_LINE: usize = 3;

/// Lines with their deviance: -2 log likelihood, plus the price of missing the mean or the slope.
#[derive(Clone)]
pub struct Scored {
    pub lines: Vec<Line>,
    pub deviance: f64,
    /// Expected counts for each line at weight 1.
    shapes: Vec<Vec<f64>>,
    /// Expected counts of the mixture.
    pub expected: Vec<f64>,
}

impl Scored {
    pub fn new(data: &Histogram, lines: Vec<Line>) -> Self {
        let shapes: Vec<_> = lines.iter().map(|line| data.expected(line)).collect();
        let mut expected = vec![STRAY_BLOCKS; data.counts.len()];
        for (line, shape) in lines.iter().zip(&shapes) {
            for (cell, count) in expected.iter_mut().zip(shape) {
                *cell += line.weight * count;
            }
        }
        let price = stiffness(data) * misses(data, &lines).map(|m| m * m).iter().sum::<f64>();
        Self {
            deviance: deviance(&data.counts, expected.iter().copied()) + price,
            lines,
            shapes,
            expected,
        }
    }

    /// Levenberg-Marquardt steps that keep every parameter non-negative.
    pub fn improved(mut self, data: &Histogram, steps: usize) -> Self {
        let mut damping = 1e-3;
        for _ in 0..steps {
            let (gradient, curvature) = self.quadratic_model(data);
            let before = self.deviance;
            while damping < 1e8 {
                let trial = (self.step(&gradient, &curvature, damping))
                    .map(|lines| Self::new(data, lines))
                    .filter(|trial| trial.deviance < before);
                if let Some(trial) = trial {
                    self = trial;
                    damping = (damping / 5.0).max(1e-9);
                    break;
                }
                damping *= 4.0;
            }
            if before - self.deviance < TOLERANCE {
                break;
            }
        }
        self
    }

    /// Half the deviance's gradient, and its Gauss-Newton curvature.
    fn quadratic_model(&self, data: &Histogram) -> (Vec<f64>, Vec<Vec<f64>>) {
        let misses = misses(data, &self.lines);
        let (hard, soft) = (f64::from(misses[2] != 0.0), softness(data));
        // One column for each parameter: the derivatives of every cell, then of the misses.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        for (line, shape) in self.lines.iter().zip(&self.shapes) {
            let Line { weight, base, slope } = *line;
            let nudge = 1e-6 * line.mean() + 1e-9;
            let derivative = |base, slope| {
                let nudged = data.expected(&Line { weight, base, slope });
                (nudged.into_iter().zip(shape)).map(move |(to, from)| weight * (to - from) / nudge)
            };
            let by_weight = [1.0, line.mean(), slope * hard, slope * soft];
            let by_base = [0.0, weight, 0.0, 0.0];
            let by_slope = [0.0, weight, weight * hard, weight * soft];
            columns.push(shape.iter().copied().chain(by_weight).collect());
            columns.push(derivative(base + nudge, slope).chain(by_base).collect());
            columns.push(derivative(base, slope + nudge).chain(by_slope).collect());
        }
        let stiffness = stiffness(data);
        let (pulls, weights): (Vec<f64>, Vec<f64>) = (data.counts.iter().zip(&self.expected))
            .map(|(&seen, &due)| (1.0 - seen / due, seen.max(due) / (due * due)))
            .chain(misses.map(|miss| (stiffness * miss, stiffness)))
            .unzip();
        let gradient = columns.iter().map(|column| dot(column, &pulls)).collect();
        let lower_triangle = columns.iter().enumerate().map(|(row, column)| {
            let weighted: Vec<f64> = column.iter().zip(&weights).map(|(c, w)| c * w).collect();
            columns[..=row].iter().map(|c| dot(c, &weighted)).collect()
        });
        (gradient, lower_triangle.collect())
    }

    fn step(&self, gradient: &[f64], curvature: &[Vec<f64>], damping: f64) -> Option<Vec<Line>> {
        let start: Vec<f64> =
            (self.lines.iter()).flat_map(|line| [line.weight, line.base, line.slope]).collect();
        let entry = |row: usize, column: usize| curvature[row.max(column)][row.min(column)];
        let mut is_free: Vec<bool> = (0..start.len())
            .map(|i| entry(i, i) > 0.0 && (start[i] > 0.0 || gradient[i] < 0.0))
            .collect();
        let mut end = start.clone();
        // A parameter that would turn negative stops at 0, and the rest are solved for again.
        loop {
            let (free, fixed): (Vec<usize>, Vec<usize>) =
                (0..start.len()).partition(|&i| is_free[i]);
            let matrix = free.iter().enumerate().map(|(row, &i)| {
                let damped = |&j| entry(i, j) * if i == j { 1.0 + damping } else { 1.0 };
                free[..=row].iter().map(damped).collect()
            });
            let right = free.iter().map(|&i| {
                let moved = fixed.iter().map(|&j| entry(i, j) * (end[j] - start[j]));
                -gradient[i] - moved.sum::<f64>()
            });
            let change = solve(matrix.collect(), right.collect())?;
            for (&i, change) in free.iter().zip(change) {
                end[i] = (start[i] + change).max(0.0);
                is_free[i] = start[i] + change >= 0.0;
            }
            if free.iter().all(|&i| is_free[i]) {
                break;
            }
        }
        let (lines, _) = end.as_chunks::<PARAMS_PER_LINE>();
        let line = |&[weight, base, slope]: &[f64; 3]| Line { weight, base, slope };
        Some(lines.iter().map(line).collect())
    }
}

/// The Poisson deviance, which is the multinomial one when the totals agree.
pub fn deviance(counts: &[f64], expected: impl Iterator<Item = f64>) -> f64 {
    let cell = |(&seen, due): (&f64, f64)| match seen {
        0.0 => due,
        _ => due - seen + seen * (seen / due).ln(),
    };
    2.0 * counts.iter().zip(expected).map(cell).sum::<f64>()
}

/// By how much the lines miss a total weight of 1, the data's mean, the range around the
/// data's slope, and that slope itself.
///
/// The mean and the least-squares slope are the Erlang means m_1 and m_2 - m_1, which the revenue
/// depends on directly. Where fees are not linear in the wait, likelihood alone would give them up.
fn misses(data: &Histogram, lines: &[Line]) -> [f64; 4] {
    let total = |of: fn(&Line) -> f64| lines.iter().map(|l| l.weight * of(l)).sum::<f64>();
    let slope = total(|line| line.slope);
    let slack = SLOPE_SLACK * data.slope_error;
    // Non-negative lines cannot have a slope below 0 or above their mean.
    let [least, most] = [data.slope - slack, data.slope + slack].map(|end| end.clamp(0.0, 1.0));
    [
        total(|_| 1.0) - 1.0,
        total(Line::mean) - 1.0,
        slope - slope.max(least).min(most),
        (slope - data.slope.clamp(0.0, 1.0)) * softness(data),
    ]
}

/// Relative to the fees' scatter, or heavy tails would leave the steps no room to move.
fn stiffness(data: &Histogram) -> f64 {
    STIFFNESS * data.blocks / data.variance.max(1.0)
}

/// Scales a miss in the slope so that one standard error costs [`SLOPE_PULL`].
fn softness(data: &Histogram) -> f64 {
    ((SLOPE_PULL / stiffness(data)).sqrt() / data.slope_error).min(1.0)
}

/// In several sums at once: a single one is a chain of additions that cannot be vectorised.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    let rest = left_rest.iter().zip(right_rest).map(|(l, r)| l * r);
    rest.chain(sums).sum()
}

/// Cholesky's method on a lower triangle; `None` unless it is positive definite.
fn solve(mut lower: Vec<Vec<f64>>, mut right: Vec<f64>) -> Option<Vec<f64>> {
    for row in 0..right.len() {
        for column in 0..row {
            let known = dot(&lower[row][..column], &lower[column][..column]);
            lower[row][column] = (lower[row][column] - known) / lower[column][column];
        }
        let pivot = lower[row][row] - dot(&lower[row][..row], &lower[row][..row]);
        lower[row][row] = pivot.is_normal().then_some(pivot).filter(|&p| p > 0.0)?.sqrt();
        right[row] = (right[row] - dot(&lower[row][..row], &right[..row])) / lower[row][row];
    }
    for row in (0..right.len()).rev() {
        right[row] /= lower[row][row];
        for column in 0..row {
            right[column] -= lower[row][column] * right[row];
        }
    }
    Some(right)
}
