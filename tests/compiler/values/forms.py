"""Writes forms.json: as more.py, for log, abs, if, gamma, weibull, beta, binomial and compound."""

from math import comb, exp, gamma, inf, lgamma, log, pi, sqrt

from more import integral, plus, sure, write
from scipy.special import beta, betainc, digamma, gammainc, ndtr


def with_cuts(reward, *cuts):
    mean, below, edges = reward
    return mean, below, lambda level: [*edges(level), *cuts]


def jumping(value, *jumps):
    """A function of time alone, monotone between its jumps."""
    turns = [jump + side for jump in jumps for side in (-1e-13, 1e-13)]
    mean, below, edges = sure(value, turns)

    def crossings(level):
        return [e for e in edges(level) if all(abs(e - j) > 1e-9 for j in jumps)]

    return with_cuts((mean, below, crossings), *jumps)


def timed(mean, below, *cuts):
    """1 plus a draw, given as (t, y) -> (chance, partial mean) of being at most y."""

    def shifted(t, level):
        chance, part = below(t, level - 1)
        return chance, chance + part

    return lambda t: 1 + mean(t), shifted, lambda _: cuts


def atoms(listed, *cuts):
    """1 plus a draw, given as t -> [(chance, value)]."""

    def below(t, y):
        kept = [(p, v) for p, v in listed(t) if v <= y + 1e-12]
        return sum(p for p, _ in kept), sum(p * v for p, v in kept)

    return timed(lambda t: below(t, inf)[1], below, *cuts)


def gamma_law(shape, scale):
    def below(y):
        x = max(y, 0) / scale
        return gammainc(shape, x), shape * scale * gammainc(shape + 1, x)

    return below


def beta_law(a, b, scale):
    def below(y):
        x = min(max(y / scale, 0), 1)
        return betainc(a, b, x), scale * a / (a + b) * betainc(a + 1, b, x)

    return below


def weibull_law(shape, scale):
    def below(y):
        def chance(x):
            return 1 - exp(-((max(x, 0) / scale) ** shape))

        return chance(y), y * chance(y) - integral(chance, [0, max(y, 0)])

    return below


def folded_normal(mean, sd, y):
    def density(z):
        return exp(-z * z / 2) / sqrt(2 * pi)

    def between(low, high):
        a, b = (low - mean) / sd, (high - mean) / sd
        return ndtr(b) - ndtr(a), mean * (ndtr(b) - ndtr(a)) - sd * (density(b) - density(a))

    return between(-y, y)[0], between(0, y)[1] - between(-y, 0)[1]


def poisson(mean, most=150):
    if mean <= 0:
        return [(1, 0)]
    return [(exp(n * log(mean) - mean - lgamma(n + 1)), n) for n in range(most)]


def binomial(n, p):
    return [(comb(n, k) * p**k * (1 - p) ** (n - k), k) for k in range(n + 1)]


def summed(counts, given, y):
    """A sum of amounts, whose law `given` a positive count is known."""
    parts = [(p, given(n)(y) if n else (y >= 0, 0)) for p, n in counts]
    return tuple(sum(p * part[i] for p, part in parts) for i in (0, 1))


def normal_law(mean, sd):
    def below(y):
        z = (y - mean) / sd
        return ndtr(z), mean * ndtr(z) - sd * exp(-z * z / 2) / sqrt(2 * pi)

    return below


def by_parts(chance, low, high):
    """A draw that does not depend on time, from its CDF alone."""

    def below(y):
        top = min(max(y, low), high)
        return chance(top), top * chance(top) - integral(chance, [low, top])

    return plus(lambda t: 1, below, below(high)[1], [])


def beta_binomial(n, a, b):
    return [(comb(n, k) * beta(k + a, n - k + b) / beta(a, b), k) for k in range(n + 1)]


