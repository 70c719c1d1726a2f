//! The columns that a sweep offers, and how a row fills them.

use rewardc::{Attack, Compiled, Evaluation, Margin, RegimeOutcome, Reward, ThresholdEstimate};

use super::axis::Axis;
use super::encode::Cell;
use crate::answer::{accuracy, json, outcome, text};
use crate::cli::{CliError, Result};

/// A point of a sweep over cutoffs, and its gain from the sources that count.
pub type CutoffRow = (RegimeOutcome, f64);

fn cutoff_cell(cutoff: f64) -> Cell {
    text::cutoff_word(cutoff).map_or(Cell::Number(cutoff), Cell::Word)
}

/// A point of a sweep over thresholds.
pub struct ThresholdRow {
    pub gamma: f64,
    pub margin: Margin,
    pub found: ThresholdEstimate,
}

/// What the rows of one job share.
pub struct Context<'a> {
    pub reward: &'a Compiled,
    pub params: &'a [(&'a str, f64)],
}

type Fill<Row> = dyn Fn(&Context, &Row) -> Cell + Sync;

pub struct Column<Row> {
    pub name: String,
    /// The name that `--columns` takes for this column with its siblings.
    group: Option<&'static str>,
    is_default: bool,
    pub fill: Box<Fill<Row>>,
}

impl<Row> Column<Row> {
    fn new(
        name: impl Into<String>,
        fill: impl Fn(&Context, &Row) -> Cell + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), group: None, is_default: true, fill: Box::new(fill) }
    }

    fn number(
        name: impl Into<String>,
        fill: impl Fn(&Context, &Row) -> f64 + Sync + 'static,
    ) -> Self {
        Self::new(name, move |context, row| Cell::Number(fill(context, row)))
    }

    fn by_default(self, is_default: bool) -> Self {
        Self { is_default, ..self }
    }

    fn in_group(self, group: &'static str) -> Self {
        Self { group: Some(group), is_default: false, ..self }
    }

    fn method(attack: Attack) -> Self {
        let name =
            move |reward: &Compiled| accuracy::method_name(accuracy::method(&attack, reward));
        Self::new("method", move |context, _| Cell::Word(name(context.reward))).by_default(false)
    }

    fn optional(name: &str, fill: impl Fn(&Row) -> Option<f64> + Sync + 'static) -> Self {
        Self::new(name, move |_, row| fill(row).map_or(Cell::Missing, Cell::Number))
    }

    fn strategy(attack: &Attack) -> Self {
        let name = &*attack.to_string().leak();
        Self::new("strategy", move |_, _| Cell::Word(name))
    }

    fn answers_to(&self, name: &str) -> bool {
        name == "all" || name == self.name || Some(name) == self.group
    }
}

/// The flags that add to the default columns.
#[derive(Clone, Copy)]
pub struct Given {
    pub objective: bool,
    pub strategy: bool,
}

/// By default, the columns that come free with an evaluation. A regime has up to `values` cutoffs.
pub fn of_cutoffs(sources: &[&str], values: usize, given: Given) -> Vec<Column<CutoffRow>> {
    type C = Column<CutoffRow>;
    let mut columns = vec![
        C::number("alpha", |_, (outcome, _)| outcome.attacker.alpha()),
        C::number("gamma", |_, (outcome, _)| outcome.attacker.gamma()),
        C::new("beta", |context, (outcome, _)| match context.reward.spec().regime() {
            Some(_) => Cell::List(outcome.cutoffs.iter().copied().map(cutoff_cell).collect()),
            None => cutoff_cell(outcome.cutoffs[0]),
        }),
    ];
    columns.extend((0..values).map(|value| {
        C::new(format!("beta_{}", value + 1), move |_, (outcome, _)| {
            outcome.cutoffs.get(value).copied().map_or(Cell::Missing, cutoff_cell)
        })
    }));
    columns.extend(
        outcome::CUTOFF_FIELDS
            .map(|(name, field)| C::number(name, move |_, (outcome, _)| field(outcome))),
    );
    columns.push(C::number("objective_gain", |_, &(_, gain)| gain).by_default(given.objective));
    columns.extend(outcome::STATES.map(|state| {
        C::number(format!("f{state}"), move |context, (outcome, _)| {
            context.reward.by_value().state_reward(outcome, state)
        })
        .in_group("f")
    }));
    columns.extend(sources.iter().enumerate().map(|(index, name)| {
        C::number(format!("sources.{name}"), move |context, (outcome, _)| {
            context.reward.by_value().source_outcome(outcome, index).revenue
        })
        .in_group("sources")
    }));
    columns.push(C::method(Attack::BestCutoff));
    columns.push(
        C::number("error_estimate", |context, (outcome, _)| {
            context.reward.by_value().error_estimate(outcome)
        })
        .by_default(given.strategy),
    );
    columns.push(C::strategy(&Attack::BestCutoff).by_default(given.strategy));
    columns
}

