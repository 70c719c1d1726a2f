//! Runs the binary, mostly with a spec on standard input.

use std::io::{Seek, Write};
use std::process::Command;

use serde_json::Value;

use super::assert_says;

/// `arguments` are split at spaces.
pub fn rewardc(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rewardc"));
    command.args(arguments.split_whitespace()).env_remove("CLICOLOR_FORCE");
    command
}

pub fn command(spec: impl AsRef<[u8]>, arguments: &str) -> Command {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(spec.as_ref()).unwrap();
    input.rewind().unwrap();
    let mut command = rewardc(arguments);
    command.stdin(input);
    command
}

/// The exit status, standard output and standard error.
pub fn outcome_of(command: &mut Command) -> (i32, String, String) {
    let run = command.output().unwrap();
    let [stdout, stderr] = [run.stdout, run.stderr].map(|text| String::from_utf8(text).unwrap());
    (run.status.code().unwrap(), stdout, stderr)
}

/// The output of a run that succeeds with nothing on standard error.
#[track_caller]
pub fn output_of(command: &mut Command) -> String {
    let run = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.success() && stderr.is_empty(), "{command:?}: {stderr}");
    String::from_utf8(run.stdout).unwrap()
}

#[track_caller]
pub fn text(spec: &str, arguments: &str) -> String {
    output_of(&mut command(spec, arguments))
}

#[track_caller]
pub fn json(spec: &str, arguments: &str) -> Value {
    serde_json::from_str(&output_of(command(spec, arguments).arg("--json"))).unwrap()
}

/// Checks that a run fails with `status`, prints no result, and says all of `phrases`.
#[track_caller]
pub fn assert_refused(command: &mut Command, status: i32, phrases: &[&str]) {
    let run = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&run.stderr);
    assert_eq!(run.status.code(), Some(status), "{command:?}: {stderr}");
    assert_eq!(String::from_utf8_lossy(&run.stdout), "", "{command:?}");
    assert_says(&stderr, phrases);
}
