//! `rewardc sweep`: flags become `axis` values and `params`, a `grid` computes the rows,
//! `columns` and `encode` turn them into text on the worker threads, and `stream` keeps the order.

mod axis;
mod columns;
mod encode;
mod grid;
mod params;
mod stream;

use std::path::PathBuf;

use indicatif::ProgressBar;
use rewardc::{Attack, Reward};

use self::axis::{Axis, CutoffAxis, MAX_POINTS, MarginRange, Margins, Range};
use self::columns::{Column, Context, Given};
use self::encode::{Encoder, Format};
use self::grid::Grid;
use self::params::Params;
use super::flags::{self, ObjectiveArgs, OutputArgs, Parsed};
use super::output::Output;
use super::spec::SpecFile;
use super::strategy::{self, StrategyArgs};
use super::{CliError, Globals, Result, number, progress};

/// Tabulate strategies or thresholds over a grid, as CSV or JSON Lines
///
/// A RANGE is one value, or LO:HI:COUNT for COUNT evenly spaced values with both ends included.
/// Repeat a flag to add more values to its axis.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc sweep examples/combined.reward --alpha 0.1:0.4:31 --gamma 0:1:11 --beta best -o best.csv
  rewardc sweep examples/combined.reward --alpha 0.3 --beta 1:8:71 --columns beta,revenue,sources
  rewardc sweep examples/combined.reward --threshold --gamma 0:1:11 --set E=0:8:5
  rewardc sweep examples/combined.reward --strategy lead-stubborn --alpha 0.1:0.4:31 --gamma 0.5")]
pub struct Args {
    /// A .reward file, or - for standard input
    spec: PathBuf,

    /// The attacker's shares of the hash power, α: one value or LO:HI:COUNT
    #[arg(long, value_name = "RANGE", required_unless_present = "threshold",
          value_parser = |text: &str| Range::parse(text, &flags::alpha))]
    alpha: Vec<Range>,

    /// The shares of honest miners who build on the attacker's block in a tie, γ
    #[arg(long, value_name = "RANGE", default_value = "0",
          value_parser = |text: &str| Range::parse(text, &flags::gamma))]
    gamma: Vec<Range>,

    /// The cutoffs, β: a range, `inf`, `honest`, or `best` for the best at each point. Under a
    /// regime, also a range for each of its values, as in 1:2:11,3
    /// [default: best]
    #[arg(long, value_name = "RANGE", value_parser = cutoffs)]
    beta: Vec<Cutoffs>,

    #[command(flatten)]
    strategy: StrategyArgs,

    /// A param's values; repeat for more params
    #[arg(long, value_name = "NAME=RANGE", value_parser = param_range)]
    set: Vec<(String, Range)>,

    /// Find the threshold at each point, in place of a grid over α and β
    #[arg(long, conflicts_with_all = ["alpha", "beta"])]
    threshold: bool,

    /// With --threshold, the gains to exceed: amounts, or shares of the honest revenue such as 0.1%
    #[arg(long, value_name = "RANGE", default_value = "0", conflicts_with = "alpha",
          value_parser = MarginRange::parse)]
    margin: Vec<MarginRange>,

    #[command(flatten)]
    objective: ObjectiveArgs,

    /// The columns to print, by name; `sources`, `f` and `all` stand for several
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,

    /// The format [default: csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone)]
enum Cutoffs {
    Best,
    Fixed(Vec<Range>),
}

fn cutoffs(text: &str) -> Parsed<Cutoffs> {
    if text.trim().eq_ignore_ascii_case("best") {
        return Ok(Cutoffs::Best);
    }
    let cutoff = |text: &str| match number::cutoff(text) {
        Err(number::NumberError::NotCutoff) => {
            Err("expected a number, LO:HI:COUNT, `inf`, `honest` or `best`".into())
        }
        parsed => Ok(parsed?),
    };
    text.split(',')
        .map(|range| Range::parse(range, &cutoff))
        .collect::<Parsed<_>>()
        .map(Cutoffs::Fixed)
}

fn param_range(text: &str) -> Parsed<(String, Range)> {
    let (name, range) = number::split_assignment(text)?;
    Ok((name, Range::parse(range, &|text| Ok(number::real(text)?))?))
}

impl Args {
    /// The cutoffs to evaluate, or `None` to search for the best.
    fn fixed_cutoffs(&self) -> Result<Option<CutoffAxis>> {
        match self.strategy.attack() {
            _ if self.beta.is_empty() => return Ok(None),
            Attack::BestCutoff => {}
            other => return Err(strategy::needless_cutoff(&other)),
        }
        let ranges = self.beta.iter().map(|cutoffs| match cutoffs {
            Cutoffs::Best => None,
            Cutoffs::Fixed(range) => Some(range.clone()),
        });
        match ranges.collect() {
            None if self.beta.len() > 1 => {
                Err(CliError::invalid("--beta", "`best` takes no other cutoffs beside it"))
            }
            Some(_) if !self.objective.sources.is_empty() => Err(CliError::invalid(
                "--objective",
                "it steers a search, so it needs --beta best or --threshold",
            )),
            ranges => Ok(ranges.map(CutoffAxis)),
        }
    }

