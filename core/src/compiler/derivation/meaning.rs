//! The model as expressions in `t`, the params and the draws.

use rustc_hash::FxHashMap;

use super::Obstacle;
use super::bids::with_private_choices;
use super::guards::{Guards, compare, provided};
use super::integrate::MOST_NESTED_LOOPS;
use super::rule::{DURATION, LOGARITHM, Requirement, Rule};
use crate::compiler::algebra::{Expr, Graph, Head, Kind as Form, Law, Range, Rational, Test, Var};
use crate::compiler::distribution::Distribution;
use crate::compiler::model::{Function, Kind, Model, NodeId, RegimeCall};
use crate::diagnostics::{Fault, Span, SpecErrorKind};

const ROOT: &str = "the argument of `sqrt`";
const COUNT: &str = "the count of `compound`";

/// The arguments of `regime`, in the params.
#[derive(Clone)]
pub(crate) struct RegimeArguments<'g> {
    /// Each weight with its value, as written.
    pub arms: Vec<[Expr<'g>; 2]>,
    pub duration: Expr<'g>,
    /// What stands for the regime in the sources.
    draw: Expr<'g>,
}

/// A regime stands here as its draw, made afresh for each block: the reward in the steady state.
#[derive(Clone)]
pub(crate) struct Meaning<'g> {
    pub graph: &'g Graph<'g>,
    /// Each param's default, in earlier params.
    pub defaults: Vec<Expr<'g>>,
    pub sources: Vec<Expr<'g>>,
    pub source_spans: Vec<Span>,
    pub regime: Option<RegimeArguments<'g>>,
    pub(super) requirements: Vec<Requirement<'g>>,
    /// Where each draw was written.
    origins: FxHashMap<Var, Span>,
    /// The expression of each node so far.
    values: Vec<Expr<'g>>,
    guards: Guards<'g>,
}

impl<'g> Meaning<'g> {
    pub fn new(graph: &'g Graph<'g>, model: &Model) -> Result<Self, Fault> {
        let source_spans = model.sources().map(|source| model.span(source.value)).collect();
        let (defaults, sources, requirements, origins, values) = Default::default();
        let mut meaning = Self {
            graph,
            defaults,
            sources,
            source_spans,
            regime: None,
            requirements,
            origins,
            values,
            guards: Guards::new(model),
        };
        // Made first, so that formulas list the params in their order.
        (0..model.params.len()).for_each(|index| _ = graph.param(index));
        for (id, node) in model.nodes.iter().enumerate() {
            meaning.guards.advance(&meaning.values);
            let value = meaning.translate(model, id);
            graph.check().map_err(|limit| Fault::too_large(limit, node.span))?;
            if !matches!(node.kind, Kind::Number(_) | Kind::Param(_) | Kind::Binding(_)) {
                meaning.require_in_range(value, node.span)?;
            }
            meaning.values.push(value);
        }
        meaning.defaults = model.params.iter().map(|param| meaning.values[param.default]).collect();
        let sources = Vec::from_iter(model.sources().map(|source| meaning.values[source.value]));
        meaning.sources = with_private_choices(&sources);
        Ok(meaning)
    }

    /// The static reward that holds while the regime is in one arm.
    pub fn in_arm(&self, arm: usize) -> Self {
        let mut fixed = self.clone();
        // A draw whose arms are all alike has become their value already.
        if let Some(regime) = fixed.regime.take().filter(|regime| !regime.draw.is_fixed()) {
            for source in &mut fixed.sources {
                *source = source.replace(regime.draw, regime.arms[arm][1]);
            }
        }
        fixed
    }

    /// All the sources' text.
    pub(super) fn whole_span(&self) -> Span {
        self.source_spans[0].to(self.source_spans[self.sources.len() - 1])
    }

    /// Fails if anything built on this graph went past a limit, and so is not to be trusted.
    pub fn within_limits(&self) -> Result<(), Fault> {
        self.graph.check().map_err(|limit| Fault::too_large(limit, self.whole_span()))
    }

    /// Lets later expressions rely on what validation guarantees.
    pub(super) fn assume_requirements(&self) {
        for requirement in &self.requirements {
            match requirement.rule {
                Rule::NonNegative(_) => requirement.value.assume(Range::NON_NEGATIVE),
                Rule::Positive(_) => requirement.value.assume(Range::POSITIVE),
                Rule::Probability => requirement.value.assume(Range::between(0.0, 1.0)),
                Rule::Divisor => requirement.value.assume(Range::ANY.without_zero()),
                Rule::WholeSum | Rule::PartialSum | Rule::Whole(_) | Rule::Finite => {}
            }
        }
    }

