//! `rewardc fit`.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use rewardc::Margin;
use rewardc::answer::{Answer, Fitted};
use rewardc::fit::{
    Blocks, DateOrder, DecimalMark, FitError, FitOptions, ReadOptions, Reader, Regimes, Unit,
};

use super::output::{self, Output};
use super::{CliError, Globals, Result, flags, number, progress, reply};
use crate::answer::json::margin_parts;

/// Fit a spec to a chain's block data
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc fit blocks.csv -o chain.reward --regimes auto
  rewardc threshold chain.reward --margin 0.001 --set subsidy=1.5625")]
pub struct Args {
    /// CSV, TSV, JSON, Parquet or .xlsx files with each block's height, time and fees, plain or
    /// gzipped; - is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// Where to write the spec; - is standard output, with the summary on standard error
    #[arg(short, long, value_name = "SPEC", default_value = "-")]
    output: PathBuf,

    /// Fit fees that come in spells, with N kinds of spell or as many as the data shows
    #[arg(long, value_name = "N|auto", value_parser = regimes)]
    regimes: Option<Regimes>,

    /// The γ of the reported threshold, from 0 to 1
    #[arg(long, default_value_t = FitOptions::default().gamma, value_parser = flags::gamma)]
    gamma: f64,

    /// The gain that the reported threshold must exceed: coins per block interval, or a share such
    /// as 0.1% [default: 0.001]
    #[arg(long, value_parser = flags::margin_or_share)]
    margin: Option<Margin>,

    /// Bootstrap resamples for the threshold's interval; 0 skips it
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().resamples as u64, value_parser = number::whole)]
    resamples: u64,

    /// Seed of the bootstrap; the spec does not depend on it
    #[arg(long, default_value_t = FitOptions::default().seed, value_parser = number::whole)]
    seed: u64,

    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Where the files leave a doubt")]
struct Reading {
    /// The block subsidy, in whole coins
    #[arg(long, value_name = "COINS", value_parser = number::real)]
    subsidy: Option<f64>,

    /// Unit of the amounts: coin, sat (1e-8 coins), gwei, wei, or a worth such as 1e-12
    #[arg(long)]
    unit: Option<Unit>,

    /// The column of block heights; without a header, columns go by their numbers, from 1
    #[arg(long, value_name = "NAME")]
    height_column: Option<String>,

    /// The column of timestamps
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,

    /// The column of each block's total fees; a nested JSON field is a path, as in extras.totalFees
    #[arg(long, value_name = "NAME")]
    fee_column: Option<String>,

    /// The column of subsidies, fees excluded
    #[arg(long, value_name = "NAME")]
    subsidy_column: Option<String>,

    /// The column of whole rewards; fees are then what is left after the subsidy
    #[arg(long, value_name = "NAME")]
    reward_column: Option<String>,

    /// The column of burnt fees, which are subtracted from the total
    #[arg(long, value_name = "NAME")]
    burnt_column: Option<String>,

    /// How to read a date such as 01/02/03
    #[arg(long, value_name = "ORDER", ignore_case = true, value_parser = one_of(DateOrder::WORDS))]
    date_order: Option<DateOrder>,

    /// How to read a number such as 1,234
    #[arg(long, value_name = "MARK", ignore_case = true, value_parser = one_of(DecimalMark::WORDS))]
    decimal_mark: Option<DecimalMark>,
}

/// Takes any of `words`, in any case, and lists them in the help.
fn one_of<T: Copy + Send + Sync>(words: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words.iter().map(|&(word, _)| word)).map(|given| {
        words.iter().find(|(word, _)| word.eq_ignore_ascii_case(&given)).expect("clap checked it").1
    })
}

impl Reading {
    fn options(self) -> ReadOptions {
        ReadOptions {
            subsidy: self.subsidy,
            unit: self.unit,
            height_column: self.height_column,
            time_column: self.time_column,
            fee_column: self.fee_column,
            subsidy_column: self.subsidy_column,
            reward_column: self.reward_column,
            burnt_column: self.burnt_column,
            date_order: self.date_order,
            decimal_mark: self.decimal_mark,
            ..ReadOptions::default()
        }
    }
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let [margin, margin_share] = args.margin.map(margin_parts).unwrap_or_default();
    let options = FitOptions {
        gamma: args.gamma,
        margin: margin.unwrap_or(FitOptions::default().margin),
        margin_share,
        resamples: args.resamples.try_into().unwrap_or(usize::MAX),
        seed: args.seed,
        regimes: args.regimes,
    };
    let reader = Reader::new(args.reading.options()).map_err(refusal)?;
    if args.data.iter().any(|data| flags::is_same_file(data, &args.output)) {
        return Err(CliError::invalid("--output", "the spec would replace one of the data files"));
    }
    let mut destination = Output::create(&args.output)?;

    let blocks = read(reader, &args.data)?;
    let fit = if options.regimes.is_some() {
        progress::watched(|watch| blocks.fit_watched(&options, watch)).map_err(refusal)?
    } else {
        let bar = progress::bar(args.resamples, "resamples");
        bar.tick();
        let advance = || {
            // The search for the lines comes first, and says nothing about the time left.
            if bar.position() == 0 {
                bar.reset_eta();
            }
            bar.inc(1);
        };
        blocks.fit(&options, advance).map_err(refusal)?
    };

    let is_stdout = destination.is_stdout();
    // The JSON has the spec in it, and must be alone on standard output.
    if !(is_stdout && globals.json) {
        destination.write(fit.spec.text())?;
    }
    destination.finish()?;
    let fitted = Fitted { blocks: &blocks, options: &options, fit: &fit };
    if globals.json {
        for warning in &fit.warnings {
            output::note(&format!("warning: {warning}"));
        }
        reply::print(&fitted, globals)
    } else if is_stdout {
        output::note(fitted.text().trim_end());
        Ok(())
    } else {
        let summary = fitted.text();
        output::print(&format!("{summary}\nWrote {}\n", args.output.display()))
    }
}

fn regimes(text: &str) -> flags::Parsed<Regimes> {
    text.parse().map_err(|error| match error {
        FitError::BadOption { expected, .. } => format!("it must be {expected}").into(),
        other => other.into(),
    })
}

fn refusal(error: FitError) -> CliError {
    match error {
        FitError::BadOption { flag, expected } => {
            CliError::invalid(flag, format!("it must be {expected}"))
        }
        other => CliError::failed(other),
    }
}

fn read(mut reader: Reader, paths: &[PathBuf]) -> Result<Blocks> {
    let sizes = paths.iter().filter_map(|path| fs::metadata(path).ok()).map(|file| file.len());
    let bar = progress::bar(sizes.sum(), "bytes");
    for path in paths {
        let name = path.display().to_string();
        if path == Path::new("-") {
            reader.read("standard input", io::stdin())
        } else {
            match File::open(path) {
                Ok(file) if path.is_file() => reader.read_seekable(&name, bar.wrap_read(file)),
                Ok(pipe) => reader.read(&name, pipe),
                Err(source) => return Err(CliError::Read { name, source }),
            }
        }
        .map_err(refusal)?;
    }
    reader.finish().map_err(refusal)
}
