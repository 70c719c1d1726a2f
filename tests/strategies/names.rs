//! The strategies' names.

use rewardc::{Attack, Stubborn};

use crate::combinations;

#[test]
fn names_read_back() {
    for strategy in combinations(&[0, 1, Stubborn::MAX_TRAIL]) {
        assert_eq!(strategy.to_string().parse(), Ok(Attack::Stubborn(strategy)));
    }
    let relaxed: Attack = " Trail-Stubborn: 2 + lead-stubborn".parse().unwrap();
    assert_eq!(relaxed.to_string(), "lead-stubborn+trail-stubborn:2");
}

#[test]
fn a_wrong_name_says_what_is_wrong() {
    for (name, hint) in [
        ("eyal-sier", "did you mean `eyal-sirer`?"),
        ("", "the strategies are cutoff"),
        ("trail-stubborn", "as in `trail-stubborn:2`"),
        ("trail-stubborn:0", "from 1 to 100"),
        ("trail-stubborn:101", "from 1 to 100"),
        ("trail-stubborn:99999999999", "from 1 to 100"),
        ("lead-stubborn:2", "only the last takes a number"),
        ("lead-stubborn+", "`+` joins"),
        ("cutoff+lead-stubborn", "`+` joins"),
        ("trail-stubborn:1+trail-stubborn:2", "`trail-stubborn` twice"),
    ] {
        let error = name.parse::<Attack>().unwrap_err().to_string();
        assert!(error.contains(hint), "{name}: {error}");
    }
}
