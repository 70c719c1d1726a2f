"""Arguments broadcast, and results turn into tables."""

import math
from decimal import Decimal
from fractions import Fraction

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from support import LOGNORMAL, REGIME

import rewardc

ALPHAS = np.array([0.0, 0.125, 0.25, 0.375, 0.4375])


def test_eyal_and_sirers_formula_on_a_grid():
    a, g = np.linspace(0, 0.49, 9)[:, None], np.array([0, 0.5, 1])
    expected = (a * (1 - a) ** 2 * (4 * a + g * (1 - 2 * a)) - a**3) / (1 - a * (1 + (2 - a) * a))
    plain = rewardc.Spec("source block = 1")
    assert_allclose(plain.revenue(a, g, strategy="eyal-sirer"), expected, rtol=1e-12)
    assert_allclose(plain.threshold(g), (1 - g) / (3 - 2 * g), atol=1e-9)


@pytest.mark.parametrize(
    "alphas",
    [
        ALPHAS.tolist(),
        tuple(map(Fraction, ALPHAS)),
        [Decimal(it) for it in ALPHAS],
        np.repeat(ALPHAS, 3)[::3],
        ALPHAS[::-1].copy()[::-1],
        ALPHAS.astype(np.float32),
        ALPHAS.astype(">f8"),
        np.frombuffer(b"." + ALPHAS.tobytes(), offset=1),
        pd.Series(ALPHAS, index=[9, 7, 5, 3, 1]),
        pd.Series(ALPHAS, dtype="Float64"),
        pl.Series(ALPHAS),
        dd.from_pandas(pd.Series(ALPHAS), npartitions=2),
        xr.Variable("alpha", ALPHAS),
        pd.DataFrame({"alpha": ALPHAS, "other": 1.0})["alpha"],
    ],
)
def test_any_kind_of_array(spec, alphas):
    assert_array_equal(spec.revenue(alphas, beta=3), spec.revenue(ALPHAS, beta=3))
    assert spec.evaluate(alphas, beta=3) == spec.evaluate(ALPHAS, beta=3)


