//! The highest of independent bids, by which of them wins:
//! E[f(max X)] = Σ_i E[f(X_i)·Π_{j≠i} Pr[X_j ≤ X_i]]. That leaves one draw, however many bid.
//! Of equal bids the first wins. The lowest bid is treated alike.

use indexmap::IndexMap;

use super::{Erlang, expectation, without_auction};
use crate::compiler::algebra::{Expr, Head, Law, Test, Var, independent_groups};
use crate::compiler::derivation::Obstacle;
use crate::compiler::derivation::bids::Auction;
use crate::compiler::derivation::cases::{Conditions, Piece};
use crate::compiler::derivation::loops::Loops;
use crate::runtime::sorting::sort_by_float;

/// Up to this many bids, integrating them one by one may leave no more loops.
const MOST_BIDS_ONE_BY_ONE: usize = 3;
/// Up to this many, the losers' chances are multiplied out in search of a closed form. Its terms
/// double with each bid, and cancel ever worse.
const MOST_BIDS_MULTIPLIED_OUT: usize = 4;
/// A bid shares the integral of one that is at most this many times as wide, and whose centre is
/// at most this many of that one's deviations away. The integral's first panels then resolve both.
const MOST_NARROWING: f64 = 4.0;
const FARTHEST_CENTRE: f64 = 3.0;

/// As [`expectation`], or `None` if there is no auction.
pub(super) fn averaged<'g>(
    values: &[Expr<'g>],
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
) -> Option<Result<Vec<Expr<'g>>, Obstacle>> {
    let exprs = Vec::from_iter(values.iter().copied().chain(excess));
    let is_open = |part: Expr<'g>| {
        part.depends_on_any(Var::is_draw)
            && !matches!(part.head(), Some(Head::Compound | Head::Tabulated(_)))
    };
    let auction = Auction::all_in(&exprs, &is_open).into_iter().next()?;
    let loops = |means: &Result<Vec<Expr<'g>>, Obstacle>| match means {
        Ok(means) => means.iter().map(|&mean| Loops::of(mean).nested).max().unwrap_or(0),
        Err(_) => usize::MAX,
    };
    let one_by_one = (auction.bids.len() <= MOST_BIDS_ONE_BY_ONE)
        .then(|| without_auction(values.to_vec(), excess, time));
    if one_by_one.as_ref().is_some_and(|means| loops(means) == 0) {
        return one_by_one;
    }
    let by_winner = Bidding::new(auction).map(|bidding| bidding.averaged(values, excess, time));
    one_by_one.into_iter().chain(by_winner).min_by_key(loops)
}

fn has_draws(expr: Expr<'_>) -> bool {
    expr.depends_on_any(Var::is_draw)
}

