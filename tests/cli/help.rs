//! `--help` and completions.

use crate::support::assert_says;
use crate::support::run::{json, text};

fn commands() -> Vec<String> {
    let help = text("", "--help");
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names: Vec<String> = (listed.take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .map(str::to_owned)
        .collect();
    assert!(names.contains(&"threshold".to_owned()), "{help}");
    names
}

#[test]
fn every_command_has_an_example_and_a_place_in_the_manual() {
    for name in commands() {
        assert_says(
            &text("", &format!("{name} --help")),
            &["Example", &format!("  rewardc {name} "), "--json"],
        );
        assert_says(include_str!("../../docs/commands.md"), &[&format!("`{name} ")]);
    }
}

#[test]
fn completions_know_every_command() {
    let commands = commands();
    let commands: Vec<&str> = commands.iter().map(String::as_str).collect();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = text("", &format!("completions {shell}"));
        assert_says(&script, &commands);
        assert_eq!(json("", &format!("completions {shell}"))["script"], script);
    }
}
