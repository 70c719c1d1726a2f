//! `rewardc report`.

use std::fs;
use std::path::{Path, PathBuf};

use rewardc::Margin;
use rewardc::report::{Options, Report, ReportError};
use serde_json::json;

use super::output::{self, Output};
use super::spec::SpecFile;
use super::{CliError, Globals, Result, flags, number, progress, reply};
use crate::answer::json::margin_parts;

/// Draw a spec's figures on one HTML page, or compare several specs
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("destination").required(true).multiple(true),
    after_help = "Examples:
  rewardc report examples/combined.reward -o combined.html
  rewardc report examples/combined.reward --gamma 0.5 --figures figures
  rewardc report today.reward halved.reward -o compared.html"
)]
pub struct Args {
    /// A .reward file, or - for standard input; several are compared
    #[arg(value_name = "SPEC", required = true)]
    specs: Vec<PathBuf>,

    /// Write the page to this file, or with - to standard output
    #[arg(short, long, value_name = "FILE.html", group = "destination")]
    output: Option<PathBuf>,

    /// Write each figure to this directory as SVG, with its data as CSV
    #[arg(long, value_name = "DIRECTORY", group = "destination")]
    figures: Option<PathBuf>,

    /// The hash share α where a figure holds it fixed [default: 0.3, or just above the threshold]
    #[arg(long, value_parser = flags::alpha)]
    alpha: Option<f64>,

    /// The tie-breaking share γ where a figure holds it fixed
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    gamma: f64,

    /// The gain that a threshold must exceed: an amount per block interval, or a share such as 0.1%
    #[arg(long, default_value = "0", value_parser = flags::margin_or_share)]
    margin: Margin,

    /// The sources to single out, at most five [default: the five largest]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    sources: Vec<String>,

    /// Blocks for each simulated point, or 0 for no points; a comparison has none [default: 2000000; fewer for a large spec]
    #[arg(long, value_name = "N", value_parser = number::whole)]
    blocks: Option<u64>,

    /// The seed of the simulated points
    #[arg(long, default_value = "0", value_parser = number::whole)]
    seed: u64,

    /// Leave out the optimal attack, which takes most of the time
    #[arg(long)]
    no_optimal: bool,

    /// Give a param another value, in every spec that has it; repeat for more params
    #[arg(long, value_name = "NAME=VALUE", value_parser = number::assignment)]
    set: Vec<(String, num_rational::BigRational)>,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let files = load(&args)?;
    let page =
        args.output.as_deref().map(|path| open_page(path, &args.specs, globals)).transpose()?;
    if let Some(directory) = &args.figures {
        let name = directory.display().to_string();
        fs::create_dir_all(directory).map_err(|source| CliError::Write { name, source })?;
    }
    let report = make(&args, &files)?;

    let mut figure_files = Vec::new();
    if let Some(directory) = &args.figures {
        for figure in report.figures() {
            for (extension, contents) in [("svg", figure.svg()), ("csv", figure.csv())] {
                let path = directory.join(figure.name()).with_extension(extension);
                output::write_file(&path, contents)?;
                figure_files.push(path.display().to_string());
            }
        }
    }
    if let Some(mut page) = page {
        let is_stdout = page.is_stdout();
        page.write(report.html())?;
        page.finish()?;
        if is_stdout {
            return Ok(());
        }
    }

    let page = args.output.map(|path| path.display().to_string());
    let object = json!({ "summary": report.summary(), "page": page, "figures": figure_files });
    let figures = args.figures.map(|directory| {
        format!("{} figures, as SVG and CSV, in {}", report.figures().count(), directory.display())
    });
    let written: Vec<String> = page.into_iter().chain(figures).collect();
    let text = format!("{}\nWrote {}\n", report.summary(), written.join(" and "));
    reply::write(Path::new("-"), &text, &object, globals)
}

/// Reads the specs and applies `--set`.
fn load(args: &Args) -> Result<Vec<SpecFile>> {
    if args.specs.len() > 1 && !args.sources.is_empty() {
        return Err(CliError::invalid("--sources", "a comparison draws only each spec's total"));
    }
    let files = args.specs.iter().map(|path| SpecFile::read(path)).collect::<Result<Vec<_>>>()?;
    let has =
        |file: &SpecFile, name: &str| file.spec.params().iter().any(|(param, _)| *param == name);
    let values = super::spec::distinct(&args.set)?;
    // A name that no spec has stays in, for the first spec to refuse with its hint.
    let is_unknown = |name: &&str| !files.iter().any(|file| has(file, name));
    let unknown: Vec<&str> = values.iter().map(|(name, _)| *name).filter(is_unknown).collect();
    let with_its_values = |file: SpecFile| {
        let its =
            values.iter().filter(|(name, _)| has(&file, name) || unknown.contains(name)).cloned();
        let its: Vec<_> = its.collect();
        file.with_params(&its)
    };
    files.into_iter().map(with_its_values).collect()
}

fn open_page(path: &Path, specs: &[PathBuf], globals: &Globals) -> Result<Output> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if ["svg", "csv", "png", "pdf"].iter().any(|other| extension == *other) {
        return Err(CliError::invalid(
            "--output",
            "the page is HTML; --figures DIRECTORY writes SVG and CSV",
        ));
    }
    // A forgotten file name, as in `-o *.reward`, makes the first spec the output.
    if extension == "reward" {
        return Err(CliError::invalid("--output", "the page is HTML, and would overwrite a spec"));
    }
    specs.iter().try_for_each(|spec| flags::spare_spec(path, spec))?;
    let page = Output::create(path)?;
    if page.is_stdout() && globals.json {
        return Err(CliError::invalid("--output", "--json needs standard output for itself"));
    }
    Ok(page)
}

fn make(args: &Args, files: &[SpecFile]) -> Result<Report> {
    let mut options = Options::default();
    (options.alpha, options.gamma) = (args.alpha, args.gamma);
    let [amount, share] = margin_parts(args.margin);
    (options.margin, options.margin_share) = (amount.unwrap_or(options.margin), share);
    (options.blocks, options.seed, options.no_optimal) = (args.blocks, args.seed, args.no_optimal);
    options.sources = args.sources.iter().map(|name| name.trim().to_owned()).collect();

    let names = short_names(files);
    let specs: Vec<_> =
        names.iter().zip(files).map(|(name, file)| (name.as_str(), &file.spec)).collect();
    let report = progress::watched(|watch| match specs[..] {
        [(name, spec)] => Report::new_watched(name, spec, &options, watch),
        _ => Report::compare_watched(&specs, &options, watch),
    });
    report.map_err(|error| match error {
        ReportError::Spec { name, error } => match names.iter().position(|known| *known == name) {
            Some(index) => files[index].error(error),
            None => CliError::failed(error),
        },
        ReportError::TooManySources { .. } => CliError::invalid("--sources", error),
        ReportError::NoHashPower => CliError::invalid("--alpha", error),
        ReportError::Model(error) => error.into(),
        other => CliError::failed(other),
    })
}

/// Each file's name without its directory and extension, unless another file shares that.
fn short_names(files: &[SpecFile]) -> Vec<String> {
    let stem = |file: &SpecFile| {
        Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    };
    let name = |file: &SpecFile| {
        let namesakes = files.iter().filter(|other| stem(other) == stem(file)).count();
        if namesakes == 1 { stem(file) } else { file.name.clone() }
    };
    files.iter().map(name).collect()
}
