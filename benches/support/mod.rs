//! What the benchmarks ask of the machine.

use std::path::Path;
use std::process::{Command, Stdio};

/// A script in `benches/peers`, with its input and output piped.
pub fn python_peer(script: &str) -> Command {
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    python.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers").join(script));
    python.stdin(Stdio::piped()).stdout(Stdio::piped());
    python
}

/// The most memory that a running process has held, where the system tells.
pub fn peak_memory(process: u32) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix("VmHWM:")?.trim().to_owned()))
}

/// The upper one, if their number is even.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
