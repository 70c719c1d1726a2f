//! What can be called, with which arguments, and advice for calls that other languages have.

use super::Function;
use crate::compiler::distribution::{DISTRIBUTIONS, Distribution};
use crate::compiler::syntax::{Argument, Name};
use crate::diagnostics::{Fault, Span, SpecErrorKind, did_you_mean};

/// A call that is longer than this is not written out again in a hint.
const LONGEST_QUOTED: usize = 80;

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Function(Function),
    If,
    Bernoulli,
    Compound,
    Regime,
    Draw(&'static Distribution),
}

const FUNCTIONS: [(&str, Callee); 10] = [
    ("min", Callee::Function(Function::Min)),
    ("max", Callee::Function(Function::Max)),
    ("exp", Callee::Function(Function::Exp)),
    ("log", Callee::Function(Function::Ln)),
    ("ln", Callee::Function(Function::Ln)),
    ("sqrt", Callee::Function(Function::Sqrt)),
    ("abs", Callee::Function(Function::Abs)),
    ("floor", Callee::Function(Function::Floor)),
    ("ceil", Callee::Function(Function::Ceil)),
    ("if", Callee::If),
];

fn draws() -> impl Iterator<Item = (&'static str, Callee)> {
    let distributions = DISTRIBUTIONS.iter().map(|draw| (draw.name, Callee::Draw(draw)));
    let last = [("compound", Callee::Compound), ("regime", Callee::Regime)];
    [("bernoulli", Callee::Bernoulli)].into_iter().chain(distributions).chain(last)
}

fn callees() -> impl Iterator<Item = (&'static str, Callee)> {
    FUNCTIONS.into_iter().chain(draws())
}

impl Callee {
    pub fn named(name: &str) -> Option<Self> {
        callees().find(|callee| callee.0 == name).map(|callee| callee.1)
    }

    /// The names of its arguments. `min` and `max` also take more.
    fn arguments(self) -> &'static [&'static str] {
        match self {
            Self::Function(Function::Min | Function::Max) => &["a", "b"],
            Self::Function(_) => &["x"],
            Self::If => &["condition", "a", "b"],
            Self::Bernoulli => &["p"],
            Self::Compound => &["count", "amount"],
            Self::Regime => &["draw", "duration"],
            Self::Draw(distribution) => distribution.arguments,
        }
    }
}

/// A call as it was written.
pub(super) struct Call<'a, 'b> {
    /// The whole spec.
    pub text: &'a str,
    pub name: Name<'a>,
    pub arguments: &'b [Argument<'a>],
    pub span: Span,
}

impl Call<'_, '_> {
    /// What it calls, if its arguments suit that. `names_value` is whether its name is a value's.
    pub fn checked(&self, names_value: bool) -> Result<Callee, Fault> {
        let callee = Callee::named(self.name.text).ok_or_else(|| self.unknown(names_value))?;
        let (expected, given) = (callee.arguments(), self.arguments.len());
        if let Some(label) = self.arguments.iter().find_map(|argument| argument.label) {
            let found = format!("the name `{}`", label.text);
            let kind = SpecErrorKind::Syntax { expected: "an argument".into(), found };
            return Err(Fault::new(kind, label.span, self.without_labels(expected, label)));
        }
        if given > expected.len() {
            // `min(t, 1,5)` would otherwise silently mean min(t, 1).
            self.check_decimal_commas()?;
        }
        let takes_more = matches!(callee, Callee::Function(Function::Min | Function::Max));
        if given == expected.len() || (takes_more && given > expected.len()) {
            return Ok(callee);
        }
        let plural = if expected.len() == 1 { "" } else { "s" };
        let kind = SpecErrorKind::Arguments {
            function: self.name.text.into(),
            expected: format!("{} argument{plural}", expected.len()),
            given,
        };
        let advice = match (self.name.text, given) {
            ("log", 2) => "; for another base, write `log(x) / log(base)`",
            ("gamma", 1) => "; it is a draw, and not the gamma function",
            ("poisson", 2) => "; a stream of arrivals is `poisson(rate * t)`",
            ("regime", 1) => {
                ", where the duration is the mean time between draws, in block intervals"
            }
            ("exp", 2) => "; powers are written with `^`",
            ("if", 2) => ", where b is the value if the condition fails, such as 0",
            _ => "",
        };
        Err(Fault::new(kind, self.span, format!("write {}{advice}", self.with(expected))))
    }

