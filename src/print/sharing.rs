//! Prepares expressions for print: primitives are written out, and long repeats get names.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Expr, Head, Test};

/// A subexpression that occurs twice is named from this many symbols on.
const LONG: usize = 16;
/// Nesting is broken by a name at this depth. Python and TeX both limit it.
const DEEP: usize = 24;

/// Writes the stable primitives of the computation as the elementary formulas that they are.
#[derive(Default)]
pub(super) struct Elementary<'g>(FxHashMap<Expr<'g>, Expr<'g>>);

impl<'g> Elementary<'g> {
    pub fn of(&mut self, expr: Expr<'g>) -> Expr<'g> {
        if let Some(&known) = self.0.get(&expr) {
            return known;
        }
        let graph = expr.graph();
        let erlang_cdf = |stages: Expr<'g>, x| 1 - graph.apply(Head::GammaQ, [stages, x]);
        let rebuilt = expr.map_children(|child| self.of(child));
        let plain = match rebuilt.applied() {
            Some((Head::Horizon, &[inner])) => inner,
            Some((Head::GammaP, &[stages, x]))
                if stages.as_integer().is_some_and(|stages| stages <= 3) =>
            {
                erlang_cdf(stages, x)
            }
            Some((Head::Decay, &[n, rate, length, offset])) => {
                let (stages, rate) = (n + 1, rate.held());
                let general = graph.apply(Head::Rising, [graph.integer(1), n])
                    * erlang_cdf(stages, rate * length)
                    / rate.pow(stages);
                offset.exp() * rate.choose(Test::Equal, length.pow(stages) / stages, general)
            }
            _ => rebuilt,
        };
        self.0.insert(expr, plain);
        plain
    }
}

/// The children that print, which leaves out the hints for quadrature.
fn printed_children(expr: Expr<'_>) -> impl Iterator<Item = Expr<'_>> {
    let count = match expr.applied() {
        Some((Head::Integral { .. } | Head::Count, _)) => 1,
        Some((Head::Series(_), _)) => 2,
        _ => usize::MAX,
    };
    expr.kind().children().take(count)
}

/// The subexpressions that need a name of their own, lest a small graph print exponentially long.
pub(super) fn worth_naming<'g>(roots: &[Expr<'g>]) -> FxHashSet<Expr<'g>> {
    let parts = Expr::walk(roots.iter().copied(), |_| true);
    let mut uses: FxHashMap<Expr<'g>, usize> = roots.iter().map(|&root| (root, 1)).collect();
    for &part in parts.iter().rev() {
        if uses.contains_key(&part) {
            printed_children(part).for_each(|child| *uses.entry(child).or_default() += 1);
        }
    }
    let mut extents: FxHashMap<Expr<'g>, (usize, usize)> = FxHashMap::default();
    let mut named = FxHashSet::default();
    for part in parts {
        let (length, depth) = printed_children(part)
            .map(|child| extents[&child])
            .fold((1, 0), |all, child| {
                (all.0 + child.0, all.1.max(child.1 + 1))
            });
        let has_name = matches!(part.applied(), Some((Head::Held(Some(_)), _)));
        let needs_name = !has_name
            && (depth >= DEEP || (length >= LONG && uses.get(&part).is_some_and(|&uses| uses > 1)));
        if needs_name {
            named.insert(part);
        }
        extents.insert(
            part,
            if has_name || needs_name {
                (1, 0)
            } else {
                (length, depth)
            },
        );
    }
    named
}
