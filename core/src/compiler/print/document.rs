//! What a derivation says, and in what order.

use indexmap::IndexSet;

use super::cases::{Cases, Valuation};
use super::elementary::Elementary;
use super::layout::Layout;
use super::math::{Line, Math, Name};
use super::power_law::shape_of;
use super::tabulated::with_named_sums;
use crate::compiler::algebra::{Expr, Graph, Head, Index, Label, Law, Rational, Var};
use crate::compiler::derivation::{Derived, OutcomeTable};
use crate::compiler::spec::Spec;
use crate::runtime::Number;
use crate::runtime::sorting::sort_by_key;

/// Rows of a table shown to people. The SymPy module has them all.
const MOST_ROWS_SHOWN: usize = 20;

pub(super) struct Document<'a> {
    pub params: Vec<&'a str>,
    pub sources: Vec<&'a str>,
    pub sections: Vec<(&'static str, Vec<Line>)>,
    /// Every symbol that is not a param, without arguments.
    pub symbols: IndexSet<Name>,
}

/// A named formula, with a remark and perhaps a second form.
type Entry<'g> = (Expr<'g>, &'static str, Option<Expr<'g>>);

/// A section's title and formulas.
pub(super) type Topic<'g> = (&'static str, Vec<Entry<'g>>);

/// Formulas, and how many of their tables list the reward's outcomes. Those of a regime's values follow.
pub(super) type Described<'a, 'g> = (&'a Derived<'g>, usize);

impl<'a> Document<'a> {
    /// With a valuation it is for people: the cases that the params are in, and each table's start.
    /// It comes with the name that it gives to each part of the formulas.
    pub fn new<'g>(
        (derived, own_tables): Described<'_, 'g>,
        mut topics: Vec<Topic<'g>>,
        spec: &'a Spec,
        valuation: Option<Valuation<'_, 'g>>,
    ) -> (Self, Vec<(Expr<'g>, Name)>) {
        let (graph, params, sources) = (derived.cdf.graph(), spec.params(), spec.source_names());
        let most_rows = if valuation.is_some() { MOST_ROWS_SHOWN } else { usize::MAX };
        let outcomes = derived
            .outcomes
            .iter()
            .chain(derived.tables[..own_tables].iter().map(|table| &table.outcome));
        let mut outcomes: Vec<_> =
            outcomes.map(|outcome| [outcome.weight, outcome.total].map(with_named_sums)).collect();
        let power_laws = if valuation.is_some() { power_laws(&mut outcomes) } else { Vec::new() };
        let cases = valuation.map(|valuation| Cases::new(valuation, &derived.tables));
        let mut elementary = Elementary::new(cases, &power_laws);
        for (formula, _, second) in topics.iter_mut().flat_map(|topic| &mut topic.1) {
            (*formula, *second) =
                (elementary.of(*formula), second.map(|second| elementary.of(second)));
        }
        let assumed = elementary.cases.map(|cases| cases.assumed()).unwrap_or_default();
        let cells = derived
            .tables
            .iter()
            .flat_map(|table| &table.columns)
            .flat_map(|column| column.cells.iter().take(most_rows))
            .copied();
        let mut roots = outcomes.concat();
        roots.extend(cells);
        for &(formula, _, second) in topics.iter().flat_map(|topic| &topic.1) {
            roots.extend([formula].into_iter().chain(second));
        }
        roots.extend(assumed.iter().map(|fact| fact.0));

        let draws = draws_in(&roots);
        let mut layout = Layout::new(draws.clone(), &roots);
        layout.is_for_people = valuation.is_some();
        layout.power_laws.clone_from(&power_laws);

        for (index, &(_, value)) in params.iter().enumerate() {
            let value = layout.math(exactly(graph, value));
            layout.lines.push(Line::Param(index, value));
        }
        for (index, table) in derived.tables.iter().enumerate() {
            describe_table(&mut layout, table, most_rows, index >= own_tables);
        }
        describe_outcomes(&mut layout, &outcomes, &draws, graph);
        let assumed: Vec<_> =
            assumed.iter().map(|&(tested, test)| layout.comparison(tested, test)).collect();
        layout.lines.extend((!assumed.is_empty()).then_some(Line::Assumed(assumed)));
        let mut sections = vec![("The reward", std::mem::take(&mut layout.lines))];
        for (title, entries) in topics {
            entries.into_iter().for_each(|entry| define(&mut layout, entry));
            sections.push((title, std::mem::take(&mut layout.lines)));
        }
        sections[0].1.extend(layout.has_rounded.then_some(Line::Rounded));
        let unfamiliar = layout.functions.iter().filter(|function| !function.legend.is_empty());
        let legends: Vec<_> = unfamiliar.copied().map(Line::Legend).collect();
        sections.extend((!legends.is_empty()).then_some(("Functions", legends)));
        let named = |(&computed, shown)| Some((computed, layout.names.get(shown)?.clone()));
        let names = elementary.done.iter().filter_map(named).collect();
        let params = params.into_iter().map(|param| param.0).collect();
        (Self { params, sources, sections, symbols: layout.symbols }, names)
    }
}

