//! The moves of a game: mining a block and publishing one.

use rand::RngExt;

use super::reward::Rest;
use super::sampler::{MOST_AMOUNTS, TOO_MANY_AMOUNTS};
use super::tree::{Block, Group, Node, Tree};
use super::{
    Cutoff, Game, NewBlock, Random, RewardFunction, SimulationError, Strategy, View, stretch,
};
use crate::runtime::pack::with_newer_instructions;

/// Publishing none of this many blocks is no accident.
const TELLING_SILENCE: u64 = 30;

/// What a strategy from outside this crate has done, to tell if it never publishes.
#[derive(Clone, Copy, Default)]
pub(super) struct Conduct {
    pub found: u64,
    pub has_published: bool,
}

impl Conduct {
    pub fn check(seats: &[Self], game: &Game) -> Result<(), SimulationError> {
        match seats.iter().position(|seat| !seat.has_published && seat.found >= TELLING_SILENCE) {
            Some(seat) => Err(SimulationError::NeverPublishes {
                miner: game.name(seat),
                found: seats[seat].found,
            }),
            None => Ok(()),
        }
    }
}

/// Everything in a game but the strategies.
pub(super) struct Board<'a, R: RewardFunction> {
    pub game: &'a Game,
    pub tree: Tree,
    /// How many reorganisations had each depth, from 1 up.
    pub reorgs: Vec<u64>,
    /// The sum of their depths since the last pruning.
    pub reorged_blocks: u64,
    /// Block times, finders and ties.
    pub race: Random,
    /// Kept apart from `race`, so that one seed gives every reward the same block times.
    luck: Random,
    rewards: &'a R,
    world: R::World,
    /// One for each block of the tree, unless they are empty.
    ledgers: Vec<R::Ledger>,
    offered: Vec<f64>,
}

impl<'a, R: RewardFunction> Board<'a, R> {
    const KEEPS_LEDGERS: bool = size_of::<R::Ledger>() > 0;

    pub fn new(game: &'a Game, rewards: &'a R, race: Random) -> Self {
        let mut luck = race.sibling();
        Board {
            game,
            tree: Tree::new(rewards.source_names().len()),
            reorgs: Vec::new(),
            reorged_blocks: 0,
            world: rewards.new_world(&mut luck),
            race,
            luck,
            rewards,
            ledgers: vec![R::Ledger::default()],
            offered: Vec::new(),
        }
    }

    /// Draws when the next `count` blocks are found and by whom, which no strategy can change.
    #[inline(never)]
    pub fn schedule(&mut self, count: usize, mean_interval: f64) {
        with_newer_instructions(
            #[inline(always)]
            || self.draw_schedule(count, mean_interval),
        );
    }

    #[inline(always)]
    fn draw_schedule(&mut self, count: usize, mean_interval: f64) {
        let (mut clock, mut race) = (self.tree.clock(), self.race.clone());
        let (nodes, rows, stride) = self.tree.make_room(count);
        // One short loop for each job keeps its state in the processor's registers.
        nodes.iter_mut().for_each(|node| node.interval = race.exponential());
        let time = |node: &mut Node| {
            node.interval *= mean_interval;
            clock += node.interval;
            node.timestamp = clock;
        };
        match self.game.share_bounds[..] {
            [share] => {
                let threshold = Random::threshold(share);
                assign(nodes, time, || usize::from(!race.is_below(threshold)));
            }
            ref bounds => assign(nodes, time, || race.pick(bounds)),
        }
        self.race = race;
        self.rewards.offer_ahead(&mut self.world, &mut self.luck, rows, stride);
    }

    /// Who finds the next block, and when.
    #[inline(always)]
    pub fn next_find(&self) -> (usize, f64) {
        let upcoming = self.tree.upcoming();
        (upcoming.miner.into(), upcoming.timestamp)
    }

    /// A built-in strategy finds the next block, and claims all of it. Returns whether it published.
    #[inline(always)]
    pub fn turn(&mut self, strategy: &mut impl Strategy) -> bool {
        let parent = strategy.extend(&self.mining_view());
        let new = self.offer(parent);
        let block = self.add(parent, &new);
        self.ask(strategy, new.miner, new.time, Some(block))
    }

