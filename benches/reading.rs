//! A million blocks from Parquet beside the same from CSV, by CPU time and peak memory. Each is
//! read in a process of its own. Needs Linux.

#[path = "../tests/fit/parquet_file.rs"]
#[allow(dead_code, reason = "the tests write more types")]
mod parquet_file;
#[allow(dead_code, reason = "the peer is no Python script")]
mod support;

use std::error::Error;
use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::{self, Command};

use parquet::basic::CompressionCodec;
use parquet_file::{Format, Value};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::fit::{ReadOptions, Reader};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const BLOCKS: u64 = 1_000_000;
const ROUNDS: usize = 5;
const FIELDS: &str =
    "optional int64 height; optional int64 time; optional int64 totalfee; optional int64 subsidy;";

fn main() -> Result<()> {
    if let Some(path) = std::env::var_os("READ_BLOCKS") {
        return read(Path::new(&path));
    }
    let mut csv_cost = None;
    for (name, bytes) in files()? {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("million-blocks");
        fs::write(&path, &bytes)?;
        let [mut times, mut memories] = [const { Vec::new() }; 2];
        for _ in 0..ROUNDS {
            let run = Command::new(std::env::current_exe()?).env("READ_BLOCKS", &path).output()?;
            let figures = String::from_utf8(run.stdout)?;
            let (seconds, memory) = figures.split_once(' ').ok_or("the reader failed")?;
            let kibibytes: f64 = memory.trim().trim_end_matches(" kB").parse()?;
            times.push(seconds.parse()?);
            memories.push(kibibytes / 1024.0);
        }
        fs::remove_file(path)?;
        let cost @ [seconds, memory] = [times, memories].map(support::median);
        let csv = *csv_cost.get_or_insert(cost);
        println!(
            "{name:<16} {:>3} MB  {seconds:.2} s ({:.2} of CSV)  {memory:.0} MiB ({:.2} of CSV)",
            bytes.len() / 1_000_000,
            seconds / csv[0],
            memory / csv[1],
        );
    }
    Ok(())
}

fn files() -> Result<[(&'static str, Vec<u8>); 3]> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let (mut csv, mut rows) = ("height,time,totalfee,subsidy\n".to_owned(), Vec::new());
    let mut time = 1_231_006_505;
    for height in 0..BLOCKS {
        let wait: f64 = rng.sample(Exp1);
        let fee = ((4e6 + 12e6 * wait) * rng.random_range(0.2..2.0)) as u64;
        time += (600.0 * wait) as u64;
        writeln!(csv, "{height},{time},{fee},625000000")?;
        rows.push([height, time, fee, 625_000_000].map(|cell| Value::Whole(cell.into())).to_vec());
    }
    let zstd = Format {
        codec: CompressionCodec::ZSTD,
        pack: |page| compress_to_vec(page, CompressionLevel::Fastest),
        ..Format::default()
    };
    Ok([
        ("CSV", csv.into_bytes()),
        ("Parquet, Snappy", Format::default().write(FIELDS, &rows)),
        ("Parquet, zstd", zstd.write(FIELDS, &rows)),
    ])
}

/// Prints the seconds of CPU time and the peak memory that it takes to get from a file to blocks.
fn read(path: &Path) -> Result<()> {
    let mut reader = Reader::new(ReadOptions::default())?;
    reader.read_seekable("blocks", File::open(path)?)?;
    assert_eq!(reader.finish()?.blocks_read as u64, BLOCKS);
    // The user's and the system's time, in hundredths of a second.
    let status = fs::read_to_string("/proc/self/stat")?;
    let fields = status.rsplit(')').next().unwrap_or_default().split_whitespace();
    let ticks: f64 = fields.skip(11).take(2).filter_map(|field| field.parse::<f64>().ok()).sum();
    println!("{} {}", ticks / 100.0, support::peak_memory(process::id()).ok_or("no memory")?);
    Ok(())
}
