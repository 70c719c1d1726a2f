//! What the data does not settle is asked for by the name of its flag, and the flag settles it.

use rewardc::fit::{DateOrder, DecimalMark, ReadOptions, Unit, Warning};

use crate::sample::*;
use crate::support::assert_says;

fn without_subsidy(header: &str, blocks: &[Block]) -> String {
    table(header, blocks, |b| format!("{},{},{}", b.height, b.time, b.fee))
}

#[test]
fn the_subsidy_is_never_assumed() {
    let other_chain = without_subsidy("height,time,fee_sat", &small());
    let message = refusal(&other_chain);
    assert!(message.contains("--subsidy") && !message.contains("Bitcoin"), "{message}");
    assert_holds(&read_with(&other_chain, |o| o.subsidy = Some(3.125)), &small());

    let bitcoin = without_subsidy("height,time,fees", &moved(small(), 700_000, 1_631_333_672));
    assert_says(&refusal(bitcoin), &["--subsidy", "fit Bitcoin, whose subsidy was then 6.25"]);
}

#[test]
fn a_reward_that_is_neither_subsidy_nor_total_gives_no_subsidy() {
    let row = |b: &Block| Block { subsidy: b.subsidy + 2 * b.fee, ..*b }.csv();
    assert_says(&refusal(table("height,time,fees,reward", &small(), row)), &["--subsidy"]);
}

#[test]
fn whole_fees_alone_do_not_show_their_unit() {
    let text = without_subsidy("height,time,fees", &small());
    assert_says(&refusal(&text), &["`fees`", "--unit", "--subsidy"]);
    let read = read_with(&text, |o| (o.unit, o.subsidy) = (Some(Unit::SATOSHI), Some(3.125)));
    assert_holds(&read, &small());
}

#[test]
fn other_chains_keep_their_own_subsidy_and_unit() {
    let dogecoin = draw(240, 2, 10_000.0, |t, _| 3.0 + 20.0 * t);
    assert_holds(&read(csv(&dogecoin)), &dogecoin);
    let in_coins = |b: &Block| format!("{},{},{},10000", b.height, b.time, b.fee_coins());
    assert_holds(&read(table(HEADER, &dogecoin, in_coins)), &dogecoin);

    let blocks = draw(240, 3, 0.6, |t, _| 0.01 * t);
    for (zeros, unit) in [("0000", "1e-12"), ("0000000000", "wei")] {
        let row =
            |b: &Block| format!("{},{},{}{zeros},{}{zeros}", b.height, b.time, b.fee, b.subsidy);
        let text = table("height,time,fees,subsidy", &blocks, row);
        assert_says(&refusal(&text), &["--unit"]);
        assert_holds(&read_with(&text, |o| o.unit = unit.parse().ok()), &blocks);
    }
}

#[test]
fn fees_and_subsidy_in_different_units() {
    let blocks = small();
    type Row = fn(&Block) -> String;
    let cases: [(Row, Unit); 2] = [
        (|b| format!("{},{},{},3.125", b.height, b.time, b.fee), Unit::SATOSHI),
        (|b| format!("{},{},{},312500000", b.height, b.time, b.fee_coins()), Unit::COIN),
    ];
    for (row, unit) in cases {
        let text = table(HEADER, &blocks, row);
        assert_says(&refusal(&text), &["--unit"]);
        assert_holds(&read_with(&text, |o| o.unit = Some(unit)), &blocks);
    }
}

#[test]
fn a_flag_that_gives_absurd_amounts_is_followed_with_a_warning() {
    let read = read_with(csv(&small()), |o| o.subsidy = Some(312_500_000.0));
    assert!(matches!(fit(&read, 0).warnings[0], Warning::OddUnits { subsidy: 312_500_000.0, .. }));
}

#[test]
fn a_date_order_needs_a_day_past_twelve_or_the_flag() {
    let dated = |blocks: &[Block]| {
        let row =
            |b: &Block| format!("{},{},{},{}", b.height, b.date("%m/%d/%Y %T"), b.fee, b.subsidy);
        table(HEADER, blocks, row)
    };
    let early_august = moved(small(), 1, 1_754_100_000);
    assert_says(&refusal(dated(&early_august)), &["a, line 2, column 2", "--date-order"]);
    let read = read_with(dated(&early_august), |o| o.date_order = Some(DateOrder::MonthDayYear));
    assert_holds(&read, &early_august);

    // The first file is all on the twelfth, and the second settles it.
    let blocks = small();
    let days = [dated(&blocks[..20]), dated(&blocks[20..])];
    assert_holds(&read_all(&days, ReadOptions::default()).unwrap(), &blocks);
}

