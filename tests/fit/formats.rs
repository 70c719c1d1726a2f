//! The same blocks, however they are written down, read the same.

use rewardc::fit::ReadOptions;
use serde_json::{Value, json};

use crate::sample::*;
use crate::support::assert_says;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn grouped(number: impl ToString, mark: &str) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap());
    groups.collect::<Vec<_>>().join(mark)
}

#[test]
fn a_spreadsheets_copy_gives_the_same_spec() {
    let blocks = small();
    let plain = csv(&blocks);
    let german = table("Height;Time;TotalFee;Subsidy", &blocks, |b| {
        let amounts = format!("{};{}", b.fee_coins(), b.subsidy_coins()).replace('.', ",");
        format!("{};{};{amounts}", b.height, b.date("%d.%m.%Y %H:%M:%S"))
    });
    let with_groups = |delimiter: &str, mark: &str| {
        table(&HEADER.replace(',', delimiter), &blocks, |b| {
            let cells = [b.height, b.time as u64, b.fee, b.subsidy];
            cells.map(|cell| format!("\"{}\"", grouped(cell, mark))).join(delimiter)
        })
    };
    let latin1 = |text: String| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let copies: Vec<(&str, Vec<u8>)> = vec![
        ("BOM", format!("\u{feff}{plain}").into()),
        ("UTF-16 LE", utf16(&format!("\u{feff}{}", plain.replace(',', "\t")), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&format!("\u{feff}{plain}"), u16::to_be_bytes)),
        ("UTF-16, no mark", utf16(&plain, u16::to_le_bytes)),
        ("Windows-1252", latin1(format!("Gebühren\n{}", with_groups(";", "\u{a0}")))),
        ("CRLF", plain.replace('\n', "\r\n").into()),
        ("CR", plain.replace('\n', "\r").into()),
        ("no last line end", plain.trim_end().into()),
        ("decimal commas", german.clone().into()),
        (
            "all at once",
            utf16(
                &format!("\u{feff}sep=;\r\nBlöcke;;;\r\n;;;\r\n{german};;;\r\n"),
                u16::to_le_bytes,
            ),
        ),
        ("title", format!("[Export] \"Block height, time and fees\n\n{plain}").into()),
        ("empty rows", plain.replace('\n', "\n,,,\n\n").into()),
        ("summed heights", format!("{plain}600028680,Total,123456,7\n").into()),
        (
            "NUL in a remark",
            plain.replace("subsidy\n", "subsidy,pool\n").replace("0000\n", "0000,a\0b\n").into(),
        ),
        ("heights as an unnamed index", plain.replacen("height", "", 1).into()),
        ("upper case", plain.to_uppercase().into()),
        ("padding", plain.replace(',', " , ").into()),
        (
            "empty columns",
            plain.lines().flat_map(|row| [",", row, ",,\n"]).collect::<String>().into(),
        ),
        ("total", format!("{plain}Total,,123456,\n").into()),
        ("thousands with commas", with_groups(",", ",").into()),
        ("thousands with points", with_groups(";", ".").into()),
        ("bars", plain.replace(',', " | ").into()),
        ("spaces", plain.replace(',', " ").into()),
        ("gzip", gzipped(&plain)),
        ("padded gzip", [gzipped(&plain), vec![0; 100_000]].concat()),
        (
            "gzip joined across padding",
            [gzipped(&plain[..999]), vec![0; 7], gzipped(&plain[999..]), vec![b'\n']].concat(),
        ),
        ("rows of missing values", plain.replace("0000\n", "0000\nNA,NA,NA,NA\n").into()),
    ];
    let expected = fit(&read(&plain), 0).spec;
    for (name, copy) in copies {
        let read =
            read_all(&[copy], ReadOptions::default()).unwrap_or_else(|e| panic!("{name}: {e}"));
        assert_holds(&read, &blocks);
        assert_eq!(fit(&read, 0).spec.text(), expected.text(), "{name}");
    }
}

