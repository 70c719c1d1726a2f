//! The command around the library.

use std::fs;

use rewardc::Spec;
use rewardc::fit::{ReadOptions, Reader};
use serde_json::Value;
use tempfile::TempDir;

use crate::sample::*;
use crate::support::assert_says;
use crate::support::run::{outcome_of, rewardc};

/// A folder with the small sample in `blocks.csv`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("blocks.csv", &csv(&small()));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The exit status and both outputs, with `blocks.csv` on standard input.
    fn run(&self, arguments: &str) -> (i32, String, String) {
        let blocks = fs::File::open(self.0.path().join("blocks.csv")).unwrap();
        outcome_of(rewardc(arguments).current_dir(self.0.path()).stdin(blocks))
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        let (status, stdout, stderr) = self.run(&format!("{arguments} --json"));
        assert_eq!(status, 0, "{stderr}");
        serde_json::from_str(&stdout).unwrap()
    }
}

#[test]
fn the_written_spec_has_the_reported_threshold_and_takes_a_halving() {
    let folder = Folder::new();
    let fit = folder.json("fit blocks.csv -o out.reward --gamma 1/2 --resamples 0");
    assert_eq!(fit["blocks_read"], 240);
    assert_eq!(fit["mean_fee"], read(csv(&small())).mean_fee);
    assert_eq!(fit["spec"], folder.text("out.reward"));
    let threshold = "threshold out.reward --gamma 1/2 --margin 0.001";
    assert_eq!(folder.json(threshold)["threshold"], fit["threshold"]);
    assert_ne!(
        folder.json(&format!("{threshold} --set subsidy=1.5625"))["threshold"],
        fit["threshold"]
    );
}

#[test]
fn the_margin_may_be_a_share() {
    let folder = Folder::new();
    let fit = folder.json("fit blocks.csv -o out.reward --margin 0.5% --resamples 0");
    assert_eq!((fit["margin"].as_f64(), fit["margin_share"].as_f64()), (None, Some(0.005)));
    assert_eq!(folder.json("threshold out.reward --margin 0.5%")["threshold"], fit["threshold"]);
    let (_, _, summary) = folder.run("fit blocks.csv --margin 0.5% --resamples 0");
    assert_says(&summary, &["a margin of 0.5% of the honest revenue: 0."]);
}

#[test]
fn the_seed_moves_only_the_interval_and_threads_move_nothing() {
    let folder = Folder::new();
    let run = |flags: &str| folder.json(&format!("fit blocks.csv --resamples 40 {flags}"));
    let (first, reseeded) = (run("--threads 1"), run("--seed 1"));
    assert_eq!(first, run("--threads 3"));
    assert_eq!(first["spec"], reseeded["spec"]);
    assert_ne!(first["threshold_interval"], reseeded["threshold_interval"]);
}

#[test]
fn regimes_are_reported_beside_the_static_fit() {
    let folder = Folder::new();
    folder.write("spells.csv", &csv(&crate::spells::fee_spells(1500, 1)));
    let run = |flags: &str| folder.json(&format!("fit spells.csv --resamples 40 {flags}"));
    let (plain, fit) = (run("--threads 1"), run("--regimes auto -o out.reward --threads 1"));
    assert_eq!(fit, run("--regimes 2 --threads 3"));
    assert_eq!(fit["static_threshold"], plain["threshold"]);
    assert_eq!(fit["static_threshold_interval"], plain["threshold_interval"]);
    assert_eq!(fit["autocorrelations"][0]["observed"], plain["autocorrelation"]);
    assert!(plain.get("regimes").is_none());
    assert_eq!(folder.json("threshold out.reward --margin 0.001")["threshold"], fit["threshold"]);
    let (_, _, summary) = folder.run("fit spells.csv --regimes auto --resamples 0");
    assert_says(
        &summary,
        &["spells of 2 regimes", "lag  observed  fitted", "Without regimes: 0.2"],
    );
}

#[test]
fn in_a_pipe_the_spec_is_alone_on_standard_output() {
    let (status, spec, summary) = Folder::new().run("fit - --resamples 40");
    assert_eq!(status, 0);
    assert_eq!(Spec::parse(&spec).unwrap().source_names(), ["block", "fees"]);
    assert_says(
        &summary,
        &["Read 240 blocks", "50.0% quantile", "95% interval", "Autocorrelation", "rough fit"],
    );
}

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let folder = Folder::new();
    folder.write("out.reward", "source old = 1");
    folder.write("bad.csv", &with_line(&csv(&small()), 200, "1,2,oops,4"));
    for (arguments, expected_status, cause) in [
        ("bad.csv -o out.reward", 1, "bad.csv, line 200, column 3"),
        ("absent.csv -o out.reward", 1, "cannot read absent.csv"),
        (". -o out.reward", 1, "cannot read ."),
        ("blocks.csv -o ./blocks.csv", 2, "would replace"),
        ("blocks.csv -o out.reward --subsidy -1", 2, "--subsidy"),
        ("blocks.csv -o out.reward --gamma 2", 2, "--gamma"),
        ("blocks.csv -o out.reward --margin -1", 2, "--margin"),
        ("blocks.csv -o out.reward --resamples 5", 2, "--resamples"),
        ("blocks.csv -o out.reward --unit usd", 2, "--unit"),
        ("blocks.csv -o out.reward --regimes 0", 2, "auto, or from 1 to 16"),
        ("blocks.csv -o out.reward --regimes 17", 2, "auto, or from 1 to 16"),
        ("blocks.csv -o out.reward --regimes many", 2, "--regimes"),
    ] {
        let (status, stdout, stderr) = folder.run(&format!("fit {arguments}"));
        assert_eq!((status, stdout.as_str()), (expected_status, ""), "{arguments}");
        assert_says(&stderr, &[cause]);
    }
    assert_eq!(folder.text("out.reward"), "source old = 1");
    assert_eq!(folder.text("blocks.csv"), csv(&small()));
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 3);
}

#[test]
fn a_files_name_stays_inside_a_comment() {
    let name =
        format!("a\nsource b = 1\rsource c = 1\u{2028}*/ \u{202e}{}", "source d = 1 ".repeat(30));
    let mut reader = Reader::new(ReadOptions::default()).unwrap();
    reader.read(&name, csv(&small()).as_bytes()).unwrap();
    let spec = fit(&reader.finish().unwrap(), 0).spec;
    assert_eq!(spec.source_names(), ["block", "fees"]);
    assert!(
        spec.text().is_ascii() && spec.text().contains(r"a\nsource b = 1\rsource"),
        "{}",
        spec.text()
    );
}
