//! Output files, pipes and interruptions.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{thread, time::Duration};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

use crate::support::COMBINED;
use crate::support::run::{assert_refused, command, output_of, text};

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

/// Runs a shell script in which `$0` is the command and `$1` is `path`.
fn script(text: &str, path: &Path) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", text, env!("CARGO_BIN_EXE_rewardc")]).arg(path).env("SPEC", COMBINED);
    shell
}

/// Sends `signals` to a sweep that ignores `ignored`, and returns the one that it died by.
fn interrupted(ignored: &str, signals: &[Signal]) -> Option<i32> {
    let (directory, path) = old_file();
    let text = format!("trap '' USR2 {ignored}; exec \"$0\" {ENDLESS} -o \"$1\" <<END\n$SPEC\nEND");
    let mut sweep = script(&text, &path).spawn().unwrap();
    while file_count(&directory) == 1 && sweep.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(5));
    }
    for &signal in signals {
        kill(Pid::from_raw(sweep.id() as i32), signal).unwrap();
    }
    let status = sweep.wait().unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), "old");
    assert_eq!(file_count(&directory), 1);
    status.signal()
}

#[test]
fn an_interrupted_run_dies_by_the_signal_and_leaves_the_file_as_it_was() {
    for signal in [Signal::SIGINT, Signal::SIGHUP, Signal::SIGTERM] {
        // The tests may be run in a way that ignores the first two.
        let own = signal as i32;
        let probe = Command::new("sh").args(["-c", &format!("kill -{own} $$")]).status().unwrap();
        let expected = probe.signal().unwrap_or(Signal::SIGTERM as i32);
        assert_eq!(interrupted("", &[signal, Signal::SIGTERM]), Some(expected));
    }
}

#[test]
fn an_ignored_signal_stays_so_and_the_others_still_clean_up() {
    let signals = [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM];
    assert_eq!(interrupted("HUP INT", &signals), Some(Signal::SIGTERM as i32));
}

#[test]
fn an_open_descriptor_keeps_its_place_in_the_file() {
    for (name, number) in [("/dev/stderr", 2), ("/dev/fd/2", 2), ("/dev/fd/5", 5)] {
        let (_directory, path) = old_file();
        let run = format!("echo \"$SPEC\" | \"$0\" {SMALL} -o {name}");
        let all =
            format!("{{ echo before >&{number}; {run}; echo after >&{number}; }} {number}>\"$1\"");
        output_of(&mut script(&all, &path));
        let expected = format!("before\n{}after\n", text(COMBINED, SMALL));
        assert_eq!(fs::read_to_string(path).unwrap(), expected, "{name}");
    }
}

#[test]
fn a_descriptor_that_takes_no_output_is_an_error() {
    let (_directory, path) = old_file();
    for redirection in ["5<\"$1\"", "5>&-"] {
        let run = format!("echo \"$SPEC\" | \"$0\" {SMALL} -o /dev/fd/5 {redirection}");
        assert_refused(&mut script(&run, &path), 1, &["cannot write /dev/fd/5"]);
    }
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut sweep = command(COMBINED, ENDLESS);
    assert_eq!(sweep.args(["-o", "/dev/stderr"]).stderr(writer).status().unwrap().code(), Some(1));
}

const NOBODY: u32 = 65_534;

/// Replaces a file as a user who is not root, and whom permissions therefore bind.
fn replace_as_user(path: &Path) {
    let folder = tempfile::tempdir().unwrap();
    let mut sweep = Command::new("sh");
    let mut program = PathBuf::from(env!("CARGO_BIN_EXE_rewardc"));
    if folder.path().metadata().unwrap().uid() == 0 {
        // The build may lie where only root can go.
        fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
        output_of(Command::new("cp").arg(&program).arg(folder.path()));
        program = folder.path().join("rewardc");
        sweep.uid(NOBODY).gid(NOBODY);
    }
    let run = format!("echo \"$SPEC\" | \"$0\" {SMALL} -o \"$1\"");
    output_of(sweep.args(["-c", &run]).args([&program, path]).env("SPEC", COMBINED));
    assert_eq!(fs::read_to_string(path).unwrap(), text(COMBINED, SMALL));
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_replaced() {
    let (directory, path) = old_file();
    fs::set_permissions(&path, Permissions::from_mode(0o666)).unwrap();
    fs::set_permissions(&directory, Permissions::from_mode(0o555)).unwrap();
    for old in ["short".to_owned(), "long".repeat(1000)] {
        fs::write(&path, old).unwrap();
        replace_as_user(&path);
    }
    fs::set_permissions(&directory, Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn a_replaced_file_keeps_its_owner() {
    let (directory, path) = old_file();
    // Only root can give a file away; for others this is a test of their own files.
    let _ = chown(&path, Some(1234), Some(5678));
    fs::set_permissions(&path, Permissions::from_mode(0o666)).unwrap();
    fs::set_permissions(&directory, Permissions::from_mode(0o1777)).unwrap();
    let owner = || path.metadata().map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    output_of(command(COMBINED, SMALL).arg("-o").arg(&path));
    assert_eq!(owner(), before);
    fs::write(&path, "old").unwrap();
    replace_as_user(&path);
    assert_eq!((owner(), file_count(&directory)), (before, 1));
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
