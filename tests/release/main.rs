//! Holds the command to what version 1 printed, which `outputs.json` records, on specs stored then.
//! `.ci/api.py` does the same for the Rust API, with `api.txt`.
#![cfg(feature = "cli")]

use std::process::Command;

use serde_json::Value;

fn released(part: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("outputs.json")).unwrap()[part].take()
}

fn run<'a>(arguments: impl IntoIterator<Item = &'a str>) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rewardc"));
    let run = command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(run.status.success(), "{command:?}: {}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap()
}

/// New columns may follow the released ones, but not move them.
#[track_caller]
fn assert_header(table: &str, released: &Value) {
    let (header, released) = (table.lines().next().unwrap(), released.as_str().unwrap());
    assert!(format!("{header},").starts_with(&format!("{released},")), "{header}, not {released}");
}

#[test]
fn keys_columns_and_values_stay() {
    for case in released("runs").as_array().unwrap() {
        let command = case["command"].as_str().unwrap();
        let output = run(command.split(' '));
        if case["header"].is_string() {
            assert_header(&output, &case["header"]);
            continue;
        }
        let first: Value =
            serde_json::Deserializer::from_str(&output).into_iter().next().unwrap().unwrap();
        for key in case["keys"].as_array().unwrap() {
            assert!(first.pointer(key.as_str().unwrap()).is_some(), "{command}: no {key}");
        }
        for (key, then) in case["values"].as_object().unwrap() {
            let now = first.pointer(key).unwrap_or(&Value::Null);
            let close = now
                .as_f64()
                .zip(then.as_f64())
                .is_some_and(|(now, then)| (now - then).abs() < 1e-10);
            assert!(close || now == then, "{command}: {key} was {then}, and is {now}");
        }
    }
}

#[test]
fn flags_stay() {
    for (command, flags) in released("flags").as_object().unwrap() {
        let help = run([command.as_str(), "--help"]);
        let listed: Vec<_> =
            help.lines().flat_map(|line| line.split_whitespace().take(2)).collect();
        for flag in flags.as_array().unwrap() {
            assert!(listed.contains(&flag.as_str().unwrap()), "{command} has lost {flag}");
        }
    }
}

#[test]
fn the_figures_keep_their_names_and_columns() {
    let folder = tempfile::tempdir().unwrap();
    let (figures, page) = (folder.path().to_str().unwrap(), folder.path().join("report.html"));
    run([
        "report",
        "examples/subsidy.reward",
        "--blocks=10000",
        "--figures",
        figures,
        "-o",
        page.to_str().unwrap(),
    ]);
    for (name, header) in released("figures").as_object().unwrap() {
        assert_header(&std::fs::read_to_string(folder.path().join(name)).unwrap(), header);
    }
}
