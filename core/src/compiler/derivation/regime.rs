//! The formulas under a regime, as expressions: each value's static ones, tied by a [`Spell`].

use super::{Chain, Derived, Earnings, Meaning};
use crate::compiler::algebra::{Expr, Index, Label, Var};
use crate::diagnostics::Fault;
use crate::formulas::{InState, Means, Spell};

pub(crate) struct RegimeFormulas<'g> {
    /// Those of the steady state, but with the regime's chain and earnings, and with the tables of
    /// all its values after its own.
    pub derived: Derived<'g>,
    pub own_tables: usize,
    pub duration: Expr<'g>,
    /// From the lowest up, at the current params.
    pub values: Vec<Expr<'g>>,
    pub spell: Spell<Expr<'g>>,
    /// μ′.
    pub primed_interval: Expr<'g>,
    /// For the whole reward, in the order of `values`.
    pub states: Vec<InState<Expr<'g>>>,
    /// Ω.
    pub timing: Expr<'g>,
}

impl<'g> RegimeFormulas<'g> {
    /// For a `meaning` whose regime has these arms and this duration. `derive` gives the formulas of
    /// a static reward, and `arms` lists each arm's position with its weight and value.
    pub fn new(
        meaning: &Meaning<'g>,
        (arms, duration): (&[(usize, [Expr<'g>; 2])], Expr<'g>),
        derive: impl Fn(&Meaning<'g>) -> Result<Derived<'g>, Fault>,
    ) -> Result<Self, Fault> {
        let graph = meaning.graph;
        let mut derived = derive(meaning)?;
        let (own_tables, mut of_arms) = (derived.tables.len(), Vec::new());
        for &(arm, _) in arms {
            graph.first_table.set(derived.tables.len());
            let mut own = derive(&meaning.in_arm(arm))?;
            derived.tables.append(&mut own.tables);
            of_arms.push(own);
        }

        let (alpha, interval) = (graph.var(Var::Share), graph.var(Var::Interval));
        let duration = duration.named(Label::plain("Δ"));
        let undrawn = (duration / (duration + interval)).named(Label::plain("ζ"));
        let spell = Spell::new(alpha, undrawn, 1 - undrawn);
        let primed_interval = (undrawn * interval).named(Label::plain("μ′"));
        let states_of = |source: Option<usize>| -> Vec<_> {
            let in_state = |(index, own): (usize, &Derived<'g>)| {
                let share = arms[index].1[0].named(Label::numbered("π", index + 1));
                in_state(own, (index, share), source, &spell, primed_interval)
            };
            of_arms.iter().enumerate().map(in_state).collect()
        };
        let states = states_of(None);
        let chain = Chain::new(spell.mix(&states).hide_chance.unheld());
        let earn = |steady: &Earnings<'g>, source: Option<usize>| {
            let mixed = spell.mix(&states_of(source));
            let timing = mixed.timing.named(Label::plain("Ω").of(source));
            let earnings = chain.earnings(steady.erlang_mean.unheld(), mixed.hidden_value, source);
            let more = alpha * timing / chain.divisor;
            let revenue =
                (earnings.revenue.unheld() + more).named(Label::plain("revenue").of(source));
            (Earnings { revenue, gain: earnings.gain + more, ..earnings }, timing)
        };
        let (total, timing) = earn(&derived.total, None);
        let sources =
            derived.sources.iter().enumerate().map(|(source, own)| earn(own, Some(source)).0);
        let sources = sources.collect();
        let values =
            arms.iter().zip(1..).map(|(arm, number)| arm.1[1].named(Label::numbered("V", number)));
        Ok(Self {
            derived: Derived { chain, total, sources, ..derived },
            own_tables,
            duration,
            values: values.collect(),
            spell,
            primed_interval,
            states,
            timing,
        })
    }
}

/// One value's static formulas at its own cutoff, and at the two mean intervals.
fn in_state<'g>(
    own: &Derived<'g>,
    (index, share): (usize, Expr<'g>),
    source: Option<usize>,
    spell: &Spell<Expr<'g>>,
    primed_interval: Expr<'g>,
) -> InState<Expr<'g>> {
    let (graph, number) = (share.graph(), index + 1);
    let earnings = source.map_or(&own.total, |source| &own.sources[source]);
    let both = |formula: Expr<'g>, [plain, primed]: [&'static str; 2], source| {
        let formula =
            formula.unheld().substitute(Var::Cutoff, graph.var(Var::CutoffIn(index as u8)));
        [(formula, plain), (formula.substitute(Var::Interval, primed_interval), primed)]
            .map(|(formula, letter)| formula.named(Label::numbered(letter, number).of(source)))
    };
    let [hide_chance, primed_chance] = both(own.chain.hide_chance, ["h", "h′"], None);
    let mean = |stages: usize, interval: Expr<'g>, letter, index| {
        let general =
            earnings.erlang_mean.unheld().substitute(Var::Stages, graph.integer(stages as i64));
        general.substitute(Var::Interval, interval).named(Label { letter, index, source })
    };
    let means = Means {
        first: mean(1, primed_interval, "m′", Index::Pair(1, number)),
        second: mean(2, primed_interval, "m′", Index::Pair(2, number)),
        stretched: mean(1, primed_interval / spell.theta, "M′", Index::Number(number)),
    };
    InState {
        index,
        share,
        weight: spell.weight(share, primed_chance).named(Label::numbered("ω", number)),
        hide_chance,
        hidden_values: both(earnings.hidden_value, ["W", "W′"], source),
        outlook: spell.outlook(means).named(Label::numbered("χ", number).of(source)),
    }
}
