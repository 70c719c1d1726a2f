//! The built-in strategies, ties, and strategies written against the trait.

use rewardc::simulator::{
    Block, Cutoff, EyalSirer, Game, Honest, Miner, Simulation, Strategy, View,
};

use crate::support::spec;
use crate::{assert_estimates, blocks_only, combined};

const BLOCKS: u64 = 1_000_000;

fn play(miners: Vec<Miner>, gamma: f64) -> Simulation {
    Game::new(miners, gamma).unwrap().play(&blocks_only(), BLOCKS, 1).unwrap()
}

fn attack(alpha: f64, gamma: f64, strategy: impl Strategy + Clone + 'static) -> Simulation {
    Game::against_honest(alpha, gamma, strategy).unwrap().play(&blocks_only(), BLOCKS, 1).unwrap()
}

#[test]
fn honest_miners_earn_their_hash_shares() {
    let shares = [0.55, 0.0, 0.05, 0.15, 0.25];
    let miners = shares.iter().map(|&share| Miner::new(share.to_string(), share, Honest)).collect();
    let played = Game::new(miners, 0.5).unwrap().play(&combined(), BLOCKS, 1).unwrap();
    assert_eq!(played.miners[1].revenue.value, 0.0);
    for miner in played.miners.iter().filter(|miner| miner.share > 0.0) {
        assert_estimates(miner.revenue, 3.0 * miner.share);
        assert_estimates(miner.chain_share, miner.share);
        miner.sources.iter().for_each(|&source| assert_estimates(source, miner.share));
    }
    assert_eq!((played.blocks, played.orphan_rate.value), (BLOCKS, 0.0));
    assert_eq!(played.reorg_depths, []);
}

#[test]
fn eyal_and_sirer_get_their_formula() {
    for (alpha, gamma) in [(0.4f64, 0.0), (0.1, 1.0), (0.25, 0.5), (0.45, 0.75)] {
        let share = (alpha * (1.0 - alpha).powi(2) * (4.0 * alpha + gamma * (1.0 - 2.0 * alpha))
            - alpha.powi(3))
            / (1.0 - alpha * (1.0 + (2.0 - alpha) * alpha));
        let played = attack(alpha, gamma, EyalSirer::new());
        assert_estimates(played.miners[0].chain_share, share);
        assert_estimates(played.miners[0].revenue, share);
        assert_estimates(played.miners[1].revenue, 1.0 - share);
        assert_estimates(played.growth_rate, 1.0);
    }
}

#[test]
fn always_hiding_mines_one_honest_block_after_publishing() {
    // Without state 0″ it would be Eyal and Sirer's 0.48372.
    let played = Game::against_honest(0.4, 0.0, Cutoff::new(f64::INFINITY)).unwrap();
    let share = played.play(&blocks_only(), 4 * BLOCKS, 1).unwrap().miners[0].chain_share;
    assert_estimates(share, 0.47660);
    assert!(0.48372 - share.value > 8.0 * share.standard_error);
}

#[test]
fn reorganisation_depths_follow_the_catalan_numbers() {
    let (alpha, gamma) = (0.3, 0.5);
    let played = attack(alpha, gamma, Cutoff::new(f64::INFINITY));
    let attacks = BLOCKS as f64 * alpha / (1.0 + alpha * (2.0 - 3.0 * alpha) / (1.0 - 2.0 * alpha));
    let ties_won = (1.0 - alpha) * (alpha + gamma * (1.0 - alpha));
    for (&(depth, count), catalan) in played.reorg_depths.iter().zip([1.0, 1.0, 2.0, 5.0, 14.0]) {
        let overrides = catalan * (alpha * (1.0 - alpha)).powi(depth as i32);
        let expected = attacks * (overrides + if depth == 1 { ties_won } else { 0.0 });
        assert!(
            (count as f64 - expected).abs() < 4.5 * expected.sqrt(),
            "depth {depth}: {count}, not {expected}"
        );
    }
    assert!(played.reorg_depths.len() > 5);
}

#[test]
fn a_reward_equal_to_the_cutoff_is_hidden() {
    for (reward, cutoff, hidden) in [
        ("source a = 0.1  source b = 0.2", 0.3, true),
        ("source a = 0.1  source b = 0.2", 0.3 * (1.0 - 1e-12), false),
        ("source a = 1.1 - 1", 0.1, true),
        ("source a = 0.1 + 0.2 - 0.3", 0.0, true),
        ("source a = 0.1  source b = 0.2  source c = -0.3", 0.0, true),
        ("source a = 0", -1e-300, false),
        ("source a = 1e-30", 0.0, false),
    ] {
        let game = Game::against_honest(0.3, 0.0, Cutoff::new(cutoff)).unwrap();
        let orphan_rate = game.play(&spec(reward), 10_000, 1).unwrap().orphan_rate.value;
        assert_eq!(orphan_rate > 0.0, hidden, "{reward} at {cutoff}");
    }
}

