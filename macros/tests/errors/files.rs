use rewardc_macros::reward;

reward! { struct Missing = "no/such.reward"; }

// trybuild builds in target/tests/trybuild/rewardc-macros, so this spec is that package's manifest.
reward! { struct NotASpec = "Cargo.toml"; }

fn main() {}
