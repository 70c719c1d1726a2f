//! From the graph's canonical form to the order and shape in which people write.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::condition::{bracket, certain_sign, is_level, level_in, plain};
use super::math::{Comparison, Function, Line, Math, Name, Operator};
use super::numeral::Quotient;
use super::sharing::worth_naming;
use super::tabulated::SUM;
use crate::compiler::algebra::{Expr, Head, Index, Kind, Label, Law, Rational, Test, Var};
use crate::runtime::sorting::sort_by_key;

#[derive(Default)]
pub(super) struct Layout<'g> {
    /// The definitions made so far, each after those that it uses.
    pub lines: Vec<Line>,
    /// Every symbol printed so far.
    pub symbols: IndexSet<Name>,
    pub functions: IndexSet<Function>,
    /// The names of each table's columns.
    pub columns: Vec<Vec<Name>>,
    /// People get long fractions rounded, and one name for a limit at x and at β.
    pub is_for_people: bool,
    pub has_rounded: bool,
    /// The draws that stand for Pareto variables from 1 up, with their shapes.
    pub power_laws: Vec<(Var, Expr<'g>)>,
    draws: Vec<Var>,
    worth_naming: FxHashMap<Expr<'g>, Option<Expr<'g>>>,
    pub names: FxHashMap<Expr<'g>, Name>,
    serials: FxHashMap<&'static str, usize>,
}

impl<'g> Layout<'g> {
    pub fn new(draws: Vec<Var>, roots: &[Expr<'g>]) -> Self {
        // Serial numbers start after those that a formula has fixed.
        let mut serials = FxHashMap::default();
        for head in Expr::walk(roots, |_| true).into_iter().filter_map(Expr::head) {
            if let Head::Held(Some(Label { letter, index: Index::Number(number), .. })) = head {
                let last: &mut usize = serials.entry(letter).or_default();
                *last = number.max(*last);
            }
        }
        Self { draws, worth_naming: worth_naming(roots), serials, ..Self::default() }
    }

    pub fn shape_of(&self, draw: Var) -> Option<Expr<'g>> {
        self.power_laws.iter().find(|law| law.0 == draw).map(|law| law.1)
    }

    pub fn variable(&mut self, var: Var) -> Name {
        let letter = match var {
            Var::Share => "α",
            Var::TieShare => "γ",
            Var::Cutoff => "β",
            Var::CutoffIn(value) => {
                return self
                    .symbol(Name { index: Some((value + 1).to_string()), ..Name::plain("β") });
            }
            Var::Step(depth) => {
                let index = if depth == 0 { "step".into() } else { format!("step{}", depth + 1) };
                return self.symbol(Name { index: Some(index), ..Name::plain("n") });
            }
            Var::Level => "x",
            Var::Stages => "k",
            Var::Lead => "i",
            Var::Wait => "j",
            Var::OrphanRate => "λ",
            Var::Interval => "μ",
            Var::Row => "r",
            Var::Time => "t",
            Var::Draw(_, Law::Exponential) => "y",
            Var::Draw(_, Law::Uniform) => "u",
            Var::Draw(_, Law::Normal) => "z",
            Var::Draw(_, Law::Poisson) => "n",
            Var::Draw(_, Law::Binomial) => "N",
            Var::Draw(_, Law::Gamma) => "g",
            Var::Draw(_, Law::Beta) => "q",
            Var::Draw(_, Law::Compound) => "S",
            Var::Rate | Var::HideChance | Var::HiddenValue | Var::Sums | Var::Choice(_) => {
                unreachable!("{var:?} is in no printed formula")
            }
        };
        let same_law = |other: &&Var| matches!((var, **other), (Var::Draw(_, law), Var::Draw(_, other)) if law == other);
        let alike: Vec<_> = self.draws.iter().filter(same_law).collect();
        let position = alike.iter().position(|&&draw| draw == var).filter(|_| alike.len() > 1);
        let index = position.map(|position| (position + 1).to_string());
        self.symbol(Name { index, ..Name::plain(letter) })
    }

