//! Seeded random specs.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// An affine expression as text, and as the chance, constant and slope of each way it can go.
pub struct Affine {
    pub text: String,
    pub ways: Vec<[f64; 3]>,
}

pub struct Generator {
    rng: Xoshiro256PlusPlus,
    /// The declarations of the params used so far.
    pub params: String,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), params: String::new() }
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.random_range(0..options.len())]
    }

    /// A number, in place or as a new param.
    fn number(&mut self, options: &[f64]) -> (String, f64) {
        let value = self.pick(options);
        if self.pick(&[true, false]) {
            return (format!("({value})"), value);
        }
        let name = format!("q{}", self.params.len());
        self.params += &format!("param {name} = {value}\n");
        (name, value)
    }

    /// All its numbers are dyadic, so that the ways are exact.
    pub fn affine(&mut self, depth: u32, timed: bool) -> Affine {
        let (amount, value) = self.number(&[-1.5, -0.25, 0.0, 0.5, 1.0, 2.0, 3.25]);
        if depth == 0 {
            return match timed && self.pick(&[true, false]) {
                true => Affine { text: format!("{amount} * t"), ways: vec![[1.0, 0.0, value]] },
                false => Affine { text: amount, ways: vec![[1.0, value, 0.0]] },
            };
        }
        let form = self.pick(&[0, 1, 1, 2]);
        let (a, b) = (self.affine(depth - 1, timed && form != 2), self.affine(depth - 1, timed));
        let pairs = || a.ways.iter().flat_map(|x| b.ways.iter().map(move |y| (x, y)));
        match form {
            0 => Affine {
                text: format!("({} + {})", a.text, b.text),
                ways: pairs().map(|(x, y)| [x[0] * y[0], x[1] + y[1], x[2] + y[2]]).collect(),
            },
            1 => {
                let (weight, p) = self.number(&[0.0, 0.125, 0.5, 0.75]);
                let arms = [(p, &a), (1.0 - p, &b)]
                    .map(|(p, arm)| arm.ways.iter().map(move |way| [p * way[0], way[1], way[2]]));
                Affine {
                    text: format!("mix {{ {weight}: {}, else: {} }}", a.text, b.text),
                    ways: arms.into_iter().flatten().collect(),
                }
            }
            _ => Affine {
                text: format!("({} * {})", a.text, b.text),
                ways: pairs().map(|(x, y)| [x[0] * y[0], x[1] * y[1], x[1] * y[2]]).collect(),
            },
        }
    }

    /// Three sources: a function of time, a draw, and a choice.
    pub fn general(&mut self) -> [String; 3] {
        let times = [
            "t",
            "#*t^2",
            "sqrt(t)",
            "min(#*t, 2)",
            "max(0, t - #)",
            "1 - exp(-#*t)",
            "(t - #)^2",
            "t*exp(-t)",
            "-#*t",
        ];
        let draws = [
            "exponential(#)",
            "uniform(-1, #)",
            "normal(1, #)",
            "lognormal(-1, #)",
            "pareto(#, 3)",
            "poisson(#*t)",
            "t*uniform(0, #)",
            "#",
        ];
        let choices = [
            "#*bernoulli(0.3)",
            "2*bernoulli(1 - exp(-#*t))",
            "mix { min(1, #*t): t, else: 1 }",
            "#",
        ];
        [&times[..], &draws, &choices]
            .map(|forms| self.pick(forms).replace('#', &self.number(&[0.25, 0.5, 1.0, 1.5]).0))
    }
}