    fn with(&self, arguments: &[&str]) -> String {
        format!("`{}({})`", self.name.text, arguments.join(", "))
    }

    /// The same call by position, if its labels say how.
    fn without_labels(&self, expected: &[&str], first: Name<'_>) -> String {
        let mut placed = vec![None; expected.len()];
        for (position, argument) in self.arguments.iter().enumerate() {
            let place = match argument.label {
                Some(label) => expected.iter().position(|&name| is_called(name, label.text)),
                None => Some(position),
            };
            if let Some(place) = place.and_then(|place| placed.get_mut(place)) {
                *place = Some(&self.text[argument.value.span.range()]);
            }
        }
        let quotable = self.arguments.len() == expected.len()
            && self.span.range().len() <= LONGEST_QUOTED
            && !self.text[self.span.range()].contains(char::is_control);
        let signature = self.with(expected);
        let is_rate = |argument: &Argument<'_>| {
            argument.label.is_some_and(|label| ["rate", "lambda", "λ"].contains(&label.text))
        };
        let note = match self.name.text {
            "poisson" if first.text == "rate" => "; a stream of arrivals is `poisson(rate * t)`",
            "exponential" if self.arguments.iter().any(is_rate) => "; the mean is 1/rate",
            "gamma" if self.arguments.iter().any(is_rate) => "; the scale is 1/rate",
            "lognormal" => "; mu and sigma are the mean and sd of its logarithm",
            "exp" => "; the draw is `exponential(mean)`",
            "if" => "; equality is `==`",
            _ => "",
        };
        match placed.into_iter().collect::<Option<Vec<_>>>().filter(|_| quotable) {
            Some(values) => format!("arguments go by position: write {}", self.with(&values)),
            None => format!("arguments go by position, without names: {signature}{note}"),
        }
    }

    fn unknown(&self, names_value: bool) -> Fault {
        let name = self.name.text;
        let list = |all: &mut dyn Iterator<Item = (&'static str, Callee)>| {
            all.map(|callee| callee.0).collect::<Vec<_>>().join(", ")
        };
        let hint = (names_value.then(|| format!("write `{name} * (…)` for a product")))
            .or_else(|| foreign_function(name).map(String::from))
            .or_else(|| did_you_mean(name, callees().map(|callee| callee.0)))
            .unwrap_or_else(|| {
                let (functions, draws) = (list(&mut FUNCTIONS.into_iter()), list(&mut draws()));
                format!("the functions are {functions}; the draws are mix, {draws}")
            });
        Fault::new(SpecErrorKind::UnknownFunction { name: name.into() }, self.name.span, hint)
    }

    fn check_decimal_commas(&self) -> Result<(), Fault> {
        for pair in self.arguments.windows(2) {
            let [left_span, right_span] = [pair[0].value.span, pair[1].value.span];
            let (left, right) = (&self.text[left_span.range()], &self.text[right_span.range()]);
            let digit = |c: char| c.is_ascii_digit();
            let before_digits = left.trim_end_matches(digit);
            let ends_in_integer = before_digits.len() < left.len()
                && !before_digits.ends_with(|c: char| c.is_alphabetic() || "._".contains(c));
            if ends_in_integer && left_span.end + 1 == right_span.start && right.starts_with(digit)
            {
                return Err(Fault::decimal_comma(Span {
                    start: left_span.start + before_digits.len(),
                    end: right_span.end - right.trim_start_matches(digit).len(),
                }));
            }
        }
        Ok(())
    }
}

/// Whether a label surely means this argument. A `rate` or a lognormal's `mean` does not.
fn is_called(argument: &str, label: &str) -> bool {
    let others: &[&str] = match argument {
        "mu" => &["μ", "meanlog"],
        "sigma" => &["σ", "sdlog"],
        "mean" => &["mu", "μ", "loc"],
        "sd" => &["sigma", "σ", "std", "scale"],
        "low" => &["min", "a"],
        "high" => &["max", "b"],
        "shape" => &["k", "alpha", "α"],
        "scale" => &["theta", "θ", "xm"],
        "a" => &["alpha", "α"],
        "b" => &["beta", "β"],
        "p" => &["prob"],
        _ => &[],
    };
    label == argument || others.contains(&label)
}