    fn symbol(&mut self, name: Name) -> Name {
        self.symbols.insert(Name { arguments: Vec::new(), ..name.clone() });
        name
    }

    /// The name for a label, on something that depends on `variables`.
    pub fn name(&mut self, label: Label, variables: &[Var]) -> Name {
        let index = match label.index {
            Index::None => None,
            Index::Word(word) => Some(word.into()),
            Index::Number(number) => Some(number.to_string()),
            Index::Pair(first, second) => Some(format!("{first},{second}")),
            Index::Serial => {
                let serial = self.serials.entry(label.letter).or_default();
                *serial += 1;
                Some(serial.to_string())
            }
        };
        let arguments = self.arguments(label, variables);
        self.symbol(Name { letter: label.letter, index, source: label.source, arguments })
    }

    /// The model's symbols all depend on α, β and μ, so only a numbered one lists those.
    fn arguments(&mut self, label: Label, variables: &[Var]) -> Vec<Name> {
        let (bound, free): (Vec<Var>, Vec<Var>) = variables
            .iter()
            .filter(|&&var| {
                !var.is_choice() && var != Var::Sums && (label.letter != SUM || var == Var::Time)
            })
            .partition(|&&var| var.is_random() || var == Var::Row);
        let free = free.into_iter().filter(|_| label.index == Index::Serial);
        bound.into_iter().chain(free).map(|var| self.variable(var)).collect()
    }

    pub fn math(&mut self, expr: Expr<'g>) -> Math {
        let (label, inner) = match (expr.applied(), self.worth_naming.get(&expr)) {
            (Some((Head::Held(Some(label)), &[inner])), _) => (label, inner),
            (_, Some(&Some(alias))) => return self.math(alias),
            (_, Some(None)) => (Label::serial("s"), expr),
            (_, None) => return self.in_full(expr),
        };
        let is_limit = label.letter == "c" && expr.depends_on(Var::Cutoff);
        if self.is_for_people && is_limit && !self.names.contains_key(&expr) {
            let at_level = expr.substitute(Var::Cutoff, expr.graph().var(Var::Level));
            if let Some(name) = self.names.get(&at_level).cloned() {
                let arguments = self.arguments(label, expr.variables());
                self.names.insert(expr, Name { arguments, ..name });
            }
        }
        if label.letter == SUM && !self.is_for_people && !self.names.contains_key(&expr) {
            let name = self.name(label, expr.variables());
            self.names.insert(expr, name);
        }
        if !self.names.contains_key(&expr) {
            let defines_inner = inner == expr || self.worth_naming.get(&inner) == Some(&Some(expr));
            let value = if defines_inner { self.in_full(inner) } else { self.math(inner) };
            let name = self.name(label, expr.variables());
            self.names.insert(expr, name.clone());
            self.lines.push(Line::Definition { name, forms: vec![value], remark: "" });
        }
        Math::Name(self.names[&expr].clone())
    }

    fn in_full(&mut self, expr: Expr<'g>) -> Math {
        match expr.kind() {
            Kind::Param(index) => Math::Param(*index),
            Kind::Var(var) => Math::Name(self.variable(*var)),
            Kind::Number(_) | Kind::Sum(..) => self.sum(expr.terms()),
            Kind::Product(factors) => self.product(&Rational::ONE, factors.clone()),
            Kind::Apply(head, arguments) => self.application(*head, arguments),
        }
    }

