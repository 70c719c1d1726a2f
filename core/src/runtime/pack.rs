//! Lanes in vector registers, and the choice of instructions at run time.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::{Lanes, Special, Test};

/// Vectors in a pack. Several are in flight at once, to hide the latency of each.
const VECTORS: usize = 4;
/// The lanes of the widest pack.
pub(crate) const MOST_LANES: usize = 8 * VECTORS;

/// (eʳ − 1 − r)/r² for |r| ≤ ln 2 / 2, from the constant up. Fitted at Chebyshev's nodes, it is as
/// close as the series with two more terms.
const EXP_FIT: [f64; 10] = [
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_624_136,
    0.008_333_333_333_330_063,
    0.001_388_888_891_720_967,
    1.984_126_986_305_050_6e-4,
    2.480_152_130_224_108_2e-5,
    2.755_726_846_483_162_7e-6,
    2.762_008_545_501_841_4e-7,
    2.510_038_319_586_702e-8,
];

/// A set of instructions that batches can run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    Avx512,
    Avx2,
    Neon,
    Scalar,
}

/// Work that is written once for every instruction set.
pub(crate) trait Job {
    type Output;

    fn with_vectors<S: Simd>(self, zero: Pack<S>) -> Self::Output;
}

impl Path {
    /// Those that this machine can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let level = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let vector = [level.as_avx512().map(|_| Self::Avx512), level.as_avx2().map(|_| Self::Avx2)];
        #[cfg(target_arch = "aarch64")]
        let vector = [level.as_neon().map(|_| Self::Neon)];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let vector = [Some(Self::Scalar).filter(|_| level.is_fallback())];
        vector.into_iter().flatten().chain([Self::Scalar])
    }

    pub fn fastest() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    /// Runs a job on these instructions, unless the machine lacks them or they are no vectors.
    pub(crate) fn run<J: Job>(self, job: J) -> Option<J::Output> {
        fn vectorized<S: Simd, J: Job>(simd: Option<S>, job: J) -> Option<J::Output> {
            let simd = simd?;
            Some(simd.vectorize(
                #[inline(always)]
                || job.with_vectors(Pack::<S>([S::f64s::splat(simd, 0.0); VECTORS])),
            ))
        }
        match self {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512 => vectorized(Level::new().as_avx512(), job),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx2 => vectorized(Level::new().as_avx2(), job),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => vectorized(Level::new().as_neon(), job),
            _ => None,
        }
    }

    /// Replaces each value by its exponential, as a batch computes it.
    pub fn exp_in_place(self, values: &mut [f64]) {
        struct Exps<'a>(&'a mut [f64]);
        impl Job for Exps<'_> {
            type Output = ();

            #[inline(always)]
            fn with_vectors<S: Simd>(self, zero: Pack<S>) {
                for chunk in self.0.chunks_mut(Pack::<S>::LANES) {
                    zero.load(chunk).exp_pair().0.store(chunk);
                }
            }
        }
        if self.run(Exps(values)).is_none() {
            values.iter_mut().for_each(|value| (*value, _) = value.exp_pair());
        }
    }
}

/// Compiles inlined scalar work for AVX2 and BMI too, which take fewer instructions to the same result.
#[inline(always)]
pub(crate) fn with_newer_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = Level::new().as_avx2() {
        return avx2.vectorize(work);
    }
    work()
}

/// If it is `ROUGH`, its exponentials have only five digits, at half the cost.
#[derive(Clone, Copy)]
pub(crate) struct Pack<S: Simd, const ROUGH: bool = false>([S::f64s; VECTORS]);

