//! The operations of the graph other than sums and products.

use super::Var;
use crate::formulas::Label;
use crate::runtime::{Grain, NodeKind, Test, Wait};

/// An operation, with its arguments in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// `[]`
    Infinity,
    /// `[]`
    Pi,
    /// `[x]`
    Exp,
    /// `[x]`
    Ln,
    /// `[x]`
    Floor,
    /// `[x]`: only in print. Elsewhere it is −⌊−x⌋.
    Ceil,
    /// `[base, exponent]`, for an exponent that is not a number.
    Pow,
    /// `[a, b]`
    Min,
    /// `[a, b]`
    Max,
    /// `[tested, then, otherwise]`
    If(Test),
    /// `[a, x]`: the regularised lower incomplete gamma function P, an Erlang CDF for whole `a`.
    GammaP,
    /// `[a, x]`: 1 − P(a, x).
    GammaQ,
    /// `[n, mean]`: meanⁿ·e^(−mean)/n!.
    PoissonMass,
    /// `[k, n, p]`: C(n, k)·pᵏ·(1 − p)ⁿ⁻ᵏ, and 0 for k > n.
    BinomialMass,
    /// `[a, b, x]`: the regularised incomplete beta function I, the CDF of `beta(a, b)`.
    BetaI,
    /// `[a, b, u, e]`: the density of u, if uᵉ/(uᵉ + (1 − u)ᵉ) is `beta(a, b)`. With e = 1 that is
    /// the beta density, and a greater e takes away its poles.
    BetaDensity,
    /// `[k, p]`: Γ(k + p)/Γ(k), infinite if k + p ≤ 0.
    Rising,
    /// `[n, rate, length, offset]`: the integral of sⁿ·e^(offset − rate·s) over [0, length].
    /// It is one operation so that its removable singularity at rate 0 costs no accuracy.
    Decay,
    /// `[z]`: Φ.
    NormalCdf,
    /// `[x]`: x, as a limit of integration. Computed code clamps it to where the density has
    /// long underflowed, so that τ·e^(−τ) is never ∞·0.
    Horizon,
    /// `[x]`: x, kept in one piece by sums and products, and printed by name if it has one.
    Held(Option<Label>),
    /// `[x]`: x, whose variables are integrated numerically, as it would multiply out to too many terms.
    Sealed,
    /// `[choice, weight, value, weight, value, …]`
    Mix,
    /// `[draw, mean]`: a Poisson count. `[draw, trials, chance]`: a binomial one.
    Count,
    /// `[draw, shape]`: a gamma variable. `[draw, a, b]`: a beta variable.
    Shaped,
    /// `[draw, count, amount]`: the sum of `count` amounts. It binds the variables of `amount` that
    /// its draw [repeats](Var::repeats); the others keep one value throughout.
    Compound,
    /// `[parts…, mark, value, formula, mark, value, formula, …]`: the law of a sum that is tabulated
    /// at run time, or of one of its parts. It binds every variable.
    Part { kind: NodeKind, parts: usize },
    /// `[draw, t, part, mean, stand_in]`: a mark of a tabulated sum, of which 0 is the sum itself.
    /// The stand-in has the same least value. Only the first two have free variables.
    Tabulated(usize),
    /// `[t, x, part]`: the chance that a tabulated sum is at most x, or a mark's mean where it is.
    /// With [`Wait::Erlang`], `stages` and `drift` follow. Otherwise only the first two have free
    /// variables.
    Lookup { mark: Option<usize>, wait: Wait },
    /// `[x]`: x and a few roundings more, or less: a limit that takes in an atom at x, or does not.
    Nudged { up: bool },
    /// `[row]`: a cell of a table of outcomes.
    Cell { table: usize, column: usize },
    /// `[body]`, summed over the rows of a table.
    TableSum(usize),
    /// `[body, last, least_mean, greatest_mean, cuts…]`, summed from 0 to `last`, which may be
    /// infinite. The means bound those of the Poisson laws in the body, and so where its mass lies.
    /// Away from the cuts, the body has no spike narrower than the grain.
    Series(Var, Grain),
    /// `[body, scale, cuts…, switches…]`, integrated over the variable's range. The body falls off
    /// over `scale`, and is smooth but at the cuts and at the zeros of the switches. A
    /// [`Lookup`](Self::Lookup) among those stands for every jump of its table.
    Integral { over: Var, cuts: usize },
    /// `[body, low, high]`: the infimum over that interval, found numerically.
    Least(Var),
}

impl Head {
    /// The variable that this operation runs over.
    pub fn binds(self) -> Option<Var> {
        match self {
            Self::TableSum(_) => Some(Var::Row),
            Self::Series(var, _) | Self::Integral { over: var, .. } | Self::Least(var) => Some(var),
            _ => None,
        }
    }
}