    /// Plays the honest turns that come next, at most `most`. It is `turn` for when there is no
    /// tie and nobody has anything to answer with.
    #[inline(always)]
    pub fn honest_turns(&mut self, strategic_seat: usize, most: usize) {
        let Board { tree, rewards, world, luck, ledgers, .. } = self;
        let mut ledger = if Self::KEEPS_LEDGERS { tree.index(tree.tip) } else { 0 };
        tree.grow_in_public(strategic_seat, most, |new, row| {
            rewards.offer_rest(world, new, &ledgers[ledger], luck, row);
            if Self::KEEPS_LEDGERS {
                let mut next = ledgers[ledger].clone();
                rewards.record(world, new, row, &mut next);
                ledger = ledgers.len();
                ledgers.push(next);
            }
        });
    }

    /// Whether [`stretch`](Self::stretch) can play this reward.
    pub fn can_stretch(&self) -> bool {
        self.tree.groups() == 1 && self.rewards.rest(&self.world) != Rest::Anything
    }

    /// Plays most of the next `count` turns of a lone cutoff miner's game. All must be calm.
    #[inline(never)]
    pub fn stretch(&mut self, strategy: &Cutoff, seat: usize, count: usize) {
        let Board {
            tree, rewards, world, luck, ledgers, race, game, reorgs, reorged_blocks, ..
        } = self;
        let (miner, coin, ledger) = ((strategy, seat), (game.gamma, race), &ledgers[0]);
        let reorganise = |depth| count_reorg(depth, reorgs, reorged_blocks);
        match rewards.rest(world) {
            Rest::Time(source) => {
                let offer = move |elapsed, row: &mut Group| row[source % row.len()] = elapsed;
                with_newer_instructions(
                    #[inline(always)]
                    || stretch::play(tree, count, miner, coin, offer, reorganise),
                );
            }
            _ => {
                let offer = |elapsed, row: &mut Group| {
                    let new = NewBlock { miner: seat, time: 0.0, elapsed, height: 0 };
                    rewards.offer_rest(world, &new, ledger, luck, row);
                };
                stretch::play(tree, count, miner, coin, offer, reorganise);
            }
        }
    }

    /// Asks a built-in strategy what to publish. Returns whether it published.
    #[inline(always)]
    pub fn ask(
        &mut self,
        strategy: &mut impl Strategy,
        miner: usize,
        time: f64,
        found: Option<Block>,
    ) -> bool {
        let view = self.view(miner, time, self.tree.tip);
        let Some(block) = strategy.publish(&view, found) else {
            return false;
        };
        self.publish(block);
        true
    }

    /// As `turn`, but holds the strategy to the rules.
    pub fn checked_turn(
        &mut self,
        strategy: &mut dyn Strategy,
        conduct: &mut Conduct,
    ) -> Result<bool, SimulationError> {
        let view = self.mining_view();
        let (parent, miner) = (strategy.extend(&view), view.miner);
        if !view.contains(parent) {
            let (miner, found) = (self.game.name(miner), conduct.found);
            // A slow private chain that is never published ends up below the settled history.
            return Err(match found > 0 && !conduct.has_published {
                true => SimulationError::NeverPublishes { miner, found },
                false => SimulationError::BlockOutOfView(miner),
            });
        }
        let new = self.offer(parent);
        self.offered.clear();
        self.offered.extend_from_slice(self.tree.upcoming_rewards());
        strategy.claim(parent, self.tree.upcoming_rewards());
        let block = self.add(parent, &new);
        self.check_claim(block, &new)?;
        conduct.found += 1;
        self.checked_ask(strategy, miner, new.time, Some(block), conduct)
    }

    /// As `ask`, but holds the strategy to the rules.
    pub fn checked_ask(
        &mut self,
        strategy: &mut dyn Strategy,
        miner: usize,
        time: f64,
        found: Option<Block>,
        conduct: &mut Conduct,
    ) -> Result<bool, SimulationError> {
        let view = self.view(miner, time, self.tree.tip);
        let Some(block) = strategy.publish(&view, found) else {
            return Ok(false);
        };
        if !view.contains(block) {
            return Err(SimulationError::BlockOutOfView(self.game.name(miner)));
        }
        let is_news = view.is_hidden(block);
        if is_news {
            conduct.has_published = true;
            self.publish(block);
        }
        Ok(is_news)
    }