def negative_binomial(shape, odds):
    def mass(n):
        ways = lgamma(n + shape) - lgamma(shape) - lgamma(n + 1)
        return exp(ways + n * log(odds) - (n + shape) * log(1 + odds))

    return [(mass(n), n) for n in range(200)]


def log_gamma(y):
    def weighted(s):
        return s * exp(2.5 * s - exp(s)) / gamma(2.5)

    return gammainc(2.5, exp(y)), integral(weighted, [-30, y])


SMALL = [1e-6, 1e-3, 0.1]
REWARDS = {
    "source a = 1 + log(1 + t)": sure(lambda t: 1 + log(1 + t)),
    "source a = 2 + ln(t)": sure(lambda t: 2 + log(max(t, 1e-300))),
    "source a = 1 + abs(t - 0.9)": with_cuts(sure(lambda t: 1 + abs(t - 0.9), [0.9]), 0.9),
    "source a = 1 + if(t > 2, 3, t/2) + log(1 + t)": jumping(
        lambda t: 1 + (3 if t > 2 else t / 2) + log(1 + t), 2
    ),
    "source a = 2 + if(t > 1, sqrt(t - 1), 1 - t)": jumping(
        lambda t: 2 + (sqrt(t - 1) if t > 1 else 1 - t), 1
    ),
    "source a = 2 + if(t > 1, log(t - 1), 0)": jumping(
        lambda t: 2 + (log(t - 1) if t > 1 else 0), 1
    ),
    "param a = 0.5 source s = 1 + t / 4 + (a < t <= 2) - (t >= 3)": jumping(
        lambda t: 1 + t / 4 + (0.5 < t <= 2) - (t >= 3), 0.5, 2, 3
    ),
    "source a = 1 + if(t < 1, bernoulli(t), 0.3 * poisson(t - 1))": atoms(
        lambda t: [(t, 1), (1 - t, 0)] if t < 1 else [(p, 0.3 * n) for p, n in poisson(t - 1, 900)],
        1,
    ),
    "param fee = 0.1 let n = poisson(3) source a = 1 + (fee * n > 0.3) + (n == 1) / 4"
    " + if(n != 0, 1 / n, 0)": atoms(
        lambda t: [(p, (n > 3) + (n == 1) / 4 + (1 / n if n else 0)) for p, n in poisson(3, 40)]
    ),
    "source a = 1 + 2 * abs(normal(0, sqrt(t)))": timed(
        lambda t: 2 * sqrt(2 * t / pi),
        lambda t, y: folded_normal(0, 2 * sqrt(t), y),
        *SMALL,
    ),
    "source a = 1 + abs(normal(0.3, 0.8))": timed(
        lambda t: folded_normal(0.3, 0.8, 99)[1],
        lambda t, y: folded_normal(0.3, 0.8, y),
    ),
    "source a = t + abs(normal(0, 0.8))": plus(
        lambda t: t, lambda y: folded_normal(0, 0.8, max(y, 0)), 0.8 * sqrt(2 / pi), [0]
    ),
    "param k = 2.5 source a = t + gamma(k, 0.3)": plus(lambda t: t, gamma_law(2.5, 0.3), 0.75, [0]),
    "source a = t + gamma(3, 0.3)": plus(lambda t: t, gamma_law(3, 0.3), 0.9, [0]),
    "source a = t + gamma(0.2, 4)": plus(lambda t: t, gamma_law(0.2, 4), 0.8, [0]),
    "source a = 1 + gamma(1e4, 0.4e-4)": plus(lambda t: 1, gamma_law(1e4, 0.4e-4), 0.4, []),
    "source a = 1 + gamma(2 * t, 0.5)": timed(lambda t: t, lambda t, y: gamma_law(2 * t, 0.5)(y)),
    "source a = 1 + log(gamma(2.5, 1))": plus(lambda t: 1, log_gamma, digamma(2.5), []),
    "param k = 0.05 source a = 1 + log(1 + gamma(k, 30))": by_parts(
        lambda y: gammainc(0.05, (exp(y) - 1) / 30), 0, 8
    ),
    "param k = 1.5 source a = t + weibull(k, 0.4)": plus(
        lambda t: t, weibull_law(1.5, 0.4), 0.4 * gamma(1 + 1 / 1.5), [0]
    ),
    "source a = 1 + min(weibull(0.6, 0.5), 1)": plus(
        lambda t: 1,
        lambda y: (
            weibull_law(0.6, 0.5)(y)
            if y < 1
            else (1, integral(lambda x: exp(-((2 * x) ** 0.6)), [0, 1]))
        ),
        integral(lambda x: exp(-((2 * x) ** 0.6)), [0, 1]),
        [],
    ),
    "source a = t + 2 * beta(2, 5)": plus(lambda t: t, beta_law(2, 5, 2), 4 / 7, [0, 2]),
    "param p = 0.5 source a = t + beta(p, 0.7)": plus(
        lambda t: t, beta_law(0.5, 0.7, 1), 5 / 12, [0, 1]
    ),
    "source a = 1 + 2 * beta(1 + t, 2)": timed(
        lambda t: 2 * (1 + t) / (3 + t), lambda t, y: beta_law(1 + t, 2, 2)(y)
    ),
    "source a = 1 + 2 * log(1 + beta(0.3, 0.2))": by_parts(
        lambda y: betainc(0.3, 0.2, min(exp(y / 2) - 1, 1)), 0, 2 * log(2)
    ),
    "param n = 12 source a = 1 + binomial(n, 0.3) / 10": atoms(
        lambda t: [(p, k / 10) for p, k in binomial(12, 0.3)]
    ),
    "source a = 1 + binomial(8, 1 - exp(-t/3)) / 2": atoms(
        lambda t: [(p, k / 2) for p, k in binomial(8, 1 - exp(-t / 3))]
    ),
    "source a = 1 + binomial(6, beta(0.5, 1.5)) / 5": atoms(
        lambda t: [(p, k / 5) for p, k in beta_binomial(6, 0.5, 1.5)]
    ),
    "source a = 1 + binomial(poisson(4 * t), 0.5) / 5": timed(
        lambda t: 0.4 * t,
        lambda t, y: summed(
            poisson(2 * t, 9),
            lambda n: lambda y: (n <= 5 * y + 1e-9, (n <= 5 * y + 1e-9) * n / 5),
            y,
        ),
    ),
    "source a = 1 + poisson(gamma(2.5, 2)) / 5": atoms(
        lambda t: [(p, n / 5) for p, n in negative_binomial(2.5, 2)]
    ),
    "source a = 1 + compound(poisson(5 * t), exponential(0.2))": timed(
        lambda t: t, lambda t, y: summed(poisson(5 * t), lambda n: gamma_law(n, 0.2), y)
    ),
    "source a = 1 + compound(poisson(2 * t), 0.05 + gamma(1.5, 0.2))": timed(
        lambda t: 0.7 * t,
        lambda t, y: summed(
            poisson(2 * t, 26),
            lambda n: lambda y: plus(lambda t: 0.05 * n, gamma_law(1.5 * n, 0.2), 0, [])[1](0, y),
            y,
        ),
    ),
    "source a = 1 + compound(binomial(5, 0.4), normal(0.3, 0.2))": timed(
        lambda t: 0.6,
        lambda t, y: summed(binomial(5, 0.4), lambda n: normal_law(0.3 * n, 0.2 * sqrt(n)), y),
    ),
    "let size = mix { 0.75: 0.1, else: 0.5 } source a = 1 + compound(4, exponential(size))": timed(
        lambda t: 0.8,
        lambda t, y: summed([(0.75, 0.1), (0.25, 0.5)], lambda size: gamma_law(4, size), y),
    ),
}

if __name__ == "__main__":
    write(__file__, REWARDS)