    pub(super) fn explain(&self, obstacle: Obstacle, span: Span) -> Fault {
        let (var, reason) = match obstacle {
            Obstacle::TooLarge(limit) => return Fault::too_large(limit, span),
            Obstacle::TooManyDraws(var) => (
                var,
                format!(
                    "with this draw, more than {MOST_NESTED_LOOPS} sums and integrals would lie within one another; \
                     a sum of independent draws counts as one, and so does their `min` or `max`"
                ),
            ),
            Obstacle::WideCount(var) => {
                (var, "the mean of this count varies too widely to sum over".into())
            }
            Obstacle::OpenCompound(var) => {
                (var, "this use of `compound` needs a distribution that has no formula".into())
            }
            Obstacle::TooManySteps => (
                Var::Step(0),
                format!(
                    "`floor` or `ceil` has too many steps to sum over, or more than {MOST_NESTED_LOOPS} sums and integrals would lie within one another"
                ),
            ),
            Obstacle::SteppedSum => (
                Var::Step(0),
                "a `compound` or a sum of many draws that uses `floor` or `ceil` of `t` may use only one, of a line in `t`, and `t` in no other way".into(),
            ),
            Obstacle::BentSum => (
                Var::TABULATED,
                "a `compound` or a sum of many draws may stand in a smooth function only if it has a least value at which that is finite, \
                 and only one may stand in a function".into(),
            ),
        };
        let hint =
            "`rewardc simulate` runs this spec as it is; for formulas, use fewer or tamer draws";
        Fault::new(
            SpecErrorKind::CannotIntegrate { reason },
            self.origins.get(&var).copied().unwrap_or(span),
            hint,
        )
    }

    fn require(&mut self, value: Expr<'g>, rule: Rule, span: Span) {
        let value = self.guards.around(value, !value.is_fixed(), self.graph.integer(1));
        self.requirements.push(Requirement { value, rule, span });
    }

    fn require_in_range(&mut self, value: Expr<'g>, span: Span) -> Result<(), Fault> {
        if value.is_fixed() && value.as_number().is_none() {
            self.require(value, Rule::Finite, span);
        }
        let in_range =
            value.terms().iter().all(|(_, coefficient)| coefficient.to_f64().is_normal());
        if in_range { Ok(()) } else { Err(Fault::out_of_range(span)) }
    }

