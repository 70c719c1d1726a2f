//! `rewardc report`, run in a directory of its own.

use std::fs;

use tempfile::TempDir;

use crate::support::COMBINED;
use crate::support::run::{outcome_of, rewardc};

struct Directory(TempDir);

impl Directory {
    fn with_specs() -> Directory {
        let directory = tempfile::tempdir().unwrap();
        fs::create_dir(directory.path().join("old")).unwrap();
        for (name, spec) in [
            ("combined.reward", COMBINED),
            ("block.reward", "source block = 1"),
            ("old/block.reward", "source block = 2"),
            ("wild.reward", "source mev = pareto(1, 0.9)"),
            ("spec.txt", "source block = 1"),
        ] {
            fs::write(directory.path().join(name), spec).unwrap();
        }
        Directory(directory)
    }

    /// The exit status, standard output and standard error.
    fn report(&self, args: &str) -> (i32, String, String) {
        outcome_of(rewardc(&format!("report {args}")).current_dir(self.0.path()))
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn a_comparison_says_once_that_it_leaves_out_the_optimum() {
    let (_, stdout, _) =
        Directory::with_specs().report("combined.reward block.reward -o page.html --no-optimal");
    assert!(stdout.contains("for block. The optimal attack is left out.\n"), "{stdout}");
}

#[test]
fn writes_the_page_and_each_figure() {
    let directory = Directory::with_specs();
    let (status, stdout, stderr) =
        directory.report("combined.reward -o page.html --figures new/figures --blocks 0 --json");
    assert_eq!((status, stderr.as_str()), (0, ""));
    let answer: serde_json::Value = serde_json::from_str(&stdout).unwrap();
    assert!(answer["summary"].as_str().unwrap().contains("α = 0.1976"));
    assert!(directory.read("page.html").contains("<h1>combined</h1>"));
    assert_eq!(answer["figures"].as_array().unwrap().len(), 14);
    for name in ["distribution", "chain", "revenue", "threshold", "policy", "cutoff", "gain-map"] {
        assert!(directory.read(&format!("new/figures/{name}.svg")).starts_with("<svg"));
        assert!(directory.read(&format!("new/figures/{name}.csv")).lines().count() > 10);
    }
}

#[test]
fn the_page_is_the_same_on_any_number_of_threads() {
    let directory = Directory::with_specs();
    let page = |flags| directory.report(&format!("combined.reward -o - --blocks 50000 {flags}")).1;
    let single = page("--threads 1");
    assert!(single.starts_with("<!DOCTYPE html>") && single.ends_with("</html>"));
    assert!(single == page("--threads 3"));
    assert!(page("--no-optimal") != page("--no-optimal --seed 7"));
}

#[test]
fn compares_specs_and_sets_params_where_they_exist() {
    let directory = Directory::with_specs();
    let (status, stdout, _) =
        directory.report("combined.reward block.reward old/block.reward --set E=0 --figures .");
    assert_eq!(status, 0);
    for clause in [
        "0.2437 for combined;",
        "0.3333 for block.reward;",
        "0.3333 for old/block.reward.",
        "0 for combined, by fee sniping",
        "0.3294 for block.reward;",
    ] {
        assert!(stdout.contains(clause), "{stdout}");
    }
}

#[test]
fn a_refusal_names_its_cause_and_keeps_the_old_page() {
    let directory = Directory::with_specs();
    fs::write(directory.0.path().join("page.html"), "old").unwrap();
    for (args, expected_status, cause) in [
        ("block.reward", 2, "--output"),
        ("block.reward -o page.html --alpha 0.5", 2, "1/2"),
        ("block.reward -o page.html --alpha 0", 2, "--alpha"),
        ("block.reward -o figure.svg", 2, "--figures"),
        ("-o block.reward combined.reward", 2, "overwrite"),
        ("spec.txt -o spec.txt", 2, "overwrite"),
        ("block.reward -o - --json", 2, "--json"),
        ("combined.reward -o page.html --sources a,b,c,d,e,f", 2, "room for 5"),
        ("block.reward combined.reward -o page.html --sources block", 2, "--sources"),
        ("combined.reward -o page.html --sources fee", 1, "fees"),
        ("block.reward combined.reward -o page.html --set Q=1", 1, "`Q`"),
        ("block.reward -o page.html --blocks 5", 1, "too few"),
        ("block.reward wild.reward -o page.html", 1, "wild.reward:1"),
        ("block.reward block.reward -o page.html", 1, "two of the specs"),
        ("block.reward -o missing/page.html", 1, "no directory"),
    ] {
        let (status, stdout, stderr) = directory.report(args);
        assert_eq!((status, stdout.as_str()), (expected_status, ""), "{args}: {stderr}");
        assert!(stderr.contains(cause), "{args}: {stderr}");
        assert_eq!(directory.read("page.html"), "old");
    }
    assert_eq!(directory.read("block.reward"), "source block = 1");
}