@pytest.mark.parametrize(("text", "points"), [("source x = 1 + t", 3001), (LOGNORMAL, 3)])
def test_a_grid_has_each_points_own_value(text, points):
    spec = rewardc.Spec(text)
    alphas, cutoffs = np.linspace(0, 0.45, points)[:, None], [1.5, "inf", "honest"]
    grid = spec.revenue(np.asfortranarray(alphas.repeat(3, 1)), 0.5, cutoffs)
    assert_allclose(grid, spec.evaluate(alphas, 0.5, cutoffs).revenue, rtol=1e-12)
    for row in {1, points // 2, points - 1}:
        singly = [spec.revenue(alphas[row, 0], 0.5, cutoff) for cutoff in cutoffs]
        assert {type(it) for it in singly} == {float}
        assert_allclose(grid[row], singly, rtol=1e-12)


def test_each_field_of_an_array_is_that_of_its_point(spec):
    alphas, subsidies = [0.1, 0.3, 0.45], [[1], [0.25]]
    best = spec.optimize(alphas, block_time=600, params={"C": subsidies, "E": 5})
    assert (best.strategy, best.objective, best.f.shape) == ("cutoff", spec.sources, (2, 3, 6))
    for row, column in np.ndindex(2, 3):
        one = spec.with_params(C=subsidies[row][0], E=5).optimize(alphas[column], block_time=600)
        for key in "beta", "gain", "error_estimate", "f", "payback_days":
            assert_array_equal(best[key][row, column], math.nan if one[key] is None else one[key])
        assert best.reorgs[row, column] == one.reorgs
        assert best.sources.fees[row, column] == one.sources["fees"]
    assert best.beta[0, 0] == -math.inf
    assert_allclose(spec.with_params(E=5).revenue(alphas, beta="best"), best.revenue[0], rtol=1e-12)


def test_labels_that_disagree_warn(spec):
    alphas, gammas = pd.Series([0.2, 0.3]), pd.Series([0, 1])
    expected = spec.revenue([0.2, 0.3], [0, 1], 3)
    assert_array_equal(spec.revenue(alphas, gammas, 3), expected)
    with pytest.warns(rewardc.RewardWarning, match="alpha and gamma have different") as caught:
        assert_array_equal(spec.revenue(alphas, gammas.set_axis([1, 0]), 3), expected)
    assert caught[0].filename == __file__
    with pytest.warns(rewardc.RewardWarning, match="gamma and params.C"):
        spec.threshold(gamma=gammas, params={"C": alphas[::-1]})

    alphas, gammas = xr.DataArray(alphas, dims="alpha"), xr.DataArray(gammas, dims="gamma")
    with pytest.warns(rewardc.RewardWarning, match="paired by position"):
        spec.revenue(alphas, gammas, 3)
    assert_array_equal(np.diag(xr.apply_ufunc(spec.revenue, alphas, gammas, 3)), expected)
    assert_array_equal(np.diag(spec.revenue(*xr.broadcast(alphas, gammas), 3)), expected)


def test_params_from_a_table_a_row_or_sympy(spec):
    scenarios = pd.DataFrame({"C": [1, 0.5], "E": [4, 8]})
    assert spec.revenue(0.25, beta="honest", params=scenarios).tolist() == [0.75, 0.875]
    changed = spec.with_params(scenarios.iloc[1])
    assert changed.params == {"C": 0.5, "E": 8, "p": 0.25}
    assert spec.with_params(changed.derive().sympy().defaults) == changed


def test_no_threshold_is_none_or_nan(spec):
    assert spec.threshold(margin=1000) is None
    assert_array_equal(spec.threshold(margin=[0, 1000]), [spec.threshold(), math.nan])
    assert spec.threshold(margin=["1%", "2%"])[1] == spec.threshold(margin="2%") > spec.threshold()
    assert spec.threshold(margin="200e-2%") == spec.threshold(margin="4/2%")
    assert spec.threshold_details(margin=[0, 1000]).diverges.tolist() == [False, False]


def test_no_points(spec):
    nothing = np.empty((0, 2))
    assert spec.revenue(nothing, beta=1).shape == spec.threshold(nothing).shape == (0, 2)
    assert spec.optimize(nothing).gain.shape == spec.cdf(nothing, 1).shape == (0, 2)
    assert spec.optimize(nothing).f.shape == (0, 2, 6)


@pytest.mark.parametrize("text", ["param C = 1; source block = C", REGIME])
@pytest.mark.parametrize(
    "call",
    [
        lambda it, some: it.evaluate(some, beta=2, block_time=600),
        lambda it, some: it.optimize(0.3, params=dict.fromkeys(it.params, some)),
        lambda it, some: it.threshold_details(some),
        lambda it, some: it.simulate(some, beta=2, blocks=200_000),
    ],
)
def test_no_points_have_the_columns_of_some(text, call):
    none, some = (call(rewardc.Spec(text), it).to_frame() for it in ([], [0.3]))
    assert (len(none), list(none)) == (0, list(some))


def test_arrays_of_results_turn_into_plain_data():
    result = rewardc.Spec("source block = 1").optimize([0.3, 0.4], block_time=600)
    assert result.params == {}
    assert "params" not in result.to_frame()
    assert type(result.to_dict()["reorgs"][1][0]) is dict


def test_the_rewards_own_functions(spec):
    t, x = np.array([[0.5], [2.0]]), [1, 2, 6, math.inf]
    assert_array_equal(spec.cdf(t, x), [[0, 0.75, 1, 1], [0, 0, 0.75, 1]])
    assert_array_equal(spec.partial_mean(0.5, x), [0, 0.75 * 1.5, 2.5, 2.5])
    assert_array_equal(spec.mean_at(t), 2 + t)
    assert_array_equal(spec.erlang_mean([1, 2, 3], 0.5), [2.5, 3, 3.5])
    assert spec.cutoff_for_hide_chance(0.375) == pytest.approx(1 + math.log(2))
    assert spec.state_reward(range(6), 0.3, 0.5, 3).tolist() == spec.evaluate(0.3, 0.5, 3).f


def test_a_regime_takes_its_cutoffs_from_the_last_axis():
    spec = rewardc.Spec(REGIME)
    assert spec.regime == ("level", (0.5, 3), (0.7, 0.3), 12)
    best = spec.optimize([0.3, 0.35, 0.4])
    assert best.beta.shape == (3, 2)
    assert_allclose(spec.revenue(best.alpha, beta=best.beta), best.revenue, rtol=1e-12)
    assert_allclose(spec.revenue(best.alpha, beta="best"), best.revenue, rtol=1e-12)
    assert_allclose(spec.state_reward(1, best.alpha, beta=best.beta), best.f[:, 1], rtol=1e-9)
    assert_allclose(spec.revenue(0.3, beta=[[2], [3]]), spec.revenue(0.3, beta=[[2, 2], [3, 3]]))
    assert {"beta0", "beta1"} <= set(best.to_frame())
    with pytest.raises(ValueError, match="the regime has 2 values"):
        spec.revenue(0.3, beta=[1, 2, 3])


def test_tables(spec):
    grid = spec.evaluate([[0.2], [0.3]], [0, 0.5, 1], 3)
    frame = grid.to_frame()
    assert frame[["alpha", "gamma"]].to_numpy().tolist() == [
        [a, g] for a in (0.2, 0.3) for g in (0, 0.5, 1)
    ]
    last = spec.evaluate(0.3, 1, 3).to_frame()
    assert last.iloc[0].to_dict() == frame.iloc[-1].to_dict()
    assert (last.f2[0], last["sources.mev"][0]) == (grid.f[1, 2, 2], grid.sources.mev[1, 2])

    played = spec.simulate(0.3, beta=3, blocks=10_000)
    assert played.to_frame().revenue.tolist() == [miner.revenue for miner in played.miners]
    assert spec.simulate([0.2, 0.3], beta=3, blocks=10_000).to_frame().revenue[1] == played.revenue
    assert spec.check().to_frame().set_index("source").random.tolist() == [False, False, True]
    assert spec.verify(blocks=50_000).to_frame()["revenue.agrees"].tolist() == [True] * 8


def test_policies():
    spec = rewardc.Spec("source block = 1")
    both = spec.optimize([0.2, 0.4], strategy="optimal")
    assert [policy.hides_up_to > 1 for policy in both.policy] == [False, True]
    table = both.policy[1].to_frame().query("boundary == 'give_up_below'")
    assert table.stake.tolist() == [row[0] for row in both.policy[1].give_up_below]


def test_a_specs_names_are_only_names():
    spec = rewardc.Spec("param beta = 2; param f = 1; source policy = beta; source keys = f * t")
    for result in spec.evaluate(0.25, beta="honest"), spec.evaluate([0.25], beta="honest"):
        assert (result.sources["policy"], result.sources["keys"]) == (0.5, 0.25)
        assert result.to_frame()[["params.beta", "sources.keys"]].to_numpy().tolist() == [[2, 0.25]]


@pytest.mark.parametrize(
    ("call", "kind", "phrase"),
    [
        (
            lambda it: it.revenue([0.1, 0.2], [0, 1, 0], 1),
            ValueError,
            r"alpha \(2,\), gamma \(3,\)",
        ),
        (lambda it: it.revenue([0.1] * 9000 + [0.7, 0.8], beta=1), ValueError, "it is 0.7"),
        (lambda it: it.optimize([0.1] * 50 + [0.7] + [0.8] * 50), ValueError, "it is 0.7"),
        (lambda it: it.revenue(math.nan, beta=1), ValueError, "it is NaN"),
        (lambda it: it.revenue(0.3, beta=[1, math.nan]), ValueError, "not a number"),
        (lambda it: it.revenue(0.3), ValueError, "needs `beta`"),
        (lambda it: it.revenue(0.3, beta=1, strategy="optimal"), ValueError, "only the cutoff"),
        (lambda it: it.revenue("0.3", beta=1), TypeError, "alpha must be a number"),
        (lambda it: it.revenue([0.3, None], beta=1), TypeError, "not None"),
        (lambda it: it.revenue(0.3 + 1j, beta=1), TypeError, "alpha must be a number"),
        (lambda it: it.revenue(np.ma.masked_less([0.1, 0.3], 0.2), beta=1), ValueError, "masked"),
        (lambda it: it.evaluate(0.3, beta="best"), TypeError, '"honest", "inf"'),
        (lambda it: it.threshold(margin="0.1"), ValueError, "shares such as"),
        (lambda it: it.threshold(margin="1e999999999%"), ValueError, "shares such as"),
        (lambda it: it.optimize(0.3, strategy=["cutoff"]), TypeError, "strategy must be one name"),
        (lambda it: it.optimize(0.3, params="C=2"), TypeError, "values by name"),
        (lambda it: it.simulate(0.3, beta=1, seed=None), TypeError, "a number, not None"),
        (lambda it: it.simulate(miners=[(0.3, []), (0.7, "honest")]), ValueError, "is empty"),
        (lambda _: rewardc.Spec("examples/fees.reward"), rewardc.SpecError, "Spec.read takes"),
        (lambda it: it.threshold(margin=-1), ValueError, "from 0 up"),
        (lambda it: it.cdf(-1, 2), ValueError, "t must be"),
        (lambda it: it.cdf(1, math.nan), ValueError, "x must be"),
        (lambda it: it.erlang_mean(1.5), ValueError, "whole number"),
        (lambda it: it.erlang_mean(1, 0), ValueError, "above 0"),
        (lambda it: it.simulate(0.3, beta=1, seed=-1), ValueError, "seed must be"),
        (lambda it: it.simulate(0.3, beta=1, blocks=math.inf), ValueError, "blocks must be"),
        (lambda it: it.simulate(math.nan, beta=1), ValueError, "NaN"),
        (lambda it: it.simulate(), ValueError, "either `alpha`"),
        (lambda it: it.simulate(miners=[]), ValueError, "sum to"),
        (lambda it: it.with_params(C=math.nan), rewardc.SpecError, "finite"),
        (lambda it: it.with_params(C=[1, 2]), TypeError, "one number"),
        (lambda it: it.derive("optimal"), ValueError, r'`optimize\(strategy="optimal"\)`'),
        (lambda it: it.evaluate(0.3, beta=1).policy, AttributeError, "it has strategy"),
    ],
)
def test_bad_arguments(spec, call, kind, phrase):
    with pytest.raises(kind, match=phrase):
        call(spec)