    fn translate(&mut self, model: &Model, id: NodeId) -> Expr<'g> {
        let (graph, span) = (self.graph, model.span(id));
        match &model.nodes[id].kind {
            Kind::Number(value) => graph.number(value.clone()),
            Kind::Time => graph.var(Var::Time),
            Kind::Param(index) => graph.param(*index),
            Kind::Binding(index) => self.values[model.bindings[*index].value],
            Kind::Neg(inner) => -self.values[*inner],
            Kind::Sum(terms) => graph.sum(self.all(terms)),
            Kind::Product(factors) => {
                for &(divisor, _) in factors.iter().filter(|factor| factor.1) {
                    self.require(self.values[divisor], Rule::Divisor, model.span(divisor));
                }
                let exponent = |divides| Rational::integer(if divides { -1 } else { 1 });
                let powers = factors
                    .iter()
                    .map(|&(factor, divides)| (self.values[factor], exponent(divides)));
                without_overflow(graph.power_product(powers))
            }
            Kind::Power(base, exponent) => {
                self.power(self.values[*base], self.values[*exponent], model.span(*base))
            }
            Kind::Call(function, arguments) => {
                let first = self.values[arguments[0]];
                match function {
                    Function::Min => extreme(Head::Min, &self.operands(arguments)),
                    Function::Max => extreme(Head::Max, &self.operands(arguments)),
                    Function::Exp => first.exp(),
                    Function::Sqrt => {
                        self.require(first, Rule::NonNegative(ROOT), model.span(arguments[0]));
                        first.sqrt()
                    }
                    Function::Ln => {
                        self.require(first, Rule::Positive(LOGARITHM), model.span(arguments[0]));
                        logarithm(first)
                    }
                    Function::Abs => first.abs(),
                    Function::Floor => rounded_down(self.defined(first)),
                    Function::Ceil => -rounded_down(-self.defined(first)),
                }
            }
            Kind::Comparison(first, rest) => {
                let mut left = self.values[*first];
                graph.product(rest.iter().map(|&(relation, right)| {
                    let right = self.values[right];
                    compare(std::mem::replace(&mut left, right), relation, right)
                }))
            }
            Kind::If { condition, then, otherwise } => {
                provided(self.values[*condition], self.values[*then], self.values[*otherwise])
            }
            Kind::Compound { count, amount } => {
                // The amount's nodes are those after the count's.
                let var = Var::Draw(*count as u32, Law::Compound);
                self.origins.insert(var, span);
                let needs = [Rule::NonNegative(COUNT), Rule::Whole(COUNT)];
                let needs = needs.map(|need| (self.values[*count], need));
                let count = self.valid(&[self.values[*count]], &needs, model.span(*count))[0];
                graph.apply(Head::Compound, [graph.var(var), count, self.values[*amount]])
            }
            Kind::Mix { arms, otherwise } => {
                for &(weight, _) in arms {
                    self.require(self.values[weight], Rule::Probability, model.span(weight));
                }
                let arms = arms
                    .iter()
                    .map(|&(weight, value)| [self.values[weight], self.values[value]])
                    .collect();
                let is_regime = model.regime.is_some_and(|call| call.draw == id);
                self.mix(
                    if is_regime { Var::REGIME } else { Var::Choice(id as u32) },
                    arms,
                    otherwise.map(|value| self.values[value]),
                    span,
                )
            }
            Kind::Regime(call) => self.regime(model, *call),
            Kind::Draw(distribution, arguments) => {
                self.draw(distribution, Var::Draw(id as u32, distribution.law), arguments, span)
            }
        }
    }

    fn regime(&mut self, model: &Model, call: RegimeCall) -> Expr<'g> {
        let (draw, duration) = (self.values[call.draw], self.values[call.duration]);
        self.require(duration, Rule::Positive(DURATION), model.span(call.duration));
        let mut arms = Vec::new();
        if let Kind::Mix { arms: weighted, otherwise } = &model.nodes[call.draw].kind {
            arms.extend(
                weighted.iter().map(|&arm| <[_; 2]>::from(arm).map(|node| self.values[node])),
            );
            let rest = 1 - self.graph.sum(arms.iter().map(|arm| arm[0]));
            arms.extend(otherwise.map(|value| [rest, self.values[value]]));
        }
        self.regime = Some(RegimeArguments { arms, duration, draw });
        draw
    }

    fn draw(
        &mut self,
        distribution: &Distribution,
        var: Var,
        arguments: &[NodeId],
        span: Span,
    ) -> Expr<'g> {
        self.origins.insert(var, span);
        let (basic, arguments) = (self.graph.var(var), self.all(arguments));
        let definition = (distribution.define)(basic, &arguments);
        let valid = self.valid(&arguments, &definition.needs, span);
        match (var.is_count() || var.is_shaped()) && valid != arguments {
            true => (distribution.define)(basic, &valid).value,
            false => definition.value,
        }
    }

    /// Requires what a law needs of its arguments, and returns them such that they have it even
    /// in a branch that is not taken: formulas sum over a law whether or not its draw is used.
    fn valid(
        &mut self,
        arguments: &[Expr<'g>],
        needs: &[(Expr<'g>, Rule)],
        span: Span,
    ) -> Vec<Expr<'g>> {
        let mut valid = arguments.to_vec();
        for &(value, rule) in needs {
            self.require(value, rule, span);
            if !rule.plainly_holds_for(value) {
                let guarded = self.guards.around(value, !value.is_fixed(), self.graph.integer(1));
                valid
                    .iter_mut()
                    .filter(|argument| **argument == value)
                    .for_each(|argument| *argument = guarded);
            }
        }
        valid
    }

    /// The same value, or 0 in a branch that is not taken if it might have none there: formulas go
    /// through a floor's steps, and through the bids that can win, whether or not those are used.
    fn defined(&self, value: Expr<'g>) -> Expr<'g> {
        let is_doubtful = |part: Expr<'g>| match part.kind() {
            Form::Apply(Head::Ln | Head::Pow, parts) => !parts[0].range().is_positive(),
            Form::Product(factors) => factors.iter().any(|(base, power)| {
                (!power.is_integer() && !base.range().is_non_negative())
                    || (power.is_negative() && !base.range().excludes_zero())
            }),
            _ => false,
        };
        let guarded = self.guards.around(value, value.is_random(), self.graph.integer(0));
        let needed =
            guarded != value && Expr::walk(&[value], |_| true).into_iter().any(is_doubtful);
        if needed { guarded } else { value }
    }

    /// Those of a `min` or `max`.
    fn operands(&self, nodes: &[NodeId]) -> Vec<Expr<'g>> {
        let mut operands = self.all(nodes);
        let is_bid = |operand: &&mut Expr<'g>| operand.depends_on_any(Var::is_draw);
        if operands.iter_mut().filter(is_bid).count() > 1 {
            operands.iter_mut().filter(is_bid).for_each(|bid| *bid = self.defined(*bid));
        }
        operands
    }

    fn all(&self, nodes: &[NodeId]) -> Vec<Expr<'g>> {
        nodes.iter().map(|&node| self.values[node]).collect()
    }

    fn power(&mut self, base: Expr<'g>, exponent: Expr<'g>, span: Span) -> Expr<'g> {
        let harmless = self.graph.integer(1);
        let base_of_root = (exponent - exponent.floor()).choose(Test::Equal, harmless, base);
        self.require(base_of_root, Rule::NonNegative("the base of a fractional power"), span);
        self.require(exponent.choose(Test::Below, base, harmless), Rule::Divisor, span);
        base.pow(exponent)
    }

    fn mix(
        &mut self,
        choice: Var,
        mut arms: Vec<[Expr<'g>; 2]>,
        otherwise: Option<Expr<'g>>,
        span: Span,
    ) -> Expr<'g> {
        let listed = self.graph.sum(arms.iter().map(|arm| arm[0]));
        match otherwise {
            Some(_) if arms.len() > 1 => self.require(listed, Rule::PartialSum, span),
            Some(_) => {}
            None => self.require(listed, Rule::WholeSum, span),
        }
        let mut weights = arms.iter().map(|arm| arm[0]).chain([listed]);
        let plain = weights.all(|weight| Rule::Probability.plainly_holds_for(weight))
            && (otherwise.is_some() || listed.is_one());
        if !plain {
            // In a branch that is not taken, the first arm is.
            let varies = arms.iter().any(|arm| !arm[0].is_fixed());
            for (index, [weight, _]) in arms.iter_mut().enumerate() {
                *weight =
                    self.guards.around(*weight, varies, self.graph.integer((index == 0).into()));
            }
        }
        let rest = |value| [1 - self.graph.sum(arms.iter().map(|arm| arm[0])), value];
        arms.extend(otherwise.map(rest));
        let first_value = arms[0][1];
        arms.retain(|arm| !arm[0].is_zero());
        match arms.as_slice() {
            [] => first_value,
            [[_, value], rest @ ..] if rest.iter().all(|arm| arm[1] == *value) => *value,
            _ => self
                .graph
                .apply(Head::Mix, [&[self.graph.var(choice)], arms.as_flattened()].concat()),
        }
    }
}

