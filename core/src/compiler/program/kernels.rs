//! Which formulas are computed, and from which inputs.

use indexmap::IndexMap;

use super::lower::{Fixed, Lowering, Store};
use super::slots::Slots;
use super::{Kernel, LinesSetup, Program};
use crate::compiler::algebra::{Expr, Head, Rational, Test, Var};
use crate::compiler::derivation::{Chain, Derived, Earnings, Loops};
use crate::runtime::{
    Arguments, Balance, Below, Formula, Hidden, Node, NodeKind, Payoff, Place, Record, Role,
    Settled, Single, Traits, Trial,
};

const TRIAL: Trial<Var> = Trial { alpha: Var::Share, cutoff: Var::Cutoff, rate: Var::Rate };
const SETTLED: Settled<Var> = Settled {
    alpha: Var::Share,
    gamma: Var::TieShare,
    cutoff: Var::Cutoff,
    hide_chance: Var::HideChance,
    hidden_value: Var::HiddenValue,
};
const ARGUMENTS: Arguments<Var> = Arguments {
    alpha: Var::Share,
    gamma: Var::TieShare,
    cutoff: Var::Cutoff,
    hide_chance: Var::HideChance,
    hidden_value: Var::HiddenValue,
    t: Var::Time,
    x: Var::Level,
    stages: Var::Stages,
    lead: Var::Lead,
    interval: Var::Interval,
    rate: Var::Rate,
};

/// Turns a formula as it is printed into the same in a kernel's inputs.
type InInputs<'a, 'g> = &'a dyn Fn(Expr<'g>) -> Expr<'g>;

struct Writer<'g, 'a> {
    slots: Slots<'g, 'a>,
    names: &'a [(Expr<'g>, String)],
}

impl<'g> Writer<'g, '_> {
    fn kernel<Takes: Record<Var>, Gives: Record<Expr<'g>>>(
        &mut self,
        inputs: Takes,
        results: Gives,
        in_inputs: InInputs<'_, 'g>,
    ) -> Kernel {
        let (inputs, results): (Vec<_>, Vec<_>) =
            (inputs.values().collect(), results.values().map(in_inputs).collect());
        let mut lowering =
            Lowering::new(Fixed::Stored(&mut self.slots), inputs.len(), &inputs, &results);
        lowering
            .names
            .extend(self.names.iter().rev().map(|(expr, name)| (in_inputs(*expr), &**name)));
        let results = results.iter().map(|&result| lowering.value(result)).collect();
        Kernel { takes: Takes::SHAPE, gives: Gives::SHAPE, ..lowering.finish(results) }
    }

    /// The sums that the kernels so far look up, and the formulas of their parts, which may look up more.
    fn nodes(&mut self, formulas: &mut IndexMap<Formula, Kernel>) -> Vec<Node> {
        let mut nodes = Vec::new();
        while let Some((_, &part)) = self.slots.nodes.get_index(nodes.len()) {
            let (mut numeric, mut marks) = (false, Vec::new());
            for entry in part.entries() {
                if let Role::Mark(mark) = entry.role {
                    marks.push(mark);
                }
                if matches!(
                    part.kind,
                    NodeKind::Drawn | NodeKind::Mapped | NodeKind::Arrivals | NodeKind::Binomial
                ) {
                    numeric |= Loops::of_each_evaluation(entry.formula).numeric;
                    let kernel =
                        self.kernel(ARGUMENTS, Single { value: entry.formula }, &|same| same);
                    formulas.insert(Formula::Part(nodes.len(), entry.role), kernel);
                }
            }
            let parts = part.parts().map(|inner| self.slots.node(inner)).collect();
            nodes.push(Node { kind: part.kind, parts, varies: part.varies(), numeric, marks });
        }
        nodes
    }
}

