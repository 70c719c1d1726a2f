//! A compiler from block-reward specs to closed forms, fast Rust and selfish-mining thresholds.
