//! Parquet in every compression and type, whole or damaged.

use std::io::Cursor;

use parquet::basic::CompressionCodec;
use parquet::file::properties::WriterVersion;
use rand::{RngExt, SeedableRng};
use rewardc::fit::{ReadOptions, Reader};

use crate::parquet_file::Value::{Null, Real, Text, Whole};
use crate::parquet_file::{Format, Pack, Value};
use crate::sample::*;
use crate::support::assert_says;

const PLAIN: &str =
    "optional int64 height; optional int64 time; optional int64 totalfee; required int64 subsidy;";

fn rows(blocks: &[Block]) -> Vec<Vec<Value>> {
    let row = |b: &Block| [b.height, b.time as u64, b.fee, b.subsidy].map(|n| Whole(n.into()));
    blocks.iter().map(|block| row(block).into()).collect()
}

/// Brotli's blocks that are stored as they are, of up to 64 KiB.
fn stored_brotli(page: &[u8]) -> Vec<u8> {
    let header = ((page.len() as u32 - 1) << 4 | 1 << 20).to_le_bytes();
    [&header[..3], page, &[3]].concat()
}

fn zstd(page: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(page, ruzstd::encoding::CompressionLevel::Fastest)
}

fn codecs() -> [(CompressionCodec, Pack); 8] {
    [
        (CompressionCodec::UNCOMPRESSED, <[u8]>::to_vec),
        (CompressionCodec::SNAPPY, Format::default().pack),
        (CompressionCodec::GZIP, |page| gzipped(page)),
        (CompressionCodec::BROTLI, stored_brotli),
        (CompressionCodec::ZSTD, zstd),
        (CompressionCodec::LZ4_RAW, lz4_flex::block::compress),
        (CompressionCodec::LZ4, lz4_flex::block::compress),
        (CompressionCodec::LZ4, |page| {
            let block = lz4_flex::block::compress(page);
            let lengths = [page.len(), block.len()].map(|length| (length as u32).to_be_bytes());
            [lengths.concat(), block].concat()
        }),
    ]
}

fn formats() -> Vec<Format> {
    let versions = [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0];
    let mut formats = Vec::new();
    for (codec, pack) in codecs() {
        for (version, has_dictionaries) in
            versions.into_iter().flat_map(|v| [(v, true), (v, false)])
        {
            let group_rows = 100;
            formats.push(Format {
                codec,
                pack,
                version,
                has_dictionaries,
                group_rows,
                pandas_note: None,
            });
        }
    }
    formats
}

#[test]
fn every_compression_and_page_version() {
    let blocks = small();
    for format in formats() {
        assert_holds(&read(format.write(PLAIN, &rows(&blocks))), &blocks);
    }
    let file = Format::default().write(PLAIN, &rows(&blocks));
    assert_holds(&read(gzipped(&file)), &blocks);
    let mut reader = Reader::new(ReadOptions::default()).unwrap();
    reader.read_seekable("a", Cursor::new(file)).unwrap();
    reader.read_seekable("b", Cursor::new(Format::default().write(PLAIN, &[]))).unwrap();
    assert_holds(&reader.finish().unwrap(), &blocks);
}

#[test]
fn every_type_of_time() {
    let blocks = small();
    type Cell = fn(&Block) -> Value;
    let types: [(&str, Cell); 9] = [
        ("int64 time (TIMESTAMP(MILLIS,true))", |b| Whole(i128::from(b.time) * 1_000)),
        ("int64 time (TIMESTAMP_MICROS)", |b| Whole(i128::from(b.time) * 1_000_000)),
        ("int64 time (TIMESTAMP(NANOS,false))", |b| Whole(i128::from(b.time) * 1_000_000_000)),
        ("int96 time", |b| Whole(b.time.into())),
        ("int32 time (UINT_32)", |b| Whole(b.time.into())),
        ("int64 time", |b| Whole(i128::from(b.time) * 1_000)),
        ("int64 time", |b| Whole(b.date("%Y%m%d%H%M%S").parse().unwrap())),
        ("double time", |b| Real(b.time as f64)),
        ("binary time (STRING)", |b| Text(b.date("%F %T UTC"))),
    ];
    for (field, time) in types {
        let mut rows = rows(&blocks);
        rows.iter_mut().zip(&blocks).for_each(|(row, block)| row[1] = time(block));
        let file = Format::default().write(&PLAIN.replace("int64 time", field), &rows);
        assert_holds(&read(file), &blocks);
    }
    let mut apart = rows(&blocks);
    for (row, block) in apart.iter_mut().zip(&blocks) {
        row[1] = Whole((block.time % 86_400 * 1_000).into());
        row.push(Whole((block.time / 86_400).into()));
    }
    let fields =
        PLAIN.replace("int64 time", "int32 time (TIME_MILLIS)") + "required int32 date (DATE);";
    assert_holds(&read(Format::default().write(&fields, &apart)), &blocks);
}

