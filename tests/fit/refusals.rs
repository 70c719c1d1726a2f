//! Bad data gets its cause and its place.

use std::io::{self, Read};

use rand::{RngExt, SeedableRng};
use rewardc::fit::{ReadOptions, Reader};

use crate::sample::*;
use crate::support::assert_says;

#[test]
fn a_bad_cell_has_its_file_line_and_column() {
    let blocks = small();
    // Lines are counted as an editor counts them, whatever ends them and whatever is skipped.
    let text = format!("Title\n\n{}", csv(&blocks).replace('\n', "\n\n"));
    for (column, cell) in [
        (1, "12.5"),
        (1, "#REF!"),
        (2, "yesterday"),
        (2, "-5"),
        (3, "abc"),
        (3, "-1"),
        (3, "inf"),
        (3, "1e999"),
        (3, "12 34"),
        (3, "$40"),
        (3, "5 BTC"),
        (4, "unknown"),
    ] {
        let row = blocks[9].csv();
        let mut cells: Vec<&str> = row.split(',').collect();
        cells[column - 1] = cell;
        for end in ["\n", "\r\n", "\r"] {
            let message = refusal(with_line(&text, 23, &cells.join(",")).replace('\n', end));
            assert_says(&message, &[&format!("a, line 23, column {column}"), cell]);
        }
    }
}

#[test]
fn a_bad_json_value_has_its_line_and_column() {
    let lines = table("", &small(), Block::json);
    for (value, shown) in
        [("\"lots\"", "`lots`"), ("true", "`true`"), ("[1]", "`[…]`"), ("-3", "`-3`")]
    {
        let line = format!(r#"{{"é": 0, "height": 7, "time": 9, "totalfee":  {value}}}"#);
        let message = refusal(with_line(&lines, 30, &line));
        assert_says(&message, &["a, line 30, column 47 (`totalfee`)", shown]);
    }
    assert_says(
        &refusal(with_line(&lines, 30, "{\"height\": 7,, }")),
        &["a, line 30, column 14", "not JSON"],
    );
    assert_says(&refusal(&lines[..lines.len() - 9]), &["a, line 241", "ends in the middle"]);
}

#[test]
fn a_row_that_does_not_fit_the_header() {
    let text = table(&format!("{HEADER},pool"), &small(), |b| b.csv() + ",x");
    for (row, parts) in [
        ("7,9,0,02,3,125,x", ["line 50, column 6", "needs quotes"]),
        ("7,9,312500000,4", ["line 50, column 5", "4 cells and the header has 5"]),
        ("7,9,1,3,\"x", ["line 50, column 5", "not closed"]),
        ("lost some rows here", ["line 50, column 1", "blocks follow it"]),
    ] {
        assert_says(&refusal(with_line(&text, 50, row)), &parts);
    }
}

#[test]
fn a_row_without_end_is_refused() {
    let endless = HEADER.as_bytes().chain(&b"\n"[..]).chain(io::repeat(b'1'));
    let error = Reader::new(ReadOptions::default()).unwrap().read("a", endless).unwrap_err();
    assert_says(&error.to_string(), &["a, line 2", "longer than"]);

    let blocks = csv(&small());
    let endless = blocks.as_bytes().chain(io::repeat(b'\n'));
    let error = Reader::new(ReadOptions::default()).unwrap().read("a", endless).unwrap_err();
    assert_says(&error.to_string(), &["empty lines in a row"]);
}

#[test]
fn too_few_blocks_says_how_many_are_needed() {
    let blocks = small();
    assert_says(
        &refusal(csv(&blocks[..100])),
        &["100 read, 99 of them", "at least 100", "101 consecutive"],
    );
    assert_eq!(read(csv(&blocks[..101])).blocks_used, 100);
    let alternate: Vec<Block> = blocks.into_iter().step_by(2).collect();
    assert_says(&refusal(csv(&alternate)), &["120 read, 0 of them"]);
    assert_says(&refusal(HEADER), &["0 read"]);
}

#[test]
fn rows_of_two_chains_or_of_transactions() {
    let other = draw(240, 9, 3.125, |t, _| t);
    let error = read_all(&[csv(&small()), csv(&other)], ReadOptions::default()).unwrap_err();
    assert_says(&error.to_string(), &["240 heights", "a, line 2", "b, line 2", "one chain"]);
}

#[test]
fn times_that_are_not_the_blocks_own() {
    let days = |b: &Block| format!("{},{},{},{}", b.height, b.date("%F"), b.fee, b.subsidy);
    assert_says(&refusal(table(HEADER, &small(), days)), &["too coarse", "--time-column"]);
    let row_numbers = |b: &Block| Block { height: 3_000_000 - b.height, ..*b }.csv();
    assert_says(
        &refusal(table(HEADER, &small(), row_numbers)),
        &["before their parents", "--height-column"],
    );
}

#[test]
fn files_that_hold_no_table() {
    let files: [(&[u8], &str); 9] = [
        (b"", "empty"),
        (b"PK\x03\x04rest", "zip archive, cut short"),
        (b"PAR1", "Parquet"),
        (b"\x1f\x8b\x08\0\0\0", "cannot read a"),
        (b"\x7fELF\x02\x01\x01\0\x01", "not text"),
        (b"<!DOCTYPE html>", "HTML"),
        (b"[]", "no object for each block"),
        (br#"{"height":{"0":1,"1":2},"time":{"0":2,"1":3}}"#, "no column of total fees"),
        (b"height,time,fees,fees\n", "two columns named `fees`"),
    ];
    for (bytes, cause) in files {
        assert_says(&refusal(bytes), &[cause]);
    }
    assert_says(&refusal([gzipped(HEADER), b"more".into()].concat()), &["follows the gzip"]);
    assert_says(&refusal("// blocks\n{\"height\": 1}"), &["line 1, column 1", "not JSON"]);
    assert_says(&refusal("{\"a\":".repeat(100_000)), &["recursion limit"]);
}

#[test]
fn a_damaged_file_is_refused_or_read_with_finite_figures() {
    let blocks = &small()[..110];
    let dated = |b: &Block| format!("{};{};0,{};3,125", b.height, b.date("%d.%m.%Y %T"), b.fee);
    let originals = [
        csv(blocks),
        table("", blocks, Block::json),
        table("height;time;fees;subsidy", blocks, dated),
    ];
    let pieces =
        ["", "\"", ",", ".", ":", "\n", "{", "}", "[", "é", "-", "e9", "9999999999", " ", "\r"];
    let mut rng = Rng::seed_from_u64(6);
    let mut accepted = 0;
    for original in originals.iter().cycle().take(900) {
        let mut bytes = original.clone().into_bytes();
        // Half the damage falls near the header.
        let reach = if rng.random() { 120 } else { bytes.len() - 3 };
        let start = rng.random_range(0..reach);
        let piece = pieces[rng.random_range(0..pieces.len())];
        bytes.splice(start..start + rng.random_range(0..3), piece.bytes());
        if let Ok(read) = read_all(&[bytes], ReadOptions::default()) {
            assert!(read.mean_fee.is_finite() && (300.0..1200.0).contains(&read.mean_interval));
            accepted += 1;
        }
    }
    assert!((100..800).contains(&accepted), "{accepted}");
}
