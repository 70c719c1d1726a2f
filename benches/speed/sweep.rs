//! The `sweep` command as a whole, CSV included.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::affine::by_hand_seconds;
use crate::measure::{Result, median_seconds};

fn sweep(grid: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rewardc"));
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["sweep", "examples/combined.reward", "--threads", "2"])
        .args(grid.split(' '));
    command
}

pub fn time_and_memory() -> Result<()> {
    let (grid, rows) = ("--alpha 0.01:0.49:400 --gamma 0:1:250 --beta best", 100_000);
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep.csv");
    let seconds = median_seconds(9, || {
        sweep(grid).stdout(std::fs::File::create(&file).expect("writable")).status().expect("runs")
    });
    if std::fs::read_to_string(&file)?.lines().count() != rows + 1 {
        return Err("the sweep left rows out".into());
    }
    let per_row = seconds / rows as f64;
    println!("sweep {grid}, on two threads");
    println!(
        "  {:.0} ns a row, or {:.1} evaluations of by_hand.rs",
        per_row * 1e9,
        per_row / by_hand_seconds()?
    );
    for millions in [1, 10] {
        let peak = peak_memory(sweep(&format!(
            "--alpha 0.01:0.49:100 --gamma 0:1:100 --beta 0:10:{}",
            100 * millions
        )))?;
        println!(
            "  peak memory for {millions:2} million rows: {}",
            peak.as_deref().unwrap_or("not known on this system")
        );
    }
    Ok(())
}

/// The last high-water mark seen while the command still had output to give.
fn peak_memory(mut command: Command) -> Result<Option<String>> {
    let mut process = command.stdout(Stdio::piped()).spawn()?;
    let (mut output, mut peak) = (process.stdout.take().ok_or("no pipe")?, None);
    while std::io::copy(&mut output.by_ref().take(1 << 20), &mut std::io::sink())? > 0 {
        peak = crate::support::peak_memory(process.id()).or(peak);
    }
    if process.wait()?.success() { Ok(peak) } else { Err("the sweep failed".into()) }
}
