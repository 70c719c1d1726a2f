//! Searching, substituting and multiplying out.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Kind, Rational, Var};

/// Powers of sums up to this one are multiplied out.
const MOST_EXPANDED_POWER: i64 = 12;
/// A product is left alone if multiplying it out would give more terms than this.
const MOST_EXPANDED_TERMS: usize = 512;

impl<'g> Expr<'g> {
    /// The same operation on other children.
    pub fn map_children(self, map: &mut dyn FnMut(Self) -> Self) -> Self {
        let graph = self.graph();
        let mapped: Vec<Self> = self.kind().children().map(map).collect();
        if mapped.iter().copied().eq(self.kind().children()) {
            return self;
        }
        let numbers = |parts: &'g [(Self, Rational)]| parts.iter().map(|part| part.1.clone());
        match self.kind() {
            Kind::Sum(constant, terms) => graph.weighted_sum(
                mapped
                    .into_iter()
                    .zip(numbers(terms))
                    .chain([(graph.integer(1), constant.clone())]),
            ),
            Kind::Product(factors) => graph.power_product(mapped.into_iter().zip(numbers(factors))),
            Kind::Apply(head, _) => graph.apply(*head, mapped),
            Kind::Number(_) | Kind::Param(_) | Kind::Var(_) => self,
        }
    }

    /// Replaces, from the top down, each subexpression for which `rule` gives a replacement.
    /// Returning the subexpression itself skips it.
    pub fn rewrite(self, rule: &mut dyn FnMut(Self) -> Option<Self>) -> Self {
        self.rewrite_with(rule, &mut FxHashMap::default())
    }

    fn rewrite_with(
        self,
        rule: &mut dyn FnMut(Self) -> Option<Self>,
        done: &mut FxHashMap<Self, Self>,
    ) -> Self {
        self.graph().charge(1);
        if let Some(known) = done.get(&self).copied().or_else(|| rule(self)) {
            return known;
        }
        let rewritten = self.map_children(&mut |child| child.rewrite_with(rule, done));
        done.insert(self, rewritten);
        rewritten
    }

    /// Applies `rule`, children first, to each subexpression within those that `enter` accepts.
    pub fn rewrite_upward(self, enter: &dyn Fn(Self) -> bool, rule: &dyn Fn(Self) -> Self) -> Self {
        let mut done = FxHashMap::default();
        for part in Self::parts_where(&[self], enter) {
            let rebuilt =
                part.map_children(&mut |child| done.get(&child).copied().unwrap_or(child));
            done.insert(part, rule(rebuilt));
        }
        done.get(&self).copied().unwrap_or(self)
    }

    /// With `new` wherever `old` occurs.
    pub fn replace(self, old: Self, new: Self) -> Self {
        let witness = old.variables().last().copied();
        self.rewrite(&mut |part| match witness {
            _ if part == old => Some(new),
            Some(var) if !part.depends_on(var) => Some(part),
            _ => None,
        })
    }

    pub fn substitute(self, var: Var, value: Self) -> Self {
        self.replace(self.graph().var(var), value)
    }

    /// Without the names, holds and clamps around what depends on `var`.
    pub fn opened_for(self, var: Var) -> Self {
        self.rewrite(&mut |part| match part.unheld() {
            _ if !part.depends_on(var) => Some(part),
            inner if inner != part => Some(inner.opened_for(var)),
            _ => None,
        })
    }

    /// (a, b) if this is a + b·`var`, with neither depending on `var`.
    pub fn affine_in(self, var: Var) -> Option<(Self, Self)> {
        let graph = self.graph();
        let mut terms = self.collect(&|part: Self| part.depends_on(var));
        let mut take =
            |monomial: Self| terms.swap_remove(&monomial).unwrap_or_else(|| graph.integer(0));
        let found = (take(graph.integer(1)), take(graph.var(var)));
        terms.is_empty().then_some(found)
    }

    /// The distinct subexpressions of `roots`, children first, below those that `enter` accepts.
    pub fn walk(roots: &[Self], enter: impl Fn(Self) -> bool) -> Vec<Self> {
        fn visit<'g>(
            expr: Expr<'g>,
            enter: &dyn Fn(Expr<'g>) -> bool,
            seen: &mut FxHashSet<Expr<'g>>,
            found: &mut Vec<Expr<'g>>,
        ) {
            if seen.insert(expr) {
                if enter(expr) {
                    expr.kind().children().for_each(|child| visit(child, enter, seen, found));
                }
                found.push(expr);
            }
        }
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        roots.iter().for_each(|&root| visit(root, &enter, &mut seen, &mut found));
        if let Some(any) = found.first() {
            any.graph().charge(found.len());
        }
        found
    }

    /// Those of a [`walk`](Self::walk) that `enter` accepts.
    pub fn parts_where(roots: &[Self], enter: &dyn Fn(Self) -> bool) -> Vec<Self> {
        Self::walk(roots, enter).into_iter().filter(|&part| enter(part)).collect()
    }

    /// The subexpressions that depend on `var`, children first.
    pub fn parts_in(roots: &[Self], var: Var) -> Vec<Self> {
        Self::parts_where(roots, &|part| part.depends_on(var))
    }

