"""Writes more.json: revenues of general rewards, from the definitions alone.

Each reward is given by its CDF and partial mean at a fixed time, worked out by hand. SciPy does
every integral over time, and the series over states is summed term by term.
"""

import itertools
import json
from math import exp, inf, lgamma, log, sqrt
from pathlib import Path

from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr


def integral(function, edges):
    pieces = itertools.pairwise(edges)
    return sum(quad(function, a, b, epsabs=1e-15, epsrel=1e-13)[0] for a, b in pieces)


def sure(value, turns=()):
    """A function of time alone, monotone between its turns."""

    def edges(beta):
        ends = [0, *turns, 1e4]
        stretches = itertools.pairwise(ends)
        crossed = [s for s in stretches if (value(s[0]) > beta) != (value(s[1]) > beta)]
        return [brentq(lambda t: value(t) - beta, *s, xtol=1e-15) for s in crossed]

    def below(t, beta):
        return (1, value(t)) if value(t) <= beta else (0, 0)

    return value, below, edges


def plus(base, draw, mean, kinks):
    """base(t) plus a draw, given as y -> (chance, partial mean) of being at most y."""

    def below(t, beta):
        chance, part = draw(beta - base(t))
        return chance, base(t) * chance + part

    def edges(beta):
        return [edge for kink in kinks for edge in sure(base)[2](beta - kink)]

    return lambda t: base(t) + mean, below, edges


def rare_pareto(y):
    chance, part = (1 - y**-1.5, 3 * (1 - y**-0.5)) if y > 1 else (0, 0)
    return 0.9 * (y >= 0) + 0.1 * chance, 0.1 * part


def uniform(y):
    top = min(max(y, 0.5), 2)
    return (top - 0.5) / 1.5, (top**2 - 0.25) / 3


def normal(y):
    z = (y - 1) / 2
    return ndtr(z), ndtr(z) - 2 * exp(-z * z / 2) / sqrt(6.283185307179586)


def lognormal(y):
    if y <= 0:
        return 0, 0
    z = (log(y) + 1) / 0.8
    return ndtr(z), exp(-0.68) * ndtr(z - 0.8)


def lognormal_and_pareto(y):
    def over_pareto(part):
        return integral(lambda x: 2.5 * 0.3**2.5 * x**-3.5 * part(x), [0.3, max(y, 0.3)])

    chance = over_pareto(lambda x: lognormal(y - x)[0])
    return chance, over_pareto(lambda x: x * lognormal(y - x)[0] + lognormal(y - x)[1])


def example(name):
    return (Path(__file__).parents[3] / "examples" / f"{name}.reward").read_text()


REWARDS = {
    example("continuous_lvr"): sure(lambda t: 1 + 2000 * (1 - exp(-t / 3200))),
    example("heavy_tail"): plus(lambda t: 1 + t / 4, rare_pareto, 0.3, [0, 1]),
    "source a = 3 * exp(-2*t) + t / 2": sure(lambda t: 3 * exp(-2 * t) + t / 2, [log(12) / 2]),
    "param b = -3 source a = 3 + b*t + t^2": sure(lambda t: 3 - 3 * t + t * t, [1.5]),
    "source a = 1 + t^3 + sqrt(t)": sure(lambda t: 1 + t**3 + sqrt(t)),
    "source a = 1 + 2 * t / (1 + t)": sure(lambda t: 1 + 2 * t / (1 + t)),
    "source a = t + uniform(0.5, 2)": plus(lambda t: t, uniform, 1.25, [0.5, 2]),
    "source a = t^2 + uniform(0.5, 2)": plus(lambda t: t * t, uniform, 1.25, [0.5, 2]),
    "source a = 2 - t/2 + normal(1, 2)": plus(lambda t: 2 - t / 2, normal, 1, []),
    "source a = t + lognormal(-1, 0.8) + pareto(0.3, 2.5)": plus(
        lambda t: t, lognormal_and_pareto, exp(-0.68) + 0.5, [0.3]
    ),
}


def expect(reward, alpha, gamma, beta):
    mean, below, edges = reward
    rest, cuts = 1 - alpha, [0, *sorted(e for e in edges(beta) if e < 60), 60, inf]

    def hidden(part, mu):
        return integral(lambda t: below(t, beta)[part] * exp(-t / mu) / mu, cuts)

    def chain(mu):
        hide = alpha * hidden(0, mu)
        p0 = 1 / (1 + hide * (2 - 3 * alpha) / (1 - 2 * alpha))
        return p0, hide * p0

    def erlang_mean(k, mu):
        def weighted(t):
            return mean(t) * exp((k - 1) * log(t / mu) - t / mu - lgamma(k)) / mu

        return integral(weighted, sorted({*cuts[:-2], k * mu, 4 * k + 60}))

    def imbalance(mu):
        return 1 - mu - chain(mu)[1] * rest**2 / (1 - 2 * alpha)

    mu = brentq(imbalance, 0.5, 1, xtol=1e-15)
    (p0, p1), w = chain(mu), hidden(1, mu)
    f = [0.0]
    for j in range(120):
        f.append(f[-1] + alpha * rest**j * erlang_mean(j + 1, mu))
    kept = alpha + rest * (alpha + gamma * rest)
    f[0], f[1] = alpha * (erlang_mean(1, mu) - w) + alpha * kept * w, f[2]
    leads = sum(p1 * (alpha / rest) ** (i - 2) * f[i] for i in range(2, len(f)))
    return {
        "revenue": (p0 * f[0] + p1 * f[1] + alpha * leads) / mu,
        "honest_revenue": alpha * erlang_mean(1, 1),
        "orphan_rate": 1 - mu,
        "f": f[:6],
    }


def write(script, rewards):
    cases = [
        {"text": text, "command": "eval", "alpha": a, "gamma": g, "beta": b}
        | {"expect": expect(reward, float(a), float(g), float(b))}
        for text, reward in rewards.items()
        for a, g, b in [("0.3", "0", "2.2"), ("0.4", "0.7", "1.4")]
    ]
    lines = ",\n".join(json.dumps(case) for case in cases)
    Path(script).with_suffix(".json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    write(__file__, REWARDS)