#[test]
fn every_type_of_amount() {
    let blocks = small();
    type Cell = fn(u64) -> Value;
    let types: [(&str, &str, Cell); 8] = [
        ("int32", "(DECIMAL(9,8))", |sats| Whole(sats.into())),
        ("int64", "(DECIMAL(18,8))", |sats| Whole(sats.into())),
        ("fixed_len_byte_array(16)", "(DECIMAL(38,9))", |sats| {
            Whole(i128::from(sats) * 10i128.pow(9))
        }),
        ("fixed_len_byte_array(32)", "(DECIMAL(76,26))", |sats| {
            Whole(i128::from(sats) * 10i128.pow(18))
        }),
        ("binary", "(DECIMAL(38,18))", |sats| Whole(i128::from(sats) * 10i128.pow(10))),
        ("double", "", |sats| Real(sats as f64 / 1e8)),
        ("float", "", |sats| Real(sats as f64 / 1e8)),
        ("binary", "(STRING)", |sats| Text(sats.to_string())),
    ];
    for (kind, meaning, amount) in types {
        let fields = format!(
            "required int32 number; required int64 timestamp; optional group extras {{ \
             optional {kind} totalFees {meaning}; required {kind} subsidy {meaning}; }}"
        );
        let mut rows = rows(&blocks);
        for (row, block) in rows.iter_mut().zip(&blocks) {
            (row[2], row[3]) = (amount(block.fee), amount(block.subsidy));
        }
        let read = read(Format::default().write(&fields, &rows));
        match kind {
            "float" => assert!((read.mean_fee / mean_fee(&blocks) - 1.0).abs() < 1e-7),
            _ => assert_holds(&read, &blocks),
        }
    }
    // Past 2⁶³, as 10 ether are.
    let blocks = draw(240, 2, 10.0, |t, _| t / 10.0);
    let mut rows = rows(&blocks);
    for (row, block) in rows.iter_mut().zip(&blocks) {
        [row[2], row[3]] =
            [block.fee, block.subsidy].map(|n| Whole(i128::from(n) * 10i128.pow(10)));
    }
    let fields =
        PLAIN.replace("totalfee", "fee_total (UINT_64)").replace("subsidy", "generation (UINT_64)");
    assert_holds(&read(Format::default().write(&fields, &rows)), &blocks);
}

#[test]
fn heights_in_the_index_of_a_data_frame() {
    let blocks = small();
    let unnamed = PLAIN.replace("height", "__index_level_0__");
    assert_holds(&read(Format::default().write(&unnamed, &rows(&blocks))), &blocks);

    let rest: Vec<_> = rows(&blocks).iter().map(|row| row[1..].to_vec()).collect();
    let with_range = |name: &str, start: u64, stop: u64| {
        let index =
            format!(r#"{{"kind":"range","name":{name},"start":{start},"stop":{stop},"step":1}}"#);
        let pandas_note = Some(format!(r#"{{"index_columns":[{index}]}}"#));
        Format { pandas_note, ..Format::default() }.write(PLAIN.split_once(';').unwrap().1, &rest)
    };
    assert_holds(&read(with_range("\"height\"", 2_500_000, 2_500_240)), &blocks);
    assert_holds(&read(with_range("null", 2_500_000, 2_500_240)), &blocks);
    // Row numbers, and the range of a larger file that this was cut from.
    assert_says(&refusal(with_range("null", 0, 240)), &["--height-column", "`index`"]);
    assert_says(&refusal(with_range("\"height\"", 2_500_000, 2_600_000)), &["--height-column"]);
}

#[test]
fn nulls_are_left_out_and_bad_cells_have_their_row() {
    let mut rows = rows(&small());
    rows[150][2] = Null;
    let format = Format { group_rows: 100, ..Format::default() };
    let read = read(format.write(PLAIN, &rows));
    assert_eq!(read.blocks_used, 238);
    assert_says(&read.notes.join("\n"), &["1 row with an empty", "a, row 151, column 3"]);
    rows[200][2] = Whole(-5);
    assert_says(&refusal(format.write(PLAIN, &rows)), &["a, row 201, column 3 (`totalfee`): `-5`"]);
}

#[test]
fn a_page_that_unpacks_to_gigabytes_is_refused() {
    let bombs: [(CompressionCodec, Pack); 3] = [
        // A frame of blocks that each repeat a byte 128 Ki times.
        (CompressionCodec::ZSTD, |_| {
            [&b"\x28\xb5\x2f\xfd\x00\x58"[..], &b"\x02\0\x10\0".repeat(30_000)].concat()
        }),
        (CompressionCodec::GZIP, |_| gzipped(vec![0; 1 << 22]).repeat(1000)),
        (CompressionCodec::SNAPPY, |_| b"\xff\xff\xff\xff\x0f\0\0".to_vec()),
    ];
    for (codec, pack) in bombs {
        let format = Format { codec, pack, has_dictionaries: false, ..Format::default() };
        let message = refusal(format.write(PLAIN, &rows(&small())));
        assert_says(&message, &["`height`", "more than 256 MiB"]);
    }
}

#[test]
fn a_damaged_file_is_refused_or_read_with_finite_figures() {
    let mut rows = rows(&small()[..110]);
    rows.iter_mut().zip(small()).for_each(|(row, block)| row[1] = Text(block.date("%F %T")));
    let fields = PLAIN.replace("int64 time", "binary time (STRING)");
    let mut rng = Rng::seed_from_u64(3);
    let mut refused = 0;
    for format in formats() {
        let whole = format.write(&fields, &rows);
        assert_says(&refusal(&whole[..whole.len() - 30]), &["Parquet, cut short"]);
        for _ in 0..100 {
            let mut file = whole.clone();
            file[rng.random_range(4..whole.len())] = rng.random();
            match read_all(&[file], ReadOptions::default()) {
                Ok(read) => assert!(read.mean_fee.is_finite() && read.mean_interval.is_finite()),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 500, "{refused}");
}
