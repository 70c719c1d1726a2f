//! Output files, pipes and interruptions.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{thread, time::Duration};

use tempfile::TempDir;

use crate::run::{COMBINED, assert_refused, command, output_of, text};

const SMALL: &str = "sweep - --alpha 0.1:0.4:4";
const ENDLESS: &str = "sweep - --alpha 0:0.4:1e6 --gamma 0:1:1e6";

/// A directory that holds only a file with the text "old".
fn old_file() -> (TempDir, PathBuf) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("rows.csv");
    fs::write(&path, "old").unwrap();
    (directory, path)
}

fn file_count(directory: &TempDir) -> usize {
    fs::read_dir(directory).unwrap().count()
}

#[test]
fn a_run_that_fails_midway_leaves_the_file_as_it_was() {
    let (directory, path) = old_file();
    let (spec, arguments) =
        ("param k = 1 source a = t / k", "sweep - --alpha 0.3 --set k=-1:1:3 -o");
    assert_refused(command(spec, arguments).arg(&path), 1, &["--set k=0"]);
    assert_eq!(fs::read_to_string(path).unwrap(), "old");
    assert_eq!(file_count(&directory), 1);
}

#[test]
fn an_interrupted_run_leaves_the_file_as_it_was() {
    let (directory, path) = old_file();
    let mut sweep = command(COMBINED, ENDLESS).arg("-o").arg(&path).spawn().unwrap();
    while file_count(&directory) == 1 && sweep.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(5));
    }
    output_of(Command::new("sh").args(["-c", &format!("kill {}", sweep.id())]));
    assert!(!sweep.wait().unwrap().success());
    assert_eq!(fs::read_to_string(path).unwrap(), "old");
    assert_eq!(file_count(&directory), 1);
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_its_links() {
    let (directory, path) = old_file();
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("link", "rows.csv"), ("dangling", "new.csv")] {
        let link = directory.path().join(link);
        symlink(target, &link).unwrap();
        assert_eq!(output_of(command(COMBINED, SMALL).arg("-o").arg(&link)), "");
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(link).unwrap(), text(COMBINED, SMALL));
    }
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_new_file_gets_the_usual_permissions() {
    let (directory, usual) = old_file();
    let new = directory.path().join("new.csv");
    output_of(command(COMBINED, SMALL).arg("-o").arg(&new));
    assert_eq!(new.metadata().unwrap().permissions(), usual.metadata().unwrap().permissions());
}

#[test]
fn dev_stdout_is_written_to_and_not_replaced() {
    let (_directory, path) = old_file();
    let appended = File::options().append(true).open(&path).unwrap();
    output_of(command(COMBINED, SMALL).args(["-o", "/dev/stdout"]).stdout(appended));
    assert_eq!(fs::read_to_string(path).unwrap(), format!("old{}", text(COMBINED, SMALL)));
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_work() {
    let (directory, _) = old_file();
    for name in ["missing/rows.csv", "missing/", "."] {
        assert_refused(
            command(COMBINED, ENDLESS).arg("-o").arg(directory.path().join(name)),
            1,
            &["cannot write"],
        );
    }
}

#[test]
fn the_spec_is_not_overwritten() {
    let (_directory, path) = old_file();
    fs::write(&path, COMBINED).unwrap();
    assert_refused(command("", "derive -o").args([&path, &path]), 2, &["overwrite"]);
    assert_eq!(fs::read_to_string(path).unwrap(), COMBINED);
}

#[test]
fn a_closed_pipe_ends_a_sweep_quietly() {
    let mut sweep =
        command(COMBINED, ENDLESS).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let header = BufReader::new(sweep.stdout.take().unwrap()).lines().next();
    assert!(header.unwrap().unwrap().starts_with("alpha,"));
    let run = sweep.wait_with_output().unwrap();
    assert!(run.status.success() && run.stderr.is_empty(), "{run:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for arguments in [SMALL, "check -"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        assert_refused(command(COMBINED, arguments).stdout(full), 1, &["cannot write"]);
    }
}
