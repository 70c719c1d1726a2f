//! The strategies as a plain chain on both forks' lengths, iterated until it is stationary. It
//! keeps every unwon block's mean worth, and shares no shortcut with the library.

use std::collections::BTreeMap;

use rewardc::Stubborn;

const STEPS: usize = 70;
const NEGLIGIBLE: f64 = 1e-17;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    own: usize,
    honest: usize,
    trailing: bool,
    /// The blocks found since the one that the miner extends.
    age: u32,
}

/// Per block found.
#[derive(Default)]
pub struct Rates {
    pub won: f64,
    pub orphans: f64,
    /// Reorganisations, by their exact depth.
    pub reorgs: BTreeMap<usize, f64>,
}

/// A state, its chance, and that chance times the mean worth of each unwon block.
struct Path {
    state: State,
    chance: f64,
    worths: Vec<f64>,
}

impl Path {
    fn branch(&self, chance: f64) -> Self {
        let worths = self.worths.iter().map(|worth| worth * chance).collect();
        Self { state: self.state, chance: self.chance * chance, worths }
    }

    /// The miner's first `count` blocks replace the honest fork.
    fn win(&mut self, count: usize, rates: &mut Rates) {
        rates.won += self.worths.drain(..count).sum::<f64>();
        rates.orphans += self.chance * self.state.honest as f64;
        *rates.reorgs.entry(self.state.honest).or_default() += self.chance;
        self.state =
            State { own: self.state.own - count, honest: 0, trailing: false, ..self.state };
    }

    fn own_block(mut self, rules: Stubborn, mean: &impl Fn(u32) -> f64, rates: &mut Rates) -> Self {
        let State { own, honest, trailing, age } = self.state;
        self.worths.push(self.chance * mean(age + 1));
        self.state = State { own: own + 1, age: 0, ..self.state };
        if own == honest && own > 0 && (trailing || !rules.equal_fork()) {
            self.win(own + 1, rates);
        }
        self
    }

    fn honest_block(mut self, rules: Stubborn, rates: &mut Rates) -> Self {
        self.state.honest += 1;
        self.state.age += 1;
        let State { own, honest, .. } = self.state;
        if own == 0 || honest > own + rules.trail() as usize {
            rates.orphans += self.chance * own as f64;
            return Self { state: State::default(), chance: self.chance, worths: Vec::new() };
        }
        self.state.trailing |= honest > own;
        if own == honest + 1 && !rules.lead() {
            self.win(own, rates);
        }
        self
    }
}

/// `mean` gives m_k.
pub fn rates(rules: Stubborn, alpha: f64, gamma: f64, mean: impl Fn(u32) -> f64) -> Rates {
    let mut paths = vec![Path { state: State::default(), chance: 1.0, worths: Vec::new() }];
    let mut rates = Rates::default();
    for _ in 0..STEPS {
        rates = Rates::default();
        let mut next = BTreeMap::<State, Path>::new();
        for path in &paths {
            let is_matched = path.state.honest > 0 && !path.state.trailing;
            let swayed = if is_matched { gamma } else { 0.0 };
            let mut on_prefix = path.branch((1.0 - alpha) * swayed);
            on_prefix.win(path.state.honest.min(path.state.own), &mut rates);
            for branch in [
                path.branch(alpha).own_block(rules, &mean, &mut rates),
                path.branch((1.0 - alpha) * (1.0 - swayed)).honest_block(rules, &mut rates),
                on_prefix.honest_block(rules, &mut rates),
            ] {
                if let Some(merged) = next.get_mut(&branch.state) {
                    merged.chance += branch.chance;
                    merged.worths.iter_mut().zip(branch.worths).for_each(|(sum, it)| *sum += it);
                } else {
                    next.insert(branch.state, branch);
                }
            }
        }
        paths = next.into_values().filter(|path| path.chance > NEGLIGIBLE).collect();
    }
    rates
}
