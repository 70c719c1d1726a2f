//! From files to one chain of blocks in whole coins: [`units`], [`income`], [`merge`], [`waits`],
//! [`subsidy`].

mod bitcoin;
mod income;
mod merge;
mod notes;
mod row;
mod subsidy;
mod units;
mod waits;

use std::io::{self, Read, Seek};
use std::ops::RangeInclusive;

use super::cells::{self, Cells};
use super::error::{FitError, Result};
use super::mixture::Sample;
use super::read::{self, Contents, Table, Values};
use super::{ReadOptions, Warning};
use crate::wording::{Spelling, counted, one_line};
use merge::Merged;
use waits::Waits;

/// With fewer, the low end of the fees rests on a handful of blocks.
const MIN_BLOCKS: usize = 100;
/// Mean fees below this many subsidies suggest a unit applied twice.
const LEAST_FEES_PER_SUBSIDY: f64 = 1e-7;

/// Reads block data, from one file or many, into [`Blocks`].
///
/// ```
/// use rewardc::fit::{FitError, ReadOptions, Reader};
///
/// let mut reader = Reader::new(ReadOptions::default())?;
/// reader.read("short.csv", "height,time,totalfee\n1,600,5000\n2,900,2500\n".as_bytes())?;
/// assert!(matches!(reader.finish(), Err(FitError::TooFewBlocks { read: 2, .. })));
/// # Ok::<(), FitError>(())
/// ```
pub struct Reader {
    options: ReadOptions,
    files: Vec<String>,
    tables: Vec<Table>,
    /// Why each empty page or failed request has no blocks.
    blanks: Vec<FitError>,
}

// The errors that it keeps are never changed, whatever an `io::Error` could hold.
impl std::panic::UnwindSafe for Reader {}
impl std::panic::RefUnwindSafe for Reader {}

/// The blocks of one chain in whole coins, with what was assumed and left out to get them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blocks {
    /// The names of the files.
    pub files: Vec<String>,
    /// Rows with a block in them, repeats included.
    pub rows_read: usize,
    /// Different heights.
    pub blocks_read: usize,
    /// Those with fees and a parent in the data, which are the ones fitted.
    pub blocks_used: usize,
    /// The lowest and the highest height.
    pub heights: RangeInclusive<u64>,
    /// The mean wait of the blocks used, in seconds. It is the spec's unit of time.
    pub mean_interval: f64,
    /// The mean fees of the blocks used, in coins.
    pub mean_fee: f64,
    /// The latest subsidy, or the one given, in coins.
    pub subsidy: f64,
    /// What was assumed and what was left out, a sentence each.
    pub notes: Vec<String>,
    /// That of the [`ReadOptions`], which the notes have.
    pub spelling: Spelling,
    pub(super) warnings: Vec<Warning>,
    pub(super) samples: Vec<Sample>,
    pub(super) sample_heights: Vec<u64>,
}

impl Reader {
    /// A reader with no blocks yet.
    pub fn new(options: ReadOptions) -> Result<Self> {
        if options.subsidy.is_some_and(|coins| !(0.0..=1e30).contains(&coins)) {
            return Err(FitError::BadOption { flag: "--subsidy", expected: "from 0 to 1e30" });
        }
        Ok(Self { options, files: Vec::new(), tables: Vec::new(), blanks: Vec::new() })
    }

    /// Adds CSV, TSV, JSON, Parquet or an `.xlsx` workbook, plain or gzipped. The content decides
    /// which; `name` is for messages.
    ///
    /// Parquet and workbooks are held in memory whole, up to 256 MiB, which
    /// [`read_seekable`](Self::read_seekable) avoids. If their reader panics on a damaged file, that
    /// becomes an error, and is kept from the process's panic hook.
    pub fn read(&mut self, name: &str, mut input: impl Read) -> Result<()> {
        self.add(name, |name, options| read::stream(name, &mut input, options))
    }

    /// The same for a whole file, of which only the parts that matter are then read.
    pub fn read_seekable(
        &mut self,
        name: &str,
        input: impl Read + Seek + Send + 'static,
    ) -> Result<()> {
        self.add(name, |name, options| read::seekable(name, Box::new(input), options))
    }