/// A pack with `$value` for each index. Giving each operation its instructions lets the optimiser
/// simplify it once, and not wherever it is inlined, which shortens the build of every `reward!`.
macro_rules! each {
    ($like:ident, $index:ident => $value:expr) => {
        $like.with_instructions(#[inline(always)] || each!($index => $value; 0 1 2 3))
    };
    ($index:ident => $value:expr; $($position:literal)*) => {
        Pack([$({
            let $index = $position;
            $value
        }),*])
    };
}

// Inlining is what gives these the caller's instructions. Unoptimised builds do without, as every
// inlined temporary would take its own place on the stack.
impl<S: Simd, const ROUGH: bool> Pack<S, ROUGH> {
    const WIDTH: usize = S::f64s::LEN;
    pub const LANES: usize = VECTORS * Self::WIDTH;

    /// The same values, rough or not.
    #[inline(always)]
    pub fn recast<const OTHER: bool>(self) -> Pack<S, OTHER> {
        Pack(self.0)
    }

    /// The first values of a slice. Lanes past its end repeat its first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(self, values: &[f64]) -> Self {
        let short;
        let full = match values.get(..Self::LANES) {
            Some(full) => full,
            None => {
                short = padded(values);
                &short[..Self::LANES]
            }
        };
        each!(self, i => S::f64s::from_slice(self.0[0].token(), &full[i * Self::WIDTH..][..Self::WIDTH]))
    }

    /// Into the start of a slice, as far as it reaches.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn store(self, values: &mut [f64]) {
        match values.get_mut(..Self::LANES) {
            Some(full) => self.store_all(full),
            None => {
                let mut padded = [0.0; MOST_LANES];
                self.store_all(&mut padded[..Self::LANES]);
                values.copy_from_slice(&padded[..values.len()]);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store_all(self, values: &mut [f64]) {
        for (vector, place) in self.0.iter().zip(values.chunks_exact_mut(Self::WIDTH)) {
            vector.store_slice(place);
        }
    }
}

#[cold]
fn padded(values: &[f64]) -> [f64; MOST_LANES] {
    std::array::from_fn(|lane| *values.get(lane).unwrap_or(&values[0]))
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<S: Simd, const ROUGH: bool> $trait for Pack<S, ROUGH> {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, other: Self) -> Self {
                each!(self, i => self.0[i].$method(other.0[i]))
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<S: Simd, const ROUGH: bool> Neg for Pack<S, ROUGH> {
    type Output = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(self) -> Self {
        each!(self, i => -self.0[i])
    }
}

impl<S: Simd, const ROUGH: bool> Lanes for Pack<S, ROUGH> {
    const PACKED: bool = true;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(self, value: f64) -> Self {
        self.with_instructions(
            #[inline(always)]
            || Self([S::f64s::splat(self.0[0].token(), value); VECTORS]),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first(self) -> f64 {
        self.0[0][0]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        match test {
            Test::AtMost => {
                each!(self, i => self.0[i].simd_le(other.0[i]).select(then.0[i], otherwise.0[i]))
            }
            Test::Below => {
                each!(self, i => self.0[i].simd_lt(other.0[i]).select(then.0[i], otherwise.0[i]))
            }
            Test::Equal => {
                each!(self, i => self.0[i].simd_eq(other.0[i]).select(then.0[i], otherwise.0[i]))
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_at_most(self, other: Self) -> bool {
        let mut all = self.0[0].simd_le(other.0[0]);
        for i in 1..VECTORS {
            all &= self.0[i].simd_le(other.0[i]);
        }
        all.all_true()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn special(function: Special, arguments: [Self; 4]) -> Self {
        let mut lanes = [[0.0; MOST_LANES]; 4];
        for (argument, place) in arguments.iter().zip(&mut lanes) {
            argument.store(place);
        }
        let [mut a, b, c, d] = lanes;
        for (lane, value) in a[..Self::LANES].iter_mut().enumerate() {
            *value = function.of_floats([*value, b[lane], c[lane], d[lane]]);
        }
        arguments[0].load(&a)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        each!(self, i => self.0[i].mul_add(factor.0[i], addend.0[i]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lesser(self, other: Self) -> Self {
        each!(self, i => self.0[i].min(other.0[i]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn greater(self, other: Self) -> Self {
        each!(self, i => self.0[i].max(other.0[i]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn root(self) -> Self {
        each!(self, i => self.0[i].sqrt())
    }

    #[inline(always)]
    fn with_instructions<T>(self, work: impl FnOnce() -> T) -> T {
        self.0[0].token().vectorize(work)
    }

    /// eˣ = 2ⁿ·eʳ with |r| ≤ ln 2 / 2, and eʳ − 1 by a polynomial.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exp_pair(self) -> (Self, Self) {
        // Adding 1.5·2⁵² rounds to a whole number, which then stands in the low bits.
        const ROUNDER: f64 = (3_u64 << 51) as f64 + 1023.0;
        // ln 2 is this much more than its nearest float.
        const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
        // At these ends n is −1023 and 1024, whose bit patterns are 0 and ∞.
        let x = self.splat(709.8).lesser(self.splat(-709.0).greater(self));
        let biased = x.mul_add(self.splat(std::f64::consts::LOG2_E), self.splat(ROUNDER));
        let n = biased - self.splat(ROUNDER);
        let r = n.mul_add(self.splat(-std::f64::consts::LN_2), x);
        let r = if ROUGH { r } else { n.mul_add(self.splat(-LN_2_REST), r) };
        // Two short chains of terms, since each term waits for the one before.
        let (square, last) = (r * r, if ROUGH { 1 } else { EXP_FIT.len() / 2 - 1 });
        let (mut even, mut odd) =
            (self.splat(EXP_FIT[2 * last]), self.splat(EXP_FIT[2 * last + 1]));
        for pair in (0..last).rev() {
            even = even.mul_add(square, self.splat(EXP_FIT[2 * pair]));
            odd = odd.mul_add(square, self.splat(EXP_FIT[2 * pair + 1]));
        }
        let small = odd.mul_add(r, even).mul_add(square, r);
        let scale: Self = each!(self, i => S::f64s::from_bits(biased.0[i].to_bits() << 52));
        let one = self.splat(1.0);
        (scale * (small + one), scale.mul_add(small, scale - one))
    }
}

#[cfg(test)]
mod tests {
    use super::Path;

    #[test]
    fn exp_matches_the_standard_library_on_every_path() {
        let arguments: Vec<f64> = (-7000..=7000)
            .map(|n| f64::from(n) * 0.100_3)
            .chain([-1e6, 1e6, f64::NEG_INFINITY, 1e-300])
            .collect();
        for path in Path::available() {
            let mut values = arguments.clone();
            path.exp_in_place(&mut values);
            for (x, value) in arguments.iter().zip(values) {
                assert!(
                    value == x.exp() || (value / x.exp() - 1.0).abs() < 5e-16,
                    "{path:?}: exp({x}) gave {value}"
                );
            }
        }
    }
}
