//! Specs, from text and from the project's files.

use std::path::{Path, PathBuf};

use rewardc::{Attacker, Compiled, Objective, Reward, Spec};

pub const BLOCK: &str = "source block = 1";
pub const COMBINED: &str = include_str!("../../examples/combined.reward");

pub const HONEST: f64 = f64::NEG_INFINITY;
pub const ALWAYS: f64 = f64::INFINITY;

pub fn spec(text: &str) -> Spec {
    Spec::parse(text).unwrap_or_else(|error| panic!("{}", error.render("test", false)))
}

pub fn compiled(text: &str) -> Compiled {
    spec(text).compile().unwrap_or_else(|error| panic!("{}", error.render("test", false)))
}

pub fn attacker(alpha: f64, gamma: f64) -> Attacker {
    Attacker::new(alpha, gamma).unwrap()
}

pub fn threshold(reward: &dyn Reward, gamma: f64, margin: f64) -> f64 {
    reward.threshold(gamma, margin, &Objective::total()).unwrap().alpha().unwrap()
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).unwrap()
}

/// The name and text of each spec in a folder of the project.
pub fn specs_in(folder: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut specs: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "reward"))
        .map(|path| {
            (
                path.file_stem().unwrap().display().to_string(),
                std::fs::read_to_string(path).unwrap(),
            )
        })
        .collect();
    specs.sort();
    assert!(!specs.is_empty());
    specs
}
