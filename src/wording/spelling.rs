//! Options as each front end writes them.

/// How a message writes an option that it names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As the command takes it: `--date-order dmy`.
    #[default]
    Flags,
    /// As Python takes it: `date_order="dmy"`.
    Keywords,
}

/// Each method knows an option by its flag, such as `--date-order`.
impl Spelling {
    pub(crate) fn option(self, flag: &str) -> String {
        match self {
            Self::Flags => flag.to_owned(),
            Self::Keywords => format!("`{}`", keyword(flag)),
        }
    }

    pub(crate) fn setting(self, flag: &str, value: &str) -> String {
        match self {
            Self::Flags => format!("{flag} {value}"),
            Self::Keywords => format!("{}={value:?}", keyword(flag)),
        }
    }

    /// A command with one option. Python has a method named as its last word.
    #[cfg(feature = "report")]
    pub(crate) fn call(self, command: &str, flag: &str, value: &str) -> String {
        let setting = self.setting(flag, value);
        match self {
            Self::Flags => format!("`{command} {setting}`"),
            Self::Keywords => format!("`{}({setting})`", command.trim_start_matches("rewardc ")),
        }
    }
}

fn keyword(flag: &str) -> String {
    flag.trim_start_matches('-').replace('-', "_")
}