#[test]
fn no_seat_has_an_advantage_among_equal_attackers() {
    fn check(strategy: impl Strategy + Clone + 'static) {
        let mut miners: Vec<_> =
            ["a", "b", "c"].map(|name| Miner::new(name, 0.17, strategy.clone())).into();
        miners.push(Miner::new("honest", 0.49, Honest));
        let played = play(miners, 0.2);
        let fair = (1.0 - played.miners[3].chain_share.value) / 3.0;
        played.miners[..3].iter().for_each(|miner| assert_estimates(miner.chain_share, fair));
        assert_estimates(played.growth_rate, 1.0);
    }
    check(EyalSirer::new());
    check(Cutoff::new(f64::INFINITY));
}

/// Hands every decision to a built-in strategy, so that the game sees a stranger.
#[derive(Clone)]
struct Disguised<S>(S);

impl<S: Strategy> Strategy for Disguised<S> {
    fn extend(&mut self, view: &View<'_>) -> Block {
        self.0.extend(view)
    }

    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        self.0.publish(view, found)
    }
}

#[test]
fn built_in_strategies_play_the_same_through_the_trait() {
    assert_eq!(attack(0.4, 0.5, Disguised(Cutoff::new(1.0))), attack(0.4, 0.5, Cutoff::new(1.0)));
    assert_eq!(attack(0.4, 0.5, Disguised(EyalSirer::new())), attack(0.4, 0.5, EyalSirer::new()));
}

#[test]
fn a_cutoff_played_in_stretches_grows_the_tree_that_turns_do() {
    let curved = spec("source block = 1  source fees = sqrt(t) + min(t, 1)");
    for (reward, alpha, gamma, cutoff) in [
        (combined(), 0.3, 0.0, 3.0),
        (combined(), 0.05, 1.0, 1.5),
        (combined(), 0.47, 0.5, f64::INFINITY),
        (combined(), 0.3, 0.5, 0.5),
        (curved, 0.35, 0.25, 2.5),
    ] {
        // Two seats of honest miners, and the attacker between them.
        let play = |attacker: Miner| {
            let honest = |name| Miner::new(name, (1.0 - alpha) / 2.0, Honest);
            let game = Game::new(vec![honest("first"), attacker, honest("last")], gamma).unwrap();
            game.play(&reward, 200_001, 7).unwrap()
        };
        assert_eq!(
            play(Miner::new("attacker", alpha, Cutoff::new(cutoff))),
            play(Miner::new("attacker", alpha, Disguised(Cutoff::new(cutoff)))),
        );
    }
}

/// Publishes a sibling of the public tip, and so joins or starts a tie.
#[derive(Clone)]
struct Sibling;

impl Strategy for Sibling {
    fn extend(&mut self, view: &View<'_>) -> Block {
        view.parent(view.tip()).unwrap_or(view.tip())
    }
}

#[test]
fn later_tips_split_gamma_evenly() {
    // Each honest block is tied with probability 1/2, and then loses with probability γ, however
    // many siblings it has. Each sibling is as likely to win as any other.
    let miners = vec![
        Miner::new("a", 0.4, Sibling),
        Miner::new("b", 0.1, Sibling),
        Miner::new("honest", 0.5, Honest),
    ];
    let played = play(miners, 0.6);
    assert_estimates(played.miners[0].chain_share, 0.5 * 0.6 * 0.8);
    assert_estimates(played.miners[1].chain_share, 0.5 * 0.6 * 0.2);
    assert_estimates(played.orphan_rate, 0.5);
    assert_estimates(played.growth_rate, 1.0);
}

/// Holds each block back for a fixed time.
#[derive(Clone)]
struct Delay(f64, Option<Block>);

impl Strategy for Delay {
    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        self.1 = found.or(self.1);
        self.1
            .take_if(|held| view.timestamp(*held).is_some_and(|time| view.time() >= time + self.0))
    }
}

#[test]
fn a_strategy_can_publish_by_the_clock() {
    // A lone miner who forgets the held block on finding another keeps a share e^(−delay/μ) of its
    // blocks. Difficulty makes that μ, which for this delay is 3/4.
    let played = play(vec![Miner::new("slow", 1.0, Delay(-0.75 * 0.75f64.ln(), None))], 0.0);
    assert_estimates(played.orphan_rate, 0.25);
    assert_estimates(played.growth_rate, 1.0);
}

#[test]
fn a_seed_gives_one_result_on_any_number_of_threads() {
    let game = Game::against_honest(0.35, 0.5, Cutoff::new(3.0)).unwrap();
    let play = |seed| game.play(&combined(), 123_457, seed).unwrap();
    assert_ne!(play(7), play(8));
    assert_eq!(play(7), play(7));
    #[cfg(feature = "parallel")]
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(|| play(7)), play(7));
    }
}

#[test]
fn progress_adds_up_to_the_blocks_asked_for() {
    let done = std::sync::Mutex::new(0);
    let game = Game::against_honest(0.3, 0.0, EyalSirer::new()).unwrap();
    let played =
        game.play_with_progress(&combined(), 54_321, 1, &|blocks| *done.lock().unwrap() += blocks);
    assert_eq!((played.unwrap().blocks, done.into_inner().unwrap()), (54_321, 54_321));
}
