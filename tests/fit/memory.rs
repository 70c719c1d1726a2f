//! Columns that are already in memory.

use std::io;

use rewardc::fit::{Blocks, FitError, ReadOptions, Reader, Values};

use crate::sample::*;
use crate::support::assert_says;

fn numbers(of: fn(&Block) -> f64) -> Vec<f64> {
    small().iter().map(of).collect()
}

/// A column without values cannot be loaded.
fn read_frame(columns: &[(&str, Option<Values>)]) -> Result<Blocks, FitError> {
    let mut reader = Reader::new(ReadOptions::default())?;
    let load = |at: usize| columns[at].1.clone().ok_or_else(|| io::Error::other("it holds lists"));
    reader.read_columns("frame", columns.iter().map(|column| column.0), load)?;
    reader.finish()
}

fn frame() -> [(&'static str, Option<Values>); 5] {
    [
        ("index", Some(Values::Numbers(numbers(|block| block.height as f64)))),
        ("feerate_percentiles", None),
        ("time", Some(Values::Instants(numbers(|block| block.time as f64)))),
        ("totalfee", Some(Values::Text(small().iter().map(|b| b.fee.to_string()).collect()))),
        ("subsidy", Some(Values::Numbers(numbers(|block| block.subsidy as f64)))),
    ]
}

#[test]
fn a_frame_is_read_like_a_file_and_only_as_far_as_needed() {
    assert_holds(&read_frame(&frame()).unwrap(), &small());
}

#[test]
fn a_frames_faults_are_named_with_their_place() {
    let with_fees = |fees| {
        let mut frame = frame();
        frame[3].1 = fees;
        read_frame(&frame)
    };
    let with_seventh = |fee| {
        let mut fees = numbers(|block| block.fee as f64);
        fees[6] = fee;
        with_fees(Some(Values::Numbers(fees)))
    };
    assert_eq!(with_seventh(f64::NAN).unwrap().blocks_used, small().len() - 2);
    for (read, cause) in [
        (with_seventh(-1.0), "frame, row 7, column 4 (`totalfee`): `-1` is not an amount"),
        (with_seventh(f64::INFINITY), "row 7, column 4"),
        (with_fees(Some(Values::Numbers(vec![1.0]))), "have different rows"),
        (with_fees(frame()[2].1.clone()), "`totalfee` holds dates, and not amounts"),
        (with_fees(None), "cannot read frame: it holds lists"),
    ] {
        assert_says(&read.unwrap_err().to_string(), &[cause]);
    }
}
