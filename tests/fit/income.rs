//! Only what the miner gets is counted.

use rand::RngExt;
use rewardc::fit::{Blocks, ReadOptions, Warning};

use crate::sample::*;
use crate::support::assert_says;

/// `fee` is the tips alone.
fn ethereum() -> Vec<Block> {
    draw(240, 5, 2.0, |t, rng| 0.2 * t * rng.random_range(0.2..2.0))
}

/// A base fee in gwei and the gas used, which burn a whole number of 1e-8 coins.
fn gas(block: &Block) -> (u64, u64) {
    (10 * (3 + block.height % 11), 1_000_000 * (1 + block.height % 29))
}

fn burnt(block: &Block) -> u64 {
    gas(block).0 * gas(block).1 / 10
}

fn coins(amount: u64) -> String {
    (amount as f64 / 1e8).to_string()
}

fn wei(amount: u64) -> String {
    format!("{amount}0000000000")
}

/// A table whose columns after the height and the time are picked by their names.
fn export(names: &str, blocks: &[Block], amount: fn(u64) -> String) -> String {
    let cell = |b: &Block, name: &str| match name {
        "TxnFees" | "fee_total" | "Reward_TxFees" => amount(b.fee + burnt(b)),
        "fees" | "tips" | "paid" | "transactionFee" => amount(b.fee),
        "BurntFees" | "burned_total" | "gone" => amount(burnt(b)),
        "Reward_Total" => amount(b.subsidy + b.fee + burnt(b)),
        "StaticBlockReward" | "generation" | "Reward_Static" => amount(b.subsidy),
        "BlockReward" | "reward" | "Value" => amount(b.subsidy + b.fee),
        "Burnt Fees (ETH)" => format!("{} (84.1%)", coins(burnt(b))),
        "base_fee_per_gas" => format!("{}000000000", gas(b).0),
        "Base Fee" => format!("{} Gwei", gas(b).0),
        "gas_used" => gas(b).1.to_string(),
        _ if name.to_lowercase().contains("burn") => amount(burnt(b)),
        _ => unreachable!("{name}"),
    };
    table(&format!("height,time,{names}"), blocks, |b| {
        let cells: Vec<String> = names.split(',').map(|name| cell(b, name)).collect();
        format!("{},{},{}", b.height, b.time, cells.join(","))
    })
}

/// Those that come of reading, and not of the sample's size.
fn warnings(read: &Blocks) -> Vec<Warning> {
    let mut warnings = fit(read, 0).warnings;
    warnings.retain(|warning| !matches!(warning, Warning::FewBlocks { .. }));
    warnings
}

#[track_caller]
fn assert_clean(read: &Blocks, blocks: &[Block], says: &str) {
    assert_holds(read, blocks);
    assert_says(&read.notes.join("\n"), &[says]);
    assert_eq!(warnings(read), []);
}

#[test]
fn burnt_fees_are_subtracted() {
    let blocks = ethereum();
    for (names, amount) in [
        ("BlockReward,StaticBlockReward,TxnFees,BurntFees", coins as fn(u64) -> String),
        ("generation,fee_total,reward,burned_total", wei),
        ("StaticBlockReward,TxnFees,Burnt Fees (ETH)", coins),
        ("BlockReward,TxnFees,BurntFees", wei),
        ("generation,TxnFees,base_fee_per_gas,gas_used", wei),
        ("generation,TxnFees,Base Fee,gas_used", coins),
        ("Reward_Static,Reward_TxFees,Reward_Total,Reward_BurntFees", coins),
        ("generation,TxnFees,total_base_fees_burned_eth", coins),
        ("generation,TxnFees,ethBurnt", wei),
        ("generation,TxnFees,eip1559_burn_amount", wei),
    ] {
        assert_clean(&read(export(names, &blocks, amount)), &blocks, "Subtracted the burnt fees");
    }
    let named = read_with(export("TxnFees,gone", &blocks, coins), |o| {
        (o.burnt_column, o.subsidy) = (Some("gone".into()), Some(2.0));
    });
    assert_clean(&named, &blocks, "`gone`, from `TxnFees`");
}