    /// As Σ coefficient·monomial, where `varies` accepts each factor of a monomial and none of a
    /// coefficient. Nothing is multiplied out.
    pub fn separate(self, varies: &dyn Fn(Self) -> bool) -> IndexMap<Self, Self> {
        let graph = self.graph();
        gather(self.terms().into_iter().map(|(term, scale)| {
            let (varying, fixed): (Vec<_>, Vec<_>) =
                term.factors().into_iter().partition(|factor| varies(factor.0));
            (graph.power_product(varying), graph.power_product(fixed).scaled(scale))
        }))
    }

    /// As [`separate`](Self::separate), with coefficients in the params alone.
    pub fn monomials(self) -> IndexMap<Self, Self> {
        self.separate(&|part| !part.is_fixed())
    }

    /// As [`separate`](Self::separate), with products and small powers of sums multiplied out.
    pub fn collect(self, varies: &dyn Fn(Self) -> bool) -> IndexMap<Self, Self> {
        self.collect_with(varies, &mut FxHashMap::default())
    }

    fn collect_with(
        self,
        varies: &dyn Fn(Self) -> bool,
        done: &mut FxHashMap<Self, IndexMap<Self, Self>>,
    ) -> IndexMap<Self, Self> {
        let graph = self.graph();
        let one = graph.integer(1);
        if let Some(known) = done.get(&self) {
            graph.charge(known.len());
            return known.clone();
        }
        let pairs = match self.kind() {
            _ if !varies(self) || graph.check().is_err() => return gather([(one, self)]),
            Kind::Sum(..) => {
                let mut pairs = Vec::new();
                for (term, scale) in self.terms() {
                    let inner = term.collect_with(varies, done);
                    pairs.extend(inner.into_iter().map(|(monomial, coefficient)| {
                        (monomial, coefficient.scaled(scale.clone()))
                    }));
                }
                gather(pairs)
            }
            Kind::Product(factors) => {
                let (varying, fixed): (Vec<_>, Vec<_>) =
                    factors.iter().cloned().partition(|factor| varies(factor.0));
                let (sums, plain): (Vec<_>, Vec<_>) =
                    varying.into_iter().partition(|(base, exponent)| {
                        let small = exponent
                            .to_integer()
                            .is_some_and(|n| (1..=MOST_EXPANDED_POWER).contains(&n));
                        small && matches!(base.kind(), Kind::Sum(..))
                    });
                let mut product =
                    gather([(graph.power_product(plain), graph.power_product(fixed))]);
                for (base, exponent) in sums {
                    let terms = base.collect_with(varies, done);
                    for _ in 0..exponent.to_integer().unwrap_or(0) {
                        product = if product.len() > 1
                            && product.len() * terms.len() > MOST_EXPANDED_TERMS
                        {
                            multiply(&product, &gather([(base, one)]))
                        } else {
                            multiply(&product, &terms)
                        };
                    }
                }
                product
            }
            _ => return gather([(self, one)]),
        };
        done.insert(self, pairs.clone());
        pairs
    }

    /// Multiplied out in all its symbols, so that equal polynomials are equal expressions.
    pub fn expanded(self) -> Self {
        let terms = self.collect(&|part: Self| part.as_number().is_none());
        self.graph().sum(terms.into_iter().map(|(monomial, coefficient)| monomial * coefficient))
    }
}

/// Adds up the coefficients of equal monomials, and drops those that cancel.
fn gather<'g>(
    pairs: impl IntoIterator<Item = (Expr<'g>, Expr<'g>)>,
) -> IndexMap<Expr<'g>, Expr<'g>> {
    let mut grouped: IndexMap<Expr<'g>, Vec<Expr<'g>>> = IndexMap::new();
    for (monomial, coefficient) in pairs {
        let (scale, monomial) = match monomial.as_number() {
            Some(number) => (number.clone(), monomial.graph().integer(1)),
            None => monomial.split_coefficient(),
        };
        grouped.entry(monomial).or_default().push(coefficient.scaled(scale));
    }
    let sums = grouped.into_iter().map(|(monomial, parts)| (monomial, monomial.graph().sum(parts)));
    sums.filter(|(_, coefficient)| !coefficient.is_zero()).collect()
}

fn multiply<'g>(
    left: &IndexMap<Expr<'g>, Expr<'g>>,
    right: &IndexMap<Expr<'g>, Expr<'g>>,
) -> IndexMap<Expr<'g>, Expr<'g>> {
    gather(left.iter().flat_map(|(&a, &x)| right.iter().map(move |(&b, &y)| (a * b, x * y))))
}

/// Splits items into the smallest groups of which no two share a variable that `links` accepts.
pub(crate) fn independent_groups<'g, T>(
    items: Vec<T>,
    expr: impl Fn(&T) -> Expr<'g>,
    links: impl Fn(Var) -> bool,
) -> Vec<Vec<T>> {
    fn root(parents: &mut [usize], mut item: usize) -> usize {
        while parents[item] != item {
            parents[item] = parents[parents[item]];
            item = parents[item];
        }
        item
    }
    let mut parents: Vec<usize> = (0..items.len()).collect();
    let mut first_user = FxHashMap::default();
    for (index, item) in items.iter().enumerate() {
        for &var in expr(item).variables().iter().filter(|&&var| links(var)) {
            let own = root(&mut parents, index);
            parents[own] = root(&mut parents, *first_user.entry(var).or_insert(index));
        }
    }
    let mut groups: IndexMap<usize, Vec<T>> = IndexMap::new();
    for (index, item) in items.into_iter().enumerate() {
        groups.entry(root(&mut parents, index)).or_default().push(item);
    }
    groups.into_values().collect()
}
