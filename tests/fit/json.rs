//! JSON from data frames, and from APIs that wrap their blocks or fail.

use std::io::{self, Read};

use rewardc::fit::{ReadOptions, Reader};
use serde_json::{Value, json};

use crate::sample::*;
use crate::support::assert_says;

const NAMES: [&str; 4] = ["height", "time", "totalfee", "subsidy"];

/// The orientations of pandas' `to_json` that have names, and two more shapes.
fn frames(names: &[&str], labels: &[u64], rows: &[Vec<Value>]) -> Vec<String> {
    let keyed = |values: &mut dyn Iterator<Item = Value>| -> Value {
        labels.iter().map(u64::to_string).zip(values).collect()
    };
    let record = |row: &Vec<Value>| names.iter().copied().zip(row.clone()).collect::<Value>();
    let column = |at: usize| rows.iter().map(move |row| row[at].clone());
    let by_column = |wrap: &dyn Fn(usize) -> Value| -> Value {
        names.iter().zip(0..).map(|(name, at)| (*name, wrap(at))).collect()
    };
    let labelled = rows.iter().zip(labels).map(|(row, label)| {
        let mut record = record(row);
        record["index"] = json!(label);
        record
    });
    let fields: Vec<Value> = names.iter().map(|name| json!({ "name": name })).collect();
    let mut lists = by_column(&|at| column(at).collect());
    lists["index"] = json!(labels);
    let frames = [
        by_column(&|at| keyed(&mut column(at))),
        keyed(&mut rows.iter().map(record)),
        json!({ "columns": names, "index": labels, "data": rows }),
        json!({ "schema": { "fields": fields }, "data": labelled.collect::<Value>() }),
        json!({ "result": { "rows": rows, "index": labels, "meta": fields }, "time": 0.1 }),
        lists,
    ];
    frames.iter().flat_map(|frame| [format!("{frame}"), format!("{frame:#}")]).collect()
}

fn rows(blocks: &[Block]) -> Vec<Vec<Value>> {
    let row =
        |b: &Block| vec![json!(b.height), json!(b.time * 1000), json!(b.fee), json!(b.subsidy)];
    blocks.iter().map(row).collect()
}

#[test]
fn every_orientation_of_a_data_frame() {
    let blocks = small();
    let numbers: Vec<u64> = (0..240).collect();
    let mut with_lists = rows(&blocks);
    with_lists.iter_mut().for_each(|row| row.insert(0, json!([1, 2, 3])));
    for frame in frames(&[&["percentiles"], &NAMES[..]].concat(), &numbers, &with_lists) {
        assert_holds(&read(frame), &blocks);
    }
    let pages = [&blocks[..100], &blocks[100..]]
        .map(|page| frames(&NAMES, &numbers[..page.len()], &rows(page)));
    for (first, second) in pages[0].iter().zip(&pages[1]) {
        assert_holds(&read(format!("{first}{second}")), &blocks);
    }
}

#[test]
fn an_index_of_heights_or_times_stands_in_and_row_numbers_do_not() {
    let blocks = small();
    for at in [0, 1] {
        let (mut names, mut rows) = (NAMES.to_vec(), rows(&blocks));
        names.remove(at);
        let labels: Vec<u64> =
            rows.iter_mut().map(|row| row.remove(at).as_u64().unwrap()).collect();
        for frame in frames(&names, &labels, &rows) {
            assert_holds(&read(frame), &blocks);
        }
        for frame in frames(&names, &Vec::from_iter(0..240), &rows) {
            assert_says(&refusal(frame), &[&format!("--{}-column", NAMES[at]), "`totalfee`"]);
        }
    }
}

#[test]
fn rows_as_lists_need_names_or_numbers() {
    let blocks = small();
    let lines: String = rows(&blocks).iter().map(|row| format!("{}\n", json!(row))).collect();
    assert_holds(&read(format!("{}\n{lines}", json!(NAMES))), &blocks);
    for nameless in [json!(rows(&blocks)).to_string(), lines] {
        assert_says(&refusal(&nameless), &["no header", "1 to 4", "--height-column"]);
        assert_holds(&read_with(&nameless, by_number), &blocks);
    }
}

