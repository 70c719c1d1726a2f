//! From a seed to a spec of realistic sizes, and a twin whose sources have the same joint law.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::forms::*;

/// How often the twin takes a form's other text. All at once would seldom leave it computable.
const REWRITE_CHANCE: f64 = 0.4;

/// A piece of the spec, and the same piece of the twin.
type Pair = [String; 2];

pub struct Case {
    pub texts: Pair,
    /// What one coin is in the spec's numbers.
    pub unit: f64,
    /// About how many amounts the compounds of one block draw.
    pub arrivals: f64,
    pub has_heavy_tail: bool,
}

pub struct Generator {
    rng: Xoshiro256PlusPlus,
    case: Case,
    has_level: bool,
    rewrites: usize,
    /// How many more complications the spec may have. A researcher studies one or two at a time.
    twists_left: usize,
}

/// The nearest decimal with so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap()
}

fn both(text: impl ToString) -> Pair {
    [text.to_string(), text.to_string()]
}

/// Puts `text` in place of each `blank`, in brackets where it needs them.
fn fill(form: &str, blank: char, text: &str) -> String {
    let mut depth = 0;
    let has_operator = text.chars().any(|letter| {
        depth += i32::from("({".contains(letter)) - i32::from(")}".contains(letter));
        depth == 0 && "+-*/<".contains(letter) && text.parse::<f64>().is_err()
    });
    let filled = form.char_indices().map(|(at, letter)| {
        let (before, after) = (form[..at].trim_end(), form[at + 1..].trim_start());
        let stands_alone = (before.is_empty() || before.ends_with(['(', ',', ':']))
            && (after.is_empty() || after.starts_with([')', ',', '}']));
        match letter == blank {
            true if has_operator && !stands_alone => format!("({text})"),
            true => text.to_owned(),
            false => letter.to_string(),
        }
    });
    filled.collect()
}

