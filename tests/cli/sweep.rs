//! `sweep`: its grids, columns and formats.

use serde_json::{Value, json};

use crate::support::run::{json, text};
use crate::support::{Absolute, BLOCK, COMBINED, assert_near};

fn rows(spec: &str, flags: &str) -> Vec<Value> {
    json(spec, &format!("sweep - {flags}"))["rows"].as_array().unwrap().clone()
}

/// Checks every column of `row` against the single command that `arguments` starts.
fn assert_same_as(row: &Value, arguments: &str) {
    let single = json(
        COMBINED,
        &format!(
            "{arguments} --alpha {} --gamma {} --set E={}",
            row["alpha"], row["gamma"], row["E"]
        ),
    );
    for (column, cell) in row.as_object().unwrap() {
        let expected = match (column.as_str(), column.strip_prefix('f')) {
            ("E", _) => &single["params"]["E"],
            ("objective_gain", _) => single.get(column).unwrap_or(&single["gain"]),
            (_, Some(state)) => &single["f"][state.parse::<usize>().unwrap()],
            _ => single.pointer(&format!("/{}", column.replace('.', "/"))).expect(column),
        };
        match expected.as_f64() {
            Some(expected) => assert_near(cell, expected, Absolute(1e-12)),
            None => assert_eq!(cell, expected),
        }
    }
}

#[test]
fn a_grid_runs_in_order_through_round_decimals() {
    let csv = text(
        COMBINED,
        "sweep - --set p=0:1/2:2 --alpha 0.1:0.3:3 --beta honest --beta -1/2 --columns p,alpha,beta",
    );
    let mut expected = "p,alpha,beta\n".to_owned();
    for p in ["0.0", "0.5"] {
        for alpha in ["0.1", "0.2", "0.3"] {
            expected += &format!("{p},{alpha},honest\n{p},{alpha},-0.5\n");
        }
    }
    assert_eq!(csv, expected);
}

#[test]
fn no_point_is_lost_or_repeated_between_jobs() {
    for beta in ["best", "2"] {
        let rows = rows(
            COMBINED,
            &format!(
                "--set C=1:2:2 --set E=3:5:3 --alpha 0.1:0.3:3 --gamma 0:1:1001 --beta {beta} --columns C,E,alpha,gamma"
            ),
        );
        assert_eq!(rows.len(), 2 * 3 * 3 * 1001);
        for (index, row) in rows.iter().enumerate() {
            let expected = json!({
                "C": (1 + index / 9009) as f64,
                "E": (3 + index / 3003 % 3) as f64,
                "alpha": (1 + index / 1001 % 3) as f64 / 10.0,
                "gamma": (index % 1001) as f64 / 1000.0,
            });
            assert_eq!(row, &expected);
        }
    }
}

#[test]
fn rows_agree_with_eval() {
    let rows = rows(
        COMBINED,
        "--set E=2:6:2 --alpha 0:0.45:2 --gamma 0:1:2 --beta 2:6:2 --beta inf --columns all",
    );
    assert_eq!(rows.len(), 24);
    for row in rows {
        assert_same_as(
            &row,
            &format!("eval - --beta {}", row["beta"].to_string().trim_matches('"')),
        );
    }
}

#[test]
fn best_rows_agree_with_optimize() {
    for (objective, gain) in [("", "gain"), ("--objective block,mev", "objective_gain")] {
        let rows = rows(
            COMBINED,
            &format!(
                "--set E=2:6:2 --alpha 0.1:0.4:3 --gamma 0:1:3 {objective} --columns E,alpha,gamma,{gain}"
            ),
        );
        assert_eq!(rows.len(), 18);
        for row in rows {
            assert_same_as(&row, &format!("optimize - {objective}"));
        }
    }
}

#[test]
fn thresholds_follow_eyal_and_sirer() {
    let rows = rows(BLOCK, "--threshold --gamma 0:1:5 --margin 0 --margin 10");
    assert_eq!(rows.len(), 10);
    for pair in rows.chunks(2) {
        let gamma = pair[0]["gamma"].as_f64().unwrap();
        assert_near(&pair[0]["threshold"], (1.0 - gamma) / (3.0 - 2.0 * gamma), Absolute(1e-7));
        assert_eq!(pair[1].get("threshold"), Some(&Value::Null));
    }
    assert_eq!(
        text(BLOCK, "sweep - --threshold --margin 10"),
        "gamma,margin,threshold\n0.0,10.0,\n"
    );
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    for grid in [
        "--alpha 0.01:0.49:20 --gamma 0:1:300",
        "--alpha 0.01:0.49:37 --gamma 0:1:7 --beta 0:9:41 --set p=0:1:2",
        "--threshold --gamma 0:1:9 --set E=1:4:2",
    ] {
        let [one, two, seven] =
            [1, 2, 7].map(|threads| text(COMBINED, &format!("sweep - {grid} --threads {threads}")));
        assert!(one == two && one == seven, "{grid}");
    }
}

#[test]
fn every_format_holds_the_same_rows() {
    let flags = "--alpha 0.1:0.4:4";
    let (rows, csv) = (rows(COMBINED, flags), text(COMBINED, &format!("sweep - {flags}")));
    let lines = text(COMBINED, &format!("sweep - {flags} --format jsonl"));
    let lines: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines, rows);

    let mut expected =
        "alpha,gamma,beta,revenue,honest_revenue,gain,orphan_rate,p_hide,p_publish,p0,p1\n"
            .to_owned();
    for row in rows {
        let cells: Vec<String> = row.as_object().unwrap().values().map(Value::to_string).collect();
        expected += &(cells.join(",").replace('"', "") + "\n");
    }
    assert_eq!(csv, expected);
}

#[test]
fn names_in_the_spec_never_take_a_column() {
    let spec = "param alpha = 1 param all = 1 source gain = alpha source revenue = all * t";
    let row = &rows(spec, "--alpha 1/4 --beta honest --set alpha=8 --set all=2 --columns all")[0];
    for (column, expected) in [
        ("alpha", 0.25),
        ("params.alpha", 8.0),
        ("params.all", 2.0),
        ("gain", 0.0),
        ("sources.gain", 2.0),
        ("revenue", 2.5),
        ("sources.revenue", 0.5),
    ] {
        assert_near(&row[column], expected, Absolute(1e-15));
    }
}