#[test]
fn three_decimals_or_thousands() {
    let blocks = draw(240, 4, 50.0, |t, _| (1000.0 + 900.0 * t).round() / 1000.0);
    let row =
        |b: &Block| format!("{};{};{:.3};50", b.height, b.time, b.fee_coins()).replace('.', ",");
    let text = table("height;time;fees;subsidy", &blocks, row);
    assert_says(&refusal(&text), &["a, line 2, column 3", "--decimal-mark"]);
    assert_holds(&read_with(&text, |o| o.decimal_mark = Some(DecimalMark::Comma)), &blocks);
}

#[test]
fn unknown_columns_are_listed_and_can_be_named() {
    let text = table("Höhe,Zeit,fee_total_usd,Neu", &small(), Block::csv);
    assert_says(&refusal(&text), &["--height-column", "`Höhe`, `Zeit`, `fee_total_usd`, `Neu`"]);
    let name = |text: &str| Some(text.to_owned());
    let mut named = options(|o| (o.height_column, o.time_column) = (name("höhe"), name("Zeit")));
    assert_says(&read_all(&[&text], named.clone()).unwrap_err().to_string(), &["--fee-column"]);
    (named.fee_column, named.subsidy_column) = (name("fee_total_usd"), name("New"));
    assert_says(&read_all(&[&text], named.clone()).unwrap_err().to_string(), &["no column `New`"]);
    named.subsidy_column = name("Neu");
    assert_holds(&read_all(&[&text], named).unwrap(), &small());
}

#[test]
fn json_without_fees_asks_for_them() {
    let esplora = r#"[{"id":"00ab","height":1,"timestamp":2,"tx_count":3,"paid":{"sum":4}}]"#;
    assert_says(&refusal(esplora), &["--fee-column", "`tx_count`, `paid.sum`"]);
    let named = options(|o| o.fee_column = Some("paid.sum".to_owned()));
    assert_says(&read_all(&[esplora], named).unwrap_err().to_string(), &["1 read"]);
}

#[test]
fn a_file_with_no_header_is_told_so_and_its_columns_can_be_numbered() {
    let blocks = small();
    let dated =
        |b: &Block| format!("{}\t{}\t{}\t{}\tab12", b.height, b.date("%F %T"), b.fee, b.subsidy);
    let plain = table("", &blocks, Block::csv);
    for text in [plain.replace(',', " "), table("Export", &blocks, dated), plain] {
        assert_says(&refusal(text.trim()), &["no header", "--height-column"]);
        assert_holds(&read_with(text.trim(), by_number), &blocks);
    }
}

#[test]
fn wei_is_suggested_where_the_size_fits() {
    let in_wei = |b: &Block| format!("{},{},{}0000000000", b.height, b.time, b.fee);
    assert_says(&refusal(table("height,time,fees", &small(), in_wei)), &["--unit wei"]);
    assert!(!refusal(without_subsidy("height,time,fees", &small())).contains("wei"));
}

#[test]
fn no_flag_is_asked_for_twice() {
    let blocks = small();
    let days = |b: &Block| format!("{},{},{},{}", b.height, b.date("%F"), b.fee, b.subsidy);
    let erratic = |b: &Block| Block { subsidy: b.subsidy + 99 * b.fee, ..*b }.csv();
    let files = [
        table(HEADER, &blocks, days),
        table(HEADER, &blocks, erratic),
        table("", &blocks, Block::csv),
        table("height,time,totalfee,totalfee", &blocks, Block::csv),
        table("a,b,c,d", &blocks, Block::csv),
        table("height,time,c,d", &blocks, Block::csv),
        table("height,time,reward,d", &blocks, Block::csv),
        without_subsidy("height,time,totalfee", &blocks),
    ];
    type Set = fn(&mut ReadOptions);
    let flags: [(&str, Set); 6] = [
        ("--height-column", |o| o.height_column = Some("height".into())),
        ("--time-column", |o| o.time_column = Some("time".into())),
        ("--fee-column", |o| o.fee_column = Some("totalfee".into())),
        ("--subsidy-column", |o| o.subsidy_column = Some("subsidy".into())),
        ("--reward-column", |o| o.reward_column = Some("reward".into())),
        ("--subsidy,", |o| o.subsidy = Some(3.125)),
    ];
    let mut refused = 0;
    for chosen in 0..1 << flags.len() {
        let passed =
            || flags.iter().zip(0..).filter(|(_, bit)| chosen >> bit & 1 == 1).map(|f| f.0);
        let options = options(|options| passed().for_each(|(_, set)| set(options)));
        for error in files.iter().filter_map(|file| read_all(&[file], options.clone()).err()) {
            let message = error.to_string();
            assert!(passed().all(|(flag, _)| !message.contains(flag)), "{chosen:b}: {message}");
            refused += 1;
        }
    }
    assert!(refused > 400, "{refused}");
}