impl Generator {
    pub fn case(seed: u64) -> Case {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        loop {
            let case = Case { texts: both(""), unit: 1.0, arrivals: 0.0, has_heavy_tail: false };
            let mut generator = Self { rng, case, has_level: false, rewrites: 0, twists_left: 0 };
            generator.write_sources();
            if generator.rewrites > 0 {
                return generator.case;
            }
            rng = generator.rng;
        }
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.random_range(0..options.len())]
    }

    fn twist(&mut self, chance: f64) -> bool {
        let is_taken = self.twists_left > 0 && self.rng.random_bool(chance);
        self.twists_left -= usize::from(is_taken);
        is_taken
    }

    fn write_sources(&mut self) {
        self.twists_left = self.pick(&[1, 1, 1, 1, 1, 2, 2, 3]);
        self.case.unit = if self.rng.random_bool(0.1) { self.pick(&[1e8, 1e-6]) } else { 1.0 };
        let subsidy = self.pick(&[1.0, 1.0, 2.0, 3.125]) * self.case.unit;
        let subsidy = self.number(subsidy);
        self.define("source", "block", subsidy);
        let mut names = Vec::new();
        if self.rng.random_bool(0.25) {
            let size = self.size();
            let fees = self.form(FEES_IN_TIME, size, &[]);
            self.define("source", "base", fees);
            names.push("base");
        }
        // Only a random part that is written differently takes the compiler another way.
        self.rewrites = 0;
        let has_last_source = self.twist(0.15);
        let parts = 1 + (0..2).filter(|_| self.twist(0.15)).count();
        for name in &["fees", "mev", "tips"][..parts] {
            let part = self.part(name);
            self.define("source", name, part);
            names.push(name);
        }
        if has_last_source {
            let (first, size) = (self.rng.random_range(0..names.len()), self.size());
            let last = self.form(LAST_SOURCES, size, &[('X', both(names[first..].join(" + ")))]);
            self.define("source", "adjustment", last);
        }
    }

    fn size(&mut self) -> f64 {
        self.pick(&[0.05, 0.2, 0.2, 0.5, 1.0, 2.0]) * self.case.unit
    }

    fn part(&mut self, source: &str) -> Pair {
        let (size, had_heavy_tail) = (self.size(), self.case.has_heavy_tail);
        let has_function = self.twist(0.45);
        let part = match self.rng.random_bool(if source == "fees" { 0.6 } else { 0.15 }) {
            true => self.compound(size),
            false => self.form(OPPORTUNITIES, size, &[]),
        };
        if !has_function {
            return part;
        }
        let is_capped = self.rng.random_bool(0.5);
        if is_capped {
            self.case.has_heavy_tail = had_heavy_tail;
        }
        let (name, bend) = (format!("raw_{source}"), size * self.pick(&[0.5, 1.0, 2.0]));
        self.define("let", &name, part);
        self.form(if is_capped { CAPS } else { CURVES }, bend, &[('X', both(name))])
    }

    fn compound(&mut self, size: f64) -> Pair {
        let arrivals = self.pick(&[2.0, 4.0, 5.0, 20.0, 200.0, 3000.0, 3000.0]);
        self.case.arrivals += arrivals;
        let rate = both(if self.twist(0.25) { "N * V" } else { "N" });
        let count = self.number(arrivals);
        self.form(COMPOUNDS, rounded(size / arrivals, 2), &[('R', rate), ('N', count)])
    }

    fn amount(&mut self, size: f64) -> Pair {
        let has_atom = self.twist(0.3);
        let is_heavy = self.rng.random_bool(0.25);
        self.case.has_heavy_tail |= is_heavy;
        let draw = self.form(if is_heavy { HEAVY_AMOUNTS } else { LIGHT_AMOUNTS }, size, &[]);
        if has_atom { self.form(WITH_ATOMS, size, &[('A', draw)]) } else { draw }
    }

    /// One draw that the whole spec shares, so that it has at most one regime.
    fn level(&mut self) -> Pair {
        if !std::mem::replace(&mut self.has_level, true) {
            let level = self.form(LEVELS, 1.0, &[]);
            self.define("let", "level", level);
        }
        both("level")
    }

    /// One of the `forms`, with its blanks filled in: first those that are `given`, in order.
    fn form(&mut self, forms: &[Form], size: f64, given: &[(char, Pair)]) -> Pair {
        let (plain, rewritten, shapes) = self.pick(forms);
        let twin = if self.rng.random_bool(REWRITE_CHANCE) { rewritten } else { plain };
        self.rewrites += usize::from(twin != plain);
        let mut pair = [plain, twin].map(str::to_owned);
        let put = |pair: &Pair, blank, texts: &Pair| {
            [0, 1].map(|side| fill(&pair[side], blank, &texts[side]))
        };
        for (blank, texts) in given {
            pair = put(&pair, *blank, texts);
        }
        for blank in ['S', 'L', 'K', 'P', 'V', 'A', 'B'] {
            if !pair.iter().any(|text| text.contains(blank)) {
                continue;
            }
            let texts = match blank {
                'S' => self.number(size),
                'L' => self.number(rounded(size.ln(), 3)),
                'K' => self.one_of(shapes),
                'P' => self.one_of(&[0.01, 0.1, 0.25, 0.5]),
                'V' => self.level(),
                _ => self.amount(size),
            };
            pair = put(&pair, blank, &texts);
        }
        pair
    }

    fn one_of(&mut self, values: &[f64]) -> Pair {
        let value = self.pick(values);
        self.number(value)
    }

    /// Now and then a param in one of the two, which hides the value from the derivation.
    fn number(&mut self, value: f64) -> Pair {
        let mut pair = both(format!("{:?}", rounded(value, 4)).trim_end_matches(".0"));
        if self.rng.random_bool(0.15) {
            let side = self.pick(&[0, 1]);
            let text = &mut self.case.texts[side];
            let name = format!("p{}", text.lines().count());
            *text += &format!("param {name} = {}\n", pair[side]);
            pair[side] = name;
        }
        pair
    }

    fn define(&mut self, keyword: &str, name: &str, values: Pair) {
        for (text, value) in self.case.texts.iter_mut().zip(values) {
            *text += &format!("{keyword} {name} = {value}\n");
        }
    }
}
