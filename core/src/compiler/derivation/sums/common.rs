//! What all parts of a sum have in common, and so need not be in its table: a factor, such as a
//! price or a power of `t`, and a random speed of its Poisson streams.

use super::terms::Terms;
use crate::compiler::algebra::{Expr, Head, Law, Var};
use crate::compiler::derivation::compound::Compound;
use crate::compiler::derivation::draws::Drawn;

/// A sum as `outside` + `factor`·`inside`, with `inside` read at the time `speed`·t. It shares no
/// draw and no choice with the other three.
#[derive(Clone)]
pub(super) struct Common<'g> {
    pub factor: Expr<'g>,
    pub speed: Expr<'g>,
    pub inside: Terms<'g>,
    pub outside: Terms<'g>,
}

impl<'g> Common<'g> {
    pub fn nothing(terms: &Terms<'g>) -> Self {
        let (one, outside) = (terms.graph.integer(1), Terms::new(terms.graph, []));
        Self { factor: one, speed: one, inside: terms.clone(), outside }
    }

    /// The ways to take something out, with the most first.
    pub fn candidates(terms: &Terms<'g>) -> impl Iterator<Item = Self> {
        let speed = speed(terms);
        let is_shared = |var: &Var| terms.all.iter().filter(|it| it.1.depends_on(*var)).count() > 1;
        let draws = |expr: Expr<'g>| expr.variables().iter().copied().filter(|&var| is_plain(var));
        let (one, shared) = (terms.graph.integer(1), draws(terms.total()).filter(is_shared));
        let shared: Vec<_> = shared.collect();
        let with_speed = [shared.clone(), Vec::new()]
            .map(|given| (speed, [given, draws(speed).collect()].concat()));
        let all = with_speed.into_iter().chain([(one, shared), (one, Vec::new())]);
        all.filter_map(|(speed, given)| Self::given(terms, speed, &given))
    }

    /// For draws that are taken as given, and so left to an integral.
    fn given(terms: &Terms<'g>, speed: Expr<'g>, given: &[Var]) -> Option<Self> {
        let graph = terms.graph;
        let is_own = |var: Var| var.is_draw() && !given.contains(&var);
        let (inside, outside): (Vec<_>, Vec<_>) =
            terms.all.iter().partition(|term| term.1.depends_on_any(is_own));
        let is_given = |var: &Var| *var == Var::Time || given.contains(var);
        let mut factors = inside.iter().map(|term: &(usize, Expr<'g>)| finest_factors(term.1));
        let mut common = factors.next()?;
        common.retain(|factor| !factor.is_fixed() && factor.variables().iter().all(is_given));
        factors.for_each(|own| common.retain(|factor| own.contains(factor)));
        let factor = graph.product(common);
        let reduced = |(mark, term): (usize, Expr<'g>)| (mark, at_unit_speed(term / factor, speed));
        let inside = Terms::new(graph, inside.into_iter().map(reduced));
        let outside = Terms { graph, all: outside };
        let is_linked = |other: Expr<'g>| {
            let shares =
                |var: Var| var.is_chance() && inside.all.iter().any(|it| it.1.depends_on(var));
            other.depends_on_any(shares)
        };
        let is_used = |&var: &Var| factor.depends_on(var) || speed.depends_on(var);
        let mut others = [factor, speed].into_iter().chain(outside.all.iter().map(|term| term.1));
        let helps = !(factor.is_one() && speed.is_one()) && given.iter().all(is_used);
        (helps && inside.needs_table() && !others.any(is_linked)).then_some(Self {
            factor,
            speed,
            inside,
            outside,
        })
    }
}

/// Whether it is a draw that an integral can run over.
fn is_plain(var: Var) -> bool {
    var.is_draw() && !var.is_count() && !var.is_compound()
}

/// With an exponential as the product of those of its terms, since lognormals merge into one.
fn finest_factors(term: Expr<'_>) -> Vec<Expr<'_>> {
    let mut found = Vec::new();
    for (base, power) in term.split_coefficient().1.factors() {
        match base.argument_of(Head::Exp) {
            Some(sum) => found.extend(sum.terms().into_iter().map(|(it, by)| it.scaled(by).exp())),
            None => found.push(base.raised(power)),
        }
    }
    found
}

/// The rate of a count that is `poisson(rate * t)`.
pub(super) fn rate_of(count: Expr<'_>) -> Option<Expr<'_>> {
    let drawn = Drawn::of(count).filter(|drawn| matches!(drawn.var, Var::Draw(_, Law::Poisson)))?;
    drawn.mean().affine_in(Var::Time).filter(|line| line.0.is_zero()).map(|line| line.1)
}

/// The random part of the first stream's rate, or 1.
fn speed<'g>(terms: &Terms<'g>) -> Expr<'g> {
    let compounds = Compound::outermost(&[terms.total()]);
    let is_random = |rate: &Expr<'g>| {
        rate.is_random() && !rate.depends_on_any(|var| var.is_draw() && !is_plain(var))
    };
    let rate = compounds.iter().find_map(|compound| rate_of(compound.count)).filter(is_random);
    rate.map_or(terms.graph.integer(1), |rate| {
        match rate.monomials().keys().collect::<Vec<_>>()[..] {
            [&only] => only,
            _ => rate,
        }
    })
}

fn at_unit_speed<'g>(term: Expr<'g>, speed: Expr<'g>) -> Expr<'g> {
    term.rewrite(&mut |part| match part {
        _ if speed.is_one() || !part.depends_on(Var::Time) => Some(part),
        _ => {
            let mean = rate_of(part)? / speed * part.graph().var(Var::Time);
            Some(Drawn { arguments: vec![mean], ..Drawn::of(part)? }.node())
        }
    })
}