#[test]
fn a_burn_under_an_unknown_name_is_not_passed_over_in_silence() {
    for name in ["burned_total_usd", "cumulative_burn"] {
        let read = read(export(&format!("generation,TxnFees,{name}"), &ethereum(), coins));
        assert!(read.mean_fee > 2.0 * mean_fee(&ethereum()));
        assert!(warnings(&read).contains(&Warning::BurnUnread { column: name.into() }));
    }
}

#[test]
fn ethereums_name_for_the_subsidy_settles_the_unit() {
    let blocks = ethereum();
    assert_clean(&read(export("StaticBlockReward,transactionFee", &blocks, wei)), &blocks, "1e-18");
}

#[test]
fn fees_that_start_at_the_subsidy_are_doubted_under_any_name() {
    let text = export("generation,reward", &small(), coins).replacen("reward", "fees", 1);
    let doubt = Warning::WholeReward { column: "fees".into(), is_subsidy_subtracted: false };
    assert_eq!(warnings(&read(text)), [doubt]);
}

#[test]
fn a_falling_subsidy_is_seen_through_rounding() {
    let subsidy = |b: &Block| 2.1 * (1.0 - 2e-6 * (b.height - 2_500_000) as f64);
    let blocks = small();
    let read = read(table("height,time,reward,fees", &blocks, |b| {
        format!("{},{},{:.4},{:.6}", b.height, b.time, subsidy(b) + b.fee_coins(), b.fee_coins())
    }));
    assert!((read.subsidy - subsidy(&blocks[239])).abs() < 1e-4, "{}", read.subsidy);
    assert!((read.mean_fee - mean_fee(&blocks)).abs() < 1e-6);
}

#[test]
fn burnt_fees_are_not_subtracted_twice() {
    let blocks = ethereum();
    for names in
        ["generation,fees,BurntFees", "reward,fees,BurntFees", "generation,tips,Base Fee,gas_used"]
    {
        assert_clean(&read(export(names, &blocks, coins)), &blocks, "already without the burnt");
    }
    // Tips that happen to cover what is burnt.
    let high = draw(240, 5, 2.0, |t, _| 4.0 + t);
    assert_clean(&read(export("generation,tips,BurntFees", &high, coins)), &high, "by its name");
    let read = read(export("generation,fees,BurntFees,reward", &high, coins));
    assert_holds(&read, &high);
    assert_eq!(warnings(&read), [Warning::BurntFeesKept]);
}

#[test]
fn nothing_was_burnt_before_london() {
    let blocks = ethereum();
    let text = table("id,time,generation,fee_total,burned_total", &blocks, |b| {
        let (burnt, cell) =
            if b.height < 2_500_100 { (0, "\\N".into()) } else { (burnt(b), wei(burnt(b))) };
        format!("{},{},{},{},{cell}", b.height, b.time, wei(b.subsidy), wei(b.fee + burnt))
    });
    assert_clean(&read(text), &blocks, "Subtracted");
}

#[test]
fn a_reward_shows_a_burn_that_has_no_column() {
    let blocks = ethereum();
    let with_subsidy = read(export("generation,TxnFees,reward", &blocks, coins));
    let given = read_with(export("TxnFees,reward", &blocks, coins), |o| o.subsidy = Some(2.0));
    for read in [with_subsidy, given] {
        assert_holds(&read, &blocks);
        assert!(matches!(warnings(&read)[..], [Warning::RewardsDisagree { count: 240, .. }]));
    }
}