    fn format(&self, globals: &Globals) -> Result<Format> {
        match (self.format, globals.json) {
            (Some(Format::Csv), true) => {
                Err(CliError::invalid("--format", "csv contradicts --json"))
            }
            (Some(format), _) => Ok(format),
            (None, true) => Ok(Format::Json),
            (None, false) => Ok(Format::Csv),
        }
    }
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let (fixed_cutoffs, format) = (args.fixed_cutoffs()?, args.format(globals)?);
    let path = args.output.path(&args.spec)?;
    let params = Params::new(SpecFile::read(&args.spec)?, args.set)?;
    let regime = params.reward.spec().regime();
    for ranges in fixed_cutoffs.iter().flat_map(|axis| &axis.0) {
        rewardc::Cutoffs::check_count(ranges.len(), regime)
            .map_err(|error| CliError::invalid("--beta", error))?;
    }
    let objective = args.objective.resolve(&params.reward)?;
    let sweep = Sweep {
        params: &params,
        column_names: &args.columns,
        format,
        output: Output::create(path)?,
    };
    let (alpha, gamma, margin) = (Axis(args.alpha), Axis(args.gamma), Margins(args.margin));
    let (attack, sources) = (args.strategy.attack(), params.reward.source_names());
    let given =
        Given { objective: !args.objective.sources.is_empty(), strategy: args.strategy.is_given() };
    let method = params.reward.method();
    if args.threshold {
        let columns = columns::of_thresholds(&attack, margin.kinds(), given);
        return sweep.write(grid::thresholds(gamma, margin, args.strategy, objective), columns);
    }
    if attack != Attack::BestCutoff {
        let columns = columns::of_evaluations(&attack, &sources, given);
        return sweep.write(grid::evaluations(alpha, gamma, args.strategy, objective), columns);
    }
    let columns = columns::of_cutoffs(&sources, params.reward.spec().arms(), given);
    match fixed_cutoffs {
        Some(beta) => sweep.write(grid::fixed_cutoffs(alpha, gamma, beta, method), columns),
        None => sweep.write(grid::best_cutoffs(alpha, gamma, objective, method), columns),
    }
}

/// All that a sweep needs besides its grid.
struct Sweep<'a> {
    params: &'a Params,
    column_names: &'a [String],
    format: Format,
    output: Output,
}

impl Sweep<'_> {
    fn write<Row>(mut self, grid: Grid<Row>, offered: Vec<Column<Row>>) -> Result<()> {
        let offered = columns::with_params(offered, &self.params.axes);
        let columns = columns::select(&offered, self.column_names)?;
        let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
        let encoder = Encoder::new(self.format, &names);

        let Grid { shape: (runs, run_rows), job_rows, rows } = grid;
        let all_runs = self.params.count().saturating_mul(runs);
        let progress = self.progress(all_runs.saturating_mul(run_rows))?;
        let run_jobs = run_rows.div_ceil(job_rows);
        let job_text = |job: u64| {
            let (run, start) = (job / run_jobs, job % run_jobs * job_rows);
            let values = self.params.values(run / runs);
            let reward = self.params.reward_for(&values)?;
            let rows = rows(&reward, run % runs, start..run_rows.min(start + job_rows)).map_err(
                |error| CliError::failed(format!("{error}{}", params::whereabouts(&values))),
            )?;
            let context = Context { reward: &reward, params: &values };
            let mut text = encoder.buffer(rows.len());
            if job == 0 {
                text.push_str(&encoder.header);
            }
            for (index, row) in rows.iter().enumerate() {
                let cells = columns.iter().map(|column| (column.fill)(&context, row));
                encoder.push_row(&mut text, job == 0 && index == 0, cells);
            }
            progress.inc(rows.len() as u64);
            Ok(text)
        };
        stream::in_order(all_runs * run_jobs, &job_text, &mut |text| self.output.write(text))?;
        self.output.write(encoder.footer)?;
        self.output.finish()
    }

    fn progress(&self, rows: u64) -> Result<ProgressBar> {
        if rows > MAX_POINTS {
            let reason = format!("the grid has more than {MAX_POINTS:e} rows: lower a COUNT");
            return Err(CliError::Usage(reason));
        }
        // Rows on the terminal show progress themselves, and a bar would tear them.
        Ok(if self.output.is_terminal() {
            ProgressBar::hidden()
        } else {
            progress::bar(rows, "rows")
        })
    }
}
