//! Integrands that count only where some conditions hold.

use crate::compiler::algebra::{Expr, Head, Rational, Test, Var};

/// More pieces than this are cheaper to integrate numerically than to write out.
pub(super) const MOST_PIECES: usize = 96;

/// Which of negative, zero and positive a value may be.
type Signs = [bool; 3];

fn signs_of(test: Test) -> Signs {
    [test != Test::Equal, test != Test::Below, false]
}

/// Tests against zero that all hold.
#[derive(Clone, Default)]
pub(super) struct Conditions<'g>(pub Vec<(Expr<'g>, Test)>);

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
        for &(known, test) in self.0.iter().filter(|(known, _)| [tested, negated].contains(known)) {
            let mut allowed = signs_of(test);
            if known != tested {
                allowed.reverse();
            }
            possible = [0, 1, 2].map(|sign| possible[sign] && allowed[sign]);
        }
        possible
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
pub(super) struct Piece<'g> {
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
        let zero = self.values[index].graph().integer(0);
        self.conditions
            .0
            .iter()
            .rev()
            .fold(self.values[index], |value, &(tested, test)| tested.choose(test, value, zero))
    }

    fn map(&self, change: impl Fn(Expr<'g>) -> Expr<'g>) -> Option<Self> {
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
            let parts = Expr::walk(piece.exprs(), |part| part.depends_on(var));
            match parts
                .into_iter()
                .filter(|part| part.depends_on(var))
                .find_map(|part| Some((part, cases(part)?)))
            {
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
pub(super) fn cases(fork: Expr<'_>) -> Option<Vec<(Expr<'_>, Test, Expr<'_>)>> {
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