#[test]
fn times_in_any_unit_or_spelling() {
    let blocks = small();
    let spellings: [fn(&Block) -> String; 9] = [
        |b| format!("{}000", b.time),
        |b| format!("{}000000000", b.time),
        |b| format!("{}.0", b.time),
        |b| format!("{:.8}", b.time as f64 / 86_400.0 + 25_569.0),
        |b| b.date("%Y-%m-%dT%H:%M:%SZ"),
        |b| b.date("%-m/%-d/%Y %-I:%M:%S %p"),
        |b| b.date("%d/%m/%y %H:%M:%S"),
        |b| b.date("\"%b %d, %Y %H:%M:%S\""),
        |b| b.date("%Y%m%d%H%M%S"),
    ];
    for time in spellings {
        let row = |b: &Block| format!("{},{},{},{}", b.height, time(b), b.fee, b.subsidy);
        assert_holds(&read(table(HEADER, &blocks, row)), &blocks);
    }
    let apart = |b: &Block| format!("{},{},{},{}", b.height, b.date("%F,%T"), b.fee, b.subsidy);
    assert_holds(&read(table("Block,Date,Time,Fees,Subsidy", &blocks, apart)), &blocks);
}

#[test]
fn the_columns_of_known_exports() {
    let blocks = small();
    let blockchair = "id\tmedian_time\ttime\tfee_total_usd\tfee_total\tgeneration\treward";
    let dune = "time,height,date,total_fees,total_reward,mint_reward";
    let tables = [
        table(blockchair, &blocks, |b| {
            let (median, time, reward) =
                (b.date("%F 00:00:00"), b.date("%F %T"), b.fee + b.subsidy);
            format!("{}\t{median}\t{time}\t7.5\t{}\t{}\t{reward}", b.height, b.fee, b.subsidy)
        }),
        table(dune, &blocks, |b| {
            let (time, fee, subsidy) = (b.date("%F %T.000 UTC"), b.fee_coins(), b.subsidy_coins());
            format!("{time},{},{},{fee},{},{subsidy}", b.height, b.date("%F"), fee + subsidy)
        }),
        table("block_number,block_timestamp,fees,block_reward", &blocks, Block::csv),
        table("number,timestamp,reward,subsidy", &blocks, |b| {
            Block { fee: b.fee + b.subsidy, ..*b }.csv()
        }),
        table("Block Height,Time (UTC),Fees (LTC),Reward (LTC)", &blocks, |b| {
            let total = (b.fee + b.subsidy) as f64 / 1e8;
            format!("{},{},{},{total}", b.height, b.time, b.fee_coins())
        }),
        table("height,time,fees,subsidy", &blocks, |b| {
            format!("{},{},{} sats,{} BTC", b.height, b.time, b.fee, b.subsidy_coins())
        }),
    ];
    for text in tables {
        assert_holds(&read(text), &blocks);
    }
}

#[test]
fn json_in_every_arrangement() {
    let blocks = small();
    let objects: Vec<Value> =
        blocks.iter().map(|b| serde_json::from_str(&b.json()).unwrap()).collect();
    let each = |write: &dyn Fn(&Value) -> String| objects.iter().map(write).collect::<String>();
    let mempool = blocks.iter().map(|b| {
        let orphans = [json!({ "height": 1, "time": 2, "fee": 3 })];
        let extras = json!({ "orphans": orphans, "reward": b.fee + b.subsidy, "totalFees": b.fee, "pool": { "id": 7 } });
        json!({ "id": "00ab", "height": b.height, "timestamp": b.time, "mediantime": 5, "extras": extras })
    });
    let strings = blocks.iter().map(|b| {
        json!({ "number": b.height.to_string(), "timestamp": b.date("%F %T UTC"), "fee": b.fee.to_string(), "subsidy": b.subsidy })
    });
    let by_height = objects.iter().map(|object| (object["height"].to_string(), object.clone()));
    let projections = json!([{ "totalFees": 9, "nTx": 2 }]);
    let documents = [
        each(&|object| format!("{object}\n")),
        each(&|object| format!("{object:#}")),
        each(&|object| format!("{}\r\n", json!({ "id": 1, "result": object, "error": null }))),
        format!("\u{feff}{:#}", json!(objects)),
        objects.chunks(15).map(|page| json!(page).to_string()).collect(),
        json!({ "result": { "rows": objects }, "context": { "code": 200 } }).to_string(),
        json!({ "before": projections, "blocks": mempool.collect::<Value>(), "after": projections }).to_string(),
        strings.collect::<Value>().to_string(),
        by_height.collect::<Value>().to_string(),
    ];
    for document in documents {
        assert_holds(&read(&document), &blocks);
        assert_holds(&read(gzipped(&document)), &blocks);
    }
}