#[test]
fn columns_that_do_not_line_up_are_refused() {
    let short = r#"{"height":[1,2,3],"time":[1,2,3],"fees":[1,2]}"#;
    let shuffled = r#"{"height":{"0":1,"1":2},"time":{"0":1,"1":2},"fees":{"1":1,"0":2}}"#;
    for text in [short, shuffled] {
        assert_says(&refusal(text), &["`height` and `fees` have different rows"]);
    }
    let ragged = "{\"columns\":[\"height\",\"time\",\"fees\"],\"data\":[[1,2,3],\n[4,5]]}";
    assert_says(&refusal(ragged), &["line 2", "2 cells"]);
}

#[test]
fn pythons_nan_is_a_missing_value_and_its_infinity_a_bad_one() {
    // Long enough for the words to fall on the borders of buffers.
    let blocks = draw(4000, 1, 3.125, |t, _| t / 50.0);
    let line = |b: &Block| {
        b.json().replace("\"avgfee\":7", r#""a":"\"NaN\\","b":[NaN,-Infinity],"c":NaN"#)
    };
    let lines = table("", &blocks, line);
    assert_holds(&read(&lines), &blocks);
    let with_fee = |fee: &str| {
        let (height, time) = (blocks[8].height, blocks[8].time);
        with_line(
            &lines,
            10,
            &format!(r#"{{"x":NaN,"totalfee":{fee},"height":{height},"time":{time}}}"#),
        )
    };
    let read = read(with_fee("NaN"));
    assert_eq!(read.blocks_used, 3998);
    assert_says(&read.notes.join("\n"), &["1 row with an empty", "line 10, column 21"]);
    assert_says(&refusal(with_fee("Infinity")), &["line 10, column 21", "`inf`"]);
}

fn page(blocks: &[Block]) -> String {
    let row = |b: &Block| json!({ "id": b.height, "time": b.date("%F %T"), "fee_total": b.fee, "generation": b.subsidy });
    let context = json!({ "code": 200, "time": 0.1, "id": 7, "cache": { "time": null } });
    json!({ "data": blocks.iter().map(row).collect::<Value>(), "context": context }).to_string()
}

#[test]
fn an_envelope_is_no_block_and_an_empty_page_is_fine() {
    let blocks = small();
    let pages = [page(&[]), page(&blocks[..100]), "[]".into(), page(&blocks[100..]), page(&[])];
    let trailer = table("", &blocks, Block::json) + r#"{"status":"done","time":0.1}"#;
    for one_file in [pages.concat(), trailer] {
        let read = read(one_file);
        assert_holds(&read, &blocks);
        assert_eq!(read.rows_read, 240);
    }
    let read =
        read_all(&[&pages[..], &[String::new(), "null".into()]].concat(), ReadOptions::default())
            .unwrap();
    assert_holds(&read, &blocks);
    assert_says(&read.notes.join("\n"), &["5 files with no blocks"]);
    assert_says(&refusal(page(&[])), &["no object for each block"]);
}

#[test]
fn a_nodes_own_error_is_passed_on() {
    let cause = "Block not available (pruned data)";
    let rpc = json!({ "result": null, "error": { "code": -1, "message": cause }, "id": 0 });
    let replies = [
        json!([rpc, rpc]).to_string(),
        format!("{rpc}\n{rpc}\n"),
        json!({ "error": cause }).to_string(),
        json!({ "data": null, "context": { "code": 430, "error": cause, "time": 0.1 } })
            .to_string(),
        json!({ "status": "0", "message": "NOTOK", "result": cause }).to_string(),
        format!("error code: -1\nerror message:\n{cause}\n").repeat(3),
    ];
    for reply in &replies {
        assert_says(&refusal(reply), &["node's error", cause]);
    }
    let blocks = small();
    let wrapped =
        table("", &blocks, |b| format!(r#"{{"result":{},"error":null,"id":1}}"#, b.json()));
    let apart = read_all(&[&replies[0], &wrapped], ReadOptions::default()).unwrap();
    for read in [apart, read(format!("{rpc}{wrapped}{rpc}"))] {
        assert_holds(&read, &blocks);
        assert_says(&read.notes.join("\n"), &[cause]);
    }
}

#[test]
fn a_value_without_end_is_refused() {
    let endless = br#"{"height": ""#.chain(io::repeat(b'1'));
    let error = Reader::new(ReadOptions::default()).unwrap().read("a", endless).unwrap_err();
    assert_says(&error.to_string(), &["longer than 64 MiB"]);
}