#[test]
fn fees_that_the_reward_cannot_hold_give_way_to_it() {
    let blocks = small();
    let Block { height, time, fee, subsidy } = blocks[70];
    let reward = subsidy + fee;
    for (names, amounts) in [
        ("generation,fees,reward", format!("{subsidy},2000000000,{reward}")),
        ("generation,fees,reward", format!("0,2000000000,{reward}")),
        ("generation,fees,reward", format!("-{},2000000000,{reward}", 2_000_000_000 - reward)),
        ("fees,reward", format!("2000000000,{reward}")),
    ] {
        let text = export(names, &blocks, |sats| sats.to_string());
        let read = read(with_line(&text, 72, &format!("{height},{time},{amounts}")));
        assert_holds(&read, &blocks);
        let [warning] = &warnings(&read)[..] else { panic!("{:?}", warnings(&read)) };
        assert_says(&warning.to_string(), &["1 of 240 rows", "by 19.9", "height 2500070"]);
    }
    // These the reward could hold, but not with the subsidy of the blocks around.
    let text = export("fees,reward", &blocks, |sats| sats.to_string());
    let read = read(with_line(&text, 72, &format!("{height},{time},200000000,{reward}")));
    assert_holds(&read, &blocks);
    assert!(matches!(warnings(&read)[..], [Warning::RewardsDisagree { count: 1, .. }]));
}

#[test]
fn rewards_that_cannot_be_the_miners_stop_the_run() {
    let blocks = small();
    for factor in [0.4, 60_000.0] {
        let text = table("height,time,fees,subsidy,reward", &blocks, |b| {
            let reward = factor * (b.fee_coins() + 3.125);
            format!("{},{},{},3.125,{reward}", b.height, b.time, b.fee_coins())
        });
        let parts = ["line 2, column 5", "240 of 240 rows", "coins in all", "--fee-column"];
        assert_says(&refusal(&text), &parts);
        let read = read_with(&text, |o| o.fee_column = Some("fees".into()));
        assert_holds(&read, &blocks);
        assert_says(&warnings(&read)[0].to_string(), &["kept as they are"]);
        if factor < 1.0 {
            let own = read_with(&text, |o| {
                (o.reward_column, o.subsidy) = (Some("reward".into()), Some(1.25))
            });
            assert!((own.mean_fee / mean_fee(&blocks) - 0.4).abs() < 1e-9);
        }
    }
}

#[test]
fn a_reward_that_is_rounded_or_the_subsidy_or_unreadable_changes_nothing() {
    let blocks = small();
    let rewards: [fn(&Block) -> String; 5] = [
        |b| format!("{:.2}", b.fee_coins() + 3.125),
        |b| format!("{:.5}", b.fee_coins() + 3.125),
        |b| ((b.fee_coins() + 3.125) as f32).to_string(),
        |_| "3.125".into(),
        |b| format!("${}", b.fee),
    ];
    for reward in rewards {
        let text =
            table(&format!("{HEADER},reward"), &blocks, |b| format!("{},{}", b.csv(), reward(b)));
        let text = text.replace("reward", "reward_btc");
        assert_clean(&read(text), &blocks, "");
    }
}

#[test]
fn a_treasury_block_is_not_the_subsidy_wherever_it_falls() {
    let blocks = small();
    for paid in [&[0][..], &[239], &[238], &[238, 239], &[0, 1, 120, 121, 122, 239]] {
        let mut with_treasury = blocks.clone();
        paid.iter().for_each(|&at| with_treasury[at].subsidy += 61_000_000_000);
        for names in
            ["generation,fees,reward", "generation,fees", "fees,reward", "generation,reward"]
        {
            assert_clean(&read(export(names, &with_treasury, coins)), &blocks, "");
        }
    }
    // The payment may be in the reward alone.
    let text = export("generation,fees,reward", &blocks, coins);
    let last = format!("2500239,{},3.125,{},614", blocks[239].time, blocks[239].fee_coins());
    assert_holds(&read(with_line(&text, 241, &last)), &blocks);
}

