//! Which column holds what, from the names alone.

mod role;

pub use role::{
    Role, is_known_export, is_net_of_burn, is_reward_name, is_static_reward, may_have_role,
    unit_in_name,
};

use super::ReadOptions;
use super::error::{FitError, Result};
use crate::wording::{listed, quoted};
use role::Name;

/// The name of a data frame's row labels, where they have no other.
pub const INDEX: &str = "index";
const MAX_LISTED_COLUMNS: usize = 40;
/// Smaller labels are taken for row numbers, and larger ones for Unix times.
const INDEX_HEIGHTS: std::ops::Range<u64> = 1_000..1_000_000_000;

/// A row of names, and the one chosen for each role.
#[derive(Clone, Default)]
pub struct Header {
    pub names: Vec<String>,
    chosen: [Option<usize>; Role::ALL.len()],
}

impl Header {
    pub fn new(names: Vec<String>, options: &ReadOptions) -> Self {
        let parsed: Vec<Name> = names.iter().map(|name| Name::new(name)).collect();
        let mut chosen = Role::ALL.map(|role| {
            let ranks = parsed.iter().map(|name| role.rank(name, options));
            ranks.zip(0..).filter_map(|(rank, index)| Some((rank?, index))).min().map(|best| best.1)
        });
        // A column that a flag names has no second role.
        for named in Role::ALL.into_iter().filter(|role| role.given(options).is_some()) {
            for role in Role::ALL.into_iter().filter(|role| role.given(options).is_none()) {
                if chosen[role as usize] == chosen[named as usize] {
                    chosen[role as usize] = None;
                }
            }
        }
        if chosen[Role::Time as usize].is_none() && options.time_column.is_none() {
            chosen.swap(Role::Time as usize, Role::Date as usize);
        }
        let mut header = Self { names, chosen };
        header.drop_unused(options);
        header
    }

    /// For rows with no names above them, whose columns the options must give by number.
    pub fn numbered(file: &str, width: usize, options: &ReadOptions) -> Result<Self> {
        let header = Self::new((1..=width).map(|number| number.to_string()).collect(), options);
        if header.missing(options).is_none() {
            return Ok(header);
        }
        let lacking = [Role::Height, Role::Time, Role::Fee].into_iter();
        let flags = lacking.filter(|role| role.given(options).is_none()).map(Role::flag).collect();
        Err(FitError::NoHeader { file: file.to_owned(), width, flags })
    }

    fn drop_unused(&mut self, options: &ReadOptions) {
        let mut drop_if = |role: Role, is_unused: &dyn Fn(&Self) -> bool| {
            if role.given(options).is_none() && is_unused(self) {
                self.chosen[role as usize] = None;
            }
        };
        // Naming the rewards says that they are what the miner got.
        drop_if(Role::Fee, &|header| {
            options.reward_column.is_some() && header.has_subsidy(options)
        });
        drop_if(Role::Burnt, &|header| !header.has(Role::Fee));
        for role in [Role::BaseFee, Role::GasUsed] {
            drop_if(role, &|header| {
                header.has(Role::Burnt)
                    || ![Role::Fee, Role::BaseFee, Role::GasUsed].iter().all(|&r| header.has(r))
            });
        }
    }

    /// Lets row labels stand in for missing heights or times, if the first looks like one.
    pub fn adopt_index(&mut self, position: usize, first: &str, options: &ReadOptions) {
        let role = match first.parse::<u64>() {
            Ok(label) if INDEX_HEIGHTS.contains(&label) => Role::Height,
            Ok(label) if label >= INDEX_HEIGHTS.end => Role::Time,
            Err(_) if first.contains(':') => Role::Time,
            _ => return,
        };
        if role.given(options).is_none() {
            self.chosen[role as usize].get_or_insert(position);
        }
    }

    pub fn index(&self, role: Role) -> Option<usize> {
        self.chosen[role as usize]
    }

    fn has(&self, role: Role) -> bool {
        self.index(role).is_some()
    }

    fn has_subsidy(&self, options: &ReadOptions) -> bool {
        self.has(Role::Subsidy) || options.subsidy.is_some()
    }

    /// A column that may hold burnt fees, if the fees have nothing to take off them.
    pub fn unread_burn(&self) -> Option<String> {
        let is_settled = !self.has(Role::Fee) || self.has(Role::Burnt) || self.has(Role::BaseFee);
        let mut unread = (self.names.iter().zip(0..))
            .filter(|&(_, index)| !is_settled && !self.chosen.contains(&Some(index)));
        unread.find(|(name, _)| role::speaks_of_burning(name)).map(|(name, _)| name.clone())
    }

    /// The roles and positions of the columns that a fit cannot pass over.
    pub fn relied_on(&self) -> impl Iterator<Item = (Role, usize)> {
        let roles = Role::ALL.into_iter().filter(|role| !role.is_evidence(|r| self.has(r)));
        roles.filter_map(|role| Some((role, self.index(role)?)))
    }

    pub fn roles_found(&self) -> usize {
        self.relied_on().count()
    }

    /// The first role that a fit cannot do without and no column fills.
    pub fn missing(&self, options: &ReadOptions) -> Option<Role> {
        let is_needed = |role: Role| match role {
            _ if role.given(options).is_some() => true,
            Role::Height | Role::Time => true,
            Role::Fee => {
                let has_rewards = self.has(Role::Reward) && self.has_subsidy(options);
                // Rewards that are named and not there are the thing to report.
                !has_rewards && (options.reward_column.is_none() || self.has(Role::Reward))
            }
            _ => false,
        };
        Role::ALL.into_iter().find(|&role| is_needed(role) && !self.has(role))
    }

    /// Refuses a header that lacks a column, or has a chosen name twice.
    pub fn check(&self, file: &str, options: &ReadOptions) -> Result<()> {
        if let Some(role) = self.missing(options) {
            return Err(self.lacks(role, file, options));
        }
        for (role, index) in self.relied_on() {
            let name = &self.names[index];
            if self.names.iter().filter(|other| *other == name).count() > 1 {
                let flag = if role.given(options).is_none() { role.flag() } else { "" };
                let (file, name) = (file.to_owned(), name.clone());
                return Err(FitError::RepeatedColumn { file, name, flag });
            }
        }
        Ok(())
    }

    fn lacks(&self, role: Role, file: &str, options: &ReadOptions) -> FitError {
        let names = self.names.iter().filter(|name| !name.is_empty());
        let columns =
            listed(&names.map(|name| quoted(name)).collect::<Vec<_>>(), MAX_LISTED_COLUMNS);
        let (wanted, flag) = match (role.given(options), self.index(Role::Reward)) {
            (Some(given), _) => (quoted(given), ""),
            (None, Some(rewards)) if role == Role::Fee => {
                let rewards = quoted(&self.names[rewards]);
                let [subsidy, fees] =
                    ["--subsidy", role.flag()].map(|it| options.spelling.option(it));
                return FitError::UnknownSubsidy {
                    reason: format!("{file} has rewards in {rewards}, and no fees or subsidy"),
                    hint: format!(
                        ": pass {subsidy}, in whole coins, and the rest of each reward is taken as \
                         fees. If another column has the fees alone, name it with {fees}. \
                         It has {columns}"
                    ),
                };
            }
            (None, _) => (format!("of {} under a known name", role.contents()), role.flag()),
        };
        FitError::MissingColumn { file: file.to_owned(), wanted, flag, columns }
    }
}
