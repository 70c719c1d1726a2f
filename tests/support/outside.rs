//! SymPy and pdflatex, on what the compiler prints.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::project;

pub fn scratch(name: &str, contents: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, contents).unwrap();
    path
}

/// `check_sympy.py` says what the `cases` hold.
#[track_caller]
pub fn assert_sympy_gives(name: &str, module: &str, cases: &Value) {
    let mut python = Command::new("python3")
        .arg(project("tests/support/check_sympy.py"))
        .arg(scratch(&format!("{name}.py"), module))
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    python.stdin.take().unwrap().write_all(cases.to_string().as_bytes()).unwrap();
    assert!(python.wait().unwrap().success(), "{name}");
}

#[track_caller]
pub fn assert_latex_compiles(name: &str, latex: &str) {
    let document = scratch(&format!("{name}.tex"), latex);
    let output = Command::new("pdflatex")
        .args(["-halt-on-error", "-interaction=nonstopmode"])
        .arg(&document)
        .current_dir(document.parent().unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stdout));
}
