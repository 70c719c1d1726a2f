//! Made-up chains, the ways to write them down, and the ways to read them back.

use std::io::Write;

use flate2::write::GzEncoder;
use jiff::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::fit::{Blocks, Fit, FitError, FitOptions, ReadOptions, Reader};

use crate::support::{Relative, assert_near_in};

pub type Rng = Xoshiro256PlusPlus;

/// Amounts in satoshis.
#[derive(Clone, Copy)]
pub struct Block {
    pub height: u64,
    pub time: i64,
    pub fee: u64,
    pub subsidy: u64,
}

impl Block {
    pub fn date(&self, format: &str) -> String {
        Timestamp::from_second(self.time).unwrap().strftime(format).to_string()
    }

    pub fn fee_coins(&self) -> f64 {
        self.fee as f64 / 1e8
    }

    pub fn subsidy_coins(&self) -> f64 {
        self.subsidy as f64 / 1e8
    }

    pub fn csv(&self) -> String {
        format!("{},{},{},{}", self.height, self.time, self.fee, self.subsidy)
    }

    pub fn json(&self) -> String {
        let Self { height, time, fee, subsidy } = self;
        format!(
            r#"{{"avgfee":7,"feerate_percentiles":[1,2],"height":{height},"mediantime":5,"subsidy":{subsidy},"time":{time},"totalfee":{fee}}}"#
        )
    }
}

/// Ten-minute blocks from 12 August 2025, at heights that are not Bitcoin's then. `fees` takes
/// the wait in mean intervals and gives coins.
pub fn draw(
    count: u64,
    seed: u64,
    subsidy: f64,
    mut fees: impl FnMut(f64, &mut Rng) -> f64,
) -> Vec<Block> {
    let mut rng = Rng::seed_from_u64(seed);
    let mut clock = 1_754_960_000.0;
    let block = |height| {
        let wait: f64 = rng.sample(Exp1);
        clock += 600.0 * wait;
        let [fee, subsidy] =
            [fees(wait, &mut rng), subsidy].map(|coins| (coins * 1e8).round() as u64);
        Block { height, time: clock as i64, fee, subsidy }
    };
    (2_500_000..2_500_000 + count).map(block).collect()
}

/// Two days of blocks with fees like Bitcoin's.
pub fn small() -> Vec<Block> {
    draw(240, 1, 3.125, |t, rng| (0.004 + 0.012 * t) * rng.random_range(0.2..2.0))
}

/// The blocks moved to start at a height and a time.
pub fn moved(mut blocks: Vec<Block>, height: u64, time: i64) -> Vec<Block> {
    let first = blocks[0];
    for block in &mut blocks {
        block.height = block.height - first.height + height;
        block.time += time - first.time;
    }
    blocks
}

pub const HEADER: &str = "height,time,totalfee,subsidy";

pub fn table(header: &str, blocks: &[Block], row: impl Fn(&Block) -> String) -> String {
    let rows: Vec<String> = blocks.iter().map(row).collect();
    format!("{header}\n{}\n", rows.join("\n"))
}

pub fn csv(blocks: &[Block]) -> String {
    table(HEADER, blocks, Block::csv)
}

pub fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The text with one line, counted from 1, replaced.
pub fn with_line(text: &str, number: usize, line: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    lines[number - 1] = line;
    lines.join("\n")
}

pub fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

/// Gives the columns of [`HEADER`] by their numbers.
pub fn by_number(options: &mut ReadOptions) {
    [options.height_column, options.time_column, options.fee_column, options.subsidy_column] =
        ["1", "2", "3", "4"].map(|number| Some(number.to_owned()));
}

/// Of the blocks after the first, in coins.
pub fn mean_fee(blocks: &[Block]) -> f64 {
    blocks[1..].iter().map(Block::fee_coins).sum::<f64>() / (blocks.len() - 1) as f64
}

/// The files are named `a`, `b`, and so on.
pub fn read_all(files: &[impl AsRef<[u8]>], options: ReadOptions) -> Result<Blocks, FitError> {
    let mut reader = Reader::new(options)?;
    for (file, name) in files.iter().zip('a'..) {
        reader.read(&name.to_string(), file.as_ref())?;
    }
    reader.finish()
}

#[track_caller]
pub fn read(file: impl AsRef<[u8]>) -> Blocks {
    read_with(file, |_| {})
}

#[track_caller]
pub fn read_with(file: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Blocks {
    read_all(&[file], options(set)).unwrap()
}

#[track_caller]
pub fn refusal(file: impl AsRef<[u8]>) -> String {
    read_all(&[file], ReadOptions::default()).map(|blocks| blocks.notes).unwrap_err().to_string()
}

pub fn fit(blocks: &Blocks, resamples: usize) -> Fit {
    let mut options = FitOptions::default();
    options.resamples = resamples;
    blocks.fit(&options, || {}).unwrap()
}

/// Checks what was read against sums taken straight from the consecutive `blocks`.
#[track_caller]
pub fn assert_holds(read: &Blocks, blocks: &[Block]) {
    let (last, used) = (blocks[blocks.len() - 1], (blocks.len() - 1) as f64);
    let mean_fee = mean_fee(blocks);
    let waits = blocks.windows(2).map(|pair| (pair[1].time - pair[0].time).max(0));
    let context = read.notes.join("\n");
    assert_eq!((read.blocks_read, read.blocks_used), (blocks.len(), blocks.len() - 1), "{context}");
    assert_eq!(read.heights, blocks[0].height..=last.height, "{context}");
    assert_eq!(read.subsidy, last.subsidy_coins(), "{context}");
    assert_eq!(read.mean_interval, waits.sum::<i64>() as f64 / used, "{context}");
    assert_near_in(read.mean_fee, mean_fee, Relative(1e-12), context);
}
