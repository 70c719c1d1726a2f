//! Reads the text of a derivation as a person would, and works its formulas out.

use std::collections::HashMap;
use std::f64::consts::{PI, SQRT_2};

use gauss_quad::GaussLegendre;
use rewardc::Derivation;
use statrs::function::beta::beta_reg;
use statrs::function::gamma::{gamma, gamma_lr};

type Scope<'a> = [(&'a str, f64)];

enum Term {
    Number(f64),
    /// An operator, a function or a name, with its arguments.
    Apply(String, Vec<Term>),
    /// A sum or an integral in a variable: `[body, from, to]`.
    Over(char, String, Vec<Term>),
}

fn apply<const N: usize>(name: &str, arguments: [Term; N]) -> Term {
    Term::Apply(name.into(), arguments.into())
}

struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert!(self.eat(token), "no `{token}` at `{}`", self.0);
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> String {
        let (taken, rest) = self.0.split_at(self.0.find(|c| !belongs(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken.into()
    }

    fn chain(&mut self, operators: &[&str], operand: fn(&mut Self) -> Term) -> Term {
        let mut term = operand(self);
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            term = apply(operator.trim(), [term, operand(self)]);
        }
        term
    }

    fn condition(&mut self) -> Term {
        self.chain(&[" and "], |it| it.chain(&[" ≤ ", " < ", " = ", " ≠ "], Self::sum))
    }

    fn sum(&mut self) -> Term {
        self.chain(&[" + ", " - "], Self::product)
    }

    fn product(&mut self) -> Term {
        if self.eat("-") {
            return apply("-", [Term::Number(0.0), self.product()]);
        }
        self.chain(&["*", "/"], |it| it.chain(&["^"], Self::atom))
    }

    fn closed(&mut self, inner: fn(&mut Self) -> Term, end: &str) -> Term {
        (inner(self), self.expect(end)).0
    }

    fn atom(&mut self) -> Term {
        let atom = if self.eat("(") {
            let value = self.sum();
            if self.eat(" if ") {
                apply(
                    "if",
                    [self.closed(Self::condition, " else "), value, self.closed(Self::sum, ")")],
                )
            } else {
                (value, self.expect(")")).0
            }
        } else if self.eat("[") {
            self.closed(Self::condition, "]")
        } else if self.eat("∞") {
            Term::Number(f64::INFINITY)
        } else if self.eat("∫_{") {
            let [from, to] = ["}^{", "} "].map(|end| self.closed(Self::sum, end));
            let body = self.closed(Self::product, " d");
            Term::Over('∫', self.name(), vec![body, from, to])
        } else if self.eat("Σ_{r in ") {
            let last = apply(&self.take(|c| c != '}'), []);
            self.expect("} ");
            Term::Over('Σ', "r".into(), vec![self.product(), Term::Number(0.0), last])
        } else if self.eat("Σ_{") {
            let variable = (self.name(), self.expect("=")).0;
            let [from, to] = ["}^{", "} "].map(|end| self.closed(Self::sum, end));
            Term::Over('Σ', variable, vec![self.product(), from, to])
        } else if self.0.starts_with(|c: char| c.is_ascii_digit()) {
            let mut digits = self.take(|c| c.is_ascii_digit() || c == '.' || c == 'e');
            if digits.ends_with('e') && self.eat("-") {
                digits += &format!("-{}", self.take(|c| c.is_ascii_digit()));
            }
            Term::Number(digits.parse().unwrap())
        } else {
            let (name, mut arguments) = (self.name(), Vec::new());
            if self.eat("(") {
                while !self.eat(")") {
                    arguments.push((self.sum(), self.eat(", ")).0);
                }
            }
            Term::Apply(name, arguments)
        };
        if self.eat("!") { apply("Γ", [apply("+", [atom, Term::Number(1.0)])]) } else { atom }
    }

    fn name(&mut self) -> String {
        let mut name = self.take(|c| c.is_alphanumeric() || "_′″".contains(c));
        assert!(!name.is_empty(), "no name at `{}`", self.0);
        for (open, close) in [('{', '}'), ('[', ']')] {
            if self.0.starts_with(open) {
                name += &self.take(|c| c != close);
                self.expect(&close.to_string());
                name.push(close);
            }
        }
        name
    }
}

#[derive(Default)]
pub struct Reader {
    /// The names of the arguments, and the value. A column of a table has a value for each row.
    definitions: HashMap<String, (Vec<String>, Vec<Term>)>,
}

impl Reader {
    pub fn new(derivation: &Derivation) -> Self {
        let mut reader = Self::default();
        for formula in derivation.sections().iter().flat_map(|section| &section.formulas) {
            let text = formula.text.trim_start_matches("param ");
            match text.split_once(" = ") {
                _ if text.starts_with("table ") => reader.add_table(text),
                Some((head, value)) if !head.starts_with("shown for") && head != "R" => {
                    let (name, arguments) =
                        head.trim_end_matches(')').split_once('(').unwrap_or((head, ""));
                    let arguments = arguments.split_terminator(", ").map(Into::into).collect();
                    let mut parser = Parser(value);
                    reader.definitions.insert(name.into(), (arguments, vec![parser.sum()]));
                    assert!(
                        ["", " = ", "   "].contains(&parser.0.get(..3).unwrap_or(parser.0)),
                        "{text}"
                    );
                }
                _ => {}
            }
        }
        reader
    }

    fn add_table(&mut self, text: &str) {
        let cells =
            |line| str::split(line, "  ").map(str::trim).filter(|cell| !cell.is_empty()).collect();
        let rows: Vec<Vec<_>> = text.lines().skip(1).map(cells).collect();
        for (column, name) in rows[0].iter().enumerate() {
            let values = rows[1..].iter().map(|row| Parser(row[column]).sum()).collect();
            self.definitions
                .insert(name.trim_end_matches("(r)").into(), (vec!["r".into()], values));
        }
        let last = Term::Number(rows.len() as f64 - 2.0);
        self.definitions.insert(text.split(':').next().unwrap().into(), (vec![], vec![last]));
    }

    pub fn value(&self, formula: &str, scope: &Scope) -> f64 {
        self.of(&Parser(formula).sum(), scope)
    }

    fn of(&self, term: &Term, scope: &Scope) -> f64 {
        let (name, arguments) = match term {
            Term::Number(value) => return *value,
            Term::Over(sign, variable, parts) => {
                let body = |at| self.of(&parts[0], &[&[(variable.as_str(), at)], scope].concat());
                let [from, to] = [1, 2].map(|part| self.of(&parts[part], scope));
                return match sign {
                    'Σ' => (from as i32..=to.min(100.0) as i32).map(|n| body(n.into())).sum(),
                    _ => integral(&body, from, to),
                };
            }
            Term::Apply(name, arguments) => (name.as_str(), arguments),
        };
        let values: Vec<f64> = arguments.iter().map(|argument| self.of(argument, scope)).collect();
        match (name, &values[..]) {
            ("+", &[a, b]) => a + b,
            ("-", &[a, b]) => a - b,
            // What a condition switches off need not be finite.
            ("*" | "and", &[a, b]) => {
                if a == 0.0 || b == 0.0 {
                    0.0
                } else {
                    a * b
                }
            }
            ("/", &[a, b]) => a / b,
            ("^", &[a, b]) => a.powf(b),
            ("≤", &[a, b]) => f64::from(a <= b),
            ("<", &[a, b]) => f64::from(a < b),
            ("=", &[a, b]) => f64::from(a == b),
            ("if", &[holds, a, b]) => {
                if holds == 1.0 {
                    a
                } else {
                    b
                }
            }
            ("min", [_, ..]) => values.into_iter().fold(f64::INFINITY, f64::min),
            ("max", [_, ..]) => values.into_iter().fold(f64::NEG_INFINITY, f64::max),
            ("exp", &[x]) => x.exp(),
            ("ln", &[x]) => x.ln(),
            ("sqrt", &[x]) => x.sqrt(),
            ("abs", &[x]) => x.abs(),
            ("binom", &[n, k]) => gamma(n + 1.0) / (gamma(k + 1.0) * gamma(n - k + 1.0)),
            ("I", &[a, b, x]) => beta_reg(a, b, x),
            ("floor", &[x]) => x.floor(),
            ("ceil", &[x]) => x.ceil(),
            ("Γ", &[x]) => gamma(x),
            ("P", &[a, x]) => lower_gamma(a, x),
            ("Q", &[a, x]) => 1.0 - lower_gamma(a, x),
            ("Φ", &[z]) => libm::erfc(-z / SQRT_2) / 2.0,
            ("π", []) => PI,
            _ => self.named(name, &values, scope),
        }
    }

    fn named(&self, name: &str, values: &[f64], scope: &Scope) -> f64 {
        if let Some(known) = scope.iter().find(|known| known.0 == name && values.is_empty()) {
            return known.1;
        }
        let defined = self.definitions.get(name).filter(|_| name != "μ");
        let (arguments, forms) = defined.unwrap_or_else(|| panic!("`{name}` is out of scope"));
        assert_eq!(arguments.len(), values.len(), "the arguments of `{name}`");
        let mut inner: Vec<_> = arguments.iter().map(String::as_str).zip(values.to_vec()).collect();
        // A numbered subexpression gets nothing but its arguments.
        if !["c_", "τ_", "H_", "I_", "s_"].iter().any(|letter| name.starts_with(letter)) {
            inner.extend(scope);
        }
        self.of(&forms[if forms.len() > 1 { values[0] as usize } else { 0 }], &inner)
    }
}

fn lower_gamma(shape: f64, x: f64) -> f64 {
    if x > 0.0 && x.is_finite() { gamma_lr(shape, x) } else { f64::from(x > 0.0) }
}

/// Adaptive, in a variable in which a power law falls off quickly too.
fn integral(body: &dyn Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    fn halved(
        rule: &dyn Fn(f64, f64) -> [f64; 2],
        [low, high, whole]: [f64; 3],
        depth: u32,
    ) -> f64 {
        let middle = f64::midpoint(low, high);
        let ([left, left_jump], [right, right_jump]) = (rule(low, middle), rule(middle, high));
        let is_smooth = (left + right - whole).abs() <= 1e-11 && left_jump.max(right_jump) <= 1e-7;
        if depth > 24 || (depth > 4 && is_smooth) {
            return left + right;
        }
        halved(rule, [low, middle, left], depth + 1)
            + halved(rule, [middle, high, right], depth + 1)
    }
    let [low, high] =
        [from, to].map(|end| end.asinh().clamp(-4.0, if from == 1.0 { 60.0 } else { 5.0 }));
    let nodes = GaussLegendre::new(6.try_into().unwrap());
    let at = |u: f64| body(u.sinh()) * u.cosh();
    // Boole's rule looks at the ends too, where a jump can hide from Gauss's.
    let rule = |low: f64, high: f64| {
        let weighted = [(1e-9, 7.0), (0.25, 32.0), (0.5, 12.0), (0.75, 32.0), (1.0 - 1e-9, 7.0)];
        let terms = weighted.map(|(place, weight)| weight * at(low + place * (high - low)));
        let gauss = nodes.integrate(low, high, at);
        [gauss, (terms.iter().sum::<f64>() * (high - low) / 90.0 - gauss).abs()]
    };
    halved(&rule, [low, high, 0.0], 0)
}
