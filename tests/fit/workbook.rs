//! `.xlsx` workbooks.

use std::io::{Cursor, Write};

use rand::{RngExt, SeedableRng};
use rewardc::fit::ReadOptions;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::sample::*;
use crate::support::assert_says;

const LINKS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn zipped(parts: &[(String, String)], method: CompressionMethod) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each sheet is given as CSV. A number after `@` is styled as a date, and `$0` is a shared string.
fn parts(sheets: &[(&str, &str)], settings: &str) -> Vec<(String, String)> {
    let cell = |text: &str| match text.split_at_checked(1) {
        None => "<c/>".to_owned(),
        Some(("@", days)) => format!(r#"<c s="1"><v>{days}</v></c>"#),
        Some(("$", index)) => format!(r#"<c t="s"><v>{index}</v></c>"#),
        Some(("#", _)) => format!(r#"<c t="e"><f>NA()</f><v>{text}</v></c>"#),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{LINKS}/{kind}" Target="{target}"/>"#)
    };
    let (mut parts, mut listed, mut links) = (Vec::new(), String::new(), String::new());
    for ((name, table), number) in sheets.iter().zip(1..) {
        let rows: String = table.lines().map(row).collect();
        let path = format!("worksheets/sheet{number}.xml");
        listed += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>"#);
        links += &link(&format!("r{number}"), "worksheet", &path);
        parts.push((
            format!("xl/{path}"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = link("r", "officeDocument", "xl/workbook.xml");
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>"#;
    let others = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook xmlns:r="{LINKS}">{settings}<sheets>{listed}</sheets></workbook>"#
            ),
        ),
        ("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>")),
        ("xl/sharedStrings.xml", "<sst><si><t>Height</t></si></sst>".to_owned()),
    ];
    parts.extend(others.map(|(name, text)| (name.to_owned(), text)));
    parts
}

fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    zipped(&parts(sheets, ""), CompressionMethod::Deflated)
}

fn days(block: &Block) -> f64 {
    block.time as f64 / 86_400.0 + 25_569.0
}

#[test]
fn a_sheet_with_a_title_dates_and_a_total() {
    let blocks = small();
    let amounts = |b: &Block| format!("{},{}", b.fee_coins(), b.subsidy_coins());
    let dated = table("Blocks\n\n,$0,Time,Fees,Subsidy", &blocks, |b| {
        format!(",{},@{},{}", b.height, days(b), amounts(b))
    });
    let apart = table("Height,Date,Time,Fees,Subsidy", &blocks, |b| {
        format!("{},@{},@{},{}", b.height, days(b).floor(), days(b).fract(), amounts(b))
    });
    for sheet in [csv(&blocks), dated + ",Total,,3.5", apart] {
        assert_holds(&read(workbook(&[("Sheet1", &sheet)])), &blocks);
    }
}

#[test]
fn dates_counted_from_1904() {
    let blocks = moved(small(), 700_000, 1_631_333_672);
    let sheet = table("height,time,fees", &blocks, |b| {
        format!("{},@{},{}", b.height, days(b) - 1462.0, b.fee)
    });
    let parts = parts(&[("Sheet1", &sheet)], r#"<workbookPr date1904="1"/>"#);
    assert_says(&refusal(zipped(&parts, CompressionMethod::Stored)), &["fit Bitcoin"]);
}

#[test]
fn sheets_that_carry_on_are_read_and_others_are_not() {
    let blocks = small();
    let other_chain = csv(&moved(small(), 1000, 1_300_000_000));
    let read = read(workbook(&[
        ("About", "Some blocks"),
        ("Empty", ""),
        ("Monday", &csv(&blocks[..130])),
        ("Other", &other_chain),
        ("Tuesday", &csv(&blocks[130..])),
    ]));
    assert_holds(&read, &blocks);
    assert_eq!(read.files, ["a"]);
    assert_says(&read.notes.join("\n"), &["Left out a, sheet `Other`"]);
}

#[test]
fn errors_in_cells_have_their_sheet_and_row() {
    let with = |cell: &str| {
        let sheet =
            with_line(&csv(&small()), 50, &format!("2500048,{},{cell},1", small()[48].time));
        workbook(&[("About", "Some blocks"), ("Data", &sheet)])
    };
    assert_says(&read(with("#N/A")).notes.join("\n"), &["1 row with an empty", "row 50, column 3"]);
    assert_says(&refusal(with("#REF!")), &["a, sheet `Data`, row 50, column 3", "#REF!"]);
    let renamed = csv(&small()).replace("totalfee", "paid");
    let message = refusal(workbook(&[("About", "Some blocks"), ("Data", &renamed)]));
    assert_says(&message, &["sheet `Data`", "--fee-column", "`paid`"]);
}

#[test]
fn parts_that_unpack_to_too_much_are_refused() {
    let sheet = csv(&small());
    let long = "a".repeat(20 << 20);
    for (part, padding, cause) in [
        ("sheet1", &long, "a row unpacks to more than 16 MiB"),
        ("styles", &long, "styles and settings unpack to more than 16 MiB"),
        ("sharedStrings", &"<".repeat(17 << 20), "too many strings"),
    ] {
        let mut parts = parts(&[("Sheet1", &sheet)], "");
        parts.iter_mut().find(|(name, _)| name.contains(part)).unwrap().1.insert_str(0, padding);
        assert_says(&refusal(zipped(&parts, CompressionMethod::Stored)), &[cause]);
    }
}

#[test]
fn an_archive_that_is_no_workbook_or_is_damaged() {
    let archive = zipped(&[("blocks.csv".to_owned(), csv(&small()))], CompressionMethod::Deflated);
    assert_says(&refusal(archive), &["unpack it"]);
    let whole = parts(&[("Sheet1", &csv(&small()[..110]))], "");
    let mut rng = Rng::seed_from_u64(4);
    let mut refused = 0;
    for _ in 0..300 {
        let mut parts = whole.clone();
        let (_, text) =
            &mut parts[rng.random_range(0..2 * whole.len()).saturating_sub(whole.len())];
        let piece = ["<", ">", "\"", " r=\"ZZZZZZZZ9\"", " r=\"A0\"", "9e999", "</row>"];
        text.insert_str(rng.random_range(0..text.len()), piece[rng.random_range(0..piece.len())]);
        match read_all(&[zipped(&parts, CompressionMethod::Stored)], ReadOptions::default()) {
            Ok(read) => assert!(read.mean_fee.is_finite() && read.mean_interval.is_finite()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100, "{refused}");
}