impl Program {
    /// `names` says what parts of the formulas are called in print.
    pub fn new<'g>(
        defaults: &[Expr<'g>],
        derived: &Derived<'g>,
        names: &[(Expr<'g>, String)],
    ) -> Self {
        let Derived { chain, total, sources, landmarks, .. } = derived;
        let graph = derived.cdf.graph();
        let mut slots = Slots::new(defaults, &derived.tables);
        slots.append(&derived.honest_means());
        let landmarks = landmarks.map(|values| slots.list(values));
        let mut writer = Writer { slots, names };

        let by_rate = |expr: Expr<'g>| expr.substitute(Var::Interval, 1 / graph.var(Var::Rate));
        let [chance, value, imbalance] =
            [chain.hide_chance, total.hidden_value, chain.imbalance].map(by_rate);
        let settle = writer.kernel(TRIAL, halley(imbalance), &by_rate);
        let step = -imbalance.held() / by_rate_slope(imbalance);
        let [chance_slope, value_slope] = [chance, value].map(by_rate_slope);
        let hidden = writer.kernel(
            TRIAL,
            Hidden { chance, value, step, chance_slope, value_slope },
            &by_rate,
        );

        let Chain { orphan_rate, p_hide, p_publish, p0, p1, hide_chance, .. } = *chain;
        let Earnings { revenue, honest_revenue, gain, hidden_value, .. } = *total;
        let payoff = Payoff {
            revenue,
            honest_revenue,
            gain,
            orphan_rate,
            hidden_value,
            p_hide,
            p_publish,
            p0,
            p1,
            hide_chance,
        };
        let payoff = writer.kernel(SETTLED, payoff, &settled(chain, total));
        let revenue = writer.kernel(SETTLED, Single { value: revenue }, &settled(chain, total));

        let given_time = derived.given_time();
        let below = Below { chance: derived.cdf, partial_mean: given_time.partial_mean };
        let below = writer.kernel(Place { t: Var::Time, x: Var::Level }, below, &|same| same);

        let mut formulas = IndexMap::new();
        let mut formula = |formula, value, in_inputs: InInputs<'_, 'g>| {
            formulas.insert(formula, writer.kernel(ARGUMENTS, Single { value }, in_inputs));
        };
        formula(Formula::MeanAt, given_time.mean, &|same| same);
        formula(Formula::ErlangMean, total.erlang_mean, &|same| same);
        let states = total.state_rewards();
        for (state, reward) in [states.f0, states.f1, states.fi].into_iter().enumerate() {
            let given_value =
                |expr: Expr<'g>| expr.replace(hidden_value, graph.var(Var::HiddenValue));
            formula(Formula::StateReward(state), reward, &given_value);
        }
        for (index, source) in sources.iter().enumerate() {
            formula(Formula::SourceMean(index), source.erlang_mean, &|same| same);
            formula(Formula::SourceHidden(index), source.hidden_value, &by_rate);
            formula(Formula::SourceHonest(index), source.honest_revenue, &|same| same);
            formula(Formula::SourceRevenue(index), source.revenue, &settled(chain, source));
            formula(Formula::SourceGain(index), source.gain, &settled(chain, source));
        }
        let nodes = writer.nodes(&mut formulas);
        let (setup, columns) = writer.slots.finish();
        let traits = traits(derived);
        Self {
            setup,
            settle,
            hidden,
            payoff,
            revenue,
            below,
            formulas,
            columns,
            landmarks,
            traits,
            lines: None,
            nodes,
        }
    }

    /// With registers reused, which generated code leaves to its own compiler.
    pub fn for_tape<'g>(defaults: &[Expr<'g>], derived: &Derived<'g>) -> Self {
        let mut tape = Self::new(defaults, derived, &[]);
        tape.lines = LinesSetup::new(defaults, derived);
        Kernel::compact(&mut [
            &mut tape.settle,
            &mut tape.hidden,
            &mut tape.payoff,
            &mut tape.revenue,
        ]);
        for kernel in tape.formulas.values_mut().chain([&mut tape.below]) {
            Kernel::compact(&mut [kernel]);
        }
        tape
    }
}

fn by_rate_slope(of: Expr<'_>) -> Expr<'_> {
    of.derivative(Var::Rate).expect("μ occurs only where the graph can differentiate").held()
}

/// A function of the rate, its slope, and Halley's step towards its zero.
fn halley(value: Expr<'_>) -> Balance<Expr<'_>> {
    let imbalance = value.held();
    let slope = by_rate_slope(imbalance);
    let step = imbalance * slope / (imbalance * by_rate_slope(slope) / 2 - slope.powi(2)).held();
    Balance { imbalance, slope, step }
}

/// Puts h and W in as inputs. Given h, λ is explicit.
fn settled<'g>(chain: &Chain<'g>, earnings: &Earnings<'g>) -> impl Fn(Expr<'g>) -> Expr<'g> {
    let graph = earnings.revenue.graph();
    let hide_chance = graph.var(Var::HideChance);
    let orphan_rate = chain.orphan_rate.replace(chain.hide_chance, hide_chance);
    let endless = graph.number(Rational::integer(10)).powi(300) - graph.var(Var::Cutoff);
    let hidden_value =
        endless.choose(Test::AtMost, earnings.first_mean, graph.var(Var::HiddenValue));
    // M may diverge, which a miner who never hides does not feel.
    let stretched = earnings.stretched_mean;
    let always_finite = Expr::walk(&[stretched], |_| true)
        .iter()
        .all(|part| part.applied().is_none_or(|(head, _)| matches!(head, Head::Held(_))));
    let felt = match always_finite || stretched.is_fixed() {
        true => stretched,
        false => hide_chance.choose(Test::AtMost, graph.integer(0), stretched),
    };
    move |result| {
        result
            .replace(earnings.hidden_value, hidden_value)
            .replace(chain.hide_chance, hide_chance)
            .replace(stretched, felt)
            .substitute(Var::Interval, (1 - orphan_rate).held())
            .substitute(Var::OrphanRate, orphan_rate)
    }
}

fn traits(derived: &Derived<'_>) -> Traits {
    let revenue = derived.total.revenue;
    let ignores_time = !derived.values.iter().any(|value| value.depends_on(Var::Time));
    let Loops { nested, numeric } = Loops::of_each_evaluation(revenue);
    Traits { nested_loops: nested, numeric, ignores_time, sources: derived.values.len() }
}
