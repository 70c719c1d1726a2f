//! Holds the command to what each release printed, on specs stored then.
//!
//! To add release N, with its own build, and taking nothing out:
//! - store specs with its new forms in `specs`;
//! - list commands in `outputs-N.json` and `RECORDS`, and let `record.py` fill in what they print;
//! - rewrite `api.txt` with `.ci/api.py`, once that finds the old lines to stand;
//! - rewrite `python.json` by running `python/tests/test_release.py`, once it passes under pytest.
#![cfg(feature = "cli")]

#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;

use crate::support::run::{outcome_of, rewardc};
use crate::support::{Absolute, assert_near_in, project};

const RECORDS: [&str; 2] = [include_str!("outputs-1.json"), include_str!("outputs-2.json")];
/// For a number that is recorded with no tolerance, unless its run is `exact`.
const ROUNDING: f64 = 1e-10;

fn released(part: &str) -> [Value; RECORDS.len()] {
    RECORDS.map(|record| serde_json::from_str::<Value>(record).unwrap()[part].take())
}

#[track_caller]
fn run(arguments: &str, more: &[&str]) -> String {
    let (status, stdout, stderr) =
        outcome_of(rewardc(arguments).args(more).current_dir(project("")));
    assert_eq!(status, 0, "{arguments}: {stderr}");
    stdout
}

/// New columns may follow the released ones, but not move them.
#[track_caller]
fn assert_header(table: &str, released: &Value) {
    let (header, released) = (table.lines().next().unwrap(), released.as_str().unwrap());
    assert!(format!("{header},").starts_with(&format!("{released},")), "{header}, not {released}");
}

/// A CSV table as a list of objects.
fn rows(table: &str) -> Value {
    let cell = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let header = reader.headers().unwrap().clone();
    let row =
        |cells: csv::StringRecord| header.iter().zip(cells.iter().map(cell)).collect::<Value>();
    reader.records().map(Result::unwrap).map(row).collect()
}

/// A run's `keys` must be there, and its `values` must stay: each is as printed, or is a number and
/// its absolute tolerance. Both go by JSON pointers.
#[test]
fn keys_columns_and_values_stay() {
    for case in released("runs").iter().flat_map(|runs| runs.as_array().unwrap()) {
        let command = case["command"].as_str().unwrap();
        let output = run(command, &[]);
        let printed = if case["header"].is_string() {
            assert_header(&output, &case["header"]);
            rows(&output)
        } else {
            serde_json::Deserializer::from_str(&output).into_iter().next().unwrap().unwrap()
        };
        let at = |key: &str| printed.pointer(key).unwrap_or_else(|| panic!("{command}: no {key}"));
        for key in case["keys"].as_array().into_iter().flatten() {
            at(key.as_str().unwrap());
        }
        let rounding = if case["exact"] == true { 0.0 } else { ROUNDING };
        for (key, then) in case["values"].as_object().into_iter().flatten() {
            let place = format!("{command}: {key}");
            let stated = then[0].as_f64().zip(then[1].as_f64());
            match stated.or(then.as_f64().map(|number| (number, rounding))) {
                Some((number, error)) => assert_near_in(at(key), number, Absolute(error), place),
                None => assert_eq!(at(key), then, "{place}"),
            }
        }
    }
}

#[test]
fn flags_stay() {
    for (command, flags) in released("flags").iter().flat_map(|it| it.as_object().unwrap()) {
        let help = run(command, &["--help"]);
        let words = help.lines().flat_map(|line| line.split_whitespace().take(2));
        let listed: Vec<_> = words.map(|word| word.trim_end_matches(',')).collect();
        for flag in flags.as_array().unwrap() {
            assert!(listed.contains(&flag.as_str().unwrap()), "{command} has lost {flag}");
        }
    }
}

#[test]
fn the_figures_keep_their_names_and_columns() {
    for (command, tables) in released("figures").iter().flat_map(|it| it.as_object().unwrap()) {
        let folder = tempfile::tempdir().unwrap();
        let page = folder.path().join("report.html");
        let [figures, page] = [folder.path(), &page].map(|path| path.to_str().unwrap());
        let output = run(command, &["--figures", figures, "-o", page, "--json"]);
        let printed: Value = serde_json::from_str(&output).unwrap();
        assert!(printed["summary"].is_string() && printed["page"] == page, "{output}");
        for (name, header) in tables.as_object().unwrap() {
            let table = folder.path().join(name);
            assert_header(&std::fs::read_to_string(&table).unwrap(), header);
            for file in [table.with_extension("svg"), table] {
                let listed = printed["figures"].as_array().unwrap();
                assert!(file.exists() && listed.contains(&file.to_str().into()), "{file:?}");
            }
        }
    }
}
