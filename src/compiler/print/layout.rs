//! From the graph's canonical form to the order and shape in which people write.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::math::{Comparison, Function, Line, Math, Name, Operator};
use crate::compiler::algebra::{Expr, Head, Index, Kind, Label, Law, Rational, Test, Var};

pub(super) struct Layout<'g> {
    /// The definitions made so far, each after those that it uses.
    pub lines: Vec<Line>,
    /// Every symbol printed so far.
    pub symbols: IndexSet<Name>,
    pub functions: IndexSet<Function>,
    /// The names of each table's columns.
    pub columns: Vec<Vec<Name>>,
    draws: Vec<Var>,
    worth_naming: FxHashMap<Expr<'g>, Option<Expr<'g>>>,
    pub names: FxHashMap<Expr<'g>, Name>,
    serials: FxHashMap<&'static str, usize>,
}

impl<'g> Layout<'g> {
    pub fn new(draws: Vec<Var>, worth_naming: FxHashMap<Expr<'g>, Option<Expr<'g>>>) -> Self {
        let (lines, symbols, functions, columns, names, serials) = Default::default();
        Self { lines, symbols, functions, columns, draws, worth_naming, names, serials }
    }

    pub fn variable(&mut self, var: Var) -> Name {
        let letter = match var {
            Var::Share => "α",
            Var::TieShare => "γ",
            Var::Cutoff => "β",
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
            Var::Rate | Var::HideChance | Var::HiddenValue | Var::Choice(_) => {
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
            Index::Serial => {
                let serial = self.serials.entry(label.letter).or_default();
                *serial += 1;
                Some(serial.to_string())
            }
        };
        let bound = variables.iter().filter(|&&var| var.is_random() || var == Var::Row);
        let arguments = bound.map(|&var| self.variable(var)).collect();
        self.symbol(Name { letter: label.letter, index, source: label.source, arguments })
    }

    pub fn math(&mut self, expr: Expr<'g>) -> Math {
        let (label, inner) = match (expr.applied(), self.worth_naming.get(&expr)) {
            (Some((Head::Held(Some(label)), &[inner])), _) => (label, inner),
            (_, Some(&Some(alias))) => return self.math(alias),
            (_, Some(None)) => (Label::serial("s"), expr),
            (_, None) => return self.in_full(expr),
        };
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

    /// Constants first, but never a minus first if it can be helped.
    fn sum(&mut self, mut terms: Vec<(Expr<'g>, Rational)>) -> Math {
        terms.sort_by_key(|(term, _)| (!term.is_one(), !term.is_fixed()));
        let mut signed = Vec::new();
        for (term, coefficient) in terms {
            let factors = if self.worth_naming.contains_key(&term) {
                vec![(term, Rational::ONE)]
            } else {
                term.factors()
            };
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

    fn product(&mut self, coefficient: &Rational, mut factors: Vec<(Expr<'g>, Rational)>) -> Math {
        let (top, bottom) = as_fraction(coefficient);
        let [mut above, mut below] = [top, bottom]
            .map(|part| Vec::from_iter((!part.is_one()).then_some(Math::Number(part))));
        factors.sort_by_key(|&(base, _)| factor_order(base));
        let mut conditions = Vec::new();
        for (base, exponent) in factors {
            let (side, size) =
                (if exponent.is_negative() { &mut below } else { &mut above }, exponent.abs());
            match self.math(base) {
                Math::Where(value, more) if exponent.is_one() && value.is_one() => {
                    conditions.extend(more)
                }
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
        Math::Call(function, arguments.iter().map(|&argument| self.math(argument)).collect())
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
            (Head::Min, _) => self.call(Function::MIN, arguments),
            (Head::Max, _) => self.call(Function::MAX, arguments),
            (Head::GammaP, _) => self.call(Function::GAMMA_P, arguments),
            (Head::GammaQ, _) => self.call(Function::GAMMA_Q, arguments),
            (Head::NormalCdf, _) => self.call(Function::NORMAL_CDF, arguments),
            (Head::Pow, &[base, exponent]) => {
                Math::Power(Box::new([self.math(base), self.math(exponent)]))
            }
            (Head::Held(_) | Head::Count, &[inner, ..]) => self.math(inner),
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
            (Head::Cell { table, column }, _) => Math::Name(self.columns[table][column].clone()),
            (Head::TableSum(table), &[body]) => Math::TableSum(table, Box::new(self.math(body))),
            (Head::Series(var), &[body, last, ..]) => {
                let last = if var == Var::Wait || last.is_infinite() { last } else { last.floor() };
                self.over(Operator::Sum, var, [body, body.graph().integer(0), last])
            }
            (Head::Integral { over, .. }, &[body, ..]) => {
                let graph = body.graph();
                let (low, high) = (over.range().low, over.range().high);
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

    /// A test against zero, with the negative terms moved to the right.
    pub fn comparison(&mut self, tested: Expr<'g>, test: Test) -> Comparison {
        let tested = if matches!(tested.applied(), Some((Head::Held(None), _))) {
            tested.unheld()
        } else {
            tested
        };
        let (negative, positive): (Vec<_>, Vec<_>) =
            tested.terms().into_iter().partition(|term| term.1.is_negative());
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

/// Numerator and denominator: 3/4 and 1/3 as such, but 3.125 and 0.2 as decimals over 1.
fn as_fraction(value: &Rational) -> (Rational, Rational) {
    let (top, bottom) = value.to_big().into_raw();
    let familiar = top < bottom && [2, 4, 8].map(Into::into).contains(&bottom);
    if !familiar && value.to_decimal().is_some() {
        return (value.clone(), Rational::ONE);
    }
    (num_rational::BigRational::from(top).into(), num_rational::BigRational::from(bottom).into())
}

/// Params, then variables, then names, then brackets, then functions.
fn factor_order(base: Expr<'_>) -> (u8, Option<Var>) {
    match base.kind() {
        Kind::Number(_) | Kind::Param(_) => (0, None),
        Kind::Apply(Head::Cell { .. }, _) => (1, None),
        Kind::Sum(..) if base.is_fixed() => (1, None),
        Kind::Var(var) => (2, Some(*var)),
        Kind::Apply(Head::Held(Some(label)), _) if label.letter == "h" => (3, None),
        Kind::Sum(..) | Kind::Product(_) | Kind::Apply(Head::Held(None) | Head::Pow, _) => {
            (4, None)
        }
        Kind::Apply(..) => (5, None),
    }
}
