//! What a compiled reward offers the solvers.

use super::{
    Arguments, Balance, Below, Hidden, Lanes, Number, Payoff, Place, Precision, Quadrature, Role,
    Settled, Single, Spells, Sums, Trial,
};

/// The formulas that are only ever needed one point at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// E[R(t)], of `t`.
    MeanAt,
    /// m_k, of `stages` and `interval`.
    ErlangMean,
    /// f_0, f_1, or f_i for all later states, of the shares, `interval`, `hidden_value` and `lead`.
    StateReward(usize),
    /// A source's m_k.
    SourceMean(usize),
    /// A source's W, of `cutoff` and `rate`.
    SourceHidden(usize),
    /// A source's honest revenue, of `alpha`.
    SourceHonest(usize),
    /// A source's revenue, of the fields of a [`Settled`] with its own W.
    SourceRevenue(usize),
    /// A source's gain, likewise.
    SourceGain(usize),
    /// What describes one part of a tabulated sum, of `t` and `x`.
    Part(usize, Role),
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
    /// Integrals, series and tables within one another in one evaluation.
    pub nested_loops: usize,
    /// Whether any of them is an integral or a table.
    pub numeric: bool,
    pub ignores_time: bool,
    pub sources: usize,
}

/// Where the reward's distribution starts, jumps or bends.
#[derive(Clone, Copy, Debug)]
pub struct Landmarks<List> {
    /// The infimum of the reward, and then of each source by itself if there are several.
    pub floors: List,
    /// Unsorted, and not all finite.
    pub knots: List,
    /// In fours: atoms at first + step·n, for a Poisson n with a mean between the last two.
    pub lattices: List,
    /// In twos: an amount, and the node of a tabulated sum whose atoms lie on top of it.
    pub sums: List,
}

impl<List> Landmarks<List> {
    pub fn map<'a, New>(&'a self, mut map: impl FnMut(&'a List) -> New) -> Landmarks<New> {
        Landmarks {
            floors: map(&self.floors),
            knots: map(&self.knots),
            lattices: map(&self.lattices),
            sums: map(&self.sums),
        }
    }
}

/// The lowered formulas of one reward, with its params in place.
///
/// They treat a regime as if it were drawn afresh for each block. What its lasting adds is worked
/// out from [`spells`](Self::spells).
pub trait Kernels: Send + Sync + Sized {
    /// What a generated type knows beforehand, so that code which it never runs is not compiled.
    const MAY_HAVE_REGIME: bool = false;
    /// False for a regime, and for its values, which are searched one point at a time.
    const HAS_STATIC_BATCHES: bool = true;
    /// Whether it surely has an integral, a series or a table, and so never runs on vectors.
    const HAS_LOOPS: bool = false;

    /// Working memory for the vector kernels.
    type Scratch<V: Lanes>;

    fn scratch<V: Lanes>(&self) -> Self::Scratch<V>;

    fn settle<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Trial<V>,
    ) -> Balance<V>;

    fn hidden<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Trial<V>,
    ) -> Hidden<V>;

    fn payoff<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Settled<V>,
    ) -> Payoff<V>;

    /// Only the revenue of [`payoff`](Self::payoff). The optimiser drops the rest from generated code.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn revenue<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Settled<V>,
    ) -> Single<V> {
        Single { value: self.payoff(scratch, quadrature, inputs).revenue }
    }

    fn below<V: Lanes>(
        &self,
        scratch: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Place<V>,
    ) -> Below<V>;

    fn formula<V: Lanes>(
        &self,
        formula: Formula,
        quadrature: &mut Quadrature,
        inputs: Arguments<V>,
    ) -> V;

    /// [`Formula::ErlangMean`], for the batches of a regime that this reward is a value of.
    fn mean<V: Lanes>(
        &self,
        _: &mut Self::Scratch<V>,
        quadrature: &mut Quadrature,
        inputs: Arguments<V>,
    ) -> V {
        self.formula(Formula::ErlangMean, quadrature, inputs)
    }

    #[inline(always)]
    fn spells(&self) -> Option<&Spells<impl Kernels>> {
        None::<&Spells<Self>>
    }

    /// What depends on the params alone. The first are the sources' means under honest mining.
    fn slots(&self) -> &[Number];

    fn precision(&self) -> Precision;

    fn sums(&self) -> Option<&Sums> {
        None
    }

    fn traits(&self) -> Traits;

    fn landmarks(&self) -> Landmarks<&[Number]>;

    fn sources(&self) -> Vec<&str>;
}
