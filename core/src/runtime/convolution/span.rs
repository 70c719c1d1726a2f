//! Chebyshev interpolation between the tables of a sum at several times.

use std::f64::consts::PI;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::table::{Reading, TabulatedCdf};

/// The finest table of a sum that depends on time, and so needs many.
pub(super) const MOST_VARYING_RATES: usize = 1 << 14;
/// The Chebyshev nodes of a span.
const TIMES: usize = 16;
/// About the nodes of a few integrals.
const MOST_PROFILES: usize = 1024;
/// A span is halved down to this share of its end, or of 1 if that is less.
const NARROWEST: f64 = 1.0 / 128.0;

/// A Chebyshev node of a span, with its weights in barycentric interpolation and in the two highest
/// coefficients.
struct TimeNode {
    place: f64,
    weight: f64,
    highest: [f64; 2],
}

static NODES: LazyLock<[TimeNode; TIMES]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let angle = PI * (index as f64 + 0.5) / TIMES as f64;
        let in_coefficient = |order: usize| (order as f64 * angle).cos() * 2.0 / TIMES as f64;
        TimeNode {
            place: 0.5 - 0.5 * angle.cos(),
            weight: angle.sin() * (-1_f64).powi(index as i32),
            highest: [TIMES - 1, TIMES - 2].map(in_coefficient),
        }
    })
});

/// A range of √t, in which amounts that spread like √t are smooth.
#[derive(Default)]
pub(super) struct Span {
    tables: OnceLock<Vec<TabulatedCdf>>,
    halves: OnceLock<Box<[Span; 2]>>,
    /// By the bits of an amount and a tolerance. An integral mostly asks for one amount at many
    /// times, and the next pass of a solver for the same amounts again.
    profiles: Mutex<FxHashMap<[u64; 2], Option<Box<Profile>>>>,
}

/// What lies below one amount, throughout a span.
struct Profile {
    /// At the span's nodes.
    readings: [Reading; TIMES],
    error: f64,
}

impl Span {
    /// Interpolates in the widest dyadic part of this span, which is from `start` to `end`, in which
    /// this amount's chance is smooth, if there is one.
    pub fn read(
        &self,
        [mut start, end]: [f64; 2],
        tables_at: &dyn Fn(f64) -> TabulatedCdf,
        tolerance_at: &dyn Fn(f64) -> f64,
        root: f64,
        x: f64,
    ) -> Option<Reading> {
        let (mut span, mut width) = (self, end - start);
        while width >= NARROWEST * end.min(1.0) {
            let tables = span.tables.get_or_init(|| {
                NODES.iter().map(|node| tables_at((start + node.place * width).powi(2))).collect()
            });
            let tolerance = tolerance_at(start * start);
            let mut profiles = span.profiles.lock().unwrap_or_else(PoisonError::into_inner);
            if profiles.len() > MOST_PROFILES {
                profiles.clear();
            }
            let profile = profiles.entry([x, tolerance].map(f64::to_bits));
            if let Some(profile) = profile.or_insert_with(|| Profile::new(tables, x, tolerance)) {
                let read = interpolated(&profile.readings, (root - start) / width);
                return Some(Reading { error: profile.error, ..read });
            }
            width /= 2.0;
            let later = root > start + width;
            start += width * f64::from(later);
            span = &span.halves.get_or_init(Box::default)[usize::from(later)];
        }
        None
    }
}

impl Profile {
    /// `None` if the readings do not interpolate well.
    fn new(tables: &[TabulatedCdf], x: f64, tolerance: f64) -> Option<Box<Self>> {
        let readings: [Reading; TIMES] =
            std::array::from_fn(|index| tables[index].read(x, tolerance, MOST_VARYING_RATES));
        let last_coefficients = |field: fn(&Reading) -> f64| {
            let coefficient = |order: usize| {
                let nodes = readings.iter().zip(&*NODES);
                nodes.map(|(reading, node)| node.highest[order] * field(reading)).sum::<f64>()
            };
            coefficient(0).abs() + coefficient(1).abs()
        };
        // A mark can bend in time where the chance is flat.
        let mark_size = readings.iter().map(|reading| reading.mark_size(x)).fold(0.0, f64::max);
        let unresolved =
            last_coefficients(|it| it.chance).max(last_coefficients(|it| it.marked) / mark_size);
        let error = readings.iter().map(|reading| reading.error).fold(0.0, f64::max);
        (unresolved <= tolerance + error)
            .then(|| Box::new(Self { readings, error: error + unresolved }))
    }
}

/// By the barycentric formula.
fn interpolated(readings: &[Reading; TIMES], place: f64) -> Reading {
    /// Stands in for a distance of 0, so that the node's own reading outweighs the others.
    const ON_NODE: f64 = 1e-100;
    let (mut chance, mut marked, mut weights) = (0.0, 0.0, 0.0);
    for (reading, node) in readings.iter().zip(&*NODES) {
        let gap = place - node.place;
        let weight = node.weight / if gap == 0.0 { ON_NODE } else { gap };
        (chance, marked, weights) =
            (chance + weight * reading.chance, marked + weight * reading.marked, weights + weight);
    }
    Reading { chance: chance / weights, marked: marked / weights, error: 0.0 }
}
