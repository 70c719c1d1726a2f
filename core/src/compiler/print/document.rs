//! What a derivation says, and in what order.

use indexmap::IndexSet;

use super::cases::{Cases, Valuation};
use super::elementary::Elementary;
use super::layout::Layout;
use super::math::{Line, Math, Name};
use super::power_law::shape_of;
use super::tabulated::with_named_sums;
use crate::compiler::algebra::{Expr, Graph, Head, Index, Label, Law, Rational, Var};
use crate::compiler::derivation::{Derived, Table};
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
        let formulas = topics
            .iter()
            .flat_map(|topic| &topic.1)
            .flat_map(|entry| [Some(entry.0), entry.2])
            .flatten();
        let roots: Vec<_> = outcomes
            .concat()
            .into_iter()
            .chain(cells)
            .chain(formulas)
            .chain(assumed.iter().map(|fact| fact.0))
            .collect();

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
    let parts = Expr::walk(exprs.iter().copied(), |_| true);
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

pub(super) fn topics<'g>(derived: &Derived<'g>) -> Vec<Topic<'g>> {
    let Derived { cdf, chain, total, sources, .. } = derived;
    let plain = |formulas: &[Expr<'g>]| {
        formulas.iter().map(|&formula| (formula, "", None)).collect::<Vec<_>>()
    };
    let interval = (1 - cdf.graph().var(Var::OrphanRate)).named(Label::plain("μ"));
    let states = total.state_rewards();
    let by_source =
        sources.iter().flat_map(|source| [source.erlang_mean, source.hidden_value, source.revenue]);
    let mut topics = vec![
        (
            "Its distribution and Erlang means",
            plain(&[
                cdf.named(Label::indexed("F", "t")),
                interval,
                total.erlang_mean,
                total.first_mean,
                total.second_mean,
                total.stretched_mean,
            ]),
        ),
        (
            "The hide chance and the hidden value",
            plain(&[chain.hide_chance, total.hidden_value, chain.p_hide, chain.p_publish]),
        ),
        (
            "The stationary distribution and the orphan rate",
            plain(&[chain.p0, chain.p1, chain.p_tie, chain.p_published, chain.p_lead]),
        ),
        ("Rewards by state", plain(&[states.f0, states.f1])),
        ("Revenue per unit of time", plain(&[total.revenue, total.honest_revenue])),
        ("Revenue by source", plain(&by_source.collect::<Vec<_>>())),
    ];
    topics[2].1.push((chain.orphan_rate, "a fixed point", None));
    topics[3].1.push((states.fi, "from a lead of 2", states.fi_summed));
    topics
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
    table: &Table<'g>,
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
    let with_arguments: Vec<_> = Expr::walk(outcomes.concat(), |_| true)
        .into_iter()
        .filter_map(Expr::applied)
        .filter(|(head, _)| matches!(head, Head::Count | Head::Shaped | Head::Compound))
        .collect();
    for &draw in draws {
        let number = |value| Math::Number(Rational::integer(value));
        let laws = match draw {
            Var::Draw(_, Law::Exponential) => match layout.shape_of(draw) {
                Some(shape) => vec![("pareto", vec![number(1), layout.math(shape)])],
                None => vec![("exponential", vec![number(1)])],
            },
            Var::Draw(_, Law::Uniform) => vec![("uniform", vec![number(0), number(1)])],
            Var::Draw(_, Law::Normal) => vec![("normal", vec![number(0), number(1)])],
            // A law has arguments for each outcome of the choices in them.
            _ => with_arguments
                .iter()
                .filter(|(_, parts)| parts[0] == graph.var(draw))
                .map(|(_, parts)| {
                    let mut arguments: Vec<_> =
                        parts[1..].iter().map(|&part| layout.math(part)).collect();
                    let law = match draw {
                        Var::Draw(_, Law::Poisson) => "poisson",
                        Var::Draw(_, Law::Binomial) => "binomial",
                        Var::Draw(_, Law::Gamma) => "gamma",
                        Var::Draw(_, Law::Beta) => "beta",
                        _ => "compound",
                    };
                    arguments.extend((law == "gamma").then(|| number(1)));
                    (law, arguments)
                })
                .collect(),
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