    /// In a tie the first tip draws 1 − γ of the miners, and the later ones split γ evenly.
    #[inline(always)]
    fn mining_view(&mut self) -> View<'_> {
        let tip = match self.tree.rivals[..] {
            [] => self.tree.tip,
            _ if self.race.uniform() >= self.game.gamma => self.tree.tip,
            [rival] => rival,
            ref rivals => rivals[self.race.0.random_range(..rivals.len())],
        };
        let (miner, time) = self.next_find();
        self.view(miner, time, tip)
    }

    #[inline(always)]
    fn view(&self, miner: usize, time: f64, tip: Block) -> View<'_> {
        View { tree: &self.tree, miner, time, tip, regime: self.rewards.spell(&self.world) }
    }

    #[inline(always)]
    fn ledger(&self, block: Block) -> usize {
        if Self::KEEPS_LEDGERS { self.tree.index(block) } else { 0 }
    }

    #[inline(always)]
    fn offer(&mut self, parent: Block) -> NewBlock {
        let (miner, time) = self.next_find();
        let new = NewBlock {
            miner,
            time,
            elapsed: self.tree.upcoming().elapsed_since(self.tree.node(parent).timestamp),
            height: parent.height() + 1,
        };
        let ledger = &self.ledgers[self.ledger(parent)];
        self.rewards.offer_rest(
            &mut self.world,
            &new,
            ledger,
            &mut self.luck,
            self.tree.upcoming_rewards(),
        );
        new
    }

    #[inline(always)]
    fn add(&mut self, parent: Block, new: &NewBlock) -> Block {
        if Self::KEEPS_LEDGERS {
            let mut ledger = self.ledgers[self.ledger(parent)].clone();
            self.rewards.record(&self.world, new, self.tree.upcoming_rewards(), &mut ledger);
            self.ledgers.push(ledger);
        }
        self.tree.add(parent)
    }

    #[inline(always)]
    fn publish(&mut self, block: Block) {
        let depth = self.tree.publish(block);
        if depth > 0 {
            count_reorg(depth, &mut self.reorgs, &mut self.reorged_blocks);
        }
    }

    /// Forgets what came before the block at `index`.
    pub fn prune(&mut self, index: usize) {
        self.tree.prune(index);
        if Self::KEEPS_LEDGERS {
            self.ledgers.drain(..index);
        }
        self.reorged_blocks = 0;
    }

    fn check_claim(&self, block: Block, new: &NewBlock) -> Result<(), SimulationError> {
        let pairs = self.offered.iter().zip(self.tree.rewards(block));
        for (source, (&offered, &claimed)) in pairs.enumerate() {
            if !offered.is_finite() {
                return Err(self.not_finite((source, offered, new.elapsed)));
            }
            if !(offered.min(0.0)..=offered).contains(&claimed) {
                let (miner, reward) = (self.game.name(new.miner), self.source_name(source));
                return Err(SimulationError::BadClaim { miner, reward, claimed, offered });
            }
        }
        Ok(())
    }

    /// Why the rewards in the tree have no finite sum.
    pub fn blame_sum(&self) -> SimulationError {
        self.tree
            .first_not_finite()
            .map_or(SimulationError::Overflow, |culprit| self.not_finite(culprit))
    }

    fn not_finite(&self, (source, value, elapsed): (usize, f64, f64)) -> SimulationError {
        let reward = self.source_name(source);
        match value.abs().to_bits() == TOO_MANY_AMOUNTS.to_bits() {
            true => SimulationError::TooManyAmounts { reward, most: MOST_AMOUNTS },
            false => SimulationError::NotFinite { reward, value, elapsed },
        }
    }

    fn source_name(&self, source: usize) -> String {
        self.rewards.source_names()[source].to_owned()
    }
}

/// A depth of 0 is none.
#[inline(always)]
fn count_reorg(depth: u64, reorgs: &mut Vec<u64>, reorged_blocks: &mut u64) {
    *reorged_blocks += depth;
    let place = depth.saturating_sub(1) as usize;
    if reorgs.len() <= place {
        reorgs.resize(place + 1, 0);
    }
    reorgs[place] += u64::from(depth > 0);
}

#[inline(always)]
fn assign(nodes: &mut [Node], mut time: impl FnMut(&mut Node), mut finder: impl FnMut() -> usize) {
    for node in nodes {
        time(node);
        node.miner = finder() as u16;
    }
}