/// How to write a constant that other languages name.
pub(super) fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "e" => "write the exponential function as `exp(…)`",
        "pi" | "PI" | "Pi" | "π" => "define it above: `let pi = 3.141592653589793`",
        "inf" | "Inf" | "infinity" => "every value is finite; for no cap, leave out the `min`",
        "true" | "True" | "false" | "False" => "true is 1 and false is 0",
        "time" | "dt" | "elapsed" => "the time since the parent block is `t`",
        "alpha" | "α" => {
            "a reward cannot depend on the miner's share; for a number of your own, define it above with `param`"
        }
        _ => return None,
    })
}

/// How to write what other languages have a function for.
fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "exp" => {
            "the function is `exp(x)`, and the draw is `exponential(mean)`, whose mean is 1/rate"
        }
        "mix" | "mixture" | "choice" | "categorical" | "discrete" => {
            "a mixture takes braces: `mix { 0.7: 1, else: 5 }`"
        }
        "pow" | "power" | "powf" | "powi" | "square" => "powers are written with `^`, as in `t^2`",
        "cbrt" => "write `x^(1/3)`",
        "log2" => "write `log(x) / log(2)`",
        "log10" => "write `log(x) / log(10)`",
        "log1p" => "write `log(1 + x)`",
        "expm1" => "write `exp(x) - 1`",
        "tanh" => "write `2 / (1 + exp(-2 * x)) - 1`",
        "sigmoid" | "logistic" | "expit" => "write `1 / (1 + exp(-x))`",
        "clamp" | "clip" => "write `min(max(x, low), high)`",
        "relu" | "pos" => "write `max(x, 0)`",
        "sign" | "sgn" => "write `(x > 0) - (x < 0)`",
        "step" | "heaviside" | "indicator" | "ind" | "i" => {
            "a comparison is 1 if true and 0 if not: write `(t > 2)`"
        }
        "ifelse" | "iff" | "iif" | "where" | "piecewise" | "cond" | "select" => {
            "write `if(condition, a, b)`"
        }
        "and" => "for both conditions, multiply them: `(a < b) * (c < d)`",
        "or" => "for either condition, write `max(a < b, c < d)`",
        "not" => "for the opposite of a condition, write `1 - (a < b)`",
        "round" => "write `floor(x + 1/2)`",
        "int" | "trunc" => "write `floor(x)`, or `ceil(x)` for a negative x",
        "ceiling" => "write `ceil(x)`",
        "mod" | "fmod" | "rem" => "write `x - y * floor(x / y)`",
        "sum" | "compound_poisson" | "compoundpoisson" => {
            "a random number of amounts is summed by `compound(poisson(rate * t), amount)`"
        }
        "n" | "norm" | "gauss" | "gaussian" | "randn" | "rnorm" => "write `normal(mean, sd)`",
        "u" | "unif" | "rand" | "random" | "runif" => "write `uniform(low, high)`",
        "expon" | "expo" | "rexp" => "write `exponential(mean)`",
        "pois" | "rpois" => "write `poisson(mean)`",
        "bin" | "binom" | "rbinom" => "write `binomial(n, p)`",
        "bern" | "coin" | "flip" => "write `bernoulli(p)`",
        "erlang" => "write `gamma(stages, mean of one stage)`",
        "chi2" | "chisq" | "chisquare" | "chi_squared" => "write `gamma(k / 2, 2)`",
        "halfnormal" | "half_normal" => "write `abs(normal(0, sd))`",
        "rayleigh" => "write `weibull(2, sigma * sqrt(2))`",
        "laplace" => "write `exponential(b) - exponential(b)`",
        "lomax" => "write `pareto(scale, shape) - scale`",
        "geometric" | "geom" => {
            "the failures before a success are `poisson(exponential((1 - p) / p))`"
        }
        "negative_binomial" | "negbinomial" | "negbin" | "nbinom" => {
            "the failures before r successes are `poisson(gamma(r, (1 - p) / p))`"
        }
        "student" | "student_t" | "studentt" => {
            "write `normal(0, 1) / sqrt(gamma(nu / 2, 2 / nu))`"
        }
        _ => return None,
    })
}
