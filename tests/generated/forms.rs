//! What specs are made of. Each form stands beside a twin that has the same law.
//!
//! Capitals are blanks: `S` is a size and `L` its logarithm, `K` one of the form's shapes, `P` a
//! chance, `A` and `B` amounts, and `V` the level of demand. A draw is made anew wherever it is
//! filled in, so `A` twice is two amounts. `V` and `X` are names, and keep their value.
//! Nothing is negative before `LAST_SOURCES`, so any root or logarithm may follow.

/// The spec's text, the twin's text, and the values for `K`.
pub type Form = (&'static str, &'static str, &'static [f64]);

pub const FEES_IN_TIME: &[Form] = &[
    ("S * t", "S * (t + 1) - S", &[]),
    ("S * t", "S * abs(t)", &[]),
    ("V * S * t", "(V - 1) * S * t + S * t", &[]),
    ("S * t^2", "S * (t + 1)^2 - S * (2 * t + 1)", &[]),
    ("S * sqrt(t)", "sqrt(S^2 * t)", &[]),
    ("S * min(t, K)", "S * t - S * max(t - K, 0)", &[0.5, 2.0]),
    ("S * max(t - K, 0)", "if(t > K, S * (t - K), 0)", &[0.25, 1.0]),
    ("S * (1 - exp(-K * t))", "S - S / exp(K * t)", &[0.5, 2.0]),
    ("S * log(1 + t)", "2 * S * log(sqrt(1 + t))", &[]),
];

pub const LEVELS: &[Form] = &[
    ("1 + 3 * bernoulli(K)", "mix { K: 4, else: 1 }", &[0.05, 0.2]),
    ("1 + bernoulli(K)", "1 + (uniform(0, 1) < K)", &[0.1, 0.5]),
    ("lognormal(0, K)", "exp(K * normal(0, 1))", &[0.2, 0.5]),
    ("gamma(K, 1 / K)", "gamma(K, 1) / K", &[2.0, 10.0]),
    ("uniform(0.5, 1.5)", "0.5 + beta(1, 1)", &[]),
    (
        "1 + 3 * regime(bernoulli(0.2), K)",
        "regime(mix { 0.5: 1, 0.2: 4, else: 1 }, K)",
        &[2.0, 12.0],
    ),
    (
        "regime(mix { 0.6: 0.5, 0.3: 1, 0.1: 4 }, K)",
        "regime(mix { 0.1: 8, 0.3: 2, else: 1 }, K) / 2",
        &[6.0, 30.0],
    ),
];

pub const LIGHT_AMOUNTS: &[Form] = &[
    ("exponential(S)", "weibull(K, S)", &[1.0]),
    ("exponential(S)", "-S * log(uniform(0, 1))", &[]),
    ("lognormal(L, K)", "exp(normal(L, K))", &[0.05, 0.5, 1.0]),
    ("lognormal(L, K)", "2 * lognormal(L - log(2), K)", &[0.25, 0.5, 1.0]),
    ("gamma(K, S / K)", "gamma(K / 2, S / K) + gamma(K / 2, S / K)", &[0.3, 2.0, 50.0]),
    ("weibull(K, S)", "S * exponential(1)^(1 / K)", &[0.8, 2.0, 5.0]),
    ("uniform(0, 2 * S)", "S * bernoulli(0.5) + uniform(0, S)", &[]),
    ("uniform(S, K * S)", "S + (K - 1) * S * beta(1, 1)", &[1.1, 3.0]),
    ("S * beta(2, K)", "S * (1 - beta(K, 2))", &[0.5, 2.0, 5.0]),
    ("max(normal(S, K * S), 0)", "S * max(1 - K * normal(0, 1), 0)", &[0.1, 1.0]),
    ("abs(normal(0, S))", "S * sqrt(gamma(0.5, 2))", &[]),
    (
        "mix { 0.7: S, 0.25: 2 * S, else: 5 * S }",
        "S * if(bernoulli(0.7), 1, 2 + 3 * bernoulli(1/6))",
        &[],
    ),
    ("S * poisson(K)", "S * poisson(K / 2) + S * poisson(K / 2)", &[0.5, 2.0]),
    ("S * binomial(K, 0.3)", "S * (K - binomial(K, 0.7))", &[2.0, 6.0]),
];

/// A simulation of these may miss much of their variance, or they have none that is finite.
pub const HEAVY_AMOUNTS: &[Form] = &[
    ("lognormal(L, K)", "exp(normal(L, K))", &[1.5, 2.0]),
    ("lognormal(L, K)", "exp(L) * lognormal(0, K)", &[1.5]),
    ("pareto(S, K)", "S * exp(exponential(1 / K))", &[1.3, 1.8, 2.5, 4.0]),
    ("pareto(S, K)", "S / beta(K, 1)", &[1.5, 3.0]),
    ("weibull(0.5, S)", "S * exponential(1)^2", &[]),
];

/// An amount with an atom beside its density.
pub const WITH_ATOMS: &[Form] = &[
    ("S + bernoulli(P) * A", "mix { P: S + A, else: S }", &[]),
    ("S + bernoulli(P) * A", "S + if(bernoulli(1 - P), 0, A)", &[]),
    ("min(A, K * S)", "K * S - max(K * S - A, 0)", &[1.0, 3.0]),
    ("max(A, S)", "S + max(A - S, 0)", &[]),
];

/// `N` is a number of arrivals, and `R` the same or a random rate near it.
pub const COMPOUNDS: &[Form] = &[
    (
        "compound(poisson(R * t), A)",
        "compound(poisson(R * t / 4), A) + compound(poisson(R * t * 3/4), A)",
        &[],
    ),
    ("compound(poisson(R * t), A)", "compound(poisson(2 * R * t), bernoulli(0.5) * A)", &[]),
    ("compound(poisson(R * t), A)", "2 * compound(poisson(R * t), A / 2)", &[]),
    ("compound(poisson(R * t), S + A)", "compound(poisson(R * t), 2 * S + 2 * A) / 2", &[]),
    ("compound(poisson(R), A)", "compound(poisson(R / 2), A) + compound(poisson(R / 2), A)", &[]),
    ("compound(binomial(N, K), A)", "compound(N, bernoulli(K) * A)", &[0.4, 0.9]),
    ("compound(binomial(N, 1 - exp(-t)), A)", "compound(N, bernoulli(1 - exp(-t)) * A)", &[]),
    ("S * poisson(R * t)", "compound(poisson(2 * R * t), S * bernoulli(0.5))", &[]),
];

pub const OPPORTUNITIES: &[Form] = &[
    ("A", "A", &[]),
    ("t * A", "2 * t * (A / 2)", &[]),
    ("bernoulli(P) * A", "mix { P: A, else: 0 }", &[]),
    ("bernoulli(P) * A", "(uniform(0, 1) < P) * A", &[]),
    ("bernoulli(1 - exp(-K * t)) * A", "(exponential(1 / K) < t) * A", &[0.1, 1.0]),
    ("mix { min(1, t / K): A, else: 0 }", "if(uniform(0, K) < t, A, 0)", &[2.0, 10.0]),
    ("S * t * normal(0, 1)^2", "gamma(0.5, 2 * S * t)", &[]),
    ("S * abs(normal(0, sqrt(t)))", "S * sqrt(t) * abs(normal(0, 1))", &[]),
    ("S * lognormal(0, K * sqrt(t))", "S * exp(K * normal(0, sqrt(t)))", &[0.1, 0.3]),
    ("gamma(1 + t, S)", "exponential(S) + gamma(t, S)", &[]),
    // Bids.
    ("max(A, B)", "-min(-A, -B)", &[]),
    ("min(A, A, A)", "min(A, 2 * min(A / 2, A / 2))", &[]),
    ("sqrt(t) * max(A, A, A, A, A)", "max(sqrt(t) * max(A, A), sqrt(t) * max(A, A, A))", &[]),
    ("max(uniform(0, S), uniform(0, S), uniform(0, S))", "S * beta(3, 1)", &[]),
    ("max(exponential(S), exponential(S))", "exponential(S) + exponential(S / 2)", &[]),
    // A factor that is common to a sum.
    ("V * (A + B)", "V * A + V * B", &[]),
    ("t^K * (A + B)", "t^K * A + t^K * B", &[0.5, 2.0]),
];

/// Functions of a part `X` that bound it, however heavy its tail.
pub const CAPS: &[Form] = &[
    ("min(X, S)", "X - max(X - S, 0)", &[]),
    ("min(X, S)", "if(X > S, S, X)", &[]),
    ("X - max(X - S, 0)", "min(X, S)", &[]),
    ("S * (X > S)", "if(X <= S, 0, S)", &[]),
    ("S * (S / 2 < X <= S)", "S * (X > S / 2) - S * (X > S)", &[]),
    ("S * min(floor(X / S), 2)", "S * (X >= S) + S * (X >= 2 * S)", &[]),
];

/// The other functions of a part.
pub const CURVES: &[Form] = &[
    ("max(X, S)", "S + max(X - S, 0)", &[]),
    ("max(X - S, 0)", "X - min(X, S)", &[]),
    ("X * (X >= S)", "if(X < S, 0, X)", &[]),
    ("if(X > S, X / 2, X)", "X - X * (X > S) / 2", &[]),
    ("S * log(1 + X / S)", "S * (log(S + X) - log(S))", &[]),
    ("sqrt(S * X)", "S * (X / S)^0.5", &[]),
    ("S / K * floor(K * X / S)", "-S / K * ceil(-K * X / S)", &[1.0, 10.0]),
    ("S / K * ceil(K * X / S)", "-S / K * floor(-K * X / S)", &[1.0, 10.0]),
    ("t^K * X", "(4 * t)^K * X / 4^K", &[0.5, 2.0]),
    ("V * X", "X + (V - 1) * X", &[]),
];

/// `X` is one earlier source or the sum of several, so their draws are used twice.
pub const LAST_SOURCES: &[Form] = &[
    ("-max(X - S, 0)", "min(X, S) - X", &[]),
    ("-max(X - S, 0)", "if(X > S, S - X, 0)", &[]),
    ("-K * X", "(1 - K) * X - X", &[0.25, 0.8]),
    ("S * (X > S)", "S - S * (X <= S)", &[]),
    ("normal(0, S * sqrt(t))", "S * sqrt(t) * normal(0, 1)", &[]),
];