fn draws_in(exprs: &[Expr<'_>]) -> Vec<Var> {
    let parts = Expr::walk(exprs, |_| true);
    let variables = parts.iter().flat_map(|part| part.variables()).copied();
    let mut draws = Vec::from_iter(variables.filter(|var| var.is_draw()));
    sort_by_key(&mut draws, |&own| own);
    draws.dedup();
    draws
}

/// Rewrites each outcome's weight and total in Pareto variables, and gives those with their shapes.
fn power_laws<'g>(outcomes: &mut [[Expr<'g>; 2]]) -> Vec<(Var, Expr<'g>)> {
    let exprs = outcomes.as_flattened_mut();
    let mut laws = Vec::new();
    for draw in draws_in(exprs) {
        if let Some(shape) = shape_of(draw, exprs) {
            let exponential = shape * shape.graph().var(draw).ln();
            exprs.iter_mut().for_each(|expr| *expr = expr.substitute(draw, exponential));
            laws.push((draw, shape));
        }
    }
    laws
}

pub(super) fn noted<'g>(formulas: &[(Expr<'g>, &'static str)]) -> Vec<Entry<'g>> {
    formulas.iter().map(|&(formula, remark)| (formula, remark, None)).collect()
}

pub(super) fn plain<'g>(formulas: &[Expr<'g>]) -> Vec<Entry<'g>> {
    formulas.iter().map(|&formula| (formula, "", None)).collect()
}

/// μ, given the orphan rate.
pub(super) fn interval<'g>(graph: &'g Graph<'g>) -> Expr<'g> {
    (1 - graph.var(Var::OrphanRate)).named(Label::plain("μ"))
}

/// The topics that a regime has too: the means, h and W, the chain, the revenue and its sources.
pub(super) fn common_topics<'g>(derived: &Derived<'g>, interval: Expr<'g>) -> [Topic<'g>; 5] {
    let Derived { cdf, chain, total, sources, .. } = derived;
    let cdf = cdf.named(Label::indexed("F", "t"));
    let means = [total.erlang_mean, total.first_mean, total.second_mean, total.stretched_mean];
    let hidden = plain(&[chain.hide_chance, total.hidden_value, chain.p_hide, chain.p_publish]);
    let mut states = plain(&[chain.p0, chain.p1, chain.p_tie, chain.p_published, chain.p_lead]);
    states.push((chain.orphan_rate, "a fixed point", None));
    let by_source = sources
        .iter()
        .flat_map(|source| plain(&[source.erlang_mean, source.hidden_value, source.revenue]));
    [
        ("Its distribution and Erlang means", [plain(&[cdf, interval]), plain(&means)].concat()),
        ("The hide chance and the hidden value", hidden),
        ("The stationary distribution and the orphan rate", states),
        ("Revenue per unit of time", plain(&[total.revenue, total.honest_revenue])),
        ("Revenue by source", by_source.collect()),
    ]
}

