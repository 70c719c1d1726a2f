//! Games that cannot be played say why.

use rewardc::simulator::{Block, Cutoff, EyalSirer, Game, Honest, Miner, Strategy, View};

use crate::blocks_only;
use crate::support::spec;

#[track_caller]
fn assert_refused(miners: Vec<Miner>, blocks: u64, message: &str) {
    let error =
        Game::new(miners, 0.5).and_then(|game| game.play(&blocks_only(), blocks, 1)).unwrap_err();
    assert!(error.to_string().contains(message), "{error}");
}

fn against_honest(share: f64, strategy: impl Strategy + Clone + 'static) -> Vec<Miner> {
    vec![Miner::new("rogue", share, strategy), Miner::new("rest", 1.0 - share, Honest)]
}

#[test]
fn bad_seats() {
    let honest = |name: &str, share| Miner::new(name, share, Honest);
    assert_refused(
        vec![honest("a", 0.3), honest("b", 0.6)],
        10_000,
        "shares sum to 0.9, but must sum to 1",
    );
    assert_refused(vec![], 10_000, "shares sum to 0,");
    assert_refused(vec![honest("a", 1.5), honest("b", -0.5)], 10_000, "share of `a` is 1.5");
    assert_refused(vec![honest("a", f64::NAN)], 10_000, "share of `a` is NaN");
    assert_refused(vec![honest("a", 0.5), honest("a", 0.5)], 10_000, "two miners are named `a`");
    assert_refused(
        against_honest(0.3, Cutoff::new(f64::NAN)),
        10_000,
        "cutoff of `rogue` is not a number",
    );
    assert!(
        Game::against_honest(0.3, 1.5, Honest).unwrap_err().to_string().starts_with("γ is 1.5")
    );
}

#[test]
fn too_few_blocks() {
    assert_refused(
        against_honest(0.3, Honest),
        9_999,
        "too few for an error bar: play at least 10000",
    );
    assert_refused(
        against_honest(0.495, EyalSirer::new()),
        10_000,
        "too few for an error bar, since a single fork",
    );
    assert_refused(against_honest(0.3, Honest), u64::MAX, "too many");
}

/// Publishes its first `public` blocks and no more, and mines on its own latest if `stubborn`.
#[derive(Clone)]
struct Hoarder {
    public: u32,
    stubborn: bool,
    latest: Option<Block>,
}

impl Strategy for Hoarder {
    fn extend(&mut self, view: &View<'_>) -> Block {
        self.latest.filter(|_| self.stubborn).unwrap_or(view.tip())
    }

    fn publish(&mut self, _: &View<'_>, found: Option<Block>) -> Option<Block> {
        self.latest = Some(found?);
        self.public = self.public.checked_sub(1)?;
        found
    }
}

#[test]
fn a_strategy_that_never_publishes() {
    let hoarder = |public, stubborn| Hoarder { public, stubborn, latest: None };
    for (share, stubborn) in
        [(0.01, false), (0.3, false), (0.01, true), (0.3, true), (0.7, true), (1.0, false)]
    {
        assert_refused(
            against_honest(share, hoarder(0, stubborn)),
            10_000,
            "`rogue` never publishes",
        );
    }
    assert_refused(against_honest(0.7, hoarder(1, true)), 10_000, "`rogue` holds");
    assert_refused(against_honest(0.5, Cutoff::new(1.0)), 10_000, "so it never publishes");
    assert_refused(against_honest(0.6, EyalSirer::new()), 10_000, "so it never publishes");
}

#[test]
fn attackers_who_together_outrun_the_public_chain() {
    let seats = |a: Miner, b: Miner| vec![a, b, Miner::new("rest", 0.2, Honest)];
    let cutoff = |name| Miner::new(name, 0.4, Cutoff::new(f64::INFINITY));
    let matching = |name| Miner::new(name, 0.4, EyalSirer::new());
    assert_refused(seats(cutoff("a"), cutoff("b")), 1_000_000, "a fork is still open");
    assert_refused(seats(matching("a"), matching("b")), 1_000_000, "a fork is still open");
}

/// Now and then goes back to the first block that it saw.
#[derive(Clone)]
struct Nostalgic(Option<Block>);

impl Strategy for Nostalgic {
    fn extend(&mut self, view: &View<'_>) -> Block {
        let first = *self.0.get_or_insert(view.tip());
        if view.tip().height() > 3_000 { first } else { view.tip() }
    }
}

#[derive(Clone)]
struct Greedy;

impl Strategy for Greedy {
    fn claim(&mut self, _: Block, rewards: &mut [f64]) {
        rewards[0] += 1.0;
    }
}

#[test]
fn strategies_that_break_the_rules() {
    assert_refused(
        against_honest(0.3, Nostalgic(None)),
        10_000,
        "`rogue` chose a block that it cannot see",
    );
    assert_refused(
        against_honest(0.3, Greedy),
        10_000,
        "`rogue` claims 2 of `block`, where 1 is on offer",
    );
}

#[test]
fn rewards_that_leave_the_floats() {
    for (reward, message) in [
        (
            "source fine = t  source huge = exp(100 * t)",
            "source `huge` is infinite, or too large for a float, for a block found at t = ",
        ),
        ("source odd = min(1, 0 * exp(900 * t))", "source `odd` is undefined"),
        ("param size = 1e300  source large = size * 1e7", "add up to more than a float holds"),
    ] {
        let error = Game::against_honest(0.3, 0.0, Honest)
            .unwrap()
            .play(&spec(reward), 10_000, 1)
            .unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
