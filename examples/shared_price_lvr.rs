//! Discrete LVR on one price path that all forks share. A block earns the arbitrage that moves a
//! constant-product pool from its parent's price to the market's. That depends on the price level,
//! which the static resetting LVR forgets after every block.

mod case_study;

use rewardc::simulator::{NewBlock, Random, RewardFunction};

/// The standard deviation of the log price's move in one block interval.
const VOLATILITY: f64 = 0.02;
/// The log price reverts slowly to its mean. Without that the pool's value would drift to 0, and
/// no revenue per unit of time would exist.
const REVERSION: f64 = 1.0 / 2000.0;
const PRICE_VARIANCE: f64 = VOLATILITY * VOLATILITY / (2.0 * REVERSION);
/// Chosen so that √price, and with it the pool's value, is 1 on average.
const MEAN_LOG_PRICE: f64 = -PRICE_VARIANCE / 4.0;
/// Chosen so that LVR is 0.8 a block interval on average.
const LIQUIDITY: f64 = 0.8 * 4.0 / (VOLATILITY * VOLATILITY);

struct Market {
    time: f64,
    log_price: f64,
    opening_log_price: f64,
}

impl Market {
    /// An exact step of the Ornstein–Uhlenbeck process.
    fn advance(&mut self, time: f64, random: &mut Random) {
        let kept = (-REVERSION * (time - self.time)).exp();
        let noise = (PRICE_VARIANCE * (1.0 - kept * kept)).sqrt() * random.normal();
        self.log_price = MEAN_LOG_PRICE + kept * (self.log_price - MEAN_LOG_PRICE) + noise;
        self.time = time;
    }
}

struct DiscreteLvr;

impl RewardFunction for DiscreteLvr {
    type World = Market;
    /// The pool's log price on a chain, once a block has moved it.
    type Ledger = Option<f64>;

    fn source_names(&self) -> Vec<&str> {
        vec!["block", "lvr"]
    }

    fn new_world(&self, random: &mut Random) -> Market {
        let log_price = MEAN_LOG_PRICE + PRICE_VARIANCE.sqrt() * random.normal();
        Market { time: 0.0, log_price, opening_log_price: log_price }
    }

    fn offer(
        &self,
        market: &mut Market,
        block: &NewBlock,
        pool: &Option<f64>,
        random: &mut Random,
        rewards: &mut [f64],
    ) {
        market.advance(block.time, random);
        let pool_root = (pool.unwrap_or(market.opening_log_price) / 2.0).exp();
        let market_root = (market.log_price / 2.0).exp();
        rewards.copy_from_slice(&[1.0, LIQUIDITY * (market_root - pool_root).powi(2) / pool_root]);
    }

    fn record(&self, market: &Market, _: &NewBlock, _: &[f64], pool: &mut Option<f64>) {
        *pool = Some(market.log_price);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let resetting = "source block = 1; source lvr = 0.8 * t * normal(0, 1)^2";
    case_study::compare(&DiscreteLvr, &[resetting], &[1.1, 1.5, 3.0])
}
