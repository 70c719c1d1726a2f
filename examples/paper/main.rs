//! Redraws the numerical figures of Bahrani, Neuder and Weinberg, *Selfish Mining under General
//! Stochastic Rewards* (AFT 2025), and prints the thresholds that it quotes beside ours.
//!
//! ```sh
//! cargo run --release --example paper -- [DIRECTORY]
//! ```
//!
//! Each figure goes to the directory, `target/paper` by default, as SVG and CSV.

mod earlier_work;
mod figures;
mod rewards;
mod simulated;
mod thresholds;

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use rewards::Rewards;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let directory = PathBuf::from(std::env::args_os().nth(1).unwrap_or("target/paper".into()));
    fs::create_dir_all(&directory)?;
    let rewards = Rewards::compile()?;

    let (carlsten, carlsten_gap) = earlier_work::fees_only(&rewards)?;
    let (eyal_sirer, eyal_sirer_gap) = earlier_work::block_only(&rewards)?;
    let figures = [
        figures::interpolation(&rewards)?,
        figures::thresholds(&rewards)?,
        figures::bernoulli(&rewards)?,
        figures::strategies(&rewards)?,
        simulated::sources(&rewards)?,
        carlsten,
        eyal_sirer,
    ];
    for figure in &figures {
        let path = directory.join(figure.name());
        fs::write(path.with_extension("svg"), figure.svg())?;
        fs::write(path.with_extension("csv"), figure.csv())?;
    }

    println!("{}", thresholds::table(&rewards)?);
    println!("Largest difference from the fees-only formula: {carlsten_gap:.0e}");
    println!("Largest difference from Eyal and Sirer, who have no state 0″: {eyal_sirer_gap:.4}");
    println!("Wrote {} figures to {}", figures.len(), directory.display());
    Ok(())
}
