//! Integrands that count only where some conditions hold.

use std::cmp::Ordering;

use crate::compiler::algebra::{Expr, Head, Kind, Rational, Test, Var};

/// More pieces than this are cheaper to integrate numerically than to write out.
pub(in crate::compiler::derivation) const MOST_PIECES: usize = 96;

/// Which of negative, zero and positive a value may be.
type Signs = [bool; 3];

fn signs_of(test: Test) -> Signs {
    [test != Test::Equal, test != Test::Below, false]
}

/// Tests against zero that all hold.
#[derive(Clone, Default)]
pub(in crate::compiler::derivation) struct Conditions<'g>(pub Vec<(Expr<'g>, Test)>);

impl<'g> Conditions<'g> {
    /// With one more test, or `None` if that cannot hold.
    pub fn given(mut self, tested: Expr<'g>, test: Test) -> Option<Self> {
        let tested = without_known_factors(tested);
        let (possible, wanted) = (self.possible_signs(tested), signs_of(test));
        if (0..3).any(|sign| possible[sign] && !wanted[sign]) {
            self.0.push((tested, test));
        }
        (0..3).any(|sign| possible[sign] && wanted[sign]).then_some(self)
    }

    fn possible_signs(&self, tested: Expr<'g>) -> Signs {
        let (range, negated) = (tested.range(), -tested);
        let mut possible = [range.low < 0.0, !range.excludes_zero(), range.high > 0.0];
        if range.excludes_zero() && possible == [false; 3] {
            // Too small for the interval to show its sign.
            possible = [true, false, true];
        }
        for &(known, test) in &self.0 {
            for (like, is_negated) in [(tested, false), (negated, true)] {
                // Once t − 1 ≤ 0, also t − 2 < 0.
                let mut allowed = match offset(like, known) {
                    Some(Ordering::Equal) => signs_of(test),
                    Some(Ordering::Less) => [true, false, false],
                    Some(Ordering::Greater) if test == Test::Equal => [false, false, true],
                    _ => continue,
                };
                if is_negated {
                    allowed.reverse();
                }
                possible = [0, 1, 2].map(|sign| possible[sign] && allowed[sign]);
            }
        }
        possible
    }
}

/// How `a` compares with `b`, if they differ by a number.
fn offset<'g>(a: Expr<'g>, b: Expr<'g>) -> Option<Ordering> {
    let is_only = |terms: &[(Expr<'g>, Rational)], other: Expr<'g>| matches!(terms, [(term, coefficient)] if *term == other && coefficient.is_one());
    match (a.kind(), b.kind()) {
        _ if a == b => Some(Ordering::Equal),
        (Kind::Sum(x, these), Kind::Sum(y, those)) if these == those => Some(x.cmp(y)),
        (Kind::Sum(x, terms), _) if is_only(terms, b) => Some(x.cmp(&Rational::ZERO)),
        (_, Kind::Sum(y, terms)) if is_only(terms, a) => Some(Rational::ZERO.cmp(y)),
        _ => None,
    }
}

/// An expression of the same sign, without the factors whose sign is known.
fn without_known_factors(tested: Expr<'_>) -> Expr<'_> {
    if tested.as_number().is_some() {
        return tested;
    }
    let (coefficient, product) = tested.split_coefficient();
    let sign = Rational::integer(if coefficient.is_negative() { -1 } else { 1 });
    let factors = product.without_positive_factors().factors().into_iter();
    // x/y has the sign of x·y.
    tested
        .graph()
        .power_product(factors.map(|(base, exponent)| (base, exponent.abs())))
        .scaled(sign)
}

#[derive(Clone)]
pub(in crate::compiler::derivation) struct Piece<'g> {
    pub conditions: Conditions<'g>,
    pub values: Vec<Expr<'g>>,
}

impl<'g> Piece<'g> {
    pub fn new(values: Vec<Expr<'g>>) -> Self {
        Self { conditions: Conditions::default(), values }
    }

    pub fn given(self, tested: Expr<'g>, test: Test) -> Option<Self> {
        Some(Self { conditions: self.conditions.given(tested, test)?, values: self.values })
    }

    pub fn exprs(&self) -> impl Iterator<Item = Expr<'g>> {
        self.conditions.0.iter().map(|condition| condition.0).chain(self.values.iter().copied())
    }

    pub fn is_zero(&self) -> bool {
        self.values.iter().all(|value| value.is_zero())
    }

    /// One of the values where the conditions hold, and 0 elsewhere.
    pub fn value(&self, index: usize) -> Expr<'g> {
        self.value_or(index, self.values[index].graph().integer(0))
    }

    pub fn value_or(&self, index: usize, elsewhere: Expr<'g>) -> Expr<'g> {
        let conditions = self.conditions.0.iter().rev();
        conditions.fold(self.values[index], |value, &(tested, test)| {
            tested.choose(test, value, elsewhere)
        })
    }

    pub fn map(&self, change: impl Fn(Expr<'g>) -> Expr<'g>) -> Option<Self> {
        let changed = Self::new(self.values.iter().map(|&value| change(value)).collect());
        self.conditions
            .0
            .iter()
            .try_fold(changed, |piece, &(tested, test)| piece.given(change(tested), test))
    }

    /// Pieces in which no `min`, `max` or case depends on `var`, or `None` if they are too many.
    pub fn smooth_in(&self, var: Var) -> Option<Vec<Self>> {
        let mut pending: Vec<Self> = self.map(|expr| expr.opened_for(var)).into_iter().collect();
        let mut smooth = Vec::new();
        while let Some(piece) = pending.pop() {
            piece.values[0].graph().check().ok()?;
            let mut forks = Expr::parts_in(&Vec::from_iter(piece.exprs()), var).into_iter();
            // An `if` goes before what is in it, which may be undefined in its other case.
            let outermost_if = forks.clone().rfind(|part| matches!(part.head(), Some(Head::If(_))));
            let with_cases = |part: Expr<'g>| Some((part, cases(part)?));
            match outermost_if.and_then(with_cases).or_else(|| forks.find_map(with_cases)) {
                Some((fork, cases)) => {
                    pending.extend(cases.into_iter().rev().filter_map(|(tested, test, value)| {
                        piece
                            .map(|expr| expr.replace(fork, value))?
                            .given(tested, test)
                            .filter(|piece| !piece.is_zero())
                    }))
                }
                None => smooth.push(piece),
            }
            if smooth.len() + pending.len() > MOST_PIECES {
                return None;
            }
        }
        Some(smooth)
    }
}

/// The disjoint cases of a `min`, `max` or choice, each as a test and the value under it.
pub(in crate::compiler::derivation) fn cases(
    fork: Expr<'_>,
) -> Option<Vec<(Expr<'_>, Test, Expr<'_>)>> {
    Some(match fork.applied()? {
        (Head::Min, &[a, b]) => vec![(a - b, Test::AtMost, a), (b - a, Test::Below, b)],
        (Head::Max, &[a, b]) => vec![(b - a, Test::AtMost, a), (a - b, Test::Below, b)],
        (Head::If(test), &[tested, then, otherwise]) => match test {
            Test::AtMost => vec![(tested, test, then), (-tested, Test::Below, otherwise)],
            Test::Below => vec![(tested, test, then), (-tested, Test::AtMost, otherwise)],
            Test::Equal => vec![
                (tested, test, then),
                (tested, Test::Below, otherwise),
                (-tested, Test::Below, otherwise),
            ],
        },
        _ => return None,
    })
}