    /// Constants first, unless they follow a counter, but never a minus first if it can be helped.
    fn sum(&mut self, mut terms: Vec<(Expr<'g>, Rational)>) -> Math {
        sort_by_key(&mut terms, |(term, _)| (!term.is_one(), !term.is_fixed()));
        if let [(one, _), (counter, scale)] = &terms[..] {
            let counts =
                matches!(counter.kind(), Kind::Var(var) if var.is_count() || *var == Var::Stages);
            if one.is_one() && counts && scale.is_one() {
                terms.reverse();
            }
        }
        let (mut signed, is_alone) = (Vec::new(), terms.len() == 1);
        for (term, mut coefficient) in terms {
            let mut factors = if self.worth_naming.contains_key(&term) {
                vec![(term, Rational::ONE)]
            } else {
                term.factors()
            };
            for (base, _) in factors.iter_mut().filter(|factor| factor.1.abs().is_one()) {
                let wants_minus = is_alone && coefficient.is_negative();
                if let Some(negated) = self.better_negated(*base, wants_minus) {
                    (*base, coefficient) = (negated, -&coefficient);
                }
            }
            match (coefficient.is_negative(), self.product(&coefficient.abs(), factors)) {
                (negated, Math::Sum(inner)) => signed
                    .extend(inner.into_iter().map(|(negative, term)| (negative != negated, term))),
                other => signed.push(other),
            }
        }
        let first_positive = signed.iter().position(|term| !term.0).unwrap_or(0);
        signed.get_mut(..=first_positive).unwrap_or_default().rotate_right(first_positive.min(1));
        match signed.as_slice() {
            [] => Math::Number(Rational::ZERO),
            [(false, _)] => signed.remove(0).1,
            _ => Math::Sum(signed),
        }
    }

    /// The negative of a bracket that has only minuses, or that can take in a minus before it.
    /// That of ⌊−x⌋ is ⌈x⌉.
    fn better_negated(&self, factor: Expr<'g>, wants_minus: bool) -> Option<Expr<'g>> {
        if let Some(x) = factor.argument_of(Head::Floor) {
            let falls = x.terms().iter().all(|term| term.0.is_one() || term.1.is_negative());
            let is_named = [factor, x].iter().any(|part| self.worth_naming.contains_key(part));
            return (falls && !is_named).then(|| x.graph().apply(Head::Ceil, [-x]));
        }
        let sum = bracket(factor)?;
        let minuses = sum.terms().iter().filter(|term| term.1.is_negative()).count();
        let is_named = [factor, sum].iter().any(|part| self.worth_naming.contains_key(part));
        let is_level = wants_minus && minuses > 0 && sum.depends_on_any(is_level);
        (!is_named && (minuses == sum.terms().len() || is_level)).then(|| -sum)
    }

    fn quotient(&mut self, value: &Rational, undoes: bool) -> Quotient {
        Quotient::readable(value, undoes).unwrap_or_else(|| {
            self.has_rounded |= self.is_for_people;
            if self.is_for_people {
                Quotient::rounded(value, undoes)
            } else {
                Quotient::of_wholes(value)
            }
        })
    }

    fn product(&mut self, coefficient: &Rational, mut factors: Vec<(Expr<'g>, Rational)>) -> Math {
        // A limit is the level or its logarithm, less a constant, over a slope.
        let is_level = |term: &(Expr<'g>, Rational)| {
            matches!(term.0.kind(), Kind::Var(_) | Kind::Apply(Head::Ln, _))
                && term.0.depends_on_any(is_level)
        };
        let is_excess = |(base, exponent): &(Expr<'g>, Rational)| {
            exponent.is_one() && bracket(*base).unwrap_or(*base).terms().iter().any(is_level)
        };
        let Quotient { above, below } = self.quotient(coefficient, factors.iter().any(is_excess));
        let [mut above, mut below] = [above, below]
            .map(|part| Vec::from_iter((!part.is_one()).then_some(Math::Number(part))));
        sort_by_key(&mut factors, |&(base, _)| factor_order(base));
        join_roots(&mut factors);
        let mut conditions = Vec::new();
        for (base, exponent) in factors {
            let (side, size) =
                (if exponent.is_negative() { &mut below } else { &mut above }, exponent.abs());
            let base = match self.math(base) {
                Math::Where(value, more) if exponent.is_one() => {
                    conditions.extend(more);
                    *value
                }
                base => base,
            };
            match base {
                base if base.is_one() => {}
                Math::Product(more_above, more_below) if exponent.is_one() => {
                    above.extend(more_above);
                    below.extend(more_below);
                }
                base if size.is_one() => side.push(base),
                base if size == Rational::fraction(1, 2) => {
                    side.push(Math::Call(Function::SQRT, vec![base]))
                }
                base => side.push(Math::Power(Box::new([base, self.product(&size, Vec::new())]))),
            }
        }
        let value = match (above.len(), below.len()) {
            (0, 0) => Math::Number(Rational::ONE),
            (1, 0) => above.remove(0),
            _ => Math::Product(above, below),
        };
        if conditions.is_empty() { value } else { Math::Where(Box::new(value), conditions) }
    }

    fn call(&mut self, function: Function, arguments: &[Expr<'g>]) -> Math {
        self.functions.insert(function);
        let mut all = Vec::new();
        for &argument in arguments {
            match self.math(argument) {
                Math::Call(inner, more)
                    if inner == function && [Function::MIN, Function::MAX].contains(&inner) =>
                {
                    all.extend(more);
                }
                other => all.push(other),
            }
        }
        Math::Call(function, all)
    }

    fn over(&mut self, operator: Operator, var: Var, parts: [Expr<'g>; 3]) -> Math {
        Math::Over(operator, self.variable(var), Box::new(parts.map(|part| self.math(part))))
    }

    fn application(&mut self, head: Head, arguments: &[Expr<'g>]) -> Math {
        match (head, arguments) {
            (Head::Infinity, _) => Math::Infinity,
            (Head::Pi, _) => Math::Pi,
            (Head::Exp, _) => self.call(Function::EXP, arguments),
            (Head::Ln, _) => self.call(Function::LN, arguments),
            (Head::Floor, _) => self.call(Function::FLOOR, arguments),
            (Head::Ceil, _) => self.call(Function::CEIL, arguments),
            (Head::Min, _) => self.call(Function::MIN, arguments),
            (Head::Max, &[a, b]) if a.is_opposite_of(b) => self.call(Function::ABS, &[a]),
            (Head::Max, _) => self.call(Function::MAX, arguments),
            (Head::GammaP, _) => self.call(Function::GAMMA_P, arguments),
            (Head::GammaQ, _) => self.call(Function::GAMMA_Q, arguments),
            (Head::NormalCdf, _) => self.call(Function::NORMAL_CDF, arguments),
            (Head::BetaI, _) => self.call(Function::BETA_I, arguments),
            (Head::Mix, [_, arms @ ..]) => self.call(Function::MIX, arms),
            (Head::BinomialMass, &[k, n, p]) => {
                let ways = self.call(Function::BINOMIAL, &[n, k]);
                Math::Product(
                    vec![ways, self.math(p.pow(k)), self.math((1 - p).pow(n - k))],
                    Vec::new(),
                )
            }
            (Head::Pow, &[base, exponent]) => {
                Math::Power(Box::new([self.math(base), self.math(exponent)]))
            }
            (Head::Held(_) | Head::Count | Head::Shaped | Head::Compound, &[inner, ..]) => {
                self.math(inner)
            }
            (Head::PoissonMass, &[n, mean]) => Math::Product(
                vec![self.math(mean.pow(n)), self.math((-mean).exp())],
                vec![self.call(Function::FACTORIAL, &[n])],
            ),
            (Head::Rising, &[from, steps]) => {
                let below =
                    Vec::from_iter((!from.is_one()).then(|| self.call(Function::GAMMA, &[from])));
                Math::Product(vec![self.call(Function::GAMMA, &[from + steps])], below)
            }
            (Head::If(test), &[tested, then, otherwise]) => {
                self.choice(test, tested, then, otherwise)
            }
            (Head::Lookup { mark, .. }, &[t, x, sum, share]) => {
                let (test, x) = match x.applied() {
                    Some((Head::Nudged { .. }, &[x])) => (Test::Below, x),
                    _ => (Test::AtMost, x),
                };
                let event = Comparison { left: self.math(sum), test, right: self.math(x) };
                Math::Mean(Box::new((mark.map(|_| self.math(share)), event, self.math(t))))
            }
            // The classical notation for a limit from below.
            (Head::Nudged { .. }, &[x]) => {
                Math::Sum(vec![(false, self.math(x)), (true, Math::Number(Rational::ZERO))])
            }
            (Head::Cell { table, column }, _) => Math::Name(self.columns[table][column].clone()),
            (Head::TableSum(table), &[body]) => Math::TableSum(table, Box::new(self.math(body))),
            (Head::Series(var, _), &[body, last, ..]) => {
                let last = if var == Var::Wait || last.is_infinite() { last } else { last.floor() };
                self.over(Operator::Sum, var, [body, body.graph().integer(0), last])
            }
            (Head::Integral { over, .. }, &[body, ..]) => {
                let graph = body.graph();
                let low = if self.shape_of(over).is_some() { 1.0 } else { over.range().low };
                let high = over.range().high;
                let [low, high] = [low, high].map(|end| {
                    if end.is_finite() {
                        graph.integer(end as i64)
                    } else {
                        end.signum() as i64 * graph.infinity()
                    }
                });
                self.over(Operator::Integral, over, [body, low, high])
            }
            (Head::Least(var), &[body, low, high]) => {
                self.over(Operator::Infimum, var, [body, low, high])
            }
            _ => unreachable!("{head:?} is in no printed formula"),
        }
    }

    /// A test against zero, with β or x alone on its side, or else the negative terms on the right.
    pub fn comparison(&mut self, tested: Expr<'g>, test: Test) -> Comparison {
        let tested = plain(tested, &mut certain_sign);
        let level = level_in(tested);
        let (negative, positive): (Vec<_>, Vec<_>) =
            tested.terms().into_iter().partition(|term| match &level {
                Some((level, scale)) => (term.0 == *level) == scale.is_negative(),
                None => term.1.is_negative(),
            });
        let negated =
            negative.into_iter().map(|(term, coefficient)| (term, -&coefficient)).collect();
        Comparison { left: self.sum(positive), test, right: self.sum(negated) }
    }

    fn choice(
        &mut self,
        test: Test,
        tested: Expr<'g>,
        then: Expr<'g>,
        otherwise: Expr<'g>,
    ) -> Math {
        let comparison = self.comparison(tested, test);
        self.functions.extend(otherwise.is_zero().then_some(Function::INDICATOR));
        match self.math(then) {
            then if !otherwise.is_zero() => {
                Math::Cases(Box::new((comparison, then, self.math(otherwise))))
            }
            Math::Where(value, mut more) => {
                more.insert(0, comparison);
                Math::Where(value, more)
            }
            value => Math::Where(Box::new(value), vec![comparison]),
        }
    }
}

/// √(2π) for √2·√π, and √(μ/2) for √μ/√2.
fn join_roots(factors: &mut Vec<(Expr<'_>, Rational)>) {
    let half = Rational::fraction(1, 2);
    let is_root = |(base, exponent): &(Expr<'_>, Rational)| {
        exponent.abs() == half && base.range().is_positive()
    };
    let roots: Vec<_> = factors.iter().filter(|factor| is_root(factor)).cloned().collect();
    if let (Some(first), [(any, _), _, ..]) = (factors.iter().position(is_root), &roots[..]) {
        let outer =
            if roots.iter().all(|root| root.1.is_negative()) { -&half } else { half.clone() };
        let inner = any
            .graph()
            .power_product(roots.iter().map(|(base, power)| (*base, power * &outer.recip())));
        factors.retain(|factor| !is_root(factor));
        factors.insert(first, (inner, outer));
    }
}

/// Params, then variables, then names, then brackets, then functions.
fn factor_order(base: Expr<'_>) -> (u8, Option<Var>) {
    match base.kind() {
        Kind::Number(_) | Kind::Param(_) => (0, None),
        Kind::Apply(Head::Cell { .. } | Head::Pi, _) => (1, None),
        Kind::Sum(..) if base.is_fixed() => (1, None),
        Kind::Var(var) => (2, Some(*var)),
        Kind::Apply(Head::Held(Some(label)), _) if label.letter == "h" => (3, None),
        Kind::Sum(..) | Kind::Product(_) | Kind::Apply(Head::Held(None) | Head::Pow, _) => {
            (4, None)
        }
        Kind::Apply(Head::Integral { .. } | Head::Series(..) | Head::TableSum(_), _) => (6, None),
        Kind::Apply(..) => (5, None),
    }
}
