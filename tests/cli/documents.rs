//! `check`, `derive` and `emit`.

use std::fs;

use rewardc::Spec;
use serde_json::json;

use crate::support::run::{command, json, output_of, text};
use crate::support::{COMBINED, assert_says};

#[test]
fn check_classifies_each_source() {
    let checked = json(COMBINED, "check - --set E=8");
    assert_eq!(checked["params"], json!({ "C": 1.0, "E": 8.0, "p": 0.25 }));
    for (source, random, persistent) in
        [("block", false, false), ("fees", false, true), ("mev", true, false)]
    {
        assert_eq!(checked["sources"][source]["random"], random, "{source}");
        assert_eq!(checked["sources"][source]["persistent"], persistent, "{source}");
    }
    assert_says(&text(COMBINED, "check -"), &["closed-form", "0.25", "ephemeral", "persistent"]);
}

#[test]
fn derive_prints_the_format_asked_for() {
    let derivation = Spec::parse(COMBINED).unwrap().derive().unwrap();
    for (flag, document) in [
        ("", derivation.text()),
        ("--format latex", derivation.latex()),
        ("--format sympy", derivation.sympy()),
    ] {
        let arguments = format!("derive - {flag}");
        assert_eq!(text(COMBINED, &arguments), document);
        assert_eq!(json(COMBINED, &arguments)["document"], document);
    }
}

#[test]
fn emit_names_the_type_after_the_file() {
    let directory = tempfile::tempdir().unwrap();
    for (file, name) in [
        ("block_fees.reward", "BlockFees"),
        ("2025.reward", "BlockReward"),
        ("self.reward", "BlockReward"),
    ] {
        let path = directory.path().join(file);
        fs::write(&path, COMBINED).unwrap();
        assert_says(&output_of(command("", "emit").arg(path)), &[&format!("struct {name}(")]);
    }
    let rust = Spec::parse(COMBINED).unwrap().to_rust("Bitcoin").unwrap();
    assert_eq!(text(COMBINED, "emit - --name Bitcoin"), rust);
    assert_eq!(json(COMBINED, "emit - --name Bitcoin")["rust"], rust);
}

#[test]
fn a_spec_saved_on_windows_means_the_same() {
    let windows = format!("\u{feff}{}", COMBINED.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.as_bytes(), &utf16] {
        assert_eq!(output_of(&mut command(bytes, "check -")), text(COMBINED, "check -"));
    }
}