    /// Adds a table that is in memory, such as a data frame. Its columns are chosen among `names`
    /// as a file's are, and `load` is asked once for each that is needed, by its position. Row
    /// labels that have no name go under `index`.
    ///
    /// ```
    /// use rewardc::fit::{ReadOptions, Reader, Values};
    ///
    /// let heights = || (1..=200).map(f64::from);
    /// let mut reader = Reader::new(ReadOptions::default())?;
    /// reader.read_columns("frame", ["height", "time", "fees_btc", "subsidy"], |position| {
    ///     Ok(match position {
    ///         0 => Values::Numbers(heights().collect()),
    ///         1 => Values::Instants(heights().map(|height| 600.0 * height).collect()),
    ///         2 => Values::Text(vec!["0.25".to_owned(); 200]),
    ///         _ => Values::Numbers(vec![6.25; 200]),
    ///     })
    /// })?;
    /// assert_eq!(reader.finish()?.mean_fee, 0.25);
    /// # Ok::<(), rewardc::fit::FitError>(())
    /// ```
    pub fn read_columns(
        &mut self,
        name: &str,
        names: impl IntoIterator<Item = impl Into<String>>,
        mut load: impl FnMut(usize) -> io::Result<Values>,
    ) -> Result<()> {
        let names = names.into_iter().map(Into::into).collect();
        self.add(name, |name, options| read::columns(name, names, options, &mut load))
    }

    fn add(
        &mut self,
        name: &str,
        read: impl FnOnce(&str, &ReadOptions) -> Result<Contents>,
    ) -> Result<()> {
        let name = one_line(name);
        match read(&name, &self.options)? {
            Contents::Tables(tables) => self.tables.extend(tables),
            Contents::Nothing(reason) => self.blanks.push(reason),
        }
        self.files.push(name);
        Ok(())
    }

    /// Parses the cells of all files and joins their blocks.
    pub fn finish(self) -> Result<Blocks> {
        let Self { options, files: names, mut tables, mut blanks } = self;
        tables.retain(|table| table.rows() > 0);
        // A node's error says more than an empty page.
        if let Some(telling) = blanks.iter().position(|it| matches!(it, FitError::NodeError { .. }))
        {
            blanks.swap(0, telling);
        }
        if tables.is_empty() && !blanks.is_empty() {
            return Err(blanks.swap_remove(0));
        }
        let files = cells::parse(&tables, &options)?;
        // No flag would help with too few blocks, so that is said before any is asked for.
        check_count(&files)?;
        let income = income::find(&files, &units::of_fees(&files, &options)?, &options)?;
        let merged = Merged::new(income.rows, &files)?;
        let waits = Waits::new(&merged.rows, &files);
        enough(merged.rows.len(), waits.samples.len())?;
        waits.check(&options)?;
        let subsidy = subsidy::find(&merged.rows, &options)?;

        let mut notes = notes::on_columns(&files, options.spelling);
        notes.extend(income.notes.into_iter().chain(subsidy.notes));
        if let Some(first) = blanks.first() {
            let (count, first) = (counted(blanks.len(), "file"), first.message(options.spelling));
            notes.push(format!("Left out {count} with no blocks; of the first, {first}."));
        }
        notes.extend(notes::on_rows(&files, &merged, &waits));
        let mean = |of: fn(&Sample) -> f64| cells::mean(waits.samples.iter().map(of));
        let mean_fee = mean(|sample| sample.fee);
        Ok(Blocks {
            files: names,
            rows_read: tables.iter().map(Table::rows).sum(),
            blocks_read: merged.rows.len(),
            blocks_used: waits.samples.len(),
            heights: merged.rows[0].height..=merged.rows[merged.rows.len() - 1].height,
            mean_interval: mean(|sample| sample.wait),
            mean_fee,
            subsidy: subsidy.coins,
            notes,
            spelling: options.spelling,
            warnings: (income.warnings.into_iter())
                .chain(odd_units(mean_fee, subsidy.coins))
                .chain(subsidy.warning)
                .collect(),
            samples: waits.samples,
            sample_heights: waits.heights,
        })
    }
}

fn check_count(files: &[Cells]) -> Result<()> {
    let heights = files.iter().flat_map(|file| file.heights.iter().flatten());
    let mut heights: Vec<u64> = heights.map(|&height| height as u64).collect();
    heights.sort_unstable();
    heights.dedup();
    enough(heights.len(), heights.windows(2).filter(|pair| pair[0] + 1 == pair[1]).count())
}

fn enough(read: usize, usable: usize) -> Result<()> {
    match usable {
        MIN_BLOCKS.. => Ok(()),
        _ => Err(FitError::TooFewBlocks { read, usable, needed: MIN_BLOCKS }),
    }
}

/// A stated unit is followed even where the result looks wrong, but not in silence.
fn odd_units(mean_fee: f64, subsidy: f64) -> Option<Warning> {
    let ratios = LEAST_FEES_PER_SUBSIDY..units::MAX_FEES_PER_SUBSIDY;
    let is_odd_ratio = mean_fee > 0.0 && !ratios.contains(&(mean_fee / subsidy));
    (subsidy > 0.0 && (is_odd_ratio || !units::SUBSIDIES.contains(&subsidy)))
        .then_some(Warning::OddUnits { mean_fee, subsidy })
}
