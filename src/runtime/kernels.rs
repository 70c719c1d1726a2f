//! What a compiled reward offers the solvers.

use super::{Lanes, Quadrature};

/// The formulas that are only ever needed one point at a time, with their inputs and outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// t, x → F_t(x)
    Cdf,
    /// k, μ → m_k
    ErlangMean,
    /// α, γ, μ, W → f_0, f_1
    EarlyStates,
    /// α, μ, i → f_i
    LaterState,
    /// β, 1/μ → a source's W
    SourceHidden(usize),
    /// α, γ, β, h, W → a source's revenue, honest revenue and gain
    SourcePayoff(usize),
}

impl Formula {
    /// Only the formulas of a source that does not exist can be missing.
    #[cold]
    pub fn missing(self) -> ! {
        panic!("the reward has too few sources for {self:?}")
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// Integrals and series within one another in one evaluation.
    pub nested_loops: usize,
    /// Whether any of them is an integral.
    pub numeric: bool,
}

/// Where the reward's distribution starts, jumps or bends.
pub struct Landmarks<'a> {
    /// The infimum of the reward.
    pub floor: f64,
    /// The infimum of each source by itself.
    pub source_floors: &'a [f64],
    /// Unsorted, and not all finite.
    pub knots: &'a [f64],
    /// In fours: atoms at first + step·n, for a Poisson n with a mean between the last two.
    pub lattices: &'a [f64],
}

/// The lowered formulas of one reward, with its params in place.
pub trait Kernels: Send + Sync {
    /// Working memory for the vector kernels.
    type Scratch<V: Lanes>;

    fn scratch<V: Lanes>(&self, like: V) -> Self::Scratch<V>;

    /// α, β, 1/μ → the imbalance of the fixed point, its slope, and Halley's step.
    fn settle<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: [V; 3],
    ) -> [V; 3];

    /// α, β, 1/μ → h, W, Newton's step towards the fixed point, and the slopes of h and W in 1/μ.
    fn hidden<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: [V; 3],
    ) -> [V; 5];

    /// α, γ, β, h, W → revenue, honest revenue, gain, λ, W, p_hide, p_publish, p0, p1.
    /// At an infinite cutoff the W given is ignored.
    fn payoff<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: [V; 5],
    ) -> [V; 9];

    /// The first result of [`payoff`](Self::payoff). The optimiser drops the rest from generated code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn revenue<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: [V; 5],
    ) -> V {
        self.payoff(scratch, quadrature, inputs)[0]
    }

    /// Inputs and outputs that the formula does not have are padding.
    fn formula(&self, formula: Formula, quadrature: &mut Quadrature, inputs: [f64; 5]) -> [f64; 3];

    fn traits(&self) -> Traits;

    fn landmarks(&self) -> Landmarks<'_>;

    fn sources(&self) -> Vec<&str>;
}