fn is_whole(x: Expr<'_>) -> bool {
    Rule::Whole(COUNT).plainly_holds_for(x)
}

/// The floor, with the terms that are whole outside it.
fn rounded_down(x: Expr<'_>) -> Expr<'_> {
    let terms = x.terms().into_iter().map(|(term, scale)| term.scaled(scale));
    let whole = x.graph().sum(terms.filter(|&term| is_whole(term)));
    whole + (x - whole).floor()
}

/// A `min` or `max`. That of floors and whole numbers is one floor, and likewise for `ceil`.
fn extreme<'g>(head: Head, operands: &[Expr<'g>]) -> Expr<'g> {
    let graph = operands[0].graph();
    let of = |all: &[Expr<'g>]| all[1..].iter().fold(all[0], |a, &b| graph.apply(head, [a, b]));
    let one_floor = [1, -1].into_iter().find_map(|sign| {
        let unrounded = |&operand: &Expr<'g>| {
            let inner = operand.terms().into_iter().find_map(|(term, scale)| {
                let x = term.argument_of(Head::Floor).filter(|x| x.is_random())?;
                (scale.to_integer() == Some(sign)).then(|| operand + sign * (x - term))
            });
            inner.unwrap_or(operand)
        };
        let inner = Vec::from_iter(operands.iter().map(unrounded));
        (inner != operands && operands.iter().all(|&operand| is_whole(operand)))
            .then(|| sign * (sign * of(&inner)).floor())
    });
    one_floor.unwrap_or_else(|| of(operands))
}

/// ln(c·eˣ) as ln c + x, so that the logarithm of a Pareto is an exponential again.
fn logarithm(x: Expr<'_>) -> Expr<'_> {
    growth_in(x).map_or_else(|| x.ln(), |growth| (x / growth).ln() + growth.ln())
}

/// The exponential among the factors of a product.
fn growth_in(product: Expr<'_>) -> Option<Expr<'_>> {
    let factors = product.split_coefficient().1.factors();
    factors.into_iter().map(|factor| factor.0).find(|factor| factor.head() == Some(Head::Exp))
}

/// eˣ/(c + eˣ) as 1/(c·e⁻ˣ + 1), which is not ∞/∞ for large x.
fn without_overflow<'g>(product: Expr<'g>) -> Expr<'g> {
    let factors = product.split_coefficient().1.factors();
    let Some(growth) = growth_in(product) else { return product };
    let saturates = |(base, exponent): &&(Expr<'g>, Rational)| {
        exponent.to_integer() == Some(-1) && base.terms().iter().any(|term| term.0 == growth)
    };
    factors.iter().find(saturates).map_or(product, |&(divisor, _)| {
        let reduced =
            divisor.terms().into_iter().map(|(term, coefficient)| (term / growth, coefficient));
        product * divisor / growth / product.graph().weighted_sum(reduced)
    })
}