pub(super) fn topics<'g>(derived: &Derived<'g>) -> Vec<Topic<'g>> {
    let (interval, states) = (interval(derived.cdf.graph()), derived.total.state_rewards());
    let [means, hidden, chain, revenue, by_source] = common_topics(derived, interval);
    let mut by_state = plain(&[states.f0, states.f1]);
    by_state.push((states.fi, "from a lead of 2", states.fi_summed));
    vec![means, hidden, chain, ("Rewards by state", by_state), revenue, by_source]
}

fn define<'g>(layout: &mut Layout<'g>, (formula, note, second): Entry<'g>) {
    let second = second.map(|second| layout.math(second));
    let before = layout.lines.len();
    layout.math(formula);
    let level = formula.depends_on(Var::Level).then(|| layout.variable(Var::Level));
    if let Some(Line::Definition { name, forms, remark }) = layout.lines[before..].last_mut() {
        forms.extend(second);
        *remark = note;
        name.arguments = Vec::from_iter(level);
    }
}

/// The tables of a regime's values have the same letters, so their columns are `numbered`.
fn describe_table<'g>(
    layout: &mut Layout<'g>,
    table: &OutcomeTable<'g>,
    most_rows: usize,
    numbered: bool,
) {
    let name =
        |label: Label| if numbered { Label { index: Index::Serial, ..label } } else { label };
    let columns: Vec<_> =
        table.columns.iter().map(|column| layout.name(name(column.label), &[Var::Row])).collect();
    let rows = (0..table.rows.min(most_rows))
        .map(|row| table.columns.iter().map(|column| layout.math(column.cells[row])).collect())
        .collect();
    layout.lines.push(Line::Table {
        index: layout.columns.len(),
        columns: columns.clone(),
        rows,
        length: table.rows,
    });
    layout.columns.push(columns);
}

fn describe_outcomes<'g>(
    layout: &mut Layout<'g>,
    outcomes: &[[Expr<'g>; 2]],
    draws: &[Var],
    graph: &'g Graph<'g>,
) {
    layout.name(Label::plain("R"), &[]);
    for &[weight, total] in outcomes {
        let line = Line::Outcome { total: layout.math(total), weight: layout.math(weight) };
        layout.lines.push(line);
    }
    let with_arguments: Vec<_> = Expr::walk(outcomes.as_flattened(), |_| true)
        .into_iter()
        .filter_map(Expr::applied)
        .filter(|(head, _)| matches!(head, Head::Count | Head::Shaped | Head::Compound))
        .collect();
    for &draw in draws {
        let Var::Draw(_, law) = draw else { continue };
        let number = |value| Math::Number(Rational::integer(value));
        // Such a law has arguments for each outcome of the choices in them.
        let mut each = |name| {
            let own = with_arguments.iter().filter(|(_, parts)| parts[0] == graph.var(draw));
            let arguments = own.map(|(_, parts)| {
                let given = parts[1..].iter().map(|&part| layout.math(part));
                (name, given.chain((law == Law::Gamma).then(|| number(1))).collect())
            });
            arguments.collect()
        };
        let laws = match law {
            Law::Exponential => match layout.shape_of(draw) {
                Some(shape) => vec![("pareto", vec![number(1), layout.math(shape)])],
                None => vec![("exponential", vec![number(1)])],
            },
            Law::Uniform => vec![("uniform", vec![number(0), number(1)])],
            Law::Normal => vec![("normal", vec![number(0), number(1)])],
            Law::Poisson => each("poisson"),
            Law::Binomial => each("binomial"),
            Law::Gamma => each("gamma"),
            Law::Beta => each("beta"),
            Law::Compound => each("compound"),
        };
        let name = layout.variable(draw);
        layout.lines.extend(
            laws.into_iter().map(|(law, arguments)| Line::Law(name.clone(), law, arguments)),
        );
    }
}

/// The number that the evaluators take a param's value for.
fn exactly<'g>(graph: &'g Graph<'g>, value: f64) -> Expr<'g> {
    match Number::simple_ratio(value) {
        Some(ratio) => graph.fraction(*ratio.numer(), *ratio.denom()),
        None => {
            let shortest =
                crate::compiler::syntax::literal(&format!("{:e}", value.abs()), Default::default())
                    .unwrap_or(Rational::ZERO);
            value.signum() as i64 * graph.number(shortest)
        }
    }
}
