//! One game in progress: who finds each block, and how views evolve (the paper's Algorithm 1).

use rand::RngExt;

use super::board::{Board, Conduct};
use super::miner::Player;
use super::withholding::Withholding;
use super::{Cutoff, Game, Honest, Random, RewardFunction, SimulationError};

/// The miners around a board.
pub(super) struct Contest<'a, R: RewardFunction> {
    pub board: Board<'a, R>,
    pub conduct: Vec<Conduct>,
    players: Vec<Player>,
    /// The seats that may hold blocks back.
    strategic: Vec<usize>,
}

impl<'a, R: RewardFunction> Contest<'a, R> {
    pub fn new(game: &'a Game, rewards: &'a R, race: Random) -> Self {
        let players: Vec<Player> = game.miners.iter().map(|miner| miner.player()).collect();
        Contest {
            board: Board::new(game, rewards, race),
            conduct: vec![Conduct::default(); players.len()],
            strategic: (0..players.len())
                .filter(|&seat| !matches!(players[seat], Player::Honest))
                .collect(),
            players,
        }
    }

    /// Plays until `count` more blocks are found, one every `mean_interval` on average.
    pub fn play(&mut self, count: usize, mean_interval: f64) -> Result<(), SimulationError> {
        self.board.schedule(count, mean_interval);
        let lone = if let [seat] = self.strategic[..] {
            Some((seat, &mut self.players[seat]))
        } else {
            None
        };
        match lone {
            Some((seat, Player::Cutoff(strategy))) if self.board.can_stretch() => {
                duel_in_a_stretch(&mut self.board, strategy, seat, count)
            }
            Some((seat, Player::Cutoff(strategy))) => duel(&mut self.board, strategy, seat, count),
            Some((seat, Player::Stubborn(strategy))) => {
                duel(&mut self.board, strategy, seat, count)
            }
            _ => return self.play_any(count),
        }
        Ok(())
    }

    fn play_any(&mut self, count: usize) -> Result<(), SimulationError> {
        // The built-in strategies ignore the clock.
        let watch_clock = self.players.iter().any(|player| matches!(player, Player::Custom(_)));
        for _ in 0..count {
            let (miner, now) = self.board.next_find();
            if watch_clock {
                self.react(now)?;
            }
            let published = match &mut self.players[miner] {
                Player::Honest => self.board.turn(&mut Honest),
                Player::Cutoff(strategy) => self.board.turn(strategy),
                Player::Stubborn(strategy) => self.board.turn(strategy),
                Player::Custom(strategy) => {
                    self.board.checked_turn(strategy.as_mut(), &mut self.conduct[miner])?
                }
            };
            if published {
                self.react(now)?;
            }
        }
        Ok(())
    }

    /// Lets the strategic miners answer the public view, until none has more to publish.
    fn react(&mut self, now: f64) -> Result<(), SimulationError> {
        // Publishing first is an advantage, which no seat should have for good.
        for last in (1..self.strategic.len()).rev() {
            self.strategic.swap(last, self.board.race.0.random_range(..=last));
        }
        let mut anyone_published = true;
        while std::mem::take(&mut anyone_published) {
            for &seat in &self.strategic {
                anyone_published |= match &mut self.players[seat] {
                    Player::Honest => false,
                    Player::Cutoff(strategy) => self.board.ask(strategy, seat, now, None),
                    Player::Stubborn(strategy) => self.board.ask(strategy, seat, now, None),
                    Player::Custom(strategy) => self.board.checked_ask(
                        strategy.as_mut(),
                        seat,
                        now,
                        None,
                        &mut self.conduct[seat],
                    )?,
                };
            }
        }
        Ok(())
    }
}

/// `duel` for the forks that are open at either end, and a stretch for all between.
fn duel_in_a_stretch<R: RewardFunction>(
    board: &mut Board<'_, R>,
    strategy: &mut Cutoff,
    seat: usize,
    count: usize,
) {
    let end = board.tree.len() + count;
    while strategy.is_hiding() || !board.tree.ends_in_tip() {
        if board.tree.len() == end {
            return;
        }
        duel(board, strategy, seat, 1);
    }
    board.stretch(strategy, seat, end - board.tree.len());
    duel(board, strategy, seat, end - board.tree.len());
}

/// `play_any` for one built-in strategy among honest miners, compiled for that strategy.
#[inline(never)]
fn duel<R: RewardFunction>(
    board: &mut Board<'_, R>,
    strategy: &mut impl Withholding,
    seat: usize,
    count: usize,
) {
    let end = board.tree.len() + count;
    while board.tree.len() < end {
        if !strategy.is_hiding() && board.tree.rivals.is_empty() {
            board.honest_turns(seat, end - board.tree.len());
            if board.tree.len() == end {
                break;
            }
            board.turn(strategy);
            continue;
        }
        let (miner, now) = board.next_find();
        if miner == seat {
            board.turn(strategy);
        } else {
            board.turn(&mut Honest);
            board.ask(strategy, seat, now, None);
        }
    }
}