/// For any strategy but a cutoff.
pub fn of_evaluations(attack: &Attack, sources: &[&str], given: Given) -> Vec<Column<Evaluation>> {
    type C = Column<Evaluation>;
    let mut columns = vec![
        C::number("alpha", |_, row| row.attacker.alpha()),
        C::number("gamma", |_, row| row.attacker.gamma()),
    ];
    columns.extend(
        outcome::COMMON_FIELDS.map(|(name, field)| C::number(name, move |_, row| field(row))),
    );
    columns
        .push(C::number("objective_gain", |_, row| row.objective_gain).by_default(given.objective));
    columns.extend(sources.iter().enumerate().map(|(index, name)| {
        let revenue = move |row: &Evaluation| row.sources.get(index).map(|source| source.revenue);
        C::optional(&format!("sources.{name}"), revenue).in_group("sources")
    }));
    columns.extend([
        C::new("method", |_, row| Cell::Word(accuracy::method_name(row.method))).by_default(false),
        C::number("error_estimate", |_, row| row.error_estimate),
        C::strategy(attack),
    ]);
    columns
}

pub fn of_thresholds(
    attack: &Attack,
    [amounts, shares]: [bool; 2],
    given: Given,
) -> Vec<Column<ThresholdRow>> {
    type C = Column<ThresholdRow>;
    let mut columns = vec![
        C::number("gamma", |_, row| row.gamma),
        C::optional("margin", |row| json::margin_parts(row.margin)[0]).by_default(amounts),
        C::optional("threshold", |row| row.found.alpha()),
        C::method(attack.clone()),
        C::number("threshold_error", |_, row| row.found.error).by_default(given.strategy),
        C::strategy(attack).by_default(given.strategy),
    ];
    if shares {
        columns.insert(2, C::optional("margin_share", |row| json::margin_parts(row.margin)[1]));
    }
    columns
}

/// Puts a column for each param first. A param whose name is taken becomes `params.NAME`.
pub fn with_params<Row>(columns: Vec<Column<Row>>, params: &[(String, Axis)]) -> Vec<Column<Row>> {
    let mut all: Vec<_> = (params.iter().enumerate())
        .map(|(index, (name, _))| {
            let is_taken = columns.iter().any(|column| column.answers_to(name));
            let prefix = if is_taken { "params." } else { "" };
            Column::number(format!("{prefix}{name}"), move |context, _| context.params[index].1)
        })
        .collect();
    all.extend(columns);
    all
}

/// The columns that `--columns` names, in its order and once each, or else the default ones.
pub fn select<'a, Row>(
    offered: &'a [Column<Row>],
    names: &[String],
) -> Result<Vec<&'a Column<Row>>> {
    if names.is_empty() {
        return Ok(offered.iter().filter(|column| column.is_default).collect());
    }
    let mut selected = Vec::new();
    let mut is_selected = vec![false; offered.len()];
    for name in names.iter().map(|name| name.trim()) {
        if !offered.iter().any(|column| column.answers_to(name)) {
            let names: Vec<&str> = offered.iter().map(|column| column.name.as_str()).collect();
            let reason =
                format!("no column is called `{name}`; this sweep has {}", names.join(", "));
            return Err(CliError::invalid("--columns", reason));
        }
        for (column, is_selected) in offered.iter().zip(&mut is_selected) {
            if column.answers_to(name) && !*is_selected {
                *is_selected = true;
                selected.push(column);
            }
        }
    }
    Ok(selected)
}
