"""The revenue of a cutoff strategy, as a researcher would code it in Numba or SciPy, or call it.

Usage: revenue.py PEER, with one "alpha gamma beta" a line on standard input. Prints the median time
per point in seconds, and then each revenue.
"""

import itertools
import math
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.optimize import brentq

Floats = NDArray[np.float64]
ROUNDS = 7
# The rounds in Rust are spread over about as long, and so as likely to meet a quiet moment.
LEAST_SECONDS = 2
TOLERANCE = 1e-11


@njit(fastmath=True, error_model="numpy")
def combined_in_numba(alphas: Floats, gammas: Floats, betas: Floats) -> Floats:
    """Closed forms derived by hand, with Newton's method on the mean interval."""
    revenues = np.empty_like(alphas)
    for point in range(len(alphas)):
        alpha, beta = alphas[point], betas[point]
        rest, gap = 1 - alpha, 1 - 2 * alpha
        orphaning, entering = alpha * rest * rest, alpha * (2 - 3 * alpha)
        mu, step, h, w = 1.0, 1.0, 0.0, 0.0
        while abs(step) >= 1e-14:
            rate, h, w, slope = 1 / mu, 0.0, 0.0, 0.0
            for weight, base in ((0.75, 1.0), (0.25, 5.0)):
                if beta > base:
                    late = math.exp((base - beta) * rate)
                    h += weight * (1 - late)
                    w += weight * (base + mu - (beta + mu) * late)
                    slope -= weight * late * (beta - base) * rate * rate
            inverse = 1 / (gap + entering * h)
            step = (mu - 1 + orphaning * h * inverse) / (
                1 + orphaning * gap * slope * inverse * inverse
            )
            mu -= step
        ahead = alpha * (2 + mu) + rest * (2 + 2 * mu) + (2 * rest + mu) / gap
        earned = 2 + mu - rest * rest * (1 - gammas[point]) * w + alpha * h * ahead
        revenues[point] = alpha * earned / (1 + alpha * h * (rest - alpha**2) / gap)
    return revenues


@dataclass
class Reward:
    """All but the integral over time is worked out by hand."""

    cdf: Callable[[float, float], float]
    partial_mean: Callable[[float, float], float]
    erlang_mean: Callable[[int, float], float]
    # The times at which the two integrands jump or bend, and after which they are 0.
    edges: Callable[[float], list[float]]


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def lognormal_partial_mean(t: float, beta: float) -> float:
    z = (math.log(beta - 1 - t / 4) + 1) / 1.2
    return (1 + t / 4) * normal_cdf(z) + math.exp(-0.28) * normal_cdf(z - 1.2)


def pareto_partial_mean(t: float, beta: float) -> float:
    ratio = 0.2 / (beta - 1 - math.sqrt(t))
    return float((1 + math.sqrt(t)) * (1 - ratio**1.5) + 0.6 * (1 - ratio**0.5))


def uniform_partial_mean(t: float, beta: float) -> float:
    share = min(1.0, (beta - 1) / (2 * t))
    return share + t * share * share


def lvr_partial_mean(t: float, beta: float) -> float:
    edge = math.sqrt((beta - 1) / (1.6 * t))
    tail = 2 * edge * math.exp(-edge * edge) / math.sqrt(math.pi)
    return math.erf(edge) + 0.8 * t * (math.erf(edge) - tail)


REWARDS = {
    "combined": Reward(
        lambda t, beta: 0.75 + 0.25 * (5 + t <= beta),
        lambda t, beta: 0.75 * (1 + t) + 0.25 * (5 + t) * (5 + t <= beta),
        lambda k, mu: 2 + k * mu,
        lambda beta: [edge for edge in (beta - 5, beta - 1) if edge > 0],
    ),
    "lognormal_mev": Reward(
        lambda t, beta: normal_cdf((math.log(beta - 1 - t / 4) + 1) / 1.2),
        lognormal_partial_mean,
        lambda k, mu: 1 + k * mu / 4 + math.exp(-0.28),
        lambda beta: [4 * (beta - 1)],
    ),
    "pareto_mev": Reward(
        lambda t, beta: 1 - (0.2 / (beta - 1 - math.sqrt(t))) ** 1.5,
        pareto_partial_mean,
        lambda k, mu: 1.6 + math.sqrt(mu) * math.gamma(k + 0.5) / math.gamma(k),
        lambda beta: [(beta - 1.2) ** 2],
    ),
    "uniform_rate": Reward(
        lambda t, beta: min(1.0, (beta - 1) / (2 * t)),
        uniform_partial_mean,
        lambda k, mu: 1 + k * mu,
        lambda beta: [(beta - 1) / 2, math.inf],
    ),
    "discrete_lvr": Reward(
        lambda t, beta: math.erf(math.sqrt((beta - 1) / (1.6 * t))),
        lvr_partial_mean,
        lambda k, mu: 1 + 0.8 * k * mu,
        lambda beta: [math.inf],
    ),
}


def with_scipy(reward: Reward, alpha: float, gamma: float, beta: float) -> float:
    rest, gap, edges = 1 - alpha, 1 - 2 * alpha, [0.0, *reward.edges(beta)]

    def average(function: Callable[[float, float], float], mu: float) -> float:
        def integrand(t: float) -> float:
            return function(t, beta) * math.exp(-t / mu) / mu

        pieces = itertools.pairwise(edges)
        return float(sum(quad(integrand, a, b, epsabs=0, epsrel=TOLERANCE)[0] for a, b in pieces))

    def imbalance(mu: float) -> float:
        hidden = alpha * average(reward.cdf, mu)
        return mu - 1 + hidden * rest * rest / (gap + hidden * (2 - 3 * alpha))

    mu = float(brentq(imbalance, 0.5, 1.0, xtol=TOLERANCE))
    h, w = average(reward.cdf, mu), average(reward.partial_mean, mu)
    m1, m2 = reward.erlang_mean(1, mu), reward.erlang_mean(2, mu)
    ahead = alpha * m1 + rest * m2 + rest * reward.erlang_mean(1, mu / rest) / gap
    earned = m1 - rest * rest * (1 - gamma) * w + alpha * h * ahead
    return alpha * earned / (1 + alpha * h * (rest - alpha**2) / gap)


def all_with_scipy(reward: Reward, points: list[list[float]]) -> Floats:
    return np.array([with_scipy(reward, *point) for point in points])


def main() -> None:
    points = np.loadtxt(sys.stdin, ndmin=2)
    run: Callable[[], Floats]
    if sys.argv[1] == "numba":
        run = partial(combined_in_numba, *np.ascontiguousarray(points.T))
    elif sys.argv[1] == "rewardc":
        import rewardc

        rewardc.configure(threads=1)
        spec = rewardc.Spec.read(Path(__file__).parents[2] / "examples/combined.reward")
        run = partial(spec.revenue, *np.ascontiguousarray(points.T))
    else:
        run = partial(all_with_scipy, REWARDS[sys.argv[1]], points.tolist())
    revenues, times = run(), []
    began = time.perf_counter()
    for count in itertools.count():
        if count >= ROUNDS and time.perf_counter() - began > LEAST_SECONDS:
            break
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    print(statistics.median(times) / len(points), *revenues.tolist(), sep="\n")


if __name__ == "__main__":
    main()