#[test]
fn bonuses_for_uncles_are_no_change_of_subsidy() {
    let blocks = ethereum();
    let mut rng = <Rng as rand::SeedableRng>::seed_from_u64(1);
    let mut with_uncles = blocks.clone();
    for (at, block) in with_uncles.iter_mut().enumerate() {
        block.subsidy += 6_250_000 * u64::from(rng.random_bool(0.2) || !(2..237).contains(&at));
    }
    let text = export("generation,fee_total,reward,burned_total", &with_uncles, wei);
    assert_clean(&read(text), &blocks, "for a one-off");
}

#[test]
fn a_halving_at_either_end_is_still_one() {
    for first_after in [1, 2, 238, 239] {
        let mut blocks = small();
        blocks[..first_after].iter_mut().for_each(|block| block.subsidy *= 2);
        let read = read(csv(&blocks));
        assert_holds(&read, &blocks);
        let height = blocks[first_after].height;
        let halving = Warning::Halving { height, before: 6.25, after: 3.125, is_in_data: true };
        assert_eq!(warnings(&read), [halving]);
    }
    let mut unclaimed = small();
    unclaimed[239].subsidy = 0;
    assert_holds(&read(csv(&unclaimed)), &small());
}

#[test]
fn a_subsidy_that_falls_smoothly() {
    let mut blocks = draw(240, 6, 1.7, |t, _| 0.004 * t);
    (0..).zip(&mut blocks).for_each(|(step, block)| block.subsidy -= 324 * step);
    let mut shuffled = blocks.clone();
    shuffled.sort_by_key(|block| block.fee);
    for text in [
        export("reward,fees", &blocks, coins),
        export("reward,fees", &shuffled, coins),
        export("generation,fees", &blocks, coins).replace("generation", "reward"),
    ] {
        assert_clean(&read(text), &blocks, "The subsidy is `reward`");
    }
}

#[test]
fn a_reward_alone_gives_fees_once_the_subsidy_is_known() {
    let blocks = small();
    let piconero = |sats: u64| format!("{sats}0000");
    for amount in [coins, wei, piconero, |sats: u64| sats.to_string()] {
        let text = export("reward", &blocks, amount);
        assert_says(&refusal(&text), &["rewards in `reward`", "pass --subsidy"]);
        let read = read_with(&text, |o| o.subsidy = Some(3.125));
        assert_clean(&read, &blocks, "Fees are `reward` less the subsidy");
    }
    let text = export("reward", &blocks, coins);
    let too_high = read_all(&[&text], options(|o| o.subsidy = Some(6.25))).unwrap_err();
    assert_says(&too_high.to_string(), &["below the subsidy of 6.25 in 240 of 240 rows"]);
    let too_low = read_with(&text, |o| o.subsidy = Some(1.5625));
    assert!(matches!(warnings(&too_low)[0], Warning::SubsidyInFees { floor: 1.56..1.57, .. }));

    let alone = export("generation,paid", &blocks, coins).replace("generation", "reward");
    let error = read_all(&[alone], options(|o| o.subsidy = Some(3.125))).unwrap_err();
    assert_says(&error.to_string(), &["subsidy alone", "--fee-column"]);
}

#[test]
fn whole_rewards_that_are_named_as_fees() {
    let blocks = small();
    let as_fees = |name: &str| {
        let set =
            |o: &mut ReadOptions| (o.fee_column, o.subsidy) = (Some(name.into()), Some(3.125));
        read_with(export(name, &blocks, coins), set)
    };
    assert_says(&warnings(&as_fees("Value"))[0].to_string(), &["whole reward", "--reward-column"]);
    assert_says(&warnings(&as_fees("reward"))[0].to_string(), &["whole reward", "taken off"]);
    assert_holds(&as_fees("reward"), &blocks);
    assert_clean(&as_fees("paid"), &blocks, "");
    let named = read_with(export("Value", &blocks, coins), |o| {
        (o.reward_column, o.subsidy) = (Some("Value".into()), Some(3.125));
    });
    assert_clean(&named, &blocks, "less the subsidy");
}