/// The mean over the draws, unless it needs a loop.
fn closed_mean(value: Expr<'_>) -> Option<Expr<'_>> {
    let mean = expectation(vec![value], None, None).ok()?[0];
    (Loops::of(mean).nested == 0).then_some(mean)
}

/// A bid whose CDF is closed.
struct Bid<'g> {
    whole: Expr<'g>,
    /// Its smooth pieces, each with its amount and the chance of the draws that only select it.
    /// An atom is thus a piece of its own, and ties with another exactly.
    pieces: Vec<Piece<'g>>,
    /// 1 if the highest bid wins, and −1 if the lowest does.
    sign: i64,
    /// The chance that it loses to [`Var::Level`], if it loses a tie and if it does not.
    loses: [Expr<'g>; 2],
}

const TIES: [Test; 2] = [Test::AtMost, Test::Below];

impl<'g> Bid<'g> {
    fn new(whole: Expr<'g>, sign: i64) -> Option<Self> {
        let graph = whole.graph();
        let mut pieces = vec![Piece::new(vec![whole, graph.integer(1)])];
        for &var in whole.variables().iter().filter(|var| var.is_draw()) {
            let smooth: Option<Vec<_>> = pieces.iter().map(|piece| piece.smooth_in(var)).collect();
            pieces = smooth?.concat();
        }
        for piece in &mut pieces {
            let amount = (piece.values[0], None);
            let tests = piece.conditions.0.drain(..).map(|(tested, test)| (tested, Some(test)));
            let all = [amount].into_iter().chain(tests).collect();
            for group in independent_groups(all, |item| item.0, Var::is_draw) {
                let tests = group.iter().filter_map(|&(tested, test)| Some((tested, test?)));
                let conditions = Conditions(tests.collect());
                if conditions.0.len() == group.len() && has_draws(group[0].0) {
                    let selection = Piece { conditions, values: vec![graph.integer(1)] };
                    piece.values[1] = piece.values[1] * closed_mean(selection.value(0))?;
                } else {
                    piece.conditions.0.extend(conditions.0);
                }
            }
        }
        let bid = Self { whole, pieces, sign, loses: [whole; 2] };
        let [with_ties, without] = TIES.map(|test| bid.chance(test, graph.var(Var::Level)));
        Some(Self { loses: [with_ties?, without?], ..bid })
    }

    /// That it passes the test against an amount without draws.
    fn chance(&self, test: Test, amount: Expr<'g>) -> Option<Expr<'g>> {
        let graph = amount.graph();
        let each = self.pieces.iter().map(|piece| {
            let passing = piece.clone().given(self.sign * (piece.values[0] - amount), test);
            passing.map_or(Some(graph.integer(0)), |piece| closed_mean(piece.value(1)))
        });
        Some(graph.sum(each.collect::<Option<Vec<_>>>()?))
    }

    fn loses_to(&self, amount: Expr<'g>, wins_ties: bool) -> Expr<'g> {
        let which = usize::from(wins_ties);
        // A known amount settles cases that would otherwise hold the logarithm of 0.
        let direct = (!has_draws(amount)).then(|| self.chance(TIES[which], amount)).flatten();
        direct.unwrap_or_else(|| self.loses[which].substitute(Var::Level, amount))
    }
}

struct Bidding<'g> {
    auction: Auction<'g>,
    bids: Vec<Bid<'g>>,
}

impl<'g> Bidding<'g> {
    fn new(mut auction: Auction<'g>) -> Option<Self> {
        let (sign, mut bids) = (if auction.head == Head::Max { 1 } else { -1 }, Vec::new());
        for &whole in &auction.bids {
            match Bid::new(whole, sign) {
                Some(bid) => bids.push(bid),
                None => auction.others.push(whole),
            }
        }
        (bids.len() > 1).then_some(Self { auction, bids })
    }

    /// With this amount as the best bid.
    fn won_by(&self, expr: Expr<'g>, amount: Expr<'g>) -> Expr<'g> {
        let Auction { node, head, others, .. } = &self.auction;
        let best =
            others.iter().fold(amount, |best, &next| node.graph().apply(*head, [best, next]));
        expr.replace(*node, best)
    }

    fn averaged(
        &self,
        values: &[Expr<'g>],
        excess: Option<Expr<'g>>,
        time: Option<Erlang<'g>>,
    ) -> Result<Vec<Expr<'g>>, Obstacle> {
        let graph = self.auction.node.graph();
        let mean = |value, excess| Ok(expectation(vec![value], excess, time)?[0]);
        let factors = match (values, excess) {
            (&[value], Some(excess)) if time.is_none() && self.is_product(value, excess) => {
                let below = |bid: &Bid<'g>| self.below(bid, excess);
                self.bids.iter().map(below).chain([Ok(value)]).collect()
            }
            // Then the auction's own mean is worked out once, and not for each μ.
            (&[value], None) => {
                let groups = independent_groups(value.factors(), |it| it.0, Var::is_random);
                let apart = groups.len() > 1;
                let each = groups.into_iter().filter(|_| apart);
                each.map(|group| mean(graph.power_product(group), None)).collect()
            }
            _ => Ok::<Vec<_>, Obstacle>(Vec::new()),
        }?;
        if !factors.is_empty() {
            return Ok(vec![graph.product(factors)]);
        }
        let mut sums = vec![graph.integer(0); values.len()];
        for ((amount, conditions), weight) in self.winners() {
            let sealed = self.is_numeric() && weight.is_random();
            let weight = if sealed { graph.apply(Head::Sealed, [weight]) } else { weight };
            let weighted = values.iter().map(|&value| weight * self.won_by(value, amount));
            let piece = Piece { conditions: Conditions(conditions), values: weighted.collect() };
            let values = (0..values.len()).map(|index| piece.value(index)).collect();
            let means = expectation(values, excess.map(|it| self.won_by(it, amount)), time)?;
            sums.iter_mut().zip(means).for_each(|(sum, mean)| *sum = *sum + mean);
        }
        Ok(sums)
    }

    /// Whether only a chance is wanted, and the excess is at most 0 where it is so for each bid.
    fn is_product(&self, value: Expr<'g>, excess: Expr<'g>) -> bool {
        let (graph, Auction { node, head, others, .. }) = (value.graph(), &self.auction);
        let line = excess.replace(*node, graph.var(Var::TABULATED)).affine_in(Var::TABULATED);
        line.is_some_and(|(start, slope)| {
            (*head == Head::Max && slope.range().is_non_negative())
                && !excess.depends_on(Var::TABULATED)
                && !others.iter().chain(&[value, start, slope]).any(|&part| has_draws(part))
        })
    }

    /// The chance that the excess is at most 0, if this were the only bid.
    fn below(&self, bid: &Bid<'g>, excess: Expr<'g>) -> Result<Expr<'g>, Obstacle> {
        let each = bid.pieces.iter().map(|piece| {
            let excess = self.won_by(excess, piece.values[0]);
            Ok(expectation(vec![piece.value(1)], Some(excess), None)?[0])
        });
        Ok(excess.graph().sum(each.collect::<Result<Vec<_>, Obstacle>>()?))
    }

    /// Whether a closed form is out of the question.
    fn is_numeric(&self) -> bool {
        let is_normal = |var: Var| matches!(var, Var::Draw(_, Law::Normal));
        let has_normal = self.bids.iter().any(|bid| bid.whole.depends_on_any(is_normal));
        self.bids.len() > if has_normal { 2 } else { MOST_BIDS_MULTIPLIED_OUT }
    }

    /// Each amount that can win, under conditions on its draws, with the chance that it then does.
    fn winners(&self) -> IndexMap<(Expr<'g>, Vec<(Expr<'g>, Test)>), Expr<'g>> {
        let graph = self.auction.node.graph();
        let each = self.bids.iter().enumerate().flat_map(|(index, bid)| {
            bid.pieces
                .iter()
                .map(move |piece| (index, self.renamed(piece), piece.conditions.0.is_empty()))
        });
        let all = Vec::from_iter(each);
        let draws =
            Vec::from_iter(all.iter().map(|it| Scaled::of(it.1.values[0]).filter(|_| it.2)));
        let mut widest = Vec::from_iter(draws.iter().flatten().filter(|_| self.is_numeric()));
        sort_by_float(&mut widest, |draw| -draw.scale.range().magnitude());
        let mut winners = IndexMap::new();
        for ((winner, piece, _), draw) in all.into_iter().zip(&draws) {
            let shared =
                draw.as_ref().and_then(|own| widest.iter().find_map(|it| own.in_terms_of(it)));
            let [amount, density] = shared.unwrap_or([piece.values[0], graph.integer(1)]);
            let losers = self.bids.iter().enumerate().filter(|loser| loser.0 != winner);
            let chances = losers.map(|(index, loser)| loser.loses_to(amount, index < winner));
            let weight = piece.values[1] * density * graph.product(chances);
            let known = winners.entry((amount, piece.conditions.0));
            known.and_modify(|known| *known = *known + weight).or_insert(weight);
        }
        winners.retain(|_, weight: &mut Expr<'g>| !weight.is_zero());
        winners
    }

    /// A piece with one draw, in the first variable of that law. Like bids then share an integral.
    fn renamed(&self, piece: &Piece<'g>) -> Piece<'g> {
        let mut own = piece.exprs().flat_map(Expr::variables).filter(|var| var.is_draw());
        let only = own.next().copied().filter(|first| own.all(|var| var == first));
        let mut draws = self.bids.iter().flat_map(|bid| bid.whole.variables()).copied();
        let first = draws.find(|&var| {
            matches!((var, only), (Var::Draw(_, law), Some(Var::Draw(_, own))) if law == own)
        });
        let renamed = |expr: Expr<'g>| {
            only.zip(first).map_or(expr, |(old, new)| expr.substitute(old, expr.graph().var(new)))
        };
        let conditions = piece.conditions.0.iter().map(|&(tested, test)| (renamed(tested), test));
        let values = vec![renamed(piece.values[0]), piece.values[1]];
        Piece { conditions: Conditions(conditions.collect()), values }
    }
}