#[test]
fn many_files_in_any_order_with_repeats() {
    let blocks = small();
    let reversed: Vec<Block> = blocks[150..].iter().rev().copied().collect();
    let in_coins = table("height,time,fees,subsidy", &blocks[90..160], |b| {
        format!("{},{},{},{}", b.height, b.time, b.fee_coins(), b.subsidy_coins())
    });
    let joined = [gzipped(csv(&blocks[..40])), gzipped(csv(&blocks[40..100]))].concat();
    let files = [csv(&reversed).into(), in_coins.into(), joined, format!("{HEADER}\n").into()];
    let read = read_all(&files, ReadOptions::default()).unwrap();
    assert_holds(&read, &blocks);
    assert_eq!(read.rows_read, 260);
    assert_says(&read.notes.join("\n"), &["20 rows repeating", "1 record with no block"]);
}

#[test]
fn only_consecutive_heights_give_a_wait() {
    let mut blocks = small();
    for (index, block) in (0..).zip(&mut blocks) {
        block.time = 1_700_000_000 + 150 * index;
    }
    blocks.retain(|block| block.height % 4 != 1);
    let read = read(csv(&blocks));
    assert_eq!((read.blocks_read, read.blocks_used, read.mean_interval), (180, 119, 150.0));
    assert_says(&read.notes.join("\n"), &["61 blocks whose parent is not in the data"]);
}

#[test]
fn backward_steps_and_empty_blocks_are_kept_and_counted() {
    let mut blocks = small();
    blocks[50].time = blocks[49].time - 30;
    (blocks[7].fee, blocks[8].fee) = (0, 0);
    let read = read(csv(&blocks));
    assert_holds(&read, &blocks);
    assert_says(
        &read.notes.join("\n"),
        &["1 block dated before the parent", "2 blocks without fees"],
    );
}

#[test]
fn what_is_left_out_is_counted_and_placed() {
    let mut blocks = small();
    blocks[99].time = 0;
    blocks.push(Block { fee: 1, ..blocks[199] });
    let no_fee = format!("{},{},,312500000", blocks[9].height, blocks[9].time);
    let read = read(with_line(&csv(&blocks), 11, &no_fee));
    // The first block, the one without a fee, two for the wrong time and two for the conflict.
    assert_eq!(read.blocks_used, 240 - 6);
    assert_says(
        &read.notes.join("\n"),
        &[
            "1 row with an empty height, time or fee; the first is at a, line 11, column 3",
            "2 blocks dated implausibly far from the parent; the first is at a, line 101, column 2",
            "1 height whose rows disagree; the first is at a, line 242, column 1",
        ],
    );
}

#[test]
fn every_word_for_a_missing_value_is_an_empty_cell() {
    let blocks = small();
    let Block { height, time, fee, subsidy } = blocks[9];
    for word in ["NA", "N/A", "#N/A", "n/a", "NaN", "nan", "<NA>", "None", "NULL"] {
        for (row, used) in [
            (format!("{word},{time},{fee},{subsidy}"), 237),
            (format!("{height},{word},{fee},{subsidy}"), 237),
            (format!("{height},{time},{word},{subsidy}"), 238),
            (format!("{height},{time},{fee},{word}"), 239),
        ] {
            assert_eq!(read(with_line(&csv(&blocks), 11, &row)).blocks_used, used, "{row}");
        }
        let text = table("", &blocks, Block::json)
            .replace(&format!(":{fee}}}"), &format!(":\"{word}\"}}"));
        assert_eq!(read(text).blocks_used, 238, "{word}");
    }
}

#[test]
fn a_row_that_is_left_out_is_counted_once() {
    let mut blocks = small();
    blocks[99].time = 0;
    blocks.remove(49);
    // No fee in the first row, after a gap, at a wrong time, and in a row that comes again.
    let row = |b: &Block| match b.height - 2_500_000 {
        0 | 50 | 99 => format!("{},{},,{}", b.height, b.time, b.subsidy),
        150 => format!("{},{},,{}\n{}", b.height, b.time, b.subsidy, b.csv()),
        _ => b.csv(),
    };
    let read = read(table(HEADER, &blocks, row));
    let counts =
        read.notes.iter().filter_map(|note| note.strip_prefix("Left out ")?.split(' ').next());
    let left_out: usize = counts.map(|count| count.parse::<usize>().unwrap()).sum();
    assert_eq!((read.rows_read, read.blocks_used, left_out), (240, 235, 5), "{:?}", read.notes);
}