/// An amount that is a function of location + scale·v, for a normal or an exponential v.
struct Scaled<'g> {
    amount: Expr<'g>,
    var: Var,
    /// That function, of v itself.
    form: Expr<'g>,
    location: Expr<'g>,
    scale: Expr<'g>,
}

impl<'g> Scaled<'g> {
    fn of(amount: Expr<'g>) -> Option<Self> {
        let var = *amount.variables().last()?;
        matches!(var, Var::Draw(_, Law::Normal | Law::Exponential)).then_some(())?;
        let mut parts = Expr::parts_in(&[amount], var).into_iter().rev();
        let (line, (location, scale)) = parts.find_map(|it| Some((it, it.affine_in(var)?)))?;
        let form = amount.replace(line, amount.graph().var(Var::TABULATED));
        (!form.depends_on(var)).then_some(Self { amount, var, form, location, scale })
    }

    /// The amount of a wider draw of the same form, and this draw's density relative to that one's.
    /// Bids that differ a little then share an integral too, and the losers' chances within it.
    fn in_terms_of(&self, wider: &Self) -> Option<[Expr<'g>; 2]> {
        (self.var == wider.var && self.form == wider.form).then_some(())?;
        let centre = (self.location - wider.location) / wider.scale;
        let (at, ratio) = (centre.graph().var(self.var), wider.scale / self.scale);
        let own = (at - centre) * ratio;
        let exponent = match self.var {
            Var::Draw(_, Law::Normal) => (at.powi(2) - own.powi(2)) / 2,
            _ => centre.is_zero().then(|| at - own)?,
        };
        let is_near = (1.0..=MOST_NARROWING).contains(&ratio.as_number()?.to_f64())
            && centre.as_number()?.to_f64().abs() <= FARTHEST_CENTRE;
        is_near.then(|| [wider.amount, ratio * exponent.exp()])
    }
}
